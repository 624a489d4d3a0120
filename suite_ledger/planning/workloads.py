"""A plan, as officials and scripts are given it."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

from suite_ledger.election.inputs import Method

CHANCE = 0.9
ERROR_RATE = 0.001
# Each method, and whether it has been peer reviewed.
REVIEWED: dict[Method, bool] = {
    "fisher": True,
    "tippett": True,
    "product": False,
    "providence": True,
}


@dataclass(frozen=True)
class ContestWork:
    """One contest's part in a round of an audit that samples by style."""

    name: str
    # Whether it is drawn for, cannot be finished by any sample, or does not fit the budget.
    plan: Literal["sample", "no sample", "over budget"]
    # The draws that it needs, in all and by stratum.
    draws: int
    sizes: dict[str, int]
    chance: float
    # The cards that it would need alone; and those that it adds to the contests listed before it.
    cards: float
    adds: float
    # The ballots that a hand count of it would handle.
    hand_count: int


@dataclass(frozen=True)
class Workload:
    """One method's next round. With no `sizes`, no round that can be drawn is likely to finish."""

    method: Method
    sizes: dict[str, int] | None
    chance: float
    # The escalation steps of a method with blocks; in round 1, those after the first block.
    steps: int | None
    # Expected distinct ballots not pulled before, and those that a reopened contest pulls again.
    ballots: float
    jurisdictions: dict[str, float]
    hand_count_is_cheaper: bool
    _: KW_ONLY
    peer_reviewed: bool = False
    # Why there are no `sizes`, where a round would finish but is too large to draw.
    too_large: str = ""
    # Earlier draws that the round reads for a contest that has reopened.
    read_again: int = 0
    # By style: the open contests, those that add most cards first.
    contests: tuple[ContestWork, ...] = ()


@dataclass(frozen=True)
class Plan(Workload):
    """The next round under the audit's own method, and what else it might have cost."""

    error_rate: float
    hand_count: int
    pure_polling: int | None
    pure_comparison: int | None
    # Before the seed, while the method can still be changed: the product method, or beside it
    # Fisher's; and every other method that fits.
    alternative: Workload | None
    _: KW_ONLY
    alternatives: tuple[Workload, ...] = ()
    # Where a hand count is cheaper: the contests that make it so, and the round for any others.
    better_counted: tuple[str, ...] = ()
    without_them: Workload | None = None
    # What the plan allows for besides `error_rate`.
    missing_rate: float = 0.0
    records_without_paper: int = 0
    ballots_without_records: int = 0
