"""An audit's state as the planner sees it: goals to reach, and frames to draw from."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from suite_ledger.audit.committed import Election
from suite_ledger.audit.contest_runs import skipped
from suite_ledger.audit.counts import pending
from suite_ledger.audit.findings import findings
from suite_ledger.audit.scoring import gather
from suite_ledger.audit.state import AuditState
from suite_ledger.election.contests import Contest
from suite_ledger.election.inputs import Method
from suite_ledger.planning.goals import Frame, Goal
from suite_ledger.planning.known_errors import KnownErrors
from suite_ledger.views.tasks import ballots_in

# By contest, and the assertion's index.
Goals = dict[tuple[str, int], Goal]


@lru_cache(maxsize=1)
def known_errors(election: Election) -> dict[str, KnownErrors]:
    """Of the strata that have any."""
    found = {name: KnownErrors(election, name) for name in election.strata}
    return {name: each for name, each in found.items() if each.phantoms or each.unrecorded}


@lru_cache(maxsize=1)
def _batches(election: Election) -> dict[int, float]:
    """See `Goal.batches`. An error weighs most in a batch that is seldom drawn."""
    found = {}
    for index, (name, stratum) in enumerate(election.strata.items()):
        if stratum.kind == "batch":
            weights = election.bounds(name).weights
            total, rows = sum(weights), zip(weights, election.rows(name), strict=True)
            each = (total / weight * row.batch.ballots for weight, row in rows if weight)
            found[index] = sum(each) / stratum.ballots
    return found


def goals_of(state: AuditState, contests: Sequence[Contest], missing_rate: float = 0.0) -> Goals:
    election, goals = state.election, {}
    index_of = {name: index for index, name in enumerate(election.strata)}
    known, batches = known_errors(election), _batches(election)
    for contest in contests:
        final = state.final_counts(contest)
        under_way = state.strata_to_count(contest).difference(final)
        unread = {index_of[name]: draws for name, draws in skipped(state, contest).items()}
        gathered = gather(state, contest, state.decided_round, final)
        for index, assertion in enumerate(election.outcomes[contest.name].assertions):
            strata, errors = {}, {}
            for name, each in zip(contest.strata, gathered[index] or (), strict=False):
                # A hand count still under way is expected to find what was reported.
                if name in under_way:
                    each = replace(each, counted=0.0)
                # Providence may be compared with the audit's own method.
                if each.polling and each.off_margin:
                    each = replace(each, phantoms=pending(state, contest, name))
                strata[index_of[name]] = each
                if name in known and each.counted is None:
                    errors[index_of[name]] = known[name].of(
                        contest, assertion, each, election.is_by_style(name)
                    )
            if strata:
                limit = float(contest.risk_limit)
                goals[contest.name, index] = Goal(
                    limit, strata, contest.targeted, errors, unread, missing_rate, batches
                )
    return goals


def frames_of(state: AuditState, method: Method) -> list[Frame]:
    election, frames = state.election, []
    for name, stratum in election.strata.items():
        frame = Frame(stratum.ballots, stratum.kind == "polling", len(state.draws_in(name)))
        if method == "providence":
            phantoms = sum(each.pending for each in stratum.jurisdictions)
            frame = Frame(frame.ballots + phantoms, False, frame.drawn)
        if stratum.kind == "batch":
            bounds = election.bounds(name)
            rows = zip(bounds.weights, election.rows(name), strict=True)
            held = sum(weight * row.batch.ballots for weight, row in rows)
            frame = replace(
                frame,
                ballots_per_draw=held / (sum(bounds.weights) or 1) or 1.0,
                closed=not any(bounds.weights),
                error_bound=float(bounds.total),
            )
        frames.append(frame)
    return frames


def ballots_to_count(state: AuditState, contests: Iterable[Contest]) -> int:
    """What a full hand count of these contests would handle."""
    election = state.election
    places = {p for c in contests for name in c.strata for p in election.places_of(c, name)}
    return sum(map(election.listed, places))


def pulled(state: AuditState) -> Counter[tuple[str, str]]:
    """The ballots pulled so far, by stratum and jurisdiction."""
    ballots: Counter[tuple[str, str]] = Counter()
    for place, drawn in state.drawn.items():
        ballots[place[:2]] += ballots_in(state, drawn)
    return ballots


def pulled_again(state: AuditState, contests: Iterable[Contest]) -> Counter[str]:
    """By jurisdiction, the ballots of earlier draws that contests which have reopened must read."""
    again = {
        drawn.place: drawn
        for contest in contests
        for name, draws in skipped(state, contest).items()
        for drawn in state.draws_in(name)[-draws:]
        if contest.covers(drawn.place) and contest.name not in findings(state, drawn.place)
    }
    ballots: Counter[str] = Counter()
    for place, drawn in again.items():
        ballots[place.jurisdiction] += ballots_in(state, drawn)
    return ballots


def expected_pulls(
    state: AuditState, frames: Sequence[Frame], sizes: Mapping[str, float]
) -> dict[str, float]:
    """By jurisdiction, the different ballots in these draws that were not pulled before."""
    election, before = state.election, pulled(state)
    pulls = dict.fromkeys((name for _, name in election.jurisdictions), 0.0)
    for frame, (name, stratum) in zip(frames, election.strata.items(), strict=True):
        if not (size := sizes[name]) or not frame.room:
            continue
        if stratum.kind == "batch":
            weights = election.bounds(name).weights
            total, taken = sum(weights), {drawn.number for drawn in state.draws_in(name)}
            for number, (weight, row) in enumerate(
                zip(weights, election.rows(name), strict=True), 1
            ):
                if number not in taken:
                    pulls[row.jurisdiction] += row.batch.ballots * (
                        1 - (1 - weight / total) ** size
                    )
            continue
        each = min(1.0, size / frame.room) if frame.polling else 1 - (1 - 1 / frame.ballots) ** size
        for place in stratum.jurisdictions:
            pulls[place.name] += each * (place.ballots - before[name, place.name])
    return pulls
