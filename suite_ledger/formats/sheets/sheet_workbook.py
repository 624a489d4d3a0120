"""Write a sheet as a workbook, with a drop-down list in each vote's cell."""

import io
from datetime import datetime

import xlsxwriter

from suite_ledger.election.contests import Contest
from suite_ledger.formats.sheets import cells
from suite_ledger.formats.sheets.sheet_rows import NOT_ASKED
from suite_ledger.formats.sheets.sheet_writer import Grid

_FEW_CONTESTS = 4
_HINT = {
    "input_title": "A ranking",
    "input_message": "Type the names in order, with > between them. Type - for an empty rank, and "
    "| between the marks of an overvoted one: Alder > - > Birch|Cedar",
}


def as_workbook(sheet: Grid) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(1980, 1, 1)})
        page, lists = book.add_worksheet("Sheet"), book.add_worksheet("Choices")
        lists.hide()
        # As text, so that nothing typed or picked turns into a number, a date or a formula.
        text = book.add_format({"num_format": "@"})
        unasked = book.add_format(
            {"num_format": "@", "bg_color": "#DDDDDD", "font_color": "#555555"}
        )
        heading = book.add_format({"bold": True, "bottom": 1, "text_wrap": True})
        widest = 20 if len(sheet.contests) > _FEW_CONTESTS else 45
        for column, name in enumerate(sheet.header):
            contest = sheet.contests.get(column)
            options = _options(contest) if contest else []
            longest = max(map(len, [name, *options, *(row[column] for row in sheet.rows)]))
            ranked = column == sheet.rankings or bool(contest and contest.ranked)
            page.set_column(column, column, 60 if ranked else min(widest, longest + 3), text)
            page.write_string(0, column, name, heading)
            for line, row in enumerate(sheet.rows, 1):
                if row[column]:
                    style = unasked if contest and row[column] == NOT_ASKED else text
                    page.write_string(line, column, row[column], style)
            for line, option in enumerate(options):
                lists.write_string(line, column, option, text)
            if contest and sheet.rows:
                source = xlsxwriter.utility.xl_range_abs(0, column, len(options) - 1, column)
                rule = {
                    "validate": "list",
                    "source": f"=Choices!{source}",
                    "error_message": "Pick from the list.",
                    # Several marks, and rankings, are typed.
                    "show_error": contest.votes_allowed == 1 and not ranked,
                }
                page.data_validation(
                    1, column, len(sheet.rows), column, rule | (_HINT if ranked else {})
                )
            elif ranked:
                page.data_validation(
                    1, column, len(sheet.rows), column, {"validate": "any", **_HINT}
                )
        # With many contests, the columns that name the ballot stay in sight.
        page.freeze_panes(1, min(sheet.contests) if len(sheet.contests) > _FEW_CONTESTS else 0)
        page.repeat_rows(0)
        page.set_landscape()
        page.fit_to_pages(1, 0)
    return file.getvalue()


def _options(contest: Contest) -> list[str]:
    votes = [*((choice,) for choice in contest.markable), *cells.VOTE_WORDS.values()]
    return [cells.vote_cell(contest, vote) for vote in votes]
