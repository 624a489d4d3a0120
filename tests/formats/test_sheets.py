import csv
import io

import openpyxl
import pytest

from suite_ledger import AuditError
from tests.support import THREE_STRATA, election, read_rows, write_rows

AWKWARD = ["=1+1", "@SUM(A1)", "-2", "blank", "Not Found", "A|B", "3/4", "007", 'Q "R", S', "Ñu"]


@pytest.fixture
def drawn(tmp_path):
    made = election(tmp_path, THREE_STRATA)
    audit = made.begin({"records": 8, "polled": 8, "batches": 2})
    ballots, batches = audit.write_sheet(tmp_path / "sheet.csv")
    return made, audit, ballots, batches


def logged(audit):
    events = audit.log(types=["ballot_interpreted", "batch_counted"])
    return sorted(repr(sorted(event.data.items())) for event in events)


def test_sheets_have_the_documented_columns_and_no_votes(drawn):
    _, _, ballots, batches = drawn
    place = ["stratum", "jurisdiction", "tabulator", "batch"]
    assert list(read_rows(ballots)[0])[:6] == [*place, "position", "Mayor"]
    assert {row["Mayor"] for row in read_rows(ballots)} == {""}
    assert list(read_rows(batches)[0])[:7] == [*place, "contest", "choice", "votes"]
    choices = [row["choice"] for row in read_rows(batches)[:6]]
    assert choices == ["ballots found", "Alder", "Birch", "Cedar", "Write-in", "no consensus"]


