"""What is known of one stratum, for one assertion."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

Method = Literal["fisher", "tippett", "product", "providence"]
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


class Look(NamedTuple):
    """One of Providence's blocks: its draws with the highest score, and with the lowest."""

    winner: int
    loser: int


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
    # Ballots of which that count assumed the worst. Each may have added up to 2 to it.
    doubtful: float = 0
    # Polled ballots that are missing or disputed. They are among `draws` with the lowest score.
    doubtful_draws: int = 0
    # The overstatement, at its worst, that no draw can measure. It is no part of the quota.
    off_margin: float = 0.0
    # The least ballots that the SPRT expects of each kind, and of the loser's.
    floors: tuple[int, int] = (0, 0)
    # Providence alone, which polls with replacement: each block of `draws`, and the ballots of
    # `off_margin` that were known before the seed.
    looks: tuple[Look, ...] = ()
    phantoms: int = 0
    # A Borda count's sides are points. This is the score that whole first choices leave over.
    remainder: float = 0.0

    @property
    def margin(self) -> float:
        return self.winner * self.highest + self.loser * self.lowest + self.remainder

    @property
    def net_margin(self) -> float:
        """The stratum's part of what the quotas must add up to."""
        return self.margin - self.off_margin

    @property
    def alternative(self) -> "Evidence":
        """The counts that the SPRT bets on: the report, with room for every kind of ballot.

        Any counts that were fixed before the seed give a valid test.
        """
        least, least_loser = self.floors
        if not least or self.ballots < 2 * least + least_loser:
            return self
        winner, loser = max(self.winner, least), max(self.loser, least_loser)
        if self.overlapping:
            winner, loser = (
                min(winner, self.ballots - least_loser),
                min(loser, self.ballots - least),
            )
        else:
            spare = self.ballots - least
            winner = max(least, min(winner, spare - loser))
            loser = min(loser, spare - winner)
        return replace(self, winner=winner, loser=loser, floors=(0, 0))

    @property
    def polling(self) -> bool:
        return self.test == "sprt"

    @property
    def drawn(self) -> int:
        return sum(run.times for run in self.draws)

    @property
    def scale(self) -> float:
        """What a quota is divided by to give the mean overstatement of a draw: N, or V U."""
        return self.ballots if self.batch_bound is None else self.batch_bound

    @property
    def mean_score(self) -> float:
        return self.margin / self.ballots if self.ballots else 0.0

    @property
    def worst_draw(self) -> float:
        """e_max, the greatest overstatement that one draw can show."""
        if self.polling:
            return self.mean_score - self.lowest
        return 2.0 if self.batch_bound is None else 1.0

    @property
    def tally(self) -> tuple[int, int, int]:
        """A polling sample's W, L and U: the ballots that score highest, lowest and 0."""
        winner = sum(run.times for run in self.draws if run.value > 0)
        loser = sum(run.times for run in self.draws if run.value < 0)
        return winner, loser, self.drawn - winner - loser


def quota_range(stratum: Evidence) -> tuple[float, float]:
    """The least and greatest overstatement that the stratum's ballots allow.

    Ballots read without replacement are known; each of the rest may have any score. So may one
    that was drawn and is doubtful: its lowest score is evidence, and is not knowledge.
    """
    if stratum.counted is not None:
        return stratum.counted, stratum.counted
    unread, unexplained = stratum.ballots, stratum.margin
    if stratum.polling and not stratum.looks:
        winner, loser, other = stratum.tally
        loser -= stratum.doubtful_draws
        unread -= winner + loser + other
        unexplained -= winner * stratum.highest + loser * stratum.lowest
    low, high = unexplained - unread * stratum.highest, unexplained - unread * stratum.lowest
    if stratum.batch_bound is not None:
        high = min(high, stratum.batch_bound)
    return min(low, high), high
