"""The `decide` command, step by step."""

from collections.abc import Iterator

from suite_ledger.audit import verdicts
from suite_ledger.audit.events import Event
from suite_ledger.audit.state import AuditState


def close_round(state: AuditState) -> Iterator[list[Event]]:
    """Each step's events must be applied to `state` before the next step is asked for."""
    yield verdicts.reveal_records(state)
    yield verdicts.decide_round(state)
