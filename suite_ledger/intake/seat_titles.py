"""What a contest's title says of its seats, and of the votes on a ballot."""

import re
from functools import lru_cache

_WORDS = "one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen"
NUMBERS = {word: number for number, word in enumerate(_WORDS.split(), 1)}

_NUMBER = rf"\(?([0-9]{{1,3}}|{'|'.join(NUMBERS)})\b(?: ?\([0-9]+\))?"
_AT_MOST = r"(?:[=:]|up to|not? more than|not to exceed|at most|any|(?:one|1) (?:to|or))? ?"
# A phrase stands by itself, so that "Vote for 2 Year Term" and "To Elect 5 Members" say nothing.
_START = r"(?:^|[-\u2013\u2014(\[,;:] ?)"
_END = r"(?: candidates?| seats?)?(?= ?(?:$|[)\],;:(]|\.$)| [-\u2013\u2014]| ?/ ?vot)"
_ALLOWED = re.compile(
    rf"(?:\bvote ?for|{_START}(?:choose|select|pick)) ?{_AT_MOST}{_NUMBER}{_END}", re.IGNORECASE
)
_SEATS = re.compile(
    rf"{_START}(?:elect ?{_AT_MOST}{_NUMBER}"
    rf"|{_NUMBER} (?:seats?|positions|openings|vacancies|to be elected|to elect)){_END}",
    re.IGNORECASE,
)
# Offices that one person holds, and the signs that a title only mentions one.
_SOLE_OFFICE = re.compile(r"\b(mayor|governor|sheriff|president)\b(?!['\u2019]s)", re.IGNORECASE)
_MENTION = re.compile(r"(?<!elector)(?<!electors)(?<!candidate) (for|to) (the )?$", re.IGNORECASE)
_OTHER_OFFICE = re.compile(r"\b(alternate|convention|deput|advis|member|assistant)", re.IGNORECASE)


def votes_in_title(title: str) -> int | None:
    return _number(_ALLOWED, title)


def seats_in_title(title: str) -> int | None:
    return _number(_SEATS, title)


@lru_cache(maxsize=65536)
def _number(phrase: re.Pattern[str], title: str) -> int | None:
    if not (found := phrase.search(" ".join(title.split()))):
        return None
    word = next(filter(None, found.groups())).casefold()
    return (int(word) if word.isdigit() else NUMBERS.get(word)) or None


def is_sole_office(title: str) -> bool:
    """Whether one seat is no assumption."""
    found = _SOLE_OFFICE.search(title)
    return bool(
        found and not (_MENTION.search(title[: found.start()]) or _OTHER_OFFICE.search(title))
    )
