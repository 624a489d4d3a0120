"""Records with a column for each choice, as Dominion and Clear Ballot write them.

A cell is 1 for a vote and 0 for none, perhaps with the mark's density: "1 (97)". A contest whose
cells are all empty is not on the card. Public files may hide a card's ids or its marks, or put
the sums of many cards in a row that starts "Redacted and Aggregated".
"""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import compress, groupby
from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from suite_ledger.election.ballots import ABSENT, Vote
from suite_ledger.election.names import fold
from suite_ledger.formats.cvr.cards import (
    NO_BATCH,
    NO_ORDER,
    BatchKey,
    Cards,
    Coded,
    Numbers,
    code_type,
    combinations,
    is_hidden,
    join,
    order_number,
    side_by_side,
)
from suite_ledger.formats.cvr.columns import Columns, read_columns
from suite_ledger.formats.listings import Listing, Wanted, is_write_in
from suite_ledger.tables import headers
from suite_ledger.tables.problems import SHOWN, Problems, counted
from suite_ledger.tables.rows import Row, TableFile, parse_count

_EMPTY, _HIDDEN, _BAD = -1, -2, -3
_DENSITY = re.compile(r"(?<=^[01]) ?\([0-9]{1,3}%?\)$")


class ChoiceColumn(NamedTuple):
    column: int
    contest: str
    votes_allowed: int | None
    ranked: bool
    choice: str


@dataclass(frozen=True)
class Layout:
    kind: str
    # The last row of the header.
    header: Row
    choices: list[ChoiceColumn]
    width: int
    tabulator: int | None
    batch: int | None
    order: int | None
    # In order of preference.
    imprinted: list[int]


def read_grid(table: TableFile, layout: Layout, wanted: Wanted) -> Cards:
    contests = _contests(table.name, layout)
    read = {c: columns for c, columns in contests.items() if wanted(c.name) and not c.ranked}
    ids = [layout.tabulator, layout.batch, layout.order, *layout.imprinted]
    choices = [n for numbers in read.values() for n in numbers]
    problems, present = Problems(), [n for n in ids if n is not None]
    columns = read_columns(table, layout.header, layout.width, present, choices, problems)
    body = _Body(table.name, layout, columns, problems)
    marks = {listing: [body.marks(n) for n in numbers] for listing, numbers in read.items()}
    is_card = ~body.aggregated
    kept = np.flatnonzero(is_card)
    lines, votes, sums, warnings = columns.lines[kept], {}, {}, []
    for listing in read:
        # A contest's marks are let go once they are votes.
        found = marks.pop(listing)
        sums[listing] = _sums(listing, found, body.aggregated)
        if len(kept) < len(is_card):
            found = [cells[is_card] for cells in found]
        warnings += _check_gaps(table, listing, found, lines, problems)
        votes[listing] = _votes(listing, found)
    problems.refuse()
    return Cards(
        table.name,
        layout.kind,
        list(contests),
        votes,
        body.batches().take(kept),
        body.order[kept],
        _imprinted(columns, layout).take(kept),
        lines,
        aggregate_lines=columns.lines[body.aggregated].tolist(),
        aggregate_votes=sums,
        warnings=warnings,
    )


def _check_gaps(
    table: TableFile, listing: Listing, marks: list[Numbers], lines: Numbers, problems: Problems
) -> list[str]:
    """A contest is on a card or it is not, so its cells should be all filled or all empty."""
    filled = [cells != _EMPTY for cells in marks if cells.max(initial=_EMPTY) != _EMPTY]
    uneven = np.logical_or.reduce(filled) & ~np.logical_and.reduce(filled) if filled else []
    rows = np.flatnonzero(uneven)
    if not rows.size:
        return []
    if not (filled[0] & filled[-1]).any() and any((cells == 0).any() for cells in marks):
        listing.fault = "no card has both its first and its last choice, so it may be two contests"
        return []
    if rows.tolist() == [len(lines) - 1] and table.text.endswith(table.separator.encode() or b"\0"):
        message = "the file ends in the middle of this row. Copy or export it again."
        problems.at(table.name, int(lines[-1]), "a row cut short", message)
    return [
        f'{table.name}: in {counted(rows.size, "row")}, only some cells of "{listing.name}" are '
        "filled. The empty ones are taken as no vote; check that the file was not edited."
    ]


def _contests(file: str, layout: Layout) -> dict[Listing, list[int]]:
    contests: dict[Listing, list[int]] = {}
    for _, run in groupby(layout.choices, lambda c: (fold(c.contest), c.votes_allowed, c.ranked)):
        group = list(run)
        first, choices = group[0], [column.choice for column in group]
        listing = Listing(file, first.contest, choices, first.votes_allowed, first.ranked)
        named = [fold(choice) for choice in choices if not is_write_in(choice)]
        if not all(choices):
            listing.fault = "one of its columns names no choice"
        elif len(set(named)) < len(named):
            listing.fault = "a choice heads two of its columns, so it may be two contests"
        contests[listing] = [column.column for column in group]
    return contests


