"""Choosing an instant runoff's assertions (after Blom, Stuckey and Teague, RAIRE, 2019).

An order of elimination is a path through the sets of those left, from its winner up to everyone.
Its cost is the largest margin of an assertion that contradicts it. No sufficient set can have a
smallest margin above the cost of the cheapest order with another winner, and one has exactly that.
Nobody has to trust this search: `election/sufficiency.py` checks what it finds.
"""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from suite_ledger.election.ballots import WRITE_IN
from suite_ledger.election.claims import MOST_CHECK_STEPS, MOST_CLAIMS, Claim, Claims
from suite_ledger.election.contest_rules import instant_runoff
from suite_ledger.election.preferences import Preferences

# The search gives up after this many steps. A step is one rank read, and so the limit is the same
# on every machine.
MOST_STEPS = 100_000_000
_STEPS_FOR_A_SET = 500
_MOST_TRIMMING_STEPS = 3_000_000

# Runners by their place in the contest.
Left = frozenset[int]


class _Found(NamedTuple):
    margin: int
    winner: int
    loser: int
    among: tuple[int, ...] = ()


_NONE = _Found(0, -1, -1)


class _TooLong(Exception):
    pass


def find_claims(ballots: Preferences) -> Claims:
    """A sufficient set whose smallest margin is largest. It is empty for a tie, or at the limit."""
    found = instant_runoff.decide(ballots)
    assertions: tuple[Claim, ...] = ()
    if found.kind == "won":
        try:
            assertions = _Search(ballots, found.winners[0]).claims()
        except _TooLong:
            assertions = ()
    return Claims.model_validate(
        {"kind": found.kind, "winners": found.winners, "assertions": assertions}
    )


class _Search:
    def __init__(self, ballots: Preferences, winner: str) -> None:
        self._ballots, self._names = ballots, ballots.contest.runners
        self._everyone = frozenset(range(len(self._names)))
        self._ends = [frozenset([i]) for i, name in enumerate(self._names) if name != winner]
        number = {name: index for index, name in enumerate(self._names)}
        # For each loser, those who are never out before it, the surest first.
        self._outlasting: dict[int, list[_Found]] = defaultdict(list)
        for (later, earlier), margin in ballots.least_leads().items():
            if margin > 0:
                found = _Found(margin, number[later], number[earlier])
                self._outlasting[found.loser].append(found)
        for each in self._outlasting.values():
            each.sort(reverse=True)
        self._steps = 0
        self._tabulated: dict[Left, tuple[dict[str, int], int, int]] = {}

    def claims(self) -> tuple[Claim, ...]:
        chosen = self._trimmed(self._cover(self._cheapest_order()))
        if len(chosen) > MOST_CLAIMS:
            raise _TooLong
        name = self._names.__getitem__
        return tuple(
            Claim(winner=name(f.winner), loser=name(f.loser), among=tuple(map(name, f.among)))
            for f in sorted(chosen)
        )

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MOST_STEPS:
            raise _TooLong

    def _against_ending(self, left: Left) -> _Found:
        """The best assertion that somebody already out is never out before one of these."""
        self._spend(_STEPS_FOR_A_SET // 10 + len(left) ** 2)
        firsts = (
            next((f for f in self._outlasting[loser] if f.winner not in left), _NONE)
            for loser in left
        )
        return max(firsts)

    def _against_step(self, out: int, left: Left) -> _Found:
        """The best assertion that this one is not last of those left."""
        if self._names[out] == WRITE_IN:
            return _NONE
        if left not in self._tabulated:
            self._spend(_STEPS_FOR_A_SET + self._ballots.size)
            names = {self._names[index] for index in left}
            least = self._ballots.tally(names)
            most = least | self._ballots.tally(names - {WRITE_IN})
            self._tabulated[left] = least, *min((most[self._names[i]], i) for i in left)
        least, fewest, last = self._tabulated[left]
        margin = least[self._names[out]] - fewest
        return _Found(margin, out, last, tuple(sorted(left))) if margin > 0 else _NONE

    def _steps_from(self, after: Left) -> Iterator[tuple[int, Left]]:
        return ((out, after | {out}) for out in sorted(self._everyone - after))

    def _cheapest_order(self) -> int:
        """Dijkstra's search, deepest first among equals. A step is tabulated when it is next."""
        waiting = [(self._against_ending(end).margin, -1, min(end), -1, end) for end in self._ends]
        heapq.heapify(waiting)
        reached: set[Left] = set()
        pushed = len(self._names)
        while True:
            cost, depth, turn, out, left = heapq.heappop(waiting)
            if left in reached:
                continue
            if out >= 0 and (step := self._against_step(out, left).margin) > cost:
                heapq.heappush(waiting, (step, depth, turn, -1, left))
                continue
            if left == self._everyone:
                return cost
            reached.add(left)
            for out, before in self._steps_from(left):
                if before not in reached:
                    pushed += 1
                    least = max(cost, self._against_ending(before).margin)
                    heapq.heappush(waiting, (least, depth - 1, pushed, out, before))

    def _cover(self, least: int) -> set[_Found]:
        """Contradict every order as near to its end as a margin of `least` allows."""
        chosen: set[_Found] = set()
        outlasting: dict[int, set[int]] = defaultdict(set)

        def is_ruled_out(out: int, left: Left) -> bool:
            if not outlasting[out] <= left:
                return True
            best = self._against_ending(left)
            # One of these serves many orders, so it is preferred if it has margin to spare.
            if best.margin < 2 * least and len(left) > 1:
                best = max(best, self._against_step(out, left))
            if best.margin >= least:
                chosen.add(best)
                outlasting[best.loser] |= set() if best.among else {best.winner}
            return best.margin >= least

        open_sets = [end for end in self._ends if not is_ruled_out(min(end), end)]
        seen = set(open_sets)
        for after in open_sets:
            for out, left in self._steps_from(after):
                if left not in seen and not is_ruled_out(out, left):
                    seen.add(left)
                    open_sets.append(left)
            if len(seen) * len(self._names) > MOST_CHECK_STEPS:
                raise _TooLong
        return chosen

    def _trimmed(self, chosen: set[_Found]) -> set[_Found]:
        """Without those that the rest make needless, the closest first, as far as time allows."""
        spare = _MOST_TRIMMING_STEPS if len(chosen) < 2 * MOST_CLAIMS else 0
        for each in sorted(chosen):
            if spare > 0:
                covers, steps = self._covers(chosen - {each})
                chosen = chosen - {each} if covers else chosen
                spare -= steps + len(chosen)
        return chosen

    def _covers(self, chosen: Collection[_Found]) -> tuple[bool, int]:
        """Whether these suffice, within the check's limit; and the steps that it took to see."""
        outlasting: dict[int, set[int]] = defaultdict(set)
        for each in chosen:
            outlasting[each.loser] |= set() if each.among else {each.winner}
        steps = {(each.winner, frozenset(each.among)) for each in chosen}
        waiting = [end for end in self._ends if not outlasting[min(end)]]
        seen, size = set(waiting), len(self._names)
        while waiting and self._everyone not in seen and len(seen) * size <= MOST_CHECK_STEPS:
            for out, left in self._steps_from(waiting.pop()):
                if left not in seen and outlasting[out] <= left and (out, left) not in steps:
                    seen.add(left)
                    waiting.append(left)
        return not waiting and self._everyone not in seen, len(seen) * size
