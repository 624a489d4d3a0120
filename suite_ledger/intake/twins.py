"""Contests that are kept apart, and may be one contest in two spellings."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from suite_ledger.election.names import fold
from suite_ledger.formats.listings import people_among
from suite_ledger.formats.meeting import meeting
from suite_ledger.formats.toml_lines import as_toml
from suite_ledger.intake.contest_names import Claims, Sighting
from suite_ledger.intake.file_contests import FileContest, signs_conflict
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
            for sign in signs.people or (signs.title, signs.head):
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
    known = {s.contest for c in claims.by_contest.values() for s in (*c.passed_over, *c.outside)}
    known |= {s.contest for same in claims.localised.values() for s in same if not s.contest.people}
    contests = dict(audited)
    for each in (each for each in claims.strays if each.contest not in known):
        name = each.contest.qualified(each.contest.title)
        contests.setdefault(f'"{name}" (not audited)', []).append(each)
    titles = {
        name: {fold(name[1:].rpartition('"')[0]), *(each.contest.key for each in found)}
        for name, found in contests.items()
    }
    apart = {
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
    first = theirs[0].contest
    reason = "most of the same candidates" if first.people else "nearly the same title"
    titles = list(dict.fromkeys(each.contest.title for each in theirs))[:3]
    here = {each.place.name for each in ours}
    places = dict.fromkeys(each.place.name for each in theirs if each.place.name not in here)
    also = f', add {quoted(places, 4)} to any "jurisdictions" that it has' if places else ""
    return (
        f"have {reason} ({ours[0].contest.first.where}; {first.first.where}), but are kept apart. "
        "If they are one contest, its margin and perhaps its winner are wrong: in audit.toml, give "
        f"the first aliases = {as_toml(titles)}{also}, and keep no other table for it. "
        f"If they are not, give it apart_from = {as_toml(titles)}."
    )


def _look_alike(one: _Signs, other: _Signs) -> bool:
    """Of two that share a candidate or, having none, the start of a title."""
    if signs_conflict(one.contest, other.contest):
        return False
    same_title = one.title in (other.title, other.head) or other.title == one.head
    if not one.people:  # Measures of the very same title are parted by their jurisdictions.
        return same_title and not other.people and one.contest.key != other.contest.key
    # Beside a candidate in common, "Bob Ray" is taken for "Robert Ray".
    common = one.people & other.people
    words = _words_of(other.people - common) - _words_of(common)
    shared = len(common) + sum(not words.isdisjoint(p.split()) for p in one.people - common)
    # One person may well stand for two offices.
    return same_title or (shared > 1 and 2 * shared > min(len(one.people), len(other.people)))


def _words_of(people: frozenset[str]) -> set[str]:
    return {word for person in people for word in person.split()}


def _signs(contest: FileContest) -> _Signs:
    people = frozenset(filter(None, map(_person, contest.choices)))
    head = re.split(r" [-\u2013\u2014] |[:,(]", contest.title)[0]
    numbered = re.search(r"[0-9]|\b[A-Z]{1,2}\s*$", head)
    return _Signs(
        contest, people, _plain(contest.title), _plain(head if numbered else contest.title)
    )


def _words(text: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return re.findall(r"\d+|[^\W\d_]+", "".join(c for c in letters if not unicodedata.combining(c)))


@lru_cache(maxsize=65536)
def _plain(title: str) -> str:
    words = _words(re.sub(r"(?i)united states|\bu\. ?s\b", "us", title))
    return " ".join(_MEANT.get(w, w.lstrip("0")) for w in words if not _NOISE.fullmatch(w))


@lru_cache(maxsize=65536)
def _person(choice: str) -> str:
    """The same for "Lee, Ann" and "DEM Ann B. Lee (12)"."""
    if not people_among([choice]):
        return ""
    words = _words(re.sub(r"^[A-Z]{3} (?=.*[a-z])|^(DEM|REP) |\(\w+\)$", "", choice))
    whole = [word for word in words if word[1:] or word.isdigit()]
    return " ".join(sorted(whole if whole[1:] else words))
