"""What one column of ES&S's table may hold, other than one contest's choices."""

import pytest

from suite_ledger.formats.cvr.detect import read_records
from suite_ledger.tables.members import open_export
from tests.formats.elections import refusal, save, settings, stratum, totals
from tests.formats.test_vendor_tables import ess, votes
from tests.support import cli_json


def read(folder, rows):
    path = save(folder / "a.csv", ess(["Mayor"], *rows))
    [cards] = read_records([open_export(path, path.name)], lambda name: True)
    return cards


def cards_of(style, **marks):
    return [[style, choice] for choice, cards in marks.items() for _ in range(cards)]


def test_two_primaries_in_one_column_are_two_contests(tmp_path):
    rows = cards_of("DEM 1", Ann=7, Bob=3, overvote=1) + cards_of("2-Rep", Cy=2, Di=5)
    save(tmp_path / "cvrs.csv", ess(["Mayor"], *rows, ["2-Rep", "Write-in"], ["NP 1", ""]))
    save(tmp_path / "manifest.csv", "Tabulator,Batch,Ballots\n0001,1,20")
    cli_json("draft", tmp_path)
    assert totals(tmp_path / "audit.toml") == {
        "Mayor - DEM": {"Ann": 7, "Bob": 3},
        "Mayor - REP": {"Cy": 2, "Di": 5, "Write-in": 1},
    }
    path = settings(tmp_path, stratum("comparison", cvrs="cvrs.csv"))
    assert 'party = "REP"' in refusal(totals, path)


@pytest.mark.parametrize(
    ("rows", "told"),
    [
        (cards_of("DEM 1", Ann=7, Bob=3) + cards_of("REP 1", Bob=6, Cy=1), False),
        (cards_of("1", Ann=7, Bob=3) + cards_of("2", Cy=1), False),
        (cards_of("1", Ann=7, Bob=3) + cards_of("2", Cy=2, Di=5), True),
        (cards_of("DEM 1", Ann=30, Bob=9, Cy=1) + cards_of("REP 1", Cy=20, Di=15), True),
        (cards_of("DEM 1", Ann=7, Bob=3) + cards_of("LIB 1", Cy=1), True),
    ],
)
def test_a_column_that_may_be_two_contests_is_mentioned(tmp_path, rows, told):
    cards = read(tmp_path, rows)
    assert len(cards.contests) == 1
    assert ["other candidates" in warning for warning in cards.warnings] == [True] * told


@pytest.mark.parametrize(
    ("choices", "cell", "vote", "words"),
    [
        *((["Ann"], cell, (), "no vote") for cell in ("Invalid", "Not Voted", "N/A", "0")),
        (["Yes", "No"], "No Vote", (), "no vote"),
        (["Ann"], "Unresolved", ("Unresolved",), "may be none"),
        (["Ann"], "17", ("17",), "unexpected text"),
        (["Yes", "No"], "Perhaps", ("Perhaps",), "unexpected text"),
        (["Yes Vote"], "No Vote", ("No Vote",), None),
        (["5", "10"], "0", ("0",), None),
    ],
)
def test_a_status_is_no_choice_without_a_word(tmp_path, choices, cell, vote, words):
    cards = read(tmp_path, [["S", each] for each in (*choices, cell)])
    assert votes(cards)[0][-1] == vote
    assert [words in warning for warning in cards.warnings] == [True] * bool(words)


# Mayor, Issue, and Council with its second vote.
THREE_CONTESTS = [
    ["Ann", "Yes", "Cy", "Di"],
    ["Bob", "No", "Di", "Ed"],
    ["undervote", "undervote", "Cy", "Ed"],
    ["Ann", "Yes", "Ed", "undervote"],
]


def faults(folder, order, audited, rows=THREE_CONTESTS):
    titles = [["Mayor", "Issue", "Council", ""][n] for n in order]
    path = save(folder / "a.csv", ess(titles, *(["1", *(row[n] for n in order)] for row in rows)))
    [cards] = read_records([open_export(path, path.name)], lambda name: name == audited)
    return [contest.fault for contest in cards.votes]


@pytest.mark.parametrize(
    ("order", "audited"),
    [
        ((0, 3, 1, 2), "Mayor"),
        ((0, 3, 1, 2), "Council"),
        ((2, 0, 1, 3), "Issue"),
        ((2, 0, 1, 3), "Council"),
    ],
)
def test_a_column_with_no_name_that_was_moved_spoils_both_contests(tmp_path, order, audited):
    [fault] = faults(tmp_path, order, audited)
    assert f"column {order.index(3) + 5} follows" in fault and 'candidates of "Council"' in fault


def test_other_contests_and_contests_that_were_moved_whole_are_sound(tmp_path):
    assert not any(faults(tmp_path, (0, 3, 1, 2), "Issue"))
    assert not any(faults(tmp_path, (2, 3, 1, 0), "Council"))
    # One person may stand in two contests, and always come second in one.
    rows = [["Di", "Yes", "Cy", "Di"], ["undervote", "No", "Cy", "Di"]]
    assert not any(faults(tmp_path, (0, 1, 2, 3), "Council", rows))


@pytest.mark.parametrize(
    ("styles", "told"),
    [(["DEM 1", "REP 1"], 1), (["DEM 1", "REP 1", "NP 1"], 0), (["DEM 1"], 0), (["1", "2"], 0)],
)
def test_a_question_that_is_only_on_several_parties_ballots_is_mentioned(tmp_path, styles, told):
    cards = read(tmp_path, [row for style in styles for row in cards_of(style, Yes=8, No=3)])
    assert ["of parties (DEM, REP)" in warning for warning in cards.warnings] == [True] * told


@pytest.mark.parametrize(("cell", "told"), [("Ann|Bob", 1), ("Bob; Ann", 1), ("Ann/Cy", 0)])
def test_a_cell_that_holds_two_of_the_choices_is_mentioned(tmp_path, cell, told):
    cards = read(tmp_path, cards_of("1", Ann=8, Bob=6, **{cell: 2}))
    assert ["unexpected text in 2 cells" in w for w in cards.warnings] == [True] * told


@pytest.mark.parametrize(
    ("cells", "told"),
    [
        (["REDACTED", "*"], "No paper can be found for 2 records"),
        (["Write-in 1", "Write-in 2"], "are one choice in an audit"),
        (["Ann (101)"], '"Ann", "Ann (101)" are counted apart here'),
    ],
)
def test_inspect_says_what_an_audit_would_make_of_odd_cells(tmp_path, cells, told):
    rows = cards_of("1", Ann=8, Bob=6, **dict.fromkeys(cells, 1))
    [warning] = cli_json("inspect", save(tmp_path / "a.csv", ess(["Mayor"], *rows)))["warnings"]
    assert told in warning
