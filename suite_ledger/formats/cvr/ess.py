"""ES&S's export: a table of votes and tables of ballots, joined on "Cast Vote Record".

Votes: ids, then a column for each contest. A cell is a choice, "undervote", "overvote", or empty
if the contest is not on the card. Vote-for-k takes k columns: the later ones have no header, or
all are numbered "NAME 1" to "NAME k". A choice that nobody marked never appears.

Ballots: Batch, Tabulator CVR and perhaps Machine. Tabulator CVR is 4 digits for the tabulator and
6 that count up through the batch, or else 16 hex digits that say nothing of order. The table ends
with "Total : <rows>".
"""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from suite_ledger.election.ballots import ABSENT, OVERVOTE, Vote
from suite_ledger.election.names import fold
from suite_ledger.errors import AuditError
from suite_ledger.formats.cvr.cards import (
    NO_BATCH,
    NO_ORDER,
    BatchKey,
    Cards,
    Coded,
    is_hidden,
    join,
    marked_choices,
    order_number,
    side_by_side,
)
from suite_ledger.formats.cvr.columns import Columns, read_columns
from suite_ledger.formats.listings import Listing, Wanted, is_candidate, is_write_in
from suite_ledger.tables import headers
from suite_ledger.tables.headers import Header
from suite_ledger.tables.problems import Problems, counted
from suite_ledger.tables.rows import Row, TableFile, header_key

KIND = "cvr-ess"

_SYNONYMS = {
    "Cast Vote Record": (f"castvoterecord{headers.ID}",),
    "Batch": (headers.BATCH,),
    "Tabulator CVR": ("tabulatorcvr",),
    "Machine": ("machine", headers.TABULATOR),
    "other": (
        f"(precinct|precinctsplit|ballotstyle|ballottype|style|reportinggroup|pollplace|audit"
        f"|serial|machineserial|ballotstatus|originalballotexception|remainingballotexception"
        f"|writeintype|resultsreport|tabulatordate|tabulatortime){headers.ID}",
    ),
}
_RANK = re.compile(
    r"\W*\b([0-9]+(st|nd|rd|th) (choice|rank)|(choice|rank) ?#?[0-9]+)\b", re.IGNORECASE
)
_NUMBERED = re.compile(r"(.*\S)\s+([0-9]{1,2})", re.DOTALL)


class _Paper(NamedTuple):
    batch: BatchKey
    order: int
    imprinted: str


def find_header(table: TableFile) -> Header | None:
    for header in headers.headers_in(table.name, table.head, _SYNONYMS):
        if "Cast Vote Record" in header and header.row.width > 1:
            return header
    return None


