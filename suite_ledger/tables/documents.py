"""JSON and XML as plain dictionaries, read safely, with checks on the shape of what is found.

XML may declare no DTD, so no entity is expanded and nothing is fetched. An element becomes a
dictionary of lists by local name, or its text if it has no children and no attributes.
"""

import json
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any
from xml.parsers import expat

import msgspec
import numpy as np

from suite_ledger.errors import AuditError
from suite_ledger.tables import sizes
from suite_ledger.tables.rows import clean
from suite_ledger.tables.text import Source, as_utf8

Node = dict[str, Any]

_CODE_PAGE = re.compile(
    rb"""<\?xml[^>]*encoding=["'](windows-125[0-8]|iso-8859-(?:[2-9]|1[3-6]))["']""", re.IGNORECASE
)
_OF_THE_SCHEMA = {"@type", "$schema", "type", "nil", "schemaLocation", "noNamespaceSchemaLocation"}
_DECLARATION = re.compile(rb"\A(?:\xef\xbb\xbf)?\s*<\?xml\s[^>]*\?>")


class ShapeError(ValueError):
    """A document lacks what its format promises."""


@contextmanager
def reading(where: str) -> Iterator[None]:
    """Turn what goes wrong with a document into a refusal."""
    remedy = "Export the records again."
    try:
        yield
    except ShapeError as error:
        raise AuditError(f"{where}: {error}. {remedy}") from None
    except json.JSONDecodeError as error:
        raise AuditError(
            f"{where}, line {error.lineno}: damaged or unfinished JSON ({error.msg}). {remedy}"
        ) from None
    except expat.ExpatError as error:
        raise AuditError(
            f"{where}, line {error.lineno}: damaged or unfinished XML ({error}). {remedy}"
        ) from None
    except RecursionError:
        raise AuditError(f"{where}: the document is nested too deeply. {remedy}") from None
    except ValueError as error:  # Such as a number of thousands of digits.
        raise AuditError(f"{where}: the document cannot be read ({error}). {remedy}") from None


def json_document(source: Source) -> Node:
    document = strict_json(as_utf8(source))
    if not isinstance(document, dict):
        raise ShapeError("the JSON is not an object")
    return document


def strict_json(data: bytes) -> Any:
    """UTF-8 JSON in which no key is given two values."""
    return json.loads(data.decode("utf-8"), object_pairs_hook=_unrepeated)


def refuse_repeated_keys(data: bytes, decoded: object, *, keeps_nulls: bool = True) -> None:
    """For what msgspec has `decoded`, since it gives a repeated key its last value in silence.

    Each key has a colon. Only if some are lost in writing it out again is the slow parser asked.
    """
    lost = _colons(data) - _colons(msgspec.json.encode(decoded))
    if lost and (keeps_nulls or lost != data.count(b"null")):
        strict_json(data)


def _colons(data: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord(":")))


def _unrepeated(pairs: list[tuple[str, Any]]) -> Node:
    node = dict(pairs)
    hidden = [key for key, value in pairs if value != node[key]] if len(node) < len(pairs) else []
    if hidden:
        raise ShapeError(f"{hidden[0][:40]} is given more than once")
    return node


class _Tree:
    """Builds nodes as Expat reads. Prefixes are dropped, so they need not be declared."""

    def __init__(self, depth: int = 0) -> None:
        self._most = sizes.DOCUMENT_DEPTH - depth
        # Of each open element: its attributes and children, its text, and whether it has a child.
        self.open: list[list[Any]] = [[{}, "", False]]

    def parser(self) -> "expat.XMLParserType":
        parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self._text, self._doctype
        return parser

    def _doctype(self, *_: object) -> None:
        raise ShapeError("the XML declares a DTD or entities, which are not read")

    def _start(self, _: str, attributes: dict[str, str]) -> None:
        if len(self.open) > self._most:
            raise ShapeError(f"the XML is nested more than {sizes.DOCUMENT_DEPTH} deep")
        node = {_local(k): [v] for k, v in attributes.items() if not k.startswith("xmlns")}
        self.open.append([node, "", False])

    def _text(self, text: str) -> None:
        if not (element := self.open[-1])[2]:
            element[1] += text

    def _end(self, tag: str) -> None:
        node, text, is_parent = self.open.pop()
        value = node if is_parent or (node and not text.strip()) else text
        parent = self.open[-1]
        parent[0].setdefault(_local(tag), []).append(value)
        parent[2] = True
        if len(self.open) == 2:
            self._ended_in_root(_local(tag))

    def _ended_in_root(self, tag: str) -> None:
        pass


