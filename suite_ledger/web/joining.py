"""Opening a link, and giving the members' names."""

import json
from base64 import urlsafe_b64decode, urlsafe_b64encode
from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Request, Response

from suite_ledger.errors import AuditError
from suite_ledger.services.serving.invitations import Invitation
from suite_ledger.services.serving.office import Assignment, require_names
from suite_ledger.views.tasks import Task
from suite_ledger.web.access import COOKIE, home_of
from suite_ledger.web.site import Sent, Site, ThisSite, first, go_to, page, set_cookie, site_of

_NAMES = "names"
_LARGEST_COOKIE = 3800

router = APIRouter(include_in_schema=False)


@dataclass
class Board:
    site: Site
    invitation: Invitation
    # Empty until the members have given them.
    names: tuple[str, ...]
    _assignment: Assignment | None = None

    @property
    def home(self) -> str:
        return home_of(self.invitation)

    @property
    def assignment(self) -> Assignment:
        """Not for the event loop: it may wait for a commit."""
        if not self._assignment:
            self._assignment = self.site.office.assignment(self.invitation)
        return self._assignment

    def number_of(self, task: Task) -> str:
        """Each board's numbers begin again in each round, so any other list is named."""
        own, work = self.invitation.board, self.assignment.work
        lists = [f"board {task.board}"] if task.board and not own else []
        if task.round != work.round and task.place.batch:
            lists.append(f"round {task.round}" if task.round else "outside the sample")
        return f"No. {task.number}" + (f" ({', '.join(lists)})" if lists else "")

    def name_of(self, task: Task) -> str:
        kind = "Ballot" if task.place.position else "Count" if task.place.batch else "Hand count"
        return f"{kind} {self.number_of(task)}"


async def _board(request: Request) -> Board:
    site = await site_of(request)
    invitation = await site.access.of_cookie(
        request, f"/board/{request.path_params['invitation_id']}"
    )
    try:
        names = tuple(map(str, json.loads(urlsafe_b64decode(request.cookies[_NAMES] + "=="))))
    except (KeyError, TypeError, ValueError, RecursionError):
        names = ()
    return Board(site, invitation, names)


async def _named_board(request: Request) -> Board:
    if not (board := await _board(request)).names:
        raise HTTPException(303, "Give your names first.", {"Location": f"{board.home}/names"})
    return board


ThisBoard = Annotated[Board, Depends(_board)]
NamedBoard = Annotated[Board, Depends(_named_board)]


@router.get("/join")
async def ask_for_code() -> Response:
    return page("join.html", problem="")


@router.post("/join")
async def join(request: Request, sent: Sent, site: ThisSite) -> Response:
    token = "".join(first(sent, "token").rpartition("#")[2].split())
    try:
        invitation = await site.access.of_token(request, token)
    except HTTPException as refusal:
        response: Response = page("join.html", refusal.status_code, problem=refusal.detail)
        response.headers.update(refusal.headers or {})
        return response
    names = "" if invitation.jurisdiction is None else "/names"
    response = go_to(request, f"{home_of(invitation)}{names}")
    set_cookie(request, response, invitation, COOKIE, token)
    return response


@router.get("/board/{invitation_id}/names")
def ask_for_names(board: ThisBoard) -> Response:
    return page("names.html", board=board, typed=board.names, problems=())


@router.post("/board/{invitation_id}/names")
def give_names(request: Request, board: ThisBoard, sent: Sent) -> Response:
    names = [" ".join(name.split()) for name in sent.get("by", ()) if name.strip()]
    cookie = urlsafe_b64encode(json.dumps(names, ensure_ascii=False).encode()).decode().rstrip("=")
    try:
        require_names(names, board.assignment.work.signers)
        if len(cookie) > _LARGEST_COOKIE:
            raise AuditError("These names are too long together. Shorten them.")
    except AuditError as error:
        return page("names.html", 422, board=board, typed=names, problems=error.problems)
    response = go_to(request, board.home)
    set_cookie(request, response, board.invitation, _NAMES, cookie)
    return response
