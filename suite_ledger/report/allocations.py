"""How an error large enough to change the outcome could be shared between the strata."""

import math
from dataclasses import dataclass
from functools import cache

from suite_ledger.audit.events import RoundDecided
from suite_ledger.audit.projector import project
from suite_ledger.audit.replay import Replay
from suite_ledger.audit.scoring import gather
from suite_ledger.audit.state import AuditState
from suite_ledger.election.contests import Contest
from suite_ledger.risk.combine import margin_to_overturn, measure, p_value_at
from suite_ledger.risk.evidence import Evidence, Method, quota_range

_POINTS = 160


@dataclass(frozen=True)
class Allocation:
    """The worst case of a contest's closest assertion, at the contest's last decision."""

    claim: str
    margin: float
    risk: float
    quotas: dict[str, float]
    # With two strata: the first one's share of the margin, and the combined P-value there.
    curve: list[tuple[float, float]]


def worst_allocations(run: Replay) -> dict[str, Allocation]:
    @cache
    def state_after(seq: int) -> AuditState:
        # Later corrections would give another risk than the one that was logged.
        changed = any(correction.seq > seq for correction in run.state.corrections)
        return project(run.entries[:seq], run.state.fetch) if changed else run.state

    last = {
        verdict.name: (entry.seq, entry.data.round)
        for entry in run.entries
        if isinstance(entry.data, RoundDecided)
        for verdict in entry.data.contests
    }
    found = {
        name: _worst(state_after(seq), run.state.election.contests[name], number)
        for name, (seq, number) in last.items()
    }
    return {name: allocation for name, allocation in found.items() if allocation}


def _worst(state: AuditState, contest: Contest, through_round: int) -> Allocation | None:
    verdict, method = state.verdicts[contest.name], state.election.inputs.method
    if len(contest.strata) < 2 or verdict.risk is None or not state.is_sampled(contest):
        return None
    index = [each.risk for each in verdict.assertions].index(verdict.risk)
    strata = gather(state, contest, through_round, verdict.counted_strata)[index] or []
    assertion = state.election.outcomes[contest.name].assertions[index]
    margin = math.fsum(stratum.net_margin for stratum in strata)
    if margin_to_overturn(strata) <= 0:
        return None
    quotas = measure(strata, method).quotas
    return Allocation(
        str(assertion),
        margin,
        float(verdict.risk),
        dict(zip(contest.strata, quotas, strict=True)),
        _curve(strata, method, margin, quotas[0]) if len(strata) == 2 else [],
    )


def _curve(
    strata: list[Evidence], method: Method, margin: float, worst: float
) -> list[tuple[float, float]]:
    (low, high), (other_low, other_high) = map(quota_range, strata)
    # The feasible range can be many margins wide, with a P-value of 0 in nearly all of it.
    start = max(low, margin - other_high, min(0, worst) - margin / 4)
    end = min(high, margin - other_low, max(margin, worst) + margin / 4)
    if end - start < margin * 1e-6:
        return []
    quotas = [start + (end - start) * step / _POINTS for step in range(_POINTS + 1)]
    return [
        (quota / margin, p_value_at(strata, method, (quota, margin - quota)))
        for quota in sorted([*quotas, min(max(worst, start), end)])
    ]
