"""Where the paper and the voting system disagree, in the rounds that have been decided."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

from suite_ledger.audit.contest_runs import runs_read
from suite_ledger.audit.counts import batch_count, tainted
from suite_ledger.audit.events import Tally
from suite_ledger.audit.scoring import as_scored
from suite_ledger.audit.state import AuditState
from suite_ledger.audit.steps.readings import describe_finding
from suite_ledger.election.ballots import ABSENT, NO_CONSENSUS, NOT_FOUND, Place, Vote, describe
from suite_ledger.election.contests import Contest
from suite_ledger.views.ranked_cautions import by_choice


@dataclass(frozen=True)
class Discrepancy:
    place: Place
    round: int
    contest: str
    # None in a polling stratum, which has no records.
    record: str | None
    paper: str
    # In votes: the most by which any of the contest's assertions was overstated.
    overstatement: float | None
    breaks_bound: bool = False
    # Found in a batch that was counted besides the sample, so it is no part of the risk.
    extra: bool = False
    # A ballot that is drawn twice counts twice.
    times_drawn: int = 1


def discrepancies(state: AuditState) -> Iterator[Discrepancy]:
    @cache
    def times(contest: str) -> Counter[Place]:
        runs = runs_read(state, state.election.contests[contest], state.decided_round)
        return Counter(drawn.place for run in runs.values() for drawn in run)

    return (replace(d, times_drawn=times(d.contest)[d.place]) for d in _found(state))


def _found(state: AuditState) -> Iterator[Discrepancy]:
    election = state.election

    @cache
    def overstatement(contest: str, record: Vote, paper: Vote) -> float:
        assertions = election.outcomes[contest].assertions
        return float(max((a.score(record) - a.score(paper) for a in assertions), default=0))

    for place, drawn in state.drawn.items():
        record, reading = state.records.get(place), state.readings.get(place, {})
        if drawn.round > state.decided_round or record == reading or not place.position:
            continue
        for name, paper in reading.items():
            recorded = None if record is None else record.get(name, ABSENT)
            if paper == recorded:
                continue
            contest, number = election.contests[name], state.round_for(place, name) or drawn.round
            if number > state.decided_round:
                continue
            # Styles decide the draws, so a style that is wrong matters even with no vote on it.
            styled = election.has_bounds(contest, place.stratum) and ABSENT in (recorded, paper)
            if recorded is not None and (
                styled or _counted(recorded, contest) != _counted(paper, contest)
            ):
                error = overstatement(
                    name, recorded, as_scored(election, contest, place.stratum, paper)
                )
                was, now = (describe(vote, bool(contest.ranked)) for vote in (recorded, paper))
                yield Discrepancy(place, number, name, was, now, error)
            elif paper in (NOT_FOUND, NO_CONSENSUS):
                yield Discrepancy(place, number, name, None, describe(paper), None)
    settled = {
        b: drawn.round for b, drawn in state.drawn.items() if not b.position and state.is_settled(b)
    }
    extra = {b: event.round for b, event in state.extra_batches.items() if b not in state.drawn}
    for batch, number in (settled | extra).items():
        yield from _in_batch(state, batch, number, batch in extra)


def _counted(vote: Vote, contest: Contest) -> Vote:
    """Blank, overvote and absent all count for nobody, and exports do not tell them apart."""
    if isinstance(vote, str):
        return vote if vote in (NOT_FOUND, NO_CONSENSUS) else ()
    if contest.ranked:
        return contest.cleaning.clean(vote)
    return vote if len(vote) <= contest.votes_allowed else ()


def reported_tally(state: AuditState, contest: Contest, batches: Sequence[Place]) -> Tally:
    rows = [state.election.row_of(batch) for batch in batches]
    votes = {c: sum(row.totals[contest.name][c] for row in rows) for c in contest.choices}
    return Tally(ballots_found=sum(row.batch.ballots for row in rows), no_consensus=0, votes=votes)


def _in_batch(state: AuditState, batch: Place, number: int, extra: bool) -> Iterator[Discrepancy]:
    """A count is shown as tallied: any ballots beyond the manifest are taken at their face."""
    election, group = state.election, state.counts.group(batch)
    others = [other.label for other in group if other != batch]
    for name, tally in state.counts.of(batch).items():
        contest, assertions = election.contests[name], election.outcomes[name].assertions
        reported = reported_tally(state, contest, group)
        scored, tally = tally, tally.model_copy(update={"votes": by_choice(contest, tally.votes)})
        own = election.row_of(batch)
        same = tally == reported and all(
            election.sides(contest, each, own) == each.counted_sides(scored.votes)
            for each in (assertions if contest.ranked else ())
        )
        waiting = (state.round_for(batch, name) or 0) > state.decided_round
        if waiting or (same and not others):
            continue
        count, listed = batch_count(state, contest, batch)
        errors = (
            election.margin(contest, each, own) - count.least_share(each, own.batch.ballots, listed)
            if others
            else election.margin(contest, each, own)
            - each.total(each.counted_sides(count.votes), count.unaccounted)
            for each in assertions
        )
        used = contest.targeted and state.is_sampled(contest) and state.is_settled_for(batch, name)
        tested = assertions if used else ()
        shown = (tainted(state, contest, each, batch) for each in tested)
        crowded = not contest.could_have(tally.votes, listed)
        mixed = f", mixed with {', '.join(others)} (so given its worst share)" if others else ""
        first = "first choices " if contest.ranked else ""
        later = ", with other later choices" if tally == reported and not others else ""
        yield Discrepancy(
            batch,
            number,
            name,
            first + describe_finding(reported),
            first + describe_finding(tally) + later + mixed,
            float(max(errors, default=0)),
            any(crowded or each.taint is None or each.beyond for each in shown),
            extra,
        )
