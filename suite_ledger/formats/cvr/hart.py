"""Hart Verity's export: an XML file for each sheet, with the root Cvr.

It has Contests, BatchNumber, BatchSequence and CvrGuid. A contest has a Name, the marked Options
only, and perhaps Undervotes or Overvoted. An option's Value is 1, or a digit for each rank. An
option with WriteInData may have no Name. The number of votes allowed is not stated.

Records name no tabulator. Where batch numbers repeat, it is the Workstation in the table of
scanned ballots (CvrId, Workstation, UniqueIdentifier), or else the name of the record's zip.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from suite_ledger.election.ballots import OVERVOTE, WRITE_IN, Vote
from suite_ledger.election.names import fold
from suite_ledger.formats.cvr.cards import (
    NO_ORDER,
    BatchKey,
    Cards,
    CardStack,
    Coded,
    Numbers,
    join,
    marked_choices,
)
from suite_ledger.formats.listings import Listing, Wanted
from suite_ledger.tables import headers
from suite_ledger.tables.documents import (
    Node,
    ShapeError,
    nodes,
    number,
    reading,
    text,
    xml_document,
)
from suite_ledger.tables.headers import Header
from suite_ledger.tables.problems import Problems
from suite_ledger.tables.rows import TableFile
from suite_ledger.tables.text import Source

KIND = "cvr-hart"

_MOST_SHEETS = 100
_SCANNED = {
    "CvrId": ("cvrid",),
    "Workstation": ("workstation",),
    "UniqueIdentifier": ("uniqueidentifier",),
}


def find_header(table: TableFile) -> Header | None:
    """The header of a table of scanned ballots."""
    for header in headers.headers_in(table.name, table.head, _SCANNED):
        if "CvrId" in header and len(header.found) > 1:
            return header
    return None


class Export:
    """The files of one jurisdiction, in any order."""

    def __init__(self, name: str, wanted: Wanted) -> None:
        self._name, self._wanted = name, wanted
        self._stack = CardStack()
        self._contests: dict[str, Listing] = {}
        self._spellings: dict[Listing, dict[str, str]] = defaultdict(dict)
        self._files: dict[tuple[str, int], str] = {}
        self._guids: list[str] = []
        self._sheet_numbers: list[int] = []
        self._scanned: dict[str, tuple[str, str]] = {}
        self._problems = Problems()

    def add_scanned(self, table: TableFile, header: Header) -> None:
        columns = [header.column(role) for role in _SCANNED]
        for row in table.rows():
            guid, workstation, imprinted = map(row.cell, columns)
            if row.line > header.row.line and guid:
                # A sheet has a row for each page, and the imprint may be on only one.
                before = self._scanned.get(guid.lower(), ("", ""))
                self._scanned[guid.lower()] = before[0] or workstation, before[1] or imprinted

    def add_sheet(self, source: Source, archive: str) -> None:
        with reading(source.name):
            sheet = xml_document(source)
            if "Contests" not in sheet:
                raise ShapeError("the record has no Contests")
            guid, order = text(sheet, "CvrGuid"), number(sheet, "BatchSequence")
            batch, votes = (archive, text(sheet, "BatchNumber")), list(self._votes(sheet))
            key = guid.lower(), min(number(sheet, "SheetNumber") or 0, _MOST_SHEETS - 1)
        if key in self._files:
            message = f"{source.name}: the same record is in {self._files[key]}. Keep one."
            self._problems.repeated(self._name, "a repeated record", message)
        elif guid:
            self._files[key] = source.name
        self._guids.append(key[0])
        self._sheet_numbers.append(key[1])
        self._stack.add(batch, NO_ORDER if order is None else order, guid, votes)

    def _votes(self, sheet: Node) -> Iterator[tuple[Listing, Vote]]:
        for contest in (c for group in nodes(sheet, "Contests") for c in nodes(group, "Contest")):
            name = text(contest, "Name")
            if not name:
                raise ShapeError("a contest has no Name")
            if name not in self._contests:
                self._contests[name] = Listing(self._name, name, complete=False, per_card=True)
            listing = self._contests[name]
            if self._wanted(name):
                yield listing, self._vote(contest, listing)

    def _vote(self, contest: Node, listing: Listing) -> Vote:
        marked = []
        for option in (o for group in nodes(contest, "Options") for o in nodes(group, "Option")):
            name, value = text(option, "Name"), text(option, "Value")
            if not value.isdigit() or not (name or "WriteInData" in option):
                raise ShapeError(f'an option of "{listing.name}" has no Name or no Value')
            listing.ranked |= len(value) > 1
            if len(value) == 1 and value not in "01":
                listing.fault = "a ballot gives several votes to one choice"
            if value != "0":
                name = name or WRITE_IN
                marked.append(self._spellings[listing].setdefault(fold(name), name))
        if "Overvoted" in contest and text(contest, "Overvoted").lower() != "false":
            return OVERVOTE
        unused = number(contest, "Undervotes") or 0
        listing.most_counted = max(listing.most_counted, len(marked) + unused)
        return tuple(marked)

    def finish(self) -> list[Cards]:
        self._problems.refuse()
        if not len(self._stack):
            return []
        contests = list(self._contests.values())
        for listing in contests:
            listing.choices = marked_choices([tuple(self._spellings[listing].values())])
        read = [listing for listing in contests if self._wanted(listing.name)]
        cards = self._stack.finish(self._name, KIND, contests, read)
        if self._scanned:
            self._use_scanned(cards)
        names = [name for _, name in cards.batches.counts()]
        by_name = join(
            [Coded([("", name) for _, name in cards.batches.values], cards.batches.codes)]
        )
        # An export in parts may split a batch between zips. Two batches would both count from 1.
        split = (
            not self._scanned and NO_ORDER not in cards.order and _distinct(by_name, cards.order)
        )
        if split or len(set(names)) == len(names):
            cards.batches = by_name
        if not _distinct(cards.batches, cards.order):
            self._order_by_sheet(cards)
        return [cards]

    def _order_by_sheet(self, cards: Cards) -> None:
        """The sheets of one voter's ballot may share a BatchSequence."""
        ballots = set(
            zip(self._guids, cards.batches.codes.tolist(), cards.order.tolist(), strict=True)
        )
        if len(ballots) == len({place[1:] for place in ballots}) and all(self._guids):
            finer = cards.order * _MOST_SHEETS + self._sheet_numbers
            cards.order = np.where(cards.order == NO_ORDER, NO_ORDER, finer)

    def _use_scanned(self, cards: Cards) -> None:
        keys, ids = [], []
        for guid, code in zip(cards.imprinted.to_pylist(), cards.batches.codes, strict=True):
            archive, batch = cards.batches.values[code]
            workstation, imprinted = self._scanned.get(guid.lower(), ("", ""))
            keys.append((workstation or archive if batch else "", batch))
            ids.append(imprinted or guid)
        cards.batches = join([Coded(keys, np.arange(len(keys)))])
        cards.imprinted = pa.array(ids, pa.string())


def _distinct(batches: Coded[BatchKey], order: Numbers) -> bool:
    return len(set(zip(batches.codes.tolist(), order.tolist(), strict=True))) == len(order)
