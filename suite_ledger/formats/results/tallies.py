"""The figures of a results file, and the checks that none of them is a sum of the others."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from suite_ledger.election.names import fold
from suite_ledger.formats.listings import Listing
from suite_ledger.tables.rows import header_key
from suite_ledger.tables.sums import NO_SUM, find_sums

# The contest of columns that name none.
UNNAMED = "(not named)"
# With fewer votes than this, one precinct may well equal the rest by chance.
_BEYOND_CHANCE = 20
# A sum is refused if luck would give fewer matches in the contest than the first, and is worth a
# warning below the second.
_UNLIKELY, _NOTABLE = 0.05, 0.5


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
    # Whether the file says that the unit is no total, whatever its votes equal.
    is_no_sum: bool = False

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
    return part + part == +whole and part.total() >= _BEYOND_CHANCE


def unlabelled_totals(tallies: Iterable[Tally]) -> Iterator[str]:
    """A total need not say so. These units equal a sum of others, and hardly by chance."""
    return (message for _, message, is_sure in possible_totals(tallies) if is_sure)


def possible_totals(tallies: Iterable[Tally]) -> Iterator[tuple[Tally, str, bool]]:
    """The first tally of each unit that equals a sum, a message, and whether luck is ruled out."""
    contests: dict[object, list[Tally]] = defaultdict(list)
    for tally in (tally for tally in tallies if tally.votes.total()):
        contests[tally.contest].append(tally)
    for same in (same for same in contests.values() if len(same) > 2):
        found: dict[Tally, tuple[str, bool]] = {}
        for units in _levels(same):
            for tally, message, is_sure in _sums_among(units):
                if tally not in found or is_sure > found[tally][1]:
                    found[tally] = message, is_sure
        yield from ((tally, *finding) for tally, finding in found.items())


_Units = list[tuple[str, list[Tally]]]


def _levels(tallies: list[Tally]) -> Iterator[_Units]:
    """The counties, the precincts and their parts, in the whole file and in each county."""
    counties = defaultdict(list)
    for tally in tallies:
        counties[tally.unit.key[0]].append(tally)
    for scope in (tallies, *(counties.values() if len(counties) > 1 else ())):
        coarser = 2
        for depth in (1, 3, None):
            units = defaultdict(list)
            for tally in scope:
                units[tally.unit.key[:depth]].append(tally)
            if len(units) > coarser:
                coarser = len(units)
                yield [
                    (", ".join(filter(None, same[0].unit.names[:depth])), same)
                    for same in units.values()
                ]


def _sums_among(units: _Units) -> Iterator[tuple[Tally, str, bool]]:
    votes = [votes_of(same) if same[1:] else same[0].votes for _, same in units]
    choices = list({choice: None for counts in votes for choice in counts})
    rows = [[counts.get(choice, 0) for choice in choices] for counts in votes]
    for found in find_sums([name for name, _ in units], rows):
        name, same = units[found.row]
        is_sure = found.of_all or found.chance < _UNLIKELY
        if votes[found.row].total() < _BEYOND_CHANCE or any(tally.is_no_sum for tally in same):
            continue
        if is_sure or found.chance < _NOTABLE:
            run = f'"{units[found.parts[0]][0]}" to "{units[found.parts[-1]][0]}"'
            message = (
                f'{same[0].listing.where}: "{name}" has the same votes in "{same[0].listing.name}" '
                f"as {'all the others' if found.of_all else run} together. If it is their total, "
                "take it out, since their rows hold its votes. If it has ballots of its own, write "
                f'"{NO_SUM}" after its name.'
            )
            yield same[0], message, is_sure
