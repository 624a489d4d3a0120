"""Rankings, from a file's own words to the audit's names and notation."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cache

from suite_ledger.election.ballots import OVERVOTE, WRITE_IN, Vote
from suite_ledger.election.names import fold
from suite_ledger.election.rankings import EMPTY, Ranking
from suite_ledger.formats.cvr.cards import Coded
from suite_ledger.formats.cvr.ranks import OVERVOTED, names_at


def means_undeclared(choice: str) -> bool:
    """Ranked exports have these names for the write-ins of nobody who is listed."""
    return fold(choice) in ("uwi", "undeclared", "undeclaredwrite-in", "undeclaredwrite-ins")


def in_notation(
    votes: Iterable[Vote], name_of: Callable[[str], str], choices: Sequence[str]
) -> list[Vote]:
    """Two names for one candidate are one mark in a rank, and two write-ins are two."""

    @cache
    def written(rank: str) -> str:
        if rank == OVERVOTED:
            return OVERVOTE
        names = list(map(name_of, names_at(rank)))
        marks = [*(set(names) - {WRITE_IN}), *[WRITE_IN] * names.count(WRITE_IN)]
        return "|".join(sorted(marks, key=choices.index)) or EMPTY

    return [vote if isinstance(vote, str) else tuple(map(written, vote)) for vote in votes]


def count_rankings(column: Coded[Vote]) -> Counter[Ranking]:
    """Of the cards that have the contest."""
    return Counter({vote: n for vote, n in column.counts().items() if not isinstance(vote, str)})
