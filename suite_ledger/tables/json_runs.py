"""The objects of a long top-level list in JSON, a block at a time.

Where a block's last whole object ends is guessed by counting braces. A guess is right if what is
before it parses as a list. A document that cannot be read in this way is `Irregular`.
"""

import codecs
import json
import re
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import numpy as np

from suite_ledger.tables.documents import Node, strict_json
from suite_ledger.tables.long_runs import MARK, Irregular, LongRun

T = TypeVar("T")

_GAP = re.compile(r"[ \t\r\n]*(,?)[ \t\r\n]*")


class JsonRecords(LongRun):
    def __init__(self, blocks: Iterable[bytes], key: str) -> None:
        super().__init__(blocks, re.compile(rf'"{key}"\s*:\s*\['.encode()))
        self._key, self._head = key, self._head.removeprefix(codecs.BOM_UTF8) + self._start[0]

    def decoded(self, decode: Callable[[bytes], T]) -> Iterator[T]:
        """`decode` is given lists of objects. It raises `ValueError` at one that is not JSON."""
        first = True
        for _ in self._each_block():
            for find_end in (_likely_end, _certain_end):
                if not (end := find_end(self._rest)):
                    continue
                start = self._rest.index(b"{")
                try:
                    if self._rest[:start].strip(b" \t\r\n") != (b"" if first else b","):
                        raise ValueError("the objects are not parted by commas")
                    found = decode(b"".join((b"[", memoryview(self._rest)[start:end], b"]")))
                except ValueError:
                    if find_end is _certain_end:
                        raise
                    continue
                first, self._rest = False, self._rest[end:]
                yield found
                break

    def around(self) -> Node:
        """Once the list has been read, the document without it."""
        root = strict_json(self._head + f'"{MARK}"'.encode() + self._rest)
        if not isinstance(root, dict) or root.pop(self._key, None) != [MARK]:
            raise Irregular
        return root


def _likely_end(data: bytes) -> int:
    codes, at = np.frombuffer(data, np.uint8), len(data)
    depth = int(np.count_nonzero(codes == ord("{"))) - int(np.count_nonzero(codes == ord("}")))
    while depth >= 0 and (close := data.rfind(b"}", 0, at)) >= 0:
        depth -= data.count(b"{", close, at)
        if not depth:
            return close + 1
        depth, at = depth + 1, close
    return 0


def _certain_end(data: bytes) -> int:
    # In Latin-1 each byte is one character.
    text, decoder, end = data.decode("latin-1"), json.JSONDecoder(), 0
    while (gap := _GAP.match(text, end)) and text.startswith("{", gap.end()):
        try:
            end = decoder.raw_decode(text, gap.end())[1]
        except json.JSONDecodeError:
            break
    return end
