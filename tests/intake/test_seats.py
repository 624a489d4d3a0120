"""Seats come from any file that has them, and an assumption is told."""

import pytest

from suite_ledger.intake.pipeline import load_inputs
from tests.formats.elections import counties, refusal, save
from tests.formats.test_hart import contest, sheet
from tests.formats.vendors import as_xml
from tests.support import cli_json

COUNCIL = "Council,Ash,60\nCouncil,Bay,50\nCouncil,Cob,20\n"
NAME = 'name = "Council"\n'


def with_list(folder, rows, contest=NAME):
    save(folder / "list.csv", rows)
    path = counties(folder, [contest], North=COUNCIL)
    return save(path, 'contest_list = "list.csv"\n' + path.read_text("utf-8"))


def test_one_seat_is_not_assumed_in_silence(tmp_path):
    inputs = load_inputs(counties(tmp_path, [NAME], North=COUNCIL))
    assert inputs.contests[0].winners == 1
    assert 'No file gives the seats of "Council", so one is assumed' in inputs.warnings[0]
    assert load_inputs(counties(tmp_path, [NAME + "winners = 1"], North=COUNCIL)).warnings == ()


def test_a_list_of_contests_gives_the_seats_and_is_committed(tmp_path):
    inputs = load_inputs(with_list(tmp_path, "contest_name,winners_allowed,winners\nCOUNCIL,2,Ash"))
    assert (inputs.contests[0].winners, inputs.contests[0].votes_allowed) == (2, 2)
    assert ([file.name for file in inputs.files][1:], inputs.warnings) == (["list.csv"], ())


def test_a_countys_own_row_gives_its_seats(tmp_path):
    rows = "County,Contest,Vote For\nSouth,Council,3\n{},Council,2"
    assert load_inputs(with_list(tmp_path, rows.format("North"))).contests[0].winners == 2
    assert "Set winners" in refusal(load_inputs, with_list(tmp_path, rows.format("East")))


def test_winners_that_contradict_the_list_are_mentioned(tmp_path):
    inputs = load_inputs(with_list(tmp_path, "Contest,Seats\nCouncil,2", NAME + "winners = 1"))
    assert "winners = 1, but list.csv, line 2 gives it 2" in inputs.warnings[0]


def test_a_list_with_bad_seats_or_none_is_refused(tmp_path):
    assert "line 2" in refusal(load_inputs, with_list(tmp_path, "Contest,Seats\nCouncil,two"))
    assert "not give their seats" in refusal(load_inputs, with_list(tmp_path, "Contest,Id\nA,7"))


@pytest.mark.parametrize(
    ("figures", "winners", "words"),
    [
        ("Ballots Cast,70\nCouncil,Undervotes,10", 2, "has 2 votes on a ballot"),
        ("Ballots Cast,70\nCouncil,Undervotes,80", 3, "has 3 votes on a ballot"),
        ("Ballots Cast,70", 2, "has at least 2 votes on a ballot"),
        ("Ballots Cast,140", 1, "one is assumed"),
        ("Ballots Cast,40", 1, "one is assumed"),
    ],
)
def test_seats_are_inferred_from_the_votes_on_each_ballot(tmp_path, figures, winners, words):
    inputs = load_inputs(counties(tmp_path, [NAME], North=f"{COUNCIL}Council,{figures}\n"))
    assert (inputs.contests[0].winners, inputs.contests[0].votes_allowed) == (winners, winners)
    assert words in inputs.warnings[0]


@pytest.mark.parametrize(("name", "told"), [("Mayor", 0), ("Mayor and Council", 1), ("Judge", 1)])
def test_only_an_office_of_one_person_has_one_seat_without_a_word(tmp_path, name, told):
    path = counties(tmp_path, [f'name = "{name}"'], North=COUNCIL.replace("Council", name))
    assert len(load_inputs(path).warnings) == told


def titled(folder, name, keys=""):
    rows = COUNCIL.replace("Council", f'"{name}"')
    return load_inputs(counties(folder, [f'name = "{name}"\n{keys}'], North=rows))


@pytest.mark.parametrize(
    ("name", "winners"),
    [
        ("Council (Vote for not more than two)", 2),
        ("Council (Elect 2)", 2),
        ("Council - Vote for 2", 2),
        ("Council VOTE FOR UP TO TWO (2) - DEM", 2),
        ("Council, 4 Year Term (2 to be elected)", 2),
        ("Council [2 seats]", 2),
        ("Council (Vote for One)", 1),
    ],
)
def test_a_title_gives_the_seats(tmp_path, name, winners):
    inputs = titled(tmp_path, name)
    assert (inputs.contests[0].winners, inputs.contests[0].votes_allowed) == (winners, winners)
    assert "one is assumed" not in " ".join(inputs.warnings)
    assert titled(tmp_path, name, f"winners = {winners}").warnings == ()


@pytest.mark.parametrize(
    "name",
    [
        "Council Seat 2",
        "Council - Vote for 2 Year Term",
        "Council (Elect 2-year term)",
        "Delegate for President",
        "Adviser to the Governor",
        "Deputy Sheriff",
    ],
)
def test_a_title_that_only_seems_to_give_the_seats_does_not(tmp_path, name):
    [warning] = titled(tmp_path, name).warnings
    assert "one is assumed" in warning


def test_seats_inferred_from_one_card_are_told_by_draft_and_init(tmp_path):
    marks = [["Ash"]] * 6 + [["Bay"]] * 3 + [["Ash", "Cob"]]
    for n, names in enumerate(marks, 1):
        card = sheet(contest(*names), BatchSequence=n, CvrGuid=f"g{n}")
        save(tmp_path / f"Elm/{n}.xml", as_xml("Cvr", card))
    save(tmp_path / "Elm manifest.csv", "Batch,Ballots\n1,10")
    assert "taken to be 2" in cli_json("draft", tmp_path)["to_check"][0]
    assert "winners = 2. No file gives" in load_inputs(tmp_path / "audit.toml").warnings[0]
