"""The `decide` command, step by step."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from suite_ledger.audit import format_1
from suite_ledger.audit.events import FORMAT, Event, RecordRevealed, RoundDecided
from suite_ledger.audit.state import AuditState
from suite_ledger.audit.steps import recheck, setup, verdicts


def close_round(state: AuditState) -> Iterator[list[Event]]:
    """Each step's events must be applied to `state` before the next step is asked for."""
    waiting = state.round_open or state.awaiting_decision
    revealed = verdicts.reveal_records(state) if waiting else []
    if state.inputs_format < FORMAT:
        yield _raise_if_it_matters(state, revealed)
    yield list(revealed)
    yield verdicts.decide_round(state)


def raise_format(state: AuditState) -> list[Event]:
    """For an event that format 1 lacks. The next decision reopens whatever that requires."""
    return setup.raise_format(state, format_1.hidden_by_records(state.election))


def _raise_if_it_matters(state: AuditState, revealed: Sequence[RecordRevealed]) -> list[Event]:
    """A log stays in its own format for as long as the latest rules agree with it."""
    hidden = format_1.hidden_by_records(state.election)
    old = replace(state, records=state.records | {each.place: each.votes for each in revealed})
    unsound = recheck.unsound_confirmations(replace(old, decided_round=state.round), hidden)
    differs = False
    if state.format < FORMAT and (state.round_open or state.awaiting_decision):
        (before,) = verdicts.decide_round(old)
        assert isinstance(before, RoundDecided)
        differs = verdicts.decide_round(recheck.under_latest_rules(old, hidden), before) != [before]
    reopened = [each.contest for each in unsound]
    return setup.raise_format(state, hidden, reopened) if differs or unsound else []
