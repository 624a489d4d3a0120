"""Results as XML, and in zip archives."""

import pytest

from suite_ledger.formats.results.results_file import looks_like_results, read_results
from tests.formats.elections import refusal
from tests.formats.published import source, tallies, votes, warnings, zipped

MAYOR = {"Alder": 100, "Birch": 40}
TABLE = "contest,choice,votes\nMayor,Alder,100\nMayor,Birch,40"


def way(name, *counts, place="Precinct"):
    places = "".join(f'<{place} name="P{n}" votes="{count}"/>' for n, count in enumerate(counts))
    return f'<VoteType name="{name}">{places}</VoteType>'


def choice(name, total, *ways, party=""):
    return f'<Choice text="{name}" party="{party}" totalVotes="{total}">{"".join(ways)}</Choice>'


def clarity(*contests):
    inner = "".join(
        f'<Contest key="{key}" text="Mayor" voteFor="2">{parts}</Contest>'
        for key, parts in enumerate(contests, 7)
    )
    return f"<!-- A <b>snapshot</b> --><ElectionResult><Region>X</Region>{inner}</ElectionResult>"


ALDER = choice("Alder", 100, way("Mail", 60, 20), way("Election Day", 10, 10), party="DEM")
BIRCH = choice("Birch", 40, way("Mail", 10, 30), party="REP")


def test_claritys_ways_of_voting_are_added_up_in_each_precinct():
    text = clarity(way("Undervotes", 3, 0) + way("Overvotes", 1, 0) + ALDER + BIRCH)
    first = tallies(text)[0]
    assert (first.unit[:3], first.votes) == (("X", "", "P0"), {"Alder": 70, "Birch": 10})
    assert (first.listing.votes_allowed, first.listing.unused_votes) == (2, 4)
    assert (votes(text), warnings(text)) == ({"Mayor|#7": MAYOR}, "")


def test_a_states_file_is_by_county():
    text = clarity(choice("Alder", 9, way("Total Votes", 4, 5, place="County")))
    assert [tally.unit[:3] for tally in tallies(text)] == [("P0", "", ""), ("P1", "", "")]


def test_two_contests_of_one_title_stay_two():
    assert list(votes(clarity(ALDER, BIRCH))) == ["Mayor|DEM|#7", "Mayor|REP|#8"]


@pytest.mark.parametrize("cell", [0, "protected"])
def test_votes_that_clarity_shows_in_no_precinct_are_counted(cell):
    assert votes(clarity(choice("Alder", 100, way("Mail", 93, cell)) + BIRCH)) == {
        "Mayor|#7": MAYOR
    }


@pytest.mark.parametrize("part", ['<Recount votes="5"/>', way("Scattering", 1, 2)])
def test_a_part_of_a_contest_that_is_not_known_is_mentioned(part):
    assert "is not read" in warnings(clarity(ALDER + part))


def dominion_choice(name, total, *groups):
    inner = "".join(f'<cgGroup vot7="{count}"/>' for count in groups)
    return (
        f'<chGroup><candidateNameTextBox4 candidateNameTextBox4="{name} ">{inner}'
        f'<Textbox13 vot8="{total}"/></candidateNameTextBox4><partyGroup vot9="{total}"/></chGroup>'
    )


def dominion(*choices, total=149):
    return (
        '<Report><ElectionSummarySubReport><ContestIdGroup contestId="Mayor  ">'
        '<A ballots2="160 / 300 "/><A undervotes3="8"/><A overvotes2="1"/>'
        f'{"".join(choices)}<A votes3="{total}"/><writeinGroup2 name="Elm"><A votes2="6"/>'
        '</writeinGroup2><A remainingUnresolved1="2"/></ContestIdGroup>'
        "</ElectionSummarySubReport></Report>"
    )


CHOICES = [dominion_choice("Alder", 100, 70, 30), dominion_choice("Birch", 40)]
WRITE_IN = dominion_choice("Write-in", 9)


def test_dominions_write_in_candidates_are_counted_once():
    [tally] = tallies(dominion(*CHOICES, WRITE_IN))
    assert tally.votes == MAYOR | {"Write-in": 3, "Elm": 6, "Unresolved Write-In": 2}
    assert (tally.listing.name, tally.listing.ballots, tally.listing.unused_votes) == (
        "Mayor",
        160,
        9,
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (clarity(choice("Alder", 50, way("Mail", 60, 20))), "the rows add up to 80"),
        (clarity(choice("Alder", 50, way("Mail", "many"))), '"many" is not a number'),
        (clarity(ALDER)[:-30], "unfinished XML"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + clarity(ALDER), "DTD"),
        (dominion(dominion_choice("Alder", 100, 70, 20)), "but 90 by counting group"),
        (dominion(*CHOICES, WRITE_IN, total=100), "has a total of 100"),
        (dominion(*CHOICES, '<chGroup votes="9"/>'), "not laid out as"),
        ("<Cvr><Contests/></Cvr>", "this is a file of cast vote records"),
        ("<!DOCTYPE html><html></html>", "this is a web page"),
        ("Batch Name,Number of Ballots\nA,5", "this is a list of batches"),
        (zipped({"a.csv": TABLE, "b.csv": TABLE}), "each hold results"),
        (zipped({"a.pdf": "%PDF"}), "does not hold one file of results"),
    ],
    ids=range(12),
)
def test_a_file_that_is_damaged_or_of_another_kind_is_refused(content, message):
    assert message in refusal(read_results, source(content))


def test_a_zip_is_read_as_the_one_file_of_results_in_it():
    files = {"x/summary.csv": TABLE, "__MACOSX/._summary.csv": "\0", "readme.txt": "Hello"}
    assert votes(zipped(files)) == {"Mayor": MAYOR}
    assert '"r/readme.txt"' in warnings(zipped(files))
    assert votes(zipped({"detail.xml": clarity(ALDER + BIRCH)})) == {"Mayor|#7": MAYOR}


def test_a_zip_of_records_is_not_results():
    records = "CvrNumber,TabulatorNum,BatchId,RecordId,A,B\n1,1,1,1,1,0"
    assert not looks_like_results(source(zipped({"a.csv": records, "b.xml": "<Cvr/>"})))
