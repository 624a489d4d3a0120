"""How many cards a jurisdiction's results show to carry a contest."""

from typing import NamedTuple

from suite_ledger.election.contests import Contest
from suite_ledger.formats.results.tallies import StatedCards, votes_of
from suite_ledger.intake.placement import Placed


class CardsShown(NamedTuple):
    # The fewest that the contest's own figures need.
    surely: int
    # By counts of ballots that may cover whole precincts.
    perhaps: int


def cards_shown(placed: Placed, contest: Contest) -> CardsShown:
    surely = perhaps = 0
    for found in placed.results.values():
        tallies = [tally for tally in found if tally.listing.name == contest.name]
        stated = StatedCards.of(tallies)
        # A Borda count's figures may be points, of which a card has many.
        votes = 0 if contest.ranked == "borda" else votes_of(tallies).total()
        least = max(-(-(votes + stated.unused) // contest.votes_allowed), stated.own)
        surely += least
        perhaps += max(least, stated.cast)
    return CardsShown(surely, perhaps)
