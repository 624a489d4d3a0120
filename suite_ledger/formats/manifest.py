"""Ballot manifests: a row for each batch of paper, with the number of ballots in it.

Arlo           Batch Name, Number of Ballots; perhaps Container, Tabulator and CVR (Y or N)
Colorado       county, tabulator, batch, count, location: by position, whatever the header says
Michigan       Batch ID, perhaps Scanner ID, Number of Ballots (or 131:302, or (996 998 1000))
San Francisco  Tray #, Tabulator Number, Batch Number, Total Ballots, VBMCart.Cart number
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from suite_ledger.election.ballots import Batch
from suite_ledger.election.names import fold
from suite_ledger.errors import AuditError
from suite_ledger.formats.manifest_totals import check_stated, check_unlabelled, is_sum
from suite_ledger.tables import headers
from suite_ledger.tables.altered_ids import looks_altered
from suite_ledger.tables.headers import Header, says_total
from suite_ledger.tables.problems import Problems, quoted
from suite_ledger.tables.rows import SPREADSHEET_ERROR, Row, TableFile, header_key, parse_count
from suite_ledger.tables.sums import without_mark
from suite_ledger.tables.text import Source
from suite_ledger.tables.workbook import hidden_sheet_warnings, hidden_sheets

_SYNONYMS = {
    "county": (headers.COUNTY,),
    "tabulator": (headers.TABULATOR,),
    "batch": (headers.BATCH, f"box{headers.ID}", headers.PRECINCT),
    "count": (headers.BALLOTS, "count|quantity|qty|total"),
    "location": (".*(location|container|storage).*|(box|bin|tray|bag|shelf|.*cart)" + headers.ID,),
    "CVR column": ("(has)?cvrs?(yn)?",),
}
_COLORADO = {"county": [0], "tabulator": [1], "batch": [2], "count": [3]}
# Many other tables start with a county and have a number in the fourth column.
_OF_PAPER = re.compile("tab|scan|device|icc|bat|box|track|ballot|card|sheet|count(?!y)")
_OF_CONTESTS = re.compile("contest|candidate|choice|office|vote[sr]|margin|cvr|imprint")
_FLAGS = {"y": True, "yes": True, "true": True, "n": False, "no": False, "false": False}
_IDS = re.compile(r"([0-9]{1,9}) ?: ?([0-9]{1,9})|\(([0-9]+(?: +[0-9]+)+)\)")


class Entry(NamedTuple):
    """A batch, and where it is listed."""

    batch: Batch
    file: str
    line: int
    # In a hybrid manifest, whether the batch has cast vote records.
    has_records: bool | None = None

    @property
    def where(self) -> str:
        return f"{self.file}, line {self.line}"


@dataclass(frozen=True)
class Manifest:
    entries: list[Entry]
    warnings: list[str]


def batch_in_words(tabulator: str, name: str) -> str:
    return f'batch "{name}"' + (f' of tabulator "{tabulator}"' if tabulator else "")


def manifest_header(table: TableFile) -> Header | None:
    for header in headers.headers_in(table.name, table.head, _SYNONYMS):
        below = [row for row in table.head if row.line > header.row.line]
        if below and _is_colorado(header, below):
            extra = {"location": [4], **header.found}
            return Header(table.name, header.row, extra | _COLORADO)
        if "batch" in header and "count" in header and not _names_choices(header):
            return header
    return None


def _names_choices(header: Header) -> bool:
    """Results by precinct may repeat the precinct's ballots on the row of each choice."""
    return any(re.fullmatch(headers.CHOICE, header_key(cell)) for cell in header.row.cells)


def _is_colorado(header: Header, below: list[Row]) -> bool:
    """Position decides, unless the header's words say that the columns stand otherwise."""
    row = header.row
    if not all(re.search(r"[^\W\d]|#", row.cell(n)) for n in (1, 2, 3)):
        return False
    keys = " ".join(map(header_key, row.cells[1:4]))
    if _OF_CONTESTS.search(keys) or not _OF_PAPER.search(keys):
        return False
    if re.search(r"\d", row.cell(2)) or not below[0].cell(3).replace(",", "").isdigit():
        return False
    for role, columns in header.found.items():
        beyond = all(n > 3 or n in header.found.get("batch", ()) for n in columns)
        if not (_COLORADO[role][0] in columns if role in _COLORADO else beyond):
            return False
    one_county = len({fold(other.cell(0)) for other in below} - {""}) == 1
    named = header.found.keys() & {"tabulator", "batch", "count"}
    return "county" in header or (one_county and bool(named))


