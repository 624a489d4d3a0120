"""Reading XML records that are much alike, by parsing each distinct piece only once.

A record is cut into its items, such as contests, and the frame around them. Items repeat from
record to record. So does the frame, once its plain values are lifted out, leaving its shape.

The cuts are guesses, and the parser checks them. If each item is an element by itself, and the
shape is one with a hole where each run of items was, the record is those pieces put together.
Otherwise it is `Irregular`, and the caller parses it whole.
"""

import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count
from operator import itemgetter
from typing import Generic, TypeVar
from xml.parsers.expat import ExpatError

from suite_ledger.tables import sizes
from suite_ledger.tables.documents import Node, nodes, xml_element
from suite_ledger.tables.long_runs import MARK, Irregular, LongRun

T = TypeVar("T")
Values = tuple[str, ...]
Picker = Callable[[Values], Values]

# Text that means the same to the parser and to `clean` as it does as bytes.
_PLAIN = r"[0-9A-Za-z_{][ !#-%(-;?-\\^-~]*+(?<! )"
_VALUE = re.compile(rf"""([>"'])((?<=>){_PLAIN}(?=</)|(?<==["'])(?!http){_PLAIN}(?=["']))""")
_MOST_SHAPES = 5_000
# One in so many of the records that fit no pattern is made into one.
_SAMPLE = 1000
_MOST_PATTERNS, _LONGEST_PATTERN = 4, 5_000
# What a piece may raise, and the whole may not.
IRREGULAR = (Irregular, ExpatError, ValueError, RecursionError)


def picker(texts: Sequence[str]) -> Picker:
    """What gives two or more texts of a shape as a record has them, from the record's values."""
    if not any(MARK in text for text in texts):
        return lambda values: tuple(texts)
    places, fixed = [], tuple(texts)
    for at, text in enumerate(texts):
        slot = re.fullmatch(rf"{MARK}([0-9]+)", text)
        if not slot and MARK in text:
            raise Irregular
        places.append(int(slot[1]) if slot else at - len(texts))
    pick = itemgetter(*places)
    return lambda values: pick(values + fixed)


def hole(items: Sequence[Node]) -> int | None:
    """Which run of items belongs where a shape has these. None if they are a whole record's."""
    if not any(MARK in item for item in items):
        return None
    if len(items) > 1:
        raise Irregular
    return int(items[0][MARK][0])


class Shapes(Generic[T]):
    """Cuts records whose `item` elements stand in `group` elements that are children of the root.

    `plan` is given the root's name and node for each new shape, and its result is remembered.
    """

    def __init__(self, prefix: str, group: str, item: str, plan: Callable[[str, Node], T]) -> None:
        self._group, self._item, self._plan = group, item, plan
        self._group_end = f"</{prefix}{group}>".encode()
        self._start, self._end = f"<{prefix}{item}>".encode(), f"</{prefix}{item}>".encode()
        self._hole = f"<{item}><{MARK}/></{item}>".encode()
        self._plans: dict[tuple[str, ...], T] = {}
        # A pattern for one shape is quicker than finding the shape, and slow to make.
        self._common: deque[tuple[re.Pattern[str], T]] = deque(maxlen=_MOST_PATTERNS)
        self._cuts = 0

    def cut(self, record: bytes, depth: int = 0) -> tuple[T, Values, list[list[bytes]]]:
        """The plan for a record's shape, its values, and its runs of items without end tags."""
        parts, runs = record.split(self._group_end), []
        for at, part in enumerate(parts):
            if (start := part.find(self._start)) >= 0:
                run = part[start:].split(self._end)
                parts[at] = part[:start] + self._hole + run.pop()
                runs.append(run)
        frame = self._group_end.join(parts).decode()
        for pattern, known in self._common:
            if found := pattern.fullmatch(frame):
                return known, found.groups(), runs
        pieces = _VALUE.split(frame)
        values = pieces[2::3]
        del pieces[2::3]
        if (plan := self._plans.get(shape := tuple(pieces))) is None:
            if len(self._plans) >= _MOST_SHAPES or len(record) > sizes.MIB:
                self._plans.clear()
            plan = self._plans[shape] = self._learn(shape, len(runs), depth)
        self._cuts += 1
        if self._cuts % _SAMPLE == 0 and len(frame) < _LONGEST_PATTERN:
            texts = (re.escape(p) + f"({_PLAIN})" * (at % 2) for at, p in enumerate(shape))
            self._common.append((re.compile("".join(texts)), plan))
        return plan, tuple(values), runs

    def _learn(self, shape: Sequence[str], runs: int, depth: int) -> T:
        text = "".join(f"{p}{MARK}{at // 2}" if at % 2 else p for at, p in enumerate(shape))
        numbers = count()
        text = re.sub(f"<{MARK}/>", lambda _: f"<{MARK}>{next(numbers)}</{MARK}>", text)
        tag, root = xml_element(text.encode(), depth)
        groups = [items for g in nodes(root, self._group) if (items := nodes(g, self._item))]
        if [hole(items) for items in groups] != list(range(runs)):
            raise Irregular
        return self._plan(tag, root)

    def item(self, piece: bytes) -> Node:
        tag, node = xml_element(piece + self._end, 3)
        if tag != self._item:
            raise Irregular
        return node


def without_text(*tags: str) -> Callable[[bytes], bytes]:
    """What empties elements whose plain text is not needed, so that more items are the same."""
    pattern = re.compile(rf"({'|'.join(tags)})>{_PLAIN}</".encode())
    return lambda piece: pattern.sub(rb"\1></", piece)


class XmlRecords(LongRun):
    """The children of a large document's root that have one name and stand together."""

    def __init__(self, blocks: Iterable[bytes], tag: str) -> None:
        start = re.compile(rf"<((?:[\w.-]{{1,40}}:)?){tag}[\s>]".encode())
        super().__init__(blocks, start)
        self._tag, self.prefix = tag, self._start[1].decode()
        self._rest = self._start[0] + self._rest

    def __iter__(self) -> Iterator[list[bytes]]:
        """The records, a block at a time."""
        end = f"</{self.prefix}{self._tag}>".encode()
        for _ in self._each_block():
            *records, self._rest = self._rest.split(end)
            yield [record + end for record in records]

    def around(self) -> Node:
        """Once the records have been read, the root without them."""
        middle = f"<{self._tag}>{MARK}</{self._tag}>".encode()
        _, root = xml_element(self._head + middle + self._rest)
        if root.pop(self._tag, None) != [MARK]:
            raise Irregular
        return root
