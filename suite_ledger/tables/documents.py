"""JSON and XML as plain dictionaries, read safely, with checks on the shape of what is found.

XML may declare no DTD, so no entity is expanded and nothing is fetched. An element becomes a
dictionary of lists by local name, or its text if it has no children and no attributes.
"""

import io
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from suite_ledger.errors import AuditError
from suite_ledger.tables import sizes
from suite_ledger.tables.rows import clean
from suite_ledger.tables.text import Source, as_utf8

Node = dict[str, Any]

_CODE_PAGE = re.compile(
    rb"""<\?xml[^>]*encoding=["'](windows-125[0-8]|iso-8859-(?:[2-9]|1[3-6]))["']""", re.IGNORECASE
)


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
    except ParseError as error:
        raise AuditError(
            f"{where}, line {error.position[0]}: damaged or unfinished XML ({error}). {remedy}"
        ) from None
    except DefusedXmlException:
        raise AuditError(
            f"{where}: the XML declares a DTD or entities, which are not read. {remedy}"
        ) from None
    except RecursionError:
        raise AuditError(f"{where}: the document is nested too deeply. {remedy}") from None
    except ValueError as error:  # Such as a number of thousands of digits.
        raise AuditError(f"{where}: the document cannot be read ({error}). {remedy}") from None


def json_document(source: Source) -> Node:
    document = json.loads(as_utf8(source).decode("utf-8"))
    if not isinstance(document, dict):
        raise ShapeError("the JSON is not an object")
    return document


def json_items(source: Source, key: str) -> Iterator[Node]:
    """The objects of a top-level list, one at a time, since a county's are too many to hold."""
    document, decoder = as_utf8(source).decode("utf-8"), json.JSONDecoder()
    start = re.search(rf'"{key}"\s*:\s*\[\s*', document)
    if not start:
        raise ShapeError(f"there is no list of {key}")
    at, comma = start.end(), re.compile(r"\s*,\s*")
    more = not document.startswith("]", at)
    while more:
        item, at = decoder.raw_decode(document, at)
        yield from nodes({key: [item]}, key)
        if more := bool(gap := comma.match(document, at)):
            at = gap.end() if gap else at
    # What is around the list must be whole too. Blank lines keep the line numbers true.
    rest = document[: start.end()] + "\n" * document.count("\n", start.end(), at) + document[at:]
    if value_of(json.loads(rest), key) != []:
        raise ShapeError(f"there is more than one list of {key}")


def value_of(document: object, key: str) -> object:
    return document.get(key) if isinstance(document, dict) else None


def xml_items(source: Source) -> Iterator[tuple[str, Any]]:
    """The children of the root, one at a time."""
    # The bytes are UTF-8 by now, whatever the declaration says.
    data = re.sub(rb"\A\s*<\?xml[^>]*\?>", b"", as_utf8(_as_declared(source)), count=1)
    path: list[Element] = []
    for event, element in ElementTree.iterparse(
        io.BytesIO(data), ("start", "end"), forbid_dtd=True
    ):
        if event == "start":
            path.append(element)
            if len(path) > sizes.DOCUMENT_DEPTH:
                raise ShapeError(f"the XML is nested more than {sizes.DOCUMENT_DEPTH} deep")
            continue
        path.pop()
        if len(path) == 1:
            yield _local(element.tag), _plain(element)
            path[0].remove(element)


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
    return tag.rpartition("}")[2]


def _plain(element: Element) -> Node | str:
    if not len(element) and (not element.attrib or (element.text or "").strip()):
        return element.text or ""
    node: Node = {_local(name): [value] for name, value in element.attrib.items()}
    for child in element:
        node.setdefault(_local(child.tag), []).append(_plain(child))
    return node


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
