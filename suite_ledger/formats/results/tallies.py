"""The figures of a results file, and the checks that none of them is a sum of the others."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from suite_ledger.election.names import fold
from suite_ledger.formats.listings import Listing, is_write_in
from suite_ledger.tables.headers import says_total
from suite_ledger.tables.rows import header_key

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

    @property
    def key(self) -> tuple[str, ...]:
        """What is the same however the names are written."""
        return county_key(self.county), *map(fold, (self.tabulator, self.batch, *self.part))

    def __str__(self) -> str:
        return ", ".join(filter(None, (*self[:3], *self.part)))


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
        contests[fold(tally.listing.name)].append(tally)
    return contests.values()


def unnamed_units(tallies: Iterable[Tally]) -> Iterator[str]:
    """Among rows for precincts or for ways of voting, one that names none is likely their sum."""
    for same in _by_contest(tallies):
        names = [(tally.unit.batch, *tally.unit.part) for tally in same]
        given = {tuple(map(bool, cells)) for cells in names}
        for tally, cells in zip(same, names, strict=True):
            named = tuple(map(bool, cells))
            if any(other != named and all(map(bool.__ge__, other, named)) for other in given):
                yield (
                    f"{tally.listing.where}: the batch, precinct or way of voting is empty, though "
                    f'other rows of "{tally.listing.name}" name theirs. Fill it in, or delete the '
                    "row if it is a total."
                )


def write_in_totals(tallies: Iterable[Tally]) -> Iterator[str]:
    """Some reports give the sum of the write-ins, and then its parts."""
    for tally in tallies:
        sums = [choice for choice in tally.votes if is_write_in(choice) and says_total(choice)]
        parts = [
            choice
            for choice in (+tally.votes if sums else ())
            if choice not in sums and any(w in header_key(choice) for w in ("writein", "assigned"))
        ]
        if parts:
            yield (
                f'{tally.listing.where}: "{sums[0]}" in "{tally.listing.name}" is a total that '
                f'would count "{parts[0]}" twice. Delete the total, or its parts.'
            )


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
