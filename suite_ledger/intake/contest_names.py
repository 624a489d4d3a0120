"""Which audited contest each contest of the files is, by the names and keys of audit.toml."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from suite_ledger.election.names import fold
from suite_ledger.formats.listings import people_among, split_vote_for
from suite_ledger.formats.settings import ContestSettings, Settings
from suite_ledger.intake.file_contests import SIGNS, FileContest, has_sign


@dataclass(frozen=True, eq=False)
class Listed:
    """The contests that each file of one jurisdiction in one stratum lists."""

    stratum: str
    name: str
    records: Sequence[Sequence[FileContest]]
    results: Sequence[Sequence[FileContest]]
    has_records: bool
    is_whole: bool = True

    @property
    def deciding(self) -> Iterator[FileContest]:
        """Those of the files that its totals come from."""
        files = self.records if self.has_records else self.results
        return (contest for file in files for contest in file)


class Sighting(NamedTuple):
    place: Listed
    file: Sequence[FileContest]
    contest: FileContest

    @property
    def decides(self) -> bool:
        return self.place.has_records != bool(self.contest.tallies)


def sightings(places: Sequence[Listed]) -> Iterator[Sighting]:
    for place in places:
        for file in (*place.records, *place.results):
            yield from (Sighting(place, file, contest) for contest in file)


@dataclass
class Claim:
    """Where one audited contest is, and what the files have under its names."""

    inside: list[Listed]
    taken: list[Sighting] = field(default_factory=list)
    # In a stratum or a jurisdiction that the contest leaves out.
    outside: list[Sighting] = field(default_factory=list)
    # Not picked by its keys, or giving way to its alias in that jurisdiction.
    passed_over: list[Sighting] = field(default_factory=list)


class ContestNames:
    def __init__(self, contests: Sequence[ContestSettings]) -> None:
        # By jurisdiction, or "" for all, and name.
        self._exact: dict[tuple[str, str], list[ContestSettings]] = defaultdict(list)
        self._bare: dict[tuple[str, str], list[ContestSettings]] = defaultdict(list)
        self._starts: set[str] = set()
        for contest in contests:
            everywhere = "", [contest.name, *contest.aliases]
            for place, names in (everywhere, *contest.aliases_in.items()):
                for name in names:
                    self._exact[fold(place), fold(name)].append(contest)
                    self._bare[fold(place), fold(split_vote_for(name)[0])].append(contest)
                    self._starts |= {fold(name[: d.start()]) for d in re.finditer(" - ", name)}
        self._titles = {name for _, name in self._exact}
        self._bare_titles = {name for _, name in self._bare}
        self.declared = {fold(n) for c in contests for n in (*c.choices, *c.choice_aliases)}

    def wanted(self, title: str) -> bool:
        """Whether a contest of this title may be audited."""
        exact = fold(title), fold(split_vote_for(title)[0])
        return not self._titles.isdisjoint(exact) or exact[0] in self._bare_titles

    def wanted_if_longer(self, title: str) -> bool:
        """The same, if a district or a party may yet be added to it."""
        return self.wanted(title) or fold(split_vote_for(title)[0]) in self._starts

    def naming(self, contest: FileContest, place: str = "") -> Iterator[list[ContestSettings]]:
        """The audited contests that have its name, the closest first.

        With a `place`, those that have it as an alias there.
        """
        where, name = fold(place), fold(contest.first.name)
        keys = [*map(fold, contest.longer_names), name, contest.key]
        found = [*(self._exact.get((where, key)) for key in keys), self._bare.get((where, name))]
        return (list({wish.name: wish for wish in each}.values()) for each in found if each)


def is_picked(contest: FileContest, wish: ContestSettings) -> bool:
    if not all(has_sign(contest, sign, getattr(wish, sign)) for sign in SIGNS):
        return False
    if wish.with_choice:
        meant = {fold(alias): name for alias, name in wish.choice_aliases.items()}
        choices = [meant.get(fold(choice), choice) for choice in contest.choices] + contest.choices
        by_name = fold(wish.with_choice) in map(fold, choices)
        if not (by_name or people_among([wish.with_choice]) & people_among(choices)):
            return False
    return wish.occurrence in (None, contest.occurrence)


class Claims:
    """Every contest of the files, sorted among the audited contests."""

    def __init__(self, audit: Settings, places: Sequence[Listed]) -> None:
        self.wishes, self._names = audit.contests, ContestNames(audit.contests)
        self.by_contest = {
            wish.name: Claim(_inside(audit, wish, places)) for wish in audit.contests
        }
        # More than one owner is a problem.
        self.owners: dict[FileContest, list[str]] = {}
        for place in places:
            for file in (*place.records, *place.results):
                self._sort(place, file)
        everything = list(sightings(places))
        self.strays = [each for each in everything if each.contest not in self.owners]
        # Those whose title has their jurisdiction's name added, by the key of the rest.
        self.localised: dict[str, list[Sighting]] = defaultdict(list)
        for each in everything:
            if (key := without_place(each.contest.title, each.place.name)) != each.contest.key:
                self.localised[key].append(each)

    def _sort(self, place: Listed, file: Sequence[FileContest]) -> None:
        local = {contest: list(self._names.naming(contest, place.name)) for contest in file}
        renamed = {wish.name for found in local.values() for same in found for wish in same}
        for contest in file:
            sighting = Sighting(place, file, contest)
            for same in (*local[contest], *self._names.naming(contest)):
                barred = set() if any(same is each for each in local[contest]) else renamed
                if owners := [wish.name for wish in same if self._takes(wish, sighting, barred)]:
                    self.owners[contest] = owners
                    break

    def _takes(self, wish: ContestSettings, sighting: Sighting, barred: set[str]) -> bool:
        claim = self.by_contest[wish.name]
        picked = wish.name not in barred and is_picked(sighting.contest, wish)
        inside = sighting.place in claim.inside
        found = claim.passed_over if not picked else claim.taken if inside else claim.outside
        if not found or found[-1].contest is not sighting.contest:
            found.append(sighting)
        return picked and inside


def _inside(audit: Settings, wish: ContestSettings, places: Sequence[Listed]) -> list[Listed]:
    strata, names = audit.strata_of(wish), audit.jurisdictions_of(wish)
    return [p for p in places if p.stratum in strata and (not names or p.name in names)]


@lru_cache(maxsize=65536)
def without_place(title: str, place: str) -> str:
    """The key of "Amendment 80" for "Amendment 80 - Rio Blanco" in Rio Blanco."""
    name = re.escape(fold(place).removesuffix("county")) + "(county)?"
    return re.sub(rf"^{name}[-:,]|[-:,]{name}$|\({name}\)$", "", fold(title))
