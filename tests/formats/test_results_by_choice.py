"""Tables with a row for each choice: whose votes each row holds, and which rows are totals."""

import pytest

from tests.formats.elections import refusal
from tests.formats.published import tallies, votes, warnings

PLAIN = "contest,choice,votes\n"
OPEN = "county,precinct,office,district,party,candidate,votes\n"
WAYS = OPEN.replace("votes", "mail_votes,election_day,votes")
MAYOR = {"Mayor": {"Alder": 100, "Birch": 40}}


def rows(*texts, header=OPEN):
    return header + "\n".join(texts)


TWO_PRECINCTS = rows(
    "X,1,Mayor,,DEM,Alder,70", "X,1,Mayor,,REP,Birch,10",
    "X,2,Mayor,,DEM,Alder,30", "X,2,Mayor,,REP,Birch,30\n",
)  # fmt: skip


def test_districts_are_never_added_up():
    text = rows(
        "X,1,Issue,1,,Yes,5", "X,1,Issue,1,,No,4", "X,2,Issue,01,,Yes,1", "X,3,Issue,2,,No,7"
    )
    assert votes(text) == {"Issue|1": {"Yes": 6, "No": 4}, "Issue|2": {"No": 7}}


def test_a_position_is_a_seat_unless_each_choice_has_its_own():
    text = rows("Judge,1,Alder,5", "Judge,2,Birch,4", header="office,position,candidate,votes\n")
    assert list(votes(text)) == ["Judge"]
    assert list(votes(text + "\nJudge,2,Cedar,3")) == ["Judge|1", "Judge|2"]


def test_a_partys_rivals_for_one_seat_show_a_primary():
    text = rows(
        "X,1,Governor,,DEM,Alder,50", "X,1,Governor,,Democratic Party,Birch,40",
        "X,1,Governor,,REP,Cedar,70", "X,1,Governor,,,Write-in,2",
        "X,1,Clerk,,DEM,Elm,80", "X,1,Clerk,,REP,Fir,60", "X,1,Issue,,,Yes,9",
    )  # fmt: skip
    assert votes(text) == {
        "Governor|DEM": {"Alder": 50, "Birch": 40},
        "Governor|REP": {"Cedar": 70, "Write-in": 2},
        "Clerk|DEM": {"Elm": 80},
        "Clerk|REP": {"Fir": 60},
        "Issue": {"Yes": 9},
    }
    assert "read as a primary" in warnings(text) and '"Write-in" has no party' in warnings(text)


@pytest.mark.parametrize(
    ("name", "contests"),
    [
        ("20200630__co__primary__x.csv", ["Mayor|DEM", "Mayor|REP"]),
        ("20200303__ca__primary__x.csv", ["Mayor"]),
        ("20201103__co__general__x.csv", ["Mayor"]),
        ("General Primary.csv", ["Mayor|DEM", "Mayor|REP"]),
        ("primary/results.csv", ["Mayor"]),
    ],
)
def test_the_files_name_may_say_that_it_is_a_primary(name, contests):
    assert list(votes(TWO_PRECINCTS, name)) == contests


def test_a_write_in_of_the_same_party_does_not_make_a_primary():
    assert list(votes(TWO_PRECINCTS + "X,1,Mayor,,DEM,Cedar,1")) == ["Mayor"]


def test_what_may_be_two_primaries_or_two_seats_is_never_guessed():
    text = rows("X,1,Council,,D,Alder,50", "X,1,Council,,D,Birch,40", "X,1,Council,,R,Cedar,45")
    assert "two primaries, or one contest for several seats" in refusal(votes, text)
    assert list(votes(text, "general.csv")) == ["Council"]
    assert list(votes(text.replace("Council", "Council (Vote For 2)"))) == ["Council (Vote For 2)"]


def test_a_candidate_of_no_party_in_a_primary_sets_the_contest_aside():
    found = tallies(TWO_PRECINCTS + "X,1,Mayor,,,Cedar,80", "primary.csv")
    assert all('"Cedar" has no party' in tally.listing.fault for tally in found)


