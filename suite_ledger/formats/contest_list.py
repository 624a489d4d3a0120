"""A list of contests, such as Colorado's contest.csv: a row for each, perhaps with its seats."""

from typing import NamedTuple

from suite_ledger.errors import AuditError
from suite_ledger.tables import headers
from suite_ledger.tables.headers import Header
from suite_ledger.tables.problems import Problems
from suite_ledger.tables.rows import TableFile, parse_count

_SYNONYMS = {
    "contest": ("(contest|race|office)(name|title)?",),
    "seats": (
        "winnersallowed|(number|num|no)?(of)?(seats|positions|elected|toelect|tobeelected)",
        "(number|num|no)(of)?winners",
        "votefor|votesallowed",
    ),
    "county": (headers.COUNTY.replace(headers.ID, "(name)?"),),
    "other": (f"{headers.BATCH}|{headers.PRECINCT}|(choice|candidate|option)(name)?",),
}


class ListedSeats(NamedTuple):
    contest: str
    seats: int
    county: str
    where: str


def contest_list_header(table: TableFile) -> Header | None:
    for header in headers.headers_in(table.name, table.head, _SYNONYMS):
        if "contest" in header and header.row.width > 1:
            return None if "other" in header else header
    return None


def read_contest_list(table: TableFile) -> list[ListedSeats]:
    header = contest_list_header(table)
    if header is None:
        raise headers.no_header(
            table, "a list of contests", 'Head the columns "contest" and "seats".'
        )
    if "seats" not in header:
        raise AuditError(
            f"{table.name}: this is a list of contests, and it does not give their seats. An "
            "audit does not need it."
        )
    problems, found = Problems(), []
    columns = [header.column(role) for role in ("contest", "seats", "county")]
    for row in header.body(table.rows()):
        contest, cell, county = map(row.cell, columns)
        if not (contest and cell):
            continue
        try:
            if seats := parse_count(cell):
                found.append(ListedSeats(contest, seats, county, f"{table.name}, line {row.line}"))
        except ValueError as reason:
            message = f'the seats of "{contest}" cannot be read: {reason}. Write a whole number.'
            problems.at(table.name, row.line, "bad seats", message)
    problems.refuse()
    return found
