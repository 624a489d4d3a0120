"""Boards on a county's sheet, with no ledger. The county then signs the sheet as usual."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from threading import RLock

from suite_ledger.audit.steps.mixed_batches import NONE
from suite_ledger.audit.steps.readings import Reading, describe_finding, tidy
from suite_ledger.election.ballots import Place
from suite_ledger.election.contests import Contest
from suite_ledger.election.names import fold
from suite_ledger.errors import AuditError
from suite_ledger.services.county import CountySheet
from suite_ledger.services.recording import Change, Recorded
from suite_ledger.services.serving.invitations import Invitation
from suite_ledger.services.serving.office import (
    Assignment,
    Office,
    Remark,
    Saved,
    Submission,
    Unavailable,
    on_another_list,
    require_acceptable,
    require_agreement,
    require_same_audit,
)
from suite_ledger.views.count_slips import mostly_blank
from suite_ledger.views.tasks import Task

_CORRECTED = "Corrected:"


class SheetOffice(Office):
    logs_names = False

    def __init__(self, sheet: Path, packet: Path | None = None) -> None:
        super().__init__(sheet)
        self._packet, self._lock = packet, RLock()
        self._stamp, self.sheet = self._stamp_now(), CountySheet(sheet, packet)

    def _stamp_now(self) -> tuple[int, int, int] | None:
        stat = self.path.stat() if self.path.exists() else None
        return stat and (stat.st_ino, stat.st_size, stat.st_mtime_ns)

    @contextmanager
    def _looking(self) -> Iterator[CountySheet]:
        """Read again if a spreadsheet has saved it, so that its rows are not written over."""
        with self._lock:
            if (stamp := self._stamp_now()) != self._stamp:
                try:
                    self._stamp, self.sheet = stamp, CountySheet(self.path, self._packet)
                except AuditError as error:
                    raise Unavailable(*error.problems) from None
            yield self.sheet

    def assignment(self, invitation: Invitation) -> Assignment:
        with self._looking() as sheet:
            require_same_audit(invitation, sheet.work.audit)
            read = {(at, name) for (at, _), each in sheet.filled.items() for name in each.findings}
            tasks = [
                task._replace(done=task.done or all((task.place, c) in read for c in task.contests))
                for task in _as_mixed(sheet)
                if task.place.jurisdiction == invitation.jurisdiction
            ]
            return Assignment(
                sheet.work,
                [task for task in tasks if invitation.board in (None, task.board)],
                has_unshared=bool(invitation.board) and any(map(_is_unshared, tasks)),
                notice=self._if_changed_since_signing(),
            )

    def _if_changed_since_signing(self) -> str:
        signed = self.path.with_suffix(".signed")
        if not (self._stamp and self.sheet.filled and signed.exists()):
            return ""
        if signed.stat().st_mtime_ns >= self._stamp[2]:
            return ""
        return (
            f"This sheet has changed since {signed.name} was made. It must be signed and sent "
            "again, with `--reason` if a reading that was already sent is corrected."
        )

    def saved(self, place: Place) -> Saved:
        with self._looking() as sheet:
            own = {part: each for (at, part), each in sheet.filled.items() if at == place}
            mixed = (str(name) for each in own.values() for name in each.mixed_with)
            return Saved(
                {part: self._tidied(each).findings for part, each in own.items()},
                tuple(dict.fromkeys(mixed)),
                corrections=sum(each.comment.count(_CORRECTED) for each in own.values()),
            )

    def remarks(self, place: Place) -> list[Remark]:
        with self._looking() as sheet:
            return [Remark(each.comment) for each in sheet.filled.values() if each.place == place]

    def slips(self, reading: Reading) -> list[str]:
        """A packet has no manifest to compare with."""
        return list(mostly_blank(reading.findings, self.sheet.work.contests))

    def when_done(self, by: Sequence[str]) -> str:
        if not self.sheet.work.county_key:
            return f"When every board is done, send {self.path.name} to the official."
        names = [word for name in by for word in ("--by", name)]
        command = shlex.join(["suite-ledger", "sign", str(self.path), *names])
        return f"When every board is done, run `{command}`, with the county's --key."

    def preview(self, submission: Submission) -> Recorded:
        with self._looking():
            return self._news(submission)[1]

    def submit(self, submission: Submission) -> Future[Recorded]:
        return self._writer.submit(self._save, submission)

    def _save(self, submission: Submission) -> Recorded:
        with self._looking() as sheet:
            readings, recorded = self._news(submission)
            require_agreement(submission, recorded, self.saved)
            if readings:
                try:
                    sheet.fill(*readings)
                except AuditError as error:
                    raise Unavailable(*error.problems) from None
                self._stamp = self._stamp_now()
            return recorded

    def _news(self, submission: Submission) -> tuple[list[Reading], Recorded]:
        """The readings that the sheet lacks, and what they would change."""
        sheet, own = self.sheet, self.assignment(submission.invitation).tasks
        require_acceptable(submission, sheet.work.signers, (task.place for task in own))
        for reading in submission.readings:
            for task in _mixed_into(sheet, reading):
                if submission.invitation.board not in (None, task.board):
                    raise on_another_list(task.place)
        contests = {contest.name: contest for contest in sheet.work.contests}
        given = [sheet.with_earlier(each) for each in submission.readings]
        given = [each.without_invalid_write_ins(contests) for each in given]
        sheet.check(*given)
        distinct = {(each.place, each.part): self._tidied(each) for each in given}
        news, changes, corrected = [], [], 0
        for key, reading in distinct.items():
            if not (old := sheet.filled.get(key)):
                news.append(reading)
            elif differences := list(_differences(contests, self._tidied(old), reading)):
                # A sheet has no column for the reason.
                said = reading.comment, f"{_CORRECTED} {submission.reason.strip()}"
                news.append(replace(reading, comment=" ".join(filter(None, said))))
                changes += differences
                corrected += 1
        unchanged = len(distinct) - len(news)
        return news, Recorded(len(news) - corrected, corrected, unchanged, 0, tuple(changes))

    def _tidied(self, reading: Reading) -> Reading:
        contests = {contest.name: contest for contest in self.sheet.work.contests}
        found = reading.without_invalid_write_ins(contests).findings
        return replace(reading, findings={n: tidy(contests[n], each) for n, each in found.items()})


def _is_unshared(task: Task) -> bool:
    return not (task.board or task.done)


def _mixed_into(sheet: CountySheet, reading: Reading) -> list[Task]:
    """The sheet's other batches that a count names. Only the ledger knows the rest."""
    names = {fold(n.label if isinstance(n, Place) else n) for n in reading.mixed_with}
    return [
        task
        for task in (sheet.listed if names else ())
        if (at := task.place)[:2] == reading.place[:2]
        and at != reading.place
        and names & {fold(at.label), fold(at.batch)}
    ]


def _as_mixed(sheet: CountySheet) -> list[Task]:
    """As on a ledger, a batch that was counted with another is not listed to be counted again."""
    mixed = {each.place: each for each in sheet.filled.values() if each.mixed_with}
    absorbed = {task.place for each in mixed.values() for task in _mixed_into(sheet, each)}
    absorbed -= {place for place, _ in sheet.filled}
    names = {
        place: tuple(str(name) for name in each.mixed_with if name != NONE)
        for place, each in mixed.items()
    }
    return [
        task._replace(mixed_with=names[task.place]) if task.place in names else task
        for task in sheet.listed
        if task.place not in absorbed
    ]


def _differences(contests: Mapping[str, Contest], old: Reading, new: Reading) -> Iterator[Change]:
    for name, finding in new.findings.items():
        if (was := old.findings.get(name)) != finding:
            before = "not read" if was is None else describe_finding(was, contests[name])
            yield Change(new.place, name, before, describe_finding(finding, contests[name]))
    if old.mixed_with != new.mixed_with:
        before, after = (", ".join(map(str, each.mixed_with)) or "none" for each in (old, new))
        yield Change(new.place, "mixed with", before, after)
