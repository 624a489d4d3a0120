"""`enter`, in a real pseudo-terminal where it matters."""

import signal
import sys

import pytest

from suite_ledger import make_key, verify_history
from tests.support import COMMAND, THREE_STRATA, cli, election

CONFIRM = "Enter for yes"


@pytest.fixture
def terminal():
    if sys.platform == "win32":
        pytest.skip("needs a POSIX pseudo-terminal")
    import pexpect

    def spawn(made, *arguments):
        command = [*COMMAND[1:], "enter", *map(str, arguments)]
        return pexpect.spawn(
            COMMAND[0], command, env=made.environment, encoding="utf-8", timeout=90
        )

    return spawn


def type_ballot(screen, keys):
    screen.expect_exact("> ")
    screen.sendline(keys)
    screen.expect_exact(CONFIRM)
    screen.sendline()
    if keys == "f":
        screen.expect_exact("A comment")
        screen.sendline()
    screen.expect_exact("Saved.")


def votes(audit):
    return [event.data["votes"] for event in audit.log(types="ballot_interpreted")]


def test_a_ballot_takes_three_keys_and_neither_ctrl_c_nor_a_kill_loses_one(tmp_path, terminal):
    made = election(tmp_path, signers=2)
    audit = made.begin({"records": 5})
    tasks = audit.tasks()

    screen = terminal(made)
    for number in (1, 2):
        screen.expect_exact(f"board member {number}")
        screen.sendline(f"Member {number}")
    screen.expect_exact("Ballot No. 1 (5 to go)")
    screen.expect_exact(f'batch "{tasks[0].place.batch}", ballot {tasks[0].place.position}')
    screen.expect_exact(f"Location: {tasks[0].location}")
    type_ballot(screen, "2")
    screen.expect_exact("> ")
    screen.sendline("1")
    screen.expect_exact(CONFIRM)
    screen.sendintr()
    ending = screen.read()
    assert "Saved 1; 4 left" in ending and "Traceback" not in ending

    board = ("--by", "Member 1", "--by", "Member 2")
    screen = terminal(made, *board)
    screen.expect_exact("Ballot No. 2 (4 to go)")
    type_ballot(screen, "b")
    screen.kill(signal.SIGKILL)
    screen.wait()

    screen = terminal(made, *board)
    for keys in ("f", "w", "3"):
        type_ballot(screen, keys)
    assert "suite-ledger decide" in screen.read()
    assert screen.wait() == 0
    typed = [["Birch"], [], "not found", ["Write-in"], ["Cedar"]]
    assert votes(audit) == [{"Mayor": vote} for vote in typed]
    assert verify_history(made.ledger).ok


def test_a_passphrase_is_asked_for_and_not_shown(tmp_path, terminal, monkeypatch):
    made = election(tmp_path)
    monkeypatch.setenv("SUITE_LEDGER_PASSPHRASE", "correct horse")
    for command in (["init", made.settings], ["seed", "1"], ["draw", "--size", "records=1"]):
        made.cli(*command)
    monkeypatch.delenv("SUITE_LEDGER_PASSPHRASE")
    screen = terminal(made, "--by", "Board 1")
    screen.expect_exact("passphrase")
    screen.waitnoecho()
    screen.sendline("correct horse")
    screen.expect_exact("Ballot No. 1")
    assert "horse" not in screen.before
    type_ballot(screen, "1")
    screen.close()


def enter(made, *lines, options=()):
    return made.cli("enter", "--by", "Board 1", *options, typed="\n".join(lines) + "\n").stdout


def test_mistakes_skipping_and_going_back(tmp_path):
    made = election(tmp_path)
    audit = made.begin({"polled": 3})
    first, _, third = (task.place.position for task in audit.tasks())
    output = enter(
        made,
        *("9", "", "1 2", "1", "n", "2", ""),  # Three slips of the finger, then second thoughts.
        *("p", "c", "", "Could not agree after all."),
        *("s", "o", ""),
    )
    assert "Type a number from 1 to 3" in output and "is an overvote: type o" in output
    assert "Already saved as:\n  Mayor: Birch" in output and "Saved 2; 1 left" in output
    events = audit.log(types=["ballot_interpreted", "ballot_corrected"])
    assert [(e.data["position"], e.data["votes"]["Mayor"]) for e in events] == [
        (first, ["Birch"]),
        (first, "no consensus"),
        (third, "overvote"),
    ]
    assert events[1].data["reason"] == "Could not agree after all."


def test_several_contests_and_several_marks(tmp_path):
    ballots = {"A;P|Q": 30, "A;P|R": 10, "B;Q": 10}
    contests = [{"name": "Mayor"}, {"name": "Council", "winners": 2}]
    made = election(tmp_path, {"r": ("comparison", {"N": ballots})}, contests)
    audit = made.begin({"r": 2})
    enter(made, "2", "p", "a", "3 1", "", "f", "")
    lost = {"Mayor": "not found", "Council": "not found"}
    assert votes(audit) == [{"Mayor": "absent", "Council": ["P", "R"]}, lost]
    label = audit.tasks(done=True)[1].place.label
    enter(made, "1", "2", "", "Found.", options=("--correct", label))
    (corrected,) = audit.log(types="ballot_corrected")
    assert (corrected.data["was"], corrected.data["votes"]["Council"]) == (lost, ["Q"])


def test_a_batch_whose_counts_cannot_be_right_is_not_saved(tmp_path):
    made = election(tmp_path, THREE_STRATA)
    audit = made.begin({"batches": 1})
    wrong, right = ("25", "20", "9", "0", "0", ""), ("25", "x", "15", "9", "0", "1", "")
    assert "NOT saved" in enter(made, *wrong, "r", *right)
    (counted,) = audit.log(types="batch_counted")
    tally = {"ballots_found": 25, "no_consensus": 1, "votes": {"Alder": 15, "Birch": 9, "Cedar": 0}}
    assert counted.data["tallies"] == {"Mayor": tally}


@pytest.mark.parametrize("name", ["north.csv", "north.xlsx"])
def test_a_county_fills_its_sheet_at_the_prompt_with_no_ledger(tmp_path, name):
    made, sheet, key = election(tmp_path), tmp_path / name, tmp_path / "north.pem"
    audit = made.begin({"records": 2})
    audit.register_key("North", make_key("North", key))
    audit.write_sheet(sheet, "North")
    assert "1 left" in cli("enter", "--sheet", sheet, typed="3\n\n").stdout
    assert "suite-ledger sign" in cli("enter", "--sheet", sheet, typed="b\n\n").stdout
    cli("sign", sheet, "--by", "Board 1", "--key", key)
    made.cli("record", tmp_path / "north.signed")
    assert votes(audit) == [{"Mayor": ["Cedar"]}, {"Mayor": []}]
