"""The last step: totals are checked against the paper, and results against the records."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from suite_ledger.election.ballots import Totals
from suite_ledger.election.contest_rules.outcomes import outcome
from suite_ledger.election.contests import Contest
from suite_ledger.election.inputs import JurisdictionInputs, StratumInputs
from suite_ledger.election.rankings import Rankings
from suite_ledger.formats.results.tallies import Tally, unlabelled_totals
from suite_ledger.formats.settings import Settings
from suite_ledger.formats.toml_lines import Lines
from suite_ledger.intake.batch_totals import add_up
from suite_ledger.intake.placement import Placed
from suite_ledger.intake.ranked_results import POINTS, ballots_beyond, likely_figures, other_winner
from suite_ledger.intake.remarks import Remarks, Topic
from suite_ledger.tables import sizes
from suite_ledger.tables.problems import counted


def reconcile(
    audit: Settings,
    lines: Lines,
    contests: Sequence[Contest],
    everything: Sequence[Placed],
    remarks: Remarks,
) -> tuple[StratumInputs, ...]:
    """The strata, unless this step or an earlier one found a problem."""
    made = [(placed, _inputs(placed, remarks)) for placed in everything]
    remarks.warn(Topic.PENDING, *(_pending(inputs) for _, inputs in made if inputs.pending))
    remarks.problems.add(*_wrong_sizes(audit, lines, everything))
    remarks.problems.refuse()
    for contest in contests:
        holders = [pair for pair in made if contest.name in pair[1].totals]
        if any(placed.jurisdiction.settings.cvrs for placed, _ in holders):
            _compare(contest, holders, remarks)
        if not any(any(inputs.totals[contest.name].values()) for _, inputs in holders):
            remarks.warn(Topic.LACKING, f'"{contest.name}" has no votes at all. Check the files.')
    remarks.problems.refuse()
    return tuple(
        StratumInputs(
            stratum.name,
            stratum.kind,
            stratum.chosen_test,
            stratum.chosen_gamma,
            tuple(inputs for placed, inputs in made if placed.jurisdiction.stratum is stratum),
        )
        for stratum in audit.strata
    )


def _inputs(placed: Placed, remarks: Remarks) -> JurisdictionInputs:
    home, problems = placed.jurisdiction, remarks.problems
    problems.add(*_overlaps(placed), *_repeated_write_ins(placed))
    # In results that are matched by batch, a total is a batch that the manifest lacks.
    if home.stratum.kind != "batch" or home.settings.cvrs:
        for tallies in placed.results.values():
            problems.add(*unlabelled_totals(tallies))
    if home.stratum.kind == "polling":
        where = ", ".join(placed.results)
        problems.add(*_excess(placed.contests, placed.totals, home.ballots, where, home.name))
    for batch, found in zip(placed.batches, placed.by_batch, strict=False):
        problems.add(
            *_excess(placed.contests, found.totals, batch.ballots, found.where, found.words)
        )
    # A jurisdiction that has only results does not have the stratum's ranked contests.
    none: dict[str, Rankings] = {contest.name: {} for contest in placed.contests if contest.ranked}
    return JurisdictionInputs(
        home.name,
        placed.batches,
        placed.totals,
        tuple(home.files),
        placed.records,
        tuple(found.totals for found in placed.by_batch),
        _unplaced(placed, remarks) if home.settings.cvrs else {},
        home.settings.pending + sum(entry.batch.ballots for entry in home.pending_entries),
        rankings={**none, **placed.rankings},
        batch_rankings=tuple({**none, **found.rankings} for found in placed.by_batch if none),
    )


def _pending(inputs: JurisdictionInputs) -> str:
    return (
        f"{inputs.name} has {counted(inputs.pending, 'ballot')} not yet tabulated. No draw "
        "reaches them, and in every contest there they count against the winner."
    )


def _wrong_sizes(audit: Settings, lines: Lines, everything: Sequence[Placed]) -> Iterator[str]:
    for index, stratum in enumerate(audit.strata):
        ours = [each.jurisdiction for each in everything if each.jurisdiction.stratum is stratum]
        ballots = sum(jurisdiction.ballots for jurisdiction in ours)
        if not 0 < ballots <= sizes.COUNT and len(ours) == len(stratum.jurisdictions):
            yield (
                f'{lines.where("strata", index)}: the manifests of "{stratum.name}" hold '
                f"{ballots:,} ballots, and a stratum needs from 1 to {sizes.COUNT:,}. Check "
                "them, or remove the stratum."
            )


def _tallies(placed: Placed) -> Iterator[Tally]:
    return (tally for tallies in placed.results.values() for tally in tallies)


def _repeated_write_ins(placed: Placed) -> Iterator[str]:
    """A contest has a write-in line for each vote allowed, and no more."""
    allowed = {contest.name: contest.votes_allowed for contest in placed.contests}
    for tally in _tallies(placed):
        if tally.write_in_rows > allowed[tally.listing.name]:
            yield (
                f'{tally.listing.where}: "{tally.listing.name}" has {tally.write_in_rows} rows '
                "for write-ins under one name. Add them up in one row, unless one repeats another."
            )


def _overlaps(placed: Placed) -> Iterator[str]:
    """Several files are added up, so none may hold the votes of another."""
    first: dict[object, str] = {}
    for file, tallies in placed.results.items() if len(placed.results) > 1 else ():
        keys: list[tuple[str, object]] = [
            (contest, tuple(votes.values()))
            for contest, votes in add_up(placed.contests, tallies).items()
            if any(votes.values())
        ]
        keys += [(tally.listing.name, tally.unit.key) for tally in tallies if tally.unit.batch]
        for key in keys:
            if first.setdefault(key, file) != file:
                yield (
                    f'{file}: it repeats results for "{key[0]}" that are in {first[key]}, and '
                    "they would be counted twice. Name only one of the two."
                )


def _excess(
    contests: Sequence[Contest], totals: Totals, ballots: int, where: str, whose: str
) -> Iterator[str]:
    paper = f"the manifest gives {whose} only {counted(ballots, 'ballot')}"
    for contest in contests:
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
                "the manifest, or the contest's winners and votes_allowed."
            )


def _unplaced(placed: Placed, remarks: Remarks) -> dict[str, int]:
    """By contest. The manifest's ballots that have no record may hold some of the votes."""
    home, found = placed.jurisdiction, {}
    ballots = home.ballots
    for contest in placed.contests:
        votes, official = _beyond(placed, contest, placed.unrecorded)
        if votes:
            found[contest.name] = votes
        if votes and not placed.records:
            remarks.problems.add(
                f'{", ".join(placed.results)}: "{contest.name}" has {counted(votes, "vote")} more '
                f"than the records of {home.name} account for. Use the final records"
                + (
                    ", and the results that were tabulated from them."
                    if contest.ranked
                    else ', or remove "cvrs" and take the totals from the results.'
                )
            )
        elif not (home.settings.allow_mismatch or contest.could_have(official, ballots)):
            problem = (
                f'{", ".join(placed.results)}: "{contest.name}" has '
                f"{sum(official.values()):,} votes, more than the "
                f"{counted(ballots, 'ballot')} in the manifest of {home.name} could "
                "carry. Correct the file that is wrong. If they cannot be reconciled, set "
                "allow_mismatch = true, and the extra votes count against the winner."
            )
            remarks.problems.add(*remarks.unless_waived([problem]))
    return found


