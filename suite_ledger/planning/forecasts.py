"""The curve that a stratum will have once simulated draws are added to its evidence."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import digamma

from suite_ledger.planning.approximate_curves import HOPELESS, Linear, Polled, Row
from suite_ledger.planning.arrays import Array, Numbers, log_fallings
from suite_ledger.planning.assumptions import Outlook
from suite_ledger.risk.curves import log_one_minus
from suite_ledger.risk.evidence import Evidence, quota_range
from suite_ledger.risk.stratum_tests.alternative import gauss_legendre
from suite_ledger.risk.stratum_tests.overlaps import allowed_overlaps, contradicts_report
from suite_ledger.risk.stratum_tests.product import log_winnings, null_terms

# Added to each ln P, so that rounding never promises a finish that the exact risk denies.
_CAUTION = 1e-7


class Run(NamedTuple):
    """Simulated draws that share one bet. `order` is a normal variable for their order."""

    size: int
    bet: float
    counts: Sequence[Numbers]
    order: Numbers


def _linear(ends: Sequence[Numbers], n: Numbers, *terms: Numbers) -> Row:
    rate, offset, found = terms
    found = np.maximum(found, HOPELESS) - _CAUTION
    return Row(Linear, (*ends, np.maximum(n, 1), np.maximum(rate, 1e-100), offset, found))


def _flat(stratum: Evidence) -> Row:
    return _linear(quota_range(stratum), 0, 0, 0, 0)


def _log_kept(share: float) -> float:
    return max(log_one_minus(share), HOPELESS)


def tested(outlook: Outlook, size: Numbers, counts: Sequence[Numbers]) -> Row:
    """The stratum's own test, as Fisher's and Tippett's functions use it."""
    stratum = outlook.stratum
    if stratum.counted is not None or stratum.bound_broken or stratum.scale <= 0:
        return _flat(stratum)
    if stratum.polling:
        return _polled(stratum, size, counts)
    # Kaplan-Wald's factor is at least (1 - g t) / (1 - m g (1 - t) / (1 - g t)).
    wald = stratum.test == "kaplan-wald"
    stake = stratum.gamma if wald else 1 / stratum.gamma
    draws: list[tuple[float, Numbers]] = [(run.value, run.times) for run in stratum.draws]
    draws += [(value, count) for (value, _), count in zip(outlook.errors, counts, strict=True)]
    draws.append((0.0, size - sum(counts)))
    rate: Numbers = 0.0
    found: Numbers = 0.0
    for value, times in draws:
        taint = value / stratum.worst_draw
        found = found + times * _log_kept(stake * taint)
        rate = rate + times * stake * ((1 - taint) / max(1 - stake * taint, 1e-12) if wald else 1)
    rate = rate / (stratum.worst_draw * stratum.scale)
    return _linear(quota_range(stratum), stratum.drawn + size, rate, 0.0, found)


def _polled(stratum: Evidence, size: Numbers, counts: Sequence[Numbers]) -> Row:
    tally = [np.add(seen, count) for seen, count in zip(stratum.tally, counts, strict=True)]
    unread = stratum.ballots - stratum.drawn - size
    high = quota_range(stratum)[1] - 2 * counts[0] + stratum.lowest * counts[2]
    useless = contradicts_report(stratum) | np.equal(stratum.drawn + size, 0)
    reported = np.where(useless, HOPELESS, _reported(stratum.alternative, tally))
    return Row(Polled, (high, unread, *tally, -stratum.lowest, reported))


