"""A ranked vote: its notation, and the one function that cleans it.

A ranking holds the marks as they are on the paper, one item for each rank: a choice, `-` for an
empty rank, `Alder|Birch` for an overvoted one, or `overvote` where a record gives no names. Written
out, its ranks are joined by ` > `.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Final, Literal

from suite_ledger.election.ballots import (
    ABSENT,
    INVALID_WRITE_IN,
    NO_CONSENSUS,
    NOT_FOUND,
    OVERVOTE,
    WRITE_IN,
)
from suite_ledger.election.names import fold, suggestion

Ranking = tuple[str, ...]
# Ballots by their ranking.
Rankings = Mapping[Ranking, int]

EMPTY: Final = "-"
MOST_RANKS = 500
_WORDS = {
    fold(word)
    for word in (EMPTY, OVERVOTE, ABSENT, NOT_FOUND, NO_CONSENSUS, INVALID_WRITE_IN, "blank")
}


@dataclass(frozen=True)
class Cleaning:
    """How a contest's law turns marks into an order of candidates."""

    overvote: Literal["exhaust", "skip"]
    # The empty ranks in a row that are passed over.
    skips: int | Literal["any"]
    repeat: Literal["ignore", "exhaust"]
    # Whether an unlisted write-in can win. If not, a rank that holds one is passed over.
    write_ins: bool = True

    def clean(self, ranking: Ranking) -> Ranking:
        """The candidates that the ballot can count for, in order. Two write-ins are no repeat."""
        order: list[str] = []
        seen, empty = set(), 0
        for rank in ranking:
            empty = empty + 1 if rank == EMPTY else 0
            if empty:
                ends = self.skips != "any" and empty > self.skips
            elif rank == OVERVOTE or "|" in rank:
                ends = self.overvote == "exhaust"
            elif rank == WRITE_IN:
                ends = False
                order += [rank] * self.write_ins
            else:
                ends = rank in seen and self.repeat == "exhaust"
                order += [rank] * (rank not in seen)
                seen.add(rank)
            if ends:
                break
        return tuple(order)

    def clean_all(self, rankings: Iterable[tuple[Ranking, int]]) -> Counter[Ranking]:
        """Ballots by their cleaned ranking, without those that count for nobody."""
        cleaned: Counter[Ranking] = Counter()
        for ranking, ballots in rankings:
            if ballots and (order := self.clean(ranking)):
                cleaned[order] += ballots
        return cleaned


def is_ambiguous(name: str) -> bool:
    """Whether a choice's name could not be told from the notation around it."""
    folded = fold(name)
    return name != name.strip() or folded in _WORDS or ">" in folded or "|" in folded


def write_ranking(ranking: Ranking) -> str:
    """Empty for a blank."""
    return " > ".join(ranking)


def parse_ranking(text: str) -> Ranking:
    """The ranks as they are written. `ranking_problems` checks them."""
    if not text.strip():
        return ()
    return tuple("|".join(map(str.strip, rank.split("|"))) for rank in text.split(">"))


def ranking_problems(ranking: Ranking, choices: Sequence[str]) -> Iterator[str]:
    if len(ranking) > MOST_RANKS:
        yield f"a ranking has at most {MOST_RANKS} ranks."
        return
    for names in (rank.split("|") for rank in ranking if rank not in (EMPTY, OVERVOTE)):
        for name in names:
            if not name:
                yield f'a rank has no name. Write "{EMPTY}" for an empty rank.'
            elif name not in choices:
                yield f'"{name[:200]}" is not a choice.{suggestion(name[:200], choices)}'
        listed = [name for name in names if name != WRITE_IN]
        if len(set(listed)) < len(listed):
            yield "a choice is named twice in one rank. Name each once."


def tidy_ranking(ranking: Ranking, choices: Sequence[str]) -> Ranking:
    """The one form that is logged, of a ranking with no problems."""
    ranks = [
        "|".join(sorted(rank.split("|"), key=choices.index)) if "|" in rank else rank
        for rank in ranking
    ]
    while ranks and ranks[-1] == EMPTY:
        ranks.pop()
    return tuple(ranks)
