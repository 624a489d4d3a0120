"""NIST SP 1500-103, in XML or JSON: a CastVoteRecordReport with CVRs and an Election.

A CVR's CurrentSnapshotId names the CVRSnapshot that counts, which holds its CVRContests.
CreatingDeviceId, BatchId, BatchSequenceId and BallotAuditId, all optional, tie a CVR to paper.

A report is read once, a block at a time, although the Election may come last. One that is damaged,
or oddly laid out, or not in UTF-8, is then read again whole.
"""

import re
from array import array
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import msgspec
import numpy as np
from msgspec import UNSET

from suite_ledger.errors import AuditError
from suite_ledger.formats.cvr.cards import Cards
from suite_ledger.formats.cvr.markings import (
    MarkedCards,
    Remembered,
    Traits,
    order_of,
    passed_over,
)
from suite_ledger.formats.cvr.nist_contests import Contests, id_of
from suite_ledger.formats.cvr.nist_marks import PENDING, read_marking, status_notes, statuses
from suite_ledger.formats.listings import Wanted
from suite_ledger.tables.documents import (
    Node,
    ShapeError,
    nodes,
    reading,
    refuse_repeated_keys,
    strict_json,
    text,
    texts,
    unknown,
    xml_items,
)
from suite_ledger.tables.json_runs import JsonRecords
from suite_ledger.tables.long_runs import Irregular
from suite_ledger.tables.members import Member
from suite_ledger.tables.problems import counted
from suite_ledger.tables.rows import clean
from suite_ledger.tables.text import Source, as_utf8
from suite_ledger.tables.xml_shapes import (
    IRREGULAR,
    Picker,
    Shapes,
    Values,
    XmlRecords,
    hole,
    picker,
    without_text,
)

KIND = "cvr-nist"

_REPORT = {
    *("CVR", "Election", "GeneratedDate", "GpUnit", "Notes", "Party", "ReportingDevice", "Version"),
    *("ReportGeneratingDeviceIds", "ReportType", "OtherReportType", "Signature"),
}
_OF_ALL_CARDS = ("adjudicated", "aggregated", "originating-device-export")
_READ = (
    *("CreatingDeviceId", "BatchId", "BatchSequenceId", "BallotAuditId", "BallotPrePrintedId"),
    *("CurrentSnapshotId", "UniqueId", "BallotSheetId"),
)
_UNUSED = (
    *("BallotImage", "BallotStyleId", "BallotStyleUnitId", "ElectionId"),
    "@type",
)
_RECORD = {*_READ, *_UNUSED, "CVRSnapshot", "PartyIds"}
_SNAPSHOT = {"@id", "ObjectId", "Annotation", "CVRContest", "Status", "OtherStatus", "Type"}
# Values that are not needed, and that make each card's contest unlike any other's.
_PARTICULAR = re.compile(
    rb'("(?:MarkMetricValue|Text|Location|FileName|Value)"\s*:[\s\[]*")[ !#-\[\]-~]+"'
)
_MOST_EXTENSIONS = 50


def read_xml(member: Member, wanted: Wanted) -> Cards:
    return _read(member, wanted, _Report.stream_xml, _Report.whole_xml)


def read_json(member: Member, wanted: Wanted) -> Cards:
    return _read(member, wanted, _Report.stream_json, _Report.whole_json)


def _read(
    member: Member,
    wanted: Wanted,
    stream: Callable[["_Report", Iterable[bytes]], Node],
    whole: Callable[["_Report", Source], Node],
) -> Cards:
    report = _Report()
    with reading(member.name):
        try:
            around = stream(report, member.blocks())
        except IRREGULAR as error:
            try:
                source = Source(member.name, member.read())
            except AuditError as refusal:
                cause = str(error) or "it is cut short, or not laid out as usual"
                place = f"{member.name}: after CVR {len(report.cards)}, {cause}."
                raise AuditError(f"{place} {refusal}") from None
            report = _Report()
            around = whole(report, source)
        return report.finish(member.name, around, wanted)


class _Snapshot(NamedTuple):
    # Its id, its Type, its OtherStatus and each Status.
    fields: Picker
    contests: list[Node]
    run: int | None
    # The keys, its own and its record's, that are not the schema's.
    strange: tuple[str, ...]


class _Plan(NamedTuple):
    # Those of `_READ`, and each of PartyIds.
    fields: Picker
    snapshots: list[_Snapshot]


def _plan(tag: str, record: Node) -> _Plan:
    if tag != "CVR":
        raise Irregular
    snapshots = []
    for found in nodes(record, "CVRSnapshot"):
        fields = [id_of(found), text(found, "Type"), text(found, "OtherStatus")]
        contests = nodes(found, "CVRContest")
        strange = (*unknown(record, _RECORD), *unknown(found, _SNAPSHOT))
        pick = picker(fields + texts(found, "Status"))
        snapshots.append(_Snapshot(pick, contests, hole(contests), strange))
    return _Plan(picker([text(record, k) for k in _READ] + texts(record, "PartyIds")), snapshots)


