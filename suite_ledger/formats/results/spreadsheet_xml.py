"""Excel's XML Spreadsheet 2003, which is what Clarity's detail.xls is."""

from suite_ledger.tables import sizes
from suite_ledger.tables.documents import Node, ShapeError, nodes, number, reading, text, xml_items
from suite_ledger.tables.text import Source
from suite_ledger.tables.workbook import Sheet

ROOT = "Workbook"


def read_sheets(source: Source) -> dict[str, Sheet]:
    with reading(source.name):
        found = [item for tag, item in xml_items(source) if tag == "Worksheet"]
        sheets = nodes({"Worksheet": found}, "Worksheet")
        return {f"{text(sheet, 'Name') or n}": _rows(sheet) for n, sheet in enumerate(sheets, 1)}


def _rows(sheet: Node) -> Sheet:
    return [_cells(row) for table in nodes(sheet, "Table") for row in nodes(table, "Row")]


def _cells(row: Node) -> list[str]:
    cells: list[str] = []
    for cell in nodes(row, "Cell"):
        skipped = (number(cell, "Index") or 0) - 1 - len(cells)
        merged = number(cell, "MergeAcross") or 0
        if len(cells) + max(skipped, 0) + merged > sizes.SHEET_COLUMNS:
            raise ShapeError(f"a row has more than {sizes.SHEET_COLUMNS:,} columns")
        data = "".join(value for value in cell.get("Data", ()) if isinstance(value, str))
        cells += [*[""] * skipped, data, *[""] * merged]
    return cells
