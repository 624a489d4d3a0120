"""Two contests whose rows run on under one title, as two parties' primaries may.

Where each has its own block of rows, undervotes or total, they are parted.
 Weaker signs raise a suspicion.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, groupby, pairwise

from suite_ledger.election.names import fold
from suite_ledger.formats.listings import is_write_in, people_among
from suite_ledger.formats.meeting import meeting
from suite_ledger.formats.results.lines import Doubts, Line, Title
from suite_ledger.formats.results.party_column import is_party_primary, names_candidate
from suite_ledger.formats.results.tallies import BEYOND_CHANCE, Suspicion
from suite_ledger.formats.results.wording import Role, count_in, party_key, role_of
from suite_ledger.tables.problems import quoted
from suite_ledger.tables.rows import header_key

_PARTISAN = re.compile(
    r".*(president|senat|congress|governor|attorneygeneral|secretaryofstate|assembly"
    r"|representative|(us|state)house).*"
)
_PARTY = re.compile(r"\b(dem|rep|gop|dfl|lib|lbr|grn|democrat|republican|libertarian|green)", re.I)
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


def part_contests(lines: list[Line], doubts: Doubts) -> list[list[Line]]:
    """The lines of one title, by contest."""
    units = _by_unit(lines)
    pieces = [piece for same in units for piece in _pieces(same)]
    if len(pieces) == len(units):
        if sign := next(_signs(lines, units, doubts), ""):
            suspect_several(lines[0], sign, doubts)
        return [lines]
    if parts := _groups(pieces):
        return _parted(lines, parts, "each has its own undervotes, overvotes or total", doubts)
    suspect_several(lines[0], "its undervotes or totals come twice", doubts)
    return [lines]


def part_blocks(lines: list[Line], is_primary: bool, doubts: Doubts) -> None:
    """A title that comes back further down, with other candidates, may be another party's."""
    titles: dict[Title, list[list[Line]]] = defaultdict(list)
    for same in _by_unit(lines):
        for title, run in groupby(same, lambda line: line.title):
            titles[title].append(list(run))
    twice = {}
    for title, blocks in titles.items():
        # Where the rows give parties, those decide.
        if len({block[0].unit for block in blocks}) < len(blocks) and not any(
            party_key(line.party) for block in blocks for line in block
        ):
            twice[title] = blocks
    parts = {title: _groups(blocks) for title, blocks in twice.items()}
    # Two parties' ballots, one after the other, repeat several titles.
    contested = [list(map(_is_contested, found)) for found in parts.values() if len(found) == 2]
    are_two = sum(map(all, contested)) > 1 or (is_primary and any(map(any, contested)))
    for title, blocks in twice.items():
        if are_two and len(parts[title]) == 2:
            own = [line for block in blocks for line in block]
            _parted(own, parts[title], "they stand in separate blocks", doubts)
            continue
        units = defaultdict(list)
        for block in filter(people_in, blocks):
            units[block[0].unit].append(block)
        for in_unit in units.values():
            _check_blocks(in_unit, is_primary, doubts)


def _is_contested(lines: list[Line]) -> bool:
    return len(people_in(lines)) > 1


def _check_blocks(blocks: list[list[Line]], is_primary: bool, doubts: Doubts) -> None:
    people = list(map(people_in, blocks))
    if len(blocks) < 2 or not are_apart(people):
        return
    line, contested = blocks[1][0], sum(len(names) > 1 for names in people)
    message = (
        f'"{line.title}" is also on {blocks[0][0].where.rpartition(", ")[2]}, with other '
        "candidates. If these are two contests, give each its own name or, if they are two "
        'parties\' primaries, put "primary" in the name of the file. If they are one, sort the '
        "rows by contest."
    )
    if contested > 1 or (contested and is_primary):
        doubts.refuse(line, "one title in two places", message)
    elif contested or is_primary:
        doubts.warn(line, "one title in two places", message)


def _by_unit(lines: list[Line]) -> list[list[Line]]:
    units = defaultdict(list)
    for line in lines:
        units[line.unit].append(line)
    return list(units.values())


def _groups(pieces: list[list[Line]]) -> list[list[Line]]:
    """The lines of each list of candidates, unless a piece has none or a unit has one twice."""
    groups = meeting(pieces, people_in) if all(map(people_in, pieces)) else []
    if any(len({piece[0].unit for piece in group}) < len(group) for group in groups):
        return []
    return [[line for piece in group for line in piece] for group in groups]


