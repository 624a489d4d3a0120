"""The figures of a results file, by contest and by county, precinct or batch."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from suite_ledger.election.names import fold
from suite_ledger.formats.listings import Listing
from suite_ledger.tables.rows import header_key

# The contest of columns that name none.
UNNAMED = "(not named)"
# With fewer votes than this, one precinct may well equal the rest by chance.
BEYOND_CHANCE = 20


class Suspicion(Enum):
    """How a contest may be misread. `inspect` warns of it, and an audit refuses it."""

    TOTAL = auto()
    NO_CHOICE = auto()
    NAMESAKES = auto()
    SEVERAL = auto()
    TOWNS = auto()
    RANKED = auto()
    LEFT_OUT = auto()


def county_key(name: str) -> str:
    return header_key(name).removesuffix("county")


class Unit(NamedTuple):
    """The part of an election that some figures cover. A precinct counts as a batch."""

    county: str = ""
    tabulator: str = ""
    batch: str = ""
    part: tuple[str, ...] = ()

    @classmethod
    def of(cls, names: Sequence[str]) -> "Unit":
        return cls(names[0], names[1], names[2], tuple(names[3:]))

    @property
    def names(self) -> tuple[str, ...]:
        return self.county, self.tabulator, self.batch, *self.part

    @property
    def key(self) -> tuple[str, ...]:
        """What is the same however the names are written."""
        return _unit_key(self)

    def __str__(self) -> str:
        return ", ".join(filter(None, self.names))


@lru_cache(maxsize=65536)
def _unit_key(unit: Unit) -> tuple[str, ...]:
    return county_key(unit.county), *map(fold, unit.names[1:])


class StatedCards(NamedTuple):
    """What results state beside a contest's votes. Each is 0 where they do not."""

    # Undervotes and overvotes together.
    unused: int = 0
    # The cards that had the contest.
    own: int = 0
    # Ballots that may be those of the whole precinct.
    cast: int = 0

    @classmethod
    def of(cls, tallies: Iterable["Tally"]) -> "StatedCards":
        return cls(*map(sum, zip(*(tally.cards for tally in tallies), strict=True)))


@dataclass(eq=False)
class Tally:
    """The votes of one contest in one unit."""

    listing: Listing
    unit: Unit
    votes: Counter[str] = field(default_factory=Counter)
    # The most rows that one name for write-ins has.
    write_in_rows: int = 0
    # What is odd about these figures but may be right. Each names its place in the file.
    warnings: list[str] = field(default_factory=list)
    suspicions: dict[Suspicion, str] = field(default_factory=dict)
    # Whether the file says that the unit is no total, whatever its votes equal.
    is_no_sum: bool = False
    cards: StatedCards = field(default_factory=StatedCards)

    @property
    def contest(self) -> tuple[str, ...]:
        """What is the same for all of one contest's tallies in a file."""
        listing = self.listing
        return tuple(map(fold, (listing.name, listing.id, listing.district, listing.party)))


def votes_of(tallies: Iterable[Tally]) -> Counter[str]:
    whole: Counter[str] = Counter()
    for tally in tallies:
        whole.update(tally.votes)
    return whole


def is_half_of(part: Counter[str], whole: Counter[str]) -> bool:
    """Whether the part has half of each choice's votes, as the total of the rest would."""
    return part + part == +whole and part.total() >= BEYOND_CHANCE


def unlabelled_totals(tallies: Iterable[Tally]) -> Iterator[str]:
    return (t.suspicions[Suspicion.TOTAL] for t in tallies if Suspicion.TOTAL in t.suspicions)
