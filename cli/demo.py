"""`demo`: a whole simulated audit."""

from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from suite_ledger.services.demo import run_demo

from .options import Common
from .output import print_json
from .show import line, plain, show_status, show_verification


def demo(
    common: Common,
    folder: Annotated[Path, typer.Argument(metavar="FOLDER")] = Path("demo-audit"),
    serve: Annotated[
        bool, typer.Option("--serve", help="Be one of its boards, in a browser.")
    ] = False,
    port: Annotated[
        int | None, typer.Option(help="With --serve. [default: any]", metavar="N", min=0, max=65535)
    ] = None,
) -> None:
    if serve:
        # By name, so that the plain demonstration starts without a web framework.
        import_module(".serve", __package__).serve_demo(common, folder, port or 0)
        return
    if port is not None:
        raise typer.BadParameter("It goes with --serve.", param_hint="--port")
    status, verification = run_demo(folder, (lambda _: None) if common.as_json else line)
    if common.as_json:
        print_json({**plain(status), "folder": str(folder), "verification": plain(verification)})
    else:
        line()
        show_status(status)
        show_verification(verification, with_next=False)
        line()
        line(
            f"Next: open {folder / 'report.html'}, or try `suite-ledger log {folder / 'audit.db'}`."
        )
    if not verification.ok:
        raise typer.Exit(1)
