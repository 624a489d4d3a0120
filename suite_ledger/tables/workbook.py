"""Excel workbooks (xlsx and xls) as rows of text."""

import datetime
import io
import math
from collections import defaultdict

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from suite_ledger.errors import AuditError
from suite_ledger.tables import sizes
from suite_ledger.tables.archive import ZIP_MARK, open_zip
from suite_ledger.tables.problems import quoted
from suite_ledger.tables.sheet_parts import (
    XLSX_PART,
    ErrorCell,
    hidden_cells,
    survey_xlsx,
    too_large,
    xls_errors,
)
from suite_ledger.tables.text import Source

_XLS_MARK = b"\xd0\xcf\x11\xe0"
_PARTS = {XLSX_PART, "xl/workbook.bin", "content.xml"}

Sheet = list[list[str]]


def is_workbook(data: bytes) -> bool:
    """Whether the bytes begin as a workbook does. Any zip archive does."""
    return data.startswith((_XLS_MARK, ZIP_MARK))


def is_archive(source: Source) -> bool:
    """Whether this is a zip archive of files, and not a workbook."""
    return source.data.startswith(ZIP_MARK) and _PARTS.isdisjoint(open_zip(source).namelist())


def read_workbook(source: Source) -> Sheet:
    """The rows of the one sheet that holds a table, from row 1."""
    sheets = read_sheets(source)
    if len(sheets) > 1:
        raise AuditError(
            f"{source.name}: the sheets {quoted(sheets)} each hold a table. Save each sheet that "
            "the audit needs as a file of its own."
        )
    return next(iter(sheets.values()))


def read_sheets(source: Source) -> dict[str, Sheet]:
    """Each visible sheet that holds figures or, if none does, the longest."""
    if is_archive(source):
        raise AuditError(f"{source.name}: this is a zip archive, not a table. Unpack it first.")
    sheets = _sheets(source, visible=True)
    tables = {name: rows for name, rows in sheets.items() if _holds_figures(rows)}
    return tables or {"": max(sheets.values(), key=len, default=[])}


def hidden_sheets(source: Source) -> dict[str, Sheet]:
    """Those that hold figures. A sheet may be hidden on purpose, or by mistake."""
    sheets = _sheets(source, visible=False) if _hidden_names(source) else {}
    return {name: rows for name, rows in sheets.items() if _holds_figures(rows)}


def hidden_sheet_warnings(source: Source) -> list[str]:
    hidden = _hidden_names(source)
    message = (
        f"{source.name}: hidden sheets are not read: {quoted(hidden)}. Unhide any that holds votes "
        "or ballots that the other sheets lack."
    )
    warnings = [message] if hidden else []
    if source.data.startswith(ZIP_MARK) and (cells := list(hidden_cells(source))):
        warnings.append(
            f"{source.name}: hidden rows and columns are counted like the others: "
            f"{', '.join(cells[:5])}{' and more' if cells[5:] else ''}. Unhide them, and take out "
            "any that are not of this election."
        )
    return warnings


def _hidden_names(source: Source) -> list[str]:
    """For a file that has been read."""
    if not is_workbook(source.data):
        return []
    return [
        about.name
        for about in CalamineWorkbook.from_filelike(io.BytesIO(source.data)).sheets_metadata
        if about.visible != SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet
    ]


def _sheets(source: Source, visible: bool) -> dict[str, Sheet]:
    is_xlsx = source.data.startswith(ZIP_MARK)
    errors = defaultdict(list, survey_xlsx(source, visible) if is_xlsx else {})
    sheets, reach = {}, 0
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        names = dict(enumerate(book.sheet_names))
        for number, error in () if is_xlsx else xls_errors(source.data):
            errors[names.get(number, "")].append(error)
        for about in book.sheets_metadata:
            is_visible = about.visible == SheetVisibleEnum.Visible
            if is_visible == visible and about.typ == SheetTypeEnum.WorkSheet:
                sheet = book.get_sheet_by_name(about.name)
                reach += math.prod(last + 1 for last in sheet.end or (-1,))
                if reach > sizes.WORKBOOK_CELLS:
                    raise too_large(source.name)
                rows = [list(map(_text, row)) for row in sheet.to_python(skip_empty_area=False)]
                sheets[about.name] = _with_errors(rows, errors[about.name])
    except (KeyboardInterrupt, AuditError):
        raise
    except BaseException as error:  # A panic in the Rust library is not an Exception.
        raise AuditError(
            f"{source.name}: the workbook is damaged or has a password ({error}). Open it in a "
            "spreadsheet program and save it again, with no password."
        ) from None
    return sheets


def _with_errors(rows: Sheet, errors: list[ErrorCell]) -> Sheet:
    """Errors stand as text, as they do when the sheet is saved as CSV."""
    for row, column, text in errors:
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = rows[row][column] or text
    return rows


def _holds_figures(rows: Sheet) -> bool:
    """Tell a table from a sheet of notes."""
    full = [row for row in rows if sum(map(bool, row)) > 1]
    return len(full) > 1 and any(
        cell.strip().replace(",", "").isdigit() for row in full for cell in row
    )


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value).replace("\r\n", "\n")
