"""The votes of the cards of a Dominion JSON export.

A million cards show a contest in only so many ways, so each way is judged once and given a number.
"""

from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from suite_ledger.election.ballots import ABSENT, Vote
from suite_ledger.formats.cvr.cards import Coded, Numbers, code_type
from suite_ledger.formats.cvr.dominion_lookups import Lookups
from suite_ledger.formats.cvr.dominion_marks import Outcome, facts_of_mark, judge
from suite_ledger.formats.cvr.dominion_ranks import judge_ranks
from suite_ledger.formats.cvr.dominion_sessions import Card, Key
from suite_ledger.formats.listings import Listing
from suite_ledger.tables.documents import ShapeError
from suite_ledger.tables.problems import counted

_NOT_WANTED = -1
_MOST_REMEMBERED = 200_000
_CARDS_AT_ONCE = 50_000


class _Ways(dict[Any, int]):
    """The number of the outcome of a contest's id and facts. An id alone is not wanted."""

    def __init__(self, lookups: Lookups) -> None:
        self._lookups = lookups
        self.outcomes: dict[tuple[Listing, Outcome], int] = {}

    def __missing__(self, way: Key | tuple[Any, ...]) -> int:
        if len(self) > _MOST_REMEMBERED:
            self.clear()
        if isinstance(way, tuple):
            race = self._lookups.races[str(way[0])]
            read = judge_ranks if race.listing.ranked else judge
            found = race.listing, read(race, way[1:], self._lookups.conditions)
            self[way] = self.outcomes.setdefault(found, len(self.outcomes))
        elif str(way) in self._lookups.contests:
            self[way] = _NOT_WANTED
        else:
            raise ShapeError(f'contest "{way}" is not in ContestManifest.json')
        return self[way]


class VoteStack:
    def __init__(self, lookups: Lookups) -> None:
        self._listings = [race.listing for race in lookups.races.values()]
        numeric = (int(key) for key in lookups.races if key.isdecimal() and str(int(key)) == key)
        self._wanted: set[Key] = {*lookups.races, *numeric}
        self._ways = _Ways(lookups)
        # The outcomes of the wanted contests end to end, and how many of them each card has.
        self._found, self._lengths = array("i"), array("i")

    def add(self, cards: Sequence[Card]) -> None:
        ways, wanted = self._ways, self._wanted
        # This runs for each contest of each card, so it calls nothing that is written in Python.
        numbers = [
            ways[
                c.Id
                if c.Id not in wanted
                else (c.Id, c.Overvotes, c.Undervotes, c.OutstackConditionIds, c.Marks)
                if type(c.Marks) is str
                else (
                    c.Id,
                    c.Overvotes,
                    c.Undervotes,
                    c.OutstackConditionIds,
                    *map(facts_of_mark, c.Marks),
                )
            ]
            for c in chain.from_iterable([card.Contests for card in cards])
        ]
        found = np.array(numbers, np.intc)
        rows = np.repeat(np.arange(len(cards)), np.array([len(c.Contests) for c in cards], int))
        kept = found != _NOT_WANTED
        self._found.frombytes(found[kept].tobytes())
        self._lengths.frombytes(
            np.bincount(rows[kept], minlength=len(cards)).astype(np.intc).data.tobytes()
        )

    def _entries(self) -> Iterator[tuple[Numbers, Numbers]]:
        """Rows and their outcomes, some at a time."""
        found, lengths = np.frombuffer(self._found, np.intc), np.frombuffer(self._lengths, np.intc)
        for start in range(0, len(lengths), _CARDS_AT_ONCE):
            some = lengths[start : start + _CARDS_AT_ONCE]
            rows = np.repeat(np.arange(start, start + len(some)), some)
            yield rows, found[: len(rows)]
            found = found[len(rows) :]

    def finish(self, name: str) -> tuple[dict[Listing, Coded[Vote]], NDArray[np.bool_], list[str]]:
        """The votes, which cards have marks that are blacked out, and warnings."""
        outcomes = list(self._ways.outcomes)
        places = {listing: n for n, listing in enumerate(self._listings)}
        values: dict[Listing, dict[Vote, int]] = {listing: {ABSENT: 0} for listing in places}
        contest_of = np.array([places[listing] for listing, _ in outcomes], int)
        code_of = np.array([values[c].setdefault(o.vote, len(values[c])) for c, o in outcomes], int)
        hides = np.array([outcome.is_hidden for _, outcome in outcomes], bool)
        widest = code_type(max(map(len, values.values()), default=0))
        codes = np.zeros((len(places), len(self._lengths)), widest)
        hidden, times = np.zeros(len(self._lengths), bool), np.zeros(len(outcomes), int)
        for rows, found in self._entries():
            codes[contest_of[found], rows] = code_of[found]
            hidden[rows[hides[found]]] = True
            times += np.bincount(found, minlength=len(outcomes))
        for listing, n in places.items():
            if np.count_nonzero(codes[n]) < times[contest_of == n].sum():
                listing.fault = "one record holds it twice"
        doubts: Counter[tuple[str, str]] = Counter()
        for (listing, outcome), cards in zip(outcomes, times.tolist(), strict=True):
            for doubt in outcome.doubts:
                doubts[listing.name, doubt] += cards
        # Sorted, so that their order says nothing of the first ballots.
        warnings = [
            f'{name}: on {counted(cards, "card")}, "{contest}" {doubt}'
            for (contest, doubt), cards in sorted(doubts.items())
        ]
        return {c: Coded(list(values[c]), codes[n]) for c, n in places.items()}, hidden, warnings
