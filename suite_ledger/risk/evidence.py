"""What is known of one stratum, for one assertion."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Method = Literal["fisher", "tippett", "product"]
Test = Literal["kaplan-markov", "kaplan-wald", "sprt"]

GAMMA = 1.03905
KAPLAN_WALD_G = 0.95


class Draws(NamedTuple):
    """A run of draws that found the same thing.

    `value` is the record's score less the paper's (comparison), the paper's score (polling), or
    the taint (batches). `bet` is used by the product method alone.
    """

    value: float
    times: int = 1
    bet: float = 0.0


@dataclass(frozen=True)
class Evidence:
    """A stratum's reported votes and its sample. The test `sprt` marks a polling stratum."""

    test: Test
    ballots: int
    # Reported votes that score `highest` and `lowest`.
    winner: int
    loser: int
    # In the order drawn, which matters to polling under the product method.
    draws: tuple[Draws, ...] = ()
    highest: float = 1.0
    lowest: float = -1.0
    # Whether one ballot can show both winner and loser, as in a vote-for-k contest.
    overlapping: bool = False
    # Kaplan-Markov's gamma, or Kaplan-Wald's g.
    gamma: float = GAMMA
    # Batch strata only: V times U, the overstatement at which every batch has a taint of 1.
    batch_bound: float | None = None
    # Whether a batch's count broke its bound. That batch is among `draws` with a taint of 1.
    bound_broken: bool = False
    # The overstatement, once the stratum has been counted in full by hand.
    counted: float | None = None

    @property
    def margin(self) -> float:
        return self.winner * self.highest + self.loser * self.lowest
