"""Clear Ballot's CSV export: one header row, then a row for each card.

The ids are ScanComputerName (the tabulator), BoxID (the batch), BoxPosition and BallotID. A choice
is headed "Choice_<id>_<n>:<contest>:Vote For <k>:<choice>:<party>". In a ranked contest the rank
follows the contest, and "Number of Winners <k>" may stand for "Vote For <k>".
"""

import re

from suite_ledger.errors import AuditError
from suite_ledger.formats.cvr.cards import Cards
from suite_ledger.formats.cvr.grid import ChoiceColumn, Layout, read_grid
from suite_ledger.formats.listings import Wanted
from suite_ledger.tables import headers
from suite_ledger.tables.headers import Header
from suite_ledger.tables.rows import TableFile

KIND = "cvr-clearballot"

_SYNONYMS = {
    "BoxID": ("boxid",),
    "BoxPosition": ("boxposition",),
    "BallotID": ("ballotid",),
    "ScanComputerName": ("scancomputername",),
}
_CHOICE = re.compile(
    r"choice[_ 0-9]*:(?P<contest>.+?)(?P<rank>:[0-9]+)?"
    r":\s*(?:vote for|number of winners)\s*(?P<k>[0-9]{1,3})\s*:(?P<choice>.*?)(:[^:]*)?",
    re.IGNORECASE | re.DOTALL,
)
_MEANT_AS_CHOICE = re.compile(r"^choice|:\s*(vote for|number of winners)", re.IGNORECASE)


def find_header(table: TableFile) -> Header | None:
    for header in headers.headers_in(table.name, table.head, _SYNONYMS):
        if "BoxID" in header and "BoxPosition" in header:
            return header
    return None


def read(table: TableFile, header: Header, wanted: Wanted) -> Cards:
    cells = header.row.cells
    layout = Layout(
        KIND,
        header.row,
        [_choice(header, n) for n, cell in enumerate(cells) if _MEANT_AS_CHOICE.search(cell)],
        header.row.width,
        header.column("ScanComputerName"),
        header.column("BoxID"),
        header.column("BoxPosition"),
        header.found.get("BallotID", []),
    )
    return read_grid(table, layout, wanted)


def _choice(header: Header, column: int) -> ChoiceColumn:
    found = _CHOICE.fullmatch(header.row.cell(column))
    if not found:
        raise AuditError(
            f'{header.file}, line {header.row.line}: "{header.row.cell(column)}" is not like '
            '"Choice_1_1:<contest>:Vote For 1:<choice>:<party>". Export the records again.'
        )
    ranked = bool(found["rank"])
    allowed = None if ranked else int(found["k"]) or None
    return ChoiceColumn(column, found["contest"].strip(), allowed, ranked, found["choice"].strip())
