"""Read a filled sheet.

A ballot sheet has a row for each ballot: `stratum,jurisdiction,tabulator,batch,position`, then a
column for each contest. A batch sheet has `stratum,jurisdiction,tabulator,batch,contest,choice,
votes`; with no tabulator and no batch, its rows are a jurisdiction's full hand count. It may also
have `part`, for teams that share a count, and `mixed with`, for batches that were counted together.
A ranked contest has rankings under `choice`, and the ballots that show each under `votes`.
"""

from pathlib import Path

from suite_ledger.audit.steps.readings import Reading
from suite_ledger.election.ballots import (
    ABSENT,
    NOT_FOUND,
    OVERVOTE,
    Vote,
)
from suite_ledger.election.contests import Contest
from suite_ledger.election.names import fold
from suite_ledger.errors import AuditError
from suite_ledger.formats.sheets import cells
from suite_ledger.formats.sheets.batch_sheet import BatchSheet
from suite_ledger.formats.sheets.sheet_rows import (
    NOT_ASKED,
    PLACE_COLUMNS,
    TALLY_COLUMNS,
    Sheet,
    SheetRows,
)
from suite_ledger.tables.rows import Row, Table, header_key, read_table
from suite_ledger.views.tasks import Task
from suite_ledger.views.worklist import Worklist

_LINES_NAMED = 20


def read_sheet(path: Path, work: Worklist) -> Sheet:
    table = read_table(path)
    index, own = _header(table)
    return (BatchSheet if own == TALLY_COLUMNS else _BallotSheet)(table, index, work, own).read()


def is_sheet(path: Path) -> bool:
    try:
        _header(read_table(path))
    except AuditError:
        return False
    return True


def _header(table: Table) -> tuple[int, tuple[str, ...]]:
    """The header's row, and the columns that tell which kind of sheet it is."""
    for index, row in enumerate(table.rows):
        keys = {header_key(cell) for cell in row.cells}
        for own in (("position",), TALLY_COLUMNS):
            if {"stratum", "jurisdiction", "batch", *own} <= keys:
                return index, own
    raise AuditError(
        f"{table.name}, line {table.rows[0].line}: this is not a sheet. No row names the columns "
        f"{', '.join(PLACE_COLUMNS)}, and either position or {', '.join(TALLY_COLUMNS)}. Start "
        "from `suite-ledger sheet`."
    )


