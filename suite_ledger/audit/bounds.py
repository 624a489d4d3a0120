"""Batches' error bounds, in exact arithmetic on whole numbers: fractions are slow over a state."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from suite_ledger.election.assertions import Assertion


@dataclass(frozen=True)
class Bounds:
    """Each batch's error bound, as a share of the margin: its weight divided by `scale`."""

    weights: tuple[int, ...]
    scale: int

    @cached_property
    def total(self) -> Fraction:
        return Fraction(sum(self.weights), self.scale)

    def of(self, number: int) -> Fraction:
        return Fraction(self.weights[number - 1], self.scale)


class Reach(NamedTuple):
    """A draw of a batch with the bound u measures an overstatement of up to `factor` times u."""

    # c V.
    factor: Fraction
    # What the batches could hide beyond that, in all.
    beyond: Fraction = Fraction(0)


def own_bounds(
    assertion: Assertion, margin: Fraction, batches: Iterable[tuple[int, Mapping[str, int]]]
) -> Bounds:
    """The most by which each batch, given as ballots and votes, could overstate one assertion."""
    unit = assertion.share.denominator
    highest, lowest = int(assertion.highest * unit), int(assertion.lowest * unit)
    worst = []
    for ballots, votes in batches:
        helping, hurting = assertion.sides(votes)
        worst.append(helping * highest + (hurting - ballots) * lowest)
    return Bounds(tuple(worst), int(margin * unit))


def largest_bounds(batches: int, columns: Iterable[Bounds]) -> Bounds:
    best = [(0, 1)] * batches
    for column in columns:
        pairs, scale = zip(column.weights, best, strict=True), column.scale
        best = [(new, scale) if new * old[1] > old[0] * scale else old for new, old in pairs]
    common = math.lcm(*{scale for _, scale in best})
    return Bounds(tuple(weight * (common // scale) for weight, scale in best), common)


def reach_of(own: Bounds, drawn_by: Bounds, margin: Fraction) -> Reach:
    """c is the largest ratio of a batch's own bound to its u, and at most 1.

    One lopsided batch could make the ratio as large as it liked, and the sample with it.
    """
    pairs = zip(own.weights, drawn_by.weights, strict=True)
    scaled = [(weight * drawn_by.scale, u * own.scale) for weight, u in pairs]
    top, bottom = 0, 1
    for weight, u in scaled:
        if u and weight * bottom > top * u:
            top, bottom = weight, u
    c = Fraction(top, bottom) if 0 < top < bottom else 1
    beyond = sum(weight - u for weight, u in scaled if weight > u)
    return Reach(c * margin, Fraction(beyond, own.scale * drawn_by.scale) * margin)
