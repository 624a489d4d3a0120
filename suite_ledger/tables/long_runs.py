"""The long run of records in a document that is too large to hold, whether it is XML or JSON."""

import re
import secrets
from collections.abc import Iterable, Iterator

from suite_ledger.tables import sizes

# Stands for text that was lifted out. No file can hold it, so none can pass its own off as that.
MARK = f"m{secrets.token_hex(8)}"
# Of one record, or of what is before or after the records.
LONGEST_PIECE = 64 * sizes.MIB


class Irregular(Exception):
    """The text cannot be read in pieces. It may be sound all the same."""


class LongRun:
    """`_head` is what comes before the short pattern `_start`, and `_rest` is not yet used."""

    def __init__(self, blocks: Iterable[bytes], start: re.Pattern[bytes]) -> None:
        self._blocks, self._rest, searched = iter(blocks), b"", 0
        for _ in self._each_block():
            if found := start.search(self._rest, searched):
                break
            searched = max(len(self._rest) - 1024, 0)
        else:
            raise Irregular
        self._head, self._start = self._rest[: found.start()], found
        self._rest = self._rest[found.end() :]

    def _each_block(self) -> Iterator[None]:
        """Pauses for `_rest` to be used, at once and then whenever a block has been added to it."""
        yield
        while len(self._rest) <= LONGEST_PIECE:
            if (block := next(self._blocks, None)) is None:
                return
            self._rest += block
            yield
        raise Irregular
