"""D'Hondt and Sainte-Laguë: each seat goes to the party with the most votes over its divisor."""

import heapq
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from suite_ledger.election.assertions import Assertion, Outcome
from suite_ledger.election.contests import Contest


@dataclass(frozen=True, kw_only=True)
class SeatAhead(Assertion):
    """The winner's last seat comes before the loser's next (Stark and Teague, 2014).

    With their divisors a and b, a vote scores 1/a or -1/b, scaled: a `share` of a / (a + b).
    """

    last_seat: int
    next_seat: int

    def __str__(self) -> str:
        return f"seat {self.last_seat} of {self.winner} over seat {self.next_seat} of {self.loser}"


def decide(contest: Contest, ranked: list[str], votes: Mapping[str, int]) -> Outcome:
    def divisor(seat: int) -> int:
        return seat if contest.allocation == "dhondt" else 2 * seat - 1

    def next_bid(index: int) -> tuple[Fraction, int]:
        party = ranked[index]
        return -Fraction(votes.get(party, 0), divisor(seats[party] + 1)), index

    def ahead(winner: str, loser: str) -> SeatAhead:
        last, following = seats[winner], seats[loser] + 1
        share = Fraction(divisor(last), divisor(last) + divisor(following))
        return SeatAhead(winner, loser, share=share, last_seat=last, next_seat=following)

    seats: Counter[str] = Counter()
    bids = sorted(map(next_bid, range(len(ranked))))
    for _ in range(contest.seats or 0):
        _, index = bids[0]
        seats[ranked[index]] += 1
        heapq.heapreplace(bids, next_bid(index))
    seated = tuple(party for party in ranked if seats[party])
    assertions = tuple(ahead(p, q) for p in seated for q in ranked if q != p)
    return Outcome("won", seated, assertions, seats=tuple(seats[party] for party in seated))
