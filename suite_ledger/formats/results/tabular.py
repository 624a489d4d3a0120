"""Reported results, with a row for each choice or a row for each batch.

plain          contest, choice, votes
Colorado       county_name (optional), contest_name, choice, votes
Clarity        contest name (ending "(Vote For 1)"), choice name, total votes, and more
per precinct   any of those with a column for the precinct, the batch or the way of voting
Arlo's tallies Batch Name, then a column for each "<contest> - <choice>", or each "<choice>"
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Container, Sequence

from suite_ledger.election.names import fold
from suite_ledger.errors import AuditError
from suite_ledger.formats.listings import Listing, Wanted, is_write_in, split_vote_for
from suite_ledger.formats.results.tallies import Tally, Unit, unnamed_units, write_in_totals
from suite_ledger.tables import headers
from suite_ledger.tables.headers import ID, Header, says_total
from suite_ledger.tables.problems import Problems, quoted
from suite_ledger.tables.rows import Row, TableFile, header_key, parse_count

UNNAMED = "(not named)"

# The folded names that audit.toml lists as choices, which settles that "Blank" is a candidate.
Declared = Container[str]

_SYNONYMS = {
    "county": (headers.COUNTY,),
    "tabulator": (headers.TABULATOR,),
    "batch": (headers.BATCH,),
    "precinct": (
        "precinct(name|portion)?",
        headers.PRECINCT,
        f"(ward|reportingunit|pollingplace){ID}",
    ),
    "way of voting": ("countinggroup|vot(e|ing)(type|method|mode)|method|mode",),
    "contest": ("(contest|race|office)(name|title)?",),
    "choice": ("(choice|candidate|option|selection)(name)?",),
    "votes": ("(total|numberof|num|of|reported)?votes?(count|total|cast|received)?", "count|total"),
    "votes allowed": ("votefor|votesallowed",),
}
# Figures that results carry beside the votes.
_NOT_A_CHOICE = re.compile(
    r"(total|times|numberof)?(under|over|blank|invalid|void|spoiled)(vote[sd]?|ballots)|blanks?|void"
    r"|spoiled"
    r"|(registered|active)voters(total)?|timescast|turnout|ballotscast(total|blank)|"
    + headers.BALLOTS
)
_SURNAMES = {"sheets", "cards"}
_NOTE = re.compile(f"(container|location|notes?|comments?){ID}")
_DASH = re.compile(r"\s*[-\u2013\u2014]\s*")


def results_header(table: TableFile) -> Header | None:
    for header in headers.headers_in(table.name, table.head, _SYNONYMS):
        if _is_long(header):
            return header
        by_batch = ("batch" in header or "precinct" in header) and header.row.width > 1
        if by_batch and not header.found.keys() & {"contest", "choice"} and _choices(header):
            return header
    return None


def _is_long(header: Header) -> bool:
    return header.found.keys() >= {"contest", "choice", "votes"}


def _choices(header: Header, declared: Declared = ()) -> list[int]:
    """The columns of choices, in a table with a row for each batch."""
    taken = {n for columns in header.found.values() for n in columns}
    return [
        n
        for n, cell in enumerate(header.row.cells[: header.row.width])
        if not (n in taken or _is_figure(cell, declared) or _NOTE.fullmatch(header_key(cell)))
    ]


def holds_votes(header: Header, table: TableFile, manifest: Header | None) -> bool:
    """Tell results from a manifest, which may have figures such as seal numbers."""
    if _is_long(header):
        return True
    rows = [row for row in table.head if row.line > header.row.line]
    columns = [n for n in _choices(header) if any(_votes(row.cell(n)) is not None for row in rows)]
    if manifest:
        known = {n for found in manifest.found.values() for n in found}
        count = manifest.found["count"][0]
        columns = [
            n
            for n in columns
            if n not in known
            and all((_votes(r.cell(n)) or 0) <= (_votes(r.cell(count)) or 0) for r in rows)
        ]
    return len(columns) > 1


def _votes(cell: str) -> int | None:
    try:
        return parse_count(cell)
    except ValueError:
        return None


def _is_figure(name: str, declared: Declared = ()) -> bool:
    key = header_key(name)
    return (
        fold(name) not in declared and key not in _SURNAMES and bool(_NOT_A_CHOICE.fullmatch(key))
    )


def read_results(
    table: TableFile, wanted: Wanted | None = None, only: str = "", declared: Declared = ()
) -> list[Tally]:
    """Every contest's tallies. Figures are checked only in those that are wanted (default: all).

    `only` is the contest meant by columns that name no contest.
    """
    header = results_header(table)
    if header is None:
        raise headers.no_header(
            table,
            "a results file",
            'Head the columns "contest", "choice" and "votes", or "Batch Name" and then '
            '"<contest> - <choice>" for each choice.',
        )
    problems, rows = Problems(), list(table.rows())
    body = header.body(rows)
    reader = _Reader(header, body, wanted, problems)
    if _is_long(header):
        headers.refuse_above(problems, header, rows, header.column("votes") or 0)
        reader.by_choice(body, declared)
    else:
        headers.refuse_above(problems, header, rows, _choices(header)[-1])
        reader.by_batch(body, _name_columns(header, body, wanted, only, declared))
    checked = [tally for tally in reader.tallies.values() if reader.wanted(tally.listing.name)]
    for problem in (*unnamed_units(checked), *write_in_totals(checked)):
        problems.repeated(table.name, "a total", problem)
    problems.refuse()
    tallies = [tally for tally in reader.tallies.values() if tally.listing.choices]
    if not tallies:
        raise AuditError(f"{table.name}: there are no results under the header. Export it again.")
    return tallies


class _Reader:
    def __init__(
        self, header: Header, body: list[Row], wanted: Wanted | None, problems: Problems
    ) -> None:
        self.file, self.header, self.problems = header.file, header, problems
        self.wanted: Callable[[str], bool] = wanted or (lambda name: True)
        self.tallies: dict[tuple[tuple[str, ...], str], Tally] = {}
        self._lines: dict[tuple[Tally, str], list[int]] = defaultdict(list)
        units = [header.column(role) for role in ("batch", "precinct") if role in header] or [None]
        self._unit = [header.column("county"), header.column("tabulator"), *units]
        self._unit += header.found.get("way of voting", [])
        # "All" or "Statewide" in every row of a column sums no other row.
        self._varying = [n for n in self._unit if len({row.cell(n) for row in body}) > 1]

    def by_choice(self, body: list[Row], declared: Declared) -> None:
        columns = [self.header.column(role) for role in ("contest", "choice", "votes")]
        limit = self.header.column("votes allowed")
        least = min(self.header.row.width, max((row.width for row in body), default=0))
        shortest = headers.shortest_full_row(self.header, body)
        for row in body:
            contest, choice, votes = map(row.cell, columns)
            if not choice and not votes and not headers.is_unsplit(row, least):
                continue  # A heading or a footnote.
            if not self._is_sound(row, least, contest, "" if _is_plain(choice) else choice):
                continue
            if headers.is_shifted(self.problems, self.header, row, columns[2] or 0, shortest):
                continue
            if not contest or not choice:
                self._fault(row, "an empty name", "the contest or the choice is empty. Fill it in.")
            elif _is_figure(choice, declared):
                self._tally(row, contest).listing.figures.append(choice)
            else:
                listing = self._add(row, contest, choice, votes)
                if row.cell(limit).isdecimal():
                    listing.votes_allowed = int(row.cell(limit)[:9]) or None

    def by_batch(self, body: list[Row], columns: dict[int, tuple[str, str]]) -> None:
        doubtful = {contest: _doubtful(contest, columns) for contest, _ in columns.values()}
        last, shortest = max(columns, default=0), headers.shortest_full_row(self.header, body)
        for row in body:
            name = row.cell(self._unit[2])
            if not name and not any(map(row.cell, columns)):
                continue
            if not self._is_sound(row, last + 1):
                continue
            if headers.is_shifted(self.problems, self.header, row, last, shortest):
                continue
            if not name:
                self._fault(row, "no batch", "the row names no batch. Name it, or delete a total.")
                continue
            for column, (contest, choice) in columns.items():
                self._add(row, contest, choice, row.cell(column)).doubtful = doubtful[contest]

    def _is_sound(self, row: Row, least: int, *labels: str) -> bool:
        contest = labels[0] if labels else ""
        # A measure's title may well hold the word.
        labels = (*labels[1:], contest if len(contest.split()) < 3 else "")
        if says_total(*labels, *map(row.cell, self._varying)):
            if self.wanted(contest) or not contest or says_total(contest):
                headers.refuse_total(self.problems, self.file, row.line)
            return False
        return headers.fits(self.problems, self.file, row, least, self.header.row.width)

    def _tally(self, row: Row, contest: str) -> Tally:
        names = [row.cell(column) for column in self._unit]
        unit = Unit(names[0], names[1], names[2], tuple(names[3:]))
        key = unit.key, fold(contest)
        if key not in self.tallies:
            where = f"{self.file}, line {row.line}"
            listing = Listing(where, contest, votes_allowed=split_vote_for(contest)[1])
            self.tallies[key] = Tally(listing, unit)
        return self.tallies[key]

    def _add(self, row: Row, contest: str, choice: str, cell: str) -> Listing:
        tally = self._tally(row, contest)
        lines = self._lines[tally, fold(choice)]
        lines.append(row.line)
        first = lines[0]
        if choice not in tally.votes:
            tally.listing.choices.append(choice)
        tally.votes[choice] += self._count(row, contest, choice, cell)
        # A contest has a write-in line for each vote allowed.
        several = is_write_in(choice) and tally.listing.votes_allowed != 1 and _is_long(self.header)
        if several:
            tally.write_in_rows = max(tally.write_in_rows, len(lines))
        if first != row.line and not several and self.wanted(contest):
            what = f'"{choice}" in "{contest}"' if _is_long(self.header) else f'"{tally.unit}"'
            self._fault(row, "a repeat", f"{what} is also on line {first}. Keep one row for it.")
        return tally.listing

    def _count(self, row: Row, contest: str, choice: str, cell: str) -> int:
        try:
            return parse_count(cell)
        except ValueError as reason:
            if self.wanted(contest):
                message = f'the votes for "{choice}" cannot be read: {reason}.'
                self._fault(row, "a bad count", f"{message} Write a whole number, 0 for none.")
            return 0

    def _fault(self, row: Row, fault: str, message: str) -> None:
        self.problems.at(self.file, row.line, fault, message)


def _is_plain(choice: str) -> bool:
    """Whether a choice that may hold the word "total" is nonetheless no sum of other rows."""
    return _is_figure(choice) or is_write_in(choice)


def _name_columns(
    header: Header, body: list[Row], wanted: Wanted | None, only: str, declared: Declared
) -> dict[int, tuple[str, str]]:
    """The contest and the choice of each column. Either may hold " - " itself."""
    where = f"{header.file}, line {header.row.line}"
    cells = {n: header.row.cell(n) for n in _choices(header, declared)}
    known = {n: found for n, cell in cells.items() if wanted and (found := _known(cell, wanted))}
    guessed = {n: cell.rpartition(" - ")[::2] for n, cell in cells.items() if n not in known}
    contests = [contest for contest, _ in guessed.values() if contest]
    if not known and len(set(contests)) == len(contests) and (only or not wanted):
        known, guessed = {n: (only or UNNAMED, cell) for n, cell in cells.items()}, {}
    named = {
        n: (contest, choice)
        for n, (contest, choice) in sorted((known | guessed).items())
        if not _is_figure(choice, declared)
        and (is_write_in(choice) or not says_total(choice))
        # Beside columns that name their contest, one with no contest and no figure is for notes.
        and (contest or any(_votes(row.cell(n)) is not None for row in body))
    }
    if loose := [cells[n] or f"column {n + 1}" for n, names in named.items() if not all(names)]:
        raise AuditError(
            f"{where}: it is not clear which contest and choice is meant by {quoted(loose)}. "
            'Head each column "<contest> - <choice>".'
        )
    _refuse_repeats(where, list(named.values()))
    return named


def _known(cell: str, wanted: Wanted) -> tuple[str, str] | None:
    for dash in reversed(list(_DASH.finditer(cell))):
        if wanted(cell[: dash.start()]):
            return cell[: dash.start()], cell[dash.end() :]
    return None


def _doubtful(contest: str, columns: dict[int, tuple[str, str]]) -> list[str]:
    """Read as "Governor", the columns of "Governor - Dem" give choices that start alike."""
    choices = [choice for name, choice in columns.values() if name == contest and " - " in choice]
    starts = Counter(choice.partition(" - ")[0] for choice in choices)
    shared = {start for start, times in starts.items() if times > 1 and not is_write_in(start)}
    return [choice for choice in choices if choice.partition(" - ")[0] in shared]


def _refuse_repeats(where: str, columns: Sequence[tuple[str, str]]) -> None:
    seen = Counter((fold(contest), fold(choice)) for contest, choice in columns)
    if twice := {b for a, b in columns if seen[fold(a), fold(b)] > 1 and not is_write_in(b)}:
        raise AuditError(f"{where}: {quoted(sorted(twice))} heads two columns. Keep one.")
