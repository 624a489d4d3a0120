"""Records with a column for each choice, as Dominion and Clear Ballot write them.

A cell is 1 for a vote and 0 for none, perhaps with the mark's density: "1 (97)". A contest whose
cells are all empty is not on the card. Public files may hide a card's ids or its marks, or put
the sums of many cards in a row that starts "Redacted and Aggregated".
"""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress, groupby
from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from suite_ledger.election.ballots import ABSENT, OVERVOTE, Vote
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
from suite_ledger.formats.cvr.grid_ranks import by_rank, describe_ranks, uneven_ranks
from suite_ledger.formats.cvr.primaries import note_primaries
from suite_ledger.formats.cvr.rank_columns import fullest, rankings
from suite_ledger.formats.cvr.runs import (
    EMPTY,
    ChoiceColumn,
    Run,
    has_two_lists,
    mostly_overvoted,
    split_by_header,
    split_by_marks,
)
from suite_ledger.formats.cvr.straight_party import warn_of_straight_party
from suite_ledger.formats.listings import Listing, Wanted, is_write_in
from suite_ledger.tables import headers
from suite_ledger.tables.problems import SHOWN, Problems, counted
from suite_ledger.tables.rows import Row, TableFile, header_key, parse_count

_HIDDEN, _BAD = -2, -3
_DENSITY = re.compile(r"(?<=^[01]) ?\([0-9]{1,3}%?\)$")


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
    # Columns that say how a card was counted, and the warnings for the cells that they hold.
    statuses: list[int]
    check_statuses: Callable[[Counter[tuple[str, ...]]], list[str]]
    election: str = ""


def read_grid(table: TableFile, layout: Layout, wanted: Wanted) -> Cards:
    runs = _runs(layout)
    read = [run for run in runs if wanted(run[0].contest)]
    ids = [layout.tabulator, layout.batch, layout.order, *layout.imprinted]
    choices = [column.column for run in read for column in run]
    problems, present = Problems(), [n for n in ids if n is not None]
    coded = [*choices, *layout.statuses]
    columns = read_columns(table, layout.header, layout.width, present, coded, problems)
    body = _Body(table.name, layout, columns, problems)
    marks = {n: body.marks(n) for n in choices}
    kept, summed = np.flatnonzero(~body.aggregated), np.flatnonzero(body.aggregated)
    sums = {n: int(cells[summed].clip(0).sum(dtype=np.int64)) for n, cells in marks.items()}
    for n in choices if summed.size else ():
        marks[n] = marks[n][kept]
    cards = Cards(
        table.name,
        layout.kind,
        [],
        {},
        body.batches().take(kept),
        body.order[kept],
        _imprinted(columns, layout).take(kept),
        columns.lines[kept],
        aggregate_lines=columns.lines[summed].tolist(),
    )
    contests = {
        _listing(table.name, part): part
        for run in runs
        for part in (split_by_marks(run, marks) if run[0].column in marks else [run])
    }
    for listing, run in contests.items():
        cards.contests.append(listing)
        if run[0].column in marks:
            cards.aggregate_votes[listing] = fullest(_sums(rank, sums) for rank in by_rank(run))
            cards.warnings += _check_is_one(table.name, run, marks)
            # A contest's marks are let go once they are votes.
            found = {column: marks.pop(column.column) for column in run}
            cards.warnings += _check_gaps(table, listing, [*found.values()], cards.lines, problems)
            ranks = [_votes(rank, [found[column] for column in rank]) for rank in by_rank(run)]
            cards.votes[listing] = rankings(ranks) if listing.ranked else ranks[0]
    problems.refuse()
    parties = {listing: [(c.choice, c.party) for c in run] for listing, run in contests.items()}
    note_primaries(layout.election, parties)
    if layout.statuses:
        statuses = side_by_side([columns.coded(n) for n in layout.statuses]).take(kept)
        cards.warnings += layout.check_statuses(statuses.counts())
    warn_of_straight_party(cards)
    return cards


