"""Rules of the log that random audits seldom meet, each through both verifiers."""

import json
import re
import shutil

import pytest
import rfc8785

from suite_ledger import Reading
from suite_ledger.ledger.keys import save_key
from suite_ledger.ledger.notes import sign_note
from tests.forging import Forger, failures
from tests.scenario import FORMAT_1, known_key
from tests.styled import styled
from tests.support import SEED, Election, election

KEY = known_key("key")
EVENTFUL = FORMAT_1.with_name("format-2") / "eventful.zip"


def signing(made):
    save_key(KEY, made.key)
    return made.audit()


def exported(made):
    made.audit().export(export := made.folder / "audit.zip")
    return export


@pytest.mark.parametrize("after", ["ballot_interpreted", "round_decided"])
def test_a_tie_counted_by_card_fixes_the_inputs(second_verifier, tmp_path, after):
    cards = {"City=Yes": 3, "City=No": 3, "State=Yes": 9, "State=No": 2, "State=": 1}
    made = styled(tmp_path, {"county": ({}, {"North": cards})})
    audit = signing(made)
    audit.init(made.settings)
    made.finish_round(audit)
    forger = Forger(exported(made), KEY)
    seq = forger.seq(after)
    del forger.events[seq:]
    assert second_verifier.verify_in_both(forger.sign(tmp_path / "honest.zip")).ok
    forger.events.append(forger.events[1])
    found = second_verifier.verify_in_both(forger.sign(tmp_path / "forged.zip"))
    assert found.first_bad_event == seq + 1


def batches_with_a_local_contest(folder):
    north = {"State=Yes City=Yes": 55, "State=Yes City=No": 25, "State=No City=No": 20}
    counties = {"North": north, "South": {"State=Yes": 60, "State=No": 20}}
    contests = {"City": {"jurisdictions": ["North"]}}
    made = styled(folder, {"state": ({"kind": "batch"}, counties)}, contests, batch=20)
    signing(made).init(made.settings)
    return made


def test_a_batch_has_no_room_for_a_contest_that_it_lacks(second_verifier, tmp_path):
    made = batches_with_a_local_contest(tmp_path)
    audit = made.audit()
    audit.seed(SEED)
    audit.draw({"state": 8})
    made.finish_round(audit)
    assert second_verifier.verify_in_both(exported(made)).ok


def test_a_batch_has_no_votes_in_a_contest_that_it_lacks(second_verifier, tmp_path):
    forger = Forger(exported(batches_with_a_local_contest(tmp_path)), KEY)
    forger.data(2)["contests"][1]["jurisdictions"] = ["South"]
    assert second_verifier.verify_in_both(forger.sign(tmp_path / "forged.zip")).first_bad_event == 2


def test_unplaced_votes_need_records(second_verifier, tmp_path):
    forger = Forger(exported(batches_with_a_local_contest(tmp_path)), KEY)
    forger.data(2)["strata"][0]["jurisdictions"][0]["unplaced"] = {"State": 1}
    assert second_verifier.verify_in_both(forger.sign(tmp_path / "forged.zip")).first_bad_event == 2


LAST_LINES = {
    "not drawn": lambda line: line | {"batch": "30", "position": 10},
    "empty": lambda line: line | {"findings": {}},
    "no such choice": lambda line: line | {"findings": line["findings"] | {"Mayor": ["Zed"]}},
    "read twice": lambda line: line | {"findings": line["findings"] | {"Mayor": "overvote"}},
}


@pytest.mark.parametrize("fault", LAST_LINES)
def test_a_sheet_with_a_bad_line_is_the_first_bad_event(second_verifier, tmp_path, fault):
    forger = Forger(EVENTFUL, KEY)
    sheet = forger.data(seq := forger.seq("sheet_received"))
    text = sheet["note"].split("\n\n")[0]
    last = rfc8785.dumps(LAST_LINES[fault](json.loads(text.splitlines()[-1]))).decode()
    sheet["note"] = sign_note(f"{text}\n{last}\n", "West", known_key("west"))
    found = second_verifier.verify_in_both(forger.sign(tmp_path / "forged.zip"))
    assert found.first_bad_event == seq


def test_a_good_sheet_is_not_blamed_for_a_missing_reading(second_verifier, tmp_path):
    forger = Forger(EVENTFUL, KEY)
    del forger.events[seq := forger.seq("sheet_received")]
    found = second_verifier.verify_in_both(forger.sign(tmp_path / "forged.zip"))
    assert found.first_bad_event == seq + 1


def dispute(made, ballots):
    audit = made.audit()
    tasks = [task for task in audit.tasks(done=True) if task.place.position][:ballots]
    readings = [Reading(task.place, dict.fromkeys(task.contests, "no consensus")) for task in tasks]
    audit.record(readings, "Board", reason="Looked again.")


@pytest.mark.parametrize(("disputed", "blamed"), [(1, True), (41, False)])
def test_format_1_is_blamed_only_where_it_differs(second_verifier, tmp_path, disputed, blamed):
    made = Election(tmp_path, {}, {}, {})
    shutil.copyfile(FORMAT_1 / "doubts" / "more-in-results.db", made.ledger)
    signing(made)
    dispute(made, disputed)
    found = second_verifier.verify_in_both(exported(made))
    assert list(failures(found)) == ["format 1 confirmations"] * blamed


def test_a_confirmation_with_news_awaits_a_decision(second_verifier, tmp_path):
    made = election(tmp_path)
    assert made.finish_round(made.begin({"records": 80, "polled": 200})).finished
    dispute(made, 1)
    assert second_verifier.verify_in_both(exported(made)).ok
    assert "It awaits a new decision" in second_verifier.says
    assert "Confirmed by the sample" not in second_verifier.says


def test_a_proportional_contest_shows_its_seats(second_verifier, tmp_path):
    made = election(tmp_path, contests=[{"name": "Council", "seats": 3, "allocation": "dhondt"}])
    made.audit().init(made.settings)
    assert second_verifier.verify_in_both(exported(made)).ok
    assert re.search(r"Alder\W+2 seats; \W*Birch\W+1 seat\.", second_verifier.says)
