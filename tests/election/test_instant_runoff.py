"""Cleaning, rounds, the search and the check, against published counts and brute force."""

import random
from collections import Counter
from itertools import combinations_with_replacement, permutations

import pytest

from suite_ledger.election.claims import Claim
from suite_ledger.election.contest_rules import instant_runoff
from suite_ledger.election.preferences import condensed
from suite_ledger.election.rankings import Cleaning, parse_ranking, ranking_problems, tidy_ranking
from suite_ledger.election.sufficiency import check_assertions
from suite_ledger.planning import assertion_search
from suite_ledger.planning.assertion_search import find_claims
from tests.ranked_support import (
    RULES,
    WRITE_IN,
    ballots,
    best_margin,
    contest,
    contradicts,
    other_orders,
    possible_winners,
    published,
    random_rankings,
)

STRICT, LENIENT = Cleaning("exhaust", 0, "exhaust"), Cleaning("skip", "any", "ignore")
ALASKA = Cleaning("exhaust", 1, "ignore")


@pytest.mark.parametrize(
    ("rules", "marks", "order"),
    [
        (ALASKA, "- > A > - > B > - > - > C", "A > B"),
        (ALASKA, "- > - > A", ""),
        (ALASKA, "A > B|C > D", "A"),
        (ALASKA, "A > overvote > D", "A"),
        (ALASKA, "A > - > A > - > B", "A > B"),
        (STRICT, "- > A", ""),
        (STRICT, "A > B > A > C", "A > B"),
        (STRICT, "Write-in > Write-in > A", "Write-in > Write-in > A"),
        (LENIENT, "- > - > - > A|B > B > B > A", "B > A"),
        (Cleaning("skip", 1, "exhaust"), "A > - > A|B > - > B", "A > B"),
        (Cleaning("exhaust", 1, "ignore", write_ins=False), "- > Write-in > - > A", "A"),
    ],
)
def test_marks_are_cleaned_by_the_contests_rules(rules, marks, order):
    assert rules.clean(parse_ranking(marks)) == parse_ranking(order)


def test_a_ranking_has_one_form_and_names_only_choices():
    assert tidy_ranking(parse_ranking("- >C | A>B > -"), "ABC") == ("-", "A|C", "B")
    for wrong in ("A > > B", "A > D", "A|A", "A|-", "A|overvote", " > ".join("A" * 501)):
        assert list(ranking_problems(parse_ranking(wrong), list("ABC"))), wrong


@pytest.mark.parametrize(
    ("choices", "keys", "message"),
    [
        ("ABC", {"winners": 2}, "STV"),
        ("ABC", {"skips": None}, "needs skips"),
        ("ABC", {"runoff": True}, "no threshold, runoff"),
        ("ABC", {"ranked": None}, "for a ranked contest"),
        (["A", "B > C"], {}, "alias"),
        (["A", "Overvote"], {}, "alias"),
    ],
)
def test_rules_that_cannot_be_audited_are_refused(choices, keys, message):
    with pytest.raises(ValueError, match=message):
        contest(choices, **(RULES | keys))


@pytest.mark.parametrize(
    "name", ["minneapolis-2013-mayor", "minneapolis-2017-mayor", "portland-99"]
)
def test_raw_marks_give_rctabs_rounds(shared, name):
    data, names, rankings, keys = published(shared / "ranked" / f"raw-{name}.json")
    rounds = condensed(ballots(names, rankings, write_ins=True, **keys).rounds())
    assert [[votes.get(name) for name in names] for votes in rounds] == [
        each["tally"] for each in data["rctab_rounds"]
    ]


def test_the_real_contests_give_their_winners_and_best_margins(shared):
    paths = [p for p in (shared / "ranked").glob("*.json") if not p.name.startswith("raw-")]
    assert len(paths) == 14
    for path in paths:
        data, names, rankings, _ = published(path)
        cast = ballots(names, rankings, write_ins=True)
        claims = find_claims(cast)
        margin = min((helping - hurting for helping, hurting in claims.sides(cast)), default=0)
        assert margin == data["min_margin"], path.name
        if data["winner"] is None:
            assert (claims.kind, claims.winners) == ("tie", ())
        else:
            assert claims.winners == (names[data["winner"]],)
            assert suffices(cast.contest, claims.winners[0], claims.assertions).sufficient


def suffices(rule, winner, claims):
    return check_assertions(rule.runners, winner, [c.assertion(rule) for c in claims], 10_000)


def test_the_search_agrees_with_brute_force_over_all_orders():
    dice, kinds = random.Random(17), Counter()
    for _ in range(150):
        names = list("ABCDE"[: dice.randint(2, 5)])
        rankings = random_rankings(dice, names)
        cast, winners = ballots(names, rankings), possible_winners(rankings, names)
        claims = find_claims(cast)
        kinds[claims.kind] += 1
        if len(winners) > 1:
            assert (claims.kind, claims.assertions) == ("tie", ())
            continue
        (winner,) = claims.winners
        assert {winner} == winners
        assert min(a - b for a, b in claims.sides(cast)) == best_margin(rankings, names, winner)
        blocked = [
            [claim for claim in claims.assertions if contradicts(claim, order)]
            for order in other_orders(names, winner)
        ]
        assert all(blocked)
        assert {each[0] for each in blocked if len(each) == 1} == set(claims.assertions)
    assert min(kinds["tie"], kinds["won"]) > 5


