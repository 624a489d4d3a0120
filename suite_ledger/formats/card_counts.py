"""A table of the most cards that can carry each contest, from outside the voting system."""

from typing import NamedTuple

from suite_ledger.tables import headers
from suite_ledger.tables.problems import Problems
from suite_ledger.tables.rows import TableFile, parse_count

_SYNONYMS = {
    "contest": ("(contest|race|office)(name|title)?",),
    # Colorado's list has both, and its plain count is of every card in the contest's counties.
    "cards": (
        "contest(ballot)?cards?(count)?",
        "(number|num|no|total)?(of)?(ballot)?cards?(count)?",
        "(upper)?bound|(number|num|no|total)?(of)?ballots(cast)?|ballotcount",
    ),
    "county": (headers.COUNTY.replace(headers.ID, "(name)?"), "jurisdiction(name)?"),
}


class CardCount(NamedTuple):
    contest: str
    cards: int
    # Empty if the table names none.
    county: str
    where: str


def read_card_counts(table: TableFile) -> list[CardCount]:
    found = headers.headers_in(table.name, table.head, _SYNONYMS)
    if (header := next((h for h in found if "contest" in h and "cards" in h), None)) is None:
        raise headers.no_header(
            table, "a table of card counts", 'Head the columns "contest" and "cards".'
        )
    problems, counts = Problems(), []
    columns = [header.column(role) for role in ("contest", "cards", "county")]
    for row in header.body(table.rows()):
        contest, cell, county = map(row.cell, columns)
        if row.width > header.row.width:
            message = "the row has more cells than the header. Put quotes around one with a comma."
            problems.at(table.name, row.line, "too many cells", message)
        elif cell and not (contest and (county or "county" not in header)):
            message = f"the count has no {'county' if contest else 'contest'}. Fill it in."
            problems.at(table.name, row.line, "no name", message)
        elif cell:
            try:
                where = f"{table.name}, line {row.line}"
                counts.append(CardCount(contest, parse_count(cell), county, where))
            except ValueError as reason:
                message = (
                    f'the cards of "{contest}" cannot be read: {reason}. Write a whole number.'
                )
                problems.at(table.name, row.line, "bad cards", message)
    problems.refuse()
    return counts
