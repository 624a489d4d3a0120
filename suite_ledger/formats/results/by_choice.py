"""Tables with a row for each choice, perhaps in each county, precinct or way of voting.

plain          contest, choice, votes
Colorado       county_name (optional), contest_name, choice, votes
Boulder        Precinct Code, Precinct Number, Contest Title, Choice Name, Total Votes, and more
Clarity        line number, contest name, choice name, party name, total votes, percent of votes
OpenElections  county, precinct, office, district, party, candidate, votes, and ways of voting
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from suite_ledger.formats.results import (
    clarity_summary,
    odd_choices,
    openelections,
    other_columns,
    ranked_signs,
    run_together,
    shared_titles,
    wording,
)
from suite_ledger.formats.results.lines import Doubts, Line, Title
from suite_ledger.formats.results.party_column import (
    is_primary,
    part_by_labels,
    part_primaries,
    says_primary,
)
from suite_ledger.formats.results.seat_signs import Turnout
from suite_ledger.formats.results.tallies import Unit
from suite_ledger.formats.results.wording import Role
from suite_ledger.tables import headers
from suite_ledger.tables.headers import ID, Header
from suite_ledger.tables.rows import Row, TableFile, header_key

UNIT_COLUMNS = {
    "county": ("(county|parish)(name)?", "jurisdiction(name)?", headers.COUNTY),
    "tabulator": (headers.TABULATOR,),
    "batch": (headers.BATCH,),
    "precinct": (
        "precinct(name|portion)?",
        headers.PRECINCT,
        f"(ward|reportingunit|pollingplace|electiondistrict){ID}",
        "town(ship)?|municipality|city",
    ),
    "way of voting": ("count(ing|er)group|vot(es?|ing)(type|method|mode)|method|mode",),
}
_SYNONYMS = UNIT_COLUMNS | {
    "contest": (headers.CONTEST, "(contest|race|office)desc(ription)?|officeissue.*"),
    "choice": (
        headers.CHOICE,
        "(candidate|choice)(ballot|full)name|candidate(or)?(issue|yesno)",
        "countertype",
    ),
    "votes": (
        "(candidate|choice)?votes",
        "(total|numberof|num|of|reported)?votes?(count|totals?|cast|received)?",
        "(sumof)?count|total",
    ),
    "votes allowed": ("(number|num)?(to)?votefor|(number|num)?(of)?votesallowed|max(imum)?votes",),
    "seats": (
        "(number|num|no)?(of)?(seats|winners|vacancies|to(be)?elect(ed)?)(tofill|open)?",
        "magnitude",
    ),
    "contest's id": ("(contest|race|office)(group)?(id|number|code|key)",),
    "district": ("(contest|office)?(district|dist|seat|position|division|term)(name|number|no)?",),
    "party": ("party(name)?", "party(code|abbr(eviation)?|detailed)|politicalparty"),
    "candidate's party": ("(candidate|choice)party(name)?",),
    "primary's party": ("(contest|race|office|primary|ballot)party(name)?",),
    "election": ("election(type|name)?|stage",),
    "yes": ("yesvotes",),
    "no": ("novotes",),
    "round": ("(rcv)?(round|rnd)(number|no)?",),
    "special": ("(is)?special(election)?",),
    "candidate's id": ("(candidate|choice)(id|key|code)",),
    "winner": ("(is)?(winner|elected)",),
    "write-in column": ("(is)?writein",),
    "place": (
        f"precinct(portion|split)?{ID}|(ward|split|pollingplace|town(ship)?|municipality|city){ID}",
    ),
}
_WON = (*wording.TRUE, "w", "x", "*", "won", "winner", "elected")
_ELECTION = re.compile("election(date|year|type|name|id)?|dateofelection|year|stage")
_TOWN = re.compile(f"(town(ship)?|municipality|city|village|borough){ID}")


def find_header(table: TableFile) -> Header | None:
    for header in headers.headers_in(table.name, table.head, _SYNONYMS):
        has_votes = "votes" in header or openelections.ways_of_voting(header)
        if "contest" in header and "choice" in header and has_votes:
            return header
    return None


def read_lines(table: TableFile, header: Header, doubts: Doubts) -> list[Line]:
    rows = list(table.rows())
    body = header.body(rows)
    reader = _Reader(table, header, body, doubts)
    headers.refuse_above(doubts.problems, header, rows, reader.last_count)
    read = [(row, line) for row in body for line in reader.lines_of(row)]
    read = openelections.mended(ranked_signs.first_rounds(read, header, doubts))
    for n in header.found.get("special", ()):
        shared_titles.part_specials(read, n)
    for n in header.found.get("candidate's id", ()):
        odd_choices.part_by_ids(read, n)
    lines = [line for _, line in read]
    counts = other_columns.check_others(read, header, reader.others, doubts)
    if "votes" in header:
        counts = openelections.check_ways(read, header, counts, doubts)
    other_columns.suspect_left_out(read, header, counts, doubts)
    words = {row.cell(header.found.get("election", [None])[0]) for row in body}
    titles = [" ".join(row.cells) for row in rows if row.line < header.row.line]
    doubts.headings += [" ".join(words), *titles]
    said = says_primary(" ".join(words), *titles)
    if clarity_summary.is_summary(header):
        clarity_summary.part_namesakes(read, header)
    elif "party" in header and "primary's party" not in header:
        part_primaries(lines, said, doubts)
    if "candidate's party" not in header:
        part_by_labels(lines, said, doubts)
    run_together.part_blocks(lines, bool(is_primary(said, doubts)), doubts)
    for n, heading in enumerate(header.row.cells):
        if _ELECTION.fullmatch(header_key(heading)):
            shared_titles.check_elections(read, n, doubts)
        elif _TOWN.fullmatch(header_key(heading)):
            shared_titles.check_towns(read, n, heading, doubts)
    odd_choices.note_figures(lines, doubts)
    reader.turnout.note_several_votes(lines, doubts)
    return [*lines, *reader.figures_beside(read)]


class _Reader:
    def __init__(self, table: TableFile, header: Header, body: list[Row], doubts: Doubts) -> None:
        self.file, self.header, self.problems = table.name, header, doubts.problems
        self.contest, self.choice, self.votes, self.limit, self.id, self.written_in = map(
            header.column,
            ("contest", "choice", "votes", "votes allowed", "contest's id", "write-in column"),
        )
        self.seats = header.column("seats")
        self.primary = header.column("primary's party")
        parties = header.found.get("party") or header.found.get("candidate's party")
        self.party = parties[0] if parties else None
        self.districts = [n for n in header.found.get("district", ()) if self._parts(n, body)]
        self.ways = openelections.ways_of_voting(header)
        self.last_count = self.ways[-1] if self.votes is None else self.votes
        self.places = _place_columns(header)
        self.least = min(header.row.width, max((row.width for row in body), default=0))
        self.shortest = headers.shortest_full_row(header, body)
        self.may_be_empty = openelections.leaves_zeros_out(header)
        self.turnout = Turnout()
        at = self.contest or 0
        self.spellings = {line: raw[at] for line, raw in table.raw_rows() if len(raw) > at}
        taken = {n for columns in header.found.values() for n in columns} | {
            *self.ways,
            *self.places,
        }
        self.others = [n for n in range(header.row.width) if n not in taken]

    def _parts(self, column: int, body: list[Row]) -> bool:
        """A "position" may be a seat, or only the place of each choice on the ballot."""
        if "position" not in header_key(self.header.row.cell(column)):
            return True
        choices = {(r.cell(self.contest), r.cell(column), r.cell(self.choice)) for r in body}
        return len({choice[:2] for choice in choices}) < len(choices)

    def lines_of(self, row: Row) -> list[Line]:
        """A measure may have one row, with a column for each answer."""
        yes, no = (row.cell(self.header.column(answer)) for answer in ("yes", "no"))
        count = self._count(row)
        is_answered = any(cell and wording.count_in(cell) != 0 for cell in (yes, no))
        if not (is_answered or (yes and no and not row.cell(self.choice) and not _number(count))):
            line = self._line(row, row.cell(self.choice), count)
            return [line] if line else []
        subject, lines = row.cell(self.choice), []
        for answer, cell in (("Yes", yes), ("No", no)):
            if line := self._line(row, answer, cell):
                lines.append(line)
                line.subject = subject
        return lines

    def _line(self, row: Row, choice: str, cell: str) -> Line | None:
        contest, party = row.cell(self.contest), row.cell(self.party)
        if not choice and not cell and not headers.is_unsplit(row, self.least):
            return None  # A heading or a footnote.
        if contest and openelections.is_no_contest(contest, choice):
            if Role.BALLOTS in map(wording.role_of, (contest, choice)):
                self.turnout.add(self._unit(row), party, cell)
            return None  # Its row may stop short of the ways of voting.
        if not headers.fits(self.problems, self.file, row, self.least, self.header.row.width):
            return None
        if headers.is_shifted(self.problems, self.header, row, self.last_count, self.shortest):
            return None
        if openelections.is_no_contest(contest, choice):
            return None
        if not contest and not choice and headers.says_total(*self._unit(row).names):
            return None  # The sum of every contest's votes.
        if not contest:
            message = "the contest is empty. Fill it in."
            self.problems.at(self.file, row.line, "an empty name", message)
            return None
        choice, subject = openelections.choice_and_subject(contest, choice, party)
        return Line(
            f"{self.file}, line {row.line}",
            self._title(row, contest),
            self._unit(row),
            choice,
            cell,
            _number(row.cell(self.limit)),
            party,
            row.cell(self.written_in).casefold() in wording.TRUE
            or openelections.is_write_in_party(party),
            spelling=self.spellings[row.line],
            may_be_empty=self.may_be_empty,
            seats=_number(row.cell(self.seats)),
            subject=subject,
            won=any(row.cell(n).casefold() in _WON for n in self.header.found.get("winner", ())),
        )

    def _count(self, row: Row) -> str:
        return row.cell(self.votes) or openelections.sum_of_ways(row, self.ways)

    def _title(self, row: Row, contest: str) -> Title:
        cells = map(row.cell, self.districts)
        district = " ".join(filter(None, map(openelections.district_in, cells)))
        party = row.cell(self.primary)
        return Title(contest, row.cell(self.id), district, wording.party_key(party) and party)

    def _unit(self, row: Row) -> Unit:
        county, tabulator, batch, *more = map(row.cell, self.places)
        ways = map(row.cell, self.header.found.get("way of voting", ()))
        # A precinct may lack its second name without being a total.
        return Unit(county, tabulator, batch, (*(name or batch for name in more), *ways))

    def figures_beside(self, read: list[tuple[Row, Line]]) -> Iterator[Line]:
        """Ballots, undervotes and overvotes that are repeated on the row of each choice."""
        roles = {n: wording.role_of(self.header.row.cell(n)) for n in self.others}
        counted = (Role.BALLOTS, Role.UNDERVOTES, Role.OVERVOTES, Role.BLANKS)
        columns = [n for n, role in roles.items() if role in counted]
        firsts = {(line.title, line.unit): (row, line) for row, line in read if columns}
        for row, line in firsts.values():
            for n in columns:
                yield replace(line, choice=self.header.row.cell(n), cell=row.cell(n))


def _number(cell: str) -> int | None:
    return wording.count_in(cell) or None


def _place_columns(header: Header) -> list[int | None]:
    """The county, the tabulator and the batch or precinct, and then its other names."""
    places = [header.column("batch")] if "batch" in header else []
    places += header.found.get("precinct", []) + header.found.get("place", [])
    if "county" in header:  # Beside a county, a jurisdiction is a part of it.
        parts = (n for n, cell in enumerate(header.row.cells) if header_key(cell) == "jurisdiction")
        places = places or [n for n in parts if n != header.column("county")]
    return [header.column("county"), header.column("tabulator"), *(dict.fromkeys(places) or [None])]
