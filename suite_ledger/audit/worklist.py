"""Everything that a board needs to do its work, with no ledger at hand and no machine readings."""

from typing import Literal

from suite_ledger.audit.state import AuditState
from suite_ledger.audit.tasks import Task, hand_count_tasks, sample_tasks
from suite_ledger.election.contests import Contest
from suite_ledger.election.values import Count, Value


class Worklist(Value):
    """Sent to a county beside its sheet, this is the sheet's packet."""

    format: Literal[1] = 1
    name: str
    audit: str
    round: Count
    signers: Count
    # Set when the list is one jurisdiction's.
    jurisdiction: str | None
    county_key: str | None
    contests: tuple[Contest, ...]
    # Those already read too, since they may be corrected.
    tasks: tuple[Task, ...]


def worklist(state: AuditState, jurisdiction: str | None = None) -> Worklist:
    inputs = state.election.inputs
    name = jurisdiction and state.election.jurisdiction_named(jurisdiction)
    tasks = (*sample_tasks(state), *hand_count_tasks(state))
    # Not validated: a state has 10,000 tasks, and they come straight from the log.
    return Worklist.model_construct(
        name=inputs.name,
        audit=state.origin,
        round=state.round,
        signers=inputs.signers,
        jurisdiction=name,
        county_key=state.county_keys.get(name or ""),
        contests=inputs.contests,
        tasks=tuple(task for task in tasks if name in (None, task.place.jurisdiction)),
    )
