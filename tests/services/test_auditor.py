"""What an observer brings to `verify`, and files that were made to hurt it."""

import random
import shutil
import zipfile

import pytest

from suite_ledger import Audit, AuditError, make_key, restore, verify_history
from tests.forging import failures, members_of, write_zip
from tests.scenario import FORMAT_1
from tests.support import cli, cli_json, election

pytestmark = pytest.mark.usefixtures("in_both_verifiers")


@pytest.fixture
def made(tmp_path):
    """A finished audit, with its exports and the checkpoints that an observer kept."""
    made = election(tmp_path)
    made.cli("init", made.settings)
    made.cli("checkpoint", "-o", tmp_path / "before-dice")
    audit = made.audit()
    audit.seed("1")
    audit.draw({"records": 40, "polled": 100})
    shutil.copy(made.ledger, tmp_path / "earlier.db")
    assert made.finish_round(audit).finished
    (tmp_path / "latest").write_text(made.cli("checkpoint").stdout, encoding="utf-8")
    audit.export(tmp_path / "audit.zip")
    audit.export(tmp_path / "full.zip", with_cvrs=True)
    return made


def results(*arguments, status=0):
    return {c["name"]: c["result"] for c in cli_json("verify", *arguments, status=status)["checks"]}


def test_it_says_what_the_file_alone_does_not_prove(made):
    unproved = {n for n, result in results(made.folder / "audit.zip").items() if result != "passed"}
    assert unproved == {"key", "checkpoints", "inputs before the dice", "original files", "totals"}
    words = cli("verify", made.folder / "audit.zip").stdout
    assert "the key came from the file itself" in words and "the dice were fair" in words
    assert "add up" in made.cli("export", "-o", made.folder / "again.zip").stdout


def test_with_everything_given_every_check_passes(made):
    folder = made.folder
    given = ["--vkey", made.audit().vkey(), "--before-dice", folder / "before-dice"]
    given += ["--checkpoint", folder / "latest", "--input", made.settings]
    assert set(results(folder / "full.zip", *given).values()) == {"passed"}


def test_another_key_fails(made):
    other = make_key(made.audit().vkey().split("+")[0], made.folder / "other.pem")
    assert results(made.ledger, "--vkey", other, status=1)["key"] == "failed"
    assert "not a verifier key" in cli("verify", made.ledger, "--vkey", "", status=1).stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_checkpoint_saved_on_windows_is_accepted(made, encoding):
    kept = made.folder / "latest"
    kept.write_text(kept.read_text(encoding="utf-8") + "\n", encoding=encoding, newline="\r\n")
    assert results(made.ledger, "--checkpoint", kept)["checkpoints"] == "passed"


def test_a_history_rolled_back_or_rewritten_by_the_keys_holder_fails_a_kept_checkpoint(made):
    earlier, kept = made.folder / "earlier.db", [made.folder / "latest"]
    assert "rolled back" in failures(verify_history(earlier, checkpoints=kept))["checkpoints"]
    audit = Audit(earlier, made.key)
    made.read_all(audit, by="Someone else")
    audit.decide()
    assert verify_history(earlier).finished
    assert "rewritten" in failures(verify_history(earlier, checkpoints=kept))["checkpoints"]


@pytest.mark.parametrize("name", ["1-manifest.csv", "1-cvrs.csv", "2-results.csv"])
def test_an_original_file_is_checked_against_its_hash(made, name):
    export, original = made.folder / "full.zip", made.folder / name
    assert results(export, "--input", original)["original files"] == "passed"
    original.write_bytes(original.read_bytes() + b"\r\n")
    assert results(export, "--input", original, status=1)["original files"] == "failed"


def test_records_beside_a_public_export_are_not_proved_and_other_files_still_fail(made):
    export, manifest = made.folder / "audit.zip", made.folder / "1-manifest.csv"
    assert results(export, "--input", made.folder / "1-cvrs.csv")["original files"] == "not proved"
    manifest.write_bytes(manifest.read_bytes() + b"\r\n")
    assert results(export, "--input", manifest, status=1)["original files"] == "failed"


