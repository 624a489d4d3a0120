"""Wald's SPRT with a nuisance parameter, for ballots drawn without replacement (Appendix B).

The sample has W ballots that score `highest`, L that score `lowest` and U that score 0. Then

    P(q) = max of (x)_W (y)_L (N - x - y)_U  /  the same at the reported counts

over real x >= W, y >= L, N - x - y >= U with  highest x + lowest y <= reported margin - q.
"""

import math
from functools import cache, cached_property

from suite_ledger.risk.curves import Curve, Flat, Point
from suite_ledger.risk.evidence import Evidence, quota_range
from suite_ledger.risk.roots import positive_root, root, snapped
from suite_ledger.risk.stratum_tests.alternative import Alternative
from suite_ledger.risk.stratum_tests.factorials import log_falling, unread_at_slope
from suite_ledger.risk.stratum_tests.overlaps import contradicts_report


class Sprt(Curve):
    """The curve is traced by its slope, -mu, which turns the maximum into one equation.

    Start from the quota `high`, where every unread ballot is the loser's. Each one that scores s
    instead lowers the quota by s - lowest. So ln P + mu q is greatest when the unread ballots of
    each kind make the slope of its log falling factorial theta + mu (s - lowest), for the one
    theta >= 0 at which they add up.
    """

    def __init__(self, stratum: Evidence) -> None:
        super().__init__(*quota_range(stratum))
        self._tally = stratum.tally
        self._drawn = stratum.drawn
        self._unread = stratum.ballots - self._drawn
        self._gains = stratum.highest - stratum.lowest, -stratum.lowest
        self._reported = Alternative(stratum.alternative).log_likelihood()
        self._usual_mu = math.sqrt(self._drawn) / stratum.ballots

    def best(self, mu: float) -> Point:
        winner, loser, other = self._tally
        winner_gain, other_gain = self._gains

        found: dict[float, tuple[float, float, float]] = {}

        def shortfall(theta: float) -> float:
            x, y, u = found[theta] = (
                unread_at_slope(winner, theta + mu * winner_gain),
                unread_at_slope(loser, theta),
                unread_at_slope(other, theta + mu * other_gain),
            )
            # As a ratio, this is nearly linear in theta.
            return snapped((self._unread + 1) / (x + y + u + 1) - 1, 1e-7)

        # From k / expm1(slope) - 1/2 <= unread <= k / expm1(slope), and Jensen's inequality.
        ceiling = math.log1p(self._drawn / self._unread)
        floor = math.log1p(self._drawn / (self._unread + 1.5))
        floor -= mu * (winner * winner_gain + other * other_gain) / self._drawn
        theta = root(shortfall, max(floor, 0.0), ceiling, 1e-12 * ceiling)
        x, y, u = found[theta]
        likelihood = log_falling(winner, x) + log_falling(loser, y) + log_falling(other, u)
        # This term keeps the result an upper bound even when theta is slightly off.
        likelihood += theta * (self._unread - x - y - u)
        return Point(self.high - x * winner_gain - u * other_gain, likelihood - self._reported)

    def log_p(self, quota: float) -> float:
        peak, end = self._peak, self._end
        if quota <= peak.quota:
            return peak.log_p
        if quota >= end.quota:
            return end.log_p
        mu = positive_root(lambda mu: self.best(mu).quota - quota, self._usual_mu)
        point = self.best(mu)
        return point.log_p + mu * (point.quota - quota)

    def reach(self, level: float) -> float:
        peak, end = self._peak, self._end
        if end.log_p >= level:
            return self.high
        if peak.log_p <= level:
            # The peak is never under 0, except by rounding.
            return peak.quota if level <= 0 else self.low
        drop, best = math.sqrt(peak.log_p - level), cache(self.best)

        def overshoot(mu: float) -> float:
            # ln P falls from its peak about as mu squared.
            return snapped(math.sqrt(max(0.0, peak.log_p - best(mu).log_p)) / drop - 1, 1e-4)

        mu = positive_root(overshoot, drop * self._usual_mu)
        # The tangent lies above the curve, so this can only overstate the quota.
        return min(self.high, best(mu).quota + (best(mu).log_p - level) / mu)

    @cached_property
    def _peak(self) -> Point:
        return self.best(0.0)

    @cached_property
    def _end(self) -> Point:
        """At the quota `high`, every unread ballot is the loser's."""
        unread = 0, self._unread, 0
        return Point(self.high, sum(map(log_falling, self._tally, unread)) - self._reported)


def polling_curve(stratum: Evidence) -> Curve:
    """The stratum's test, before P is capped at 1."""
    if stratum.drawn in (0, stratum.ballots) or contradicts_report(stratum):
        return Flat(*quota_range(stratum))
    return Sprt(stratum)
