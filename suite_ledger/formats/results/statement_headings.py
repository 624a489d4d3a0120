"""The headings of a statement of votes: which contest and choice each column is.

Dominion      the contest; below it Precinct, Times Cast, Precinct again, the choices, Total Votes
Clarity       the contest; below it the choices; below each its ways of voting and Total Votes
side by side  several contests, each above the first of its choices
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from suite_ledger.election.names import fold
from suite_ledger.formats.listings import is_candidate
from suite_ledger.formats.results import wording
from suite_ledger.formats.results.lines import Title
from suite_ledger.formats.results.wording import Role, role_of
from suite_ledger.tables import headers
from suite_ledger.tables.rows import SPREADSHEET_ERROR, Row, header_key

_PLACE = re.compile(
    rf"(precincts?|pct|prec)(portion|split)?{headers.ID}|(county|ward|town|district|area)(name)?|countynumber"
    rf"|municipality|reportingunit|{headers.BATCH}"
)
_WAY = re.compile("countinggroup|(vot(e|ing)|ballot)(type|method|mode)|method|type")
_PAGE = re.compile(r"page:? ?\d+( of \d+)?|[\d/-]{8,10}([ T][\d:.]+( ?[ap]m)?)?", re.IGNORECASE)
# What may stand on a line of its own below a contest's name.
_QUALIFIER = re.compile(r"\(?(vote for|dist(rict|\.)? ?\W?\d|\w+.year term|at.large).*", re.I)
_PRIVACY = re.compile(r"\*+ ?- ?insufficient turnout.*", re.IGNORECASE | re.DOTALL)
_VOTE_FOR = re.compile(
    r"(.*?)(\(? ?vote for (?:up to |not? more than )?=? ?(\d{1,3}|[a-z]+) ?\)?)(.*)", re.IGNORECASE
)
_NO_COUNT = re.compile(rf"\*+|\(?< ?\d+\)?|(?i:redacted|protected)|{SPREADSHEET_ERROR.pattern}")
_NUMBERS = ["one", "two", "three", "four", "five", "six", "seven", "eight", "nine"]


class Column(NamedTuple):
    number: int
    # The column in which its contest's name starts, and that name.
    start: int
    contest: str
    choice: str
    party: str = ""
    way: str = ""
    written_in: bool = False


def is_place(cell: str) -> bool:
    return bool(_PLACE.fullmatch(header_key(cell)))


def is_way(cell: str) -> bool:
    return bool(_WAY.fullmatch(header_key(cell)))


def is_figure(cell: str) -> bool:
    """A count, or what stands where one is withheld or lost."""
    return bool(cell) and bool(wording.count_in(cell) is not None or _NO_COUNT.fullmatch(cell))


def labels_in(header: Row) -> list[int]:
    """The columns that name places and ways of voting. Among the choices, Ward is a surname."""
    labels: list[int] = []
    for n, cell in enumerate(header.cells):
        is_apart = labels and labels[-1] < n - 1 and cell not in map(header.cell, labels)
        if _names(cell) and not (is_apart and header_key(cell) == "ward"):
            labels.append(n)
    return labels


def with_place_heading(row: Row) -> Row:
    """Clarity may leave the column of precincts unheaded."""
    if row.cell(0) or header_key(row.cell(1)) != "registeredvoters" or not row.cell(2):
        return row
    return Row(row.line, ["Precinct", *row.cells[1:]])


def is_header(row: Row) -> bool:
    return any(map(is_place, row.cells[:3])) and not any(map(_is_count, row.cells))


def _is_count(cell: str) -> bool:
    return cell[:1].isdigit() and wording.count_in(cell) is not None


def texts_of(row: Row) -> dict[int, str]:
    """A row's cells by column, less page numbers and dates."""
    cells = {n: _PRIVACY.sub("", cell).strip() for n, cell in enumerate(row.cells) if cell}
    return {n: c for n, c in cells.items() if not (wording.is_nothing(c) or _PAGE.fullmatch(c))}


def _line(text: str) -> str:
    return " ".join(text.split())


def title_of(text: str) -> tuple[Title, int | None]:
    """With the votes allowed. Dominion writes a primary's party after them."""
    text = _line(text)
    if not (found := _VOTE_FOR.fullmatch(text)):
        return Title(text), None
    number, after = found[3].lower(), found[4].strip(" -()")
    allowed = (
        int(number)
        if number.isdigit()
        else dict(zip(_NUMBERS, range(1, 10), strict=True)).get(number)
    )
    if after and (wording.is_main_party(after) or re.fullmatch("[A-Z]{2,3}", after)):
        party = wording.party_key(after) and after
        is_said = fold(party) in map(fold, re.findall(r"\w+", found[1]))
        return Title((found[1] + found[2]).strip(), party="" if is_said else party), allowed or None
    return Title(text), allowed or None


