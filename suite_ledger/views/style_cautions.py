"""What people should be told about an audit that samples by style."""

from collections.abc import Iterator

from suite_ledger.audit.state import AuditState
from suite_ledger.election.ballots import ABSENT, NOT_FOUND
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
    for name, jurisdiction, hidden in doubted_bounds(state):
        yield (
            f'In {jurisdiction} the boards found "{name}" on {hidden:,} of the cards whose '
            "records lack it. Its bound may be too low, and the risk limit rests on that "
            "bound. Check those readings; if they stand, count all of the paper there."
        )


def doubted_bounds(state: AuditState) -> Iterator[tuple[str, str, int]]:
    """Where paper shows a contest on more cards than its bound leaves room for, and on how many."""
    election = state.election
    for (name, *key), cards in state.read_for.items():
        contest, place = election.contests[name], election.jurisdictions[key[0], key[1]]
        if not election.has_bounds(contest, key[0]):
            continue
        revealed = [
            (state.records[c], state.readings[c][name]) for c in cards if c in state.records
        ]
        hidden = sum(
            name not in record and paper not in (ABSENT, NOT_FOUND) for record, paper in revealed
        )
        if hidden > place.cards[name] - place.listed.get(name, 0):
            yield name, place.name, hidden