def _current(ids: Sequence[str], name: str) -> int:
    current = [at for at, one in enumerate(ids) if not name or one == name]
    if len(current) != 1:
        raise ShapeError("CurrentSnapshotId does not name exactly one CVRSnapshot")
    return current[0]


@lru_cache(maxsize=1024)
def _traits(parties: tuple[str, ...], kind: str, other: bool, status: tuple[str, ...]) -> Traits:
    notes = status_notes(statuses(status, [PENDING]) | ({"other"} if other else set()))
    if clean(kind).lower() not in ("", "original", "modified", "interpreted"):
        notes += passed_over([f"Type {clean(kind)}"])
    return Traits(" ".join(map(clean, parties)), tuple(notes))


def _decoder(of_records: Iterable[str], of_snapshots: Iterable[str]) -> Any:
    """For CVRs with the schema's types, and with no keys but the schema's and these.

    A key that is missing is UNSET, so that a CVR is written out again with just its own.
    """

    def struct(fields: list[tuple[str, Any]], others: Iterable[str]) -> Any:
        spare = {f"other_{at}": key for at, key in enumerate(others)}
        optional = [(*each, UNSET) for each in fields + [(name, msgspec.Raw) for name in spare]]
        names = {"id": "@id"} | spare
        return msgspec.defstruct(
            "Object", optional, rename=names, forbid_unknown_fields=True, gc=False
        )

    snapshot = struct(
        [(key, str) for key in ("id", "Type", "OtherStatus")]
        + [("Status", tuple[str, ...]), ("CVRContest", tuple[msgspec.Raw, ...])],
        ["@type", "Annotation", *of_snapshots],
    )
    record = struct(
        [(key, str | int | None) for key in _READ]
        + [("PartyIds", tuple[str, ...]), ("CVRSnapshot", list[snapshot])],  # type: ignore[valid-type]
        [*_UNUSED, *of_records],
    )
    return msgspec.json.Decoder(list[record])  # type: ignore[valid-type]


def _text(value: str | int | None) -> str:
    return clean(str(value)) if value or value == 0 else ""


@lru_cache(maxsize=1024)
def _batch(device: str | int | None, batch: str | int | None) -> tuple[str, str]:
    return _text(device), _text(batch)


