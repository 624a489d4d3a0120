"""What people should be told about an audit, though it breaks no rule."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from suite_ledger.audit import contest_runs, format_1, looks
from suite_ledger.audit.counts import full_count, hand_count, outcome_at_worst
from suite_ledger.audit.scoring import gather, net_margins
from suite_ledger.audit.state import AuditState
from suite_ledger.election.ballots import WRITE_IN, Place
from suite_ledger.election.contest_rules.outcomes import outcome
from suite_ledger.election.contests import Contest
from suite_ledger.risk.stratum_tests.overlaps import contradicts_report
from suite_ledger.views.discrepancies import Discrepancy
from suite_ledger.views.ranked_cautions import by_choice, runoff_warnings
from suite_ledger.views.style_cautions import style_doubts, trusting, unconfirmable, unlisted_cards

_MOST_MARGINS = 15
_BY_NAME = 'list the write-in candidates under "choices" in audit.toml'


def warnings(state: AuditState, found: Iterable[Discrepancy]) -> Iterator[str]:
    yield from input_warnings(state)
    yield from trusting(state)
    yield from _reopened(state)
    margins: list[tuple[float, str]] = []
    for contest in state.contests_standing("open"):
        if not looks.has_blocks(state.election):
            yield from _polling_warnings(state, contest)
        margins += _margin_warnings(state, contest)
    yield from (text for _, text in sorted(margins, key=lambda each: each[0])[:_MOST_MARGINS])
    if more := len(margins[_MOST_MARGINS:]):
        yield f"{more:,} more contests lose a smaller part of their margins in these ways."
    waiting = state.contests_standing("open", "hand count") if state.election.has_styles else ()
    yield from islice((text for c in waiting for text in unconfirmable(state, c)), _MOST_MARGINS)
    for contest in state.contests_standing("hand count"):
        declared = state.election.outcomes[contest.name]
        if (
            declared.needs_count
            and declared.assertions
            and declared.kind not in ("tie", "unresolved")
        ):
            yield f'One vote would change "{contest.name}", so only a full count can settle it.'
    for each in found:
        if each.extra and (each.overstatement or 0) > 0:
            yield (
                f"{each.place}, counted besides the sample, shows that the machines overstated the "
                f'margin in "{each.contest}" by {each.overstatement:,g}. The risk ignores that.'
            )
        if each.breaks_bound:
            then = "the extra ballots count against the winner"
            if state.election.format == 1:
                then = "expect to count the stratum by hand"
            yield (
                f'{each.place} has more votes in "{each.contest}" than its manifest allows, which '
                f"breaks its error bound. Correct the count if it is wrong. Otherwise, {then}."
            )
    for name in sorted(state.corrected):
        yield f'"{name}" has a correction or a count that its risk does not count yet.'
    yield from doubts(state)


def _reopened(state: AuditState) -> Iterator[str]:
    rounds: dict[str, int] = {}
    for decision in state.decisions:
        for verdict in (each for each in decision.contests if each.decision == "confirm"):
            rounds.setdefault(verdict.name, decision.round)
    for contest in state.contests_standing("open", "measured") if rounds else ():
        if contest.name in rounds:
            yield (
                f'"{contest.name}" was confirmed in round {rounds[contest.name]}, and has '
                "reopened: a correction, a count or a newer rule put its risk over the limit."
            )


def _margin_warnings(state: AuditState, contest: Contest) -> Iterator[tuple[float, str]]:
    """With the part of the margin that is left."""
    election, left = state.election, net_margins(state, contest)
    least = left.index(min(left)) if left else None
    if least is None:
        return
    claim = election.outcomes[contest.name].assertions[least]
    reported = election.margin(contest, claim)
    if left[least] <= 0 or (left[least] < reported and claim.loser != WRITE_IN):
        hidden = state.format > state.inputs_format and any(
            format_1.hidden_cards(state, name) for name in contest.strata
        )
        what = (
            "cards that the listed ids may have hidden" if hidden else "ballots outside the sample"
        )
        if cards := unlisted_cards(state, contest):
            what += f", such as the {cards:,} by which its bound exceeds its records,"
        end = ", so no sample can confirm it" if left[least] <= 0 else ""
        text = (
            f'In "{contest.name}", the margin of {claim} is {float(reported):,.10g} as reported, '
            f"and {float(left[least]):,.10g} if all pending votes, votes beyond the manifest and "
            f"other {what} go against it{end}."
        )
        yield float(left[least] / (reported or 1)), text


def has_no_margin(state: AuditState, contest: Contest) -> bool:
    return min(net_margins(state, contest), default=1) <= 0


def input_warnings(state: AuditState) -> Iterator[str]:
    """What the official was told at `init`."""
    yield from state.election.inputs.warnings
    if state.inputs_format == 1 and format_1.left_out_sums(state.election):
        yield (
            "This audit began in format 1, and its risks ignore the votes in aggregated rows. Rely "
            "on a confirmation only if `suite-ledger verify --input audit.toml` passes it."
        )
    for contest in state.election.inputs.contests:
        if contest.targeted and (limit := float(contest.risk_limit)) > 0.25:
            yield (
                f'"{contest.name}" has a risk limit of {limit:.0%}. For 5%, write '
                "risk_limit = 0.05."
            )
        told = runoff_warnings if contest.ranked == "irv" else _reported_write_ins
        yield from told(state, contest)


def _reported_write_ins(state: AuditState, contest: Contest) -> Iterator[str]:
    declared, votes = state.election.outcomes[contest.name], state.election.totals[contest.name]
    votes = state.election.rounds[contest.name][0] if contest.ranked else votes
    pooled, unit = votes.get(WRITE_IN, 0), "points" if contest.ranked else "votes"
    start = f'In "{contest.name}" the write-ins together have {pooled:,} {unit}'
    verdict = state.verdicts.get(contest.name)
    if verdict and verdict.result and verdict.result.winners and contest.write_ins:
        return
    if declared.kind == "unresolved" or WRITE_IN in declared.winners:
        yield (
            f"{start}, enough to win if they are for one person. No sample can tell them apart, so "
            f"count them by name: {_BY_NAME}, if you have not."
        )
    elif contest.write_ins and pooled and any(2 * pooled >= votes[w] for w in declared.winners):
        yield (
            f"{start}, and are tested as one candidate. If they are for several, the sample is "
            "smaller with files that give them by name."
        )


def doubts(state: AuditState) -> Iterator[str]:
    """Reasons to doubt an outcome that its risk or its hand count does not show."""
    for contest in state.election.inputs.contests:
        yield from _count_doubts(state, contest)
        yield from _write_in_doubts(state, contest)
    yield from style_doubts(state)


def _count_doubts(state: AuditState, contest: Contest) -> Iterator[str]:
    done = state.standing(contest) == "counted"
    count = full_count(state, contest) if done else hand_count(state, contest, contest.strata)
    by_style = any(state.election.has_bounds(contest, name) for name in contest.strata)
    unseen = ", or allowed by its bound and not found" if by_style else ""
    faults = {
        "missing or disputed" + unseen: count.unaccounted,
        "beyond the manifest": count.excess,
        "pending, or known only from the results" + " or beyond its bound" * by_style: count.absent,
        "on which a whole jurisdiction's tally and its batches' counts differ": count.contradicted,
    }
    if not (said := " and ".join(f"{n:,} {fault}" for fault, n in faults.items() if n)):
        return
    verb = "is" if said.startswith("1 ") else "are"
    start = f'Of the ballots in the hand count of "{contest.name}", there {verb} {said}'
    final = state.final_counts(contest)
    if done:
        if contest.ranked:
            enough = outcome_at_worst(contest, count).kind == "unresolved"
        else:
            claims = outcome(contest, count.votes).assertions
            enough = not all(claim.holds(count.least_margin(claim)) for claim in claims)
        yield f"{start}: {'enough' if enough else 'too few'} to change its outcome."
    elif hand_count(state, contest, [s for s in contest.strata if s not in final]).doubtful:
        yield f"{start}. If a count is wrong, correct it now, before `suite-ledger decide`."
    else:
        yield f"{start}. The risk assumes the worst of them."


def _sampled_for(state: AuditState, contest: Contest) -> Iterable[Place]:
    runs = contest_runs.runs_read(state, contest, state.decided_round)
    return {drawn.place: None for run in runs.values() for drawn in run}


def _write_in_doubts(state: AuditState, contest: Contest) -> Iterator[str]:
    """Write-ins that the boards found to be strong, where the risk or the count cannot say so."""
    verdict, votes = state.verdicts.get(contest.name), Counter[str]()
    if verdict is None or (contest.write_ins is None and WRITE_IN in contest.choices):
        return
    if contest.write_ins and verdict.decision == "confirm":
        return
    if verdict.result:
        votes.update(verdict.result.votes)
    else:
        pooling = contest.model_copy(update={"write_ins": True})
        for place in _sampled_for(state, contest):
            if tally := state.counts.of(place).get(contest.name):
                votes.update(by_choice(pooling, tally.votes))
            elif isinstance(vote := state.readings.get(place, {}).get(contest.name), tuple):
                votes.update(pooling.cleaning.clean(vote)[:1] if contest.ranked else vote)
    if not votes[WRITE_IN] or (contest.write_ins and verdict.result and verdict.result.winners):
        return
    leaders = sorted(contest.candidates, key=lambda name: -votes[name])[: contest.winners]
    weakest = min(
        (verdict.result or state.election.outcomes[contest.name]).winners or leaders,
        key=votes.__getitem__,
    )
    if 2 * votes[WRITE_IN] >= votes[weakest]:
        tested = "are tested only together" if contest.write_ins else "are not tested"
        yield (
            f'In "{contest.name}" the boards found {votes[WRITE_IN]:,} write-in votes to '
            f"{votes[weakest]:,} for {weakest}, and write-ins {tested}. If one could be elected, "
            f"count the write-ins by name: {_BY_NAME}, and count by hand in a new ledger."
        )


def _polling_warnings(state: AuditState, contest: Contest) -> Iterator[str]:
    """The SPRT gives up on a sample that the counts which it expects make impossible."""
    election, counted = state.election, state.strata_to_count(contest)
    polled = [
        n for n in contest.strata if election.strata[n].kind == "polling" and n not in counted
    ]
    if polled and state.decided_round:
        for strata in filter(None, gather(state, contest, state.decided_round, ())):
            for name, evidence in zip(contest.strata, strata, strict=True):
                if name in polled and contradicts_report(evidence):
                    yield (
                        f'The sample of stratum "{name}" is impossible under its reported results '
                        f'for "{contest.name}", so polling there gives almost no more evidence. '
                        "The way out is to count that stratum, with `suite-ledger hand-count`."
                    )
