"""The cells of an xlsx workbook over which pictures lie (ECMA-376, part 1, section 20.5)."""

import io
import posixpath
from collections.abc import Iterator
from typing import Any
from zipfile import ZipFile

from lxml import etree

from suite_ledger.errors import AuditError
from suite_ledger.tables.archive import ZIP_MARK, open_zip, read_member
from suite_ledger.tables.text import Source

_WORKBOOK = "xl/workbook.xml"
_ANCHORS = ("{*}twoCellAnchor", "{*}oneCellAnchor", "{*}absoluteAnchor")
# Where a picture is that is tied to no cell.
ADRIFT = (-1, -1)


def find_pictures(source: Source) -> list[tuple[int, int]]:
    """The line and the column of each picture on the largest visible sheet."""
    if not source.data.startswith(ZIP_MARK):
        return []
    book = _Package(open_zip(source), source.name)
    try:
        drawings = book.related(book.largest_sheet(), "drawing").values()
        anchors = (anchor for part in drawings for anchor in book.elements(part, *_ANCHORS))
        return [_cell(anchor) for anchor in anchors if anchor.find(".//{*}pic") is not None]
    except (etree.LxmlError, KeyError, ValueError) as error:
        raise AuditError(
            f"{source.name}: the workbook's pictures, which may be write-ins, cannot be read "
            f"({error}). Export the records again, with write-ins as text."
        ) from None


def _cell(anchor: Any) -> tuple[int, int]:
    corner = anchor.find("{*}from")
    if corner is None:
        return ADRIFT
    return int(corner.findtext("{*}row", "")) + 1, int(corner.findtext("{*}col", ""))


class _Package:
    def __init__(self, archive: ZipFile, name: str) -> None:
        self._archive, self._name = archive, name
        self._parts = {entry.filename.lower(): entry for entry in archive.infolist()}

    def elements(self, part: str, *tags: str) -> Iterator[Any]:
        data = io.BytesIO(read_member(self._archive, self._parts[part], self._name))
        for _, element in etree.iterparse(data, tag=tags, resolve_entities=False, no_network=True):
            yield element
            element.clear()

    def related(self, part: str, kind: str) -> dict[str, str]:
        """The parts of one kind that a part refers to, by the id that it calls them."""
        folder, name = posixpath.split(part)
        links = f"{folder}/_rels/{name}.rels"
        found = {}
        for link in self.elements(links, "{*}Relationship") if links in self._parts else ():
            if link.get("Type", "").endswith(f"/{kind}"):
                target = posixpath.join("/", folder, link.get("Target", ""))
                found[link.get("Id")] = posixpath.normpath(target).lstrip("/").lower()
        return found

    def largest_sheet(self) -> str:
        sheets = self.related(_WORKBOOK, "worksheet")
        visible = [
            sheets[value]
            for sheet in self.elements(_WORKBOOK, "{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id")
            and value in sheets
            and sheet.get("state", "visible") == "visible"
        ]
        return max(visible, key=lambda part: self._parts[part].file_size)
