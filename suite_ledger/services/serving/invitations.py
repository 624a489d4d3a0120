"""Invitations: who may use a server. Each is a small file that is named by its token's hash.

They lie in a folder beside the ledger or the sheet. So `invite` needs no word with a running
server, no two writers share a file, and revoking one is removing it.
"""

import re
import secrets
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from hashlib import sha256
from pathlib import Path

from pydantic import AwareDatetime, ValidationError

from suite_ledger.election.values import Value
from suite_ledger.errors import AuditError
from suite_ledger.ledger import disk
from suite_ledger.services.output_files import write_file

HOURS = 24.0
MOST_HOURS = 24 * 90
# No two look alike, since a board with no camera types them. 28 of them hold 138 bits.
_LETTERS, _LENGTH = "abcdefghjkmnpqrstuvwxyz23456789", 28


class Invitation(Value):
    # The start of the token's hash. It names the invitation, and opens nothing.
    id: str
    audit: str
    # With none, it is the official's, which watches and cannot record.
    jurisdiction: str | None
    # With none, it reaches every board of the jurisdiction.
    board: int | None
    expires: AwareDatetime

    @property
    def holder(self) -> str:
        board = f", board {self.board}" if self.board else ""
        return "The official" if self.jurisdiction is None else f"{self.jurisdiction}{board}"


class Invitations:
    def __init__(self, beside: Path) -> None:
        self.folder = Path(f"{beside.resolve()}-invitations")

    def issue(
        self, audit: str, jurisdiction: str | None, board: int | None, hours: float = HOURS
    ) -> tuple[str, Invitation]:
        """A new token, which is kept nowhere, and its invitation."""
        if not 0 < hours <= MOST_HOURS:
            raise AuditError(f"A link lasts more than 0 hours, and at most {MOST_HOURS:,}.")
        token = "".join(secrets.choice(_LETTERS) for _ in range(_LENGTH))
        path = self._path(token)
        invitation = Invitation(
            id=path.stem[:12],
            audit=audit,
            jurisdiction=jurisdiction,
            board=board,
            expires=datetime.now(UTC) + timedelta(hours=hours),
        )
        self._write(path, invitation.model_dump_json())
        return token, invitation

    def find(self, token: str) -> Invitation | None:
        """The invitation, unless it has expired or was revoked."""
        return _read(self._path(token))

    def in_force(self, audit: str) -> list[Invitation]:
        found = filter(None, map(_read, self.folder.glob("*.json")))
        own = (each for each in found if each.audit == audit)
        return sorted(
            own, key=lambda each: (each.jurisdiction or "", each.board or 0, each.expires)
        )

    def revoke(self, invitations: Iterable[Invitation]) -> None:
        try:
            for invitation in invitations:
                for path in self.folder.glob(f"{invitation.id}*.json"):
                    path.unlink(missing_ok=True)
            disk.sync_folder(self.folder)
        except OSError as error:
            raise AuditError(
                f"{self.folder} could not be changed ({error.strerror}), so a link may still "
                "work. Check that you may write there, and run this again."
            ) from None

    @property
    def address(self) -> str | None:
        """Where the latest server was to be reached."""
        with suppress(OSError, UnicodeError):
            return (self.folder / "address").read_text("utf-8").strip()
        return None

    def note_address(self, url: str) -> None:
        self._write(self.folder / "address", url)

    def _path(self, token: str) -> Path:
        typed = re.sub(r"[\s-]", "", token).lower()
        return self.folder / f"{sha256(typed.encode(errors='replace')).hexdigest()}.json"

    def _write(self, path: Path, text: str) -> None:
        # Whoever can write here can invite themselves. If this fails, `write_file` says why.
        with suppress(OSError):
            self.folder.mkdir(mode=0o700)
            disk.sync_folder(self.folder.parent)
        write_file(path, f"{text}\n".encode())


def _read(path: Path) -> Invitation | None:
    try:
        invitation = Invitation.model_validate_json(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValidationError):
        return None
    return invitation if invitation.expires > datetime.now(UTC) else None
