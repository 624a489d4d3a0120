"""Checking that an audited contest takes all of its votes from the files."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from suite_ledger.election.names import fold, suggestion
from suite_ledger.formats.listings import (
    Listing,
    looks_misspelt,
    split_vote_for,
)
from suite_ledger.formats.toml_lines import as_toml
from suite_ledger.intake.choice_names import may_be
from suite_ledger.intake.contest_checks import (
    ContestCheck,
    all_but,
    as_lines,
    either,
    listing_both,
    option,
)
from suite_ledger.intake.contest_names import Listed, Sighting, is_picked
from suite_ledger.intake.file_contests import (
    SIGNS,
    FileContest,
    has_sign,
    picking,
)
from suite_ledger.intake.like_names import (
    are_mostly_alike,
    joining_names,
    like_names,
    person_in,
)
from suite_ledger.intake.remarks import Topic
from suite_ledger.tables.problems import quoted
from suite_ledger.tables.rows import header_key


class IsWholeContest(ContestCheck):
    """Votes that may be the contest's, and that it does not take, are never passed in silence."""

    def check(self) -> None:
        self._people = self._choices.people(self._choices.names)
        self._refuse([*self._look_alikes(), *self._outside(), *self._passed_over()])
        self._remarks.problems.add(*self._missing())
        self._note_gaps()

    def _has_our_people(self, contest: FileContest) -> bool:
        theirs = self._choices.people(contest.choices)
        return 2 * len(theirs & self._people) > min(len(theirs), len(self._people))

    def _look_alikes(self) -> Iterator[str]:
        """Contests that are not audited and may hold this one's votes, or one choice's."""
        known = {each.contest for each in (*self._claim.passed_over, *self._claim.outside)}
        inside, title = set(self._claim.inside), split_vote_for(self._name)[0]
        for each in (each for each in self._claims.strays if each.contest not in known):
            stray, name = each.contest, each.contest.first.name
            meets = not self._people.isdisjoint(stray.people)
            if each.place in inside:
                near = meets or self._wish.choice_aliases or looks_misspelt(stray.title, title)
                if not (near and any(self._suspect(each))):
                    continue
                also = ""
            elif meets and self._wish.jurisdictions and self._is_mostly_ours(each):
                also = f' and "{each.place.name}" to its jurisdictions'
            else:
                continue
            yield (
                f'{stray.first.where}: "{name}" looks like the audited contest "{self._name}". If '
                f"it is, add aliases = {as_toml([name])} to that contest in audit.toml{also}. If "
                "not, add it as a contest with targeted = false."
            )

    def _is_mostly_ours(self, each: Sighting) -> bool:
        return 2 * len(each.contest.people & self._people) > len(each.contest.people)

    def _suspect(self, each: Sighting) -> Iterator[bool]:
        shown: dict[object, set[str | None]] = defaultdict(set)
        for ours in self._by_file.get(id(each.file), ()):
            for unit, listing in _by_unit(ours.contest):
                shown[unit].update(map(self._choices.find, listing.choices))
        for unit, stray in _by_unit(each.contest):
            if not shown[unit]:
                yield may_be(stray, self._name, self._choices)
            elif stray.per_card:
                yield looks_misspelt(stray.name, self._name)
            else:
                yield self._may_be_part(stray, shown[unit])

    def _may_be_part(self, stray: Listing, shown: set[str | None]) -> bool:
        """Whether some rows or columns of the contest, beside the rest, have a slip in its name."""
        if not shown.isdisjoint(filter(None, map(self._choices.find, stray.choices))):
            return False
        if header_key(split_vote_for(stray.name)[0]) == header_key(self._name):
            return looks_misspelt(split_vote_for(stray.name)[0], self._name)
        is_fragment = stray.complete and not len(stray.choices) >= len(shown) > 1
        return is_fragment and may_be(stray, self._name, self._choices)

    def _outside(self) -> Iterator[str]:
        ours = list(dict.fromkeys(each.place.name for each in self._claim.taken))
        named = {fold(name) for name in self._wish.jurisdictions or ()}
        left_out: dict[str, None] = {}
        for place, _, contest in (each for each in self._claim.outside if each.contest.has_votes):
            start = f'{contest.first.where}: there are votes or records for "{self._name}"'
            same_people, is_listed = self._has_our_people(contest), fold(place.name) in named
            if is_listed or not named - {"*"}:
                may_be_own = ours and not (same_people or fold(place.name) in map(fold, ours))
                own = (
                    f"If it is {place.name}'s own contest of that name, add jurisdictions = "
                    f"{as_toml(ours)} to the contest. Only if both voted on one, add the stratum"
                )
                yield (
                    f'{start}, but the stratum "{place.stratum}" is not among its strata. '
                    f'{own if may_be_own and not is_listed else "Add it"} to "strata" '
                    f"({self._where})."
                )
            elif same_people:
                yield (
                    f'{start}, with the same candidates, but "{place.name}" is not among its '
                    f'jurisdictions. Add it to "jurisdictions" ({self._where}).'
                )
            elif contest not in self._claims.owners:
                left_out[place.name] = None
        if left_out:
            self._remarks.warn(
                Topic.LEFT_OUT,
                f'"{self._name}" is also in the files of {quoted(left_out)}, which its '
                '"jurisdictions" leave out. Those votes are taken to be in other contests of that '
                "name, and are not audited. If they are in this one, its margin is wrong.",
            )

    def _passed_over(self) -> Iterator[str]:
        for place, file, contest in self._claim.passed_over:
            if not contest.has_votes or contest in self._claims.owners:
                continue
            if not self._has_our_people(contest):
                if not contest.people and is_picked(contest, self._wish):
                    self._remarks.warn(
                        Topic.LEFT_OUT,
                        f'{contest.first.where}: "{contest.first.name}" is not audited, since '
                        f'"aliases_in" gives "{self._name}" another name in {place.name}.',
                    )
                elif sign := self._sign_of_a_part(contest):
                    self._remarks.warn(
                        Topic.LEFT_OUT,
                        f'{contest.first.where}: "{contest.first.name}" {sign} "{self._name}", but '
                        f"the keys of that contest ({self._where}) do not pick it. "
                        f"{self._joining(contest)} If they are not, give it apart_from = "
                        f"{as_toml([contest.title])}.",
                    )
                continue
            text = (
                f'{contest.first.where}: "{contest.first.name}" has the candidates of '
                f'"{self._name}", but the keys of that contest ({self._where}) do not pick it'
            )
            if id(file) not in self._by_file:
                signs = {s: getattr(contest.first, s) for s in SIGNS}
                given = {s: value for s, value in signs.items() if value and getattr(self._wish, s)}
                add = f"Add {as_lines(given)} to those that they list, or pick" if given else "Pick"
                yield f'{text}, so the votes of {place.name} would be lost. {add} by "with_choice".'
            else:
                self._remarks.warn(Topic.LEFT_OUT, f"{text}. {self._joining(contest)}")

    def _sign_of_a_part(self, contest: FileContest) -> str:
        """Why a namesake may be a part of this contest, though most of its names differ."""
        if not {contest.key, *map(fold, contest.longer_names)}.isdisjoint(
            map(fold, self._wish.apart_from)
        ):
            return ""
        if not contest.people:  # "with_choice" passes over a precinct with only write-ins.
            fits = all(has_sign(contest, sign, getattr(self._wish, sign)) for sign in SIGNS)
            return "has no candidate to tell it from" if fits or not self._people else ""
        ours, theirs = self._choices.names, contest.choices
        if self._people & self._choices.people(theirs) or any(
            person_in(one) == person_in(other) for one, other in like_names(ours, theirs).items()
        ):
            return "shares a candidate with"
        return "has candidates much like those of" if are_mostly_alike(ours, theirs) else ""

    def _joining(self, contest: FileContest) -> str:
        keys = [key for key in ("with_choice", "occurrence") if getattr(self._wish, key)]
        is_renamed = is_picked(contest, self._wish)
        steps = [
            f'add "{contest.title}" to its "aliases_in"' if is_renamed else "",
            f"remove {quoted(keys)}" if keys else "",
            *listing_both([contest, *(each.contest for each in self._claim.taken)]),
            joining_names(self._choices.names, contest.choices),
        ]
        remedy = ", and ".join(filter(None, steps)) or "remove the keys that leave it out"
        return (
            "Its votes are not audited. If they are one contest, its margin and perhaps its winner "
            f"are wrong: {remedy}."
        )

    def _lacking(self) -> list[Listed]:
        having = {each.place for each in self._claim.taken if each.decides}
        return [place for place in self._claim.inside if place not in having]

    def _missing(self) -> Iterator[str]:
        sizes = Counter(place.stratum for place in self._claim.inside)
        lacking: dict[str, list[Listed]] = defaultdict(list)
        for place in self._lacking():
            if place.is_whole or any(place.deciding):
                lacking[place.stratum].append(place)
        for stratum, places in lacking.items():
            if len(places) < sizes[stratum]:
                continue
            start = f'{self._where}: no file of the stratum "{stratum}" has the contest'
            passed = [each for each in self._claim.passed_over if each.place in places]
            if passed:
                found = [each.contest for each in passed if each.file is passed[0].file]
                options = [
                    option(picking([c], all_but(c, found)) or {"occurrence": 1}, c.choices)
                    for c in found
                ]
                yield (
                    f'{start} that the keys of "{self._name}" pick. In their place, write '
                    f"{either(options)}."
                )
                continue
            contests = (contest for place in places for contest in place.deciding)
            seen = dict.fromkeys(each.qualified(each.first.name) for each in contests)
            hint = suggestion(self._name, seen) or f" They have {quoted(seen)}."
            yield (
                f'{start} "{self._name}".{hint} Correct the name, add the files\' name under '
                '"aliases", or list the strata that have the contest under "strata".'
            )

    def _note_gaps(self) -> None:
        having = {fold(each.place.name) for each in self._claim.taken}
        renamed = {
            each.place: each.contest.first.name
            for each in self._claims.localised.get(fold(split_vote_for(self._name)[0]), ())
            if fold(each.place.name) not in having
        }
        for place, name in renamed.items():
            also = (
                "" if place in self._claim.inside else f', and "{place.name}" to its jurisdictions'
            )
            self._remarks.warn(
                Topic.OTHER_NAME,
                f'{place.name}: its files lack "{self._name}", so it has no votes, but they have '
                f'"{name}". If that is the same contest, add aliases_in = '
                f"{as_toml({place.name: name})} to it in audit.toml{also}.",
            )
        if lacking := [place for place in self._lacking() if place not in renamed]:
            self._note_lacking(lacking)
        compared = {each.place for each in self._claim.taken if each.contest.tallies}
        for place in {each.place: None for each in self._claim.taken}:
            if place.results and place not in compared:
                self._remarks.warn(
                    Topic.DIFFERENCE,
                    f'{place.name}: its results lack "{self._name}", so none are compared.',
                    rank=1,
                )

    def _note_lacking(self, lacking: Sequence[Listed]) -> None:
        names = list(dict.fromkeys(place.name for place in lacking))
        start = f'{quoted(names)}: their files lack "{self._name}", so they have no votes.'
        if len(names) == 1:
            others = (c.first.name for c in lacking[0].deciding if c not in self._claims.owners)
            start = f'{names[0]}: its files lack "{self._name}", so it has no votes.'
            start += suggestion(self._name, others)
        self._remarks.warn(
            Topic.LACKING,
            f'{start} If they call it something else, add that name under "aliases_in" in '
            'audit.toml. If it was not on the ballot there, say where it was in "jurisdictions".',
            # A contest that nearly all have is the likeliest to be misnamed by the rest.
            rank=100 * len(lacking) // len(self._claim.inside),
        )


def _by_unit(contest: FileContest) -> Iterator[tuple[object, Listing]]:
    if contest.tallies:
        return ((tally.unit.key, tally.listing) for tally in contest.tallies)
    return ((None, listing) for listing in contest.listings)
