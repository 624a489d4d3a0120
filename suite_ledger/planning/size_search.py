"""Scale a split up or down until simulation gives it the chance that was asked for."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import permutations

from suite_ledger.planning.goals import Plan

Sizes = tuple[int, ...]


# In a round this small, where the whole numbers fall matters more than the split.
_FEW_DRAWS, _FEW_STRATA = 150, 3


def least_sizes(
    split: Sequence[float],
    most: Sequence[int],
    costs: Sequence[float],
    chance_of: Callable[[Sizes], float],
    chance: float,
) -> Plan | None:
    """The least sizes, near a multiple of `split` and held to `most`, that reach `chance`."""
    simulated = cache(chance_of)
    plan = _least_multiple(split, most, simulated, chance)
    while plan and sum(plan.sizes) <= _FEW_DRAWS and 1 < len(split) <= _FEW_STRATA:
        cheaper = (s for s in _cheaper(plan.sizes, most, costs) if simulated(s) >= chance)
        if (sizes := next(cheaper, None)) is None:
            break
        plan = Plan(sizes, simulated(sizes))
    return plan


def _cheaper(sizes: Sizes, most: Sequence[int], costs: Sequence[float]) -> Iterator[Sizes]:
    """Sizes that take draws from one stratum and give fewer ballots' worth to another."""
    for added in range(3):
        for giver, taker in permutations(range(len(sizes)), 2):
            moved = list(sizes)
            moved[giver] -= int(added * costs[taker] / costs[giver]) + 1
            moved[taker] += added
            if moved[giver] >= 0 and moved[taker] <= most[taker]:
                yield tuple(moved)


def _least_multiple(
    split: Sequence[float], most: Sequence[int], simulated: Callable[[Sizes], float], chance: float
) -> Plan | None:
    pairs = list(zip(split, most, strict=True))

    def plan(scale: float) -> Plan:
        sizes = tuple(min(math.ceil(scale * share), limit) for share, limit in pairs)
        return Plan(sizes, simulated(sizes))

    full = tuple(limit if share > 0 else 0 for share, limit in pairs)
    low = high = 1.0
    stride = 1.06
    while plan(high).chance < chance:
        if plan(high).sizes == full:
            return None
        low, high, stride = high, high * stride, min(stride**2, 4)
    while plan(low).chance >= chance:
        if max(plan(low).sizes, default=0) <= 1:
            return plan(low)
        low, high, stride = low / stride, low, min(stride**2, 4)
    while high > low * (1 + 1e-9) and not _close(plan(low), plan(high)):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if plan(middle).chance >= chance else (middle, high)
    return plan(high)


def _close(short: Plan, enough: Plan) -> bool:
    """Whether the two differ by one draw, or by less than simulation can tell apart."""
    gap = sum(enough.sizes) - sum(short.sizes)
    return gap <= 1 or (gap <= 0.01 * sum(enough.sizes) and enough.chance - short.chance < 0.01)
