"""Roots of increasing functions of one variable.

SciPy has such solvers, but importing them takes a hundred times as long as measuring a risk.
"""

import math
from collections.abc import Callable

Function = Callable[[float], float]

_MOST_STEPS = 200
_WIDEST_EXPONENT = 80.0


def snapped(value: float, near_enough: float) -> float:
    """0 for a value that is near enough to it, which ends a search at once."""
    return value if abs(value) > near_enough else 0.0


def root(rising: Function, low: float, high: float, tolerance: float) -> float:
    """Where `rising` crosses 0, or the end of [low, high] that comes nearest."""
    if (at_low := rising(low)) >= 0:
        return low
    if (at_high := rising(high)) <= 0:
        return high
    return _narrow(rising, (low, at_low), (high, at_high), tolerance)


def positive_root(rising: Function, guess: float) -> float:
    """Where `rising` crosses 0 on (0, infinity), to about eleven digits."""

    def on_log_scale(exponent: float) -> float:
        return rising(math.exp(exponent))

    near = (math.log(guess), rising(guess))
    stride = 0.7 if near[1] < 0 else -0.7
    while abs(near[0]) < _WIDEST_EXPONENT:
        far = (near[0] + stride, on_log_scale(near[0] + stride))
        if (far[1] < 0) != (near[1] < 0):
            return math.exp(_narrow(on_log_scale, near, far, 1e-11))
        near, stride = far, stride * 1.5
    return math.exp(near[0])


def _narrow(
    function: Function, one: tuple[float, float], other: tuple[float, float], tolerance: float
) -> float:
    """Shrink a bracket by Chandrupatla's rule: interpolate where that is safe, else bisect."""
    (a, fa), (b, fb) = one, other
    step = fa / (fa - fb) if math.isfinite(fa - fb) else 0.5
    for _ in range(_MOST_STEPS):
        least = (tolerance + 4e-16 * abs(a)) / abs(b - a) if a != b else 1.0
        if least > 0.5 or fa == 0:
            break
        x = a + min(max(step, least), 1 - least) * (b - a)
        fx = function(x)
        if (fx < 0) == (fa < 0):
            c, fc = a, fa
        else:
            c, fc, b, fb = b, fb, a, fa
        a, fa = x, fx
        span, rise = (a - b) / (c - b), (fa - fb) / (fc - fb)
        step = 0.5
        if rise * rise < span and (1 - rise) ** 2 < 1 - span:
            step = fa / (fb - fa) * fc / (fb - fc)
            step += (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
    return a if abs(fa) <= abs(fb) else b
