"""Where many boards work at once: on a ledger, or on a county's sheet. Threads may share it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from suite_ledger.audit.findings import Finding
from suite_ledger.audit.steps.readings import Reading, signer_problems
from suite_ledger.election.ballots import Place
from suite_ledger.election.names import harmless
from suite_ledger.errors import AuditError, refuse_any
from suite_ledger.services.recording import Recorded
from suite_ledger.services.serving.invitations import Invitation, Invitations
from suite_ledger.views.tasks import Task
from suite_ledger.views.worklist import Worklist

LONGEST_NAME, LONGEST_COMMENT = 100, 2000
MOST_NAMES = 100


class OutOfReach(AuditError):
    """The invitation does not reach this."""


class Conflict(AuditError):
    """It differs from what is saved, and gives no reason or was reviewed against something else."""


class Unavailable(AuditError):
    """The fault is the ledger's or the sheet's, not the reading's. Sending it again may work."""


class Assignment(NamedTuple):
    """One board's work. It never carries the machine's reading."""

    # For the audit's name, round and contests.
    work: Worklist
    # Read or not, in retrieval order.
    tasks: list[Task]
    # Why the board cannot save here, if it cannot.
    barred: str = ""
    # Whether the jurisdiction has work left that is no one board's, as a whole hand count is.
    has_unshared: bool = False
    notice: str = ""


class Saved(NamedTuple):
    """What boards have saved for one ballot or batch."""

    parts: Mapping[int, Mapping[str, Finding]]
    mixed_with: tuple[str, ...] = ()
    # Whether a decision has used it, so that a correction is called out to observers.
    decided: bool = False
    corrections: int = 0

    def version(self, part: int) -> str:
        """Changes whenever this part does."""
        found = sorted(self.parts.get(part, {}).items())
        return sha256(repr((found, self.mixed_with, self.corrections)).encode()).hexdigest()[:12]


class Remark(NamedTuple):
    """What went with one save. A sheet keeps only the comment."""

    comment: str
    reason: str = ""
    by: tuple[str, ...] = ()


@dataclass(frozen=True)
class Submission:
    invitation: Invitation
    readings: Sequence[Reading]
    by: tuple[str, ...]
    reason: str = ""
    # Of one reading: the `Saved.version` that the board had before it at the review.
    seen: str | None = None


class Office(ABC):
    # A sheet holds no names: they are given when it is signed.
    logs_names: bool

    def __init__(self, path: Path) -> None:
        self.path, self.invitations = path, Invitations(path)
        self._writer = ThreadPoolExecutor(1, "writer")

    @abstractmethod
    def assignment(self, invitation: Invitation) -> Assignment: ...

    @abstractmethod
    def saved(self, place: Place) -> Saved: ...

    @abstractmethod
    def remarks(self, place: Place) -> list[Remark]: ...

    @abstractmethod
    def slips(self, reading: Reading) -> list[str]:
        """What looks wrong with a reading that `preview` allows."""

    @abstractmethod
    def preview(self, submission: Submission) -> Recorded:
        """What `submit` would do, given a reason."""

    @abstractmethod
    def submit(self, submission: Submission) -> Future[Recorded]:
        """Save all of it or none. The result comes only once it is on the disk."""

    @abstractmethod
    def when_done(self, by: Sequence[str]) -> str:
        """What a board does once its list is read."""

    def close(self) -> None:
        self._writer.shutdown()


def require_agreement(
    submission: Submission, recorded: Recorded, saved: Callable[[Place], Saved]
) -> None:
    """An old page, or a second tablet, must not undo what its board has not seen."""
    if submission.seen is not None and (recorded.new or recorded.corrected):
        (reading,) = submission.readings
        if submission.seen != saved(reading.place).version(reading.part):
            raise Conflict("Something else has been saved for this meanwhile. Compare the two.")
    if recorded.corrected and not submission.reason.strip():
        changes = [f"{change}." for change in recorded.changes]
        raise Conflict(*changes, "This changes what is saved. To correct it, give a reason.")


def on_another_list(batch: Place) -> OutOfReach:
    """Naming another board's batch as mixed in would count it for them."""
    return OutOfReach(
        f"{batch} is on another board's list. To count them together, ask the official for a link "
        f"to all of {batch.jurisdiction}."
    )


def require_same_audit(invitation: Invitation, audit: str) -> None:
    if invitation.audit != audit:
        raise OutOfReach("This link is for another audit. Ask the official for a new one.")


def require_names(by: Sequence[str], signers: int) -> None:
    if signer_problems(by, signers):
        names = "a name" if signers == 1 else f"{signers} different names"
        raise AuditError(f"Each reading needs {names}.")
    if len(by) > MOST_NAMES or any(len(n) > LONGEST_NAME or harmless(n) != n for n in by):
        raise AuditError(
            f"Give at most {MOST_NAMES} names, each one line of at most {LONGEST_NAME} characters."
        )


def require_acceptable(submission: Submission, signers: int, own: Iterable[Place] | None) -> None:
    """`own` is the board's list. With none, the rules alone say what a jurisdiction may read."""
    invitation, allowed = submission.invitation, None if own is None else set(own)
    for place in (reading.place for reading in submission.readings):
        if place.jurisdiction != invitation.jurisdiction or not (
            allowed is None or place in allowed
        ):
            raise OutOfReach(f"{place} is not on the list of {invitation.holder}. Check the list.")
    require_names(submission.by, signers)
    texts = [submission.reason, *(reading.comment for reading in submission.readings)]
    refuse_any(
        [
            f"A comment or a reason is plain text of at most {LONGEST_COMMENT:,} characters."
            for text in texts
            if len(text) > LONGEST_COMMENT or text.encode(errors="replace").decode() != text
        ]
    )
