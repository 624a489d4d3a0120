"""Borda count: the choices with the most points win."""

from suite_ledger.election.assertions import Outcome
from suite_ledger.election.contests import Contest
from suite_ledger.election.ranked_assertions import MorePoints


def decide(contest: Contest, ranked: list[str]) -> Outcome:
    winners, losers = ranked[: contest.winners], ranked[contest.winners :]
    assertions = (
        MorePoints(winner=winner, loser=loser, cleaning=contest.cleaning, top=contest.top_points)
        for winner in winners
        for loser in losers
    )
    return Outcome("won", tuple(winners), tuple(assertions))
