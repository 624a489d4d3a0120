"""The public attachment that gives the style of each of a jurisdiction's cards.

suite-ledger styles 1 LF
{"contests": [name], "styles": [[index into contests]]} LF
for each card, an index into the styles, in 1, 2 or 4 bytes
"""

import numpy as np
from pydantic import ValidationError

from suite_ledger.audit.entries import canonical, first_fault
from suite_ledger.election.styles import Styles
from suite_ledger.election.values import Count, Value
from suite_ledger.errors import AuditError

MARK = b"suite-ledger styles 1\n"
# Of a jurisdiction's styles times its contests.
MOST_CELLS = 1 << 27


class _Heading(Value):
    contests: list[str]
    styles: list[list[Count]]


def pack(styles: Styles) -> bytes:
    _require_room(*styles.table.shape)
    sets = [np.flatnonzero(row).tolist() for row in styles.table]
    heading = canonical({"contests": list(styles.contests), "styles": sets})
    return MARK + heading + b"\n" + styles.codes.astype(_code_type(len(sets))).tobytes()


def unpack(attachment: bytes, ballots: int) -> Styles:
    """The attachment is hostile. Errors complete the sentence "the styles ..."."""
    at = attachment.find(b"\n", len(MARK)) + 1
    try:
        heading = _Heading.model_validate_json(attachment[len(MARK) : at])
    except ValidationError as error:
        raise AuditError(f"are malformed ({first_fault(error)})") from None
    kind, contests = _code_type(len(heading.styles)), len(heading.contests)
    if not attachment.startswith(MARK) or len(attachment) != at + ballots * kind.itemsize:
        raise AuditError("are not one for each ballot")
    codes = np.frombuffer(attachment, kind, ballots, at)
    if len(set(heading.contests)) < contests:
        raise AuditError("list a contest twice")
    beyond = any(max(style, default=-1) >= contests for style in heading.styles)
    if beyond or (ballots and int(codes.max()) >= len(heading.styles)):
        raise AuditError("have a number that stands for nothing")
    _require_room(len(heading.styles), contests)
    table = np.zeros((len(heading.styles), contests), bool)
    for row, style in zip(table, heading.styles, strict=True):
        row[style] = True
    return Styles(heading.contests, table, codes)


def _code_type(styles: int) -> np.dtype[np.generic]:
    return np.dtype("u1" if styles <= 1 << 8 else "<u2" if styles <= 1 << 16 else "<u4")


def _require_room(styles: int, contests: int) -> None:
    if styles * contests > MOST_CELLS:
        raise AuditError(f"times their contests are more than the limit of {MOST_CELLS:,}")
