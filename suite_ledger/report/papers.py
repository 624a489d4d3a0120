"""The papers that a board prints: a retrieval list, placeholder slips and tally sheets."""

from collections.abc import Sequence
from itertools import groupby

from suite_ledger.election.ballots import describe
from suite_ledger.formats.sheets.cells import VOTE_KEYS
from suite_ledger.formats.sheets.typed_rankings import ordinal
from suite_ledger.ledger.notes import Verifier
from suite_ledger.report.rendering import render
from suite_ledger.views.next_step import by_names
from suite_ledger.views.tasks import Task
from suite_ledger.views.worklist import Worklist

# Of ranks on a tally sheet. A board writes any more beside them.
_MOST_BOXES = 24


def papers_page(work: Worklist, tasks: Sequence[Task]) -> str:
    """Each board's papers begin on a new page."""
    grouped = groupby(tasks, key=lambda task: (task.place.jurisdiction, task.board))
    return render(
        "papers.html",
        work=work,
        keys=[(describe(vote), key) for key, vote in VOTE_KEYS.items()],
        ranks=[ordinal(rank) for rank in range(1, _MOST_BOXES + 1)],
        contests={contest.name: contest for contest in work.contests},
        boards=[(name, board, list(own)) for (name, board), own in grouped],
    )


def instructions_page(
    work: Worklist, tasks: Sequence[Task], sheets: Sequence[str], papers: str
) -> str:
    """What a county does with its bundle."""
    return render(
        "instructions.html",
        work=work,
        sheets=sheets,
        papers=papers,
        ballots=sum(bool(task.place.position) for task in tasks),
        counts=sum(not task.place.position for task in tasks),
        ranked=any(
            c.ranked and any(c.name in task.contests for task in tasks) for c in work.contests
        ),
        by=by_names(work.signers),
        fingerprint=work.county_key and Verifier.parse(work.county_key).fingerprint,
    )
