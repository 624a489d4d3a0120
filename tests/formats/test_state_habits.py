"""The habits of single states' and counties' tables, each in a few rows of our own."""

import pytest

from tests.formats.elections import refusal
from tests.formats.published import tallies, votes, warnings
from tests.formats.test_openelections import BOTH, GENERAL, PRIMARY, TWO, table


def seats(text):
    return {(t.unit.county, t.listing.seats) for t in tallies(text, GENERAL)}


@pytest.mark.parametrize(
    "name",
    ["Federal Ballots", "State Ballots", "Provisional Ballots Counted", "Eligible", "Blank (2)"],
)
def test_a_count_of_ballots_among_the_candidates_is_no_candidate(name):
    assert votes(table(f"{TWO}1,Governor,,,{name},90"), GENERAL) == {"Governor": BOTH}


@pytest.mark.parametrize("name", ["Special Votes", "Absentee", "Voters Signed In"])
def test_a_row_that_may_count_ballots_is_pointed_out_with_a_remedy(name):
    text = table(f"{TWO}1,Governor,,,{name},90")
    assert f'line 4: "{name}" is taken for a candidate' in warnings_and_suspicions(text)
    assert votes(text.replace(name, f"Ballots cast: {name}"), GENERAL) == {"Governor": BOTH}


@pytest.mark.parametrize("name", ["Write-in Votes", "Scattered Votes", "Yes Votes", "Cy Early"])
def test_a_row_of_real_votes_is_not_suspected(name):
    assert warnings_and_suspicions(table(f"{TWO}1,Governor,,,{name},9")) == ""


def warnings_and_suspicions(text):
    found = (said for tally in tallies(text, GENERAL) for said in tally.suspicions.values())
    return "".join(found) + warnings(text, GENERAL)


@pytest.mark.parametrize("name", ["Write Ins", "Scatter"])
def test_primaries_in_which_nobody_filed_stay_apart(name):
    text = table(f"1,House,5,DEM,{name},30;1,House,5,REP,{name},8")
    assert votes(text, PRIMARY) == {"House|5|DEM": {name: 30}, "House|5|REP": {name: 8}}


def test_a_primary_is_not_told_to_call_itself_one():
    text = table("1,Clerk,,,Ann,30;1,Sheriff,,,Cy,9;1,Clerk,,,Bob,8")
    assert 'give each row its party in a column "party"' in warnings(text, PRIMARY)


def test_marked_winners_give_each_countys_seats():
    text = table("1,Judge,,R,Ann,50,TRUE;1,Judge,,D,Bob,40,TRUE;1,Judge,,G,Cy,9,", ",winner")
    text += "Bay,1,Judge,,R,Di,70,TRUE\nBay,1,Judge,,D,Ed,30,\n"
    assert seats(text) == {("Ash", 2), ("Bay", None)}
    assert "has 2 candidates marked as winners" in warnings(text, GENERAL)


def test_the_leaders_of_single_precincts_give_no_seats():
    rows = "1,Judge,,R,Ann,50,Y;1,Judge,,D,Bob,40,N;2,Judge,,R,Ann,9,N;2,Judge,,D,Bob,31,Y"
    assert seats(table(rows, ",winner")) == {("Ash", None)}


def test_more_votes_than_the_precincts_ballots_are_pointed_out():
    rows = "1,Ballots Cast,,,,100;1,House,4,R,Cy,80;1,House,4,D,Di,70;"
    said = warnings(table(rows + TWO), GENERAL)
    assert '"House - 4" has 150 votes on 100 ballots' in said
    assert "Governor" not in said


def test_a_primarys_votes_are_weighed_against_its_own_partys_ballots():
    rows = "1,Ballots Cast,,R,,100;1,Ballots Cast,,D,,300;1,House,4,R,Cy,80;1,House,4,R,Di,70"
    assert "150 votes on 100 ballots" in warnings(table(rows), PRIMARY)


def test_a_table_by_town_may_lack_districts_and_zeros():
    text = "county,town,office,party,candidate,votes\n"
    text += "Ash,Elm,House No. 1,D,Ann,33.0\nAsh,Elm,House No. 1,D,Scatter,\n"
    assert votes(text, GENERAL) == {"House No. 1": {"Ann": 33, "Scatter": 0}}
    assert "taken as 0" in warnings(text, GENERAL)


def test_crosses_mark_a_precinct_that_lacks_the_contest():
    text = table(TWO + "2,Governor,,DEM,Ann,X;2,Governor,,REP,Bob,X")
    assert votes(text, GENERAL) == {"Governor": BOTH}
    assert 'no figures in "Ash, 2"' in warnings(text, GENERAL)
    assert '"X" is not a number' in refusal(votes, text.replace("Bob,X", "Bob,7"), GENERAL)


def test_a_contest_group_parts_measures_of_one_title():
    text = "County,Contest Group ID,Contest Name,Choice,Total Votes\n"
    text += "Ash,4,Tax,For,9\nAsh,4,Tax,Against,2\nBay,7,Tax,For,3\nBay,7,Tax,Against,8\n"
    assert votes(text) == {"Tax|#4": {"For": 9, "Against": 2}, "Tax|#7": {"For": 3, "Against": 8}}


def test_choices_may_be_called_counters():
    counts = {"Registered Voters": 200, "Times Counted": 90, "Times Blank Voted": 2} | BOTH
    text = "Precinct,Race,CounterGroup,CounterType,SumOfCount\n"
    text += "".join(f"Elm,Governor,Total,{name},{count}\n" for name, count in counts.items())
    assert votes(text) == {"Governor": BOTH}
