"""Providence (Broadrick and others, 2023): one polling stratum, drawn with replacement, in blocks.

Only the draws that do not score 0 count. If a block has k of n with the highest score, and the
blocks before it had K of M,

    f(p) = p^K (1 - p)^(M - K) P(Binomial(n, p) >= k)
    risk = the least f(p0) / f(p1) at the end of any block

where p0 is the share of the highest score in a tie, and p1 the reported one.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc

from suite_ledger.risk.evidence import Evidence
from suite_ledger.risk.stratum_tests.factorials import log_falling

Array = NDArray[np.float64]

# p1 leaves the loser at least this part of a tie's share. With none, one missing ballot would end
# the test; with this, it costs what six of the winner's gain.
_LEAST_FOR_LOSER = 1 / 50
# Below this, a tail is summed in logarithms.
_UNDERFLOW = 1e-250


class Shares(NamedTuple):
    """p0 and p1. Nothing that is learnt after the seed may move either."""

    tied: float
    reported: float

    @classmethod
    def of(cls, stratum: Evidence) -> "Shares":
        tied = -stratum.lowest / (stratum.highest - stratum.lowest)
        reported = stratum.winner / (stratum.winner + stratum.loser + stratum.phantoms or 1)
        return cls(tied, min(reported, 1 - (1 - tied) * _LEAST_FOR_LOSER))

    @property
    def testable(self) -> bool:
        return 0 < self.tied < self.reported < 1

    def log_ratio(self, winner: Array, loser: Array) -> Array:
        """What a block brings to every later look."""
        for_loser = math.log((1 - self.tied) / (1 - self.reported))
        return winner * math.log(self.tied / self.reported) + loser * for_loser

    def log_tail_ratio(self, winner: Array, loser: Array) -> Array:
        """What a block brings to the look at its own end."""
        return _log_tail(winner, loser, self.tied) - _log_tail(winner, loser, self.reported)


def log_risk(stratum: Evidence) -> float:
    """ln of the risk, before it is capped at 1."""
    shares = Shares.of(stratum)
    if not (stratum.looks and shares.testable):
        return 0.0
    winner, loser = np.array(stratum.looks, float).T
    before = shares.log_ratio(winner.cumsum() - winner, loser.cumsum() - loser)
    return float((before + shares.log_tail_ratio(winner, loser)).min())


def _log_tail(winner: Array, loser: Array, share: float) -> Array:
    """ln P(Binomial(winner + loser, share) >= winner)."""
    tail = np.where(winner > 0, betainc(np.maximum(winner, 1), loser + 1, share), 1.0)
    logs = np.log(np.maximum(tail, _UNDERFLOW))
    for index in np.flatnonzero(tail < _UNDERFLOW):
        logs[index] = _log_far_tail(int(winner[index]), int(loser[index]), share)
    return np.asarray(logs)


def _log_far_tail(winner: int, loser: int, share: float) -> float:
    """SciPy's `binom.logsf` is the logarithm of a tail that has already underflowed."""
    first = log_falling(loser, winner) - log_falling(loser, 0)
    first += winner * math.log(share) + loser * math.log1p(-share)
    # Each term is at most `fall` times the one before, so those left out are under e^-50.
    odds = share / (1 - share)
    fall = loser / (winner + 1) * odds
    more = np.arange(min(loser, math.ceil(50 / (1 - fall))))
    return first + math.log1p(np.cumprod((loser - more) / (winner + 1 + more) * odds).sum())