class Export:
    """The tables of one jurisdiction, in any order."""

    def __init__(self, wanted: Wanted) -> None:
        self._wanted = wanted
        self._problems = Problems()
        self._papers: dict[int, _Paper] = {}
        self._tables: list[Cards] = []
        self._ballot_tables: list[str] = []
        # Paper cannot be compared with marks that are blacked out.
        self._hidden: set[int] = set()
        self._seen: dict[int, tuple[str, int]] = {}

    def add(self, table: TableFile, header: Header) -> None:
        ids = {n for columns in header.found.values() for n in columns}
        if any(cell for n, cell in enumerate(header.row.cells) if n not in ids) and not (
            "Batch" in header and _ends_with_total(table)
        ):
            self._add_votes(table, header, ids)
        else:
            self._add_ballots(table, header)

    def _add_ballots(self, table: TableFile, header: Header) -> None:
        self._ballot_tables.append(table.name)
        roles = ("Cast Vote Record", "Batch", "Tabulator CVR", "Machine")
        columns, width, before = [header.column(r) for r in roles], header.row.width, 0
        for row in table.rows():
            if row.line <= header.row.line or header.repeated_by(row):
                continue
            if headers.says_total(row.cell(0), row.cell(columns[0])):
                self._check_total(table.name, row, before)
            elif headers.fits(self._problems, table.name, row, width, width):
                number, *ids = map(row.cell, columns)
                self._note_paper(table.name, row.line, number, ids)
            before += 1

    def _check_total(self, file: str, row: Row, rows: int) -> None:
        stated = re.sub("[^0-9]", "", "".join(row.cells))
        if stated and stated != str(rows):
            message = (
                f"the total is {stated}, but {rows} rows are above it. Export the table again."
            )
            self._problems.at(file, row.line, "a wrong total", message)

    def _note_paper(self, file: str, line: int, cell: str, ids: list[str]) -> None:
        batch, serial, machine = ids
        number = self._number(file, line, cell)
        if re.fullmatch(r"[0-9.]+E\+[0-9]+", serial, re.IGNORECASE):
            message = f'a spreadsheet has rounded the Tabulator CVR to "{serial}". Use the export.'
            self._problems.at(file, line, "a rounded id", message)
        order = NO_ORDER
        if 0 <= order_number(serial) < 10**10 and len(serial) < 16:
            # A spreadsheet drops its leading zero. Two tabulators may have fed one machine's batch.
            serial = f"{order_number(serial):010}"
            machine, order = machine or serial[:4], int(serial)
        paper = _Paper((machine, batch) if batch else NO_BATCH, order, serial)
        known = self._papers.setdefault(number, paper)
        if number != NO_ORDER and (known.batch[1], known.imprinted) != (batch, serial):
            message = f"record {number} is also listed in another place. Export the tables again."
            self._problems.at(file, line, "a record listed twice", message)

    def _number(self, file: str, line: int, cell: str) -> int:
        if headers.says_total(cell):
            headers.refuse_total(self._problems, file, line)
        elif order_number(cell) == NO_ORDER:
            message = f'the Cast Vote Record "{cell}" is not a number. Export the table again.'
            self._problems.at(file, line, "a bad record number", message)
        return order_number(cell)

    def _add_votes(self, table: TableFile, header: Header, ids: set[int]) -> None:
        width = len(header.row.cells)
        groups = _contest_columns(header.row, ids)
        needed = [n for name, ns in groups if self._may_want(name) for n in ns]
        loose = set(range(width)) - ids - {n for _, numbers in groups for n in numbers}
        columns = read_columns(table, header.row, width, [*ids, *loose], needed, self._problems)
        for n in sorted(loose):  # Row numbers are harmless.
            if not all(cell.isdigit() for cell in columns.coded(n).values if cell):
                message = f"column {n + 1} has no name and follows no contest. Use the export."
                self._problems.at(table.name, header.row.line, "a column with no name", message)
        contests: list[Listing] = []
        votes, hidden = {}, np.zeros(len(columns.lines), bool)
        for name, numbers in self._join_numbered(groups, columns):
            listing = Listing(table.name, _RANK.sub("", name), complete=False)
            listing.ranked = listing.name != name
            if not listing.ranked and self._wanted(name):
                votes[listing] = _votes(listing, numbers, columns, header.row)
                hidden |= _hidden_rows(numbers, columns)
            if not (listing.ranked and any(c.name == listing.name for c in contests)):
                contests.append(listing)
        numbers_of = np.array(self._record_numbers(table.name, header, columns), np.int64)
        self._hidden.update(numbers_of[hidden].tolist())
        # Until `finish`, the order is the number that joins the tables.
        nowhere = Coded([NO_BATCH], np.zeros(len(numbers_of), np.int32))
        self._tables.append(
            Cards(table.name, KIND, contests, votes, nowhere, numbers_of, None, columns.lines)
        )

    def _may_want(self, name: str) -> bool:
        numbered = _NUMBERED.fullmatch(name)
        return self._wanted(name) or bool(numbered and self._wanted(numbered[1]))

    def _join_numbered(
        self, groups: list[tuple[str, list[int]]], columns: Columns
    ) -> list[tuple[str, list[int]]]:
        """ "Council 1" and "Council 2" are one contest, and "Proposition 1" and 2 are not."""
        runs: dict[str, list[int]] = defaultdict(list)
        for name, numbers in groups:
            found = _NUMBERED.fullmatch(name)
            if found and len(numbers) == 1 and int(found[2]) == len(runs[found[1]]) + 1:
                runs[found[1]] += numbers
        for stem, run in runs.items():
            parts = [name for name, numbers in groups if numbers[0] in run]
            if len(run) < 2 or not self._wanted(stem) or _RANK.search(parts[0]):
                continue
            if not any(map(self._wanted, parts)) or _share_a_candidate(run, columns):
                others = [group for group in groups if group[1][0] not in run]
                groups = sorted([*others, (stem, run)], key=lambda group: group[1])
        return groups

    def _record_numbers(self, file: str, header: Header, columns: Columns) -> list[int]:
        roles = ("Cast Vote Record", "Batch", "Tabulator CVR", "Machine")
        cells = [columns.text(header.column(role)).to_pylist() for role in roles]
        numbers = []
        for line, cell, *ids in zip(columns.lines.tolist(), *cells, strict=True):
            numbers.append(number := self._number(file, line, cell))
            first = self._seen.setdefault(number, (file, line))
            if first != (file, line) and number != NO_ORDER:
                message = f"record {number} is also in {first[0]}, line {first[1]}. Keep one."
                self._problems.at(file, line, "a repeated record", message)
            elif ids[0]:
                self._note_paper(file, line, cell, ids)
        return numbers

    def finish(self) -> list[Cards]:
        self._problems.refuse()
        if self._ballot_tables and not self._tables:  # Only `inspect` has a use for these.
            numbers = np.array(list(self._papers), np.int64)
            nowhere = Coded([NO_BATCH], numbers)
            self._tables = [
                Cards(
                    self._ballot_tables[0], KIND, [], {}, nowhere, numbers, None, numbers, "record"
                )
            ]
        elif lost := self._papers.keys() - self._seen.keys():
            raise AuditError(
                f"{', '.join(self._ballot_tables)}: the tables of votes lack "
                f"{counted(len(lost), 'record')} listed here, such as record {min(lost)}. Name "
                "every table of votes in cvrs, all from the same export."
            )
        for cards in self._tables:
            self._tie_to_paper(cards)
        return self._tables

    def _tie_to_paper(self, cards: Cards) -> None:
        unknown = _Paper(NO_BATCH, NO_ORDER, "")
        papers = [
            unknown if number in self._hidden else self._papers.get(number, unknown)
            for number in cards.order.tolist()
        ]
        cards.batches = join([Coded([paper.batch for paper in papers], np.arange(len(papers)))])
        cards.order = np.array([paper.order for paper in papers], np.int64)
        cards.imprinted = pa.array([paper.imprinted for paper in papers], pa.string())


