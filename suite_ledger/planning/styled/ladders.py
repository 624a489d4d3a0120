"""Each contest's choices of sample, from the least that can finish to one that nearly must."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from suite_ledger.audit import contest_runs
from suite_ledger.audit.events import BlocksPlanned
from suite_ledger.audit.state import AuditState
from suite_ledger.election.contests import Contest
from suite_ledger.election.inputs import Method
from suite_ledger.planning import blocks, planner, targets
from suite_ledger.planning.arrays import Array
from suite_ledger.planning.equal_slopes import equal_slope_bets, steepest_slope
from suite_ledger.planning.goals import Block, Frame, Goal
from suite_ledger.planning.needs import hardness
from suite_ledger.planning.styled.pooled import Pooled, Wager, can_be_pooled

# A contest with few cards skips most tickets, and every verifier must hash them too.
_MOST_TICKETS = 4_000_000
_MOST_DRAWS_A_CARD = 10
_SURE = 1e-5
# An assertion that needs under this part of the hardest one's draws is not the one that fails.
_PART_THAT_MATTERS = 1 / 3


class OwnBlock(NamedTuple):
    """By stratum; the bets have an item for each assertion."""

    sizes: dict[str, int]
    bets: tuple[dict[str, float], ...]


class Rung(NamedTuple):
    # Further draws, by stratum.
    sizes: dict[str, int]
    failure: float
    # Under the product method: the blocks that the contest then has, its first included.
    blocks: int = 0
    # Its first block and its step, where these were planned with it.
    planned: tuple[OwnBlock, OwnBlock] | None = None


class Climb:
    """One contest, under any method."""

    def __init__(
        self,
        state: AuditState,
        contest: Contest,
        shared: list[Frame],
        error_rate: float,
        missing_rate: float,
    ) -> None:
        self.state, self.contest, self._shared, self.error_rate = state, contest, shared, error_rate
        election = state.election
        self._index = {name: n for n, name in enumerate(election.strata) if name in contest.strata}
        self.cards = {name: election.population(contest, name) for name in contest.strata}
        self._sampled = [name for name, cards in self.cards.items() if cards]
        self._keyed = targets.goals_of(state, [contest], missing_rate)
        self._own_blocks = bool(state.blocks)
        self.goals = [
            replace(
                self._with_found(goal), drives=True, skipped={} if state.blocks else goal.skipped
            )
            for goal in self._keyed.values()
        ]
        by_style = all(map(election.is_by_style, contest.strata))
        self.is_pooled = by_style and bool(self.goals) and can_be_pooled(self.goals)

    def _with_found(self, goal: Goal) -> Goal:
        """Among a small contest's cards, one that was misread may well be drawn again."""
        known = dict(goal.known_errors)
        for name, index in self._index.items():
            if self.state.election.is_by_style(name):
                found = Counter[float]()
                for run in (run for run in goal.strata[index].draws if run.value > 0):
                    found[run.value] += run.times
                before = known.get(index, {})
                known[index] = {e: max(found[e], before.get(e, 0)) for e in (*found, *before)}
        return replace(goal, known_errors=known)

    @cached_property
    def has_margin(self) -> bool:
        return bool(self._sampled and self.goals) and all(goal.margin > 0 for goal in self.goals)

    @cached_property
    def hardness(self) -> float:
        return max((hardness(goal, self.error_rate) for goal in self.goals), default=math.inf)

    def room(self, stratum: str) -> int:
        """The most draws, in all, that are worth planning by style."""
        each = _MOST_TICKETS / self.state.election.sizes[stratum]
        return math.ceil(self.cards[stratum] * min(max(each, 1), _MOST_DRAWS_A_CARD))

    def ladder(self, method: Method, logged: BlocksPlanned | None) -> list[Rung]:
        """Of a pooled contest. Each rung survives more errors than the one before."""
        if not self.has_margin:
            return []
        claims = [Pooled(goal, method, self.error_rate) for goal in self._hardest]
        rungs: list[Rung] = []
        for errors in _tolerances():
            rung = self._stepped(claims, errors, logged) if logged else self._sized(claims, errors)
            drawn = dict(zip(self._sampled, claims[0].drawn.tolist(), strict=True))
            if rung is None or any(drawn[s] + rung.sizes[s] > self.room(s) for s in drawn):
                break
            if not rungs or rung.failure < rungs[-1].failure:
                rungs.append(rung)
            if rung.failure < _SURE or not any(claim.usual_loss for claim in claims):
                break
        return rungs

    @cached_property
    def _hardest(self) -> list[Goal]:
        least = min(goal.margin for goal in self.goals)
        return [
            goal
            for goal in self.goals
            if least >= _PART_THAT_MATTERS * goal.margin
            or any(run.value > 0 for each in goal.strata.values() for run in each.draws)
        ]

    def _sized(self, claims: list[Pooled], errors: int) -> Rung:
        needed = np.max([claim.needed(errors * claim.usual_loss) for claim in claims], axis=0)
        further = np.maximum(needed - claims[0].drawn, 0)
        # A contest that is open must draw something to be judged again.
        further[int(claims[0].cards.argmax())] += not further.any()
        return Rung(self._named(further), max(claim.failure(further) for claim in claims), 1)

    def _stepped(self, claims: list[Pooled], errors: int, logged: BlocksPlanned) -> Rung | None:
        whole = self._blocks_used
        first, step = (self._wagers(block) for block in self._logged(logged))
        steps = max(
            claim.steps_needed(errors * claim.usual_loss, None if whole else one, other)
            for claim, one, other in zip(claims, first, step, strict=True)
        )
        if (steps := max(steps, whole > 0)) == math.inf:
            return None
        wagers = [
            [*([] if whole else [one]), (steps * other[0], other[1])]
            for one, other in zip(first, step, strict=True)
        ]
        failure = max(map(Pooled.failure_of_bets, claims, wagers))
        further = np.sum([draws for draws, _ in wagers[0]], axis=0)
        return Rung(self._named(further), failure, max(whole, 1) + int(steps))

    def _named(self, draws: Array) -> dict[str, int]:
        sizes = zip(self._sampled, map(int, draws.tolist()), strict=True)
        return dict.fromkeys(self.contest.strata, 0) | dict(sizes)

    def _wagers(self, block: OwnBlock) -> list[Wager]:
        rows = dict(zip(map(id, self.goals), (block.bets[n] for _, n in self._keyed), strict=True))
        sizes = np.array([block.sizes[name] for name in self._sampled], float)
        return [(sizes, np.array([rows[id(g)][s] for s in self._sampled])) for g in self._hardest]

    def _logged(self, logged: BlocksPlanned) -> tuple[OwnBlock, OwnBlock]:
        first, step = (
            OwnBlock(
                block.runs[self.contest.name],
                tuple(
                    {s: float(b) for s, b in row.items()} for row in block.bets[self.contest.name]
                ),
            )
            for block in (logged.first, logged.step)
        )
        return first, step

    @cached_property
    def _blocks_used(self) -> int:
        runs = contest_runs.runs_read(self.state, self.contest, self.state.round)
        return contest_runs.whole_blocks(self.state, self.contest, {s: len(runs[s]) for s in runs})

    @cached_property
    def _frames(self) -> list[Frame]:
        """As the contest sees them. With blocks, it has only the draws that it uses."""
        frames, election = list(self._shared), self.state.election
        for name, index in self._index.items():
            drawn = self.goals[0].strata[index].drawn
            if election.is_by_style(name):
                frames[index] = Frame(self.cards[name], False, drawn)
            elif self._own_blocks:
                frames[index] = replace(frames[index], drawn=drawn)
        return frames

    def simulated(self, method: Method, logged: BlocksPlanned | None, chance: float) -> list[Rung]:
        """Of any contest: the one sample that has this chance, if there is one."""
        if not self.has_margin:
            return []
        assumed, whole, pair = (chance, self.error_rate), 0, None
        if method != "product":
            found = planner.plan_round(self.goals, self._frames, method, *assumed)
        else:
            whole = self._blocks_used if logged else 0
            pair = self._logged(logged) if logged else self._simulated_blocks(chance)
            first, step = map(self._as_block, pair)
            start = None if whole else first
            found = planner.plan_steps(self.goals, self._frames, start, step, *assumed)
        if found is None:
            return []
        sizes = {name: int(found.sizes[index]) for name, index in self._index.items()}
        styled = filter(self.state.election.is_by_style, sizes)
        if any(self._frames[self._index[s]].drawn + sizes[s] > self.room(s) for s in styled):
            return []
        return [Rung(sizes, 1 - found.chance, max(whole, 1) + found.steps, pair)]

    def _simulated_blocks(self, chance: float) -> tuple[OwnBlock, OwnBlock]:
        found = planner.plan_blocks(self.goals, self._frames, chance, self.error_rate, "product")
        return self._as_own(found[0]), self._as_own(found[1])

    def _as_block(self, own: OwnBlock) -> Block:
        names = self.state.election.strata
        bets = tuple(tuple(own.bets[n].get(s, 0.0) for s in names) for _, n in self._keyed)
        return Block(tuple(own.sizes.get(name, 0) for name in names), bets)

    def _as_own(self, block: Block) -> OwnBlock:
        rows = ({s: float(row[n]) for s, n in self._index.items()} for row in block.bets)
        return self._own({s: int(block.sizes[n]) for s, n in self._index.items()}, list(rows))

    def _own(self, sizes: dict[str, int], rows: list[dict[str, float]]) -> OwnBlock:
        """An assertion that cannot be measured bets nothing."""
        given = dict(zip((index for _, index in self._keyed), rows, strict=True))
        assertions = range(len(self.state.election.outcomes[self.contest.name].assertions))
        return OwnBlock(sizes, tuple(given.get(n) or dict.fromkeys(sizes, 0.0) for n in assertions))

    def block_of(self, sizes: Mapping[str, int]) -> OwnBlock:
        """A block of these sizes, whose bets make no stratum a better place to hide an error."""
        own = {name: sizes.get(name, 0) if self.cards[name] else 0 for name in self.contest.strata}
        if self.goals and not self.is_pooled and any(own.values()):
            every = [own.get(name, 0) for name in self.state.election.strata]
            return self._as_own(blocks.block_of(self.goals, every, self.error_rate))
        rows, draws = [], list(own.values())
        for strata in (list(goal.strata.values()) for goal in self.goals):
            bets = equal_slope_bets(strata, draws, steepest_slope(strata, draws))
            rows.append(dict(zip(own, bets, strict=True)))
        return self._own(own, rows)


def _tolerances() -> Iterator[int]:
    errors = 0
    while True:
        yield errors
        errors += 1 + errors // 6