def _check_is_one(file: str, run: Run, marks: dict[int, Numbers]) -> list[str]:
    if run[0].ranked:
        return list(uneven_ranks(file, run))
    if has_two_lists(run):
        return [
            f'{file}: the columns of "{run[0].contest}" are read as one contest, though they '
            "repeat a choice or list two parties' slates. Check that they are not two contests."
        ]
    if not mostly_overvoted(run, marks):
        return []
    return [
        f'{file}: most cards have more marks in "{run[0].contest}" than its header allows. Check '
        "that it is one contest, and that the header is as it was exported."
    ]


def _check_gaps(
    table: TableFile, listing: Listing, marks: list[Numbers], lines: Numbers, problems: Problems
) -> list[str]:
    """A contest is on a card or it is not, so its cells should be all filled or all empty."""
    filled = [cells != EMPTY for cells in marks if cells.max(initial=EMPTY) != EMPTY]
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


def _runs(layout: Layout) -> list[Run]:
    runs = groupby(layout.choices, lambda c: (fold(c.contest), c.votes_allowed, c.ranked))
    return [part for _, run in runs for part in split_by_header(list(run))]


def _listing(file: str, run: Run) -> Listing:
    choices = [column for column in run if not _is_figure(column)]
    names = [column.choice for column in choices]
    listing = Listing(file, run[0].contest, names, run[0].votes_allowed, run[0].ranked)
    # A candidate may stand on the lines of two parties.
    lines = [(fold(c.choice), fold(c.party), c.rank) for c in choices if not is_write_in(c.choice)]
    if not all(names):
        listing.fault = "one of its columns names no choice"
    elif len(set(lines)) < len(lines):
        listing.fault = "a choice heads two of its columns, so it may be two contests"
    if listing.ranked:
        describe_ranks(listing, run)
    return listing


def _is_figure(column: ChoiceColumn) -> bool:
    return header_key(column.choice).removesuffix("s") in ("overvote", "undervote")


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
        """A choice's votes in each row, or EMPTY."""
        cells = self.columns.pop(column)
        values = np.array([_mark(cell) for cell in cells.values], np.int32)
        marks = values.astype(code_type(int(values.max(initial=0)))).take(cells.codes)
        if values.size and (values.min() < EMPTY or values.max() > 1):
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
        return _HIDDEN if cell else EMPTY
    try:
        return parse_count(_DENSITY.sub("", cell))
    except ValueError:
        return _BAD


def _votes(run: Run, marks: list[Numbers]) -> Coded[Vote]:
    examples, codes = combinations([Coded([0, 1], (cells == 1).view(np.int8)) for cells in marks])
    marked = np.stack([cells[examples] == 1 for cells in marks], axis=1)
    names = [column.choice for column in run]
    votes: list[Vote] = [tuple(compress(names, row)) for row in marked.tolist()]
    if any(map(_is_figure, run)) or len(set(names)) < len(names):
        votes = [_vote(list(compress(run, row))) for row in marked.tolist()]
    on_card = np.logical_or.reduce([cells != EMPTY for cells in marks])
    return Coded([ABSENT, *votes], np.where(on_card, codes + 1, 0).astype(code_type(len(votes))))


def _vote(marked: Run) -> Vote:
    if any(_is_figure(column) and "over" in column.choice.casefold() for column in marked):
        return OVERVOTE
    names = [column.choice for column in marked if not _is_figure(column)]
    return tuple(name for n, name in enumerate(names) if is_write_in(name) or name not in names[:n])


def _sums(run: Run, by_column: dict[int, int]) -> Counter[str]:
    sums: Counter[str] = Counter()
    for column in run:
        if not _is_figure(column):
            sums[column.choice] += by_column[column.column]
    return sums


def _imprinted(columns: Columns, layout: Layout) -> Any:
    ids, *others = [columns.text(n) for n in layout.imprinted] or [columns.text(None)]
    for other in others:
        ids = pc.if_else(pc.equal(ids, ""), other, ids)
    return ids
