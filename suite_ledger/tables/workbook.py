"""Excel workbooks (xlsx and xls) as rows of text."""

import datetime
import io
import re
from collections.abc import Sequence

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from suite_ledger.errors import AuditError
from suite_ledger.tables import sizes
from suite_ledger.tables.archive import ZIP_MARK, open_zip, read_member
from suite_ledger.tables.problems import quoted
from suite_ledger.tables.text import Source

_XLS_MARK = b"\xd0\xcf\x11\xe0"
_XLSX_PART = "xl/workbook.xml"
_PARTS = {_XLSX_PART, "xl/workbook.bin", "content.xml"}
# Of the cells that hold something. One that is only formatted closes its own tag.
_COLUMN = re.compile(rb"""\sr=["']([A-Za-z]+)[0-9][^>]*(?<!/)>""")
_ROW = re.compile(rb"""\sr=["'][A-Za-z]+([0-9]{1,12})[^>]*(?<!/)>""")

Cells = Sequence[Sequence[object]]


def is_workbook(data: bytes) -> bool:
    """Whether the bytes begin as a workbook does. Any zip archive does."""
    return data.startswith((_XLS_MARK, ZIP_MARK))


def is_archive(source: Source) -> bool:
    """Whether this is a zip archive of files, and not a workbook."""
    return source.data.startswith(ZIP_MARK) and _PARTS.isdisjoint(open_zip(source).namelist())


def read_workbook(source: Source) -> list[list[str]]:
    """The rows of the one sheet that holds a table, from row 1."""
    if is_archive(source):
        raise AuditError(f"{source.name}: this is a zip archive, not a table. Unpack it first.")
    if source.data.startswith(ZIP_MARK):
        _check_size(source)
    sheets = {name: [list(map(_text, row)) for row in rows] for name, rows in _sheets(source)}
    tables = [name for name, rows in sheets.items() if _holds_figures(rows)]
    if len(tables) > 1:
        raise AuditError(
            f"{source.name}: the sheets {quoted(tables)} each hold a table. Save each sheet that "
            "the audit needs as a file of its own."
        )
    return sheets[tables[0]] if tables else max(sheets.values(), key=len, default=[])


def _sheets(source: Source) -> list[tuple[str, Cells]]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        return [
            (sheet.name, book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False))
            for sheet in book.sheets_metadata
            if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
        ]
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # A panic in the Rust library is not an Exception.
        raise AuditError(
            f"{source.name}: the workbook is damaged or has a password ({error}). Open it in a "
            "spreadsheet program and save it again, with no password."
        ) from None


def _check_size(source: Source) -> None:
    """The library sets aside memory for every cell up to the farthest, so look first."""
    archive = open_zip(source)
    if _XLSX_PART not in archive.namelist():  # We cannot tell the size of these beforehand.
        raise AuditError(f"{source.name}: xlsb and ods files are not read. Save it as xlsx or CSV.")
    too_large = sum(entry.file_size for entry in archive.infolist()) > sizes.WORKBOOK_BYTES
    for entry in archive.infolist():
        if not too_large:
            xml = read_member(archive, entry, source.name)
            columns = max(map(_column_number, set(_COLUMN.findall(xml))), default=0)
            rows = max(map(int, set(_ROW.findall(xml))), default=0)
            too_large = rows * columns > sizes.WORKBOOK_CELLS
    if too_large:
        raise AuditError(
            f"{source.name}: the workbook is past the limit of {sizes.WORKBOOK_CELLS:,} cells or "
            f"{sizes.in_words(sizes.WORKBOOK_BYTES)} unpacked. Delete stray cells far from the "
            "table, or save it as CSV."
        )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1][:8]))


def _holds_figures(rows: list[list[str]]) -> bool:
    """Tell a table from a sheet of notes."""
    full = [row for row in rows if sum(map(bool, row)) > 1]
    return len(full) > 1 and any(cell.strip().isdigit() for row in full for cell in row)


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value).replace("\r\n", "\n")
