"""Whether assertions rule out every order of elimination that ends with another winner.

An order is built from its end. Whether a step of it is contradicted depends only on who is left and
who goes, so it is enough to visit each set of those left once. Sets are bits, in the order of the
contest's runners. Nothing here is shared with the search that chooses the assertions.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from suite_ledger.election.ranked_assertions import BeatsAmong, NeverBefore


class Walk(NamedTuple):
    sufficient: bool
    sets: int
    # An order that nothing contradicts, from the first out to its winner. Empty at the limit.
    order: tuple[str, ...] = ()


def walk_back(
    runners: Sequence[str],
    winner: str,
    never_before: Iterable[tuple[str, str]],
    stays: Callable[[int, int], bool],
    most_sets: int,
) -> Walk:
    """`stays(i, left)` says that runner i is known not to be last when the set `left` is left."""
    number = {name: index for index, name in enumerate(runners)}
    outlasted_by = [0] * len(runners)
    for later, earlier in never_before:
        outlasted_by[number[earlier]] |= 1 << number[later]
    # For each set that an order can end with, the one of it that goes first.
    first_out = {1 << i: i for name, i in number.items() if name != winner and not outlasted_by[i]}
    waiting, everyone = list(first_out), (1 << len(runners)) - 1
    while waiting and everyone not in first_out and len(first_out) <= most_sets:
        after = waiting.pop()
        for index, outlasting in enumerate(outlasted_by):
            left = after | 1 << index
            # All who outlast this runner must be left when it goes.
            if left not in first_out and not outlasting & ~left and not stays(index, left):
                first_out[left] = index
                waiting.append(left)
    order, left = [], everyone
    while left in first_out:
        order.append(runners[first_out[left]])
        left ^= 1 << first_out[left]
    return Walk(not order and len(first_out) <= most_sets, len(first_out), tuple(order))


def check_assertions(
    runners: Sequence[str], winner: str, assertions: Sequence[object], most_sets: int
) -> Walk:
    number = {name: index for index, name in enumerate(runners)}
    pairs = [(a.winner, a.loser) for a in assertions if isinstance(a, NeverBefore)]
    known = {
        (number[a.winner], sum(1 << number[name] for name in set(a.among)))
        for a in assertions
        if isinstance(a, BeatsAmong)
    }
    return walk_back(runners, winner, pairs, lambda index, left: (index, left) in known, most_sets)
