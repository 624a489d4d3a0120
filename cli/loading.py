"""Make a Typer command from the catalogue, when it is asked for."""

import inspect
from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import Any

import typer
from typer.core import TyperGroup
from typer.main import get_command

from suite_ledger.errors import AuditError

from .catalogue import COMMANDS, WRITES
from .options import Common
from .output import harmless, say


class LazyGroup(TyperGroup):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.commands = _Commands()  # type: ignore[assignment]

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, listed.summary) for name, listed in COMMANDS.items()])


class _Commands(Mapping[str, Any]):
    def __getitem__(self, name: str) -> Any:
        return _load(name)

    def __iter__(self) -> Iterator[str]:
        return iter(COMMANDS)

    def __len__(self) -> int:
        return len(COMMANDS)


def _load(name: str) -> Any:
    listed = COMMANDS[name]
    function = getattr(import_module(f".{listed.module}", __package__), name.replace("-", "_"))

    def run(context: typer.Context, **given: Any) -> None:
        common = Common(**{option: given.pop(option) for option in listed.options})
        try:
            function(common.over(context.obj), **given)
        except AuditError as error:
            for problem in error.problems:
                say(harmless(problem), error=True)
            if listed.options == WRITES:
                say("Nothing was recorded.", error=True)
            raise typer.Exit(1) from None

    # Typer reads the options from the signature: the function's own, then the common ones.
    context, _ = inspect.signature(run).parameters.values()
    _, *own = inspect.signature(function).parameters.values()
    shared = [inspect.signature(Common).parameters[option] for option in listed.options]
    parameters = [context, *own, *shared]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    alone = typer.Typer(add_completion=False, rich_markup_mode=None)
    alone.command(name, help=f"{listed.summary}\n\n{inspect.getdoc(function) or ''}")(run)
    return get_command(alone)
