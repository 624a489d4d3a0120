"""Cells of ES&S's table that are empty though the contest is on the card.

A write-in that was exported as a picture leaves such a cell once the workbook is saved as CSV. The
cards of a ballot share its style, so an empty cell may also mean that this is another card. It is
the same card if it has a contest that others of its style have together with the missing one.
"""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from suite_ledger.formats.cvr.cards import Coded, Numbers, combinations
from suite_ledger.formats.listings import Listing

Flags = NDArray[np.bool_]


def varies_within_a_style(styles: Numbers, on_card: Flags) -> bool:
    if on_card.all():
        return False
    has_it = np.zeros(styles.max() + 1, bool)
    has_it[styles[on_card]] = True
    return bool((has_it.take(styles) & ~on_card).any())


def count_gaps(
    styles: Numbers, doubted: Mapping[Listing, Flags], others: Iterable[list[Flags]]
) -> Iterator[tuple[Listing, int]]:
    """The cards that lack each doubted contest. `others` has the other contests, some at a time."""
    parts = [_distinct(flags) for some in ([list(doubted.values())], others) for flags in some]
    by_style = Coded(list(range(styles.max() + 1)), styles)
    rows, codes = combinations([by_style, *(Coded(list(kinds), of) for kinds, of in parts)])
    cards, style = np.bincount(codes), styles[rows]
    # A row for each kind of card, and a column for each contest.
    shown = np.hstack([kinds[of[rows]] for kinds, of in parts])
    for column, listing in enumerate(doubted):
        has_it = shown[:, column]
        beside = np.zeros((len(by_style.values), shown.shape[1]), bool)
        np.logical_or.at(beside, style[has_it], shown[has_it])
        same_card = (beside[style] & shown).any(axis=1) | (
            beside[style, column] & ~shown.any(axis=1)
        )
        if gaps := int(cards[same_card & ~has_it].sum()):
            yield listing, gaps


def _distinct(contests: list[Flags]) -> tuple[Flags, Numbers]:
    rows, codes = combinations([Coded([0, 1], flags.view(np.int8)) for flags in contests])
    return np.stack([flags[rows] for flags in contests], axis=1), codes
