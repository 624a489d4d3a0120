"""Which layout of results a table has, or each sheet of a workbook."""

import re
from collections.abc import Sequence

from suite_ledger.errors import AuditError
from suite_ledger.formats.manifest import manifest_header
from suite_ledger.formats.results import abstract, by_batch, by_choice, statement
from suite_ledger.formats.results.lines import Doubts, Line, cast_by, sheet_of
from suite_ledger.formats.results.ranked_signs import has_rounds
from suite_ledger.formats.results.statement_headings import is_figure
from suite_ledger.formats.results.tallies import UNNAMED
from suite_ledger.formats.results.wording import Declared, is_way_of_voting
from suite_ledger.tables import headers
from suite_ledger.tables.headers import Header
from suite_ledger.tables.problems import quoted
from suite_ledger.tables.rows import TableFile, header_key

# Tables of single ballots and audit boards' sheets have batches and choices too.
_NOT_RESULTS = re.compile(f"{headers.RECORD}|stratum")
_CONTENTS = re.compile("tableofcontents|documentmap|contents")


def holds_results(tables: Sequence[TableFile]) -> bool:
    cells = (cell for table in tables for row in table.head[:8] for cell in row.cells)
    if any(_NOT_RESULTS.fullmatch(header_key(cell)) for cell in cells):
        return False
    return any(_holds_votes(table, len(tables) > 1) for table in tables)


def _holds_votes(table: TableFile, among_others: bool) -> bool:
    if any(map(has_rounds, table.head)):
        return True
    if by_choice.find_header(table) or abstract.is_abstract(table.head):
        return True
    header, manifest = by_batch.find_header(table), manifest_header(table)
    if header and by_batch.holds_votes(header, table, manifest):
        return True
    if manifest or _lists_contests(table):
        return False
    blocks = statement.blocks_in(table.name, table.head)
    return (among_others and any(block.choices() for block in blocks)) or statement.is_statement(
        table
    )


def _lists_contests(table: TableFile) -> bool:
    found = headers.headers_in(table.name, table.head[:5], {"contest": (headers.CONTEST,)})
    return any("contest" in header for header in found)


def read_lines(
    tables: Sequence[TableFile], doubts: Doubts, only: str, declared: Declared
) -> list[Line]:
    blocks: list[statement.Block] = []
    lines, abstracts, unread, rounds = [], {}, [], []
    ways = _ways_by_sheet(tables)
    for table in tables:
        way = ways.get(table.name, "")
        if any(map(has_rounds, table.head)) and not by_choice.find_header(table):
            rounds.append(table.name)
        elif (header := by_choice.find_header(table)) and not _is_abstract(table, header):
            lines += cast_by(way, by_choice.read_lines(table, header, doubts))
        elif abstract.is_abstract(table.head):
            abstracts[table.name] = list(table.rows())
        elif _is_by_batch(table, len(tables) > 1) and (header := by_batch.find_header(table)):
            lines += cast_by(way, by_batch.read_lines(table, header, doubts, only, declared))
        elif found := _blocks(table, len(tables) > 1, doubts):
            # Above the first contest's name stands the report's.
            above = [" ".join(row.cells) for row in table.head if row.line < found[0].header.line]
            doubts.headings += [] if blocks else above[:-1]
            blocks += (block._replace(way=way) for block in found)
        elif not _CONTENTS.fullmatch(header_key(table.head[0].cell(0))):
            unread.append(table)
    if rounds:
        message = (
            f"{rounds[0]}: these are the rounds of a ranked contest, which are not read. Such a "
            "contest is audited from its cast vote records."
        )
        if len(rounds) + len(unread) == len(tables):
            raise AuditError(message)
        doubts.of_the_file.append(message)
    if len(unread) == len(tables):
        raise headers.no_header(
            tables[0],
            "a results file",
            'Head the columns "contest", "choice" and "votes", or "Batch Name" and then '
            '"<contest> - <choice>" for each choice.',
        )
    if names := [table.name.removeprefix(f"{doubts.file}, ") for table in unread]:
        doubts.of_the_file.append(
            f"{doubts.file}: no results are known on {', '.join(names[:8])}"
            f"{' and others' if names[8:] else ''}. Check that no contest is left out."
        )
    lines += statement.read_lines(blocks, doubts, only or UNNAMED, declared)
    return lines + (abstract.read_lines(abstracts, doubts) if abstracts else [])


def _ways_by_sheet(tables: Sequence[TableFile]) -> dict[str, str]:
    """A workbook may have a sheet for each way of voting, and one for their total."""
    names = {table.name: sheet_of(table.name) for table in tables}
    if sum(map(is_way_of_voting, names.values())) < 2:
        return {}
    return {
        t: name for t, name in names.items() if is_way_of_voting(name) or headers.says_total(name)
    }


def _is_abstract(table: TableFile, header: Header) -> bool:
    """One may have a column of contests, which names each only once."""
    below = (row for row in table.head if row.line > header.row.line)
    is_sparse = not all(row.cell(header.found["contest"][0]) for row in below)
    return is_sparse and bool(abstract.places_in(header.row))


def _is_by_batch(table: TableFile, among_others: bool) -> bool:
    """On one sheet of several, a title above the header is the contest's name."""
    header = by_batch.find_header(table)
    is_plain = not among_others or (header and statement.names_contests(header.row))
    return bool(is_plain) and not statement.is_statement(table)


def _blocks(table: TableFile, among_others: bool, doubts: Doubts) -> list[statement.Block]:
    if _lists_contests(table) or not (among_others or statement.is_statement(table)):
        return []
    rows = list(table.rows())
    blocks = statement.blocks_in(table.name, rows)
    for row in rows if blocks and blocks[0].choices() else ():
        if row.line < blocks[0].header.line and sum(map(is_figure, row.cells)) > 1:
            doubts.of_the_file.append(
                f"{table.name}, line {row.line}: these figures stand above the header and are not "
                f"read: {quoted(filter(None, row.cells), 4)}."
            )
    return blocks
