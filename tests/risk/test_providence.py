"""Providence against its vectors, exact fractions, and every sample of a few small blocks."""

import json
from fractions import Fraction
from itertools import product
from math import comb, factorial, prod

import pytest

from suite_ledger.risk.combine import measure
from suite_ledger.risk.evidence import Evidence, Look
from tests.support import cli, cli_json


def risk(winner, loser, looks, **more):
    looks = tuple(Look(*look) for look in looks)
    return measure(
        [Evidence("sprt", 10**6, winner, loser, looks=looks, **more)], "providence"
    ).value


def exact(p0, p1, looks):
    def f(p, last):
        k, n = looks[last][0], sum(looks[last])
        before = prod(p**a * (1 - p) ** b for a, b in looks[:last])
        return before * sum(comb(n, j) * p**j * (1 - p) ** (n - j) for j in range(k, n + 1))

    return float(min(1, *(f(p0, last) / f(p1, last) for last in range(len(looks)))))


def case(tmp_path, content):
    (tmp_path / "case.json").write_text(json.dumps(content), encoding="utf-8")
    return tmp_path / "case.json"


def test_the_calculator_gives_the_vectors(shared):
    path = shared / "vectors" / "providence.json"
    wanted = [each["risk"] for each in json.loads(path.read_bytes())]
    assert [each["risk"] for each in cli_json("risk", path)] == pytest.approx(wanted, rel=1e-7)


@pytest.mark.parametrize(
    ("votes", "more", "p0", "p1", "looks"),
    [
        ((800, 200), {"highest": 2 / 3, "lowest": -4 / 3}, "2/3", "4/5", [(14, 6), (19, 2)]),
        ((600, 300), {"phantoms": 100, "off_margin": 100.0}, "1/2", "3/5", [(30, 25), (20, 5)]),
        ((600, 0), {}, "1/2", "99/100", [(2, 1), (12, 0)]),
        # The last tail is under 1e-308.
        ((900, 100), {}, "1/2", "9/10", [(0, 400), (1400, 60)]),
    ],
)
def test_the_risk_is_the_formula_in_exact_fractions(votes, more, p0, p1, looks):
    wanted = exact(Fraction(p0), Fraction(p1), looks)
    assert 0 < wanted < 1
    assert wanted <= risk(*votes, looks, **more) <= wanted * (1 + 1e-7)


def test_with_no_margin_left_no_sample_confirms():
    assert risk(600, 400, [(500, 0)], off_margin=200.0) == risk(500, 500, [(500, 0)]) == 1


@pytest.mark.parametrize("blank", [0, 0.2])
def test_a_tie_is_confirmed_within_the_limit_and_doubt_never_helps(blank):
    def tallies(n):
        return [
            (w, lost) for w in range(n + 1) for lost in range(n + 1 - w) if blank or w + lost == n
        ]

    def chance(look, n):
        rest = n - sum(look)
        ways = factorial(n) / prod(map(factorial, (*look, rest)))
        return ways * ((1 - blank) / 2) ** sum(look) * blank**rest

    sizes = (6, 2, 2) if blank else (9, 3, 3, 3)
    risks = {looks: risk(800, 200, looks) for looks in product(*map(tallies, sizes))}
    for limit in (0.05, 0.1, 0.3):
        wins = sum(prod(map(chance, looks, sizes)) for looks, r in risks.items() if r <= limit)
        assert limit / 10 < wins <= limit
    for looks, found in risks.items():
        for (at, (w, lost)), (less, more) in product(enumerate(looks), [(1, 0), (0, 1), (1, 1)]):
            lowered = (*looks[:at], (w - less, lost + more), *looks[at + 1 :])
            assert risks.get(lowered, 1) >= found * (1 - 1e-12)


@pytest.mark.parametrize(
    ("ballots", "winner", "loser", "limit", "most"),
    [
        (5_579_317, 2_804_040, 2_649_852, 0.1, 9500),
        (1_000_000, 520_000, 470_000, 0.05, 3800),
        (1_000_000, 540_000, 440_000, 0.05, 970),
        (200_000, 118_000, 78_000, 0.1, 190),
    ],
)
def test_one_round_takes_no_more_than_its_budget(tmp_path, ballots, winner, loser, limit, most):
    stratum = {"test": "sprt", "ballots": ballots, "winner": winner, "loser": loser}
    path = case(tmp_path, {"risk_limit": limit, "strata": [stratum]})
    answer = cli_json("estimate", path, "--method", "providence")
    assert answer["ballots"] <= most and answer["chance"] >= 0.9


def test_the_stated_chance_is_the_sum_over_every_sample(tmp_path):
    stratum = {"test": "sprt", "ballots": 1000, "winner": 600, "loser": 300}
    path = case(tmp_path, {"risk_limit": 0.1, "method": "providence", "strata": [stratum]})
    wanted = sum(
        comb(30, w) * comb(30 - w, lost) * 0.6**w * 0.3**lost * 0.1 ** (30 - w - lost)
        for w in range(31)
        for lost in range(31 - w)
        if exact(0.5, 2 / 3, [(w, lost)]) <= 0.1
    )
    assert cli_json("estimate", path, "--size", 30)["chance"] == pytest.approx(wanted, abs=2e-6)


POLLED = {"test": "sprt", "ballots": 100, "winner": 60, "loser": 30}
ONE = POLLED | {"sample": {"looks": [[5, 1]]}}


@pytest.mark.parametrize(
    ("command", "method", "strata", "said"),
    [
        ("risk", "providence", [ONE, ONE], "for one stratum"),
        ("estimate", "providence", [POLLED | {"test": "kaplan-markov"}], "for one stratum"),
        ("risk", "fisher", [ONE], '"looks" is for the method "providence"'),
        ("risk", "providence", [POLLED | {"sample": {"looks": [[5, -1]]}}], "whole numbers"),
        ("risk", "providence", [POLLED | {"sample": {"looks": [5, 1]}}], "whole numbers"),
        ("estimate", "providence", [ONE], "planned before any draw"),
    ],
)
def test_a_case_that_does_not_fit_is_refused(tmp_path, command, method, strata, said):
    path = case(tmp_path, {"risk_limit": 0.05, "strata": strata})
    assert said in cli(command, path, "--method", method, status=1).stderr
