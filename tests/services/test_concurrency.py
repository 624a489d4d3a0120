"""Several processes on one ledger, and processes that are killed."""

import sys
from collections import Counter

import pytest

from benchmarks.kills import kill_writers
from suite_ledger import verify_history
from tests.support import election, read_rows, start, write_rows


def together(made, commands):
    processes = [start(*command, env=made.environment) for command in commands]
    return [(process.communicate()[0], process.returncode) for process in processes]


def test_eight_processes_recording_at_once_lose_and_duplicate_nothing(tmp_path):
    made = election(tmp_path)
    audit = made.begin({"polled": 160})
    rows = read_rows(made.fill(audit.write_sheet(tmp_path / "all.csv")[0]))
    # Each sheet overlaps the next by half.
    sheets = [write_rows(tmp_path / f"{n}.csv", rows[20 * n :][:40]) for n in range(8)]
    results = together(made, [("record", sheet, "--by", sheet.stem) for sheet in sheets])
    assert [status for _, status in results] == [0] * 8, results
    read = [
        (e.data["batch"], str(e.data["position"])) for e in audit.log(types="ballot_interpreted")
    ]
    assert sorted(read) == sorted((row["batch"], row["position"]) for row in rows)
    assert verify_history(made.ledger).ok


def test_racing_commands_yield_one_set_of_events(tmp_path):
    made = election(tmp_path)
    audit = made.audit()

    def race(*command):
        results = together(made, [command] * 2)
        assert sorted(status for _, status in results) == [0, 1], results
        assert not any("unexpected" in output for output, _ in results)

    race("init", made.settings)
    audit.seed("1")
    race("draw", "--size", "polled=20")
    made.read_all(audit)
    race("decide")
    counts = Counter(event.type for event in audit.log())
    once = ("inputs_committed", "round_opened", "round_decided")
    assert [counts[kind] for kind in (*once, "ballot_drawn")] == [1, 1, 1, 20]
    assert verify_history(made.ledger).ok


@pytest.mark.skipif(sys.platform == "win32", reason="forks its writers")
def test_a_killed_writer_leaves_every_acknowledged_sheet_and_never_half_of_one(tmp_path):
    outcome = kill_writers(tmp_path, kills=15)
    assert outcome.faults == []
    assert outcome.acknowledged > 0
