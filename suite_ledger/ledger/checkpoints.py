"""Checkpoints (C2SP tlog-checkpoint): origin, size and base64 root, a line each, signed."""

import re
from base64 import b64decode, b64encode
from dataclasses import dataclass

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from suite_ledger.errors import AuditError
from suite_ledger.ledger.notes import Verifier, open_note, sign_note


@dataclass(frozen=True)
class Checkpoint:
    origin: str
    size: int
    root: bytes

    @property
    def text(self) -> str:
        return f"{self.origin}\n{self.size}\n{b64encode(self.root).decode()}\n"


def sign_checkpoint(checkpoint: Checkpoint, key: Ed25519PrivateKey) -> str:
    return sign_note(checkpoint.text, checkpoint.origin, key)


def open_checkpoint(note: str | bytes, log_key: Verifier) -> Checkpoint:
    """The checkpoint in a note that the log's key has signed."""
    text = open_note(note, [log_key]).text
    found = re.fullmatch(r"(.+)\n([1-9][0-9]{0,17})\n([A-Za-z0-9+/]{43}=)\n", text)
    if not found or found[1] != log_key.name:
        raise AuditError("it is not a checkpoint of this audit")
    return Checkpoint(found[1], int(found[2]), b64decode(found[3]))
