"""Statements and abstracts of votes, which have a layout rather than one header."""

import pytest

from suite_ledger.formats.results.results_file import looks_like_results
from tests.formats.elections import as_text, refusal
from tests.formats.published import source, tallies, votes, warnings, workbook

MAYOR = {"Alder": 100, "Birch": 40}
TURNOUT = [
    ["Page: 1 of 3"],
    ["Precinct", "Registered\nVoters", "Cards Cast", "% Turnout"],
    ["P1", 200, 150, 0.75],
]


def dominion(title, rows, choices=("Alder\n(DEM)", "Birch\n(REP)"), after=()):
    """Rows give a name, the times cast, the choices' votes, their total and what comes after."""
    header = ["Precinct", "Times Cast", "", "Precinct"]
    header += [*(cell for choice in choices for cell in (choice, "")), "Total Votes", *after]
    sheet = [["Page: 2 of 3", "", "2026-11-18 13:34:11"], [title], [], header]
    for name, *cells in rows:
        spread = [cell for count in cells[1 : len(choices) + 1] for cell in (count, 0.5)]
        sheet.append([name, *(cells[:1] or [""]), "", name, *spread, *cells[len(choices) + 1 :]])
    return sheet


END = [
    ["Electionwide - Total", 150, 100, 40, 140],
    ["Cumulative"],
    ["Cumulative", 0, 0, 0, 0],
    ["Cumulative - Total", 0, 0, 0, 0],
    ["Electionwide - Total", 150, 100, 40, 140],
]
PRECINCTS = [["Electionwide"], ["P1", 85, 70, 10, 80], ["P2", 65, 30, 30, 60]]


def by_way(name, mail, polls):
    both = [a + b for a, b in zip(mail, polls, strict=True)]
    return [[name], ["Mail ICC", *mail], ["Election Day", *polls], ["Total", *both]]


def test_each_sheet_is_a_contest_and_its_totals_are_not_added_in():
    sheet = dominion("Mayor (Vote for  1) ", PRECINCTS + END)
    book = workbook(Sheet1=TURNOUT, Sheet2=sheet, Sheet3=dominion("Clerk", PRECINCTS + END))
    assert votes(book) == {"Mayor (Vote for 1)": MAYOR, "Clerk": MAYOR}
    first = tallies(book)[0]
    assert (first.unit.batch, first.listing.ballots, first.listing.votes_allowed) == ("P1", 85, 1)
    assert warnings(book) == ""
    assert votes(as_text(sheet)) == {"Mayor (Vote for 1)": MAYOR}


@pytest.mark.parametrize(
    "end",
    [
        [["County - Total", 150, 100, 40, 140]],
        [*by_way("Cumulative", [0] * 4, [0] * 4), ["Cumulative - Total", 0, 0, 0, 0], END[0]],
        by_way("Countywide - Total", [120, 80, 35, 115], [30, 20, 5, 25]),
        [END[0], ["Mail ICC", 120, 80, 35, 115], ["Election Day", 30, 20, 5, 25]],
    ],
    ids=range(4),
)
def test_a_precinct_may_have_a_row_for_each_way_of_voting(end):
    rows = [["County"], ["Countywide"], *by_way("P1", [65, 55, 5, 60], [20, 15, 5, 20])]
    rows += by_way("North", [55, 25, 30, 55], [10, 5, 0, 5])
    book = workbook(Sheet1=TURNOUT, Sheet2=dominion("Mayor", rows + end))
    assert (votes(book), warnings(book)) == ({"Mayor": MAYOR}, "")


def test_votes_of_no_precinct_and_withheld_votes_are_counted():
    title = "Mayor **** - Insufficient Turnout to Protect Voter Privacy"
    hidden = [*PRECINCTS[:2], ["P2", 65, "****", "****", "****"], *END]
    loose = [*PRECINCTS[:2], ["Electionwide - Total", 85, 70, 10, 80], ["Cumulative"]]
    loose += [["Cumulative", 65, 30, 30, 60], ["Cumulative - Total", 65, 30, 30, 60], END[0]]
    book = workbook(A=dominion(title, hidden), B=dominion("Clerk", loose))
    assert votes(book) == {"Mayor": MAYOR, "Clerk": MAYOR}


