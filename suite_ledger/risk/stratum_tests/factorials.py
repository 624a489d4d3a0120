"""The falling factorial (k + r)_k = (k + r)(k + r - 1)...(r + 1), for whole k and real r >= 0.

It counts the ordered ways to draw k ballots of one kind and leave r. The cost does not depend on k.

SciPy has no function that will do. `poch` overflows at a few dozen draws from a state, and a
difference of `gammaln`, or `betaln`, is off by 2e-8 on 17 million ballots and by 1e-6 on a billion,
in either direction. A risk is rounded up by only 2e-8, and must stay an upper bound. So the large
terms of Stirling's series are subtracted by hand, which leaves an error under 1e-12.
"""

import math

from scipy.special.cython_special import gammaln, psi

_SERIES_FROM = 10.0
_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


def log_falling(k: int, r: float) -> float:
    """ln (k + r)_k."""
    if k == 0:
        return 0.0
    leading = (r + 0.5) * math.log1p(k / (r + 0.5)) + k * (math.log(k + r + 0.5) - 1)
    return leading + _log_gamma_rest(k + r) - _log_gamma_rest(r)


def falling_slope(k: int, r: float) -> float:
    """The derivative of `log_falling` in r: digamma(k + r + 1) - digamma(r + 1)."""
    return float(psi(k + r + 1.0) - psi(r + 1.0))


def unread_at_slope(k: int, slope: float) -> float:
    """The r >= 0 that maximises ln (k + r)_k - slope * r."""
    if k == 0 or slope > 50:
        return 0.0
    if slope <= 0:
        return math.inf
    r = k / math.expm1(slope) - 0.5
    if r > 30:  # One term of the series then leaves an error under a millionth of a ballot.
        return r - (1 / (r + 0.5) + 1 / (k + r + 0.5)) / 24
    r = max(0.0, r)
    for _ in range(50):
        near, far = _inverse_trigamma(r), _inverse_trigamma(k + r)
        before, r = r, max(0.0, r + (falling_slope(k, r) - slope) * near * far / (far - near))
        if abs(r - before) <= 1e-4:
            break
    return r


def _log_gamma_rest(x: float) -> float:
    """ln x! less y ln y - y + ln sqrt(2 pi), where y = x + 1/2."""
    y = x + 0.5
    if x < _SERIES_FROM:
        return float(gammaln(x + 1.0)) - y * math.log(y) + y - _LOG_ROOT_TWO_PI
    z = 1 / (y * y)
    return -(1 / 24 - z * (7 / 2880 - z * (31 / 40320 - z * 127 / 215040))) / y


def _inverse_trigamma(x: float) -> float:
    """1 / trigamma(x + 1) to three digits, which only steers Newton's method.

    SciPy's `polygamma` takes 12 microseconds a call, which would be most of the time of a risk.
    """
    return x + 0.5 + 1 / (12 * x + 9.27)
