"""What to draw next. Plans are advice: replay never depends on them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from suite_ledger.audit import events as ev
from suite_ledger.audit import looks
from suite_ledger.audit.scoring import gather
from suite_ledger.audit.state import AuditState
from suite_ledger.audit.steps.rounds import require_between_rounds
from suite_ledger.election.contests import Contest
from suite_ledger.election.inputs import Method
from suite_ledger.errors import AuditError
from suite_ledger.planning.planner import (
    Block,
    Frame,
    Goal,
    plan_blocks,
    plan_round,
    plan_steps,
    pure_costs,
)
from suite_ledger.views.tasks import ballots_in

CHANCE = 0.9
ERROR_RATE = 0.001


@dataclass(frozen=True)
class Workload:
    """One method's next round. With no `sizes`, no sample can finish."""

    method: Method
    sizes: dict[str, int] | None
    chance: float
    # The product method's escalation steps; in round 1, those after the first block.
    steps: int | None
    # Expected distinct ballots not pulled before.
    ballots: float
    jurisdictions: dict[str, float]
    hand_count_is_cheaper: bool


@dataclass(frozen=True)
class Plan(Workload):
    """The next round under the audit's own method, and what else it might have cost."""

    error_rate: float
    hand_count: int
    pure_polling: int | None
    pure_comparison: int | None
    # Before the seed, while the method can still be changed.
    alternative: Workload | None


def plan(state: AuditState, chance: float | None, error_rate: float | None) -> Plan:
    own = next_round(state, chance, error_rate)
    chance, error_rate = _assumptions(chance, error_rate)
    goals = _goals(state, state.contests_standing("open"))
    alternative = None
    if goals and state.seed is None:
        other: Method = "product" if state.blocks is None else "fisher"
        alternative = _workload(state, other, None, chance, error_rate, 0)
    polling, comparison = pure_costs(list(goals.values()), chance, error_rate) if goals else (0, 0)
    return Plan(
        **vars(own),
        error_rate=error_rate,
        hand_count=_hand_count(state),
        pure_polling=polling,
        pure_comparison=comparison,
        alternative=alternative,
    )


def next_round(state: AuditState, chance: float | None, error_rate: float | None) -> Workload:
    require_between_rounds(state)
    if state.corrected:
        raise AuditError(
            "A correction is waiting for `suite-ledger decide`. See `suite-ledger status`."
        )
    asked = (chance, error_rate) != (None, None)
    # The first block is already a plan for round 1. Before the seed, it can still be remade.
    blocks = None if asked and state.seed is None else state.blocks
    steps = None if state.round or (asked and blocks) else 0
    method = state.election.inputs.method
    return _workload(state, method, blocks, *_assumptions(chance, error_rate), steps)


def planned_size(
    state: AuditState, chance: float | None, error_rate: float | None
) -> tuple[dict[str, int] | None, int | None]:
    """The plan as a round's sizes or, under the product method, its steps."""
    planned = next_round(state, chance, error_rate)
    if planned.sizes is None:
        own = "--steps" if state.blocks else "--size"
        raise AuditError(
            "No sample is likely to finish this audit. Go to `suite-ledger hand-count`, or "
            f"choose a round yourself with {own}."
        )
    if state.blocks:
        return None, planned.steps
    return planned.sizes, None


def blocks_for(
    state: AuditState, chance: float | None, error_rate: float | None
) -> ev.BlocksPlanned:
    """The first block and the escalation step, with the product method's bets."""
    election, names = state.election, list(state.election.strata)
    method: Method = "providence" if looks.is_providence(election) else "product"
    goals = _goals(state, state.sampled_contests)
    blocks = (Block((0,) * len(names), ((0.0,) * len(names),) * len(goals)),) * 2
    if any(goal.drives for goal in goals.values()):
        assumptions = _assumptions(chance, error_rate)
        blocks = plan_blocks(list(goals.values()), _frames(state), *assumptions, method)

    def logged(block: Block) -> ev.Block:
        if method == "providence":
            return ev.Block(sizes={names[0]: int(block.sizes[0])}, bets={})
        rows = dict(zip(goals, block.bets, strict=True))

        def bets(contest: Contest, index: int) -> dict[str, str]:
            row = zip(names, rows.get((contest.name, index), [0.0] * len(names)), strict=True)
            return {name: repr(float(bet)) for name, bet in row if name in contest.strata}

        return ev.Block(
            sizes=dict(zip(names, map(int, block.sizes), strict=True)),
            bets={
                contest.name: tuple(
                    bets(contest, index)
                    for index in range(len(election.outcomes[contest.name].assertions))
                )
                for contest in state.sampled_contests
            },
        )

    return ev.BlocksPlanned(first=logged(blocks[0]), step=logged(blocks[1]))