def test_the_check_agrees_with_brute_force_on_any_assertions():
    dice, answers = random.Random(18), Counter()
    for _ in range(400):
        names = list("ABCDE"[: dice.randint(2, 5)])
        claims = []
        for _ in range(dice.randint(0, 3 * len(names))):
            some = dice.sample(names, dice.randint(2, len(names)))
            among = tuple(sorted(some)) if dice.random() < 0.7 else ()
            claims.append(Claim(winner=some[0], loser=some[1], among=among))
        free = [o for o in other_orders(names, "A") if not any(contradicts(c, o) for c in claims)]
        walk = suffices(contest(names, **RULES), "A", claims)
        assert walk.sufficient == (not free)
        assert walk.order in free or walk.sufficient
        answers[walk.sufficient] += 1
    assert min(answers.values()) > 50


def test_a_check_that_reaches_its_limit_proves_nothing():
    rule = contest("ABCDEF", **RULES)
    first_round = (Claim(winner=c, loser="A", among=rule.choices) for c in "BCDEF")
    claims = [*first_round, Claim(winner="A", loser="B", among=rule.choices)]
    assertions = [claim.assertion(rule) for claim in claims]
    assert check_assertions(rule.runners, "A", assertions, 61).sufficient
    assert not check_assertions(rule.runners, "A", assertions, 60).sufficient


def test_a_search_that_reaches_its_limit_names_the_winner_and_no_assertions(monkeypatch):
    monkeypatch.setattr(assertion_search, "MOST_STEPS", 100)
    cast = ballots("ABC", {"A": 10, "B": 7, "C > B": 5})
    found = find_claims(cast).outcome(cast.contest)
    assert (found.kind, found.winners, found.needs_count) == ("won", ("B",), True)


def pooled(rankings):
    counts = Counter()
    for ranking, times in rankings.items():
        counts[tuple(WRITE_IN if name in "XY" else name for name in ranking)] += times
    return counts


def test_write_ins_that_could_change_the_order_leave_the_contest_unresolved():
    named = {("A",): 90, ("B", "C"): 50, ("C", "A"): 40, ("X", "C"): 31, ("Y", "C"): 29}
    assert possible_winners(named, set("ABCXY")) == {"C"}
    assert find_claims(ballots("ABC", pooled(named), write_ins=True)).kind == "unresolved"


def test_assertions_that_hold_on_pooled_write_ins_prove_the_winner_among_named_ones():
    """The assertions come from one election, and are scored on the paper of another."""
    dice, held = random.Random(19), 0
    for _ in range(300):
        reported = random_rankings(dice, list("ABC"), most=20) + random_rankings(
            dice, list("ABCXY"), most=4
        )
        claims = find_claims(ballots("ABC", pooled(reported), write_ins=True))
        for _ in range(4 * bool(claims.assertions)):
            paper = reported + random_rankings(dice, list("ABCXY"), kinds=4, most=10)
            sides = claims.sides(ballots("ABC", pooled(paper), write_ins=True))
            if all(helping > hurting for helping, hurting in sides):
                held += 1
                assert possible_winners(paper, set("ABCXY")) == set(claims.winners)
    assert held > 200


@pytest.mark.parametrize("walk", ["_walk_back", "_walk_on"])
def test_a_count_is_settled_just_when_the_best_margin_is_over_the_doubt(monkeypatch, walk):
    monkeypatch.setattr(instant_runoff._Orders, walk, lambda *_: False)
    dice = random.Random(20)
    for _ in range(60):
        names = list("ABCD"[: dice.randint(2, 4)])
        rankings = random_rankings(dice, names)
        winner = min(possible_winners(rankings, names))
        if (margin := best_margin(rankings, names, winner)) > 0:
            assert instant_runoff.decide(ballots(names, rankings), margin - 1).winners == (winner,)
            assert instant_runoff.decide(ballots(names, rankings), margin).kind == "unresolved"


def test_no_two_missing_ballots_could_change_a_settled_count():
    dice, settled = random.Random(21), 0
    kinds = [order for size in (1, 2) for order in permutations("ABCX", size)]
    for _ in range(40):
        rankings = random_rankings(dice, list("ABC"), most=5)
        found = instant_runoff.decide(ballots("ABC", rankings, write_ins=True), doubt=2)
        settled += found.kind == "won"
        for missing in combinations_with_replacement(kinds, 2) if found.kind == "won" else ():
            assert possible_winners(rankings + Counter(missing), set("ABCX")) == set(found.winners)
    assert 5 < settled < 35
