"""A stratum that is sampled by style: which of its cards each contest is drawn from.

A contest with n draws takes the first n of the stratum's tickets that land on its cards.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from hashlib import sha256
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from suite_ledger.audit.commitment import style_lists
from suite_ledger.election.ballots import Batch
from suite_ledger.election.styles import Styles
from suite_ledger.errors import AuditError

_FIRST_TICKETS = 1 << 8
# Of the tickets in one step, times the contests that look at them.
_MOST_AT_ONCE = 1 << 21


class Pile(NamedTuple):
    """One jurisdiction's cards."""

    name: str
    styles: Styles
    # Which of its cards are records with no paper.
    phantoms: NDArray[np.bool_]
    # By style, the cards that do have paper.
    papers: NDArray[np.int64]

    def papers_listing(self, contest: str) -> int:
        return int(self.papers[self.styles.having(contest)].sum())

    def cards_listing(self, contest: str) -> list[int]:
        listing = self.styles.having(contest).take(self.styles.codes)
        found: list[int] = np.flatnonzero(listing & ~self.phantoms).tolist()
        return found


class Taken(NamedTuple):
    draw: int
    number: int
    contests: tuple[str, ...]


class Wish(NamedTuple):
    """A contest goes on from the ticket that it took last."""

    after: int
    # None: as far as the cards that others pull keep its run unbroken.
    draws: int | None


def pile_of(name: str, attachment: bytes, batches: Sequence[Batch]) -> Pile:
    sizes = [batch.ballots for batch in batches]
    try:
        styles = style_lists.unpack(attachment, sum(sizes))
    except AuditError as error:
        raise AuditError(f"{name}'s styles {error}") from None
    phantoms = np.repeat(np.array([batch.phantom for batch in batches], bool), sizes)
    lost = np.bincount(styles.codes[phantoms], minlength=len(styles.table))
    return Pile(name, styles, phantoms, styles.cards - lost)


class Deck:
    """The stratum's cards, in the order of their numbers. Each pile's styles are its own."""

    def __init__(self, piles: Sequence[Pile], uniform: Mapping[str, Collection[str]]) -> None:
        """`uniform` has the contests that are drawn from every card, with their jurisdictions."""
        self.piles = {pile.name: pile for pile in piles}
        self._uniform = uniform
        sizes = [len(pile.styles.table) for pile in piles]
        firsts = np.cumsum([0, *sizes], dtype=np.uint32)
        self.codes = np.concatenate(
            [pile.styles.codes + first for pile, first in zip(piles, firsts, strict=False)]
        )
        # By style: the index of its pile, its cards, and those of them that have paper.
        self.pile_of = np.repeat(np.arange(len(piles)), sizes)
        self.cards = np.concatenate([pile.styles.cards for pile in piles])
        self.papers = np.concatenate([pile.papers for pile in piles])

    def drawn_from(self, contest: str) -> NDArray[np.bool_]:
        """The styles on which a ticket can go to the contest."""
        return np.ones(len(self.cards), bool) if contest in self._uniform else self.read_on(contest)

    def read_on(self, contest: str) -> NDArray[np.bool_]:
        """Those of them on which a board then reads it."""
        if contest in self._uniform:
            return np.array([name in self._uniform[contest] for name in self.piles])[self.pile_of]
        return np.concatenate([pile.styles.having(contest) for pile in self.piles.values()])

    def take(self, stream: str, wishes: Mapping[str, Wish]) -> Iterator[Taken]:
        """The tickets that some contest takes, in order. One that wants draws must have cards."""
        left = {name: wish.draws for name, wish in wishes.items() if wish.draws}
        following = [name for name, wish in wishes.items() if wish.draws is None]
        styles = {name: (self.drawn_from(name), self.read_on(name)) for name in wishes}
        after, size = min((wishes[n].after for n in (*left, *following)), default=0), _FIRST_TICKETS
        while left:
            cards = ticket_cards(stream, after, size, len(self.codes))
            codes, pulled = self.codes[cards], np.zeros(size, bool)
            taken: dict[str, NDArray[Any]] = {}
            for name in (*left, *following):
                start = max(0, wishes[name].after - after)
                own = start + np.flatnonzero(styles[name][0].take(codes[start:]))
                read = styles[name][1].take(codes[own])
                if name in left:
                    taken[name] = own = own[: left[name]]
                    pulled[own[read[: len(own)]]] = True
                    left[name] -= len(own)
                    continue
                breaks = np.flatnonzero(read & ~pulled[own])
                taken[name] = own[: breaks[0]] if len(breaks) else own
                if len(breaks):
                    following.remove(name)
            left = {name: draws for name, draws in left.items() if draws}
            # Whatever the size of a step, a run that follows others ends with their last ticket.
            ends = (int(own[-1]) for n, own in taken.items() if wishes[n].draws and len(own))
            yield from _in_order(wishes, taken, after, cards, size if left else max(ends))
            looking = max(16, len(left) + len(following))
            after, size = after + size, min(2 * size, _MOST_AT_ONCE // looking)


def _in_order(
    contests: Collection[str],
    taken: Mapping[str, NDArray[Any]],
    after: int,
    cards: NDArray[Any],
    last: int,
) -> Iterator[Taken]:
    takers: dict[int, list[str]] = {}
    for name in filter(taken.__contains__, contests):
        for index in taken[name][taken[name] <= last].tolist():
            takers.setdefault(index, []).append(name)
    for index in sorted(takers):
        yield Taken(after + 1 + index, 1 + int(cards[index]), tuple(takers[index]))


def ticket_cards(stream: str, after: int, tickets: int, ballots: int) -> NDArray[np.int64]:
    """`sampler.ticket` mod `ballots`, for many tickets at once: a small contest skips millions."""
    text = stream.encode().replace(b"%", b"%%") + b",%d"
    hashes = [sha256(text % draw).digest() for draw in range(after + 1, after + tickets + 1)]
    cards = np.zeros(tickets, np.int64)
    for word in np.frombuffer(b"".join(hashes), ">u4").reshape(-1, 8).T:
        cards = (cards << 32 | word) % ballots
    return cards
