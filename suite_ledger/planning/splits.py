"""The cheapest split of a round across strata, for Fisher's and Tippett's functions.

For a multiplier mu, a stratum can hide  h = max over q of [q + ln P(q) / mu]  votes, and a goal
is met when the strata hide fewer than  V + level / mu  in all. (For Tippett's function, h is the
largest quota whose ln P is above the level, and they must hide fewer than V.) Taking the total as
normal, each stratum trades ballots against hidden votes at one common price, on its own.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri, roots_hermitenorm

from suite_ledger.planning.approximate_curves import capped_best, stack
from suite_ledger.planning.arrays import Array
from suite_ledger.planning.assumptions import Outlook
from suite_ledger.planning.forecasts import tested
from suite_ledger.planning.goals import Block, Frame
from suite_ledger.planning.samples import typical
from suite_ledger.planning.simulation import Prospect

# Gauss-Hermite quadrature over a stratum's luck.
_LUCK, _HEIGHTS = roots_hermitenorm(5)
_WEIGHTS = _HEIGHTS / _HEIGHTS.sum()
_MULTIPLIERS, _SIZES = 16, 24


def normal_quantile(chance: float) -> float:
    """The bad luck to allow for, in standard errors."""
    return float(ndtri(min(max(chance, 0.5), 0.9999)))


def cheapest_split(goals: Sequence[Prospect], frames: Sequence[Frame], chance: float) -> Array:
    """Rough sizes for all the goals: each in turn adds what it needs to the earlier ones' draws."""
    sizes = np.zeros(len(frames))
    for goal in goals:
        if not (sizes.any() and goal.is_safe([Block(tuple(map(int, sizes)), ())])):
            covered = list(goal.outlooks)
            split = _Split(goal, [frames[index] for index in covered], sizes[covered], chance)
            sizes[covered] = split.search()
    return sizes


class _Split:
    def __init__(self, goal: Prospect, frames: list[Frame], least: Array, chance: float) -> None:
        self._goal, self._least, self._z = goal, least, normal_quantile(chance)
        self._outlooks = list(goal.outlooks.values())
        self._room = np.array([frame.room for frame in frames], float)
        self._skipped = np.array([goal.skipped.get(index, 0) for index in goal.outlooks])[:, None]
        self._costs = np.array([frame.ballots_per_draw for frame in frames])

    def search(self) -> Array:
        """A wide, coarse table of multipliers and sizes, then a fine one about its best entry."""
        usual = -self._goal.level / self._goal.margin
        mus = usual * np.geomspace(0.7, 60, _MULTIPLIERS)
        low, high = np.maximum(self._least, 1), np.maximum(self._room, 1)
        if (coarse := self._best(mus, low, high)) is None:
            return self._least
        mu, sizes = coarse
        mus = mu * np.geomspace(1 / 1.4, 1.4, _MULTIPLIERS - 1)
        high = np.where(sizes > 0, 2.5 * sizes, np.minimum(high, sizes.max() + 1))
        return (self._best(mus, np.maximum(sizes / 2.5, low), high) or coarse)[1]

    def _best(self, mus: Array, low: Array, high: Array) -> tuple[float, Array] | None:
        """Bisect on the price of a hidden vote, for every multiplier at once."""
        margin, fisher = self._goal.margin, self._goal.method == "fisher"
        mus = mus if fisher else mus[:1]
        sizes = self._candidates(mus, low, high)
        mean, variance = self._hidden(mus, sizes + self._skipped)
        costs = (sizes * self._costs[:, None])[:, None]
        allowed = margin + fisher * self._goal.level / mus
        strata, columns = np.arange(len(sizes))[:, None], np.arange(len(mus))
        price, spread = np.full(len(mus), 1e3 / margin), np.full(len(mus), margin / 4)
        cheapest, best = np.inf, None
        for stride in 10.0 / 1.7 ** np.arange(16):
            # A square root is replaced by its tangent at the last total, to keep strata apart.
            hidden = mean + variance * (self._z / (2 * spread))[:, None]
            picks = (costs + price[:, None] * hidden).argmin(2)
            spread = np.sqrt(variance[strata, columns, picks].sum(0))
            met = mean[strata, columns, picks].sum(0) + self._z * spread < allowed
            totals = np.where(met, costs[strata, 0, picks].sum(0), np.inf)
            if totals[column := int(totals.argmin())] < cheapest:
                cheapest = totals[column]
                best = float(mus[column]), sizes[strata[:, 0], picks[:, column]]
            price = price * np.exp(np.where(met, -stride, stride))
            spread = np.clip(spread, margin / 30, margin / 2)
        return best

    def _candidates(self, mus: Array, low: Array, high: Array) -> Array:
        """Sizes to try, by stratum. They include the least at which each mu hides no votes."""
        grid = np.rint(np.geomspace(low, np.maximum(high, low), _SIZES, axis=1))
        corners = np.ceil([_corners(outlook, mus) for outlook in self._outlooks])
        sizes = np.hstack([self._least[:, None], grid, corners - self._skipped])
        return np.asarray(np.clip(sizes, self._least[:, None], self._room[:, None]))

    def _hidden(self, mus: Array, sizes: Array) -> tuple[Array, Array]:
        """The mean and variance of the hidden votes, by stratum, multiplier and size."""
        rows = [
            tested(outlook, size, typical(outlook, size, _LUCK))
            for outlook, size in zip(self._outlooks, sizes[:, :, None], strict=True)
        ]
        hidden = np.empty((len(rows), len(mus), sizes.shape[1], len(_LUCK)))
        mu = mus[None, :, None, None]
        for positions, sheaf in stack(rows, (1, *hidden.shape[2:])):
            if self._goal.method == "tippett":
                hidden[positions] = sheaf.reach(self._goal.level)
            else:
                quota, log_p = capped_best(sheaf, mu, sheaf.reach(0.0))
                hidden[positions] = quota + log_p / mu
        mean = hidden @ _WEIGHTS
        return mean, (hidden - mean[..., None]) ** 2 @ _WEIGHTS


def _corners(outlook: Outlook, mus: Array) -> Array:
    """The further clean draws at which a comparison stratum's ln P has slope -mu."""
    stratum = outlook.stratum
    gamma = 1 / stratum.gamma if stratum.test == "kaplan-wald" else stratum.gamma
    return mus * gamma * stratum.worst_draw * stratum.scale - stratum.drawn
