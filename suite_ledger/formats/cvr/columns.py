"""Some columns of a large table, read at the speed of Arrow where the file is regular enough.

Whatever Arrow might read differently from `rows.py` is left to `rows.py`.
"""

import os
import re
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from suite_ledger.formats.cvr.cards import Coded, Numbers, code_type
from suite_ledger.tables import headers, sizes
from suite_ledger.tables.problems import Problems
from suite_ledger.tables.rows import Row, TableFile, clean

# Printable ASCII but the quotation mark, in which cleaning a cell is only trimming it.
_PLAIN = bytes(range(32, 127)).replace(b'"', b"")
_PADDED_QUOTE = re.compile(' +"')
# How much of a file is held as cells at one time.
_BLOCK_BYTES = 4 * sizes.MIB
_BLOCK_ROWS = 2000
_THREADS = min(os.cpu_count() or 1, 4)


@dataclass(frozen=True)
class Columns:
    lines: Numbers
    # Arrow arrays of the cells, cleaned or not.
    cells: dict[int, Any]
    clean: Callable[[str], str]
    # The columns of votes, which are many, and take a byte a cell this way.
    votes: dict[int, Coded[str]]

    def coded(self, column: int | None) -> Coded[str]:
        """A column that has few distinct cells. None gives a column of empty ones."""
        if column is None:
            return Coded([""], np.zeros(len(self.lines), np.int32))
        if column in self.votes:
            return self.votes[column]
        encoded = self.cells[column].dictionary_encode()
        values = [self.clean(cell) for cell in encoded.dictionary.to_pylist()]
        return Coded(values, encoded.indices.to_numpy())

    def pop(self, column: int) -> Coded[str]:
        """As `coded`, for the last time."""
        return self.votes.pop(column, None) or self.coded(column)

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


class _Coder:
    """Gathers a column of votes, a block at a time."""

    def __init__(self) -> None:
        self.cells: dict[str, int] = {}
        self._codes, self._type = bytearray(), code_type(0)

    def add(self, block: Any) -> None:
        """`block` is an Arrow dictionary array."""
        found = block.dictionary.to_pylist()
        places = [self.cells.setdefault(cell, len(self.cells)) for cell in found]
        if (wider := code_type(len(self.cells))) != self._type:
            self._codes = bytearray(np.frombuffer(self._codes, self._type).astype(wider).data)
            self._type = wider
        self._codes += np.array(places, self._type).take(block.indices.to_numpy()).data

    def finish(self, clean: Callable[[str], str]) -> Coded[str]:
        return Coded(list(map(clean, self.cells)), np.frombuffer(self._codes, self._type))


def read_columns(
    table: TableFile,
    header: Row,
    width: int,
    ids: Iterable[int],
    votes: Iterable[int],
    problems: Problems,
) -> Columns:
    """The rows under `header`, each of which must have `width` cells."""
    columns = sorted({0, *ids})
    coded = sorted(set(votes).difference(columns))
    return read_with_arrow(table, header, width, columns, coded) or read_by_row(
        table, header, width, columns, problems, coded
    )


def read_by_row(
    table: TableFile,
    header: Row,
    width: int,
    columns: Sequence[int],
    problems: Problems,
    votes: Sequence[int] = (),
) -> Columns:
    lengths: list[int] = []

    def rows() -> Iterator[Row]:
        for row in table.rows():
            if row.line > header.line and headers.fits(problems, table.name, row, width, width):
                lengths.append(len(row.cells))
                yield row

    found = gather_rows(rows(), columns, votes)
    # A separator too many moves every vote after it, and may push out only an empty cell.
    usual = max(len(header.cells), min(lengths, default=0))
    for line, length in zip(found.lines.tolist(), lengths, strict=True):
        if length > usual:
            message = f"the row has {length} cells and others have {usual}. Export the table again."
            problems.at(table.name, line, "the wrong number of cells", message)
    return found


def gather_rows(rows: Iterator[Row], columns: Sequence[int], votes: Sequence[int]) -> Columns:
    lines: list[int] = []
    parts: dict[int, list[Any]] = {column: [pa.array([], pa.string())] for column in columns}
    coders = {column: _Coder() for column in votes}
    while chunk := list(islice(rows, _BLOCK_ROWS)):
        lines += [row.line for row in chunk]
        for column, arrays in parts.items():
            arrays.append(pa.array([row.cells[column] for row in chunk], pa.string()))
        for column, coder in coders.items():
            coder.add(pa.array([row.cells[column] for row in chunk]).dictionary_encode())
    cells = {column: pa.concat_arrays(arrays) for column, arrays in parts.items()}
    coded = {column: coder.finish(str) for column, coder in coders.items()}
    return Columns(np.array(lines, np.int64), cells, str, coded)


