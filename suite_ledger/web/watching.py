"""Watching the audit: the public's pages, and the official's view of the boards."""

import asyncio
import json
import logging
import os
import re
from collections import Counter, defaultdict
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass
from functools import partial
from hashlib import sha256
from typing import Annotated, Any, BinaryIO, TypeVar

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.responses import HTMLResponse, PlainTextResponse, StreamingResponse
from markupsafe import Markup
from starlette.concurrency import run_in_threadpool

from suite_ledger.election.risk_words import limit_text, risk_text
from suite_ledger.errors import AuditError
from suite_ledger.services.serving.public_copies import Export, Moment, PublicCopies
from suite_ledger.verifier.assembly import verifier_page
from suite_ledger.views.status import Status
from suite_ledger.web.pacing import Latest, Pacer
from suite_ledger.web.site import ThisSite, page
from suite_ledger.web.templating import fill_page

REQUESTS_A_SECOND, BYTES_A_SECOND = 60, 25_000_000
# A copy of a log of 30,000 events is made at most every 5 seconds, and its report every 30.
_COPY_PACE, _REPORT_PACE = 6_000, 1_000
_CHUNK = 1 << 17
_BROKEN = "This cannot be shown just now. The official's terminal says why."

T = TypeVar("T")
router = APIRouter()


@dataclass(frozen=True)
class Copy:
    content: bytes
    tag: str

    @classmethod
    def of(cls, content: bytes) -> "Copy":
        return cls(content, f'"{sha256(content).hexdigest()[:24]}"')


class Gallery:
    """The copies that readers share. All come from one export, so none is ahead of /audit.zip."""

    def __init__(self, copies: PublicCopies) -> None:
        self.copies = copies
        self.requests = Pacer(REQUESTS_A_SECOND)
        self.page_bytes, self.download_bytes = Pacer(BYTES_A_SECOND), Pacer(BYTES_A_SECOND)
        self.export = Latest(self._export, _COPY_PACE)
        self.status = Latest(partial(self._from_export, copies.status), _COPY_PACE)
        self.report = Latest(partial(self._from_export, self._report_page), _REPORT_PACE)

    async def now(self) -> Moment:
        return await _quietly(self.copies.now)

    async def _export(self, now: Moment) -> tuple[Moment, Export]:
        made = await _quietly(self.copies.export)
        return made.moment, made

    async def _from_export(
        self, make: Callable[[Export], bytes], now: Moment
    ) -> tuple[Moment, Copy]:
        source = await self.export.as_of(now)
        return source.moment, await _quietly(lambda: Copy.of(make(source)))

    def _report_page(self, source: Export) -> bytes:
        report, status = self.copies.report(source)
        # Its own template wrote these tags, and escaped everything between them.
        title = report.partition("<title>")[2].partition("</title>")[0]
        body = report.partition("<body>")[2].rpartition("</body>")[0]
        head, end, rest = body.partition("</header>")
        parts = {"title": title, "head": head + end, "rest": rest}
        trusted = {name: Markup(part) for name, part in parts.items()}
        return fill_page("public.html", status=status, **trusted).encode()


async def _quietly(work: Callable[[], T]) -> T:
    """A refusal names the server's files, so it is for the terminal alone."""
    try:
        return await asyncio.to_thread(work)
    except (AuditError, OSError) as error:
        logging.getLogger("uvicorn.error").error("The public pages cannot be made: %s", error)
        # Whoever waits for this copy shares the failure, so it is tried at most once a second.
        await asyncio.sleep(1)
        raise HTTPException(503, _BROKEN, {"Retry-After": "10"}) from None


async def _in_turn(request: Request) -> Gallery:
    gallery: Gallery = request.app.state.gallery
    gallery.requests.require_room()
    await gallery.requests.take(1)
    return gallery


InTurn = Annotated[Gallery, Depends(_in_turn)]


async def _send(request: Request, gallery: Gallery, copy: Copy, media_type: str) -> Response:
    if request.headers.get("if-none-match") == copy.tag:
        return Response(status_code=304, headers={"ETag": copy.tag})
    gallery.page_bytes.require_room()
    await gallery.page_bytes.take(len(copy.content))
    return Response(copy.content, media_type=media_type, headers={"ETag": copy.tag})


@router.get("/", response_class=HTMLResponse)
async def report(request: Request, gallery: InTurn) -> Response:
    """The report, as `suite-ledger report` writes it from the public export."""
    copy = await gallery.report.as_of(await gallery.now())
    return await _send(request, gallery, copy, "text/html")


@router.get("/api/status", response_model=Status)
async def status(request: Request, gallery: InTurn) -> Response:
    """As `suite-ledger status --json` gives it."""
    copy = await gallery.status.as_of(await gallery.now())
    return await _send(request, gallery, copy, "application/json")


@router.get("/checkpoint", response_class=PlainTextResponse)
async def checkpoint(gallery: InTurn) -> Response:
    """The signed checkpoint of the export."""
    return PlainTextResponse((await gallery.export.as_of(await gallery.now())).checkpoint)


@router.get(
    "/audit.zip", response_class=Response, responses={200: {"content": {"application/zip": {}}}}
)
async def export(gallery: InTurn) -> Response:
    """The public export, which holds no record but those that decisions have revealed."""
    gallery.download_bytes.require_room()
    file = (await gallery.export.as_of(await gallery.now())).path.open("rb")
    headers = {
        "Content-Length": str(os.fstat(file.fileno()).st_size),
        "Content-Disposition": 'attachment; filename="audit.zip"',
    }
    return StreamingResponse(_paced(file, gallery.download_bytes), 200, headers, "application/zip")


def _policy_of(page: bytes) -> str:
    found = re.search(r'http-equiv="Content-Security-Policy"\s+content="([^"]*)"', page.decode())
    assert found
    return found[1]


async def _paced(file: BinaryIO, pacer: Pacer) -> AsyncIterator[bytes]:
    with file:
        while chunk := file.read(_CHUNK):
            await pacer.take(len(chunk))
            yield chunk


@router.get("/verify.html", response_class=HTMLResponse)
async def verifier(request: Request, gallery: InTurn) -> Response:
    """The second verifier, which checks /audit.zip in the reader's own browser."""
    response = await _send(request, gallery, Copy.of(verifier_page()), "text/html")
    # Its scripts and styles are inside it, and so is the policy that names them.
    response.headers["Content-Security-Policy"] = (
        f"{_policy_of(verifier_page())}; frame-ancestors 'none'"
    )
    return response


@router.get("/official/{invitation_id}", include_in_schema=False)
async def overview(request: Request, invitation_id: str, site: ThisSite) -> Response:
    invitation = await site.access.of_cookie(request, f"/official/{invitation_id}")
    gallery: Gallery = request.app.state.gallery
    signing = await run_in_threadpool(gallery.copies.office.signing, invitation)
    copy = await gallery.status.as_of(await gallery.now())
    return await run_in_threadpool(_overview, site, invitation.audit, signing, copy)


def _overview(site: ThisSite, audit: str, signing: set[str], copy: Copy) -> Response:
    found = json.loads(copy.content)
    counties: dict[str, list[Any]] = defaultdict(list)
    for row in found["progress"]:
        counties[row["jurisdiction"]].append(row)
    invited = site.office.invitations.in_force(audit)
    return page(
        "official.html",
        status=found,
        counties=counties,
        signing=signing,
        links=Counter((each.jurisdiction, each.board) for each in invited),
        risk_text=risk_text,
        limit_text=limit_text,
    )
