"""`invite`: links for boards and for the official."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from suite_ledger.errors import AuditError
from suite_ledger.services import county
from suite_ledger.services.journal import Journal
from suite_ledger.services.output_files import require_replaceable, write_file
from suite_ledger.services.serving.invitations import HOURS, Invitation
from suite_ledger.services.serving.inviting import Host
from suite_ledger.services.serving.ledger_office import signs_its_own
from suite_ledger.web import addresses, invitation_card

from .options import Board, Common, Packet
from .output import print_json, print_table, say
from .show import line


def invite(
    common: Common,
    jurisdiction: Annotated[str | None, typer.Argument(metavar="JURISDICTION")] = None,
    board: Board = None,
    official: Annotated[
        bool, typer.Option("--official", help="The official's link, in place of a board's.")
    ] = False,
    hours: Annotated[float, typer.Option(help="How long it lasts.", metavar="H")] = HOURS,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Write it as a page to print.", metavar="FILE.HTML"),
    ] = None,
    url: Annotated[
        str | None, typer.Option(help="The server's address. [default: the latest server's]")
    ] = None,
    revoke: Annotated[
        bool, typer.Option("--revoke", help="End every link of this board or jurisdiction.")
    ] = False,
    in_force: Annotated[bool, typer.Option("--list", help="List the links in force.")] = False,
    sheet: Annotated[
        Path | None, typer.Option(help="With no ledger: the sheet that is served.", metavar="FILE")
    ] = None,
    packet: Packet = None,
) -> None:
    """It works at once on a running server. Whoever has a board's link can record as that board."""
    if in_force + official + (jurisdiction is not None) != 1 or (in_force and revoke):
        raise typer.BadParameter("Give one of JURISDICTION, --official and --list.")
    if (board is not None and jurisdiction is None) or (official and sheet):
        raise typer.BadParameter("--board needs a JURISDICTION, and --official a ledger.")
    host = Host.of_sheet(county.CountySheet(sheet, packet)) if sheet else _host(common.ledger_path)
    if in_force:
        _show(common, "invitations", host.invitations.in_force(host.audit))
    elif revoke:
        _show(common, "revoked", host.revoke(jurisdiction, board))
    else:
        usual = f"http://{addresses.HOST}:{addresses.PORT}"
        origin = addresses.origin_of(url or host.invitations.address or usual)
        if output and output.suffix.lower() not in (".html", ".htm"):
            raise AuditError(f"{output}: the page to print is written as .html.")
        if output:
            require_replaceable(output, "a page")
        _give(common, host, origin, output, *host.invite(jurisdiction, board, hours))


def _host(ledger: Path) -> Host:
    with (journal := Journal(ledger)).store.reading():  # An export cannot be served.
        pass
    return Host.of_ledger(ledger, journal.current())


def _give(
    common: Common, host: Host, origin: str, output: Path | None, token: str, made: Invitation
) -> None:
    url = addresses.link(origin, token)
    try:
        if output:
            write_file(output, invitation_card.card_page(host.name, made, origin, token).encode())
    except AuditError:
        host.invitations.revoke([made])
        raise
    warnings = [signs_its_own(name) for name in host.signing if name == made.jurisdiction]
    if common.as_json:
        print_json({"url": url, "token": token, **_facts(made), "warnings": warnings})
        return
    line(f"{made.holder}, until {made.expires.astimezone():%Y-%m-%d %H:%M %Z}:")
    say(f"\n  {url}\n")
    if sys.stdout.isatty():
        say(invitation_card.terminal_code(url))
    line(
        f"Print {output} from a browser." if output else "For a QR code to print, add -o FILE.html."
    )
    line("Keep it from everyone else. To end it early, run this again with --revoke.")
    if addresses.is_loopback(origin.partition("://")[2].rsplit(":", 1)[0]):
        line("It opens on this computer only. For tablets, see `suite-ledger serve --help`.")
    for warning in warnings:
        line(f"Warning: this link shows the list, and no more. {warning}")


def _facts(invitation: Invitation) -> dict[str, object]:
    return invitation.model_dump(mode="json", exclude={"audit"})


def _show(common: Common, what: str, invitations: list[Invitation]) -> None:
    if common.as_json:
        print_json({what: list(map(_facts, invitations))})
    elif invitations:
        line("Revoked:" if what == "revoked" else "In force:")
        rows = ((i.holder, f"{i.expires.astimezone():%Y-%m-%d %H:%M %Z}") for i in invitations)
        print_table(("For", "Until"), rows)
    else:
        line("No link is in force.")
