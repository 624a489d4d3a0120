"""Which of an export's contests that have one title are one contest.

One contest may have several ids, and be on the cards of several parties. Two contests may share a
title, and even a choice. So they are joined only on evidence, and never if a card has both.
"""

import re
from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass, field

from suite_ledger.election.names import fold
from suite_ledger.formats.listings import is_candidate
from suite_ledger.tables.rows import header_key

_NOBODY = re.compile(
    r"uncommitted|noncommitted.*|uninstructed.*|undecided|nopreference|noneof.*|nocandidate.*"
)
_NO_PARTY = {"nonpartisan", "nonpartisanparty", "nonpartisanballot", "non", "np", "none", "noparty"}
# So few cards may all have marked a candidate whom no card of another party did.
_FEW_CARDS = 5


@dataclass(eq=False)
class Namesake:
    """A contest as the cards of one party show it under one id, or several such that are one."""

    keys: list[Hashable]
    ids: set[str]
    parties: set[str]
    choices: set[str] = field(default_factory=set)
    cards: int = 0
    # What else the export states, such as the district. Two that differ in it are not joined.
    stated: Hashable = None

    @property
    def candidates(self) -> set[str]:
        named = (c for c in self.choices if is_candidate(c))
        return {fold(choice) for choice in named if not _NOBODY.fullmatch(header_key(choice))}

    @property
    def party(self) -> str:
        """The party whose primary this is. A contest on several parties' cards is nobody's."""
        return min(self.parties) if len(set(map(fold, self.parties))) == 1 else ""

    def absorb(self, other: "Namesake") -> None:
        self.keys += other.keys
        self.ids |= other.ids
        self.parties |= other.parties
        self.choices |= other.choices
        self.cards += other.cards


def party_name(name: str) -> str:
    return "" if header_key(name) in _NO_PARTY else name


def distinct_contests(
    namesakes: Iterable[Namesake], together: Collection[tuple[Hashable, Hashable]]
) -> list[Namesake]:
    """`together` holds the pairs of keys that some card has side by side."""

    def may_join(one: Namesake, other: Namesake) -> bool:
        pairs = ((a, b) for a in one.keys for b in other.keys) if together else ()
        met = any(pair in together or pair[::-1] in together for pair in pairs)
        return one.stated == other.stated and not met

    contests: list[Namesake] = []
    # The fullest go first, so that the others are compared with all that is known.
    for found in sorted(namesakes, key=lambda n: (-len(n.choices), -n.cards, sorted(n.ids))):
        if len(same := _same(found, [c for c in contests if may_join(c, found)])) == 1:
            same[0].absorb(found)
        else:
            contests.append(found)
    return contests


def _same(found: Namesake, contests: Sequence[Namesake]) -> list[Namesake]:
    mine = found.candidates
    of_its_id = [contest for contest in contests if contest.ids & found.ids - {""}]
    # A candidate may stand in two parties' primaries, which their ids then tell apart.
    possible = [
        contest
        for contest in contests
        if contest in of_its_id
        or contest.ids | found.ids == {""}
        or not (contest.party and found.party and fold(contest.party) != fold(found.party))
    ]
    if shared := [c for c in of_its_id if mine & c.candidates]:
        return shared
    if of_its_id:
        slight = not mine or (len(mine) == 1 and found.cards < _FEW_CARDS)
        return [contest for contest in of_its_id if slight or not contest.candidates]
    if not found.choices:  # Blanks change no count, whichever contest takes them.
        return possible
    return [contest for contest in possible if 2 * len(mine & contest.candidates) > len(mine)]
