"""A few seeded audits of each. `python -m benchmarks.adversary` plays more."""

import pytest

from tests.adversary.two_contests import PAIRS, RISK_LIMIT, play_pair


@pytest.mark.parametrize("name", PAIRS)
def test_a_tie_beside_another_contest_is_seldom_confirmed(name):
    assert not play_pair(name, 4, until_lost=True).exceeds(RISK_LIMIT, 0.001)
    assert play_pair(name, 1, honest=False).wins == 1
