"""Rows that equal the sum of other rows, as a total does whatever it is called."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

# Written after a name, it says that the row is its own and equals others by chance.
NO_SUM = "(not a sum)"

_NO_SUM = re.compile(r"\s*\(not a sum\)", re.IGNORECASE)
# Room for the sum of a column, so that a row's counts add up as one number.
_BITS = 64


class Sum(NamedTuple):
    row: int
    parts: list[int]
    # Whether the parts are all the other rows, and not just a run before or after it.
    of_all: bool
    # Whether its name has fewer numbers than each part's, as "Town of Ash" has beside "Ash 1".
    stands_out: bool
    # Roughly how many such matches luck would give in a table like this.
    chance: float


def without_mark(name: str) -> str:
    return _NO_SUM.sub("", name)


def find_sums(names: Sequence[str], rows: Sequence[Sequence[int]]) -> Iterator[Sum]:
    """Each row that sums two or more others in every column. No row may be all zeros."""
    numbers: list[int] = []
    alike: Counter[int] = Counter()
    for at, parts in _matches([sum(n << _BITS * i for i, n in enumerate(row)) for row in rows]):
        if not numbers:
            alike.update(numbers := [len(re.findall(r"\d+", name)) for name in names])
        stands_out = all(numbers[part] > numbers[at] for part in parts)
        chance = (alike[numbers[at]] if stands_out else len(rows)) * _chance(rows[at], len(parts))
        yield Sum(at, parts, len(parts) == len(rows) - 1, stands_out, chance)


def _matches(values: list[int]) -> Iterator[tuple[int, list[int]]]:
    before = [0, *accumulate(values)]
    places = {total: at for at, total in enumerate(before)}
    for at, value in enumerate(values if len(values) > 2 else ()):
        if 2 * value == before[-1]:
            yield at, [other for other in range(len(values)) if other != at]
        elif (start := places.get(before[at] - value, at)) < at - 1:
            yield at, list(range(start, at))
        elif (end := places.get(before[at + 1] + value, at)) > at + 2:
            yield at, list(range(at + 1, end))


def _chance(row: Sequence[int], parts: int) -> float:
    """A run on either side must end on the row's total, and then share it out in the same way."""
    total = sum(row)
    spreads = (math.sqrt(1 + 4 * math.pi * n * (1 - n / total)) for n in sorted(row)[:-1])
    return min(1, 2 * parts / total) / math.prod(spreads)
