"""What OpenElections' tables have beyond a row for each choice. Offices' own have some of it too.

county, precinct, office, district, party, candidate, votes, early_voting, election_day, mail
"""

import re
from collections import Counter
from functools import lru_cache

from suite_ledger.election.names import fold
from suite_ledger.formats.results.lines import Doubts, Line
from suite_ledger.formats.results.wording import Role, count_in, is_way_of_voting, role_of
from suite_ledger.tables.headers import Header
from suite_ledger.tables.problems import quoted
from suite_ledger.tables.rows import Row, header_key

_NO_OFFICE = re.compile("statistics|(voter)?turnout.*|registeredvoters.*|ballotscast.*|ballots")
# With fewer votes than this, a slip may well be as large as the other rows together.
_BEYOND_CHANCE = 20


def is_openelections(header: Header) -> bool:
    return {"office", "district", "candidate"} <= set(map(header_key, header.row.cells))


@lru_cache(maxsize=65536)
def is_no_contest(office: str, candidate: str) -> bool:
    """Whether a row counts voters or ballots, as the office "Registered Voters" does."""
    if role_of(office) is Role.TOTAL:  # A measure's title may well hold the word.
        return len(office.split()) < 3 and _is_figure(candidate, office)
    return role_of(office) is not Role.CHOICE or bool(_NO_OFFICE.fullmatch(header_key(office)))


def _is_figure(candidate: str, office: str) -> bool:
    """A row with no office and no candidate could be anyone's votes."""
    return role_of(candidate) is not Role.CHOICE and bool(office or candidate)


def is_write_in_party(party: str) -> bool:
    return header_key(party) in ("wri", "wi", "writein")


@lru_cache(maxsize=4096)
def district_in(cell: str) -> str:
    """The same for 7, 07 and 7.0, which are one district after a pass through a spreadsheet."""
    if number := re.fullmatch(r"0*([0-9]+)(\.0)?", cell):
        return number[1]
    return "" if header_key(cell) in ("", "na", "none", "statewide") else cell


def ways_of_voting(header: Header) -> list[int]:
    """The columns that part a row's votes."""
    taken = {n for columns in header.found.values() for n in columns}
    cells = enumerate(header.row.cells)
    return [n for n, cell in cells if n not in taken and is_way_of_voting(cell)]


def sum_of_ways(row: Row, ways: list[int]) -> str:
    """As a cell. If one of the ways holds no count, it is that cell."""
    cells = list(filter(None, map(row.cell, ways)))
    odd = [cell for cell in cells if count_in(cell) is None]
    return odd[0] if odd else str(sum(count_in(cell) or 0 for cell in cells)) if cells else ""


def check_ways(read: list[tuple[Row, Line]], header: Header, doubts: Doubts) -> None:
    """The votes are read from the total. A file need not list every way of voting."""
    whole: Counter[tuple[object, ...]] = Counter()
    compared, ways = [], ways_of_voting(header)
    for row, line in read:
        total, parts = count_in(line.cell), count_in(sum_of_ways(row, ways))
        if total is not None and role_of(line.choice) is Role.CHOICE:
            key = line.title, line.unit.key[0], fold(line.choice)
            whole[key] += total
            compared += [] if parts is None else [(line, key, total, parts)]
    wrong = [(line, key, total, parts) for line, key, total, parts in compared if total != parts]
    usually_agree = 2 * len(wrong) < len(compared)
    if not usually_agree and any(parts for *_, parts in wrong):
        votes = header.row.cell(header.column("votes"))
        doubts.of_the_file.append(
            f'{header.file}, line {header.row.line}: only "{votes}" is counted, and it is not the '
            f"sum of {quoted(map(header.row.cell, ways))}. If it leaves those votes out, add them "
            "to it."
        )
    for line, key, total, parts in wrong:
        said = (
            f'"{line.choice}" has {total:,} votes in "{line.title}", but the ways of voting in the '
            f"row add up to {parts:,}."
        )
        others = whole[key] - total
        is_sum = total - parts == others or (usually_agree and 2 * (total - parts) > others)
        if is_sum and min(others, total - parts) >= _BEYOND_CHANCE:
            message = f"{said} It may count other rows again. Write the row's own total."
            doubts.refuse(line, "a total that does not agree", message)
        elif usually_agree or parts > total:
            doubts.warn(line, "ways of voting", f"{said} The {total:,} is used; check it.")
