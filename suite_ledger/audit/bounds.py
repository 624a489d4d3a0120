"""Batches' error bounds, in exact arithmetic on whole numbers: fractions are slow over a state."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from suite_ledger.election.assertions import Assertion, Sides
from suite_ledger.errors import AuditError

# The bits of the common denominator, times the batches.
MOST_BITS = 1 << 32


@dataclass(frozen=True)
class Bounds:
    """Each batch's error bound as a share of the margin: a numerator and a denominator."""

    shares: tuple[tuple[int, int], ...]

    @cached_property
    def weights(self) -> tuple[int, ...]:
        """The same over one denominator."""
        scales = {scale for _, scale in self.shares}
        if (
            sum(map(int.bit_length, scales)) * max(len(self.shares), len(scales) ** 2 // 8)
            > MOST_BITS
        ):
            raise AuditError(
                "The batches' bounds come from too many different margins to be added up "
                "exactly. Share the contests between several audits."
            )
        common = math.lcm(*scales)
        factors = {scale: common // scale for scale in scales}
        return tuple(weight * factors[scale] for weight, scale in self.shares)

    @cached_property
    def total(self) -> Fraction:
        return _sum(self.shares)

    def of(self, number: int) -> Fraction:
        return Fraction(*self.shares[number - 1])


def _sum(shares: Iterable[tuple[int, int]]) -> Fraction:
    by_scale: Counter[int] = Counter()
    for weight, scale in shares:
        by_scale[scale] += weight
    return sum((Fraction(weight, scale) for scale, weight in by_scale.items()), Fraction(0))


class Reach(NamedTuple):
    """A draw of a batch with the bound u measures an overstatement of up to `factor` times u."""

    # c V.
    factor: Fraction
    # What the batches could hide beyond that, in all.
    beyond: Fraction = Fraction(0)


def own_bounds(
    assertion: Assertion, margin: Fraction, batches: Iterable[tuple[int, Sides]]
) -> Bounds:
    """The most by which each batch, given as ballots and sides, could overstate one assertion."""
    unit = assertion.share.denominator
    highest, lowest = int(assertion.highest * unit), int(assertion.lowest * unit)
    worst, scale = [], int(margin * unit)
    for ballots, (helping, hurting) in batches:
        worst.append((helping * highest + (hurting - ballots) * lowest, scale))
    return Bounds(tuple(worst))


def largest_bounds(batches: int, columns: Iterable[Bounds]) -> Bounds:
    best = [(0, 1)] * batches
    for column in columns:
        pairs = zip(column.shares, best, strict=True)
        best = [new if new[0] * old[1] > old[0] * new[1] else old for new, old in pairs]
    return Bounds(tuple(best))


def reach_of(own: Bounds, drawn_by: Bounds, margin: Fraction, capped: bool) -> Reach:
    """c is the largest ratio of a batch's own bound to its u, and if `capped` at most 1.

    One lopsided batch could make the ratio as large as it liked, and the sample with it.
    """
    pairs = zip(own.shares, drawn_by.shares, strict=True)
    scaled = [(a * d, c * b, b * d) for (a, b), (c, d) in pairs]
    top, bottom = 0, 1
    for weight, u, _ in scaled:
        if u and weight * bottom > top * u:
            top, bottom = weight, u
    over = ((w - u, scale) for w, u, scale in scaled if w > u and (capped or not u))
    c = 1 if not top or (capped and top > bottom) else Fraction(top, bottom)
    return Reach(c * margin, _sum(over) * margin)
