"""Lists of candidates that never meet are of separate contests."""

from collections.abc import Callable, Collection, Iterable
from typing import TypeVar

T = TypeVar("T")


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
