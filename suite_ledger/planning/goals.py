"""What a planner is given, and what it returns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from suite_ledger.risk.evidence import Evidence

# How many of a comparison stratum's cards will show each overstatement.
Errors = Mapping[float, float]


@dataclass(frozen=True)
class Goal:
    """One assertion to confirm, with its evidence so far, keyed by the stratum's index.

    A goal that does not drive the audit gets bets, but has no effect on sizes or chances.
    """

    risk_limit: float
    strata: Mapping[int, Evidence]
    drives: bool = True
    # What the inputs already show, such as records that have no paper.
    known_errors: Mapping[int, Errors] = field(default_factory=dict)
    # Draws made while its contest stood confirmed. The next round reads them first.
    skipped: Mapping[int, int] = field(default_factory=dict)
    # The share of ballots assumed to be missing or disputed when they are drawn.
    missing_rate: float = 0.0
    # The batches of a batch stratum: as many, all alike, would make one error as large a taint.
    batches: Mapping[int, float] = field(default_factory=dict)

    @property
    def margin(self) -> float:
        return math.fsum(stratum.net_margin for stratum in self.strata.values())

    @property
    def ballots(self) -> int:
        return sum(stratum.ballots for stratum in self.strata.values())


@dataclass(frozen=True)
class Frame:
    """One stratum of the audit, as something to draw from."""

    ballots: int
    polling: bool
    drawn: int = 0
    # The mean size of a drawn batch, so that every cost is in ballots.
    ballots_per_draw: float = 1.0
    closed: bool = False
    # U, in a batch stratum. A close contest can draw the same few batches nearly every time.
    error_bound: float = 0.0

    @property
    def room(self) -> int:
        """The most further draws worth planning.

        Draws with replacement have no limit, but these would find nearly every ballot.
        """
        if self.closed or not self.ballots:
            return 0
        if self.polling:
            return max(0, self.ballots - self.drawn)
        return 1000 + int(10 * self.ballots / max(self.ballots_per_draw, 1) + 20 * self.error_bound)

    def allow(self, size: int) -> int:
        """As many of `size` further draws as can be made."""
        return min(size, self.room) if self.polling or not self.room else size


@dataclass(frozen=True)
class Plan:
    """Further draws per stratum, and the chance that they confirm every driving goal."""

    sizes: tuple[int, ...]
    chance: float
    steps: int = 0


@dataclass(frozen=True)
class Block:
    """Draws per stratum, with the product method's `bets[goal][stratum]`."""

    sizes: tuple[int, ...]
    bets: Sequence[tuple[float, ...]]


def cost(frames: Sequence[Frame], sizes: Sequence[float]) -> float:
    """The ballots to be read, counting one that is drawn twice twice."""
    return sum(frame.ballots_per_draw * size for frame, size in zip(frames, sizes, strict=True))


def distinct_ballots(frame: Frame, size: int) -> float:
    """The expected number of different ballots in `size` draws. Batches are taken as equal."""
    if frame.polling or not size or not frame.ballots:
        return min(size, frame.ballots)
    return frame.ballots * (1 - max(0.0, 1 - frame.ballots_per_draw / frame.ballots) ** size)
