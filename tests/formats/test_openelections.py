"""The habits of the files that OpenElections gathers, each in a few rows of our own."""

import pytest

from tests.formats.elections import refusal
from tests.formats.published import votes, warnings, workbook

HEADER = "county,precinct,office,district,party,candidate,votes"
GENERAL, PRIMARY = "20181106__xx__general__precinct.csv", "20180605__xx__primary__precinct.csv"
TWO = "1,Governor,,DEM,Ann,76;1,Governor,,REP,Bob,12;"
BOTH = {"Ann": 76, "Bob": 12}


def table(rows, more=""):
    return f"{HEADER}{more}\n" + "".join(f"Ash,{row}\n" for row in rows.split(";") if row)


@pytest.mark.parametrize(
    "rows",
    [
        "1,Governor,,,Cast Votes,88;1,Governor,,,Rejected write-in votes,2",
        "1,Governor,,,Whole Number of Votes Cast,90;1,Governor,,,Under Votes (DEM),2",
        "1,Governor,,,Public Counter,80;1,Governor,,,Absentee / Military,9;1,Governor,,,Federal,1",
        "1,Poll Book Total,,,,90;1,Republican Ballots Cast,,,,40;1,Registered Democrats,,,,99",
        "1,Governor,,DEM,Ann,0;1,Governor,,REP,Bob,0",
    ],
)
def test_rows_that_hold_no_votes_add_none(rows):
    assert votes(table(TWO + rows), GENERAL) == {"Governor": BOTH}


def test_a_count_of_voters_may_stop_short_of_the_ways_of_voting():
    text = table("1,Registered Voters,,,,99;1,Governor,,DEM,Ann,7,3,4", ",mail,election_day")
    assert votes(text) == {"Governor": {"Ann": 7}}


def test_write_ins_are_not_added_to_their_own_sum():
    rows = "1,Governor,,,Write-ins,10;1,Governor,,,Cy,7;1,Governor,,,Not Assigned,3"
    assert votes(table(TWO + rows), GENERAL) == {"Governor": BOTH | {"Write-ins": 3, "Cy": 7}}
    repeated = table(TWO + "1,Governor,,,Write-In Totals,10;1,Governor,,,Write-In Totals,7")
    assert "has 2 rows, which are added up" in warnings(repeated, GENERAL)


def test_a_district_is_one_however_it_is_written_or_left_out():
    rows = "1,House,3,D,Ann,9;1,House,,,Write-ins,2;2,House,District 3,D,Ann,1;3,House,,D,Ann,4"
    rows += ";3,House,4th,R,Bob,5;3,House,,,Write-ins,1;4,House,4,R,Bob,1"
    assert votes(table(rows), GENERAL) == {
        "House|3": {"Ann": 14, "Write-ins": 2},
        "House|4th": {"Bob": 6, "Write-ins": 1},
    }


def test_each_partys_question_is_its_own_in_a_primary():
    rows = "1,Prop 1,,REP,Yes,3;1,Prop 1,,REP,No,2;1,Prop 1,,DEM,Yes,7;1,Prop 1,,DEM,No,8"
    assert votes(table(rows), PRIMARY) == {
        "Prop 1|REP": {"Yes": 3, "No": 2},
        "Prop 1|DEM": {"Yes": 7, "No": 8},
    }


@pytest.mark.parametrize("form", ["{1},{0}", ",{0} - {1}", ",{0} ({1})"])
def test_judges_under_one_office_are_each_retained_apart(form):
    counts = [("Ann", "Yes", 30), ("Ann", "No", 9), ("Bob", "Yes", 3), ("Bob", "No", 19)]
    rows = ";".join(f"1,Judge,,{form.format(*row)},{row[2]}" for row in counts)
    assert votes(table(rows), GENERAL) == {
        "Judge|Ann": {"Yes": 30, "No": 9},
        "Judge|Bob": {"Yes": 3, "No": 19},
    }


@pytest.mark.parametrize("name", ["", "Straight Party"])
def test_a_straight_ticket_is_for_its_party(name):
    rows = f"1,Straight Party,,REP,{name},10;1,Straight Party,,DEM,{name},5"
    assert votes(table(rows), GENERAL) == {"Straight Party": {"REP": 10, "DEM": 5}}


def test_a_measure_may_have_a_column_for_each_answer():
    text = table("1,Governor,,DEM,Ann,5,0.0,0;1,Amendment B,,,,0,7,3", ",yes_votes,no_votes")
    assert votes(text) == {"Governor": {"Ann": 5}, "Amendment B": {"Yes": 7, "No": 3}}


def test_a_precinct_may_have_total_in_its_name():
    text = table(TWO + "Total Absentee,Governor,,DEM,Ann,5")
    assert "(not a sum)" in refusal(votes, text)
    marked = text.replace("Absentee", "Absentee (not a sum)")
    assert votes(marked) == {"Governor": {"Ann": 81, "Bob": 12}}


def test_rival_nominees_in_a_general_election_may_be_of_two_districts():
    rows = "1,State House,,R,Ann,50;1,State House,,D,Bob,40;1,State House,,R,Cy,60"
    assert "tell them apart in a column" in warnings(table(rows), GENERAL)


