"""The routes put together, and what a refusal looks like: a page, or JSON under /api."""

from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import Any

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp

from suite_ledger.election.ballots import Place
from suite_ledger.errors import AuditError
from suite_ledger.services.serving.office import Office
from suite_ledger.services.serving.public_copies import PublicCopies
from suite_ledger.views.tasks import Task
from suite_ledger.web import board_api, board_pages, joining, watching
from suite_ledger.web.access import Access
from suite_ledger.web.guard import LARGEST_BODY, Guard
from suite_ledger.web.site import Paper, Site, page, status_of
from suite_ledger.web.templating import assets

_SAID = {
    404: "There is no page at this address.",
    405: "This address cannot be opened on its own. Go back, or open your link again.",
    413: f"A request may hold {LARGEST_BODY:,} bytes. Send less at a time.",
}
_files = APIRouter(include_in_schema=False)


class _Application(FastAPI):
    def openapi(self) -> dict[str, Any]:
        """Tasks and places are named tuples, which a schema takes for lists. We send objects."""
        if self.openapi_schema:
            return self.openapi_schema
        schemas = (document := super().openapi())["components"]["schemas"]
        sent = board_api.SentReadings.model_json_schema(ref_template="#/components/schemas/{model}")
        schemas |= sent.pop("$defs") | {"SentReadings": sent}
        for kind in (Task, Place):
            fields = zip(kind._fields, schemas[kind.__name__]["prefixItems"], strict=True)
            properties = dict(fields)
            schemas[kind.__name__] = {
                "type": "object",
                "properties": properties,
                "required": list(properties),
            }
        return document


def application(
    office: Office, copies: PublicCopies | None, origins: Sequence[str], paper: Paper | None = None
) -> ASGIApp:
    """With no `copies`, as for a county's sheet, there is nothing to watch."""
    app = _Application(
        title="suite-ledger",
        version=version("suite-ledger"),
        # Their pages load scripts from elsewhere.
        docs_url=None,
        redoc_url=None,
        # A trace would hold each request's token and votes.
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
        max_body_size=LARGEST_BODY,
        redirect_slashes=False,
    )
    app.state.site = Site(office, Access(office.invitations), paper)
    # Routes are tried in turn, and `include_router` makes each try cost several times as much.
    for router in (_files, board_pages.router, board_api.router, joining.router):
        app.router.routes += router.routes
    if copies:
        app.state.gallery = watching.Gallery(copies)
        app.router.routes += watching.router.routes
    else:
        app.add_api_route("/", joining.ask_for_code, include_in_schema=False)
    for kind in (AuditError, HTTPException, RequestValidationError, ClientDisconnect, Exception):
        app.add_exception_handler(kind, _refuse)

    return Guard(app, origins)


@_files.api_route("/static/{name}", methods=["GET", "HEAD"])
async def _static(name: str) -> Response:
    if not (asset := assets().get(name)):
        raise HTTPException(404)
    headers = {"Cache-Control": "public, max-age=31536000, immutable"}
    return Response(asset.content, media_type=asset.media_type, headers=headers)


async def _refuse(request: Request, error: Exception) -> Response:
    headers: Mapping[str, str] = {}
    problems: Sequence[str]
    if isinstance(error, AuditError):
        status, problems = status_of(error), error.problems
    elif isinstance(error, HTTPException):
        status, headers = error.status_code, error.headers or {}
        problems = [_SAID.get(status, error.detail)]
    elif isinstance(error, RequestValidationError):
        status, problems = 422, [f"{e['loc'][-1]}: {e['msg']}." for e in error.errors()]
    else:
        status, problems = 500, ["Something unexpected went wrong. Tell the official."]
    response: Response
    if (path := request.url.path).startswith("/api/"):
        response = JSONResponse({"problems": list(problems)}, status)
    else:
        own = path.startswith("/board/") and status not in (401, 429)
        response = page(
            "refusal.html",
            status,
            status=status,
            problems=problems,
            saving=request.method == "POST" and path.endswith("/save"),
            home="/".join(path.split("/")[:3]) if own else "",
        )
    response.headers.update(headers)
    return response
