"""Slips that a tired person makes cost nothing, and get a remedy that works."""

import pytest

from suite_ledger import Place, Reading, Tally, verify_history
from tests.audit.helpers import RECORDS
from tests.support import SEED, cli, cli_json, election, read_rows, write_rows


@pytest.fixture
def made(tmp_path):
    return election(tmp_path)


@pytest.mark.parametrize("target", ["audit.toml", "1-cvrs.csv", "audit.db", "key.pem", "a.vkey"])
@pytest.mark.parametrize("command", ["export", "checkpoint", "report", "sheet"])
def test_no_command_writes_over_another_kind_of_file(made, command, target):
    made.begin({"records": 3})
    made.cli("checkpoint", "--save-vkey", made.folder / "a.vkey")
    before = {path: path.read_bytes() for path in made.folder.iterdir()}
    assert "and stays" in made.cli(command, "-o", made.folder / target, status=1).stderr
    assert {path: path.read_bytes() for path in made.folder.iterdir()} == before


def test_the_checkpoint_from_before_the_dice_survives_being_saved_over(made):
    made.cli("init", made.settings)
    for _ in range(2):
        made.cli("checkpoint", "-o", made.folder / "dice.checkpoint")
    made.cli("seed", SEED)
    assert "earlier-1" in made.cli("checkpoint", "-o", made.folder / "dice.checkpoint").stderr
    assert verify_history(made.ledger, before_dice=made.folder / "dice-earlier-1.checkpoint")
    assert not verify_history(made.ledger, before_dice=made.folder / "dice.checkpoint")
    assert verify_history(made.ledger, checkpoints=made.folder / "dice.checkpoint")


def test_a_private_key_given_for_a_verifier_key_is_not_shown(made):
    made.begin()
    secret = made.key.read_text(encoding="utf-8").splitlines()[1]
    for command in (("register-key", "South", made.key), ("verify", "--vkey", made.key)):
        said = made.cli(*command, status=1).output
        assert "is a private key" in said and secret not in said


def test_settings_edited_since_init_are_mentioned_until_the_seed(made):
    assert made.json("init", made.settings)["warnings"] == []
    made.settings.write_bytes(made.settings.read_bytes().replace(b"0.05", b"0.5"))
    assert "run `suite-ledger init` again" in made.cli("checkpoint").stderr
    [warning] = made.json("init", made.settings)["warnings"]
    assert "risk limit of 50%" in warning


def test_a_win_for_all_write_ins_together_is_mentioned(tmp_path):
    made = election(tmp_path, {"r": ("comparison", {"N": {"Write-in": 30, "A": 20}})})
    assert "write-ins together" in made.cli("init", made.settings).stdout


def test_a_hand_count_that_changes_the_outcome_asks_to_be_checked(tmp_path):
    audit = election(tmp_path, RECORDS).begin()
    audit.order_hand_count("Mayor")
    tally = Tally(ballots_found=500, no_consensus=0, votes={"Alder": 30, "Birch": 150, "Cedar": 30})
    audit.record([Reading(Place("records", "North"), {"Mayor": tally})], "Board 1")
    assert 'from "Alder won" to "Birch won". Check it' in audit.next_step()


def test_an_undervote_is_not_taken_for_an_overvote(made):
    sheet = made.fill(made.begin({"records": 1}).write_sheet(made.folder / "sheet.csv")[0])
    write_rows(sheet, [read_rows(sheet)[0] | {"Mayor": "Undervote"}])
    made.cli("record", sheet, "--by", "Board 1")
    assert made.json("log", "--type", "ballot_interpreted")[0]["data"]["votes"] == {"Mayor": []}


def test_the_next_step_keeps_to_the_file_in_hand(made):
    made.begin().export(made.folder / "a.zip")
    assert f"--ledger {made.ledger}" in made.cli("draw").stdout.splitlines()[-1]
    assert "suite-ledger verify" in cli("log", made.folder / "a.zip").stdout.splitlines()[-1]


def test_a_draft_does_not_give_one_countys_results_to_another(tmp_path):
    write_rows(tmp_path / "north-manifest.csv", [("Batch", "Ballots"), (1, 50)])
    write_rows(tmp_path / "south-results.csv", [("contest", "choice", "votes"), ("Mayor", "A", 9)])
    [reason] = cli_json("draft", tmp_path)["not_used"]
    assert reason.startswith("south-results.csv")
