"""Elections whose reported outcome is wrong: on paper, one assertion is exactly tied."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from suite_ledger.election.assertions import Assertion
from suite_ledger.election.ballots import NOT_FOUND, Vote
from suite_ledger.election.contest_rules.outcomes import outcome
from suite_ledger.election.contests import Contest
from suite_ledger.risk.evidence import KAPLAN_WALD_G, Evidence

Ballot = tuple[Vote, Vote]  # The record, and the paper.


class Rule(NamedTuple):
    """A contest and 1,000 records. Each letter of a key is a mark.

    The assertion that `helping` helps and `hurting` hurts has a reported margin of 200.
    """

    settings: dict[str, Any]
    records: dict[str, int]
    helping: str
    hurting: str


TWO_THIRDS = {"threshold": "2/3", "threshold_for": "A"}
RULES = {
    "plurality": Rule({}, {"A": 500, "B": 300, "C": 100, "": 100}, "A", "B"),
    "vote for 2": Rule(
        {"winners": 2, "votes_allowed": 2},
        {"AB": 300, "B": 150, "BC": 100, "AC": 200, "C": 50, "A": 200},
        "AB",
        "AC",
    ),
    "approval": Rule(
        {"votes_allowed": 3}, {"A": 400, "B": 200, "ABC": 100, "AB": 200, "C": 100}, "A", "B"
    ),
    "two thirds met": Rule(TWO_THIRDS, {"A": 750, "B": 225, "": 25}, "A", "B"),
    "two thirds missed": Rule(TWO_THIRDS, {"A": 500, "B": 400, "": 100}, "B", "A"),
    "majority": Rule({"runoff": True}, {"A": 550, "B": 250, "C": 100, "": 100}, "A", "B"),
    "runoff": Rule({"runoff": True}, {"A": 400, "B": 350, "C": 250}, "C", "A"),
}

ERRORS = ("spread", "in the first", "in the last", "offset", "one-vote", "missing")


@dataclass(frozen=True)
class WrongStratum:
    """The report, and what each ballot or batch would show if drawn."""

    report: Evidence
    values: np.ndarray
    chances: np.ndarray
    overstatement: float


def wrong_election(rule_name: str, kinds: Sequence[str], errors: str) -> list[WrongStratum]:
    """A stratum of each kind: a test's name, or `batch ` and a test's name."""
    rule = RULES[rule_name]
    contest = Contest(
        name="Test", choices=("A", "B", "C"), risk_limit="0.05", strata=("all",), **rule.settings
    )
    records = [tuple(marks) for marks, count in rule.records.items() for _ in range(count)]
    assertions = outcome(contest, _totals(records)).assertions
    false = min(
        (a for a in assertions if a.score(tuple(rule.helping)) > 0 > a.score(tuple(rule.hurting))),
        key=lambda assertion: assertion.margin(_totals(records)),
    )
    shares = _shares(errors, len(kinds))
    strata = [_corrupted(records, rule, false, errors, share) for share in shares]
    if sum(false.score(paper) for ballots in strata for _, paper in ballots) != 0:
        raise ValueError(f"{rule_name} with errors {errors} is not an exact tie")
    margins = {a: len(kinds) * a.margin(_totals(records)) for a in assertions}
    return [_stratum(*pair, false, margins) for pair in zip(kinds, strata, strict=True)]


def _totals(votes: Iterable[Vote]) -> Counter[str]:
    return Counter(mark for vote in votes for mark in vote)


def _shares(errors: str, strata: int) -> list[float]:
    """Each stratum's overstatement, as a multiple of its own margin."""
    pairs, odd = divmod(strata, 2)
    uneven = {"in the first": [2, 0], "in the last": [0, 2], "offset": [2.5, -0.5]}
    return [*uneven.get(errors, [1, 1]) * pairs, *[1] * odd]


def _corrupted(
    records: list[Vote], rule: Rule, false: Assertion, errors: str, share: float
) -> list[Ballot]:
    record, paper = tuple(rule.helping), tuple(rule.hurting)
    if share < 0:
        record, paper = paper, record
    paper = {"one-vote": (), "missing": NOT_FOUND}.get(errors, paper)
    count = round(share * 200 / (false.score(record) - false.score(paper)))
    start = records.index(record)
    return [(vote, paper if start <= i < start + count else vote) for i, vote in enumerate(records)]


def _stratum(
    kind: str, ballots: list[Ballot], false: Assertion, margins: dict[Assertion, Fraction]
) -> WrongStratum:
    test: Any = kind.removeprefix("batch ")
    report = Evidence(
        test,
        len(ballots),
        *false.sides(_totals(record for record, _ in ballots)),
        highest=float(false.highest),
        lowest=float(false.lowest),
        overlapping=false.votes_allowed > 1,
    )
    if test == "kaplan-wald":
        report = replace(report, gamma=KAPLAN_WALD_G)
    scores = {vote: false.score(vote) for vote in {vote for pair in ballots for vote in pair}}
    errors = [scores[record] - scores[paper] for record, paper in ballots]
    if kind == test:
        values = [scores[paper] for _, paper in ballots] if test == "sprt" else errors
        even = np.full(len(ballots), 1 / len(ballots))
        return WrongStratum(report, np.array(values, float), even, float(sum(errors)))
    cuts = [round(len(ballots) * (i / 12) ** 1.5) for i in range(13)]
    batches = [slice(cuts[i], cuts[i + 1]) for i in range(12)]
    bounds = [margins[false] * _bound(ballots[batch], margins) for batch in batches]
    taints = [sum(errors[b]) / (bound or 1) for b, bound in zip(batches, bounds, strict=True)]
    report = replace(report, batch_bound=float(sum(bounds)))
    chances = np.array(bounds, float) / float(sum(bounds))
    return WrongStratum(report, np.array(taints, float), chances, float(sum(errors)))


def _bound(batch: list[Ballot], margins: dict[Assertion, Fraction]) -> Fraction:
    totals = _totals(record for record, _ in batch)
    return max((a.margin(totals) - len(batch) * a.lowest) / v for a, v in margins.items())
