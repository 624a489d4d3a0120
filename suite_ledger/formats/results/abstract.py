"""Abstracts of votes, which small counties type by hand: precincts across, choices down.

Each contest's name stands on a row with no figures, above its choices. Only an abstract with a
column of totals is read, since that is the one check that there is.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from suite_ledger.formats.results import wording
from suite_ledger.formats.results.lines import Doubts, Line, tell_apart
from suite_ledger.formats.results.party_column import file_name, part_primaries, says_primary
from suite_ledger.formats.results.statement_headings import is_figure, texts_of, title_of
from suite_ledger.formats.results.tallies import Unit
from suite_ledger.tables.headers import says_total
from suite_ledger.tables.rows import Row, header_key

_PRECINCT = re.compile(r"(precinct|prec|pct|p|ward)?(no|number)?([0-9]+)")
_LIST = re.compile("(precinct|pct)s?(number|no)?|candidates?(name)?|office|race|contest|party|")


def places_in(row: Row) -> dict[int, str]:
    """By column, if the row is a header: precincts that count up or say so, and their total."""
    cells = {n: " ".join(cell.split()) for n, cell in enumerate(row.cells) if n and cell}
    precincts = {n: p for n, cell in cells.items() if (p := _PRECINCT.fullmatch(header_key(cell)))}
    ways = [n for n, cell in cells.items() if wording.is_way_of_voting(cell)]
    totals = [n for n, cell in cells.items() if says_total(cell)]
    numbers = [int(found[3][:18]) for found in precincts.values()]
    is_named = all(found[1] for found in precincts.values()) or numbers == sorted(set(numbers))
    if not (totals and is_named and len(precincts) > 1):
        return {}
    return {n: cell for n, cell in cells.items() if n >= min([*precincts, *ways, *totals])}


def is_abstract(rows: Sequence[Row]) -> bool:
    return any(map(places_in, rows))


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
    places: dict[int, str] = {}
    heading: list[Row] = []
    lines: list[Line] = []
    for row in rows:
        header = places_in(row)
        places = header or places
        labels = Row(row.line, row.cells[: min(places, default=row.width)])
        if header or not any(is_figure(row.cell(n)) for n in places):
            texts = [t for t in texts_of(labels).values() if not _LIST.fullmatch(header_key(t))]
            heading += [Row(row.line, texts)] if texts and places else []
            continue
        if heading or not lines:
            yield lines
            title, allowed = title_of(" ".join(c for row in _last_run(heading) for c in row.cells))
            first, heading, lines = Line("", title, Unit(), "", "", allowed), [], []
        line = replace(first, where=f"{file}, line {row.line}", may_be_empty=True)
        line.choice, line.party = _choice(labels)
        if wording.is_percentage(line.choice):
            continue
        if not title.name and wording.role_of(line.choice) is wording.Role.CHOICE:
            message = f'"{line.choice}" has no contest. Write its name on a row above.'
            doubts.problems.at(file, row.line, "no contest", message)
        lines += [
            replace(line, unit=Unit(batch=place), cell=row.cell(n))
            for n, place in places.items()
            if not wording.is_percentage(place)
        ]
    yield lines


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
