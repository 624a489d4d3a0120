"""Statements of votes: for each contest a sheet, a block or some columns, with precincts as rows.

A precinct may have a row for each way of voting below its name, and then their total.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from suite_ledger.election.names import fold
from suite_ledger.formats.listings import is_write_in
from suite_ledger.formats.results import statement_headings as headings
from suite_ledger.formats.results import wording
from suite_ledger.formats.results.lines import Doubts, Line, cast_by, tell_apart
from suite_ledger.formats.results.odd_choices import note_headings
from suite_ledger.formats.results.party_column import is_primary, part_by_labels, part_primaries
from suite_ledger.formats.results.statement_headings import Column, is_figure, is_header
from suite_ledger.formats.results.tallies import Unit
from suite_ledger.formats.results.wording import Declared, Role, count_in, role_of
from suite_ledger.tables.headers import says_total
from suite_ledger.tables.rows import Row, TableFile, header_key

# Dominion's place for votes that are of no precinct. It is no sum of the rows above it.
_CUMULATIVE, _ITS_TOTAL, _NO_PRECINCT = "cumulative", "cumulativetotal", "(no precinct)"


class Block(NamedTuple):
    """One header, and the rows below it."""

    file: str
    header: Row
    labels: list[int]
    columns: list[Column]
    body: list[Row]
    # The way of voting that its sheet is named for.
    way: str = ""

    def choices(self) -> list[Column]:
        return [c for c in self.columns if _is_choice(c.choice) and not _is_aside(c)]


def _is_aside(column: Column) -> bool:
    return wording.is_percentage(column.way or column.choice) or wording.is_note(column.choice)


def _is_choice(name: str, declared: Declared = ()) -> bool:
    return role_of(name, declared) is Role.CHOICE and not wording.is_way_of_voting(name)


def blocks_in(file: str, rows: Sequence[Row]) -> list[Block]:
    """Headings are the rows around a header that hold no figures."""
    blocks: list[Block] = []
    pending: list[Row] = []
    for row in rows:
        labels = blocks[-1].labels if blocks else ()
        if not any(is_figure(cell) for n, cell in enumerate(row.cells) if n and n not in labels):
            pending.append(row)
            continue
        if block := _block(file, pending):
            blocks.append(block)
        elif blocks:
            blocks[-1].body.extend(pending)
        if blocks:
            blocks[-1].body.append(row)
        pending = []
    for block in blocks[-1:]:
        block.body.extend(r for r in pending if any(map(wording.is_withheld, r.cells[1:])))
    return blocks


def _block(file: str, rows: list[Row]) -> Block | None:
    if not any(map(is_header, rows)):
        rows = list(map(headings.with_place_heading, rows))
    for at, row in enumerate(rows):
        if not is_header(row):
            continue
        labels = headings.labels_in(row)
        end = at + 1
        while end < len(rows) and not any(map(rows[end].cell, labels)):
            end += 1
        if end > at + 1 or sum(map(bool, row.cells)) > len(labels):
            return Block(file, row, labels, headings.columns_of(rows[:end], labels), rows[end:])
    return None


def names_contests(header: Row) -> bool:
    return sum(" - " in cell and "\n" not in cell for cell in header.cells) > 1


def is_statement(table: TableFile) -> bool:
    """Whether a lone table has more to it than one header and a row for each batch."""
    blocks = blocks_in(table.name, table.head)
    if not blocks or names_contests(blocks[0].header):
        return False
    first = blocks[0]
    places = Counter(header_key(first.header.cell(n)) for n in first.labels)
    is_paged = header_key(table.head[0].cell(0)).startswith("page") and places.keys() != {
        "batchname"
    }
    contests = {column.start for column in first.choices()}
    return (
        max(places.values()) > 1
        or (is_paged and bool(first.choices()))
        or (len(contests) > 1 and min(contests) > 0)
        or any(column.way for column in first.columns)
        or any(c.party and not first.header.cell(c.number) for c in first.columns)
        or any(row.width == 1 and says_total(row.cell(0)) for row in first.body[:2])
        or any(block.columns != first.columns for block in blocks)
    )


def read_lines(blocks: list[Block], doubts: Doubts, only: str, declared: Declared) -> list[Line]:
    contests: list[list[Line]] = []
    open_ended: dict[object, list[Line]] = {}
    by_way: dict[object, list[Line]] = {}
    for block in blocks:
        places = list(_places(block, doubts))
        _refuse_unheaded(block, places, doubts)
        groups = defaultdict(list)
        for column in block.columns:
            if not _is_aside(column):
                groups[column.start].append(column)
        before, open_ended = open_ended, {}
        for columns in groups.values():
            if not any(_is_choice(column.choice, declared) for column in columns):
                continue  # Turnout.
            lines = cast_by(
                block.way, [*_lines(block, columns, places, columns[0].contest or only)]
            )
            # A contest that has not reached its total goes on over the page.
            key = columns[0].contest, *(column.choice for column in columns)
            if not (contest := (by_way if block.way else before).get(key)):
                contests.append(contest := [])
            if block.way:
                by_way[key] = contest
            contest += lines
            if not any(says_total(unit.county, unit.batch) for _, unit in places[-6:]):
                open_ended[key] = contest
    tell_apart(contests)
    # A contest with a total of its own is one contest, whatever the parties of its candidates.
    bare = [c for c in contests if not any(role_of(line.choice) is Role.TOTAL for line in c)]
    loose, said = [line for lines in bare for line in lines], bool(is_primary(None, doubts))
    part_primaries(loose, said, doubts)
    part_by_labels(loose, said, doubts)
    every = [line for lines in contests for line in lines]
    note_headings(every, doubts)
    return every


def _lines(
    block: Block, columns: list[Column], places: list[tuple[Row, Unit]], contest: str
) -> Iterator[Line]:
    title, allowed = headings.title_of(contest)
    sums_write_ins = _sums_write_ins(columns, [row for row, _ in places])
    for row, unit in places:
        where = f"{block.file}, line {row.line}"
        for column in columns:
            yield Line(
                where,
                title,
                unit._replace(part=(*unit.part, column.way)) if column.way else unit,
                column.choice,
                row.cell(column.number),
                allowed,
                column.party,
                column.written_in,
                sums_write_ins=column is sums_write_ins,
                column=column.number if is_write_in(column.choice) else 0,
                may_be_empty=True,
            )


def _sums_write_ins(columns: list[Column], rows: list[Row]) -> Column | None:
    """The column "Write-in", if the total shows that it holds the write-in candidates' votes."""
    named = [column for column in columns if column.written_in]
    unnamed = [column for column in columns if header_key(column.choice) == "writein"]
    totals = [column for column in columns if role_of(column.choice) is Role.TOTAL]
    if not (named and len(unnamed) == len(totals) == 1):
        return None
    listed = [c for c in columns if c.number < totals[0].number and _is_choice(c.choice)]

    def votes(row: Row, among: list[Column]) -> int:
        return sum(count_in(row.cell(column.number)) or 0 for column in among)

    rest = [column for column in listed if column not in named]
    holds = (
        votes(r, named) <= votes(r, unnamed) and votes(r, totals) <= votes(r, rest) for r in rows
    )
    return unnamed[0] if all(holds) else None


