"""A board's pages: its list, then for each ballot or count the entry, the review and the save.

Nothing is kept between pages. Each form carries the whole entry, so any page may be sent again.
"""

import asyncio
from functools import lru_cache
from hashlib import sha256

from fastapi import APIRouter, HTTPException, Request, Response
from starlette.concurrency import run_in_threadpool

from suite_ledger.election.ballots import Place
from suite_ledger.errors import AuditError
from suite_ledger.formats.sheets.typed_rankings import oddities
from suite_ledger.services.serving.office import LONGEST_COMMENT, Submission, Unavailable
from suite_ledger.views.tasks import Task
from suite_ledger.web.entry_form import EntryForm, Incomplete
from suite_ledger.web.joining import Board, NamedBoard, ThisBoard
from suite_ledger.web.site import Fields, Sent, first, go_to, page, status_of

router = APIRouter(prefix="/board/{invitation_id}", include_in_schema=False)

_NOT_LISTED = (
    "This is not on your board's list. The official may have shared out the work anew. Go back to "
    "your list."
)


@lru_cache(maxsize=1 << 16)
def key_of(place: Place) -> str:
    """Unlike its number, a place's key stays when the work is shared out anew."""
    return sha256(repr(tuple(place)).encode()).hexdigest()[:16]


@router.get("")
def show_list(board: NamedBoard, sent: Sent) -> Response:
    return _page("list.html", 200, board, sent, when_done=board.site.office.when_done(board.names))


@router.api_route("/read/{key}", methods=["GET", "POST"])
def show_entry(board: NamedBoard, key: str, sent: Sent) -> Response:
    form = _form(board, key, sent)
    is_saved = form.task.done or (form.task.read_before and "earlier" in sent)
    if board.assignment.barred or (is_saved and not sent.keys() & {"ask", "edit"}):
        remarks = board.site.office.remarks(form.task.place)
        return _page("saved.html", 200, board, sent, form=form, remarks=remarks)
    return _entry(board, form, sent, {})


@router.api_route("/read/{key}/review", methods=["GET", "POST"])
def show_review(board: NamedBoard, key: str, sent: Sent) -> Response:
    return _review(board, key, sent, board.names)


@router.post("/read/{key}/save")
async def save(request: Request, board: ThisBoard, key: str, sent: Sent) -> Response:
    """The names are those that the review showed."""
    by, form = tuple(sent.get("by", ())), await run_in_threadpool(_form, board, key, sent)
    try:
        reading = form.reading(_line(sent, "comment"))
        reason, seen = _line(sent, "reason"), first(sent, "seen")
        submission = Submission(board.invitation, [reading], by, reason, seen)
        recorded = await asyncio.wrap_future(board.site.office.submit(submission))
    except Unavailable:
        raise
    except AuditError as error:
        return await run_in_threadpool(_review, board, key, sent, by, error)
    tasks = board.assignment.tasks
    after = tasks.index(form.task)
    left = (task for task in (*tasks[after + 1 :], *tasks[:after]) if not task.done)
    # Mixing batches changes the list, so what came next may be on it no longer.
    to_list = reading.mixed_with or ((form.task.done or form.corrects) and not recorded.unchanged)
    following = None if to_list else next(left, None)
    onward = f"/read/{key_of(following.place)}" if following else ""
    repeated = "&again=1" * bool(recorded.unchanged and reading.comment)
    return go_to(request, f"{board.home}{onward}?saved={key}{repeated}")


def _line(sent: Fields, name: str) -> str:
    return " ".join(first(sent, name).split())


def _task(board: Board, key: str) -> Task | None:
    return next((task for task in board.assignment.tasks if key_of(task.place) == key), None)


def _form(board: Board, key: str, sent: Fields) -> EntryForm:
    if not (task := _task(board, key)):
        raise HTTPException(403, _NOT_LISTED)
    saved = board.site.office.saved(task.place)
    return EntryForm(board.assignment.work.contests, task, saved, sent)


def _page(template: str, status: int, board: Board, sent: Fields, **values: object) -> Response:
    """Word of a save comes from what is on the disk, whatever the address claims."""
    just = _task(board, first(sent, "saved")) if "saved" in sent else None
    tasks = board.assignment.tasks
    # Earlier rounds are out of the way, unless one of their ballots is wanted again.
    latest = board.assignment.work.round
    current = [task for task in tasks if not task.done or task.round in (0, latest)]
    return page(
        template,
        status,
        board=board,
        current=current,
        unread=[task for task in current if not task.done],
        just=just and just.done and (just, board.site.office.saved(just.place)),
        just_earlier=just and just.read_before and just,
        again="again" in sent,
        key_of=key_of,
        **values,
    )


def _entry(board: Board, form: EntryForm, sent: Fields, problems: dict[str, str]) -> Response:
    place = form.task.place
    template = "ballot.html" if place.position else "count.html"
    paper = board.site.paper(place) if board.site.paper and place.position else None
    status = 422 if problems else 200
    return _page(template, status, board, sent, form=form, problems=problems, paper=paper)


def _review(
    board: Board, key: str, sent: Fields, by: tuple[str, ...], refusal: AuditError | None = None
) -> Response:
    form = _form(board, key, sent)
    try:
        reading = form.reading(_line(sent, "comment")[:LONGEST_COMMENT])
        recorded = board.site.office.preview(Submission(board.invitation, [reading], by))
    except Incomplete as error:
        return _entry(board, form, sent, dict(error.by_field))
    except AuditError as error:
        if status_of(error) != 422:
            raise
        # The page already says which ballot it is.
        said = (each.removeprefix(f"{form.task.place}: ") for each in error.problems)
        return _entry(board, form, sent, {f"-{n}": _sentence(each) for n, each in enumerate(said)})
    return _page(
        "review.html",
        status_of(refusal) if refusal else 200,
        board,
        sent,
        form=form,
        reading=reading,
        recorded=recorded,
        # What the rules say of mixed batches is worded for a sheet. The page has its own words.
        slips=[
            *board.site.office.slips(reading),
            *(() if reading.mixed_with or form.saved.mixed_with else recorded.warnings),
        ],
        oddities={
            contest.name: oddities(ranking, contest)
            for _, contest in form.asked
            if contest.ranked and isinstance(ranking := reading.findings[contest.name], tuple)
        },
        by=by,
        comment=_line(sent, "comment"),
        reason=_line(sent, "reason"),
        problems=refusal.problems[-1:] if refusal else (),
    )


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]
