"""The figures of a results file, and the checks that none of them is a sum of the others."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from suite_ledger.election.names import fold
from suite_ledger.formats.listings import Listing
from suite_ledger.tables.rows import header_key

# The contest of columns that name none.
UNNAMED = "(not named)"
# With fewer votes than this, one precinct may well equal the rest by chance.
_BEYOND_CHANCE = 20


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


def _by_contest(tallies: Iterable[Tally]) -> Iterable[list[Tally]]:
    contests = defaultdict(list)
    for tally in tallies:
        signs = tally.listing.name, tally.listing.id, tally.listing.district, tally.listing.party
        # A county's total stands among its own precincts.
        county = tally.unit.key[0] if tally.unit.batch else ""
        contests[county, *map(fold, signs)].append(tally)
    return contests.values()


def unlabelled_totals(tallies: Iterable[Tally]) -> Iterator[str]:
    """A total need not say so. It stands first or last, and has half of each choice's votes."""
    for same in _by_contest(tally for tally in tallies if tally.votes.total()):
        whole: Counter[str] = Counter()
        for tally in same:
            whole.update(tally.votes)
        for tally in (same[0], same[-1]) if len(same) > 2 else ():
            if tally.votes + tally.votes == whole and tally.votes.total() >= _BEYOND_CHANCE:
                yield (
                    f'{tally.listing.where}: "{tally.unit}" has the same votes in '
                    f'"{tally.listing.name}" as all the others together. Delete it if it is a '
                    "total. If not, move it between two of the others."
                )
