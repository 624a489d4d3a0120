"""Where a board's readings go as it makes them: into the ledger, or into a county's sheet."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path

from suite_ledger.audit.findings import Finding, findings
from suite_ledger.audit.steps.readings import Reading
from suite_ledger.errors import AuditError
from suite_ledger.services.county import CountySheet
from suite_ledger.services.official import Audit
from suite_ledger.views.next_step import by_names
from suite_ledger.views.tasks import Task, tasks_named
from suite_ledger.views.worklist import Worklist, assigned


class Desk(ABC):
    # Whether changing a saved reading is a correction, which needs a reason.
    logs_reasons: bool

    def __init__(self, work: Worklist, tasks: Sequence[Task], part: int) -> None:
        # Of a count that teams share.
        self.part = part
        self.contests = {contest.name: contest for contest in work.contests}
        self.signers = work.signers
        self.tasks = tasks

    @abstractmethod
    def saved(self, task: Task) -> Mapping[str, Finding]: ...

    @abstractmethod
    def save(self, reading: Reading, reason: str) -> None: ...

    @abstractmethod
    def next_step(self) -> str: ...

    def needs_reason(self, task: Task) -> bool:
        """Whether a new part, or other batches mixed in, would change what a decision used."""
        return False

    def unread(self) -> list[Task]:
        left = [task for task in self.tasks if not set(task.contests) <= self.saved(task).keys()]
        return [task for task in left if not task.done]

    def named(self, ballot: str) -> list[Task]:
        return tasks_named(self.tasks, ballot)


class LedgerDesk(Desk):
    logs_reasons = True

    def __init__(
        self, audit: Audit, jurisdiction: str | None, board: int | None, part: int = 1
    ) -> None:
        self._audit = audit
        self._by: Sequence[str] = ()
        # The state is kept out of the public API, but not from the rest of the package.
        self._state = audit._state()
        work, tasks = assigned(self._state, jurisdiction, board, done=True)
        signing = self._state.county_keys
        if work.county_key or (tasks and all(t.place.jurisdiction in signing for t in tasks)):
            raise AuditError(
                "A county with its own key fills in its own sheet, with `suite-ledger enter "
                "--sheet`. Write it one with `suite-ledger bundles -o FOLDER`."
            )
        own = [task for task in tasks if task.place.jurisdiction not in signing]
        super().__init__(work, own, part)

    def needs_reason(self, task: Task) -> bool:
        return not task.place.position and bool(self._state.relying_on(task.place, task.contests))

    def sign_in(self, by: Sequence[str]) -> None:
        """Try the names, the key and the ledger before the board has read anything."""
        self._audit.record([], by)
        self._by = by

    def saved(self, task: Task) -> Mapping[str, Finding]:
        if task.place.position or (self.part == 1 and task.place not in self._state.tallies):
            return findings(self._state, task.place)
        return self._state.counts.parts.get(task.place, {}).get(self.part, {})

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

    def __init__(self, sheet: Path, packet: Path | None, part: int = 1) -> None:
        self._sheet, self._packet = CountySheet(sheet, packet), packet
        super().__init__(self._sheet.work, self._sheet.listed, part)

    def saved(self, task: Task) -> Mapping[str, Finding]:
        reading = self._sheet.filled.get((task.place, 1 if task.place.position else self.part))
        return reading.findings if reading else {}

    def save(self, reading: Reading, reason: str) -> None:
        # Read again, or what was saved to the file meanwhile would be written over.
        self._sheet = CountySheet(self._sheet.path, self._packet)
        self._sheet.fill(self._sheet.with_earlier(reading))

    def next_step(self) -> str:
        if self.unread():
            return "run this again to go on."
        if not self._sheet.work.county_key:
            return f"send {self._sheet.path} to the official."
        names = by_names(self.signers)
        return f"run `suite-ledger sign {self._sheet.path} {names}`, with the county's --key."
