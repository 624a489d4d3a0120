"""Hand counts that disagree with the manifest or the sample, and write-ins that are no choice."""

import pytest

from suite_ledger import Place, Reading, Tally, verify_history
from tests.audit.helpers import beside_a_counted_stratum, count, really_for_birch, refused
from tests.support import election

CLOSE = {"Alder": 260, "Birch": 240}
TWO = {"n": ("comparison", {"North": CLOSE}), "s": ("comparison", {"South": CLOSE})}
NORTH, SOUTH = Place("n", "North"), Place("s", "South")


def tallied(audit, place, found, reason="", **votes):
    tally = Tally(ballots_found=found, no_consensus=0, votes=votes)
    audit.record([Reading(place, {"Mayor": tally})], "Board 1", reason=reason)


def notice(made):
    (check,) = (c for c in verify_history(made.ledger).checks if c.name == "decisions")
    assert check.result == "notice"
    return check.detail


def count_ordered_during_a_round(made, audit):
    audit.order_hand_count("Mayor", "n")
    audit.record([made.reading(task) for task in audit.tasks() if task.round], "Board 1")
    return audit.decide()


@pytest.mark.parametrize(
    ("found", "alder", "birch"), [(250, 120, 130), (499, 259, 240), (750, 260, 490)]
)
def test_under_the_product_method_doubtful_ballots_never_lower_the_risk(
    tmp_path, found, alder, birch
):
    made = election(tmp_path, TWO, method="product")
    audit = made.begin()
    audit.draw()
    before = count_ordered_during_a_round(made, audit)
    tallied(audit, NORTH, found, Alder=alder, Birch=birch)
    assert audit.decide().contests[0].risk > before.contests[0].risk
    assert verify_history(made.ledger).ok


def test_ballots_beyond_the_manifest_do_not_help_the_winner(tmp_path):
    made = election(tmp_path, TWO)
    audit = made.begin({"s": 30})
    made.finish_round(audit)
    audit.order_hand_count("Mayor", "n")
    tallied(audit, NORTH, 2840, Alder=2600, Birch=240)
    assert "Check it" in audit.next_step() and "correct it now" in audit.status().warnings[0]
    # Without 2,340 of Alder's ballots North is as reported, so South must hide all 40 votes.
    assert audit.decide().contests[0].risk == beside_a_counted_stratum(30, 40, 500)
    assert "2,340 beyond the manifest. The risk assumes the worst" in notice(made)


@pytest.mark.parametrize(
    ("found", "alder", "birch", "words"),
    [
        (400, 220, 180, "100 missing or disputed: enough"),
        (499, 259, 240, "1 missing or disputed: too few"),
        (600, 330, 270, "100 beyond the manifest: enough"),
    ],
)
def test_a_full_count_is_unresolved_if_its_doubtful_ballots_could_change_it(
    tmp_path, found, alder, birch, words
):
    made = election(tmp_path, TWO)
    audit = made.begin()
    audit.order_hand_count("Mayor")
    tallied(audit, NORTH, 500, **CLOSE)
    tallied(audit, SOUTH, found, Alder=alder, Birch=birch)
    status = audit.decide()
    settled = "too few" in words
    assert status.contests[0].outcome == ("Alder won" if settled else "unresolved")
    assert status.contests[0].winners == (("Alder",) if settled else ())
    assert ("unresolved" in status.next_step) != settled
    assert words in notice(made)


def test_a_count_that_followed_an_exhausted_poll_replaces_the_result(tmp_path):
    made = election(tmp_path, {"n": ("polling", {"North": {"Alder": 12, "Birch": 8}})})
    really_for_birch(made, "n", 4)
    audit = made.begin({"n": 20})
    made.finish_round(audit)
    status = count(made, audit)
    assert status.contests[0].outcome == "Birch won" and "finished" in status.next_step
    refused(made, audit.decide, "nothing to decide")
    refused(made, lambda: tallied(audit, NORTH, 20, Alder=12, Birch=8), "--reason")


def test_a_count_that_no_decision_has_used_keeps_the_audit_unfinished(tmp_path):
    made = election(tmp_path, TWO)
    audit = made.begin({"n": 300, "s": 300})
    assert count_ordered_during_a_round(made, audit).finished
    tallied(audit, NORTH, 500, Alder=0, Birch=500)
    assert not verify_history(made.ledger).finished
    made.cli("report", "-o", tmp_path / "report.html")
    assert "To be decided again" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert audit.decide().contests[0].state == "open"


@pytest.mark.parametrize("kind", ["comparison", "polling", "batch"])
@pytest.mark.parametrize("by_hand", [False, True])
def test_write_ins_that_could_have_won_are_asked_for_by_name(tmp_path, kind, by_hand):
    made = election(tmp_path, {"n": (kind, {"North": {"Alder": 300, "Birch": 100, "": 600}})})
    for votes in made.paper.values():
        votes["Mayor"] = votes["Mayor"] or ("Write-in",)
    made.choices["Mayor"]["Write-in"] = None
    audit = made.begin()
    audit.order_hand_count("Mayor") if by_hand else audit.draw()
    (contest,) = made.finish_round(audit).contests
    assert (contest.state, contest.outcome) == (
        ("counted", "unresolved") if by_hand else ("open", "Alder won")
    )
    assert "count the write-ins by name" in notice(made)


def test_a_write_in_that_is_a_choice_is_tested(tmp_path):
    strata = {"n": ("comparison", {"North": {"Alder": 300, "Birch": 100, "": 600}})}
    made = election(tmp_path, strata, [{"name": "Mayor", "choices": ["Write-in"]}])
    for votes in made.paper.values():
        votes["Mayor"] = votes["Mayor"] or ("Write-in",)
    (contest,) = made.finish_round(made.begin({"n": 60})).contests
    assert {each.loser: each.risk < 0.05 for each in contest.assertions} == {
        "Birch": True,
        "Write-in": False,
    }


def test_ballots_beyond_one_countys_manifest_count_before_its_stratum_is_finished(tmp_path):
    town = {"Alder": 300, "Birch": 200}
    strata = {"n": ("comparison", {"North": town, "West": town}), "s": ("comparison", {"S": town})}
    made = election(tmp_path, strata)
    audit = made.begin({"n": 100, "s": 100})
    assert count_ordered_during_a_round(made, audit).finished
    tallied(audit, NORTH, 900, Alder=300, Birch=600)
    assert not audit.status().finished and audit.decide().contests[0].risk == 1
    tallied(audit, NORTH, 500, "A slip.", **town)
    assert audit.decide().finished and verify_history(made.ledger).finished


def test_two_write_ins_on_a_ballot_do_not_make_a_counted_stratums_draws_look_better(tmp_path):
    ballots = {"A|B": 300, "C": 100, "": 100}
    strata = {"n": ("comparison", {"North": ballots}), "s": ("comparison", {"South": ballots})}
    risks = []
    for folder, marks in (("once", 0), ("twice", 200)):
        contests = [{"name": "Mayor", "winners": 2, "risk_limit": 1e-9}]
        made = election(tmp_path / folder, strata, contests, method="product")
        audit = made.begin()
        audit.draw()
        count_ordered_during_a_round(made, audit)
        tallied(audit, NORTH, 500, A=300, B=300, C=100, **{"Write-in": marks})
        risks.append(audit.decide().contests[0].assertions[1].risk)
    # With equal slopes, the whole 200 would move between the strata and leave the risk as it was.
    assert risks[1] > 100 * risks[0]
