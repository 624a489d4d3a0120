"""What a sheet, or a list of readings, would add to the log. Nothing here writes."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import NamedTuple

from suite_ledger.audit import events as ev
from suite_ledger.audit.findings import Finding
from suite_ledger.audit.state import AuditState
from suite_ledger.audit.steps import counties
from suite_ledger.audit.steps.mixed_batches import NONE
from suite_ledger.audit.steps.readings import Reading, describe_finding, reading_events, record
from suite_ledger.election.ballots import Place
from suite_ledger.errors import AuditError, NeedsNewerFormat, refuse_any
from suite_ledger.formats.sheets import sheet_reader
from suite_ledger.services import sheet_files
from suite_ledger.views.next_step import next_step
from suite_ledger.views.tasks import retrieval_order, tasks_named
from suite_ledger.views.worklist import worklist


@dataclass(frozen=True)
class Change:
    place: Place
    contest: str
    was: str
    now: str

    def __str__(self) -> str:
        return f"{self.place}, {self.contest}: was {self.was}; now {self.now}"


@dataclass(frozen=True)
class Recorded:
    """What one sheet, or one list of readings, added to the log."""

    new: int
    corrected: int
    unchanged: int
    # Rows of the sheet that were not filled in.
    empty: int = 0
    changes: tuple[Change, ...] = ()
    # What was recorded as written, but is likely a slip.
    warnings: tuple[str, ...] = ()


class Addition(NamedTuple):
    events: list[ev.Event]
    by: tuple[str, ...]
    recorded: Recorded


def of_readings(
    state: AuditState, readings: Iterable[Reading], by: tuple[str, ...], reason: str
) -> Addition:
    given = [reading.without_invalid_write_ins(state.election.contests) for reading in readings]
    events = record(state, given, by, reason)
    return Addition(
        events, by, _recorded(state, events, {(each.place, each.part) for each in given})
    )


def of_sheet(
    state: AuditState, path: Path, by: tuple[str, ...], reason: str, restore: Sequence[str]
) -> Addition:
    if (note := sheet_files.signed_note(path)) is not None:
        events, heading, listed = counties.receive_sheet(state, note, path.name)
        refuse_any(_restorations(state, events, restore, path.name))
        return Addition(events, heading.by, _recorded(state, events, listed))
    if not (work := worklist(state)).tasks:
        raise AuditError(f"Nothing has been drawn to read. Next: {next_step(state)}")
    sheet, events = sheet_reader.read_sheet(path, work), []
    try:
        events = record(state, sheet.readings, by, reason)
    except NeedsNewerFormat:
        raise
    except AuditError as error:
        sheet.problems += error.problems
    refuse_any(sheet.all_problems(path.name) + _restorations(state, events, restore, path.name))
    listed = {(each.place, each.part) for each in sheet.readings}
    return Addition(events, by, _recorded(state, events, listed, len(sheet.unread), sheet.queries))


def is_logged(state: AuditState, path: Path) -> bool:
    """Whether the log holds all that this sheet does, signed or not."""
    try:
        if (note := sheet_files.signed_note(path)) is not None:
            return note.rpartition("\n\n")[0] in state.signed_sheets
        sheet = sheet_reader.read_sheet(path, worklist(state))
        return not (sheet.problems or reading_events(state, sheet.readings, ""))
    except AuditError:
        return False


def _now(event: ev.Corrected) -> Mapping[str, Finding]:
    return event.votes if isinstance(event, ev.BallotCorrected) else event.tallies


def _key(event: ev.BatchEvent) -> tuple[Place, int]:
    return event.place, event.part if isinstance(event, ev.Counted) else 1


def _restorations(
    state: AuditState, events: Iterable[ev.Event], named: Sequence[str], file: str
) -> list[str]:
    """An old copy of a sheet, given a reason for one row, would undo the corrections of others."""
    corrections = [event for event in events if isinstance(event, ev.Corrected)]
    tasks = retrieval_order(state, worklist(state).by_place().values()) if named else []
    allowed = {task.place for name in named for task in tasks_named(tasks, name)}
    earlier: dict[tuple[Place, int], list[tuple[int, ev.Corrected]]] = {}
    for each in state.corrections if corrections else ():
        earlier.setdefault(_key(each.event), []).append((each.seq, each.event))
    return [
        f'{file}: {event.place}: this would put "{name}" back to '
        f"{describe_finding(found, state.election.contests[name])}, which event {seq} corrected "
        f"({old.reason}). If the sheet is an old copy, mend that row. If "
        f'the first reading was right, add --restore "{event.place.label or event.place[1]}".'
        for event in corrections
        if event.place not in allowed
        for seq, old in earlier.get(_key(event), ())
        for name, found in _now(event).items()
        if old.was.get(name) == found != event.was[name]
    ]


def _mixes(state: AuditState, events: Iterable[ev.Event]) -> Iterator[str]:
    """Mixing costs much, and an empty cell leaves it as it was."""
    for event in (each for each in events if isinstance(each, ev.Counted)):
        place = event.place
        named = [Place(*place[:2], *name) for name in event.mixed_with]
        if others := [b.label for b in named or state.counts.group(place) if b != place]:
            yield (
                f"{place} is {'now' if named else 'still'} counted together with "
                f'{", ".join(others)}. If that is wrong, write "{NONE}" under "mixed with".'
            )
        elif named:
            yield f"{place} is no longer counted together with other batches."


def _other_totals(state: AuditState, events: Iterable[ev.Event]) -> Iterator[str]:
    """A batch that is counted again, for another contest, should hold the same ballots."""
    for event in (each for each in events if isinstance(each, ev.BatchCounted)):
        parts = state.counts.parts.get(event.place, {})
        if event.mixed_with or parts.keys() != {event.part}:
            continue
        pairs = product(parts[event.part].values(), event.tallies.values())
        for then, now in ((a.ballots_found, b.ballots_found) for a, b in pairs):
            if then != now:
                yield (
                    f"{event.place} has {now:,} ballots found, and had {then:,} when it was "
                    "counted for another contest. If one count is wrong, correct it."
                )


def _confirmed(state: AuditState, corrections: Iterable[ev.Corrected]) -> Iterator[str]:
    relying = {name for each in corrections for name in state.relying_on(each.place, each.was)}
    for contest in state.contests_standing("confirmed") if relying else ():
        if contest.name in relying:
            yield f'"{contest.name}" is confirmed. This correction could reopen it.'


def _recorded(
    state: AuditState,
    events: Sequence[ev.Event],
    listed: set[tuple[Place, int]],
    empty: int = 0,
    warnings: Sequence[str] = (),
) -> Recorded:
    corrections = [event for event in events if isinstance(event, ev.Corrected)]
    changed = {_key(event) for event in events if isinstance(event, ev.BatchEvent)}
    corrected = set(map(_key, corrections))
    contests = state.election.contests
    changes = tuple(
        Change(
            event.place,
            name,
            *(describe_finding(f, contests[name]) for f in (event.was[name], found)),
        )
        for event in corrections
        for name, found in _now(event).items()
    )
    new, unchanged = len(changed - corrected), len(listed - changed)
    remarks = *_mixes(state, events), *_other_totals(state, events), *_confirmed(state, corrections)
    said = tuple(dict.fromkeys((*warnings, *remarks)))
    return Recorded(new, len(corrected), unchanged, empty, changes, said)
