"""Every count so far: teams' parts, batches counted together, and ballots beyond a manifest."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from suite_ledger.audit.committed import Election, add_votes
from suite_ledger.audit.events import Counted, Tally
from suite_ledger.election.ballots import ABSENT, NO_CONSENSUS, NOT_FOUND, Place, Vote
from suite_ledger.election.contests import Contest
from suite_ledger.election.rankings import write_ranking

NOTHING = Tally(ballots_found=0, no_consensus=0, votes={})


class Excess(NamedTuple):
    """The ballots known to exist beyond the manifests, whichever contest was being counted."""

    batches: dict[Place, int]
    jurisdictions: dict[Place, int]

    def by_jurisdiction(self, leaving: Collection[Place] = ()) -> Counter[Place]:
        """A jurisdiction's own count may have seen the same ballots as its batches' counts."""
        found: Counter[Place] = Counter()
        for batch, ballots in self.batches.items():
            found[Place(*batch[:2])] += 0 if batch in leaving else ballots
        return found | Counter(self.jurisdictions)


@dataclass
class CountBook:
    parts: dict[Place, dict[int, dict[str, Tally]]] = field(default_factory=dict)
    # The sum of each place's parts. Batches that were counted together are under the first.
    tallies: dict[Place, dict[str, Tally]] = field(default_factory=dict)
    # That first batch with the others, and for each of the others the first.
    groups: dict[Place, tuple[Place, ...]] = field(default_factory=dict)
    counted_with: dict[Place, Place] = field(default_factory=dict)
    # The batches that the latest count took out of its group.
    freed: tuple[Place, ...] = ()
    # Each sum as it stood after each event, with the places that it then covered.
    history: list[tuple[tuple[Place, ...], str, Tally]] = field(default_factory=list)
    _excess: dict[int, Excess] = field(default_factory=dict, compare=False, repr=False)

    def add(self, event: Counted) -> None:
        place, before = event.place, self.group(event.place)
        if event.mixed_with:
            for other in self.group(place)[1:]:
                del self.counted_with[other]
            others = [Place(*place[:2], *name) for name in event.mixed_with if name != place[2:4]]
            self.groups[place] = (place, *others)
            self.counted_with |= dict.fromkeys(others, place)
        self.freed = tuple(b for b in before[1:] if event.mixed_with and b not in self.counted_with)
        parts = self.parts.setdefault(place, {})
        parts[event.part] = parts.get(event.part, {}) | event.tallies
        sums = {n: added(p[n] for p in parts.values() if n in p) for n in event.tallies}
        self.tallies[place] = self.tallies.get(place, {}) | sums
        changed = self.tallies[place] if event.mixed_with else sums
        self.history += ((self.group(place), *each) for each in changed.items())

    def group(self, place: Place) -> tuple[Place, ...]:
        """The places that one count covers with this one, beginning with where it is logged."""
        return self.groups.get(self.counted_with.get(place, place), (place,))

    def of(self, place: Place) -> dict[str, Tally]:
        return self.tallies.get(self.counted_with.get(place, place), {})

    def excess(self, election: Election, until: int | None = None) -> Excess:
        """As of the first `until` entries of the history."""
        until = len(self.history) if until is None else until
        if until not in self._excess:
            self._excess[until] = _excess(election, self.history[:until])
        return self._excess[until]


def added(tallies: Iterable[Tally]) -> Tally:
    parts = list(tallies)
    # Not validated: each part was, and their sum may pass the limit on one count.
    return (
        parts[0]
        if len(parts) == 1
        else Tally.model_construct(
            ballots_found=sum(part.ballots_found for part in parts),
            no_consensus=sum(part.no_consensus for part in parts),
            votes=add_votes(part.votes for part in parts),
        )
    )


def tally_of(contest: Contest, readings: Iterable[Vote]) -> Tally:
    """Cards that were read one by one. Only those found with the contest on paper are in it."""
    found = Counter(vote for vote in readings if vote not in (ABSENT, NOT_FOUND))
    votes = Counter(dict.fromkeys(() if contest.ranked else contest.choices, 0))
    for vote, cards in found.items():
        if isinstance(vote, str) or not vote:
            continue
        if contest.ranked:
            votes[write_ranking(vote)] += cards
        elif len(vote) <= contest.votes_allowed:
            votes.update(dict.fromkeys(vote, cards))
    return Tally(ballots_found=found.total(), no_consensus=found[NO_CONSENSUS], votes=dict(votes))


def _excess(election: Election, history: Iterable[tuple[tuple[Place, ...], str, Tally]]) -> Excess:
    fullest: dict[Place, dict[str, Tally]] = {}
    listed: dict[Place, int] = {}
    for group, contest, tally in history:
        ballots = sum(map(election.listed, group))
        # Batches are parted only if their joint count has no excess.
        if ballots < listed.get(group[0], 0):
            del fullest[group[0]]
        listed[group[0]] = ballots
        most = fullest.setdefault(group[0], {}).get(contest, tally)
        if tally.ballots_found >= most.ballots_found or _mends(most, tally, ballots):
            fullest[group[0]][contest] = tally
    found = Excess({}, {})
    for place, tallies in fullest.items():
        if (beyond := max(each.ballots_found for each in tallies.values()) - listed[place]) > 0:
            (found.batches if place.batch else found.jurisdictions)[place] = beyond
    return found


def _mends(earlier: Tally, now: Tally, listed: int) -> bool:
    """Whether a correction undoes a slip. Any other may be a loss, and the ballots stay known.

    It takes no vote away, or it agrees with the manifest and disputes nothing more.
    """
    kept_votes = all(now.votes.get(choice, 0) >= n for choice, n in earlier.votes.items())
    return now.no_consensus <= earlier.no_consensus and (kept_votes or now.ballots_found == listed)