def _ends_with_total(table: TableFile) -> bool:
    """A table of ballots may have columns that we do not know, but it ends as no other does."""
    if not table.text:
        return any(re.match(r"total ?:", row.cell(0), re.IGNORECASE) for row in table.rows())
    return bool(re.search(rb'(?im)^"?total ?:', table.text[-2000:].replace(b"\r", b"\n")))


def _contest_columns(header: Row, ids: set[int]) -> list[tuple[str, list[int]]]:
    groups: list[tuple[str, list[int]]] = []
    for n, cell in enumerate(header.cells):
        follows = bool(groups) and groups[-1][1][-1] == n - 1
        # Programs that want a distinct name for each column make these up.
        nameless = not cell or re.fullmatch(r"Unnamed: [0-9]+|(Column|Field) ?[0-9]+", cell)
        again = follows and fold(groups[-1][0]) in (
            fold(cell),
            re.sub(r"\.[0-9]+$", "", fold(cell)),
        )
        if follows and (nameless or again):
            groups[-1][1].append(n)
        elif n not in ids and not nameless:
            groups.append((cell, [n]))
    return groups


def _share_a_candidate(run: list[int], columns: Columns) -> bool:
    first, second = (set(columns.coded(n).values) for n in run[:2])
    return any(is_candidate(cell) and not _is_keyword(cell) for cell in first & second)


def _is_keyword(cell: str) -> bool:
    return header_key(cell) in ("", "undervote", "overvote") or is_hidden(cell)


def _hidden_rows(numbers: list[int], columns: Columns) -> NDArray[np.bool_]:
    hidden = np.zeros(len(columns.lines), bool)
    for cells in map(columns.coded, numbers):
        hidden |= np.array([bool(cell) and is_hidden(cell) for cell in cells.values], bool)[
            cells.codes
        ]
    return hidden


def _votes(listing: Listing, numbers: list[int], columns: Columns, header: Row) -> Coded[Vote]:
    cells = [columns.coded(n) for n in numbers]
    # Empty columns after the last header are padding, not further votes.
    while len(cells) > 1 and numbers[len(cells) - 1] >= header.width and not any(cells[-1].values):
        cells.pop()
    rows = side_by_side(cells)
    votes = [_vote(row) for row in rows.values]
    if any(header.cell(n) for n in numbers[1:]) and any(any(r) and not r[0] for r in rows.values):
        listing.fault = "its columns are not on the same cards, so it may be two contests"
    listing.votes_allowed = len(cells) if any(vote != ABSENT for vote in votes) else None
    listing.choices = marked_choices(
        tuple(cell for cell in row if not _is_keyword(cell)) for row in rows.values
    )
    return Coded(votes, rows.codes)


def _vote(cells: tuple[str, ...]) -> Vote:
    if not any(cells):
        return ABSENT
    if "overvote" in map(header_key, cells):
        return OVERVOTE
    marked = [cell for cell in cells if not _is_keyword(cell)]
    return tuple(c for n, c in enumerate(marked) if is_write_in(c) or c not in marked[:n])
