"""Borda, D'Hondt and Sainte-Laguë: their outcomes, and assertions that hold just when those do."""

import random
from collections import Counter
from fractions import Fraction

import pytest

from suite_ledger.election.contest_rules.outcomes import most_assertions, outcome
from suite_ledger.election.limits import check_size
from suite_ledger.errors import AuditError
from tests.ranked_support import ballots, contest, random_rankings

# The usual example of both methods.
PARTIES = {"A": 100_000, "B": 80_000, "C": 30_000, "D": 20_000}


@pytest.mark.parametrize(
    ("allocation", "seats"),
    [("dhondt", {"A": 4, "B": 3, "C": 1}), ("sainte-lague", {"A": 3, "B": 3, "C": 1, "D": 1})],
)
def test_eight_seats_are_shared_by_highest_averages(allocation, seats):
    assert (
        outcome(contest(PARTIES, allocation=allocation, seats=8), PARTIES).seats_by_party == seats
    )


def test_level_quotients_for_the_last_seat_are_a_tie():
    rule = contest("AB", allocation="dhondt", seats=2)
    assert outcome(rule, {"A": 200, "B": 100}).kind == "tie"
    assert not outcome(rule, {"A": 201, "B": 100}).same_as(outcome(rule, {"A": 199, "B": 100}))


def test_write_ins_that_would_take_a_seat_leave_it_unresolved():
    rule = contest("AB", allocation="dhondt", seats=4, write_ins=True)
    assert outcome(rule, {"A": 90, "B": 50, "Write-in": 31}).kind == "unresolved"
    assert outcome(rule, {"A": 90, "B": 50, "Write-in": 29}).seats == (3, 1)


def test_a_log_cannot_ask_for_endless_seats():
    with pytest.raises(AuditError, match="21,000 seats"):
        check_size([contest("AB", allocation="dhondt", seats=1000)] * 21)


def shared_out(votes, seats, step):
    """None for a tie."""
    table = [(Fraction(n, 1 + step * k), p) for p, n in votes.items() for k in range(seats + 1)]
    table.sort(reverse=True)
    return Counter(p for _, p in table[:seats]) if table[seats - 1][0] > table[seats][0] else None


@pytest.mark.parametrize(("allocation", "step"), [("dhondt", 1), ("sainte-lague", 2)])
def test_the_assertions_hold_on_paper_just_when_it_gives_the_same_seats(allocation, step):
    dice, answers = random.Random(step), Counter()
    for _ in range(300):
        rule = contest("ABCD", allocation=allocation, seats=dice.randint(1, 9))
        votes = {party: dice.randint(3, 40) for party in "ABCD"}
        paper = {party: n + dice.randint(-3, 3) for party, n in votes.items()}
        found, seats = outcome(rule, votes), shared_out(votes, rule.seats, step)
        assert (found.seats_by_party or None) == seats
        assert len(found.assertions) <= most_assertions(rule)
        if seats:
            totals = [sum(n * a.score((p,)) for p, n in paper.items()) for a in found.assertions]
            answers[min(totals) > 0] += 1
            assert (min(totals) > 0) == (shared_out(paper, rule.seats, step) == seats)
            assert all(a.highest - a.lowest == 2 for a in found.assertions)
    assert min(answers.values()) > 50


def test_borda_gives_tennessee_to_nashville():
    cities = {"M > N > C > K": 42, "N > C > K > M": 26, "C > K > N > M": 15, "K > C > N > M": 17}
    cast = ballots("MNCK", cities, ranked="borda")
    assert cast.points() == {"M": 126, "N": 194, "C": 173, "K": 107}
    found = outcome(cast.contest, cast.points())
    closest = found.assertions[0]
    assert (found.winners, closest.loser) == (("N",), "C")
    votes = ("N",), ("C", "N"), ("M", "N"), ("C",), (), "not found"
    assert [3 * closest.score(vote) for vote in votes] == [3, -1, 2, -3, 0, -3]


def test_bordas_scores_add_up_to_the_difference_in_points():
    dice = random.Random(3)
    for _ in range(30):
        rankings = random_rankings(dice, [*"ABCD", "Write-in"])
        cast = ballots("ABCD", rankings, ranked="borda", winners=2, write_ins=True)
        points = Counter()
        for ranking, times in rankings.items():
            points.update({name: times * max(0, 3 - at) for at, name in enumerate(ranking)})
        assertions = outcome(cast.contest, cast.points()).assertions
        assert len(assertions) == 6
        for each in assertions:
            total = sum(times * each.score(ranking) for ranking, times in rankings.items())
            assert 3 * total == points[each.winner] - points[each.loser]
