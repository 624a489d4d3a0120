"""Planning for Providence: the two blocks fixed before the seed, and rounds of them.

One block's chance is summed exactly. That of several is simulated.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain, islice, repeat

import numpy as np
from scipy.special import betainc, gammaln, xlog1py, xlogy

from suite_ledger.planning.arrays import Array
from suite_ledger.planning.assumptions import chances_with_replacement
from suite_ledger.planning.goals import Block, Frame, Goal, Plan
from suite_ledger.risk.combine import margin_to_overturn
from suite_ledger.risk.stratum_tests.providence import Shares, log_risk

_TRIALS, _SEED = 4096, 2023
# Finer steps stop nearer to what is needed, but only a block's own look has the test's full power.
_STEP_PART = 1 / 4
_MOST_STEPS, _FEW_STEPS = 5000, 20
_NEGLIGIBLE = 1e-7
# A slightly smaller block can have a better chance, since votes are whole.
_SAWTOOTH = 12
# More than the rounding of a logged risk.
_CAUTION = 1e-7


class _Assertion:
    def __init__(self, number: int, goal: Goal, frame: Frame, error_rate: float) -> None:
        (stratum,) = goal.strata.values()
        self._number, self._shares = number, Shares.of(stratum)
        self.winnable = self._shares.testable and margin_to_overturn([stratum]) > 0
        self._winner, self._loser = chances_with_replacement(
            stratum, frame.ballots, error_rate, goal.missing_rate
        )
        self._level = math.log(goal.risk_limit) - _CAUTION
        self.skipped = sum(goal.skipped.values())
        self.met = self.winnable and log_risk(stratum) <= self._level
        if self.winnable and stratum.looks:
            self._level -= float(
                self._shares.log_ratio(*np.sum(stratum.looks, axis=0, dtype=float))
            )

    @property
    def gains(self) -> bool:
        """Whether further draws lower the risk on average."""
        return bool(self._shares.log_ratio(*np.eye(2)) @ (self._winner, self._loser) < 0)

    def is_safe(self, draws: int) -> bool:
        """By Chernoff's bound on the plain likelihood ratio, which the test is never behind."""
        if not self.winnable:
            return False
        each = np.expm1(self._shares.log_ratio(*np.eye(2)) / 2) @ (self._winner, self._loser)
        return bool(draws * math.log1p(each) - self._level / 2 < math.log(_NEGLIGIBLE))

    def failure(self, draws: int) -> float:
        """The chance that one more block of this size leaves the assertion open."""
        if self.is_safe(draws):
            return 0.0
        if not (self.winnable and draws and self._winner):
            return 1.0
        counted, weights = _binomial(draws, min(1.0, self._winner + self._loser))
        short, enough = np.full_like(counted, -1.0), counted + 1
        while (going := enough - short > 1).any():
            middle = np.clip((short + enough) // 2, 0, counted)
            met = self._shares.log_tail_ratio(middle, counted - middle) <= self._level
            short, enough = np.where(going & ~met, middle, short), np.where(met, middle, enough)
        share = self._winner / (self._winner + self._loser)
        reached = betainc(np.maximum(enough, 1), np.maximum(counted - enough + 1, 1), share)
        return 1 - float(weights @ np.where(enough > counted, 0, np.where(enough, reached, 1)))

    def failures(self, opening: int, step: int) -> Iterator[float]:
        """The share of simulated audits that are still open after 0, 1, 2, ... new steps."""
        return islice(self._simulate(chain([opening], repeat(step))), self.skipped // step, None)

    def _simulate(self, blocks: Iterator[int]) -> Iterator[float]:
        luck, carried = np.random.default_rng((_SEED, self._number)), np.zeros(_TRIALS)
        chances = self._winner, self._loser, max(0.0, 1 - self._winner - self._loser)
        for size in blocks:
            if self.winnable and len(carried):
                winner, loser, _ = luck.multinomial(size, chances, len(carried)).T.astype(float)
                # Tails are slow, so they are left out where not even the best block would do.
                best = self._shares.log_tail_ratio(
                    winner.max(keepdims=True), loser.min(keepdims=True)
                )
                met = carried + best <= self._level
                tails = self._shares.log_tail_ratio(winner[met], loser[met])
                met[met] = carried[met] + tails <= self._level
                carried = (carried + self._shares.log_ratio(winner, loser))[~met]
            yield len(carried) / _TRIALS


def _binomial(draws: int, chance: float) -> tuple[Array, Array]:
    """The likely counts and their chances, thinned by an odd stride where there are many."""
    mean, spread = draws * chance, math.sqrt(draws * chance * (1 - chance))
    low, high = max(0, int(mean - 6 * spread - 6)), min(draws, int(mean + 6 * spread + 6))
    counts = np.arange(low, high + 1, int(spread / 16) * 2 + 1, dtype=float)
    logs = xlogy(counts, chance) + xlog1py(draws - counts, -chance)
    logs -= gammaln(counts + 1) + gammaln(draws - counts + 1)
    weights = np.exp(logs - logs.max())
    return counts, weights / weights.sum()


def _open_assertions(goals: Sequence[Goal], frame: Frame, error_rate: float) -> list[_Assertion]:
    driving = (_Assertion(n, g, frame, error_rate) for n, g in enumerate(goals) if g.drives)
    return [each for each in driving if not each.met]


def _block_chance(assertions: Sequence[_Assertion], draws: int) -> float:
    failure = 0.0
    for each in assertions:
        if (failure := failure + each.failure(draws)) >= 1:
            return 0.0
    return min(1.0, 1 - failure)


def chance_of_block(goals: Sequence[Goal], frame: Frame, draws: int, error_rate: float) -> float:
    return _block_chance(_open_assertions(goals, frame, error_rate), draws)


def plan_blocks(
    goals: Sequence[Goal], frame: Frame, chance: float, error_rate: float
) -> tuple[Block, Block]:
    """The least first block with this chance, and the step.

    Where the assumed errors put that out of reach, the block is sized as if there were none.
    """
    # Beyond one draw a ballot a hand count is cheaper, so further draws are left to the steps.
    most = max(1000, frame.ballots)
    faultless = [replace(goal, missing_rate=0.0) for goal in goals]
    tries = (goals, error_rate), (faultless, 0.0)
    sizes = (_least_block(each, frame, chance, rate, most) for each, rate in tries)
    first = next(filter(None, sizes), most)
    return Block((first,), ()), Block((math.ceil(first * _STEP_PART),), ())


def _least_block(
    goals: Sequence[Goal], frame: Frame, chance: float, error_rate: float, most: int
) -> int | None:
    assertions = [each for each in _open_assertions(goals, frame, error_rate) if each.winnable]

    @cache
    def enough(draws: int) -> bool:
        return _block_chance(assertions, draws) >= chance

    low = high = 1
    while not enough(high):
        if high >= most:
            return None
        low, high = high + 1, min(4 * high, most)
    least = low + bisect_left(range(low, high), True, key=enough)
    while smaller := next(filter(enough, range(max(1, least - _SAWTOOTH), least)), None):
        least = smaller
    return least


def plan_steps(
    goals: Sequence[Goal],
    frame: Frame,
    first: Block | None,
    step: Block,
    chance: float,
    error_rate: float,
    steps: int | None = None,
) -> Plan | None:
    """The round with the fewest steps that reaches `chance`, or with exactly `steps` steps."""
    assertions = _open_assertions(goals, frame, error_rate)
    (size,), (opening,) = step.sizes, first.sizes if first else (0,)
    rereading = any(each.skipped for each in assertions)
    least = 0 if first or rereading else 1
    if not rereading:
        draws = opening + least * size
        plan = Plan((draws,), _block_chance(assertions, draws), least)
        if steps == least or (steps is None and plan.chance >= chance):
            return plan
    if not size or not all(each.winnable for each in assertions):
        return None
    worthwhile = _MOST_STEPS if all(each.gains for each in assertions) else _FEW_STEPS
    most = min(frame.room // size + 1, worthwhile) if steps is None else steps
    doubtful = [each for each in assertions if not each.is_safe(opening or least * size)]
    paths = [each.failures(opening, size) for each in doubtful]
    for count, *failures in zip(range(most + 1), *paths, strict=False):
        error = math.sqrt(sum(share * (1 - share) for share in failures) / _TRIALS)
        reached = max(0.0, 1 - sum(failures) - error / 2)
        wanted = count == steps or (steps is None and reached >= chance)
        if wanted and (rereading or count > least):
            return Plan((opening + count * size,), reached, count)
    return None
