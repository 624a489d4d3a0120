"""The modules that are slow to import, and that most commands never need.

`from package import module` gives each of these at once, and imports it when it is first used. So
every import can stand at the top of its file, while `status` starts without NumPy, SciPy, Arrow,
Jinja, Alembic or structlog. `from package.module import name` is never deferred.
"""

from importlib import import_module
from typing import Any

DEFERRED = (
    "audit.commitment.layouts",
    "audit.commitment.leaves",
    "audit.commitment.style_lists",
    "audit.decks",
    "election.styles",
    "formats.sheets.sheet_reader",
    "formats.sheets.sheet_writer",
    "formats.sheets.sheet_workbook",
    "intake.pipeline",
    "ledger.export",
    "ledger.migration",
    "planning.next_round",
    "planning.styled.style_plan",
    "report.papers",
    "report.publication",
    "risk.combine",
    "services.auditor",
    "services.county",
    "services.log_output",
    "services.observer",
    "services.official",
    "services.publishing",
)


class _Deferred:
    """Unlike `importlib.util.LazyLoader`, this is safe between threads on Python 3.11."""

    __slots__ = ("_name",)

    def __init__(self, name: str) -> None:
        object.__setattr__(self, "_name", name)

    def __getattr__(self, attribute: str) -> Any:
        return getattr(import_module(self._name), attribute)

    def __setattr__(self, attribute: str, value: object) -> None:
        setattr(import_module(self._name), attribute, value)


def defer_slow_modules() -> None:
    for name in DEFERRED:
        package, _, module = f"suite_ledger.{name}".rpartition(".")
        setattr(import_module(package), module, _Deferred(f"{package}.{module}"))
