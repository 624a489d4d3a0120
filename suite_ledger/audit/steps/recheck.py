"""An old format is no way round a newer rule: its confirmations are measured again."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from suite_ledger.audit import format_1, scoring
from suite_ledger.audit.counts import unplaced
from suite_ledger.audit.events import FORMAT, Stratum
from suite_ledger.audit.state import AuditState
from suite_ledger.audit.steps import verdicts
from suite_ledger.election.contests import Contest
from suite_ledger.election.risk_words import risk_text

REMEDY = "`suite-ledger decide` reopens it."


class Unsound(NamedTuple):
    """A confirmation that stands in the log, and that the latest rules would not have given."""

    contest: str
    round: int
    risk: float
    reason: str

    def __str__(self) -> str:
        return (
            f'"{self.contest}" was confirmed in round {self.round} by a rule of format 1 that '
            f"understates the risk: {self.reason}. Its risk is {risk_text(self.risk)}, so it is "
            "not confirmed."
        )


def under_latest_rules(state: AuditState, hidden_cards: Mapping[str, int]) -> AuditState:
    most = {n: max(cards, state.hidden_cards.get(n, 0)) for n, cards in hidden_cards.items()}
    return replace(state, format=FORMAT, hidden_cards=state.hidden_cards | most)


def with_unplaced(state: AuditState, shown: Mapping[str, dict[str, int]]) -> AuditState:
    """As if the log held the unplaced votes that its files show, by stratum and contest."""

    def told(stratum: Stratum) -> Stratum:
        first, *rest = stratum.jurisdictions
        first = first.model_copy(update={"unplaced": shown[stratum.name]})
        return stratum.model_copy(update={"jurisdictions": (first, *rest)})

    inputs = state.election.inputs
    return replace(
        state, inputs=inputs.model_copy(update={"strata": tuple(map(told, inputs.strata))})
    )


def unsound_confirmations(state: AuditState, hidden_cards: Mapping[str, int]) -> list[Unsound]:
    """`hidden_cards` is what the full records show, or empty without them."""
    if state.inputs_format == FORMAT:
        return []
    new = under_latest_rules(state, hidden_cards)
    rounds = {v.name: decision.round for decision in state.decisions for v in decision.contests}
    found = []
    for contest in state.contests_standing("confirmed"):
        through, counted = rounds[contest.name], state.final_counts(contest)
        limit = float(contest.risk_limit) * (1 + verdicts.RELATIVE_TOLERANCE)
        risk = verdicts.largest(verdicts.risks(new, contest, through, counted)) or 0.0
        if risk <= limit:
            continue
        # News that awaits a decision may have raised both. That is no fault of the rule.
        waiting = state.has_news(contest)
        old = replace(state, format=state.judged_in[contest.name])
        if not waiting or risk != verdicts.largest(verdicts.risks(old, contest, through, counted)):
            found.append(Unsound(contest.name, through, risk, _reason(new, contest, through)))
    return found


def _reason(state: AuditState, contest: Contest, through_round: int) -> str:
    gathered = scoring.gather(state, contest, through_round, ())
    reasons = []
    for name, *tests in zip(contest.strata, *filter(None, gathered), strict=True):
        kind, where = state.election.strata[name].kind, f'in stratum "{name}"'
        if state.blocks and (doubtful := tests[0].doubtful_draws):
            reasons.append(
                f"{doubtful:,} missing or disputed ballots {where} were taken as certain"
            )
        if kind == "batch" and any(test.off_margin for test in tests):
            reasons.append(f"a batch counted {where} overstates the margin beyond its bound")
        elif any(p.stratum == name for p in state.counts.excess(state.election).jurisdictions):
            reasons.append(f"a hand count {where} found ballots beyond the manifest")
        if votes := unplaced(state, contest, name):
            reasons.append(f"{votes:,} votes beyond the records {where} were dropped")
        if format_1.hidden_cards(state, name) or format_1.mixed_up(state.draws_in(name)):
            reasons.append(f"the imprinted ids listed {where} could not lead to every card")
    return "; ".join(reasons) or "the ballots counted by hand contradict the reported outcome"