def out_of_reach(placed: Placed, contest: Contest, bound: int, spare: int) -> int:
    """The votes that a bound cannot carry, if it leaves room for so many cards with no record."""
    votes, official = _beyond(placed, contest, min(spare, placed.unrecorded))
    return max(votes, contest.beyond(official.values(), bound))


def _beyond(placed: Placed, contest: Contest, spare: int) -> tuple[int, Mapping[str, int]]:
    """What results or aggregated rows show that no draw can reach, and the results' votes."""
    recorded, official = placed.totals[contest.name], _official(placed, contest) or {}
    beyond = [contest.beyond(placed.aggregated[contest.name].values(), spare)]
    if contest.ranked and official:
        likely = likely_figures(contest, placed.rankings[contest.name], official)
        beyond += (ballots_beyond(contest, figures, official, spare) for figures in likely)
        if likely[0].kind == POINTS:
            official = {}
    else:
        gains = [votes - recorded[choice] for choice, votes in official.items()]
        beyond.append(contest.beyond(gains, spare))
    return max(*beyond, contest.beyond(official.values(), placed.jurisdiction.ballots)), official


def _official(placed: Placed, contest: Contest) -> Mapping[str, int] | None:
    """The results of a jurisdiction whose totals come from its records."""
    if not placed.jurisdiction.settings.cvrs:
        return None
    found = [tally for tally in _tallies(placed) if tally.listing.name == contest.name]
    return add_up([contest], found)[contest.name] if found else None


