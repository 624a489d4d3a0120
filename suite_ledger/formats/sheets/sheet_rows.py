"""The columns of a sheet, and finding the place that each of its rows names."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from suite_ledger.audit.steps.readings import Reading
from suite_ledger.election.ballots import (
    Place,
    Vote,
)
from suite_ledger.election.contests import Contest
from suite_ledger.election.names import suggestion
from suite_ledger.errors import AuditError
from suite_ledger.formats.sheets.typed_rankings import excess_ranks
from suite_ledger.tables.altered_ids import KnownIds, matching_ids
from suite_ledger.tables.rows import Row, Table, header_key, parse_count
from suite_ledger.views.tasks import Task
from suite_ledger.views.worklist import Worklist

PLACE_COLUMNS = ("stratum", "jurisdiction", "tabulator", "batch")
TALLY_COLUMNS = ("contest", "choice", "votes")
PART, MIXED_WITH = "part", "mixed with"
# Stands under a contest that a ballot was not drawn for. It says nothing of the paper.
NOT_ASKED = "(not asked)"


@dataclass
class Sheet:
    readings: list[Reading] = field(default_factory=list)
    # Every place that it names, in its order, filled in or not.
    listed: dict[Place, None] = field(default_factory=dict)
    # Of ballots whose rows have no votes yet.
    comments: dict[Place, str] = field(default_factory=dict)
    # Carried here so that they can be given together with those that the rules find.
    problems: list[str] = field(default_factory=list)
    # What can be read, but is likely a slip.
    queries: list[str] = field(default_factory=list)
    # Whether it names a place that the worklist lacks.
    has_strays: bool = False

    @property
    def unread(self) -> set[Place]:
        return self.listed.keys() - {reading.place for reading in self.readings}

    def all_problems(self, name: str) -> list[str]:
        """In the order of their lines. A sheet with nothing filled in is a problem too."""

        def line(problem: str) -> int:
            found = re.match(rf"{re.escape(name)}, line ([0-9]+)", problem)
            return int(found[1]) if found else 0

        if not (self.problems or self.readings):
            return [f'{name}: nothing is filled in. For a ballot with no vote, write "blank".']
        return sorted(self.problems, key=line)


class SheetRows:
    """What both kinds of sheet share: the header, and finding the place that a row names."""

    def __init__(self, table: Table, index: int, work: Worklist, own: tuple[str, ...]) -> None:
        self.name, self.header, self.body = table.name, table.rows[index], table.rows[index + 1 :]
        self.contests = {contest.name: contest for contest in work.contests}
        self.tasks = work.by_place()
        self.sheet = Sheet()
        self.columns: dict[str, int] = {}
        self.contest_columns: dict[str, int] = {}
        for column, cell in enumerate(self.header.cells):
            self._name_column(column, cell, (*PLACE_COLUMNS, *own))
        self._ids: dict[tuple[str, ...], KnownIds] = {}
        self._below: dict[tuple[str, ...], set[str]] = defaultdict(set)
        for batch in {place[:4] for place in self.tasks}:
            for depth in range(4):
                self._below[batch[:depth]].add(batch[depth])

    def _name_column(self, column: int, cell: str, fixed: tuple[str, ...]) -> None:
        key, contests = header_key(cell), matching_ids(cell, self.contests)
        if contests and not (key in fixed and key not in self.columns):
            key, columns = contests[0], self.contest_columns
        elif key in (*fixed, "comment") or ("votes" in fixed and key in (PART, "mixedwith")):
            columns = self.columns
        else:
            return
        if columns.setdefault(key, column) != column or len(contests) > 1:
            raise AuditError(f'{self.at(self.header)}: two columns are named "{cell}". Keep one.')

    def at(self, row: Row) -> str:
        return f"{self.name}, line {row.line}"

    def cell(self, row: Row, column: str) -> str:
        return row.cell(self.columns.get(column))

    def rows(self) -> Iterator[Row]:
        # Sheets that were pasted together repeat the header.
        return (row for row in self.body if row.cells != self.header.cells)

    @contextmanager
    def noting(self, row: Row) -> Iterator[None]:
        try:
            yield
        except AuditError as error:
            self.sheet.problems += (f"{self.at(row)}: {problem}" for problem in error.problems)

    def query_ranks(self, row: Row, contest: Contest, vote: Vote) -> None:
        if excess := excess_ranks(contest, vote):
            self.sheet.queries.append(
                f'{self.at(row)}: check the ranking in "{contest.name}": {excess}.'
            )

    def count(self, row: Row, column: str) -> int:
        try:
            return parse_count(self.cell(row, column))
        except ValueError as error:
            raise AuditError(f"{column}: {error}. Write a whole number.") from None

    def task(self, row: Row, position: int = 0) -> Task:
        if row.width > self.header.width:
            raise AuditError(
                "the row has more cells than the header. Put quotes around a cell that holds a "
                "comma, or give the column a name."
            )
        written = [self.cell(row, column) for column in PLACE_COLUMNS]
        if not all(written[:2]):
            raise AuditError(
                "the row names no stratum or no jurisdiction. Fill it in, or delete a row of "
                "totals or notes."
            )
        found: tuple[str, ...] = ()
        for column, cell in zip(PLACE_COLUMNS, written, strict=True):
            known = self._ids.setdefault(found, KnownIds(sorted(self._below[found])))
            matches = known.matching(cell) or [cell]
            if len(matches) > 1:
                raise AuditError(f'{column} "{cell}" could be {" or ".join(matches)}. Retype it.')
            found += (matches[0],)
        place = Place(found[0], found[1], found[2], found[3], position)
        if place not in self.tasks:
            self.sheet.has_strays = True
            what = "was not drawn" if place.batch else "has no hand count to record"
            hint = "" if self._below[found[:1]] else suggestion(found[0], self._below[()])
            extra = " To count it all the same, choose it with `suite-ledger extra-batches`."
            raise AuditError(
                f'{place} {what} in stratum "{place.stratum}".{hint} Check it against '
                f"`suite-ledger sheet`.{extra if place.batch and not position else ''}"
            )
        self.sheet.listed[place] = None
        return self.tasks[place]
