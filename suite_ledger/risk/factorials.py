"""The falling factorial (k + r)_k = (k + r)(k + r - 1)...(r + 1), for whole k and real r >= 0.

It counts the ordered ways to draw k ballots of one kind and leave r. The cost does not depend
on k. A plain difference of log-gammas would lose eight digits on a state's ballots, so the large
terms of Stirling's series are subtracted by hand and only the small remainders numerically.
"""

import math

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
    return math.log1p(k / (r + 0.5)) + _digamma_rest(k + r) - _digamma_rest(r)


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
        return math.lgamma(x + 1) - y * math.log(y) + y - _LOG_ROOT_TWO_PI
    z = 1 / (y * y)
    return -(1 / 24 - z * (7 / 2880 - z * (31 / 40320 - z * 127 / 215040))) / y


def _digamma_rest(x: float) -> float:
    """digamma(x + 1) less ln(x + 1/2)."""
    shifted, carried = x, 0.0
    if x < _SERIES_FROM:
        while shifted < _SERIES_FROM:
            shifted += 1
            carried -= 1 / shifted
        carried += math.log((shifted + 0.5) / (x + 0.5))
    z = 1 / (shifted + 0.5) ** 2
    return carried + z * (1 / 24 - z * (7 / 960 - z * (31 / 8064 - z * 127 / 30720)))


def _inverse_trigamma(x: float) -> float:
    """1 / trigamma(x + 1) to three digits, which is enough to steer Newton's method."""
    return x + 0.5 + 1 / (12 * x + 9.27)