class _BallotSheet(SheetRows):
    def read(self) -> Sheet:
        self._unasked: dict[str, list[Row]] = {}
        for row in self.rows():
            with self.noting(row):
                task = self._as_written(row, self.task(row, self._position(row)))
                self._refuse_misplaced(row, task)
                task = self._as_asked(row, task)
                self._require_columns(task)
                comment = cells.as_typed(self.cell(row, "comment"))
                if votes := self._votes(row, task):
                    reading = Reading(task.place, votes, comment, self.at(row))
                    self.sheet.readings.append(reading.without_invalid_write_ins(self.contests))
                elif comment:
                    self.sheet.comments[task.place] = comment
        self.sheet.queries += (self._query_unasked(*each) for each in self._unasked.items())
        return self.sheet

    def _query_unasked(self, name: str, rows: list[Row]) -> str:
        """One for each contest, since a board may have filled in its whole column."""
        first, *others = rows
        lines = ", ".join(str(row.line) for row in others[:_LINES_NAMED])
        if len(others) > _LINES_NAMED:
            lines += f" and {len(others) - _LINES_NAMED:,} more"
        return (
            f'{self.at(first)}: "{name}" is filled in, though this ballot was not drawn for it. It '
            "is logged, and used if a later draw needs it. Check that it is not in the wrong "
            "column."
        ) + (f" The same goes for line{'s' * (len(others) > 1)} {lines}." if others else "")

    def _vote_cell(self, row: Row, contest: str) -> str:
        cell = row.cell(self.contest_columns.get(contest))
        return "" if fold(cell) == fold(NOT_ASKED) else cell

    def _as_written(self, row: Row, task: Task) -> Task:
        """A ballot that is pulled again is also on an earlier sheet, which may be corrected."""
        filled = [name for name in task.read_before if self._vote_cell(row, name)]
        if not filled or any(self._vote_cell(row, name) for name in task.contests):
            return task
        return task._replace(contests=tuple(filled))

    def _as_asked(self, row: Row, task: Task) -> Task:
        """A finished ballot has every round's contests, and this sheet may have one round's."""
        present = [name for name in task.contests if name in self.contest_columns]
        if not (task.done and present):
            return task
        cell = {name: fold(row.cell(self.contest_columns[name])) for name in present}
        return task._replace(contests=tuple(n for n in present if cell[n] != fold(NOT_ASKED)))

    def _refuse_misplaced(self, row: Row, task: Task) -> None:
        """A vote beside its own empty cell would otherwise pass for a row not filled in."""
        empty = [n for n in task.contests if not self._vote_cell(row, n)]
        used = {*self.columns.values(), *self.contest_columns.values()} - {
            self.columns.get("comment")
        }
        printed = {"", task.location, task.imprinted_id, str(task.board), str(task.number)}
        printed.add(str(task.round))
        for column, cell in enumerate(row.cells if empty else ()):
            if column not in used and cell not in printed:
                for name in (n for n in empty if cells.is_vote(self.contests[n], cell)):
                    raise AuditError(
                        f'"{cell}" is under "{self.header.cell(column)}", and the cell under '
                        f'"{name}" is empty. Move the vote to its own column.'
                    )

    def _position(self, row: Row) -> int:
        if not (position := self.count(row, "position")):
            raise AuditError("positions count from 1. Check the row against `suite-ledger sheet`.")
        return position

    def _require_columns(self, task: Task) -> None:
        for name in task.contests:
            if name not in self.contest_columns:
                self.sheet.problems.append(
                    f'{self.at(self.header)}: there is no column for "{name}". Add one, or mend '
                    "its heading."
                )

    def _votes(self, row: Row, task: Task) -> dict[str, Vote]:
        """Empty if the row is not filled in, or has a problem."""
        problems = len(self.sheet.problems)
        votes: dict[str, Vote] = {}
        for name in self.contest_columns:
            if not (cell := self._vote_cell(row, name)):
                continue
            with self.noting(row):
                contest = self.contests[name]
                vote = cells.parse_vote(contest, cell)
                if contest.covers(task.place):
                    votes[name] = vote
                    if name not in (*task.contests, *task.read_before, *task.also_read):
                        self._unasked.setdefault(name, []).append(row)
                    if contest.ranked:
                        self._query_ranking(row, contest, vote)
                    elif not isinstance(vote, str) and len(vote) > contest.votes_allowed:
                        self.sheet.queries.append(
                            f'{self.at(row)}: "{cell}" is {len(vote)} marks in "{name}", which '
                            f"allows {contest.votes_allowed}, so it is an overvote and counts for "
                            f'nobody. If the ballot has them all, you may write "{OVERVOTE}".'
                        )
                elif vote == OVERVOTE or (vote and not isinstance(vote, str)):
                    raise AuditError(
                        f'"{name}" is not meant to be on the ballots of {task.place[1]} in stratum '
                        f'"{task.place.stratum}". Write "{ABSENT}", or tell the audit\'s official.'
                    )
        if self.sheet.problems[problems:] or task.contests - self.contest_columns.keys():
            return {}
        # A ballot that is not found is not found for every contest.
        if set(votes.values()) == {NOT_FOUND}:
            return dict.fromkeys([*task.contests, *votes], NOT_FOUND)
        return votes

    def _query_ranking(self, row: Row, contest: Contest, vote: Vote) -> None:
        self.query_ranks(row, contest, vote)
        if vote == (OVERVOTE,) and contest.overvote == "skip":
            self.sheet.queries.append(
                f'{self.at(row)}: "{OVERVOTE}" is taken as a first rank that is overvoted, with no '
                f'marks after it. Later ranks count in "{contest.name}", so write any that it has.'
            )
        elif not isinstance(vote, str) and len(vote) == 1 and "|" in vote[0]:
            self.sheet.queries.append(
                f'{self.at(row)}: "{vote[0]}" is several marks in the first rank of '
                f'"{contest.name}", which is an overvote. If they are in order, join them with >.'
            )
