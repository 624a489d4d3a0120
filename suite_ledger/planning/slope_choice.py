"""How fast the product method gathers evidence for one goal, at a given slope and sizes.

With equal slopes n b / N = mu and n draws in all, Jensen's inequality gives

    -ln risk  >=  -n ln(1 - mu V / n)  +  sum over draws of ln(1 - b e)

whose mean and variance follow from the assumed errors. Bets and splits are chosen on these.
"""

import math
from dataclasses import replace

import numpy as np

from suite_ledger.planning.arrays import Array
from suite_ledger.planning.assumptions import Outlook, outlooks
from suite_ledger.planning.equal_slopes import score_variance
from suite_ledger.planning.goals import Goal
from suite_ledger.risk.bets import largest_bet
from suite_ledger.risk.evidence import quota_range

# The slopes to try, as shares of the steepest that makes sense.
_SHARES = np.array([1, 0.98, 0.95, 0.9, 0.85, 0.8, 0.75, 0.7, 0.63, 0.56, 0.5, 0.42, 0.33, 0.2])
# Bets must stay useful when the assumed errors would eat the whole margin.
_MOST_ERROR = 1 / 3


class Growth:
    """`shrinkage` is the share of the margin lost, on top of `error_rate`, to the worst errors."""

    def __init__(self, goal: Goal, error_rate: float, shrinkage: float = 0.0) -> None:
        strata = [
            replace(s, draws=(), doubtful_draws=0, counted=None) for s in goal.strata.values()
        ]
        self._margin, self._needed = goal.margin, -math.log(goal.risk_limit)
        diluted = goal.margin / goal.ballots
        fresh = replace(goal, strata=dict(zip(goal.strata, strata, strict=True)))
        futures = outlooks(fresh, min(error_rate, _MOST_ERROR * diluted))
        kinds = max(1, *(len(future.errors) for future in futures))
        findings = np.array([_findings(each, shrinkage * diluted, kinds) for each in futures])
        self._values, self._chances = findings[:, 0], findings[:, 1]
        self._scales = np.array([stratum.scale for stratum in strata], float)
        self._highs = np.array([quota_range(stratum)[1] for stratum in strata])
        self._largest = np.array([min(largest_bet(stratum), 1.0) for stratum in strata])
        self._variances = np.array([s.polling * score_variance(s) for s in strata])

    def split(self, z: float, most: Array, costs: Array) -> Array:
        """The cheapest sizes, unrounded, that meet the risk limit after `z` of bad luck.

        Every stratum needs mu N / (largest bet) draws. A polling stratum is worth more, in
        proportion to N times the standard deviation of its scores: the search is for how many.
        """
        noise = self._scales * np.sqrt(self._variances)
        extra = np.geomspace(1, 3000, 48 if noise.any() else 1)[:, None]
        weights = np.maximum(self._scales / self._largest, extra * noise)
        mu = np.full_like(extra, self._needed / self._margin)
        for stride in 3.0 / 1.8 ** np.arange(13):
            sizes = np.minimum(np.ceil(mu * weights), most)
            met = self._surety(sizes)[1].max(-1, keepdims=True) >= z
            mu = mu * np.exp(np.where(met, -stride, stride))
        splits = np.minimum(mu * weights, most)
        return np.asarray(splits[(splits @ costs + np.ceil(splits) @ costs).argmin()])

    def is_ample(self, sizes: Array, z: float) -> bool:
        """Whether half of these draws would do."""
        return bool(sizes.all() and self._surety(sizes / 2)[1].max() >= z)

    def surest_slope(self, sizes: Array) -> float:
        """The slope most likely to meet the risk limit with these draws."""
        slopes, surety = self._surety(sizes)
        return float(slopes[surety.argmax()]) if surety.max() > 0 else self.fastest_slope(sizes)

    def fastest_slope(self, sizes: Array) -> float:
        """The slope that gathers the most evidence on average (Kelly's rule)."""
        slopes, mean, _ = self._moments(sizes)
        return float(slopes[mean.argmax()])

    def _surety(self, sizes: Array) -> tuple[Array, Array]:
        """For each slope, by how many standard deviations the mean evidence is enough."""
        slopes, mean, variance = self._moments(sizes)
        return slopes, (mean - self._needed) / np.sqrt(variance + 1e-12)

    def _moments(self, sizes: Array) -> tuple[Array, Array, Array]:
        """Slopes to try, with the mean and variance of the evidence at each."""
        n = sizes[..., None, :]
        sampled = (n > 0) & (self._scales > 0)
        per_slope = sampled * self._scales / np.maximum(n, 1)
        steepest = 1 / np.maximum((per_slope / self._largest).max(-1), 1e-9)
        noise = (n * per_slope**2 * self._variances).sum(-1)
        slopes = _SHARES * np.minimum(steepest, self._margin / np.maximum(noise, 1e-9))
        logs = np.log1p(
            np.maximum(-(slopes[..., None] * per_slope)[..., None] * self._values, 1e-12 - 1)
        )
        each = (logs * self._chances).sum(-1)
        spread = ((logs - each[..., None]) ** 2 * self._chances).sum(-1)
        total = np.maximum(n.sum(-1), 1)
        margin = self._margin - (~sampled * self._highs).sum(-1)
        gained = -total * np.log1p(-np.minimum(slopes * margin / total, 0.99))
        return slopes, gained + (n * each).sum(-1), (n * spread).sum(-1)


def _findings(outlook: Outlook, lost: float, kinds: int) -> tuple[list[float], list[float]]:
    """The `kinds` + 2 overstatements that a draw can show, and their chances.

    A further `lost` votes a ballot are taken from the margin by the worst kind of error.
    """
    stratum = outlook.stratum
    if stratum.polling:
        winner, loser, other = (count / (stratum.ballots or 1) for count in outlook.unread)
        moved = min(winner, lost / 2)
        values = [stratum.mean_score - score for score in (stratum.highest, stratum.lowest, 0)]
        padding = [0.0] * (kinds - 1)
        return values + padding, [winner - moved, loser + moved, other, *padding]
    worst = min(1.0, lost * stratum.ballots / (stratum.worst_draw * stratum.scale or 1))
    errors = [*outlook.errors, *[(0.0, 0.0)] * (kinds - len(outlook.errors))]
    errors.append((0.0, 1 - sum(chance for _, chance in errors)))
    chances = [worst, *((1 - worst) * chance for _, chance in errors)]
    return [stratum.worst_draw, *(value for value, _ in errors)], chances