def test_a_candidate_of_two_parties_has_the_votes_of_both():
    text = TWO_PRECINCTS + "X,1,Mayor,,WOR,Alder,5\nX,Total,Mayor,,WOR,Alder,5\n"
    assert votes(text + "X,Total,Mayor,,DEM,Alder,100") == {"Mayor": {"Alder": 105, "Birch": 40}}


@pytest.mark.parametrize(
    "more",
    [
        "X,Total,Mayor,,DEM,Alder,100\nX,TOTALS,Mayor,,,Birch,40",
        "X,,Mayor,,DEM,Alder,100\nTOTALS,,Mayor,,DEM,Alder,100\nTOTALS,,Mayor,,,,140",
        "X,1,Mayor,,,,80\nX,2,Mayor,,,Total Votes,60",
        "X,1,Registered Voters,,DEM,,900\nX,1,Ballots Cast,,,,85\nX,1,Voters,,,Ballots,85",
        "X,1,Mayor,,Voters,Under Vote,4\nX,1,Mayor,,,Over-votes,1\nX,1,Mayor,,,Total,85",
    ],
    ids=range(5),
)
def test_totals_and_counts_of_voters_are_not_votes(more):
    assert (votes(TWO_PRECINCTS + more), warnings(TWO_PRECINCTS + more)) == (MAYOR, "")


def test_a_subtotal_sums_the_rows_since_the_last():
    text = rows(
        "1,Mayor,Alder,5", "2,Mayor,Alder,6", "Ward A Total,Mayor,Alder,11",
        "3,Mayor,Alder,70", "Ward B Total,Mayor,Alder,70", header="precinct," + PLAIN,
    )  # fmt: skip
    assert votes(text) == {"Mayor": {"Alder": 81}}


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("X,Total,Mayor,,DEM,Alder,170", "but the rows add up to 100"),
        ("X,Total,Mayor,,DEM,Alder,100\nX,By mail,Mayor,,DEM,Alder,60", "add up to 160"),
        ("X,,Mayor,,DEM,Alder,7", "Fill in the name"),
        ("X,1,Mayor,,GRN,,7", "the choice is empty"),
        ("X,1,,,,,7", "the contest is empty"),
        ("X,3,Mayor,,DEM,Alder,(< 25)", "are withheld"),
        ("X,2,Mayor,,DEM,Alder,3", "If both hold real votes, add them up"),
        ("X,2,MAYOR,,DEM,Alder,30\nX,2,MAYOR,,REP,Birch,30", "is also on line 4"),
        ("X,2,Mayor,,Total,Alder,30", "is also on line 4"),
        ("X,2,Mayor,,,Total ban,90", "has a total of 90"),
    ],
    ids=range(10),
)
def test_what_cannot_be_placed_is_refused_and_no_votes_are_to_be_deleted(more, message):
    found = refusal(votes, TWO_PRECINCTS + more)
    assert message in found and "elete" not in found


def test_a_slip_in_a_total_is_a_warning_unless_it_could_change_the_order():
    slip = "X,Total,Mayor,,DEM,Alder,102\n"
    assert votes(TWO_PRECINCTS + slip) == MAYOR
    assert "but the rows add up to 100" in warnings(TWO_PRECINCTS + slip)
    assert "canvass" in refusal(votes, TWO_PRECINCTS + slip + "X,1,Mayor,,GRN,Cedar,101")


def test_a_fault_in_a_contest_that_is_not_wanted_stays_with_that_contest():
    found = tallies(TWO_PRECINCTS + "X,1,Clerk,,,Elm,5\nX,1,Clerk,,,Fir,x", wanted="Mayor".__eq__)
    assert [bool(tally.listing.fault) for tally in found] == [False, False, True]


