"""What the log says of a ranked contest before the seed. It holds no table of whole rankings."""

from typing import Annotated, Literal

from pydantic import Field

from suite_ledger.election.assertions import Outcome
from suite_ledger.election.contests import MOST_CHOICES, Contest
from suite_ledger.election.preferences import Preferences
from suite_ledger.election.ranked_assertions import BeatsAmong, NeverBefore, RankedAssertion
from suite_ledger.election.values import MOST_BALLOTS, Count, Name, Value, is_unset

# Of one instant runoff: its assertions, and the sets that their check visits times its runners.
MOST_CLAIMS = 2_000
MOST_CHECK_STEPS = 500_000

Points = Annotated[int, Field(ge=0, le=MOST_BALLOTS * MOST_CHOICES)]
# For each assertion of an instant runoff, the ballots that help it and those that hurt it.
LoggedSides = tuple[tuple[Count, Count], ...]


class Claim(Value):
    """`winner` beats `loser` when only `among` are left; with none, it is never out before."""

    winner: Name
    loser: Name
    among: tuple[Name, ...] = Field(default=(), exclude_if=is_unset)

    def assertion(self, contest: Contest) -> RankedAssertion:
        winner, loser, cleaning = self.winner, self.loser, contest.cleaning
        if self.among:
            return BeatsAmong(winner=winner, loser=loser, cleaning=cleaning, among=self.among)
        return NeverBefore(winner=winner, loser=loser, cleaning=cleaning)


class Claims(Value):
    """An instant runoff's reported outcome. With no assertions, only a count can settle it."""

    kind: Literal["won", "tie", "unresolved", "uncontested"]
    winners: tuple[Name, ...] = Field(max_length=1)
    assertions: tuple[Claim, ...] = Field(max_length=MOST_CLAIMS)

    def outcome(self, contest: Contest) -> Outcome:
        assertions = tuple(claim.assertion(contest) for claim in self.assertions)
        needs_count = not assertions and self.kind != "uncontested"
        return Outcome(self.kind, self.winners, assertions, needs_count)

    def sides(self, ballots: Preferences) -> LoggedSides:
        assertions = (claim.assertion(ballots.contest) for claim in self.assertions)
        return tuple(each.sides_of(ballots.orders.items()) for each in assertions)


class Tabulated(Value):
    """One stratum's share of a ranked contest's rounds, and of its assertions' sides."""

    rounds: tuple[dict[str, Points], ...] = Field(min_length=1, max_length=MOST_CHOICES + 1)
    sides: LoggedSides = Field(default=(), exclude_if=is_unset)
