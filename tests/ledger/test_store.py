import shutil
import sqlite3
import stat
import sys
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlmodel import SQLModel, create_engine

from suite_ledger import Audit, AuditError, make_key, verify_history
from suite_ledger.ledger import store
from suite_ledger.ledger.schema import REVISIONS
from tests.support import cli, election, start


@pytest.fixture
def made(tmp_path):
    made = election(tmp_path)
    made.begin()
    return made


def run_sql(made, script):
    with closing(sqlite3.connect(made.ledger)) as connection:
        connection.executescript(script)


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE events SET body = x'00' WHERE seq = 3",
        "DELETE FROM events WHERE seq = 3",
        "INSERT INTO events VALUES (5, x'00')",
        "INSERT OR REPLACE INTO events VALUES (3, x'00')",
        "UPDATE checkpoints SET note = x'00'",
        "DELETE FROM checkpoints",
        "INSERT OR REPLACE INTO checkpoints VALUES (3, x'00')",
        "UPDATE attachments SET deflated = x'00'",
        "DELETE FROM attachments",
        "INSERT OR REPLACE INTO attachments SELECT sha256, x'00' FROM attachments",
        "INSERT OR REPLACE INTO attachments (rowid, sha256, deflated) VALUES (1, 'new', x'00')",
    ],
)
def test_triggers_allow_appending_alone(made, statement):
    with pytest.raises(sqlite3.IntegrityError, match="append-only"):
        run_sql(made, statement)


@pytest.mark.parametrize(
    "edit",
    [
        "DROP TRIGGER events_update; UPDATE events SET body = replace(body, '0123', '9123')",
        "DROP TRIGGER events_delete; DELETE FROM events WHERE seq = 3",
        "INSERT INTO events SELECT 5, body FROM events WHERE seq = 3",
        "DROP TRIGGER checkpoints_delete; DELETE FROM checkpoints",
    ],
)
def test_a_command_never_signs_over_an_edit(made, edit):
    audit = made.audit()
    audit.set_boards("North", 1)
    run_sql(made, edit)
    before = made.ledger.read_bytes()
    for opened in (audit, made.audit()):
        with pytest.raises(AuditError, match="cannot be used"):
            opened.draw({"records": 1})
    assert made.ledger.read_bytes() == before
    assert not verify_history(made.ledger).ok


def test_the_models_and_the_migrations_agree(made):
    with create_engine(f"sqlite:///{made.ledger}").connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), SQLModel.metadata) == []
    scripts = ScriptDirectory(store._scripts()).walk_revisions()
    assert tuple(script.revision for script in scripts)[::-1] == REVISIONS


def test_a_ledger_from_a_newer_version_is_refused(made):
    run_sql(made, "UPDATE alembic_version SET version_num = '9999'")
    for command in (["status"], ["draw"], ["verify"]):
        assert "newer version" in made.cli(*command, status=1).output


@pytest.mark.parametrize("content", [b"", b"hello", b"SQLite format 3\0" + bytes(200), b"PK\3\4"])
def test_a_file_that_is_not_a_ledger_is_refused_and_left_alone(made, content):
    made.ledger.write_bytes(content)
    for command in (["status"], ["seed", "1"], ["verify"]):
        assert "audit.db" in made.cli(*command, status=1).output
    assert made.ledger.read_bytes() == content


def test_another_programs_database_is_not_made_into_a_ledger(made):
    made.ledger.unlink()
    run_sql(made, "CREATE TABLE voters (name)")
    before = made.ledger.read_bytes()
    assert "not a ledger" in made.cli("init", made.settings, status=1).output
    assert made.ledger.read_bytes() == before


def test_a_read_only_ledger_can_be_read_and_says_why_it_cannot_be_written(made):
    made.ledger.chmod(0o444)
    assert made.json("verify")["ok"]
    assert "is read-only. Copy it" in made.cli("draw", status=1).stderr


def test_a_locked_ledger_says_so(made, monkeypatch):
    monkeypatch.setattr(store, "BUSY_SECONDS", 0.05)
    with closing(sqlite3.connect(made.ledger, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert "locked by another program" in made.cli("draw", status=1).stderr
    made.cli("draw")


def test_a_full_disk_says_so_and_loses_nothing(made, monkeypatch):
    connect = store.Store._connect

    def with_no_room(self, mode):
        connection = connect(self, mode)
        connection.execute("PRAGMA max_page_count=1")
        return connection

    with monkeypatch.context() as patch:
        patch.setattr(store.Store, "_connect", with_no_room)
        assert "disk is full" in made.cli("draw", "--size", "polled=300", status=1).stderr
    assert (made.json("verify")["ok"], made.json("status")["events"]) == (True, 3)


@pytest.mark.skipif(sys.platform == "win32", reason="uses a POSIX limit on file size")
def test_a_write_that_the_system_cuts_short_loses_nothing(made):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (made.ledger.stat().st_size + 5000,) * 2)

    process = start("draw", "--size", "polled=300", env=made.environment, preexec_fn=limit)
    assert "full" in process.communicate()[0]
    assert (process.returncode, made.json("status")["events"]) == (1, 3)
    assert made.json("verify")["ok"]


def test_a_ledger_is_one_file_that_works_under_any_name(made, tmp_path):
    copy = shutil.copy(made.ledger, tmp_path / "é 100% #1.db")
    Audit(copy, made.key).draw({"records": 2})
    assert verify_history(copy).ok
    assert not list(tmp_path.glob("*-journal")) + list(tmp_path.glob("*-wal"))


def test_a_missing_or_wrong_key_is_refused(made, tmp_path):
    make_key("Other", tmp_path / "other.pem")
    causes = {
        "absent.pem": "cannot read the private key",
        "other.pem": "not the key that signs",
        "audit.toml": "not an Ed25519 private key",
    }
    for name, cause in causes.items():
        result = cli("draw", "--ledger", made.ledger, "--key", tmp_path / name, status=1)
        assert cause in result.stderr
    assert made.json("status")["events"] == 3


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no mode bits")
def test_the_default_key_is_private_and_away_from_the_audit(tmp_path, monkeypatch):
    made = election(tmp_path / "audit")
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.setenv("HOME", str(tmp_path / "config"))
    monkeypatch.chdir(made.folder)
    cli("init", "audit.toml")
    (key,) = tmp_path.rglob("*.pem")
    assert key.is_relative_to(tmp_path / "config")
    assert stat.S_IMODE(key.stat().st_mode) == 0o600
    assert key.read_bytes().startswith(b"-----BEGIN PRIVATE KEY-----")


def test_a_key_can_have_a_passphrase(tmp_path, monkeypatch):
    made = election(tmp_path)
    monkeypatch.setenv("SUITE_LEDGER_PASSPHRASE", "correct horse")
    made.cli("init", made.settings)
    assert b"ENCRYPTED" in made.key.read_bytes()
    made.cli("seed", "1")
    monkeypatch.setenv("SUITE_LEDGER_PASSPHRASE", "wrong")
    assert "passphrase is missing or wrong" in made.cli("draw", status=1).stderr


def test_no_output_overwrites_the_ledger_or_the_key(made):
    for target in (made.ledger, made.key):
        before = target.read_bytes()
        for command in ("export", "report", "checkpoint"):
            assert "Choose another name" in made.cli(command, "-o", target, status=1).stderr
        assert target.read_bytes() == before
