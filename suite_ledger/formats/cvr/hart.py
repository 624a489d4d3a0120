"""Hart Verity's export: an XML file for each sheet, with the root Cvr.

It has Contests, BatchNumber, BatchSequence, SheetNumber and CvrGuid, and in a closed primary the
Party. The contests, their choices and the votes allowed are learned from the cards.
"""

from array import array
from collections import defaultdict
from collections.abc import Hashable, Iterator
from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc

from suite_ledger.election.ballots import OVERVOTE, Vote
from suite_ledger.election.names import fold
from suite_ledger.formats.cvr.cards import Cards, Numbers, marked_choices
from suite_ledger.formats.cvr.hart_batches import MOST_SHEETS, Scanned, find_header, guid_numbers
from suite_ledger.formats.cvr.hart_marks import describe_ranks, may_be_cumulative, read_marking
from suite_ledger.formats.cvr.markings import (
    MarkedCards,
    Marking,
    Remembered,
    TextRows,
    Traits,
    Use,
    order_of,
    passed_over,
    ranking_of,
)
from suite_ledger.formats.cvr.namesakes import Namesake, distinct_contests, party_name
from suite_ledger.formats.listings import Listing, Wanted
from suite_ledger.tables.documents import (
    Node,
    ShapeError,
    nodes,
    reading,
    text,
    unknown,
    xml_document,
)
from suite_ledger.tables.headers import Header
from suite_ledger.tables.long_runs import Irregular
from suite_ledger.tables.problems import SHOWN, Problems, quoted
from suite_ledger.tables.rows import TableFile
from suite_ledger.tables.text import Source
from suite_ledger.tables.xml_shapes import (
    IRREGULAR,
    Picker,
    Shapes,
    Values,
    picker,
    without_text,
)

__all__ = ["KIND", "Export", "find_header"]

KIND = "cvr-hart"

_READ = (
    "BatchNumber",
    "BatchSequence",
    "SheetNumber",
    "CvrGuid",
    "IsElectronic",
    "ProvisionalCode",
    "IsBlank",
)
_SHEET = {
    *_READ,
    *("Contests", "Party", "PrecinctSplit", "DeviceSerialNumber", "RetrievalCode"),
}
_ELECTRONIC = "IsElectronic, which may have no paper. Check that the manifest has them"
_PROVISIONAL = "a ProvisionalCode. Their votes are counted here. Check that they were accepted"
_NOT_BLANK = "IsBlank, and yet with votes. They are counted here. Compare with the results"


class _Plan(NamedTuple):
    fields: Picker
    notes: tuple[str, ...]


def _plan(tag: str, sheet: Node) -> _Plan:
    if tag != "Cvr":
        raise Irregular
    if "Contests" not in sheet:
        raise ShapeError("the record has no Contests")
    if others := [
        k[:40] for group in nodes(sheet, "Contests") for k in unknown(group, ["Contest"])
    ]:
        raise ShapeError(f"{quoted(others)} in Contests is not understood, and may hold votes")
    if any(isinstance(party, dict) and unknown(party, ()) for party in sheet.get("Party", ())):
        party, *more = (text(p, "Name") or text(p, "Id") for p in nodes(sheet, "Party"))
        if more:
            raise ShapeError("Party is given more than once")
    else:
        party = text(sheet, "Party")
    fields = picker([*(text(sheet, key) for key in _READ), party])
    return _Plan(fields, passed_over(unknown(sheet, _SHEET)))


@lru_cache(maxsize=256)
def _traits(party: str, electronic: str, provisional: bool, notes: tuple[str, ...]) -> Traits:
    notes += (_ELECTRONIC,) if electronic.lower() not in ("", "false", "0") else ()
    return Traits(party_name(party), notes + ((_PROVISIONAL,) if provisional else ()))


@lru_cache(maxsize=256)
def _sheet_number(given: str) -> int:
    return min(max(order_of("SheetNumber", given), 0), MOST_SHEETS - 1)


