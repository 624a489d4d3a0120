"""What to draw next. Plans are advice: replay never depends on them."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from suite_ledger.audit import events as ev
from suite_ledger.audit.state import AuditState
from suite_ledger.audit.steps.rounds import require_between_rounds
from suite_ledger.election.contests import Contest
from suite_ledger.election.inputs import Method
from suite_ledger.errors import AuditError
from suite_ledger.planning import planner, targets
from suite_ledger.planning.goals import Block, Frame, Goal, cost
from suite_ledger.planning.needs import rough_sizes
from suite_ledger.planning.round_limits import refusal
from suite_ledger.planning.workloads import CHANCE, ERROR_RATE, REVIEWED, Plan, Workload

_BY_STEPS = ("product", "providence")
# With more open contests than this, those that are better counted are found by a rough formula.
_MOST_PLANNED_ALONE = 10


def plan(
    state: AuditState,
    chance: float | None,
    error_rate: float | None,
    log_bytes: int = 0,
    missing_rate: float = 0.0,
) -> Plan:
    require_decided(state)
    planning = _Planning(state, chance, error_rate, log_bytes, missing_rate)
    own, goals = planning.own(planning.open), planning.goals(planning.open)
    others = tuple(planning.others(own)) if goals and state.seed is None else ()
    usual = "fisher" if own.method == "product" else "product"
    assumed = planning.chance, planning.error_rate
    polling, comparison = planner.pure_costs(goals, *assumed) if goals else (0, 0)
    counted = planning.better_counted() if own.hand_count_is_cheaper else []
    rest = [contest for contest in planning.open if contest not in counted]
    known = targets.known_errors(state.election).values()
    return Plan(
        **vars(own),
        error_rate=planning.error_rate,
        hand_count=targets.ballots_to_count(state, planning.open),
        pure_polling=polling,
        pure_comparison=comparison,
        alternative=next((each for each in others if each.method == usual), None),
        alternatives=others,
        better_counted=tuple(contest.name for contest in counted),
        without_them=planning.own(rest) if counted and rest else None,
        missing_rate=missing_rate,
        records_without_paper=sum(each.phantoms for each in known),
        ballots_without_records=sum(each.unrecorded for each in known),
    )


def next_round(
    state: AuditState,
    chance: float | None,
    error_rate: float | None,
    log_bytes: int = 0,
    missing_rate: float = 0.0,
) -> Workload:
    require_decided(state)
    planning = _Planning(state, chance, error_rate, log_bytes, missing_rate)
    return planning.own(planning.open)


def planned_size(
    state: AuditState,
    chance: float | None,
    error_rate: float | None,
    log_bytes: int = 0,
    missing_rate: float = 0.0,
) -> tuple[dict[str, int] | None, int | None]:
    """The plan as a round's sizes or, under a method with blocks, its steps."""
    planned = next_round(state, chance, error_rate, log_bytes, missing_rate)
    if planned.sizes is None:
        own = "--steps" if state.blocks else "--size"
        raise AuditError(
            "No sample is likely to finish this audit. Go to `suite-ledger hand-count`, or "
            f"choose a round yourself with {own}. `suite-ledger plan` says more."
        )
    if state.blocks:
        return None, planned.steps
    return planned.sizes, None


def blocks_for(
    state: AuditState,
    chance: float | None,
    error_rate: float | None,
    log_bytes: int = 0,
    missing_rate: float = 0.0,
) -> ev.BlocksPlanned:
    """The first block and the escalation step, with the product method's bets."""
    planning = _Planning(state, chance, error_rate, log_bytes, missing_rate)
    return planning.new_blocks(state.election.inputs.method, planning.open)


def default_blocks(state: AuditState) -> ev.BlocksPlanned | None:
    """Those of the usual assumptions, if shared blocks can still be logged and are needed."""
    # By style, each contest has blocks of its own.
    if state.seed or state.format == 1 or state.election.has_styles:
        return None
    if not (state.blocks and state.contests_standing("open")):
        return None
    return blocks_for(state, None, None)


def smaller_blocks(state: AuditState, before: ev.BlocksPlanned | None) -> ev.BlocksPlanned | None:
    """The default blocks, if they now draw less than the default did `before`, and the logged."""
    if not (before and state.blocks and (new := default_blocks(state))):
        return None
    now, *others = (sum(each.first.sizes.values()) for each in (new, before, state.blocks))
    return new if now < min(others) else None


