"""The attachment that holds a jurisdiction's records.

It is written by column:

    suite-ledger records 2 LF
    {"contests": [{"name", "votes"}], "secret"} LF
    for each contest, a code for each ballot: an index into its votes, in 1, 2 or 4 bytes
    for each ballot, its imprinted id and then the byte 0xFF, which UTF-8 never has

Format 1 wrote JSON, which is still read. Errors here complete the sentence "the records ...".
"""

import io
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pydantic import ValidationError

from suite_ledger.audit.entries import canonical, first_fault
from suite_ledger.election.ballots import Vote
from suite_ledger.election.records import Column, Records, View
from suite_ledger.election.values import Count, Sha256, Value
from suite_ledger.errors import AuditError

V = TypeVar("V", bound=Value)

MARK = b"suite-ledger records 2\n"
# Of all the ballots' votes as canonical JSON, which is what a verifier must hash. One byte of the
# attachment can stand for a name of any length, so its size does not bound this.
MOST_HASHED = 64 << 30
# Of ballots times contests in format 1, each of which becomes a code.
MOST_CELLS = 1 << 30
_END = b"\xff"
_IDS_AT_ONCE = 1 << 16
_NOT_ONE_EACH = "are not one for each ballot"


class _Listed(Value):
    name: str
    votes: list[Vote]


class _Heading(Value):
    contests: list[_Listed]
    secret: Sha256


class _ByRow(Value):
    """Format 1. Ballot n has the votes `patterns[pattern_of[n - 1]]`."""

    secret: Sha256
    patterns: list[dict[str, Vote]]
    pattern_of: list[Count]
    imprinted_ids: list[str]


def pack(records: Records, secret: str) -> bytes:
    _require_hashable(records)
    contests = [{"name": name, "votes": list(c.votes)} for name, c in records.columns.items()]
    packed = io.BytesIO()
    packed.write(MARK + canonical({"contests": contests, "secret": secret}) + b"\n")
    for column in records.columns.values():
        packed.write(column.codes.astype(_code_type(column.votes)).data)
    packed.writelines(packed_ids(records, _IDS_AT_ONCE))
    return packed.getvalue()


def packed_ids(records: Records, at_once: int) -> Iterator[bytes]:
    """So many imprinted ids at a time, each followed by 0xFF."""
    ids = pa.array(records.imprinted_ids, pa.string()).view(pa.binary())
    for start in range(0, records.ballots, at_once):
        ended = pc.binary_join_element_wise(ids[start : start + at_once], b"", _END)
        yield ended.buffers()[2][: pc.sum(pc.binary_length(ended)).as_py()].to_pybytes()


def unpack(attachment: bytes, ballots: int) -> tuple[Records, str]:
    """The records of so many ballots, and their secret. The attachment is hostile."""
    read = _by_column if attachment.startswith(MARK) else _by_row
    records, secret = read(attachment, ballots)
    _require_hashable(records)
    return records, secret


def _by_column(attachment: bytes, ballots: int) -> tuple[Records, str]:
    at = attachment.find(b"\n", len(MARK)) + 1
    heading, columns = _parsed(_Heading, attachment[len(MARK) : at]), {}
    for contest in heading.contests:
        if contest.name in columns or len(set(contest.votes)) < len(contest.votes):
            raise AuditError("list a contest, or one of its votes, twice")
        kind = _code_type(contest.votes)
        if at + ballots * kind.itemsize > len(attachment):
            raise AuditError(_NOT_ONE_EACH)
        codes = np.frombuffer(attachment, kind, ballots, at)
        if ballots and int(codes.max()) >= len(contest.votes):
            raise AuditError("have a code that stands for no vote")
        columns[contest.name] = Column(contest.votes, codes)
        at += codes.nbytes
    return Records(columns, _Ids(attachment[at:], ballots)), heading.secret


def _by_row(attachment: bytes, ballots: int) -> tuple[Records, str]:
    read = _parsed(_ByRow, attachment)
    sizes = {len(read.pattern_of), len(read.imprinted_ids), ballots}
    if len(sizes) > 1 or max(read.pattern_of, default=-1) >= len(read.patterns):
        raise AuditError(_NOT_ONE_EACH)
    names = read.patterns[0].keys() if read.patterns else {}.keys()
    if any(pattern.keys() != names for pattern in read.patterns):
        raise AuditError("do not all have the same contests")
    # Otherwise a small attachment could ask for any amount of memory.
    if ballots * len(names) > MOST_CELLS:
        raise AuditError(f"hold more than {MOST_CELLS:,} votes")
    pattern_of, columns = np.array(read.pattern_of, np.intp), {}
    for name in names:
        votes: dict[Vote, int] = {}
        codes = [votes.setdefault(pattern[name], len(votes)) for pattern in read.patterns]
        columns[name] = Column(list(votes), np.array(codes, _code_type(list(votes)))[pattern_of])
    return Records(columns, read.imprinted_ids), read.secret


def _parsed(kind: type[V], text: bytes) -> V:
    try:
        return kind.model_validate_json(text)
    except ValidationError as error:
        raise AuditError(f"are malformed ({first_fault(error)})") from None


def _code_type(votes: Sequence[Vote]) -> np.dtype[np.unsignedinteger[Any]]:
    return np.dtype("u1" if len(votes) <= 1 << 8 else "<u2" if len(votes) <= 1 << 16 else "<u4")


def _require_hashable(records: Records) -> None:
    size = records.ballots
    for name, column in records.columns.items():
        # The name, a colon, the vote, and a comma or the closing brace.
        size += records.ballots * (len(canonical(name)) + 2)
        times = np.bincount(column.codes).tolist()
        size += sum(n * len(canonical(v)) for v, n in zip(column.votes, times, strict=False))
    if size > MOST_HASHED:
        raise AuditError(f"come to {size:,} bytes written out, and the limit is {MOST_HASHED:,}")


class _Ids(View[str]):
    def __init__(self, packed: bytes, ballots: int) -> None:
        if len(packed) > np.iinfo(np.int32).max:  # Arrow's offsets.
            raise AuditError("are larger than any that can be written")
        if packed.count(_END) != ballots or packed[-1:] != _END[:ballots]:
            raise AuditError(_NOT_ONE_EACH)
        try:
            packed.replace(_END, b"\n").decode()
        except UnicodeDecodeError:
            raise AuditError("have an imprinted id that is not UTF-8") from None
        self._packed = packed
        self._starts = np.append(0, np.flatnonzero(np.frombuffer(packed, np.uint8) == _END[0]) + 1)

    def __len__(self) -> int:
        return len(self._starts) - 1

    def __arrow_array__(self, type: object = None) -> Any:
        """Lets `pyarrow.array` take millions without making a string of each."""
        offsets = (self._starts - np.arange(len(self._starts))).astype(np.int32)
        buffers = map(pa.py_buffer, (offsets, self._packed.replace(_END, b"")))
        return pa.StringArray.from_buffers(len(self), *buffers)

    def _items(self, start: int, stop: int) -> list[str]:
        ids = self._packed[self._starts[start] : self._starts[stop]].split(_END)
        return list(map(bytes.decode, ids[:-1]))
