"""What the routes share: the office that they serve, a form's fields, and kinds of response."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated
from urllib.parse import parse_qs

from fastapi import Depends, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from suite_ledger.election.ballots import Place, Votes
from suite_ledger.errors import AuditError
from suite_ledger.services.serving.invitations import Invitation
from suite_ledger.services.serving.office import Conflict, Office, OutOfReach, Unavailable
from suite_ledger.web.access import Access, home_of
from suite_ledger.web.templating import fill_page

Fields = dict[str, list[str]]
# In a demonstration only: what stands in for a ballot's paper.
Paper = Callable[[Place], Votes]

_STATUS: Mapping[type[AuditError], int] = {OutOfReach: 403, Conflict: 409, Unavailable: 503}


@dataclass(frozen=True)
class Site:
    office: Office
    access: Access
    paper: Paper | None


async def site_of(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


ThisSite = Annotated[Site, Depends(site_of)]


async def fields_of(request: Request) -> Fields:
    sent = await request.body() if request.method == "POST" else request.scope["query_string"]
    return parse_qs(sent.decode(errors="replace"), keep_blank_values=True)


Sent = Annotated[Fields, Depends(fields_of)]


def first(fields: Fields, name: str) -> str:
    return fields.get(name, [""])[0].strip()


def status_of(error: AuditError) -> int:
    return _STATUS.get(type(error), 422)


def page(template: str, status: int = 200, /, **values: object) -> HTMLResponse:
    return HTMLResponse(fill_page(template, **values), status)


def go_to(request: Request, address: str) -> Response:
    """Our script would fetch a redirection's page only to load it again, so it is just told."""
    if "x-tell-location" in request.headers:
        return Response(status_code=204, headers={"Location": address})
    return RedirectResponse(address, 303)


def set_cookie(
    request: Request, response: Response, invitation: Invitation, name: str, value: str
) -> None:
    response.set_cookie(
        name,
        value,
        max_age=int((invitation.expires - datetime.now(UTC)).total_seconds()) + 1,
        path=home_of(invitation),
        secure=request.url.scheme == "https" or "https:" in request.headers.get("origin", ""),
        httponly=True,
        samesite="strict",
    )
