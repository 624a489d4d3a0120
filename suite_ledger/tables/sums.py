"""Rows that equal the sum of other rows, or all but, as a total does whatever it is called."""

import math
import re
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, combinations
from typing import NamedTuple

# Written after a name, it says that the row is its own and equals others by chance.
NO_SUM = "(not a sum)"

_NO_SUM = re.compile(r"\s*\(not a sum\)", re.IGNORECASE)
# What the name of a town or ward and those of its precincts do not share.
_FILLER = re.compile(r"town(ship)?|twp|city|village|borough|county|of|the|all|precincts?|pct|box")
_NUMBERING = re.compile(r"\d+|[a-z]|wards?|district|ed|no|batch")
# A total that was typed by hand may be off by one, or by this share up to so many.
_SLIP_SHARE, _MOST_SLIP = 0.01, 5
# With no more rows than these, every run is tried, and every set.
_FEW, _VERY_FEW = 40, 8


class Sum(NamedTuple):
    row: int
    parts: list[int]
    # Whether the parts are all the other rows, or a run just before or after it.
    of_all: bool
    is_beside: bool
    is_exact: bool
    # Whether its name has fewer numbers than each part's, as "Oak" has beside "Ash 1".
    stands_out: bool
    # Whether each part is named after it, as "Ash 1" is after "Town of Ash".
    is_namesake: bool
    # Roughly how many such matches luck would give in a table like this.
    chance: float


def without_mark(name: str) -> str:
    return _NO_SUM.sub("", name)


def slip(count: int) -> int:
    return max(1, min(_MOST_SLIP, int(_SLIP_SHARE * count)))


def find_sums(names: Sequence[str], rows: Sequence[Sequence[int]]) -> Iterator[Sum]:
    """Each row that sums two or more others in every column. No row may be all zeros."""
    table = _Table(names, rows)
    for at in range(len(rows)) if len(rows) > 2 else ():
        if found := [*table.sums_for(at)]:
            yield min(found, key=lambda s: (not s.is_exact, not s.is_namesake, s.chance))


def parts_in_words(found: Sum, names: Sequence[str]) -> str:
    first, last = found.parts[0], found.parts[-1]
    if found.of_all:
        return "all the others"
    if last - first < len(found.parts):
        return f'"{names[first]}" to "{names[last]}"'
    more = f" and {len(found.parts) - 4:,} more" if found.parts[4:] else ""
    return ", ".join(f'"{names[part]}"' for part in found.parts[:4]) + more


class _Table:
    def __init__(self, names: Sequence[str], rows: Sequence[Sequence[int]]) -> None:
        self._rows, self._sizes = rows, list(map(sum, rows))
        self._before = [0, *accumulate(self._sizes)]
        self._columns = [[0, *accumulate(column)] for column in zip(*rows, strict=True)]
        self._numbers = [len(re.findall(r"\d+", name)) for name in names]
        self._alike = Counter(self._numbers)
        self._words = list(map(_words, names))
        # The rows whose names are some words and then numbers.
        self._families: dict[tuple[str, ...], list[int]] = defaultdict(list)
        for at, words in enumerate(self._words):
            for length in range(1, len(words)):
                if all(map(_NUMBERING.fullmatch, words[length:])):
                    self._families[words[:length]].append(at)

    def sums_for(self, at: int) -> Iterator[Sum]:
        row, size, count = self._rows[at], self._sizes[at], len(self._rows)
        room = slip(size) + 1
        family = self._families.get(self._words[at], [])
        if abs(self._before[-1] - 2 * size) <= room:
            yield from self._weigh(at, [other for other in range(count) if other != at], 1)
        if family[1:]:
            yield from self._weigh(at, family, 1)
        for start in self._places(self._before[at] - size, room):
            yield from self._weigh_run(at, start, at, 1)
        for end in self._places(self._before[at + 1] + size, room):
            yield from self._weigh_run(at, at + 1, end, 1)
        # Totals may be gathered at the end, far from their rows.
        if count <= _FEW or self._alike[self._numbers[at]] <= _FEW:
            for start in range(count):
                for end in self._places(self._before[start] + size, 0):
                    yield from self._weigh_run(at, start, end, count / 2)
        others = [other for other in range(count) if other != at] if count <= _VERY_FEW else []
        for parts in (p for n in range(2, len(others)) for p in combinations(others, n)):
            if sum(self._sizes[part] for part in parts) == sum(row):
                yield from self._weigh(at, list(parts), math.comb(len(others), len(parts)))

    def _places(self, total: int, room: int) -> range:
        return range(
            bisect_left(self._before, total - room), bisect_right(self._before, total + room)
        )

    def _weigh_run(self, at: int, start: int, end: int, tries: float) -> Iterator[Sum]:
        pairs = zip(self._rows[at], self._columns, strict=True)
        is_run = end - start > 1 and not start <= at < end
        if is_run and all(abs(n - sums[end] + sums[start]) <= slip(n) for n, sums in pairs):
            yield from self._weigh(at, list(range(start, end)), tries)

    def _weigh(self, at: int, parts: list[int], tries: float) -> Iterator[Sum]:
        row, words = self._rows[at], self._words[at]
        gaps = [abs(n - sum(self._rows[part][i] for part in parts)) for i, n in enumerate(row)]
        if sum(gaps) > slip(sum(row)) + 1 or any(map(int.__gt__, gaps, map(slip, row))):
            return
        of_all = len(parts) == len(self._rows) - 1
        is_beside = parts[-1] - parts[0] < len(parts) and at in (parts[0] - 1, parts[-1] + 1)
        stands_out = all(self._numbers[part] > self._numbers[at] for part in parts)
        is_namesake = parts == self._families.get(words)
        rows = (
            1 if is_namesake else self._alike[self._numbers[at]] if stands_out else len(self._rows)
        )
        # As many other sums would have been as near.
        near = (1 + 2 * min(len(row), 3)) ** sum(map(bool, gaps)) * max(*gaps, 1)
        chance = tries * rows * near * _chance(row, len(parts))
        yield Sum(at, parts, of_all, is_beside, not any(gaps), stands_out, is_namesake, chance)


def _words(name: str) -> tuple[str, ...]:
    words = re.findall(r"\d+|[^\W\d_]+", name.casefold())
    return tuple(word for word in words if not _FILLER.fullmatch(word))


def _chance(row: Sequence[int], parts: int) -> float:
    """A run on either side must end on the row's total, and then share it out in the same way."""
    total = sum(row)
    spreads = (math.sqrt(1 + 4 * math.pi * n * (1 - n / total)) for n in sorted(row)[:-1])
    return min(1, 2 * parts / total) / math.prod(spreads)
