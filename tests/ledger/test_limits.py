"""Nothing is written that could not be read back. The limits are lowered to the size of a test."""

import random
import sqlite3

import pytest

from suite_ledger import AuditError, verify_history
from suite_ledger.ledger import capacity
from suite_ledger.ledger.store import Store
from tests.forging import members_of
from tests.support import election


@pytest.fixture
def made(tmp_path):
    return election(tmp_path)


def refused(made, command, message):
    def files():
        return {path: path.read_bytes() for path in made.folder.iterdir()}

    before = files()
    with pytest.raises(AuditError, match=message):
        command()
    assert files() == before


def full_export(made):
    made.audit().export(path := made.folder / "full.zip", with_cvrs=True)
    return path


@pytest.mark.parametrize(("limit", "value"), [("LARGEST_INPUTS", 2000), ("MOST_MEMBERS", 5)])
def test_init_refuses_inputs_that_are_too_much_together(made, monkeypatch, limit, value):
    monkeypatch.setattr(capacity, limit, value)
    refused(made, lambda: made.audit().init(made.settings), "Audit fewer contests")


def test_a_second_init_counts_what_the_ledger_already_holds(made, monkeypatch):
    made.audit().init(made.settings)
    members = members_of(full_export(made))
    held = sum(len(content) for name, content in members.items() if name.startswith("inputs/"))
    monkeypatch.setattr(capacity, "LARGEST_INPUTS", held + 100)
    refused(made, lambda: made.audit().init(made.settings, replace=True), "start a new one")


def test_the_log_grows_to_the_limit_of_events_and_no_further(made, monkeypatch):
    audit = made.begin()
    monkeypatch.setattr(capacity, "MOST_EVENTS", 3 + 1 + 5)
    refused(made, lambda: audit.draw({"polled": 6}), "limit of 9 events.*draw fewer")
    audit.draw({"polled": 5})
    assert verify_history(full_export(made)).ok


def test_the_log_grows_to_the_limit_of_bytes_and_no_further(made, monkeypatch):
    audit = made.begin({"polled": 200})
    audit.set_boards("North", 2)
    log = members_of(full_export(made))["events.jsonl"]
    with_one_more = len(log) + len(log.splitlines(keepends=True)[-1])
    monkeypatch.setattr(capacity, "LARGEST_PART", with_one_more - 1)
    refused(made, lambda: audit.set_boards("North", 3), "bytes of events")
    monkeypatch.setattr(capacity, "LARGEST_PART", with_one_more)
    audit.set_boards("North", 3)
    assert verify_history(full_export(made)).ok


def test_a_ledger_never_outgrows_what_can_be_opened(made, monkeypatch):
    audit = made.begin()
    monkeypatch.setattr(capacity, "LARGEST_FILE", made.ledger.stat().st_size + 5000)
    refused(made, lambda: audit.draw({"polled": 200}), "would pass the limit")
    assert verify_history(made.ledger).ok


def test_an_attachment_past_our_limit_or_sqlites_is_not_stored(made, monkeypatch):
    def append(content):
        with Store(made.folder / "new.db").creating() as transaction:
            transaction.append(1, [b"event"], b"note", {"name": content})

    connect = Store._connect

    def with_short_rows(self, mode):
        connection = connect(self, mode)
        connection.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, 5000)
        return connection

    monkeypatch.setattr(Store, "_connect", with_short_rows)
    refused(made, lambda: append(random.Random(1).randbytes(6000)), "so large an input. Divide")
    monkeypatch.setattr(capacity, "LARGEST_PART", 100)
    refused(made, lambda: append(bytes(101)), "101 bytes")


@pytest.mark.parametrize("limit", ["LARGEST_PART", "LARGEST_FILE", "MOST_MEMBERS", "MOST_EVENTS"])
def test_export_writes_exactly_what_verify_would_read(made, monkeypatch, limit):
    made.begin({"records": 5})
    members = members_of(full := full_export(made))
    needed = {
        "LARGEST_PART": max(map(len, members.values())),
        "LARGEST_FILE": full.stat().st_size,
        "MOST_MEMBERS": len(members),
        "MOST_EVENTS": members["events.jsonl"].count(b"\n"),
    }[limit]
    # The ledger itself is larger than its export.
    monkeypatch.setattr(Store, "require_file", lambda self: None)
    monkeypatch.setattr(capacity, limit, needed - 1)
    assert not verify_history(full).ok
    refused(made, lambda: full_export(made), "Leave out --with-cvrs")
    monkeypatch.setattr(capacity, limit, needed)
    assert verify_history(full_export(made)).ok


def test_a_ledger_that_already_holds_too_much_can_be_finished(made, monkeypatch):
    audit = made.begin()
    monkeypatch.setattr(capacity, "LARGEST_PART", 1000)
    audit.draw({"records": 60, "polled": 100})
    made.finish_round(audit)
    assert verify_history(made.ledger).ok


def test_a_round_that_the_log_could_not_hold_is_refused(made, monkeypatch):
    audit = made.begin()
    monkeypatch.setattr(capacity, "LARGEST_PART", 100_000)
    refused(made, lambda: audit.draw({"records": 600, "polled": 100}), "Draw fewer")
    assert audit.draw({"records": 5, "polled": 5})
