"""Plurality, vote-for-k and approval: the choices with the most votes win."""

from suite_ledger.election.assertions import Assertion, Outcome
from suite_ledger.election.contests import Contest


def decide(contest: Contest, ranked: list[str]) -> Outcome:
    return Outcome("won", tuple(ranked[: contest.winners]), beat(contest, ranked, contest.winners))


def beat(contest: Contest, ranked: list[str], top: int) -> tuple[Assertion, ...]:
    """Each of the first `top` beat each of the rest."""
    return tuple(
        Assertion(winner, loser, contest.votes_allowed)
        for winner in ranked[:top]
        for loser in ranked[top:]
    )
