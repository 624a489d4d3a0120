"""Correcting one cell of a sheet loses no other, and a cell in the wrong column is queried."""

import pytest

from suite_ledger import Reading, make_key
from suite_ledger.services.board import SheetDesk
from tests.styled import styled
from tests.support import read_rows, write_rows

NOT_ASKED = "(not asked)"


@pytest.fixture
def audit(tmp_path):
    cards = {"State=Yes City=Yes": 70, "State=No City=No": 30, "State=Yes": 400}
    return styled(tmp_path, {"s": ({}, {"North": cards})}).begin({"s": 12})


def test_the_prompt_keeps_other_cells_and_comments_and_what_was_saved_meanwhile(audit, tmp_path):
    audit.register_key("North", make_key("North", tmp_path / "north.pem"))
    sheet = audit.write_sheet(tmp_path / "sheet.csv", "North")[0]
    rows = read_rows(sheet)
    index = next(n for n, row in enumerate(rows) if row["State"] == NOT_ASKED)
    rows[index] |= {"State": "blank", "City": "Yes", "comment": "Torn."}
    rows[index - 1]["comment"] = "Not in its box yet."
    write_rows(sheet, rows)
    desk = SheetDesk(sheet, None)
    rows[index - 2] |= dict.fromkeys(desk.tasks[index - 2].contests, "No")
    write_rows(sheet, rows)

    desk.save(Reading(desk.tasks[index].place, {"City": ("No",)}, "Faint."), "")
    rows[index] |= {"City": "No", "comment": "Torn. Faint."}
    assert read_rows(sheet) == rows


def test_a_vote_that_was_not_asked_of_a_finished_card_is_queried_once(audit, tmp_path):
    sheet = audit.write_sheet(tmp_path / "sheet.csv")[0]
    rows = [row | {n: row[n] or "Yes" for n in ("State", "City")} for row in read_rows(sheet)]
    write_rows(sheet, rows)
    assert not audit.record_sheet(sheet, "B").warnings
    first, second, *_ = (n for n, row in enumerate(rows) if row["State"] == NOT_ASKED)
    rows[first]["State"] = rows[second]["State"] = "No"
    write_rows(sheet, rows)

    (warning,) = audit.record_sheet(sheet, "B").warnings
    assert f'line {first + 2}: "State" is filled in' in warning
    assert warning.endswith(f"line {second + 2}.")
    again = audit.record_sheet(sheet, "B")
    assert (again.unchanged, again.warnings) == (len(rows), ())
