"""What any one input file is and what it holds, with no audit.toml to say what to expect."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from suite_ledger.election.ballots import ABSENT, OVERVOTE, Vote
from suite_ledger.election.names import fold
from suite_ledger.errors import AuditError
from suite_ledger.formats.cvr import hart
from suite_ledger.formats.cvr.cards import (
    NO_BATCH,
    BatchKey,
    Cards,
    same_as_next,
    sort_records,
    votes_for,
)
from suite_ledger.formats.cvr.detect import is_document, is_records, read_records
from suite_ledger.formats.listings import Listing
from suite_ledger.formats.manifest import batch_in_words, manifest_header, read_manifest
from suite_ledger.formats.results.tabular import holds_votes, read_results, results_header
from suite_ledger.formats.results.tallies import unlabelled_totals
from suite_ledger.intake.pipeline import load_inputs
from suite_ledger.tables.headers import no_header
from suite_ledger.tables.members import Export, is_folder, open_export
from suite_ledger.tables.problems import Problems, quoted
from suite_ledger.tables.rows import TableFile, header_key
from suite_ledger.tables.text import Source


@dataclass
class ContestSummary:
    name: str
    votes: dict[str, int] = field(default_factory=dict)
    votes_allowed: int | None = None
    # Of records only: the ballots that have the contest, and those with too many marks in it.
    ballots: int | None = None
    overvotes: int | None = None
    aggregated_votes: dict[str, int] | None = None
    fault: str | None = None

    def add(self, votes: Iterable[tuple[str, int]]) -> None:
        spelling = {fold(choice): choice for choice in self.votes}
        for choice, count in votes:
            name = spelling.setdefault(fold(choice), choice)
            self.votes[name] = self.votes.get(name, 0) + count


@dataclass
class Summary:
    """None stands for what does not apply to this kind of file."""

    file: str
    kind: str
    ballots: int | None = None
    batches: list[BatchKey] = field(default_factory=list)
    contests: list[ContestSummary] | None = None
    ranked_contests: list[str] = field(default_factory=list)
    counties: list[str] = field(default_factory=list)
    # The two parts of a hybrid manifest.
    cvr_ballots: int | None = None
    no_cvr_ballots: int | None = None
    ballots_with_no_batch: int | None = None
    aggregate_rows: int | None = None
    sessions: int | None = None
    warnings: list[str] = field(default_factory=list)

    def as_json(self) -> dict[str, Any]:
        found = {key: value for key, value in _given(self).items() if value != []}
        if self.batches:
            found["batches"] = len(self.batches)
        if self.contests is not None:
            found["contests"] = [_given(contest) for contest in self.contests]
        return found


def _given(value: object) -> dict[str, Any]:
    return {key: item for key, item in vars(value).items() if item is not None}


def summarise(path: Path, name: str = "") -> Summary:
    """Read a manifest, results, cast vote records in a file, a zip or a folder, or audit.toml."""
    if path.suffix.lower() == ".toml":
        return _of_settings(path)
    export = open_export(path, name or str(path))
    if is_folder(path) or not any(member.named for member in export.members):
        return _of_records(export)
    source = Source(export.name, export.members[0].read())
    if is_document(source.data):
        return _of_records(export)
    table = TableFile(source)
    if is_records(table):
        return _of_records(export)
    if any(
        {"stratum", "jurisdiction", "batch"} <= set(map(header_key, r.cells)) for r in table.head
    ):
        raise AuditError(f"{table.name}: this is an audit board's sheet. Log it with `record`.")
    results, manifest = results_header(table), manifest_header(table)
    if results and holds_votes(results, table, manifest):
        return _of_results(table)
    if manifest:
        return _of_manifest(table)
    raise no_header(
        table,
        "a manifest, results or cast vote records",
        'A manifest needs "Batch Name" and "Number of Ballots", and results need "contest", '
        '"choice" and "votes". Check the header row.',
    )


def _of_settings(path: Path) -> Summary:
    """All that `init` would read and check, with nothing written."""
    inputs = load_inputs(path)
    places = [place for stratum in inputs.strata for place in stratum.jurisdictions]
    contests = {c.name: ContestSummary(c.name, {}, c.votes_allowed) for c in inputs.contests}
    for place in places:
        for name, votes in place.totals.items():
            contests[name].add(votes.items())
    batches = [batch for place in places for batch in place.batches]
    return Summary(
        str(path),
        "settings",
        sum(batch.ballots for batch in batches),
        [batch[:2] for batch in batches],
        list(contests.values()),
        warnings=list(inputs.warnings),
    )


def _of_manifest(table: TableFile) -> Summary:
    manifest = read_manifest(table)
    ballots: Counter[bool | None] = Counter()
    for entry in manifest.entries:
        ballots[entry.has_records] += entry.batch.ballots
    batches = [entry.batch[:2] for entry in manifest.entries]
    summary = Summary(table.name, "manifest", ballots.total(), batches, warnings=manifest.warnings)
    if None not in ballots:
        summary.cvr_ballots, summary.no_cvr_ballots = ballots[True], ballots[False]
    return summary


def _of_results(table: TableFile) -> Summary:
    tallies = read_results(table)
    contests: dict[str, ContestSummary] = {}
    for tally in tallies:
        name, allowed = tally.listing.name, tally.listing.votes_allowed
        contests.setdefault(fold(name), ContestSummary(name, {}, allowed)).add(tally.votes.items())
    units = dict.fromkeys(tally.unit[:3] for tally in tallies)
    return Summary(
        table.name,
        "results",
        batches=[(tabulator, batch) for _, tabulator, batch in units if batch],
        contests=list(contests.values()),
        counties=list({fold(county): county for county, _, _ in units if county}.values()),
        warnings=list(unlabelled_totals(tallies)),
    )


def _of_records(export: Export) -> Summary:
    files = read_records([export], lambda name: True)
    ranked = list({c.name: None for cards in files for c in cards.contests if c.ranked})
    contests = _contests(files)
    if ranked and not contests:
        raise AuditError(
            f"{export.name}: it holds only ranked contests ({quoted(ranked)}), which cannot be "
            "audited here. Use an export that has a plurality or vote-for-k contest."
        )
    warnings = [warning for cards in files for warning in cards.warnings]
    warnings += _repeats(files) + _respellings(contests)
    batches: Counter[BatchKey] = sum((cards.batches.counts() for cards in files), Counter())
    ballots = batches.total()
    followers = sum(int((c.sheets > 0).sum()) for c in files if c.sheets is not None)
    return Summary(
        export.name,
        files[0].kind,
        ballots,
        [key for key in batches if key != NO_BATCH],
        contests,
        ranked,
        ballots_with_no_batch=batches[NO_BATCH] or None,
        aggregate_rows=sum(len(cards.aggregate_lines) for cards in files) or None,
        sessions=ballots - followers if followers else None,
        warnings=warnings,
    )


def _respellings(contests: Sequence[ContestSummary]) -> list[str]:
    spellings: dict[str, list[str]] = defaultdict(list)
    for contest in contests:
        spellings[fold(contest.name)] += [] if contest.fault else [contest.name]
    return [
        f"{quoted(names)} differ only in case or spacing. An audit takes them as one contest."
        for names in spellings.values()
        if len(names) > 1
    ]


def _repeats(files: Sequence[Cards]) -> list[str]:
    """Refuse records that claim one place. Hart's get a warning: another file may part them."""
    problems, warnings = Problems(), []
    for cards in files:
        columns = cards.batches.codes, cards.order, cards.sheet_numbers
        rows = sort_records(*columns)
        for at in same_as_next(*(column[rows] for column in columns)).nonzero()[0].tolist():
            key = cards.batches.values[cards.batches.codes[rows[at]]]
            if key == NO_BATCH:
                continue
            message = (
                f"{cards.where(rows[at + 1])}: record {cards.order[rows[at]]} of "
                f"{batch_in_words(*key)} is also in {cards.where(rows[at])}."
            )
            if cards.kind == hart.KIND:
                warnings.append(f"{message} An audit will need the table of scanned ballots.")
                break
            problems.repeated(
                cards.name, "a repeated record", f"{message} Export the records again."
            )
    problems.refuse()
    return warnings


