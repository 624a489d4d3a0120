"""Tables with a row for each batch or precinct, such as Arlo's batch tallies.

Batch Name, perhaps Tabulator, then a column for each "<contest> - <choice>" or each "<choice>"
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from suite_ledger.election.names import fold
from suite_ledger.errors import AuditError
from suite_ledger.formats.listings import Wanted, is_write_in, split_vote_for
from suite_ledger.formats.results import statement
from suite_ledger.formats.results.by_choice import UNIT_COLUMNS
from suite_ledger.formats.results.lines import Doubts, Line, Title
from suite_ledger.formats.results.odd_choices import note_headings
from suite_ledger.formats.results.party_column import part_by_labels, part_primaries, says_primary
from suite_ledger.formats.results.statement_headings import Column, title_of
from suite_ledger.formats.results.tallies import UNNAMED, Unit
from suite_ledger.formats.results.wording import (
    Declared,
    Role,
    count_in,
    is_note,
    is_percentage,
    role_of,
    split_party,
)
from suite_ledger.tables import headers
from suite_ledger.tables.headers import Header
from suite_ledger.tables.problems import quoted
from suite_ledger.tables.rows import Row, TableFile, header_key

_SYNONYMS = UNIT_COLUMNS | {
    "precinct": UNIT_COLUMNS["precinct"][:3],
    "contest": (headers.CONTEST,),
    "choice": (headers.CHOICE,),
}
_DASH = re.compile(r"\s*[-\u2013\u2014]\s*")


def find_header(table: TableFile) -> Header | None:
    for header in headers.headers_in(table.name, table.head, _SYNONYMS):
        by_batch = ("batch" in header or "precinct" in header) and header.row.width > 1
        if by_batch and not header.found.keys() & {"contest", "choice"} and _choices(header):
            return header
    return None


def _figures(header: Header) -> list[int]:
    taken = {n for columns in header.found.values() for n in columns}
    cells = enumerate(header.row.cells[: header.row.width])
    return [n for n, cell in cells if not (n in taken or is_note(cell) or is_percentage(cell))]


def _choices(header: Header, declared: Declared = ()) -> list[int]:
    """A column with no name is one too, and so is "<contest> - Total" until it is parted."""
    cells = {n: header.row.cell(n) for n in _figures(header)}
    return [
        n for n, c in cells.items() if not c or " - " in c or role_of(c, declared) is Role.CHOICE
    ]


def holds_votes(header: Header, table: TableFile, manifest: Header | None) -> bool:
    """Tell results from a manifest, which may have figures such as seal numbers."""
    rows = [row for row in table.head if row.line > header.row.line]
    columns = [n for n in _choices(header) if any(count_in(r.cell(n)) is not None for r in rows)]
    has_total = any(header_key(cell).startswith("totalvotes") for cell in header.row.cells)
    if manifest:
        known = {n for found in manifest.found.values() for n in found}
        count = manifest.found["count"][0]
        columns = [
            n
            for n in columns
            if n not in known
            and all((count_in(r.cell(n)) or 0) <= (count_in(r.cell(count)) or 0) for r in rows)
        ]
    return len(columns) + has_total > 1


def read_lines(
    table: TableFile, header: Header, doubts: Doubts, only: str, declared: Declared
) -> list[Line]:
    above = _headings(table, header)
    text = next((column.contest for column in above.values()), "")
    title, allowed = title_of(text)
    # What stands above the header may be the contest's name, or only the report's.
    bare_name, parties = split_vote_for(title.name)[0], {c.party for c in above.values()}
    names = [title.name, *(f"{bare_name} - {party}" for party in parties | {title.party} if party)]
    is_named = bool(text) and (not only or not doubts.wanted or any(map(doubts.wanted, names)))
    name = title.name if is_named else only
    lines = list(_lines(table, header, doubts, name, declared))
    is_one = not statement.names_contests(header.row)
    bare = [line for line in lines if is_one and line.title.name == (name or UNNAMED)]
    if text and not is_named and bare:
        message = f'the table is headed "{text}", and is read as "{only}". Check that it is.'
        doubts.warn(bare[0], "another title", message)
    for line in bare:
        line.title, line.votes_allowed = line.title._replace(party=title.party), allowed
        line.party = line.party or (above[line.column].party if line.column in above else "")
    titles = [" ".join(row.cells) for row in table.head if row.line < header.row.line]
    doubts.headings += titles
    said = says_primary(*titles)
    # A contest with a total of its own is one contest, whatever the parties of its candidates.
    if not title.party and not any(role_of(line.choice) is Role.TOTAL for line in bare):
        part_primaries(bare, said, doubts)
    part_by_labels(lines, said, doubts)
    note_headings(lines, doubts)
    return lines


def _headings(table: TableFile, header: Header) -> dict[int, Column]:
    """What the rows above the header say of each column, unless the columns name their contests."""
    blocks = statement.blocks_in(table.name, table.head)
    if not blocks or blocks[0].header != header.row or statement.names_contests(header.row):
        return {}
    return {column.number: column for column in blocks[0].columns}


def _lines(
    table: TableFile, header: Header, doubts: Doubts, only: str, declared: Declared
) -> Iterator[Line]:
    rows, problems = list(table.rows()), doubts.problems
    body = header.body(rows)
    columns = _name_columns(header, body, doubts.wanted, only, declared)
    last, shortest = _choices(header)[-1], headers.shortest_full_row(header, body)
    headers.refuse_above(problems, header, rows, last)
    choices = {
        n: names for n, names in columns.items() if role_of(names[1], declared) is Role.CHOICE
    }
    _refuse_repeats(header, list(choices.values()))
    for contest in {contest for contest, _ in choices.values()}:
        doubts.choices[Title(contest).key] = _doubtful(contest, list(choices.values()))
    last = max(choices, default=last)
    places = [header.column("county"), header.column("tabulator")]
    places += [header.column("batch")] if "batch" in header else []
    places += header.found.get("precinct", []) + header.found.get("way of voting", [])
    for row in body:
        unit = Unit.of([row.cell(n) for n in places])
        if not unit.batch and not any(map(row.cell, choices)):
            continue
        if not headers.fits(problems, table.name, row, last + 1, header.row.width):
            continue
        if not headers.is_shifted(problems, header, row, last, shortest):
            where = f"{table.name}, line {row.line}"
            for n, (contest, heading) in columns.items():
                choice, party = split_party(heading)
                yield Line(where, Title(contest), unit, choice, row.cell(n), party=party, column=n)


def _name_columns(
    header: Header, body: list[Row], wanted: Wanted | None, only: str, declared: Declared
) -> dict[int, tuple[str, str]]:
    """The contest and the choice of each column. Either may hold " - " itself."""
    cells = {n: header.row.cell(n) for n in _choices(header, declared)}
    known = {n: found for n, cell in cells.items() if wanted and (found := _known(cell, wanted))}
    guessed = {n: cell.rpartition(" - ")[::2] for n, cell in cells.items() if n not in known}
    contests = [contest for contest, _ in guessed.values() if contest]
    if not known and len(set(contests)) == len(contests) and (only or not wanted):
        known, guessed = {n: (only or UNNAMED, header.row.cell(n)) for n in _figures(header)}, {}
    named = {
        n: (contest, choice)
        for n, (contest, choice) in sorted((known | guessed).items())
        # Beside columns that name their contest, one with no contest and no figure is for notes.
        if contest or any(count_in(row.cell(n)) is not None for row in body)
    }
    if loose := [cells[n] or f"column {n + 1}" for n, names in named.items() if not all(names)]:
        raise AuditError(
            f"{header.file}, line {header.row.line}: it is not clear which contest and choice is "
            f'meant by {quoted(loose)}. Head each column "<contest> - <choice>".'
        )
    return named


def _known(cell: str, wanted: Wanted) -> tuple[str, str] | None:
    for dash in reversed(list(_DASH.finditer(cell))):
        if wanted(cell[: dash.start()]):
            return cell[: dash.start()], cell[dash.end() :]
    return None


def _doubtful(contest: str, columns: Sequence[tuple[str, str]]) -> list[str]:
    """Read as "Governor", the columns of "Governor - Dem" give choices that start alike."""
    choices = [choice for name, choice in columns if name == contest and " - " in choice]
    starts = Counter(choice.partition(" - ")[0] for choice in choices)
    shared = {start for start, times in starts.items() if times > 1 and not is_write_in(start)}
    return [choice for choice in choices if choice.partition(" - ")[0] in shared]


def _refuse_repeats(header: Header, columns: Sequence[tuple[str, str]]) -> None:
    seen = Counter((fold(contest), fold(choice)) for contest, choice in columns)
    if twice := {b for a, b in columns if seen[fold(a), fold(b)] > 1 and not is_write_in(b)}:
        raise AuditError(
            f"{header.file}, line {header.row.line}: {quoted(sorted(twice))} heads two columns. "
            'Head each "<contest> - <choice>", or add them up if they are of one contest.'
        )
