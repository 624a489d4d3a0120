"""Where ES&S's records are on paper: Batch, Tabulator CVR and perhaps Machine.

Tabulator CVR is 4 digits for the tabulator and 6 that count up through the batch, or else 16 hex
digits that say nothing of order. A table of ballots ends with "Total : <rows>".
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from suite_ledger.formats.cvr.cards import (
    NO_BATCH,
    NO_ORDER,
    BatchKey,
    Coded,
    Numbers,
    join,
    order_number,
    side_by_side,
)
from suite_ledger.formats.cvr.columns import Columns, gather_rows, read_with_arrow
from suite_ledger.tables import headers
from suite_ledger.tables.headers import Header
from suite_ledger.tables.problems import Problems, counted, quoted
from suite_ledger.tables.rows import Row, TableFile, header_key

NUMBER, BATCH, SERIAL = "Cast Vote Record", "Batch", "Tabulator CVR"
MACHINE, STATUS = "Machine", "Ballot Status"

# The statuses of a ballot whose votes are counted as its record gives them.
_SETTLED = {"", "notreviewed", "reviewed", "reviewedwithchanges", "approved", "approvedwithchanges"}
_LAST_TOTAL = re.compile(rb'(?i)(?<=\n)"?total ?:([^\r\n]*)[\s,;|"]*\Z')
_MANY_SERIALS = 10**6


class Papers(NamedTuple):
    """What one table says of the paper of some records."""

    file: str
    lines: Numbers
    numbers: Numbers
    batches: Coded[BatchKey]
    order: Numbers
    imprinted: Any


def columns_of(header: Header, *roles: str) -> list[int]:
    return [column for column in map(header.column, roles) if column is not None]


def ends_with_total(table: TableFile) -> bool:
    """A table of ballots may have columns that we do not know, but it ends as no other does."""
    if not table.text:
        return any(re.match(r"total ?:", row.cell(0), re.IGNORECASE) for row in table.rows())
    return bool(re.search(rb'(?im)^"?total ?:', table.text[-2000:].replace(b"\r", b"\n")))


def read_ballots(table: TableFile, header: Header, problems: Problems) -> Columns:
    ids = sorted({0, *columns_of(header, NUMBER, SERIAL)})
    coded = sorted(set(columns_of(header, BATCH, MACHINE, STATUS)).difference(ids))
    total = _LAST_TOTAL.search(table.text, max(len(table.text) - 2000, 0))
    end = total.start() if total else None
    found = read_with_arrow(table, header.row, header.row.width, ids, coded, end)
    if found is None or (whole_numbers(found.text(header.column(NUMBER))) == NO_ORDER).any():
        return gather_rows(_records(table, header, problems), ids, coded)
    if total:
        row = Row(int(found.lines[-1]) + 1, [total[1].decode()])
        _check_total(table.name, row, len(found.lines), problems)
    return found


def _records(table: TableFile, header: Header, problems: Problems) -> Iterator[Row]:
    """Tables that were joined end to end keep their headers and their totals."""
    width, number, above = header.row.width, header.column(NUMBER), 0
    for row in table.rows():
        if row.line <= header.row.line or header.repeated_by(row):
            continue
        if headers.says_total(row.cell(0), row.cell(number)):
            _check_total(table.name, row, above, problems)
            above = 0
            continue
        above += 1
        if headers.fits(problems, table.name, row, width, width):
            yield row


def _check_total(file: str, row: Row, rows: int, problems: Problems) -> None:
    stated = re.sub("[^0-9]", "", "".join(row.cells))
    if stated and stated != str(rows):
        message = f"the total is {stated}, but {rows} rows are above it. Export the table again."
        problems.at(file, row.line, "a wrong total", message)


def whole_numbers(cells: Any, longest: int = 40) -> Numbers:
    """As `order_number`, for an Arrow array. A cell that is longer than `longest` has none."""
    lengths = pc.binary_length(cells).to_numpy()
    plain = pc.ascii_is_decimal(cells).to_numpy(zero_copy_only=False) & (
        lengths <= min(longest, 16)
    )
    digits = cells if plain.all() else pc.if_else(pa.array(plain), cells, str(NO_ORDER))
    numbers = np.array(digits.cast(pa.int64()), np.int64)
    others = np.flatnonzero(~plain & (lengths > 0) & (lengths <= longest))
    numbers[others] = [order_number(cell) for cell in cells.take(others).to_pylist()]
    return numbers


def record_numbers(header: Header, columns: Columns, problems: Problems) -> Numbers:
    cells = columns.text(header.column(NUMBER))
    numbers = whole_numbers(cells)
    bad = np.flatnonzero(numbers == NO_ORDER)
    for line, cell in zip(columns.lines[bad].tolist(), cells.take(bad).to_pylist(), strict=True):
        if headers.says_total(cell):
            headers.refuse_total(problems, header.file, line)
        else:
            message = f'the Cast Vote Record "{cell}" is not a number. Export the table again.'
            problems.at(header.file, line, "a bad record number", message)
    return numbers


def read_papers(header: Header, columns: Columns, numbers: Numbers, problems: Problems) -> Papers:
    serials = columns.text(header.column(SERIAL))
    order = whole_numbers(serials, longest=15)
    order[order >= 10**10] = NO_ORDER
    known = order != NO_ORDER
    _refuse_rounded(header.file, serials.filter(~known), columns.lines[~known], problems)
    # A spreadsheet drops a leading zero.
    if (known & (pc.binary_length(serials).to_numpy() != 10)).any():
        padded = pc.ascii_lpad(pa.array(order).cast(pa.string()), 10, "0")
        serials = pc.if_else(pa.array(known), padded, serials)
    prefixes = pa.array(order // _MANY_SERIALS).dictionary_encode()
    names = [f"{n:04}" if n >= 0 else "" for n in prefixes.dictionary.to_pylist()]
    machines, batches = (columns.coded(header.column(role)) for role in (MACHINE, BATCH))
    found = side_by_side([machines, Coded(names, prefixes.indices.to_numpy()), batches])
    # Two tabulators may have fed one machine's batch.
    keys = [
        (machine or name, batch) if batch else NO_BATCH for machine, name, batch in found.values
    ]
    return Papers(header.file, columns.lines, numbers, Coded(keys, found.codes), order, serials)


def _refuse_rounded(file: str, serials: Any, lines: Numbers, problems: Problems) -> None:
    rounded = pc.match_substring_regex(serials, r"^[0-9.,]+[Ee]\+[0-9]+$")
    for line, serial in zip(
        pa.array(lines).filter(rounded).to_pylist(),
        serials.filter(rounded).to_pylist(),
        strict=True,
    ):
        message = f'a spreadsheet has rounded the Tabulator CVR to "{serial}". Use the export.'
        problems.at(file, line, "a rounded id", message)


def some_papers(papers: Papers, rows: Numbers) -> Papers:
    file, lines, numbers, batches, order, ids = papers
    return Papers(file, lines[rows], numbers[rows], batches.take(rows), order[rows], ids.take(rows))


def unsettled(header: Header, columns: Columns) -> Counter[str]:
    statuses = columns.coded(header.column(STATUS)).counts()
    return Counter({cell: n for cell, n in statuses.items() if header_key(cell) not in _SETTLED})


def warn_of_statuses(file: str, statuses: Counter[str]) -> str:
    return (
        f"{file}: the Ballot Status of {counted(statuses.total(), 'card')} is {quoted(statuses)}, "
        "which may mean that they were not counted. Their votes count as the records give them; "
        "check that the results count them."
    )


class Index:
    """The paper of each record, from every table that gives it. The first to do so counts."""

    def __init__(self, tables: Sequence[Papers], problems: Problems) -> None:
        # A last row stands for the records that no table lists.
        self.batches = join([*(t.batches for t in tables), Coded([NO_BATCH], np.zeros(1, np.int8))])
        self.order = np.concatenate([*(t.order for t in tables), [NO_ORDER]])
        self.imprinted = pa.concat_arrays([*(t.imprinted for t in tables), pa.array([""])])
        self.nowhere = len(self.order) - 1
        numbers = np.concatenate([np.zeros(0, np.int64), *(t.numbers for t in tables)])
        rows = np.argsort(numbers, kind="stable")
        is_first = np.diff(numbers[rows], prepend=NO_ORDER - 1) != 0
        self._rows = rows[is_first]
        self.numbers = numbers[self._rows]
        again = rows[~is_first & (numbers[rows] != NO_ORDER)]
        starts = np.cumsum([0, *(len(t.numbers) for t in tables)])
        for row in again[self._differ(again, self.rows_of(numbers[again]))].tolist():
            at = int(starts.searchsorted(row, "right")) - 1
            line = int(tables[at].lines[row - starts[at]])
            message = (
                f"record {numbers[row]} is also listed in another place. Export the tables again."
            )
            problems.at(tables[at].file, line, "a record listed twice", message)

    def _differ(self, rows: Numbers, others: Numbers) -> Any:
        names = join([Coded([batch for _, batch in self.batches.values], self.batches.codes)]).codes
        ids = pc.not_equal(self.imprinted.take(rows), self.imprinted.take(others))
        return (names[rows] != names[others]) | ids.to_numpy(zero_copy_only=False)

    def rows_of(self, numbers: Numbers) -> Numbers:
        if np.array_equal(numbers, self.numbers):
            return np.array(self._rows)
        at = self.numbers.searchsorted(numbers)
        listed = np.append(self.numbers, NO_ORDER)[at] == numbers
        return np.where(listed, np.append(self._rows, self.nowhere)[at], self.nowhere)
