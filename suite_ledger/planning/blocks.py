"""Planning for the product method: the two blocks fixed before the seed, and rounds of them."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from suite_ledger.election.records import View
from suite_ledger.planning.arrays import Array
from suite_ledger.planning.equal_slopes import equal_slope_bets
from suite_ledger.planning.goals import Block, Frame, Goal, Plan
from suite_ledger.planning.needs import hardness
from suite_ledger.planning.simulation import chance_of, prospects
from suite_ledger.planning.size_search import Sizes, least_sizes
from suite_ledger.planning.slope_choice import Growth
from suite_ledger.planning.splits import normal_quantile
from suite_ledger.risk.combine import margin_to_overturn

# A step is needed only when something went wrong, so it bets on a margin this much smaller.
_SHRINKAGE = 0.25
# A step is the least of these parts of the first block that rounding up does not make wasteful.
_STEP_PARTS, _MOST_WASTE = (1 / 4, 1 / 2), 1.4


def plan_blocks(
    goals: Sequence[Goal], frames: Sequence[Frame], chance: float, error_rate: float
) -> tuple[Block, Block]:
    """The first round, sized to finish with `chance` if it can, and the escalation step."""
    growths = _growths(goals, error_rate)
    # Beyond one draw a ballot a hand count is cheaper, so further draws are left to the steps.
    most = [
        frame.allow(int(max(1000, frame.ballots / frame.ballots_per_draw, 5 * frame.error_bound)))
        for frame in frames
    ]
    costs = np.array([frame.ballots_per_draw for frame in frames])
    split = np.zeros(len(frames))
    z = normal_quantile(chance)
    pairs = [
        (goal, each) for goal, each in zip(goals, growths, strict=True) if each and goal.drives
    ]
    for goal, growth in sorted(pairs, key=lambda pair: -hardness(pair[0], error_rate)):
        covered = list(goal.strata)
        if not growth.is_ample(split[covered], z):
            needs = growth.split(z, np.array(most, float)[covered], costs[covered])
            split[covered] = np.maximum(split[covered], needs)
    if not split.any():
        split = np.minimum(most, 1.0)
    winnable = [replace(g, drives=g.drives and _winnable(g)) for g in goals]
    driving = prospects(winnable, "product", error_rate)

    def first(sizes: Sizes) -> Block:
        return _block(goals, growths, sizes, Growth.surest_slope)

    def simulated(sizes: Sizes) -> float:
        # A stratum left out would have no slope.
        sampled = all(size or not share for size, share in zip(sizes, split, strict=True))
        bets = _Bets(goals, growths, sizes, Growth.surest_slope)
        return chance_of(driving, [Block(sizes, bets)]) if sampled else 0.0

    limits = [limit if share else 0 for limit, share in zip(most, split, strict=True)]
    plan = least_sizes(split.tolist(), limits, costs.tolist(), simulated, chance)
    sizes = plan.sizes if plan else _rounded_up(split)
    cautious = _growths(goals, error_rate, _SHRINKAGE)
    step = _block(goals, cautious, _step_sizes(split, sizes, costs), Growth.fastest_slope)
    return first(sizes), step


def block_of(goals: Sequence[Goal], sizes: Sequence[int], error_rate: float) -> Block:
    """A first block of the given sizes, with the bets most likely to finish."""
    return _block(goals, _growths(goals, error_rate), tuple(sizes), Growth.surest_slope)


def plan_steps(
    goals: Sequence[Goal],
    frames: Sequence[Frame],
    first: Block | None,
    step: Block,
    chance: float,
    error_rate: float,
    steps: int | None = None,
) -> Plan | None:
    """The round with the fewest steps that reaches `chance`, or with exactly `steps` steps.

    The first round is `first` and any number of steps; a later one has at least one step, unless a
    contest that has reopened has earlier draws to read.
    """
    driving = prospects(goals, "product", error_rate)
    opening = [] if first is None else [_allowed(first, frames, 1)]
    taken = opening[0].sizes if opening else (0,) * len(frames)
    after = [replace(f, drawn=f.drawn + size) for f, size in zip(frames, taken, strict=True)]

    @cache
    def plan(count: int) -> Plan:
        blocks = [*opening, _allowed(step, after, count)] if count or not opening else opening
        sizes = tuple(map(sum, zip(*(block.sizes for block in blocks), strict=True)))
        return Plan(sizes, chance_of(driving, blocks), count)

    if steps is not None:
        return plan(steps)
    low = high = 0 if opening or any(goal.skipped for goal in driving) else 1
    most = _most_steps(step, after)
    while plan(high).chance < chance:
        if high >= most:
            return None
        low, high = high + 1, min(2 * high + 1, most)
    return plan(low + bisect_left(range(low, high), True, key=lambda n: plan(n).chance >= chance))


def _winnable(goal: Goal) -> bool:
    return margin_to_overturn(list(goal.strata.values())) > 0


def _growths(goals: Sequence[Goal], error_rate: float, shrinkage: float = 0) -> list[Growth | None]:
    return [Growth(goal, error_rate, shrinkage) if _winnable(goal) else None for goal in goals]


def _block(
    goals: Sequence[Goal],
    growths: Sequence[Growth | None],
    sizes: Sizes,
    choose_slope: Callable[[Growth, Array], float],
) -> Block:
    return Block(sizes, tuple(_Bets(goals, growths, sizes, choose_slope)))


class _Bets(View[tuple[float, ...]]):
    """Each goal's bets, worked out when they are asked for: a search asks for few of them."""

    def __init__(
        self,
        goals: Sequence[Goal],
        growths: Sequence[Growth | None],
        sizes: Sizes,
        choose_slope: Callable[[Growth, Array], float],
    ) -> None:
        self._goals, self._growths, self._sizes = goals, growths, sizes
        self._choose_slope = choose_slope

    def __len__(self) -> int:
        return len(self._goals)

    def _items(self, start: int, stop: int) -> list[tuple[float, ...]]:
        return list(map(self._row, self._goals[start:stop], self._growths[start:stop]))

    def _row(self, goal: Goal, growth: Growth | None) -> tuple[float, ...]:
        own = [self._sizes[index] for index in goal.strata]
        slope = self._choose_slope(growth, np.array(own, float)) if growth else 0.0
        bets = equal_slope_bets(list(goal.strata.values()), own, slope)
        by_stratum = dict(zip(goal.strata, bets, strict=True))
        return tuple(by_stratum.get(index, 0.0) for index in range(len(self._sizes)))


