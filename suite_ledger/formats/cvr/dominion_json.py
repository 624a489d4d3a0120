"""Dominion's JSON export: CvrExport*.json, with ContestManifest.json and CandidateManifest.json.

A session has TabulatorId, BatchId, RecordId, an Original reading and, once adjudicated, a
Modified one. The reading with IsCurrent counts. It holds Cards, each with Contests (before
version 5, Contests directly), each with Marks. Where RecordId is redacted, the number is still the
last part of ImageMask.
"""

import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa

from suite_ledger.errors import AuditError
from suite_ledger.formats.cvr.cards import NO_BATCH, NO_ORDER, BatchKey, Cards, Coded, order_number
from suite_ledger.formats.cvr.dominion_lookups import NEEDED, USED, Lookups, warn_of_filters
from suite_ledger.formats.cvr.dominion_marks import condition_names, unknown_conditions
from suite_ledger.formats.cvr.dominion_sessions import Card, Conditions, Key, Session, SessionReader
from suite_ledger.formats.cvr.dominion_votes import VoteStack
from suite_ledger.formats.cvr.straight_party import warn_of_straight_party
from suite_ledger.formats.listings import Wanted
from suite_ledger.tables import sizes
from suite_ledger.tables.documents import Node, ShapeError, json_document, nodes, reading
from suite_ledger.tables.problems import counted, quoted
from suite_ledger.tables.rows import clean
from suite_ledger.tables.text import Source, as_utf8

KIND = "cvr-dominion-json"

_LOOKUP = re.compile(r"(?:^|[/\\])(?:(\w*)Manifest|(Configuration))\.json$", re.IGNORECASE)
_IN_MASK = re.compile(r"_(\d+)[*.]*$")
# Each has paper: a ballot marked by hand, or one that a machine printed.
_SESSION_TYPES = (None, "", "ScannedVote", "QRVote")
_BLOCK_BYTES = sizes.MIB
# The candidates' parties are taken from the marks of so many cards.
_CARDS_FOR_PARTIES = 2000


def lookup_table(name: str) -> str | None:
    """Which look-up table a file is, by its name: "contest", "candidate" or another."""
    found = _LOOKUP.search(name)
    return (found[2] or found[1]).lower() if found else None


class Export:
    """The files of one folder. The look-up tables must be added first."""

    def __init__(self, name: str, wanted: Wanted) -> None:
        self._name, self._wanted = name, wanted
        self._tables: dict[str, list[Node]] = {}
        self._reader = SessionReader()
        self._stack: _SessionStack | None = None
        self._filters: list[str] = []

    def add_lookup(self, source: Source) -> None:
        if (table := lookup_table(source.name)) in USED:
            with reading(source.name):
                self._tables[table] = nodes(json_document(source), "List")
        elif table == "configuration":
            with suppress(ValueError, RecursionError):  # Other programs have such files too.
                self._filters += warn_of_filters(self._name, json_document(source))

    def add_sessions(self, source: Source) -> None:
        data = as_utf8(source)
        starts = range(0, len(data), _BLOCK_BYTES)
        self.stream_sessions(source.name, (data[at : at + _BLOCK_BYTES] for at in starts))

    def stream_sessions(self, name: str, blocks: Iterable[bytes]) -> None:
        if not self._tables.keys() >= set(NEEDED):
            raise AuditError(
                f"{name}: the records need ContestManifest.json and CandidateManifest.json "
                "beside them. Name the whole zip or folder that was exported."
            )
        if self._stack is None:
            with reading(f"{self._name}, in its look-up tables"):
                self._stack = _SessionStack(Lookups(self._name, self._tables, self._wanted))
        with reading(name):
            done = 0
            for sessions in self._reader.read(name, blocks):
                self._add(self._stack, sessions, done)
                done += len(sessions)

    def _add(self, stack: "_SessionStack", sessions: Sequence[Session], done: int) -> None:
        try:
            stack.add(sessions)
        except ShapeError:
            for number, session in enumerate(sessions, done + 1):
                try:
                    stack.add([session])
                except ShapeError as error:
                    raise ShapeError(f"in session {number}, {error}") from None
            raise

    def finish(self) -> list[Cards]:
        if self._stack is None or not self._stack.cards:
            return []
        with reading(f"{self._name}, in its look-up tables"):
            cards = self._stack.finish(self._name, self._reader.election)
        cards.warnings += self._filters
        if self._reader.unknown:
            cards.warnings.append(
                f"{self._name}: the records have fields whose meaning is not known, and which were "
                f"not read: {quoted(key[:40] for key in self._reader.unknown)}. Check that they do "
                "not change which marks count."
            )
        warn_of_straight_party(cards)
        return [cards]


