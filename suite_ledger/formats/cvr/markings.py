"""Cards as runs of markings, for formats in which each card lists its own contests.

A marking is one contest as some card shows it. Millions of cards show few that differ, so each is
interpreted once, and a card is a few numbers.
"""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pyarrow as pa

from suite_ledger.election.ballots import ABSENT, Vote
from suite_ledger.formats.cvr.cards import NO_BATCH, NO_ORDER, BatchKey, Coded, Numbers, code_type
from suite_ledger.formats.cvr.ranks import from_marks
from suite_ledger.formats.listings import Listing
from suite_ledger.tables import sizes
from suite_ledger.tables.documents import Node, ShapeError, has_parts, number, unknown
from suite_ledger.tables.problems import counted, quoted

K = TypeVar("K", bound=Hashable)

_BLOCK = 4096
_REMEMBERED_BYTES = 32 * sizes.MIB


class Marking(NamedTuple):
    id: str
    title: str = ""
    # The marks that are votes.
    marks: tuple[str, ...] = ()
    overvoted: bool = False
    ranked: bool = False
    # The votes that the voting system shows the contest to allow, at least.
    allows: int = 0
    # The name and id of each choice that is shown, whether or not it has a vote.
    shown: tuple[tuple[str, str], ...] = ()
    # Each goes on from "3 cards with" in a warning. They are public, and so name no choice.
    notes: tuple[str, ...] = ()
    fault: str = ""
    # Every mark that has a rank, from 1, with the name or id of its choice.
    ranks: tuple[tuple[int, str], ...] = ()
    # In the place of `notes`, if the contest turns out to be ranked and they are not the same.
    rank_notes: tuple[str, ...] | None = None
    # In Hart, the lengths of its Values.
    digits: frozenset[int] = frozenset()


class Traits(NamedTuple):
    """What a card says of itself, apart from its place and its contests."""

    party: str = ""
    notes: tuple[str, ...] = ()


# A marking and the party of the cards that show it.
Use = tuple[Marking, str]


def ranking_of(marking: Marking, names: Callable[[str], str]) -> tuple[str, ...]:
    """The vote of a marking in a ranked contest. `names` gives the choice of a mark."""
    ranks = [(rank, names(mark)) for rank, mark in marking.ranks]
    return from_marks(ranks or [(1, "")] * marking.overvoted)


def hides_overvote(ranks: Sequence[tuple[int, str]]) -> bool:
    """Of a ranked marking that is said to be overvoted: whether no rank shows it."""
    return len({rank for rank, _ in ranks}) == len(ranks)


class Strangers:
    """The elements of one contest on one card that a reader does not know."""

    def __init__(self) -> None:
        self._has_parts: dict[str, bool] = {}

    def look(self, node: Node, known: Collection[str]) -> None:
        for key in unknown(node, known):
            self._has_parts[key] = self._has_parts.get(key, False) or has_parts(node, key)

    def notes(self, blank: bool) -> tuple[str, ...]:
        """A contest is not taken as blank while it has something that may hold its marks."""
        if blank and (keys := [key[:40] for key, parts in self._has_parts.items() if parts]):
            raise ShapeError(f"{quoted(keys)} is not understood, and may hold votes")
        return passed_over(self._has_parts)


def passed_over(keys: Iterable[str]) -> tuple[str, ...]:
    return tuple(
        f'"{key[:40]}", which is not understood and was passed over. Ask the vendor whether it '
        "changes what counts"
        for key in sorted(keys)
    )


def order_of(key: str, text: str) -> int:
    if text.isascii() and text.isdigit() and len(text) < 17:
        return int(text)
    found = number({key: text}, key)
    return NO_ORDER if found is None else found


class Numbering(dict[K, int]):
    """Gives each key the next number when it is first looked up."""

    def __missing__(self, key: K) -> int:
        self[key] = code = len(self)
        return code

    def codes(self, keys: Iterable[K]) -> Numbers:
        return np.fromiter(map(self.__getitem__, keys), np.int32)


