"""What a measure's title says of whose it is. Its Yes and No say nothing."""

import re

_PLAIN = re.compile(
    r"ballot|issue|question|measure|proposition|prop|proposal|referendum|initiative|amendment"
    r"|bonds?|levy|tax|sales|no|number|of|the|county|city|town|township|local|school|district"
    r"|charter|\d+[a-z]?|[a-z]{1,2}"
)
_OF_ONE_PLACE = re.compile(r"county|city|town|township|local|1[a-z]")
_LOCAL = re.compile(r"county|city|town|township|local|school|district|charter|\d+[a-z]|[a-z]")
_NUMBER = re.compile(r"\d+[a-z]?|[a-z]")
# So many places do not all happen to give their own measures one name.
_MANY = 5


def is_only_a_number(title: str) -> bool:
    """Whether the title is such as "Ballot Issue 4", and names no place or subject."""
    return all(map(_PLAIN.fullmatch, _words(title)))


def may_be_local(title: str, places: int) -> bool:
    return places < _MANY and is_only_a_number(title) and any(map(_LOCAL.fullmatch, _words(title)))


def is_local_number(title: str, places: int) -> bool:
    """Whether it is such as "Town Question 1", or "Issue 1A", which is a county's in Colorado."""
    words = _words(title)
    numbered = any(map(_NUMBER.fullmatch, words))
    return numbered and may_be_local(title, places) and any(map(_OF_ONE_PLACE.fullmatch, words))


def _words(title: str) -> list[str]:
    return re.findall(r"\w+", title.casefold())
