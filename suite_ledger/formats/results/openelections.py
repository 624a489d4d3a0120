"""What OpenElections' tables have beyond a row for each choice. Offices' own have some of it too.

county, precinct, office, district, party, candidate, votes, early_voting, election_day, mail
"""

import re
from collections import Counter, defaultdict
from functools import lru_cache

from suite_ledger.election.names import fold
from suite_ledger.formats.listings import is_candidate, people_among
from suite_ledger.formats.results.lines import Doubts, Line
from suite_ledger.formats.results.tallies import BEYOND_CHANCE
from suite_ledger.formats.results.wording import Role, count_in, is_way_of_voting, role_of
from suite_ledger.tables.headers import Header
from suite_ledger.tables.problems import quoted
from suite_ledger.tables.rows import Row, header_key

_NO_OFFICE = re.compile("statistics|(voter)?turnout.*|registeredvoters.*|ballotscast.*|ballots")
_OF_VOTERS = re.compile(".*(ballots|voters|registered|registration|pollbook|turnout).*")
_STRAIGHT = re.compile("straight(party|ticket)+(vot(es?|ing))?")
_ANSWER = re.compile(r"(?i)(.*\w)\W*?(?: - |: | ?\()(yes|no|for|against)\)?")
_DISTRICT = re.compile("(?:district|dist|[chs]d)?(?:no)?0*([0-9]+)(?:st|nd|rd|th)?(?:district)?")
# New York City lists these among the candidates, beside "Public Counter". They count ballots.
_COUNTERS = re.compile(
    "manuallycountedemergency|emergency|absenteemilitary|federal|specialpresidential|affidavit"
)
# Other counties count ballots among the candidates, by their kind.
_KIND_OF_BALLOTS = re.compile(
    "(federal|state|special|provisional|affidavit|emergency|absentee|military)+(only)?ballots"
    "(cast|counted|accepted|rejected)?|eligible"
)


def is_openelections(header: Header) -> bool:
    return {"office", "district", "candidate"} <= set(map(header_key, header.row.cells))


def leaves_zeros_out(header: Header) -> bool:
    """New Hampshire's tables have the district in the office, and no column for it."""
    by_town = {"town", "office", "party", "candidate"} <= set(map(header_key, header.row.cells))
    return by_town or is_openelections(header)


@lru_cache(maxsize=65536)
def is_no_contest(office: str, candidate: str) -> bool:
    """Whether a row counts voters or ballots, as the office "Registered Voters" does."""
    if not candidate and len(office.split()) < 5 and _OF_VOTERS.fullmatch(header_key(office)):
        return True
    if role_of(office) is Role.TOTAL:  # A measure's title may well hold the word.
        return len(office.split()) < 3 and _is_figure(candidate, office)
    return role_of(office) is not Role.CHOICE or bool(_NO_OFFICE.fullmatch(header_key(office)))


def _is_figure(candidate: str, office: str) -> bool:
    """A row with no office and no candidate could be anyone's votes."""
    return role_of(candidate) is not Role.CHOICE and bool(office or candidate)


@lru_cache(maxsize=65536)
def choice_and_subject(office: str, candidate: str, party: str) -> tuple[str, str]:
    """The choice may stand in the party's place, or after the name of a measure or a judge."""
    if party.casefold() in ("yes", "no") and candidate and is_candidate(candidate):
        return party, candidate
    if _STRAIGHT.fullmatch(header_key(office)) and fold(candidate) in ("", fold(office)):
        return party or candidate, ""
    found = _ANSWER.fullmatch(candidate)
    return (candidate, found[1]) if found and is_candidate(candidate) else (candidate, "")


def mended(read: list[tuple[Row, Line]]) -> list[tuple[Row, Line]]:
    """What typists leave to the reader of an office's rows."""
    offices = defaultdict(list)
    for _, line in read:
        offices[line.title.name].append(line)
    counters = set()
    for lines in offices.values():
        _fill_districts(lines)
        _part_subjects(lines)
        _clear_crosses(lines)
        counters |= {line for line in lines if _counts_ballots(line.choice)}
        if "publiccounter" in map(header_key, choices := {line.choice for line in lines}):
            names = {choice for choice in choices if _COUNTERS.fullmatch(header_key(choice))}
            counters |= {line for line in lines if line.choice in names}
    return [(row, line) for row, line in read if line not in counters]


@lru_cache(maxsize=65536)
def _counts_ballots(choice: str) -> bool:
    return bool(_KIND_OF_BALLOTS.fullmatch(header_key(choice)))


def _clear_crosses(lines: list[Line]) -> None:
    """Mississippi writes X for every choice where a precinct's ballot lacks the contest."""
    if crossed := [line for line in lines if line.may_be_empty and line.cell in ("X", "x")]:
        voted = {(line.title, line.unit) for line in lines if line.cell not in ("X", "x")}
        for line in (line for line in crossed if (line.title, line.unit) not in voted):
            line.cell = ""


