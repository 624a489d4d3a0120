"""Sheets, columns and headings that say whose votes a table holds, and which are no votes."""

import io

import openpyxl
import pytest

from suite_ledger.formats.manifest import read_manifest
from suite_ledger.formats.results.results_file import read_results
from suite_ledger.tables.rows import TableFile
from tests.formats.elections import refusal
from tests.formats.published import source, tallies, votes, warnings, workbook

PLAIN = "contest,choice,votes\n"
PRIMARIES = {"Governor|DEM": {"Ann": 40, "Bob": 25}, "Governor|REP": {"Cy": 12, "Di": 14}}


def with_hidden_sheet(rows):
    book, data = openpyxl.load_workbook(io.BytesIO(workbook(Main=rows, Late=rows))), io.BytesIO()
    book["Late"].sheet_state = "hidden"
    book.save(data)
    return data.getvalue()


def test_a_hidden_sheet_is_named():
    book = with_hidden_sheet([["contest", "choice", "votes"], ["Mayor", "Ann", 5]])
    assert 'hidden sheets are not read: "Late"' in warnings(book)
    book = with_hidden_sheet([["Batch Name", "Number of Ballots"], ["A", 5]])
    assert '"Late"' in read_manifest(TableFile(source(book))).warnings[0]


def test_a_way_of_voting_that_the_votes_may_leave_out_is_named():
    text = "contest,choice,votes,late mail\nMayor,Ann,100,10\nMayor,Bob,80,60\n"
    assert 'only "votes" is counted, and it is not the sum of "late mail"' in warnings(text)


@pytest.mark.parametrize("heading", ["election date", "year", "election"])
def test_two_elections_are_not_added_up(heading):
    text = f"{heading},precinct,{PLAIN}2020,1,Mayor,Ann,9\n2022,2,Mayor,Ann,4\n"
    assert 'line 3: "Mayor" has rows of more than one election' in refusal(votes, text)
    assert votes(text.replace("2022", "2020")) == {"Mayor": {"Ann": 13}}


def test_many_towns_or_a_shared_candidate_show_one_contest():
    text = f"town,{PLAIN}" + "".join(f"{town},Q1,Yes,{3**n}\n" for n, town in enumerate("ABCDE"))
    assert '"Q1" is added up over "A", "B", "C" and 2 more' in warnings(text)
    assert warnings(text.replace("Yes", "Ann")) == ""


@pytest.mark.parametrize("form", ["{party} {name}", "{name} ({party})", "{name} - {party}"])
def test_parties_in_the_choices_part_a_primary_and_no_general_election(form):
    expected = {
        contest: {form.format(party=contest[-3:], name=name): n for name, n in counts.items()}
        for contest, counts in PRIMARIES.items()
    }
    rows = (f"Governor,{name},{n}\n" for counts in expected.values() for name, n in counts.items())
    text = PLAIN + "".join(rows)
    assert votes(text, "primary.csv") == expected
    assert (list(votes(text, "general.csv")), warnings(text, "general.csv")) == (["Governor"], "")
    assert "several candidates of one party" in warnings(text)


def test_a_title_that_comes_back_with_other_candidates_is_refused():
    rows = ["Mayor,Ann,9", "Mayor,Bob,8", "Clerk,Ed,5", "Mayor,Cy,7", "Mayor,Di,6"]
    assert 'line 5: "Mayor" is also on line 2' in refusal(votes, PLAIN + "\n".join(rows))
    assert len(votes(PLAIN + "\n".join(sorted(rows)))["Mayor"]) == 4


def test_a_row_of_parties_parts_a_lone_table():
    text = (
        ",Governor (Vote For 1),,,\n,DEM,DEM,REP,REP\nPrecinct,Ann,Bob,Cy,Di\n"
        "1,10,20,5,6\n2,30,5,7,8\nTotal,40,25,12,14\n"
    )
    expected = {name.replace("|", " (Vote For 1)|"): found for name, found in PRIMARIES.items()}
    assert votes(text, "primary.csv") == votes(text) == expected
    for only in ("", "Governor - DEM"):
        found = read_results(source(text), "Governor - DEM".__eq__, only)
        assert {tally.listing.name for tally in found} == {"Governor (Vote For 1)"}


def test_a_title_above_a_lone_table_names_its_contest():
    text = "Mayor,,\nPrecinct,Ann,Bob\nP1,10,20\nP2,30,5\nTotal,40,25\n"
    assert votes(text) == {"Mayor": {"Ann": 40, "Bob": 25}}
    first, _ = read_results(source(text), "Clerk".__eq__, "Clerk")
    assert 'headed "Mayor", and is read as "Clerk"' in first.warnings[0]


@pytest.mark.parametrize("name", ["Blank/Void", "Blanks and Voids", "Void/Blank Votes", "BVS"])
def test_ballots_with_no_vote_are_no_candidate(name):
    assert votes(f"{PLAIN}Mayor,Ann,9\nMayor,{name},30\n") == {"Mayor": {"Ann": 9}}


def test_a_total_may_leave_out_scattered_votes():
    text = f"{PLAIN}Mayor,Ann,100\nMayor,Total Votes Cast,100\nMayor,Scattering,14\n"
    assert (votes(text), warnings(text)) == ({"Mayor": {"Ann": 100, "Scattering": 14}}, "")


def test_a_column_gives_the_seats():
    text = "contest,choice,votes,number to elect\nJudge,Ann,9,2\nJudge,Bob,8,2\n"
    assert tallies(text)[0].listing.seats == 2
    assert "two numbers of seats" in refusal(votes, text + "Judge,Cy,7,3\n")