def columns_of(rows: Sequence[Row], labels: Sequence[int]) -> list[Column]:
    """`rows` are all that stand above the figures. `labels` are the columns that name places."""
    levels = [
        texts
        for row in rows
        if (texts := {n: c for n, c in texts_of(row).items() if not (n in labels and _names(c))})
    ]
    leaves = levels.pop() if levels else {}
    parties: dict[int, str] = {}
    if levels and _are_parties(leaves):
        parties, leaves = leaves, leaves | _spread(levels.pop(), leaves)
    elif levels[1:] and _are_parties(levels[-1]):
        parties = levels.pop()
    is_by_way = bool(levels) and (
        _are_ways(leaves, levels[-1], labels) or _are_own_ways(leaves, levels)
    )
    choices = dict(_choices_above(levels.pop(), leaves)) if is_by_way else {}
    contests = _contests(levels)
    columns = []
    for n, leaf in sorted(leaves.items()):
        if n not in labels:
            heading = choices.get(n, leaf)
            choice, party = wording.split_party(heading)
            start = max((at for at in contests if at <= n), default=-1)
            way, written_in = " ".join(leaf.split()) if n in choices else "", heading != choice
            written_in = written_in and is_candidate(choice) and wording.names_write_in(heading)
            party = party or parties.get(n, "")
            columns.append(
                Column(n, start, contests.get(start, ""), choice, party, way, written_in)
            )
    return columns


def _spread(names: dict[int, str], parties: dict[int, str]) -> dict[int, str]:
    """A candidate's name may stand over the columns of several parties."""
    names = dict(names)
    for n in sorted(parties.keys() - names.keys()):
        if n - 1 in names and n - 1 in parties and wording.is_known_party(parties[n]):
            names[n] = names[n - 1]
    return names


def _names(cell: str) -> bool:
    return is_place(cell) or is_way(cell)


def _are_parties(level: dict[int, str]) -> bool:
    named = [cell for cell in level.values() if role_of(cell) is Role.CHOICE]
    is_short = all(len(cell.strip("()")) < 4 or wording.is_known_party(cell) for cell in named)
    return is_short and sum(map(wording.is_main_party, named)) > 1


def _are_ways(leaves: dict[int, str], above: dict[int, str], labels: Sequence[int]) -> bool:
    named = [cell for cell in leaves.values() if role_of(cell) is Role.CHOICE]
    has_votes = named or any(role_of(cell) is Role.TOTAL for cell in leaves.values())
    is_beside_labels = min(above) > min(labels)
    return (
        bool(has_votes)
        and is_beside_labels
        and 2 * sum(map(wording.is_way_of_voting, named)) >= len(named)
    )


def _are_own_ways(leaves: dict[int, str], levels: list[dict[int, str]]) -> bool:
    """Clarity's counties name their ways of voting freely. Each choice has them and their total."""
    *titles, above = (list(map(_line, level.values())) for level in levels)
    if not (titles and _VOTE_FOR.fullmatch(titles[-1][0])) or any(map(_is_no_choice, above)):
        return False
    names = Counter(cell for cell in leaves.values() if role_of(cell) is Role.CHOICE)
    totals = sum(role_of(cell) is Role.TOTAL for cell in leaves.values())
    is_repeated = set(names.values()) == {len(above)} and all(map(is_candidate, names))
    return is_repeated and (totals > len(above) or totals == len(above) > 1)


def _is_no_choice(cell: str) -> bool:
    return _is_qualifier(cell) or wording.is_way_of_voting(cell) or bool(_VOTE_FOR.fullmatch(cell))


def _choices_above(above: dict[int, str], leaves: dict[int, str]) -> Iterator[tuple[int, str]]:
    """A choice's name stands over the first of its columns, and its total is the last."""
    choice = ""
    for n in sorted(above | leaves):
        choice = above.get(n, choice)
        if choice and n in leaves:
            yield n, choice
            choice = "" if role_of(leaves[n]) is Role.TOTAL else choice


def _contests(levels: list[dict[int, str]]) -> dict[int, str]:
    """By the column in which each starts. The only one has every column."""
    below: list[dict[int, str]] = []
    while levels[1:] and all(map(_is_qualifier, levels[-1].values())):
        below.insert(0, levels.pop())
    if not levels:
        return {}
    # The nearest line names the contest, unless another says how many to vote for.
    sure = [level for level in levels if all(map(_VOTE_FOR.fullmatch, map(_line, level.values())))]
    names = sure[-1] if sure and len(sure[-1]) == len(levels[-1]) == 1 else levels[-1]
    levels = [names if len(names) > 1 else {0: names[min(names)]}, *below]
    if all(len(level) == 1 for level in levels):
        return {0: " ".join(cell for level in levels for cell in level.values())}
    contests, last = {}, ""
    for start in sorted({n for level in levels for n in level}):
        top = max((n for n in levels[0] if n <= start), default=0)
        parts = ([level[n] for n in sorted(level) if top <= n <= start][-1:] for level in levels)
        name = " ".join(cell for part in parts for cell in part)
        # ES&S repeats the name above each of its choices.
        if name != last or any(start in level and start - 1 not in level for level in levels):
            contests[start] = last = name
    return contests


def _is_qualifier(cell: str) -> bool:
    return bool(_QUALIFIER.fullmatch(cell)) or wording.is_main_party(cell)