def test_observers_cosign_a_checkpoint_and_others_check_them(made):
    export, note, keys = made.folder / "audit.zip", made.folder / "cosigned", []
    for name, earlier in (("First", ()), ("Second", ("--checkpoint", note))):
        key = ("--key", made.folder / f"{name}.pem")
        keys += ["--cosigner", cli_json("keygen", name, *key)["vkey"]]
        cli("cosign", export, "--name", name, "-o", note, *key, *earlier)
    assert "Second signed it" in cli("verify", export, "--checkpoint", note, *keys).stdout
    unsigned = results(export, "--checkpoint", made.folder / "latest", *keys, status=1)
    assert unsigned["checkpoints"] == "failed"
    write_zip(export, members_of(export) | {"events.jsonl": b"{}\n"})
    assert (
        "does not verify" in cli("cosign", export, "--name", "x", "-o", note, *key, status=1).stderr
    )


def test_a_lost_ledger_is_restored_from_a_full_export_only(made):
    with pytest.raises(AuditError, match="already exists"):
        restore(made.folder / "full.zip", made.ledger)
    made.ledger.unlink()
    assert "--with-cvrs" in made.cli("restore", made.folder / "audit.zip", status=1).stderr
    made.cli("restore", made.folder / "full.zip")
    made.cli("export", "-o", made.folder / "again.zip", "--with-cvrs")
    assert (made.folder / "again.zip").read_bytes() == (made.folder / "full.zip").read_bytes()


def test_the_log_is_filtered_by_type_round_jurisdiction_and_ballot():
    export = FORMAT_1 / "fisher.zip"
    events = cli_json(
        "log", export, "--type", "ballot_drawn", "--round", "2", "--jurisdiction", "south"
    )
    assert [(e["type"], e["data"]["round"], e["data"]["jurisdiction"]) for e in events] == [
        ("ballot_drawn", 2, "South")
    ] * 2
    story = cli_json("log", export, "--ballot", "1-1-4", "--jurisdiction", "North")
    kinds = ["ballot_drawn", "ballot_interpreted", "record_revealed", "ballot_corrected"]
    assert [event["type"] for event in story] == kinds
    assert 'mean "ballot_drawn"' in cli("log", export, "--type", "ballot-drawn", status=1).stderr


HOSTILE = {
    "a member that climbs out": {"../outside": b"x"},
    "an attachment that no event names": {"inputs/" + "0" * 64: b"x"},
    "a bomb": {"events.jsonl": b"\n" * 40_000_000},
    "deep nesting": {"events.jsonl": b"[" * 200_000 + b"\n"},
    "a huge number": {"events.jsonl": b'{"data":{"format":' + b"9" * 9000 + b"}}\n"},
    "no events": {"events.jsonl": b""},
    "bytes that are not text": {"checkpoint": b"\xff\xfe\x1b[2J"},
    "another key file": {"log.vkey": b"\x1b[2J"},
}


@pytest.mark.parametrize("trick", HOSTILE)
def test_a_hostile_export_fails_cleanly_and_nothing_is_written(tmp_path, trick):
    (tmp_path / "in").mkdir()
    members = members_of(FORMAT_1 / "fisher.zip") | HOSTILE[trick]
    export = write_zip(tmp_path / "in" / "audit.zip", members, zipfile.ZIP_DEFLATED)
    output = cli("verify", export, status=1).output
    assert "FAILED" in output and "\x1b" not in output and "could not be checked (" not in output
    assert [path.name for path in tmp_path.rglob("*")] == ["in", "audit.zip"]


def test_an_export_with_two_logs_is_refused(tmp_path):
    export = shutil.copyfile(FORMAT_1 / "fisher.zip", tmp_path / "audit.zip")
    with pytest.warns(UserWarning, match="Duplicate"), zipfile.ZipFile(export, "a") as archive:
        archive.writestr("events.jsonl", archive.read("events.jsonl"))
    assert "two files of one name" in failures(verify_history(export))["file"]


@pytest.mark.parametrize("name", ["fisher-full.zip", "fisher.db"])
def test_a_damaged_file_fails_or_still_holds_the_same_history(tmp_path, name):
    chance, content = random.Random(name), (FORMAT_1 / name).read_bytes()
    intact, refused = verify_history(FORMAT_1 / name), 0
    for _ in range(60):
        # Half of the damage goes to the first and last pages, which hold the file's structure.
        at = chance.choice([chance.randrange(len(content)), chance.randrange(-1500, 4096)])
        damaged = bytearray(content)
        damaged[at] ^= 1 << chance.randrange(8)
        (tmp_path / name).write_bytes(damaged)
        found = verify_history(tmp_path / name)
        assert not found.ok or found == intact
        refused += not found.ok
        cli("status", tmp_path / name, status=None)
    assert refused > 20
