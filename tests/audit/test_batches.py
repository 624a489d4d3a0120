import hashlib
from fractions import Fraction
from itertools import accumulate

import pytest

from suite_ledger import Place, Reading, verify_history
from tests.audit.helpers import drawn, refused
from tests.support import SEED, TOWN, election

BATCHES = {"b": ("batch", {"East": TOWN}, {"gamma": 1.1})}


def bound(made, batch):
    votes = made.tally(Place("b", "East", "1", str(batch)), "Mayor").votes
    return max(
        Fraction(votes["Alder"] - votes[loser] + 25, TOWN["Alder"] - TOWN[loser])
        for loser in ("Birch", "Cedar")
    )


@pytest.fixture
def begun(tmp_path):
    made = election(tmp_path, BATCHES)
    return made, made.begin({"b": 12}), [bound(made, batch) for batch in range(1, 21)]


def recount(made, audit, ballots_found=25, no_consensus=0, **changes):
    """Count a batch that was drawn once with these changes, and the rest as reported."""
    batches = [each["batch"] for each in drawn(audit, "batch_drawn")]
    task = next(task for task in audit.tasks() if batches.count(task.place.batch) == 1)
    tally = made.tally(task.place, "Mayor")
    votes = {choice: n + changes.get(choice, 0) for choice, n in tally.votes.items()}
    counts = {"votes": votes, "ballots_found": ballots_found, "no_consensus": no_consensus}
    audit.record([Reading(task.place, {"Mayor": tally.model_copy(update=counts)})], "Board 1")
    return int(task.place.batch), made.finish_round(audit)


def test_batches_are_drawn_in_proportion_to_their_bounds(begun):
    _, audit, bounds = begun
    assert audit.status().strata[0].error_bound == float(sum(bounds))
    expected = []
    for index in range(1, 13):
        ticket = int(hashlib.sha256(f"{SEED},{index}".encode()).hexdigest(), 16)
        point = sum(bounds) * Fraction(ticket, 2**256)
        expected.append(1 + sum(edge <= point for edge in accumulate(bounds)))
    assert [int(each["batch"]) for each in drawn(audit, "batch_drawn")] == expected


@pytest.mark.parametrize(
    ("changes", "overstatement"),
    [
        ({}, 0),
        ({"Alder": -2, "Birch": 2}, 4),
        ({"Alder": 1, "Birch": -1}, -2),
        ({"Alder": -3, "ballots_found": 22}, 6),
        ({"Alder": -1, "no_consensus": 1}, 2),
    ],
)
def test_a_batchs_taint_is_its_overstatement_over_its_bound(begun, changes, overstatement):
    made, audit, bounds = begun
    batch, status = recount(made, audit, **changes)
    taint = overstatement / 150 / bounds[batch - 1]
    expected = (1 - 1 / (1.1 * sum(bounds))) ** 12 / (1 - taint / 1.1)
    assert status.contests[0].assertions[0].risk == pytest.approx(expected, rel=1e-5)
    assert len(status.discrepancies) == bool(changes)
    assert verify_history(made.ledger).ok


def test_ballots_beyond_the_manifest_never_help_the_winner_and_are_reported(begun):
    made, audit, bounds = begun
    _, status = recount(made, audit, ballots_found=45, Alder=20)
    clean = (1 - 1 / (1.1 * sum(bounds))) ** 12
    assert status.contests[0].assertions[0].risk == pytest.approx(clean, rel=1e-5)
    assert "breaks its error bound" in status.warnings[0]


def test_an_overstatement_beyond_its_bound_has_a_taint_of_1_and_comes_off_the_margin(begun):
    made, audit, bounds = begun
    batch, _ = recount(made, audit, ballots_found=25 + 30, Birch=30)
    audit.draw({"b": 288})
    (claim, *_) = made.finish_round(audit).contests[0].assertions
    times = [each["batch"] for each in drawn(audit, "batch_drawn")].count(str(batch))
    # 30 more for Birch, and 30 of the batch's ballots doubted as if they were Alder's.
    left = 150 - (60 - 150 * bounds[batch - 1])
    expected = (1 - left / 150 / (1.1 * sum(bounds))) ** 300 / (1 - 1 / 1.1) ** times
    assert (claim.margin, claim.risk) == pytest.approx((left, expected), rel=1e-5)
    assert left < 150 and expected < 1


def test_more_votes_than_ballots_found_are_refused(begun):
    made, audit, _ = begun
    refused(made, lambda: recount(made, audit, Alder=20), "more votes than 25 ballots")


def test_an_untargeted_contest_that_could_exceed_a_bound_gets_a_scaled_risk(tmp_path):
    ballots = {"A;Yes;P": 255, "A;No;P": 145, "B;No;P": 90, "B;No;Q": 10}
    contests = [
        {"name": "X"},
        {"name": "Close", "targeted": False},
        {"name": "Wide", "targeted": False},
    ]
    made = election(tmp_path, {"b": ("batch", {"East": ballots})}, contests, batch=50)
    status = made.finish_round(made.begin({"b": 12}))
    assert [contest.risk is None for contest in status.contests] == [False, False, False]
    assert status.contests[1].risk > status.contests[0].risk > status.contests[2].risk
    assert status.finished and verify_history(made.ledger).ok


def test_a_batch_of_a_later_round_reopens_a_confirmed_contest_that_it_overturns(tmp_path):
    strata = {
        "mail": ("comparison", {"North": {"A;Yes": 255, "A;No": 195, "B;No": 50}}),
        "poll": ("batch", {"East": {"A;Yes": 5, "B;No": 5}}),
    }
    made = election(tmp_path, strata, [{"name": "X"}, {"name": "Y"}])
    audit = made.begin({"mail": 30})
    assert [c.state for c in made.finish_round(audit).contests] == ["confirmed", "open"]
    extra = {"X": ("B",), "Y": ("Yes",)}
    made.paper |= {Place("poll", "East", "1", "1", n): extra for n in range(11, 511)}
    audit.draw({"poll": 1})
    assert made.finish_round(audit).contests[0].state == "open"
    assert verify_history(made.ledger).ok
