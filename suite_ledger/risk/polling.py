"""Wald's SPRT with a nuisance parameter, for ballots drawn without replacement (Appendix B).

The sample has W ballots that score `highest`, L that score `lowest` and U that score 0. Then

    P(q) = max of (x)_W (y)_L (N - x - y)_U  /  the same at the reported counts

over real x >= W, y >= L, N - x - y >= U with  highest x + lowest y <= reported margin - q.
"""

import math
from functools import cached_property

from suite_ledger.risk.curves import Curve, Flat, Point
from suite_ledger.risk.evidence import Evidence, quota_range
from suite_ledger.risk.factorials import log_falling, unread_at_slope
from suite_ledger.risk.reported import Reported, contradicts_report
from suite_ledger.risk.roots import positive_root, root

# A multiplier so steep that every unread ballot goes to the loser.
_STEEPEST = 1e30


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
        self._reported = Reported(stratum).log_likelihood()
        self._usual_mu = math.sqrt(self._drawn) / stratum.ballots

    def best(self, mu: float) -> Point:
        winner, loser, other = self._tally
        winner_gain, other_gain = self._gains

        def unread(theta: float) -> tuple[float, float, float]:
            return (
                unread_at_slope(winner, theta + mu * winner_gain),
                unread_at_slope(loser, theta),
                unread_at_slope(other, theta + mu * other_gain),
            )

        def shortfall(theta: float) -> float:
            # As a ratio, this is nearly linear in theta.
            return (self._unread + 1) / (sum(unread(theta)) + 1) - 1

        ceiling = math.log1p(self._drawn / self._unread)
        theta = root(shortfall, 0.0, ceiling, 1e-14 * ceiling)
        x, y, u = unread(theta)
        likelihood = log_falling(winner, x) + log_falling(loser, y) + log_falling(other, u)
        # This term keeps the result an upper bound even when theta is slightly off.
        likelihood += theta * (self._unread - x - y - u)
        return Point(self.high - x * winner_gain - u * other_gain, likelihood - self._reported)

    def log_p(self, quota: float) -> float:
        peak, end = self._ends
        if quota <= peak.quota:
            return peak.log_p
        if quota >= end.quota:
            return end.log_p
        mu = positive_root(lambda mu: self.best(mu).quota - quota, self._usual_mu)
        point = self.best(mu)
        return point.log_p + mu * (point.quota - quota)

    def reach(self, level: float) -> float:
        peak, end = self._ends
        if end.log_p >= level:
            return self.high
        if peak.log_p <= level:
            # The peak is never under 0, except by rounding.
            return peak.quota if level <= 0 else self.low
        mu = positive_root(lambda mu: level - self.best(mu).log_p, self._usual_mu)
        return self.best(mu).quota

    @cached_property
    def _ends(self) -> tuple[Point, Point]:
        return self.best(0.0), self.best(_STEEPEST)


def polling_curve(stratum: Evidence) -> Curve:
    """The stratum's test, before P is capped at 1."""
    if stratum.drawn in (0, stratum.ballots) or contradicts_report(stratum):
        return Flat(*quota_range(stratum))
    return Sprt(stratum)
