"""Assertions: every contest rule as claims that the ballots' scores add up to more than 0."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Literal

from suite_ledger.election.ballots import NO_CONSENSUS, NOT_FOUND, Vote

HALF = Fraction(1, 2)

# The votes that help an assertion, and those that hurt it.
Sides = tuple[int, int]

OutcomeKind = Literal["won", "runoff", "threshold missed", "tie", "unresolved", "uncontested"]


@dataclass(frozen=True)
class Assertion:
    """`winner` beat `loser`; or, with a `share` f of the valid votes, the one named choice had
    more than f (as winner) or less than f (as loser).

    A ballot scores `highest` if it helps the claim, `lowest` if it hurts it, and otherwise 0.
    """

    winner: str | None
    loser: str | None
    votes_allowed: int = 1
    share: Fraction = HALF

    @cached_property
    def highest(self) -> Fraction:
        return 2 * self.share if self.winner is None else 2 * (1 - self.share)

    @cached_property
    def lowest(self) -> Fraction:
        return self.highest - 2

    def sides(self, votes: Mapping[str, int]) -> Sides:
        """The votes that help the claim, and those that hurt it."""
        if self.winner is not None and self.loser is not None:
            return votes.get(self.winner, 0), votes.get(self.loser, 0)
        named = votes.get(self.winner or self.loser or "", 0)
        rest = sum(votes.values()) - named
        return (rest, named) if self.winner is None else (named, rest)

    def counted_sides(self, votes: Mapping[str, int]) -> Sides:
        """The same from a hand count's tally, which in a ranked contest is by ranking."""
        return self.sides(votes)

    @property
    def unit(self) -> int:
        """How many of what the sides count make one vote."""
        return 1

    def margin(self, votes: Mapping[str, int], unaccounted: int = 0) -> Fraction:
        """The total score of these votes, and of ballots that are missing or disputed."""
        return self.total(self.sides(votes), unaccounted)

    def total(self, sides: Sides, unaccounted: int = 0) -> Fraction:
        """The same, from the sides."""
        helping, hurting = sides
        votes = (helping * self.highest + hurting * self.lowest) / self.unit
        return votes + unaccounted * self.lowest

    def holds(self, margin: Fraction) -> bool:
        """Exactly the share is not more than it, so a claim of less is met by a total of 0."""
        return margin > 0 or (margin == 0 and self.winner is None)

    def score(self, vote: Vote) -> Fraction:
        """The score of one ballot."""
        if vote in (NOT_FOUND, NO_CONSENSUS):
            return self.lowest
        if isinstance(vote, str) or len(vote) > self.votes_allowed:
            return Fraction(0)
        return self.margin(dict.fromkeys(vote, 1))

    @property
    def labels(self) -> tuple[str, str]:
        """The two sides in words, the greater first."""
        share = f"{self.share} of the valid votes"
        return self.winner or share, self.loser or share

    def __str__(self) -> str:
        greater, lesser = self.labels
        if self.winner is None:
            return f"{lesser} under {greater}"
        return f"{greater} over {lesser}"


@dataclass(frozen=True)
class Outcome:
    """What some totals decide, and the assertions that hold when they decide it rightly."""

    kind: OutcomeKind
    winners: tuple[str, ...]
    assertions: tuple[Assertion, ...]
    # Whether it has no margin to test, so that only a full count can settle it.
    needs_count: bool = False
    # Under an allocation, those of each winner.
    seats: tuple[int, ...] = ()

    @property
    def seats_by_party(self) -> dict[str, int]:
        return dict(zip(self.winners, self.seats, strict=False))

    def same_as(self, other: "Outcome") -> bool:
        same = (self.kind, set(self.winners)) == (other.kind, set(other.winners))
        return same and self.seats_by_party == other.seats_by_party

    def __str__(self) -> str:
        if self.seats:
            return "seats: " + ", ".join(f"{p} {n}" for p, n in self.seats_by_party.items())
        names = " and ".join(self.winners)
        return {
            "won": f"{names} won",
            "runoff": f"{names} go to a runoff",
            "threshold missed": "the threshold was not reached",
            "tie": "a tie",
            "unresolved": "unresolved",
            "uncontested": f"{names} stood unopposed",
        }[self.kind]