def _step_sizes(split: Array, first: Sizes, costs: Array) -> Sizes:
    whole = np.array(first, float)
    unrounded = np.minimum(split * np.min(whole[split > 0] / split[split > 0], initial=1e9), whole)
    for part in _STEP_PARTS:
        if np.ceil(part * unrounded) @ costs <= _MOST_WASTE * part * (whole @ costs):
            return _rounded_up(part * unrounded)
    return first


def _rounded_up(sizes: Array) -> Sizes:
    return tuple(math.ceil(size) for size in sizes)


def _allowed(block: Block, frames: Sequence[Frame], times: int) -> Block:
    pairs = zip(frames, block.sizes, strict=True)
    return Block(tuple(frame.allow(times * size) for frame, size in pairs), block.bets)


def _most_steps(step: Block, frames: Sequence[Frame]) -> int:
    """Enough steps to exhaust every polling stratum and to fill the others' room."""
    pairs = [(frame, size) for frame, size in zip(frames, step.sizes, strict=True) if size]
    polled = [frame.room / size for frame, size in pairs if frame.polling]
    room = sum(frame.room for frame, _ in pairs if not frame.polling)
    each_step = sum(size for frame, size in pairs if not frame.polling)
    return math.ceil(max([1, room / (each_step or 1), *polled]))
