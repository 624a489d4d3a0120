"""Parsing TOML with messages for people, and finding the line of a key, which tomllib forgets."""

import json
import re
import tomllib
from collections import Counter
from typing import Any

from suite_ledger.errors import AuditError

# The way to a value, such as ("strata", 0, "jurisdictions", 2, "name").
Key = tuple[str | int, ...]

_TABLE = re.compile(r"\s*(\[\[?)([^\]=]+)\]\]?\s*(#.*)?$")
_KEY = re.compile(r"""\s*["']?([^="'#.]+?)["']?\s*[=.]""")


def parse_toml(name: str, text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise AuditError(f"{name}: values are nested too deeply. Check the brackets.") from None
    except ValueError as error:
        found = re.search(r"(.*) \(at line (\d+)", str(error))
        lines = text.rstrip("\n").split("\n")
        number = min(int(found[2]), len(lines)) if found else len(lines)
        raise AuditError(
            f"{name}, line {number}: this is not valid TOML ({found[1] if found else error}). "
            + _remedy(lines[number - 1])
        ) from None


def as_toml(value: object) -> str:
    """Text, a number, a list or a table, on one line. JSON's escapes are all TOML's too."""
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{as_toml(k)} = {as_toml(v)}' for k, v in value.items())} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _remedy(line: str) -> str:
    if "\\" in line:
        return "Write paths with / in place of \\, or put them in single quotes."
    if re.search("[\u2018\u2019\u201c\u201d]", line):
        return 'Use straight quotation marks ("), not the curly ones of a word processor.'
    if re.search(r"=\s*[0-9]+(,[0-9]|[.0-9]*\s*%)", line):
        return "Write a number with a point and no other sign, such as 0.05."
    if re.search("[\xa0\u200b\u202f\ufeff]", line):
        return "The line holds a no-break space or an invisible character. Type it again."
    return 'Write each key once, as key = "text", key = 12 or key = true.'


class Lines:
    """Where each table and key of a TOML file stands."""

    def __init__(self, name: str, text: str) -> None:
        self._name = name
        self._lines: dict[Key, int] = {}
        self._entries: Counter[Key] = Counter()
        table: Key = ()
        for number, line in enumerate(text.split("\n"), 1):
            if header := _TABLE.match(line):
                table = self._enter(header[2], is_entry=header[1] == "[[")
                self._lines.setdefault(table, number)
                self._lines.setdefault(table[:-1] or table, number)
            elif key := _KEY.match(line):
                self._lines.setdefault((*table, key[1]), number)

    def _enter(self, dotted: str, is_entry: bool) -> Key:
        path: Key = ()
        parts = dotted.split(".")
        for depth, part in enumerate(parts, 1):
            path += (part.strip(" \t\"'"),)
            if is_entry and depth == len(parts):
                self._entries[path] += 1
            if self._entries[path]:
                path += (self._entries[path] - 1,)
        return path

    def where(self, *key: str | int) -> str:
        """The file and the line of a key, or of the nearest table around it."""
        while key and key not in self._lines:
            key = key[:-1]
        return f"{self._name}, line {self._lines[key]}" if key else self._name
