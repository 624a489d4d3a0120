"""Contests that are kept apart, and may be one contest in two spellings."""

import re
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from suite_ledger.election.names import fold
from suite_ledger.formats.meeting import meeting
from suite_ledger.formats.toml_lines import as_toml
from suite_ledger.intake.contest_checks import listing_both
from suite_ledger.intake.contest_names import Claims, Sighting
from suite_ledger.intake.file_contests import FileContest, signs_conflict
from suite_ledger.intake.like_names import (
    are_mostly_alike,
    joining_names,
    own_words,
    person_in,
    words_in,
)
from suite_ledger.intake.seat_titles import NUMBERS
from suite_ledger.tables.problems import quoted

_NOISE = re.compile(
    r"no|nos|nr|num|number|the|of|for|to|ballot|proposed|state|statewide|statutory"
    r"|const|constitution|constitutional"
)
_SHORT = {
    "amendment": "amend|amdt|amnd|amd",
    "proposition": "prop",
    "question": "q|ques|quest",
    "referendum": "ref",
    "initiative": "init",
    "measure": "meas",
    "district": "dist",
    "county": "co|cnty",
    "township": "twp",
    "senate": "sen|senator",
    "representative": "rep",
}
_MEANT = {short: word for word, forms in _SHORT.items() for short in forms.split("|")} | {
    word: str(number) for word, number in NUMBERS.items()
}


class _Signs(NamedTuple):
    contest: FileContest
    people: frozenset[str]
    title: str
    # The title less what follows a dash or a colon, as "Amendment 3" of "Amendment 3: Parks".
    head: str


def twins(
    contests: Mapping[str, Sequence[Sighting]], apart: Container[tuple[str, str]] = ()
) -> list[list[str]]:
    """The names of contests that look like one, in groups. Some pairs are known to be `apart`."""
    index: dict[str, dict[tuple[object, ...], tuple[str, _Signs]]] = defaultdict(dict)
    for name, found in contests.items():
        for contest in (each.contest for each in found if each.contest.has_votes):
            signs = _signs(contest)
            same = name, contest.key, signs.people, contest.first.district, contest.first.party
            words = set[str]().union(*own_words(contest.choices).values())
            near_names = (f"{signs.title}: {word}" for word in sorted(words))
            for sign in (*(signs.people or (signs.title, signs.head)), *near_names):
                index[sign].setdefault(same, (name, signs))
    pairs = {
        (name, other_name): None
        for near in index.values()
        for (name, one), (other_name, other) in combinations(near.values(), 2)
        if name != other_name and _look_alike(one, other)
        if (name, other_name) not in apart and (other_name, name) not in apart
    }
    groups = ({name for pair in group for name in pair} for group in meeting(pairs, set))
    return [[name for name in contests if name in group] for group in groups]


def twin_warnings(claims: Claims) -> Iterator[str]:
    """Of the audited contests, beside one another and beside those that are not audited."""
    audited = {f'"{name}"': claim.taken for name, claim in claims.by_contest.items()}
    # `IsWholeContest` weighs these beside the contest that leaves them out, but beside no other.
    left_by: dict[FileContest, list[str]] = defaultdict(list)
    for name, claim in claims.by_contest.items():
        for each in (*claim.passed_over, *claim.outside):
            left_by[each.contest].append(f'"{name}"')
    known = {*left_by, *(s.contest for same in claims.localised.values() for s in same)}
    contests, apart = dict(audited), set[tuple[str, str]]()
    for each in (s for s in claims.strays if s.contest.people or s.contest not in known):
        owners = left_by.get(each.contest, [])
        where = f"{each.contest.first.where}, " if owners else ""
        name = f'"{each.contest.qualified(each.contest.title)}" ({where}not audited)'
        contests.setdefault(name, []).append(each)
        apart |= {(owner, name) for owner in owners}
    titles = {
        name: {fold(name[1:].rpartition('"')[0]), *(each.contest.key for each in found)}
        for name, found in contests.items()
    }
    apart |= {
        (f'"{wish.name}"', name)
        for wish in claims.wishes
        for other in wish.apart_from
        for name in contests
        if fold(other) in titles[name]
    }
    for first, *others in twins(contests, apart):
        if first in audited:
            more = f" and {len(others) - 3:,} more" if others[3:] else ""
            yield f"{first} and {', '.join(others[:3])}{more} " + doubt(
                contests[first], [each for name in others for each in contests[name]]
            )


def doubt(ours: Sequence[Sighting], theirs: Sequence[Sighting]) -> str:
    """Why they look like one, and how to join them. It follows their names."""
    mine, first = ours[0].contest, theirs[0].contest
    reason = "nearly the same title"
    if first.people:
        is_most = mine.shares_most(first.people)
        reason = "most of the same candidates" if is_most else "candidates who may be the same"
    titles = list(dict.fromkeys(each.contest.title for each in theirs))[:3]
    keys, here = {each.contest.key for each in ours}, {each.place.name for each in ours}
    places = dict.fromkeys(each.place.name for each in theirs if each.place.name not in here)
    new = [title for title in titles if fold(title) not in keys]
    has_namesakes = any(c.key == s.contest.key and c is not s.contest for s in ours for c in s.file)
    steps = [
        f"give the first aliases = {as_toml(new)}" if new else "keep the first",
        f'add {quoted(places, 4)} to any "jurisdictions" that it has' if places else "",
        'remove any "with_choice" or "occurrence" from it' if has_namesakes else "",
        *listing_both([each.contest for each in (*ours, *theirs) if has_namesakes]),
        joining_names(mine.choices, first.choices),
    ]
    return (
        f"have {reason} ({mine.first.where}; {first.first.where}), but are kept apart. "
        "If they are one contest, its margin and perhaps its winner are wrong: in audit.toml, "
        f"{', '.join(filter(None, steps))}, and keep no other table for it. "
        f"If they are not, give it apart_from = {as_toml(titles)}."
    )


def _look_alike(one: _Signs, other: _Signs) -> bool:
    """Of two that share a candidate, a title and part of a name, or the start of a title."""
    if signs_conflict(one.contest, other.contest):
        return False
    same_title = one.title in (other.title, other.head) or other.title == one.head
    if not one.people:  # Measures of the very same title are parted by their jurisdictions.
        return same_title and not other.people and one.contest.key != other.contest.key
    if one.people.isdisjoint(other.people):
        return same_title and are_mostly_alike(one.contest.choices, other.contest.choices)
    # Beside a candidate in common, "Bob Ray" is taken for "Robert Ray".
    common = one.people & other.people
    words = _words_of(other.people - common) - _words_of(common)
    shared = len(common) + sum(not words.isdisjoint(p.split()) for p in one.people - common)
    # One person may well stand for two offices.
    return same_title or (shared > 1 and 2 * shared > min(len(one.people), len(other.people)))


def _words_of(people: frozenset[str]) -> set[str]:
    return {word for person in people for word in person.split()}


def _signs(contest: FileContest) -> _Signs:
    people = frozenset(filter(None, map(person_in, contest.choices)))
    head = re.split(r" [-\u2013\u2014] |[:,(]", contest.title)[0]
    numbered = re.search(r"[0-9]|\b[A-Z]{1,2}\s*$", head)
    return _Signs(
        contest, people, _plain(contest.title), _plain(head if numbered else contest.title)
    )


@lru_cache(maxsize=65536)
def _plain(title: str) -> str:
    words = words_in(re.sub(r"(?i)united states|\bu\. ?s\b", "us", title))
    return " ".join(_MEANT.get(w, w.lstrip("0")) for w in words if not _NOISE.fullmatch(w))
