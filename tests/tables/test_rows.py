"""The table reader, and ids that a spreadsheet has altered."""

import codecs
import datetime
import io

import openpyxl
import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st

from suite_ledger.tables.altered_ids import matching_ids
from suite_ledger.tables.rows import TableFile, parse_count, read_table
from suite_ledger.tables.text import Source, read_source
from tests.formats.elections import as_text, as_xlsx, refusal
from tests.formats.vendors import zipped

ROWS = [["Batch", "Ballots"], ['Café \u2013 "A", B; C', "1,200"], ["0300", "7"]]
TEXT = as_text(ROWS)


def cells(content):
    data = content.encode("utf-8") if isinstance(content, str) else content
    return [row.cells[: row.width] for row in TableFile(Source("t.csv", data)).rows()]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_any_encoding_separator_and_line_end_gives_the_same_cells(encoding, separator, end):
    text = as_text(ROWS, delimiter=separator, lineterminator=end)
    assert cells(text.encode(encoding)) == ROWS


@pytest.mark.parametrize(
    "content",
    [
        TEXT.rstrip(),
        TEXT + "\x1a",
        "sep=,\r\n" + TEXT,
        "\r\n,\r\n" + TEXT.replace("\r\n", ",,\r\n\r\n"),
        TEXT.replace("0300,7", '="0300", 7\xa0'),
        TEXT.replace("0300", '"=""0300"""'),
        TEXT.replace("é", "e\u0301"),
        codecs.BOM_UTF8 * 2 + TEXT.encode("utf-8"),
        as_xlsx([*ROWS[:2], [], ["0300", 7.0]]),
    ],
    ids=range(9),
)
def test_padding_wrappers_and_workbooks_give_the_same_cells(content):
    assert cells(content) == ROWS


def test_an_old_excel_workbook_gives_the_same_cells():
    book, data = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Manifest")
    for line, row in enumerate([["Batch", "Ballots"], ROWS[1], [], ["0300", 7.0]]):
        for column, cell in enumerate(row):
            sheet.write(line, column, cell)
    book.save(data)
    assert cells(data.getvalue()) == ROWS


def test_a_row_keeps_the_line_on_which_it_starts():
    table = TableFile(Source("t.csv", b'a,b\n\n"two\nlines",1\nlast,2'))
    assert [row.line for row in table.rows()] == [1, 3, 5]


def test_a_windows_letter_far_down_the_file_is_found():
    assert cells(b"a,1\n" * 50_000 + b"\xe9,2")[-1] == ["é", "2"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "the file is empty"),
        (b"%PDF-1.7", "not a text file"),
        (b'a,b\n"open,1\nnext,2\n', "line 2: a quotation mark"),
        (b'a,b\nx,"1\ny,"2\nz,3\n', "line 2: a quotation mark"),
        ("a,b\né,1\n".encode() + b"\xe9,2", "line 3: the file mixes UTF-8"),
        ("a,b\n\u0416\u0438\u0437\u043d\u044c,1\n".encode("cp1251"), "line 2: the encoding is not"),
        (TEXT.encode("utf-16")[:-1], "UTF-16 text is damaged"),
        (as_xlsx(ROWS)[:-40], "damaged, cut short"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "workbook is damaged"),
        (zipped({"a.csv": TEXT}), "zip archive, not a table"),
        (zipped({"content.xml": "<a/>"}), "Save it as xlsx or CSV"),
    ],
    ids=range(11),
)
def test_an_unreadable_table_is_refused_with_its_cause(content, message):
    assert message in refusal(cells, content)


def workbook(change):
    book, data = openpyxl.load_workbook(io.BytesIO(as_xlsx(ROWS))), io.BytesIO()
    change(book)
    book.save(data)
    return data.getvalue()


def test_a_sheet_of_notes_is_passed_over_but_a_second_table_is_refused():
    assert cells(workbook(lambda book: book.create_sheet("Notes", 0).append(["Read me"]))) == ROWS
    two_tables = workbook(lambda book: book.copy_worksheet(book.active))
    assert "each hold a table" in refusal(cells, two_tables)


def test_a_far_cell_is_refused_before_memory_is_set_aside_for_it():
    far = workbook(lambda book: book.active.cell(1_000_000, 16_000, "x"))
    assert "limit of 50,000,000 cells" in refusal(cells, far)


