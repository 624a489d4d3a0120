"""What any one input file is and what it holds, with no audit.toml to say what to expect."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from suite_ledger.election.ballots import ABSENT, OVERVOTE, WRITE_IN, Vote
from suite_ledger.election.names import fold
from suite_ledger.election.preferences import Round
from suite_ledger.election.rankings import Cleaning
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
from suite_ledger.formats.cvr.detect import read_records
from suite_ledger.formats.listings import Listing, Wanted, is_candidate, is_write_in, without_labels
from suite_ledger.formats.manifest import batch_in_words, read_manifest
from suite_ledger.formats.results.results_file import read_results
from suite_ledger.formats.results.tallies import Tally
from suite_ledger.intake.file_contests import (
    FileContest,
    Keys,
    in_records,
    in_results,
    names_apart,
    picking,
)
from suite_ledger.intake.file_kinds import FileKind, kind_of
from suite_ledger.intake.pipeline import load_inputs
from suite_ledger.intake.rounds_summary import ASSUMED, Tabulated, tabulate, tabulate_file
from suite_ledger.intake.seat_titles import seats_in_title, votes_in_title
from suite_ledger.intake.style_signs import count_styles
from suite_ledger.tables.members import Export, is_folder, open_export
from suite_ledger.tables.problems import Problems, counted, quoted
from suite_ledger.tables.rows import TableFile
from suite_ledger.tables.text import Source, read_source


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
    seats: int | None = None
    # Where its title is not enough: the keys of audit.toml that pick it.
    settings: Keys | None = None
    # Of a ranked contest, whose `votes` are first choices. `rules` are keys of audit.toml.
    ranks: int | None = None
    rules: dict[str, str | int] | None = None
    rounds: list[Round] | None = None
    # Its ballots by their ranking, as the readers give it.
    marks: Counter[Vote] | None = None

    def show(self, found: Tabulated) -> None:
        self.rules, self.votes, self.rounds = found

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
    rankings: list[ContestSummary] = field(default_factory=list)
    counties: list[str] = field(default_factory=list)
    # The two parts of a hybrid manifest.
    cvr_ballots: int | None = None
    no_cvr_ballots: int | None = None
    ballots_with_no_batch: int | None = None
    aggregate_rows: int | None = None
    sessions: int | None = None
    # Of records: the different sets of contests on their cards, and those with few cards. There
    # are none if a contest with no marks is left out.
    styles: int | None = None
    rare_styles: int | None = None
    warnings: list[str] = field(default_factory=list)

    # For drafting: the contests of each export of records, and the figures of results.
    exports: list[list[FileContest]] = field(default_factory=list)
    tallies: list[Tally] = field(default_factory=list)

    def as_json(self) -> dict[str, Any]:
        found = _given(replace(self, exports=[], tallies=[]))
        found = {key: value for key, value in found.items() if value != []}
        if self.batches:
            found["batches"] = len(self.batches)
        if self.contests is not None:
            found["contests"] = [_given(contest) for contest in self.contests]
        if self.rankings:
            found["rankings"] = [_given(replace(each, marks=None)) for each in self.rankings]
        return found


def _given(value: object) -> dict[str, Any]:
    return {key: item for key, item in vars(value).items() if item is not None}


def summarise(path: Path, name: str = "", rules: Cleaning | None = ASSUMED) -> Summary:
    """Read a manifest, results, cast vote records in a file, a zip or a folder, or audit.toml.

    Ranked contests in records are tabulated by the `rules`, if there are any.
    """
    if path.suffix.lower() == ".toml":
        return _of_settings(path)
    name = name or str(path)
    if not is_folder(path):
        source = read_source(path, name)
        kind = kind_of(source)
        if kind is FileKind.RESULTS:
            return _of_results(source)
        if kind is FileKind.MANIFEST:
            return _of_manifest(TableFile(source))
        if kind is not FileKind.RECORDS:
            raise AuditError(f"{name}: this is {kind.words}. {kind.remedy}")
        del source  # The export reads it again.
    return _of_records(open_export(path, name), rules)


def _of_settings(path: Path) -> Summary:
    """All that `init` would read and check, with nothing written."""
    inputs = load_inputs(path, every_warning=True)
    places = [place for stratum in inputs.strata for place in stratum.jurisdictions]
    contests = {c.name: ContestSummary(c.name, {}, c.votes_allowed) for c in inputs.contests}
    for place in places:
        for name, votes in place.totals.items():
            contests[name].add(votes.items())
    for contest in (contest for contest in inputs.contests if contest.ranked):
        rankings = (Counter(place.rankings.get(contest.name, {})) for place in places)
        contests[contest.name].show(tabulate(contest, sum(rankings, Counter())))
        contests[contest.name].votes_allowed = None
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


def sound_results(source: Source) -> Summary:
    """For results that are refused whole. Each contest that is to blame has a `fault`."""
    return _of_results(source, lambda contest: False)


def _of_results(source: Source, wanted: Wanted | None = None) -> Summary:
    tallies, contests = read_results(source, wanted), []
    found = in_results(tallies)
    warnings = [message for tally in tallies for message in tally.suspicions.values()]
    warnings += (warning for tally in tallies for warning in tally.warnings)
    for contest, summary in zip(found, _apart(found), strict=True):
        first = contest.first
        # A measure's title may mention seats that it does not fill.
        title = first.name if contest.people else ""
        summary.votes_allowed = first.votes_allowed or votes_in_title(title)
        summary.seats = first.seats or seats_in_title(title)
        summary.fault = next((each.fault for each in contest.listings if each.fault), None)
        summary.add(pair for tally in contest.tallies for pair in tally.votes.items())
        contests.append(summary)
    units = dict.fromkeys(tally.unit[:3] for tally in tallies)
    return Summary(
        source.name,
        "results",
        batches=[(tabulator, batch) for _, tabulator, batch in units if batch],
        contests=contests,
        counties=list({fold(county): county for county, _, _ in units if county}.values()),
        warnings=list(dict.fromkeys(warnings)),
        tallies=tallies,
    )


def _apart(contests: Sequence[FileContest]) -> list[ContestSummary]:
    """Empty summaries. Those of one title are named apart, and say how to pick them."""
    titled: dict[str, list[FileContest]] = defaultdict(list)
    for contest in contests:
        titled[contest.key].append(contest)
    summaries = []
    for contest, name in zip(contests, names_apart(contests), strict=True):
        summaries.append(ContestSummary(name))
        others = [other for other in titled[contest.key] if other is not contest]
        if others and name != contest.first.name and name not in contest.longer_names:
            summaries[-1].settings = {"aliases": [contest.title], **picking([contest], others)}
    return summaries


def _of_records(export: Export, rules: Cleaning | None) -> Summary:
    files = read_records([export], lambda name: True)
    exports = list(map(in_records, files))
    contests = _contests(files, exports)
    ranked = [contest for contest in contests if contest.marks is not None]
    twins = [warning for contest in contests for warning in _relabelled(contest)]
    for contest in ranked:
        _tabulate(contest, rules)
    warnings = [warning for cards in files for warning in cards.warnings]
    warnings += _repeats(files) + _respellings(contests) + twins + _write_in_lines(contests)
    batches: Counter[BatchKey] = sum((cards.batches.counts() for cards in files), Counter())
    ballots = batches.total()
    if 0 < batches[NO_BATCH] < ballots:
        warnings.append(
            f"No paper can be found for {counted(batches[NO_BATCH], 'record')}, whose marks or ids "
            "are blacked out or which no batch lists. Ask for a whole export that is not redacted."
        )
    styles, rare = count_styles(files)
    if not styles and ballots:
        warnings.append(
            "These records seem to leave out a contest with no marks, so they give no styles. To "
            "sample by style, export them again with undervotes."
        )
    followers = sum(int((c.sheets > 0).sum()) for c in files if c.sheets is not None)
    return Summary(
        export.name,
        files[0].kind,
        ballots,
        [key for key in batches if key != NO_BATCH],
        [contest for contest in contests if contest.marks is None],
        list({c.name: None for cards in files for c in cards.contests if c.ranked}),
        ranked,
        ballots_with_no_batch=batches[NO_BATCH] or None,
        aggregate_rows=sum(len(cards.aggregate_lines) for cards in files) or None,
        sessions=ballots - followers if followers else None,
        styles=styles,
        rare_styles=rare or None,
        warnings=warnings,
        exports=exports,
    )


def _tabulate(contest: ContestSummary, rules: Cleaning | None) -> None:
    choices, contest.votes = list(contest.votes), {}
    if (
        rules
        and not contest.fault
        and (found := tabulate_file(choices, contest.marks or {}, rules))
    ):
        contest.show(found)
    if (contest.seats or 1) > 1 or not contest.ballots:
        contest.rounds = None


def _relabelled(contest: ContestSummary) -> list[str]:
    """ES&S may give a candidate a party or an id in some cells, and not in others."""
    names: dict[str, list[str]] = defaultdict(list)
    for choice in filter(is_candidate, contest.votes):
        names[without_labels(choice)].append(choice)
    return [
        f'In "{contest.name}", {quoted(same)} are counted apart here, and may be one candidate. '
        "If so, join them under choice_aliases, and inspect audit.toml."
        for same in names.values()
        if same[1:]
    ]


def _write_in_lines(contests: Sequence[ContestSummary]) -> list[str]:
    names = [c.name for c in contests if sum(map(is_write_in, c.votes)) > 1]
    told = f'The lines for write-ins in {quoted(names)} are one choice in an audit, "{WRITE_IN}".'
    return [told] if names else []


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


def _contests(
    files: Sequence[Cards], exports: Sequence[Sequence[FileContest]]
) -> list[ContestSummary]:
    """Contests of one name are added up across files, unless their candidates never meet."""
    found: dict[str, list[tuple[FileContest, ContestSummary]]] = defaultdict(list)
    for cards, contests in zip(files, exports, strict=True):
        for contest, empty in zip(contests, _apart(contests), strict=True):
            for listing in (listing for listing in contest.listings if listing in cards.votes):
                # Each spelling on the cards is listed.
                name = listing.name if empty.name == contest.first.name else empty.name
                same = found[name if listing.per_card else fold(name)]
                summary = next((s for other, s in same if _may_be_one(contest, other)), None)
                if summary is None:
                    name = f"{name} ({cards.name})" if same else name
                    same.append((contest, summary := replace(empty, name=name, votes={})))
                count = _count_rankings if listing.ranked else _count
                count(summary, listing, cards.votes[listing].counts())
                if cards.aggregate_lines:
                    sums = Counter(summary.aggregated_votes)
                    sums.update(cards.aggregate_votes.get(listing))
                    summary.aggregated_votes = dict(sums)
    return [summary for same in found.values() for _, summary in same]


def _may_be_one(one: FileContest, other: FileContest) -> bool:
    known = all(each.first.complete and each.people for each in (one, other))
    return one.first.ranked == other.first.ranked and not (
        known and one.people.isdisjoint(other.people)
    )


def _count_rankings(contest: ContestSummary, listing: Listing, cards: Counter[Vote]) -> None:
    contest.add((choice, 0) for choice in listing.choices)
    contest.marks = (contest.marks or Counter()) + cards
    contest.ranks, contest.seats = max(contest.ranks or 0, listing.ranks), listing.seats
    contest.ballots = contest.marks.total() - contest.marks[ABSENT]
    contest.fault = listing.fault or contest.fault


def _count(contest: ContestSummary, listing: Listing, cards: Counter[Vote]) -> None:
    allowed = listing.votes_allowed or listing.most_counted or 1
    votes = votes_for(cards, allowed)
    over = [v for v in cards if v == OVERVOTE or (v != ABSENT and len(v) > allowed)]
    contest.add((choice, votes[choice]) for choice in dict.fromkeys(listing.choices))
    contest.votes_allowed, contest.seats = allowed, listing.seats
    contest.ballots = (contest.ballots or 0) + cards.total() - cards[ABSENT]
    contest.overvotes = (contest.overvotes or 0) + sum(cards[vote] for vote in over)
    contest.fault = listing.fault or contest.fault
