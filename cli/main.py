"""The `suite-ledger` command. Its subcommands are in `catalogue`."""

import gc
import io
import sys
from importlib import import_module
from typing import Annotated, Literal

import typer

from suite_ledger.services import diagnostics, log_output

from .loading import LazyGroup
from .options import Common, Key, Ledger
from .output import harmless, say

app = typer.Typer(
    cls=LazyGroup,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        # By name: this takes as long to import as all the rest of `--help`.
        version = import_module("importlib.metadata").version("suite-ledger")
        say(f"suite-ledger {version}")
        raise typer.Exit


@app.callback()
def _start(
    context: typer.Context,
    ledger: Ledger = None,
    key: Key = None,
    verbose: Annotated[bool, typer.Option("--verbose", help="Log to standard error.")] = False,
    log_format: Annotated[
        Literal["text", "json"] | None,
        typer.Option(help="Log to standard error in this form.", envvar="SUITE_LEDGER_LOG"),
    ] = None,
    _version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    """Risk-limiting election audits on a signed log that anyone can replay.

    An audit goes: init, seed, then draw, sheet, record (or enter) and decide until it is
    finished, then export and report. To see one, run `suite-ledger demo`.
    """
    context.obj = Common(ledger=ledger, key=key)
    if verbose or log_format:
        log_output.to_standard_error(diagnostics.LOGGER, log_format or "text")


def main() -> None:
    # A checkpoint must keep its bytes when it is sent to a file, whatever the system.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    # A command makes few cycles and ends soon, so collecting them rarely is enough.
    gc.set_threshold(200_000, 50, 50)
    try:
        # On Windows, Typer would expand * and % in names and reasons, which are logged.
        app(prog_name="suite-ledger", windows_expand_args=False)
    except Exception as error:
        if "--verbose" in sys.argv:
            raise
        say(harmless(f"Something unexpected went wrong: {error!r:.500}"), error=True)
        say("Check with `suite-ledger status`. For details, put --verbose first.", error=True)
        sys.exit(1)
    finally:
        gc.freeze()