class _Report:
    def __init__(self) -> None:
        self.cards = MarkedCards()
        self._strange: set[str] = set()
        # A hash of the device, the UniqueId and the sheet of each CVR that has a UniqueId.
        self._identities = array("q")

    def stream_xml(self, blocks: Iterable[bytes]) -> Node:
        records, markings = XmlRecords(blocks, "CVR"), self.cards.markings
        shapes = Shapes(records.prefix, "CVRSnapshot", "CVRContest", _plan)
        code_of = Remembered(
            lambda piece: markings[read_marking(shapes.item(piece))],
            without_text("MarkMetricValue", "Text", "Location", "Value"),
        ).__getitem__
        for block in records:
            for record in block:
                plan, values, runs = shapes.cut(record, 1)
                self._add(plan, values, [list(map(code_of, run)) for run in runs])
        return records.around()

    def whole_xml(self, source: Source) -> Node:
        around: Node = {}
        for tag, item in xml_items(source):
            if tag == "CVR":
                self._add_whole(nodes({tag: item}, tag))
            else:
                around.setdefault(tag, []).append(item)
        return around

    def stream_json(self, blocks: Iterable[bytes]) -> Node:
        records, markings = JsonRecords(blocks, "CVR"), self.cards.markings
        pieces = Remembered(
            lambda piece: markings[read_marking(_object(strict_json(piece)))],
            lambda piece: _PARTICULAR.sub(rb'\1"', piece),
        )
        # A vendor's own keys are warned of where they are first met, and skipped after that.
        own: tuple[set[str], set[str]] = set(), set()
        decoder = _decoder(*own)

        def decode(data: bytes) -> tuple[bool, list[Any]]:
            try:
                found = decoder.decode(data)
            except msgspec.ValidationError:
                return False, strict_json(data)
            except msgspec.DecodeError as error:
                raise ValueError(str(error)) from None
            refuse_repeated_keys(data, found)
            return True, found

        for typed, block in records.decoded(decode):
            if typed:
                self._add_typed(block, pieces)
                continue
            self._add_whole(nodes({"CVR": block}, "CVR"))
            for record in block:
                own[0].update(unknown(record, _RECORD))
                own[1].update(unknown(_current_of(record), _SNAPSHOT))
            if len(own[0]) + len(own[1]) <= _MOST_EXTENSIONS:
                decoder = _decoder(*own)
        return records.around()

    def whole_json(self, source: Source) -> Node:
        around = _object(strict_json(as_utf8(source)))
        self._add_whole(nodes(around, "CVR"))
        return around

    def _add_whole(self, records: Iterable[Node]) -> None:
        for record in records:
            try:
                self._add(_plan("CVR", record), (), [])
            except ShapeError as error:
                raise ShapeError(f"in CVR {len(self.cards) + 1}, {error}") from None

    def _add(self, plan: _Plan, values: Values, runs: list[list[int]]) -> None:
        fields = plan.fields(values)
        device, batch, sequence, audit_id, printed_id, current, unique, sheet = fields[:8]
        if unique:
            self._identities.append(hash((device, unique, sheet)))
        snapshot = plan.snapshots[0] if len(plan.snapshots) == 1 else None
        if snapshot is None or (said := snapshot.fields(values))[0] != current:
            ids = [one.fields(values)[0] for one in plan.snapshots]
            snapshot = plan.snapshots[_current(ids, current)]
            said = snapshot.fields(values)
        if snapshot.run is None:
            codes = [self.cards.markings[read_marking(contest)] for contest in snapshot.contests]
        else:
            codes = runs[snapshot.run]
        traits = _traits(fields[8:], said[1], bool(said[2]), said[3:])
        self._strange.update(snapshot.strange)
        order = order_of("BatchSequenceId", sequence)
        self.cards.add((device, batch), order, audit_id or printed_id, traits, codes)

    def _add_typed(self, records: Iterable[Any], pieces: Remembered) -> None:
        add, code_of = self.cards.add, pieces.__getitem__
        for record in records:
            snapshots, order = record.CVRSnapshot or [], record.BatchSequenceId
            if len(snapshots) != 1 or (snapshot := snapshots[0]).id != record.CurrentSnapshotId:
                ids = [_text(one.id) for one in snapshots]
                snapshot = snapshots[_current(ids, _text(record.CurrentSnapshotId))]
                for other in snapshots:  # Those that do not count must be sound too.
                    list(map(code_of, map(bytes, other.CVRContest or ())))
            if not (isinstance(order, int) and 0 <= order < 1 << 53):
                order = order_of("BatchSequenceId", _text(order))
            has_other = bool(snapshot.OtherStatus and snapshot.OtherStatus.strip())
            batch = _batch(record.CreatingDeviceId, record.BatchId)
            if unique := _text(record.UniqueId):
                self._identities.append(hash((batch[0], unique, _text(record.BallotSheetId))))
            add(
                batch,
                order,
                _text(record.BallotAuditId) or _text(record.BallotPrePrintedId),
                _traits(
                    record.PartyIds or (), snapshot.Type or "", has_other, snapshot.Status or ()
                ),
                list(map(code_of, map(bytes, snapshot.CVRContest or ()))),
            )

    def finish(self, name: str, around: Node, wanted: Wanted) -> Cards:
        batches, order, imprinted = self.cards.close()
        contests = Contests(name, around)
        found = contests.votes(self.cards)
        read = [c for c in contests.listings if wanted(c.name)]
        votes, lines = self.cards.columns(read, found), np.arange(1, len(order) + 1)
        cards = Cards(name, KIND, contests.listings, votes, batches, order, imprinted, lines)
        cards.unit = "record"
        self._strange.update(unknown(around, _REPORT))
        audited = {use: listing for use, (listing, _) in found.items() if listing in votes}
        cards.warnings += self.cards.warnings(name, audited) + contests.warnings(votes)
        cards.warnings += [f"{name}: it has {note}." for note in passed_over(self._strange)]
        if repeats := int((np.diff(np.sort(self._identities)) == 0).sum()):
            cards.warnings.append(
                f"{name}: the UniqueId of {counted(repeats, 'CVR')} is that of another from the "
                "same device. All are counted here. Check that no ballot was exported twice."
            )
        for kind in texts(around, "ReportType"):
            if kind not in _OF_ALL_CARDS:
                kind = text(around, "OtherReportType") or kind
                cards.warnings.append(
                    f'{name}: its ReportType is "{kind[:40]}". Check that these are the records '
                    "from which the results were tabulated."
                )
        return cards


def _current_of(record: Node) -> Node:
    snapshots = nodes(record, "CVRSnapshot")
    return snapshots[_current(list(map(id_of, snapshots)), text(record, "CurrentSnapshotId"))]


def _object(value: object) -> Node:
    if not isinstance(value, dict):
        raise ShapeError("the JSON is not an object")
    return value
