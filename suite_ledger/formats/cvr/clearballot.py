"""Clear Ballot's CSV export: one header row, then a row for each card.

The ids are ScanComputerName (the tabulator), BoxID (the batch), BoxPosition and BallotID. A choice
is headed "Choice_<id>_<n>:<contest>:Vote For <k>:<choice>:<party>". In a ranked contest the rank
follows the contest, and "Number of Winners <k>" may stand for "Vote For <k>".

Status and Remade are 0 and 0 for a card that the scanner read, and -1 and 1 for a remade one.
"""

import re
from collections import Counter
from functools import partial

from suite_ledger.errors import AuditError
from suite_ledger.formats.cvr.cards import Cards
from suite_ledger.formats.cvr.grid import Layout, read_grid
from suite_ledger.formats.cvr.runs import ChoiceColumn
from suite_ledger.formats.listings import Wanted
from suite_ledger.tables import headers
from suite_ledger.tables.headers import Header
from suite_ledger.tables.problems import counted, quoted
from suite_ledger.tables.rows import TableFile

KIND = "cvr-clearballot"

_SYNONYMS = {
    "BoxID": ("boxid",),
    "BoxPosition": ("boxposition",),
    "BallotID": ("ballotid",),
    "ScanComputerName": ("scancomputername",),
    "Status": ("status",),
    "Remade": ("remade",),
    "other": (
        f"(rownumber|precinct|ballotstyle|precinctstyle|countergroup){headers.ID}(redacted.*)?",
    ),
}
_CHOICE = re.compile(
    r"choice[_ 0-9]*:(?P<contest>.+?)(:\s*(?P<rank>[0-9]{1,3}))?"
    r":\s*(?:vote for|number of winners)\s*(?P<k>[0-9]{1,3})\s*:"
    r"(?P<choice>.*?)(:(?P<party>[^:]*))?",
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
    choices = [_choice(header, n) for n, cell in enumerate(cells) if _MEANT_AS_CHOICE.search(cell)]
    statuses = {role: n for role in ("Status", "Remade") if (n := header.column(role)) is not None}
    layout = Layout(
        KIND,
        header.row,
        choices,
        header.row.width,
        header.column("ScanComputerName"),
        header.column("BoxID"),
        header.column("BoxPosition"),
        header.found.get("BallotID", []),
        list(statuses.values()),
        partial(_check_statuses, table.name, list(statuses)),
    )
    cards = read_grid(table, layout, wanted)
    known = {c.column for c in choices}.union(*header.found.values())
    # The first may hold row numbers that another program added.
    others = [n for n in range(header.row.width) if n not in known and (n or cells[n])]
    if others:
        cards.warnings.append(
            f"{table.name}: these columns are neither ids nor choices, and were not read: "
            f"{quoted(cells[n] or f'column {n + 1}' for n in others)}. Check that they "
            "hold no votes."
        )
    return cards


def _check_statuses(file: str, roles: list[str], cards: Counter[tuple[str, ...]]) -> list[str]:
    remade, unknown, warnings = 0, Counter[str](), []
    for cells, number in cards.items():
        shown = {
            role: re.sub(r"[.,]0+$", "", cell) for role, cell in zip(roles, cells, strict=True)
        }
        status, again = shown.get("Status") or "0", shown.get("Remade") or "0"
        if again == "1" and status in ("0", "-1"):
            remade += number
        elif (status, again) != ("0", "0"):
            unknown[", ".join(f"{role} {cell[:20]}" for role, cell in shown.items())] += number
    if remade:
        warnings.append(
            f"{file}: Remade is set for {counted(remade, 'card')}, whose votes count as the "
            "records give them. Where a ballot was copied, boards must read the voter's original."
        )
    if unknown:
        warnings.append(
            f"{file}: the meaning of {quoted(unknown)} on {counted(unknown.total(), 'card')} is "
            "not known. Their votes count as the records give them; check that the results do so."
        )
    return warnings


def _choice(header: Header, column: int) -> ChoiceColumn:
    found = _CHOICE.fullmatch(header.row.cell(column))
    if not found:
        raise AuditError(
            f'{header.file}, line {header.row.line}: "{header.row.cell(column)}" is not like '
            '"Choice_1_1:<contest>:Vote For 1:<choice>:<party>". Export the records again.'
        )
    ranked, rank, allowed = bool(found["rank"]), int(found["rank"] or 0), int(found["k"]) or None
    contest, choice, party = (
        (found[part] or "").strip() for part in ("contest", "choice", "party")
    )
    return ChoiceColumn(column, contest, allowed, ranked, choice, party, rank)
