"""A jurisdiction's `Records` and their totals, in the audit's own names for the choices.

The sequences are views of arrays: a state has millions of ballots, and may have as many patterns.
"""

from abc import abstractmethod
from array import array
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar, overload

import numpy as np

from suite_ledger.election.ballots import OVERVOTE, WRITE_IN, Totals, Vote, Votes
from suite_ledger.election.contests import Contest
from suite_ledger.election.inputs import Records
from suite_ledger.formats.cvr.cards import Coded, combinations, join, votes_for
from suite_ledger.formats.naming import Choices
from suite_ledger.formats.placement import Placed

T = TypeVar("T")


def make_records(
    placed: Placed, contests: Sequence[Contest], choices: Mapping[str, Choices]
) -> tuple[Records, Totals]:
    columns, totals = {}, {}
    for contest in contests:
        column = placed.votes[contest.name]
        votes = [_settled(vote, contest, choices[contest.name]) for vote in column.values]
        columns[contest.name] = join([Coded(votes, column.codes)])
        counted = votes_for(columns[contest.name].counts(), contest.votes_allowed)
        totals[contest.name] = {choice: counted[choice] for choice in contest.choices}
    examples, codes = combinations(list(columns.values()))
    patterns = _Patterns({name: column.take(examples) for name, column in columns.items()})
    pattern_of = array("I", codes.astype(np.uintc).tobytes())
    return Records(patterns, pattern_of, _Texts(placed.imprinted)), totals


def _settled(vote: Vote, contest: Contest, choices: Choices) -> Vote:
    if isinstance(vote, str):
        return vote
    names = [choices.name_of(choice) for choice in vote]
    # Each write-in line uses a vote. A candidate marked on two party lines uses one.
    if len(set(names) - {WRITE_IN}) + names.count(WRITE_IN) > contest.votes_allowed:
        return OVERVOTE
    return tuple(choice for choice in contest.choices if choice in names)


class _View(Sequence[T]):
    """A sequence whose items are made when they are asked for. It compares as a list does."""

    @abstractmethod
    def _items(self, start: int, stop: int) -> list[T]: ...

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> list[T]: ...
    def __getitem__(self, index: int | slice) -> T | list[T]:
        rows = range(len(self))[index]
        if isinstance(rows, int):
            return self._items(rows, rows + 1)[0]
        if rows.step == 1:
            return self._items(rows.start, max(rows.start, rows.stop))
        return [self[row] for row in rows]

    def __iter__(self) -> Iterator[T]:
        for start in range(0, len(self), 65536):
            yield from self[start : start + 65536]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"<{len(self):,} items>"


class _Texts(_View[str]):
    def __init__(self, texts: Any) -> None:
        self._texts = texts

    def __len__(self) -> int:
        return len(self._texts)

    def _items(self, start: int, stop: int) -> list[str]:
        texts: list[str] = self._texts[start:stop].to_pylist()
        return texts


class _Patterns(_View[Votes]):
    def __init__(self, columns: Mapping[str, Coded[Vote]]) -> None:
        self._columns = columns

    def __len__(self) -> int:
        return len(next(iter(self._columns.values())).codes)

    def _items(self, start: int, stop: int) -> list[Votes]:
        cells = (
            map(column.values.__getitem__, column.codes[start:stop].tolist())
            for column in self._columns.values()
        )
        return [dict(zip(self._columns, row, strict=True)) for row in zip(*cells, strict=True)]
