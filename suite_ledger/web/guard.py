"""What every request passes through: the checks of Host and Origin, and the response's headers."""

from collections.abc import Sequence

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LARGEST_BODY = 1 << 20

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    # Under no-referrer, a browser would hide the Origin of our own forms too.
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    # Not no-store: the back button should show what was typed, even with no connection.
    "Cache-Control": "private, no-cache",
}


class Guard:
    def __init__(self, app: ASGIApp, origins: Sequence[str]) -> None:
        self._app, self._origins = app, origins
        self._hosts = {origin.partition("://")[2] for origin in origins}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        refusal = self._refusal(Headers(scope=scope)) if scope["type"] == "http" else None
        await (refusal or self._app)(scope, receive, send_with_headers)

    def _refusal(self, headers: Headers) -> ASGIApp | None:
        hosts = [
            host.lower().removesuffix(":443").removesuffix(":80")
            for host in headers.getlist("host")
        ]
        if len(hosts) != 1 or hosts[0] not in self._hosts:
            # It may be a stranger's name that leads here, so the right one is not told.
            return PlainTextResponse("Use the address that `suite-ledger serve` printed.\n", 400)
        if any(origin not in self._origins for origin in headers.getlist("origin")):
            return PlainTextResponse("Another site's page may not use this server.\n", 403)
        return None
