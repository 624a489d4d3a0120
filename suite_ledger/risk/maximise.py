"""The worst case over all quotas that add up to at least the margin."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from suite_ledger.risk.curves import Curve, Point
from suite_ledger.risk.roots import positive_root, snapped


class WorstCase(NamedTuple):
    log_p: float
    quotas: tuple[float, ...]


def largest_sum(curves: Sequence[Curve], margin: float, usual_mu: float) -> WorstCase:
    """The maximum of the sum of ln P_s(q_s).

    For every mu >= 0,  sum over s of max over q of [ln P_s(q) + mu q] - mu V  is at least that
    maximum, so a search that stops early can only overstate it. The curves are concave, so the
    mu whose quotas add up to V attains it.
    """

    @cache
    def best(mu: float) -> list[Point]:
        return [curve.best(mu) for curve in curves]

    def surplus(mu: float) -> float:
        return snapped(math.fsum([point.quota for point in best(mu)]) - margin, 1e-7 * margin)

    # Trying 0 last usually saves finding where each curve's cap ends.
    mu = 0.0 if surplus(usual_mu) >= 0 and surplus(0.0) >= 0 else positive_root(surplus, usual_mu)
    quotas, log_ps = zip(*best(mu), strict=True)
    if math.inf in log_ps:
        return WorstCase(math.inf, quotas)
    return WorstCase(math.fsum(log_ps) + mu * (math.fsum(quotas) - margin), quotas)


def largest_minimum(curves: Sequence[Curve], margin: float) -> WorstCase:
    """The maximum of the smallest ln P_s(q_s).

    It is the highest level at which the largest quotas that stay on or above it add up to V.
    """
    top = min(curve.log_p(curve.low) for curve in curves)

    def surplus(drop: float) -> float:
        return math.fsum(curve.reach(top - drop) for curve in curves) - margin

    drop = 0.0 if surplus(0.0) >= 0 else positive_root(surplus, 3.0)
    return WorstCase(top - drop, tuple(curve.reach(top - drop) for curve in curves))
