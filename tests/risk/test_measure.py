"""The measured risk, against published vectors and the paper's own slower methods."""

import itertools
import json
import math
import random
from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from benchmarks import reference
from suite_ledger.risk.bets import largest_bet
from suite_ledger.risk.combine import measure, p_value_at
from suite_ledger.risk.evidence import Draws, Evidence
from suite_ledger.risk.stratum_tests.alternative import Alternative
from suite_ledger.risk.stratum_tests.factorials import log_falling, unread_at_slope
from tests.support import cli_json

METHODS = ["fisher", "tippett", "product"]
KINDS = ["kaplan-markov", "kaplan-wald", "sprt", "batch kaplan-markov", "batch kaplan-wald"]
# The scores of "beat", of "more than two thirds" and of "less than 60%".
SCORES = [(1.0, -1.0), (2 / 3, -4 / 3), (1.2, -0.8)]


def random_stratum(luck, kind, scores=SCORES[0], overlapping=False, ballots=None, size=None):
    """A stratum that the winner leads, with a sample of it and bets on that."""
    ballots = ballots or luck.choice([60, 400, 3000])
    winner = round(ballots * luck.uniform(0.5, 0.7))
    loser = round(ballots * luck.uniform(0.1, 0.25))
    test = kind.removeprefix("batch ")
    stratum = Evidence(test, ballots, winner, loser, (), *scores, overlapping=overlapping)
    size = size or luck.randint(5, min(40, ballots // 2))
    if test == "sprt":
        paper = [scores[0]] * winner + [scores[1]] * loser + [0.0] * (ballots - winner - loser)
        found = luck.sample(paper, size)
    else:
        found = luck.choices([0.0, 1.0, -1.0, 2.0, -2.0], [90, 4, 3, 1, 1], k=size)
    if test == "kaplan-wald":
        stratum = replace(stratum, gamma=luck.choice([0.95, 0.8]))
    if kind != test:
        bound = (stratum.margin - ballots * scores[1]) * luck.uniform(1, 1.5)
        stratum = replace(stratum, batch_bound=bound)
        found = [value * luck.random() / 2 for value in found]
    bet = largest_bet(stratum) * luck.uniform(0.3, 1)
    return replace(stratum, draws=tuple(Draws(value, 1, bet) for value in found))


def assert_upper_bound(risk, expected, within=1e-5):
    assert expected * (1 - 1e-9) <= risk <= expected * (1 + within)


def test_every_published_vector(shared):
    path = shared / "vectors" / "risk.json"
    cases = json.loads(path.read_text(encoding="utf-8"))
    for case, answer in zip(cases, cli_json("risk", path), strict=True):
        assert answer["risk"] == pytest.approx(case["risk"], rel=1e-5, abs=0), case["name"]
        assert answer["risk"] >= case["risk"] * (1 - 1e-6), case["name"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kinds", list(itertools.combinations_with_replacement(KINDS, 2)), ids=str)
def test_two_strata_agree_with_the_refining_grid(method, kinds):
    luck = random.Random(f"{method} {kinds}")
    risks = []
    for scores, overlapping in 2 * [*((scores, False) for scores in SCORES), (SCORES[0], True)]:
        strata = [random_stratum(luck, kind, scores, overlapping) for kind in kinds]
        risks.append(reference.TwoStrata(strata, method).refining_grid(1e-7))
        assert_upper_bound(measure(strata, method).value, risks[-1])
    assert any(0 < risk < 1 for risk in risks)


@pytest.mark.parametrize("method", ["fisher", "tippett"])
def test_the_risk_lies_between_the_papers_piecewise_bounds(method):
    strata = [
        Evidence("kaplan-markov", 5294, 3765, 1349, (Draws(0.0, 8),)),
        Evidence("sprt", 22372, 16934, 4220, (Draws(1.0, 23), Draws(-1.0, 8), Draws(0.0))),
    ]
    lower, upper = reference.TwoStrata(strata, method).piecewise_bounds(1e-3)
    assert lower * (1 - 1e-9) <= measure(strata, method).value <= upper < 1


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(4))
def test_three_strata_agree_with_brute_force_over_all_quotas(method, seed):
    luck = random.Random(seed)
    kinds = ["sprt", "kaplan-markov", luck.choice(KINDS)]
    strata = [random_stratum(luck, kind, ballots=24) for kind in kinds]
    grids = [np.arange(low, high + 1e-9, 1 / 16) for low, high in map(reference.ends, strata)]
    logs = [
        np.array([reference.log_p(stratum, method, quota) for quota in grid])
        for stratum, grid in zip(strata, grids, strict=True)
    ]
    # The third stratum takes the least quota that overturns the outcome.
    rest = sum(stratum.margin for stratum in strata) - grids[0][:, None] - grids[1]
    third = np.append(logs[2], -np.inf)[np.searchsorted(grids[2], rest)]
    table = np.stack(np.broadcast_arrays(logs[0][:, None], logs[1], third)).reshape(3, -1)
    worst = (table.min(0) if method == "tippett" else table.sum(0)).argmax()
    # The grid's step costs it up to 3%.
    expected = reference.combine(table[:, worst].tolist(), method)
    assert_upper_bound(measure(strata, method).value, expected, within=0.03)


@pytest.mark.parametrize("method", METHODS)
def test_the_worst_case_quotas_overturn_the_outcome_and_give_the_risk(method):
    luck = random.Random(7)
    strata = [random_stratum(luck, kind, ballots=400, size=100) for kind in KINDS]
    risk = measure(strata, method)
    log_ps = [reference.log_p(s, method, q) for s, q in zip(strata, risk.quotas, strict=True)]
    assert sum(risk.quotas) == pytest.approx(sum(stratum.margin for stratum in strata))
    assert risk.value == pytest.approx(reference.combine(log_ps, method), rel=1e-5)
    assert risk.value == pytest.approx(p_value_at(strata, method, risk.quotas), rel=1e-5)
    assert risk.value < 0.5


def test_a_counted_stratum_fixes_its_quota_and_still_counts_in_fishers_function():
    compared = Evidence("kaplan-markov", 1000, 600, 400, (Draws(0.0, 50),))
    counted = Evidence("sprt", 500, 300, 200, counted=40.0)
    p = (1 - 260 / (2 * 1.03905 * 1000)) ** 50
    assert_upper_bound(measure([compared, counted], "fisher").value, p * (1 - math.log(p)))
    assert_upper_bound(measure([compared, counted], "tippett").value, 1 - (1 - p) ** 2)


@pytest.mark.parametrize(
    "stratum",
    [
        Evidence("sprt", 1000, 900, 100, (Draws(1.0, 90), Draws(0.0))),
        Evidence("kaplan-markov", 99, 90, 9, (Draws(0.0, 90),), batch_bound=180, bound_broken=True),
        Evidence("kaplan-markov", 99, 90, 9, (Draws(0.0, 90), Draws(2.0)), gamma=1.0),
        Evidence("kaplan-markov", 900, 600, 300, (Draws(0.0, 900),), highest=2 / 3, lowest=-4 / 3),
    ],
    ids=["unreported blank", "broken bound", "whole stake lost", "exactly two thirds"],
)
def test_these_never_confirm(stratum):
    assert measure([stratum], "fisher").value == 1


def test_a_sample_that_holds_most_of_the_ballots_proves_the_win():
    stratum = Evidence("sprt", 100, 70, 30, (Draws(1.0, 51), Draws(-1.0, 10)))
    assert measure([stratum], "fisher").value == 0


def test_a_tiny_risk_does_not_underflow_to_certainty():
    stratum = Evidence("kaplan-markov", 10**6, 900_000, 0, (Draws(0.0, 100_000),))
    assert 0 < measure([stratum], "fisher").value < 1e-200


@pytest.mark.parametrize("drawn", [1, 7, 300, 20_000])
@pytest.mark.parametrize("unread", [0, 0.4, 9.5, 10.5, 29.9, 30.1, 3000, 17_500_000])
def test_falling_factorials_match_their_terms(drawn, unread):
    terms = unread + 1 + np.arange(drawn)
    expected = math.fsum(np.log(terms))
    assert log_falling(drawn, unread) == pytest.approx(expected, rel=1e-13, abs=1e-11)
    assert unread_at_slope(drawn, math.fsum(1 / terms)) == pytest.approx(unread, rel=1e-9, abs=1e-6)


def test_the_mean_over_very_many_overlaps_matches_the_sum_of_its_terms():
    tally = (60, 35, 25)
    stratum = Evidence("sprt", 90_000, 55_000, 40_000, tuple(map(Draws, (1, -1, 0), tally)))
    both = np.arange(5_000, 40_001)
    counts = np.stack([55_000 - both, 40_000 - both, 2 * both - 5_000])
    with np.errstate(divide="ignore"):
        terms = sum(
            np.log(np.maximum(count[:, None] - np.arange(seen), 0)).sum(1)
            for count, seen in zip(counts, tally, strict=True)
        )
    expected = special.logsumexp(terms) - math.log(len(both))
    found = Alternative(replace(stratum, overlapping=True)).log_likelihood()
    assert found == pytest.approx(expected, abs=1e-8)
