"""ES&S's rankings as Minneapolis publishes them: Precinct, a column for each rank, and Count.

The table has no record numbers and no title. A row stands for as many ballots as its Count.
"""

import numpy as np

from suite_ledger.errors import AuditError
from suite_ledger.formats.cvr.columns import Columns
from suite_ledger.formats.cvr.rank_columns import rank_title
from suite_ledger.tables import headers, sizes
from suite_ledger.tables.headers import Header
from suite_ledger.tables.problems import Problems
from suite_ledger.tables.rows import TableFile, header_key, parse_count


def count_column(header: Header) -> int | None:
    cells = header.row.cells
    return next((n for n, cell in enumerate(cells) if header_key(cell) == "count"), None)


def is_table_of_ranks(table: TableFile, header: Header) -> bool:
    """Results may have these headers too, but over numbers."""
    titles = {n: title for n, cell in enumerate(header.row.cells) if (title := rank_title(cell))}
    if len({title.rank for title in titles.values()}) < 2:
        return False
    cells = [row.cell(n) for row in header.body(table.head) for n in titles if row.cell(n)]
    return 2 * sum(any(map(str.isalpha, cell)) for cell in cells) > len(cells)


def one_row_each(header: Header, columns: Columns, problems: Problems) -> Columns:
    """The columns, with a row for each ballot."""
    labels = columns.coded(0)
    totals = [n for n, label in enumerate(labels.values) if headers.says_total(label)]
    for line in columns.lines[np.isin(labels.codes, totals)].tolist():
        headers.refuse_total(problems, header.file, line)
    if (column := count_column(header)) is None:
        return columns
    counts = columns.coded(column)
    times = np.array(list(map(_count, counts.values)), np.int64)[counts.codes]
    for line in columns.lines[times < 0].tolist():
        message = "the Count is not a whole number of ballots. Export the table again."
        problems.at(header.file, line, "a bad count", message)
    if times.sum() > sizes.RECORDS:
        raise AuditError(
            f"{header.file}: its Counts add up to more than {sizes.RECORDS:,} ballots, the limit "
            "for one jurisdiction. Check them, or split it."
        )
    rows = np.repeat(np.arange(len(times)), times.clip(0))
    cells = {n: each.take(rows) for n, each in columns.cells.items()}
    votes = {n: each.take(rows) for n, each in columns.votes.items()}
    return Columns(columns.lines[rows], cells, columns.clean, votes)


def _count(cell: str) -> int:
    try:
        return parse_count(cell)
    except ValueError:
        return -1
