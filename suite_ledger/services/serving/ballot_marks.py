"""From the ovals that a board sees filled, to the vote that is logged."""

from collections.abc import Collection, Sequence

from suite_ledger.audit.events import Tally
from suite_ledger.election.ballots import INVALID_WRITE_IN, OVERVOTE, Vote
from suite_ledger.election.contests import Contest
from suite_ledger.election.rankings import EMPTY, Ranking


def ovals(contest: Contest) -> tuple[str, ...]:
    """All that can be marked."""
    return tuple(dict.fromkeys((*contest.markable, INVALID_WRITE_IN)))


def vote_of(contest: Contest, marked: Collection[str]) -> Vote:
    if len(marked) > contest.votes_allowed:
        return OVERVOTE
    return tuple(choice for choice in ovals(contest) if choice in marked)


def ranking_of(ranks: Sequence[Sequence[str]]) -> Ranking:
    """The marks of each rank as they are. Cleaning them is for the contest's rule."""
    ranking = ["|".join(marked) or EMPTY for marked in ranks]
    while ranking and ranking[-1] == EMPTY:
        ranking.pop()
    return tuple(ranking)


def ranks_of(ranking: Ranking) -> list[list[str]]:
    return [[] if rank == EMPTY else rank.split("|") for rank in ranking]


def blanks_in(tally: Tally) -> int:
    """Of a ranked count. The board counts them too, or a forgotten pile would pass for them."""
    return tally.ballots_found - tally.no_consensus - sum(tally.votes.values())
