"""`demo`: a whole simulated audit."""

from pathlib import Path
from typing import Annotated

import typer

from .options import Json
from .output import print_json
from .show import line, plain, show_status, show_verification


def demo(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER")] = Path("demo-audit"),
    as_json: Json = False,
) -> None:
    """Run a simulated audit, from files to verified export."""
    from suite_ledger.demo import run_demo

    status, verification = run_demo(folder, (lambda _: None) if as_json else line)
    if as_json:
        print_json({**plain(status), "folder": str(folder), "verification": plain(verification)})
    else:
        line()
        show_status(status, with_next=False)
        show_verification(verification, with_next=False)
        line()
        line(
            f"Next: open {folder / 'report.html'}, or try `suite-ledger log {folder / 'audit.db'}`."
        )
    if not verification.ok:
        raise typer.Exit(1)