class _SessionStack:
    def __init__(self, lookups: Lookups) -> None:
        self.cards = 0
        self._lookups, self._votes = lookups, VoteStack(lookups)
        self._batches: dict[BatchKey, int] = {NO_BATCH: 0}
        # For each session: its batch, its number, and how many cards it has.
        self._numbers = array("q")
        self._imprinted: list[Any] = []
        self._types: Counter[str | None] = Counter()
        self._conditions: Counter[Conditions] = Counter()
        self._parties: dict[str, str] = {}

    def add(self, sessions: Sequence[Session]) -> None:
        """Nothing is added if one of them is refused."""
        held = [_cards(session) for session in sessions]
        cards = [card for some in held for card in some]
        self._votes.add(cards)
        imprinted = []
        for session, some in zip(sessions, held, strict=True):
            tabulator, batch = _text(session.TabulatorId), _text(session.BatchId)
            order = _order(session)
            code = self._batches.setdefault((tabulator, batch), len(self._batches)) if batch else 0
            self._numbers.extend((code, order, len(some)))
            made = "" if order == NO_ORDER else f"{tabulator}-{batch}-{order}"
            imprinted.append(_text(session.UniqueVotingIdentifier) or made)
        self._imprinted.append(pa.array(imprinted, pa.string()))
        self._types.update([session.SessionType for session in sessions])
        self._conditions.update([card.OutstackConditionIds for card in cards])
        for card in cards[: max(_CARDS_FOR_PARTIES - self.cards, 0)]:
            marks = (m for c in card.Contests if isinstance(c.Marks, tuple) for m in c.Marks)
            self._parties.update((str(m.CandidateId), str(m.PartyId)) for m in marks if m.PartyId)
        self.cards += len(cards)

    def finish(self, name: str, election: str) -> Cards:
        self._lookups.note_parties(election, self._parties)
        votes, hidden, warnings = self._votes.finish(name)
        batches, order, lengths = np.frombuffer(self._numbers, np.int64).reshape(-1, 3).T
        session = np.repeat(np.arange(len(lengths)), lengths)
        sheets = np.arange(len(session)) - (np.cumsum(lengths) - lengths)[session]
        # Paper cannot be compared with marks that are blacked out.
        batches = np.where(np.bincount(session[hidden], minlength=len(lengths)), 0, batches)
        return Cards(
            name,
            KIND,
            list(self._lookups.contests.values()),
            votes,
            Coded(list(self._batches), batches).take(session),
            order[session],
            pa.concat_arrays(self._imprinted).take(session),
            session + 1,
            unit="record",
            sheets=sheets if sheets.any() else None,
            warnings=[*self._lookups.warnings, *warnings, *self._doubts(name)],
        )

    def _doubts(self, name: str) -> Iterator[str]:
        doubts: Counter[str] = Counter()
        for conditions, cards in self._conditions.items():
            for doubt in unknown_conditions(condition_names(conditions, self._lookups.conditions)):
                doubts[doubt] += cards
        for doubt, cards in sorted(doubts.items()):
            yield f"{name}: on {counted(cards, 'card')}, the whole card {doubt}"
        for kind, sessions in self._types.items():
            if kind not in _SESSION_TYPES:
                yield (
                    f'{name}: the SessionType of {counted(sessions, "session")} is "{kind}", whose '
                    "meaning is not known. Check that each has a paper ballot."
                )


def _cards(session: Session) -> Sequence[Card]:
    readings = [
        found for found in (session.Original, session.Modified) if found and found.IsCurrent
    ]
    if len(readings) != 1:
        raise ShapeError(f"{len(readings)} readings have IsCurrent, where one must")
    [current] = readings
    if current.Cards and current.Contests:
        raise ShapeError("there are Contests both on its Cards and beside them")
    if current.Cards is None and current.Contests is None:
        raise ShapeError("a card has no list of Contests")
    if not current.Cards:
        return [Card(current.Contests or (), current.OutstackConditionIds)]
    if isinstance(shared := current.OutstackConditionIds, tuple):
        for card in current.Cards:
            own = card.OutstackConditionIds
            card.OutstackConditionIds = shared + own if isinstance(own, tuple) else shared
    return current.Cards


def _order(session: Session) -> int:
    if isinstance(session.RecordId, int) and 0 <= session.RecordId < 10**16:
        return session.RecordId
    order = _stated_order(session.RecordId)
    if order == NO_ORDER and (mask := _IN_MASK.search((session.ImageMask or "").strip()[-40:])):
        return order_number(mask[1])
    return order


@lru_cache(maxsize=4096)
def _stated_order(record: Key | None) -> int:
    return order_number(_text(record))


@lru_cache(maxsize=4096)
def _text(value: Key | None) -> str:
    return "" if value is None else clean(str(value))
