"""Seats come from any file that has them, and an assumption is told."""

from suite_ledger.intake.pipeline import load_inputs
from tests.formats.elections import counties, refusal, save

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
