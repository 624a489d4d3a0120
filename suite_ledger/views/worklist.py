"""Everything that a board needs to do its work, with no ledger at hand and no machine readings."""

from typing import Literal

from suite_ledger.audit.commitment import proofs
from suite_ledger.audit.state import AuditState
from suite_ledger.election.ballots import Place
from suite_ledger.election.contests import Contest
from suite_ledger.election.values import Count, Value
from suite_ledger.errors import AuditError
from suite_ledger.views.next_step import next_step
from suite_ledger.views.tasks import Task, all_tasks, retrieval_order, whole_counts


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
    # A jurisdiction that is asked to count batch by batch may give one tally instead.
    whole_counts: tuple[Task, ...] = ()
    # Batches that are counted under another. A sheet from before that was known still lists them.
    mixed_in: tuple[Task, ...] = ()

    def by_place(self) -> dict[Place, Task]:
        return {task.place: task for task in (*self.whole_counts, *self.mixed_in, *self.tasks)}


def worklist(state: AuditState, jurisdiction: str | None = None) -> Worklist:
    inputs = state.election.inputs
    name = jurisdiction and state.election.jurisdiction_named(jurisdiction)
    tasks, whole = all_tasks(state), whole_counts(state)
    # Not validated: a state has 10,000 tasks, and they come straight from the log.
    return Worklist.model_construct(
        name=inputs.name,
        audit=state.origin,
        round=state.round,
        signers=inputs.signers,
        jurisdiction=name,
        county_key=state.county_keys.get(name or ""),
        contests=inputs.contests,
        tasks=_with_ids(state, [task for task in tasks if name in (None, task.place.jurisdiction)]),
        whole_counts=tuple(task for task in whole if name in (None, task.place.jurisdiction)),
        mixed_in=tuple(
            Task(batch, tuple(state.counts.of(batch)), done=True)
            for batch in state.counts.counted_with
            if name in (None, batch.jurisdiction)
        ),
    )


def _with_ids(state: AuditState, tasks: list[Task]) -> tuple[Task, ...]:
    """A card that is counted and not drawn has its id only in the records."""
    imprint, number = proofs.imprints(state.election), state.election.number_of
    for index, task in enumerate(tasks):
        if task.place.position and not task.round:
            try:
                tasks[index] = task._replace(imprinted_id=imprint(task.place, number(task.place)))
            except AuditError as error:
                # By position, boards could count again a card that a draw had found by its id.
                raise AuditError(
                    f"The cards of a hand count cannot be listed without their ids ({error}). "
                    "Use the ledger, or an export made with --with-cvrs."
                ) from None
    return tuple(tasks)


def assigned(
    state: AuditState, jurisdiction: str | None, board: int | None, done: bool
) -> tuple[Worklist, list[Task]]:
    """The worklist in retrieval order, and one board's part of it; with `done`, read or not."""
    work = worklist(state, jurisdiction)
    if not (state.round_open or any(done or not task.done for task in work.tasks)):
        raise AuditError(f"There is nothing to read now. Next: {next_step(state)}")
    if board is not None and not 1 <= board <= state.boards.get(work.jurisdiction or "", 0):
        raise AuditError(
            f"There is no board {board}. Name its --jurisdiction, and set how many boards "
            "that has with `suite-ledger boards`."
        )
    ordered = retrieval_order(state, work.tasks)
    own = [task for task in ordered if (done or not task.done) and board in (None, task.board)]
    return work.model_copy(update={"tasks": tuple(ordered)}), own


def recordable(state: AuditState, work: Worklist, tasks: list[Task]) -> list[Task]:
    """Those that `record` would take on one sheet: no phantom, and no other county's to sign."""
    signing = () if work.jurisdiction else state.county_keys
    phantoms = {p for p, drawn in state.drawn.items() if getattr(drawn, "phantom", False)}
    own = [t for t in tasks if t.place not in phantoms and t.place.jurisdiction not in signing]
    if tasks and not own and signing:
        raise AuditError(
            "All that is left is for counties that sign their own sheets. Write theirs with "
            "`suite-ledger bundles -o FOLDER`."
        )
    return own
