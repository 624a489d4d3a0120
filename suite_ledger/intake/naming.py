"""The second step: names are resolved, and later steps see only the audit's own."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from suite_ledger.election.ballots import ABSENT, OVERVOTE, WRITE_IN, Vote
from suite_ledger.election.contests import Contest
from suite_ledger.election.limits import check_size
from suite_ledger.errors import AuditError
from suite_ledger.formats.contest_list import ListedSeats
from suite_ledger.formats.cvr.cards import Cards, Coded, join, overlaid
from suite_ledger.formats.cvr.rank_columns import rankings
from suite_ledger.formats.listings import Listing
from suite_ledger.formats.results.tallies import Tally, county_key
from suite_ledger.formats.settings import Settings
from suite_ledger.formats.toml_lines import Lines
from suite_ledger.intake.batches import Key
from suite_ledger.intake.choice_names import Choices
from suite_ledger.intake.contest_names import Claims, ContestNames, Listed, is_picked, sightings
from suite_ledger.intake.contest_settings import ContestMaker
from suite_ledger.intake.file_contests import in_records, in_results
from suite_ledger.intake.jurisdiction_files import Jurisdiction, Read
from suite_ledger.intake.ranked_votes import in_notation
from suite_ledger.intake.remarks import Remarks, Topic
from suite_ledger.intake.seats import ContestList
from suite_ledger.intake.twins import twin_warnings
from suite_ledger.tables.problems import quoted


@dataclass(frozen=True)
class Named:
    """A jurisdiction's votes in the audited contests, in the order of its files."""

    jurisdiction: Jurisdiction
    contests: Sequence[Contest]
    # Where each record belongs. Its votes are in `votes`, which has the files end to end.
    records: Sequence[Cards]
    votes: Mapping[str, Coded[Vote]]
    # The votes in rows of sums.
    aggregated: Mapping[str, Counter[str]]
    # By file.
    results: Mapping[str, Sequence[Tally]]
    # Where the results first name each batch, in any contest.
    reported_batches: Mapping[Key, str]
    is_whole: bool

    @property
    def tallies(self) -> list[Tally]:
        return [tally for found in self.results.values() for tally in found]


def name_all(
    audit: Settings,
    lines: Lines,
    everything: Sequence[Read],
    seats: Sequence[ListedSeats],
    remarks: Remarks,
) -> tuple[tuple[Contest, ...], list[Named]]:
    places = list(map(_listed, everything))
    claims = Claims(audit, places)
    maker = ContestMaker(audit, claims, ContestList(seats))
    contests, choices = [], {}
    for index, wish in enumerate(audit.contests):
        if defined := maker.define(wish, lines.where("contests", index, "name"), remarks):
            contests.append(defined.contest)
            choices[wish.name] = defined.choices
    check_size(contests)
    remarks.warn(Topic.OTHER_NAME, *twin_warnings(claims))
    remarks.warn(Topic.LEFT_OUT, *_unused_counties(audit, everything))
    named = []
    for read, place in zip(everything, places, strict=True):
        owners = {
            listing: owner
            for _, _, contest in sightings([place])
            if (owner := claims.owners.get(contest, [""])[0]) in choices
            for listing in contest.listings
        }
        in_stratum = set(read.jurisdiction.contests)
        held = [contest for contest in contests if contest.name in in_stratum]
        with remarks.problems.gathering():
            named.append(_Renamer(read, held, owners, choices).named())
        tallies = (t for found in read.results.values() for t in found if t.listing in owners)
        remarks.warn(Topic.READING, *(warning for tally in tallies for warning in tally.warnings))
    return tuple(contests), named


def _listed(read: Read) -> Listed:
    home = read.jurisdiction
    records = list(map(in_records, read.records))
    results = list(map(in_results, read.results.values()))
    has_records = bool(home.settings.cvrs)
    return Listed(home.stratum.name, home.name, records, results, has_records, read.is_whole)


def _unused_counties(audit: Settings, everything: Sequence[Read]) -> Iterator[str]:
    """An audit may be of one county on purpose, but a county may also have been forgotten."""
    used = {key for r in everything for key in (county_key(r.jurisdiction.name), *r.counties)}
    others = {tally: None for read in everything for tally in read.other_results}
    names = ContestNames(audit.contests)
    unused: dict[str, dict[str, str]] = defaultdict(dict)
    for contest in in_results([t for t in others if county_key(t.unit.county) not in used]):
        wishes = [w for same in names.naming(contest) for w in same if is_picked(contest, w)]
        counties = [tally.unit.county for tally in contest.tallies if tally.votes.total()]
        for wish in wishes[:1] if counties else ():
            unused[wish.name] |= {county_key(county): county for county in counties}
    contests: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for name, places in unused.items():
        contests[tuple(places.values())].append(name)
    for left_out, same in contests.items():
        yield (
            f"The results have votes in {quoted(same)} for {quoted(left_out)}, which no "
            "jurisdiction takes. The audit leaves them out, so it is not of the whole contest, "
            "unless theirs is another of that name."
        )


