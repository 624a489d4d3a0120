"""Reported totals: added up from results files, and checked against the paper and the records."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from suite_ledger.election.ballots import Totals
from suite_ledger.election.contest_rules.outcomes import outcome
from suite_ledger.election.contests import Contest
from suite_ledger.election.inputs import JurisdictionInputs
from suite_ledger.election.limits import check_size
from suite_ledger.errors import AuditError
from suite_ledger.formats.manifest import batch_in_words
from suite_ledger.formats.results.tallies import Tally, unlabelled_totals
from suite_ledger.intake.batches import ALIAS_REMEDY, Key, hints, match_batches
from suite_ledger.intake.jurisdiction import Reading
from suite_ledger.intake.naming import Choices, ContestNames
from suite_ledger.tables.problems import Problems, counted


class Reported:
    """Results in the audit's own names for contests and choices."""

    def __init__(
        self,
        contests: Sequence[Contest],
        choices: Mapping[str, Choices],
        names: ContestNames,
        lenient: bool,
    ) -> None:
        check_size(contests)
        self._lenient = lenient
        self._contests, self._choices, self._names = contests, choices, names

    def _held(self, reading: Reading) -> list[Contest]:
        return [contest for contest in self._contests if contest.name in reading.contests]

    def _sum(self, reading: Reading, tallies: Iterable[Tally]) -> dict[str, dict[str, int]]:
        totals = {c.name: dict.fromkeys(c.choices, 0) for c in self._held(reading)}
        for tally in tallies:
            contest = self._names.audited(tally.listing.name) or ""
            for choice, votes in tally.votes.items() if contest in totals else ():
                totals[contest][self._choices[contest].name_of(choice)] += votes
        return totals

    def totals(self, reading: Reading, problems: Problems) -> Totals:
        """The sum of a jurisdiction's results files."""
        problems.add(*self._overlaps(reading))
        problems.add(*self._repeated_write_ins(reading))
        totals = self._sum(reading, _tallies(reading))
        if reading.stratum.kind != "batch":  # There, a total is a batch that the manifest lacks.
            for tallies in reading.tallies.values():
                audited = [t for t in tallies if self._names.wanted(t.listing.name)]
                problems.add(*unlabelled_totals(audited))
        if reading.stratum.kind == "polling":
            ballots = sum(entry.batch.ballots for entry in reading.entries)
            where = ", ".join(reading.tallies)
            problems.add(*self._excess(reading, totals, ballots, where, reading.place.name))
        return totals

    def _repeated_write_ins(self, reading: Reading) -> Iterator[str]:
        """A contest has a write-in line for each vote allowed, and no more."""
        allowed = {contest.name: contest.votes_allowed for contest in self._held(reading)}
        for tally in _tallies(reading):
            contest = self._names.audited(tally.listing.name) or ""
            if contest in allowed and tally.write_in_rows > allowed[contest]:
                yield (
                    f'{tally.listing.where}: "{contest}" has {tally.write_in_rows} rows for '
                    "write-ins under one name. Delete the repeat, or add them up in one row."
                )

    def _overlaps(self, reading: Reading) -> Iterator[str]:
        """Several files are added up, so none may hold the votes of another."""
        first: dict[object, str] = {}
        for file, tallies in reading.tallies.items():
            keys: list[tuple[str, object]] = [
                (contest, tuple(votes.values()))
                for contest, votes in self._sum(reading, tallies).items()
                if any(votes.values())
            ]
            keys += [
                (contest, tally.unit.key)
                for tally in tallies
                if tally.unit.batch and (contest := self._names.audited(tally.listing.name))
            ]
            for key in keys:
                if first.setdefault(key, file) != file:
                    yield (
                        f'{file}: it repeats results for "{key[0]}" that are in {first[key]}, and '
                        "they would be counted twice. Name only one of the two."
                    )

    def by_batch(self, reading: Reading, problems: Problems) -> tuple[Totals, ...]:
        tallies: dict[Key, list[Tally]] = defaultdict(list)
        for tally in _tallies(reading):
            if tally.unit.batch:
                tallies[tally.unit.tabulator, tally.unit.batch].append(tally)
            elif self._names.wanted(tally.listing.name):
                raise AuditError(
                    f"{tally.listing.where}: a batch stratum needs the results of each batch, and "
                    'these name none. Use a file with a "Batch Name" column.'
                )
        named = {key: found[0].listing.where for key, found in tallies.items()}
        rows = match_batches(named, reading.entries, reading.place, problems)
        problems.add(*_unmatched(reading, named, rows))
        keys: dict[int, list[Key]] = defaultdict(list)
        for key, row in rows.items():
            keys[row].append(key)
        totals = []
        for row, entry in enumerate(reading.entries):
            totals.append(self._sum(reading, (t for key in keys[row] for t in tallies[key])))
            if keys[row]:
                batch, where = batch_in_words(*keys[row][0]), named[keys[row][0]]
                problems.add(*self._excess(reading, totals[-1], entry.batch.ballots, where, batch))
        return tuple(totals)

    def _excess(
        self, reading: Reading, totals: Totals, ballots: int, where: str, whose: str
    ) -> Iterator[str]:
        paper = f"the manifest gives {whose} only {counted(ballots, 'ballot')}"
        for contest in self._held(reading):
            votes = totals[contest.name]
            leader = max(votes, key=votes.__getitem__)
            if votes[leader] > ballots:
                yield (
                    f'{where}: "{leader}" has {counted(votes[leader], "vote")} in '
                    f'"{contest.name}", but {paper}. Correct the results or the manifest.'
                )
            elif sum(votes.values()) > ballots * contest.votes_allowed:
                yield (
                    f'{where}: "{contest.name}" has {sum(votes.values()):,} votes, but {paper}, '
                    f"with {counted(contest.votes_allowed, 'vote')} each. Correct the results, "
                    "the manifest or votes_allowed."
                )

    def compare(
        self, made: Sequence[tuple[Reading, JurisdictionInputs]], problems: Problems
    ) -> list[str]:
        """Margins come from records. Other figures may differ, but not name other winners."""
        warnings = []
        for contest in self._contests:
            audited: Counter[str] = Counter()
            official: Counter[str] = Counter()
            aggregated: Counter[str] = Counter()
            differences = []
            for reading, inputs in (pair for pair in made if contest.name in pair[0].contests):
                ours = inputs.totals[contest.name]
                theirs = self._official(reading, contest) or ours
                audited.update(ours)
                official.update(theirs)
                aggregated.update(self._aggregated(reading, contest))
                if unplaced := inputs.unplaced.get(contest.name):
                    warnings.append(
                        f'{inputs.name}, "{contest.name}": no ballot of the manifest accounts for '
                        f"{counted(unplaced, 'vote')}, which the audit counts against the winner."
                    )
                if theirs != ours:
                    differences.append(_differences(inputs.name, contest.name, ours, theirs))
            problems.add(*_other_outcome(contest, audited, official, differences))
            problems.add(*_hidden_outcome(contest, audited, aggregated, made))
            warnings += differences
            if not audited.total():
                warnings.append(f'"{contest.name}" has no votes at all. Check the files.')
        return warnings

    def unplaced(self, reading: Reading, totals: Totals, problems: Problems) -> dict[str, int]:
        """The votes that results or aggregated rows show beyond the records, by contest.

        The manifest's ballots that have no record may hold some. No draw can reach the rest.
        """
        found, ballots = {}, sum(entry.batch.ballots for entry in reading.entries)
        spare = reading.placed.unrecorded if reading.placed else 0
        for contest in self._held(reading):
            recorded, official = totals[contest.name], self._official(reading, contest) or {}
            gains = [votes - recorded[choice] for choice, votes in official.items()]
            sums = self._aggregated(reading, contest).values()
            beyond = [contest.beyond(more, spare) for more in (gains, sums)]
            if votes := max(*beyond, contest.beyond(official.values(), ballots)):
                found[contest.name] = votes
            allowed = reading.place.allow_mismatch or self._lenient
            if not (allowed or contest.could_have(official, ballots)):
                problems.add(
                    f'{", ".join(reading.tallies)}: "{contest.name}" has '
                    f"{sum(official.values()):,} votes, more than the "
                    f"{counted(ballots, 'ballot')} in the manifest of {reading.place.name} could "
                    "carry. Correct the file that is wrong. If they cannot be reconciled, set "
                    "allow_mismatch = true, and the extra votes count against the winner."
                )
        return found

    def _aggregated(self, reading: Reading, contest: Contest) -> Counter[str]:
        sums: Counter[str] = Counter()
        for choice, votes in reading.aggregated.get(contest.name, {}).items():
            sums[self._choices[contest.name].name_of(choice)] += votes
        return sums

    def _official(self, reading: Reading, contest: Contest) -> Mapping[str, int] | None:
        if not reading.place.cvrs:
            return None
        found = [
            t for t in _tallies(reading) if self._names.audited(t.listing.name) == contest.name
        ]
        return self._sum(reading, found)[contest.name] if found else None