def test_a_name_lost_to_a_spreadsheets_error_is_refused_whatever_is_wanted():
    text = PLAIN + "Mayor,Alder,5\n#REF!,#REF!,#REF!"
    assert "spreadsheet's error" in refusal(tallies, text, "r", "Mayor".__eq__)


def test_withheld_votes_are_taken_from_the_total():
    text = TWO_PRECINCTS + "X,3,Mayor,,DEM,Alder,***\nX,Total,Mayor,,DEM,Alder,109"
    assert votes(text) == {"Mayor": {"Alder": 109, "Birch": 40}}


def test_ways_of_voting_are_a_check_and_stand_in_for_a_missing_total():
    sound = rows(*(f"X,{n},Mayor,,,Alder,20,10,30" for n in range(3)), header=WAYS)
    assert votes(sound + "\nX,Late,Mayor,,,Alder,1,2,") == {"Mayor": {"Alder": 93}}
    assert "add up to 3." in warnings(sound + "\nX,Late,Mayor,,,Alder,1,2,4")
    assert "count other rows again" in refusal(votes, sound + "\nX,Late,Mayor,,,Alder,1,2,93")
    assert votes("office,candidate,early,polls\nMayor,Alder,1,2") == {"Mayor": {"Alder": 3}}


def test_the_sum_of_the_write_ins_keeps_only_what_its_parts_do_not():
    text = PLAIN + "Mayor,Write-In Totals,9\nMayor,Write-In: Elm,6\nMayor,Not Assigned,3"
    assert votes(text) == {"Mayor": {"Write-In Totals": 3, "Write-In: Elm": 6}}


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (PLAIN + "Mayor,Alder,5\nMayor,Birch,Withdrawn", '"Birch" in "Mayor" is "Withdrawn"'),
        (PLAIN + "Mayor,Alder,5\nMAYOR,Alder,6", "spelt in two ways"),
        (PLAIN + "Mayor,Alder,5\nMayor,Total,50", "Check that no choice is missing"),
        ("contest,choice,votes,recount\nMayor,Alder,5,6\nMayor,Birch,4,4", 'not read: "recount"'),
        (TWO_PRECINCTS + "X,1,Mayor,,GRN,Cedar,", "an empty count"),
        (TWO_PRECINCTS + "X,3,Mayor,,DEM,Alder,", 'no figures in "X, 3"'),
        (TWO_PRECINCTS + "X,,Mayor,,WRI,Cedar,3", "has a total and no rows"),
    ],
    ids=range(7),
)
def test_what_is_read_in_one_of_two_ways_is_mentioned(text, warning):
    assert warning in warnings(text)


def test_a_precinct_may_have_two_names_and_repeat_its_ballots():
    header = "Precinct Code,Precinct Number,Contest Title,Choice Name,Total Ballots,Total Votes,"
    text = rows(
        "7,2107,Mayor,Alder,20,9,3,1", "7,2107,Mayor,Birch,20,7,3,1", "Owners,,Mayor,Alder,2,2,0,0",
        header=header + "Total Undervotes,Total Overvotes\n",
    )  # fmt: skip
    found = [(t.unit.batch, t.listing.ballots, t.listing.unused_votes) for t in tallies(text)]
    assert found == [("7", 20, 4), ("Owners", 2, 0)]


def test_a_measures_side_may_stand_in_the_column_of_parties():
    text = rows("X,1,Issue,,YES,Parks,5", "X,1,Issue,,NO,Parks,4")
    assert votes(text) == {"Issue": {"YES": 5, "NO": 4}}


def test_claritys_summary_has_two_contests_of_one_title_where_the_shares_start_again():
    text = rows(
        "1,Mayor,Alder,DEM,6,60", "2,Mayor,Birch,DEM,4,40", "3,Mayor,Cedar,REP,5,100",
        header="line number,contest name,choice name,party name,total votes,percent of votes\n",
    )  # fmt: skip
    assert votes(text) == {"Mayor|DEM|#1": {"Alder": 6, "Birch": 4}, "Mayor|REP|#2": {"Cedar": 5}}
