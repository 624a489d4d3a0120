"""The contests that one file tells apart. A contest is more than its title.

Its other signs are an id, a district, the party of a primary, and its candidates: two lists of
them that never meet are two contests.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from suite_ledger.election.ballots import ABSENT
from suite_ledger.election.names import fold
from suite_ledger.formats.cvr.cards import Cards
from suite_ledger.formats.listings import (
    Listing,
    is_pooled,
    is_write_in,
    people_among,
    split_vote_for,
)
from suite_ledger.formats.meeting import meeting, without_strays
from suite_ledger.formats.results.tallies import Tally

# Keys of a contest in audit.toml, with their values.
Keys = dict[str, str | int | list[str]]
SIGNS = ("id", "district", "party")


@dataclass(eq=False)
class FileContest:
    """One contest of one export of records, or of all the units of one results file."""

    listings: list[Listing]
    # Of results only, one for each listing.
    tallies: list[Tally] = field(default_factory=list)
    # For records, whether it is on some card or in a row of sums. That is known only if its votes
    # were read.
    has_votes: bool = False
    # Its place among the file's contests of this title, from 1.
    occurrence: int = 1

    @property
    def first(self) -> Listing:
        return self.listings[0]

    @cached_property
    def title(self) -> str:
        return " ".join(split_vote_for(self.first.name)[0].split())

    @cached_property
    def key(self) -> str:
        return fold(self.title)

    @cached_property
    def choices(self) -> list[str]:
        return list(dict.fromkeys(c for listing in self.listings for c in listing.choices))

    @cached_property
    def people(self) -> frozenset[str]:
        return people_among(self.choices)

    @cached_property
    def longer_names(self) -> list[str]:
        """The title with its district and party, the longest first."""
        district, party = self.first.district, self.first.party
        endings = [(district, party), (district,), (party,)]
        return [" - ".join((self.title, *ending)) for ending in endings if all(ending)]

    def qualified(self, title: str) -> str:
        """With the district and party that the title does not already give."""
        words = set(re.findall(r"\w+", self.title.casefold()))
        signs = self.first.district, self.first.party
        new = [sign for sign in signs if not set(re.findall(r"\w+", sign.casefold())) <= words]
        return " - ".join([self.title, *new]) if new else title

    def shares_most(self, people: Collection[str]) -> bool:
        return 2 * len(self.people.intersection(people)) > min(len(self.people), len(people))


def in_records(cards: Cards) -> list[FileContest]:
    same: dict[Hashable, list[Listing]] = defaultdict(list)
    for listing in cards.contests:
        same[_signs(listing) if listing.per_card else listing].append(listing)
    voted = {each for each, votes in cards.votes.items() if votes.counts().keys() - {ABSENT}}
    voted |= {each for each, sums in cards.aggregate_votes.items() if sums.total()}
    return _numbered(
        [FileContest(group, has_votes=not voted.isdisjoint(group)) for group in same.values()]
    )


def in_results(tallies: Sequence[Tally]) -> list[FileContest]:
    same: dict[Hashable, list[Tally]] = defaultdict(list)
    for tally in tallies:
        same[_signs(tally.listing)].append(tally)
    order = {tally: number for number, tally in enumerate(tallies)}
    parts = [sorted(part, key=order.__getitem__) for g in same.values() for part in _parts(g)]
    return _numbered(
        [
            FileContest([t.listing for t in part], part, any(t.votes.total() for t in part))
            for part in sorted(parts, key=lambda part: order[part[0]])
        ]
    )


def _signs(listing: Listing) -> tuple[str, ...]:
    return tuple(map(fold, (listing.name, listing.id, listing.district, listing.party)))


def _parts(tallies: Sequence[Tally]) -> list[list[Tally]]:
    """Of tallies that agree in every other sign, those of each contest."""
    people = without_strays({t: votes_by_person(t.listing.choices, [t]) for t in tallies})
    parts = meeting((tally for tally in tallies if people[tally]), people.__getitem__)
    seen: Counter[Hashable] = Counter()
    measures: dict[int, list[Tally]] = defaultdict(list)
    for tally in (tally for tally in tallies if not people[tally]):
        if len(parts) == 1 and all(is_write_in(c) or is_pooled(c) for c in tally.listing.choices):
            parts[0].append(tally)
        else:
            seen[place := (tally.unit.key, tally.listing.name)] += 1
            measures[seen[place]].append(tally)
    return [*parts, *measures.values()]


def votes_by_person(
    choices: Iterable[str],
    tallies: Sequence[Tally],
    people: Callable[[list[str]], frozenset[str]] = people_among,
) -> Counter[str]:
    votes: Counter[str] = Counter()
    for choice in choices:
        for person in people([choice]):
            votes[person] += sum(tally.votes[choice] for tally in tallies)
    return votes


def _numbered(contests: list[FileContest]) -> list[FileContest]:
    seen: Counter[str] = Counter()
    for contest in contests:
        seen[contest.key] += 1
        contest.occurrence = seen[contest.key]
    return contests


def signs_conflict(one: FileContest, other: FileContest) -> bool:
    """Whether two files give other parties or districts. Each has its own way to write them."""
    parties = {fold(each.first.party)[:1] for each in (one, other)}
    numbers = {
        tuple(n.lstrip("0") for n in re.findall(r"[0-9]+", each.first.district))
        for each in (one, other)
    }
    return len(parties - {""}) > 1 or len(numbers - {()}) > 1


def are_rivals(one: FileContest, other: FileContest) -> bool:
    """Whether two contests of one title in one file are surely two.

    Results may list one contest under several ids or districts. Its candidates then show that it
    is one.
    """
    if not one.tallies or fold(one.first.party) != fold(other.first.party):
        return True
    return not one.shares_most(other.people)


def picking(mine: Sequence[FileContest], others: Sequence[FileContest]) -> Keys:
    """The keys of audit.toml that take the first contests and none of the others."""
    if not others:
        return {}
    by_signs = (
        _by_signs(mine, others, s) for s in (["party"], ["district"], ["district", "party"])
    )
    # A candidate is the same in every file, and an id may not be.
    options = (*by_signs, _by_choice(mine, others), _by_signs(mine, others, ["id"]))
    return next(filter(None, options), {"occurrence": mine[0].occurrence})


def _by_signs(mine: Sequence[FileContest], others: Sequence[FileContest], signs: list[str]) -> Keys:
    values = {sign: sorted({getattr(each.first, sign) for each in mine} - {""}) for sign in signs}
    if all(values.values()) and all(_ruled_out(other, values) for other in others):
        return {sign: found if found[1:] else found[0] for sign, found in values.items()}
    return {}


def _by_choice(mine: Sequence[FileContest], others: Sequence[FileContest]) -> Keys:
    for choice in mine[0].choices:
        person = people_among([choice])
        in_mine = person and all(person <= each.people for each in mine)
        if in_mine and not any(person <= other.people for other in others):
            return {"with_choice": choice}
    return {}


def _ruled_out(contest: FileContest, values: dict[str, list[str]]) -> bool:
    return not all(has_sign(contest, sign, wanted) for sign, wanted in values.items())


def has_sign(contest: FileContest, sign: str, wanted: Sequence[str]) -> bool:
    """Whether its id, district or party is one of these. One that is not given may be."""
    given = fold(getattr(contest.first, sign))
    return not (given and wanted) or any(_agree(sign, given, fold(each)) for each in wanted)


def _agree(sign: str, given: str, wanted: str) -> bool:
    if given == wanted or sign == "id":
        return given == wanted
    if sign == "district":  # "7" also picks "District 07".
        return re.sub(r"^(district)?0*", "", given) == wanted
    short, long = sorted((given, wanted), key=len)  # "DEM" also picks "Democratic Party".
    return len(short) > 2 and long.startswith(short)


def names_apart(contests: Sequence[FileContest]) -> list[str]:
    """A name for each contest of a file, as `inspect` shows it."""
    titles = Counter(contest.key for contest in contests)
    names = [
        c.qualified(c.first.name) if c.tallies or titles[c.key] > 1 else c.first.name
        for c in contests
    ]
    names = told_apart(names, list(map(_only_county, contests)))
    names = told_apart(names, list(map(field_of, contests)), "{} ({})")
    return told_apart(names, [str(contest.occurrence) for contest in contests], "{} ({})")


def told_apart(names: Sequence[str], endings: Sequence[str], form: str = "{} - {}") -> list[str]:
    """Names that repeat get their endings, if those are all different."""
    same: dict[str, list[str]] = defaultdict(list)
    for name, ending in zip(names, endings, strict=True):
        same[fold(name)].append(fold(ending))
    parted = {key for key, found in same.items() if 1 < len(found) == len(set(found) - {""})}
    return [
        form.format(name, ending) if fold(name) in parted else name
        for name, ending in zip(names, endings, strict=True)
    ]


def _only_county(contest: FileContest) -> str:
    counties = {tally.unit.county for tally in contest.tallies}
    return counties.pop() if len(counties) == 1 else ""


def field_of(contest: FileContest) -> str:
    """Its candidates, for a name. One alone would read as the winner."""
    names = [choice for choice in contest.choices if people_among([choice])]
    return " v. ".join([*names[:2], "others"] if names[3:] else names)