def read_with_arrow(
    table: TableFile,
    header: Row,
    width: int,
    columns: Sequence[int],
    votes: Sequence[int] = (),
    end: int | None = None,
) -> Columns | None:
    """None unless every line is one row of the right width, with something in its first cell.

    The rows stop at the byte `end`, if it is given.
    """
    first = next((row for row in table.head if row.line > header.line), None)
    if not table.text or first is None or len(first.cells) < width:
        return None
    body = _from_line(table.text, first.line, end, f" \r\n{table.separator}".encode())
    if not body:
        return None
    spare = range(width, len(first.cells))
    parts: dict[int, list[Any]] = {column: [] for column in columns}
    coders, rows = {column: _Coder() for column in (*votes, *spare)}, 0
    try:
        for block in _blocks(table, body, len(first.cells), parts, coders):
            rows += block.num_rows
            for column, cells in zip((*parts, *coders), block.columns, strict=True):
                (parts[column].append if column in parts else coders[column].add)(cells)
    except pa.ArrowException:
        return None
    if any(any(coders.pop(n).cells) for n in spare):
        return None
    # Each column's parts are let go as soon as they are joined.
    texts = {column: pa.concat_arrays(parts.pop(column)) for column in columns}
    # After padding, a quotation mark opens a quoted cell for `rows.py` and not for Arrow.
    if any(b' "' in _bytes(column) for column in texts.values()) or any(
        _PADDED_QUOTE.match(cell) for coder in coders.values() for cell in coder.cells
    ):
        return None
    coded = {column: coder.finish(clean) for column, coder in coders.items()}
    found = Columns(np.arange(rows) + first.line, texts, clean, coded)
    # A row that holds nothing must be skipped, and only `rows.py` sees the whole row.
    return found if np.diff(_offsets(found.text(0))).all() else None


def _from_line(text: bytes, line: int, end: int | None, filler: bytes) -> range:
    """The bytes from a line to the last that holds something, without its line end."""
    start, end = 0, len(text) if end is None else end
    for _ in range(line - 1):
        start = text.find(b"\n", start) + 1
    # A bare CR ends a line too, so with one the count above is off.
    if text.count(b"\r", 0, start) != text.count(b"\r\n", 0, start) or not start:
        return range(0)
    while (last := text.rfind(b"\n", start, end)) >= 0 and not text[last:end].strip(filler):
        end = last
    return range(start, end - (text[end - 1] == ord("\r")))


def _pieces(text: bytes, body: range) -> Iterator[memoryview]:
    """Whole lines, about a block of them at a time."""
    start = body.start
    while start < body.stop:
        end = text.find(b"\n", start + _BLOCK_BYTES, body.stop) + 1 or body.stop
        # Arrow closes a quotation that is open where its text ends.
        if text.count(b'"', max(text.rfind(b"\n", start, end - 1), start), end) % 2:
            raise pa.ArrowInvalid("a cell may go on in the next line")
        yield memoryview(text)[start:end]
        start = end


def _blocks(
    table: TableFile, body: range, width: int, texts: Collection[int], coded: Collection[int]
) -> Iterator[Any]:
    types = {str(column): pa.string() for column in texts}
    types |= {str(column): pa.dictionary(pa.int32(), pa.string()) for column in coded}
    names = list(map(str, range(width)))
    parsing = pyarrow.csv.ParseOptions(delimiter=table.separator, ignore_empty_lines=False)
    converting = pyarrow.csv.ConvertOptions(
        include_columns=list(types), column_types=types, check_utf8=False
    )

    def parse(piece: memoryview) -> Any:
        whole = pyarrow.csv.ReadOptions(
            column_names=names, use_threads=False, block_size=len(piece) + 1
        )
        found = pyarrow.csv.read_csv(pa.py_buffer(piece), whole, parsing, converting)
        if found.num_rows != 1 + np.count_nonzero(np.frombuffer(piece, np.uint8)[:-1] == 10):
            raise pa.ArrowInvalid("a row is not one line")
        return found.to_batches()

    # Arrow lets go of the interpreter's lock. Only a few pieces are parsed ahead.
    ahead: deque[Future[Any]] = deque()
    with ThreadPoolExecutor(_THREADS) as pool:
        for piece in _pieces(table.text, body):
            ahead.append(pool.submit(parse, piece))
            if len(ahead) > _THREADS:
                yield from ahead.popleft().result()
        while ahead:
            yield from ahead.popleft().result()
