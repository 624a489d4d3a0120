"""Exactly how often a tie is confirmed by someone who may call any polled ballot missing."""

from fractions import Fraction
from functools import cache

import pytest

from suite_ledger.risk.combine import measure
from suite_ledger.risk.evidence import Draws, Evidence


def best_chance(ballots, winner, loser, floors, limit):
    """The SPRT depends on the tally alone, so the paths of a tie can be added up by tally."""

    @cache
    def can_confirm(w, x, o):
        draws = Draws(1, w), Draws(-1, x), Draws(0, o)
        stratum = Evidence("sprt", ballots, winner, loser, draws, floors=floors)
        if w + x + o and measure([stratum], "fisher").value <= limit:
            return True
        return (w and can_confirm(w - 1, x + 1, o)) or (o and can_confirm(w, x + 1, o - 1))

    @cache
    def chance(each, w, x, o):
        if can_confirm(w, x, o):
            return 1
        left = each - w, each - x, ballots - 2 * each - o
        steps = (w + 1, x, o), (w, x + 1, o), (w, x, o + 1)
        pairs = zip(left, steps, strict=True)
        return sum(Fraction(n, sum(left)) * chance(each, *step) for n, step in pairs if n)

    return max(chance(each, 0, 0, 0) for each in range(ballots // 2 + 1))


@pytest.mark.parametrize("floors", [(0, 0), (1, 2)])
@pytest.mark.parametrize(
    ("ballots", "winner", "loser", "limit"),
    [(18, 13, 5, 0.2), (14, 13, 1, 0.05), (24, 12, 9, 0.5), (18, 9, 0, 0.3), (20, 12, 7, 0.2)],
)
def test_the_sprt_keeps_its_limit(ballots, winner, loser, limit, floors):
    assert 0 < best_chance(ballots, winner, loser, floors, limit) <= limit
