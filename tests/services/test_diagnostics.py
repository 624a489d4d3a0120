"""Structured logging: what a line holds, and what it never does."""

import json
import logging

import pytest

from suite_ledger import AuditError, Reading, verify_history
from tests.support import election, start


def test_each_command_logs_its_audit_its_events_and_its_duration(tmp_path, caplog):
    made = election(tmp_path)
    with caplog.at_level(logging.INFO, "suite_ledger"):
        audit = made.begin({"records": 3})
        verify_history(made.ledger)
    assert [each.command for each in caplog.records] == ["init", "seed", "draw", "verify_history"]
    assert {each.audit for each in caplog.records} == {audit.vkey().split("+")[0]}
    drew = caplog.records[2]
    assert (drew.message, drew.size) == ("done", 7) and drew.duration > 0
    assert drew.events == {"round_opened": 1, "ballot_drawn": 3}


def test_a_refusal_is_logged_without_its_words_which_may_hold_a_vote(tmp_path, caplog):
    made = election(tmp_path)
    audit = made.begin({"records": 1})
    place = audit.tasks()[0].place
    with caplog.at_level(logging.DEBUG, "suite_ledger"):
        audit.record([Reading(place, {"Mayor": ("Alder",)})], "Board")
        with pytest.raises(AuditError, match="Alder"):
            audit.record([Reading(place, {"Mayor": ("Birch",)})], "Board")
    assert [(each.message, each.events) for each in caplog.records] == [
        ("done", {"ballot_interpreted": 1}),
        ("refused", {}),
    ]
    assert not any(name in repr(vars(r)) for r in caplog.records for name in ("Alder", "Birch"))


@pytest.mark.parametrize("option", [["--verbose"], ["--log-format", "json"]])
def test_the_command_line_logs_text_or_json_and_no_passphrase(tmp_path, option):
    made = election(tmp_path)
    secret = made.environment | {"SUITE_LEDGER_PASSPHRASE": "open sesame"}
    process = start(*option, "init", made.settings, env=secret, stderr=-1)
    printed, logged = process.communicate()
    first = logged.splitlines()[0]
    assert "sesame" not in logged and "duration" not in printed
    if "json" in option:
        assert json.loads(first)["events"] == {"audit_opened": 1, "inputs_committed": 1}
    else:
        assert "event=done command=init audit=suite-ledger/" in first
