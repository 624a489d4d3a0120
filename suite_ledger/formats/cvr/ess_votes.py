"""The contests of ES&S's table of votes.

A cell is a choice, "undervote", "overvote", or empty if the contest is not on the card. Vote-for-k
takes k columns: the later ones have no header, repeat it, or all are numbered "NAME 1" to "NAME k".
A choice that nobody marked never appears. A write-in is text, or a picture over an empty cell.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from suite_ledger.election.ballots import ABSENT, OVERVOTE, WRITE_IN, Vote
from suite_ledger.election.names import fold
from suite_ledger.formats.cvr import ess_words
from suite_ledger.formats.cvr.cards import Coded, is_hidden, marked_choices, side_by_side
from suite_ledger.formats.cvr.columns import Columns
from suite_ledger.formats.cvr.rank_columns import SAYS_RANKED, rank_title
from suite_ledger.formats.listings import Listing, Wanted, is_candidate, is_write_in
from suite_ledger.tables.problems import Problems, counted, quoted
from suite_ledger.tables.rows import Row, header_key

_NUMBERED = re.compile(r"(.*\S)\s+([0-9]{1,2})", re.DOTALL)
# Programs that want a distinct name for each column make these up.
_MADE_UP = re.compile(r"Unnamed: [0-9]+|(Column|Field) ?[0-9]+|\.\.\.[0-9]+|")
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0_]+[!?]?|#+|=.*", re.DOTALL)
_EMPTY, _UNDERVOTE, _HIDDEN, _CHOICE = "empty", "undervote", "hidden", "choice"


class Group(NamedTuple):
    """The columns of one contest."""

    name: str
    columns: list[int]


def contest_columns(header: Row, ids: set[int]) -> list[Group]:
    groups: list[Group] = []
    for n, cell in enumerate(header.cells):
        follows = bool(groups) and groups[-1].columns[-1] == n - 1
        nameless = _MADE_UP.fullmatch(cell)
        spellings = fold(cell), re.sub(r"\.[0-9]+$", "", fold(cell))
        if follows and (nameless or fold(groups[-1].name) in spellings):
            groups[-1].columns.append(n)
        elif n not in ids and not nameless:
            groups.append(Group(cell, [n]))
    return groups


def is_nameless(title: str) -> bool:
    return bool(_MADE_UP.fullmatch(title))


def may_want(name: str, wanted: Wanted) -> bool:
    numbered = _NUMBERED.fullmatch(name)
    return wanted(name) or bool(numbered and wanted(numbered[1]))


def join_numbered(groups: list[Group], columns: Columns, wanted: Wanted) -> list[Group]:
    """ "Council 1" and "Council 2" are one contest, and "Proposition 1" and 2 are not."""
    runs: dict[str, list[int]] = defaultdict(list)
    for name, numbers in groups:
        found = _NUMBERED.fullmatch(name)
        if found and len(numbers) == 1 and int(found[2]) == len(runs[found[1]]) + 1:
            runs[found[1]] += numbers
    for stem, run in runs.items():
        parts = [name for name, numbers in groups if numbers[0] in run]
        if len(run) < 2 or not wanted(stem) or rank_title(parts[0]):
            continue
        if not any(map(wanted, parts)) or _candidates(columns, run[:1]) & _candidates(
            columns, run[1:2]
        ):
            others = [group for group in groups if group.columns[0] not in run]
            groups = sorted([*others, Group(stem, run)], key=lambda group: group.columns)
    return groups


def _candidates(columns: Columns, numbers: Sequence[int]) -> set[str]:
    return set().union(*(candidates_in(columns.coded(n)) for n in numbers))


def candidates_in(column: Coded[str]) -> set[str]:
    cells = (cell for cell in column.values if not ess_words.is_status(cell))
    return {cell for cell in cells if _sort(cell) == _CHOICE and is_candidate(_choice(cell))}


def split_repeated(group: Group, columns: Columns, header: Row) -> list[Group]:
    """A header that is repeated may begin another contest, and not give a further vote."""
    pieces: list[list[int]] = []
    for n in group.columns:
        if not pieces or not _MADE_UP.fullmatch(header.cell(n)):
            pieces.append([])
        pieces[-1].append(n)
    parts = pieces[:1]
    for piece in pieces[1:]:
        if _are_apart(parts[-1], piece, columns):
            parts.append(piece)
        else:
            parts[-1] = parts[-1] + piece
    return [Group(group.name, part) for part in parts]


def split_ranks(group: Group, columns: Columns, header: Row) -> list[Group]:
    """The columns under a title that says "ranked" are ranks, and not further votes."""
    numbers = _without_padding(group, columns, header) if SAYS_RANKED.search(group.name) else []
    if len(numbers) < 2 or rank_title(group.name):
        return []
    return [Group(f"{group.name} Rank {rank}", [n]) for rank, n in enumerate(numbers, 1)]


def _without_padding(group: Group, columns: Columns, header: Row) -> list[int]:
    """Empty columns after the last header are not further votes."""
    numbers = list(group.columns)
    while numbers[-1] >= header.width and not any(columns.coded(numbers[-1]).values):
        numbers.pop()
    return numbers


def _are_apart(first: list[int], second: list[int], columns: Columns) -> bool:
    meet = bool(_candidates(columns, first) & _candidates(columns, second))
    return _cannot_follow(columns.coded(first[-1]), columns.coded(second[0]), meet)


def are_apart(first: Coded[str], second: Coded[str]) -> bool:
    """Whether two columns have no candidate in common, and cells that no one contest could have."""
    meet = candidates_in(first) & candidates_in(second)
    return not meet and _cannot_follow(first, second, share_candidates=False)


def _cannot_follow(first: Coded[str], second: Coded[str], share_candidates: bool) -> bool:
    pairs = side_by_side([first, second]).counts()
    sorts = {(_sort(left), _sort(right)) for left, right in pairs}
    if all(_EMPTY in pair for pair in sorts):
        return any(pair != (_EMPTY, _EMPTY) for pair in sorts)
    if share_candidates:
        return False
    # In one contest an overvote fills every column, unused votes come last, and no choice repeats.
    return (
        any(pair.count(OVERVOTE) == 1 and _EMPTY not in pair for pair in sorts)
        or (_UNDERVOTE, _CHOICE) in sorts
        or any(a == b and _sort(a) == _CHOICE and not is_write_in(_choice(a)) for a, b in pairs)
    )


def add_pictures(columns: Columns, pictures: Sequence[tuple[int, int]]) -> None:
    """Where a picture lies over an empty cell of votes, the cell is a write-in."""
    lines = defaultdict(list)
    for line, column in pictures:
        lines[column].append(line)
    for column in lines.keys() & columns.votes.keys():
        cells = columns.votes[column]
        covered = np.isin(columns.lines, lines[column]) & ~is_filled(cells)
        codes = np.where(covered, len(cells.values), cells.codes.astype(np.int32))
        columns.votes[column] = Coded([*cells.values, WRITE_IN], codes)


def is_filled(cells: Coded[str]) -> NDArray[np.bool_]:
    return np.array([bool(cell) for cell in cells.values], bool).take(cells.codes)


class ContestCells:
    """One contest's cells, as the distinct rows that they make."""

    def __init__(self, file: str, group: Group, columns: Columns, header: Row) -> None:
        self._file, self._name, self._lines = file, group.name, columns.lines
        numbers = _without_padding(group, columns, header)
        cells = [columns.coded(n) for n in numbers]
        self._cells = sum((column.counts() for column in cells), Counter[str]())
        self._unvoted = ess_words.meaning_no_vote(self._cells)
        cells = [
            Coded([_UNDERVOTE if cell in self._unvoted else cell for cell in c.values], c.codes)
            for c in cells
        ]
        single = Coded[tuple[str, ...]]([(cell,) for cell in cells[0].values], cells[0].codes)
        self._rows = side_by_side(cells) if cells[1:] else single
        self._counts = self._rows.counts()
        self._repeats_header = any(not _MADE_UP.fullmatch(header.cell(n)) for n in numbers[1:])
        self._seats = len(numbers)

    def votes(self, listing: Listing) -> Coded[Vote]:
        listing.votes_allowed = self._seats if any(map(any, self._counts)) else None
        listing.choices = marked_choices(tuple(_marked(row)) for row in self._counts)
        if self._repeats_header and any(any(row) and not row[0] for row in self._counts):
            listing.fault = "its columns are not on the same cards, so it may be two contests"
        elif listing.choices and set(listing.choices) <= {"0", "1"}:
            listing.fault = "its cells hold 0 and 1, and not the names of choices"
        return Coded([_vote(row) for row in self._rows.values], self._rows.codes)

    def hidden(self) -> NDArray[np.intp]:
        """The rows whose marks are blacked out."""
        return self._rows_with([_HIDDEN in map(_sort, row) for row in self._rows.values])

    def _rows_with(self, chosen: list[bool]) -> NDArray[np.intp]:
        if not any(chosen):
            return np.zeros(0, np.intp)
        return np.flatnonzero(np.array(chosen).take(self._rows.codes))

    def refuse_errors(self, problems: Problems) -> None:
        errors = [next(filter(_is_error, row), "") for row in self._rows.values]
        for row in self._rows_with(list(map(bool, errors))).tolist():
            message = (
                f'a cell of "{self._name}" holds "{errors[self._rows.codes[row]][:40]}", which a '
                "spreadsheet left in place of a vote. Export the records again, with write-ins as "
                "text."
            )
            problems.at(self._file, int(self._lines[row]), "a cell that is not a vote", message)

    def warnings(self) -> Iterator[str]:
        yield from self._odd_words()
        found: dict[str, int] = defaultdict(int)
        for row, cards in self._counts.items():
            if oddity := _oddity(row):
                found[oddity] += cards
        for oddity, cards in found.items():
            yield f"{self._file}: in {counted(cards, 'row')}, {oddity.format(self._name)}"
        seen = [{row[n] for row in self._counts} for n in range(self._seats)]
        named = [{cell for cell in cells if _sort(cell) == _CHOICE} for cells in seen]
        if (
            self._repeats_header
            and len(named[0]) > 1
            and named[0].isdisjoint(set().union(*named[1:]))
        ):
            yield (
                f'{self._file}: the columns headed "{self._name}" are read as one contest with '
                f"{self._seats} votes, but they share no choice. They may be two contests."
            )

    def _odd_words(self) -> Iterator[str]:
        def start(words: set[str]) -> str:
            cells = counted(sum(self._cells[word] for word in words), "cell")
            # Warnings are public, and any other text may be what a voter wrote.
            known = sorted(filter(ess_words.is_status, words))
            said = [quoted(known)] * bool(known) + ["unexpected text"] * (len(known) < len(words))
            return f'{self._file}: "{self._name}" has {" and ".join(said)} in {cells}'

        if self._unvoted:
            yield (
                f"{start(self._unvoted)}, which is taken as no vote. Compare the totals with the "
                "results, and ask the vendor if they differ."
            )
        marked = {cell for row in self._counts for cell in row if _sort(cell) == _CHOICE}
        if doubtful := ess_words.doubtful({cell for cell in marked if _choice(cell) == cell}):
            yield (
                f"{start(doubtful)}, which is counted as a choice but may be none. `inspect` lists "
                "the choices. Export the records again after adjudication, or say what it means "
                'under "choice_aliases" in audit.toml.'
            )


