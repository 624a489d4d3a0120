"""Sheaves of curves: ln P(q) for many strata and simulated samples at once.

These serve only the planner. They follow the exact curves to about a hundredth in ln P, or lie
above them, and no decision ever rests on them. Each field's first axis is the stratum.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from suite_ledger.planning.arrays import Array, Mask, Numbers, log_fallings

# Subtracted from ln P, this puts P above 1 at every quota.
HOPELESS = -1e12


class Linear(NamedTuple):
    """ln P = n ln(1 - (rate q - offset) / n) - found.

    This is Kaplan-Markov exactly. By Jensen's inequality it bounds a product of unequal factors.
    """

    low: Array
    high: Array
    n: Array
    rate: Array
    offset: Array
    found: Array

    def best(self, mu: Array) -> tuple[Array, Array]:
        """The quota that maximises ln P + mu q, and its ln P."""
        quota = np.clip((self.n + self.offset) / self.rate - self.n / mu, self.low, self.high)
        kept = np.maximum((self.offset - self.rate * quota) / self.n, 1e-15 - 1)
        return quota, self.n * np.log1p(kept) - self.found

    def reach(self, level: float) -> Array:
        """The largest quota whose ln P is at least `level`."""
        quota = (self.offset - self.n * np.expm1((level + self.found) / self.n)) / self.rate
        return np.asarray(np.clip(quota, self.low, self.high))

    def among(self, trials: Mask) -> Self:
        return type(self)(*(field[:, trials] for field in self))


class Polled(NamedTuple):
    """The SPRT, solved as in `polling.Sprt` with digamma(x + 1) taken as ln(x + 1/2)."""

    high: Array
    unread: Array
    winner: Array
    loser: Array
    other: Array
    # What a blank ballot scores above the lowest score; the winner's scores 2 above it.
    other_gain: Array
    reported: Array

    def best(self, mu: Array) -> tuple[Array, Array]:
        """The quota that maximises ln P + mu q, and its ln P."""
        seen = np.stack(np.broadcast_arrays(self.winner, self.loser, self.other, mu)[:3])
        steeper = np.stack(np.broadcast_arrays(2 * mu, 0.0, self.other_gain * mu))
        theta = self._theta(seen, steeper)
        unread = np.maximum(seen / np.expm1(np.minimum(theta + steeper, 50)) - 0.5, 0)
        likelihood = log_fallings(seen, unread).sum(0) + theta * (self.unread - unread.sum(0))
        return self.high - 2 * unread[0] - self.other_gain * unread[2], likelihood - self.reported

    def _theta(self, seen: Array, steeper: Array) -> Array:
        """Newton's method, from below, on the reciprocal of the number of ballots."""
        drawn = seen.sum(0) + 1e-30
        least = np.maximum((np.log1p(seen / (self.unread + 0.5)) - steeper).max(0), 1e-30)
        pooled = np.log1p(drawn / (self.unread + 1.5)) - (seen * steeper).sum(0) / drawn
        theta = np.maximum(least, pooled)
        for _ in range(3):
            each = 1 / np.expm1(np.minimum(theta + steeper, 50))
            unread = np.maximum(seen * each - 0.5, 0)
            total, fall = unread.sum(0), ((unread + 0.5) * (1 + each) * (unread > 0)).sum(0)
            step = (total - self.unread) * (total + drawn / 2) / (self.unread + drawn / 2)
            theta = np.maximum(least, theta + step / (fall + 1e-9))
        return np.asarray(theta)

    def reach(self, level: float) -> Array:
        """The largest quota whose ln P is at least `level`.

        Every tangent overshoots it. ln P falls from its peak about as mu squared, which leads
        to the tangent that overshoots least.
        """
        drawn = self.winner + self.loser + self.other + 1e-9
        peak = sum(log_fallings(k, self.unread * k / drawn) for k in self[2:5]) - self.reported
        drop = np.maximum(peak - level, 0.01)
        mu = np.sqrt(2 * np.minimum(drop, 1e3) * (drawn + 1) / (drawn + self.unread))
        mu /= np.sqrt(self.unread + 1)
        reach, under, over = self.high, mu / 1e3, mu * 1e3
        for _ in range(5):
            quota, log_p = self.best(mu)
            reach = np.minimum(reach, quota + (log_p - level) / mu)
            under, over = np.where(log_p > level, mu, under), np.where(log_p > level, over, mu)
            mu = mu * np.sqrt(drop / np.maximum(peak - log_p, drop / 16))
            mu = np.where((under < mu) & (mu < over), mu, np.sqrt(under * over))
        return np.maximum(reach, self.high - 2 * self.unread)

    def among(self, trials: Mask) -> Self:
        return type(self)(*(field[:, trials] for field in self))


Sheaf = Linear | Polled


class Row(NamedTuple):
    """One stratum's fields, before they are stacked into a sheaf of its kind."""

    kind: type[Linear] | type[Polled]
    fields: tuple[Numbers, ...]


def stack(rows: Sequence[Row], shape: tuple[int, ...]) -> list[tuple[list[int], Sheaf]]:
    """A sheaf of each kind, with the positions of its rows."""
    sheaves: list[tuple[list[int], Sheaf]] = []
    for kind in (Linear, Polled):
        if positions := [i for i, row in enumerate(rows) if row.kind is kind]:
            fields = np.empty((len(kind._fields), len(positions), *shape))
            for place, position in enumerate(positions):
                for field, values in zip(fields, rows[position].fields, strict=True):
                    field[place] = values
            sheaves.append((positions, kind(*fields)))
    return sheaves


def capped_best(sheaf: Sheaf, mu: Array, last_with_p_of_1: Array | None) -> tuple[Array, Array]:
    """`best` when P is capped at 1, if the quota at which the cap ends is given."""
    quota, log_p = sheaf.best(mu)
    if last_with_p_of_1 is None:
        return quota, log_p
    return np.where(log_p > 0, last_with_p_of_1, quota), np.minimum(log_p, 0)
