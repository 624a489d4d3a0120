"""Two contests whose rows run on under one title, as two parties' primaries may.

Where each has its own block of rows, undervotes or total, they are parted.
"""

from collections import defaultdict
from itertools import groupby, pairwise

from suite_ledger.election.names import fold
from suite_ledger.formats.meeting import meeting
from suite_ledger.formats.results.lines import Doubts, Line, Title
from suite_ledger.formats.results.party_column import names_candidate
from suite_ledger.formats.results.several_signs import (
    are_apart,
    note_lack_of_party,
    people_in,
    signs_of_several,
    suspect_several,
    votes_in,
)
from suite_ledger.formats.results.wording import Role, count_in, party_key, role_of


def part_contests(lines: list[Line], doubts: Doubts) -> list[list[Line]]:
    """The lines of one title, by contest."""
    units = _by_unit(lines)
    pieces = [piece for same in units for piece in _pieces(same)]
    if len(pieces) == len(units):
        if sign := next(signs_of_several(lines, units), ""):
            suspect_several(lines[0], sign, doubts)
        note_lack_of_party(lines, doubts)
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
    remedy = (
        'give each row its party in a column "party"'
        if is_primary
        else 'put "primary" in the name of the file'
    )
    message = (
        f'"{line.title}" is also on {blocks[0][0].where.rpartition(", ")[2]}, with other '
        "candidates. If these are two contests, give each its own name or, if they are two "
        f"parties' primaries, {remedy}. If they are one, sort the rows by contest."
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
    is_whole = max(totals) >= sum(map(votes_in, pieces)) > 0
    return not is_whole and any(len(people_in(piece)) > 1 for piece in pieces)