def _reported(stratum: Evidence, tally: Sequence[Array]) -> Array:
    """The SPRT's denominator; see `reported`. The mean over overlaps is taken by quadrature."""
    allowed = allowed_overlaps(stratum)
    neither = stratum.ballots - stratum.winner - stratum.loser
    spare = stratum.winner - tally[0], stratum.loser - tally[1], neither - tally[2]
    first = np.maximum(allowed.start, np.ceil(-spare[2] / 2 - 1e-6))
    last = np.minimum(allowed.stop - 1, np.minimum(spare[0], spare[1]) + 1e-6)

    def unread(k: Numbers) -> list[Array]:
        return [np.maximum(r + step * k, 0) for r, step in zip(spare, (-1, -1, 2), strict=True)]

    def log_term(k: Numbers) -> Array:
        return np.asarray(sum(map(log_fallings, tally, unread(k))))

    def slopes(k: Array) -> tuple[Array, Array]:
        pairs = [(seen, r + 0.5) for seen, r in zip(tally, unread(k), strict=True)]
        rise = [np.log1p(seen / r) for seen, r in pairs]
        bend = [seen / (r * (r + seen)) for seen, r in pairs]
        return 2 * rise[2] - rise[0] - rise[1], 4 * bend[2] + bend[0] + bend[1]

    if len(allowed) <= 1:
        return np.where(first > last, HOPELESS, log_term(allowed.start))
    peak, stride = (first + last) / 2, (last - first) / 4
    for _ in range(12):
        peak, stride = peak + np.sign(slopes(peak)[0]) * stride, stride / 2
    rise, bend = slopes(peak)
    width = 6 / (np.abs(rise) + np.sqrt(bend) + 1e-12) + 0.5
    start, end = np.maximum(first - 0.5, peak - width), np.minimum(last + 0.5, peak + width)
    top = log_term(peak)
    nodes = ((np.clip(start + x * (end - start), first, last), w) for x, w in gauss_legendre(14))
    mean = sum(w * np.exp(np.minimum(log_term(k) - top, 50)) for k, w in nodes)
    total = np.maximum(mean * (end - start) / len(allowed), 1e-300)
    return np.where(first > last, HOPELESS, top + np.log(total))


def wagered(outlook: Outlook, runs: Sequence[Run]) -> Row:
    """The stratum's factor in the product method."""
    stratum = outlook.stratum
    if stratum.scale <= 0:
        return _flat(stratum)
    times, rates, offsets = null_terms(stratum)
    rate, drawn = float(times @ rates), stratum.drawn
    offset: Numbers = float(times @ offsets)
    found: Numbers = max(log_winnings(stratum), HOPELESS)
    ends: Sequence[Numbers] = quota_range(replace(stratum, counted=None))
    values = [value for value, _ in outlook.errors]
    if stratum.polling:
        values = [stratum.mean_score - score for score in (stratum.highest, stratum.lowest, 0)]
    earlier: Numbers = sum((stratum.mean_score - d.value) * d.times for d in stratum.draws)
    for run in (run for run in runs if run.size):
        pairs = list(zip(values, run.counts, strict=True))
        found = found + sum(count * _log_kept(run.bet * value) for value, count in pairs)
        if stratum.polling:
            total = sum(count * value for value, count in pairs)
            squares = sum(count * value**2 for value, count in pairs)
            whole, mean, spread = _order_weights(stratum.ballots - drawn, run.size)
            noise = run.order * spread * np.sqrt(np.maximum(squares - total**2 / run.size, 0))
            rate += run.bet * whole
            offset = offset + run.bet * (whole * earlier + mean * total + noise)
            earlier = earlier + total
            high = ends[1] - 2 * run.counts[0] + stratum.lowest * run.counts[2]
            unknown = stratum.ballots - drawn - run.size + stratum.doubtful_draws
            ends = high - 2 * unknown, high
        else:
            rate += run.size * run.bet / stratum.scale
        drawn += run.size
    if stratum.counted is not None:
        offset = offset + rate * np.maximum(stratum.counted - ends[1], 2 * stratum.doubtful)
        ends = stratum.counted, stratum.counted
    return _linear(ends, drawn, rate, offset, found)


def _order_weights(left: int, size: int) -> tuple[float, float, float]:
    """A polled ballot's e enters each later m with weight 1 / (ballots left then).

    Returns the sum of those weights over the whole run, and the mean and standard deviation, over
    a ballot's place in the run, of the part that comes after it.
    """

    def harmonic(x: Numbers) -> Array:
        return np.asarray(digamma(np.add(x, 1.0)))

    pieces = min(size, 512)
    places = (np.arange(pieces) + 0.5) * size / pieces + 0.5
    later = harmonic(left - places) - harmonic(left - size)
    return float(harmonic(left) - harmonic(left - size)), float(later.mean()), float(later.std())
