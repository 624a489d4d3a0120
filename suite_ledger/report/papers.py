"""The papers that a board prints: a retrieval list, placeholder slips and tally sheets."""

from collections.abc import Sequence
from itertools import groupby

from suite_ledger.audit.tasks import Task
from suite_ledger.audit.worklist import Worklist
from suite_ledger.report.rendering import render


def papers_page(work: Worklist, tasks: Sequence[Task]) -> str:
    """Each board's papers begin on a new page, and number its tasks in retrieval order."""
    grouped = groupby(tasks, key=lambda task: (task.place.jurisdiction, task.board))
    return render(
        "papers.html",
        work=work,
        contests={contest.name: contest for contest in work.contests},
        boards=[(name, board, list(own)) for (name, board), own in grouped],
    )
