"""The second step: names are resolved, and later steps see only the audit's own."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from suite_ledger.election.ballots import ABSENT, OVERVOTE, WRITE_IN, Vote
from suite_ledger.election.contests import Contest
from suite_ledger.election.limits import check_size
from suite_ledger.errors import AuditError
from suite_ledger.formats.cvr.cards import Cards, Coded, join, overlaid
from suite_ledger.formats.listings import Listing
from suite_ledger.formats.results.tallies import Tally, county_key
from suite_ledger.formats.settings import Settings
from suite_ledger.formats.toml_lines import Lines
from suite_ledger.intake.batches import Key
from suite_ledger.intake.choice_names import Choices
from suite_ledger.intake.contest_names import ContestNames
from suite_ledger.intake.contest_settings import ContestReconciler, Listings
from suite_ledger.intake.jurisdiction_files import Jurisdiction, Read
from suite_ledger.intake.remarks import Remarks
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


def name_all(
    audit: Settings, lines: Lines, everything: Sequence[Read], remarks: Remarks
) -> tuple[tuple[Contest, ...], list[Named]]:
    names, listings = ContestNames(audit.contests), list(map(Listings, everything))
    remarks.warn(*_unused_counties(everything, names))
    contests, choices = [], {}
    for index, wish in enumerate(audit.contests):
        where = lines.where("contests", index, "name")
        reconciler = ContestReconciler(wish, where, listings, names)
        if contest := reconciler.reconcile(audit, remarks.problems):
            contests.append(contest)
            choices[contest.name] = reconciler.choices
        remarks.warn(*reconciler.warnings)
    check_size(contests)
    named = []
    for read in everything:
        held = [contest for contest in contests if contest.name in read.jurisdiction.contests]
        with remarks.problems.gathering():
            named.append(_Renamer(read, held, names, choices).named())
    return tuple(contests), named


def _unused_counties(everything: Sequence[Read], names: ContestNames) -> Iterator[str]:
    """An audit may be of one county on purpose, but a county may also have been forgotten."""
    used = {key for r in everything for key in (county_key(r.jurisdiction.name), *r.counties)}
    unused: dict[str, dict[str, str]] = defaultdict(dict)
    for tally in (tally for read in everything for tally in read.other_results):
        key, contest = county_key(tally.unit.county), names.audited(tally.listing.name)
        if contest and key not in used and tally.votes.total():
            unused[contest].setdefault(key, tally.unit.county)
    for contest, counties in unused.items():
        yield (
            f'The results have votes in "{contest}" for {quoted(counties.values())}, which no '
            "jurisdiction takes. The audit leaves them out, so it is not of the whole contest."
        )


class _Renamer:
    def __init__(
        self,
        read: Read,
        contests: Sequence[Contest],
        names: ContestNames,
        choices: Mapping[str, Choices],
    ) -> None:
        self._read, self._contests, self._choices = read, contests, choices
        self._names, self._held = names, {contest.name for contest in contests}

    def _contest_of(self, listing: Listing) -> str:
        name = self._names.audited(listing.name) or ""
        return name if name in self._held else ""

    def named(self) -> Named:
        read, batches = self._read, dict[Key, str]()
        for tally in (tally for tallies in read.results.values() for tally in tallies):
            if tally.unit.batch:
                batches.setdefault((tally.unit.tabulator, tally.unit.batch), tally.listing.where)
        return Named(
            read.jurisdiction,
            self._contests,
            [replace(cards, contests=[], votes={}, aggregate_votes={}) for cards in read.records],
            {contest.name: self._column(contest) for contest in self._contests if read.records},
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

    def _column(self, contest: Contest) -> Coded[Vote]:
        column = join([self._in_export(cards, contest.name) for cards in self._read.records])
        return join([Coded([self._vote(vote, contest) for vote in column.values], column.codes)])

    def _in_export(self, cards: Cards, contest: str) -> Coded[Vote]:
        same = [listing for listing in cards.votes if self._contest_of(listing) == contest]
        if not same:
            return Coded([ABSENT], np.zeros(len(cards), np.int8))
        if column := overlaid([cards.votes[listing] for listing in same]):
            return column
        raise AuditError(
            f"{cards.name}: {quoted(found.name for found in same)} are on the same cards, so they "
            f'are separate contests, and each would be "{contest}". Give them distinct names.'
        )

    def _vote(self, vote: Vote, contest: Contest) -> Vote:
        if isinstance(vote, str):
            return vote
        names = [self._choices[contest.name].name_of(choice) for choice in vote]
        # Each write-in line uses a vote. A candidate marked on two party lines uses one.
        if len(set(names) - {WRITE_IN}) + names.count(WRITE_IN) > contest.votes_allowed:
            return OVERVOTE
        return tuple(choice for choice in contest.choices if choice in names)
