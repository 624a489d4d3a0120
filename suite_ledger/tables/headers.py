"""Finding columns by the many names that offices give them, and checking rows against them."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from suite_ledger.errors import AuditError
from suite_ledger.tables.problems import Problems, counted, quoted
from suite_ledger.tables.rows import Row, TableFile, header_key

# For each role, patterns of header keys. A later pattern is tried only if no earlier one matches.
Synonyms = Mapping[str, tuple[str, ...]]

ID = "(name|id|number|num|no|nbr|code)?"
COUNTY = f"(county|jurisdiction){ID}"
TABULATOR = f"(tabulator|scanner|device|machine|scancomputer|workstation){ID}"
BATCH = f"batch{ID}|trackingid"
PRECINCT = f"precinct{ID}|precinctportion"
RECORD = "cvr(number|id)|castvoterecord|imprintedid|ballotid"
CONTEST = "(contest|race|office)(name|title)?"
CHOICE = "(choice|candidate|option|selection)(name)?"
BALLOTS = (
    "(total)?(numberof|number|numof|num|noof|no|countof|of)?(ballots?|ballotcards?|cards|sheets)"
    "(count|cast|total|inbatch|perbatch|scanned)?|(batch|card|sheet)(count|size|total)"
)

_TOTAL = re.compile(
    r"\b(sub|grand)?totals?\b|^(sum|summary|cumulative|overall|(county|state|election) ?wide)\W*$"
    r"|^all( (batches|precincts|counties))?$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Header:
    file: str
    row: Row
    # Each role that was found, with every column that may fill it.
    found: Mapping[str, list[int]]

    def __contains__(self, role: str) -> bool:
        return role in self.found

    def column(self, role: str) -> int | None:
        columns = self.found.get(role, [])
        if len(columns) > 1:
            raise AuditError(
                f"{self.file}, line {self.row.line}: the columns "
                f"{quoted(map(self.row.cell, columns))} could each be the {role}. Delete or rename "
                "all but one."
            )
        return columns[0] if columns else None

    def body(self, rows: Iterable[Row]) -> list[Row]:
        return [row for row in rows if row.line > self.row.line and not self.repeated_by(row)]

    def repeated_by(self, row: Row) -> bool:
        """Whether a row is the header again, as where pages or files were joined."""
        return row.cells[0] == self.row.cells[0] and (
            row.cells[: row.width] == self.row.cells[: self.row.width]
        )


def headers_in(file: str, rows: Iterable[Row], synonyms: Synonyms) -> Iterator[Header]:
    """Each row, read as if it were the header."""
    for row in rows:
        keys = [header_key(cell) for cell in row.cells]
        found = {role: _columns(keys, patterns) for role, patterns in synonyms.items()}
        yield Header(file, row, {role: columns for role, columns in found.items() if columns})


def no_header(table: TableFile, kind: str, remedy: str) -> AuditError:
    likeliest = max(table.head[:5], key=lambda row: sum(map(bool, row.cells)))
    for row in table.head[:5]:
        if other := _other_kind(row):
            return AuditError(
                f"{table.name}, line {row.line}: this is {other}, with the columns "
                f"{quoted(row.cells[: row.width], 5)}, and has no header of {kind}. {remedy}"
            )
    return AuditError(
        f"{table.name}, line {likeliest.line}: there is no header of {kind} in "
        f"{quoted(likeliest.cells[: likeliest.width])}. {remedy}"
    )


def _other_kind(header: Row) -> str:
    """What a table is, for someone who named it as something else."""
    keys = list(map(header_key, header.cells))
    if _columns(keys, (RECORD,)):
        return "a table of single ballots"
    if _columns(keys, (CONTEST,)) and sum(map(bool, keys)) > 1:
        return "a table of choices" if _columns(keys, (CHOICE,)) else "a list of contests"
    if _columns(keys, (BATCH,)) and _columns(keys, (BALLOTS,)):
        return "a list of batches"
    return ""


def _columns(keys: list[str], patterns: tuple[str, ...]) -> list[int]:
    for pattern in map(re.compile, patterns):
        if columns := [i for i, key in enumerate(keys) if pattern.fullmatch(key)]:
            return columns
    return []


def says_total(*cells: str) -> bool:
    return any(_TOTAL.search(cell) for cell in cells if not cell.isdigit())


def refuse_total(problems: Problems, file: str, line: int) -> None:
    problems.at(
        file,
        line,
        "a total",
        "this is a total row, which would be counted twice. Delete the row, or rename it if it is "
        "no sum of others.",
    )


def fits(problems: Problems, file: str, row: Row, least: int, most: int) -> bool:
    """Whether a row has at least `least` cells, and nothing after the first `most`."""
    if len(row.cells) >= least and not any(row.cells[most:]):
        return True
    have, want = (len(row.cells), least) if len(row.cells) < least else (row.width, most)
    problems.at(
        file,
        row.line,
        "the wrong number of cells",
        f"the row has {counted(have, 'cell')} and the header has {want}. Look for a missing cell, "
        "or for a separator in a name or number that is not in quotation marks.",
    )
    return False


def is_shifted(problems: Problems, header: Header, row: Row, count: int, shortest: int) -> bool:
    """Whether a separator too many may have pushed digits of a count into the next column.

    The row's width does not show it when the last cell is empty. `shortest` is the length of the
    shortest row that is as long as the header.
    """
    after = row.cell(count + 1)
    if len(row.cells) <= len(header.row.cells) or not after.isdigit():
        return False
    if len(row.cells) == shortest and len(after) != 3:
        return False
    problems.at(
        header.file,
        row.line,
        "the wrong number of cells",
        f"the row has {len(row.cells)} cells and the header has {len(header.row.cells)}, so "
        f'"{row.cell(count)}" and "{after}" may be in the wrong columns. Put a name or number that '
        "holds the separator in quotation marks, or delete the separator at the end.",
    )
    return True


def shortest_full_row(header: Header, body: Iterable[Row]) -> int:
    lengths = (len(row.cells) for row in body)
    return min((length for length in lengths if length >= len(header.row.cells)), default=0)


def is_unsplit(row: Row, columns: int) -> bool:
    """Whether a whole row sits in one cell, because it has another separator than the file."""
    return any(
        cell.count(mark) >= max(columns - 1, 1) and re.search(rf"{re.escape(mark)} ?\d+\b", cell)
        for cell in row.cells
        for mark in ",;\t|"
    )


def refuse_above(problems: Problems, header: Header, rows: list[Row], column: int) -> None:
    """Title rows are skipped, but figures above the header would be lost with them."""
    for row in rows:
        if row.line >= header.row.line:
            return
        filled = [cell for cell in row.cells if cell]
        if row.cell(column).isdigit() and len(filled) > 1 and not _is_label(filled[0]):
            problems.at(
                header.file,
                row.line,
                "figures above the header",
                f"this row has figures but stands above the header on line {header.row.line}. "
                "Move it below the header, or delete it if it is a title.",
            )


def _is_label(cell: str) -> bool:
    return cell.endswith(":") or header_key(cell) in ("year", "date", "page", "election")