class _Renamer:
    def __init__(
        self,
        read: Read,
        contests: Sequence[Contest],
        owners: Mapping[Listing, str],
        choices: Mapping[str, Choices],
    ) -> None:
        self._read, self._contests, self._choices = read, contests, choices
        self._contest_of = owners.get

    def named(self) -> Named:
        read, batches = self._read, dict[Key, str]()
        for tally in (tally for tallies in read.results.values() for tally in tallies):
            if tally.unit.batch:
                batches.setdefault((tally.unit.tabulator, tally.unit.batch), tally.listing.where)
        return Named(
            read.jurisdiction,
            self._contests,
            [replace(cards, contests=[], votes={}, aggregate_votes={}) for cards in read.records],
            dict(self._columns()) if read.records else {},
            self._aggregated(),
            {file: list(self._tallies(tallies)) for file, tallies in read.results.items()},
            batches,
            read.is_whole and len(self._contests) == len(read.jurisdiction.contests),
        )

    def _counts(self, contest: str, votes: Mapping[str, int]) -> Counter[str]:
        counts: Counter[str] = Counter()
        for choice, number in votes.items():
            counts[self._choices[contest].name_of(choice)] += number
        return counts

    def _tallies(self, tallies: Sequence[Tally]) -> Iterator[Tally]:
        for tally in tallies:
            if contest := self._contest_of(tally.listing):
                votes = self._counts(contest, tally.votes)
                listing = Listing(tally.listing.where, contest, list(votes))
                yield replace(tally, listing=listing, votes=votes)

    def _aggregated(self) -> dict[str, Counter[str]]:
        sums: dict[str, Counter[str]] = {contest.name: Counter() for contest in self._contests}
        for cards in self._read.records:
            for listing, votes in cards.aggregate_votes.items():
                if contest := self._contest_of(listing):
                    sums[contest].update(self._counts(contest, votes))
        return sums

    def _columns(self) -> Iterator[tuple[str, Coded[Vote]]]:
        """By style, only the contests on its cards: a state has hundreds that a county lacks."""
        by_style = self._read.jurisdiction.stratum.sampling == "style"
        named = {
            self._contest_of(listing) for cards in self._read.records for listing in cards.votes
        }
        for contest in self._contests:
            if not by_style or contest.name in named:
                yield contest.name, self._column(contest)

    def _column(self, contest: Contest) -> Coded[Vote]:
        column = join([self._in_export(cards, contest) for cards in self._read.records])
        if contest.ranked:
            name_of = self._choices[contest.name].name_of
            return join([Coded(in_notation(column.values, name_of, contest.choices), column.codes)])
        return join([Coded([self._vote(vote, contest) for vote in column.values], column.codes)])

    def _in_export(self, cards: Cards, contest: Contest) -> Coded[Vote]:
        same = [listing for listing in cards.votes if self._contest_of(listing) == contest.name]
        if not same:
            return Coded([ABSENT], np.zeros(len(cards), np.int8))
        # Where no voter went past the first rank, a file may not show that the contest is ranked.
        columns = [
            rankings([cards.votes[each]])
            if contest.ranked and not each.ranked
            else cards.votes[each]
            for each in same
        ]
        if column := overlaid(columns):
            return column
        raise AuditError(
            f"{cards.name}: {quoted(found.name for found in same)} are on the same cards, so they "
            f'are separate contests, and each would be "{contest.name}". Give it the alias of '
            'only one, or pick one with "id" or "occurrence".'
        )

    def _vote(self, vote: Vote, contest: Contest) -> Vote:
        if isinstance(vote, str):
            return vote
        names = [self._choices[contest.name].name_of(choice) for choice in vote]
        # Each write-in line uses a vote. A candidate marked on two party lines uses one.
        if len(set(names) - {WRITE_IN}) + names.count(WRITE_IN) > contest.votes_allowed:
            return OVERVOTE
        return tuple(choice for choice in contest.choices if choice in names)
