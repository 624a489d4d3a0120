"""One column of ES&S's table may hold several contests of one title, on different ballot styles."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from itertools import combinations as pairs

import numpy as np

from suite_ledger.election.ballots import ABSENT, Vote
from suite_ledger.formats.cvr.cards import Cards, Coded, Numbers, marked_choices, side_by_side
from suite_ledger.formats.cvr.ranks import names_in
from suite_ledger.formats.listings import Listing, people_among

Style = tuple[str, ...]

# The first that fits is taken, since a precinct may be called Green.
_PARTIES = {
    "DEM": "dem|democrat|democratic|dfl",
    "REP": "rep|republican|gop",
    "LIB": "lib|lbt|libertarian",
    "GRN": "grn|gre|green",
    "CON": "con|cst|constitution|conservative",
}
# So few votes may miss another group's candidates by chance.
_FEW_VOTES = 5
# A candidate with less of a party's votes may have been written in from another's ballot.
_STRAY_SHARE = 0.05


def part_by_style(cards: Cards, columns: Sequence[Coded[str]]) -> None:
    """Part the parties' primaries that share a column, and warn of other lists that never meet."""
    if not columns or not len(cards):
        return
    styles = side_by_side(columns)
    parties = Coded([_party(style) for style in styles.values], styles.codes)
    for listing in list(cards.votes):
        if len(named_here := people_among(listing.choices)) < 2:
            if listing.choices and not named_here:
                cards.warnings += _check_measure(cards, listing, parties)
            continue
        by_party = _people_by(parties, cards.votes[listing])
        lists = list(filter(None, by_party.values()))
        apart = all(one.keys().isdisjoint(other) for one, other in pairs(lists, 2))
        if apart and "" not in by_party and sum(map(_is_telling, lists)) > 1:
            found = _part(cards, listing, parties, sorted(map(str, by_party)))
        else:
            found = [listing]
        named = [_regulars(people) for party, people in by_party.items() if party and people]
        if (len(found) == 1 and len(_joined(named)) > 1) or any(
            _never_meet(styles, cards.votes[each]) for each in found
        ):
            cards.warnings.append(
                f'{cards.name}: "{listing.name}" is read as one contest, but some ballot styles '
                "have other candidates in it than the rest. If it is several parties' primaries or "
                "several districts' contests, its winner may be wrong: export the records with a "
                "title for each."
            )


def _check_measure(cards: Cards, listing: Listing, parties: Coded[str]) -> list[str]:
    """Yes and No tell nothing apart, but a question for everyone is also on no party's ballot."""
    having = (
        sorted(map(str, _people_by(parties, cards.votes[listing]))) if any(parties.values) else []
    )
    if len(having) < 2 or "" in having:
        return []
    return [
        f'{cards.name}: "{listing.name}" is read as one contest, and is only on the ballot styles '
        f"of parties ({', '.join(having)}). If each party has its own question of that name, the "
        "outcome is wrong: export the records with a title for each."
    ]


def _party(style: Style) -> str:
    words = set(re.findall(r"[a-z]+", " ".join(style).casefold()))
    return next((name for name, forms in _PARTIES.items() if words & set(forms.split("|"))), "")


def _people_by(
    groups: Coded[str] | Coded[Style], votes: Coded[Vote]
) -> dict[Hashable, Counter[str]]:
    """The votes of each candidate, in each group of cards that has the contest."""
    people = [people_among(names_in(vote)) for vote in votes.values]
    keys = groups.codes.astype(np.int64) * len(people) + votes.codes
    found: dict[Hashable, Counter[str]] = defaultdict(Counter)
    for key, cards in zip(*(each.tolist() for each in _counted(keys)), strict=True):
        group, vote = divmod(key, len(people))
        if votes.values[vote] != ABSENT:
            theirs = found[groups.values[group]]
            for person in people[vote]:
                theirs[person] += cards
    return found


def _counted(keys: Numbers) -> tuple[Numbers, Numbers]:
    if keys.max(initial=0) > len(keys):
        return np.unique(keys, return_counts=True)
    times = np.bincount(keys)
    return np.flatnonzero(times), times[times > 0]


def _is_telling(people: Counter[str]) -> bool:
    return len(people) > 1 or people.total() >= _FEW_VOTES


def _regulars(people: Counter[str]) -> Counter[str]:
    least = min(_STRAY_SHARE * people.total(), max(people.values()))
    return Counter({person: votes for person, votes in people.items() if votes >= least})


def _never_meet(styles: Coded[Style], votes: Coded[Vote]) -> bool:
    return sum(map(_is_telling, _joined(_people_by(styles, votes).values()))) > 1


def _joined(lists: Iterable[Counter[str]]) -> list[Counter[str]]:
    """The lists added up, wherever they share a candidate."""
    groups: list[Counter[str]] = []
    for people in filter(None, lists):
        met = [group for group in groups if not group.keys().isdisjoint(people)]
        groups = [group for group in groups if group not in met] + [sum(met, people)]
    return groups


def _part(cards: Cards, listing: Listing, parties: Coded[str], names: list[str]) -> list[Listing]:
    votes, parts = cards.votes.pop(listing), []
    for party in names:
        ours = np.array([each == party for each in parties.values]).take(parties.codes)
        codes = np.where(ours, votes.codes.astype(np.int32), len(votes.values))
        used, codes = np.unique(codes, return_inverse=True)
        values: list[Vote] = [*votes.values, ABSENT]
        column = Coded([values[code] for code in used.tolist()], codes)
        choices = marked_choices(vote for vote in column.values if not isinstance(vote, str))
        parts.append(replace(listing, party=party, choices=choices))
        cards.votes[parts[-1]] = column.take(np.arange(len(codes)))
    at = cards.contests.index(listing)
    cards.contests[at : at + 1] = parts
    return parts
