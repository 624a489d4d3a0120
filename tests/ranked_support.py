"""Ranked contests for tests and benchmarks, and an instant runoff worked out by brute force."""

import json
from collections import Counter
from itertools import permutations

from suite_ledger.election.contests import Contest
from suite_ledger.election.preferences import Preferences
from suite_ledger.election.rankings import parse_ranking

RULES = {"ranked": "irv", "overvote": "exhaust", "skips": 1, "repeat": "ignore"}
WRITE_IN = "Write-in"


def contest(choices, **keys):
    usual = {"name": "Mayor", "risk_limit": "0.05", "strata": ("all",), "write_ins": False}
    return Contest(choices=tuple(choices), **(usual | keys))


def ballots(choices, counts, **keys):
    """`counts` is keyed by rankings, as tuples or in the notation."""
    rankings = {parse_ranking(r) if isinstance(r, str) else r: n for r, n in counts.items()}
    return Preferences(contest(choices, **(RULES | keys)), rankings)


def published(path):
    """A reference file's content, its candidates, its rankings, and the keys of its rules."""
    data = json.loads(path.read_text("utf-8"))
    raw = "rules" in data
    names = [WRITE_IN if raw and name == "UWI" else str(name) for name in data["candidates"]]
    marks = dict(enumerate(names)) | {-1: "-", -2: "overvote"}
    rankings = Counter()
    for times, ranks in data["ballots"]:
        rankings[tuple(marks[rank] for rank in ranks)] += times
    skipped = raw and data["rules"]["overvoteRule"] == "alwaysSkipToNextRank"
    return data, names, rankings, RULES | {"overvote": "skip" if skipped else "exhaust"}


def votes_among(rankings, left):
    votes = dict.fromkeys(left, 0)
    for ranking, times in rankings.items():
        if first := next((name for name in ranking if name in left), None):
            votes[first] += times
    return votes


def possible_winners(rankings, left):
    """Whoever wins under some way of breaking the ties."""
    if len(left) == 1:
        return set(left)
    votes = votes_among(rankings, left)
    last = [name for name in left if votes[name] == min(votes.values())]
    return {w for out in last for w in possible_winners(rankings, set(left) - {out})}


def other_orders(names, winner):
    return [order for order in permutations(names) if order[-1] != winner]


def contradicts(claim, order):
    at = order.index(claim.winner)
    return set(claim.among) == set(order[at:]) if claim.among else at < order.index(claim.loser)


def best_margin(rankings, names, winner):
    """The least, over every order with another winner, of the best margin that contradicts it."""
    first = votes_among(rankings, names)

    def against(order, at):
        out, votes = order[at], votes_among(rankings, order[at:])
        never = (first[out] - votes_among(rankings, {out, c})[c] for c in order[at + 1 :])
        return max(votes[out] - min(votes.values()), *never)

    steps = range(len(names) - 1)
    return min(max(against(order, at) for at in steps) for order in other_orders(names, winner))


def random_rankings(dice, names, kinds=8, most=12):
    counts = Counter()
    for _ in range(dice.randint(1, kinds)):
        counts[tuple(dice.sample(names, dice.randint(1, len(names))))] += dice.randint(1, most)
    return counts
