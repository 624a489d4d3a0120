"""Simulated samples, seeded and stratified.

Every count is the quantile of a fixed random number, so that a slightly larger sample is a
slightly different one, and a search over sizes sees a smooth chance.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from suite_ledger.planning.arrays import Array, Numbers, log_fallings
from suite_ledger.planning.assumptions import Outlook
from suite_ledger.planning.repeated_draws import errors_found, repeats_matter

# Drawing from so many without replacement is drawing with replacement.
_ENDLESS = 1e12
# Above this mean, a normal quantile corrected for skew is as good as the exact one.
_LARGEST_EXACT_MEAN = 15.0


class Luck:
    """A Latin hypercube: each variable has one trial in each of `trials` equally likely bands."""

    def __init__(self, seed: tuple[int, ...], trials: int) -> None:
        self._generator = np.random.default_rng(seed)
        self._trials = trials

    def normal(self) -> Array:
        return _normal_bands(self._trials)[self._generator.permutation(self._trials)]

    def _bands(self) -> tuple[NDArray[np.int64], Array]:
        """Each trial's band, and a uniform number in it."""
        bands = self._generator.permutation(self._trials)
        return bands, (bands + self._generator.random(self._trials)) / self._trials

    def among(self, values: Array, at_most: Array) -> Array:
        """One of `values`, given the chance of at most each."""
        return values[np.searchsorted(at_most, self._bands()[1])]

    def count(self, good: Numbers, bad: Numbers, size: Numbers) -> Array:
        """The good ones among `size` drawn without replacement."""
        bands, uniform = self._bands()
        total = np.maximum(np.add(good, bad), 2.0)
        mean = size * good / total
        # Counting the rarer kind in the smaller part keeps the exact search short.
        rare, part = np.minimum(good, bad), np.minimum(size, np.add(good, bad) - size)
        if np.max(rare * part / total) > _LARGEST_EXACT_MEAN:
            z = _normal_bands(self._trials)[bands]
            spread = np.sqrt(mean * (1 - good / total) * (total - size) / (total - 1))
            skew = (1 - 2 * good / total) * (1 - 2 * size / total) * (z * z - 1) / 6
            found = np.rint(mean + spread * z + skew)
            return np.asarray(np.clip(found, np.maximum(0, size - bad), np.minimum(good, size)))
        other_kind, other_part = rare < good, part < size
        uniform = np.where(other_kind ^ other_part, 1 - uniform, uniform)
        found = _exact_quantile(uniform, rare, np.maximum(good, bad), part)
        found = np.where(other_part, rare - found, found)
        return np.asarray(np.where(other_kind, size - found, found))


def _exact_quantile(uniform: Array, rare: Array, common: Array, size: Array) -> Array:
    """SciPy's `hypergeom.ppf` takes most of a second for one call, and a plan makes hundreds."""
    chance = np.exp(log_fallings(size, common - size) - log_fallings(size, rare + common - size))
    below, found = chance, np.zeros_like(uniform)
    for k in range(int(min(np.max(np.minimum(rare, size)), 4 * _LARGEST_EXACT_MEAN))):
        beyond = (uniform > below) & (chance > 1e-12 * below)
        if not beyond.any():
            break
        found += beyond
        chance = chance * (rare - k) * (size - k) / ((k + 1) * (common - size + k + 1))
        below = below + chance
    return np.asarray(np.minimum(found, np.minimum(rare, size)))


@cache
def _normal_bands(trials: int) -> Array:
    return np.asarray(ndtri((np.arange(trials) + 0.5) / trials))


def simulate(outlook: Outlook, sizes: list[int], luck: Luck) -> list[list[Numbers]]:
    """For each block of draws in turn: W, L and U, or the count of each kind of error."""
    if repeats_matter(outlook, sum(sizes)):
        # The blocks meet the same misread cards, so their errors are drawn together.
        return _dealt(_errors(outlook, sum(sizes), luck), sizes, luck)
    if not outlook.stratum.polling:
        return [_errors(outlook, size, luck) for size in sizes]
    blocks: list[list[Numbers]] = []
    unread: list[Numbers] = [float(count) for count in outlook.unread]
    for size in sizes:
        other = luck.count(unread[2], unread[0] + unread[1], size)
        winner = luck.count(unread[0], unread[1], size - other)
        blocks.append([winner, size - other - winner, other])
        unread = [count - found for count, found in zip(unread, blocks[-1], strict=True)]
    return blocks


def _errors(outlook: Outlook, size: int, luck: Luck) -> list[Numbers]:
    counts: list[Numbers] = []
    left: Numbers = float(size)
    pool = _ENDLESS
    for value, chance in outlook.errors:
        wrong = min(pool, chance * _ENDLESS)
        pool -= wrong
        if chance >= 1:
            counts.append(left)
        elif value in outlook.rates and repeats_matter(outlook, size):
            found = errors_found(outlook.stratum.ballots, chance, outlook.rates[value], size)
            counts.append(np.minimum(luck.among(*found), left))
        else:
            counts.append(luck.count(wrong, pool, left))
        left = left - counts[-1]
    return counts


def _dealt(errors: list[Numbers], sizes: list[int], luck: Luck) -> list[list[Numbers]]:
    """Share each kind of error out among the blocks, at random."""
    blocks: list[list[Numbers]] = []
    for index, size in enumerate(sizes[:-1]):
        places: Numbers = float(sum(sizes[index:]))
        left: Numbers = float(size)
        blocks.append([])
        for count in errors:
            places = places - count
            blocks[-1].append(luck.count(count, places, left))
            left = left - blocks[-1][-1]
        errors = [count - dealt for count, dealt in zip(errors, blocks[-1], strict=True)]
    return [*blocks, errors]


def typical(outlook: Outlook, size: Array, z: Array) -> list[Numbers]:
    """The sample that is `z` standard errors less favourable than expected, unrounded."""
    if not outlook.stratum.polling:
        return [
            np.clip(size * chance + z * np.sqrt(size * chance * (1 - chance)), 0, size)
            for _, chance in outlook.errors
        ]
    left = max(sum(outlook.unread), 1)
    shares = np.array(outlook.unread) / left
    scores = np.array([outlook.stratum.highest, outlook.stratum.lowest, 0.0])
    scores -= shares @ scores
    tilts = shares * scores / max(float(np.sqrt(shares @ scores**2)), 1e-9)
    shift = z * np.sqrt(size * np.maximum(0, 1 - size / left))
    counts = [np.maximum(0, size * p - shift * t) for p, t in zip(shares, tilts, strict=True)]
    total = np.maximum(sum(counts), 1e-9)
    return [count * size / total for count in counts]
