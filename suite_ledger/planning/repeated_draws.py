"""How many errors draws with replacement find, when a misread card may be drawn again.

A rate says how likely each card is to be misread, not how many are. Every draw meets the same
cards, so the errors vary more than independent ones would: by 1 + the draws a card, in variance.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.special import gammaln

from suite_ledger.planning.arrays import Array
from suite_ledger.planning.assumptions import Outlook

# With fewer draws a card, repeats move a chance by less than the simulation's own error.
_FEW_DRAWS_A_CARD = 0.01
_DEVIATIONS, _MOST_TERMS = 6, 64


def repeats_matter(outlook: Outlook, draws: int) -> bool:
    return bool(outlook.rates) and draws > _FEW_DRAWS_A_CARD * outlook.stratum.ballots > 0


@lru_cache(maxsize=256)
def errors_found(cards: int, chance: float, rate: float, draws: int) -> tuple[Array, Array]:
    """Each likely number of errors, and the chance of at most that many.

    Of an error's `chance`, all but `rate` is the share of the cards that are known to have it.
    """
    known = max(0.0, chance - rate) * cards
    others = max(1, round(cards - known))
    each = min(1.0, rate * cards / others)
    low, high = _likely(others, each, each)
    misread = np.arange(low, high + 1, 1 + (high - low) // _MOST_TERMS, dtype=float)
    weights = _binomial(misread, others, np.array([each]))[0]
    shares = np.minimum(1.0, (known + misread) / cards)
    low, high = _likely(draws, shares[0], shares[-1])
    counts = np.arange(low, high + 1, dtype=float)
    at_most = np.cumsum(weights @ _binomial(counts, draws, shares))
    return counts, at_most / at_most[-1]


def _likely(trials: int, least: float, most: float) -> tuple[int, int]:
    """The range of a binomial count whose chance is between these two."""
    low, high = trials * least, trials * most
    return (
        max(0, math.floor(low - _DEVIATIONS * math.sqrt(low))),
        min(trials, math.ceil(high + _DEVIATIONS * math.sqrt(high)) + 3),
    )


def _binomial(counts: Array, trials: int, chances: Array) -> Array:
    """A row for each chance. SciPy's `binom.pmf` is too slow for a search over sizes."""
    each = np.clip(chances, 1e-30, 1 - 1e-15)[:, None]
    ways = gammaln(trials + 1) - gammaln(counts + 1) - gammaln(trials - counts + 1)
    return np.asarray(np.exp(ways + counts * np.log(each) + (trials - counts) * np.log1p(-each)))
