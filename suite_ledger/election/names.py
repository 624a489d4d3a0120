"""Comparing, sorting, showing and suggesting the names that people type."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

# Control characters, and those that reorder the text around them.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")

# What autocorrect does to quotation marks and hyphens.
_TYPESET = str.maketrans("\u2018\u2019\u201c\u201d\u2010\u2013\u2014", "''\"\"---")


def harmless(text: str) -> str:
    """One line, with anything that a terminal or a browser would obey spelled out."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


@lru_cache(maxsize=65536)
def fold(name: str) -> str:
    """What is left of a name once case, spacing, Unicode form and typesetting are set aside."""
    text = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name).casefold())
    text = text.translate(_TYPESET)
    return "".join(c for c in text if not c.isspace() and unicodedata.category(c) != "Cf")


@lru_cache(maxsize=65536)
def natural(name: str) -> tuple[tuple[int, str], ...]:
    """A sort key that puts batch 2 before batch 11."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return tuple(
        (len(part.lstrip("0")), part.lstrip("0")) if index % 2 else (0, part)
        for index, part in enumerate(parts)
    )


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name most like this one: to suggest, never to assume."""
    by_fold = {fold(other): other for other in known}
    close = difflib.get_close_matches(fold(name), by_fold, n=1, cutoff=0.5)
    return by_fold[close[0]] if close else None


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence to add to a refusal, with its leading space; empty if nothing is near."""
    near = nearest(name, known)
    return f' Did you mean "{near}"?' if near else ""


def listing(names: Sequence[str]) -> str:
    """Two or more, as in "Alder, Birch and Cedar"."""
    return f"{', '.join(names[:-1])} and {names[-1]}"
