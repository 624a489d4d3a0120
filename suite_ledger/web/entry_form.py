"""A reading as the fields of a form, and back.

Contests and choices go by number, so no name need survive a trip through the browser. Contest 3 is
the field `c3`. Its values are a choice's number, `RANK.CHOICE` in a grid, or one of `WORDS`. In a
count, `c3.0` is choice 0's votes or, if it is ranked, pile 0's ballots, with `c3.0.r` its ranks.
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from suite_ledger.audit.events import MOST_PARTS, Tally
from suite_ledger.audit.findings import Finding
from suite_ledger.audit.steps.mixed_batches import NONE
from suite_ledger.audit.steps.readings import Reading
from suite_ledger.election.ballots import ABSENT, NO_CONSENSUS, NOT_FOUND, OVERVOTE, Vote
from suite_ledger.election.contests import Contest
from suite_ledger.election.rankings import MOST_RANKS, parse_ranking, write_ranking
from suite_ledger.election.values import MOST_BALLOTS
from suite_ledger.errors import AuditError
from suite_ledger.services.serving.ballot_marks import (
    blanks_in,
    ovals,
    ranking_of,
    ranks_of,
    vote_of,
)
from suite_ledger.services.serving.office import Saved
from suite_ledger.tables.rows import parse_count
from suite_ledger.views.tasks import Task
from suite_ledger.web.site import Fields, first

# Each under its key at the prompt.
WORDS: dict[str, Vote] = {"b": (), "o": OVERVOTE, "a": ABSENT, "c": NO_CONSENSUS, "f": NOT_FOUND}
# What the page adds to a form's address, or asks for later, and is no part of the entry.
_BESIDE = ("by", "seen", "reason", "comment", "saved", "again", "more", "edit", "only")
_RANKS_SHOWN, _RANKS_COUNTED, _ROWS_SHOWN, _MORE = 10, 3, 6, 5


class Incomplete(AuditError):
    """The form does not make a reading yet."""

    def __init__(self, by_field: Mapping[str, str]) -> None:
        super().__init__(*by_field.values())
        self.by_field = by_field


class Asked(NamedTuple):
    field: str
    contest: Contest

    @property
    def ovals(self) -> tuple[str, ...]:
        return ovals(self.contest)


class EntryForm:
    def __init__(self, contests: Sequence[Contest], task: Task, saved: Saved, sent: Fields) -> None:
        self.task, self.saved = task, saved
        self.fields = {name: values for name, values in sent.items() if name not in _BESIDE}
        self._more = first(sent, "more")
        self._problems: dict[str, str] = {}
        typed = first(sent, "part")
        self.part = _number(typed, MOST_PARTS + 1) or 1 if not task.place.position else 1
        self.before = saved.parts.get(self.part, {})
        names = self.before if self.before and (task.done or "edit" in sent) else task.contests
        every = [Asked(f"c{number}", contest) for number, contest in enumerate(contests)]
        # Contests that were read at different times may have to be opened apart.
        known = {*task.contests, *(name for each in saved.parts.values() for name in each)}
        self.offered = [each for each in every if each.contest.name in known]
        if "ask" in sent:
            self.asked = [each for each in every if each.field in sent["ask"]]
        else:
            chosen = [each for each in self.offered if each.field in sent.get("only", ())]
            self.asked = chosen or [each for each in every if each.contest.name in names]
            self.fields = self._as_saved() | self.fields
            self.fields["ask"] = [each.field for each in self.asked]

    @property
    def corrects(self) -> bool:
        return any(each.contest.name in self.before for each in self.asked)

    @property
    def other_teams(self) -> list[int]:
        """Those that have counted any of these contests."""
        names = {each.contest.name for each in self.asked}
        parts = self.saved.parts
        return sorted(n for n in parts if n != self.part and names & parts[n].keys())

    def has(self, field: str, value: object) -> bool:
        return str(value) in self.fields.get(field, ())

    def text(self, field: str) -> str:
        return first(self.fields, field)

    @property
    def pairs(self) -> list[tuple[str, str]]:
        return [(name, value) for name, values in self.fields.items() for value in values]

    def was_lost_between(self, asked: Asked) -> bool:
        """Whether it was read in one round, and missing when it was wanted for this contest."""
        return self.before.get(asked.contest.name) == NOT_FOUND and any(
            finding != NOT_FOUND for finding in self.before.values()
        )

    def ranks(self, asked: Asked) -> int:
        """How many to show. The log may not say how many the paper has."""
        usual = _RANKS_SHOWN if self.task.place.position else _RANKS_COUNTED
        used = [len(self._grid(asked)), *map(len, map(self._selected, self._rows(asked)))]
        usual = asked.contest.ranks or min(len(asked.contest.markable), usual)
        return self._shown(f"{asked.field}.ranks", usual, used)

    def rows(self, asked: Asked) -> int:
        return self._shown(f"{asked.field}.rows", _ROWS_SHOWN, [len(self._rows(asked))])

    def _shown(self, field: str, usual: int, used: Sequence[int]) -> int:
        before = max(_number(self.text(field), MOST_RANKS) or usual, *used)
        return before + _MORE * (self._more == field)

    def reading(self, comment: str) -> Reading:
        self._problems = {}
        found: dict[str, Finding]
        if self.task.place.position:
            lost = "lost" in self.fields
            found = {a.contest.name: NOT_FOUND if lost else self._vote(a) for a in self.asked}
        else:
            ballots = self._count("found", "Ballots found")
            found = {asked.contest.name: self._tally(asked, ballots) for asked in self.asked}
            if self.text("part") not in ("", str(self.part)):
                self._problems["part"] = f"The team's number is from 1 to {MOST_PARTS:,}."
        if self._problems:
            raise Incomplete(self._problems)
        mixed = tuple(filter(None, map(str.strip, self.fields.get("mixed", ()))))
        parted = (NONE,) if self.saved.mixed_with and "mixed" in self.fields else ()
        return Reading(self.task.place, found, comment, part=self.part, mixed_with=mixed or parted)

    def _vote(self, asked: Asked) -> Vote:
        name, values = asked.contest.name, set(self.fields.get(asked.field, ()))
        words = [WORDS[value] for value in values & WORDS.keys()]
        grid = self._grid(asked)
        marked = [choice for n, choice in enumerate(asked.ovals) if str(n) in values]
        marks = sum(map(len, grid)) if asked.contest.ranked else len(marked)
        if not values or marks + len(words) != len(values):
            self._problems[asked.field] = f"{name}: mark what the paper shows, or choose Blank."
        elif words and len(values) > 1:
            self._problems[asked.field] = (
                f"{name}: keep either the marks, or just one of the answers below them."
            )
        if words:
            return words[0]
        return ranking_of(grid) if asked.contest.ranked else vote_of(asked.contest, marked)

    def _grid(self, asked: Asked) -> list[list[str]]:
        cells = (value.partition(".") for value in self.fields.get(asked.field, ()))
        places = {(_number(r, MOST_RANKS), _number(c, len(asked.ovals))) for r, _, c in cells}
        marks = sorted((r, c) for r, c in places if r is not None and c is not None)
        grid: list[list[str]] = [[] for _ in range(marks[-1][0] + 1 if marks else 0)]
        for rank, choice in marks:
            grid[rank].append(asked.ovals[choice])
        return grid

    def _tally(self, asked: Asked, ballots: int) -> Tally:
        contest, votes = asked.contest, dict[str, int]()
        for row in self._rows(asked) if contest.ranked else ():
            self._add_row(asked, row, votes)
        for number, choice in () if contest.ranked else enumerate(contest.markable):
            if choice in contest.tallied or self.text(f"{asked.field}.{number}"):
                votes[choice] = self._count(f"{asked.field}.{number}", f"{contest.name}, {choice}")
        disputed = self._count(f"{asked.field}.c", f"{contest.name}, We cannot agree")
        tally = Tally(ballots_found=ballots, no_consensus=disputed, votes=votes)
        if contest.ranked:
            over = self._count(f"{asked.field}.b", f"{contest.name}, Blank") - blanks_in(tally)
            if over and not self._problems:
                self._problems[asked.field] = (
                    f"{contest.name}: the piles, blanks and disputed ballots come to "
                    f"{ballots + over:,}, but {ballots:,} were found. Check the count."
                )
        return tally

    def _rows(self, asked: Asked) -> list[str]:
        rows: list[str] = []
        while f"{asked.field}.{len(rows)}.r" in self.fields:
            rows.append(f"{asked.field}.{len(rows)}")
        return rows

    def _selected(self, row: str) -> list[str]:
        return self.fields[f"{row}.r"][:MOST_RANKS]

    def _add_row(self, asked: Asked, row: str, votes: dict[str, int]) -> None:
        names = {str(n): [choice] for n, choice in enumerate(asked.contest.markable)}
        names |= {"o": [OVERVOTE], "": []}
        ranking = write_ranking(ranking_of([names.get(v, [v]) for v in self._selected(row)]))
        label = f"{asked.contest.name}, pile {int(row.rpartition('.')[2]) + 1}"
        if ranking:
            votes[ranking] = min(votes.get(ranking, 0) + self._count(row, label), MOST_BALLOTS)
        elif self.text(row).strip("0"):
            self._problems[row] = f"{label}: choose its ranking. Blanks have a box below."

    def _count(self, field: str, label: str) -> int:
        try:
            # Where no ballot was found, there is nothing else to type.
            return parse_count(self.text(field) or ("0" if self.text("found") == "0" else ""))
        except ValueError as error:
            why = f" ({error})" if self.text(field) else ", even if it is 0"
            self._problems[field] = f"{label}: type a whole number{why}."
            return 0

    def _as_saved(self) -> Fields:
        fields: Fields = {"mixed": list(self.saved.mixed_with)} if self.saved.mixed_with else {}
        for asked in self.asked:
            if isinstance(found := self.before.get(asked.contest.name), Tally):
                fields |= _tally_fields(asked, found)
            elif found is not None:
                fields[asked.field] = _vote_values(asked, found)
        return fields


def _number(text: str, limit: int) -> int | None:
    return int(text) if re.fullmatch("[0-9]{1,5}", text) and int(text) < limit else None


def _vote_values(asked: Asked, vote: Vote) -> list[str]:
    if not (isinstance(vote, str) or asked.contest.ranked):
        # A sheet may name each mark of an overvote, and radio buttons would keep only the last.
        vote = vote_of(asked.contest, vote)
    if isinstance(vote, str) or not vote:
        return [key for key, word in WORDS.items() if word == vote]
    numbers = {choice: number for number, choice in enumerate(asked.ovals)}
    if not asked.contest.ranked:
        return [str(numbers[choice]) for choice in vote]
    ranks = enumerate(ranks_of(vote))
    return [f"{rank}.{numbers[c]}" for rank, marked in ranks for c in marked if c in numbers]


def _tally_fields(asked: Asked, tally: Tally) -> Fields:
    field = asked.field
    fields = {"found": [str(tally.ballots_found)], f"{field}.c": [str(tally.no_consensus)]}
    numbers = {choice: str(number) for number, choice in enumerate(asked.contest.markable)}
    if not asked.contest.ranked:
        counts = dict.fromkeys(asked.contest.tallied, 0) | tally.votes
        return fields | {f"{field}.{numbers[choice]}": [str(n)] for choice, n in counts.items()}
    fields[f"{field}.b"] = [str(blanks_in(tally))]
    # A pile does not say whose marks an overvoted rank holds, so piles may fall together.
    piles: dict[tuple[str, ...], int] = {}
    for text, ballots in tally.votes.items():
        ranks = ranks_of(parse_ranking(text))
        key = tuple(numbers.get("|".join(marked), "o") if marked else "" for marked in ranks)
        piles[key] = piles.get(key, 0) + ballots
    for row, (key, ballots) in enumerate(each for each in piles.items() if each[0]):
        fields |= {f"{field}.{row}": [str(ballots)], f"{field}.{row}.r": list(key)}
    return fields
