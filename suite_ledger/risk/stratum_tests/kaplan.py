"""Tests for strata drawn with replacement: ballots or batches compared with their records.

Both are written for taints (the paper's Appendix A). A ballot's taint t is half its
overstatement, and the null mean taint m is q / (2N); for batches m is q / (V U).
"""

import math
from collections import Counter

from suite_ledger.risk.curves import Curve, Flat, Point, Smooth, log_one_minus
from suite_ledger.risk.evidence import Evidence, quota_range

_LARGEST_EXPONENT = 100.0


class KaplanMarkov(Curve):
    """ln P = n ln(1 - m / gamma) - sum of ln(1 - t / gamma)."""

    def __init__(self, stratum: Evidence, taints: Counter[float]) -> None:
        super().__init__(*quota_range(stratum))
        self._draws = taints.total()
        self._bound = stratum.gamma * stratum.worst_draw * stratum.scale
        self._found = sum(n * log_one_minus(t / stratum.gamma) for t, n in taints.items())

    def log_p(self, quota: float) -> float:
        return self._draws * log_one_minus(quota / self._bound) - self._found

    def best(self, mu: float) -> Point:
        return self._at(self._bound - self._draws / mu if mu > 0 else self.low)

    def reach(self, level: float) -> float:
        kept = math.expm1(min((level + self._found) / self._draws, _LARGEST_EXPONENT))
        return self._at(-kept * self._bound).quota

    def _at(self, quota: float) -> Point:
        quota = min(max(quota, self.low), self.high)
        return Point(quota, self.log_p(quota))


class KaplanWald(Smooth):
    """ln P = - sum of ln(g (1 - t) / (1 - m) + 1 - g)."""

    def __init__(self, stratum: Evidence, taints: Counter[float]) -> None:
        super().__init__(*quota_range(stratum))
        g = stratum.gamma
        self._bound = stratum.worst_draw * stratum.scale
        self._kept = 1 - g
        self._staked = [(g * (1 - t), n) for t, n in taints.items() if t < 1]
        # A taint of 1 gives the factor 1 - g at every quota.
        self._lost = sum(n * log_one_minus(g) for t, n in taints.items() if t >= 1)

    def log_p(self, quota: float) -> float:
        if (room := 1 - quota / self._bound) <= 0:
            return -math.inf
        return -self._lost - sum(n * math.log(a / room + self._kept) for a, n in self._staked)

    def run(self, quota: float) -> float:
        room = max(0.0, 1 - quota / self._bound)
        return self._bound * room / sum(n * a / (a + self._kept * room) for a, n in self._staked)


def comparison_curve(stratum: Evidence) -> Curve:
    """The stratum's test, before P is capped at 1."""
    taints: Counter[float] = Counter()
    for run in stratum.draws:
        if run.times:
            taints[run.value / stratum.worst_draw] += run.times
    # With gamma or g at 1, a single taint of 1 makes P infinite for good.
    ruined = stratum.gamma == 1 and max(taints, default=0) >= 1
    if stratum.bound_broken or ruined or min(taints, default=1) >= 1 or stratum.scale <= 0:
        return Flat(*quota_range(stratum))
    test = KaplanWald if stratum.test == "kaplan-wald" else KaplanMarkov
    return test(stratum, taints)
