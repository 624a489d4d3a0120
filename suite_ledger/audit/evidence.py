"""Score the sample. This is the only place where readings become numbers."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import groupby
from typing import NamedTuple

from suite_ledger.audit.election import Election, Row, add_votes
from suite_ledger.audit.events import Drawn, Tally
from suite_ledger.audit.state import AuditState
from suite_ledger.election.assertions import Assertion
from suite_ledger.election.ballots import Place, Vote
from suite_ledger.election.contests import Contest
from suite_ledger.risk.evidence import Draws, Evidence


class HandCount(NamedTuple):
    votes: dict[str, int]
    unaccounted: int
    # Ballots found beyond the manifest.
    excess: int

    def least_margin(self, assertion: Assertion) -> Fraction:
        """The total score if the unaccounted ballots all hurt, and the excess all helped."""
        return assertion.margin(self.votes, self.unaccounted) - self.excess * assertion.highest


def reported(election: Election, contest: Contest, assertion: Assertion, name: str) -> Evidence:
    """A stratum before any ballot is drawn."""
    stratum = election.strata[name]
    winner, loser = assertion.sides(stratum.totals[contest.name])
    batch_bound = None
    if stratum.kind == "batch":
        margin = assertion.margin(election.totals[contest.name])
        batch_bound = float(margin * election.bounds(name).total)
    return Evidence(
        stratum.test,
        stratum.ballots,
        winner,
        loser,
        highest=float(assertion.highest),
        lowest=float(assertion.lowest),
        overlapping=contest.votes_allowed > 1,
        gamma=float(stratum.gamma),
        batch_bound=batch_bound,
    )


def gather(
    state: AuditState, contest: Contest, through_round: int, counted: Collection[str]
) -> list[list[Evidence] | None]:
    """For each assertion, each stratum's evidence; None where the batch bounds do not cover it."""
    election = state.election
    sampled = contest in state.sampled_contests
    samples = {
        name: [drawn for drawn in state.draws_in(name) if sampled and drawn.round <= through_round]
        for name in contest.strata
    }
    batch_strata = [name for name in contest.strata if election.strata[name].kind == "batch"]
    return [
        [
            _evidence(state, contest, index, name, samples[name], name in counted)
            for name in contest.strata
        ]
        if len(counted) == len(contest.strata)
        or all(election.is_bounded(name, contest, assertion) for name in batch_strata)
        else None
        for index, assertion in enumerate(election.outcomes[contest.name].assertions)
    ]


def _evidence(
    state: AuditState, contest: Contest, index: int, name: str, draws: list[Drawn], counted: bool
) -> Evidence:
    election = state.election
    assertion = election.outcomes[contest.name].assertions[index]
    broken = False
    if election.strata[name].kind == "batch":
        taints = [taint(state, contest, assertion, drawn) for drawn in draws]
        broken = None in taints
        values = [1.0 if each is None else float(each) for each in taints]
    else:
        values = list(_ballot_values(state, contest, assertion, draws))
    overstatement, doubtful = None, 0
    if counted:
        found = hand_count(state, contest, [name])
        declared = assertion.margin(election.strata[name].totals[contest.name])
        overstatement = float(declared - found.least_margin(assertion))
        doubtful = found.unaccounted + found.excess
    bets = _bets(state, contest, index, name, len(values))
    runs = groupby(zip(values, bets, strict=True))
    return replace(
        reported(election, contest, assertion, name),
        draws=tuple(Draws(value, len(list(run)), bet) for (value, bet), run in runs),
        bound_broken=broken,
        counted=overstatement,
        doubtful=doubtful,
    )


def _ballot_values(
    state: AuditState, contest: Contest, assertion: Assertion, draws: Sequence[Drawn]
) -> Iterator[float]:
    @cache
    def value(record: Vote | None, paper: Vote) -> float:
        score = assertion.score(paper)
        return float(score if record is None else assertion.score(record) - score)

    compared = bool(draws) and state.election.strata[draws[0].stratum].kind == "comparison"
    for place in (drawn.place for drawn in draws):
        record = state.records[place][contest.name] if compared else None
        yield value(record, state.readings[place][contest.name])


def _bets(state: AuditState, contest: Contest, index: int, name: str, draws: int) -> list[float]:
    if not (state.blocks and draws):
        return [0.0] * draws
    first, step = (
        float(block.bets[contest.name][index][name])
        for block in (state.blocks.first, state.blocks.step)
    )
    in_first = min(draws, state.blocks.first.sizes[name])
    return [first] * in_first + [step] * (draws - in_first)


def unaccounted(tally: Tally, ballots: int) -> int:
    """Ballots that get the lowest score: those disputed, and any shortfall from the manifest."""
    return tally.no_consensus + max(0, ballots - tally.ballots_found)


def batch_overstatement(contest: Contest, assertion: Assertion, row: Row, tally: Tally) -> Fraction:
    counted = assertion.margin(tally.votes, unaccounted(tally, row.batch.ballots))
    return assertion.margin(row.totals[contest.name]) - counted


def taint(
    state: AuditState, contest: Contest, assertion: Assertion, drawn: Drawn
) -> Fraction | None:
    """A batch's overstatement over V over its bound; None if its count breaks the bound."""
    election = state.election
    row = election.rows(drawn.stratum)[drawn.number - 1]
    tally = state.tallies[drawn.place][contest.name]
    margin = assertion.margin(election.totals[contest.name])
    bound = margin * election.bounds(drawn.stratum).of(drawn.number)
    found = batch_overstatement(contest, assertion, row, tally) / bound
    return found if found <= 1 and contest.could_have(tally.votes, row.batch.ballots) else None


def hand_count(state: AuditState, contest: Contest, strata: Sequence[str]) -> HandCount:
    """The sum of the tallies recorded so far for these strata's jurisdictions."""
    tallies = [
        (tally, jurisdiction.ballots)
        for name in strata
        for jurisdiction in state.election.strata[name].jurisdictions
        if (tally := state.tallies.get(Place(name, jurisdiction.name), {}).get(contest.name))
    ]
    return HandCount(
        add_votes(tally.votes for tally, _ in tallies),
        sum(unaccounted(*pair) for pair in tallies),
        sum(max(0, tally.ballots_found - ballots) for tally, ballots in tallies),
    )
