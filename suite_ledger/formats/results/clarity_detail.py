"""Clarity's detail.xml, of a state by county or of a county by precinct.

ElectionResult / Contest (key, text, voteFor) / Choice (text, party, totalVotes)
/ VoteType (name, votes) / County or Precinct (name, votes). A contest's own VoteType is a figure
such as its undervotes.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from suite_ledger.formats.results.lines import Doubts, Line, Title, tell_apart
from suite_ledger.formats.results.stated_totals import WITHHELD
from suite_ledger.formats.results.tallies import Unit
from suite_ledger.formats.results.wording import Role, count_in, role_of
from suite_ledger.tables.documents import Node, ShapeError, nodes, number, reading, text, xml_items
from suite_ledger.tables.headers import says_total
from suite_ledger.tables.problems import quoted
from suite_ledger.tables.text import Source

ROOT = "ElectionResult"

_PARTS = {
    "Contest": {"Choice", "VoteType", "ParticipatingCounties"},
    "Choice": {"VoteType"},
    "VoteType": {"County", "Precinct"},
}
_ABOUT = {"Timestamp", "ElectionDate", "VoterTurnout", "ElectionVoterTurnout"}


def read_lines(source: Source, doubts: Doubts) -> list[Line]:
    contests, region, unknown = [], "", []
    with reading(source.name):
        for tag, item in xml_items(source):
            if tag == "Contest":
                contests.append(_Contest(source.name, nodes({tag: [item]}, tag)[0], region))
            elif tag == "Region":
                region = text({tag: [item]}, tag)
                doubts.headings.append(f"{region} county")
            elif tag == "ElectionName":
                doubts.headings.append(text({tag: [item]}, tag))
            elif tag not in _ABOUT and tag not in unknown:
                unknown.append(tag)
    if unknown:
        doubts.of_the_file.append(f"{source.name}: these elements are not read: {quoted(unknown)}.")
    tell_apart([contest.lines for contest in contests])
    for contest in contests:
        contest.report(doubts)
    return [line for contest in contests for line in contest.lines]


class _Contest:
    def __init__(self, file: str, contest: Node, region: str) -> None:
        if not (name := text(contest, "text")):
            raise ShapeError("a contest has no name")
        # Clarity writes -1 where the county set none.
        allowed = None if text(contest, "voteFor") == "-1" else number(contest, "voteFor") or None
        title = Title(name, text(contest, "key"))
        self._base = Line(f'{file}, contest "{name}"', title, Unit(), "", "", allowed)
        self._region, self._unknown, self._short = region, _unknown(contest, "Contest"), False
        self.lines: list[Line] = []
        for choice in nodes(contest, "Choice"):
            self.lines += self._choice(choice)
        for figure in nodes(contest, "VoteType"):
            if role_of(kind := text(figure, "name")) is Role.CHOICE:
                self._unknown.append(kind)
            else:
                self.lines += self._by_place(replace(self._base, choice=kind), [figure])

    def _choice(self, choice: Node) -> Iterator[Line]:
        if not (name := text(choice, "text")):
            raise ShapeError(f'a choice of "{self._base.title}" has no name')
        self._unknown += _unknown(choice, "Choice")
        line = replace(self._base, choice=name, party=text(choice, "party"))
        ways = nodes(choice, "VoteType")
        ways = [way for way in ways if not says_total(text(way, "name"))] or ways
        places = list(self._by_place(line, ways))
        yield from places
        stated = text(choice, "totalVotes")
        if not places:
            yield replace(line, cell=stated)
        elif stated:
            by_precinct = bool(places[0].unit.batch)
            rest, total = (
                Unit(self._region, batch=name) if by_precinct else Unit(name)
                for name in (WITHHELD, "Total")
            )
            # Clarity may leave out precincts so small that they would give votes away.
            counts = [count_in(place.cell) for place in places]
            missing = (count_in(stated) or 0) - sum(filter(None, counts))
            if None not in counts and missing > 0:
                self._short = True
                yield replace(line, unit=rest, cell=str(missing))
            yield replace(line, unit=total, cell=stated)

    def _by_place(self, line: Line, ways: list[Node]) -> Iterator[Line]:
        cells = defaultdict(list)
        for way in ways:
            self._unknown += _unknown(way, "VoteType")
            for place in nodes(way, "County"):
                cells[Unit(text(place, "name"))].append(text(place, "votes"))
            for place in nodes(way, "Precinct"):
                cells[Unit(self._region, batch=text(place, "name"))].append(text(place, "votes"))
        for unit, found in cells.items():
            odd = [cell for cell in found if count_in(cell) is None]
            cell = odd[0] if odd else str(sum(count_in(cell) or 0 for cell in found))
            yield replace(line, unit=unit, cell=cell)

    def report(self, doubts: Doubts) -> None:
        for line in self.lines[:1]:
            if self._unknown:
                message = f"{quoted(dict.fromkeys(self._unknown))} is not read."
                doubts.warn(line, "unknown", f"{message} Check that it holds no choice's votes.")
            if self._short:
                message = "its totals have votes of no listed county or precinct. They are counted."
                doubts.warn(line, "no place", message)


def _unknown(node: Node, kind: str) -> list[str]:
    """The elements that we do not know. Attributes are text, and describe what holds them."""
    known = _PARTS[kind]
    return [key for key, found in node.items() if key not in known and isinstance(found[0], dict)]
