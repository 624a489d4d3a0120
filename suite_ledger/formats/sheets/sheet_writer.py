"""Lay out a sheet, and write it as CSV. sheet_reader.py gives the layout."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from suite_ledger.audit.events import Tally
from suite_ledger.audit.steps.readings import Reading
from suite_ledger.election.ballots import ABSENT, NO_CONSENSUS, Place
from suite_ledger.election.contests import Contest
from suite_ledger.formats.sheets import cells
from suite_ledger.formats.sheets.cells import inert
from suite_ledger.formats.sheets.sheet_rows import (
    MIXED_WITH,
    NOT_ASKED,
    PART,
    PLACE_COLUMNS,
    TALLY_COLUMNS,
)
from suite_ledger.tables.rows import header_key
from suite_ledger.views.tasks import Task

WHOLE_JURISDICTION = "every ballot of this jurisdiction and stratum"
_LINES_FOR_RANKINGS = 20


@dataclass(frozen=True)
class Grid:
    header: list[str]
    rows: list[list[str]]
    # The contest that each column takes votes for.
    contests: dict[int, Contest] = field(default_factory=dict)
    # The column in which a count's rankings are written, if it has any.
    rankings: int | None = None


def grid(tasks: Sequence[Task], contests: Iterable[Contest], filled: Iterable[Reading]) -> Grid:
    """The tasks are all ballots, or all batches and hand counts."""
    needed = {name for task in tasks for name in task.contests}
    parts: dict[Place, list[Reading]] = {}
    for reading in filled:
        needed.update(reading.findings)
        parts.setdefault(reading.place, []).append(reading)
    read = [contest for contest in contests if contest.name in needed or not tasks]
    batches = bool(tasks) and not tasks[0].place.position
    header = [*PLACE_COLUMNS, *(TALLY_COLUMNS if batches else ["position"])]
    columns = {} if batches else dict(enumerate(read, len(header)))
    header += (inert(contest.name) for contest in columns.values())
    extras = _extra_columns(tasks, header)
    rows = []
    for task in tasks:
        for reading in parts.get(task.place) or [Reading(task.place, {})]:
            beside = _beside(task, reading)
            for own in (_batch_rows if batches else _ballot_rows)(task, read, reading):
                rows.append(
                    [*map(inert, task.place[:4]), *own, *(inert(beside[n]) for n in extras)]
                )
                beside[MIXED_WITH] = ""
    ranked = batches and any(contest.ranked for contest in read)
    return Grid(header + extras, rows, columns, header.index("choice") if ranked else None)


def _beside(task: Task, reading: Reading) -> dict[str, str]:
    return {
        "no.": str(task.number),
        "round": str(task.round or ""),
        "location": task.location if task.place.batch else WHOLE_JURISDICTION,
        "imprinted id": task.imprinted_id,
        "board": str(task.board or ""),
        PART: str(reading.part) if reading.part > 1 else "",
        MIXED_WITH: "|".join(map(str, reading.mixed_with or task.mixed_with)),
        "comment": reading.comment,
    }


def _extra_columns(tasks: Sequence[Task], header: list[str]) -> list[str]:
    wanted = {
        "no.": True,
        # Each round's list is numbered from 1.
        "round": len({task.round for task in tasks}) > 1,
        "location": any(task.location or not task.place.batch for task in tasks),
        "imprinted id": any(task.imprinted_id for task in tasks),
        "board": any(task.board for task in tasks),
        PART: any(not task.place.position for task in tasks),
        MIXED_WITH: any(task.place.batch and not task.place.position for task in tasks),
        "comment": True,
    }
    taken = set(map(header_key, header))
    return [name for name, used in wanted.items() if used and header_key(name) not in taken]


def _ballot_rows(task: Task, contests: list[Contest], reading: Reading) -> Iterator[list[str]]:
    def cell(contest: Contest) -> str:
        elsewhere = not contest.covers(task.place)
        vote = ABSENT if elsewhere else reading.findings.get(contest.name)
        if vote is None and contest.name not in task.contests:
            return NOT_ASKED
        return "" if vote is None or isinstance(vote, Tally) else cells.vote_cell(contest, vote)

    yield [str(task.place.position), *map(cell, contests)]


def _batch_rows(task: Task, contests: list[Contest], reading: Reading) -> Iterator[list[str]]:
    tallies = {name: each for name, each in reading.findings.items() if isinstance(each, Tally)}
    yield ["", cells.BALLOTS_FOUND, next((str(t.ballots_found) for t in tallies.values()), "")]
    for contest in contests:
        if contest.name in task.contests or contest.name in tallies:
            name, tally = inert(contest.name), tallies.get(contest.name)
            lines = _ranking_lines(tally) if contest.ranked else _choice_lines(contest, tally)
            yield from ([name, *line] for line in lines)
            disputed = str(tally.no_consensus) if tally else ""
            yield [name, cells.word_cell(contest, NO_CONSENSUS), disputed]


def _choice_lines(contest: Contest, tally: Tally | None) -> Iterator[tuple[str, str]]:
    for choice in dict.fromkeys([*contest.tallied, *(tally.votes if tally else ())]):
        yield cells.choice_cell(contest, choice), str(tally.votes.get(choice, "")) if tally else ""


def _ranking_lines(tally: Tally | None) -> Iterator[tuple[str, str]]:
    """The board writes the rankings that it finds. To list those of the records would lead it."""
    if tally is None:
        yield from [("", "")] * _LINES_FOR_RANKINGS + [("blank", "")]
        return
    ranked = {text: n for text, n in tally.votes.items() if text not in ("", "blank")}
    yield from ((inert(text), str(ballots)) for text, ballots in ranked.items())
    yield "blank", str(tally.ballots_found - tally.no_consensus - sum(ranked.values()))


def as_csv(rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    # Excel needs a byte-order mark to see UTF-8; scripts are happier without one.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")
