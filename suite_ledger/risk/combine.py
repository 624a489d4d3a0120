"""The risk of one assertion, from the evidence of all its strata.

    fisher      chi-square upper tail, 2S degrees of freedom, at -2 max of sum ln P_s(q_s)
    tippett     1 - (1 - m)^S, with m = max of min P_s(q_s)
    product     max of the product of the strata's factors
    providence  the test of its one stratum

Each maximum is over all quotas q_s that add up to at least the reported margin V.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from scipy.special import chdtrc

from suite_ledger.risk.curves import Capped, Curve, Flat, log_one_minus
from suite_ledger.risk.evidence import Evidence, Method, quota_range
from suite_ledger.risk.maximise import largest_minimum, largest_sum
from suite_ledger.risk.stratum_tests import providence
from suite_ledger.risk.stratum_tests.kaplan import comparison_curve
from suite_ledger.risk.stratum_tests.product import product_curve
from suite_ledger.risk.stratum_tests.sprt import polling_curve

# More than the floating-point error of a risk, so that what is reported is an upper bound.
_ROUND_UP = 1 + 2e-8
# Only an impossible null has a risk of 0; an unlikely one must not underflow to it.
_LEAST_RISK = 1e-300


@dataclass(frozen=True)
class Risk:
    """An upper bound on the largest P-value, and each stratum's quota where it is reached."""

    value: float
    quotas: tuple[float, ...]


def measure(strata: Sequence[Evidence], method: Method) -> Risk:
    """The risk that the assertion is false."""
    margin = margin_to_overturn(strata)
    if margin <= 0:
        return Risk(1.0, tuple(stratum.counted or 0.0 for stratum in strata))
    if method == "providence" and any(stratum.counted is None for stratum in strata):
        (only,) = strata
        return _rounded_up(math.exp(min(providence.log_risk(only), 0.0)), (margin,))
    curves = [_curve(stratum, method) for stratum in strata]
    if math.fsum(curve.high for curve in curves) < margin:
        return Risk(0.0, tuple(curve.high for curve in curves))
    if method == "tippett":
        worst = largest_minimum(curves, margin)
    else:
        worst = largest_sum(curves, margin, usual_mu=6 / margin)
    return _rounded_up(combined(worst.log_p, len(strata), method), worst.quotas)


def _rounded_up(value: float, quotas: tuple[float, ...]) -> Risk:
    value *= _ROUND_UP
    # Written so that anything but a number under 1 gives 1.
    return Risk(max(value, _LEAST_RISK) if value < 1 else 1.0, quotas)


def p_value_at(strata: Sequence[Evidence], method: Method, quotas: Sequence[float]) -> float:
    """The combined P-value of one allocation. It is 0 if a quota is more than its stratum holds."""
    curves = [_curve(stratum, method) for stratum in strata]
    pairs = list(zip(curves, quotas, strict=True))
    if any(quota > curve.high + _rounding(strata) for curve, quota in pairs):
        return 0.0
    log_ps = [curve.log_p(min(max(quota, curve.low), curve.high)) for curve, quota in pairs]
    if math.inf in log_ps:
        return 1.0
    return combined(min(log_ps) if method == "tippett" else sum(log_ps), len(strata), method)


def combined(log_p: float, strata: int, method: Method) -> float:
    """The P-value of the sum of the strata's ln P, or for Tippett's function of the least."""
    if log_p >= 0:
        return 1.0
    if method == "product" or log_p == -math.inf:
        return math.exp(log_p)
    if method == "tippett":
        return -math.expm1(strata * log_one_minus(math.exp(log_p)))
    return float(chdtrc(2 * strata, -2 * log_p))


def margin_to_overturn(strata: Sequence[Evidence]) -> float:
    """V, less what came off it.

    It is also less a hair, so that an exact tie stays one when scores such as 2/3 are rounded.
    """
    return math.fsum(stratum.net_margin for stratum in strata) - _rounding(strata)


def is_refuted(strata: Sequence[Evidence]) -> bool:
    """Whether the ballots already read leave no way for the assertion to be true."""
    return math.fsum(quota_range(stratum)[0] for stratum in strata) >= margin_to_overturn(strata)


def _rounding(strata: Sequence[Evidence]) -> float:
    return 1e-14 * sum(stratum.ballots for stratum in strata)


def _curve(stratum: Evidence, method: Method) -> Curve:
    if method == "product":
        return product_curve(stratum)
    if stratum.counted is not None:
        return Flat(*quota_range(stratum))
    return Capped(polling_curve(stratum) if stratum.polling else comparison_curve(stratum))
