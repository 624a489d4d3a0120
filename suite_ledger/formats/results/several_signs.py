"""Signs, short of proof, that the rows of one title are of several contests."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations, groupby

from suite_ledger.formats.listings import is_write_in, people_among
from suite_ledger.formats.meeting import meeting
from suite_ledger.formats.results.lines import Doubts, Line
from suite_ledger.formats.results.party_column import file_name, is_party_primary, names_candidate
from suite_ledger.formats.results.tallies import BEYOND_CHANCE, Suspicion
from suite_ledger.formats.results.wording import Role, count_in, party_key, role_of
from suite_ledger.tables.problems import quoted
from suite_ledger.tables.rows import header_key

_PARTISAN = re.compile(
    r".*(president|senat|congress|governor|attorneygeneral|secretaryofstate|assembly"
    r"|representative|(us|state)house).*"
)
_PARTY = re.compile(
    r"(?i)\b(dems?|rep|gop|dfl|lib|lbr|grn|democrat(ic)?|republican|libertarian|green)\b"
)
_LETTER = re.compile(r"\([DRLG]\)|\b[DRLG]$|^[DRLG]\b|non.?partisan", re.IGNORECASE)
# A list with a smaller share of the votes may be that of the write-in candidates.
_RIVAL = 0.05
# So many lists of candidates are compared with one another.
_MOST_LISTS = 100


def people_in(lines: Sequence[Line]) -> frozenset[str]:
    choices = {(line.choice, line.written_in): line for line in lines}.values()
    return people_among(line.choice for line in choices if names_candidate(line))


def suspect_several(line: Line, sign: str, doubts: Doubts) -> None:
    message = (
        f'"{line.title}" may be several contests, such as two parties\' primaries, since {sign}. '
        'If so, tell them apart by their titles, or by a column "district" or "primary party".'
    )
    doubts.suspect(line, Suspicion.SEVERAL, message)


def are_apart(lists: Sequence[frozenset[str]]) -> bool:
    return sum(map(len, lists)) == len(frozenset[str]().union(*lists))


def votes_in(lines: Sequence[Line]) -> int:
    return sum(count_in(line.cell) or 0 for line in lines if role_of(line.choice) is Role.CHOICE)


def signs_of_several(lines: list[Line], units: list[list[Line]]) -> Iterator[str]:
    if len(people_in(lines)) < 2:
        return
    if _are_rival_lists(_passes(lines)):
        yield "its precincts start again with other candidates"
    if any(_are_rival_lists(_between_write_ins(same)) for same in units[:_MOST_LISTS]):
        yield "each list of candidates has its own line for write-ins"
    if pair := _never_side_by_side(units):
        one, other = (quoted(dict.fromkeys(line.choice for line in same), 2) for same in pair)
        yield f'"{pair[0][0].unit}" has {one}, and "{pair[1][0].unit}" has only others ({other})'


def _passes(lines: list[Line]) -> list[list[Line]]:
    """Each time through the precincts."""
    passes: list[list[Line]] = [[]]
    seen: set[object] = set()
    for unit, run in groupby(filter(names_candidate, lines), _place):
        if unit in seen:
            passes.append([])
            seen = set()
        seen.add(unit)
        passes[-1] += run
    return passes if passes[1:] and all(map(_is_grid, passes)) else []


def _is_grid(lines: list[Line]) -> bool:
    """Whether several precincts have rows for the same choices. Wide tables run over pages."""
    places = [{line.choice for line in run} for _, run in groupby(lines, _place)]
    is_by_row = len({line.where for line in lines}) == len(lines)
    return is_by_row and len(places) > 1 and all(choices == places[0] for choices in places)


def _place(line: Line) -> tuple[object, ...]:
    return line.unit[:3]


def _between_write_ins(lines: list[Line]) -> list[list[Line]]:
    """The lists of candidates, if each ends in a line for write-ins."""
    choices = [line for line in lines if role_of(line.choice) is Role.CHOICE]
    runs = [(ends, list(run)) for ends, run in groupby(choices, lambda c: is_write_in(c.choice))]
    return [run for ends, run in runs if not ends] if runs and runs[-1][0] else []


def _are_rival_lists(lists: list[list[Line]]) -> bool:
    people, votes = list(map(people_in, lists)), sorted(map(votes_in, lists))
    parties = Counter(key for each in lists for key in {party_key(c.party) for c in each} - {""})
    # Where no party has a candidate in two lists, they are one ballot's.
    if len(lists) < 2 or (parties and max(parties.values()) == 1 and not lists[0][0].title.party):
        return False
    return are_apart(people) and max(map(len, people)) > 1 and votes[-2] > _RIVAL * votes[-1]


def _never_side_by_side(units: list[list[Line]]) -> tuple[list[Line], list[Line]] | None:
    """A precinct that lies in two districts joins their lists. Others keep them apart."""
    lists = {people_in(same): same for same in sorted(units, key=votes_in)}
    for group in meeting(filter(None, lists), set):
        large = [people for people in group if votes_in(lists[people]) >= BEYOND_CHANCE]
        for one, other in combinations(large[-_MOST_LISTS:], 2):
            if one.isdisjoint(other) and len(one | other) > 2:
                return lists[one], lists[other]
    return None


def note_lack_of_party(lines: list[Line], doubts: Doubts) -> None:
    """One party's own file looks just the same, so it is only a warning."""
    if _lacks_party(lines, doubts) and len(people_in(lines)) > 1:
        message = (
            f'"{lines[0].title}" is in a primary and has no party. If its candidates ran in '
            'several parties\' primaries, its winner is wrong: add a column "primary party".'
        )
        doubts.warn(lines[0], "no party at all", message)


def _lacks_party(lines: list[Line], doubts: Doubts) -> bool:
    title = lines[0].title
    if title.party or title.id or not is_party_primary(doubts):
        return False
    texts = {title.name, title.district, file_name(doubts.file), *doubts.headings}
    is_said = any(_PARTY.search(text.replace("_", " ")) or _LETTER.search(text) for text in texts)
    is_said = is_said or any(line.party or _PARTY.match(line.choice) for line in lines)
    return not is_said and bool(_PARTISAN.fullmatch(header_key(title.name)))
