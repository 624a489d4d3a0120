"""Where the picture of an instant runoff's rounds puts its bars. The template draws them."""

from collections.abc import Sequence
from typing import NamedTuple

from suite_ledger.election.preferences import Round, condensed


class Bar(NamedTuple):
    name: str
    votes: int
    gained: int
    # In percent of the longest bar: the votes that it had before this round, and those it gained.
    kept_width: float
    gained_width: float
    fate: str


class Panel(NamedTuple):
    number: int
    bars: list[Bar]
    # Ballots that counted in the first round, and rank nobody who is still left.
    exhausted: int


def panels(rounds: Sequence[Round], winners: Sequence[str]) -> list[Panel]:
    """One for each round, on one scale. All who together trail the next go out at once."""
    shown = condensed(rounds)
    longest = max(1, *shown[-1].values(), *shown[0].values())
    found = []
    for index, votes in enumerate(shown):
        before, last = shown[max(0, index - 1)], index == len(shown) - 1
        bars = [
            Bar(
                name,
                votes[name],
                votes[name] - before[name],
                round(100 * before[name] / longest, 2),
                round(100 * (votes[name] - before[name]) / longest, 2),
                ("wins" * (name in winners)) if last else "out" * (name not in shown[index + 1]),
            )
            for name in sorted(votes, key=lambda name: -votes[name])
        ]
        found.append(Panel(index + 1, bars, sum(shown[0].values()) - sum(votes.values())))
    return found