class Remembered(dict[bytes, int]):
    """The number of the marking that each piece of a file is, in bounded memory."""

    def __init__(self, read: Callable[[bytes], int], simplify: Callable[[bytes], bytes]) -> None:
        self._read, self._simplify, self._bytes = read, simplify, 0

    def __missing__(self, piece: bytes) -> int:
        simple = self._simplify(piece)
        code = self._read(piece) if len(simple) == len(piece) else self[simple]
        self._bytes += len(piece) + 100
        if self._bytes > _REMEMBERED_BYTES:
            self.clear()
            self._bytes = 0
        self[piece] = code
        return code


class TextRows:
    """Rows of text, kept as Arrow columns."""

    def __init__(self, width: int) -> None:
        self._rows: list[Sequence[str]] = []
        self._columns: list[list[Any]] = [[pa.array([], pa.string())] for _ in range(width)]

    def add(self, *row: str) -> None:
        self._rows.append(row)
        if len(self._rows) >= _BLOCK:
            self._flush()

    def _flush(self) -> None:
        for column, texts in zip(self._columns, zip(*self._rows, strict=True), strict=False):
            column.append(pa.array(texts, pa.string()))
        self._rows = []

    def columns(self) -> list[Any]:
        self._flush()
        return [pa.chunked_array(column) for column in self._columns]


class _Block(NamedTuple):
    batches: Numbers
    order: Numbers
    imprinted: Any
    traits: Numbers
    # How many markings each card has, and those of all the cards end to end.
    lengths: Numbers
    markings: Numbers


