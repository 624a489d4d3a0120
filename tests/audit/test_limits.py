"""No log may ask for unbounded work, and none is written that a verifier would refuse."""

import pytest

from suite_ledger import AuditError, Reading, verify_history
from suite_ledger.audit import work
from suite_ledger.audit.steps import setup, verdicts
from tests.audit.helpers import RECORDS, refused
from tests.forging import Forger, failures
from tests.scenario import FORMAT_1, known_key
from tests.support import election

pytestmark = pytest.mark.usefixtures("in_both_verifiers")


def test_too_many_choices_are_refused_in_plain_words(tmp_path):
    made = election(tmp_path, {"s": ("polling", {"J": {f"C{n}": 1 for n in range(501)}})})
    with pytest.raises(AuditError, match='"Mayor" has 501 choices, and the limit is 500'):
        made.begin()


def test_too_many_assertions_are_refused_before_any_is_made(tmp_path):
    forger = Forger(FORMAT_1 / "fisher.zip", known_key("key"))
    contests = forger.data(2)["contests"]
    huge = {"choices": [f"C{n}" for n in range(500)], "winners": 250, "votes_allowed": 250}
    contests += [contests[0] | huge | {"name": f"Seat {n}"} for n in range(100)]
    found = verify_history(forger.sign(tmp_path / "huge.zip"))
    assert found.first_bad_event == 2 and "the limit is 100,000" in failures(found)["order"]


def test_a_round_that_could_not_be_verified_is_not_drawn(tmp_path, monkeypatch):
    made = election(tmp_path, RECORDS)
    audit = made.begin({"records": 5})
    made.finish_round(audit)
    monkeypatch.setattr(work, "MOST_WORK", 30_000)
    refused(made, lambda: audit.draw({"records": 5000}), "too slow for anyone to verify")
    assert verify_history(made.ledger).ok
    monkeypatch.setattr(work, "MOST_WORK", 3_000)
    assert "too slow" in failures(verify_history(made.ledger))["draws"]


def test_inputs_are_replaced_only_so_often(tmp_path, monkeypatch):
    monkeypatch.setattr(setup, "MOST_COMMITMENTS", 1)
    made = election(tmp_path, RECORDS)
    made.audit().init(made.settings)
    refused(made, lambda: made.audit().init(made.settings, replace=True), "which is the limit")


def test_late_corrections_are_measured_one_by_one_only_at_first(tmp_path, monkeypatch):
    made = election(tmp_path, RECORDS)
    audit = made.begin({"records": 200})
    tasks = audit.tasks()
    made.finish_round(audit)
    changed = [Reading(task.place, {"Mayor": "no consensus"}) for task in tasks[:100]]
    audit.record(changed, "Board", reason="Looked again.")
    measured, measure = [], verdicts.settled_risk
    monkeypatch.setattr(verdicts, "settled_risk", lambda *a: measured.append(1) or measure(*a))
    (check,) = (c for c in verify_history(made.ledger).checks if c.name == "late corrections")
    assert len(measured) == 40 and "and 80 more" in check.detail
