"""Finding the contests in a run of choice columns that all have one title."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from suite_ledger.election.names import fold
from suite_ledger.formats.cvr.cards import Numbers, code_type
from suite_ledger.formats.listings import is_candidate, is_write_in

# The mark of an empty cell.
EMPTY = -1
# Fewer cards than this may be a test deck, which is full of overvotes.
_MANY_CARDS = 20


class ChoiceColumn(NamedTuple):
    column: int
    contest: str
    votes_allowed: int | None
    ranked: bool
    choice: str
    party: str = ""
    # In a ranked contest: the column's rank, from 1, and the ranks that the header states, or 0.
    rank: int = 0
    ranks: int = 0


Run = list[ChoiceColumn]


def split_by_header(run: Run) -> list[Run]:
    """Yes, No, Yes, No is two questions."""
    parts: list[Run] = [[]]
    for column in run:
        question = not (is_candidate(column.choice) or is_write_in(column.choice))
        if question and fold(column.choice) in (fold(c.choice) for c in parts[-1]):
            parts.append([])
        parts[-1].append(column)
    return [run] if run[0].ranked else parts


def split_by_marks(run: Run, marks: dict[int, Numbers]) -> list[Run]:
    if run[0].ranked:
        return _by_cards(run, marks)
    return [part for apart in _by_cards(run, marks) for part in _by_overvotes(apart, marks)]


def _by_cards(run: Run, marks: dict[int, Numbers]) -> list[Run]:
    """Choices that are never on one card are not of one contest."""
    if not any((marks[column.column] == 0).any() for column in run):
        return [run]  # A file with no zeros does not show what is on a card.
    groups: list[tuple[Run, NDArray[np.bool_]]] = []
    unused: Run = []
    for column in run:
        cards = marks[column.column] != EMPTY
        if not cards.any():
            (groups[-1][0] if groups else unused).append(column)
            continue
        members, apart, unused = [*unused, column], [], []
        for group in groups:
            if (group[1] & cards).any():
                members, cards = group[0] + members, group[1] | cards
            else:
                apart.append(group)
        groups = [*apart, (members, cards)]
    return sorted(sorted(members) for members, _ in groups)


def _by_overvotes(run: Run, marks: dict[int, Numbers]) -> list[Run]:
    """Two contests on one card look like one that most voters overvoted."""
    if not mostly_overvoted(run, marks):
        return [run]
    allowed, total = run[0].votes_allowed or 1, _marks_on_each_card(run, marks)
    over = np.count_nonzero(total > allowed)
    left, cuts = np.zeros_like(total), []
    for at, (last, following) in enumerate(pairwise(run), 1):
        left += marks[last.column] == 1
        if 20 * np.count_nonzero(left > allowed) > over:
            break
        if not is_write_in(following.choice) and left.any():
            cuts.append(at)
    if not cuts:
        return [run]
    first, rest = run[: cuts[-1]], _by_overvotes(run[cuts[-1] :], marks)
    still = max(np.count_nonzero(_marks_on_each_card(part, marks) > allowed) for part in rest)
    # A choice that nobody marked could be of either side, but a write-in line ends a contest.
    is_clear = (marks[first[-1].column] == 1).any() or is_write_in(first[-1].choice)
    is_contested = all(len(part) > 1 for part in (first, *rest))
    return [first, *rest] if 20 * still <= over and is_clear and is_contested else [run]


def has_two_lists(run: Run) -> bool:
    """Whether the header shows two slates, where the marks could not part them."""
    allowed = run[0].votes_allowed or len(run)
    named = [column for column in run if is_candidate(column.choice)]
    blocks = [(party, len(list(same))) for party, same in groupby(fold(c.party) for c in named)]
    primaries = sum(bool(party) and size > allowed for party, size in blocks)
    names = [name for name, _ in groupby(fold(column.choice) for column in run)]
    return len(set(names)) < len(names) or primaries == len(blocks) == len(dict(blocks)) > 1


def mostly_overvoted(run: Run, marks: dict[int, Numbers]) -> bool:
    total = _marks_on_each_card(run, marks)
    over = np.count_nonzero(total > (run[0].votes_allowed or len(run)))
    return bool(over >= _MANY_CARDS and 2 * over > np.count_nonzero(total))


def _marks_on_each_card(run: Sequence[ChoiceColumn], marks: dict[int, Numbers]) -> Numbers:
    total: Numbers = np.zeros(len(marks[run[0].column]), code_type(len(run)))
    for column in run:
        total += (marks[column.column] == 1).view(np.int8)
    return total
