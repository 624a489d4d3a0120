"""Tables of records from ES&S, Dominion and Clear Ballot: nothing in them is passed over."""

import base64
import io

import pytest
import xlsxwriter

from suite_ledger.formats.cvr.detect import read_records
from suite_ledger.tables.members import open_export
from tests.formats.elections import as_text, only_place, refusal, save, settings, stratum

PIXEL = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="
)


@pytest.fixture
def read(tmp_path):
    def records(*contents, wanted=lambda name: True):
        paths = [save(tmp_path / f"{n}.csv", content) for n, content in enumerate(contents)]
        [cards] = read_records([open_export(path, path.name) for path in paths], wanted)
        return cards

    return records


def votes(cards):
    return [[column.values[code] for code in column.codes] for column in cards.votes.values()]


def ess(names, *rows):
    ids = ["Cast Vote Record", "Batch", "Tabulator CVR", "Ballot Style"]
    return [ids + names, *([n, "1", f"0001{n:06}", *row] for n, row in enumerate(rows, 1))]


def with_pictures(rows, cells, notes=()):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        cover, sheet = book.add_worksheet(), book.add_worksheet()
        for n, row in enumerate(rows):
            sheet.write_row(n, 0, row)
        for page, places in ((sheet, cells), (cover, notes)):
            for cell in places:
                page.insert_image(cell, "w.png", {"image_data": io.BytesIO(PIXEL)})
    return data.getvalue()


LOST = ess(
    ["Mayor", "Council", "", "Levy"],
    ["S", "Ash", "Cy", "Di", "Yes"],
    ["S", "", "Cy", "", "No"],
    ["S", "overvote", "", "", "No"],
    ["T", "", "", "", "Yes"],
)


def test_a_picture_over_an_empty_cell_is_a_write_in(read):
    cards = read(with_pictures(LOST, ["E3", "G3", "E4", "F4", "G4", "A1"], notes=["E5"]))
    assert votes(cards)[:2] == [
        [("Ash",), ("Write-in",), "overvote", "absent"],
        [("Cy", "Di"), ("Cy", "Write-in"), ("Write-in", "Write-in"), "absent"],
    ]
    assert cards.warnings == []


def test_a_picture_beside_the_votes_is_mentioned(read):
    [warning] = read(with_pictures(LOST[:2], ["K2"])).warnings
    assert "no cell of votes lies under 1 picture" in warning


@pytest.mark.parametrize(("contest", "warnings"), [("Mayor", 1), ("Council", 2), ("Levy", 0)])
def test_pictures_that_were_lost_in_a_csv_are_noticed(read, contest, warnings):
    found = read(LOST, wanted=contest.__eq__).warnings
    assert len(found) == warnings
    assert all("in 1 row" in warning and "pictures were lost" in warning for warning in found)


def test_a_lost_picture_is_noticed_on_a_ballot_of_one_contest(read):
    [warning] = read(ess(["Mayor"], ["S", "Ash"], ["S", ""], ["S", ""])).warnings
    assert 'in 2 rows, "Mayor" is empty' in warning


def test_the_second_card_of_a_ballot_has_lost_no_picture(read):
    rows = ess(["Mayor", "Clerk", "Levy"], ["S", "Ash", "Cy", ""], ["S", "", "", "No"])
    assert read(rows).warnings == read(rows, wanted="Mayor".__eq__).warnings == []


@pytest.mark.parametrize(
    ("cell", "vote"),
    [("No image found", ("Write-in",)), ("Under Votes", ()), ("OVERVOTED", "overvote")],
)
def test_the_words_of_ess_are_not_candidates(read, cell, vote):
    assert votes(read(ess(["Mayor"], ["S", cell]))) == [[vote]]


@pytest.mark.parametrize("cell", ["#VALUE!", "#N/A", "?", "-"])
def test_what_a_spreadsheet_left_in_place_of_a_vote_is_refused(read, cell):
    assert f'line 2: a cell of "Mayor" holds "{cell}"' in refusal(read, ess(["Mayor"], ["S", cell]))


