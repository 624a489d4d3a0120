"""A few seeded audits by style. `python -m benchmarks.adversary --only style` plays them all."""

import pytest

from tests.adversary.by_style import STYLES, TRUSTING, play_by_style

AUDITS, FALSE_ALARM = 5, 0.001


@pytest.mark.parametrize(
    "name",
    [
        "fisher: by style, hidden, one stratum",
        "fisher: by style, moved to blanks, one stratum",
        "tippett: by style, moved to votes, three counties",
        "product: by style, moved to blanks, three counties, counts some",
        "fisher: by style, dropped from a county with no bound",
        "product: by style, moved to blanks, one stratum, counts all",
        "tippett: by style, hidden, beside polling and batches, counts all",
        "fisher: by style, dropped from a county, counts all",
    ],
)
def test_a_contest_that_is_hidden_or_moved_is_seldom_confirmed(name):
    scenario = STYLES[name]
    score = play_by_style(scenario, AUDITS if scenario.limit else 1, name)
    assert not score.exceeds(scenario.limit, FALSE_ALARM), score


def test_trusting_the_styles_lets_a_hidden_contest_through():
    assert play_by_style(TRUSTING, AUDITS).exceeds(TRUSTING.limit, FALSE_ALARM)
