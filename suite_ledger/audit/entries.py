"""An event as a line of the log: RFC 8785 JSON of `{"seq", "type", "at", "by", "data"}`."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from typing import Annotated, Any, Generic, TypeVar

import rfc8785
from pydantic import Field, TypeAdapter, ValidationError, with_config

from suite_ledger.audit.events import EVENT_TYPES, FORMAT, AuditOpened, Event
from suite_ledger.election.values import Name, Value
from suite_ledger.errors import AuditError

E = TypeVar("E", bound=Event, covariant=True)


class BadEvent(AuditError):
    """The log stops making sense at event `seq`."""

    def __init__(self, seq: int, why: str) -> None:
        super().__init__(f"event {seq}: {why}")
        self.seq = seq


# Not a model, which would take a third longer to make for each of a state's 30,000 events.
@with_config(extra="forbid", strict=True)
@dataclass(frozen=True, slots=True)
class Entry(Generic[E]):
    seq: int
    type: str
    at: Annotated[str, Field(pattern=r"^[0-9]{4}(-[0-9]{2}){2}T[0-9]{2}(:[0-9]{2}){2}Z$")]
    by: Annotated[tuple[Name, ...], Field(min_length=1)]
    data: E


def canonical(value: Any) -> bytes:
    try:
        return rfc8785.dumps(value.model_dump() if isinstance(value, Value) else value)
    except ValueError as error:
        raise AuditError(f"This cannot be written to the log: {error}. Retype it.") from None


def now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def encode(seq: int, at: str, by: tuple[str, ...], event: Event) -> bytes:
    fields = {"seq": seq, "type": event.TYPE, "at": at, "by": by, "data": event.model_dump()}
    # The built-in writer is much faster. It differs from RFC 8785 only on floats, which no event
    # has, and in how it sorts characters past U+D7FF.
    text = json.dumps(fields, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
    return text.encode() if text.isascii() or max(text) < "\ud800" else canonical(fields)


def decode(seq: int, line: bytes) -> Entry[Event]:
    """Parse the line that stands at `seq`."""
    # Canonical JSON puts "type" last, so the schema is known before the line is parsed.
    parse = _parser(line[line.rfind(b'"type":"') :][:40])
    if parse is None:
        raise BadEvent(seq, "it is not canonical JSON of an event type that this version knows")
    try:
        entry = parse(line)
    except ValidationError as error:
        raise BadEvent(seq, f"it is malformed ({first_fault(error)})") from None
    if entry.seq != seq:
        raise BadEvent(seq, f"the event here is numbered {entry.seq}; one is missing or moved")
    return entry


def first_fault(error: ValidationError) -> str:
    fault = error.errors()[0]
    return f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}".removeprefix(": ")


def decode_opening(lines: list[bytes]) -> AuditOpened:
    """The first event, whose `format` keeps its place in every version."""
    try:
        version = json.loads(lines[0])["data"]["format"]
    except (LookupError, TypeError, ValueError, RecursionError):
        version = None
    if isinstance(version, int) and version > FORMAT:
        raise AuditError(
            f"it has format {version}, from a newer version of suite-ledger. Upgrade to open it"
        )
    opening = decode(1, lines[0]).data if version in range(1, FORMAT + 1) else None
    if not isinstance(opening, AuditOpened):
        raise BadEvent(1, "a log must begin with audit_opened, naming its format and key")
    return opening


@cache
def _parser(ending: bytes) -> Callable[[bytes], Entry[Event]] | None:
    for name, kind in EVENT_TYPES.items():
        if ending == f'"type":"{name}"}}'.encode():
            return TypeAdapter(Entry[kind]).validator.validate_json  # type: ignore[valid-type]
    return None
