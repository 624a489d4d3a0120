"""Candidates of two lists who may be the same people, spelt in other ways."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from suite_ledger.formats.listings import people_among
from suite_ledger.formats.toml_lines import as_toml
from suite_ledger.intake.choice_names import resemble

_NO_NAMES = {"jr", "sr", "ii", "iii", "and", "write", "in", "writein", "party", "dem", "rep"}


def words_in(text: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return re.findall(r"\d+|[^\W\d_]+", "".join(c for c in letters if not unicodedata.combining(c)))


@lru_cache(maxsize=65536)
def person_in(choice: str) -> str:
    """The same for "Lee, Ann" and "DEM Ann B. Lee (12)"."""
    if not people_among([choice]):
        return ""
    words = words_in(re.sub(r"^[A-Z]{3} (?=.*[a-z])|^(DEM|REP) |\(\w+\)$", "", choice))
    whole = [word for word in words if word[1:] or word.isdigit()]
    return " ".join(sorted(whole if whole[1:] else words))


def own_words(choices: Sequence[str]) -> dict[str, set[str]]:
    """Each candidate's words, less those that tell nobody apart, as "Candidate" does not."""
    people = {choice: person for choice in choices if (person := person_in(choice))}
    uses = Counter(word for person in set(people.values()) for word in set(person.split()))
    return {
        choice: {word for word in person.split() if word[1:] and uses[word] == 1} - _NO_NAMES
        for choice, person in people.items()
    }


def like_names(ours: Sequence[str], theirs: Sequence[str]) -> dict[str, str]:
    """Each of their candidates who may be one of ours, as "Ann Lee" may be "Lee / Kim"."""
    mine, found = own_words(ours), {}
    for choice, words in own_words(theirs).items():
        same = [name for name in mine if person_in(name) == person_in(choice)]
        same = same or [name for name in mine if words & mine[name] or resemble(name, choice)]
        if same:
            found[choice] = max(same, key=lambda name: len(words & mine[name]))
    return found


def are_mostly_alike(ours: Sequence[str], theirs: Sequence[str]) -> bool:
    fewest = min(len(people_among(ours)), len(people_among(theirs)))
    return 2 * len(set(like_names(ours, theirs).values())) > fewest


def joining_names(ours: Sequence[str], theirs: Sequence[str]) -> str:
    """The advice that makes two lists one, if they differ."""
    known = people_among(ours)
    others = [choice for choice in theirs if people_among([choice]) - known]
    if not others:
        return ""
    pairs = {one: other for one, other in like_names(ours, theirs).items() if one in others}
    example = as_toml(dict([*pairs.items()][:4]) or {"name in a file": "name to use"})
    return f"join each candidate's spellings, as with choice_aliases = {example}"
