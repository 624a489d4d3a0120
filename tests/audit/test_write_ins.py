"""Write-ins that are not listed by name are one more loser."""

import pytest

from suite_ledger import AuditError, Place, Reading, Tally, verify_history
from tests.audit.helpers import GAMMA, count
from tests.support import election

CONTESTED, MEASURE = {"Alder": 300, "Birch": 100, "": 600}, {"Yes": 300, "No": 100}


def begun(folder, ballots, kind="comparison", method="fisher", **keys):
    made = election(folder, {"s": (kind, {"J": ballots})}, [{"name": "X", **keys}], method=method)
    return made, made.begin()


@pytest.mark.parametrize(
    ("ballots", "keys", "losers"),
    [
        (CONTESTED, {}, ["Birch", "Write-in"]),
        (CONTESTED, {"write_ins": False}, ["Birch"]),
        ({"Alder": 30, "Birch": 10, "Write-in": 40}, {"write_ins": False}, ["Birch"]),
        (MEASURE, {}, ["No"]),
        ({"Alder": 300}, {}, []),
        ({"Alder": 300}, {"write_ins": True}, ["Write-in"]),
        ({"Alder": 300, "Write-in": 2}, {}, ["Write-in"]),
        ({"Alder": 300, "Write-in": 2}, {"winners": 2}, []),
    ],
)
def test_who_is_tested_against_write_ins_and_the_report_says_who_is_not(
    tmp_path, ballots, keys, losers
):
    made, audit = begun(tmp_path, ballots, **keys)
    (contest,) = audit.status().contests
    assert [each.loser for each in contest.assertions] == losers
    assert "Write-in" not in contest.winners
    made.cli("report", "-o", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert ("not tested against write-ins" in page) == ("Write-in" not in losers)


def test_a_seat_that_one_write_in_vote_would_fill_cannot_be_tested(tmp_path):
    with pytest.raises(AuditError, match="by name"):
        begun(tmp_path, {"Alder": 300}, winners=2, write_ins=True)


@pytest.mark.parametrize("method", ["fisher", "product"])
@pytest.mark.parametrize("kind", ["comparison", "polling", "batch"])
def test_a_write_in_who_really_won_keeps_the_contest_open(tmp_path, kind, method):
    made, audit = begun(tmp_path, CONTESTED, kind, method)
    for votes in made.paper.values():
        votes["X"] = votes["X"] or ("Write-in",)
    made.choices["X"]["Write-in"] = None
    audit.draw()
    audit.record_sheet(made.fill(audit.write_sheet(tmp_path / "sheet.csv")[0]), "Board")
    (contest,) = audit.decide().contests
    assert (contest.state, contest.assertions[1].risk) == ("open", 1)


@pytest.mark.parametrize("pooled", [300, 400])
def test_write_ins_reported_level_or_ahead_are_asked_for_by_name(tmp_path, pooled):
    made, audit = begun(tmp_path, {"Alder": 300, "Birch": 100, "Write-in": pooled})
    status = audit.status()
    assert status.contests[0].state == "hand count" and "by name" in status.warnings[0]
    assert count(made, audit).contests[0].outcome == "unresolved"


def test_unreported_write_ins_leave_a_batch_stratums_draws_alone_and_are_scaled(tmp_path):
    made, audit = begun(tmp_path, CONTESTED, "batch")
    tallies = [made.tally(Place("s", "J", "1", str(n)), "X").votes for n in range(1, 41)]
    bounds = [(votes["Alder"] - votes["Birch"] + 25) / 200 for votes in tallies]
    c = max((votes["Alder"] + 25) / 300 / u for votes, u in zip(tallies, bounds, strict=True))
    audit.draw({"s": 10})
    status = made.finish_round(audit)
    assert status.strata[0].error_bound == pytest.approx(sum(bounds)) and c < 1
    expected = (1 - 1 / (GAMMA * c * sum(bounds))) ** 10
    assert status.contests[0].assertions[1].risk == pytest.approx(expected, rel=1e-5)


def test_a_batch_that_no_draw_can_reach_could_be_all_write_ins(tmp_path):
    strata = {"s": ("batch", {"A": {"Alder": 500}, "B": {"Birch": 100}})}
    audit = election(tmp_path, strata).begin()
    assert [each.margin for each in audit.status().contests[0].assertions] == [400, 500 - 100]


@pytest.mark.parametrize(
    ("keys", "votes", "outcome"),
    [
        ({"threshold": "2/3"}, {"Yes": 200, "No": 100}, "the threshold was not reached"),
        ({"runoff": True}, {"A": 150, "B": 100, "C": 50}, "A and B go to a runoff"),
        ({"runoff": True}, {"A": 150, "B": 75, "C": 75}, "a tie"),
    ],
)
@pytest.mark.parametrize("missing", [0, 1])
def test_exactly_the_share_is_not_more_than_it(tmp_path, keys, votes, outcome, missing):
    made, audit = begun(tmp_path, votes | {"": 1}, "polling", **keys)
    assert audit.status().contests[0].state == "hand count"
    tally = Tally(ballots_found=301 - missing, no_consensus=0, votes=votes)
    audit.record([Reading(Place("s", "J"), {"X": tally})], "Board")
    assert audit.decide().contests[0].outcome == ("unresolved" if missing else outcome)
    assert verify_history(made.ledger).finished


def test_an_untargeted_contest_that_the_write_ins_lead_is_never_confirmed(tmp_path):
    strata = {"s": ("polling", {"J": {"Alder;Write-in": 18, "Birch;Elm": 1, "Alder;Fir": 1}})}
    made = election(tmp_path, strata, [{"name": "X"}, {"name": "Y", "targeted": False}])
    assert made.finish_round(made.begin({"s": 20})).contests[1].state == "measured"
