"""Simulated plans allow for a misread card that is drawn again. Expected values are exact sums."""

import math

import numpy as np
import pytest
from scipy.stats import binom

from suite_ledger.planning.assumptions import outlooks
from suite_ledger.planning.goals import Block, Goal
from suite_ledger.planning.samples import Luck, simulate
from suite_ledger.planning.simulation import Prospect
from suite_ledger.risk.evidence import Evidence
from tests.audit.helpers import GAMMA
from tests.styled import styled


def at_most(errors, draws, cards, rate, known=0):
    misread = np.arange(cards - known + 1)
    weights = binom.pmf(misread, cards - known, rate * cards / (cards - known))
    return weights @ binom.cdf(errors, draws, (known + misread) / cards)


def goal(cards, margin, known=0):
    stratum = Evidence("kaplan-markov", cards, (cards + margin) // 2, (cards - margin) // 2)
    return Goal(0.05, {0: stratum}, known_errors={0: {1.0: known}})


@pytest.mark.parametrize("sampling", ["style", "uniform"])
@pytest.mark.parametrize(("cards", "margin", "rate"), [(400, 8, 0.002), (200, 4, 0.005)])
def test_a_plan_with_many_draws_a_card_states_its_true_chance(
    tmp_path, sampling, cards, margin, rate
):
    votes = {"City=Yes": (cards + margin) // 2, "City=No": (cards - margin) // 2}
    settings = {"test": "kaplan-wald", "sampling": sampling}
    plan = styled(tmp_path, {"s": (settings, {"N": votes})}).begin().plan(error_rate=rate)
    draws = plan.contests[0].draws if sampling == "style" else plan.sizes["s"]
    clean, wrong = (math.log(0.95 * (1 - t) / (1 - margin / 2 / cards) + 0.05) for t in (0, 0.5))
    true = at_most((draws * clean + math.log(0.05)) // (clean - wrong), draws, cards, rate)
    assert true >= 0.895 and plan.chance == pytest.approx(true, abs=0.01)


@pytest.mark.parametrize(("known", "rate"), [(0, 0.004), (5, 0.004), (0, 0.3)])
def test_blocks_meet_the_same_misread_cards(known, rate):
    (outlook,) = outlooks(goal(500, 50, known), rate)
    (first,), (second,) = simulate(outlook, [600, 900], Luck((1,), 20_000))
    for found, draws in (first, 600), (second, 900), (first + second, 1500):
        for errors in np.quantile(found, [0.2, 0.5, 0.9]):
            true = at_most(errors, draws, 500, rate, known)
            assert np.mean(found <= errors) == pytest.approx(true, abs=0.012)


def test_no_goal_is_taken_as_safe_that_one_misread_card_would_fail():
    cards, margin, rate, draws = 200, 4, 0.0005, 2000
    spare = math.log(0.05) - draws * math.log(1 - margin / (2 * GAMMA * cards))
    true = 1 - at_most(spare // -math.log(1 - 1 / (2 * GAMMA)), draws, cards, rate)
    prospect = Prospect(0, goal(cards, margin), "fisher", rate)
    assert not prospect.is_safe([Block((draws,), ())], by_trial=False)
    assert prospect.failure([Block((draws,), ())]) == pytest.approx(true, abs=0.001)
