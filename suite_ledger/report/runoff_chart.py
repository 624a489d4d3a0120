"""Where the picture of an instant runoff's rounds puts its bars. The template draws them as SVG."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from suite_ledger.election.preferences import Round, condensed

ROW_HEIGHT = 42


class Gain(NamedTuple):
    """The votes that a candidate gained in one round. Lengths are in percent of the longest bar."""

    round: int
    votes: int
    start: float
    width: float


class Bar(NamedTuple):
    name: str
    # In each round that it was in.
    votes: list[int]
    gains: list[Gain]
    fate: str


class Runoff(NamedTuple):
    bars: list[Bar]
    # By round, the ballots that had a first choice and rank nobody who is left.
    exhausted: list[int]
    # The cards that count for nobody even in the first round.
    uncounted: int


def runoff(rounds: Sequence[Round], winners: Sequence[str], cards: int) -> Runoff:
    """A bar for each candidate, the last to go first. Rounds are as officials publish them."""
    shown = condensed(rounds)
    scale = 100 / max(1, *shown[-1].values(), *shown[0].values())

    def bar(name: str) -> Bar:
        votes = [each[name] for each in shown if name in each]
        gains = [
            Gain(number, now - then, round(then * scale, 2), round((now - then) * scale, 2))
            for number, (then, now) in enumerate(pairwise([0, *votes]), 1)
            if now > then
        ]
        fate = "in the last round" if len(votes) == len(shown) else f"out after round {len(votes)}"
        return Bar(name, votes, gains, "the winner" if name in winners else fate)

    bars = sorted(map(bar, shown[0]), key=lambda each: (-len(each.votes), -each.votes[-1]))
    first = sum(shown[0].values())
    return Runoff(bars, [first - sum(each.values()) for each in shown], max(0, cards - first))