def as_text(rows, encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue().encode(encoding)


def as_workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([float(cell) if cell.isdigit() else cell for cell in row])
    book.save(file)
    return file.getvalue()


RESAVED = {
    "semicolons with a BOM": lambda rows: as_text(rows, "utf-8-sig", delimiter=";"),
    "UTF-16 with tabs": lambda rows: as_text(rows, "utf-16", delimiter="\t"),
    "old Mac line ends": lambda rows: as_text(rows, "cp1252", lineterminator="\r"),
    "a title and gaps": lambda rows: as_text([["Round 1"], [], rows[0], ["", ""], *rows[1:], []]),
    "shouting and padding": lambda rows: as_text([[f" {c.upper()} " for c in r] for r in rows]),
    "reordered": lambda rows: as_text([row[::-1] for row in (rows[0], *rows[:0:-1])]),
    "protected cells": lambda rows: as_text([[f'="{c}"' if c else "" for c in r] for r in rows]),
    "a workbook with numbers, named .csv": as_workbook,
}


@pytest.mark.parametrize("form", RESAVED)
def test_a_resaved_sheet_gives_the_same_readings_and_risk(drawn, tmp_path, form):
    made, audit, *sheets = drawn
    clean = election(tmp_path / "clean", THREE_STRATA)
    reference = clean.begin({"records": 8, "polled": 8, "batches": 2})
    expected = clean.finish_round(reference).contests
    for sheet in sheets:
        rows = read_rows(made.fill(sheet))
        sheet.write_bytes(RESAVED[form]([list(rows[0]), *(list(row.values()) for row in rows)]))
        audit.record_sheet(sheet, "Board 1")
    assert (audit.decide().contests, logged(audit)) == (expected, logged(reference))


def test_every_problem_of_a_sheet_is_given_with_its_line_and_nothing_is_recorded(drawn):
    made, audit, sheet, _ = drawn
    rows = read_rows(made.fill(sheet))
    rows[1]["Mayor"], rows[2]["position"], rows[3]["position"] = "Aldre", "26", "1.5"
    rows[4]["Mayor"], rows[5]["stratum"] = "Alder|Alder", "recrods"
    write_rows(sheet, [*rows, rows[0] | {"Mayor": "overvote"}])
    lines = made.cli("record", sheet, "--by", "Board 1", status=1).stderr.splitlines()
    causes = {
        3: 'Did you mean "Alder"',
        4: "was not drawn",
        5: "not a whole number",
        6: "named twice",
        7: 'Did you mean "records"',
        len(rows) + 2: "different reading (sheet.csv, line 2)",
    }
    assert lines.pop() == "Nothing was recorded."
    for text, (line, cause) in zip(lines, causes.items(), strict=True):
        assert text.startswith(f"sheet.csv, line {line}:") and cause in text
    assert logged(audit) == []


def test_an_empty_cell_means_not_yet_read(drawn):
    made, audit, sheet, _ = drawn
    with pytest.raises(AuditError, match="nothing is filled in"):
        audit.record_sheet(sheet, "Board 1")
    rows = read_rows(made.fill(sheet))
    write_rows(sheet, [rows[0] | {"Mayor": ""}, *rows[1:]])
    assert audit.record_sheet(sheet, "Board 1").empty == 1
    assert [t.place.position for t in audit.tasks("North")] == [int(rows[0]["position"])]


@pytest.mark.parametrize("row", [0, 1, 2, 3, 5])
def test_a_batch_with_a_count_left_out_is_refused(drawn, row):
    made, audit, _, sheet = drawn
    rows = read_rows(made.fill(sheet))
    rows[row]["votes"] = ""
    with pytest.raises(AuditError, match=f"line 2: .*{rows[row]['choice']}.*Fill it in"):
        audit.record_sheet(write_rows(sheet, rows), "Board 1")


def test_writing_a_sheet_again_keeps_readings_that_are_not_yet_recorded(drawn):
    made, audit, sheet, _ = drawn
    filled = made.fill(sheet).read_bytes()
    assert "Kept what was there" in made.cli("sheet", "-o", sheet).stdout
    assert (made.folder / "sheet-earlier-1.csv").read_bytes() == filled
    assert audit.record_sheet(made.folder / "sheet-earlier-1.csv", "Board 1").new == 16


def test_awkward_choices_go_from_the_drop_down_to_the_log_unchanged(tmp_path):
    patterns = {((name,),): 5 for name in AWKWARD} | {((AWKWARD[0],),): 50, ((),): 5}
    contest = {"name": "=Mayor", "choices": AWKWARD}
    made = election(tmp_path, {"p": ("polling", {"+North": patterns})}, [contest])
    audit = made.begin({"p": len(AWKWARD) + 7})
    (sheet,) = audit.write_sheet(tmp_path / "sheet.xlsx")
    book = openpyxl.load_workbook(sheet)
    assert {cell.data_type for page in book for row in page for cell in row if cell.value} == {"s"}
    (rule,) = book["Sheet"].data_validations.dataValidation
    options = book["Choices"][rule.formula1.split("!")[1].replace("$", "")]
    for (cell,), (option,) in zip(book["Sheet"][str(rule.sqref)], options, strict=True):
        cell.value, cell.data_type = option.value, "s"
    book.save(sheet)
    audit.record_sheet(sheet, "Board 1")
    votes = [event.data["votes"]["=Mayor"] for event in audit.log(types="ballot_interpreted")]
    words = [["Write-in"], [], "overvote", "absent", "not found", "no consensus", []]
    assert (sorted(votes[:-7]), votes[-7:]) == (sorted([name] for name in AWKWARD), words)
    assert audit.status().contests[0].votes == dict.fromkeys(AWKWARD, 5) | {AWKWARD[0]: 50}


def test_no_cell_of_a_csv_sheet_is_a_formula_and_a_doubtful_word_is_refused(tmp_path):
    patterns = {(("=1+1",),): 40, (("blank",),): 5, ((),): 5}
    strata = {"p": ("polling", {"+North": patterns}), "b": ("batch", {"@East": patterns})}
    made = election(tmp_path, strata, [{"name": "-Mayor", "choices": ["=1+1", "blank"]}])
    audit = made.begin({"p": 2, "b": 1})
    assert audit.status().contests[0].votes == {"=1+1": 80, "blank": 10}
    ballots, batches = audit.write_sheet(tmp_path / "sheet.csv")
    rows = read_rows(ballots) + read_rows(batches)
    assert not [c for row in rows for c in (*row, *row.values()) if c.startswith(tuple("=+-@"))]
    write_rows(ballots, [row | {"'-Mayor": "blank"} for row in read_rows(ballots)])
    with pytest.raises(AuditError, match="both a choice and a reserved word"):
        audit.record_sheet(ballots, "Board 1")
    counts = zip(read_rows(batches), (25, 20, 2, "", 0), strict=True)
    audit.record_sheet(write_rows(batches, [row | {"votes": n} for row, n in counts]), "Board 1")
    (counted,) = audit.log(types="batch_counted")
    assert counted.data["tallies"]["-Mayor"]["votes"] == {"=1+1": 20, "blank": 2}