def test_two_sheets_of_one_title_are_two_contests():
    rows = [["P1", 85, 70, 10, 80], ["Total", 85, 70, 10, 80]]
    book = workbook(
        A=dominion("Mayor", rows, ("Alder\n(DEM)", "Birch\n(DEM)")),
        B=dominion("Mayor", rows, ("Cedar\n(REP)", "Elm\n(REP)")),
        C=dominion("Clerk (Vote for 1)\nREP", rows),
    )
    assert list(votes(book)) == ["Mayor|DEM|#1", "Mayor|REP|#2", "Clerk (Vote for 1)|REP"]


def test_a_contest_that_is_shown_twice_is_refused():
    districts = [["District 5", 150, 100, 40, 140], END[0]]
    book = workbook(A=dominion("Mayor", PRECINCTS + END), B=dominion("Mayor", districts))
    assert 'sheet "B", line 5: "Mayor" has the same votes' in refusal(votes, book)


def test_a_note_below_the_contests_name_is_not_its_name():
    sheet = dominion("Mayor (Vote for 1)", PRECINCTS + END)
    sheet[2] = ["Official results"]
    assert votes(as_text(sheet)) == {"Mayor (Vote for 1)": MAYOR}


def test_a_second_row_of_headings_does_not_rename_the_choices_of_a_table_by_batch():
    assert "not a number" in refusal(votes, "Batch,Mayor - Alder,Mayor - Birch\n,-,-\nA,5,4")


def test_a_contest_goes_on_over_the_page_until_its_total():
    book = workbook(A=dominion("Mayor", PRECINCTS[:2]), B=dominion("Mayor", PRECINCTS[2:] + END))
    assert votes(book) == {"Mayor": MAYOR}


@pytest.mark.parametrize(("total", "unnamed"), [(79, 3), (85, 9)])
def test_the_total_shows_whether_write_in_candidates_are_counted_twice(total, unnamed):
    sheet = dominion(
        "Mayor", [["P1", 90, 70, 9, total, 6]], ("Alder", "Write-in"), ["Elm\nQualified Write In"]
    )
    assert votes(as_text(sheet)) == {"Mayor": {"Alder": 70, "Write-in": unnamed, "Elm": 6}}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (PRECINCTS[:2] + END, 'sheet "B", line 7: the total "Electionwide - Total" gives "Alder"'),
        ([*PRECINCTS, *END, ["District 5", 150, 100, 40, 140]], "the rows add up to 200"),
        ([*PRECINCTS, ["P3", 9, "#REF!", 1, 1]], '"#REF!" is not a number'),
        ([*PRECINCTS, ["P3", 9, 1, 1, 2, 7]], "column 10 has figures and no heading"),
        ([*PRECINCTS, ["P2", 9, 1, 1, 2]], "is also on line 7"),
        ([*PRECINCTS, ["P3", "", "Withheld for privacy"]], "are withheld"),
    ],
    ids=range(6),
)
def test_a_statement_that_does_not_add_up_is_refused(rows, message):
    assert message in refusal(votes, workbook(A=TURNOUT, B=dominion("Mayor", rows)))


def test_a_sheet_that_is_not_understood_is_mentioned():
    book = workbook(A=dominion("Mayor", PRECINCTS), Late=[["Alder", 5], ["Birch", 6]])
    assert 'no results are known on sheet "Late"' in warnings(book)


WAYS = ["Election Day", "Absentee by Mail", "Total Votes"]
CLARITY = [
    ["Mayor (Vote For 1)"],
    ["", "", "Alder", "", "", "Birch"],
    ["Precinct", "Registered Voters", *WAYS, *WAYS, "Total"],
    ["P1", 200, 60, 10, 70, 5, 5, 10, 80],
    ["P2", 200, 20, 10, 30, 30, 0, 30, 60],
    ["Total:", 400, 80, 20, 100, 35, 5, 40, 140],
]  # fmt: skip


def test_claritys_workbook_has_each_choice_above_its_ways_of_voting():
    contents = [["Table of Contents"], ["Page", "Contest"], [1, "Registered Voters"], [2, "Mayor"]]
    book = workbook(Contents=contents, Voters=TURNOUT, Two=CLARITY)
    assert (votes(book), warnings(book)) == ({"Mayor (Vote For 1)": MAYOR}, "")


