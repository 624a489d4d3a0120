"""Closing a round: reveal the sampled records, measure the risk, and judge each contest."""

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, Context, Decimal
from itertools import groupby

from suite_ledger.audit import contest_runs, counts, looks, scoring, work
from suite_ledger.audit.commitment import proofs
from suite_ledger.audit.events import (
    AssertionRisk,
    BallotDrawn,
    CountedResult,
    Decision,
    Event,
    HandCountOrdered,
    RecordRevealed,
    RoundDecided,
    Verdict,
)
from suite_ledger.audit.findings import unread
from suite_ledger.audit.state import AuditState
from suite_ledger.audit.steps.rounds import undrawn
from suite_ledger.election.ballots import Place
from suite_ledger.election.contests import Contest
from suite_ledger.election.preferences import Preferences
from suite_ledger.errors import AuditError
from suite_ledger.risk import combine
from suite_ledger.risk.evidence import Evidence

# Two correct maximisers may each be 1e-5 above the true risk, and round differently.
RELATIVE_TOLERANCE = 2e-5
ABSOLUTE_TOLERANCE = 1e-100

_ROUND_UP = Context(prec=9, rounding=ROUND_CEILING)


def require_decidable(state: AuditState) -> None:
    if missing := unread(state):
        more = f", and {len(missing) - 5:,} more" if len(missing) > 5 else ""
        raise AuditError(
            f"Round {state.round} cannot be decided with {len(missing):,} still unread: "
            f"{'; '.join(map(str, missing[:5]))}{more}. `suite-ledger sheet` lists them. Record "
            'each, as "not found" if need be.'
        )
    if not (state.round_open or state.awaiting_decision):
        raise AuditError(
            "There is nothing to decide: no round is open, and no correction or finished hand "
            "count is waiting. See `suite-ledger status`."
        )


def unrevealed(state: AuditState) -> list[BallotDrawn]:
    """The records that this round must reveal, in the order of their numbers in each stratum."""
    order = {name: index for index, name in enumerate(state.election.strata)}
    sampled = {name for contest in state.sampled_contests for name in contest.strata}
    draws = [
        drawn
        for place, drawn in state.drawn.items()
        if isinstance(drawn, BallotDrawn)
        and state.election.strata[place.stratum].kind == "comparison"
        and (place in state.readings or place.stratum in sampled)
        and place not in state.records
    ]
    return sorted(draws, key=lambda drawn: (order[drawn.stratum], drawn.number))


def reveal_records(state: AuditState) -> list[RecordRevealed]:
    require_decidable(state)
    groups = groupby(unrevealed(state), key=lambda drawn: drawn.place[:2])
    return [event for _, draws in groups for event in proofs.reveal(state.election, list(draws))]


def decide_round(state: AuditState, recorded: RoundDecided | None = None) -> list[Event]:
    """Judge on the evidence so far. In replay, a `recorded` risk stands if ours agrees with it."""
    require_decidable(state)
    if hidden := unrevealed(state):
        raise AuditError(f"the record of {hidden[0].place} has not been revealed")
    due = {contest.name for contest in state.awaiting_decision}
    if state.round_open:
        due.update(contest.name for contest in state.contests_standing("open", "measured"))
    work.check_work(state, work.work_to_judge(state, due))
    earlier = (
        {verdict.name: verdict.assertions for verdict in recorded.contests} if recorded else {}
    )
    verdicts = (
        _judge(state, contest, earlier.get(contest.name, ()))
        for contest in state.election.inputs.contests
        if contest.name in due and not _is_being_counted(state, contest)
    )
    return [RoundDecided(round=state.round, contests=tuple(verdicts))]


def _is_being_counted(state: AuditState, contest: Contest) -> bool:
    unfinished = state.counted_strata(contest) != contest.strata
    return unfinished and state.standing(contest) == "hand count"


