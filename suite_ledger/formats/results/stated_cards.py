"""What results say of the cards that carry a contest, apart from its votes."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from suite_ledger.formats.listings import people_among
from suite_ledger.formats.meeting import meeting, without_strays
from suite_ledger.formats.results.stated_totals import Figure
from suite_ledger.formats.results.tallies import StatedCards, Tally
from suite_ledger.formats.results.wording import Role
from suite_ledger.tables.rows import header_key

# Vendors count these for each contest. "Ballots Cast" may be of the whole precinct.
_OWN = ("timescast", "timescounted")


def stated_cards(figures: Iterable[Figure]) -> StatedCards:
    """Of one unit."""
    sums: Counter[Role] = Counter()
    own, others = list[int](), list[int]()
    for figure in figures:
        sums[figure.role] += figure.count or 0
        if figure.role is Role.BALLOTS and figure.count:
            (own if header_key(figure.line.choice) in _OWN else others).append(figure.count)
    # Undervotes may include the blanks.
    unused = max(sums[Role.UNDERVOTES], sums[Role.BLANKS]) + sums[Role.OVERVOTES]
    return StatedCards(unused, min(own, default=0), min(others, default=0))


def add_from_totals(tallies: Sequence[Tally], figures: Iterable[Figure]) -> None:
    """A county's total may state what its precincts omit or withhold. The first takes the rest."""
    # One figure of each kind, since a total may be shown twice or spelt unlike its rows.
    largest: dict[str, dict[Role | str, Figure]] = defaultdict(dict)
    for figure in (each for each in figures if each.role is not Role.CHOICE and each.count):
        lines = largest[figure.line.unit.key[0]]
        key = figure.line.choice if figure.role is Role.BALLOTS else figure.role
        if key not in lines or (figure.count or 0) > (lines[key].count or 0):
            lines[key] = figure
    counties: dict[str, list[Tally]] = defaultdict(list)
    for tally in tallies if largest else ():
        counties[tally.unit.key[0]].append(tally)
    for county, same in counties.items():
        whole, rows = stated_cards(largest[county].values()), StatedCards.of(same)
        rest = [max(0, total - shown) for total, shown in zip(whole, rows, strict=True)]
        if any(rest) and _are_one_contest(same):
            same[0].cards = StatedCards(*map(sum, zip(same[0].cards, rest, strict=True)))


def _are_one_contest(tallies: Sequence[Tally]) -> bool:
    people = without_strays(
        {t: {p: n for c, n in t.votes.items() for p in people_among([c])} for t in tallies}
    )
    return len(meeting(filter(people.__getitem__, tallies), people.__getitem__)) < 2
