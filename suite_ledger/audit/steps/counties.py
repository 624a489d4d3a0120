"""Counties that work apart: their boards, their keys, and the sheets that they sign.

A signed sheet is a signed note. Its text is the line `suite-ledger sheet 1`, a heading, and a
line for each reading, all canonical JSON, so that checking it needs no spreadsheet reader.
"""

from collections.abc import Iterable

from pydantic import Field, ValidationError

from suite_ledger.audit.entries import canonical, first_fault
from suite_ledger.audit.events import (
    BoardsSet,
    CountyKeyRegistered,
    Event,
    Part,
    SheetReceived,
    Tally,
)
from suite_ledger.audit.state import AuditState
from suite_ledger.audit.steps.readings import Reading, reading_events, signer_problems
from suite_ledger.election.ballots import Place, Vote
from suite_ledger.election.values import Count, Name, Value, is_unset
from suite_ledger.errors import AuditError
from suite_ledger.ledger.notes import Verifier, open_note

SHEET_TITLE = "suite-ledger sheet 1"
MOST_BOARDS = 200


class SheetHeading(Value):
    audit: str
    jurisdiction: str
    round: Count
    signed_at: str
    by: tuple[Name, ...] = Field(min_length=1)
    reason: str


class SheetLine(Value):
    stratum: str
    tabulator: str
    batch: str
    position: Count
    findings: dict[str, Vote | Tally]
    comment: str
    part: Part = 1
    mixed_with: tuple[str, ...] = Field(default=(), exclude_if=is_unset)


def set_boards(state: AuditState, jurisdiction: str, boards: int) -> list[Event]:
    name = state.election.jurisdiction_named(jurisdiction)
    if not 1 <= boards <= MOST_BOARDS:
        raise AuditError(f"A jurisdiction has from 1 to {MOST_BOARDS} boards, not {boards}.")
    return [] if state.boards.get(name) == boards else [BoardsSet(jurisdiction=name, boards=boards)]


def register_key(state: AuditState, jurisdiction: str, vkey: str, reason: str) -> list[Event]:
    name, key = state.election.jurisdiction_named(jurisdiction), Verifier.parse(vkey)
    if state.county_keys.get(name) == str(key):
        return []
    for holder, held in [*state.county_keys.items(), ("the ledger itself", state.vkey)]:
        if Verifier.parse(held).public_key == key.public_key:
            raise AuditError(
                f"This key belongs to {holder}. {name} makes its own with "
                "`suite-ledger keygen NAME --key NEW-FILE`."
            )
    if name in state.county_keys and not reason.strip():
        raise AuditError(f"{name} already has a key. To replace it, add --reason and say why.")
    return [CountyKeyRegistered(jurisdiction=name, vkey=str(key), reason=reason.strip())]


def sheet_text(heading: SheetHeading, readings: Iterable[Reading]) -> str:
    lines = [
        SheetLine(
            stratum=reading.place.stratum,
            tabulator=reading.place.tabulator,
            batch=reading.place.batch,
            position=reading.place.position,
            findings=dict(reading.findings),
            comment=reading.comment,
            part=reading.part,
            mixed_with=tuple(n if isinstance(n, str) else n.label for n in reading.mixed_with),
        )
        for reading in readings
    ]
    return "".join([f"{SHEET_TITLE}\n", *(f"{canonical(v).decode()}\n" for v in (heading, *lines))])


def receive_sheet(
    state: AuditState, note: str, source: str
) -> tuple[list[Event], SheetHeading, set[tuple[Place, int]]]:
    """The note and its new readings as events; its heading; and its places and parts."""
    try:
        heading, text, readings = _open_sheet(state, note, source)
    except AuditError as error:
        raise AuditError(f"{source}: {error}") from None
    listed = {(reading.place, reading.part) for reading in readings}
    # A sheet counts once, or an old correction could be played again over a newer one.
    if text.removesuffix("\n") in state.signed_sheets:
        return [], heading, listed
    unsigned = signer_problems(heading.by, state.election.inputs.signers)
    events = reading_events(state, readings, heading.reason, unsigned)
    received = SheetReceived(jurisdiction=heading.jurisdiction, note=note)
    return [received, *events] if events else [], heading, listed


def _open_sheet(
    state: AuditState, note: str, source: str
) -> tuple[SheetHeading, str, list[Reading]]:
    keys = {Verifier.parse(vkey): name for name, vkey in state.county_keys.items()}
    try:
        text, signers = open_note(note, keys)
    except AuditError as error:
        raise AuditError(
            f"{error}. Have the county sign its sheet again with the key registered for it."
        ) from None
    title, *lines = text.removesuffix("\n").split("\n")
    if title != SHEET_TITLE or not lines:
        raise AuditError("it is signed, but is not a sheet.")
    try:
        heading = SheetHeading.model_validate_json(lines[0])
        rows = [SheetLine.model_validate_json(line) for line in lines[1:]]
    except ValidationError as error:
        raise AuditError(f"it is malformed ({first_fault(error)}). Sign it again.") from None
    name = heading.jurisdiction
    if name not in [keys[signer] for signer in signers]:
        raise AuditError(f"it is {name}'s sheet, but the key of {keys[signers[0]]} signed it.")
    if heading.audit != state.origin:
        raise AuditError(f"it is from another audit ({heading.audit}). Check the file.")
    if heading.round != state.round:
        raise AuditError(
            f"it is for round {heading.round}, but this is round {state.round}, so the packet "
            "that it was signed with is stale. Send the county its current sheet and packet."
        )
    readings = [
        Reading(
            Place(row.stratum, name, row.tabulator, row.batch, row.position),
            row.findings,
            row.comment,
            f"{source}, line {line}",
            row.part,
            row.mixed_with,
        )
        for line, row in enumerate(rows, 3)
    ]
    return heading, text, readings
