"""Who is asking: the invitation behind a bearer token or a cookie, and a limit on wrong ones."""

import asyncio
import time
from collections import Counter

from fastapi import HTTPException, Request

from suite_ledger.services.serving.invitations import Invitation, Invitations

COOKIE = "token"
MOST_FAILURES, FAILURE_SECONDS = 20, 60
# What each further wrong token costs whoever sends it.
_DELAY_SECONDS = 0.25

# A browser drops the cookie just as its link expires, so it then sends no token.
_NO_TOKEN = (
    "This needs a link from the official. Open yours, or scan its QR code. If it has expired, ask "
    "for a new one."
)
_BAD_TOKEN = "This link is mistyped, has expired or was revoked. Ask the official for a new one."


class Access:
    def __init__(self, invitations: Invitations) -> None:
        self._invitations = invitations
        self._failures: Counter[str] = Counter()
        self._since = time.monotonic()

    async def of_token(self, request: Request, token: str) -> Invitation:
        """A good token always passes: a room shares one address, and must not be locked out."""
        if token and (invitation := self._invitations.find(token)):
            return invitation
        if token and self._has_failed_often(request.client.host if request.client else ""):
            await asyncio.sleep(_DELAY_SECONDS)
            said = f"There have been too many wrong links from here. {_BAD_TOKEN}"
            raise HTTPException(429, said, {"Retry-After": str(FAILURE_SECONDS)})
        raise HTTPException(401, _BAD_TOKEN if token else _NO_TOKEN, {"WWW-Authenticate": "Bearer"})

    async def of_cookie(self, request: Request, home: str) -> Invitation:
        """Each invitation has pages and a cookie of its own, so one browser can hold several."""
        invitation = await self.of_token(request, request.cookies.get(COOKIE, ""))
        if home_of(invitation) != home:
            raise HTTPException(403, "This page belongs to another link. Open your own again.")
        return invitation

    def _has_failed_often(self, client: str) -> bool:
        if time.monotonic() - self._since > FAILURE_SECONDS:
            self._failures, self._since = Counter(), time.monotonic()
        self._failures[client] += 1
        return self._failures[client] > MOST_FAILURES


def home_of(invitation: Invitation) -> str:
    return f"/{'official' if invitation.jurisdiction is None else 'board'}/{invitation.id}"
