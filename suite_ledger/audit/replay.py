"""Replay: project up to each event, ask the rules what should have come next, and compare."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from suite_ledger.audit import events as ev
from suite_ledger.audit.commitment import proofs
from suite_ledger.audit.committed import Fetch
from suite_ledger.audit.entries import BadEvent, Entry
from suite_ledger.audit.projector import apply
from suite_ledger.audit.state import AuditState, Correction
from suite_ledger.audit.steps import (
    counties,
    extra_batches,
    readings,
    rounds,
    setup,
    style_rounds,
    verdicts,
)
from suite_ledger.audit.work import work_to_judge
from suite_ledger.election.ballots import Place
from suite_ledger.election.contests import Contest
from suite_ledger.errors import AuditError

Entries = Sequence[Entry[ev.Event]]

# Measuring a late correction on its own costs two decisions, and nothing rests on the result. So
# only the first are measured; the next decision shows what all of them did together.
MOST_EFFECTS = 20
_MOST_EFFECT_WORK = 20_000_000


@dataclass(frozen=True)
class Effect:
    """A contest's risk, on the rounds decided so far, either side of a late correction."""

    correction: Correction
    contest: str
    before: float | None
    after: float | None


@dataclass
class Replay:
    entries: Entries
    state: AuditState
    effects: list[Effect] = field(default_factory=list)
    measured: int = 0
    effect_work: int = 0
    # Draws give imprinted ids on trust; the record's proof checks them when it is revealed.
    imprints: dict[Place, str] = field(default_factory=dict)


def replay(entries: Entries, fetch: Fetch) -> Replay:
    """Raises BadEvent at the first event that the rules would not have written."""
    run = Replay(entries, AuditState(fetch))
    for entry in entries:
        if isinstance(entry.data, ev.BallotDrawn):
            run.imprints.setdefault(entry.data.place, entry.data.imprinted_id)
    while (start := run.state.size) < len(entries):
        first = entries[start]
        try:
            # One more than the log has left is enough to show that it was cut short.
            if not (command := list(islice(_expected(run, first), len(entries) - start + 1))):
                raise BadEvent(start + 1, f"this {first.type} repeats what the log already holds")
            for expected in command:
                _step(run, expected, first)
        except BadEvent:
            raise
        except AuditError as error:
            raise BadEvent(run.state.size + 1, f"{first.type} was not allowed: {error}") from None
    if run.state.inputs is None:
        raise BadEvent(len(entries) + 1, "the log ends before the inputs are committed")
    return run


def _step(run: Replay, expected: ev.Event, first: Entry[ev.Event]) -> None:
    seq = run.state.size + 1
    if seq > len(run.entries):
        raise BadEvent(seq, f"the log ends where {expected.TYPE} should come")
    entry = run.entries[seq - 1]
    if entry.data != expected:
        raise BadEvent(seq, _difference(entry.data, expected))
    if entry.by != first.by:
        raise BadEvent(seq, f"it names other people than event {first.seq}, which it is part of")
    contests = _worth_measuring(run, expected)
    before = [verdicts.settled_risk(run.state, contest) for contest in contests]
    apply(run.state, entry.data, entry.by)
    for contest, risk in zip(contests, before, strict=True):
        after = verdicts.settled_risk(run.state, contest)
        run.effects.append(Effect(run.state.corrections[-1], contest.name, risk, after))


def _worth_measuring(run: Replay, event: ev.Event) -> list[Contest]:
    """The contests whose risk a late correction may move, while there is time to measure them."""
    state = run.state
    if not (isinstance(event, ev.Corrected) and state.relying_on(event.place, event.was)):
        return []
    run.measured += 1
    if run.measured > MOST_EFFECTS:
        return []
    run.effect_work += 2 * work_to_judge(state, event.was)
    affordable = run.effect_work <= _MOST_EFFECT_WORK
    return [c for c in state.sampled_contests if affordable and c.name in event.was]


def _difference(found: ev.Event, expected: ev.Event) -> str:
    if type(found) is not type(expected):
        return f"it is {found.TYPE}, where the rules call for {expected.TYPE}"
    path, theirs, ours = next(_differences("data", found.model_dump(), expected.model_dump()))
    basis = "the seed gives" if isinstance(found, ev.Drawn) else "the log up to here gives"
    return f"{found.TYPE} has {path} = {theirs!r:.200}, but {basis} {ours!r:.200}"


