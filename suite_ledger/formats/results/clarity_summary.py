"""Clarity's summary.csv, which lists its contests one after another and gives them no id."""

import re

from suite_ledger.formats.results.lines import Line, tell_apart
from suite_ledger.tables.headers import Header
from suite_ledger.tables.rows import Row, header_key

_SHARE = "percentofvotes"
# Above the sum of one contest's rounded percentages.
_WHOLE = 102


def is_summary(header: Header) -> bool:
    return {"linenumber", "contestname", _SHARE} <= set(map(header_key, header.row.cells))


def part_namesakes(read: list[tuple[Row, Line]], header: Header) -> None:
    """Where the shares of one title pass 100%, another contest of that title has begun."""
    column = list(map(header_key, header.row.cells)).index(_SHARE)
    contests: list[list[Line]] = []
    latest: dict[object, tuple[list[Line], float]] = {}
    for row, line in read:
        cell = re.fullmatch(r"([0-9]{1,3}(\.[0-9]+)?) ?%?", row.cell(column).replace(",", "."))
        share, key = float(cell[1]) if cell else 0, (line.title.key, line.unit.key)
        lines, before = latest.get(key, ([], 0))
        if not lines or before + share > _WHOLE:
            contests.append(lines := [])
            before = 0
        lines.append(line)
        latest[key] = lines, before + share
    if len({line.unit for _, line in read}) == 1:
        tell_apart(contests)
