"""Every contest rule, several contests on one sample, and the hand count."""

import pytest

from suite_ledger import Place, Reading, Tally, verify_history
from tests.audit.helpers import (
    RECORDS,
    beside_a_counted_stratum,
    count,
    kaplan_markov,
    really_for_birch,
    refused,
)
from tests.support import THREE_STRATA, TOWN, TWO_STRATA, election

RULES = {
    "vote for 2": (
        {"winners": 2},
        {"A|B": 250, "A|C": 100, "B": 100, "C|D": 40, "": 10},
        "A and B won",
        [210, 310, 350, 210, 310, 350],
    ),
    "approval": (
        {"winners": 1, "votes_allowed": 3},
        {"A|B": 150, "A": 200, "A|B|C": 50, "C": 100},
        "A won",
        [200, 250, 400],
    ),
    "threshold met": ({"threshold": "2/3"}, {"Yes": 420, "No": 60, "": 20}, "Yes won", [200]),
    "threshold missed": (
        {"threshold": 0.75, "threshold_for": "Yes"},
        {"Yes": 260, "No": 220, "": 20},
        "the threshold was not reached",
        [200],
    ),
    "majority": ({"runoff": True}, TOWN, "Alder won", [120]),
    "runoff": (
        {"runoff": True},
        {"A": 190, "B": 170, "C": 70, "D": 50, "": 20},
        "A and B go to a runoff",
        [120, 140, 190, 100, 120, 170, 100, 140],
    ),
}


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_has_the_margins_and_risk_of_its_assertions(tmp_path, rule):
    settings, ballots, words, margins = RULES[rule]
    made = election(tmp_path, {"r": ("comparison", {"N": ballots})}, [{"name": "X", **settings}])
    (contest,) = made.finish_round(made.begin({"r": 40})).contests
    assert (contest.outcome, [each.margin for each in contest.assertions]) == (words, margins)
    assert contest.risk == kaplan_markov(40, min(margins), 500)


@pytest.mark.parametrize("method", ["fisher", "tippett", "product"])
@pytest.mark.parametrize("rule", RULES)
def test_each_rule_runs_on_planned_rounds_over_all_kinds_of_stratum(tmp_path, rule, method):
    settings, ballots, *_ = RULES[rule]
    strata = {name: (kind, {name: ballots}) for name, (kind, _) in THREE_STRATA.items()}
    made = election(tmp_path, strata, [{"name": "X", **settings}], method=method)
    audit = made.begin()
    for _ in range(4):
        audit.draw()
        if made.finish_round(audit).finished:
            break
    assert [contest.state for contest in verify_history(made.ledger).contests] == ["confirmed"]


def test_contests_share_a_sample_but_keep_their_own_limits_and_strata(tmp_path):
    contests = [
        {"name": "Mayor"},
        {"name": "Ward", "strata": ["north"], "risk_limit": 0.001},
        {"name": "Poll", "targeted": False},
    ]
    strata = {
        "north": ("comparison", {"N": {"A;P;Yes": 251, "A;P;No": 149, "B;Q;No": 100}}),
        "south": ("comparison", {"S": {"A;Yes": 250, "A;No": 150, "B;No": 100}}),
    }
    made = election(tmp_path, strata, contests)
    audit = made.begin({"north": 16, "south": 16})
    assert {t.contests for t in audit.tasks("S")} == {("Mayor", "Poll")}
    mayor, ward, poll = made.finish_round(audit).contests
    assert (mayor.state, ward.state, poll.state) == ("confirmed", "open", "measured")
    assert ward.risk == kaplan_markov(16, 300, 500)
    sizes = audit.draw()
    assert sizes["south"] == 0 < sizes["north"] < 15
    status = made.finish_round(audit)
    assert status.finished and 0.9 < status.contests[2].risk < poll.risk <= 1


def test_a_full_hand_count_replaces_the_reported_result(tmp_path):
    made = election(tmp_path)
    for votes in list(made.paper.values())[:500]:
        votes["Mayor"] = ("Birch",)
    audit = made.begin({"records": 10})
    assert made.finish_round(audit).contests[0].risk == 1
    made.cli("hand-count", "mayor", "--reason", "The records are wrong.")
    refused(made, audit.draw, "No contest needs more")
    audit.record([made.reading(audit.tasks()[0])], "Board 1")
    refused(made, audit.decide, "nothing to decide")
    (contest,) = count(made, audit).contests
    assert (contest.state, contest.reported, contest.winners) == (
        "counted",
        "Alder won",
        ("Birch",),
    )
    assert contest.votes == {"Birch": 650, "Alder": 300, "Cedar": 30}
    other = Tally(ballots_found=500, no_consensus=0, votes={"Alder": 500, "Birch": 0, "Cedar": 0})
    again = Reading(Place("records", "North"), {"Mayor": other})
    refused(made, lambda: audit.record([again], "Board 1"), "--reason")
    assert "counted by hand: Birch won" in made.cli("verify").stdout


