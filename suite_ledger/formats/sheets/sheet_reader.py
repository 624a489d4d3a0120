"""Read a filled sheet.

A ballot sheet has a row for each ballot: `stratum,jurisdiction,tabulator,batch,position`, then a
column for each contest. A batch sheet has `stratum,jurisdiction,tabulator,batch,contest,choice,
votes`; with no tabulator and no batch, its rows are a jurisdiction's full hand count. It may also
have `part`, for teams that share a count, and `mixed with`, for batches that were counted together.
A ranked contest has rankings under `choice`, and the ballots that show each under `votes`.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from suite_ledger.audit.events import Tally
from suite_ledger.audit.steps.readings import Reading
from suite_ledger.election.ballots import (
    ABSENT,
    NO_CONSENSUS,
    NOT_FOUND,
    OVERVOTE,
    WRITE_IN,
    Place,
    Vote,
)
from suite_ledger.election.contests import Contest
from suite_ledger.election.names import fold, suggestion
from suite_ledger.errors import AuditError
from suite_ledger.formats.sheets import cells
from suite_ledger.tables.altered_ids import KnownIds, matching_ids
from suite_ledger.tables.rows import Row, Table, header_key, parse_count, read_table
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


def read_sheet(path: Path, work: Worklist) -> Sheet:
    table = read_table(path)
    index, own = _header(table)
    return (_BatchSheet if own == TALLY_COLUMNS else _BallotSheet)(table, index, work, own).read()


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


class _Layout:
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

    def _query_ranking(self, row: Row, contest: Contest, vote: Vote) -> None:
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


class _BallotSheet(_Layout):
    def read(self) -> Sheet:
        for row in self.rows():
            with self.noting(row):
                task = self._as_written(row, self.task(row, self._position(row)))
                self._require_columns(task)
                self._refuse_misplaced(row, task)
                if votes := self._votes(row, task):
                    reading = Reading(task.place, votes, self.cell(row, "comment"), self.at(row))
                    self.sheet.readings.append(reading.without_invalid_write_ins(self.contests))
        return self.sheet

    def _vote_cell(self, row: Row, contest: str) -> str:
        cell = row.cell(self.contest_columns.get(contest))
        return "" if fold(cell) == fold(NOT_ASKED) else cell

    def _as_written(self, row: Row, task: Task) -> Task:
        """A ballot that is pulled again is also on an earlier sheet, which may be corrected."""
        filled = [name for name in task.read_before if self._vote_cell(row, name)]
        if not filled or any(self._vote_cell(row, name) for name in task.contests):
            return task
        return task._replace(contests=tuple(filled))

    def _refuse_misplaced(self, row: Row, task: Task) -> None:
        """A vote beside its own empty cell would otherwise pass for a row not filled in."""
        empty = [n for n in task.contests if not self._vote_cell(row, n)]
        used = {*self.columns.values(), *self.contest_columns.values()} - {
            self.columns.get("comment")
        }
        printed = {"", task.location, task.imprinted_id, str(task.board), str(task.number)}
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


@dataclass
class _Counts:
    """The rows of one batch, gathered."""

    row: Row
    found: set[int] = field(default_factory=set)
    # By contest; None stands for no consensus.
    votes: dict[str, dict[str | None, int]] = field(default_factory=dict)
    comments: list[str] = field(default_factory=list)
    mixed_with: dict[str, None] = field(default_factory=dict)
    # The line of each count, by contest and choice.
    lines: dict[tuple[str, str | None], int] = field(default_factory=dict)
    # Contests whose line for write-ins was left empty.
    unfilled: dict[str, Row] = field(default_factory=dict)
    # By ranked contest, the ballots with no marks in it, if they are given.
    blanks: Counter[str] = field(default_factory=Counter)
    blank_lines: set[str] = field(default_factory=set)
    faulty: bool = False


class _BatchSheet(_Layout):
    def read(self) -> Sheet:
        batches: dict[tuple[Place, int], _Counts] = {}
        for row in self.rows():
            with self.noting(row):
                key = self.task(row).place, self.count(row, PART) if self.cell(row, PART) else 1
                counts = batches.setdefault(key, _Counts(row))
                was_faulty, counts.faulty = counts.faulty, True
                (self._add if self.cell(row, "votes") else self._note_empty)(row, counts)
                counts.faulty = was_faulty
                counts.comments.append(self.cell(row, "comment"))
                names = map(str.strip, self.cell(row, "mixedwith").split("|"))
                counts.mixed_with |= dict.fromkeys(filter(None, names))
        for (place, part), counts in batches.items():
            if (counts.found or counts.votes) and not counts.faulty:
                with self.noting(counts.row):
                    self.sheet.readings.append(self._reading(place, part, counts))
        return self.sheet

    def _reading(self, place: Place, part: int, counts: _Counts) -> Reading:
        tallies = {name: _tally(place, counts, name) for name in counts.votes}
        for name in (name for name in tallies if self.contests[name].ranked):
            self._check_adds_up(place, name, tallies[name], counts)
        self.sheet.queries += (
            f'{self.at(row)}: the write-ins in "{name}" are not filled in, and are taken as 0.'
            for name, row in counts.unfilled.items()
            if name in tallies and WRITE_IN not in tallies[name].votes
        )
        comment = " ".join(filter(None, dict.fromkeys(counts.comments)))
        return Reading(place, tallies, comment, self.at(counts.row), part, tuple(counts.mixed_with))

    def _check_adds_up(self, place: Place, name: str, tally: Tally, counts: _Counts) -> None:
        """No ranking has a line of its own to be left empty, so only the sum shows a lost one."""
        given = sum(tally.votes.values()) + tally.no_consensus + counts.blanks[name]
        start = f'"{name}" has lines for {given:,} of the {tally.ballots_found:,} ballots found'
        # A script's sheet may have no line for blanks. An empty one is not yet counted.
        if name in {*counts.blanks, *counts.blank_lines} and given != tally.ballots_found:
            raise AuditError(
                f'{place}: {start}. Its rankings, "blank" and "{NO_CONSENSUS}" must add up to '
                'them. Count a ballot without the contest as "blank".'
            )
        if given < tally.ballots_found:
            self.sheet.queries.append(
                f"{self.at(counts.row)}: {start}. The rest are taken as blank. Check that no "
                "ranking was left out."
            )

    def _note_empty(self, row: Row, counts: _Counts) -> None:
        if (comment := self.cell(row, "comment")).isdigit():
            raise AuditError(
                f'"{comment}" is under "comment", and the cell under "votes" is empty. Move the '
                "count to its own column."
            )
        choice, names = (
            self.cell(row, "choice"),
            matching_ids(self.cell(row, "contest"), self.contests),
        )
        if any(self.contests[name].ranked for name in names):
            if fold(choice) == "blank":
                counts.blank_lines.update(names)
            elif choice and fold(choice) != fold(NO_CONSENSUS):
                raise AuditError(f'"{choice}" has no count. Write its ballots under "votes".')
        elif fold(choice) == fold(WRITE_IN):
            counts.unfilled |= dict.fromkeys(names, row)

    def _add_ranking(self, row: Row, contest: Contest, counts: _Counts) -> None:
        """A ranking may be on many lines, as when each ballot has its own."""
        cell, number = self.cell(row, "choice"), self.count(row, "votes")
        if not (cell or number):
            return
        if not cell:
            raise AuditError('the count has no ranking. Write one under "choice", or "blank".')
        vote, votes = cells.parse_vote(contest, cell), counts.votes.setdefault(contest.name, {})
        if vote in ((), ABSENT):
            counts.blanks[contest.name] += number
        elif isinstance(vote, str):
            raise AuditError(
                f'a count has no line for "{cell}". Count the ballots that were found.'
            )
        else:
            key = cells.tally_key(contest, vote)
            votes[key] = votes.get(key, 0) + number

    def _add(self, row: Row, counts: _Counts) -> None:
        cell, number = self.cell(row, "choice"), self.count(row, "votes")
        contest = self._contest(self.cell(row, "contest"), cell)
        word = cells.reserved_word(contest, cell, cells.TALLY_WORDS)
        if contest and contest.ranked and not word:
            self._add_ranking(row, contest, counts)
            return
        choice = (
            None if word or not contest else cells.parse_choice(contest, cell, cells.TALLY_WORDS)
        )
        key = contest.name if contest else "", choice or f"({word})"
        if (first := counts.lines.setdefault(key, row.line)) != row.line:
            raise AuditError(
                f'"{cell}" has another count on line {first}. If two teams shared the count, write '
                f'2 under "{PART}" on each row of the second, and they are added up. Otherwise '
                "keep the right one."
            )
        if contest is None or word == cells.BALLOTS_FOUND:
            counts.found.add(number)
        else:
            counts.votes.setdefault(contest.name, {})[choice] = number

    def _contest(self, cell: str, choice: str) -> Contest | None:
        matches = matching_ids(cell, self.contests)
        if len(matches) == 1:
            return self.contests[matches[0]]
        if not cell and fold(choice) == fold(cells.BALLOTS_FOUND):
            return None
        if not cell:
            raise AuditError(
                f'"{choice}" has no contest. Name one, or write "{cells.BALLOTS_FOUND}".'
            )
        hint = suggestion(cell, self.contests) or " Copy its name from `suite-ledger sheet`."
        raise AuditError(f'"{cell}" is not a contest of this audit.{hint}')


def _tally(place: Place, counts: _Counts, contest: str) -> Tally:
    if len(counts.found) != 1:
        raise AuditError(f'{place} needs one count of "{cells.BALLOTS_FOUND}". Fill it in, once.')
    rows = counts.votes[contest]
    if None not in rows:
        raise AuditError(
            f'{place} has no count of "{NO_CONSENSUS}" in "{contest}". Fill it in, even if it is 0.'
        )
    votes = {choice: number for choice, number in rows.items() if choice is not None}
    return Tally(ballots_found=min(counts.found), no_consensus=rows[None], votes=votes)
