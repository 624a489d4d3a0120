"""The assertions that score a ranking: RAIRE's two for an instant runoff, and Borda's."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

from suite_ledger.election.assertions import Assertion, Sides
from suite_ledger.election.ballots import WRITE_IN, Vote
from suite_ledger.election.names import listing
from suite_ledger.election.preferences import points_of
from suite_ledger.election.rankings import Cleaning, Ranking, parse_ranking


@dataclass(frozen=True, kw_only=True)
class RankedAssertion(Assertion, ABC):
    winner: str
    loser: str
    cleaning: Cleaning

    @abstractmethod
    def weigh(self, order: Ranking) -> Sides:
        """What one cleaned ranking adds to each side."""

    def sides_of(self, orders: Iterable[tuple[Ranking, int]]) -> Sides:
        helping = hurting = 0
        for order, ballots in orders:
            helps, hurts = self.weigh(order)
            helping += helps * ballots
            hurting += hurts * ballots
        return helping, hurting

    def sides(self, votes: Mapping[str, int]) -> Sides:
        raise TypeError("totals by choice do not give the sides of a ranked assertion")

    def counted_sides(self, votes: Mapping[str, int]) -> Sides:
        return self.sides_of((_order(self.cleaning, text), n) for text, n in votes.items())

    def score(self, vote: Vote) -> Fraction:
        if isinstance(vote, str):
            return super().score(vote)
        helps, hurts = self.weigh(_cleaned(self.cleaning, vote))
        return _fraction(helps - hurts, self.unit)


# A sample is scored once for each of up to hundreds of assertions.
_fraction = lru_cache(maxsize=4096)(Fraction)
_cleaned = lru_cache(maxsize=1 << 16)(Cleaning.clean)


@lru_cache(maxsize=1 << 16)
def _order(cleaning: Cleaning, text: str) -> Ranking:
    return cleaning.clean(parse_ranking(text))


def _in_words(choice: str) -> str:
    return "any unlisted write-in" if choice == WRITE_IN else choice


@dataclass(frozen=True, kw_only=True)
class NeverBefore(RankedAssertion):
    """The winner's first choices alone are more than the loser can have while both are left."""

    def weigh(self, order: Ranking) -> Sides:
        if order and order[0] == self.winner:
            return 1, 0
        reached = self.loser in order and self.winner not in order[: order.index(self.loser)]
        return 0, int(reached)

    def __str__(self) -> str:
        return f"{self.winner} is never eliminated before {_in_words(self.loser)}"


@dataclass(frozen=True, kw_only=True)
class BeatsAmong(RankedAssertion):
    """The winner has more votes than the loser when only `among` are left.

    If the write-ins are among them, nobody knows which ones. A write-in then keeps a ballot from
    the winner, and does not keep it from a listed loser.
    """

    among: tuple[str, ...]

    @cached_property
    def _left(self) -> frozenset[str]:
        return frozenset(self.among)

    def weigh(self, order: Ranking) -> Sides:
        held = False
        for choice in order:
            if choice == self.loser:
                return 0, 1
            if choice in self._left:
                if choice != WRITE_IN:
                    return int(choice == self.winner and not held), 0
                held = True
        return 0, 0

    def __str__(self) -> str:
        others = [choice for choice in self.among if choice not in (self.winner, self.loser)]
        named = ["write-ins" if choice == WRITE_IN else choice for choice in others]
        who = listing(["they", *named]) if named else "they"
        return f"{self.winner} beats {_in_words(self.loser)} when only {who} are left"


@dataclass(frozen=True, kw_only=True)
class MorePoints(RankedAssertion):
    """The sides are points, and a ballot scores their difference over those of a first choice."""

    top: int

    @property
    def unit(self) -> int:
        return self.top

    def weigh(self, order: Ranking) -> Sides:
        points = points_of(order, self.top)
        return points.get(self.winner, 0), points.get(self.loser, 0)

    def __str__(self) -> str:
        return f"{self.winner} has more points than {_in_words(self.loser)}"
