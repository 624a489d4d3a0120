"""Running the application on a socket until it is stopped."""

import gc
import socket
import ssl
import sys
from contextlib import ExitStack, closing

import uvicorn
from starlette.types import ASGIApp

from suite_ledger.errors import AuditError
from suite_ledger.services.serving.ledger_office import LedgerOffice
from suite_ledger.services.serving.office import Office
from suite_ledger.services.serving.public_copies import PublicCopies
from suite_ledger.web.addresses import Listening
from suite_ledger.web.application import application
from suite_ledger.web.site import Paper
from suite_ledger.web.templating import compile_pages


class Server:
    """It listens once it is made, so its address can be given out before it runs."""

    def __init__(self, office: Office, listening: Listening, paper: Paper | None = None) -> None:
        with ExitStack() as stack:
            self._socket = stack.enter_context(_listen(listening))
            origins = listening.origins(self._socket.getsockname()[1])
            stack.enter_context(closing(office))
            copies = None
            if isinstance(office, LedgerOffice):
                copies = stack.enter_context(closing(PublicCopies(office)))
            self.url = origins[0]
            app = application(office, copies, origins, paper)
            self._uvicorn = uvicorn.Server(_configured(app, listening))
            office.invitations.note_address(self.url)
            self._held = stack.pop_all()

    def run(self) -> None:
        with self._held:
            self._uvicorn.run([self._socket])

    def stop(self) -> None:
        self._uvicorn.should_exit = True


def favour_short_work() -> None:
    """For a process that only serves."""
    compile_pages()
    # The log so far is kept for good, so no collection need pause to look it over.
    gc.freeze()
    gc.set_threshold(20_000, 10, 100)
    # A commit lets go of the interpreter dozens of times, and waits this long to get it back.
    sys.setswitchinterval(0.0005)


def _listen(listening: Listening) -> socket.socket:
    host, port = listening.host, listening.port
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise AuditError(
            f"Cannot listen on {host}, port {port} ({(error.strerror or '').partition(' (')[0]}). "
            "If another server has that port, stop it, or choose another with --port."
        ) from None
    # Connections inherit this. Without it, a page would wait 40 ms behind its own headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _configured(app: ASGIApp, listening: Listening) -> uvicorn.Config:
    config = uvicorn.Config(
        app,
        # This parser limits the size of headers.
        http="h11",
        ws="none",
        lifespan="off",
        log_level="warning",
        access_log=False,
        server_header=False,
        proxy_headers=listening.behind_proxy,
        forwarded_allow_ips="*",
        timeout_keep_alive=75,
        timeout_graceful_shutdown=5,
        ssl_certfile=listening.certificate,
        ssl_keyfile=listening.certificate_key,
    )
    try:
        config.load()
    except (OSError, ssl.SSLError) as error:
        raise AuditError(
            f"{listening.certificate} and its key cannot be used ({error.strerror}). Give a "
            "certificate with --cert and its private key with --cert-key, both in PEM."
        ) from None
    return config
