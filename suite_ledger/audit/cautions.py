"""What people should be told about an audit, though it breaks no rule."""

from collections import Counter
from collections.abc import Iterable, Iterator

from suite_ledger.audit.discrepancies import Discrepancy
from suite_ledger.audit.evidence import gather, hand_count, reported
from suite_ledger.audit.state import AuditState
from suite_ledger.election.assertions import outcome
from suite_ledger.election.ballots import WRITE_IN
from suite_ledger.election.contests import Contest


def warnings(state: AuditState, found: Iterable[Discrepancy]) -> Iterator[str]:
    if state.seed is None:
        yield from state.election.inputs.warnings
        for contest in state.election.inputs.contests:
            yield from _setting_warnings(state, contest)
    for contest in state.contests_standing("open"):
        if state.election.inputs.method != "product":
            yield from _polling_warnings(state, contest)
    for each in found:
        if each.breaks_bound:
            yield (
                f'{each.place} has more votes in "{each.contest}" than its manifest allows, which '
                "breaks its error bound. If the count is wrong, correct it; if it is right, "
                "expect to count the stratum by hand."
            )
    for name in sorted(state.corrected):
        yield f'"{name}" has a correction that its risk does not count yet.'
    yield from doubts(state)


def _setting_warnings(state: AuditState, contest: Contest) -> Iterator[str]:
    if contest.targeted and (limit := float(contest.risk_limit)) > 0.25:
        yield f'"{contest.name}" has a risk limit of {limit:.0%}. For 5%, write risk_limit = 0.05.'
    if WRITE_IN in state.election.outcomes[contest.name].winners:
        yield (
            f'"{contest.name}" is reported as won by all its write-ins together. An audit cannot '
            "tell them apart, so count them by name."
        )


def doubts(state: AuditState) -> Iterator[str]:
    """Reasons to doubt an outcome that its risk or its hand count does not show."""
    for contest in state.election.inputs.contests:
        yield from _count_doubts(state, contest)
        if WRITE_IN not in contest.choices:
            yield from _write_in_doubts(state, contest)


def count_to_check(state: AuditState, contest: Contest) -> str:
    """Why a finished hand count should be looked at again before it is final, if it should."""
    if _can_mend_count(state, contest):
        return f'the hand count of "{contest.name}" does not match the manifest\'s ballots'
    if state.counted_strata(contest) == contest.strata:
        found = outcome(contest, hand_count(state, contest, contest.strata).votes)
        if not found.same_as(declared := state.election.outcomes[contest.name]):
            return f'the hand count changes "{contest.name}" from "{declared}" to "{found}"'
    return ""


def _can_mend_count(state: AuditState, contest: Contest) -> bool:
    """Whether a hand count that can still be corrected disagrees with the manifest."""
    final = state.final_counts(contest)
    count = hand_count(state, contest, [name for name in contest.strata if name not in final])
    return bool(count.unaccounted or count.excess)


def _count_doubts(state: AuditState, contest: Contest) -> Iterator[str]:
    count = hand_count(state, contest, contest.strata)
    faults = {"missing or disputed": count.unaccounted, "beyond the manifest": count.excess}
    if not (said := " and ".join(f"{n:,} {fault}" for fault, n in faults.items() if n)):
        return
    start = f'Of the ballots in the hand count of "{contest.name}", there are {said}'
    if state.standing(contest) == "counted":
        claims = outcome(contest, count.votes).assertions
        enough = any(count.least_margin(claim) <= 0 for claim in claims)
        yield f"{start}: {'enough' if enough else 'too few'} to change its outcome."
    elif _can_mend_count(state, contest):
        yield f"{start}. If a count is wrong, correct it now: `suite-ledger decide` makes it final."
    else:
        yield f"{start}. The risk assumes the worst of them."


def _write_in_doubts(state: AuditState, contest: Contest) -> Iterator[str]:
    """No assertion is made against a write-in that is not a choice, so a strong one is named."""
    verdict, votes = state.verdicts.get(contest.name), Counter[str]()
    if verdict is None:
        return
    if verdict.result:
        votes.update(verdict.result.votes)
    else:
        for place in filter(state.is_settled, state.drawn):
            if tally := state.tallies.get(place, {}).get(contest.name):
                votes.update(tally.votes)
            elif isinstance(vote := state.readings.get(place, {}).get(contest.name), tuple):
                votes.update(vote)
    winners = (verdict.result or state.election.outcomes[contest.name]).winners
    if votes[WRITE_IN] and any(2 * votes[WRITE_IN] >= votes[winner] for winner in winners):
        weakest = min(winners, key=votes.__getitem__)
        yield (
            f'In "{contest.name}" the boards found {votes[WRITE_IN]:,} write-in votes to '
            f"{votes[weakest]:,} for {weakest}. The audit does not test a write-in that is not "
            "among the choices. If one could be elected, count the write-ins by name."
        )


def _polling_warnings(state: AuditState, contest: Contest) -> Iterator[str]:
    """The SPRT gives up on a sample that the reported counts make impossible."""
    election, counted = state.election, state.strata_to_count(contest)
    polled = [
        n for n in contest.strata if election.strata[n].kind == "polling" and n not in counted
    ]
    if state.seed is None:
        for name in polled:
            claims = election.outcomes[contest.name].assertions
            for each in (reported(election, contest, claim, name) for claim in claims):
                no_others = each.winner + each.loser == each.ballots and not each.overlapping
                if no_others or not (each.winner and each.loser):
                    gap = "no blank or invalid ballot" if no_others else "no vote for some choice"
                    yield (
                        f'Stratum "{name}" reports {gap} in "{contest.name}". If a board finds '
                        f"one{'' if no_others else ', or a ballot is missing'}, that stratum's "
                        "sample stops counting and it may need a hand count. Check its results, "
                        'or use method = "product".'
                    )
    elif polled and state.decided_round:
        from suite_ledger.risk.combine import contradicts_report

        for strata in filter(None, gather(state, contest, state.decided_round, ())):
            for name, evidence in zip(contest.strata, strata, strict=True):
                if name in polled and contradicts_report(evidence):
                    yield (
                        f'The sample of stratum "{name}" is impossible under its reported results '
                        f'for "{contest.name}", so polling there gives almost no more evidence. '
                        "The way out is `suite-ledger hand-count --stratum`."
                    )