def read_manifest(table: TableFile) -> Manifest:
    header = manifest_header(table)
    if header is None:
        raise headers.no_header(
            table,
            "a ballot manifest",
            'Head the columns "Batch Name" and "Number of Ballots", and "Tabulator" if batch '
            "names repeat.",
        )
    problems, rows = Problems(), list(table.rows())
    body = header.body(rows)
    reader = _RowReader(header, body, problems)
    headers.refuse_above(problems, header, rows, reader.count or 0)
    totals = [row for row in body if reader.is_total(row)]
    body = [row for row in body if row not in totals] if totals else body
    read = [(row, entry) for row in body if (entry := reader.read(row))]
    entries, batches = [entry for _, entry in read], [(row, entry.batch) for row, entry in read]
    check_batches(entries, problems)
    warnings = check_stated(totals, batches, header, problems)
    warnings += check_unlabelled(batches, table.name, problems)
    warnings += _check_county(header, body) + _check_names(entries)
    problems.add(*_hidden_batches(table, entries))
    problems.refuse()
    if not entries:
        raise AuditError(f"{table.name}: no batch is listed under the header. Add a row for each.")
    return Manifest(entries, warnings + hidden_sheet_warnings(table.source))


def _hidden_batches(table: TableFile, entries: list[Entry]) -> Iterator[str]:
    """Ballots that the manifest leaves out could never be drawn."""
    shown = {fold(entry.batch.name) for entry in entries}
    for name, sheet in hidden_sheets(table.source).items():
        hidden = TableFile(Source(table.name, b""), sheet)
        if header := manifest_header(hidden):
            batch, count = header.found["batch"][0], header.found["count"][0]
            rows = (r for r in header.body(hidden.rows()) if r.cell(count) not in ("", "0"))
            names = (row.cell(batch) for row in rows if not says_total(*row.cells))
            if lacking := [name for name in names if name and fold(name) not in shown]:
                yield (
                    f'{table.name}: the hidden sheet "{name}" has batches that the manifest lacks '
                    f"({quoted(lacking, 3)}). Move its rows to the manifest if they are of this "
                    "election. If not, save the workbook without it."
                )


class _RowReader:
    def __init__(self, header: Header, body: list[Row], problems: Problems) -> None:
        self.file, self.header, self.problems = header.file, header, problems
        self.tabulator, self.batch, self.count, self.flag = map(
            header.column, ("tabulator", "batch", "count", "CVR column")
        )
        self.locations = [n for n in header.found.get("location", []) if n != self.batch]
        # Columns that no row uses may be left off.
        self.least = min(header.row.width, max((row.width for row in body), default=0))
        # Colorado's files may have notes in columns with no name.
        self.most = len(header.row.cells) if "county" in header else header.row.width
        self.shortest = headers.shortest_full_row(header, body)
        self.floats = [n for n in (self.batch, self.tabulator) if _are_floats(body, n)]
        # The only row of a manifest, whatever it is called, sums no other.
        self.alone = len(body) == 1
        self.named = [row.cell(self.count) for row in body if row.cell(self.batch)]

    def is_total(self, row: Row) -> bool:
        name = row.cell(self.batch)
        if self.alone or self._is_filler(row) or without_mark(name) != name:
            return False
        if not name and self.named[1:] and is_sum(row.cell(self.count), self.named):
            return True  # A spreadsheet's sum, with no label.
        return says_total(*((name, row.cell(self.tabulator), row.cell(0)) if name else row.cells))

    def read(self, row: Row) -> Entry | None:
        name, tabulator = (
            row.cell(n).removesuffix(".0") if n in self.floats else row.cell(n)
            for n in (self.batch, self.tabulator)
        )
        name = without_mark(name)
        if self._is_filler(row):
            return None
        if not headers.fits(self.problems, self.file, row, self.least, self.most):
            return None
        if headers.is_shifted(self.problems, self.header, row, self.count or 0, self.shortest):
            return None
        if not name:
            self._fault(row, "no batch name", "the batch has no name. Name it, or delete a total.")
        for cell in filter(SPREADSHEET_ERROR.fullmatch, (name, tabulator)):
            self._fault(row, "an error", f'"{cell}" is a spreadsheet\'s error. Type the id again.')
        count, flag = self._count(row), self._flag(row)
        if count is None or not name:
            return None
        return Entry(Batch(tabulator, name, count, self._location(row)), self.file, row.line, flag)

    def _is_filler(self, row: Row) -> bool:
        if row.cell(self.batch) or row.cell(self.count) not in ("", "0"):
            return False
        cut_short = row.width > 1 and len(row.cells) < self.least
        return not cut_short and not headers.is_unsplit(row, self.least)

    def _count(self, row: Row) -> int | None:
        try:
            return _count_of_ids(row.cell(self.count)) or parse_count(row.cell(self.count))
        except ValueError as reason:
            self._fault(
                row,
                "a bad count",
                f"the number of ballots cannot be read: {reason}. Write a whole number, or delete "
                "the row if it is not a batch.",
            )
            return None

    def _flag(self, row: Row) -> bool | None:
        flag = _FLAGS.get(fold(row.cell(self.flag)))
        if flag is None and self.flag is not None:
            self._fault(row, "a bad CVR cell", f'CVR is "{row.cell(self.flag)}". Write Y or N.')
        return flag

    def _location(self, row: Row) -> str:
        parts = [
            f"{self.header.row.cell(n)} {row.cell(n)}" if self.locations[1:] else row.cell(n)
            for n in self.locations
            if row.cell(n)
        ]
        if _IDS.fullmatch(row.cell(self.count)):
            parts.append(f"ballot ids {row.cell(self.count)}")
        return ", ".join(parts)

    def _fault(self, row: Row, fault: str, message: str) -> None:
        self.problems.at(self.file, row.line, fault, message)


