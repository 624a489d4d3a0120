"""The contests of a draft: which of the files' contests are one, and the keys that say so.

These are proposals. `init` checks them as it would any others.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations, count
from typing import Any

from suite_ledger.election.names import fold
from suite_ledger.formats.listings import looks_misspelt, people_among, without_labels
from suite_ledger.formats.results.odd_choices import same_names
from suite_ledger.formats.results.tallies import UNNAMED
from suite_ledger.intake.choice_names import resemble
from suite_ledger.intake.contest_names import Listed, Sighting, sightings, without_place
from suite_ledger.intake.file_contests import (
    FileContest,
    are_rivals,
    field_of,
    picking,
    signs_conflict,
    told_apart,
)
from suite_ledger.intake.measures import is_only_a_number, may_be_local
from suite_ledger.intake.seats import ContestList, Seats
from suite_ledger.intake.twins import doubt, twins
from suite_ledger.tables.problems import quoted
from suite_ledger.tables.rows import header_key

# A contest that this share of the jurisdictions have is taken to be on every ballot, so that `init`
# warns of the rest.
_NEARLY_ALL = 0.8


@dataclass(eq=False)
class Proposal:
    sightings: list[Sighting]
    # Its table in audit.toml.
    keys: dict[str, Any] = field(default_factory=dict)
    # Comments on its table. Those to `check` are printed too.
    comments: list[str] = field(default_factory=list)
    check: list[str] = field(default_factory=list)
    # Why it is set aside, if it is.
    obstacle: str = ""
    has_twin: bool = False

    @property
    def moves_votes(self) -> bool:
        return self.has_twin or bool(self.keys.keys() & {"aliases_in", "choice_aliases"})

    @property
    def is_ranked(self) -> bool:
        return any(listing.ranked for contest in self.contests for listing in contest.listings)

    @property
    def name(self) -> str:
        return str(self.keys["name"])

    @property
    def contests(self) -> list[FileContest]:
        return [each.contest for each in self.sightings]

    @property
    def main(self) -> FileContest:
        """One with the title that most files give it."""
        [(key, _)] = Counter(contest.key for contest in self.contests).most_common(1)
        return next(contest for contest in self.contests if contest.key == key)

    @property
    def places(self) -> list[str]:
        return list(dict.fromkeys(each.place.name for each in self.sightings))

    @property
    def people(self) -> frozenset[str]:
        return frozenset().union(*(contest.people for contest in self.contests))


def propose(places: Sequence[Listed], listed: ContestList) -> list[Proposal]:
    order = {each.contest: number for number, each in enumerate(sightings(places))}
    proposals = _joined(_by_title(places))
    for proposal in proposals:
        proposal.sightings.sort(key=lambda each: order[each.contest])
    proposals.sort(key=lambda proposal: order[proposal.sightings[0].contest])
    titled: dict[str, list[Sighting]] = defaultdict(list)
    for each in sightings(places):
        titled[each.contest.key].append(each)
    proposals = [p for p in proposals if any(map(_is_in_use, p.sightings))]
    for proposal, name in zip(proposals, _names(proposals), strict=True):
        proposal.keys["name"] = name
        if proposal.is_ranked:
            proposal.keys["ranked"] = "irv"
        else:
            _add_seats(proposal, listed)
        ours = set(proposal.contests)
        titles = {contest.key for contest in ours}
        namesakes = [each for key in titles for each in titled[key] if each.contest not in ours]
        _add_places(proposal, places, bool(namesakes))
        _add_aliases(proposal, namesakes)
        _add_choice_aliases(proposal)
        _weigh_measure(proposal, places, listed)
    _note_twins(proposals)
    return proposals


def _note_twins(proposals: Sequence[Proposal]) -> None:
    """Each is told, since `--contest` may keep only one."""
    named = {proposal.name: proposal for proposal in proposals}
    for group in twins({name: proposal.sightings for name, proposal in named.items()}):
        for name in group:
            others = [other for other in group if other != name]
            theirs = [each for other in others for each in named[other].sightings]
            note = f"It and {quoted(others, 3)} {doubt(named[name].sightings, theirs)}"
            named[name].check.insert(0, note)
            named[name].has_twin = True


def _is_in_use(each: Sighting) -> bool:
    return each.decides and each.contest.has_votes


def _by_title(places: Sequence[Listed]) -> list[Proposal]:
    titled: dict[str, list[Proposal]] = defaultdict(list)
    # The longest lists of candidates first, since they join the shorter ones.
    for each in sorted(sightings(places), key=lambda each: -len(each.contest.people)):
        same = titled[each.contest.key]
        if home := next((proposal for proposal in same if _belongs(each, proposal)), None):
            home.sightings.append(each)
        else:
            same.append(Proposal([each]))
    return [proposal for same in titled.values() for proposal in same]


def _belongs(each: Sighting, proposal: Proposal) -> bool:
    contest, first = each.contest, proposal.sightings[0].contest
    if any(s.file is each.file and are_rivals(s.contest, contest) for s in proposal.sightings):
        return False
    if not contest.people.isdisjoint(proposal.people):
        return True
    if signs_conflict(contest, first):
        return False
    if not (contest.people and first.people):
        return bool(contest.people) == bool(first.people) or not contest.has_votes
    theirs, ours = _candidates(first.choices), _candidates(contest.choices)
    return 2 * sum(any(resemble(one, other) for other in theirs) for one in ours) > len(ours)


def _candidates(choices: Iterable[str]) -> list[str]:
    return [choice for choice in choices if people_among([choice])]


def _joined(proposals: list[Proposal]) -> list[Proposal]:
    """A contest that some files give another title joins the one that more files have."""
    kept: list[Proposal] = []
    index: dict[object, list[Proposal]] = defaultdict(list)
    for proposal in sorted(proposals, key=lambda proposal: -len(proposal.sightings)):
        main = proposal.main
        shortened = {without_place(main.title, place) for place in proposal.places}
        signs = {header_key(re.sub(r"\(\d+\)$", "", title)) for title in (main.key, *shortened)}
        near = dict.fromkeys(
            p for sign in (*sorted(signs), *sorted(main.people)) for p in index[sign]
        )
        if home := next((other for other in near if _is_renamed(proposal, other)), None):
            home.sightings += proposal.sightings
            continue
        kept.append(proposal)
        for sign in (*signs, *proposal.people):
            index[sign].append(proposal)
    return kept


def _is_renamed(proposal: Proposal, other: Proposal) -> bool:
    one, two = proposal.main, other.main
    files = {id(each.file) for each in other.sightings}
    if one.key == two.key or any(id(each.file) in files for each in proposal.sightings):
        return False
    shared = len(proposal.people & other.people)
    if shared > 1 and 2 * shared > len(proposal.people):
        return True
    if signs_conflict(one, two) or (not shared and (proposal.people or other.people)):
        return False
    return looks_misspelt(one.title, two.title) or any(
        without_place(contest.title, place) == plain.key
        for contest, plain, places in ((one, two, proposal.places), (two, one, other.places))
        for place in places
    )


def _spans_districts(proposal: Proposal) -> bool:
    """Alaska's column of districts says where the votes were cast, even for a statewide office."""
    districts = {(id(each.file), each.contest.first.district) for each in proposal.sightings}
    return len(districts) > len({file for file, _ in districts})