class MarkedCards:
    """Cards are added, then `close` is called, and then the rest may be."""

    def __init__(self) -> None:
        self.markings: Numbering[Marking] = Numbering()
        self._batches: Numbering[BatchKey] = Numbering()
        self._traits: Numbering[Traits] = Numbering()
        self._rows: list[tuple[BatchKey, int, str, Traits, Sequence[int]]] = []
        self._blocks: list[_Block] = []
        self._stored = 0
        # The cards that show each marking, by party, in the order in which they were first met.
        self.uses: Counter[Use] = Counter()

    def __len__(self) -> int:
        return self._stored + len(self._rows)

    def add(
        self, batch: BatchKey, order: int, imprinted: str, traits: Traits, markings: Sequence[int]
    ) -> None:
        self._rows.append((batch if batch[1] else NO_BATCH, order, imprinted, traits, markings))
        if len(self._rows) >= _BLOCK:
            self._flush()

    def _flush(self) -> None:
        rows, self._rows = self._rows, []
        batches, order, imprinted, traits, markings = zip(*rows, strict=True) if rows else [()] * 5
        self._stored += len(rows)
        self._blocks.append(
            _Block(
                self._batches.codes(batches),
                np.array(order, np.int64),
                pa.array(imprinted, pa.string()),
                self._traits.codes(traits),
                np.fromiter(map(len, markings), np.int32),
                np.fromiter(chain.from_iterable(markings), code_type(len(self.markings))),
            )
        )

    def close(self) -> tuple[Coded[BatchKey], Numbers, Any]:
        """The batch, the number in it and the imprinted id of each card."""
        self._flush()
        parties: Numbering[str] = Numbering()
        party_of = parties.codes(traits.party for traits in self._traits).astype(np.int64)
        markings, names, size = list(self.markings), list(parties), len(self.markings)
        uses: Numbering[Use] = Numbering()
        totals: Counter[int] = Counter()
        # From here on, a block's markings are the numbers of uses.
        for at, block in enumerate(self._blocks):
            keys = np.repeat(party_of[block.traits], block.lengths) * size + block.markings
            encoded = pa.array(keys).dictionary_encode()
            met = encoded.dictionary.to_pylist()
            table = uses.codes((markings[key % size], names[key // size]) for key in met)
            codes = encoded.indices.to_numpy()
            totals.update(dict(zip(table.tolist(), np.bincount(codes).tolist(), strict=True)))
            self._blocks[at] = block._replace(markings=table.astype(code_type(len(uses)))[codes])
        self.uses = Counter({use: totals[code] for use, code in uses.items()})
        return (
            Coded(list(self._batches), np.concatenate([block.batches for block in self._blocks])),
            np.concatenate([block.order for block in self._blocks]),
            pa.concat_arrays([block.imprinted for block in self._blocks]),
        )

    def _runs(self) -> Iterator[tuple[Numbers, Numbers]]:
        """A block at a time, the card and the use of every marking."""
        start = 0
        for block in self._blocks:
            cards = np.arange(start, start := start + len(block.order))
            yield np.repeat(cards, block.lengths), block.markings

    def first_card(self, use: Use) -> int:
        code = list(self.uses).index(use)
        return next(int(cards[uses == code][0]) for cards, uses in self._runs() if code in uses)

    def together(self, key: Callable[[Use], tuple[Hashable, K]]) -> set[tuple[K, K]]:
        """Of contests that `key` gives a title and a name, the pairs of one title on one card."""
        titles: Numbering[Hashable] = Numbering()
        contests: Numbering[K] = Numbering()
        keys = [key(use) for use in self.uses]
        title_of, contest_of = titles.codes(k[0] for k in keys), contests.codes(k[1] for k in keys)
        names, size, pairs = list(contests), max(len(contests), 1), set()
        for cards, uses in self._runs():
            slots = (cards % _BLOCK) * len(titles) + title_of[uses]
            slots, found = np.divmod(np.sort(slots * size + contest_of[uses]), size)
            gap = 1
            while (same := slots[gap:] == slots[:-gap]).any() and gap <= size:
                pairs |= set(np.unique(found[gap:][same] * size + found[:-gap][same]).tolist())
                gap += 1
        return {(names[pair // size], names[pair % size]) for pair in pairs}

    def columns(
        self, listings: Sequence[Listing], votes: Mapping[Use, tuple[Listing, Vote]]
    ) -> dict[Listing, Coded[Vote]]:
        """A column for each of the listings, from the vote that each use is."""
        values: dict[Listing, Numbering[Vote]] = {c: Numbering({ABSENT: 0}) for c in listings}
        places = {listing: at for at, listing in enumerate(listings)}
        found = [votes[use] for use in self.uses]
        place_of = np.array([places.get(listing, -1) for listing, _ in found], np.int64)
        code_of = np.array([values[c][vote] if c in values else 0 for c, vote in found], np.int64)
        widest = code_type(max(map(len, values.values()), default=0))
        table = np.zeros((len(listings), len(self)), widest)
        for cards, uses in self._runs():
            kept = place_of[uses] >= 0
            table[place_of[uses[kept]], cards[kept]] = code_of[uses[kept]]
        return {c: Coded(list(values[c]), table[at]) for c, at in places.items()}

    def warnings(self, name: str, listings: Mapping[Use, Listing]) -> list[str]:
        """Of the cards themselves, and of the uses that are given with their contests."""
        traits = np.concatenate([block.traits for block in self._blocks])
        of_cards: Counter[str] = Counter()
        for found, cards in Coded(list(self._traits), traits).counts().items():
            of_cards.update(dict.fromkeys(found.notes, cards))
        in_contests: dict[str, Counter[str]] = {}
        for use, listing in listings.items():
            notes = use[0].rank_notes if listing.ranked else None
            for note in use[0].notes if notes is None else notes:
                in_contests.setdefault(note, Counter())[listing.name] += self.uses[use]
        warnings = [f"{name}: {counted(n, 'card')} with {note}." for note, n in of_cards.items()]
        for note, contests in sorted(in_contests.items()):
            many = "up to " * (len(contests) > 1) + counted(max(contests.values()), "card")
            warnings.append(f"{name}: in {quoted(sorted(contests))}, {many} with {note}.")
        return sorted(warnings)
