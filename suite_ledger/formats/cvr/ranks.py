"""A ranked vote as the readers give it: an item for each rank, in the file's own words.

An item is the names marked at that rank. An empty rank is "", and those at the end are left off.
This is not yet the sheets' notation, since a file's names may hold any of its signs.
"""

from collections import defaultdict
from collections.abc import Iterable

from suite_ledger.election.ballots import Vote
from suite_ledger.election.rankings import MOST_RANKS
from suite_ledger.formats.listings import is_write_in
from suite_ledger.tables.documents import ShapeError

# Half a character, which no text that was read from a file can hold.
_BETWEEN = "\ud800"
# Two marks with no names: the file says that a rank is overvoted, and not for whom.
OVERVOTED = _BETWEEN

UNPLACED_OVERVOTE = (
    "an overvote that no rank shows. The ranks are read as they are marked, and with none the "
    "first is taken as overvoted. Compare the totals with the results"
)


def rank_of(names: Iterable[str]) -> str:
    """A candidate on two parties' lines is one mark, and each write-in line is one."""
    marks = sorted(names)
    if "" in marks:
        return OVERVOTED
    return _BETWEEN.join(m for n, m in enumerate(marks) if is_write_in(m) or m not in marks[:n])


def names_at(rank: str) -> list[str]:
    return [name for name in rank.split(_BETWEEN) if name]


def names_in(vote: Vote) -> list[str]:
    """The choices that a vote marks, whether or not it is ranked."""
    return [] if isinstance(vote, str) else [name for rank in vote for name in names_at(rank)]


def is_overvoted(rank: str) -> bool:
    return _BETWEEN in rank


def trimmed(ranks: tuple[str, ...]) -> tuple[str, ...]:
    end = len(ranks)
    while end and not ranks[end - 1]:
        end -= 1
    return ranks[:end]


def from_marks(marks: Iterable[tuple[int, str]]) -> tuple[str, ...]:
    """Each mark is a rank, from 1, and a name, which is empty for an overvote that names nobody."""
    names: dict[int, list[str]] = defaultdict(list)
    for rank, name in marks:
        if not 0 < rank <= MOST_RANKS:
            raise ShapeError(f"a mark has no rank from 1 to {MOST_RANKS}")
        names[rank].append(name)
    return tuple(rank_of(names[rank]) for rank in range(1, max(names, default=0) + 1))
