"""Cast vote records in the one shape that every vendor's reader produces.

They are held by column, as numbers that point into short lists, so that a state's worth fits in
memory and is added up without a loop over ballots. A card is a ballot: one sheet of paper.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from suite_ledger.election.ballots import ABSENT, Vote
from suite_ledger.election.names import fold
from suite_ledger.formats.cvr.ranks import names_in
from suite_ledger.formats.listings import Listing
from suite_ledger.tables.rows import parse_count

T = TypeVar("T")
Numbers = NDArray[np.signedinteger[Any]]
# A tabulator and a batch. Either is empty where the records do not say.
BatchKey = tuple[str, str]
NO_BATCH: BatchKey = ("", "")
NO_ORDER = -1


@dataclass(frozen=True)
class Coded(Generic[T]):
    """A column in which row i holds `values[codes[i]]`."""

    values: list[T]
    codes: Numbers

    def counts(self) -> Counter[T]:
        found: Counter[T] = Counter()
        times = np.bincount(self.codes, minlength=len(self.values)).tolist()
        for value, count in zip(self.values, times, strict=True):
            found[value] += count
        return +found

    def take(self, rows: Numbers | NDArray[np.bool_]) -> "Coded[T]":
        """Some of the rows, in as few bytes as will hold them."""
        return Coded(self.values, self.codes[rows].astype(code_type(len(self.values))))


def code_type(values: int) -> np.dtype[np.signedinteger[Any]]:
    """The smallest type for the codes of so many values, and of one more."""
    return np.min_scalar_type(-values - 1)


def join(columns: Sequence[Coded[T]]) -> Coded[T]:
    """Columns end to end, with each value listed once."""
    index: dict[T, int] = {}
    parts = []
    for column in columns:
        places = [index.setdefault(value, len(index)) for value in column.values]
        table = np.array(places, code_type(len(index)))
        parts.append(table[column.codes])
    return Coded(list(index), np.concatenate(parts))


def overlaid(columns: Sequence[Coded[Vote]]) -> Coded[Vote] | None:
    """One contest from the columns of its several names. None if a card has two of them."""
    if len(columns) == 1:
        return columns[0]
    rows = side_by_side(columns)
    shown = [[vote for vote in row if vote != ABSENT] for row in rows.values]
    if any(len(votes) > 1 for votes in shown):
        return None
    return Coded([votes[0] if votes else ABSENT for votes in shown], rows.codes)


def combinations(columns: Sequence[Coded[Any]]) -> tuple[Numbers, Numbers]:
    """One row for each distinct combination of values, and which combination each row has."""
    keys, span = np.zeros(len(columns[0].codes), np.int64), 1
    for column in columns:
        size = max(len(column.values), 1)
        if span * size >= 1 << 62:
            keys, span = _renumber(keys, span)
        keys *= size
        keys += column.codes
        span *= size
    codes, count = _renumber(keys, span)
    examples = np.zeros(count, np.int64)
    examples[codes] = np.arange(len(codes))
    return examples, codes.astype(np.int32)


def _renumber(keys: Numbers, span: int) -> tuple[NDArray[np.int64], int]:
    """Numbers from 0, with no gaps, for keys that are less than `span`."""
    if span <= len(keys):  # A table is quicker than hashing.
        used = np.bincount(keys, minlength=span) > 0
        return (np.cumsum(used) - 1)[keys], int(used.sum())
    encoded = pa.array(keys).dictionary_encode()
    return encoded.indices.to_numpy().astype(np.int64), len(encoded.dictionary)


def side_by_side(columns: Sequence[Coded[T]]) -> Coded[tuple[T, ...]]:
    examples, codes = combinations(columns)
    cells = ([c.values[code] for code in c.codes[examples].tolist()] for c in columns)
    return Coded(list(zip(*cells, strict=True)), codes)


def votes_for(counts: Counter[Vote], allowed: int) -> Counter[str]:
    """The votes of each choice, from the number of cards that show each vote."""
    votes: Counter[str] = Counter()
    for vote, cards in counts.items():
        if not isinstance(vote, str) and len(vote) <= allowed:
            for choice in vote:
                votes[choice] += cards
    return votes


@dataclass
class Cards:
    """The records of one export, in the order of its files."""

    name: str
    kind: str
    contests: list[Listing]
    # Of the contests that were wanted, with choices as the file spells them. See ranks.py.
    votes: dict[Listing, Coded[Vote]]
    batches: Coded[BatchKey]
    # What sorts a batch's records, or NO_ORDER.
    order: Numbers
    # An Arrow array of text.
    imprinted: Any
    # Where a record is: its line, or its number if `unit` is "record".
    lines: Numbers
    unit: str = "line"
    # Counted from 0 where one record of the voting system holds several cards.
    sheets: Numbers | None = None
    # Rows that hold the sums of an unstated number of cards.
    aggregate_lines: list[int] = field(default_factory=list)
    aggregate_votes: dict[Listing, Counter[str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.order)

    @property
    def sheet_numbers(self) -> Numbers:
        return np.zeros(len(self), np.int64) if self.sheets is None else self.sheets

    def where(self, row: int) -> str:
        return f"{self.name}, {self.unit} {self.lines[row]}"


def sort_records(batches: Numbers, order: Numbers, sheets: Numbers) -> Numbers:
    """Rows by batch and number. Those with no number come last, in the order of the files."""
    # As unsigned, NO_ORDER is the greatest.
    return np.lexsort((sheets, order.astype(np.uint64), batches))


def same_as_next(batches: Numbers, order: Numbers, sheets: Numbers) -> NDArray[np.bool_]:
    """Of sorted records, those that claim the same place as the one after."""
    same: NDArray[np.bool_] = (np.diff(batches) == 0) & (np.diff(order) == 0)
    same &= (np.diff(sheets) == 0) & (order[1:] != NO_ORDER)
    return same


def order_number(cell: str) -> int:
    """A record's number in its batch, or NO_ORDER."""
    digits = re.sub(r"[.,]00?$", "", cell).replace(",", "") if not cell.isdigit() else cell
    if digits.isascii() and digits.isdigit() and len(digits) < 17:
        return int(digits)
    try:
        return parse_count(cell)
    except ValueError:
        return NO_ORDER


def is_hidden(cell: str) -> bool:
    """Whether a cell is empty, or was blacked out before the file was published."""
    return not cell.strip("*") or "redacted" in cell.casefold()


def marked_choices(votes: Iterable[Vote]) -> list[str]:
    """The choices of a format that lists none, in an order that owes nothing to the ballots'."""
    names = {choice for vote in votes for choice in names_in(vote)}
    return sorted(names, key=lambda name: (fold(name), name))
