"""Where a board's readings go as it makes them: into the ledger, or into a county's sheet."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path

from suite_ledger.audit.findings import Finding, findings
from suite_ledger.audit.steps.readings import Reading
from suite_ledger.election.names import fold
from suite_ledger.errors import AuditError
from suite_ledger.services.county import CountySheet
from suite_ledger.services.official import Audit
from suite_ledger.views.tasks import Task
from suite_ledger.views.worklist import Worklist, assigned


class Desk(ABC):
    # Whether changing a saved reading is a correction, which needs a reason.
    logs_reasons: bool

    def __init__(self, work: Worklist, tasks: Sequence[Task]) -> None:
        self.contests = {contest.name: contest for contest in work.contests}
        self.signers = work.signers
        self.tasks = tasks

    @abstractmethod
    def saved(self, task: Task) -> Mapping[str, Finding]: ...

    @abstractmethod
    def save(self, reading: Reading, reason: str) -> None: ...

    @abstractmethod
    def next_step(self) -> str: ...

    def unread(self) -> list[Task]:
        return [task for task in self.tasks if not set(task.contests) <= self.saved(task).keys()]

    def named(self, ballot: str) -> list[Task]:
        """The ballots that go by this name, or the hand counts of the jurisdiction that does."""
        found = [
            task
            for task in self.tasks
            if fold(ballot)
            in (fold(task.place.label or task.place.jurisdiction), fold(task.imprinted_id))
        ]
        if not found:
            raise AuditError(
                f'No ballot "{ballot}" is on this list. Give its imprinted id, or its tabulator, '
                "batch and position joined by hyphens."
            )
        return found


class LedgerDesk(Desk):
    logs_reasons = True

    def __init__(self, audit: Audit, jurisdiction: str | None, board: int | None) -> None:
        self._audit = audit
        self._by: Sequence[str] = ()
        # The state is kept out of the public API, but not from the rest of the package.
        self._state = audit._state()
        work, tasks = assigned(self._state, jurisdiction, board, done=True)
        signing = self._state.county_keys
        if work.county_key or (tasks and all(t.place.jurisdiction in signing for t in tasks)):
            raise AuditError(
                "A county with its own key fills in its own sheet, with `suite-ledger enter "
                "--sheet`. Write it one with `suite-ledger sheet --jurisdiction`."
            )
        super().__init__(work, [task for task in tasks if task.place.jurisdiction not in signing])

    def sign_in(self, by: Sequence[str]) -> None:
        """Try the names, the key and the ledger before the board has read anything."""
        self._audit.record([], by)
        self._by = by

    def saved(self, task: Task) -> Mapping[str, Finding]:
        return findings(self._state, task.place)

    def save(self, reading: Reading, reason: str) -> None:
        try:
            self._audit.record([reading], self._by, reason=reason)
        finally:
            # Also after a refusal: another board may have saved this ballot meanwhile.
            self._state = self._audit._state()

    def next_step(self) -> str:
        return self._audit.next_step()


class SheetDesk(Desk):
    logs_reasons = False

    def __init__(self, sheet: Path, packet: Path | None) -> None:
        self._sheet = CountySheet(sheet, packet)
        super().__init__(self._sheet.work, self._sheet.listed)

    def saved(self, task: Task) -> Mapping[str, Finding]:
        reading = self._sheet.filled.get(task.place)
        return reading.findings if reading else {}

    def save(self, reading: Reading, reason: str) -> None:
        self._sheet.fill(reading)

    def next_step(self) -> str:
        if self.unread():
            return "run this again to go on."
        return f"run `suite-ledger sign {self._sheet.path} --by NAME`."
