"""A jurisdiction's cast vote records, held by column: a county has millions, nearly all unlike."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar, overload

from suite_ledger.election.ballots import Vote, Votes

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

T = TypeVar("T")


@dataclass(frozen=True)
class Column:
    """One contest. Ballot i, from 0, has the vote `votes[codes[i]]`."""

    votes: Sequence[Vote]
    codes: "NDArray[np.integer[Any]]"


@dataclass(frozen=True)
class Records:
    """One record for each ballot of the jurisdiction's batches, in their order.

    There is a column for every contest of the stratum, or for sampling by style every contest that
    a card lists. Choices are in the contest's order, and too many marks are an overvote.
    """

    columns: Mapping[str, Column]
    imprinted_ids: Sequence[str]

    @property
    def ballots(self) -> int:
        return len(self.imprinted_ids)

    def votes(self, index: int) -> dict[str, Vote]:
        return {name: column.votes[column.codes[index]] for name, column in self.columns.items()}

    @property
    def patterns(self) -> Sequence[Votes]:
        """By row, as format 1 has them: ballot i has the votes `patterns[pattern_of[i]]`."""
        return _Rows(self)

    @property
    def pattern_of(self) -> Sequence[int]:
        return range(self.ballots)


class View(Sequence[T]):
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


class _Rows(View[Votes]):
    def __init__(self, records: Records) -> None:
        self._records = records

    def __len__(self) -> int:
        return self._records.ballots

    def _items(self, start: int, stop: int) -> list[Votes]:
        return [self._records.votes(index) for index in range(start, stop)]
