"""The leaves of millions of records, quickly. `records.is_committed` is the plain version."""

import math
from collections.abc import Iterator, Sequence
from hashlib import sha256
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from suite_ledger.audit.commitment.layouts import packed_ids
from suite_ledger.audit.entries import canonical
from suite_ledger.election.ballots import ABSENT
from suite_ledger.election.records import Column, Records
from suite_ledger.ledger.merkle import Leaves

# Of a run's table, and of all the tables together.
_MOST_TEXTS = 1024
_MOST_BYTES = 1 << 24


class _Piece(NamedTuple):
    """A stretch of each ballot's canonical JSON: ballot i has `texts[codes[i]]`."""

    texts: list[bytes]
    codes: NDArray[Any]


class _Run(NamedTuple):
    """Neighbouring pieces, with the text of each way to combine them, so that few are joined."""

    pieces: Sequence[_Piece]
    texts: NDArray[np.object_]


def in_parts(records: Records, salts: bytes, at_once: int, by_style: bool) -> Iterator[Leaves]:
    ids = packed_ids(records, at_once)
    runs, salt = (
        _runs(list(_pieces(records, by_style)), records.ballots),
        len(salts) // max(records.ballots, 1),
    )
    for start in range(0, records.ballots, at_once):
        size = min(at_once, records.ballots - start)
        rows = slice(start, start + size)
        fields = (
            np.frombuffer(salts, np.uint8).reshape(-1, salt)[rows],
            np.arange(start + 1, start + size + 1, dtype=">u8").view(np.uint8).reshape(size, 8),
            _votes_hashes(runs, rows),
        )
        yield np.hstack(fields).tobytes(), salt + 8 + 32, next(ids)


def _pieces(records: Records, by_style: bool) -> Iterator[_Piece]:
    """Every member follows a comma. By style, a contest that the card lacks is no member."""
    always = np.broadcast_to(np.uint8(0), records.ballots)
    # RFC 8785 sorts an object's members by UTF-16 code units.
    for name in sorted(records.columns, key=lambda name: name.encode("utf-16-be")):
        column, key = records.columns[name], b",%b:" % canonical(name)
        if by_style:
            texts = [b"" if vote == ABSENT else key + canonical(vote) for vote in column.votes]
            yield _Piece(texts, column.codes)
        else:
            yield _Piece([key], always)
            yield _Piece(list(map(canonical, column.votes)), column.codes)


def _runs(pieces: Sequence[_Piece], ballots: int) -> list[_Run]:
    longest = sum(max(map(len, piece.texts), default=0) for piece in pieces)
    most = min(_MOST_TEXTS, ballots, _MOST_BYTES // (longest + 1))
    groups: list[list[_Piece]] = [[]]
    ways = 1
    for piece in pieces:
        if (ways := ways * len(piece.texts)) > most:
            groups.append([])
            ways = len(piece.texts)
        groups[-1].append(piece)
    return [
        _Run(group, np.array(list(map(b"".join, product(*(p.texts for p in group)))), object))
        for group in groups
    ]


def _votes_hashes(runs: Sequence[_Run], rows: slice) -> NDArray[np.uint8]:
    size = rows.stop - rows.start
    codes = [_combined(size, [(p.codes[rows], len(p.texts)) for p in r.pieces]) for r in runs]
    alike: Any = slice(None)
    if math.prod(len(run.texts) for run in runs) < 1 << 62:
        # With few contests many ballots are alike, and are hashed once.
        keys = _combined(size, [(c, len(r.texts)) for c, r in zip(codes, runs, strict=True)])
        _, examples, alike = np.unique(keys, return_index=True, return_inverse=True)
        codes = [each[examples] for each in codes]
    parts = (run.texts[each].tolist() for run, each in zip(runs, codes, strict=True))
    hashes = [sha256(b"{%b}" % b"".join(row)[1:]).digest() for row in zip(*parts, strict=True)]
    found: NDArray[np.uint8] = np.frombuffer(b"".join(hashes), np.uint8).reshape(-1, 32)[alike]
    return found


def _combined(size: int, digits: Sequence[tuple[NDArray[Any], int]]) -> NDArray[np.int64]:
    """Numbers from their digits, each of which comes with its base."""
    numbers = np.zeros(size, np.int64)
    for digit, base in digits:
        numbers = numbers * base + digit
    return numbers


def ballots_by_code(column: Column) -> list[int]:
    return [int(ballots) for ballots in np.bincount(column.codes)]
