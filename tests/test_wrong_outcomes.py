"""Ways in which format 1 confirmed a wrong outcome: none works now, and none still verifies."""

import shutil

import pytest

from suite_ledger import Audit, AuditError, Place, Reading, Tally, restore, verify_history
from suite_ledger.ledger.keys import save_key
from tests.audit.helpers import kaplan_markov
from tests.forging import Forger, failures
from tests.scenario import known_key
from tests.support import cli, cli_json
from tests.wrong_outcomes import DOUBTS, WRONG, aggregated_row, more_in_results, overfull_batch

pytestmark = pytest.mark.usefixtures("in_both_verifiers")

CHECK = "format 1 confirmations"
REASONS = {
    "lost-ballots": "33 missing or disputed ballots",
    "disputed-late": "70 missing or disputed ballots",
    "overfull-batch-fisher": "beyond its bound",
    "overfull-batch-tippett": "beyond its bound",
    "overfull-batch-product": "beyond its bound",
    "more-in-results": "190 votes beyond the records",
    "dropped-records": "imprinted ids",
    "shared-id": "imprinted ids",
    "padded-ids": "imprinted ids",
}


def released(name, folder):
    save_key(known_key("key"), folder / "key.pem")
    return Audit(shutil.copyfile(DOUBTS / f"{name}.db", folder / "old.db"), folder / "key.pem")


def finding(verification, name=CHECK):
    return next(check for check in verification.checks if check.name == name)


@pytest.mark.parametrize("name", WRONG)
def test_it_is_left_unconfirmed(name, tmp_path):
    made = WRONG[name](tmp_path)
    found = verify_history(made.ledger, inputs=[made.settings])
    assert found.ok and not found.finished
    assert found.contests[0].state != "confirmed" and found.contests[0].risk > 0.5


@pytest.mark.parametrize("play", [more_in_results, aggregated_row])
def test_votes_beyond_the_manifest_come_off_the_margin_and_stay_in_sight(play, tmp_path):
    made = play(tmp_path)
    (contest,) = made.audit().status().contests
    assert (contest.assertions[0].margin, contest.risk) == (10, kaplan_markov(40, 10, 1000))
    made.cli("report", "-o", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for shown in (made.cli("status").stdout, made.cli("verify").stdout, page):
        assert "accounts for 190 votes" in shown


def test_votes_beyond_the_manifest_are_refused_unless_the_mismatch_is_allowed(tmp_path):
    with pytest.raises(AuditError, match=r"1,190 votes, more than the 1,000 ballots.*allow_mis"):
        more_in_results(tmp_path, allow=False)
    assert not (tmp_path / "audit.db").exists()


def test_unplaced_votes_are_missing_ballots_in_a_full_count(tmp_path):
    audit = more_in_results(tmp_path).audit()
    audit.order_hand_count("Mayor")
    tally = Tally(ballots_found=1000, no_consensus=0, votes={"Alder": 594, "Birch": 406})
    audit.record([Reading(Place("s", "J"), {"Mayor": tally})], "Board")
    assert audit.decide().contests[0].outcome == "unresolved"


@pytest.mark.parametrize("method", ["fisher", "product"])
def test_a_batch_that_overturns_the_result_leads_to_a_hand_count(method, tmp_path):
    made = overfull_batch(tmp_path, method)
    audit = made.audit()
    assert "hand-count" in audit.next_step() and audit.plan().sizes is None
    audit.order_hand_count("Mayor", "poll")
    # Its extra ballots have been seen, so the count of the stratum cannot now leave them out.
    tally = Tally(ballots_found=50, no_consensus=0, votes={"Alder": 25, "Birch": 24})
    audit.record([Reading(Place("poll", "P"), {"Mayor": tally})], "Board")
    assert audit.decide().contests[0].risk == 1


@pytest.mark.parametrize("name", REASONS)
def test_a_bad_confirmation_of_format_1_fails_until_decide_reopens_it(name, tmp_path):
    audit, ledger = released(name, tmp_path), tmp_path / "old.db"
    audit.export(tmp_path / "public.zip")
    for source in (ledger, tmp_path / "public.zip"):
        found = verify_history(source)
        assert list(failures(found)) == [CHECK] and REASONS[name] in failures(found)[CHECK]
        assert found.first_bad_event == audit.log(types="round_decided")[-1].seq
    assert not audit.status().finished and "decide" in audit.next_step()
    (tmp_path / "kept").write_bytes(audit.checkpoint().encode())
    (contest,) = cli_json("decide", "--ledger", ledger, "--key", audit.key_path)["contests"]
    assert contest["state"] in ("open", "hand count") and contest["risk"] > 0.5
    audit.export(tmp_path / "public.zip")
    for source in (ledger, tmp_path / "public.zip"):
        found = verify_history(source, checkpoints=[tmp_path / "kept"])
        assert found.ok and not found.finished


def test_a_bad_confirmation_can_be_restored_so_that_it_can_be_reopened(tmp_path):
    audit = released("lost-ballots", tmp_path)
    audit.export(tmp_path / "full.zip", with_cvrs=True)
    restore(tmp_path / "full.zip", tmp_path / "new.db")
    assert Audit(tmp_path / "new.db", audit.key_path).decide().contests[0].risk == 1


def test_raising_the_format_without_reopening_is_no_way_round(tmp_path):
    audit = released("more-in-results", tmp_path)
    audit.decide()
    audit.export(tmp_path / "audit.zip")
    forger = Forger(tmp_path / "audit.zip", known_key("key"))
    forger.data(forger.seq("format_raised"))["reopened"] = []
    del forger.events[-1]
    assert CHECK in failures(verify_history(forger.sign(tmp_path / "forged.zip")))


def test_what_only_the_records_show_is_not_proved_without_them(tmp_path):
    audit = released("cards-in-pairs", tmp_path)
    audit.export(tmp_path / "public.zip")
    public = finding(verify_history(tmp_path / "public.zip"))
    assert public.result == "not proved" and "id of its own" in public.detail
    assert "imprinted ids" in failures(verify_history(tmp_path / "old.db"))[CHECK]
    assert audit.decide().contests[0].state == "open"
    audit.export(tmp_path / "public.zip")
    assert verify_history(tmp_path / "public.zip").contests[0].risk == 1


def test_what_only_the_original_files_show_is_not_proved_without_them(tmp_path):
    told = cli("verify", DOUBTS / "aggregated-row.db").stdout
    assert "aggregated rows are within the margin" in told and "no write-in won" in told
    settings = aggregated_row(tmp_path).settings
    found = verify_history(DOUBTS / "aggregated-row.db", inputs=[settings])
    assert list(failures(found)) == [CHECK] and "190 votes" in failures(found)[CHECK]


def test_a_confirmation_that_survives_the_newer_rules_stands(tmp_path):
    audit = released("one-more-in-results", tmp_path)
    assert verify_history(tmp_path / "old.db").finished and audit.status().finished
    with pytest.raises(AuditError, match="nothing to decide"):
        audit.decide()


def test_a_count_of_format_1_is_adopted_under_the_newer_rule(tmp_path):
    audit = released("short-count", tmp_path)
    assert audit.decide().contests[0].outcome == "unresolved"
    assert "UNRESOLVED" in finding(verify_history(tmp_path / "old.db"), "finished").detail


def test_files_that_format_1_accepted_can_still_be_compared_with_it(tmp_path):
    with pytest.raises(AuditError, match="1,001 votes"):
        more_in_results(tmp_path, birch=401, allow=False)
    found = verify_history(DOUBTS / "one-more-unallowed.db", inputs=[tmp_path / "audit.toml"])
    assert found.ok and found.finished
