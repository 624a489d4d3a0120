"""One mark for a party, which some states count as a vote for each of its candidates."""

import re

from suite_ledger.formats.cvr.cards import Cards

_TITLE = re.compile(r"\bstraight\W*(party|ticket|political)", re.IGNORECASE)


def warn_of_straight_party(cards: Cards) -> None:
    """No vendor's export says whether such votes were carried into the other contests."""
    titles = [listing.name for listing in cards.contests if _TITLE.search(listing.name)]
    if titles and any(listing.name not in titles for listing in cards.votes):
        cards.warnings.append(
            f'{cards.name}: the ballots have the contest "{titles[0]}". Each other contest is read '
            "as the records give it, with no votes added for a party. Compare the totals with the "
            "results, and tell boards how a straight-party mark counts."
        )
