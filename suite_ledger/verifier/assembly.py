"""Joins the verifier's modules, style and markup into one page that needs nothing else."""

import base64
import hashlib
import re
from functools import cache
from importlib.resources import files

_IMPORT = re.compile(r'^import (\{[^}]*\}) from "\./(\w+)\.js";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:async )?(?:function\*?|class|const) (\w+))", re.MULTILINE)
_SLOT = re.compile(r"@@(\w+)@@")


@cache
def verifier_page() -> bytes:
    """The bytes of verify.html, which are the same for every audit and on every system."""
    parts = {"style": _read("verify.css"), "page": _script("page"), "worker": _script("worker")}
    parts["policy"] = "; ".join(
        [
            "default-src 'none'",
            f"script-src {_hash_source(parts['page'])}",
            f"style-src {_hash_source(parts['style'])}",
            "worker-src blob:",
            "img-src data:",
            "base-uri 'none'",
            "form-action 'none'",
        ]
    )
    return _SLOT.sub(lambda slot: parts[slot[1]], _read("verify.html")).encode()


def _read(name: str) -> str:
    return files("suite_ledger.verifier").joinpath(name).read_text("utf-8")


def _script(entry: str) -> str:
    """A module after all that it imports, each in a scope of its own.

    Browsers load no modules from a file, so only the imports and exports are rewritten.
    """
    scopes: dict[str, str] = {}

    def add(name: str) -> None:
        if name in scopes:
            return
        source = _read(f"{name}.js")
        for _, needed in _IMPORT.findall(source):
            add(needed)
        exported = ", ".join(found for _, found in _EXPORT.findall(source))
        body = _EXPORT.sub(r"\1", _IMPORT.sub(r"const \1 = \2_js;", source))
        scopes[name] = (
            f"// ======== {name}.js ========\n"
            f"const {name}_js = (() => {{\n{body}\nreturn {{ {exported} }};\n}})();\n"
        )

    add(entry)
    return '\n"use strict";\n\n' + "\n".join(scopes.values())


def _hash_source(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
