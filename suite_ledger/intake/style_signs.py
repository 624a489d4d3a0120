"""What an export's styles are worth: whether they are styles at all, and whom they could expose."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import compress

import numpy as np

from suite_ledger.election.records import Column, Records
from suite_ledger.election.styles import Styles, styles_of
from suite_ledger.formats.cvr.cards import Cards

# Colorado withholds the records of a style that has fewer cards than this.
RARE = 10
# Fewer votes than this may well include no blank.
_ENOUGH_VOTES = 30
# These formats list a card's contests one by one, so an unmarked one can simply be left out.
_LISTS = ("cvr-dominion-json", "cvr-hart", "cvr-nist")


def leaves_out_blanks(records: Records, styles: Styles, kinds: Iterable[str]) -> bool:
    """Whether a contest with no marks seems to be written as not on the card."""
    for column in records.columns.values():
        if () in column.votes and (column.codes == column.votes.index(())).any():
            return False
    if styles.table.all() or sum(styles.listed.values()) < _ENOUGH_VOTES:
        return False
    return any(kind in _LISTS for kind in kinds) or _is_frayed(styles)


def _is_frayed(styles: Styles) -> bool:
    """Whether the commoner styles each have rare copies that lack one contest or another."""
    cards = dict(zip(map(np.ndarray.tobytes, styles.table), styles.cards.tolist(), strict=True))
    for style in np.argsort(-styles.cards)[:20].tolist():
        copies = 0
        for contest in np.flatnonzero(styles.table[style]).tolist():
            lacking = styles.table[style].copy()
            lacking[contest] = False
            copies += 0 < 3 * cards.get(lacking.tobytes(), 0) <= styles.cards[style]
        if copies > 1:
            return True
    return False


def rare_styles(styles: Styles) -> list[int]:
    """The cards of each style that few cards have."""
    rare = (styles.cards > 0) & (styles.cards < RARE) & styles.table.any(axis=1)
    return [int(cards) for cards in styles.cards[rare]]


def count_styles(files: Sequence[Cards]) -> tuple[int, int]:
    """An export's styles, and the rare ones among them. It has none if it leaves out blanks."""
    cards: Counter[frozenset[str]] = Counter()
    parts = [each for each in files if each.votes and len(each)]
    sound = not parts
    for each in parts:
        columns: dict[str, Column] = {}
        for listing, votes in each.votes.items():
            name = listing.name
            while name in columns:
                name += "'"
            columns[name] = Column(votes.values, votes.codes)
        records = Records(columns, [""] * len(each))
        styles = styles_of(records)
        sound |= not leaves_out_blanks(records, styles, [each.kind])
        for row, number in zip(styles.table, styles.cards.tolist(), strict=True):
            cards[frozenset(compress(styles.contests, row))] += number
    del cards[frozenset()]
    return (len(cards), sum(number < RARE for number in cards.values())) if sound else (0, 0)
