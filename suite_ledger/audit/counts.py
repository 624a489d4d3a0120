"""What counts of paper show, of a batch or of whole jurisdictions, with the worst of each doubt."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from suite_ledger.audit import format_1
from suite_ledger.audit.committed import add_votes, level_as_tie
from suite_ledger.audit.count_book import NOTHING, added
from suite_ledger.audit.events import Tally
from suite_ledger.audit.state import AuditState
from suite_ledger.election.assertions import Assertion, Outcome
from suite_ledger.election.ballots import WRITE_IN, Place
from suite_ledger.election.contest_rules import instant_runoff
from suite_ledger.election.contest_rules.outcomes import outcome
from suite_ledger.election.contests import Contest
from suite_ledger.election.preferences import Preferences


class HandCount(NamedTuple):
    votes: dict[str, int]
    # Ballots that are missing or disputed.
    unaccounted: int
    # Ballots found beyond the manifest.
    excess: int
    # Votes and pending ballots that are known of, and were never among the paper to count.
    absent: int = 0
    # Votes on which a jurisdiction's one tally and its batches' counts cannot both be right.
    contradicted: int = 0

    @property
    def doubtful(self) -> int:
        return self.unaccounted + self.excess + self.absent + self.contradicted

    @classmethod
    def of(cls, tally: Tally, ballots: int, seen_beyond: int = 0) -> "HandCount":
        """`seen_beyond` ballots are known to exist besides those of the manifest."""
        missing = max(0, ballots + seen_beyond - tally.ballots_found)
        return cls(tally.votes, tally.no_consensus + missing, max(0, tally.ballots_found - ballots))

    def least_margin(self, assertion: Assertion) -> Fraction:
        """The total score if the unaccounted ballots all hurt, and the excess all helped."""
        lowest = self.unaccounted + self.absent + self.contradicted
        highest = self.excess + self.contradicted
        return (
            assertion.total(assertion.counted_sides(self.votes), lowest)
            - highest * assertion.highest
        )

    def least_share(self, assertion: Assertion, ballots: int, listed: int) -> Fraction:
        """The least score that `ballots` of the `listed` that were counted together could have."""
        hurting = assertion.counted_sides(self.votes)[1] + self.unaccounted
        others_all_help = self.least_margin(assertion) - (listed - ballots) * assertion.highest
        return max(min(ballots, hurting) * assertion.lowest, others_all_help)


class Tainted(NamedTuple):
    """What one drawn batch shows."""

    # None, in format 1's arithmetic only, where the count breaks its bound.
    taint: Fraction | None
    # The part of the overstatement that the manifest's ballots could not have held.
    beyond: Fraction


def batch_count(state: AuditState, contest: Contest, batch: Place) -> tuple[HandCount, int]:
    """The count that covers a batch, and the ballots that the manifest lists for all of it."""
    group = state.counts.group(batch)
    listed = sum(map(state.election.listed, group))
    seen = state.counts.excess(state.election).batches.get(group[0], 0) if state.format > 1 else 0
    # A batch that is taken out of a joint count is missing until it has its own.
    return HandCount.of(state.counts.of(batch).get(contest.name, NOTHING), listed, seen), listed


def tainted(state: AuditState, contest: Contest, assertion: Assertion, batch: Place) -> Tainted:
    election, none = state.election, Fraction(0)
    if not contest.covers(batch):
        return Tainted(none, none)
    row, (count, listed) = election.row_of(batch), batch_count(state, contest, batch)
    reported, ballots = election.margin(contest, assertion, row), row.batch.ballots
    own = reported - ballots * assertion.lowest
    reach = election.reach(batch.stratum, contest, assertion)
    assert reach is not None
    bound = reach.factor * election.bounds(batch.stratum).of(election.batches(batch.stratum)[batch])
    if len(state.counts.group(batch)) > 1:
        # Mixing could hide an overstated batch behind an understated one.
        found = reported - count.least_share(assertion, ballots, listed)
        return Tainted(min(found, bound) / bound, none)
    if election.format == 1:
        found = reported - assertion.margin(count.votes, count.unaccounted)
        whole = found <= bound and contest.could_have(count.votes, ballots)
        return Tainted(found / bound if whole else None, max(found - own, none))
    found = reported - count.least_margin(assertion)
    return Tainted(min(found, own, bound) / bound, max(found - own, none))


def hand_count(state: AuditState, contest: Contest, strata: Sequence[str]) -> HandCount:
    """The sum of the counts that these strata's jurisdictions have finished so far."""
    election, ordered = state.election, state.strata_to_count(contest)
    places = [p for name in strata if name in ordered for p in election.places_of(contest, name)]
    known = state.counts.excess(election).by_jurisdiction() if places and state.format > 1 else {}
    parts = [
        _with_batches(state, contest, place, tally, known.get(place, 0))
        for place in places
        if (tally := state.jurisdiction_count(contest, place))
    ]
    return HandCount(
        add_votes(part.votes for part in parts),
        sum(part.unaccounted for part in parts),
        sum(part.excess for part in parts),
        contradicted=sum(part.contradicted for part in parts),
    )


