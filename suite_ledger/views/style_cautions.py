"""What people should be told about an audit that samples by style."""

from collections.abc import Iterator

from suite_ledger.audit.state import AuditState
from suite_ledger.election.ballots import Place
from suite_ledger.election.contests import Contest


def trusting(state: AuditState) -> Iterator[str]:
    if names := [f'"{each.name}"' for each in state.election.inputs.strata if each.trust_styles]:
        where = ", ".join(names) if len(names) <= 5 else f"{len(names):,} strata"
        yield (
            f"trust_styles is set in {where}: the voting system is believed on which cards carry "
            "each contest. The risk limit does not cover a system that left a contest off records."
        )


def unlisted_cards(state: AuditState, contest: Contest) -> int:
    """The cards that may carry the contest, and whose records do not list it."""
    found = filter(None, (state.election.carrying(contest, name) for name in contest.strata))
    return sum(cards.bound - cards.listed for cards in found)


def unconfirmable(state: AuditState, contest: Contest) -> Iterator[str]:
    election, cards = state.election, unlisted_cards(state, contest)
    claims = election.outcomes[contest.name].assertions
    if cards and any(election.margin(contest, each) + cards * each.lowest <= 0 for each in claims):
        yield (
            f'The bound of "{contest.name}" allows {cards:,} more than the cards that list it, '
            "enough to change it. If they agree with their records, it will take a count of all "
            "the paper too. Before the seed, a tighter bound avoids that."
        )


def style_doubts(state: AuditState) -> Iterator[str]:
    for name, jurisdiction, cards in doubted_bounds(state):
        yield (
            f'In {jurisdiction} the boards found "{name}" on cards whose records lack it, '
            f"{cards:,} more than its bound allows. Those count against the winner, but its bound "
            "may be too low by more, and the risk limit rests on it. Check those readings; if they "
            "stand, count all of the paper there, in a new audit if the contest is settled."
        )


def doubted_bounds(state: AuditState) -> Iterator[tuple[str, str, int]]:
    """Where paper shows a contest on more cards than its bound leaves room for, and on how many."""
    for name, stratum, jurisdiction in state.unlisted:
        if cards := state.beyond_bound(state.election.contests[name], Place(stratum, jurisdiction)):
            yield name, jurisdiction, cards
