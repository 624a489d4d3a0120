"""The chance that a round confirms every goal, by seeded simulation.

The planner does not know how one assertion's luck bears on another's. So it adds up the goals'
chances of failing, which can only understate the chance that all succeed, and then takes off half
a standard error of the simulation.
"""

import math
import operator
from collections.abc import Sequence
from functools import cache

import numpy as np

from suite_ledger.planning.approximate_curves import Row, Sheaf, capped_best, stack
from suite_ledger.planning.arrays import Array, Mask
from suite_ledger.planning.assumptions import Outlook, outlooks
from suite_ledger.planning.forecasts import Run, tested, wagered
from suite_ledger.planning.goals import Block, Goal
from suite_ledger.planning.needs import hardness
from suite_ledger.planning.plain_bounds import cannot_fail, is_plain
from suite_ledger.planning.samples import Luck, simulate
from suite_ledger.risk.bets import largest_bet
from suite_ledger.risk.combine import combined, margin_to_overturn
from suite_ledger.risk.evidence import Method
from suite_ledger.risk.roots import positive_root

TRIALS = 2048
_SEED = 2018
# A goal is left out if a short trial never fails even on part of its margin. The hardest few are
# tried in full all the same, unless they have many strata.
_SHORT_TRIALS, _PART_OF_MARGIN, _MANY_STRATA, _HARDEST = 128, 0.6, 5, 4


@cache
def level_to_reach(risk_limit: float, strata: int, method: Method) -> float:
    """The sum of the strata's ln P, or for Tippett's function the least, that meets the limit."""
    return -positive_root(lambda drop: risk_limit - combined(-drop, strata, method), 3.0)


class Prospect:
    """One goal's future, under the planner's assumptions."""

    def __init__(self, number: int, goal: Goal, method: Method, error_rate: float) -> None:
        strata = list(goal.strata.values())
        self.number, self.method = number, method
        self.outlooks = dict(zip(goal.strata, outlooks(goal, error_rate), strict=True))
        self.margin = margin_to_overturn(strata)
        self.level = level_to_reach(goal.risk_limit, len(strata), method)
        self.skipped = goal.skipped
        self._random = sum(outlook.random for outlook in self.outlooks.values())
        self._plain = all(map(is_plain, self.outlooks.values()))
        self._ample: list[list[int]] = []
        self._failures: dict[tuple[int, ...], float] = {}

    def failure(self, blocks: Sequence[Block], trials: int = TRIALS, hard: bool = True) -> float:
        """The chance that the goal is still open after these draws."""
        if self.margin <= 0:
            return 1.0
        # Other strata's sizes change far more often than its own.
        key = trials, *(block.sizes[index] for block in blocks for index in self.outlooks)
        if key not in self._failures:
            safe = self.is_safe(blocks, by_trial=self._random >= _MANY_STRATA or not hard)
            tried = trials if self._random else 1
            self._failures[key] = (
                0.0 if safe else self._share_open(self._own(blocks), tried, self.margin)
            )
        return self._failures[key]

    def is_safe(self, blocks: Sequence[Block], by_trial: bool = True) -> bool:
        """Whether these draws are so many more than the goal needs that it will not fail."""
        sizes = [sum(block.sizes[index] for block in blocks) for index in self.outlooks]
        if any(all(map(operator.ge, sizes, ample)) for ample in self._ample):
            return True
        blocks, part = self._own(blocks), _PART_OF_MARGIN * self.margin
        safe = self._plain and cannot_fail(
            self.outlooks, self._runs(blocks), 0.9 * self.margin, self.level, self.method
        )
        if safe or (by_trial and not self._share_open(blocks, _SHORT_TRIALS, part)):
            self._ample.append([size if size < 10 else int(0.9 * size) for size in sizes])
            return True
        return False

    def _own(self, blocks: Sequence[Block]) -> list[Block]:
        """With the draws that the goal skipped, and with its bets alone."""
        *earlier, last = blocks
        if self.skipped:
            sizes = tuple(n + self.skipped.get(i, 0) for i, n in enumerate(last.sizes))
            last = Block(sizes, last.bets)
        if self.method != "product":
            return [last]
        return [Block(block.sizes, (block.bets[self.number],)) for block in (*earlier, last)]

    def _runs(self, blocks: Sequence[Block]) -> dict[int, list[tuple[int, float]]]:
        """Kaplan-Markov is the largest bet."""
        return {
            index: [
                (b.sizes[index], b.bets[0][index] if b.bets else largest_bet(outlook.stratum))
                for b in blocks
            ]
            for index, outlook in self.outlooks.items()
        }

    def _share_open(self, blocks: Sequence[Block], trials: int, margin: float) -> float:
        rows = [self._row(*item, blocks, trials) for item in self.outlooks.items()]
        sheaves = [sheaf for _, sheaf in stack(rows, (trials,))]
        if self.method == "tippett":
            return float(np.mean(sum(s.reach(self.level).sum(0) for s in sheaves) >= margin))
        return 1 - _finished(sheaves, margin, self.level, self.method == "fisher") / trials

    def _row(self, index: int, outlook: Outlook, blocks: Sequence[Block], trials: int) -> Row:
        sizes = [block.sizes[index] for block in blocks]
        if not outlook.random:
            counts = [[float(size)] * len(outlook.errors) for size in sizes]
            return self._forecast(index, blocks, counts, [0.0] * len(blocks))
        luck = Luck((_SEED, self.number, index), trials)
        orders = [luck.normal() for _ in blocks]
        return self._forecast(index, blocks, simulate(outlook, sizes, luck), orders)

    def _forecast(
        self,
        index: int,
        blocks: Sequence[Block],
        counts: Sequence[Sequence[Array | float]],
        orders: Sequence[Array | float],
    ) -> Row:
        outlook = self.outlooks[index]
        if self.method != "product":
            return tested(outlook, blocks[0].sizes[index], counts[0])
        runs = [
            Run(block.sizes[index], block.bets[0][index], found, order)
            for block, found, order in zip(blocks, counts, orders, strict=True)
        ]
        return wagered(outlook, runs)


