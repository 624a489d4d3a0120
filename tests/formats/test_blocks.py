"""Large files are read a block at a time, and the edges of the blocks change nothing."""

import codecs

import pytest

from suite_ledger import AuditError
from suite_ledger.formats.cvr import columns
from suite_ledger.tables import text
from suite_ledger.tables.problems import Problems
from suite_ledger.tables.rows import TableFile
from suite_ledger.tables.text import Source


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(text, "_BLOCK", 5)
    monkeypatch.setattr(columns, "_BLOCK_BYTES", 200)
    monkeypatch.setattr(columns, "_BLOCK_ROWS", 7)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_a_letter_may_lie_across_two_blocks(encoding):
    cells = [f"{'x' * n}é€" for n in range(9)]
    table = TableFile(Source("t.csv", ",".join(cells).encode(encoding)))
    assert [row.cells for row in table.rows()] == [cells]


@pytest.mark.parametrize("mark", [b"", codecs.BOM_UTF8])
@pytest.mark.parametrize("ending", [b"\xe9,1\n", b"\xc3"])
def test_a_bad_byte_in_a_later_block_is_given_its_line(mark, ending):
    with pytest.raises(AuditError, match="line 10: the file mixes UTF-8"):
        TableFile(Source("t.csv", mark + "é,1\n".encode() * 9 + ending))


def test_a_column_of_votes_may_show_new_cells_in_any_block():
    rows = [[str(n), f"name {n % 300}", "" if n < 500 else "1"] for n in range(600)]
    table = TableFile(Source("t.csv", "\n".join(["a,b,c", *map(",".join, rows)]).encode()))
    for read in (
        columns.read_with_arrow(table, table.head[0], 3, [0], [1, 2]),
        columns.read_by_row(table, table.head[0], 3, [0], Problems(), [1, 2]),
    ):
        found = [[c.values[code] for code in c.codes] for c in map(read.coded, range(3))]
        assert list(map(list, zip(*found, strict=True))) == rows


@pytest.mark.parametrize(
    ("cell", "is_quick"),
    [('Jo "Red" Ash', True), ('"Jo ""Red"" Ash"', True), (' "Jo ""Red"" Ash"', False)],
)
def test_a_nickname_does_not_slow_the_reading_of_votes(cell, is_quick):
    table = TableFile(Source("t.csv", f"a,b\n1,{cell}\n2,Bay\n".encode()))
    assert bool(columns.read_with_arrow(table, table.head[0], 2, [0], [1])) == is_quick
    read = columns.read_columns(table, table.head[0], 2, [0], [1], Problems())
    assert read.coded(1).values == ['Jo "Red" Ash', "Bay"]