def _parted(
    lines: list[Line], parts: list[list[Line]], sign: str, doubts: Doubts
) -> list[list[Line]]:
    title, order = lines[0].title, {line: n for n, line in enumerate(lines)}
    for number, part in enumerate(parts, 1):
        part.sort(key=order.__getitem__)
        for line in part:
            line.title = title._replace(id=f"{title.id}.{number}" if title.id else str(number))
        doubts.hand_on(title, part[0].title)
        message = (
            f'"{title}" is read as {len(parts)} contests, since the candidates differ and {sign}. '
            "If they are one, put its rows together, with one row for each of its figures."
        )
        doubts.warn(part[0], "run together", message)
    return parts


def _pieces(lines: list[Line]) -> list[list[Line]]:
    """One unit's lines, cut where a figure that a contest has once comes again."""
    places = defaultdict(list)
    for n, line in enumerate(lines):
        if role_of(line.choice) is not Role.CHOICE:
            places[fold(line.choice)].append(n)
    for found in (found for found in places.values() if found[1:]):
        starts = [n for n, line in enumerate(lines) if names_candidate(line)]
        cuts = found[1:]
        if starts and starts[0] < found[0]:  # The figure follows its candidates.
            cuts = [next((n for n in starts if n > end), 0) for end in found[:-1]]
        pieces = [lines[start:end] for start, end in pairwise([0, *cuts, len(lines)])]
        people = list(map(people_in, pieces))
        if all(people) and are_apart(people) and _may_close(lines[found[0]], pieces):
            return pieces
    return [lines]


def _may_close(figure: Line, pieces: list[list[Line]]) -> bool:
    """A total may also be one candidate's over her parties, or run on to take in the write-ins."""
    if role_of(figure.choice) is not Role.TOTAL:
        return True
    totals = [
        max((count_in(line.cell) or 0 for line in piece if line.choice == figure.choice), default=0)
        for piece in pieces
    ]
    is_whole = max(totals) >= sum(map(_votes, pieces)) > 0
    return not is_whole and any(len(people_in(piece)) > 1 for piece in pieces)


def are_apart(lists: Sequence[frozenset[str]]) -> bool:
    return sum(map(len, lists)) == len(frozenset[str]().union(*lists))


def _votes(lines: Sequence[Line]) -> int:
    return sum(count_in(line.cell) or 0 for line in lines if role_of(line.choice) is Role.CHOICE)


def _signs(lines: list[Line], units: list[list[Line]], doubts: Doubts) -> Iterator[str]:
    if len(people_in(lines)) < 2:
        return
    if _are_rival_lists(_passes(lines)):
        yield "its precincts start again with other candidates"
    if any(_are_rival_lists(_between_write_ins(same)) for same in units[:_MOST_LISTS]):
        yield "each list of candidates has its own line for write-ins"
    if pair := _never_side_by_side(units):
        one, other = (quoted(dict.fromkeys(line.choice for line in same), 2) for same in pair)
        yield f'"{pair[0][0].unit}" has {one}, and "{pair[1][0].unit}" has only others ({other})'
    if _lacks_party(lines, doubts):
        yield "the file is of a primary and gives it no party"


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
    people, votes = list(map(people_in, lists)), sorted(map(_votes, lists))
    parties = Counter(key for each in lists for key in {party_key(c.party) for c in each} - {""})
    # Where no party has a candidate in two lists, they are one ballot's.
    if len(lists) < 2 or (parties and max(parties.values()) == 1 and not lists[0][0].title.party):
        return False
    return are_apart(people) and max(map(len, people)) > 1 and votes[-2] > _RIVAL * votes[-1]


def _never_side_by_side(units: list[list[Line]]) -> tuple[list[Line], list[Line]] | None:
    """A precinct that lies in two districts joins their lists. Others keep them apart."""
    lists = {people_in(same): same for same in sorted(units, key=_votes)}
    for group in meeting(filter(None, lists), set):
        large = [people for people in group if _votes(lists[people]) >= BEYOND_CHANCE]
        for one, other in combinations(large[-_MOST_LISTS:], 2):
            if one.isdisjoint(other) and len(one | other) > 2:
                return lists[one], lists[other]
    return None


def _lacks_party(lines: list[Line], doubts: Doubts) -> bool:
    title = lines[0].title
    if title.party or title.id or not is_party_primary(doubts):
        return False
    texts = {title.name, title.district, doubts.file, *doubts.headings}
    texts = {re.sub("(?i)representative|report", "", text) for text in texts}
    is_said = any(_PARTY.search(text.replace("_", " ")) or _LETTER.search(text) for text in texts)
    is_said = is_said or any(line.party or _PARTY.match(line.choice) for line in lines)
    return not is_said and bool(_PARTISAN.fullmatch(header_key(title.name)))