def _tallies(reading: Reading) -> Iterator[Tally]:
    return (tally for tallies in reading.tallies.values() for tally in tallies)


def _unmatched(reading: Reading, named: Mapping[Key, str], rows: Mapping[Key, int]) -> list[str]:
    claimed = set(rows.values())
    spare = [e for row, e in enumerate(reading.entries) if row not in claimed and e.batch.ballots]
    unknown = hints([key for key in named if key not in rows], spare)
    found = [f"{e.where}: {batch_in_words(*e.batch[:2])} has no results." for e in spare] + [
        f"{named[key]}: {batch_in_words(*key)} is not in the manifest.{hint}"
        for key, hint in unknown.items()
    ]
    remedy = f"{reading.place.name}: the results and the manifest must list the same batches."
    return [*found, f"{remedy} {ALIAS_REMEDY}"] if found else []


def _differences(
    place: str, contest: str, records: Mapping[str, int], results: Mapping[str, int]
) -> str:
    figures = "; ".join(
        f"{choice} has {votes:,} in the records and {results[choice]:,} in the results"
        for choice, votes in records.items()
        if votes != results[choice]
    )
    return f'{place}, "{contest}": {figures}.'


def _other_outcome(
    contest: Contest, audited: Counter[str], official: Counter[str], differences: list[str]
) -> list[str]:
    ours, theirs = outcome(contest, audited), outcome(contest, official)
    if ours.same_as(theirs):
        return []
    return [
        *differences,
        f'"{contest.name}": by the cast vote records {ours}, but by the results {theirs}. Check '
        "that both are final and cover the same ballots.",
    ]


def _hidden_outcome(
    contest: Contest,
    audited: Counter[str],
    aggregated: Counter[str],
    made: Sequence[tuple[Reading, JurisdictionInputs]],
) -> list[str]:
    without, whole = outcome(contest, audited), outcome(contest, audited + aggregated)
    if without.same_as(whole):
        return []
    files = [
        f
        for r, _ in made
        if r.aggregated.get(contest.name, Counter()).total()
        for f in r.place.cvrs
    ]
    return [
        f'{", ".join(files)}: in "{contest.name}", with the aggregated rows {whole}, but without '
        f"them {without}. They cannot be tied to paper, so use records that are not redacted."
    ]
