"""`enter`: walk a board through its ballots, saving each one as it is confirmed."""

from pathlib import Path
from typing import Annotated

import typer

from .options import Board, By, Jurisdiction, Key, Ledger, Packet, open_audit
from .show import line, show_next


def enter(
    by: By = None,
    jurisdiction: Jurisdiction = None,
    board: Board = None,
    correct: Annotated[
        str | None, typer.Option(help="Read this ballot again, as a correction.", metavar="ID")
    ] = None,
    sheet: Annotated[
        Path | None, typer.Option(help="With no ledger: fill in this sheet.", metavar="FILE")
    ] = None,
    packet: Packet = None,
    ledger: Ledger = None,
    key: Key = None,
) -> None:
    """Log ballots one at a time at a prompt.

    Each is saved as it is confirmed. Stop at any time, and run it again to go on.
    """
    from suite_ledger.desks import Desk, LedgerDesk, SheetDesk

    from .prompt import Prompt, Stop

    prompt = Prompt()
    try:
        desk: Desk
        if sheet:
            desk = SheetDesk(sheet, packet)
        else:
            desk = LedgerDesk(open_audit(ledger, key), jurisdiction, board)
            desk.sign_in(by or prompt.names(desk.signers))
    except Stop:
        raise typer.Exit(1) from None
    saved = prompt.walk(desk, desk.named(correct) if correct else desk.unread())
    line()
    line(f"Saved {saved:,}; {len(desk.unread()):,} left to read.")
    show_next(desk.next_step())