def _with_batches(
    state: AuditState, contest: Contest, place: Place, tally: Tally, seen_beyond: int
) -> HandCount:
    """A jurisdiction's count, with the doubts that the counts of its batches raise."""
    election = state.election
    if election.is_by_style(place.stratum) and contest.name not in state.tallies.get(place, {}):
        # Only the cards that list it were read. As many as its bound allows may be elsewhere.
        return HandCount.of(tally, election.bound(contest, place), seen_beyond)
    count = HandCount.of(tally, election.listed(place), seen_beyond)
    if state.format == 1 or election.strata[place.stratum].kind != "batch":
        return count
    firsts = [b for b in election.batches_of(place) if contest.name in state.tallies.get(b, {})]
    batches = [batch_count(state, contest, first)[0] for first in firsts]
    # One batch's excess does not make up for another's shortfall.
    count = count._replace(excess=max(count.excess, sum(each.excess for each in batches)))
    if contest.name not in state.tallies.get(place, {}):
        return count._replace(
            unaccounted=max(count.unaccounted, sum(each.unaccounted for each in batches))
        )
    known = added(state.tallies[first][contest.name] for first in firsts)
    unseen = max(0, tally.ballots_found - known.ballots_found + known.no_consensus)
    fewer, more = (Counter(a.votes) - Counter(b.votes) for a, b in ((known, tally), (tally, known)))
    # A ballot has one vote at most for any choice but the pooled write-ins.
    for_one = sum(max(0, votes - unseen) for choice, votes in more.items() if choice != WRITE_IN)
    in_all = more.total() - unseen * contest.votes_allowed
    return count._replace(contradicted=max(fewer.total(), in_all, for_one))


def unplaced(state: AuditState, contest: Contest, stratum: str) -> int:
    """The votes that the stratum's files or its boards show, and that no draw can reach."""
    jurisdictions = state.election.strata[stratum].jurisdictions
    logged = sum(each.unplaced.get(contest.name, 0) for each in jurisdictions)
    if state.format > state.inputs_format:
        return max(logged, format_1.unplaced(state.election, contest, stratum))
    places = state.election.places_of(contest, stratum) if state.unlisted else ()
    return logged + sum(state.beyond_bound(contest, place) for place in places)


def pending(state: AuditState, contest: Contest, stratum: str) -> int:
    places = state.election.places_of(contest, stratum)
    return sum(state.election.jurisdictions[place[:2]].pending for place in places)


def full_count(state: AuditState, contest: Contest) -> HandCount:
    """Of every stratum."""
    absent = sum(unplaced(state, contest, s) + pending(state, contest, s) for s in contest.strata)
    return hand_count(state, contest, contest.strata)._replace(absent=absent)


def counted_outcome(state: AuditState, contest: Contest) -> Outcome:
    """A count settles a contest only if its outcome survives the worst of every doubt."""
    count = full_count(state, contest)
    if state.format == 1:
        return level_as_tie(outcome(contest, count.votes))
    if contest.write_ins is None and count.votes.get(WRITE_IN):
        contest = contest.model_copy(update={"write_ins": True})
    return outcome_at_worst(contest, count)


def outcome_at_worst(contest: Contest, count: HandCount) -> Outcome:
    ballots = Preferences.of_tally(contest, count.votes) if contest.ranked else None
    if ballots and contest.ranked == "irv":
        # A contradicted vote costs a margin 2, and any other doubt 1.
        return instant_runoff.decide(ballots, count.doubtful + count.contradicted)
    found = outcome(contest, ballots.points() if ballots else count.votes)
    if count.doubtful and not all(a.holds(count.least_margin(a)) for a in found.assertions):
        return Outcome("unresolved", (), found.assertions, True)
    return found
