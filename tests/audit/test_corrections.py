import pytest

from suite_ledger import Reading, verify_history, write_report
from suite_ledger.election.risk_words import risk_text
from tests.audit.helpers import RECORDS, kaplan_markov, places, refused
from tests.support import election, read_rows


@pytest.fixture
def read(tmp_path):
    """A round of 25 that would confirm, and a ballot of it that could be read for the loser."""
    made = election(tmp_path, RECORDS)
    audit = made.begin({"records": 25})
    sample = places(audit)
    once = next(p for p in sample if sample.count(p) == 1 and made.paper[p]["Mayor"] == ("Alder",))
    made.read_all(audit)
    return made, audit, Reading(once, {"Mayor": ("Birch",)})


def late_corrections(made):
    return next(c for c in verify_history(made.ledger).checks if c.name == "late corrections")


def test_recording_the_same_readings_again_adds_nothing(read):
    made, audit, _ = read
    before = made.ledger.read_bytes()
    again = audit.record(map(made.reading, audit.tasks(done=True)), "Board 2", reason="Again.")
    assert (again.new, again.corrected, made.ledger.read_bytes()) == (0, 0, before)


@pytest.mark.parametrize("reason", ["", "  "])
def test_a_different_reading_is_refused_without_a_reason(read, reason):
    made, audit, other = read
    refused(
        made, lambda: audit.record([other], "B", reason=reason), "as Alder, not Birch.*--reason"
    )


def test_a_correction_in_an_open_round_counts_and_the_history_shows_both_readings(read):
    made, audit, other = read
    assert audit.record([other], "Board 1", reason="Mistyped.").corrected == 1
    assert audit.decide().contests[0].risk == kaplan_markov(25, 150, 500, [2])
    history = made.cli("log", "--ballot", other.place.label).stdout
    assert "was Mayor: Alder; now Mayor: Birch (Mistyped.)" in history
    assert late_corrections(made).result == "passed"


def test_a_late_correction_leaves_the_decision_standing_and_then_reopens_the_contest(read):
    made, audit, other = read
    clean, corrected = kaplan_markov(25, 150, 500), kaplan_markov(25, 150, 500, [2])
    assert audit.decide().finished
    audit.record([other], "Board 1", reason="Looked again.")
    status = audit.status()
    assert (status.contests[0].risk, status.finished) == (clean, False)
    assert "decide" in status.next_step
    assert not verify_history(made.ledger).finished
    refused(made, audit.plan, "correction is waiting")

    (contest,) = audit.decide().contests
    assert (contest.state, contest.risk) == ("open", corrected)
    notice = late_corrections(made)
    assert notice.result == "notice"
    assert f"from {risk_text(clean.expected)} to {risk_text(corrected.expected)}" in notice.detail
    write_report(made.ledger, made.folder / "report.html", tables=made.folder / "tables")
    (row,) = read_rows(made.folder / "tables" / "corrections.csv")
    assert (float(row["risk before"]), float(row["risk after"])) == (clean, corrected)

    audit.draw({"records": 30})
    made.paper[other.place] = other.findings
    assert made.finish_round(audit).finished
    assert verify_history(made.ledger).finished


def test_a_contest_reopened_by_a_correction_reads_the_draws_that_it_skipped(tmp_path):
    ballots = {"Alder;Yes": 260, "Alder;No": 190, "Birch;No": 50}
    contests = [{"name": "Mayor"}, {"name": "Measure"}]
    made = election(tmp_path, {"r": ("comparison", {"N": ballots})}, contests)
    audit = made.begin({"r": 8})
    first = next(p for p in places(audit) if made.paper[p]["Mayor"] == ("Alder",))
    assert [c.state for c in made.finish_round(audit).contests] == ["confirmed", "open"]
    audit.draw({"r": 3})
    skipped = [task.place for task in audit.tasks()]
    assert {task.contests for task in audit.tasks()} == {("Measure",)}
    made.finish_round(audit)
    audit.record([Reading(first, {"Mayor": ("Birch",)})], "Board 1", reason="Looked again.")
    assert audit.decide().contests[0].risk == kaplan_markov(8, 400, 500, [2])
    audit.draw({"r": 0})
    assert [(t.place, t.contests, t.round) for t in audit.tasks()] == [
        (place, ("Mayor",), 3) for place in skipped
    ]
    assert made.finish_round(audit).contests[0].risk == kaplan_markov(11, 400, 500, [2])
