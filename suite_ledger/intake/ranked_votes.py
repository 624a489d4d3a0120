"""Rankings, from a file's own words to the audit's names and notation."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cache

from suite_ledger.election.ballots import OVERVOTE, WRITE_IN, Vote
from suite_ledger.election.contests import Contest
from suite_ledger.election.preferences import Preferences
from suite_ledger.election.rankings import EMPTY, Ranking
from suite_ledger.formats.cvr.cards import votes_for
from suite_ledger.formats.cvr.ranks import OVERVOTED, names_at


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


def totals_of(contest: Contest, cards: Counter[Vote]) -> dict[str, int]:
    """From the cards that show each vote. A ranked contest's totals are its first choices."""
    if contest.ranked:
        return Preferences(contest, rankings_of(cards)).first_choices()
    votes = votes_for(cards, contest.votes_allowed)
    return {choice: votes[choice] for choice in contest.choices}


def rankings_of(cards: Counter[Vote]) -> dict[Ranking, int]:
    """Of the cards that have the contest."""
    return {vote: number for vote, number in cards.items() if not isinstance(vote, str)}
