"""Boards on a ledger. Readings that arrive together share one commit, and one wait for the disk."""

import time
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial

from suite_ledger.audit import events as ev
from suite_ledger.audit.entries import canonical, decode
from suite_ledger.audit.findings import findings
from suite_ledger.audit.state import AuditState
from suite_ledger.audit.steps import closing
from suite_ledger.audit.steps.mixed_batches import batch_named
from suite_ledger.audit.steps.readings import Reading
from suite_ledger.election.ballots import Place
from suite_ledger.errors import AuditError, NeedsNewerFormat
from suite_ledger.ledger.store import Locked
from suite_ledger.services import recording
from suite_ledger.services.journal import Writer
from suite_ledger.services.official import Audit
from suite_ledger.services.recording import Recorded
from suite_ledger.services.serving.invitations import Invitation
from suite_ledger.services.serving.kept_journal import KeptJournal
from suite_ledger.services.serving.office import (
    Assignment,
    Office,
    OutOfReach,
    Remark,
    Saved,
    Submission,
    Unavailable,
    on_another_list,
    require_acceptable,
    require_agreement,
    require_same_audit,
)
from suite_ledger.views.count_slips import against_manifest, mostly_blank
from suite_ledger.views.tasks import Task, as_read, retrieval_order
from suite_ledger.views.worklist import worklist

# How long a reading waits for another command, such as `decide`, to let go of the ledger.
PATIENCE_SECONDS = 120.0
# Between commits, so that such a command gets its turn.
_PAUSE_SECONDS = 0.002

Waiting = tuple[Submission, Future[Recorded]]


def signs_its_own(jurisdiction: str) -> str:
    return (
        f"{jurisdiction} signs its own readings, so they cannot be saved here. It enters them on "
        "its own computer, with `suite-ledger serve --sheet FILE`."
    )


class _Lists:
    """Every board's list. Making them takes long, and plain readings do not change them."""

    def __init__(self, state: AuditState, stage: int) -> None:
        self.stage, self.work = stage, worklist(state)
        self.tasks: dict[tuple[str | None, int | None], list[Task]] = defaultdict(list)
        for task in retrieval_order(state, self.work.tasks):
            # A phantom has no paper to fetch.
            if not getattr(state.drawn.get(task.place), "phantom", False):
                for board in (None, task.board):
                    self.tasks[task.place.jurisdiction, board].append(task)


