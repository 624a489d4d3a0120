"""What a command has acknowledged is on the disk: the file, and the folder that names it."""

import errno
import os
import sys
from types import SimpleNamespace

import pytest

from suite_ledger import AuditError, make_key
from suite_ledger.ledger import disk
from suite_ledger.ledger.store import Store
from suite_ledger.services.output_files import write_file
from tests.support import election

posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot sync a folder")


@pytest.fixture
def synced(tmp_path, monkeypatch):
    """For each path, what it held when it was last synced: a folder's names, or a file's size."""
    seen = {}

    def note(descriptor):
        found = os.fstat(descriptor)
        for path in (tmp_path, *tmp_path.rglob("*")):
            if os.path.samestat(path.stat(), found):
                names = {each.name for each in path.iterdir()} if path.is_dir() else None
                seen[found.st_ino] = found.st_size if names is None else names

    monkeypatch.setattr(disk, "sync", note)
    return lambda path: seen.pop(path.stat().st_ino, None)


@posix
@pytest.mark.parametrize(
    "write", [lambda path: write_file(path, b"text"), lambda path: make_key("North", path)]
)
def test_a_new_file_is_synced_with_every_folder_that_leads_to_it(tmp_path, synced, write):
    write(path := tmp_path / "a" / "b" / "new")
    assert synced(path) == path.stat().st_size
    assert [synced(folder) for folder in path.parents[:3]] == [{"new"}, {"b"}, {"a"}]


@posix
def test_the_ledgers_folder_is_synced_once_the_journal_is_gone(tmp_path, synced):
    made = election(tmp_path)
    audit = made.audit()
    for command in (lambda: audit.init(made.settings), lambda: audit.seed("1")):
        command()
        assert {name for name in synced(tmp_path) if "audit.db" in name} == {"audit.db"}


def test_sqlite_is_asked_for_its_strongest_syncs(tmp_path):
    made = election(tmp_path)
    made.begin()
    for opened in (Store(made.ledger).writing(), Store(tmp_path / "new.db").creating()):
        with opened as transaction:
            ask = transaction._connection.exec_driver_sql
            # https://sqlite.org/pragma.html#pragma_synchronous: 3 is EXTRA.
            assert [ask(f"PRAGMA {p}").scalar() for p in ("synchronous", "fullfsync")] == [3, 1]


def failing(code):
    def fail(*_):
        raise OSError(code, os.strerror(code))

    return fail


def test_macos_empties_the_drives_cache_where_it_can(monkeypatch):
    calls = []
    fcntl = SimpleNamespace(F_FULLFSYNC=51, fcntl=lambda *given: calls.append(given))
    monkeypatch.setattr(disk, "fcntl", fcntl)
    monkeypatch.setattr(disk, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(os, "fsync", calls.append)
    disk.sync(7)
    fcntl.fcntl = failing(errno.ENOTSUP)
    disk.sync(8)
    assert calls == [(7, 51), 8]
    fcntl.fcntl = failing(errno.EIO)
    with pytest.raises(OSError, match=os.strerror(errno.EIO)):
        disk.sync(9)


def test_windows_is_not_asked_to_open_a_folder(tmp_path, synced, monkeypatch):
    monkeypatch.setattr(disk, "sys", SimpleNamespace(platform="win32"))
    write_file(tmp_path / "new", b"text")
    assert (synced(tmp_path / "new"), synced(tmp_path)) == (4, None)


@posix
def test_a_folder_that_cannot_be_synced_is_no_fault_but_a_failing_disk_is(tmp_path, monkeypatch):
    audit = election(tmp_path).begin()
    monkeypatch.setattr(disk, "sync", failing(errno.EINVAL))
    audit.set_boards("North", 2)
    monkeypatch.setattr(disk, "sync", failing(errno.EIO))
    with pytest.raises(AuditError, match="may not be on the disk"):
        audit.set_boards("North", 3)
