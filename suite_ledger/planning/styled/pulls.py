"""The cards that contests' draws are expected to pull. Contests on one card share it."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from suite_ledger.audit.state import AuditState
from suite_ledger.election.contests import Contest
from suite_ledger.planning.arrays import Array
from suite_ledger.planning.goals import Frame


class Demand(NamedTuple):
    """A contest's draws for each card of its lots: so far, and after the round."""

    lots: NDArray[np.intp]
    before: Array
    after: Array


class Pulls:
    """A lot is the cards of one style in one jurisdiction, or a stratum that has no styles.

    With r draws for each card, a card is pulled with the chance 1 - exp(-r). Contests take the same
    tickets from the first on, so a lot's r is the largest of theirs.
    """

    def __init__(self, state: AuditState, frames: Sequence[Frame]) -> None:
        self._state, election = state, state.election
        self._frames = dict(zip(election.strata, frames, strict=True))
        papers = [
            election.deck(name).papers if election.is_by_style(name) else np.array([_left(frame)])
            for name, frame in self._frames.items()
        ]
        ends = np.cumsum([len(each) for each in papers]).tolist()
        self.spans = {
            name: slice(end - len(each), end)
            for name, each, end in zip(election.strata, papers, ends, strict=True)
        }
        self.papers = np.concatenate(papers).astype(float)
        self._lots: dict[tuple[str, str], NDArray[np.intp]] = {}
        self.so_far = np.zeros(len(self.papers))
        for name, stratum in state.runs:
            cover(self.so_far, self.demand(election.contests[name], {stratum: 0}))

    def demand(self, contest: Contest, further: Mapping[str, int]) -> Demand:
        lots = [self._lots_of(contest, stratum) for stratum in further]
        rates = np.array([self._rates(contest, *item) for item in further.items()]).reshape(-1, 2)
        before, after = np.repeat(rates, [len(each) for each in lots], axis=0).T
        return Demand(np.concatenate(lots), before, after)

    def _lots_of(self, contest: Contest, stratum: str) -> NDArray[np.intp]:
        if (key := (contest.name, stratum)) not in self._lots:
            election = self._state.election
            by_style = election.is_by_style(stratum)
            own = election.deck(stratum).read_on(contest.name) if by_style else [True]
            self._lots[key] = self.spans[stratum].start + np.flatnonzero(own)
        return self._lots[key]

    def _rates(self, contest: Contest, stratum: str, further: int) -> tuple[float, float]:
        if self._state.election.is_by_style(stratum):
            drawn = len(self._state.runs.get((contest.name, stratum), ()))
            cards = self._state.election.population(contest, stratum) or 1
            return drawn / cards, (drawn + further) / cards
        frame = self._frames[stratum]
        share = further * frame.ballots_per_draw / (_left(frame) or 1)
        return 0.0, -math.log(max(1 - share, 1e-12)) if frame.polling else share

    def alone(self, demand: Demand) -> float:
        """The cards that one contest's further draws are read on, pulled before or not."""
        return float(self.papers[demand.lots] @ -np.expm1(demand.before - demand.after))

    def added(self, rates: Array, demand: Demand) -> float:
        """The cards that it adds to those pulled at these rates."""
        more = np.exp(-rates[demand.lots]) - np.exp(-demand.after)
        return float(self.papers[demand.lots] @ np.maximum(more, 0))

    def by_lot(self, rates: Array) -> Array:
        """The cards, not pulled before, that these rates pull."""
        return np.asarray(self.papers * (np.exp(-self.so_far) - np.exp(-rates)))

    def tickets(self, demands: Sequence[Demand]) -> dict[str, int]:
        """About how many draws each stratum that is sampled by style will log."""
        election, size = self._state.election, len(self.papers)
        first, last, together = np.full(size, np.inf), np.zeros(size), np.zeros(size)
        for lots, before, after in demands:
            first[lots] = np.minimum(first[lots], np.where(after > before, before, np.inf))
            last[lots] = np.maximum(last[lots], np.where(after > before, after, 0))
            together[lots] += after - before
        rates = np.clip(last - first, 0, together)
        return {
            name: math.ceil(election.deck(name).cards @ rates[span] - 1e-6)
            for name, span in self.spans.items()
            if election.is_by_style(name)
        }


def cover(rates: Array, demand: Demand) -> None:
    rates[demand.lots] = np.maximum(rates[demand.lots], demand.after)


def _left(frame: Frame) -> int:
    return frame.room if frame.polling else frame.ballots
