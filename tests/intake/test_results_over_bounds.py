"""By style, results are held to each contest's bound."""

import pytest

from suite_ledger.intake.pipeline import load_inputs
from tests.formats.elections import save
from tests.styled import styled

CARDS = {"State=Yes City=Yes": 180, "State=Yes City=No": 120, "State=No": 200}
VOTES = [("1", "Yes", 180), ("1", "No", 120)]


def read(folder, rows, seats=1):
    """The unplaced votes of City, whose bound is 300, and the warnings."""
    made = styled(folder, {"all": ({}, {"North": CARDS})}, {"City": {"winners": seats}})
    records = folder / "all-North-cvrs.csv"
    save(records, records.read_text().replace("City (Vote For=1)", f"City (Vote For={seats})"))
    table = [[precinct, "City", choice, votes] for precinct, choice, votes in rows]
    save(folder / "r.csv", [["precinct", "contest", "choice", "votes"], *table])
    text = made.settings.read_text().replace('"North"\n', '"North"\nresults = "r.csv"\n')
    inputs = load_inputs(save(made.settings, text))
    return inputs.strata[0].jurisdictions[0].unplaced.get("City", 0), " ".join(inputs.warnings)


@pytest.mark.parametrize(
    ("rows", "unplaced"),
    [
        ([("1", "Undervotes", 100)], 100),
        ([("1", "Overvotes", 7)], 7),
        ([("1", "Undervotes", 10), ("1", "Blanks", 4), ("1", "Overvotes", 7)], 17),
        ([("1", "Times Cast", 400)], 100),
        ([("1", "Times Cast", 300), ("1", "Undervotes", 0)], 0),
        ([("Total", "Undervotes", 100)], 100),
        ([("1", "Undervotes", 60), ("Total", "Undervotes", 100)], 100),
    ],
)
def test_cards_beyond_the_bound_are_unplaced(tmp_path, rows, unplaced):
    found, warnings = read(tmp_path, VOTES + rows)
    assert found == unplaced and ("more than its bound" in warnings) == bool(unplaced)


def test_ballots_that_may_be_the_whole_precincts_only_warn(tmp_path):
    found, warnings = read(tmp_path, [*VOTES, ("1", "Ballots Cast", 400)])
    assert found == 0 and "400 ballots cast, more than its bound of 300" in warnings


@pytest.mark.parametrize(("undervotes", "unplaced"), [(300, 0), (321, 11)])
def test_a_card_has_an_undervote_for_each_vote_allowed(tmp_path, undervotes, unplaced):
    assert read(tmp_path, [*VOTES, ("1", "Undervotes", undervotes)], seats=2)[0] == unplaced


def test_one_choice_cannot_have_more_votes_than_the_bound(tmp_path):
    cards = {"State=Yes City=Yes": 100, "State=No": 200}
    made = styled(tmp_path, {"all": ({}, {"North": cards})}, {"City": {"winners": 2}})
    records = tmp_path / "all-North-cvrs.csv"
    text = records.read_text().replace("City (Vote For=1)", "City (Vote For=2)")
    save(records, text.replace(",1,0,1,0\n", ",1,0,1,1\n"))
    save(tmp_path / "r.csv", "contest,choice,votes\nCity,Yes,200\nCity,No,0\n")
    text = made.settings.read_text().replace('"North"\n', '"North"\nresults = "r.csv"\n')
    [place] = load_inputs(save(made.settings, text)).strata[0].jurisdictions
    assert place.totals["City"] == {"Yes": 100, "No": 100} and place.unplaced == {"City": 100}