def test_claritys_xls_is_xml_with_merged_cells():
    def row(*cells):
        inner = (
            f'<s:Cell {a}><s:Data s:Type="String">{text}</s:Data></s:Cell>' for a, text in cells
        )
        return f"<s:Row>{''.join(inner)}</s:Row>"

    rows = [row(("", "Mayor")), row(('s:Index="3" s:MergeAcross="2"', "Alder"), ("", "Birch"))]
    rows += [row(*(("", cell) for cell in cells)) for cells in CLARITY[2:]]
    text = (
        '<?xml version="1.0"?><?mso-application progid="Excel.Sheet"?><s:Workbook xmlns:s="urn:s">'
        f'<s:Worksheet s:Name="2"><s:Table>{"".join(rows)}</s:Table></s:Worksheet></s:Workbook>'
    )
    assert votes(text) == {"Mayor": MAYOR}


def test_contests_may_stand_side_by_side():
    sheet = [
        ["Official results"],
        ["", "", "Mayor", "", "Council", "", "", ""],
        ["", "", "", "", "District 1", "", "District 2"],
        ["Precinct", "Ballots Cast", "Alder", "Birch", "Cedar", "Elm", "Fir", "Write-in"],
        [101, 90, 70, 10, 50, 30, "", ""],
        [102, 70, 30, 30, "", "", 55, 1],
        ["Totals", 160, 100, 40, 50, 30, 55, 1],
    ]
    assert votes(workbook(A=sheet)) == {
        "Mayor": MAYOR,
        "Council District 1": {"Cedar": 50, "Elm": 30},
        "Council District 2": {"Fir": 55, "Write-in": 1},
    }


def test_one_contest_may_be_a_file_with_each_party_below_its_candidate():
    text = 'Precinct,"Alder\nDemocratic","Birch\nDemocratic",Total Votes Cast,Undervotes\n'
    assert votes(text + "1,70,10,80,1\n2,30,30,60,0\nTotals,100,40,140,1") == {"(not named)": MAYOR}


ABSTRACT = [
    ["Abstract of votes"],
    ["", "", "Pct 1", "Pct 2", "Absentee", "Total"],
    ["Registered Voters", "", 200, 200, "", 400],
    [],
    ["Mayor"],
    ["Alder", "Democrat", 60, 30, 10, 100],
    ["Birch", "Republican", 10, 30, "", 40],
    ["Undervotes", "", 1, 0, 0, 1],
    ["Council"],
    ["District 2"],
    ["Cedar", "Republican", "", 9, 1, 10],
]


def test_an_abstract_has_its_precincts_across():
    assert votes(workbook(A=ABSTRACT)) == {"Mayor": MAYOR, "Council District 2": {"Cedar": 10}}
    assert "laid out by hand" in warnings(workbook(A=ABSTRACT))
    assert list(votes(workbook(A=ABSTRACT), "primary"))[:2] == [
        "Mayor|Democrat",
        "Mayor|Republican",
    ]
    assert "add up to 3" in refusal(votes, workbook(A=[*ABSTRACT, ["Elm", "", 1, 1, 1, 30]]))


def test_an_abstract_may_name_each_contest_beside_its_first_choice():
    sheet = [
        ["Office", "Candidate", 1, 2, "Total"],
        ["Mayor", "Alder", 70, 30, 100],
        ["", "Cedar", *["Withdrawn"] * 3],
        ["", "Birch", 10, 30, 40],
        ["", "Total", 80, 60, 140],
        ["Clerk", "Elm", 1, 2, 3],
    ]
    expected = {"Mayor": MAYOR, "Clerk": {"Elm": 3}}
    assert votes(workbook(A=sheet)) == expected
    assert votes(workbook(A=[["", "", *sheet[0][2:]], *sheet[1:]])) == expected


@pytest.mark.parametrize(
    "rows",
    [
        [["Batch Name", "Number of Ballots", "Seal A", "Seal B"], ["A", 50, 90001, 90002]],
        [["County", "Scanner", "Batch", "Total", "Location"], ["X", 1, 1, 50, 3]],
        [["County", "Contest", "Vote For", "Lowest Winner"], ["X", "Mayor", 1, 900]],
        [["BoxID", "BallotID", "PrecinctID", "Choice_1", "Choice_2"], ["A", "A-1", 5, 1, 0]],
        TURNOUT,
    ],
    ids=range(5),
)
def test_other_tables_are_not_results_on_one_sheet_or_two(rows):
    assert not looks_like_results(source(workbook(A=rows)))
    assert not looks_like_results(source(workbook(A=rows, B=rows)))
