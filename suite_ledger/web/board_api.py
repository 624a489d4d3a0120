"""The boards' work as JSON, with the fields of the Python API."""

import asyncio
import json
from collections import Counter
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.responses import JSONResponse
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from pydantic import BaseModel, ConfigDict, ValidationError
from starlette.concurrency import run_in_threadpool

from suite_ledger.audit.events import Tally
from suite_ledger.audit.steps.readings import Reading
from suite_ledger.election.ballots import Place
from suite_ledger.election.contests import Contest
from suite_ledger.errors import AuditError
from suite_ledger.services.arguments import one_or_many
from suite_ledger.services.recording import Recorded
from suite_ledger.services.serving.invitations import Invitation
from suite_ledger.services.serving.office import Submission
from suite_ledger.views.as_json import plain
from suite_ledger.views.tasks import Task
from suite_ledger.web.site import ThisSite

_FAULTS_SHOWN = 10


class _Sent(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class SentPlace(_Sent):
    """One ballot; with no position, its batch; with no batch, its whole jurisdiction."""

    stratum: str
    jurisdiction: str
    tabulator: str = ""
    batch: str = ""
    position: int = 0

    @property
    def place(self) -> Place:
        return Place(**self.model_dump())


class SentReading(_Sent):
    """A finding is a list of the marked choices, a word such as "not found", or a count's tally."""

    place: SentPlace
    findings: dict[str, tuple[str, ...] | str | Tally]
    comment: str = ""
    source: str = ""
    part: int = 1
    mixed_with: tuple[str | SentPlace, ...] = ()

    @property
    def reading(self) -> Reading:
        found: Any = self.findings  # The rules say which words are votes.
        mixed = tuple(each if isinstance(each, str) else each.place for each in self.mixed_with)
        return Reading(self.place.place, found, self.comment, self.source, self.part, mixed)


class SentReadings(_Sent):
    by: tuple[str, ...] | str
    reason: str = ""
    readings: tuple[SentReading, ...]


class Refusal(BaseModel):
    """Nothing was logged."""

    problems: list[str]


_REFUSALS = {
    401: "The token is missing, wrong, expired or revoked.",
    403: "The token does not reach this.",
    422: "The request is malformed, or breaks a rule of the audit.",
    429: "Too many wrong tokens.",
    503: "The ledger cannot be used just now. Send it again.",
}
_CONFLICT = "A reading differs from the log, and no reason was given."

router = APIRouter(
    prefix="/api",
    responses={code: {"model": Refusal, "description": said} for code, said in _REFUSALS.items()},
)
Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


async def _invited(request: Request, bearer: Bearer, site: ThisSite) -> Invitation:
    invitation = await site.access.of_token(request, bearer.credentials if bearer else "")
    if invitation.jurisdiction is None:
        raise HTTPException(403, "The official's link only watches. Use a board's token.")
    return invitation


Invited = Annotated[Invitation, Depends(_invited)]


@router.get("/tasks", response_model=list[Task])
def tasks(invitation: Invited, site: ThisSite, done: bool = False) -> Response:
    """What this board has still to read, in retrieval order; with `done`, what it has read too."""
    listed = site.office.assignment(invitation).tasks
    return JSONResponse(plain([task for task in listed if done or not task.done]))


@router.get("/contests", response_model=list[Contest])
def contests(invitation: Invited, site: ThisSite) -> Response:
    """The audit's contests, with their choices."""
    work = site.office.assignment(invitation).work
    return JSONResponse([contest.model_dump() for contest in work.contests])


@router.post(
    "/readings",
    response_model=Recorded,
    responses={409: {"model": Refusal, "description": _CONFLICT}},
    # The body is parsed here, so that a stranger's is never parsed at all.
    openapi_extra={
        "requestBody": {
            "required": True,
            "content": {
                "application/json": {"schema": {"$ref": "#/components/schemas/SentReadings"}}
            },
        }
    },
)
async def readings(request: Request, invitation: Invited, site: ThisSite) -> Response:
    """Log all of these or none, and answer once they are on the disk. A repeat logs nothing."""
    sent = await run_in_threadpool(_parsed, await request.body())
    given = [each.reading for each in sent.readings]
    submission = Submission(invitation, given, one_or_many(sent.by), sent.reason)
    return JSONResponse(plain(await asyncio.wrap_future(site.office.submit(submission))))


def _parsed(body: bytes) -> SentReadings:
    try:
        sent = SentReadings.model_validate_json(body)
    except ValidationError as error:
        faults = error.errors()[:_FAULTS_SHOWN]
        raise AuditError(
            *(f"{'.'.join(map(str, f['loc'])) or 'The body'}: {f['msg']}." for f in faults),
            "See /openapi.json for the form.",
        ) from None
    json.loads(body, object_pairs_hook=_require_distinct)
    return sent


def _require_distinct(pairs: list[tuple[str, object]]) -> None:
    """A parser would keep the last of two findings for one contest, and say nothing."""
    for name, times in Counter(name for name, _ in pairs).items():
        if times > 1:
            raise AuditError(f'"{name}" is given twice in one object. Keep the right one.')