def _are_floats(body: list[Row], column: int | None) -> bool:
    """Whether a program wrote a column of whole numbers as 1.0, 2.0 and so on."""
    cells = filter(None, (row.cell(column) for row in body))
    return all(re.fullmatch(r"[0-9]+\.0", cell) for cell in cells)


def _count_of_ids(cell: str) -> int | None:
    if not (found := _IDS.fullmatch(cell)):
        return None
    if found[3]:
        ids = found[3].split()
        if len(set(ids)) < len(ids):
            raise ValueError(f'"{cell}" lists an id twice')
        return len(ids)
    if int(found[2]) < int(found[1]):
        raise ValueError(f'the range "{cell}" runs backwards')
    return int(found[2]) - int(found[1]) + 1


def check_batches(entries: Iterable[Entry], problems: Problems) -> None:
    """Each batch is listed once, and a file that names tabulators names them all."""
    entries = list(entries)
    with_tabulators = {entry.file for entry in entries if entry.batch.tabulator}
    seen: dict[tuple[str, str], Entry] = {}
    for entry in entries:
        tabulator, name = entry.batch[:2]
        first = seen.setdefault((fold(tabulator), fold(name)), entry)
        if first is not entry:
            other = f"line {first.line}" + (f" of {first.file}" if first.file != entry.file else "")
            message = f"{batch_in_words(tabulator, name)} is also on {other}. Each batch needs one "
            problems.at(
                entry.file, entry.line, "a repeated batch", message + "row of its own name."
            )
        elif not tabulator and entry.file in with_tabulators:
            message = f'batch "{name}" has no tabulator, though others have. Fill it in.'
            problems.at(entry.file, entry.line, "no tabulator", message)


def _check_names(entries: list[Entry]) -> list[str]:
    ids = dict.fromkeys(name for entry in entries for name in entry.batch[:2])
    if not (altered := list(filter(looks_altered, ids))):
        return []
    return [
        f"A spreadsheet may have turned ids into dates or rounded numbers ({quoted(altered, 3)}). "
        "Sheets show them as they are, so check them against the labels on the boxes."
    ]


def _check_county(header: Header, body: list[Row]) -> list[str]:
    column = header.found.get("county", [None])[0]
    batch = header.column("batch")
    names = dict.fromkeys(row.cell(column) for row in body if row.cell(batch))
    counties = {fold(name): name for name in names if name}
    if len(counties) < 2:
        return []
    return [f"The manifest names several counties ({quoted(counties.values())}). All are used."]