class _Children(_Tree):
    """Hands over the root's children, and does not keep them."""

    def __init__(self) -> None:
        super().__init__()
        self.ready: list[tuple[str, Any]] = []

    def _ended_in_root(self, tag: str) -> None:
        self.ready.append((tag, self.open[-1][0][tag].pop()))


def xml_element(data: bytes, depth: int = 0) -> tuple[str, Node]:
    """The name and content of one element in UTF-8, which lay `depth` deep in its document."""
    tree = _Tree(depth)
    tree.parser().Parse(data if depth else _DECLARATION.sub(b"", data), True)
    [tag] = tree.open[0][0]
    return tag, nodes(tree.open[0][0], tag)[0]


def xml_items(source: Source) -> Iterator[tuple[str, Any]]:
    """The children of the root, one at a time."""
    # The bytes are UTF-8 by now, whatever the declaration says.
    data, tree = _DECLARATION.sub(b"", as_utf8(_as_declared(source))), _Children()
    parser = tree.parser()
    for at in range(0, len(data) + 1, sizes.MIB):
        parser.Parse(data[at : at + sizes.MIB], at + sizes.MIB > len(data))
        yield from tree.ready
        tree.ready.clear()


def _as_declared(source: Source) -> Source:
    """Follow a declared code page. Editors leave it in place when they save as UTF-8."""
    declared = _CODE_PAGE.match(source.data)
    if not declared:
        return source
    try:
        source.data.decode("utf-8")
    except UnicodeError:
        return Source(source.name, source.data.decode(declared[1].decode()).encode("utf-8"))
    return source


def xml_document(source: Source) -> Node:
    document: Node = {}
    for tag, item in xml_items(source):
        document.setdefault(tag, []).append(item)
    return document


def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


def unknown(node: Node, known: Collection[str]) -> list[str]:
    """The keys that a reader does not know, apart from those that only describe the schema."""
    return [key for key in node if key not in known and key not in _OF_THE_SCHEMA]


def has_parts(node: Node, key: str) -> bool:
    """Whether there are elements or objects under a key, and not only values."""
    return any(isinstance(v, dict) and unknown(v, ()) for v in _values(node, key))


def _values(node: Node, key: str) -> list[Any]:
    value = node.get(key)
    return value if isinstance(value, list) else [] if value is None else [value]


def nodes(node: Node, key: str) -> list[Node]:
    """The objects under a key: none, one or many. An empty element is an empty object."""
    found: list[Any] = [
        {} if isinstance(v, str) and not v.strip() else v for v in _values(node, key)
    ]
    if not all(isinstance(value, dict) for value in found):
        raise ShapeError(f"{key} is not an object or a list of them")
    return found


def texts(node: Node, key: str) -> list[str]:
    return [_scalar(key, value) for value in _values(node, key)]


def text(node: Node, key: str) -> str:
    """A single value as text: empty if there is none, and "true" or "false" for a flag."""
    found = texts(node, key)
    if len(found) > 1:
        raise ShapeError(f"{key} is given more than once")
    return found[0] if found else ""


def _scalar(key: str, value: object) -> str:
    if isinstance(value, str):
        # JSON can spell half a character, which no file or hash can hold.
        return clean(value if value.isascii() else value.encode("utf-8", "replace").decode("utf-8"))
    if isinstance(value, int | float):
        return str(value).lower().removesuffix(".0")
    if value is None or (isinstance(value, dict) and value.keys() <= {"nil"}):
        return ""
    raise ShapeError(f"{key} is not a single value")


def number(node: Node, key: str) -> int | None:
    found = text(node, key)
    if found and not (found.isascii() and found.isdigit() and len(found) < 19):
        raise ShapeError(f'{key} is "{found[:40]}", not a whole number')
    return int(found) if found else None


def flag(node: Node, key: str) -> bool | None:
    found = text(node, key).lower()
    if found not in ("", "true", "false", "1", "0"):
        raise ShapeError(f'{key} is "{found[:40]}", not true or false')
    return found in ("true", "1") if found else None
