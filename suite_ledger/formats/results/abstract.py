"""Abstracts of votes, which small counties type by hand: precincts across, choices down.

Each contest's name stands on a row with no figures, above its choices. Only an abstract with a
column of totals is read, since that is the one check that there is.
"""

import re
from collections.abc import Iterator, Sequence

from suite_ledger.formats.results import wording
from suite_ledger.formats.results.lines import Doubts, Line, Title, tell_apart
from suite_ledger.formats.results.party_column import file_name, part_primaries, says_primary
from suite_ledger.formats.results.statement_headings import is_figure, is_header, texts_of, title_of
from suite_ledger.formats.results.tallies import Unit
from suite_ledger.formats.results.wording import Role
from suite_ledger.tables.headers import says_total
from suite_ledger.tables.rows import Row, header_key

_PRECINCT = re.compile(r"(precinct|prec|pct|p|ward)?(no|number)?([0-9]+)")
_LIST = re.compile("(precinct|pct)s?(number|no)?|candidates?(name)?|office|race|contest|party|")

# The names at the left of a row, and then each place with its cell. A heading has no cells.
_Parts = tuple[Row, list[tuple[str, str]]]


def places_in(row: Row) -> dict[int, str]:
    """By column, if the row is a header: precincts that count up or say so, and their total."""
    cells = {n: " ".join(cell.split()) for n, cell in enumerate(row.cells) if n and cell}
    precincts = {n: p for n, cell in cells.items() if (p := _PRECINCT.fullmatch(header_key(cell)))}
    ways = [n for n, cell in cells.items() if wording.is_way_of_voting(cell)]
    totals = [n for n, cell in cells.items() if says_total(cell)]
    numbers = [int(found[3][:18]) for found in precincts.values()]
    if not totals or len(precincts) < 2:
        return {}
    count_up = numbers == sorted(set(numbers)) and max(precincts) < max(totals)
    if not (count_up or all(found[1] for found in precincts.values())):
        return {}
    cells = {n: cell for n, cell in cells.items() if not wording.is_note(cell)}
    return {n: cell for n, cell in cells.items() if n >= min([*precincts, *ways, *totals])}


def is_abstract(rows: Sequence[Row]) -> bool:
    """Below the header of another layout, numbers that count up are chance."""
    first = next((row for row in rows if places_in(row) or is_header(row)), None)
    return bool(first and places_in(first))


def read_lines(sheets: dict[str, list[Row]], doubts: Doubts) -> list[Line]:
    contests = [lines for file, rows in sheets.items() for lines in _contests(file, rows, doubts)]
    doubts.of_the_file.append(
        f"{doubts.file}: it is laid out by hand, and each row with no figures is taken to start a "
        "contest. Check each contest's name and choices with `inspect`."
    )
    tell_apart(contests)
    lines = [line for lines in contests for line in lines]
    part_primaries(lines, bool(says_primary(file_name(doubts.file))), doubts)
    return lines


def _contests(file: str, rows: list[Row], doubts: Doubts) -> Iterator[list[Line]]:
    heading: list[Row] = []
    lines: list[Line] = []
    title, allowed = Title(""), None
    for labels, cells in _with_headings(list(_parted(rows))):
        if not cells:
            texts = [t for t in texts_of(labels).values() if not _LIST.fullmatch(header_key(t))]
            heading += [Row(labels.line, texts)] if texts else []
            continue
        if heading:
            yield lines
            title, allowed = title_of(" ".join(c for row in _last_run(heading) for c in row.cells))
            heading, lines = [], []
        choice, party = _choice(labels)
        if wording.is_percentage(choice):
            continue
        if not title.name and wording.role_of(choice) is Role.CHOICE:
            message = f'"{choice}" has no contest. Write its name on a row above.'
            doubts.problems.at(file, labels.line, "no contest", message)
        where = f"{file}, line {labels.line}"
        lines += [
            Line(where, title, Unit(batch=place), choice, cell, allowed, party, may_be_empty=True)
            for place, cell in cells
        ]
    yield lines


def _parted(rows: list[Row]) -> Iterator[_Parts]:
    places: dict[int, str] = {}
    for row in rows:
        header = places_in(row)
        if places := header or places:
            labels = Row(row.line, row.cells[: min(places)])
            cells = [(p, row.cell(n)) for n, p in places.items() if not wording.is_percentage(p)]
            filled = [cell for _, cell in cells if cell]
            is_choice = any(map(is_figure, filled)) or (labels.width and len(filled) > 1)
            yield labels, cells if is_choice and not header else []


def _with_headings(rows: list[_Parts]) -> Iterator[_Parts]:
    """A contest's name may also stand to the left of its first choice."""
    choices = [labels for labels, cells in rows if cells and _is_choice(labels)]
    indent = max((min(texts_of(labels), default=0) for labels in choices), default=0)
    for labels, cells in rows:
        name, rest = (
            Row(labels.line, labels.cells[:indent]),
            Row(labels.line, labels.cells[indent:]),
        )
        if cells and name.width and _is_choice(rest):
            yield name, []
            yield rest, cells
        else:
            yield labels, cells


def _is_choice(labels: Row) -> bool:
    choice = _choice(labels)[0]
    return wording.role_of(choice) is Role.CHOICE and not wording.is_main_party(choice)


def _last_run(rows: list[Row]) -> list[Row]:
    """An empty row parts a contest's name from the headings of whole pages."""
    start = len(rows) - 1
    while start > 0 and rows[start - 1].line == rows[start].line - 1:
        start -= 1
    return rows[start:]


def _choice(labels: Row) -> tuple[str, str]:
    texts = [" ".join(cell.split()) for cell in labels.cells if cell]
    parties = [text for text in texts if wording.is_main_party(text)] if texts[1:] else []
    return " ".join(text for text in texts if text not in parties), "".join(parties[:1])
