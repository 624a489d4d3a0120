"""Steps that are hard to undo are read back and asked about, at a terminal and nowhere else."""

import pexpect
import pytest

from suite_ledger import Place, Reading, Tally, make_key
from tests.support import COMMAND, SEED, THREE_STRATA, election, read_rows, write_rows


def at_terminal(made, *arguments, answers=()):
    """Each answer follows the next question that ends in a colon or the prompt's own sign."""
    child = pexpect.spawn(
        COMMAND[0],
        [*COMMAND[1:], *map(str, arguments)],
        env=made.environment,
        encoding="utf-8",
        timeout=60,
    )
    shown = ""
    for expected, answer in answers:
        child.expect_exact(expected)
        shown += child.before + child.after
        child.sendline(answer)
    shown += child.read()
    child.close()
    return child.exitstatus, shown


def said(*answers):
    return [("yes or no: ", answer) for answer in answers]


@pytest.fixture
def made(tmp_path):
    made = election(tmp_path, THREE_STRATA)
    made.audit().init(made.settings)
    return made


def test_the_seed_is_read_back_in_groups_and_only_a_yes_locks_it(made):
    status, shown = at_terminal(made, "seed", SEED[:-1], answers=said("", "no"))
    assert status == 1 and "01234 56789 01234 5678  (19 digits, NOT the usual 20)" in shown
    assert made.audit().status().seed is None
    assert at_terminal(made, "seed", SEED, answers=said("yes"))[0] == 0
    assert made.audit().status().seed == SEED


def test_a_hand_count_is_asked_about_unless_told_not_to(made):
    status, shown = at_terminal(made, "hand-count", "Mayor", answers=said("n"))
    assert status == 1 and "1,500 ballots" in shown
    assert at_terminal(made, "hand-count", "Mayor", "--yes")[0] == 0


def test_a_count_is_shown_beside_the_reported_one_before_it_is_adopted(made):
    audit = made.audit()
    audit.order_hand_count("Mayor", "polled")
    slip = Tally(ballots_found=500, no_consensus=0, votes={"Alder": 30, "Birch": 150, "Cedar": 30})
    audit.record([Reading(Place("polled", "South"), {"Mayor": slip})], "Board")
    status, shown = at_terminal(made, "decide", answers=said("no"))
    rows = [line.split() for line in shown.splitlines()]
    assert status == 1 and ["Alder", "300", "30", "-270"] in rows
    assert "290 ballots with no vote" in shown and not audit.log(types="round_decided")
    assert "290 ballots with no vote" in made.cli("decide").stderr


def test_two_marks_are_asked_about_and_a_script_is_warned(made):
    audit = made.audit()
    audit.seed(SEED)
    audit.draw({"polled": 2})
    sheet = audit.write_sheet(made.folder / "sheet.csv")[0]
    write_rows(sheet, [row | {"Mayor": "Alder|Birch"} for row in read_rows(sheet)])
    status, shown = at_terminal(made, "record", sheet, "--by", "B", answers=said("no"))
    assert status == 1 and "line 3" in shown and "overvote" in shown and len(audit.tasks()) == 2
    assert len(made.json("record", sheet, "--by", "B")["warnings"]) == 2


def test_a_key_named_for_another_county_is_noticed(made):
    told = made.cli("keygen", "South County", "--key", made.folder / "south.pem").stdout
    vkey = make_key("South County", made.folder / "south.pem")
    status, shown = at_terminal(made, "register-key", "North", vkey, answers=said("no"))
    assert status == 1 and "named for South" in shown
    registered = made.json("register-key", "South", vkey)
    assert registered["named_for"] is None and registered["fingerprint"] in told


def test_the_prompt_takes_names_and_a_comment_and_never_saves_on_a_stray_answer(made):
    audit = made.audit()
    audit.seed(SEED)
    audit.draw({"polled": 3})
    right = "Is that right? Enter for yes, n for no: "
    answers = [("> ", "b"), (right, "m"), ("> ", "birch"), (right, "")]
    answers += [("> ", "f"), (right, ""), ("Enter for none: ", "Box searched twice.")]
    answers += [("> ", "i"), (right, "")]
    _, shown = at_terminal(made, "enter", "--by", "B", answers=answers)
    assert "b is blank. For Birch, type 2." in shown and "NOT saved" in shown
    logged = [
        (e.data["votes"]["Mayor"], e.data["comment"]) for e in audit.log(types="ballot_interpreted")
    ]
    assert logged == [
        (["Birch"], ""),
        ("not found", "Box searched twice."),
        ([], "Mayor: invalid write-in."),
    ]