class _Body:
    """The rows under the header, and what sort of row each is."""

    def __init__(self, file: str, layout: Layout, columns: Columns, problems: Problems) -> None:
        self.file, self.layout, self.columns, self.problems = file, layout, columns, problems
        self.keys = side_by_side([columns.coded(layout.tabulator), columns.coded(layout.batch)])
        self.no_batch = np.array([is_hidden(k[1]) for k in self.keys.values], bool)[self.keys.codes]
        order = columns.coded(layout.order)
        self.order = np.array([order_number(v) for v in order.values], np.int64)[order.codes]
        self.aggregated = np.zeros(len(self.order), bool)
        self._sort_out(np.flatnonzero(self.no_batch | (self.order == NO_ORDER)), order)

    def _sort_out(self, odd_rows: Numbers, order: Coded[str]) -> None:
        labels = map(self.columns.clean, self.columns.cells[0].take(odd_rows).to_pylist())
        for row, label in zip(odd_rows.tolist(), labels, strict=True):
            number, line = order.values[order.codes[row]], int(self.columns.lines[row])
            if "aggregat" in label.casefold():
                self.aggregated[row] = self.no_batch[row] = True
            elif headers.says_total(label):
                headers.refuse_total(self.problems, self.file, line)
            elif self.no_batch[row] and not (number or is_hidden(label) or label.isdigit()):
                message = f'"{label[:40]}" does not begin a record. Delete the row if it is a note.'
                self.problems.at(self.file, line, "no record", message)
            elif not self.no_batch[row] and not is_hidden(number):
                message = f'the record\'s number "{number}" is not a whole number. Export it again.'
                self.problems.at(self.file, line, "a bad record number", message)

    def marks(self, column: int) -> Numbers:
        """A choice's votes in each row, or _EMPTY."""
        cells = self.columns.pop(column)
        values = np.array([_mark(cell) for cell in cells.values], np.int32)
        marks = values.astype(code_type(int(values.max(initial=0)))).take(cells.codes)
        if values.size and (values.min() < _EMPTY or values.max() > 1):
            self.aggregated |= (marks > 1) & self.no_batch
            self._refuse(cells, column, (marks == _BAD) | ((marks > 1) & ~self.no_batch))
            # Paper cannot be compared with marks that are hidden.
            self.no_batch |= marks == _HIDDEN
        return marks

    def _refuse(self, cells: Coded[str], column: int, bad: NDArray[np.bool_]) -> None:
        choice = next(c.choice for c in self.layout.choices if c.column == column)
        for seen, row in enumerate(np.flatnonzero(bad).tolist()):
            cell = cells.values[cells.codes[row]] if seen < SHOWN else ""
            self.problems.at(
                self.file,
                int(self.columns.lines[row]),
                "a cell that is not a mark",
                f'the cell of "{choice}" holds "{cell}", not 1, 0 or nothing. Export the records '
                "again, and do not edit them.",
            )

    def batches(self) -> Coded[BatchKey]:
        keys = [NO_BATCH, *((tabulator, batch) for tabulator, batch in self.keys.values)]
        return join([Coded(keys, np.where(self.no_batch, 0, self.keys.codes + 1))])


def _mark(cell: str) -> int:
    if is_hidden(cell):
        return _HIDDEN if cell else _EMPTY
    try:
        return parse_count(_DENSITY.sub("", cell))
    except ValueError:
        return _BAD


def _votes(listing: Listing, marks: list[Numbers]) -> Coded[Vote]:
    examples, codes = combinations([Coded([0, 1], (cells == 1).view(np.int8)) for cells in marks])
    marked = np.stack([cells[examples] == 1 for cells in marks], axis=1)
    votes: list[Vote] = [tuple(compress(listing.choices, row)) for row in marked.tolist()]
    on_card = np.logical_or.reduce([cells != _EMPTY for cells in marks])
    return Coded([ABSENT, *votes], np.where(on_card, codes + 1, 0).astype(code_type(len(votes))))


def _sums(listing: Listing, marks: list[Numbers], rows: NDArray[np.bool_]) -> Counter[str]:
    sums: Counter[str] = Counter()
    for choice, cells in zip(listing.choices, marks, strict=True):
        sums[choice] += int(cells[rows].clip(0).sum(dtype=np.int64))
    return sums


def _imprinted(columns: Columns, layout: Layout) -> Any:
    ids, *others = [columns.text(n) for n in layout.imprinted] or [columns.text(None)]
    for other in others:
        ids = pc.if_else(pc.equal(ids, ""), other, ids)
    return ids
