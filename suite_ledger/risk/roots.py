"""Roots of increasing functions of one variable: a bracket, and then Brent's method."""

import math
from collections.abc import Callable

from scipy.optimize import brentq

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
    (a, at_a), (b, at_b) = one, other
    # Callers make their functions nearly linear, so the chord's root is often near enough.
    if math.isfinite(at_a - at_b):
        chord = a + (b - a) * at_a / (at_a - at_b)
        if (at_chord := function(chord)) == 0:
            return chord
        one, other = (chord, at_chord), (one if (at_chord < 0) != (at_a < 0) else other)
    known = dict([one, other])

    def remembered(x: float) -> float:
        return known[x] if x in known else function(x)

    # Stopping short is safe: each caller's result is a bound on the risk wherever the search ends.
    return brentq(remembered, one[0], other[0], xtol=tolerance, maxiter=_MOST_STEPS, disp=False)