def _names(proposals: Sequence[Proposal]) -> list[str]:
    mains = [proposal.main for proposal in proposals]
    titles = Counter(main.key for main in mains)
    names = [m.qualified(m.title) if m.tallies or titles[m.key] > 1 else m.title for m in mains]
    for n, main in enumerate(mains):
        if titles[main.key] == 1 and _spans_districts(proposals[n]):
            names[n] = main.title
    names = told_apart(names, [" and ".join(proposal.places[:2]) for proposal in proposals])
    names = told_apart(names, [field_of(main) for main in mains], "{} ({})")
    counters: dict[str, Iterator[int]] = defaultdict(lambda: count(1))
    numbers = [str(next(counters[fold(name)])) for name in names]
    return told_apart(names, numbers, "{} ({})")


def _add_seats(proposal: Proposal, listed: ContestList) -> None:
    seats = Seats(proposal.sightings, listed)
    allowed = max(seats.allowed, default=0) or seats.most_counted.most_counted
    winners = max(seats.seats, default=0) or allowed
    if max(winners, allowed) > 1 and len(seats.seats) < 2:
        proposal.keys |= {"winners": winners, "votes_allowed": max(allowed or winners, 1)}
        if not seats.seats:
            sign = "it is vote for" if seats.allowed else "the most votes on one card are"
            proposal.check.append(
                f"No file gives its seats. They are taken to be {winners}, since {sign} {allowed}. "
                "Correct winners and votes_allowed if that is wrong."
            )
    elif not winners and seats.per_ballot > 1:
        proposal.comments.append(
            f"Its results have {seats.per_ballot} votes a ballot. Set winners."
        )
    elif seats.is_open(proposal.name):
        proposal.comments.append("No file gives its seats. Set winners if there are several.")
    if proposal.name == UNNAMED:
        proposal.check.append("The results name no contest. Write its name here.")
    if 0 < len(proposal.people) <= max(winners, 1):
        proposal.comments.append("This looks uncontested.")


