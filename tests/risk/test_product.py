"""What the product method promises beyond validity."""

import random
from dataclasses import replace
from itertools import pairwise

import pytest

from suite_ledger import AuditError
from suite_ledger.planning.planner import Frame, Goal, plan_blocks
from suite_ledger.risk.combine import measure
from suite_ledger.risk.evidence import Draws, Evidence

GAMMA = 1.03905
# The paper's first example.
HYBRID = [Evidence("kaplan-markov", 100_000, 45_500, 49_500), Evidence("sprt", 10_000, 7500, 1500)]


def counties(count):
    luck = random.Random(count)
    sizes = [round(10 ** luck.uniform(2.7, 5.6)) for _ in range(count)]
    shares = [luck.uniform(0.46, 0.58) if count > 2 else 0.52 for _ in sizes]
    pairs = zip(sizes, shares, strict=True)
    return [Evidence("kaplan-markov", n, int(n * w), int(n * (0.96 - w))) for n, w in pairs]


def blocks(strata, error_rate=0.001):
    goals = [Goal(0.05, dict(enumerate(strata)))]
    return plan_blocks(goals, [Frame(s.ballots, s.polling) for s in strata], 0.9, error_rate)


def risks(strata, found, steps):
    """The risk after the first block and after each step. `found` lists each stratum's findings."""
    first, step = blocks(strata)
    for count in range(steps + 1):
        evidence = []
        for i, (stratum, values) in enumerate(zip(strata, found, strict=True)):
            bets = [b.bets[0][i] for b in (first, *[step] * count) for _ in range(b.sizes[i])]
            draws = (Draws(value, 1, bet) for value, bet in zip(values, bets, strict=False))
            evidence.append(replace(stratum, draws=tuple(draws)))
        yield measure(evidence, "product").value


def polled(winner, loser, other):
    """Paper in these proportions all the way down, so that luck plays no part."""
    kinds = {1.0: winner, -1.0: loser, 0.0: other}
    spaced = sorted(((i + 0.5) / n, score) for score, n in kinds.items() for i in range(n))
    return [score for _, score in spaced]


CLEAN = [0.0] * 50_000


@pytest.mark.parametrize("errors", [{}, {1: 2}, {2: 1, -1: 1}, {1: 1, 2: 1, -2: 1}], ids=str)
def test_one_comparison_stratum_with_the_largest_bet_is_kaplan_markov(errors):
    runs = {0: 300 - sum(errors.values())} | errors
    draws = tuple(Draws(e, times, 1 / (2 * GAMMA)) for e, times in runs.items())
    expected = (1 - 600 / (2 * GAMMA * 10_000)) ** 300
    for e, times in errors.items():
        expected /= (1 - e / (2 * GAMMA)) ** times
    risk = measure([Evidence("kaplan-markov", 10_000, 5000, 4400, draws)], "product").value
    assert risk == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("bet", [-0.01, 0.49, float("nan")])
def test_a_bet_out_of_bounds_is_refused(bet):
    with pytest.raises(AuditError, match="not between 0 and the largest"):
        measure([replace(HYBRID[0], winner=50_500, draws=(Draws(0.0, 9, bet),))], "product")


@pytest.mark.parametrize("strata", [HYBRID, counties(63)], ids=["hybrid", "63 counties"])
def test_both_blocks_have_equal_slopes(strata):
    for block in blocks(strata):
        terms = zip(block.sizes, block.bets[0], strata, strict=True)
        slopes = [size * bet / stratum.ballots for size, bet, stratum in terms]
        assert slopes[0] > 0 and slopes == pytest.approx([slopes[0]] * len(strata))


@pytest.mark.parametrize("count", [1, 2, 10, 63])
def test_with_clean_findings_each_step_lowers_the_risk(count):
    found = list(risks(counties(count), [CLEAN] * count, 8))
    assert found[0] <= 0.05
    assert all(later < earlier for earlier, later in pairwise(found))


@pytest.mark.parametrize(
    ("strata", "found"),
    [
        (HYBRID, [[2.0, *CLEAN], polled(7500, 1500, 1000)]),
        (HYBRID, [CLEAN, [-1.0, *polled(7499, 1500, 1000)]]),
        ([HYBRID[0], Evidence("sprt", 10_000, 8000, 2000)], [CLEAN, [0.0, *polled(7999, 2000, 0)]]),
        (HYBRID, [CLEAN, polled(7250, 1750, 1000)]),
        (HYBRID, [([0.0] * 199 + [1.0]) * 250, polled(7500, 1500, 1000)]),
        (counties(63), [[2.0, *CLEAN], *[CLEAN] * 62]),
    ],
    ids=[
        "two-vote overstatement",
        "missing ballot",
        "unreported blank",
        "margin a quarter smaller in polling",
        "margin a quarter smaller in comparison",
        "two-vote overstatement in one of 63",
    ],
)
def test_a_mishap_costs_more_steps_and_not_a_full_count(strata, found):
    assert min(risks(strata, found, 8)) <= 0.05
    first, step = blocks(strata)
    assert sum(first.sizes) + 8 * sum(step.sizes) < 0.05 * sum(s.ballots for s in strata)
