"""What counts of paper show, of a batch or of whole jurisdictions, with the worst of each doubt."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from suite_ledger.audit import format_1
from suite_ledger.audit.committed import Row, add_votes, level_as_tie
from suite_ledger.audit.events import Drawn, Tally
from suite_ledger.audit.state import AuditState
from suite_ledger.election.assertions import Assertion, Outcome
from suite_ledger.election.ballots import WRITE_IN, Place
from suite_ledger.election.contest_rules.outcomes import outcome
from suite_ledger.election.contests import Contest


class HandCount(NamedTuple):
    votes: dict[str, int]
    # Ballots that are missing or disputed.
    unaccounted: int
    # Ballots found beyond the manifest.
    excess: int

    @classmethod
    def of(cls, tally: Tally, ballots: int, seen_beyond: int = 0) -> "HandCount":
        """`seen_beyond` ballots are known to exist besides those of the manifest."""
        missing = max(0, ballots + seen_beyond - tally.ballots_found)
        return cls(tally.votes, tally.no_consensus + missing, max(0, tally.ballots_found - ballots))

    def least_margin(self, assertion: Assertion) -> Fraction:
        """The total score if the unaccounted ballots all hurt, and the excess all helped."""
        return assertion.margin(self.votes, self.unaccounted) - self.excess * assertion.highest


class Tainted(NamedTuple):
    """What one drawn batch shows."""

    # None, in format 1's arithmetic only, where the count breaks its bound.
    taint: Fraction | None
    # The part of the overstatement that the manifest's ballots could not have held.
    beyond: Fraction


def batch_overstatement(contest: Contest, assertion: Assertion, row: Row, tally: Tally) -> Fraction:
    """As tallied: any ballots beyond the manifest are taken at their face."""
    counted = assertion.margin(tally.votes, HandCount.of(tally, row.batch.ballots).unaccounted)
    return assertion.margin(row.totals[contest.name]) - counted


def tainted(state: AuditState, contest: Contest, assertion: Assertion, drawn: Drawn) -> Tainted:
    election = state.election
    row = election.rows(drawn.stratum)[drawn.number - 1]
    tally, ballots = state.tallies[drawn.place][contest.name], row.batch.ballots
    reported = assertion.margin(row.totals[contest.name])
    own = reported - ballots * assertion.lowest
    reach = election.reach(drawn.stratum, contest, assertion)
    assert reach is not None
    bound = reach.factor * election.bounds(drawn.stratum).of(drawn.number)
    if election.format == 1:
        found = batch_overstatement(contest, assertion, row, tally)
        whole = found <= bound and contest.could_have(tally.votes, ballots)
        return Tainted(found / bound if whole else None, max(found - own, Fraction(0)))
    found = reported - HandCount.of(tally, ballots).least_margin(assertion)
    return Tainted(min(found, own, bound) / bound, max(found - own, Fraction(0)))


def overfull_batches(state: AuditState, stratum: str) -> dict[Place, int]:
    """The ballots beyond the manifest in each batch that has been counted and has any."""
    election, found = state.election, {}
    for drawn in state.draws_in(stratum) if election.strata[stratum].kind == "batch" else ():
        listed = election.rows(stratum)[drawn.number - 1].batch.ballots
        for tally in state.tallies.get(drawn.place, {}).values():
            if tally.ballots_found > listed:
                found[drawn.place] = tally.ballots_found - listed
    return found


def hand_count(state: AuditState, contest: Contest, strata: Sequence[str]) -> HandCount:
    """The sum of the tallies recorded so far for these strata's jurisdictions."""
    parts = []
    for name in (name for name in strata if name in state.strata_to_count(contest)):
        seen: Counter[str] = Counter()
        for place, extra in overfull_batches(state, name).items() if state.format > 1 else ():
            seen[place.jurisdiction] += extra
        for each in state.election.strata[name].jurisdictions:
            if tally := state.tallies.get(Place(name, each.name), {}).get(contest.name):
                parts.append(HandCount.of(tally, each.ballots, seen[each.name]))
    return HandCount(
        add_votes(part.votes for part in parts),
        sum(part.unaccounted for part in parts),
        sum(part.excess for part in parts),
    )


def unplaced(state: AuditState, contest: Contest, stratum: str) -> int:
    """The votes that the stratum's files show, and that are on no ballot of its manifests."""
    jurisdictions = state.election.strata[stratum].jurisdictions
    logged = sum(each.unplaced.get(contest.name, 0) for each in jurisdictions)
    if state.format > state.inputs_format:
        return max(logged, format_1.unplaced(state.election, contest, stratum))
    return logged


def full_count(state: AuditState, contest: Contest) -> HandCount:
    """Of every stratum. A vote that was never placed on paper is one more missing ballot."""
    count = hand_count(state, contest, contest.strata)
    missing = sum(unplaced(state, contest, name) for name in contest.strata)
    return count._replace(unaccounted=count.unaccounted + missing)


def counted_outcome(state: AuditState, contest: Contest) -> Outcome:
    """A count settles a contest only if its outcome survives the worst of every doubt."""
    count = full_count(state, contest)
    if state.format == 1:
        return level_as_tie(outcome(contest, count.votes))
    if contest.write_ins is None and count.votes.get(WRITE_IN):
        contest = contest.model_copy(update={"write_ins": True})
    found = outcome(contest, count.votes)
    survives = all(each.holds(count.least_margin(each)) for each in found.assertions)
    if survives or not (count.unaccounted or count.excess):
        return found
    return Outcome("unresolved", (), found.assertions, True)