def _compare(
    contest: Contest, made: Sequence[tuple[Placed, JurisdictionInputs]], remarks: Remarks
) -> None:
    """Margins come from records. Other figures may differ, but not name other winners."""
    audited: Counter[str] = Counter()
    official: Counter[str] = Counter()
    aggregated: Counter[str] = Counter()
    differences = []
    for placed, inputs in made:
        ours = inputs.totals[contest.name]
        theirs = _official(placed, contest) or ours
        audited.update(ours)
        official.update(theirs)
        aggregated.update(placed.aggregated[contest.name])
        if unplaced := inputs.unplaced.get(contest.name):
            remarks.warn(
                Topic.UNPLACED,
                f'{inputs.name}, "{contest.name}": no ballot of the manifest accounts for '
                f"{counted(unplaced, 'vote')}, which the audit counts against the winner.",
            )
        what = f'"{contest.name}"'
        if contest.ranked and theirs != ours:
            figures, ours = likely_figures(contest, inputs.rankings[contest.name], theirs)[0]
            what += f", in {figures}"
        if theirs != ours:
            differences.append(_differences(inputs.name, what, ours, theirs))
    remarks.warn(Topic.DIFFERENCE, *differences)
    if contest.ranked:
        places = [(inputs.rankings[contest.name], _official(p, contest)) for p, inputs in made]
        contradiction = other_winner(contest, places) if differences else ""
        problems = _contradicted(contest, contradiction, differences) if contradiction else []
    else:
        problems = _other_outcome(contest, audited, official, differences)
        problems += _hidden_outcome(contest, audited, aggregated, [p for p, _ in made])
    remarks.problems.add(*remarks.unless_waived(problems))


def _differences(
    place: str, contest: str, records: Mapping[str, int], results: Mapping[str, int]
) -> str:
    figures = "; ".join(
        f"{choice} has {votes:,} in the records and {results[choice]:,} in the results"
        for choice, votes in records.items()
        if votes != results[choice]
    )
    return f"{place}, {contest}: {figures}."


def _other_outcome(
    contest: Contest, audited: Counter[str], official: Counter[str], differences: list[str]
) -> list[str]:
    ours, theirs = outcome(contest, audited), outcome(contest, official)
    if ours.same_as(theirs):
        return []
    return _contradicted(contest, f"{ours}, but by the results {theirs}", differences)


def _contradicted(contest: Contest, how: str, differences: list[str]) -> list[str]:
    return [
        *differences,
        f'"{contest.name}": by the cast vote records {how}. Check that both are final and cover '
        "the same ballots.",
    ]


def _hidden_outcome(
    contest: Contest,
    audited: Counter[str],
    aggregated: Counter[str],
    holders: Sequence[Placed],
) -> list[str]:
    without, whole = outcome(contest, audited), outcome(contest, audited + aggregated)
    if without.same_as(whole):
        return []
    redacted = (each for each in holders if each.aggregated[contest.name].total())
    files = [file for each in redacted for file in each.jurisdiction.settings.cvrs]
    return [
        f'{", ".join(files)}: in "{contest.name}", with the aggregated rows {whole}, but without '
        f"them {without}. They cannot be tied to paper, so use records that are not redacted."
    ]
