"""Tabulating cleaned rankings: first choices, the rounds of an instant runoff, and Borda points."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from suite_ledger.election.ballots import WRITE_IN
from suite_ledger.election.contests import Contest
from suite_ledger.election.rankings import Ranking, Rankings, parse_ranking

# The votes of each choice that is still in the count.
Round = dict[str, int]
# For each choice that comes next on some ballots: how many, and what follows it on them.
_Tree = dict[str, tuple[int, "_Tree"]]


class Preferences:
    """A contest's ballots, given by their raw rankings, once they are cleaned."""

    def __init__(self, contest: Contest, rankings: Rankings) -> None:
        self.contest = contest
        self.orders = contest.cleaning.clean_all(rankings.items())
        # What one pass over them costs.
        self.size = sum(map(len, self.orders)) + len(contest.runners)
        self._tree: _Tree = {}
        for order, ballots in self.orders.items():
            tree = self._tree
            for choice in order:
                before, rest = tree.get(choice) or (0, {})
                tree[choice] = before + ballots, rest
                tree = rest
        self._tallies: dict[frozenset[str], Round] = {}

    @classmethod
    def of_tally(cls, contest: Contest, votes: Mapping[str, int]) -> "Preferences":
        """From a hand count, which is keyed by rankings in the notation."""
        rankings: Counter[Ranking] = Counter()
        for text, ballots in votes.items():
            rankings[parse_ranking(text)] += ballots
        return cls(contest, rankings)

    def tally(self, continuing: Collection[str]) -> Round:
        """Each ballot counts for the first of these that it ranks. The answer is shared."""
        if (key := frozenset(continuing)) not in self._tallies:
            votes = {choice: 0 for choice in self.contest.runners if choice in key}
            passed_over = [self._tree]
            while passed_over:
                for choice, (ballots, rest) in passed_over.pop().items():
                    if choice in votes:
                        votes[choice] += ballots
                    elif rest:
                        passed_over.append(rest)
            self._tallies[key] = votes
        return self._tallies[key]

    def first_choices(self) -> dict[str, int]:
        """For every choice of the contest: these are its totals."""
        first = {choice: ballots for choice, (ballots, _) in self._tree.items()}
        return dict.fromkeys(self.contest.choices, 0) | first

    def least_leads(self) -> dict[tuple[str, str], int]:
        """For each candidate and other runner, the margin of "never eliminated before"."""
        ranked: Counter[str] = Counter()
        above: dict[str, Counter[str]] = {choice: Counter() for choice in self.contest.runners}
        for order, ballots in self.orders.items():
            distinct = list(dict.fromkeys(order))
            for place, choice in enumerate(distinct):
                ranked[choice] += ballots
                for higher in distinct[:place]:
                    above[choice][higher] += ballots
        first = self.first_choices()
        return {
            (winner, loser): first[winner] - ranked[loser] + above[loser][winner]
            for winner in self.contest.candidates
            for loser in self.contest.runners
            if winner != loser
        }

    def points(self) -> Round:
        """Borda: of n candidates the first has n - 1 points, the next n - 2, and so on to 0.

        The write-ins have the points of the first of them, which no single one can exceed.
        """
        points = dict.fromkeys(self.contest.runners, 0)
        for order, ballots in self.orders.items():
            for choice, earned in points_of(order, self.contest.top_points).items():
                points[choice] += ballots * earned
        return points

    def rounds(self) -> tuple[Round, ...]:
        """Borda's one round of points, or a runoff that drops one at a time until two are left.

        Unlisted write-ins go first. Of those who are level, the last that the contest lists goes.
        """
        if self.contest.ranked == "borda":
            return (self.points(),)
        written_in = any(WRITE_IN in order for order in self.orders)
        left = [c for c in self.contest.runners if c != WRITE_IN or written_in]
        rounds = [dict(self.tally(left))]
        while len(left) > 2 or WRITE_IN in left:
            left.remove(next_out(rounds[-1], self.contest))
            rounds.append(dict(self.tally(left)))
        return tuple(rounds)


def points_of(order: Ranking, top: int) -> dict[str, int]:
    return {choice: top - place for place, choice in reversed(list(enumerate(order[:top])))}


def next_out(votes: Round, contest: Contest) -> str:
    left = [choice for choice in reversed(contest.runners) if choice in votes]
    return WRITE_IN if WRITE_IN in votes else min(left, key=votes.__getitem__)


def leader(rounds: Sequence[Round], contest: Contest) -> str:
    """Who is left at the end of a runoff."""
    return max((c for c in contest.candidates if c in rounds[-1]), key=rounds[-1].__getitem__)


def condensed(rounds: Sequence[Round]) -> list[Round]:
    """The rounds as officials publish them: all who together trail the next go out at once."""
    kept, size = [], len(rounds[0])
    for votes in rounds:
        if len(votes) > size and votes is not rounds[-1]:
            continue
        kept.append(votes)
        rising = sorted(votes.values())
        hopeless = [n for n in range(1, len(rising) - 1) if sum(rising[:n]) < rising[n]]
        size = len(votes) - (1 if WRITE_IN in votes else max(hopeless, default=1))
    return kept
