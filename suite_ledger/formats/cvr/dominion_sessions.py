"""The sessions of a CvrExport file, decoded some at a time, since a county's are too many to hold.

Every field of Democracy Suite 4.21 to 5.17 is declared here, so that any other is noticed.
"""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import msgspec
from msgspec import Struct

from suite_ledger.tables import sizes
from suite_ledger.tables.documents import ShapeError, refuse_repeated_keys
from suite_ledger.tables.text import Source, as_utf8

Key = int | str
# A file that was published may have "*** REDACTED ***" in place of any value.
Conditions = tuple[Key, ...] | str | None

_LIST = re.compile(rb'"Sessions"\s*:\s*\[')
# Only a session has these keys. Were a cut made elsewhere, what is before it would not decode.
_NEXT_SESSION = re.compile(
    rb',(?=\s*\{\s*"(?:TabulatorId|BatchId|RecordId|CountingGroupId|ImageMask|Original|Modified)")'
)
_PLACE = re.compile(r"(.*) - at `\$\.Sessions\[([0-9]+)\]\.?(.*)`", re.DOTALL)
_MOST_UNKNOWN = 20
_NEAR_THE_END = 1 << 14
_LONGEST_SESSION = 64 * sizes.MIB


class _Element(Struct, gc=False, forbid_unknown_fields=True, omit_defaults=True):
    pass


class Mark(_Element):
    CandidateId: Key | None = None
    IsVote: bool | None = None
    IsAmbiguous: bool | None = None
    OutstackConditionIds: Conditions = None
    Rank: Key | None = None
    WriteinIndex: Key | None = None
    PartyId: Key | None = None
    ManifestationId: Any = None
    MarkDensity: Any = None
    WriteinDensity: Any = None


class Contest(_Element):
    Id: Key
    Marks: tuple[Mark, ...] | str
    Overvotes: Key | None = None
    Undervotes: Key | None = None
    OutstackConditionIds: Conditions = None
    ManifestationId: Any = None


class Card(_Element):
    Contests: tuple[Contest, ...]
    OutstackConditionIds: Conditions = None
    Id: Any = None
    KeyInId: Any = None
    PaperIndex: Any = None


class Reading(_Element):
    IsCurrent: bool | None = None
    Cards: tuple[Card, ...] | None = None
    # Before version 5, in place of Cards.
    Contests: tuple[Contest, ...] | None = None
    OutstackConditionIds: Conditions = None
    PrecinctPortionId: Any = None
    BallotTypeId: Any = None


class Session(_Element):
    TabulatorId: Key | None = None
    BatchId: Key | None = None
    RecordId: Key | None = None
    ImageMask: str | None = None
    SessionType: str | None = None
    UniqueVotingIdentifier: Key | None = None
    Original: Reading | None = None
    Modified: Reading | None = None
    CountingGroupId: Any = None
    VotingSessionIdentifier: Any = None


class _Document(Struct, omit_defaults=True):
    Sessions: list[Session]
    ElectionId: Any = None
    Version: Any = None


_STRICT = msgspec.json.Decoder(_Document, strict=False)
_INSIDE: dict[str, type[Struct]] = {
    "Original": Reading,
    "Modified": Reading,
    "Cards": Card,
    "Contests": Contest,
    "Marks": Mark,
}


class SessionReader:
    """Reads the files of one export."""

    def __init__(self) -> None:
        self.election = ""
        # The names of the fields that are not declared here.
        self.unknown: list[str] = []

    def read(self, name: str, blocks: Iterable[bytes]) -> Iterator[list[Session]]:
        done, head, rest = 0, b"", b""
        for block in blocks:
            rest += block
            if not head and (opening := _LIST.search(rest)):
                head, rest = rest[: opening.end()], rest[opening.end() :]
            if head and (cut := _last_cut(rest, len(block))):
                some = self._decode(name, b"".join((head, memoryview(rest)[:cut], b"]}")), done)
                done, rest = done + len(some), rest[cut + 1 :]
                yield some
            if len(rest) > _LONGEST_SESSION:
                raise ShapeError(f"no session begins within {sizes.in_words(_LONGEST_SESSION)}")
        yield self._decode(name, head + rest, done)

    def _decode(self, name: str, data: bytes, done: int) -> list[Session]:
        """`data` is a whole document, with only the sessions that follow the first `done`."""
        data = as_utf8(Source(name, data))
        opening = _LIST.search(data)
        if opening and _LIST.search(data, opening.end()):
            raise ShapeError("there is more than one list of Sessions")
        try:
            try:
                document = _STRICT.decode(data)
                refuse_repeated_keys(data, document, keeps_nulls=False)
            except msgspec.ValidationError as error:
                if "unknown field" not in str(error):
                    raise
                document = self._without_unknown(data)
        except msgspec.ValidationError as error:
            raise ShapeError(_in_session(str(error), done)) from None
        except msgspec.DecodeError as error:
            reason = re.sub(r" \(byte [0-9]+\)", "", str(error))
            where = f" after session {done:,}" if done else ""
            raise ShapeError(f"damaged or unfinished JSON{where} ({reason})") from None
        self.election = str(document.ElectionId or "")
        return document.Sessions

    def _without_unknown(self, data: bytes) -> _Document:
        document = msgspec.json.decode(data)
        refuse_repeated_keys(data, document)
        self._prune(document["Sessions"], Session)
        return msgspec.convert(document, _Document, strict=False)

    def _prune(self, value: object, kind: type[Struct]) -> None:
        for element in value if isinstance(value, list) else [value]:
            if isinstance(element, dict):
                for key in sorted(element.keys() - kind.__struct_fields__):
                    if key not in self.unknown and len(self.unknown) < _MOST_UNKNOWN:
                        self.unknown.append(key)
                    del element[key]
                for key in element.keys() & _INSIDE.keys():
                    self._prune(element[key], _INSIDE[key])


def _last_cut(data: bytes, fresh: int) -> int:
    """A comma between two sessions, near the end if there is one. Otherwise 0."""
    for reach in (_NEAR_THE_END, fresh + _NEAR_THE_END):
        if found := _NEXT_SESSION.search(data, max(len(data) - reach, 0)):
            return found.start()
    return 0


def _in_session(error: str, done: int) -> str:
    found = _PLACE.fullmatch(error)
    if not found:
        return f"there is no list of Sessions ({error})"
    part = found[3] or "the whole"
    return (
        f"in session {done + int(found[2]) + 1}, {part} is not as Dominion writes it ({found[1]})"
    )