def _assumptions(chance: float | None, error_rate: float | None) -> tuple[float, float]:
    return chance or CHANCE, ERROR_RATE if error_rate is None else error_rate


def _goals(state: AuditState, contests: Sequence[Contest]) -> dict[tuple[str, int], Goal]:
    index_of = {name: index for index, name in enumerate(state.election.strata)}
    goals = {}
    for contest in contests:
        final = state.final_counts(contest)
        # A hand count still under way is expected to find what was reported.
        pending = state.strata_to_count(contest).difference(final)
        for index, strata in enumerate(gather(state, contest, state.decided_round, final)):
            if strata is not None:
                known = {
                    index_of[name]: replace(each, counted=0.0) if name in pending else each
                    for name, each in zip(contest.strata, strata, strict=True)
                }
                goals[contest.name, index] = Goal(
                    float(contest.risk_limit), known, contest.targeted
                )
    return goals


def _frames(state: AuditState) -> list[Frame]:
    frames = []
    for name, stratum in state.election.strata.items():
        frame = Frame(
            looks.drawn_from(state.election, stratum),
            looks.can_run_out(state.election, stratum),
            len(state.draws_in(name)),
        )
        if stratum.kind == "batch":
            weights = state.election.bounds(name).weights
            rows = zip(weights, state.election.rows(name), strict=True)
            mean = sum(weight * row.batch.ballots for weight, row in rows) / (sum(weights) or 1)
            frame = replace(frame, ballots_per_draw=mean or 1.0, closed=not any(weights))
        frames.append(frame)
    return frames


def _workload(
    state: AuditState,
    method: Method,
    blocks: ev.BlocksPlanned | None,
    chance: float,
    error_rate: float,
    steps: int | None,
) -> Workload:
    names, frames = list(state.election.strata), _frames(state)
    goals = _goals(state, state.contests_standing("open"))
    if not goals:
        return Workload(method, dict.fromkeys(names, 0), 1.0, None, 0.0, {}, False)
    if method in ("product", "providence"):
        blocks = blocks or blocks_for(state, chance, error_rate)
        first, step = (
            Block(
                tuple(block.sizes[name] for name in names),
                tuple(
                    tuple(float(block.bets[contest][index].get(name, 0)) for name in names)
                    for contest, index in goals
                    if method == "product"
                ),
            )
            for block in (blocks.first, blocks.step)
        )
        start = None if state.round else first
        found = plan_steps(
            list(goals.values()), frames, start, step, chance, error_rate, steps, method
        )
    else:
        found = plan_round(list(goals.values()), frames, method, chance, error_rate)
    if found is None:
        return Workload(method, None, 0.0, None, 0.0, {}, True)
    sizes = dict(zip(names, map(int, found.sizes), strict=True))
    pulls = _expected_pulls(state, sizes)
    cost = sum(n * frame.ballots_per_draw for n, frame in zip(found.sizes, frames, strict=True))
    return Workload(
        method,
        sizes,
        float(found.chance),
        found.steps if blocks else None,
        round(sum(pulls.values()), 1),
        {name: round(ballots, 1) for name, ballots in pulls.items()},
        cost >= _hand_count(state),
    )


def _hand_count(state: AuditState) -> int:
    strata = {name for contest in state.contests_standing("open") for name in contest.strata}
    return sum(state.election.strata[name].ballots for name in strata)


def _expected_pulls(state: AuditState, sizes: Mapping[str, int]) -> dict[str, float]:
    election = state.election
    pulled: Counter[tuple[str, str]] = Counter()
    for place, drawn in state.drawn.items():
        pulled[place[:2]] += ballots_in(state, drawn)
    pulls = dict.fromkeys((name for _, name in election.jurisdictions), 0.0)
    for name, stratum in election.strata.items():
        if not (size := sizes[name]):
            continue
        if stratum.kind == "batch":
            weights = election.bounds(name).weights
            total, taken = sum(weights), {drawn.number for drawn in state.draws_in(name)}
            for number, (weight, row) in enumerate(
                zip(weights, election.rows(name), strict=True), 1
            ):
                if number not in taken:
                    pulls[row.jurisdiction] += row.batch.ballots * (
                        1 - (1 - weight / total) ** size
                    )
            continue
        if looks.can_run_out(election, stratum):
            each = size / (stratum.ballots - len(state.draws_in(name)))
        else:
            each = 1 - (1 - 1 / stratum.ballots) ** size
        for jurisdiction in stratum.jurisdictions:
            pulls[jurisdiction.name] += each * (
                jurisdiction.ballots - pulled[name, jurisdiction.name]
            )
    return pulls
