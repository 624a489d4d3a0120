"""The one reader of tables: delimited text (RFC 4180) and workbooks, told apart by content.

Cells are separated by commas, tabs, semicolons or bars. A row's line is the one on which it
starts, or its row number in a workbook.
"""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from suite_ledger.errors import AuditError
from suite_ledger.tables import sizes
from suite_ledger.tables.text import Source, as_utf8, read_source
from suite_ledger.tables.workbook import Sheet, is_workbook, read_workbook

# In a tie the first wins: commas are the likeliest to be part of a name.
_SEPARATORS = "\t;,|"
_DECLARED = re.compile(r'"?sep=([\t;,|])"?[\t;,|]*\s*$', re.IGNORECASE)
_END = "\0"
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060")) | dict.fromkeys(
    map(ord, "\xa0\u202f"), " "
)
SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+)")
_SCIENTIFIC = re.compile(r"[0-9](?:\.([0-9]{1,20}))?[eE]\+?([0-9]{1,2})")
_COUNTS = (
    re.compile(r"([0-9]+)(?:[.,]0{1,2}|\.0{4,})?"),
    re.compile(r"([1-9][0-9]{0,2}(?:,[0-9]{3})+)(?:\.0+)?"),
    re.compile(r"([1-9][0-9]{0,2}(?:[ '\u2019][0-9]{3})+)(?:[.,]0+)?"),
    re.compile(r"([1-9][0-9]{0,2}(?:\.[0-9]{3}){2,})(?:,0+)?"),
    re.compile(r"([1-9][0-9]{0,2}\.[0-9]{3}),0+"),
)


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        """A cell, which is empty if the table or this row has no such column."""
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    @property
    def width(self) -> int:
        """The number of cells up to the last that holds something."""
        width = len(self.cells)
        while width and not self.cells[width - 1]:
            width -= 1
        return width


@dataclass(frozen=True)
class Table:
    name: str
    rows: list[Row]


def read_table(path: Path) -> Table:
    """Every row that holds something, with its cells cleaned."""
    return TableFile(read_source(path)).table()


class TableFile:
    """A table whose rows can be gone through without holding them all."""

    def __init__(self, source: Source, sheet: Sheet | None = None) -> None:
        """`sheet` is one of the source's sheets, if they have been read already."""
        self.name, self.source = source.name, source
        self._sheet = read_workbook(source) if sheet is None and is_workbook(source.data) else sheet
        # Both are empty for a workbook.
        self.text = as_utf8(source, marked=True) if self._sheet is None else b""
        if b"\n" not in self.text:
            self.text = self.text.replace(b"\r", b"\n")
        self.separator = _separator(list(islice(self._lines(), 40))) if self.text else ""
        self.head = list(islice(self.rows(), sizes.PREAMBLE_ROWS + 4))
        if not self.head:
            raise AuditError(f"{self.name}: the file is empty. Export or save it again.")

    def table(self) -> Table:
        return Table(self.name, list(self.rows()))

    def raw_rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each line's number and its cells, with their padding."""
        return self._split() if self._sheet is None else enumerate(self._sheet, 1)

    def rows(self) -> Iterator[Row]:
        for line, raw in self.raw_rows():
            if len(raw) > sizes.COLUMNS:
                raise AuditError(
                    f"{self.name}, line {line}: the row has more than the limit of "
                    f"{sizes.COLUMNS:,} columns. Check that this is the right file."
                )
            cells = [cell if len(cell) < 2 and cell in "01" else clean(cell) for cell in raw]
            if any(cells):
                yield Row(line, cells)

    def _lines(self) -> Iterator[str]:
        return io.TextIOWrapper(io.BytesIO(self.text), encoding="utf-8-sig", newline=None)

    def _split(self) -> Iterator[tuple[int, list[str]]]:
        lines = self._lines()
        first = next(lines, "")
        # A last line of our own shows whether the file ended inside quotes.
        lines = chain(["" if _DECLARED.match(first) else first], lines, [_END])
        reader = csv.reader(lines, delimiter=self.separator or ",", skipinitialspace=True)
        line = 1
        try:
            for cells in reader:
                if cells == [_END]:
                    return
                if reader.line_num > line and self._swallows_rows(cells):
                    break
                yield line, _rejoin(cells, self.separator)
                line = reader.line_num + 1
        except csv.Error:
            pass
        raise AuditError(
            f"{self.name}, line {line}: a quotation mark is opened and not closed, or a cell is "
            "longer than 131,072 characters. Mend the cell, or export the file again."
        )

    def _swallows_rows(self, cells: list[str]) -> bool:
        """Whether a cell of several lines is in truth rows that a stray quote ran together."""
        return _END in cells[-1] or any(
            "\n" in cell and cell.count(self.separator) >= len(cells) - 1 > 0 for cell in cells
        )


