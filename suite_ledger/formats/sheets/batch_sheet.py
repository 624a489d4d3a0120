"""Read the counts of a batch sheet. sheet_reader.py gives the layout."""

from collections import Counter
from dataclasses import dataclass, field

from suite_ledger.audit.events import Tally
from suite_ledger.audit.steps.readings import Reading
from suite_ledger.election.ballots import (
    ABSENT,
    NO_CONSENSUS,
    WRITE_IN,
    Place,
)
from suite_ledger.election.contests import Contest
from suite_ledger.election.names import fold, suggestion
from suite_ledger.errors import AuditError
from suite_ledger.formats.sheets import cells
from suite_ledger.formats.sheets.sheet_rows import (
    PART,
    Sheet,
    SheetRows,
)
from suite_ledger.tables.altered_ids import matching_ids
from suite_ledger.tables.rows import Row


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


class BatchSheet(SheetRows):
    def read(self) -> Sheet:
        batches: dict[tuple[Place, int], _Counts] = {}
        for row in self.rows():
            with self.noting(row):
                key = self.task(row).place, self.count(row, PART) if self.cell(row, PART) else 1
                counts = batches.setdefault(key, _Counts(row))
                was_faulty, counts.faulty = counts.faulty, True
                (self._add if self.cell(row, "votes") else self._note_empty)(row, counts)
                counts.faulty = was_faulty
                counts.comments.append(cells.as_typed(self.cell(row, "comment")))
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
            self.query_ranks(row, contest, vote)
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
