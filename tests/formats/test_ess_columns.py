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
        (cards_of("DEM 1", Yes=7) + cards_of("REP 1", No=6), False),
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
