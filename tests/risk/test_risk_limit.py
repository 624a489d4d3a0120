"""A tie is confirmed no more often than the limit allows. `make bench` runs the long version."""

import math
from dataclasses import replace
from functools import cache

import pytest

from benchmarks.risk_limit import BATCHES, COUNTIES, HYBRID, LENIENT, MARKOV, METHODS, SPRT, WALD
from benchmarks.wrong_audits import RISK_LIMIT, Scenario, confidence_interval, wrongly_confirmed
from benchmarks.wrong_elections import ERRORS, RULES
from suite_ledger.risk import combine
from suite_ledger.risk.bets import largest_bet
from suite_ledger.risk.evidence import Draws, Evidence
from suite_ledger.risk.stratum_tests import kaplan, product, sprt

KINDS = (MARKOV, WALD, SPRT, *BATCHES)
QUICK = [
    *(Scenario(method, (kind,)) for method in ("fisher", "product") for kind in KINDS),
    *(Scenario(METHODS[i % 3], HYBRID, errors) for i, errors in enumerate(ERRORS)),
    *(Scenario(METHODS[i % 3], HYBRID, rule=rule) for i, rule in enumerate(RULES)),
    Scenario("product", (MARKOV, MARKOV), insider="counts", steps=20),
    Scenario("product", COUNTIES, insider="counts"),
]


def breaches(scenario, audits=200):
    return confidence_interval(wrongly_confirmed(scenario, audits), audits, 0.99)[0] > RISK_LIMIT


def name(scenario):
    return "-".join(
        [scenario.method, *dict.fromkeys(scenario.kinds), scenario.errors, scenario.rule]
    )


@pytest.mark.parametrize("scenario", QUICK, ids=name)
def test_simulated_ties_are_confirmed_within_the_limit(scenario):
    assert not breaches(scenario)


def test_the_simulation_catches_an_official_who_may_freeze_each_stratum_at_its_best():
    assert breaches(LENIENT)


def tiny(test, winner, loser, other, /, **paper):
    """A report, and how many ballots really show each score or overstatement."""
    report = Evidence(test, winner + loser + other, winner, loser)
    report = replace(report, gamma=0.95) if test == WALD else report
    values = {
        "winner": 1.0,
        "loser": -1.0,
        "other": 0.0,
        "flipped": 2.0,
        "right": 0.0,
        "under": -2.0,
    }
    return report, {values[kind]: count for kind, count in paper.items()}


TINY_TIES = {
    "kaplan-markov": [tiny(MARKOV, 9, 1, 0, flipped=4, right=6)],
    "kaplan-wald": [tiny(WALD, 9, 1, 0, flipped=4, right=6)],
    "sprt": [tiny(SPRT, 13, 2, 1, winner=7, loser=7, other=2)],
    "hybrid": [tiny(MARKOV, 6, 0, 0, flipped=3, right=3), tiny(SPRT, 7, 1, 0, winner=4, loser=4)],
    "offset": [
        tiny(MARKOV, 6, 2, 0, flipped=5, right=3),
        tiny(WALD, 6, 2, 0, flipped=0, right=7, under=1),
    ],
}


def exact_chance(strata, method, limit, draws=8):
    """The chance of confirming at some look, over every sample. The strata take turns to draw."""

    @cache
    def onwards(found, turn):
        if combine.measure(found, method).value <= limit:
            return 1.0
        if turn == draws:
            return 0.0
        index = turn % len(found)
        so_far, (_, paper) = found[index], strata[index]
        read = [run.value for run in so_far.draws] if so_far.polling else []
        total = 0.0
        for value, count in paper.items():
            if chance := (count - read.count(value)) / (so_far.ballots - len(read)):
                runs = (*so_far.draws, Draws(value, 1, 0.9 * largest_bet(so_far)))
                runs = runs if so_far.polling and method == "product" else tuple(sorted(runs))
                after = (*found[:index], replace(so_far, draws=runs), *found[index + 1 :])
                total += chance * onwards(after, turn + 1)
        return total

    return onwards(tuple(report for report, _ in strata), 0)


@pytest.mark.parametrize("election", TINY_TIES)
@pytest.mark.parametrize("method", METHODS)
def test_over_every_sample_of_a_tiny_tie_the_limit_holds(election, method):
    strata = TINY_TIES[election]
    true_margins = [
        sum(v * n for v, n in paper.items()) if report.polling
        else report.margin - sum(v * n for v, n in paper.items())
        for report, paper in strata
    ]  # fmt: skip
    assert sum(true_margins) == 0
    chances = {limit: exact_chance(strata, method, limit) for limit in (0.05, 0.1, 0.25, 0.5)}
    assert all(chance <= limit for limit, chance in chances.items()), chances
    assert chances[0.5] > 0


def without(curve, unwelcome):
    """A test that overlooks the draws that count against the winner."""

    def lenient(stratum):
        kept = tuple(run for run in stratum.draws if not unwelcome(run.value))
        return curve(replace(stratum, draws=kept))

    return lenient


@pytest.mark.parametrize(
    ("method", "kind", "curve"),
    [
        ("fisher", MARKOV, kaplan.comparison_curve),
        ("tippett", WALD, kaplan.comparison_curve),
        ("fisher", SPRT, sprt.polling_curve),
        ("product", MARKOV, product.product_curve),
    ],
)
def test_both_checks_catch_a_test_that_overlooks_errors(monkeypatch, method, kind, curve):
    unwelcome = (-1.0).__eq__ if kind == SPRT else (0.0).__lt__
    monkeypatch.setattr(combine, curve.__name__, without(curve, unwelcome))
    assert breaches(Scenario(method, (kind,)))
    assert exact_chance(TINY_TIES[kind], method, 0.1) > 0.1


def test_both_checks_catch_a_risk_that_is_a_third_of_what_it_should_be(monkeypatch):
    monkeypatch.setattr(combine, "combined", lambda log_p, *_: math.exp(min(log_p, 0)) / 3)
    assert breaches(Scenario("fisher", (MARKOV,)), audits=1000)
    assert exact_chance(TINY_TIES[MARKOV], "fisher", 0.1) > 0.1
