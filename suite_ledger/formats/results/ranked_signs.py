"""Signs that a contest is ranked. Results show its first choices as if they were its votes."""

import re

from suite_ledger.formats.listings import people_among
from suite_ledger.formats.results.lines import Doubts, Line, sheet_of
from suite_ledger.formats.results.party_column import file_name, names_candidate
from suite_ledger.formats.results.tallies import Suspicion
from suite_ledger.formats.results.wording import count_in
from suite_ledger.tables.headers import Header
from suite_ledger.tables.rows import Row, header_key

_RANKED = re.compile(
    r"\b(rcv|irv|stv|ranked|rankings?|instant runoff|single transferable|preferential"
    r"|rank (up to|\d+|choice|candidates|your|in order|all)|(round|rnd) \d+"
    r"|(first|second|third|final|last|\d+ (st|nd|rd|th)) (choices?|round|rank|preferences?)"
    r"|(choice|preference) \d+ *$)\b"
)
_OF_ROUNDS = re.compile(
    "(total)?(exhausted|inactive|(non)?continuing|nontransferable)(ballots?|votes?)?(total|by.*)?"
)
_CITY_OFFICE = "mayor|council"
# Where some offices are elected by ranking and the reports do not say so. The first pattern is
# sought in the file's name and headings and the contest's county and title.
_PLACES = [
    (re.compile(rf"\b({place})\b"), re.compile(rf"\b({offices})"))
    for place, offices in (
        (
            "san francisco",
            "mayor|board of supervisors|supervisor|(city|district) attorney|sheriff|assessor"
            "|public defender|(?<!state )treasurer",
        ),
        (
            "oakland(?! (county|mi|twp|township|park))|berkeley(?! (county|heights))|san leandro"
            "|minneapolis|(st|saint) paul|santa fe|burlington vt|takoma park|las cruces",
            _CITY_OFFICE,
        ),
        ("city of boulder", "mayor"),
        (r"20(2[2-9]|[3-9]\d)\d{4} ak (special )?general|state of alaska", ""),
        (r"20(1[89]|[2-9]\d)\d{4} me (special )?primary", "u s|president|governor|state"),
        (r"20(1[89]|[2-9]\d)\d{4} me (special )?general", "u s|president"),
    )
]


def note_ranked(lines: list[Line], doubts: Doubts) -> None:
    """Of one contest's lines."""
    first, choices = lines[0], {line.choice: line for line in lines}
    people = people_among(name for name, line in choices.items() if names_candidate(line))
    if len(people) > 1 and (sign := _sign(first, list(choices), len(people), doubts)):
        _suspect(first, sign, doubts)


def _sign(line: Line, choices: list[str], people: int, doubts: Doubts) -> str:
    title = _plain(str(line.title))
    if found := _RANKED.search(title):
        return f'its title says "{found[0]}"'
    for choice in choices:
        if _OF_ROUNDS.fullmatch(header_key(choice)) or _says_rank(choice):
            return f'it has a line for "{choice}"'
    if people < 3:  # Of two candidates, the one with more first choices wins.
        return ""
    about = [file_name(doubts.file), *doubts.headings, sheet_of(line.where)]
    for text in about:
        # A file of an audit's first round, or of a list of choices, has such words too.
        if (found := _RANKED.search(_plain(text))) and not re.match(r"(round|choice) \d", found[0]):
            return f'the file says "{found[0]}"'
    texts = [*map(_plain, about), title, _plain(f"{line.unit.county} county")]
    for place, offices in _PLACES:
        if any(map(place.search, texts)) and offices.search(title):
            return "such offices are elected by ranking there"
    return ""


def _says_rank(choice: str) -> bool:
    """Test files and ballot questions may well call a choice "Choice 1"."""
    found = _RANKED.search(_plain(choice))
    return bool(found and not found[0].startswith("choice") and found[0] != _plain(choice))


def _plain(text: str) -> str:
    return " ".join(re.findall(r"\d+|[^\W\d_]+", text.casefold()))


def _suspect(line: Line, sign: str, doubts: Doubts) -> None:
    message = (
        f'"{line.title}" may be a ranked contest, since {sign}. If so, these are the votes of one '
        "round, and the most votes need not win."
    )
    doubts.suspect(line, Suspicion.RANKED, message)


def first_rounds(
    read: list[tuple[Row, Line]], header: Header, doubts: Doubts
) -> list[tuple[Row, Line]]:
    """Later rounds count the same ballots again."""
    column = header.column("round")
    kept = []
    for row, line in read if column is not None else ():
        if (count_in(re.sub(r"\D", "", row.cell(column))) or 1) == 1:
            kept.append((row, line))
        else:
            _suspect(line, "it has several rounds, of which the first is read", doubts)
    return read if column is None else kept


def has_rounds(row: Row) -> bool:
    """Whether this heads a table with a column for each round."""
    return sum(bool(re.match(r"(round|rnd|pass)\d", header_key(cell))) for cell in row.cells) > 1