@pytest.mark.parametrize(
    ("cells", "message"), [(["Cy", "Cy"], "repeat a choice"), (["Cy", "overvote"], "disagree")]
)
def test_cells_that_contradict_each_other_are_mentioned_without_the_vote(read, cells, message):
    [warning] = read(ess(["Council", ""], ["S", *cells])).warnings
    assert message in warning and "Cy" not in warning and "line" not in warning


@pytest.mark.parametrize("gap", ["", "\r\n"])
def test_ballots_are_joined_from_several_tables_and_their_status_is_read(read, gap):
    head = "Ballots\r\nCast Vote Record,Batch,Ballot Status,Tabulator CVR\r\n"
    first = f"{head}3,B,On Hold,2000007\r\n{gap}1,A,Not Reviewed,0001000009\r\nTotal : 2,,,\r\n"
    second = f"{head}2,A,Approved,00ab00ab00ab00ab\r\nTotal : 1,,,"
    cards = read(first, "Cast Vote Record,Mayor\n1,Ash\n2,Bay\n3,Ash\n4,Bay", second)
    batches = [cards.batches.values[code] for code in cards.batches.codes]
    assert batches == [("0001", "A"), ("", "A"), ("0002", "B"), ("", "")]
    assert cards.imprinted.to_pylist() == ["0001000009", "00ab00ab00ab00ab", "0002000007", ""]
    [warning] = cards.warnings
    assert 'the Ballot Status of 1 card is "On Hold"' in warning


def test_a_record_may_be_listed_twice_but_not_in_two_places(read):
    ballots = "Cast Vote Record,Batch,Tabulator CVR\n1,1,000100000{}"
    assert len(read(ess(["Mayor"], ["S", "Ash"]), ballots.format(1))) == 1
    message = refusal(read, ess(["Mayor"], ["S", "Ash"]), ballots.format(2))
    assert "1.csv, line 2: record 1 is also listed in another place" in message


@pytest.mark.parametrize(
    ("rows", "choices"),
    [
        ([["S", "Ash", ""], ["T", "", "Ash"], ["T", "", "Cy"]], [["Ash"], ["Ash", "Cy"]]),
        ([["S", "Ash", ""], ["S", "Bay", ""]], [["Ash", "Bay"], []]),
        ([["S", "Yes", "Yes"], ["S", "No", "Yes"]], [["No", "Yes"], ["Yes"]]),
        ([["S", "Ash", "Cy"], ["S", "undervote", "Di"]], [["Ash"], ["Cy", "Di"]]),
        ([["S", "Ash", "Bay"], ["S", "Bay", "undervote"]], [["Ash", "Bay"]]),
    ],
)
def test_a_repeated_ess_header_is_one_contest_or_two(read, rows, choices):
    cards = read(ess(["Judge", "Judge"], *rows))
    assert [contest.choices for contest in cards.contests] == choices
    assert not any(contest.fault for contest in cards.contests)


def dominion(choices, *rows, election="Test", parties=(), numbers=()):
    ids = ["CvrNumber", "TabulatorNum", "BatchId", "RecordId", "ImprintedId"]
    numbers = numbers or range(1, len(rows) + 1)
    return [
        [election, "5.17"],
        [""] * 5 + ["Mayor (Vote For=1)"] * len(choices),
        [""] * 5 + choices,
        ids + (list(parties) or [""] * len(choices)),
        *([n, 7, 2, n, "", *row] for n, row in zip(numbers, rows, strict=True)),
    ]


FOUR = ["Ash", "Bay", "Cy", "Di"]
APART = [1, 0, "", ""], ["", "", 0, 1]


def test_two_primaries_of_one_title_are_told_apart(read):
    cards = read(dominion(FOUR, *APART, parties=["DEM", "DEM", "REP", "REP"]))
    found = [(c.name, c.party, c.choices, c.fault) for c in cards.contests]
    assert found == [("Mayor", "DEM", FOUR[:2], ""), ("Mayor", "REP", FOUR[2:], "")]
    assert votes(cards) == [[("Ash",), "absent"], ["absent", ("Di",)]]


@pytest.mark.parametrize("parties", [["DEM", "REP", "DEM", ""], ["DEM", "", "REP", ""], ["NP"] * 4])
def test_a_candidates_party_is_not_that_of_a_primary(read, parties):
    cards = read(dominion(FOUR, *APART, parties=parties))
    assert [contest.party for contest in cards.contests] == ["", ""]


