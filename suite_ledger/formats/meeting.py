"""Lists of candidates that never meet are of separate contests."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import TypeVar

T = TypeVar("T")
_STRAY_SHARE = 0.02


def meeting(items: Iterable[T], people: Callable[[T], Collection[str]]) -> list[list[T]]:
    """The items in groups, such that no candidate is in two groups."""
    groups: list[tuple[set[str], list[T]]] = []
    for item in items:
        names = set(people(item))
        met = [group for group in groups if not names.isdisjoint(group[0])]
        if not met:
            groups.append((names, [item]))
            continue
        for other in met[1:]:
            groups.remove(other)
            names |= other[0]
            met[0][1].extend(other[1])
        met[0][0].update(names)
        met[0][1].append(item)
    return [members for _, members in groups]


def without_strays(votes: Mapping[T, Mapping[str, int]]) -> dict[T, frozenset[str]]:
    """Each list's candidates, less any who is far behind in all, as a write-in of two districts is.

    No list is left empty, since its own leader stays.
    """
    totals: Counter[str] = Counter()
    for each in votes.values():
        totals.update(each)
    earnest: set[str] = set()
    for names in {frozenset(each) for each in votes.values() if each}:
        enough = _STRAY_SHARE * max(map(totals.__getitem__, names))
        earnest.update(name for name in names if totals[name] >= enough)
    return {item: frozenset(earnest.intersection(each)) for item, each in votes.items()}
