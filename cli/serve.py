"""`serve`: the audit in a browser."""

import shlex
import signal
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from suite_ledger.services.demo import PRACTICE_COUNTY, begin_practice
from suite_ledger.services.serving.invitations import HOURS
from suite_ledger.services.serving.inviting import Host
from suite_ledger.services.serving.ledger_office import LedgerOffice
from suite_ledger.services.serving.sheet_office import SheetOffice
from suite_ledger.web.addresses import HOST, PORT, Listening, link
from suite_ledger.web.server import Server, favour_short_work

from .options import Common, Packet
from .output import print_json
from .show import line


def serve(
    common: Common,
    port: Annotated[
        int, typer.Option(help="With 0, any that is free.", metavar="N", min=0, max=65535)
    ] = PORT,
    host: Annotated[str, typer.Option(help="Where to listen.", metavar="ADDRESS")] = HOST,
    url: Annotated[
        str | None, typer.Option(help="The address that people use, if it is not --host.")
    ] = None,
    cert: Annotated[
        Path | None, typer.Option(help="A certificate for HTTPS, in PEM.", metavar="FILE")
    ] = None,
    cert_key: Annotated[
        Path | None, typer.Option(help="The certificate's private key.", metavar="FILE")
    ] = None,
    behind_proxy: Annotated[
        bool, typer.Option("--behind-proxy", help="A proxy at --url adds HTTPS.")
    ] = False,
    sheet: Annotated[
        Path | None, typer.Option(help="With no ledger: fill in this sheet.", metavar="FILE")
    ] = None,
    packet: Packet = None,
) -> None:
    """Other commands go on working beside it. At first only this computer can reach it. For
    tablets, give --host with --cert and --cert-key, or --behind-proxy with --url.
    """
    listening = Listening(host, port, url, cert, cert_key, behind_proxy)
    if sheet:
        _serve_sheet(common, SheetOffice(sheet, packet), listening)
        return
    office = LedgerOffice(common.audit())
    server = Server(office, listening)
    token, _ = Host.of_ledger(office.path, office.journal.state).invite(None, None, HOURS)
    private = link(server.url, token)
    _run(
        common,
        server,
        {"official_url": private},
        f"The public page:  {server.url}/",
        f"Your own, which is private:  {private}",
        "Next: in another terminal, give each board its link with `suite-ledger invite "
        "JURISDICTION`.",
    )


def serve_demo(common: Common, folder: Path, port: int) -> None:
    audit, paper = begin_practice(folder, (lambda _: None) if common.as_json else line)
    office = LedgerOffice(audit)
    server = Server(office, Listening(port=port), paper)
    host = Host.of_ledger(office.path, office.journal.state)
    tokens = (host.invite(name, None, HOURS)[0] for name in (PRACTICE_COUNTY, None))
    board, private = (link(server.url, token) for token in tokens)
    files = shlex.join(["--ledger", str(office.path), "--key", str(audit.key_path)])
    _run(
        common,
        server,
        {"board_url": board, "official_url": private},
        "",
        f"Open this to be the board:  {board}",
        "",
        f"The official's view:  {private}",
        f"The public page:  {server.url}/",
        f"When your list is done, run `suite-ledger decide {files}` in another terminal.",
    )


def _serve_sheet(common: Common, office: SheetOffice, listening: Listening) -> None:
    server, host = Server(office, listening), Host.of_sheet(office.sheet)
    links = {name: link(server.url, host.invite(name, None, HOURS)[0]) for name in host.boards}
    own = f"For one board's part, run `suite-ledger invite NAME --board N --sheet {office.path}`."
    _run(
        common,
        server,
        {"links": links},
        *(f"Open this to enter the ballots of {name}:  {each}" for name, each in links.items()),
        *([own] if any(host.boards.values()) else []),
        office.when_done(["NAME"] if (n := office.sheet.work.signers) == 1 else _names(n)),
    )


def _names(signers: int) -> list[str]:
    return [f"NAME{number + 1}" for number in range(signers)]


def _run(common: Common, server: Server, facts: Mapping[str, object], *lines: str) -> None:
    favour_short_work()
    if common.as_json:
        print_json({"url": server.url, **facts})
    else:
        for text in (*lines, "Ctrl-C stops the server. Whatever was saved stays."):
            line(text)
    sys.stdout.flush()
    # Either signal then ends it in good order.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        server.run()