class LedgerOffice(Office):
    logs_names = True

    def __init__(self, audit: Audit) -> None:
        # The path and the key are kept out of the public API, but not from the rest of the package.
        self.journal = KeptJournal(audit._journal.path, audit._signing_key())
        super().__init__(self.journal.path)
        self._waiting: deque[Waiting] = deque()
        self._lists = _Lists(self.journal.state, self.journal.stage)

    @contextmanager
    def looking(self) -> Iterator[AuditState]:
        with ExitStack() as stack:
            try:
                state = stack.enter_context(self.journal.looking())
            except AuditError as error:
                raise Unavailable(*error.problems) from None
            yield state

    def assignment(self, invitation: Invitation) -> Assignment:
        with self.looking() as state:
            require_same_audit(invitation, state.origin)
            name = invitation.jurisdiction
            own, unshared = (self._listed(state, name, board) for board in (invitation.board, 0))
            return Assignment(
                self._lists.work,
                [_up_to_date(state, task) for task in own],
                signs_its_own(name) if name in state.county_keys else "",
                bool(invitation.board) and not all(_up_to_date(state, t).done for t in unshared),
            )

    def _listed(self, state: AuditState, jurisdiction: str | None, board: int | None) -> list[Task]:
        if self._lists.stage != self.journal.stage:
            self._lists = _Lists(state, self.journal.stage)
        return self._lists.tasks.get((jurisdiction, board), [])

    def saved(self, place: Place) -> Saved:
        with self.looking() as state:
            return _saved(state, place)

    def remarks(self, place: Place) -> list[Remark]:
        with self.looking():
            lines = self.journal.history().events
        # The state keeps no names or comments, and decoding every line would take too long.
        batch, county = (canonical({k: getattr(place, k)})[1:-1] for k in ("batch", "jurisdiction"))
        near = (
            decode(n, line) for n, line in enumerate(lines, 1) if batch in line and county in line
        )
        return [
            Remark(event.comment, getattr(event, "reason", ""), entry.by)
            for entry in near
            if isinstance(
                event := entry.data, ev.BallotInterpreted | ev.BallotCorrected | ev.Counted
            )
            and event.place == place
        ]

    def slips(self, reading: Reading) -> list[str]:
        if (place := reading.place).position:
            return []
        with self.looking() as state:
            election, group = state.election, set(state.counts.group(place))
            if reading.mixed_with:
                group = {place, *_batches_named(state, reading)}
            parts = state.counts.parts.get(place, {})
            others = [each for part, each in parts.items() if part != reading.part]
            return [
                *against_manifest(reading.findings, others, sum(map(election.listed, group))),
                *mostly_blank(reading.findings, election.inputs.contests),
            ]

    def signing(self, invitation: Invitation) -> set[str]:
        """The counties that sign their own sheets."""
        with self.looking() as state:
            require_same_audit(invitation, state.origin)
            return set(state.county_keys)

    def when_done(self, by: Sequence[str]) -> str:
        return "Tell the official. If another round is drawn, its ballots will be listed here."

    def preview(self, submission: Submission) -> Recorded:
        with self.looking() as state:
            return self._addition(state, submission)[0].recorded

    def submit(self, submission: Submission) -> Future[Recorded]:
        future: Future[Recorded] = Future()
        # It is saved even if whoever sent it stops waiting.
        future.set_running_or_notify_cancel()
        self._waiting.append((submission, future))
        self._writer.submit(self._commit)
        return future

    def _commit(self) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        group: list[Waiting] = []
        while self._waiting or group:
            try:
                with self.journal.appending() as log:
                    group += self._take()
                    results = [self._add(log, submission) for submission, _ in group]
            except Exception as error:
                if isinstance(error, Locked) and time.monotonic() < deadline:
                    continue
                group += self._take()
                fault = Unavailable(*error.problems) if isinstance(error, AuditError) else error
                results = [fault] * len(group)
            for (_, future), result in zip(group, results, strict=True):
                if isinstance(result, Exception):
                    future.set_exception(result)
                else:
                    future.set_result(result)
            time.sleep(_PAUSE_SECONDS)
            return

    def _take(self) -> list[Waiting]:
        return [self._waiting.popleft() for _ in range(len(self._waiting))]

    def _add(self, log: Writer, submission: Submission) -> Recorded | Exception:
        """A refusal comes before any event, and so holds up no other board."""
        try:
            addition, needs_format = self._addition(log.state, submission)
            require_agreement(submission, addition.recorded, partial(_saved, log.state))
        except Exception as error:
            return error
        if needs_format:
            log.emit(closing.raise_format(log.state), addition.by)
        log.emit(addition.events, addition.by)
        return addition.recorded

    def _addition(
        self, state: AuditState, submission: Submission
    ) -> tuple[recording.Addition, bool]:
        """The events, and whether the log's format must be raised for them."""
        invitation = submission.invitation
        require_same_audit(invitation, state.origin)
        own = None
        if invitation.board:
            own = {t.place for t in self._listed(state, invitation.jurisdiction, invitation.board)}
        require_acceptable(submission, state.election.inputs.signers, own)
        if invitation.jurisdiction in state.county_keys:
            raise OutOfReach(signs_its_own(invitation.jurisdiction))
        if own is not None:
            self._require_own_batches(state, submission, own)
        # Whether a reason was needed is asked afterwards, of what the rules made of it.
        given = submission.readings, submission.by, submission.reason.strip() or "none given"
        try:
            return recording.of_readings(state, *given), False
        except NeedsNewerFormat:
            return recording.of_readings(replace(state, format=ev.FORMAT), *given), True

    def _require_own_batches(
        self, state: AuditState, submission: Submission, own: set[Place]
    ) -> None:
        listed = self._listed(state, submission.invitation.jurisdiction, None)
        for reading in submission.readings:
            for batch in _batches_named(state, reading):
                if batch not in own and any(task.place == batch for task in listed):
                    raise on_another_list(batch)


def _batches_named(state: AuditState, reading: Reading) -> Iterator[Place]:
    for name in reading.mixed_with:
        with suppress(AuditError):  # The rules say what is wrong with a name.
            yield batch_named(state.election, reading.place, name)


def _saved(state: AuditState, place: Place) -> Saved:
    found = findings(state, place)
    parts = {1: found} if place.position else state.counts.parts.get(place, {})
    return Saved(
        {part: dict(each) for part, each in parts.items() if each},
        tuple(batch.label for batch in state.counts.group(place)[1:]),
        bool(state.relying_on(place, found)),
        sum(each.event.place == place for each in state.corrections),
    )


def _up_to_date(state: AuditState, task: Task) -> Task:
    """A task from a list that was made before the latest readings."""
    return task if task.done or not findings(state, task.place) else as_read(state, task)
