"""Some columns of a large table, read at the speed of Arrow where the file is regular enough.

Whatever Arrow might read differently from `table.py` is left to `table.py`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from suite_ledger.formats import headers, limits
from suite_ledger.formats.cvr.cards import Coded, Numbers
from suite_ledger.formats.problems import Problems
from suite_ledger.formats.table import Row, TableFile, clean

# Printable ASCII but the quotation mark, in which cleaning a cell is only trimming it.
_PLAIN = bytes(range(32, 127)).replace(b'"', b"")


@dataclass(frozen=True)
class Columns:
    lines: Numbers
    # Arrow arrays of the cells, cleaned or not.
    cells: dict[int, Any]
    clean: Callable[[str], str]

    def coded(self, column: int | None) -> Coded[str]:
        """A column that has few distinct cells. None gives a column of empty ones."""
        if column is None:
            return Coded([""], np.zeros(len(self.lines), np.int32))
        encoded = self.cells[column].dictionary_encode()
        values = [self.clean(cell) for cell in encoded.dictionary.to_pylist()]
        return Coded(values, encoded.indices.to_numpy())

    def characters(self, column: int) -> NDArray[np.uint8] | None:
        """Each cell's byte, or 0 if it is empty. None if any cell is longer than that."""
        cells = self.cells[column]
        lengths, data = np.diff(_offsets(cells)), np.frombuffer(_bytes(cells), np.uint8)
        if lengths.max(initial=0) > 1:
            return None
        if len(data) == len(cells):
            return data
        found = np.zeros(len(cells), np.uint8)
        found[lengths == 1] = data
        return found

    def text(self, column: int | None) -> Any:
        """A column of ids, as an Arrow array."""
        if column is None:
            return pa.repeat("", len(self.lines))
        cells = self.cells[column]
        if self.clean is str:
            return cells
        bare = _unwrapped(cells)
        if (data := _bytes(bare)).translate(None, _PLAIN):
            return pa.array([self.clean(cell) for cell in cells.to_pylist()], pa.string())
        return pc.ascii_trim_whitespace(bare) if b" " in data else bare


def _offsets(cells: Any) -> NDArray[np.int32]:
    return np.frombuffer(cells.buffers()[1], np.int32, len(cells) + 1, 4 * cells.offset)


def _bytes(cells: Any) -> bytes:
    """All of a column's cells end to end, which is much quicker to search than each one."""
    offsets = _offsets(cells)
    return bytes(memoryview(cells.buffers()[2] or b"")[offsets[0] : offsets[-1]])


def _unwrapped(cells: Any) -> Any:
    """Without the ="..." wrapper, if every cell has it."""
    offsets, data = _offsets(cells), np.frombuffer(_bytes(cells), np.uint8)
    if np.diff(offsets).min(initial=3) < 3:
        return cells
    starts, ends = offsets[:-1] - offsets[0], offsets[1:] - offsets[0]
    wrapper = ((starts, "="), (starts + 1, '"'), (ends - 1, '"'))
    if all((data[at] == ord(mark)).all() for at, mark in wrapper):
        return pc.binary_slice(cells.view(pa.binary()), 2, -1).view(pa.string())
    return cells


def read_columns(
    table: TableFile, header: Row, width: int, columns: Sequence[int], problems: Problems
) -> Columns:
    """The rows under `header`, each of which must have `width` cells."""
    columns = sorted({0, *columns})
    return read_with_arrow(table, header, width, columns) or read_by_row(
        table, header, width, columns, problems
    )


def read_by_row(
    table: TableFile, header: Row, width: int, columns: Sequence[int], problems: Problems
) -> Columns:
    rows = (
        row
        for row in table.rows()
        if row.line > header.line and headers.fits(problems, table.name, row, width, width)
    )
    lines: list[int] = []
    lengths: list[int] = []
    parts: dict[int, list[Any]] = {column: [pa.array([], pa.string())] for column in columns}
    while chunk := list(islice(rows, 2000)):
        lines += [row.line for row in chunk]
        lengths += [len(row.cells) for row in chunk]
        for column, arrays in parts.items():
            arrays.append(pa.array([row.cells[column] for row in chunk], pa.string()))
    # A separator too many moves every vote after it, and may push out only an empty cell.
    usual = max(len(header.cells), min(lengths, default=0))
    for line, length in zip(lines, lengths, strict=True):
        if length > usual:
            message = f"the row has {length} cells and others have {usual}. Export the table again."
            problems.at(table.name, line, "the wrong number of cells", message)
    cells = {column: pa.concat_arrays(arrays) for column, arrays in parts.items()}
    return Columns(np.array(lines, np.int64), cells, str)


def read_with_arrow(
    table: TableFile, header: Row, width: int, columns: Sequence[int]
) -> Columns | None:
    """None unless every line is one row of the right width, with something in its first cell."""
    first = next((row for row in table.head if row.line > header.line), None)
    if not table.text or first is None or len(first.cells) < width:
        return None
    body = _from_line(table.text, first.line, f" \r\n{table.separator}".encode())
    spare = range(width, len(first.cells))
    parsed = _parse(body, table.separator, len(first.cells), [*columns, *spare])
    if parsed is None or parsed.num_rows != _count_lines(body):
        return None
    # Each column's chunks are let go as soon as they are joined.
    chunks = dict(zip((*columns, *spare), parsed.columns, strict=True))
    lines = np.arange(parsed.num_rows) + first.line
    del parsed
    cells = {n: chunks.pop(n).combine_chunks() for n in list(chunks)}
    # After a space, a quotation mark opens a quoted cell for `table.py` and not for Arrow.
    if any(b' "' in _bytes(column) for column in cells.values()):
        return None
    if any(_bytes(cells.pop(n)) for n in spare):
        return None
    found = Columns(lines, cells, clean)
    # A row that holds nothing must be skipped, and only `table.py` sees the whole row.
    return found if np.diff(_offsets(found.text(0))).all() else None


def _from_line(text: bytes, line: int, filler: bytes) -> memoryview:
    """From a line to the last that holds something, without its line end."""
    start, end = 0, len(text)
    for _ in range(line - 1):
        start = text.find(b"\n", start) + 1
    # A bare CR ends a line too, so with one the count above is off.
    if text.count(b"\r", 0, start) != text.count(b"\r\n", 0, start) or not start:
        return memoryview(b"")
    while (last := text.rfind(b"\n", start, end)) >= 0 and not text[last:end].strip(filler):
        end = last
    return memoryview(text)[start : end - (text[end - 1] == ord("\r"))]


def _count_lines(body: memoryview) -> int:
    data = np.frombuffer(body, np.uint8)
    chunks = (data[at : at + limits.MIB] for at in range(0, len(data), limits.MIB))
    return 1 + sum(int(np.count_nonzero(chunk == 10)) for chunk in chunks)


def _parse(body: memoryview, separator: str, width: int, columns: Sequence[int]) -> Any:
    names = [str(column) for column in columns]
    try:
        return pyarrow.csv.read_csv(
            pa.py_buffer(body),
            pyarrow.csv.ReadOptions(column_names=list(map(str, range(width))), use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                include_columns=names,
                column_types=dict.fromkeys(names, pa.string()),
                check_utf8=False,
            ),
        )
    except pa.ArrowException:
        return None
