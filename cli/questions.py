"""Asking before a step that is hard to undo. Only a person at a terminal is ever asked."""

import sys

import typer

from suite_ledger.errors import AuditError

from .options import Common
from .output import harmless, say


def asks(common: Common) -> bool:
    return not common.yes and sys.stdin.isatty()


def tell(*lines: str) -> None:
    """On standard error, as the question is, so that it is seen even if the output is saved."""
    for text in lines:
        say(harmless(text), error=True)


def confirm(common: Common, question: str) -> None:
    """Only a yes goes on. Enter alone does not, since it is so easily pressed twice."""
    while asks(common):
        typer.echo(f"{harmless(question)} Type yes or no: ", err=True, nl=False)
        try:
            line = sys.stdin.readline()
        except KeyboardInterrupt:
            line = ""
        if (answer := line.strip().casefold()) in ("y", "yes"):
            return
        if answer in ("n", "no", "q") or not line:
            raise AuditError("Stopped at your word.")