class Export:
    """The files of one jurisdiction, in any order."""

    def __init__(self, name: str, wanted: Wanted) -> None:
        self._name, self._wanted = name, wanted
        self._cards, self._scanned = MarkedCards(), Scanned()
        self._files, self._sheets = TextRows(1), array("b")
        self._shapes = shapes = Shapes("", "Contests", "Contest", _plan)
        # The markings that have a vote.
        self._marked: set[int] = set()
        self._pieces = Remembered(
            lambda piece: self._code(shapes.item(piece)),
            without_text("ImageId", "Text"),
        )

    def _code(self, contest: Node) -> int:
        code = self._cards.markings[marking := read_marking(contest)]
        if marking.marks:
            self._marked.add(code)
        return code

    def add_scanned(self, table: TableFile, header: Header) -> None:
        self._scanned.add(table, header)

    def add_if_regular(self, name: str, data: bytes, archive: str) -> bool:
        """Add a file if it is a sheet that can be read in pieces, which is much quicker."""
        try:
            plan, values, runs = self._shapes.cut(data)
            pieces = runs[0] if len(runs) == 1 else chain.from_iterable(runs)
            codes = list(map(self._pieces.__getitem__, pieces))
            self._add(name, archive, plan, values, codes)
        except IRREGULAR:
            return False
        return True

    def add_sheet(self, source: Source, archive: str) -> None:
        if self.add_if_regular(source.name, source.data, archive):
            return
        with reading(source.name):
            sheet = xml_document(source)
            contests = (c for group in nodes(sheet, "Contests") for c in nodes(group, "Contest"))
            codes = [self._code(contest) for contest in contests]
            self._add(source.name, archive, _plan("Cvr", sheet), (), codes)

    def _add(self, name: str, archive: str, plan: _Plan, values: Values, codes: list[int]) -> None:
        batch, sequence, sheet, guid, electronic, provisional, blank, party = plan.fields(values)
        order, number = order_of("BatchSequence", sequence), _sheet_number(sheet)
        notes = plan.notes
        if blank.lower() not in ("", "false", "0") and not self._marked.isdisjoint(codes):
            notes += (_NOT_BLANK,)
        traits = _traits(party, electronic, bool(provisional), notes)
        self._cards.add((archive, batch), order, guid, traits, codes)
        self._sheets.append(number)
        self._files.add(name if name.isascii() else name.encode("utf-8", "replace").decode())

    def finish(self) -> list[Cards]:
        if not len(self._cards):
            return []
        self._pieces.clear()
        batches, order, imprinted = self._cards.close()
        [files], ballots = self._files.columns(), _ballots(imprinted)
        sheets = np.array(self._sheets, np.int64)
        self._refuse_repeats(files, ballots * MOST_SHEETS + sheets)
        listing_of = self._listings(files)
        contests = list(dict.fromkeys(listing_of.values()))
        read = [c for c in contests if self._wanted(c.name)]
        votes = self._cards.columns(read, dict(_votes(listing_of)))
        lines = np.arange(1, len(order) + 1)
        cards = Cards(self._name, KIND, contests, votes, batches, order, imprinted, lines, "record")
        audited = {use: listing for use, listing in listing_of.items() if listing in votes}
        cards.warnings += self._cards.warnings(self._name, audited) + self._twins(audited)
        cards.warnings += [
            f'{self._name}: on most cards, "{c.name}" has several marks in one rank or for one '
            "choice. It is read as ranked, but may be cumulative voting, which cannot be audited."
            for c in votes
            if c.ranked
            and may_be_cumulative((u[0], self._cards.uses[u]) for u in audited if audited[u] is c)
        ]
        self._scanned.place(cards, ballots, sheets)
        return [cards]

    def _refuse_repeats(self, files: Any, keys: Numbers) -> None:
        _, firsts, same = np.unique(keys, return_index=True, return_inverse=True)
        earlier, problems = firsts[same], Problems()
        for seen, at in enumerate(np.flatnonzero(earlier != np.arange(len(keys))).tolist()):
            file, other = (files[at], files[earlier[at]]) if seen < SHOWN else ("", "")
            message = f"{file}: the same record is in {other}. Keep one."
            problems.repeated(self._name, "a repeated record", message)
        problems.refuse()

    def _listings(self, files: Any) -> dict[Use, Listing]:
        """A listing for each spelling of each contest that the cards tell apart."""
        together = self._cards.together(lambda use: (fold(use[0].title), _key(use)))
        contest_of = _contests(self._cards, together)
        listings: dict[tuple[Namesake, str], Listing] = {}
        listing_of = {}
        for use in self._cards.uses:
            marking, contest = use[0], contest_of[_key(use)]
            if (listing := listings.get((contest, marking.title))) is None:
                listing = Listing(self._name, marking.title, complete=False, per_card=True)
                listing.id, listing.party = min(contest.ids), contest.party
                listings[contest, marking.title] = listing
            listing_of[use] = listing
            listing.ranked |= marking.ranked
            listing.most_counted = max(listing.most_counted, marking.allows)
            if marking.fault and not listing.fault:
                listing.fault = f"{marking.fault} ({files[self._cards.first_card(use)]})"
            if (_key(use), _key(use)) in together:
                listing.fault = "one record holds two contests of this name"
        for listing in dict.fromkeys(found for found in listings.values() if found.ranked):
            describe_ranks(listing, [use[0] for use, its in listing_of.items() if its is listing])
        return listing_of

    def _twins(self, listing_of: dict[Use, Listing]) -> list[str]:
        ids: dict[tuple[Listing, str, str], set[str]] = defaultdict(set)
        for (marking, _), listing in listing_of.items():
            for name, option in marking.shown:
                ids[listing, marking.id, fold(name)] |= {option} - {""}
        names = sorted({key[0].name for key, found in ids.items() if len(found) > 1})
        message = (
            f"{self._name}: in {quoted(names)}, options with different ids have one name, and are "
            "taken as one choice. Check that they are not two candidates."
        )
        return [message] if names else []


