"""What a verification found."""

from dataclasses import dataclass
from typing import Literal

from suite_ledger.views.status import ContestStatus

Result = Literal["passed", "failed", "not proved", "notice"]
# A check's result, and its detail.
Finding = tuple[Result, str]

NEVER_PROVED = (
    "that the paper ballots are trustworthy and complete",
    "that the dice were fair",
    "that the boards read the ballots truthfully",
    "that the clock was right",
)


@dataclass(frozen=True)
class Check:
    name: str
    result: Result
    detail: str


@dataclass(frozen=True)
class Verification:
    """`ok` says that no check failed. Only then are the fields from `finished` on filled in."""

    ok: bool
    checks: tuple[Check, ...]
    first_bad_event: int | None
    finished: bool = False
    name: str = ""
    contests: tuple[ContestStatus, ...] = ()
    checkpoint: str = ""
    vkey: str = ""
    never_proved: tuple[str, ...] = NEVER_PROVED

    def __bool__(self) -> bool:
        return self.ok
