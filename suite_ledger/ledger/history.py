"""A log as it was read from a ledger or an export, before anything about it is trusted."""

from collections.abc import Callable
from dataclasses import dataclass
from hashlib import sha256

from suite_ledger.errors import AuditError


def digest(content: bytes) -> str:
    return sha256(content).hexdigest()


@dataclass(frozen=True)
class History:
    events: list[bytes]
    checkpoint: bytes
    # Bulky inputs are attached to the log under their SHA-256.
    attachments: frozenset[str]
    read_attachment: Callable[[str], bytes]
    # An export repeats the verifier key in a file of its own.
    vkey: bytes | None = None

    def fetch(self, name: str) -> bytes:
        """An attachment, checked against its hash."""
        if name not in self.attachments:
            raise AuditError(f"the committed input {name} is missing")
        content = self.read_attachment(name)
        if digest(content) != name:
            raise AuditError(f"the committed input {name} has been changed")
        return content
