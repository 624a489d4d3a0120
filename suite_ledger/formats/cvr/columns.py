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

from suite_ledger.formats import headers, limits
from suite_ledger.formats.cvr.cards import Coded, Numbers
from suite_ledger.formats.problems import Problems
from suite_ledger.formats.table import Row, TableFile, clean

# Printable ASCII with no quotes or outer spaces, perhaps in the ="..." wrapper.
_PLAIN = r"([!#-~]([ !#-~]*[!#-~])?)?"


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

    def text(self, column: int | None) -> Any:
        """A column of ids, as an Arrow array."""
        if column is None:
            return pa.repeat("", len(self.lines))
        cells = self.cells[column]
        if self.clean is str or _all_match(cells, _PLAIN):
            return cells
        if _all_match(cells, f'="{_PLAIN}"'):
            return pc.utf8_slice_codeunits(cells, 2, -1)
        return pa.array([self.clean(cell) for cell in cells.to_pylist()], pa.string())


def _all_match(cells: Any, pattern: str) -> bool:
    return bool(pc.all(pc.match_substring_regex(cells, f"^{pattern}$")).as_py())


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
    parts: dict[int, list[Any]] = {column: [pa.array([], pa.string())] for column in columns}
    while chunk := list(islice(rows, 2000)):
        lines += [row.line for row in chunk]
        for column, arrays in parts.items():
            arrays.append(pa.array([row.cells[column] for row in chunk], pa.string()))
    cells = {column: pa.concat_arrays(arrays) for column, arrays in parts.items()}
    return Columns(np.array(lines, np.int64), cells, str)


def read_with_arrow(
    table: TableFile, header: Row, width: int, columns: Sequence[int]
) -> Columns | None:
    """None unless every line is one row of the right width, with something in its first cell."""
    first = next((row for row in table.head if row.line > header.line), None)
    if not table.text or first is None or len(first.cells) < width:
        return None
    body = _from_line(table.text, first.line)
    spare = range(width, len(first.cells))
    parsed = _parse(body, table.separator, len(first.cells), [*columns, *spare])
    if parsed is None or parsed.num_rows != _count_lines(body):
        return None
    cells = {n: parsed.column(str(n)).combine_chunks() for n in (*columns, *spare)}
    # After a space, a quotation mark opens a quoted cell for `table.py` and not for Arrow.
    if _any_space_first(cells):
        return None
    if not all(_all_match(cells.pop(n), "") for n in spare):
        return None
    if not _all_match(cells[0], '(="[0-9]+"|[0-9]+)'):
        return None
    return Columns(np.arange(parsed.num_rows) + first.line, cells, clean)


def _any_space_first(cells: dict[int, Any]) -> bool:
    return any(pc.any(pc.starts_with(column, " ")).as_py() for column in cells.values())


def _from_line(text: bytes, line: int) -> memoryview:
    start, end = 0, len(text)
    for _ in range(line - 1):
        start = text.find(b"\n", start) + 1
    # A bare CR ends a line too, so with one the count above is off.
    if text.count(b"\r", 0, start) != text.count(b"\r\n", 0, start) or not start:
        return memoryview(b"")
    while end > start and text[end - 1] in b"\r\n":
        end -= 1
    return memoryview(text)[start:end]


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
