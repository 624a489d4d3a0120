from fractions import Fraction
from itertools import product

import pytest

from suite_ledger.election.assertions import Assertion
from suite_ledger.election.contest_rules.outcomes import outcome
from suite_ledger.election.contests import Contest
from suite_ledger.election.names import fold, natural


def contest(choices="ABC", **rule):
    return Contest(name="X", choices=tuple(choices), risk_limit="0.05", strata=("s",), **rule)


@pytest.mark.parametrize(
    ("vote", "beat", "over", "under"),
    [
        (("A",), 1, Fraction(2, 3), Fraction(-2, 3)),
        (("B",), -1, Fraction(-4, 3), Fraction(4, 3)),
        (("C",), 0, Fraction(-4, 3), Fraction(4, 3)),
        (("Write-in",), 0, Fraction(-4, 3), Fraction(4, 3)),
        ((), 0, 0, 0),
        (("A", "C"), 0, 0, 0),
        ("overvote", 0, 0, 0),
        ("absent", 0, 0, 0),
        ("not found", -1, Fraction(-4, 3), Fraction(-2, 3)),
        ("no consensus", -1, Fraction(-4, 3), Fraction(-2, 3)),
    ],
)
def test_scores(vote, beat, over, under):
    share = Fraction(2, 3)
    claims = Assertion("A", "B"), Assertion("A", None, 1, share), Assertion(None, "A", 1, share)
    assert [claim.score(vote) for claim in claims] == [beat, over, under]


def test_a_ballot_for_both_winner_and_loser_helps_neither():
    claim = Assertion("A", "B", votes_allowed=2)
    assert [claim.score(tuple(marks)) for marks in ("AB", "AC", "BC", "ABC")] == [0, 1, -1, 0]


def top(votes, n):
    """The n leaders, or None if there is a tie for the last place."""
    ranked = sorted(votes, key=votes.get, reverse=True)
    return set(ranked[:n]) if votes[ranked[n - 1]] > votes[ranked[n]] else None


def by_threshold(votes, share, only=None):
    excess = (votes[only] if only else max(votes.values())) - share * sum(votes.values())
    if excess > 0:
        return {only} if only else top(votes, 1)
    return set()


def by_runoff(votes):
    excess = 2 * max(votes.values()) - sum(votes.values())
    return top(votes, 1 if excess > 0 else 2)


@pytest.mark.parametrize(
    ("rule", "law"),
    [
        ({}, lambda votes: top(votes, 1)),
        ({"winners": 2, "votes_allowed": 2}, lambda votes: top(votes, 2)),
        ({"threshold": "2/3"}, lambda votes: by_threshold(votes, Fraction(2, 3))),
        ({"threshold": "2/5"}, lambda votes: by_threshold(votes, Fraction(2, 5))),
        (
            {"threshold": "3/5", "threshold_for": "B"},
            lambda votes: by_threshold(votes, Fraction(3, 5), "B"),
        ),
        ({"runoff": True}, by_runoff),
    ],
)
def test_whenever_all_assertions_hold_the_true_outcome_is_the_reported_one(rule, law):
    tallies = [dict(zip("ABC", counts, strict=True)) for counts in product(range(6), repeat=3)]
    outcomes = set()
    for votes in tallies:
        found = outcome(contest(**rule), votes)
        assert (None if found.kind == "tie" else set(found.winners)) == law(votes)
        outcomes.add(found)
    for reported, truth in product(outcomes, tallies):
        if reported.kind != "tie" and all(a.margin(truth) > 0 for a in reported.assertions):
            assert law(truth) == set(reported.winners)


def test_a_race_with_no_more_candidates_than_seats_has_nothing_to_assert():
    found = outcome(contest("AB", winners=2, votes_allowed=2), {"A": 3, "B": 3})
    assert (found.kind, found.assertions) == ("uncontested", ())


def test_names_match_across_case_spacing_and_unicode_form():
    assert fold("Jose\u0301  PEÑA") == fold("josé peña") != fold("jose pena")
    assert fold("O\u2019Neil \u2013 \u201cJo\u201d") == fold('O\'Neil - "Jo"')


def test_batch_2_comes_before_batch_11():
    names = ["2", "11", "AV 2", "av 11", "AV 11-3", "AV 11-20", "B"]
    assert sorted(set(names), key=natural) == names
