"""A majority wins. Without one, the top two go on."""

from collections.abc import Mapping

from suite_ledger.election.assertions import Assertion, Outcome
from suite_ledger.election.contest_rules.plurality import beat
from suite_ledger.election.contests import Contest


def decide(contest: Contest, ranked: list[str], votes: Mapping[str, int]) -> Outcome:
    majority = Assertion(ranked[0], None)
    if majority.margin(votes) > 0:
        return Outcome("won", (ranked[0],), (majority,))
    under_half = tuple(Assertion(None, choice) for choice in ranked[:2])
    return Outcome("runoff", tuple(ranked[:2]), beat(contest, ranked, top=2) + under_half)
