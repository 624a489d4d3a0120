"""Columns of ES&S's table that have no name, and that were moved away from their contest.

Such a column is a further vote in the contest before it. Once it has been moved, one contest gains
a vote and another's candidates, and the other loses votes. Only the cells can show it.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

from suite_ledger.formats.cvr import ess_votes
from suite_ledger.formats.cvr.cards import Coded
from suite_ledger.formats.cvr.ess_votes import Group
from suite_ledger.tables.rows import Row

# Gives the cells of some columns, in their order.
Read = Callable[[Sequence[int]], Iterable[Coded[str]]]


def nameless(group: Group, header: Row) -> list[int]:
    return [n for n in group.columns if ess_votes.is_nameless(header.cell(n))]


def faults(
    groups: Sequence[Group], wanted: Collection[int], header: Row, read: Read
) -> Iterator[tuple[int, str]]:
    """The contests that cannot be trusted. They, and those `wanted`, go by their first columns."""
    for group in groups:
        if not (later := nameless(group, header)):
            continue
        first, *cells = read([group.columns[0], *later])
        for n, column in zip(later, cells, strict=True):
            if not (ess_votes.candidates_in(column) and ess_votes.are_apart(first, column)):
                continue
            is_ours = group.columns[0] in wanted
            others = [g for g in groups if g is not group and (is_ours or g.columns[0] in wanted)]
            for other, head in zip(others, read([g.columns[0] for g in others]), strict=True):
                if ess_votes.candidates_in(head) & ess_votes.candidates_in(column):
                    fault = (
                        f'columns seem to have been moved: column {n + 1} follows "{group.name}" '
                        f'with no name, and has candidates of "{other.name}"'
                    )
                    yield from ((each.columns[0], fault) for each in (group, other))