def test_a_counted_stratum_fixes_its_quota_and_still_counts_in_fishers_function(tmp_path):
    made = election(tmp_path)
    really_for_birch(made, "polled", 20)
    audit = made.begin({"records": 20})
    made.finish_round(audit)
    audit.order_hand_count("Mayor", "polled")
    assert count(made, audit).contests[0].risk == beside_a_counted_stratum(20, 300 - 40, 500)
    assert verify_history(made.ledger).finished


def test_ballots_missing_from_a_hand_count_get_the_lowest_score(tmp_path):
    made = election(tmp_path, TWO_STRATA)
    audit = made.begin({"records": 20})
    made.finish_round(audit)
    audit.order_hand_count("Mayor", "polled")
    tally = Tally(
        ballots_found=490, no_consensus=5, votes={"Alder": 300, "Birch": 150, "Cedar": 30}
    )
    audit.record([Reading(Place("polled", "South"), {"Mayor": tally})], "Board 1")
    assert audit.decide().contests[0].risk == beside_a_counted_stratum(20, 300 - 15, 500)


def test_as_many_draws_as_ballots_are_not_a_full_count(tmp_path):
    made = election(tmp_path, {"r": ("comparison", {"N": {"A": 21, "B": 19}})})
    audit = made.begin({"r": 40})
    assert made.finish_round(audit).contests[0].state == "open"
    assert audit.plan().hand_count_is_cheaper


def test_a_wrong_outcome_polled_to_the_last_ballot_goes_to_a_hand_count(tmp_path):
    made = election(tmp_path, {"p": ("polling", {"N": {"A": 21, "B": 17, "": 2}})})
    for votes in made.paper.values():
        votes["Mayor"] = {("A",): ("B",), ("B",): ("A",)}.get(votes["Mayor"], ())
    audit = made.begin({"p": 40})
    assert made.finish_round(audit).contests[0].state == "hand count"
    assert count(made, audit).contests[0].winners == ("B",)


def test_a_tie_goes_straight_to_the_hand_count(tmp_path):
    made = election(tmp_path, {"r": ("comparison", {"N": {"A": 20, "B": 20}})})
    status = made.json("init", made.settings)
    assert (status["contests"][0]["state"], status["contests"][0]["reported"]) == (
        "hand count",
        "a tie",
    )
    assert "count by hand" in status["next_step"]
    next(v for v in made.paper.values() if v["Mayor"] == ("A",))["Mayor"] = ()
    assert count(made, made.audit()).contests[0].outcome == "B won"
    assert verify_history(made.ledger).finished


def test_an_uncontested_race_needs_no_audit(tmp_path):
    made = election(tmp_path, {"r": ("comparison", {"N": {"A": 20, "": 3}})})
    status = made.json("init", made.settings)
    assert (status["contests"][0]["state"], status["finished"]) == ("uncontested", True)
    assert made.json("verify")["finished"]


def test_a_hand_count_cannot_be_recorded_unless_it_was_ordered(tmp_path):
    made = election(tmp_path, RECORDS)
    audit, place = made.begin(), Place("records", "North")
    reading = Reading(place, {"Mayor": made.tally(place, "Mayor")})
    refused(made, lambda: audit.record([reading], "Board 1"), "no hand count was ordered")


@pytest.mark.parametrize("blanks", [1, 2])
def test_polling_allows_for_a_rare_ballot_and_explains_a_sample_that_it_rules_out(tmp_path, blanks):
    made = election(tmp_path, {"p": ("polling", {"N": {"A": 400, "B": 100}})})
    audit = made.begin({"p": 100}, seed="1")
    for task in audit.tasks()[:blanks]:
        made.paper[task.place]["Mayor"] = ()
    status = made.finish_round(audit)
    if blanks == 1:
        assert status.contests[0].state == "confirmed" and not status.warnings
    else:
        assert status.contests[0].risk == 1
        assert "impossible" in status.warnings[0] and "hand-count" in status.warnings[0]
