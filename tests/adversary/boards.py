"""Audit boards. They say what the paper shows, unless a card is lost or disputed."""

import re
import unicodedata
from dataclasses import replace

from suite_ledger import Reading, Tally
from tests.adversary.contests import CONTEST

LOST, DISPUTED = "not found", "no consensus"


def as_seen(imprinted_id):
    """An id as a person takes it: its numbers, whatever pads them, and nothing invisible."""
    visible = "".join(c for c in imprinted_id if unicodedata.category(c) not in ("Cf", "Mn"))
    return [int(number) for number in re.findall(r"\d+", visible)]


class Boards:
    def __init__(self, election):
        self.contest, self.strata = election.contest, election.strata

    def fetch(self, task):
        """The cards that a task leads to. An id that is listed counts for more than a position."""
        place, stratum = task.place, self.strata[task.place.stratum]
        if not place.batch:
            return stratum.cards
        batch = stratum.paper.get(place.batch, [])
        if not place.position:
            return batch
        if wanted := as_seen(task.imprinted_id):
            return [card for card in batch if as_seen(card.imprinted_id) == wanted][:1]
        return batch[place.position - 1 : place.position]

    def see(self, card):
        return card.vote

    def read(self, place, cards, doubts, **options):
        """`doubts` says which cards are lost or disputed."""
        seen = [doubts.get(card) or self.see(card) for card in cards]
        return replace(reading(self.contest, place, seen), **options)


class LyingBoards(Boards):
    """They repeat the voting system, which no audit can survive."""

    def see(self, card):
        return card.reported


def reading(contest, place, seen):
    """`seen` has a vote, LOST or DISPUTED for each card at the place."""
    if place.position:
        return Reading(place, {CONTEST: seen[0] if seen else LOST})
    votes = contest.count(vote for vote in seen if vote not in (LOST, DISPUTED))
    tally = Tally(
        ballots_found=len(seen) - seen.count(LOST),
        no_consensus=seen.count(DISPUTED),
        votes=dict.fromkeys(contest.choices, 0) | votes,
    )
    return Reading(place, {CONTEST: tally})
