"""A few seeded audits of a spread of scenarios. `python -m benchmarks.adversary` plays them all.

So few audits show only a gross fault, which is what a slip between files and formulas gives.
test_tiny_elections.py has the sharp check.
"""

from itertools import cycle

import pytest

from tests.adversary.boards import LyingBoards
from tests.adversary.contests import CONTESTS
from tests.adversary.other_rules import OTHER_RULES
from tests.adversary.play import Score, play
from tests.adversary.scenarios import (
    BATCH_COUNTS,
    COUNTS,
    DOUBTS,
    FILES,
    KINDS,
    METHODS,
    MISHAPS,
    SCENARIOS,
    kinds_for,
)

AUDITS = 5
FALSE_ALARM = 0.001


def in_turn(names, methods=METHODS):
    return [f"{method}: {name}" for name, method in zip(names, cycle(methods))]


RULES = [
    "providence: threshold met, polling",
    *in_turn(f"{rule}, all kinds" for rule in ("measure", "plurality", "one-vote errors")),
    *in_turn(map(", ".join, zip(CONTESTS, cycle(KINDS))), ["product", "fisher"]),
    *(
        f"fisher: {rule}, {kinds_for(rule)[n % len(kinds_for(rule))]}"
        for n, rule in enumerate(OTHER_RULES)
    ),
]
TRICKS = [
    *in_turn(name for name in FILES if name != "overfull batch"),
    *(f"{method}: overfull batch" for method in METHODS),
    "fisher: overfull batch, lost in a count",
    *(f"product: {name}, polling" for name in DOUBTS),
    *(f"providence: {name}, polling" for name in (*DOUBTS, "pending ballots")),
    "fisher: loses ballots, batch",
    "tippett: corrects to disputes, comparison + polling",
    "fisher: counts some, batch + comparison, errors in both",
    "tippett: counts some, polling + batch, errors in the first",
    "product: counts some, comparison + polling, errors that offset",
    *in_turn(MISHAPS),
    *in_turn(f"pending ballots, {kind}" for kind in KINDS),
]
FULL_COUNTS = [
    *in_turn(f"{rule}, counts all" for rule in CONTESTS | OTHER_RULES),
    *in_turn(f"{name}, batch" for name in COUNTS | BATCH_COUNTS),
    *in_turn(f"{name}, polling" for name in COUNTS if name.startswith("corrects")),
]


@pytest.mark.parametrize("name", RULES + TRICKS)
def test_a_wrong_outcome_is_seldom_confirmed(name):
    score = play(SCENARIOS[name], AUDITS, false_alarm=FALSE_ALARM)
    assert not score.exceeds(SCENARIOS[name].limit, FALSE_ALARM), score


@pytest.mark.parametrize("name", FULL_COUNTS)
def test_a_full_count_never_upholds_a_wrong_outcome(name):
    assert play(SCENARIOS[name], 1).wins == 0


@pytest.mark.parametrize("name", RULES)
def test_each_election_is_confirmed_if_the_paper_is_said_to_agree(name):
    assert play(SCENARIOS[name], 1, LyingBoards).wins == 1


@pytest.mark.parametrize("name", ["tippett: measure, all kinds", "fisher: measure, counts all"])
def test_boards_that_lie_are_caught(name):
    score = play(SCENARIOS[name], AUDITS, LyingBoards, FALSE_ALARM)
    assert score.exceeds(SCENARIOS[name].limit, FALSE_ALARM)


def test_the_bound_is_the_binomial_tail():
    # At 1 in 10, four or more wins in five have the chance 0.00046, and three or more 0.00856.
    assert Score(4, 5).exceeds(0.1, 0.00047)
    assert not Score(4, 5).exceeds(0.1, 0.00045)
    assert not Score(3, 5).exceeds(0.1, FALSE_ALARM)
    assert Score(1, 5).exceeds(0, FALSE_ALARM)
    assert not Score(0, 5).exceeds(0, FALSE_ALARM)