def _oddity(row: tuple[str, ...]) -> str:
    sorts = set(map(_sort, row))
    if _EMPTY in sorts and len(sorts) > 1 and OVERVOTE not in sorts:
        return (
            'only some cells of "{}" are filled. The empty ones are taken as no vote, but may be '
            "write-ins whose pictures were lost. Use the workbook as it was exported, or export "
            "write-ins as text."
        )
    if {OVERVOTE, _CHOICE} <= sorts:
        return 'the cells of "{}" disagree on whether it is overvoted. It is taken to be.'
    if len(_vote(row)) < len(_marked(row)) and OVERVOTE not in sorts:
        return (
            'the cells of "{}" repeat a choice, which gets one vote. A contest in which one '
            "candidate may get several of a voter's votes cannot be audited here."
        )
    if (_UNDERVOTE, _CHOICE) in pairwise(map(_sort, row)):
        return (
            'an unused vote in "{}" comes before a choice, as when a rank is skipped. If its '
            'columns are ranks, end their headers with "1st Choice", "2nd Choice" and so on.'
        )
    return ""


@lru_cache(maxsize=4096)
def _sort(cell: str) -> str:
    key = header_key(cell).removesuffix("s").removesuffix("d")
    if not cell or key in (OVERVOTE, _UNDERVOTE):
        return key or _EMPTY
    return _HIDDEN if is_hidden(cell) or cell == "X" else _CHOICE


def _is_error(cell: str) -> bool:
    """No choice is named by punctuation alone."""
    return _sort(cell) == _CHOICE and bool(
        _SPREADSHEET_ERROR.fullmatch(cell) or not header_key(cell)
    )


def _choice(cell: str) -> str:
    """The export says so in words where it has no picture of a write-in."""
    return WRITE_IN if header_key(cell) in ("noimagefound", "writeinimage") else cell


def _marked(cells: tuple[str, ...]) -> list[str]:
    return [_choice(cell) for cell in cells if _sort(cell) == _CHOICE]


def _vote(cells: tuple[str, ...]) -> Vote:
    if not any(cells):
        return ABSENT
    if OVERVOTE in map(_sort, cells):
        return OVERVOTE
    marked = _marked(cells)
    return tuple(c for n, c in enumerate(marked) if is_write_in(c) or c not in marked[:n])
