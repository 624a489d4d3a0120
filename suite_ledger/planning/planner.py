"""How many ballots to draw next, and the chance that they finish the audit.

Planning only advises: a poor plan costs ballots, and never makes a risk too low. `error_rate` is
the share of ballots whose record overstates the margin by one vote; see `assumptions`.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from suite_ledger.planning import blocks, providence_blocks
from suite_ledger.planning.goals import Block, Frame, Goal, Plan, cost, distinct_ballots
from suite_ledger.planning.needs import hardness
from suite_ledger.planning.simulation import TRIALS, chance_of, prospects
from suite_ledger.planning.size_search import Sizes, least_sizes
from suite_ledger.planning.splits import cheapest_split
from suite_ledger.risk.combine import measure
from suite_ledger.risk.evidence import Evidence, Method, Test

__all__ = [
    "Block",
    "Frame",
    "Goal",
    "Plan",
    "cost",
    "distinct_ballots",
    "finishing_chance",
    "plan_blocks",
    "plan_round",
    "plan_steps",
    "pure_costs",
]

# With one stratum there is little but one count to simulate, and stratified trials cover it well.
_ONE_STRATUM_TRIALS = 512
# Of one stratum's goals, one that needs under this part of the hardest's draws does not fail.
_PART_THAT_MATTERS = 1 / 8


def plan_blocks(
    goals: Sequence[Goal],
    frames: Sequence[Frame],
    chance: float,
    error_rate: float,
    method: Method = "product",
) -> tuple[Block, Block]:
    """The first round, sized to finish with `chance` if it can, and the escalation step."""
    if method == "providence":
        return providence_blocks.plan_blocks(goals, frames[0], chance, error_rate)
    return blocks.plan_blocks(goals, frames, chance, error_rate)


def plan_steps(
    goals: Sequence[Goal],
    frames: Sequence[Frame],
    first: Block | None,
    step: Block,
    chance: float,
    error_rate: float,
    steps: int | None = None,
    method: Method = "product",
) -> Plan | None:
    """The round with the fewest steps that reaches `chance`, or with exactly `steps` steps."""
    if method == "providence":
        return providence_blocks.plan_steps(
            goals, frames[0], first, step, chance, error_rate, steps
        )
    return blocks.plan_steps(goals, frames, first, step, chance, error_rate, steps)


def plan_round(
    goals: Sequence[Goal], frames: Sequence[Frame], method: Method, chance: float, error_rate: float
) -> Plan | None:
    """The cheapest further draws that confirm every driving goal with `chance`, if any can.

    Under a method with blocks this is the first round of a new audit.
    """
    if method in ("product", "providence"):
        first, step = plan_blocks(goals, frames, chance, error_rate, method)
        return plan_steps(goals, frames, first, step, chance, error_rate, None, method)
    if _all_met(goals, method):
        return Plan((0,) * len(frames), 1.0)
    return _plan_round(goals, frames, method, chance, error_rate, TRIALS)


def finishing_chance(
    goals: Sequence[Goal],
    frames: Sequence[Frame],
    method: Method,
    sizes: Sequence[int],
    error_rate: float,
) -> float:
    """The chance that these further draws confirm every driving goal.

    Under the product method they are taken as a first block, with the bets that suit it best.
    """
    if method == "providence":
        return providence_blocks.chance_of_block(goals, frames[0], sizes[0], error_rate)
    allowed = tuple(frame.allow(size) for frame, size in zip(frames, sizes, strict=True))
    block = Block(allowed, ())
    if method == "product":
        block = blocks.block_of(goals, allowed, error_rate)
    return chance_of(prospects(goals, method, error_rate), [block])


def pure_costs(
    goals: Sequence[Goal], chance: float, error_rate: float
) -> tuple[int | None, int | None]:
    """The draws needed, from the start, if all ballots were one polling or comparison stratum."""
    driving = [goal for goal in goals if goal.drives]
    ballots = sum({i: s.ballots for goal in driving for i, s in goal.strata.items()}.values())

    def draws(test: Test) -> int | None:
        merged = [_merged(goal, test, ballots) for goal in driving]
        needs = [hardness(goal, error_rate) for goal in merged]
        least = max(needs, default=0) * _PART_THAT_MATTERS
        merged = [goal for goal, need in zip(merged, needs, strict=True) if need >= least]
        frames = [Frame(ballots, polling=test == "sprt")]
        plan = _plan_round(merged, frames, "tippett", chance, error_rate, _ONE_STRATUM_TRIALS)
        return plan.sizes[0] if plan else None

    return draws("sprt"), draws("kaplan-markov")


def _plan_round(
    goals: Sequence[Goal],
    frames: Sequence[Frame],
    method: Method,
    chance: float,
    error_rate: float,
    trials: int,
) -> Plan | None:
    driving = prospects(goals, method, error_rate)
    if any(goal.margin <= 0 for goal in driving):
        return None
    room = [frame.room for frame in frames]
    costs = [frame.ballots_per_draw for frame in frames]

    def simulated(sizes: Sizes) -> float:
        return chance_of(driving, [Block(sizes, ())], trials)

    nothing = (0,) * len(frames)
    if any(goal.skipped for goal in driving) and simulated(nothing) >= chance:
        return Plan(nothing, simulated(nothing))
    # Half a draw less makes the strata round up at different scales, one draw at a time.
    split = [max(0.0, size - 0.5) for size in cheapest_split(driving, frames, chance).tolist()]
    if plan := least_sizes(split, room, costs, simulated, chance):
        return plan
    # The split rests on a normal approximation, which can miss what only a large sample achieves.
    covered = {i for goal in driving for i, o in goal.outlooks.items() if o.stratum.counted is None}
    even = [frame.room / 100 * (index in covered) for index, frame in enumerate(frames)]
    return least_sizes(even, room, costs, simulated, chance)


def _all_met(goals: Sequence[Goal], method: Method) -> bool:
    return all(
        measure(list(goal.strata.values()), method).value <= goal.risk_limit
        for goal in goals
        if goal.drives
    )


def _merged(goal: Goal, test: Test, ballots: int) -> Goal:
    strata = list(goal.strata.values())
    known: dict[float, float] = defaultdict(float)
    for errors in goal.known_errors.values():
        for value, cards in errors.items():
            known[value] += cards
    whole = Evidence(
        test,
        ballots,
        winner=sum(stratum.winner for stratum in strata),
        loser=sum(stratum.loser for stratum in strata),
        highest=strata[0].highest,
        lowest=strata[0].lowest,
        overlapping=strata[0].overlapping,
        remainder=sum(stratum.remainder for stratum in strata),
        off_margin=sum(stratum.off_margin for stratum in strata),
    )
    # An audit's SPRT has floors. Without one, a few errors could outnumber a minor candidate.
    if whole.loser < (floor := int(ballots * min(whole.mean_score**2 / 40, 1 / 500))):
        whole = replace(whole, floors=(floor, floor))
    return Goal(
        goal.risk_limit, {0: whole}, known_errors={0: known}, missing_rate=goal.missing_rate
    )
