"""Roughly what each goal needs, in closed form, to tell those that matter from the rest."""

import math
from collections.abc import Sequence

from suite_ledger.planning.equal_slopes import score_variance
from suite_ledger.planning.goals import Frame, Goal

# The standard errors of bad luck that a 90% chance allows for.
_BAD_LUCK = 1.28


def rough_draws(goal: Goal, error_rate: float) -> dict[int, float]:
    """By stratum, from the start and with replacement, under the thriftiest method.

    It is infinite where the assumed errors leave no margin.
    """
    known = sum(e * cards for errors in goal.known_errors.values() for e, cards in errors.items())
    sampled = {index: each for index, each in goal.strata.items() if each.counted is None}
    margin = (
        goal.margin
        - known
        - (error_rate + goal.missing_rate) * sum(each.ballots for each in sampled.values())
    )
    margin -= sum(each.counted or 0.0 for each in goal.strata.values())
    if margin <= 0:
        return dict.fromkeys(goal.strata, math.inf)
    evidence = -math.log(goal.risk_limit)
    spreads = {i: s.ballots * math.sqrt(score_variance(s)) for i, s in sampled.items() if s.polling}
    noise = (math.sqrt(evidence) + _BAD_LUCK) ** 2 * sum(spreads.values()) / margin**2
    return {
        index: max(evidence * s.worst_draw * s.scale / margin, noise * spreads.get(index, 0.0))
        for index, s in sampled.items()
    }


def hardness(goal: Goal, error_rate: float) -> float:
    """The share of its strata's ballots that the goal needs drawn."""
    return sum(rough_draws(goal, error_rate).values()) / (goal.ballots or 1)


def rough_sizes(goals: Sequence[Goal], frames: Sequence[Frame], error_rate: float) -> list[float]:
    """In each stratum, the most that any of the goals needs."""
    sizes = [0.0] * len(frames)
    for goal in goals:
        for index, draws in rough_draws(goal, error_rate).items():
            sizes[index] = max(sizes[index], draws)
    return sizes
