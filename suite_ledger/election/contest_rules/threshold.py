"""A choice wins only with more than a given share of the valid votes."""

from collections.abc import Mapping
from fractions import Fraction

from suite_ledger.election.assertions import HALF, Assertion, Outcome
from suite_ledger.election.contest_rules.plurality import beat
from suite_ledger.election.contests import Contest


def decide(
    contest: Contest, ranked: list[str], votes: Mapping[str, int], share: Fraction
) -> Outcome:
    eligible = [contest.threshold_for] if contest.threshold_for else ranked
    passed = Assertion(eligible[0], None, share=share)
    if passed.margin(votes) <= 0:
        under = tuple(Assertion(None, choice, share=share) for choice in eligible)
        return Outcome("threshold missed", (), under)
    # Two choices can both pass a threshold below one half, so the leader must also lead.
    leads = beat(contest, ranked, 1) if share < HALF and not contest.threshold_for else ()
    return Outcome("won", (eligible[0],), (passed, *leads))