def test_a_date_cell_can_be_matched_to_the_id_that_was_typed():
    [_, [cell, _]] = cells(as_xlsx([ROWS[0], [datetime.date(2007, 5, 1), 3]]))
    assert matching_ids(cell, ["5-1-7", "5-1-8"]) == ["5-1-7"]


def test_a_missing_file_gets_the_nearest_name(tmp_path):
    (tmp_path / "manifest.csv").touch()
    assert 'Did you mean "manifest.csv"?' in refusal(read_table, tmp_path / "manifests.csv")
    assert "a folder" in refusal(read_source, tmp_path)


@given(
    st.lists(st.tuples(st.text('ab,;"| é', max_size=6), st.integers(0, 5000)), min_size=1),
    st.sampled_from(",;\t"),
)
def test_separators_inside_names_do_not_mislead(pairs, separator):
    rows = [["Batch", "Ballots"], *([f"x{name}x", str(count)] for name, count in pairs)]
    assert cells(as_text(rows, delimiter=separator)) == rows


@pytest.mark.parametrize(
    "cell", ["1200", "1,200", "1 200", "1'200", "1200.0", "1200,00", "1,200.00", "1.200E+03"]
)
def test_counts_are_read_as_people_write_them(cell):
    assert parse_count(cell) == 1200


@pytest.mark.parametrize(
    ("cell", "reason"),
    [
        ("-3", "negative"),
        ("(3)", "negative"),
        ("2.5", "not a whole number"),
        ("12,34", "not a whole number"),
        ("1.200", "ambiguous"),
        ("1.2E+03", "lost digits"),
        ("1_200", "not a number"),
        ("NaN", "not a number"),
        ("9" * 5000, "more than 1,000,000,000"),
        ("", "empty"),
    ],
    ids=range(10),
)
def test_a_doubtful_count_is_never_guessed(cell, reason):
    with pytest.raises(ValueError, match=reason):
        parse_count(cell)


@pytest.mark.parametrize(
    ("cell", "known", "matches"),
    [
        ("300", ["0300", "0301"], ["0300"]),
        ("300", ["0300", "300"], ["300"]),
        ("12.0", ["12", "120"], ["12"]),
        ("vbm 7", ["VBM  7"], ["VBM  7"]),
        ("4-Mar", ["3-4", "3-5"], ["3-4"]),
        ("5/1/2007", ["5-1-7"], ["5-1-7"]),
        ("1.23E+11", ["123456789012"], ["123456789012"]),
        ("4-Mar", ["3-4", "4-3"], ["3-4", "4-3"]),
        ("1", ["01", "001"], ["01", "001"]),
        ("13", ["1-3", "1.3", "31"], []),
    ],
)
def test_an_altered_id_gives_every_id_that_it_may_stand_for(cell, known, matches):
    assert matching_ids(cell, known) == matches


def test_an_error_cell_stands_as_text_as_it_does_in_csv():
    def spoil(book):
        book.create_sheet("R&D's notes", 0).append(["#N/A"])
        book.worksheets[1].title = "A & <B>"
        book.worksheets[1].append(["#REF!", "#DIV/0!"])
        book.worksheets[1].append(["Late", "=1+1"])

    assert cells(workbook(spoil)) == [*ROWS, ["#REF!", "#DIV/0!"], ["Late", "#FORMULA!"]]


def test_an_error_cell_of_an_xls_workbook_stands_as_text():
    book, data = xlwt.Workbook(), io.BytesIO()
    book.add_sheet("Notes").write(0, 0, "Read me")
    sheet = book.add_sheet("Batches")
    for number, row in enumerate([["Batch", "Ballots"], ["A", 5]]):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell)
    sheet.row(2).set_cell_error(0, "#REF!")
    sheet.row(2).set_cell_error(1, "#N/A!")
    book.save(data)
    assert cells(data.getvalue())[1:] == [["A", "5"], ["#REF!", "#N/A"]]


def test_stray_cells_are_counted_over_all_the_sheets():
    def strew(book):
        for _ in range(8):
            book.create_sheet().cell(30_000, 40, 1)

    assert "stray cells far from its table" in refusal(cells, workbook(strew))
