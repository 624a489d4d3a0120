"""The options that commands share, and opening the audit that they name."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from suite_ledger.ledger.keys import Passphrase
    from suite_ledger.service import Audit

Ledger = Annotated[
    Path | None,
    typer.Option(help="The ledger. [default: SUITE_LEDGER, or audit.db]", metavar="FILE"),
]
Key = Annotated[
    Path | None,
    typer.Option(
        help="The private key. [default: SUITE_LEDGER_KEY, or your configuration folder's]",
        metavar="FILE",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print only JSON.")]
By = Annotated[
    list[str] | None, typer.Option(help="Who does this; repeat for each name.", metavar="NAME")
]
Reason = Annotated[str, typer.Option(help="Why; it is logged and public.", metavar="TEXT")]
Jurisdiction = Annotated[str | None, typer.Option(help="This jurisdiction only.", metavar="NAME")]
Board = Annotated[
    int | None, typer.Option(help="This board of the jurisdiction only.", metavar="N")
]
Chance = Annotated[float | None, typer.Option(help="The chance of finishing. [default: 0.9]")]
ErrorRate = Annotated[
    float | None, typer.Option(help="The share of ballots assumed misread. [default: 0.001]")
]
Output = Annotated[Path, typer.Option("--output", "-o", help="The file to write.", metavar="FILE")]
Packet = Annotated[
    Path | None, typer.Option(help="The sheet's packet, if not beside it.", metavar="FILE")
]
Vkey = Annotated[
    str | None, typer.Option(help="The audit's verifier key, or a file with it.", metavar="KEY")
]
SaveVkey = Annotated[
    Path | None, typer.Option(help="Save the verifier key in this file too.", metavar="FILE")
]

# The ledger and the key as the command line names them, before or after the command's name.
named: dict[str, Path | None] = {}


def ledger_path(ledger: Path | None) -> Path:
    named["ledger"] = ledger or named.get("ledger")
    return named["ledger"] or Path(os.environ.get("SUITE_LEDGER") or "audit.db")


def key_path(key: Path | None) -> Path | None:
    from_environment = os.environ.get("SUITE_LEDGER_KEY")
    return key or named.get("key") or (Path(from_environment) if from_environment else None)


def passphrase() -> "Passphrase":
    """Never an argument, which other users of the machine could see."""

    def ask() -> str:
        return str(typer.prompt("The key's passphrase", hide_input=True, err=True))

    return os.environ.get("SUITE_LEDGER_PASSPHRASE") or (ask if sys.stdin.isatty() else None)


def open_audit(
    ledger: Path | None, key: Path | None = None, by: list[str] | None = None
) -> "Audit":
    from suite_ledger.service import Audit

    return Audit(ledger_path(ledger), key_path(key), passphrase=passphrase(), by=by or "official")


def vkey_text(given: str) -> str:
    """A verifier key, given as itself or as the name of a file."""
    from suite_ledger.formats.text import read_text

    return read_text(Path(given)).strip() if os.path.isfile(given) else given  # noqa: PTH113
