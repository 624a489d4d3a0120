"""What every reader of results gives: the file's figures one by one, totals and all."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from suite_ledger.election.names import fold
from suite_ledger.formats.listings import Wanted
from suite_ledger.formats.results.tallies import Suspicion, Unit
from suite_ledger.formats.results.wording import party_key
from suite_ledger.tables.problems import Problems


class Title(NamedTuple):
    """A contest, by every sign that the file gives."""

    name: str
    id: str = ""
    district: str = ""
    party: str = ""

    @property
    def key(self) -> tuple[str, ...]:
        return tuple(map(fold, self))

    def __str__(self) -> str:
        return " - ".join(filter(None, (self.name, self.district, self.party)))


@dataclass(eq=False, slots=True)
class Line:
    """One figure. Its unit or its choice may say that it is a total."""

    where: str
    title: Title
    unit: Unit
    choice: str
    cell: str
    votes_allowed: int | None = None
    # The candidate's own party.
    party: str = ""
    # Whether the file marks the choice as a write-in candidate.
    written_in: bool = False
    # Whether this line for write-ins counts the write-in candidates' votes too.
    sums_write_ins: bool = False
    # The contest's name with its padding, where that may differ from row to row.
    spelling: str = ""
    # Where a row holds every choice, and so several for write-ins.
    column: int = 0
    # Whether this kind of file leaves a cell empty where there are no votes.
    may_be_empty: bool = False
    seats: int | None = None
    # What a Yes or a No is about, where the row says so apart from the title.
    subject: str = ""
    # Whether the file marks the choice as a winner.
    won: bool = False


def sheet_of(where: str) -> str:
    found = re.search(r', sheet "(.*)"', where)
    return found[1] if found else ""


def cast_by(way: str, lines: list[Line]) -> list[Line]:
    """For lines that are all of one way of voting, if one is given."""
    for line in lines if way else ():
        line.unit = line.unit._replace(part=(*line.unit.part, way))
    return lines


def tell_apart(contests: list[list[Line]]) -> None:
    """Where a file lists its contests one by one, two of one title get ids, and perhaps parties."""
    contests = [lines for lines in contests if lines]
    titles = Counter(lines[0].title._replace(id="").key for lines in contests)
    ids = Counter(lines[0].title.key for lines in contests)
    for number, lines in enumerate(contests, 1):
        title = lines[0].title
        if titles[title._replace(id="").key] > 1:
            parties = {party_key(line.party): line.party for line in lines if party_key(line.party)}
            title = title._replace(
                id=title.id if title.id and ids[title.key] == 1 else str(number),
                party=title.party or (parties.popitem()[1] if len(parties) == 1 else ""),
            )
            for line in lines:
                line.title = title


class Doubts:
    """What is wrong or odd in a file. A fault in one contest is no obstacle to the others."""

    def __init__(self, file: str, wanted: Wanted | None) -> None:
        self.file, self.wanted, self.problems = file, wanted, Problems()
        self.faults: dict[tuple[str, ...], str] = {}
        # By contest and county, then by kind.
        self.warnings: dict[tuple[tuple[str, ...], str], dict[str, str]] = defaultdict(dict)
        self.of_the_file: list[str] = []
        self.suspicions: dict[tuple[str, ...], dict[Suspicion, str]] = defaultdict(dict)
        # What the file says of itself, such as the rows above its header.
        self.headings: list[str] = []
        # By contest, the choices that may belong to another whose name begins with its own.
        self.choices: dict[tuple[str, ...], list[str]] = {}

    def refuse(self, line: Line, kind: str, message: str) -> None:
        self.set_aside(line, f"its results have {kind} ({line.where})")
        if self.wanted is None or self.wanted(line.title.name) or self.wanted(str(line.title)):
            self.problems.repeated(self.file, kind, f"{line.where}: {message}")

    def set_aside(self, line: Line, reason: str) -> None:
        """The contest cannot be audited from this file."""
        self.faults.setdefault(line.title.key, reason)

    def suspect(self, line: Line, kind: Suspicion, message: str) -> None:
        self.suspicions[line.title.key].setdefault(kind, f"{line.where}: {message}")

    def hand_on(self, whole: Title, part: Title) -> None:
        """What was in doubt about a title is so for each of its contests."""
        if whole.key in self.faults:
            self.faults[part.key] = self.faults[whole.key]
        self.choices[part.key] = self.choices.get(whole.key, [])
        found = self.suspicions[whole.key].items()
        self.suspicions[part.key] = {k: text for k, text in found if k is not Suspicion.SEVERAL}
        for (key, county), said in list(self.warnings.items()):
            if key == whole.key:
                self.warnings[part.key, county] |= said

    def warn(self, line: Line, kind: str, message: str) -> None:
        """Only the first of its kind in a contest and county is kept."""
        found = self.warnings[line.title.key, line.unit.key[0]]
        found.setdefault(kind, f"{line.where}: {message}")