def risks(
    state: AuditState,
    contest: Contest,
    through_round: int,
    counted: Sequence[str],
    without: Place | None = None,
) -> list[float | None]:
    """Each assertion's risk, rounded up to nine digits."""
    no_margin = state.election.outcomes[contest.name].needs_count

    def risk(strata: list[Evidence]) -> float:
        if state.format > 1 and (no_margin or combine.is_refuted(strata)):
            return 1.0
        return float(
            _ROUND_UP.plus(Decimal(combine.measure(strata, state.election.inputs.method).value))
        )

    gathered = scoring.gather(state, contest, through_round, counted, without)
    return [None if strata is None else risk(strata) for strata in gathered]


def largest(found: Sequence[float | None]) -> float | None:
    """A contest's risk; unknown if any assertion's is, and 1 if there is none to test."""
    return None if None in found else max((risk or 0.0 for risk in found), default=1.0)


def settled_risk(state: AuditState, contest: Contest, without: Place | None = None) -> float | None:
    """The risk on the rounds already decided, with every correction so far."""
    return largest(risks(state, contest, state.decided_round, state.final_counts(contest), without))


def _judge(state: AuditState, contest: Contest, recorded: Sequence[AssertionRisk]) -> Verdict:
    counted = state.counted_strata(contest)
    found = risks(state, contest, state.round, counted)
    if len(recorded) == len(found):
        found = [_agreed(ours, theirs.risk) for ours, theirs in zip(found, recorded, strict=True)]
    assertions = state.election.outcomes[contest.name].assertions
    decision = _decision(state, contest, largest(found), counted)
    return Verdict(
        name=contest.name,
        decision=decision,
        risk=_text(largest(found)),
        assertions=tuple(
            AssertionRisk(winner=assertion.labels[0], loser=assertion.labels[1], risk=_text(risk))
            for assertion, risk in zip(assertions, found, strict=True)
        ),
        counted_strata=counted,
        result=_result(state, contest) if decision == "counted" else None,
    )


def _agreed(ours: float | None, theirs: str | None) -> float | None:
    if ours is None or theirs is None or not 0 <= float(theirs) <= 1:
        return ours
    close = math.isclose(
        ours, float(theirs), rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE
    )
    return float(theirs) if close else ours


def _text(risk: float | None) -> str | None:
    return None if risk is None else repr(risk)


def _decision(
    state: AuditState, contest: Contest, risk: float | None, counted: tuple[str, ...]
) -> Decision:
    if counted == contest.strata:
        return "counted"
    if risk is not None and risk <= float(contest.risk_limit):
        return "confirm"
    if not contest.targeted:
        return "measure"
    left = (state.election.strata[name] for name in contest.strata if name not in counted)
    exhausted = all(looks.can_run_out(state.election, s) and not undrawn(state, s) for s in left)
    return "hand count" if exhausted and not contest_runs.skipped(state, contest) else "escalate"


def _result(state: AuditState, contest: Contest) -> CountedResult:
    count, found = counts.full_count(state, contest), counts.counted_outcome(state, contest)
    ballots = Preferences.of_tally(contest, count.votes) if contest.ranked else None
    return CountedResult(
        kind=found.kind,
        winners=found.winners,
        votes=ballots.first_choices() if ballots else count.votes,
        unaccounted=count.unaccounted + count.absent,
        rounds=ballots.rounds() if ballots else (),
        seats=found.seats,
    )


def order_hand_count(
    state: AuditState, contest_name: str, strata: Sequence[str], reason: str
) -> list[Event]:
    """Count some strata of a contest by hand; with none named, all of them."""
    contest = state.election.contest_named(contest_name)
    if (standing := state.standing(contest)) not in ("open", "measured"):
        words = "already being counted" if standing == "hand count" else standing
        raise AuditError(f'"{contest.name}" is {words}. See `suite-ledger status`.')
    named = [state.election.stratum_named(name).name for name in strata] or contest.strata
    if outside := [name for name in named if name not in contest.strata]:
        raise AuditError(f'"{contest.name}" is not in stratum "{outside[0]}". Name another.')
    ordered = state.strata_to_count(contest)
    new = tuple(name for name in contest.strata if name in named and name not in ordered)
    if not new:
        raise AuditError(
            "That hand count is already ordered. `suite-ledger sheet` writes its sheet."
        )
    return [HandCountOrdered(contest=contest.name, strata=new, reason=reason.strip())]
