"""The state as people and scripts see it. It shows nothing that an open round must hide."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from suite_ledger.audit import format_1
from suite_ledger.audit.contest_runs import runs_read
from suite_ledger.audit.events import Stratum
from suite_ledger.audit.scoring import net_margins
from suite_ledger.audit.state import AuditState, Standing
from suite_ledger.audit.steps.recheck import REMEDY, unsound_confirmations
from suite_ledger.election.ballots import WRITE_IN
from suite_ledger.election.contests import Contest
from suite_ledger.views.cautions import warnings
from suite_ledger.views.count_review import count_flags
from suite_ledger.views.discrepancies import Discrepancy, discrepancies
from suite_ledger.views.next_step import next_step
from suite_ledger.views.tasks import all_tasks

# With more than this, a summary comes first, and then only those that need attention.
MANY_CONTESTS = 20


@dataclass(frozen=True)
class AssertionStatus:
    winner: str
    loser: str
    claim: str
    # As reported, less the worst of any votes that no draw can reach.
    margin: float
    risk: float | None
    reported_margin: float


@dataclass(frozen=True)
class ContestStatus:
    name: str
    state: Standing
    # As of the contest's last decision; 1 before the first; None where it cannot be measured.
    risk: float | None
    risk_limit: float
    targeted: bool
    reported: str
    # As reported, until a full hand count replaces them.
    outcome: str
    winners: tuple[str, ...]
    votes: dict[str, int]
    assertions: tuple[AssertionStatus, ...]
    # Whether the outcome is tested against write-ins that are not listed by name.
    write_ins_tested: bool
    # "irv" or "borda". Its `votes` are then first choices, and it has `rounds`: each one's votes,
    # or Borda's one round of points.
    ranked: str | None = None
    rounds: tuple[dict[str, int], ...] = ()
    # Under an allocation, those of each winner.
    seats: dict[str, int] = field(default_factory=dict)
    # The draws that it has taken. Where that is by style: the cards that list it, and the most
    # that can carry it.
    draws: int = 0
    listed_cards: int | None = None
    most_cards: int | None = None
    # Whether a full hand count gave another outcome than the one reported.
    overturned: bool = False
    # Whether a correction or a count has come since its state and risk were decided.
    awaits_decision: bool = False


@dataclass(frozen=True)
class StratumStatus:
    name: str
    kind: str
    ballots: int
    draws: int
    # U, in a batch stratum.
    error_bound: float | None
    sampling: str = "uniform"
    trust_styles: bool = False


@dataclass(frozen=True)
class Progress:
    """The latest round's ballots and batches, and any hand counts."""

    jurisdiction: str
    board: int | None
    read: int
    total: int


@dataclass(frozen=True)
class Status:
    name: str
    method: str
    events: int
    seed: str | None
    round: int
    round_open: bool
    finished: bool
    contests: tuple[ContestStatus, ...]
    strata: tuple[StratumStatus, ...]
    progress: tuple[Progress, ...]
    discrepancies: tuple[Discrepancy, ...]
    warnings: tuple[str, ...]
    next_step: str


def status_of(state: AuditState, more_warnings: Sequence[str] = (), step: str = "") -> Status:
    inputs = state.election.inputs
    found, unsound = (
        tuple(discrepancies(state)),
        unsound_confirmations(state, format_1.hidden_if_known(state)),
    )
    return Status(
        inputs.name,
        inputs.method,
        state.size,
        state.seed,
        state.round,
        state.round_open,
        state.finished and not unsound,
        tuple(contest_status(state, contest) for contest in inputs.contests),
        tuple(_stratum_status(state, stratum) for stratum in inputs.strata),
        _progress(state),
        found,
        (
            *(f"{each} {REMEDY}" for each in unsound),
            *dict.fromkeys(warnings(state, found)),
            *(f"Check before deciding: {flag}." for flag in count_flags(state)),
            *more_warnings,
        ),
        step or next_step(state),
    )


def contest_status(state: AuditState, contest: Contest) -> ContestStatus:
    declared, votes = state.election.outcomes[contest.name], state.election.totals[contest.name]
    verdict = state.verdicts.get(contest.name)
    risks = (
        [each.risk for each in verdict.assertions] if verdict else ["1"] * len(declared.assertions)
    )
    margins = net_margins(state, contest)
    assertions = tuple(
        AssertionStatus(
            *claim.labels,
            str(claim),
            float(margin),
            _number(risk),
            float(state.election.margin(contest, claim)),
        )
        for claim, margin, risk in zip(declared.assertions, margins, risks, strict=True)
    )
    final, rounds = declared, state.election.rounds.get(contest.name, ())
    if verdict and verdict.result:
        final, votes, rounds = verdict.result.outcome, verdict.result.votes, verdict.result.rounds
    cards = [each for name in contest.strata if (each := state.election.carrying(contest, name))]
    return ContestStatus(
        contest.name,
        state.standing(contest),
        _number(verdict.risk) if verdict else float(declared.kind != "uncontested"),
        float(contest.risk_limit),
        contest.targeted,
        str(declared),
        str(final),
        final.winners,
        _most_first(votes),
        assertions,
        WRITE_IN in contest.candidates or bool(contest.write_ins),
        contest.ranked,
        tuple(map(_most_first, rounds)),
        final.seats_by_party,
        sum(map(len, runs_read(state, contest, state.round).values())),
        sum(each.listed for each in cards) if cards else None,
        sum(each.bound for each in cards) if cards else None,
        "unresolved" not in (final.kind, declared.kind) and not final.same_as(declared),
        state.has_news(contest),
    )


def needs_attention(contest: ContestStatus) -> bool:
    return contest.state in ("open", "hand count") or contest.awaits_decision or _is_upset(contest)


def _is_upset(contest: ContestStatus) -> bool:
    return contest.overturned or contest.outcome == "unresolved"


def urgency(contest: ContestStatus) -> tuple[bool, bool, float, float]:
    """A changed outcome first, then hand counts, and then the highest risks and least margins."""
    margin = min((each.margin for each in contest.assertions), default=0)
    return not _is_upset(contest), contest.state == "open", -(contest.risk or 0), margin


def _most_first(votes: Mapping[str, int]) -> dict[str, int]:
    return dict(sorted(votes.items(), key=lambda item: (-item[1], item[0])))


def _number(risk: str | None) -> float | None:
    return None if risk is None else float(risk)


def _stratum_status(state: AuditState, stratum: Stratum) -> StratumStatus:
    name = stratum.name
    bound = float(state.election.bounds(name).total) if stratum.kind == "batch" else None
    sizes = stratum.ballots, len(state.draws_in(name))
    return StratumStatus(name, stratum.kind, *sizes, bound, stratum.sampling, stratum.trust_styles)


def _progress(state: AuditState) -> tuple[Progress, ...]:
    tasks = all_tasks(state, state.round)
    total = Counter((task.place.jurisdiction, task.board) for task in tasks)
    read = Counter((task.place.jurisdiction, task.board) for task in tasks if task.done)
    return tuple(
        Progress(name, board or None, read[name, board], total[name, board])
        for name, board in sorted(total)
    )
