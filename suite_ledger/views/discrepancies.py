"""Where the paper and the voting system disagree, in the rounds that have been decided."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from suite_ledger.audit.counts import batch_overstatement, tainted
from suite_ledger.audit.events import Drawn, Tally
from suite_ledger.audit.state import AuditState
from suite_ledger.audit.steps.readings import describe_finding
from suite_ledger.election.ballots import NO_CONSENSUS, NOT_FOUND, Place, Vote, describe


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


def discrepancies(state: AuditState) -> Iterator[Discrepancy]:
    election = state.election

    @cache
    def overstatement(contest: str, record: Vote, paper: Vote) -> float:
        assertions = election.outcomes[contest].assertions
        return float(max((a.score(record) - a.score(paper) for a in assertions), default=0))

    for place, drawn in state.drawn.items():
        record, reading = state.records.get(place), state.readings.get(place, {})
        if drawn.round > state.decided_round or record == reading:
            continue
        if not place.position:
            yield from _in_batch(state, drawn)
        for name, paper in reading.items():
            allowed = election.contests[name].votes_allowed
            if record and _counted(record[name], allowed) != _counted(paper, allowed):
                error = overstatement(name, record[name], paper)
                yield Discrepancy(
                    place, drawn.round, name, describe(record[name]), describe(paper), error
                )
            elif paper in (NOT_FOUND, NO_CONSENSUS):
                yield Discrepancy(place, drawn.round, name, None, describe(paper), None)


def _counted(vote: Vote, allowed: int) -> Vote:
    """Blank, overvote and absent all count for nobody, and exports do not tell them apart."""
    if isinstance(vote, str):
        return vote if vote in (NOT_FOUND, NO_CONSENSUS) else ()
    return vote if len(vote) <= allowed else ()


def _in_batch(state: AuditState, drawn: Drawn) -> Iterator[Discrepancy]:
    election = state.election
    row = election.rows(drawn.stratum)[drawn.number - 1]
    for name, tally in state.tallies.get(drawn.place, {}).items():
        contest, assertions = election.contests[name], election.outcomes[name].assertions
        votes = {choice: row.totals[name][choice] for choice in contest.choices}
        reported = Tally(ballots_found=row.batch.ballots, no_consensus=0, votes=votes)
        if tally != reported:
            errors = (batch_overstatement(contest, each, row, tally) for each in assertions)
            tested = assertions if contest.targeted and state.is_sampled(contest) else ()
            crowded = not contest.could_have(tally.votes, row.batch.ballots)
            shown = (tainted(state, contest, each, drawn) for each in tested)
            yield Discrepancy(
                drawn.place,
                drawn.round,
                name,
                describe_finding(reported),
                describe_finding(tally),
                float(max(errors, default=0)),
                any(crowded or each.taint is None or each.beyond for each in shown),
            )
