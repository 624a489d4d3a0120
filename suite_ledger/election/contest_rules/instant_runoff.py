"""Instant runoff: what a full set of ballots decides, whatever a tie or a doubt turns out to be."""

from suite_ledger.election.assertions import Outcome
from suite_ledger.election.ballots import WRITE_IN
from suite_ledger.election.preferences import Preferences, leader
from suite_ledger.election.sufficiency import walk_back

# The ranks that one walk may read, besides those of a few plain tabulations.
MOST_RANKS_READ = 10_000_000


def most_sets(runners: int, size: int) -> int:
    """How many sets a walk may tabulate, on ballots of this `size`."""
    return min(4 * runners + MOST_RANKS_READ // (size + runners**2), 1 << runners)


def decide(ballots: Preferences, doubt: int = 0) -> Outcome:
    """`doubt` is the most by which any margin could be too high. No assertions are listed."""
    contest = ballots.contest
    if len(contest.runners) == 1:
        return Outcome("uncontested", contest.runners, ())
    rounds = ballots.rounds()
    winner = leader(rounds, contest)
    if _Orders(ballots, doubt).all_end_with(winner):
        return Outcome("won", (winner,), ())
    written_in = sum(n for order, n in ballots.orders.items() if WRITE_IN in order)
    level = len(rounds[-1]) > len(set(rounds[-1].values())) and written_in < rounds[0][winner]
    return Outcome("tie" if not doubt and (level or not written_in) else "unresolved", (), (), True)


class _Orders:
    """The orders of elimination that no assertion with a margin over the doubt contradicts.

    Walking back is quick among many minor candidates, and walking on among many strong ones. Either
    is a proof if it ends within its limit.
    """

    def __init__(self, ballots: Preferences, doubt: int) -> None:
        self._ballots, self._doubt = ballots, doubt
        self._runners = ballots.contest.runners
        self._most = most_sets(len(self._runners), ballots.size)
        self._tabulated: dict[frozenset[str], set[str]] = {}

    def all_end_with(self, winner: str) -> bool:
        return self._walk_back(winner) or self._walk_on(winner)

    def _safe(self, left: frozenset[str]) -> set[str]:
        """Who cannot be last. The write-ins always can."""
        if left not in self._tabulated:
            least = self._ballots.tally(left)
            most = least | self._ballots.tally(left - {WRITE_IN})
            enough = min(most.values()) + self._doubt
            self._tabulated[left] = {c for c, n in least.items() if n > enough and c != WRITE_IN}
        return self._tabulated[left]

    def _walk_back(self, winner: str) -> bool:
        def stays(index: int, bits: int) -> bool:
            if len(self._tabulated) > self._most:
                return True
            left = frozenset(c for i, c in enumerate(self._runners) if bits >> i & 1)
            return self._runners[index] in self._safe(left)

        leads = self._ballots.least_leads()
        pairs = (pair for pair, margin in leads.items() if margin > self._doubt)
        walk = walk_back(self._runners, winner, pairs, stays, self._most + len(self._runners))
        return walk.sufficient and len(self._tabulated) <= self._most

    def _walk_on(self, winner: str) -> bool:
        waiting = [frozenset(self._runners)]
        seen = set(waiting)
        while waiting and len(seen) <= self._most:
            left = waiting.pop()
            if winner not in self._safe(left):
                return False
            after = {left - {choice} for choice in left - self._safe(left) if len(left) > 2} - seen
            seen |= after
            waiting += after
        return not waiting
