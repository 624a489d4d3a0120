"""The adversary's best chance, computed exactly, is within the risk limit."""

from dataclasses import replace
from fractions import Fraction

import pytest

from tests.adversary.exact import best_play
from tests.adversary.tiny import TINY


@pytest.mark.parametrize(
    "tiny",
    [
        TINY["product: 4 polled"],
        TINY["product: 4 compared"],
        TINY["product: 2 batches"],
        TINY["fisher: 8 polled"],
        replace(TINY["providence: 2 polled"], draws=3, doubts=()),
        # Lost cards are most of its plays, and are left to the benchmark.
        replace(TINY["tippett: 2 + 2, comparison + polling"], doubts=()),
    ],
    ids=lambda tiny: tiny.name,
)
def test_no_play_beats_the_risk_limit(tiny):
    best = best_play(tiny)
    assert 0 < best.chance <= tiny.election.risk_limit
    assert not best.wins_a_full_count


@pytest.mark.parametrize("name", ["fisher: 4 compared", "fisher: 2 batches"])
def test_the_best_chance_is_that_of_two_clean_draws(name):
    # Half the draws find the largest error, and the limit is 0.3. Kaplan-Markov gives 0.52 after
    # one clean draw and 0.27 after two, and an error costs more than two clean draws can make up.
    best = best_play(TINY[name])
    assert (best.chance, best.wins_a_full_count) == (Fraction(1, 2) ** 2, False)


def test_boards_that_may_lie_win_every_order():
    best = best_play(replace(TINY["fisher: 4 compared"], doubts=(("Yes",),)))
    assert (best.chance, best.wins_a_full_count) == (1, True)