def _places(block: Block, doubts: Doubts) -> Iterator[tuple[Row, Unit]]:
    """Each row of figures, with its precinct and its way of voting."""
    named = [(row, *_names(block, row, doubts)) for row in block.body]
    figures = {row.line for row in block.body if any(row.cell(c.number) for c in block.columns)}
    times = Counter(fold(name) for row, name, _ in named if row.line in figures)
    has_cumulative = any(header_key(name) == _ITS_TOTAL for _, name, _ in named)
    has_headings = any(name and row.line not in figures for row, name, _ in named)

    def is_way(name: str) -> bool:
        if header_key(name) == _CUMULATIVE or (says_total(name) and header_key(name) != "total"):
            return False
        return has_headings and times[fold(name)] > 1 and not any(map(str.isdigit, name))

    by_county = all(header_key(block.header.cell(n)).startswith("county") for n in block.labels)
    by_county = by_county and not any(c.isdigit() for _, name, _ in named for c in name)
    above = ""
    for at, (row, name, way) in enumerate(named):
        if row.line in figures and not way and above and is_way(name):
            way = name
        elif name or not way:
            above = name
            following = named[at + 1 : at + 2]
            if any(r.line in figures and is_way(next_name) for r, next_name, _ in following):
                way = way or "Total"
        key = header_key(above)
        if row.line not in figures or key == _ITS_TOTAL or wording.is_percentage(name):
            continue
        place = _NO_PRECINCT if key == _CUMULATIVE and has_cumulative else above
        if place != _NO_PRECINCT or any(count_in(row.cell(c.number)) for c in block.columns):
            yield row, Unit(place, part=(way,)) if by_county else Unit(batch=place, part=(way,))


def _names(block: Block, row: Row, doubts: Doubts) -> tuple[str, str]:
    """A header that repeats "Precinct" has the same precinct under each."""
    names: dict[str, str] = {}
    for n in filter(row.cell, block.labels):
        heading, name = block.header.cell(n), " ".join(row.cell(n).split())
        if fold(names.setdefault("" if headings.is_way(heading) else heading, name)) != fold(name):
            message = f'the row names two precincts, "{name}" and another. Export the file again.'
            doubts.problems.at(block.file, row.line, "two precincts", message)
    way = names.pop("", "")
    return ", ".join(dict.fromkeys(names.values())), way


def _refuse_unheaded(block: Block, places: list[tuple[Row, Unit]], doubts: Doubts) -> None:
    """Dominion's shares have no heading. Any other figure with none could be anyone's votes."""
    known = {*block.labels, *(column.number for column in block.columns)}
    for n in range(max((row.width for row, _ in places), default=0)) if block.choices() else ():
        rows = [] if n in known else [row for row, _ in places if (count_in(row.cell(n)) or 0) > 1]
        if rows and not any("." in row.cell(n) or "%" in row.cell(n) for row, _ in places):
            message = f"column {n + 1} has figures and no heading. Write whose they are above it."
            doubts.problems.at(block.file, rows[0].line, "no heading", message)