def _add_places(proposal: Proposal, places: Sequence[Listed], has_namesakes: bool) -> None:
    everywhere, ours = {place.name for place in places}, proposal.places
    if len(ours) < len(everywhere) * (1 if has_namesakes else _NEARLY_ALL):
        proposal.keys["jurisdictions"] = ours
    inside = proposal.keys.get("jurisdictions", everywhere)
    strata = list(dict.fromkeys(each.place.stratum for each in proposal.sightings))
    if len(strata) < len({place.stratum for place in places if place.name in inside}):
        proposal.keys["strata"] = strata


def _add_aliases(proposal: Proposal, namesakes: Sequence[Sighting]) -> None:
    name, main = fold(proposal.name), proposal.main
    others: dict[str, list[Sighting]] = defaultdict(list)
    for each in proposal.sightings:
        if name not in (each.contest.key, *map(fold, each.contest.longer_names)):
            others[each.contest.key].append(each)
    for key, same in others.items():
        title, places = same[0].contest.title, list(dict.fromkeys(s.place.name for s in same))
        if key == main.key:
            proposal.keys.setdefault("aliases", []).append(title)
            continue
        for place in places:
            proposal.keys.setdefault("aliases_in", {}).setdefault(place, []).append(title)
        proposal.check.append(f'"{title}" in {quoted(places, 3)} is taken to be this contest.')
    inside = proposal.keys.get("jurisdictions")
    rivals = [
        contest
        for place, _, contest in namesakes
        if not inside or place.name in inside
        if contest.key in (name, *others) or name in map(fold, contest.longer_names)
    ]
    proposal.keys |= picking(proposal.contests, rivals)


def _add_choice_aliases(proposal: Proposal) -> None:
    lists = {
        (tuple(_candidates(listing.choices)), listing.complete): None
        for contest in proposal.contests
        for listing in contest.listings
    }
    aliases = dict(_respellings(sorted(lists, key=lambda found: (not found[1], -len(found[0])))))
    for contest in (contest for contest in proposal.contests if contest.tallies):
        # Two parties may name one candidate. Two ids are rather two people.
        for names in same_names(contest.choices):
            if not any(name[:-1][-1:].isdigit() for name in names):
                first = aliases.get(names[0], names[0])
                aliases |= {name: first for name in names[1:] if name != first}
    if aliases:
        proposal.keys["choice_aliases"] = aliases
        proposal.check += [f'"{one}" is taken to be "{other}".' for one, other in aliases.items()]


def _respellings(lists: Sequence[tuple[Sequence[str], bool]]) -> Iterator[tuple[str, str]]:
    """Names that are alike and never side by side, with the first spelling of each."""
    if len(lists) == 1 and lists[0][1]:
        return
    apart = {
        frozenset(map(fold, pair))
        for choices, complete in lists
        for pair in combinations(choices, 2)
        if complete or len(set(map(without_labels, pair))) > 1
    }
    known: dict[str, str] = {}
    seen: set[str] = set()
    for choices, _ in lists:
        for choice in (choice for choice in choices if fold(choice) not in seen):
            seen.add(fold(choice))
            alone = [n for key, n in known.items() if frozenset((key, fold(choice))) not in apart]
            if len(alike := [name for name in alone if resemble(choice, name)]) == 1:
                yield choice, alike[0]
            else:
                known[fold(choice)] = choice


def _weigh_measure(proposal: Proposal, places: Sequence[Listed], listed: ContestList) -> None:
    """Yes and No do not show whether two jurisdictions voted on the same measure."""
    ours = proposal.places
    if proposal.people or len(ours) < 2:
        return
    rows = listed.rows_for(proposal.sightings)
    titles = Counter(fold(row.contest) for row in rows if not row.county)
    if rows and len(titles) == len(rows):  # The office's own list has it as one contest.
        if len(ours) == len({place.name for place in places}):
            proposal.keys["jurisdictions"] = "*"
        return
    everywhere = len(ours) >= _NEARLY_ALL * len({place.name for place in places})
    title = proposal.main.title
    if may_be_local(title, len(ours)) or (is_only_a_number(title) and not everywhere):
        proposal.keys["jurisdictions"] = ours[:1]
        proposal.keys.pop("strata", None)
        proposal.obstacle = (
            f"{quoted(ours, 4)} may each have a measure of their own by this name. As written, it "
            f'is that of {ours[0]}. List the others under "jurisdictions" only if all voted on one.'
        )
    else:
        proposal.check.append(f"It is added up over {quoted(ours, 4)} on its name alone.")
