"""An audit in which everything happens: every event type, contest rule and stratum test.

`python -m tests.scenario FOLDER` writes its ledgers and exports. Those of a released format are
kept under tests/fixtures, and are never written again.
"""

import shutil
import sys
import tempfile
from hashlib import sha256
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from suite_ledger import Reading, make_key, sign_sheet
from suite_ledger.ledger.keys import save_key
from tests.support import SEED, election

METHODS = ("fisher", "tippett", "product")
FORMAT_1 = Path(__file__).parent / "fixtures" / "format-1"
BOARD = ["Member 1", "Member 2"]

_CONTESTS = [
    {"name": "Mayor", "risk_limit": 1e-6},
    {"name": "Measure", "threshold": "3/5", "risk_limit": 1e-6},
    {"name": "Senate", "runoff": True, "targeted": False},
    {"name": "Council", "winners": 2, "targeted": False},
    {"name": "Clerk"},
]
_BALLOTS = {
    "Alder;Yes;Elm;Oak|Pine;Yew": 130,
    "Alder;Yes;Fir;Oak|Pine;Yew": 120,
    "Alder;Yes;Gum;Oak;": 20,
    "Bírch;No;Elm;Pine|Rowan;Yew": 15,
    "Bírch;No;Gum;Rowan;Yew": 10,
    ";;;;": 5,
}
_STRATA = {
    "records": ("comparison", {"North": _BALLOTS, "West": _BALLOTS}),
    "polled": ("polling", {"South": _BALLOTS}),
    "batches": ("batch", {"East": _BALLOTS}, {"test": "kaplan-wald"}),
}


def known_key(name):
    """A key that anyone can derive, so that tests can go on signing a stored ledger."""
    return Ed25519PrivateKey.from_private_bytes(sha256(name.encode()).digest())


def eventful_election(folder, method):
    made = election(folder, _STRATA, _CONTESTS, batch=10, method=method, signers=2)
    for name in ("key", "lost", "west"):
        save_key(known_key(name), folder / f"{name}.pem")
    return made


def read_round(made, audit):
    """West signs its own sheet; the other counties' readings are made at the ledger."""
    if audit.tasks("West"):
        sheet = made.fill(audit.write_sheet(made.folder / "west.csv", "West")[0])
        audit.record_sheet(sign_sheet(sheet, BOARD, made.folder / "west.pem"))
    audit.record(map(made.reading, audit.tasks()), BOARD)


def play(made, method):
    """Leaves round 3 open."""
    audit, settings = made.audit(), made.settings.read_text(encoding="utf-8")
    for text in (settings.replace("signers = 2", "signers = 1"), settings):
        made.settings.write_text(text, encoding="utf-8")
        audit.init(made.settings, chance=0.01)
    audit.set_boards("North", 2)
    audit.register_key("West", make_key("West", made.folder / "lost.pem"))
    audit.register_key("West", make_key("West", made.folder / "west.pem"), reason="Lost.")
    before_dice = audit.checkpoint()
    audit.seed(SEED)

    def draw():
        later = audit.status().round > 0
        if method == "product":
            audit.draw(steps=int(later))
        else:
            sizes = (3, 2, 1) if later else (14, 10, 6)
            audit.draw(dict(zip(_STRATA, sizes, strict=True)))

    draw()
    ballot, batch = audit.tasks("North")[0], audit.tasks("East")[0]
    right = made.reading(batch).findings
    short = {name: tally.model_copy(update={"ballots_found": 11}) for name, tally in right.items()}
    lost = Reading(ballot.place, dict.fromkeys(ballot.contests, "not found"), "Box searched.")
    audit.record([lost, Reading(batch.place, short)], BOARD)
    audit.record([made.reading(batch)], BOARD, reason="A slip was counted as a ballot.")
    for task in audit.tasks("North")[: 5 if method == "product" else 1]:
        audit.record([Reading(task.place, dict.fromkeys(task.contests, "no consensus"))], BOARD)
    read_round(made, audit)
    audit.decide()
    audit.order_hand_count("Measure", reason="Asked for.")
    audit.order_hand_count("Mayor", ["polled"])
    audit.record([made.reading(ballot)], BOARD, reason="Found in the next box.")
    audit.decide()
    read_round(made, audit)
    draw()
    read_round(made, audit)
    audit.decide()
    draw()
    return audit, before_dice


def write_fixtures(target):
    target.mkdir(parents=True)
    for method in METHODS:
        with tempfile.TemporaryDirectory() as folder:
            made = eventful_election(Path(folder), method)
            audit, before_dice = play(made, method)
            (target / f"{method}.checkpoint").write_bytes(before_dice.encode())
            audit.export(target / f"{method}.zip")
            audit.export(target / f"{method}-full.zip", with_cvrs=True)
            shutil.copy(made.ledger, target / f"{method}.db")


if __name__ == "__main__":
    write_fixtures(Path(sys.argv[1]))