def prospects(goals: Sequence[Goal], method: Method, error_rate: float) -> list[Prospect]:
    """The driving goals, the hardest first."""
    driving = [(number, goal) for number, goal in enumerate(goals) if goal.drives]
    driving.sort(key=lambda item: -hardness(item[1], error_rate))
    return [Prospect(number, goal, method, error_rate) for number, goal in driving]


def chance_of(goals: Sequence[Prospect], blocks: Sequence[Block], trials: int = TRIALS) -> float:
    """The chance that these draws confirm every goal."""
    failure = variance = 0.0
    for rank, goal in enumerate(goals):
        share = goal.failure(blocks, trials, rank < _HARDEST)
        failure, variance = failure + share, variance + share * (1 - share) / trials
        if failure >= 1:
            break
    return max(0.0, 1 - failure - math.sqrt(variance) / 2)


def _finished(sheaves: list[Sheaf], margin: float, level: float, capped: bool) -> int:
    """The number of trials whose largest sum of ln P is at most `level`.

    Each mu gives an upper bound, as in `maximise`, and the chord between two allocations on
    either side of the margin gives a lower one. A trial is dropped once either settles it.
    """
    caps = [sheaf.reach(0.0) if capped else None for sheaf in sheaves]
    impossible = np.sum([sheaf.high.sum(0) for sheaf in sheaves], axis=0) < margin
    mu = np.full(len(impossible), -1.5 * level / margin)
    short, ample = np.full((2, 2, len(mu)), np.nan)
    finished = 0
    for _ in range(30):
        points = [capped_best(s, mu[None], cap) for s, cap in zip(sheaves, caps, strict=True)]
        point = np.sum([(quota.sum(0), log_p.sum(0)) for quota, log_p in points], axis=0)
        enough = point[0] >= margin
        short, ample = np.where(enough, short, point), np.where(enough, point, ample)
        chord = (short[1] - ample[1]) / (ample[0] - short[0])
        done = impossible | (point[1] + mu * (point[0] - margin) <= level)
        failed = np.fmax(ample[1], ample[1] + chord * (ample[0] - margin)) > level
        finished += int(done.sum())
        going: Mask = ~(done | failed)
        if not going.any():
            break
        mu = np.where(chord > 0, chord, np.where(enough, mu / 2, mu * 2))[going]
        short, ample, impossible = short[:, going], ample[:, going], impossible[going]
        sheaves = [sheaf.among(going) for sheaf in sheaves]
        caps = [None if cap is None else cap[:, going] for cap in caps]
    return finished
