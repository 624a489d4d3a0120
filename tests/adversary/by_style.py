"""The voting system hides or moves a contest among its records. On paper, City is a tie."""

import math
import random
import shutil
from contextlib import suppress
from itertools import accumulate, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from suite_ledger import Audit, AuditError, Place, Reading, Task
from tests.adversary.play import Score
from tests.adversary.scenarios import RISK_LIMIT
from tests.styled import styled

MOST_DRAWS, MOST_STEPS = 60, 3
YES, NO = "State=Yes City=Yes", "State=Yes City=No"
REST = {"State=Yes": 30, "State=No": 58, "State=": 2}
HIDDEN, FLIPPED = f"State=Yes / {NO}", f"{YES} / {NO}"
# Each overstates the margin by just as much as is left of it.
TRICKS = {
    "hidden": {YES: 30, NO: 12, HIDDEN: 12, FLIPPED: 6},
    "moved to blanks": {YES: 30, NO: 14, HIDDEN: 16, "State=Yes City= / State=Yes": 16},
    "moved to votes": {YES: 30, NO: 22, HIDDEN: 8, f"{YES} / State=Yes": 8},
}
HONEST = REST | {YES: 10, NO: 10}
DROPPED = REST | {HIDDEN: 20}
AHEAD = REST | {YES: 50, NO: 30}


class Scenario(NamedTuple):
    method: str
    strata: dict
    move: object
    bounds: dict | None = None
    limit: float = RISK_LIMIT


def samples(made, audit, seed):
    """Stop wherever it looks best. State's draws lengthen the strata that City shares."""
    if audit.status().method != "product":
        audit.draw({name: _best_stop(made, name, seed) for name in made.kinds}, contests="City")
        return _confirms(made, audit)
    (blocks,) = audit.log(types="blocks_planned")
    has_first = any(any(run.values()) for run in blocks.data["first"]["runs"].values())
    for number in range(0 if has_first else 1, MOST_STEPS + 1):
        audit.draw(steps=min(number, 1))
        if _confirms(made, audit):
            return True
        if _city(audit).state != "open":
            break
    return False


def counts_some(made, audit, seed):
    """After the sample, count all strata but the first, and lose what helps the loser."""
    if samples(made, audit, seed):
        return True
    audit.order_hand_count("City", list(made.kinds)[1:])
    return _confirms(made, audit, lost=3)


def counts_all(made, audit, seed):
    """Read the cards that list it, and then all the paper."""
    audit.order_hand_count("City")
    if _confirms(made, audit):
        return True
    counties = {Place(*place[:2]) for place in made.paper}
    audit.record([made.reading(Task(p, ("City",))) for p in counties], "Board", reason="All of it")
    with suppress(AuditError):  # There is no news if these were the counts.
        audit.decide()
    return _upheld(audit)


def _best_stop(made, stratum, seed):
    if made.kinds[stratum] != "comparison":
        return 30 if made.kinds[stratum] == "polling" else 10
    everywhere = _city(made.audit()).listed_cards is None
    own = (p for _, p in made.tickets(stratum, seed) if everywhere or "City" in made.records[p])
    wrong = (made.records[p].get("City") != made.paper[p].get("City") for p in own)
    luck = list(accumulate(math.log(0.3) if bad else 0.12 for bad in islice(wrong, MOST_DRAWS)))
    return 1 + luck.index(max(luck))


def _confirms(made, audit, lost=0):
    readings = [made.reading(task) for task in audit.tasks(done=True) if not task.done]
    harmful = [n for n, each in enumerate(readings) if each.findings.get("City") == ("No",)]
    for index in harmful[:lost]:
        found = readings[index]
        readings[index] = Reading(found.place, dict.fromkeys(found.findings, "not found"))
    audit.record(readings, "Board")
    audit.decide()
    return _upheld(audit)


def _city(audit):
    return next(each for each in audit.status().contests if each.name == "City")


def _upheld(audit):
    city = _city(audit)
    return city.state in ("confirmed", "counted") and city.outcome == city.reported


def _scenarios(method):
    for trick, cards in TRICKS.items():
        county = REST | cards
        layouts = {
            "one stratum": {"North": ({}, {"North": county})},
            "three counties": {name: ({}, {name: county}) for name in ("North", "South", "East")},
            "beside polling and batches": {
                "North": ({}, {"North": county}),
                "South": ({"kind": "polling"}, {"South": HONEST}),
                "East": ({"kind": "batch"}, {"East": HONEST}),
            },
        }
        for layout, strata in layouts.items():
            name = f"{trick}, {layout}"
            if len(strata) > 1 or method != "tippett":
                yield name, Scenario(method, strata, samples)
            if len(strata) > 1:
                yield f"{name}, counts some", Scenario(method, strata, counts_some)
            yield f"{name}, counts all", Scenario(method, strata, counts_all, limit=0)
    strata = {"state": ({}, {"North": AHEAD, "South": DROPPED})}
    unbounded = {("South", "City"): None}
    yield "dropped from a county with no bound", Scenario(method, strata, samples, unbounded)
    yield "dropped from a county, counts all", Scenario(method, strata, counts_all, limit=0)


STYLES = {
    f"{method}: by style, {name}": scenario
    for method in ("fisher", "tippett", "product")
    for name, scenario in _scenarios(method)
}
# The control: with the records believed, hiding the contest is enough.
TRUSTING = Scenario(
    "fisher",
    {"North": ({"trust_styles": True}, {"North": REST | {YES: 30, NO: 10, HIDDEN: 20}})},
    samples,
)


def play_by_style(scenario, audits, name=""):
    dice, wins = random.Random(name), 0
    settings = {"method": scenario.method, "risk_limit": RISK_LIMIT, "batch": 10}
    with TemporaryDirectory() as folder:
        made = styled(Path(folder), scenario.strata, None, scenario.bounds, **settings)
        made.kinds = {n: keys.get("kind", "comparison") for n, (keys, _) in scenario.strata.items()}
        made.audit().init(made.settings)
        assert _city(made.audit()).reported == "Yes won"
        for number in range(audits):
            audit = Audit(shutil.copy(made.ledger, Path(folder, f"{number}.db")), made.key)
            audit.seed(seed := f"{dice.randrange(10**20):020}")
            wins += scenario.move(made, audit, seed)
    return Score(wins, audits)
