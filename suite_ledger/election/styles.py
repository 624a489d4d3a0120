"""A card's style is the set of contests that its record lists."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from suite_ledger.election.ballots import ABSENT
from suite_ledger.election.records import Column, Records


@dataclass(frozen=True)
class Styles:
    """One jurisdiction's. Card i, from 0, lists `contests[c]` if `table[codes[i], c]`."""

    contests: Sequence[str]
    table: NDArray[np.bool_]
    codes: NDArray[Any]

    @cached_property
    def cards(self) -> NDArray[np.int64]:
        """How many cards have each style."""
        return np.bincount(self.codes, minlength=len(self.table))

    @cached_property
    def listed(self) -> dict[str, int]:
        """How many cards list each contest."""
        return {name: int(self.cards[self.having(name)].sum()) for name in self.contests}

    @cached_property
    def _columns(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.contests)}

    def having(self, contest: str) -> NDArray[np.bool_]:
        """Which styles have the contest."""
        if contest not in self._columns:
            return np.zeros(len(self.table), bool)
        return self.table[:, self._columns[contest]]

    def of(self, card: int) -> list[str]:
        return [self.contests[c] for c in np.flatnonzero(self.table[self.codes[card]]).tolist()]


def cards_listing(column: Column) -> NDArray[np.bool_]:
    return np.array([vote != ABSENT for vote in column.votes], bool).take(column.codes)


def styles_of(records: Records) -> Styles:
    """Styles are numbered by their contests alone, so the order of the cards shows nothing."""
    contests = list(records.columns)
    bits = np.zeros((max(1, -(-len(contests) // 8)), records.ballots), np.uint8)
    for index, column in enumerate(records.columns.values()):
        bits[index // 8] |= cards_listing(column).view(np.uint8) << (7 - index % 8)
    codes = np.zeros(records.ballots, np.int64)
    for byte in bits:
        keys = codes << 8 | byte
        used = np.bincount(keys) > 0
        codes = (np.cumsum(used) - 1)[keys]
    examples = np.zeros(int(codes.max(initial=-1)) + 1, np.int64)
    examples[codes] = np.arange(records.ballots)
    table = np.unpackbits(bits[:, examples].T, axis=1, count=len(contests)).astype(bool)
    return Styles(contests, table, codes.astype(np.min_scalar_type(len(examples))))


def are_those_of(styles: Styles, records: Records) -> bool:
    return {*styles.contests} == records.columns.keys() and all(
        np.array_equal(styles.having(name).take(styles.codes), cards_listing(column))
        for name, column in records.columns.items()
    )