def _separator(lines: list[str]) -> str:
    if lines and (declared := _DECLARED.match(lines[0])):
        return declared[1]
    present = [mark for mark in _SEPARATORS if any(mark in line for line in lines)]
    return max(present, key=lambda mark: _fit(lines, mark), default=",")


def _fit(lines: list[str], separator: str) -> tuple[int, int]:
    """The right separator splits the most rows, and leaves numbers standing alone."""
    try:
        rows = [row for row in csv.reader(lines, delimiter=separator) if len(row) > 1]
    except csv.Error:
        return 0, 0
    numeric = sum(any(cell.strip(' ="\t').isdigit() for cell in row) for row in rows)
    return len(rows) + numeric, sum(map(len, rows))


def _rejoin(cells: list[str], separator: str) -> list[str]:
    """Mend ="a,b", which Dominion writes with no quotes around it and so is split."""
    if '="' not in "".join(cells):
        return cells
    joined: list[str] = []
    for cell in cells:
        if joined and joined[-1].startswith('="') and joined[-1].count('"') == 1:
            joined[-1] += separator + cell
        else:
            joined.append(cell)
    return joined


def clean(cell: str) -> str:
    """A cell without its padding, its invisible characters and its ="..." wrapper."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
    cell = cell.strip()
    if cell.startswith('="') and cell.endswith('"') and len(cell) > 2:
        return cell[2:-1].replace('""', '"').strip()
    return cell


@lru_cache(maxsize=4096)
def header_key(cell: str) -> str:
    """What is left of a header once case, spacing and punctuation are set aside."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", cell).casefold()))


def parse_count(cell: str) -> int:
    """A whole number of ballots or votes. The ValueError's text is a reason to show the user."""
    if len(cell) < 10 and cell.isascii() and cell.isdigit():
        return int(cell)
    text = unicodedata.normalize("NFKC", cell).strip().removeprefix("'").removeprefix("+")
    # Scientific notation is exact only if it shows every digit down to the units.
    if (shown := _SCIENTIFIC.fullmatch(text)) and len(shown[1] or "") >= int(shown[2]):
        text = f"{Decimal(text).normalize():f}" if Decimal(text) % 1 == 0 else text
    for form in _COUNTS:
        if match := form.fullmatch(text):
            digits = re.sub("[^0-9]", "", match[1]).lstrip("0") or "0"
            if len(digits) > 10 or int(digits) > sizes.COUNT:
                raise ValueError(f'"{cell[:40]}" is more than {sizes.COUNT:,}')
            return int(digits)
    raise ValueError(f'"{cell[:40]}" {_why_not(text)}' if text else "the cell is empty")


def _why_not(text: str) -> str:
    if re.fullmatch(r"[-\u2212] ?[0-9][0-9.,]*|\([0-9][0-9.,]*\)|[0-9][0-9.,]*-", text):
        return "is negative"
    if re.fullmatch(r"[1-9][0-9]{0,2}\.[0-9]{3}", text):
        return "is ambiguous: the point may mark thousands or a fraction"
    if re.fullmatch(r"[0-9.,]+[eE][-+]?[0-9]+", text):
        return "is in scientific notation, which may have lost digits"
    if re.fullmatch(r"[0-9,]*[.,][0-9]+", text):
        return "is not a whole number"
    return "is not a number"