def _contests(files: Sequence[Cards]) -> list[ContestSummary]:
    """Contests of one name are added up across files, and kept apart within one."""
    found: dict[tuple[str, int], ContestSummary] = {}
    for cards in files:
        seen: Counter[str] = Counter()
        for listing in (listing for listing in cards.contests if listing in cards.votes):
            seen[key := listing.name if listing.per_card else fold(listing.name)] += 1
            contest = found.setdefault((key, seen[key]), ContestSummary(listing.name))
            _count(contest, listing, cards.votes[listing].counts())
            if cards.aggregate_lines:
                sums = Counter(contest.aggregated_votes)
                sums.update(cards.aggregate_votes[listing])
                contest.aggregated_votes = dict(sums)
    for (key, _), contest in found.items():
        if (key, 2) in found:
            contest.fault = "another contest has the same name"
    return list(found.values())


def _count(contest: ContestSummary, listing: Listing, cards: Counter[Vote]) -> None:
    allowed = listing.votes_allowed or listing.most_counted or 1
    votes = votes_for(cards, allowed)
    over = [v for v in cards if v == OVERVOTE or (v != ABSENT and len(v) > allowed)]
    contest.add((choice, votes[choice]) for choice in dict.fromkeys(listing.choices))
    contest.votes_allowed = allowed
    contest.ballots = (contest.ballots or 0) + cards.total() - cards[ABSENT]
    contest.overvotes = (contest.overvotes or 0) + sum(cards[vote] for vote in over)
    contest.fault = listing.fault or contest.fault
