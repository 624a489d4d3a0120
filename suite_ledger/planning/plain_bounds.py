"""A closed form that shows most goals to be far from failing, so that they need no simulation.

With replacement a stratum's ln P is at most its errors' cost less a rate times its quota. The least
rate then bounds the maximum as in `maximise`, and Chernoff's bound limits the errors.
"""

import math
from collections.abc import Mapping, Sequence

from suite_ledger.planning.assumptions import Outlook
from suite_ledger.planning.repeated_draws import repeats_matter
from suite_ledger.risk.evidence import Method, quota_range

_NEGLIGIBLE = math.log(1e-5)
_TILTS = 1, 2, 4


def is_plain(outlook: Outlook) -> bool:
    """Whether it is a Kaplan-Markov stratum of which nothing is known yet."""
    stratum = outlook.stratum
    settled = stratum.draws or stratum.counted is not None or stratum.bound_broken
    return stratum.test == "kaplan-markov" and not settled


def cannot_fail(
    outlooks: Mapping[int, Outlook],
    runs: Mapping[int, Sequence[tuple[int, float]]],
    margin: float,
    level: float,
    method: Method,
) -> bool:
    """`runs` has each plain stratum's sizes and bets."""
    rates = {
        index: sum(size * bet for size, bet in runs[index]) / (outlook.stratum.scale or math.inf)
        for index, outlook in outlooks.items()
    }
    if not (mu := min(filter(None, rates.values()), default=0.0)):
        return False
    slack, tilted = (
        mu * margin + (0.0 if method == "tippett" else level),
        dict.fromkeys(_TILTS, 0.0),
    )
    for index, outlook in outlooks.items():
        low, high = quota_range(outlook.stratum)
        if not (rate := rates[index]):
            slack -= mu * high
            continue
        weight = 1.0 if method == "product" else mu / rate
        # The product has no cap, so a steeper stratum gains by a negative quota.
        slack += {"product": (rate - mu) * low, "tippett": weight * level}.get(method, 0.0)
        for size, bet in runs[index]:
            kept = [(1 - bet * value, chance) for value, chance in outlook.errors if value > 0]
            if any(share <= 0 for share, _ in kept):
                return False
            for tilt in _TILTS:
                mean = sum(chance * (share ** (-tilt * weight) - 1) for share, chance in kept)
                tilted[tilt] += size * math.log1p(mean)
        if repeats_matter(outlook, sum(size for size, _ in runs[index])):
            for tilt in _TILTS:
                tilted[tilt] += _for_repeats(outlook, runs[index], tilt * weight)
    return any(errors - tilt * slack < _NEGLIGIBLE for tilt, errors in tilted.items())


def _for_repeats(outlook: Outlook, runs: Sequence[tuple[int, float]], tilt: float) -> float:
    """At most what it adds to the log of Chernoff's mean that the misread cards' number varies."""
    cards, added = outlook.stratum.ballots, 0.0
    for value, rate in outlook.rates.items():
        if value > 0:
            each = sum(size * ((1 - bet * value) ** -tilt - 1) for size, bet in runs) / cards
            added += rate * cards * (math.expm1(each) - each) if each < 100 else math.inf
    return added
