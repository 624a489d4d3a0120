"""Filling in the server's pages. Every value is escaped, and shown without control characters."""

from functools import cache
from hashlib import sha256
from importlib.resources import files
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from suite_ledger.election.names import harmless

_TYPES = {"css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}


class Asset(NamedTuple):
    content: bytes
    media_type: str
    # In its address, so that a browser may keep it for ever.
    version: str


@cache
def assets() -> dict[str, Asset]:
    report = files("suite_ledger.report") / "templates" / "report.css"
    found = {}
    for file in (*(files("suite_ledger.web") / "static").iterdir(), report):
        if kind := _TYPES.get(file.name.rpartition(".")[2]):
            content = file.read_bytes()
            found[file.name] = Asset(content, kind, sha256(content).hexdigest()[:10])
    return found


def _with_commands(text: str) -> Markup:
    """Messages put a command between backticks."""
    parts = harmless(text).split("`")
    code = Markup("<code>{}</code>")
    return Markup().join(code.format(part) if n % 2 else part for n, part in enumerate(parts))


def _ordinal(number: int) -> str:
    ending = {1: "st", 2: "nd", 3: "rd"}.get(0 if number % 100 // 10 == 1 else number % 10, "th")
    return f"{number}{ending}"


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("suite_ledger.web"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        finalize=lambda value: harmless(value) if type(value) is str else value,
    )
    environment.filters |= {"count": "{:,}".format, "commands": _with_commands, "nth": _ordinal}
    environment.globals["asset"] = lambda name: f"/static/{name}?v={assets()[name].version}"
    return environment


def compile_pages() -> None:
    for name in _environment().list_templates(["html"]):
        _environment().get_template(name)


def fill_page(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)