@pytest.mark.parametrize("choices", [FOUR, ["Yes", "No", "Yes", "No"]])
def test_two_contests_of_one_title_on_one_card_are_not_one_that_is_overvoted(read, choices):
    cards = read(dominion(choices, *[[1, 0, 0, 1], [0, 1, 1, 0], [1, 0, 0, 0]] * 10))
    assert [contest.choices for contest in cards.contests] == [choices[:2], choices[2:]]


def test_a_contest_that_most_cards_overvote_is_mentioned(read):
    cards = read(dominion(FOUR[:3], *[[1, 1, 0], [0, 1, 1], [1, 0, 1]] * 10))
    assert len(cards.contests) == 1 and "most cards have more marks" in cards.warnings[0]


@pytest.mark.parametrize(
    ("choices", "parties"),
    [(FOUR, ["DEM", "DEM", "REP", "REP"]), (["Ash", "Write-in", "Cy", "Write-in"], [])],
)
def test_two_slates_are_mentioned_where_zeros_hide_which_is_on_the_card(read, choices, parties):
    [warning] = read(dominion(choices, [1, 0, 0, 0], [0, 0, 1, 0], parties=parties)).warnings
    assert "Check that they are not two contests" in warning


def test_a_candidate_on_two_parties_lines_has_one_vote(read):
    cards = read(dominion(["Ash", "Bay", "Ash"], [1, 0, 1], [0, 0, 1], parties=["D", "R", "W"]))
    assert votes(cards) == [[("Ash",), ("Ash",)]] and not cards.contests[0].fault


def test_columns_of_overvotes_and_undervotes_are_not_choices(read):
    cards = read(dominion(["Ash", "Overvotes", "Undervotes"], [1, 0, 0], [0, 1, 0], [0, 0, 1]))
    assert (cards.contests[0].choices, votes(cards)) == (["Ash"], [[("Ash",), "overvote", ()]])


def test_a_first_choice_that_lost_its_contest_is_refused(read):
    rows = dominion(FOUR, [1, 0, 0, 0])
    rows[1][5] = ""
    assert "column 6 names no contest" in refusal(read, rows)


@pytest.mark.parametrize(
    ("numbers", "ids"),
    [
        ([853741, 20417, 349523], ["7-2-20417", "7-2-349523", "7-2-853741"]),
        ([853741], ["7-2-853741"]),
        ([3, 1, 2], [""] * 3),
        ([1, 4, 9], [""] * 3),
        ([5001, 5002, 5003], [""] * 3),
    ],
)
def test_a_record_number_is_an_id_only_where_it_is_no_position(tmp_path, numbers, ids):
    save(tmp_path / "cvrs.csv", dominion(FOUR[:2], *[[1, 0]] * len(ids), numbers=numbers))
    save(tmp_path / "manifest.csv", f"Tabulator,Batch Name,Number of Ballots\n7,2,{len(ids)}")
    place = only_place(settings(tmp_path, stratum("comparison", cvrs="cvrs.csv")))
    assert list(place.records.imprinted_ids) == ids


def clear_ballot(*rows, last="Choice_2_1:Mayor:Vote For 1:Bay:NP"):
    ids = ["BoxID", "BoxPosition", "Status", "Remade", "Choice_1_1:Mayor:Vote For 1:Ash:NP", last]
    return as_text([ids, *(["A", n, *row, 1, 0] for n, row in enumerate(rows, 1))])


def test_clear_ballots_statuses_are_counted(read):
    remade, unknown = read(clear_ballot([0, 0], [-1, 1], [-1, 1], [3, 0])).warnings
    assert "Remade is set for 2 cards" in remade
    assert '"Status 3, Remade 0" on 1 card is not known' in unknown


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("Mayor - Bay", 'were not read: "Mayor - Bay"'),
        ("Choice_2_1:Straight Party:Vote For 1:Whig:NP", "how a straight-party mark counts"),
    ],
)
def test_a_column_that_may_bear_on_a_contest_is_mentioned(read, last, message):
    [warning] = read(clear_ballot([0, 0], last=last), wanted="Mayor".__eq__).warnings
    assert message in warning