def require_decided(state: AuditState) -> None:
    require_between_rounds(state)
    if state.corrected:
        raise AuditError(
            "A correction is waiting for `suite-ledger decide`. See `suite-ledger status`."
        )


class _Planning:
    """One state under one set of assumptions."""

    def __init__(
        self,
        state: AuditState,
        chance: float | None,
        error_rate: float | None,
        log_bytes: int,
        missing_rate: float,
    ) -> None:
        self.state, self.log_bytes, self.names = state, log_bytes, list(state.election.strata)
        self.method = state.election.inputs.method
        self.missing_rate = missing_rate
        self.asked = (chance, error_rate, missing_rate) != (None, None, 0)
        self.chance = chance or CHANCE
        self.error_rate = ERROR_RATE if error_rate is None else error_rate
        self.open = state.contests_standing("open")
        self._goals: dict[str, targets.Goals] = {}
        self._frames: dict[Method, list[Frame]] = {}

    def keyed(self, contests: Sequence[Contest]) -> targets.Goals:
        for contest in contests:
            if contest.name not in self._goals:
                self._goals[contest.name] = targets.goals_of(
                    self.state, [contest], self.missing_rate
                )
        return {key: goal for c in contests for key, goal in self._goals[c.name].items()}

    def goals(self, contests: Sequence[Contest]) -> list[Goal]:
        return list(self.keyed(contests).values())

    def frames(self, method: Method) -> list[Frame]:
        if method not in self._frames:
            self._frames[method] = targets.frames_of(self.state, method)
        return self._frames[method]

    def own(self, contests: Sequence[Contest]) -> Workload:
        """The next round for these contests, under the audit's method."""
        state = self.state
        # Until the seed the blocks can be made again, as they are when a count is ordered.
        remade = state.seed is None and (self.asked or len(contests) < len(self.open))
        return self.workload(self.method, contests, None if remade else state.blocks)

    def others(self, own: Workload) -> Iterator[Workload]:
        kinds = [stratum.kind for stratum in self.state.election.strata.values()]
        found = {own.method: own}
        for method in REVIEWED:
            if method == own.method or (method == "providence" and kinds != ["polling"]):
                continue
            # With one stratum, Tippett's function is Fisher's.
            if method == "tippett" and len(kinds) == 1:
                found[method] = replace(found["fisher"], method=method)
            else:
                found[method] = self.workload(method, self.open, None)
            yield found[method]

    def workload(
        self, method: Method, contests: Sequence[Contest], logged: ev.BlocksPlanned | None
    ) -> Workload:
        goals, frames, reviewed = self.goals(contests), self.frames(method), REVIEWED[method]
        none = Workload(method, None, 0.0, None, 0.0, {}, True, peer_reviewed=reviewed)
        if not goals:
            nothing = dict.fromkeys(self.names, 0)
            return replace(none, sizes=nothing, chance=1.0, hand_count_is_cheaper=False)
        if method in _BY_STEPS:
            found = self._steps(method, contests, logged)
        else:
            found = planner.plan_round(goals, frames, method, self.chance, self.error_rate)
        if found is None:
            return none
        sizes = dict(zip(self.names, map(int, found.sizes), strict=True))
        if why := refusal(self.state, sizes, self.log_bytes):
            return replace(none, too_large=f"It would take {sum(sizes.values()):,} draws. {why}")
        new = targets.expected_pulls(self.state, frames, sizes)
        again = targets.pulled_again(self.state, contests)
        pulls = {name: ballots + again[name] for name, ballots in new.items()}
        return Workload(
            method,
            sizes,
            float(found.chance),
            found.steps if method in _BY_STEPS else None,
            round(sum(pulls.values()), 1),
            {name: round(ballots, 1) for name, ballots in pulls.items()},
            self._is_dear(contests, frames, found.sizes),
            peer_reviewed=reviewed,
            read_again=sum(max(g.skipped.get(i, 0) for g in goals) for i in range(len(frames))),
        )

    def _steps(
        self, method: Method, contests: Sequence[Contest], logged: ev.BlocksPlanned | None
    ) -> planner.Plan | None:
        state, keyed = self.state, self.keyed(contests)
        blocks = logged or self.new_blocks(method, contests)
        first, step = (self._unlogged(block, keyed) for block in (blocks.first, blocks.step))
        # A logged first block is already a plan for round 1, of the contests that sized it.
        as_logged = logged and not (state.round or self.asked or self._left_to_steps(contests))
        goals, frames = list(keyed.values()), self.frames(method)
        start = None if state.round else first
        assumed = self.chance, self.error_rate
        found = planner.plan_steps(
            goals, frames, start, step, *assumed, 0 if as_logged else None, method
        )
        if as_logged and not (found and found.chance):
            return planner.plan_steps(goals, frames, start, step, *assumed, None, method)
        return found

    def _unlogged(self, block: ev.Block, keys: Collection[tuple[str, int]]) -> Block:
        rows = (block.bets[contest][index] for contest, index in (keys if block.bets else ()))
        bets = tuple(tuple(float(row.get(name, 0)) for name in self.names) for row in rows)
        return Block(tuple(block.sizes[name] for name in self.names), bets)

    def new_blocks(self, method: Method, contests: Sequence[Contest]) -> ev.BlocksPlanned:
        """Blocks that are sized for these contests, with bets for all that are sampled."""
        sizing = {contest.name for contest in contests} - self._left_to_steps(contests)
        keyed = self.keyed(self.state.sampled_contests)
        goals = [replace(goal, drives=name in sizing) for (name, _), goal in keyed.items()]
        blocks = (Block((0,) * len(self.names), ((0.0,) * len(self.names),) * len(goals)),) * 2
        if any(goal.drives for goal in goals):
            assumed = self.chance, self.error_rate
            blocks = planner.plan_blocks(goals, self.frames(method), *assumed, method)
        first, step = (self._logged(method, block, keyed) for block in blocks)
        return ev.BlocksPlanned(first=first, step=step)

    def _logged(self, method: Method, block: Block, keys: Collection[tuple[str, int]]) -> ev.Block:
        sizes = dict(zip(self.names, map(int, block.sizes), strict=True))
        # A block that could not be drawn would leave no way to sample at all.
        while max(sizes.values()) > 1 and refusal(self.state, sizes, self.log_bytes):
            sizes = {name: min(size, max(1, size * 4 // 5)) for name, size in sizes.items()}
        if method == "providence":
            return ev.Block(sizes=sizes, bets={})
        rows, bets = dict(zip(keys, block.bets, strict=True)), defaultdict(list)
        place = {name: index for index, name in enumerate(self.names)}
        for contest in self.state.sampled_contests:
            for index in range(len(self.state.election.outcomes[contest.name].assertions)):
                row = rows.get((contest.name, index), [0.0] * len(self.names))
                bets[contest.name].append({s: repr(float(row[place[s]])) for s in contest.strata})
        return ev.Block(sizes=sizes, bets={name: tuple(each) for name, each in bets.items()})

    def _left_to_steps(self, contests: Sequence[Contest]) -> set[str]:
        """Contests that are likely to be counted by hand, and must not size the others' round."""
        cheap = {name for c in contests if c.name not in self._dear for name in c.strata}
        return {c.name for c in contests if c.name in self._dear and cheap.issuperset(c.strata)}

    @cached_property
    def _dear(self) -> set[str]:
        frames = self.frames("fisher")
        needs = ((c, rough_sizes(self.goals([c]), frames, self.error_rate)) for c in self.open)
        return {c.name for c, sizes in needs if self._is_dear([c], frames, sizes)}

    def _is_dear(
        self, contests: Sequence[Contest], frames: Sequence[Frame], sizes: Sequence[float]
    ) -> bool:
        """Whether counting these contests by hand is no more work than these draws."""
        ballots = targets.ballots_to_count(self.state, contests)
        if math.inf in sizes or cost(frames, sizes) < ballots:
            return math.inf in sizes
        if not any(size and frame.error_bound for frame, size in zip(frames, sizes, strict=True)):
            return True
        # Draws of batches can fall on the same few again and again.
        pulls = targets.expected_pulls(
            self.state, frames, dict(zip(self.names, sizes, strict=True))
        )
        return 2 * sum(pulls.values()) >= ballots - targets.pulled(self.state).total()

    def better_counted(self) -> list[Contest]:
        if not 1 < len(self.open) <= _MOST_PLANNED_ALONE:
            return [c for c in self.open if c.name in self._dear or len(self.open) == 1]
        return [contest for contest in self.open if self.own([contest]).hand_count_is_cheaper]
