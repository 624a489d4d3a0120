"""Cells of ES&S's table that say what became of a mark, where a choice should stand."""

import re
from collections.abc import Collection

from suite_ledger.formats.listings import is_candidate, is_no, is_yes
from suite_ledger.tables.rows import header_key

_NO_VOTE = re.compile(
    r"0+|na|null|nan|notapplicable|(not|un)(voted|marked|cast|counted)|didnotvote|notonballot"
    r"|no(vote|selection|mark|choice)s?|(invalid|void|spoiled|spoilt)(ed|ated)?(vote|ballot|mark)?s?"
    r"|blank(vote|ballot|contest)s?|skipped(rank|ranking)?"
)
# Each may hide a vote, or be a name.
_UNSURE = re.compile(
    r"(unresolved|unadjudicated|unreadable|unknown|unclear|undetermined|ambiguous|marginal|pending"
    r"|error|exception|missing|rejected|(needs|under|not)?(review|adjudicat)(ed|ion)?)"
    r"(vote|ballot|mark)?s?|blank|none|empty|onhold|true|false"
)
_JOINED = re.compile(r"[|;,/+&]| and ")


def is_status(cell: str) -> bool:
    return bool(_NO_VOTE.fullmatch(key := header_key(cell)) or _UNSURE.fullmatch(key))


def meaning_no_vote(cells: Collection[str]) -> set[str]:
    """Of one contest's cells. "0" beside "1" is a choice, and so is "No Vote" beside "Yes Vote"."""
    keys = {cell: header_key(cell) for cell in cells if not cell.startswith(("#", "="))}
    found = {cell for cell, key in keys.items() if _NO_VOTE.fullmatch(key)}
    if any(key.isdigit() for cell, key in keys.items() if cell not in found):
        found = {cell for cell in found if not keys[cell].isdigit()}
    if "yesvote" in keys.values():
        found = {cell for cell in found if keys[cell] != "novote"}
    return found


def doubtful(choices: Collection[str]) -> set[str]:
    """Those of one contest's choices that may be none."""
    yes, named = any(map(is_yes, choices)), set(filter(is_candidate, choices))
    if yes and any(map(is_no, choices)):
        return named
    numbers = {choice for choice in named if header_key(choice).isdigit()}
    statuses = set(filter(is_status, named)) - numbers
    keys = set(map(header_key, choices))
    # As an overvote is written by some programs that convert the export.
    several = {
        c for c in named if (parts := _JOINED.split(c))[1:] and keys >= {*map(header_key, parts)}
    }
    return statuses | several | (numbers if named - numbers or yes else set())
