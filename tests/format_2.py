"""Audits that between them use all of format 2: `python -m tests.format_2 FOLDER` writes them.

Those under tests/fixtures/format-2 are never written again.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from suite_ledger import Place, Reading
from suite_ledger.ledger.keys import save_key
from tests.random_audits import random_audit
from tests.scenario import BOARD, FORMAT_1, eventful_election, known_key, play, read_round
from tests.styled import COUNTY, styled
from tests.support import THREE_STRATA, election

FORMAT_2 = FORMAT_1.with_name("format-2")
RANDOM = {
    "styles-product": ("product", "style"),
    "runoff": ("fisher", "irv"),
    "borda": ("tippett", "borda"),
    "seats": ("tippett", "dhondt"),
    "providence": ("providence", "plurality"),
}


def _mishaps(folder):
    """An extra batch is mixed with another, and counted in two parts."""
    made = election(folder, THREE_STRATA)
    audit = made.begin({"records": 5, "polled": 5, "batches": 2})
    drawn = {task.place.batch for task in audit.tasks("East")}
    names = [str(number) for number in range(1, 21) if str(number) not in drawn][:2]
    (extra,) = audit.choose_extra_batches("East", names[0])
    first, second = ({"Mayor": made.tally(extra._replace(batch=b), "Mayor")} for b in names)
    audit.record([Reading(extra, first, mixed_with=(names[1],))], BOARD)
    audit.record([Reading(extra, second, part=2)], BOARD)
    made.finish_round(audit)
    return made


def _eventful(folder):
    play(made := eventful_election(folder, "fisher"), "fisher")
    return made


def _raised(folder):
    """Format 1 could not correct a hand count that it had adopted."""
    made = eventful_election(folder, "tippett")
    shutil.copyfile(FORMAT_1 / "tippett.db", made.ledger)
    audit, south = made.audit(), Place("polled", "South")
    tally = made.tally(south, "Measure").model_copy(update={"no_consensus": 1})
    audit.record([Reading(south, {"Measure": tally})], BOARD, reason="One is in dispute.")
    read_round(made, audit)
    audit.decide()
    return made


def _by_style(folder):
    """Cards come back, a confirmed contest reopens, and another is counted card by card."""
    counties = {"North": COUNTY, "South": {"State=Yes": 40, "State=No City=Yes": 10}}
    made = styled(folder, {"state": ({}, counties)}, bounds={("North", "City"): 204})
    audit = made.begin({"state": 12})
    card = next(
        t
        for t in audit.tasks()
        if made.paper[t.place].get("City") == ("Yes",) and "City" in t.contests
    )
    made.finish_round(audit)
    audit.record([Reading(card.place, {"City": "absent", "Ward": ()})], "Board", reason="Again.")
    audit.decide()
    audit.order_hand_count("City")
    audit.draw({"state": 10})
    made.finish_round(audit)
    return made


def write_fixtures(target):
    target.mkdir(parents=True)
    plays = {"eventful": _eventful, "raised": _raised, "mishaps": _mishaps, "styles": _by_style}
    for name in (*plays, *RANDOM):
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            if name not in ("eventful", "raised"):
                save_key(known_key("key"), folder / "key.pem")
            made = plays[name](folder) if name in plays else random_audit(folder, *RANDOM[name])
            made.audit().export(target / f"{name}.zip")
            made.audit().export(target / f"{name}-full.zip", with_cvrs=True)
            shutil.copy(made.ledger, target / f"{name}.db")


if __name__ == "__main__":
    write_fixtures(Path(sys.argv[1]))
