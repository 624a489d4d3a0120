"""What the columns that are not read may mean, in a table with a row for each choice."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, groupby

from suite_ledger.formats.meeting import meeting
from suite_ledger.formats.results import wording
from suite_ledger.formats.results.lines import Doubts, Line
from suite_ledger.formats.results.several_signs import people_in, suspect_several
from suite_ledger.formats.results.tallies import Suspicion
from suite_ledger.formats.results.wording import Role, count_in, role_of
from suite_ledger.tables.headers import Header
from suite_ledger.tables.problems import quoted
from suite_ledger.tables.rows import Row, header_key

Read = list[tuple[Row, Line]]

# Columns that say nothing of whose votes these are.
_ASIDES = re.compile(
    r"|unnamed\d+|id|index|(line|row)(number)?|notes?|comments?|remarks?|realprecinct"
    r"|incumbent|pct|numarea.*|num.*(total|rptg)|precincts?count|.*fips"
    r"|(county|jurisdiction|candidate|choice|party)(name|id|number|num|no|nbr|code)?"
    r"|(first|middle|last)name|suffix|election(date|year|type|name|id)?|dateofelection|year|stage"
)
# Numbers that count no votes.
_NO_VOTES = re.compile(".*(id|code|key|order|seq(uence)?|rank|place|position|number|no|age|margin)")
_PER_CONTEST = (Role.BALLOTS, Role.UNDERVOTES, Role.OVERVOTES)


def check_others(read: Read, header: Header, columns: list[int], doubts: Doubts) -> list[int]:
    """Gives the columns that may hold votes."""
    contests: dict[object, Read] = defaultdict(list)
    for row, line in read if columns else ():
        if role_of(line.choice) is Role.CHOICE:
            contests[line.title].append((row, line))
    unknown, counts = [], []
    for n in columns:
        name = header.row.cell(n)
        label = name or f"column {n + 1}"
        is_unknown = not _is_aside(name, n) and len({row.cell(n) for row, _ in read}) > 1
        unknown += [label] if is_unknown else []
        for same in contests.values():
            if wording.is_percentage(name) and _passes_the_whole(same, n):
                suspect_several(same[0][1], f'"{label}" adds up to 100 more than once', doubts)
            elif (is_unknown or role_of(name) in _PER_CONTEST) and _parts(same, n):
                sign = f'"{label}" differs between its lists of candidates'
                suspect_several(same[0][1], sign, doubts)
        if is_unknown and not _NO_VOTES.fullmatch(header_key(name)) and _holds_counts(read, n):
            counts.append(n)
    if unknown:
        doubts.of_the_file.append(
            f"{header.file}: these columns are not read: {quoted(unknown)}. Check that they hold "
            "no votes, and do not tell one contest from another."
        )
    return counts


def suspect_left_out(read: Read, header: Header, columns: list[int], doubts: Doubts) -> None:
    """Of columns of counts that nothing shows to be within the votes."""
    for row, line in read:
        for n in (n for n in columns if count_in(row.cell(n))):
            name = header.row.cell(n) or f"column {n + 1}"
            message = (
                f'"{name}" may hold votes in "{line.title}", and is not counted. Give all of a '
                'choice\'s votes in one column headed "total votes". If it holds no votes, head it '
                '"note".'
            )
            doubts.suspect(line, Suspicion.LEFT_OUT, message)


def _is_aside(name: str, column: int) -> bool:
    if not name:
        return column == 0  # The numbers of the rows.
    is_figure = role_of(name) is not Role.CHOICE or wording.is_percentage(name)
    return is_figure or bool(_ASIDES.fullmatch(header_key(name)))


def _by_unit(read: Read) -> Iterator[Read]:
    units: dict[object, Read] = defaultdict(list)
    for row, line in read:
        units[line.title, line.unit].append((row, line))
    return iter(units.values())


def _holds_counts(read: Read, column: int) -> bool:
    """Whole numbers that differ from choice to choice, unlike a precinct's or a district's."""
    if any(count_in(cell) is None for row, _ in read if (cell := row.cell(column))):
        return False
    return any(
        len({row.cell(column) for row, _ in same}) > 1 and not _parts(same, column)
        for same in _by_unit(read)
    )


def _parts(read: Read, column: int) -> bool:
    """Whether in some unit each value has several candidates of its own, in rows that follow on."""
    for same in _by_unit(read):
        cells = groupby(same, lambda pair: pair[0].cell(column))
        runs = [(cell, [line for _, line in run]) for cell, run in cells]
        if 1 < len(runs) == len(dict(runs)) and all(cell not in ("", "0") for cell, _ in runs):
            lists = [people_in(lines) for _, lines in runs]
            if min(map(len, lists)) > 1 and len(meeting(lists, set)) == len(lists):
                return True
    return False


def _passes_the_whole(read: Read, column: int) -> bool:
    """Where there are two seats, shares of the ballots add up to 200, but seldom by way of 100."""
    for same in _by_unit(read):
        cells = (re.fullmatch(r"([0-9]{1,3}(\.[0-9]+)?) ?%?", r.cell(column)) for r, _ in same)
        sums = list(accumulate(float(cell[1]) if cell else 0 for cell in cells))
        if not all(any(abs(total - whole) < 0.15 for total in sums) for whole in (100, 200)):
            return False
    return len(people_in([line for _, line in read])) > 2
