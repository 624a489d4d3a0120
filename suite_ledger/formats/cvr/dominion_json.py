"""Dominion's JSON export: CvrExport*.json, with ContestManifest.json and CandidateManifest.json.

A session has TabulatorId, BatchId, RecordId, an Original reading and, once adjudicated, a
Modified one. The reading with IsCurrent counts. It holds Cards, each with Contests (before
version 5, Contests directly), each with Marks. Only a mark with IsVote is a vote. Where RecordId
is redacted, the number is still the last part of ImageMask.
"""

import re
from collections.abc import Iterator

from suite_ledger.election.ballots import OVERVOTE, Vote
from suite_ledger.errors import AuditError
from suite_ledger.formats.cvr.cards import NO_ORDER, Cards, CardStack, order_number
from suite_ledger.formats.listings import Listing, Wanted, is_write_in
from suite_ledger.tables.documents import (
    Node,
    ShapeError,
    flag,
    json_document,
    json_items,
    nodes,
    number,
    reading,
    text,
)
from suite_ledger.tables.text import Source

KIND = "cvr-dominion-json"

_LOOKUP = re.compile(r"(?:^|[/\\])(\w*)Manifest\.json$", re.IGNORECASE)


def lookup_table(name: str) -> str | None:
    """Which look-up table a file is, by its name: "contest", "candidate" or another."""
    found = _LOOKUP.search(name)
    return found[1].lower() if found else None


class Export:
    """The files of one folder. The look-up tables must be added first."""

    def __init__(self, name: str, wanted: Wanted) -> None:
        self._name, self._wanted = name, wanted
        self._tables: dict[str, list[Node]] = {}
        self._contests: dict[str, Listing] = {}
        self._read: dict[Listing, dict[str, str]] = {}
        self._stack = CardStack()

    def add_lookup(self, source: Source) -> None:
        table = lookup_table(source.name)
        if table in ("contest", "candidate"):
            with reading(source.name):
                self._tables[table] = nodes(json_document(source), "List")
                if len(self._tables) == 2:
                    self._index()

    def _index(self) -> None:
        for contest in self._tables["contest"]:
            listing = Listing(self._name, text(contest, "Description"))
            listing.votes_allowed = number(contest, "VoteFor") or None
            listing.ranked = bool(number(contest, "NumOfRanks"))
            if self._contests.setdefault(text(contest, "Id"), listing) is not listing:
                raise ShapeError(f"two contests have the Id {text(contest, 'Id')}")
            if self._wanted(listing.name) and not listing.ranked:
                self._read[listing] = {}
        for candidate in self._tables["candidate"]:
            if owner := self._contests.get(text(candidate, "ContestId")):
                self._add_candidate(owner, candidate)

    def _add_candidate(self, listing: Listing, candidate: Node) -> None:
        name = text(candidate, "Description")
        if text(candidate, "Type") == "WriteIn" and not is_write_in(name):
            name = "Write-in"
        if not name or (name in listing.choices and not is_write_in(name)):
            listing.fault = "two of its candidates have the same name, or one has none"
        listing.choices.append(name)
        if listing in self._read:
            self._read[listing][text(candidate, "Id")] = name

    def add_sessions(self, source: Source) -> None:
        if len(self._tables) < 2:
            raise AuditError(
                f"{source.name}: the records need ContestManifest.json and CandidateManifest.json "
                "beside them. Name the whole zip or folder that was exported."
            )
        with reading(source.name):
            for index, session in enumerate(json_items(source, "Sessions"), 1):
                try:
                    self._add_session(session)
                except ShapeError as error:
                    raise ShapeError(f"in session {index}, {error}") from None

    def _add_session(self, session: Node) -> None:
        batch = text(session, "TabulatorId"), text(session, "BatchId")
        order = order_number(text(session, "RecordId"))
        if order == NO_ORDER and (mask := re.search(r"_(\d+)[*.]*$", text(session, "ImageMask"))):
            order = order_number(mask[1])
        imprinted = text(session, "UniqueVotingIdentifier")
        if not imprinted and order != NO_ORDER:
            imprinted = f"{batch[0]}-{batch[1]}-{order}"
        current = _current(session)
        for sheet, card in enumerate(nodes(current, "Cards") or [current]):
            self._stack.add(batch, order, imprinted, self._votes(card), sheet)

    def _votes(self, card: Node) -> Iterator[tuple[Listing, Vote]]:
        if "Contests" not in card and "Cards" not in card:
            raise ShapeError("a card has no list of Contests")
        for contest in nodes(card, "Contests"):
            listing = self._contests.get(text(contest, "Id"))
            if listing is None:
                raise ShapeError(f'contest "{text(contest, "Id")}" is not in ContestManifest.json')
            if listing in self._read:
                yield listing, _vote(contest, listing, self._read[listing])

    def finish(self) -> list[Cards]:
        if not len(self._stack):
            return []
        contests = list(self._contests.values())
        return [self._stack.finish(self._name, KIND, contests, list(self._read))]


def _current(session: Node) -> Node:
    readings = nodes(session, "Original") + nodes(session, "Modified")
    current = [found for found in readings if flag(found, "IsCurrent")]
    if len(current) != 1:
        raise ShapeError(f"{len(current)} readings have IsCurrent, where one must")
    return current[0]


def _vote(contest: Node, listing: Listing, names: dict[str, str]) -> Vote:
    if "Marks" not in contest:
        raise ShapeError(f'"{listing.name}" has no list of Marks')
    counted: dict[str, str] = {}
    refused = set()
    for mark in nodes(contest, "Marks"):
        candidate, is_vote = text(mark, "CandidateId"), flag(mark, "IsVote")
        if is_vote is None or (is_vote and candidate not in names):
            raise ShapeError(f'a mark in "{listing.name}" has no IsVote, or an unknown candidate')
        if is_vote:
            counted[candidate] = names[candidate]
        elif not flag(mark, "IsAmbiguous"):
            refused.add(candidate)
    overvotes = number(contest, "Overvotes")
    if overvotes is None:  # Early versions do not say.
        overvotes = len(refused) > (listing.votes_allowed or 1)
    return OVERVOTE if overvotes and not counted else tuple(counted.values())
