"""The statistics as the paper writes them: term by term, on a grid, sharing no code with risk/.

The tests take their expected values from here, and the speed benchmark its baseline.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from scipy import optimize, special

from suite_ledger.risk.evidence import Evidence, Method


def values(stratum: Evidence) -> list[float]:
    return [run.value for run in stratum.draws for _ in range(run.times)]


@cache
def tally(stratum: Evidence) -> tuple[int, int, int]:
    found = values(stratum)
    return sum(v > 0 for v in found), sum(v < 0 for v in found), found.count(0)


def ends(stratum: Evidence) -> tuple[float, float]:
    """The least and greatest quota."""
    if stratum.counted is not None:
        return stratum.counted, stratum.counted
    read = values(stratum) if stratum.test == "sprt" else []
    rest, left = stratum.margin - sum(read), stratum.ballots - len(read)
    return rest - left * stratum.highest, rest - left * stratum.lowest


def log_falling(x: float, k: int) -> float:
    if x < k - 1e-6:
        return -math.inf
    return float(np.log(x - np.arange(k)).sum())


def _largest(function: Callable[[float], float], low: float, high: float) -> tuple[float, float]:
    """The maximum of a concave function, and where it is."""
    places = [low, high]
    if high - low > 1e-9:
        options = {"xatol": 1e-9 * (high - low)}
        found = optimize.minimize_scalar(
            lambda x: -function(x), bounds=(low, high), method="bounded", options=options
        )
        places.append(found.x)
    return max((function(x), x) for x in places)


def _likelihood(stratum: Evidence, x: float, y: float) -> float:
    return sum(map(log_falling, (x, y, stratum.ballots - x - y), tally(stratum)))


@cache
def log_reported(stratum: Evidence) -> float:
    """The SPRT's denominator, averaged over every overlap."""
    most = min(stratum.winner, stratum.loser) if stratum.overlapping else 0
    overlaps = range(max(0, stratum.winner + stratum.loser - stratum.ballots), most + 1)
    terms = [_likelihood(stratum, stratum.winner - k, stratum.loser - k) for k in overlaps]
    return float(special.logsumexp(terms)) - math.log(len(terms))


@cache
def _likeliest(stratum: Evidence) -> tuple[float, float]:
    """The SPRT's numerator with no constraint, and the margin at which it is reached."""
    winner, loser, other = tally(stratum)

    def best_y(x: float) -> tuple[float, float]:
        return _largest(lambda y: _likelihood(stratum, x, y), loser, stratum.ballots - other - x)

    top, x = _largest(lambda x: best_y(x)[0], winner, stratum.ballots - other - loser)
    return top, x * stratum.highest + best_y(x)[1] * stratum.lowest


def _sprt(stratum: Evidence, quota: float) -> float:
    if not stratum.draws or log_reported(stratum) == -math.inf:
        return 0.0
    winner, loser, other = tally(stratum)
    c, high, low = stratum.margin - quota, stratum.highest, -stratum.lowest
    top, margin = _likeliest(stratum)
    if margin > c:
        least = max(winner, (c + low * loser) / high)
        most = (c + low * (stratum.ballots - other)) / (high + low)
        top, _ = _largest(lambda x: _likelihood(stratum, x, (high * x - c) / low), least, most)
    return top - log_reported(stratum)


@cache
def _taints(stratum: Evidence) -> np.ndarray:
    return np.array(values(stratum)) / (2 if stratum.batch_bound is None else 1)


def _comparison(stratum: Evidence, quota: float) -> float:
    taints, g = _taints(stratum), stratum.gamma
    mean = quota / (stratum.batch_bound or 2 * stratum.ballots)
    with np.errstate(divide="ignore"):
        if stratum.test == "kaplan-markov":
            return float(np.log((1 - mean / g) / (1 - taints / g)).sum())
        return float(-np.log(g * (1 - taints) / max(1 - mean, 1e-300) + 1 - g).sum())


def _product(stratum: Evidence, quota: float) -> float:
    total = earlier = 0.0
    left = stratum.ballots
    for run in stratum.draws:
        for _ in range(run.times):
            e, m = run.value, quota / (stratum.batch_bound or stratum.ballots)
            if stratum.test == "sprt":
                e, m = stratum.margin / stratum.ballots - run.value, (quota - earlier) / left
                earlier, left = earlier + e, left - 1
            total += math.log(1 - run.bet * m) - math.log(1 - run.bet * e)
    return total


def forget() -> None:
    """Drop what is remembered of each stratum, so that a repeat is timed in full."""
    for function in (tally, log_reported, _likeliest, _taints):
        function.cache_clear()


def log_p(stratum: Evidence, method: Method, quota: float) -> float:
    if method == "product":
        return _product(stratum, quota)
    if stratum.counted is not None or stratum.bound_broken:
        return 0.0
    return min(0.0, (_sprt if stratum.test == "sprt" else _comparison)(stratum, quota))


def combine(log_ps: Sequence[float], method: Method) -> float:
    if method == "fisher":
        return float(special.chdtrc(2 * len(log_ps), -2 * sum(log_ps)))
    if method == "tippett":
        least = math.exp(min(log_ps))
        return least * sum((1 - least) ** k for k in range(len(log_ps)))
    return math.exp(min(0.0, sum(log_ps)))


class TwoStrata:
    """The paper's problem: one quota q for the first stratum, and V - q for the second."""

    def __init__(self, strata: Sequence[Evidence], method: Method) -> None:
        first, second = strata
        self.method, self.margin = method, first.margin + second.margin
        (low, high), (other_low, other_high) = ends(first), ends(second)
        self.low, self.high = max(low, self.margin - other_high), high
        self.possible = self.low <= self.high + 1e-9
        self.high = max(self.low, min(high, self.margin - other_low))
        self.first = cache(lambda q: log_p(first, method, q))
        self.second = cache(lambda q: log_p(second, method, max(other_low, self.margin - q)))

    def at(self, quota: float) -> float:
        return combine([self.first(quota), self.second(quota)], self.method)

    def refining_grid(self, accuracy: float = 1e-5) -> float:
        """The paper's first approach: lambda in steps of 0.05, then tenfold finer at the best."""
        if self.margin <= 0 or not self.possible:
            return float(self.margin <= 0)
        low, high = self.low, self.high
        points = max(21, math.ceil((high - low) / (0.05 * self.margin)) + 1)
        while True:
            grid = np.linspace(low, high, points).tolist()
            risks = [self.at(quota) for quota in grid]
            best = int(np.argmax(risks))
            before, after = max(best - 1, 0), min(best + 1, points - 1)
            level = min(risks[before], risks[after]) >= risks[best] * (1 - accuracy)
            if level or risks[best] == 1 or high - low < 1e-9:
                return risks[best]
            low, high, points = grid[before], grid[after], 21

    def piecewise_bounds(self, accuracy: float) -> tuple[float, float]:
        """The paper's second approach, with the ends of each interval swapped as they must be."""
        pieces, lower = [(self.low, self.high)], max(self.at(self.low), self.at(self.high))
        while pieces:
            halves = [half for a, b in pieces for half in ((a, (a + b) / 2), ((a + b) / 2, b))]
            lower = max(lower, *(self.at(a) for a, _ in halves))
            pieces = [
                (a, b)
                for a, b in halves
                if combine([self.first(a), self.second(b)], self.method) > lower * (1 + accuracy)
            ]
        return lower, lower * (1 + accuracy)
