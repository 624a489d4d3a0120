"""The choices that tell one contest from another, as a line that any contest may have does not."""

import re
from collections.abc import Iterable
from functools import lru_cache

from suite_ledger.formats.listings import people_among
from suite_ledger.tables.rows import header_key

_KINDS = (
    "total|number|of|all|others?|misc(ellaneous)?|scatter(ed|ings?|s)?|votes?|candidates?"
    "|(un|not|non)(assigned|certified|qualified|resolved|declared|official|registered|listed)"
)
_POOLED = re.compile(
    rf"({_KINDS})*(writeins?|scatter(ed|ings?|s)?|others?|misc(ellaneous)?)({_KINDS}|\d)*"
    r"|(un|not)assigned|notqualified|personalchoice\d*|irregular(votes)?|fictitiousentry"
)


@lru_cache(maxsize=65536)
def is_pooled(choice: str) -> bool:
    """Whether a line gathers votes for nobody in particular, as "Scatter" and "All Others" do."""
    return bool(_POOLED.fullmatch(header_key(choice)))


def named_among(choices: Iterable[str]) -> frozenset[str]:
    """Keys for the candidates. Two districts that share only a pooled line are still two."""
    return people_among(choice for choice in choices if not is_pooled(choice))
