"""Ballot manifests: a row for each batch of paper, with the number of ballots in it.

Arlo           Batch Name, Number of Ballots; perhaps Container, Tabulator and CVR (Y or N)
Colorado       county, tabulator, batch, count, location: by position, whatever the header says
Michigan       Batch ID, perhaps Scanner ID, Number of Ballots (or 131:302, or (996 998 1000))
San Francisco  Tray #, Tabulator Number, Batch Number, Total Ballots, VBMCart.Cart number
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from suite_ledger.election.ballots import Batch
from suite_ledger.election.names import fold
from suite_ledger.errors import AuditError
from suite_ledger.formats import headers
from suite_ledger.formats.headers import Header, says_total
from suite_ledger.formats.problems import Problems, quoted
from suite_ledger.formats.table import Row, TableFile, parse_count

_SYNONYMS = {
    "county": (headers.COUNTY,),
    "tabulator": (headers.TABULATOR,),
    "batch": (headers.BATCH, f"box{headers.ID}", headers.PRECINCT),
    "count": (headers.BALLOTS, "count|quantity|qty|total"),
    "location": (".*(location|container|storage).*|(box|bin|tray|bag|shelf|.*cart)" + headers.ID,),
    "CVR column": ("(has)?cvrs?(yn)?",),
}
_COLORADO = {"county": [0], "tabulator": [1], "batch": [2], "count": [3]}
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
        if "batch" in header and "count" in header:
            return header
    return None


def _is_colorado(header: Header, below: list[Row]) -> bool:
    """Position decides, unless the header's words say that the columns stand otherwise."""
    row = header.row
    if not all(re.search(r"[^\W\d]|#", row.cell(n)) for n in (1, 2, 3)):
        return False
    if re.search(r"\d", row.cell(2)) or not below[0].cell(3).replace(",", "").isdigit():
        return False
    for role, columns in header.found.items():
        if not (_COLORADO[role][0] in columns if role in _COLORADO else min(columns) > 3):
            return False
    one_county = len({fold(other.cell(0)) for other in below} - {""}) == 1
    named = header.found.keys() & {"tabulator", "batch", "count"}
    return "county" in header or (one_county and bool(named))


def read_manifest(table: TableFile) -> Manifest:
    header = manifest_header(table)
    if header is None:
        first = max(table.head[:5], key=lambda row: row.width)
        raise AuditError(
            f"{table.name}, line {first.line}: there is no header of a ballot manifest in "
            f'{quoted(first.cells[: first.width])}. Head the columns "Batch Name" and '
            '"Number of Ballots", and "Tabulator" if batch names repeat.'
        )
    problems, rows = Problems(), list(table.rows())
    body = [r for r in rows if r.line > header.row.line and not header.repeated_by(r)]
    reader = _RowReader(header, body, problems)
    headers.refuse_above(problems, header, rows, reader.count or 0)
    entries = [entry for row in body if (entry := reader.read(row))]
    check_batches(entries, problems)
    warnings = _check_last_row(entries, problems)
    problems.refuse()
    if not entries:
        raise AuditError(f"{table.name}: no batch is listed under the header. Add a row for each.")
    return Manifest(entries, warnings)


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

    def read(self, row: Row) -> Entry | None:
        name, tabulator = row.cell(self.batch), row.cell(self.tabulator)
        if self._is_filler(row):
            return None
        if says_total(name, tabulator, row.cell(0)) or (not name and says_total(*row.cells)):
            headers.refuse_total(self.problems, self.file, row.line)
            return None
        if not headers.fits(self.problems, self.file, row, self.least, self.most):
            return None
        if not name:
            self._fault(row, "no batch name", "the batch has no name. Name it, or delete the row.")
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


def _check_last_row(entries: list[Entry], problems: Problems) -> list[str]:
    """A total need not say so. After a few rows, though, the sum may be a coincidence."""
    above = [entry.batch.ballots for entry in entries[:-1] if entry.batch.ballots]
    if len(above) < 2 or entries[-1].batch.ballots != sum(above):
        return []
    last = entries[-1]
    text = f'"{last.batch.name}" has as many ballots as all the rows above it.'
    if len(above) < 5 and re.search(r"\d", last.batch.name):
        return [f"{text} It is taken as a batch; check that it is not a total."]
    problems.add(f"{last.where}: {text} Delete it if it is a total. If not, move it up a row.")
    return []
