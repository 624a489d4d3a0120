"""What the workbook library does not tell: how far a sheet reaches, and where its errors are.

It sets aside memory for every cell up to the farthest, and gives #REF! as an empty cell.
"""

import html
import posixpath
import re
import struct
from bisect import bisect
from collections.abc import Iterator
from typing import NamedTuple

from suite_ledger.errors import AuditError
from suite_ledger.tables import sizes
from suite_ledger.tables.archive import open_zip, read_member
from suite_ledger.tables.text import Source

XLSX_PART = "xl/workbook.xml"
# Stands for a formula that was saved without its result.
NOT_CALCULATED = "#FORMULA!"

_LINKS = "xl/_rels/workbook.xml.rels"
_ATTRIBUTE = re.compile(rb"""(?:\w+:)?(\w+)\s*=\s*(["'])(.*?)\2""", re.DOTALL)
# Of the cells that hold something. One that is only formatted closes its own tag.
_COLUMN = re.compile(rb"""\sr=["']([A-Za-z]+)[0-9][^>]*(?<!/)>""")
_ROW = re.compile(rb"""\sr=["'][A-Za-z]+([0-9]{1,12})[^>]*(?<!/)>""")
_HIDDEN = re.compile(rb"""\shidden=["'][1t]""")
_ERROR_OR_FORMULA = re.compile(rb"""\st=["']e["']|<(?:\w+:)?f[\s>/]""")
_CELL = re.compile(rb"<(?:\w+:)?c(\s[^<>]*)?(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^<>]*)?>([^<]+)<")
_PLACE = re.compile(r"([A-Za-z]{1,3})([1-9][0-9]{0,7})")

# [MS-XLS] 2.4.21 (BOF), 2.4.24 (BoolErr), 2.4.127 (Formula) and 2.5.10 (BErr).
_XLS_SHEET = re.compile(rb"\x09\x08\x10\x00\x00\x06[\x10\x20\x40]\x00")
_XLS_ERROR = re.compile(
    rb"\x05\x02\x08\x00(...\x00)..(.)\x01|\x06\x00..(...\x00)..\x02\x00(.)...\xff\xff", re.DOTALL
)
_XLS_ERRORS = {
    0: "NULL!",
    7: "DIV/0!",
    15: "VALUE!",
    23: "REF!",
    29: "NAME?",
    36: "NUM!",
    42: "N/A",
}


class ErrorCell(NamedTuple):
    """Rows and columns count from 0."""

    row: int
    column: int
    text: str


def survey_xlsx(source: Source, visible: bool) -> dict[str, list[ErrorCell]]:
    """The errors of each visible or hidden sheet. What would take too much memory is refused."""
    errors, reach, filled = {}, 0, 0
    for name, xml in _sheet_parts(source, visible):
        columns = _COLUMN.findall(xml)
        rows = max(map(int, set(_ROW.findall(xml))), default=0)
        reach += rows * max(map(_column_number, set(columns)), default=0)
        filled += len(columns)
        errors[name] = list(_xlsx_errors(xml, f'{source.name}, sheet "{name}"'))
    if reach > min(sizes.WORKBOOK_CELLS, sizes.SMALL_CELLS + sizes.EMPTINESS * filled):
        raise too_large(source.name)
    return errors


def hidden_cells(source: Source) -> Iterator[str]:
    """The hidden rows and columns of an xlsx workbook's visible sheets that hold something."""
    for name, xml in _sheet_parts(source, visible=True):
        if not _HIDDEN.search(xml):
            continue
        filled = set(map(int, _ROW.findall(xml)))
        for row in _tags(xml, b"row"):
            if row.get("hidden") in ("1", "true") and _number(row, "r") in filled:
                yield f'row {row["r"]} of "{name}"'
        letters = {_column_number(column): column.decode() for column in set(_COLUMN.findall(xml))}
        for span in (tag for tag in _tags(xml, b"col") if tag.get("hidden") in ("1", "true")):
            inside = (
                n for n in sorted(letters) if _number(span, "min") <= n <= _number(span, "max")
            )
            yield from (f'column {letters[n]} of "{name}"' for n in inside)


def _number(tag: dict[str, str], key: str) -> int:
    return int(tag[key]) if re.fullmatch("[0-9]{1,12}", tag.get(key, "")) else 0


def _sheet_parts(source: Source, visible: bool) -> Iterator[tuple[str, bytes]]:
    archive = open_zip(source)
    if XLSX_PART not in archive.namelist():  # We cannot tell the size of these beforehand.
        raise AuditError(f"{source.name}: xlsb and ods files are not read. Save it as xlsx or CSV.")
    if sum(entry.file_size for entry in archive.infolist()) > sizes.WORKBOOK_BYTES:
        raise too_large(source.name)
    parts = {entry.filename.lower(): entry for entry in archive.infolist()}

    def read(part: str) -> bytes:
        entry = parts.get(part.lower())
        return read_member(archive, entry, source.name) if entry else b""

    links = {tag.get("Id"): tag.get("Target", "") for tag in _tags(read(_LINKS), b"Relationship")}
    for sheet in _tags(read(XLSX_PART), b"sheet"):
        if (sheet.get("state", "visible") == "visible") == visible:
            target = links.get(sheet.get("id"), "").removeprefix("xl/")
            yield sheet.get("name", ""), read(posixpath.join("xl", target).lstrip("/"))


def too_large(name: str) -> AuditError:
    return AuditError(
        f"{name}: the workbook has stray cells far from its table, or is past the limit of "
        f"{sizes.WORKBOOK_CELLS:,} cells or {sizes.in_words(sizes.WORKBOOK_BYTES)} unpacked. "
        "Clear the stray cells (Ctrl+End goes to the farthest), or save the table as CSV."
    )


def _tags(xml: bytes, name: bytes) -> Iterator[dict[str, str]]:
    pattern = rb"""<(?:\w+:)?%b\s((?:[^<>"']|"[^"<]*"|'[^'<]*')*+)>""" % name
    return map(_attributes, re.findall(pattern, xml))


def _attributes(tag: bytes) -> dict[str, str]:
    return {key.decode(): _text(value) for key, _, value in _ATTRIBUTE.findall(tag)}


def _text(xml: bytes) -> str:
    return html.unescape(xml.decode("utf-8", "replace"))


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1][:8]))


def _xlsx_errors(xml: bytes, where: str) -> Iterator[ErrorCell]:
    for cell in _CELL.finditer(xml) if _ERROR_OR_FORMULA.search(xml) else ():
        if not _ERROR_OR_FORMULA.search(cell[0]):
            continue
        attributes, value = _attributes(cell[1] or b""), _VALUE.search(cell[2])
        # A formula may well give the empty text.
        if attributes.get("t") != "e" and (value or attributes.get("t") in ("str", "inlineStr")):
            continue
        text = _text(value[1]) if value else NOT_CALCULATED
        if not (place := _PLACE.fullmatch(attributes.get("r", ""))):
            raise AuditError(f"{where}: a cell holds the error {text}. Type its value again.")
        yield ErrorCell(int(place[2]) - 1, _column_number(place[1].encode()) - 1, text)


def xls_errors(data: bytes) -> Iterator[tuple[int, ErrorCell]]:
    """Each error of an xls workbook, with the number of its sheet."""
    starts = [found.start() for found in _XLS_SHEET.finditer(data)]
    for found in _XLS_ERROR.finditer(data):
        if error := _XLS_ERRORS.get((found[2] or found[4])[0]):
            row, column = struct.unpack("<HH", found[1] or found[3])
            yield bisect(starts, found.start()) - 1, ErrorCell(row, column, f"#{error}")
