"""The options that commands share, and opening the audit that they name."""

import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import typer

from suite_ledger.errors import AuditError
from suite_ledger.services import official
from suite_ledger.tables.text import read_text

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
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Ask no questions.")]
Reason = Annotated[str, typer.Option(help="Why; it is logged and public.", metavar="TEXT")]
Jurisdiction = Annotated[str | None, typer.Option(help="This jurisdiction only.", metavar="NAME")]
Board = Annotated[
    int | None, typer.Option(help="This board of the jurisdiction only.", metavar="N")
]
Chance = Annotated[float | None, typer.Option(help="The chance of finishing. [default: 0.9]")]
ErrorRate = Annotated[
    float | None, typer.Option(help="The share of ballots assumed misread. [default: 0.001]")
]
MissingRate = Annotated[
    float, typer.Option(help="The share of ballots assumed missing or disputed when drawn.")
]
Contests = Annotated[
    list[str] | None,
    typer.Option("--contest", help="By style: only this contest; repeatable.", metavar="NAME"),
]
Budget = Annotated[
    int | None,
    typer.Option(help="By style: only the contests that fit this many cards.", metavar="CARDS"),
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


@dataclass(frozen=True)
class Common:
    """The options that most commands take, as given. `catalogue` says which takes which."""

    by: By = None
    ledger: Ledger = None
    key: Key = None
    yes: Yes = False
    as_json: Json = False

    def over(self, before: "Common") -> "Common":
        """The ledger and the key may also be named before the command."""
        return replace(self, ledger=self.ledger or before.ledger, key=self.key or before.key)

    def reading(self, file: Path | None) -> "Common":
        return replace(self, ledger=file or self.ledger)

    @property
    def ledger_path(self) -> Path:
        return self.ledger or Path(os.environ.get("SUITE_LEDGER") or "audit.db")

    @property
    def key_path(self) -> Path | None:
        from_environment = os.environ.get("SUITE_LEDGER_KEY")
        return self.key or (Path(from_environment) if from_environment else None)

    def audit(self) -> "official.Audit":
        by = self.by or "official"
        return official.Audit(self.ledger_path, self.key_path, passphrase=passphrase(), by=by)


def passphrase() -> str | Callable[[], str] | None:
    """Never an argument, which other users of the machine could see."""

    def ask() -> str:
        return str(typer.prompt("The key's passphrase", hide_input=True, err=True))

    return os.environ.get("SUITE_LEDGER_PASSPHRASE") or (ask if sys.stdin.isatty() else None)


def vkey_text(given: str) -> str:
    """A verifier key, given as itself or as the name of a file."""
    return read_text(Path(given)).strip() if os.path.isfile(given) else given  # noqa: PTH113


def check_assumptions(chance: float | None, error_rate: float | None, missing_rate: float) -> None:
    if chance is not None and not 0 < chance < 1:
        raise AuditError("--chance must be between 0 and 1, such as 0.9.")
    if error_rate is not None and not 0 <= error_rate < 0.5:
        raise AuditError("--error-rate must be from 0 to below 0.5, such as 0.001.")
    if not 0 <= missing_rate < 0.5:
        raise AuditError("--missing-rate must be from 0 to below 0.5, such as 0.002.")
