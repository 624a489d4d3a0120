"""The SPRT's denominator: how likely a polling sample is if the expected counts are right.

With w and l the expected votes and k the ballots that show both, it is

    (w - k)_W (l - k)_L (N - w - l + 2k)_U

with k = 0, or in a vote-for-k contest averaged with equal weights over every k that the totals
allow. The common factor 1 / (N)_n is left out here and in the numerator.
"""

import math
from bisect import bisect_left
from functools import cache

from scipy.special import roots_sh_legendre

from suite_ledger.risk.evidence import Evidence
from suite_ledger.risk.stratum_tests.factorials import falling_slope, log_falling
from suite_ledger.risk.stratum_tests.overlaps import allowed_overlaps, possible_overlaps

# Terms this far below the largest, in logarithm, are dropped. That can only raise the risk.
_NEGLIGIBLE = 36.0
_MOST_SUMMED = 1500
_NODES = 48


class Alternative:
    """The likelihood of a sample that the expected counts allow. It is log-concave in k."""

    def __init__(self, stratum: Evidence) -> None:
        self._stratum = stratum
        self._tally = stratum.tally
        self._overlaps = possible_overlaps(stratum)

    def likeliest_overlap(self) -> int:
        """The least k at which the likelihood peaks."""
        rest = self._overlaps[:-1]
        return rest.start + bisect_left(rest, True, key=lambda k: self._slope(k + 0.5) <= 0)

    def log_likelihood(self) -> float:
        peak = self.likeliest_overlap()
        top = self._log_term(peak)
        if len(self._overlaps) == 1:
            return top - math.log(len(allowed_overlaps(self._stratum)))
        below, above = range(peak, self._overlaps.start - 1, -1), range(peak, self._overlaps.stop)
        first, last = (self._last_above(side, top - _NEGLIGIBLE) for side in (below, above))
        total = self._sum(first, peak, top) + self._sum(peak, last, top) - 1
        return top + math.log(total / len(allowed_overlaps(self._stratum)))

    def _last_above(self, overlaps: range, floor: float) -> int:
        return overlaps[bisect_left(overlaps, True, key=lambda k: self._log_term(k) < floor) - 1]

    def _sum(self, first: int, last: int, top: float) -> float:
        """The sum of the terms from `first` to `last`, each divided by exp(top).

        A long sum varies slowly, so the Euler-Maclaurin formula gives it to nine digits.
        """

        def term(k: float) -> float:
            return math.exp(self._log_term(k) - top)

        if last - first <= _MOST_SUMMED:
            return math.fsum(map(term, range(first, last + 1)))
        width = last - first
        integral = width * sum(w * term(first + x * width) for x, w in gauss_legendre(_NODES))
        ends = term(first) * (6 - self._slope(first)) + term(last) * (6 + self._slope(last))
        return integral + ends / 12

    def _unread(self, k: float) -> list[tuple[int, float]]:
        stratum = self._stratum
        neither = stratum.ballots - stratum.winner - stratum.loser
        counts = stratum.winner - k, stratum.loser - k, neither + 2 * k
        return [(seen, count - seen) for seen, count in zip(self._tally, counts, strict=True)]

    def _log_term(self, k: float) -> float:
        return sum(log_falling(*kind) for kind in self._unread(k))

    def _slope(self, k: float) -> float:
        winner, loser, other = (falling_slope(*kind) for kind in self._unread(k))
        return 2 * other - winner - loser


@cache
def gauss_legendre(count: int) -> tuple[tuple[float, float], ...]:
    """Nodes and weights that integrate over [0, 1]."""
    nodes, weights = roots_sh_legendre(count)
    return tuple(zip(nodes.tolist(), weights.tolist(), strict=True))
