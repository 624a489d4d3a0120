"""Checking that all that an audited contest takes from the files is one contest."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from suite_ledger.election.names import fold
from suite_ledger.formats.listings import is_write_in, people_among
from suite_ledger.formats.meeting import meeting, without_strays
from suite_ledger.formats.results.tallies import Tally
from suite_ledger.formats.toml_lines import as_toml
from suite_ledger.intake.contest_checks import ContestCheck, all_but, either, option
from suite_ledger.intake.contest_names import Sighting
from suite_ledger.intake.file_contests import (
    SIGNS,
    FileContest,
    Keys,
    are_rivals,
    picking,
    signs_conflict,
    votes_by_person,
)
from suite_ledger.intake.measures import is_local_number
from suite_ledger.intake.remarks import Topic
from suite_ledger.intake.suspicions import IsBeyondSuspicion
from suite_ledger.tables.problems import quoted


class IsOneContest(ContestCheck):
    """Nothing is merged on its name alone."""

    def check(self) -> bool:
        problems = [*self._shared()]
        problems += self._remarks.unless_waived([*self._in_one_file()] or self._across_files())
        given = self._wish, self._where, self._claims, self._choices, self._remarks
        problems += self._remarks.unless_waived(IsBeyondSuspicion(*given).problems())
        self._refuse(problems or self._doubled())
        return not problems

    def _shared(self) -> Iterator[str]:
        for each in self._claim.taken:
            if len(owners := self._claims.owners[each.contest]) > 1:
                yield (
                    f'{each.contest.first.where}: "{each.contest.first.name}" would be counted in '
                    f"{quoted(owners)}. Give each its own jurisdictions, party, district or id."
                )

    def _in_one_file(self) -> Iterator[str]:
        for same in self._by_file.values():
            found = [each.contest for each in same]
            if any(self._are_two(one, other) for one, other in combinations(found, 2)):
                options = [option(picking([c], all_but(c, found)), c.choices) for c in found]
                self._remarks.merged[self._name] = (
                    f"{found[1].first.where} has {len(found)} contests of that name"
                )
                yield (
                    f'{found[1].first.where}: "{found[1].title}" is {len(found)} separate contests '
                    f"here. Say which is meant, by adding to the contest ({self._where}) "
                    f"{either(options)}. To audit several, give each a [[contests]] table with a "
                    f"name of its own and aliases = {as_toml([found[1].title])}."
                )

    def _are_two(self, one: FileContest, other: FileContest) -> bool:
        """Other titles are joined by aliases, and other signs by a key that lists both."""
        if one.key != other.key or not are_rivals(one, other):
            return False
        differing = [s for s in SIGNS if getattr(one.first, s) != getattr(other.first, s)]
        if not differing and one.tallies and one.people and other.people:
            return False  # Only their candidates differ, which the next check weighs.
        return not any(getattr(self._wish, sign)[1:] for sign in differing)

    def _across_files(self) -> Iterator[str]:
        taken = self._claim.taken
        contests = (each.contest for each in taken)
        people = without_strays(
            {c: votes_by_person(c.choices, c.tallies, self._choices.people) for c in contests}
        )
        for same in self._by_file.values():
            if len({each.contest.key for each in same}) == len(same):  # Parts, joined by aliases.
                joined = frozenset().union(*(people[each.contest] for each in same))
                people |= dict.fromkeys((each.contest for each in same), joined)
        groups = meeting((s for s in taken if people[s.contest]), lambda s: people[s.contest])
        measures = [each for each in taken if not people[each.contest] and _is_measure(each)]
        if len(groups) > 1:
            yield from self._never_meeting(groups)
        elif groups and measures:
            yield self._apart([groups[0], measures], "a measure here, and has candidates in")
        elif conflict := self._conflict():
            yield self._apart(conflict, "of another district or party than in")
        else:
            yield from self._weigh_measures(measures)

    def _conflict(self) -> list[list[Sighting]]:
        """Two whose files give other districts or parties, with no candidates to say otherwise."""
        wish = self._wish
        signs = {(s.contest.first.district, s.contest.first.party): s for s in self._claim.taken}
        for one, other in () if wish.district or wish.party else combinations(signs.values(), 2):
            is_declared = wish.jurisdictions and not one.contest.people
            is_one = is_declared or one.contest.shares_most(other.contest.people)
            if signs_conflict(one.contest, other.contest) and not is_one:
                return [[one], [other]]
        return []

    def _never_meeting(self, groups: Sequence[Sequence[Sighting]]) -> Iterator[str]:
        whole = [
            group
            for group in groups
            if any(s.contest.first.complete and len(s.contest.people) > 1 for s in group)
        ]
        shown = [choice for group in groups for each in group for choice in each.contest.choices]
        if len(whole) < 2 and self._choices.are_declared(c for c in shown if people_among([c])):
            self._remarks.warn(
                Topic.ADDED_UP,
                f'"{self._name}": no file shows {quoted(groups[0][0].contest.choices, 3)} beside '
                f"{quoted(groups[1][0].contest.choices, 3)}. They are taken as one contest only "
                'because "choices" lists them all.',
            )
            return
        if whole[1:]:
            one, other = (group[0].contest.first.where for group in whole[:2])
            self._remarks.merged[self._name] = f"{one} and {other} have no candidate in common"
        rivals = ' If they ran against one another, list them all under "choices".'
        yield (
            self._apart(groups, "a contest with no candidate in common with that in")
            + " If the same people are spelt in two ways, add choice_aliases = "
            + '{ "name in a file" = "name to use" }.'
            + (rivals if len(whole) < 2 else "")
        )

    def _weigh_measures(self, measures: Sequence[Sighting]) -> Iterator[str]:
        """Yes and No tell nothing apart, so only audit.toml can say that two places share one."""
        places = {fold(each.place.name): each.place.name for each in measures}
        counties = {fold(t.unit.county) for each in measures for t in each.contest.tallies}
        if self._wish.jurisdictions is not None:
            return
        if len(places) > 1:
            over, count = quoted(places.values(), 4), len(places)
            own = f"jurisdictions = {as_toml([*places.values()][:1])}"
        elif (count := len(counties - {""})) > 1:
            over, own = f"{count} counties of the results", '"counties" for the jurisdiction'
        else:
            return
        is_local = is_local_number(measures[0].contest.title, count)
        message = (
            f'"{self._name}" {"would be" if is_local else "is"} added up over {over} on its name '
            f"alone. If each has its own measure of that name, say whose is audited, as with {own}."
            ' If all voted on one measure, set jurisdictions = "*".'
        )
        if is_local:
            yield f"{self._where}: {message}"
        else:
            self._remarks.warn(Topic.ADDED_UP, message, rank=count)

    def _apart(self, groups: Sequence[Sequence[Sighting]], reason: str) -> str:
        options = []
        for group in groups:
            places = list(dict.fromkeys(each.place.name for each in group))
            rest = [each for other in groups if other is not group for each in other]
            near = [each.contest for each in rest if each.place.name in places]
            keys: Keys = {"jurisdictions": places} if len(near) < len(rest) else {}
            keys |= picking([each.contest for each in group], near)
            options.append(option(keys, group[0].contest.choices))
        first, second = (group[0].contest.first for group in groups[:2])
        return (
            f'{second.where}: "{second.name}" is {reason} {first.where}, so they look like '
            f"separate contests. Say which is meant, by adding to the contest ({self._where}) "
            f"{either(options)}."
        )

    def _doubled(self) -> Iterator[str]:
        """Results may give one contest twice in one unit, under two spellings."""
        for same in self._by_file.values():
            first: dict[tuple[tuple[str, ...], str], Tally] = {}
            for tally in (tally for each in same for tally in each.contest.tallies):
                keys = ((tally.unit.key, self._choices.name_of(c)) for c in tally.listing.choices)
                others = [found for key in keys if (found := first.setdefault(key, tally))]
                if earlier := next((other for other in others if other is not tally), None):
                    yield from self._twice(earlier, tally)

    def _twice(self, earlier: Tally, later: Tally) -> Iterator[str]:
        one, other = earlier.listing, later.listing
        if later.votes.total() and +earlier.votes == +later.votes:
            yield (
                f'{other.where}: "{other.name}" has the same votes as "{one.name}" ({one.where}), '
                f'and both would be counted in "{self._name}". Export the results again.'
            )
        elif fold(one.name) == fold(other.name) and one.id != other.id and not self._wish.id[1:]:
            yield (
                f'{other.where}: "{other.name}" is on the same ballots as {one.where}, so they are '
                f'separate contests. Add id = "{one.id}" or id = "{other.id}" ({self._where}).'
            )
        elif _are_two_terms(one.district, other.district) and not self._wish.district[1:]:
            yield (
                f'{other.where}: "{other.name}" has the same candidates on the same ballots as '
                f"{one.where}, but another district or term. Add occurrence = 1 or 2 "
                f'({self._where}) to pick one. If they are one contest, list both under "district".'
            )
        else:
            self._remarks.warn(
                Topic.ADDED_UP,
                f'{other.where}: "{other.name}" and "{one.name}" ({one.where}) are added up as '
                f'parts of "{self._name}". Check the sum against the official result.',
            )


def _are_two_terms(one: str, other: str) -> bool:
    """A precinct may report one contest by the numbered districts that it lies in."""
    return fold(one) != fold(other) and not (one[-1:].isdigit() and other[-1:].isdigit())


def _is_measure(each: Sighting) -> bool:
    return any(not is_write_in(choice) for choice in each.contest.choices)
