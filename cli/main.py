"""The `suite-ledger` command. Each command imports what it needs, so that it starts quickly."""

import gc
import io
import sys
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from suite_ledger.errors import AuditError

from . import calculators, county, demo, enter, files, observer, official, options
from .output import harmless, say

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)

_COMMANDS: list[Callable[..., None]] = [
    demo.demo,
    files.inspect,
    files.draft,
    official.init,
    official.seed,
    official.plan,
    official.draw,
    official.boards,
    official.sheet,
    enter.enter,
    official.record,
    official.decide,
    official.hand_count,
    county.keygen,
    official.register_key,
    county.sign,
    observer.status,
    observer.log,
    observer.story,
    observer.checkpoint,
    observer.export,
    observer.verify,
    observer.cosign,
    observer.report,
    observer.restore,
    calculators.risk,
    calculators.estimate,
]


def _refusing(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def run(**arguments: Any) -> None:
        try:
            command(**arguments)
        except AuditError as error:
            for problem in error.problems:
                say(harmless(problem), error=True)
            if command is not enter.enter and {"ledger", "key"} <= arguments.keys():
                say("Nothing was recorded.", error=True)
            raise typer.Exit(1) from None

    return run


for _command in _COMMANDS:
    app.command()(_refusing(_command))


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        say(f"suite-ledger {version('suite-ledger')}")
        raise typer.Exit


@app.callback()
def _start(
    ledger: options.Ledger = None,
    key: options.Key = None,
    verbose: Annotated[bool, typer.Option("--verbose", help="Log to standard error.")] = False,
    _version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    """Risk-limiting election audits on a signed log that anyone can replay.

    An audit goes: init, seed, then draw, sheet, record (or enter) and decide until it is
    finished, then export and report. To see one, run `suite-ledger demo`.
    """
    options.named.update(ledger=ledger, key=key)
    if verbose:
        _log_to_standard_error()


def _log_to_standard_error() -> None:
    import logging

    import structlog

    handler = logging.StreamHandler()
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=[
                structlog.stdlib.ExtraAdder(),
                structlog.processors.TimeStamper("iso"),
            ],
            processor=structlog.processors.LogfmtRenderer(key_order=["timestamp", "event"]),
        )
    )
    logger = logging.getLogger("suite_ledger")
    logger.handlers, logger.level = [handler], logging.INFO


def main() -> None:
    # A checkpoint must keep its bytes when it is sent to a file, whatever the code page.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    # A command makes few cycles and ends soon, so collecting them rarely is enough.
    gc.set_threshold(200_000, 50, 50)
    try:
        app(prog_name="suite-ledger")
    except Exception as error:
        if "--verbose" in sys.argv:
            raise
        say(harmless(f"Something unexpected went wrong: {error!r:.500}"), error=True)
        say("Check with `suite-ledger status`. For details, put --verbose first.", error=True)
        sys.exit(1)
    finally:
        gc.freeze()
