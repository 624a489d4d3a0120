"""`enter`: walk a board through its ballots, saving each one as it is confirmed."""

from pathlib import Path
from typing import Annotated

import typer

from suite_ledger.services.board import Desk, LedgerDesk, SheetDesk

from .options import Board, Common, Jurisdiction, Packet
from .prompt import Prompt, Stop
from .show import line, show_next


def enter(
    common: Common,
    jurisdiction: Jurisdiction = None,
    board: Board = None,
    correct: Annotated[
        str | None, typer.Option(help="Read this one again: its number, id or label.", metavar="ID")
    ] = None,
    part: Annotated[
        int, typer.Option(help="This team's share of each count.", metavar="N", min=1, max=1000)
    ] = 1,
    sheet: Annotated[
        Path | None, typer.Option(help="With no ledger: fill in this sheet.", metavar="FILE")
    ] = None,
    packet: Packet = None,
) -> None:
    """Each is saved as it is confirmed. Stop at any time, and run it again to go on."""
    prompt = Prompt()
    try:
        desk: Desk
        if sheet:
            desk = SheetDesk(sheet, packet, part)
        else:
            desk = LedgerDesk(common.audit(), jurisdiction, board, part)
            desk.sign_in(common.by or prompt.names(desk.signers))
    except Stop:
        raise typer.Exit(1) from None
    saved = prompt.walk(desk, desk.named(correct) if correct else desk.unread())
    line()
    line(f"Saved {saved:,}; {len(desk.unread()):,} left to read.")
    show_next(common, desk.next_step())