def _differences(path: str, theirs: Any, ours: Any) -> Iterator[tuple[str, Any, Any]]:
    if isinstance(theirs, dict) and isinstance(ours, dict) and theirs.keys() == ours.keys():
        for key in ours:
            yield from _differences(f"{path}.{key}", theirs[key], ours[key])
    elif isinstance(theirs, tuple) and isinstance(ours, tuple) and len(theirs) == len(ours):
        for index, pair in enumerate(zip(theirs, ours, strict=True)):
            yield from _differences(f"{path}[{index}]", *pair)
    elif theirs != ours:
        yield path, theirs, ours


def _expected(run: Replay, entry: Entry[ev.Event]) -> Iterable[ev.Event]:
    """The events of the command that would have begun with this one."""
    if entry.seq == 1:
        return [entry.data]
    if (command := _COMMANDS.get(type(entry.data))) is None:
        raise AuditError("nothing before it calls for it")
    return command(run, entry.data, entry.by)


def _round(run: Replay, event: ev.RoundOpened, _: object) -> Iterable[ev.Event]:
    def imprint(place: Place, _: int) -> str:
        return run.imprints.get(place, "")

    if not run.state.election.has_styles:
        sizes = event.sizes if event.steps is None else None
        return rounds.open_round(run.state, sizes, event.steps, imprint)
    if run.state.blocks:
        return style_rounds.open_blocks(run.state, event.blocks, imprint)
    return style_rounds.open_runs(run.state, event.sizes, event.runs, imprint)


def _reading(run: Replay, event: Any, by: tuple[str, ...]) -> Iterable[ev.Event]:
    found = event.votes if event.place.position else event.tallies
    reason = event.reason if isinstance(event, ev.Corrected) else ""
    reading = readings.Reading(event.place, found, event.comment)
    if isinstance(event, ev.Counted):
        mixed = tuple(Place(*event.place[:2], *name) for name in event.mixed_with)
        reading = replace(reading, part=event.part, mixed_with=mixed)
    return readings.record(run.state, [reading], by, reason, whole=False)


def _sheet(run: Replay, event: ev.SheetReceived, by: tuple[str, ...]) -> Iterable[ev.Event]:
    events, heading, _ = counties.receive_sheet(run.state, event.note, "the signed sheet")
    if heading.by != by:
        raise AuditError("it names other people than the sheet does")
    return events


def _decision(run: Replay, event: ev.Event, by: tuple[str, ...]) -> Iterator[ev.Event]:
    """The records of a round are revealed, and then at once it is decided."""
    state, first = run.state, run.entries[run.state.size]
    verdicts.require_decidable(state)
    for drawn in verdicts.unrevealed(state):
        record = _upcoming(run)
        if not isinstance(record, ev.RecordRevealed) or record.place != drawn.place:
            raise BadEvent(state.size + 1, f"the record of {drawn.place} should be revealed here")
        if not proofs.is_committed(state.election, drawn, record):
            raise BadEvent(state.size + 1, f"this is not the record committed for {drawn.place}")
        if not proofs.fits_its_card(state.election, drawn, record.votes):
            raise BadEvent(state.size + 1, "no voting system could have made this record")
        _step(run, record.model_copy(update={"round": drawn.round}), first)
    recorded = _upcoming(run)
    yield from verdicts.decide_round(
        state, recorded if isinstance(recorded, ev.RoundDecided) else None
    )


def _upcoming(run: Replay) -> ev.Event | None:
    return run.entries[run.state.size].data if run.state.size < len(run.entries) else None


_COMMANDS: dict[type[ev.Event], Callable[[Replay, Any, tuple[str, ...]], Iterable[ev.Event]]] = {
    ev.FormatRaised: lambda run, e, _: setup.raise_format(run.state, e.hidden_cards, e.reopened),
    ev.InputsCommitted: lambda run, event, _: setup.commit_inputs(run.state, event),
    ev.BlocksPlanned: lambda run, event, _: setup.plan_blocks(run.state, event),
    ev.SeedRecorded: lambda run, event, _: setup.record_seed(run.state, event.seed),
    ev.RoundOpened: _round,
    ev.BallotInterpreted: _reading,
    ev.BallotCorrected: _reading,
    ev.ExtraBatchChosen: lambda run, event, _: extra_batches.choose(run.state, [event.place]),
    ev.BatchCounted: _reading,
    ev.HandCountRecorded: _reading,
    ev.CountCorrected: _reading,
    ev.SheetReceived: _sheet,
    ev.RecordRevealed: _decision,
    ev.RoundDecided: _decision,
    ev.HandCountOrdered: lambda run, e, _: verdicts.order_hand_count(
        run.state, e.contest, e.strata, e.reason
    ),
    ev.BoardsSet: lambda run, e, _: counties.set_boards(run.state, e.jurisdiction, e.boards),
    ev.CountyKeyRegistered: lambda run, e, _: counties.register_key(
        run.state, e.jurisdiction, e.vkey, e.reason
    ),
}