def _fill_districts(lines: list[Line]) -> None:
    """One district has one spelling, also on the rows of write-ins and undervotes that lack it."""
    spellings: dict[str, str] = {}
    districts = defaultdict(set)
    for line in (line for line in lines if line.title.district):
        number = _DISTRICT.fullmatch(header_key(line.title.district))
        if (
            number
            and re.search(r"\d\D+\d", line.title.district) is None
            and (first := spellings.setdefault(number[1], line.title.district))
            != line.title.district
        ):
            line.title = line.title._replace(district=first)
        districts[fold(line.choice)].add(line.title.district)
    above: dict[object, str] = {}
    for line in lines if districts else ():
        is_person = role_of(line.choice) is Role.CHOICE and people_among([line.choice])
        if line.title.district:
            above[line.unit] = line.title.district
        elif is_person and len(found := districts[fold(line.choice)]) != 1:
            above.pop(line.unit, None)
        elif district := min(found) if is_person else above.get(line.unit):
            line.title = line.title._replace(district=district)
            above[line.unit] = district


def _part_subjects(lines: list[Line]) -> None:
    """Several measures or judges under one office are each a contest."""
    subjects = defaultdict(set)
    for line in (line for line in lines if line.subject):
        subjects[line.title].add(fold(line.subject))
    above = ""
    for line in lines if subjects else ():
        if len(subjects[line.title]) > 1 and (above := line.subject or above):
            found = _ANSWER.fullmatch(line.choice)
            line.choice = found[2] if found else line.choice
            line.title = line.title._replace(district=f"{line.title.district} {above}".strip())


def is_write_in_party(party: str) -> bool:
    return header_key(party) in ("wri", "wi", "writein")


@lru_cache(maxsize=4096)
def district_in(cell: str) -> str:
    """The same for 7, 07 and 7.0, which are one district after a pass through a spreadsheet."""
    if number := re.fullmatch(r"0*([0-9]+)(\.0)?", cell):
        return number[1]
    return "" if header_key(cell) in ("", "na", "none", "statewide") else cell


def ways_of_voting(header: Header) -> list[int]:
    """The columns that part a row's votes."""
    taken = {n for columns in header.found.values() for n in columns}
    cells = enumerate(header.row.cells)
    return [n for n, cell in cells if n not in taken and is_way_of_voting(cell)]


def sum_of_ways(row: Row, ways: list[int]) -> str:
    """As a cell. If one of the ways holds no count, it is that cell."""
    cells = list(filter(None, map(row.cell, ways)))
    odd = [cell for cell in cells if count_in(cell) is None]
    return odd[0] if odd else str(sum(count_in(cell) or 0 for cell in cells)) if cells else ""


def check_ways(
    read: list[tuple[Row, Line]], header: Header, unknown: list[int], doubts: Doubts
) -> list[int]:
    """Gives the ways of voting and the `unknown` columns of counts that the votes may leave out.

    A file need not list every way of voting.
    """
    if not (unknown or ways_of_voting(header)):
        return []
    whole: Counter[tuple[object, ...]] = Counter()
    compared, ways = [], ways_of_voting(header)
    ways += unknown if _agreeing(read, ways + unknown) > _agreeing(read, ways) else []
    for row, line in read:
        total, parts = count_in(line.cell), count_in(sum_of_ways(row, ways))
        if total is not None and role_of(line.choice) is Role.CHOICE:
            key = line.title, line.unit.key[0], fold(line.choice)
            whole[key] += total
            compared += [] if parts is None else [(line, key, total, parts)]
    wrong = [(line, key, total, parts) for line, key, total, parts in compared if total != parts]
    usually_agree = 2 * len(wrong) < len(compared)
    votes = header.row.cell(header.column("votes"))
    if not usually_agree and any(parts for *_, parts in wrong):
        doubts.of_the_file.append(
            f'{header.file}, line {header.row.line}: only "{votes}" is counted, and it is not the '
            f"sum of {quoted(map(header.row.cell, ways))}. If it leaves those votes out, add them "
            "to it."
        )
    for line, key, total, parts in wrong:
        said = (
            f'"{line.choice}" has {total:,} votes in "{line.title}", but the ways of voting in the '
            f"row add up to {parts:,}."
        )
        others = whole[key] - total
        is_sum = total - parts == others or (usually_agree and 2 * (total - parts) > others)
        if is_sum and min(others, total - parts) >= BEYOND_CHANCE:
            message = f"{said} It may count other rows again. Write the row's own total."
            doubts.refuse(line, "a total that does not agree", message)
        elif usually_agree or parts > total:
            doubts.warn(line, "ways of voting", f"{said} The {total:,} is used; check it.")
    if "total" in header_key(votes) or (usually_agree and ways):
        return []
    # OpenElections' votes are the total, unless a part is larger.
    return [
        n
        for n in dict.fromkeys(ways + unknown)
        if not is_openelections(header)
        or any((count_in(r.cell(n)) or 0) > (count_in(line.cell) or 0) for r, line in read)
    ]


def _agreeing(read: list[tuple[Row, Line]], ways: list[int]) -> int:
    return sum(count_in(line.cell) == count_in(sum_of_ways(row, ways)) for row, line in read)
