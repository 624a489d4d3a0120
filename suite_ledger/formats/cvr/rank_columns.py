"""Ranked contests that an export gives as a contest for each rank, such as "Mayor 2nd Choice"."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from suite_ledger.election.ballots import ABSENT, OVERVOTE, Vote
from suite_ledger.election.names import fold
from suite_ledger.formats.cvr.cards import Cards, Coded, marked_choices, side_by_side
from suite_ledger.formats.cvr.ranks import OVERVOTED, rank_of, trimmed
from suite_ledger.formats.listings import Listing, Wanted, is_yes, people_among, split_vote_for
from suite_ledger.tables.problems import counted

# The name of a contest whose columns are headed only "1st Choice", "2nd Choice" and so on.
UNTITLED = "Ranked contest"
SAYS_RANKED = re.compile(r"\b(ranked|rcv|irv|instant.runoff)\b", re.IGNORECASE)

_ORDINALS = (
    *("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth"),
    *("tenth", "eleventh", "twelfth", "thirteenth", "fourteenth", "fifteenth"),
)
_WORD = "(?:choice|rank|ranking|preference)"
_RANK = re.compile(
    rf"(?<![^\W_])(?:(?P<ordinal>[0-9]{{1,2}}(?:st|nd|rd|th)|{'|'.join(_ORDINALS)})[\s_-]*{_WORD}"
    rf"|{_WORD}[\s_-]*#?(?P<number>[0-9]{{1,2}})(?: of (?P<of>[0-9]{{1,2}}))?)(?![^\W_])",
    re.IGNORECASE,
)
# ES&S gives each rank an id of its own.
_ID = re.compile(r"\s*[(\uff08][0-9]+[)\uff09]$")
_PUNCTUATION = " \t\r\n-\u2013\u2014_,:;"


class RankTitle(NamedTuple):
    contest: str
    rank: int
    # How many ranks it says that there are, or 0.
    ranks: int
    # "2nd Choice" is, and "School Choice 2" may not be.
    is_plainly_a_rank: bool


@lru_cache(maxsize=4096)
def rank_title(title: str) -> RankTitle | None:
    title = split_vote_for(title)[0]
    *_, found = None, *_RANK.finditer(title)
    if not found:
        return None
    word = (found["ordinal"] or found["number"]).lower()
    rank = _ORDINALS.index(word) + 1 if word in _ORDINALS else int(word.rstrip("stndrh"))
    before, after = title[: found.start()], _ID.sub("", title[found.end() :])
    if before.endswith(("(", "[")) and after.startswith((")", "]")):
        before, after = before[:-1], after[1:]
    name = " ".join(filter(None, (part.strip(_PUNCTUATION) for part in (before, after))))
    is_plain = bool(found["ordinal"] or found["of"])
    return RankTitle(name or UNTITLED, rank, int(found["of"] or 0), is_plain)


def with_ranks(wanted: Wanted) -> Wanted:
    """Each rank of a contest that is wanted is wanted too."""

    def is_wanted(title: str) -> bool:
        found = rank_title(title)
        return wanted(title) or bool(found and (found.contest == UNTITLED or wanted(found.contest)))

    return is_wanted


def rankings(ranks: Sequence[Coded[Vote]]) -> Coded[Vote]:
    """One contest, from what is marked at each of its ranks."""
    rows = side_by_side([Coded(list(map(_item, rank.values)), rank.codes) for rank in ranks])
    votes: list[Vote] = [
        ABSENT if row.count(None) == len(row) else trimmed(tuple(item or "" for item in row))
        for row in rows.values
    ]
    return Coded(votes, rows.codes).take(np.arange(len(rows.codes)))


def fullest(sums: Iterable[Counter[str]]) -> Counter[str]:
    """Rows of sums stand for at least as many ballots as any one of their ranks has marks."""
    return max(sums, key=Counter.total)


def _item(vote: Vote) -> str | None:
    return None if vote == ABSENT else OVERVOTED if vote == OVERVOTE else rank_of(vote)


def join_ranks(cards: Cards, *, even_alone: bool = False) -> dict[Listing, Listing]:
    """Put one contest in the place of its ranks. Each is returned with the first of them."""
    firsts = {}
    for ranks in _groups(cards.contests):
        titles = list(ranks.values())
        choices = [choice for part in ranks for choice in part.choices]
        are_measures = any(map(is_yes, choices)) and not people_among(choices)
        if not titles[0].is_plainly_a_rank and (are_measures or not (titles[1:] or even_alone)):
            continue
        parts = sorted(ranks, key=lambda part: ranks[part].rank)
        whole = _listing(parts, titles)
        cards.contests[cards.contests.index(parts[0])] = whole
        cards.contests[:] = [listing for listing in cards.contests if listing not in ranks]
        firsts[whole] = parts[0]
        columns = [cards.votes.pop(part) for part in parts if part in cards.votes]
        sums = [cards.aggregate_votes.pop(p) for p in parts if p in cards.aggregate_votes]
        if len(columns) == len(parts):
            cards.votes[whole] = rankings(columns)
            cards.aggregate_votes |= {whole: fullest(sums)} if sums else {}
            cards.warnings += _doubts(cards.name, whole, columns)
    return firsts


def _groups(listings: Sequence[Listing]) -> list[dict[Listing, RankTitle]]:
    """A rank that comes again begins another contest of that title."""
    groups: list[dict[Listing, RankTitle]] = []
    latest: dict[Hashable, dict[Listing, RankTitle]] = {}
    for listing in listings:
        if not listing.ranked and (title := rank_title(listing.name)):
            key = fold(title.contest), listing.district, listing.party
            if key not in latest or any(title.rank == other.rank for other in latest[key].values()):
                groups.append({})
                latest[key] = groups[-1]
            latest[key][listing] = title
    return groups


def _listing(parts: Sequence[Listing], titles: Sequence[RankTitle]) -> Listing:
    choices = list(dict.fromkeys(choice for part in parts for choice in part.choices))
    whole = replace(parts[0], name=titles[0].contest, ranked=True, ranks=len(parts))
    whole.choices = choices if whole.complete else marked_choices([tuple(choices)])
    whole.votes_allowed, whole.most_counted = None, 0
    whole.fault = next((part.fault for part in parts if part.fault), "")
    if any((part.votes_allowed or 1) > 1 for part in parts):
        whole.fault = "one of its ranks allows several votes"
    stated = max(title.ranks for title in titles)
    whole.fault = missing_rank([title.rank for title in titles], stated) or whole.fault
    return whole


def missing_rank(ranks: Sequence[int], stated: int) -> str:
    """A fault, unless the ranks run from 1 to the last, and to as many as are stated."""
    if min(ranks) < 1:
        return "one of its columns has no rank"
    lacking = (rank for rank in range(1, max(*ranks, stated) + 1) if rank not in ranks)
    return next((f"its rank {rank} is not in the file" for rank in lacking), "")


def _doubts(file: str, listing: Listing, ranks: Sequence[Coded[Vote]]) -> Iterator[str]:
    shown = np.array([np.array([v != ABSENT for v in r.values], bool)[r.codes] for r in ranks])
    if uneven := int((shown.any(axis=0) & ~shown.all(axis=0)).sum()):
        yield (
            f'{file}: on {counted(uneven, "card")}, only some ranks of "{listing.name}" are '
            "filled in. The others are taken as empty ranks, but may be write-ins whose pictures "
            "were lost. Use the file as it was exported, or export write-ins as text."
        )
    if len(ranks) == 1:
        yield f'{file}: "{listing.name}" has only one rank. Check that the export is whole.'