def test_one_partys_ballot_after_the_others_is_parted():
    ballots = [("Ann", "Bob", "Ed", "Flo"), ("Cy", "Di", "Gus", "Hal")]
    rows = (
        f"{precinct},{office},{name},{precinct * len(name)}\n"
        for precinct in (1, 2)
        for ballot in ballots
        for office, name in zip(["Governor", "Governor", "Clerk", "Clerk"], ballot, strict=True)
    )
    text = "#FormatVersion 1,,,\n#Precinct,Contest Title,Choice Name,Total Votes\n" + "".join(rows)
    assert votes(text) == {
        "Governor|#1": {"Ann": 9, "Bob": 9},
        "Clerk|#1": {"Ed": 6, "Flo": 9},
        "Governor|#2": {"Cy": 6, "Di": 6},
        "Clerk|#2": {"Gus": 9, "Hal": 9},
    }


def test_a_contests_name_may_stand_above_each_of_its_choices():
    text = (
        "COUNTY NUMBER,PRECINCT CODE,PRECINCT NAME,REGISTERED VOTERS TOTAL,"
        "BALLOTS CAST - Republican Party,REP Governor,REP Governor,REP Prop 1,REP Prop 1,"
        "DEM Governor,DEM Governor,\n,,,,REP,REP,REP,REP,REP,DEM,DEM,\n"
        ",,,VOTERS,BALLOTS CAST,Ann,Bob,YES,NO,Cy,Di,\n"
        "ASH,0001,Precinct 1,0,60,34,19,40,7,2,1,\nASH,0002,Precinct 2,0,50,9,32,20,9,4,7,\n"
        "ASH,ZZZ,COUNTY TOTALS,0,110,43,51,60,16,6,8,"
    )
    found = {name.partition("|")[0]: counts for name, counts in votes(text, "primary.csv").items()}
    assert found == {
        "REP Governor": {"Ann": 43, "Bob": 51},
        "REP Prop 1": {"YES": 60, "NO": 16},
        "DEM Governor": {"Cy": 6, "Di": 8},
    }


@pytest.mark.parametrize("place", ["Area", ""])
def test_claritys_counties_name_their_own_ways_of_voting(place):
    ways = ["Tabulator", "PROV/EV/ED", "Total Votes"]
    sheet = [
        ["Mayor (Vote For 1)"],
        ["", "", "Ann", "", "", "Bob"],
        [place, "Registered Voters", *ways, *ways, "Total"],
        ["P1", 90, 1, 2, 3, 4, 5, 9, 12],
        ["P2", 90, 11, 2, 13, 4, 6, 10, 23],
    ]
    assert votes(workbook(A=sheet)) == {"Mayor (Vote For 1)": {"Ann": 16, "Bob": 19}}


def test_a_candidates_total_over_her_parties_is_checked_and_left_out():
    text = table(TWO + "1,Governor,,WOR,Ann,9;1,Governor,,,Ann Total,85;1,Governor,,,Bob Total,12")
    assert votes(text, GENERAL) == {"Governor": {"Ann": 85, "Bob": 12}}
    assert "its lines add up to 85" in refusal(votes, text.replace("85", "95"), GENERAL)


def test_a_total_may_have_a_precinct_code_of_its_own():
    rows = "Total,-1,207", "Ward 1,1,120", "Ward 2,2,87"
    text = "Race,CountyCode,Candidate,PrecinctName,PrecinctCode,Votes\n"
    text += "".join(f"Mayor,EL,Ann,{row}\n" for row in rows)
    assert (votes(text), warnings(text)) == ({"Mayor": {"Ann": 207}}, "")


def test_a_special_election_is_apart_from_the_regular_one():
    text = table("1,Senate,,D,Ann,5,FALSE;1,Senate,,D,Ann,3,TRUE;1,Clerk,,D,Cy,2,TRUE", ",special")
    assert votes(text) == {"Senate": {"Ann": 5}, "Senate (special)": {"Ann": 3}, "Clerk": {"Cy": 2}}


def test_votes_for_a_withdrawn_candidate_are_pointed_out():
    text = table(TWO).replace("Ann", "Ann (WITHDRAWN)")
    assert 'write "WITHDRAWN" in place of each figure' in warnings(text)


@pytest.mark.parametrize(
    "header",
    [
        [["Precinct", "Ann\nDEM", "Ann\nWOR", "Bob\nREP", "Bob\nCON"]],
        [["Precinct", "Ann", "", "Bob", ""], ["", "DEM", "WOR", "REP", "CON"]],
    ],
)
def test_a_candidates_columns_for_several_parties_are_added_up(header):
    sheet = [["Judge"], *header, ["P1", 120, 30, 131, 4], ["P2", 97, 22, 103, 6]]
    assert votes(workbook(A=sheet), "general.xlsx") == {"Judge": {"Ann": 269, "Bob": 244}}


def test_each_way_of_voting_may_have_its_sheet():
    def sheet(ann, bob):
        return [["Mayor"], ["Precinct", "Ann", "Bob"], ["P1", ann, bob], ["Total", ann, bob]]

    sheets = {"Election Day": sheet(120, 101), "Absentee": sheet(20, 61), "Total": sheet(140, 162)}
    assert votes(workbook(**sheets)) == {"Mayor": {"Ann": 140, "Bob": 162}}


def test_no_vote_is_an_answer_only_in_a_measure():
    text = table(TWO + "1,Governor,,,No Vote,21;1,Bond,,,Yes Vote,5;1,Bond,,,No Vote,4")
    assert votes(text) == {"Governor": BOTH, "Bond": {"Yes Vote": 5, "No Vote": 4}}
