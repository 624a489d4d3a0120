"""ES&S's export: a table of votes and tables of ballots, joined on "Cast Vote Record"."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from suite_ledger.election.ballots import ABSENT
from suite_ledger.errors import AuditError
from suite_ledger.formats.cvr import (
    ess_ballots,
    ess_counts,
    ess_gaps,
    ess_order,
    ess_styles,
    ess_votes,
)
from suite_ledger.formats.cvr.cards import NO_BATCH, NO_ORDER, Cards, Coded, Numbers, combinations
from suite_ledger.formats.cvr.columns import Columns, read_columns
from suite_ledger.formats.cvr.ess_ballots import BATCH, MACHINE, NUMBER, SERIAL, STATUS, Papers
from suite_ledger.formats.cvr.ess_votes import Group
from suite_ledger.formats.cvr.pictures import ADRIFT, find_pictures
from suite_ledger.formats.cvr.rank_columns import join_ranks
from suite_ledger.formats.cvr.straight_party import warn_of_straight_party
from suite_ledger.formats.listings import Listing, Wanted
from suite_ledger.tables import headers
from suite_ledger.tables.headers import Header
from suite_ledger.tables.problems import Problems, counted
from suite_ledger.tables.rows import TableFile
from suite_ledger.tables.text import Source

KIND = "cvr-ess"

_STYLE = "Ballot Style"
_SYNONYMS = {
    NUMBER: (f"castvoterecord{headers.ID}",),
    BATCH: (headers.BATCH,),
    SERIAL: ("tabulatorcvr",),
    MACHINE: ("machine", headers.TABULATOR),
    STATUS: ("ballotstatus",),
    _STYLE: (f"(precinct|precinctsplit|ballotstyle|ballottype|style){headers.ID}",),
    "other": (
        f"(reportinggroup|pollplace|audit|serial|machineserial|originalballotexception"
        f"|remainingballotexception|writeintype|resultsreport|tabulatordate|tabulatortime)"
        f"{headers.ID}",
    ),
}
# How many of the contests that are not audited are held at one time.
_COLUMNS_AT_ONCE = 100
# Records that have no numbers are given these, which are larger than any in a file.
_UNNUMBERED = 10**17


class _Votes(NamedTuple):
    """A table of votes, not yet tied to paper."""

    cards: Cards
    numbers: Numbers
    # Paper cannot be compared with marks that are blacked out.
    hidden: list[Numbers]


def find_header(table: TableFile) -> Header | None:
    for header in headers.headers_in(table.name, table.head, _SYNONYMS):
        if header.row.width > 1 and (
            NUMBER in header or ess_counts.is_table_of_ranks(table, header)
        ):
            return header
    return None


class Export:
    """The tables of one jurisdiction, in any order."""

    def __init__(self, wanted: Wanted) -> None:
        self._wanted = wanted
        self._problems = Problems()
        self._papers: list[Papers] = []
        self._tables: list[_Votes] = []
        self._ballot_tables: list[str] = []
        self._unsettled: Counter[str] = Counter()

    def add(self, table: TableFile, header: Header, source: Source) -> None:
        ids = {n for columns in header.found.values() for n in columns}
        if NUMBER not in header and (count := ess_counts.count_column(header)) is not None:
            ids.add(count)
        if any(cell for n, cell in enumerate(header.row.cells) if n not in ids) and not (
            BATCH in header and ess_ballots.ends_with_total(table)
        ):
            self._add_votes(_VoteTable(table, header, ids, self._wanted, self._problems), source)
        else:
            self._add_ballots(table, header)

    def _add_ballots(self, table: TableFile, header: Header) -> None:
        self._ballot_tables.append(table.name)
        columns = ess_ballots.read_ballots(table, header, self._problems)
        numbers = ess_ballots.record_numbers(header, columns, self._problems)
        self._papers.append(ess_ballots.read_papers(header, columns, numbers, self._problems))
        self._unsettled += ess_ballots.unsettled(header, columns)

    def _add_votes(self, table: "_VoteTable", source: Source) -> None:
        header, columns = table.header, table.columns
        earlier = sum(len(votes.numbers) for votes in self._tables)
        self._tables.append(votes := table.read(find_pictures(source), earlier))
        self._unsettled += ess_ballots.unsettled(header, columns)
        if BATCH in header:
            papers = ess_ballots.read_papers(header, columns, votes.numbers, self._problems)
            in_batch = ess_votes.is_filled(columns.coded(header.column(BATCH)))
            self._papers.append(ess_ballots.some_papers(papers, np.flatnonzero(in_batch)))

    def finish(self) -> list[Cards]:
        if not self._papers and not self._tables:
            return []
        index = ess_ballots.Index(self._papers, self._problems)
        self._refuse_repeats()
        self._problems.refuse()
        if not self._tables:  # Only `inspect` has a use for these.
            cards = _untied(self._ballot_tables[0], index.numbers)
            cards.unit = "record"
            self._tables = [_Votes(cards, index.numbers, [])]
        unused = np.ones(index.nowhere + 1, bool)
        for cards, numbers, hidden in self._tables:
            rows = index.rows_of(numbers)
            unused[rows] = False
            for blacked_out in hidden:
                rows[blacked_out] = index.nowhere
            cards.batches, cards.order = index.batches.take(rows), index.order[rows]
            cards.imprinted = index.imprinted.take(rows)
        if (lost := index.numbers[unused[index.rows_of(index.numbers)]]).size:
            raise AuditError(
                f"{', '.join(self._ballot_tables)}: the tables of votes lack "
                f"{counted(len(lost), 'record')} listed here, such as record {lost[0]}. Name "
                "every table of votes in cvrs, all from the same export."
            )
        first = self._tables[0].cards
        if self._unsettled:
            first.warnings.append(ess_ballots.warn_of_statuses(first.name, self._unsettled))
        return [votes.cards for votes in self._tables]

    def _refuse_repeats(self) -> None:
        numbers = np.concatenate([np.zeros(0, np.int64), *(t.numbers for t in self._tables)])
        starts = np.cumsum([0, *(len(t.numbers) for t in self._tables)])

        def place(row: int) -> tuple[str, int]:
            at = int(starts.searchsorted(row, "right")) - 1
            return self._tables[at].cards.name, int(self._tables[at].cards.lines[row - starts[at]])

        rows = np.argsort(numbers, kind="stable")
        ordered = numbers[rows]
        for at in np.flatnonzero((np.diff(ordered) == 0) & (ordered[1:] != NO_ORDER)).tolist():
            file, line = place(rows[at])
            message = f"record {ordered[at]} is also in {file}, line {line}. Keep one."
            self._problems.at(*place(rows[at + 1]), "a repeated record", message)


def _untied(name: str, lines: Numbers) -> Cards:
    nowhere = Coded([NO_BATCH], np.zeros(len(lines), np.int8))
    return Cards(name, KIND, [], {}, nowhere, np.full(len(lines), NO_ORDER), None, lines)


class _VoteTable:
    def __init__(
        self, table: TableFile, header: Header, ids: set[int], wanted: Wanted, problems: Problems
    ) -> None:
        self._table, self.header, self._wanted, self._problems = table, header, wanted, problems
        self._groups = ess_votes.contest_columns(header.row, ids)
        self._in_contests = {n for group in self._groups for n in group.columns}
        loose = sorted(set(range(len(header.row.cells))) - ids - self._in_contests)
        # A workbook is slow to go through, so it is gone through once.
        read = [g for g in self._groups if not table.text or ess_votes.may_want(g.name, wanted)]
        coded = [n for group in read for n in group.columns] + list(header.found.get(_STYLE, []))
        for group in self._groups:  # A column of an audited contest may have been moved here.
            if later := ess_order.nameless(group, header.row):
                coded += [group.columns[0], *later]
        coded += ess_ballots.columns_of(header, BATCH, MACHINE, STATUS)
        texts = [*ess_ballots.columns_of(header, NUMBER, SERIAL), *loose]
        if NUMBER in header:
            self.columns = self._read_columns(texts, coded, problems)
        else:
            every = self._read_columns(texts, [*ids, *self._in_contests], problems)
            self.columns = ess_counts.one_row_each(header, every, problems)
        for n in loose:  # Row numbers are harmless.
            if not all(cell.isdigit() for cell in self.columns.coded(n).values if cell):
                message = f"column {n + 1} has no name and follows no contest. Use the export."
                problems.at(table.name, header.row.line, "a column with no name", message)

    def _read_columns(self, texts: list[int], coded: list[int], problems: Problems) -> Columns:
        row = self.header.row
        return read_columns(self._table, row, len(row.cells), texts, coded, problems)

    def read(self, pictures: Sequence[tuple[int, int]], earlier: int) -> _Votes:
        """`earlier` is the number of records in the tables before it."""
        file, columns, row = self._table.name, self.columns, self.header.row
        cards, hidden, firsts = _untied(file, columns.lines), [], {}
        cards.warnings += self._place_pictures(pictures)
        for group in self._contests():
            listing = Listing(file, group.name, complete=False)
            if self._wanted(group.name):
                cells = ess_votes.ContestCells(file, group, columns, row)
                cells.refuse_errors(self._problems)
                cards.votes[listing] = cells.votes(listing)
                cards.warnings += cells.warnings()
                hidden.append(cells.hidden())
            cards.contests.append(listing)
            firsts[listing] = group.columns[0]
        wanted = {firsts[listing]: listing for listing in cards.votes}
        for first, fault in ess_order.faults(self._groups, wanted, row, self._cells):
            if first in wanted:
                wanted[first].fault = fault
        joined = join_ranks(cards, even_alone=True)
        firsts = {listing: firsts[joined.get(listing, listing)] for listing in cards.contests}
        styles = [columns.coded(n) for n in self.header.found.get(_STYLE, [])]
        cards.warnings += self._check_gaps(cards, firsts, styles)
        ess_styles.part_by_style(cards, styles)
        warn_of_straight_party(cards)
        if NUMBER in self.header:
            numbers = ess_ballots.record_numbers(self.header, columns, self._problems)
        else:
            numbers = np.arange(len(cards)) + _UNNUMBERED + earlier
        return _Votes(cards, numbers, list(hidden))

    def _contests(self) -> Iterator[Group]:
        for group in ess_votes.join_numbered(self._groups, self.columns, self._wanted):
            if not self._wanted(group.name):
                yield group
            elif ranks := ess_votes.split_ranks(group, self.columns, self.header.row):
                yield from ranks
            elif group in self._groups:
                yield from ess_votes.split_repeated(group, self.columns, self.header.row)
            else:
                yield group

    def _place_pictures(self, pictures: Sequence[tuple[int, int]]) -> Iterator[str]:
        lines = set(self.columns.lines.tolist()) if pictures else set()
        placed = [
            (n, column) for n, column in pictures if n in lines and column in self._in_contests
        ]
        ess_votes.add_pictures(self.columns, placed)
        # One that is no lower than the header is a seal or a logo.
        below = sum(cell == ADRIFT or cell[0] > self.header.row.line for cell in pictures)
        if below > len(placed):
            yield (
                f"{self._table.name}: no cell of votes lies under "
                f"{counted(below - len(placed), 'picture')}. If they are write-ins, they are not "
                "counted: export the records again, with write-ins as text."
            )

    def _check_gaps(
        self, cards: Cards, firsts: dict[Listing, int], named: list[Coded[str]]
    ) -> Iterator[str]:
        if not named or not len(cards):
            return
        styles, doubted = combinations(named)[1], {}
        for listing, votes in cards.votes.items():
            on_card = np.array([vote != ABSENT for vote in votes.values]).take(votes.codes)
            if ess_gaps.varies_within_a_style(styles, on_card):
                doubted[listing] = on_card
        others = self._filled([n for listing, n in firsts.items() if listing not in doubted])
        for listing, gaps in ess_gaps.count_gaps(styles, doubted, others) if doubted else ():
            yield (
                f'{cards.name}: in {counted(gaps, "row")}, "{listing.name}" is empty, though like '
                "cards of the same ballot style have it. It is taken as not on those cards, but "
                "they may be write-ins whose pictures were lost. Use the xlsx workbook as it was "
                "exported, or export write-ins as text."
            )

    def _filled(self, numbers: list[int]) -> Iterator[list[ess_gaps.Flags]]:
        for at in range(0, len(numbers), _COLUMNS_AT_ONCE):
            yield list(map(ess_votes.is_filled, self._cells(numbers[at : at + _COLUMNS_AT_ONCE])))

    def _cells(self, numbers: Sequence[int]) -> Iterator[Coded[str]]:
        """The file is read again for any that are not held."""
        for at in range(0, len(numbers), _COLUMNS_AT_ONCE):
            some, columns = list(numbers[at : at + _COLUMNS_AT_ONCE]), self.columns
            if not columns.votes.keys() >= set(some):
                columns = self._read_columns([], some, Problems())
            yield from map(columns.coded, some)