def _ballots(guids: Any) -> Numbers:
    """A number for each CvrGuid, and one of its own for each record that has none."""
    given = pc.binary_length(guids).to_numpy() > 0
    return np.where(given, guid_numbers(guids), -1 - np.arange(len(guids)))


def _key(use: Use) -> tuple[str, str, str]:
    return fold(use[0].title), use[0].id.lower(), use[1]


def _contests(cards: MarkedCards, together: set[tuple[Any, Any]]) -> dict[Hashable, Namesake]:
    titles: dict[str, dict[Hashable, Namesake]] = defaultdict(dict)
    for use, count in cards.uses.items():
        (marking, party), key = use, _key(use)
        found = titles[key[0]].setdefault(key, Namesake([key], {key[1]}, {party}))
        found.choices.update(name for name, _ in marking.shown)
        found.cards += count if marking.shown else 0
    groups = (distinct_contests(same.values(), together) for same in titles.values())
    return {key: contest for group in groups for contest in group for key in contest.keys}


def _ranking(marking: Marking, spelling: dict[str, str]) -> Vote:
    return ranking_of(marking, lambda name: spelling[fold(name)])


def _votes(listing_of: dict[Use, Listing]) -> Iterator[tuple[Use, tuple[Listing, Vote]]]:
    """The vote of each use. Each listing gets its choices, as they were first spelled."""
    spellings: dict[Listing, dict[str, str]] = defaultdict(dict)
    for use, listing in listing_of.items():
        marking, spelling = use[0], spellings[listing]
        for name, _ in marking.shown:
            spelling.setdefault(fold(name), name)
        if listing.ranked:
            yield use, (listing, () if listing.fault else _ranking(marking, spelling))
        else:
            marks = tuple(spelling[fold(name)] for name in marking.marks)
            yield use, (listing, OVERVOTE if marking.overvoted else marks)
    for listing, spelling in spellings.items():
        listing.choices = marked_choices([tuple(spelling.values())])
