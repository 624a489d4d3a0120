"""Signed notes (C2SP signed-note) with Ed25519.

A note is its text, an empty line, and a line `— <name> <base64(key id, signature)>` for each
signature. A verifier key is `<name>+<hex key id>+<base64(0x01, public key)>`.
"""

import re
from base64 import b64decode, b64encode
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from hashlib import sha256
from typing import NamedTuple

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from suite_ledger.errors import AuditError

_NAME = r"[^\s+\x00-\x1f]+"
_BASE64 = r"[A-Za-z0-9+/]+={0,2}"
_MOST_SIGNATURES = 100


class MalformedNote(AuditError):
    """The text is not a signed note."""


class UnknownSigner(AuditError):
    """None of the note's signatures is by a key that was given."""


class BadSignature(AuditError):
    """A signature by a key that was given does not fit the text."""


@dataclass(frozen=True)
class Verifier:
    """A named public key. Its `str` is the verifier key."""

    name: str
    public_key: bytes

    @classmethod
    def of(cls, name: str, key: Ed25519PrivateKey) -> "Verifier":
        """The public half of `key`, under the nearest legal form of `name`."""
        return cls("-".join(re.findall(_NAME, name)) or "key", key.public_key().public_bytes_raw())

    @classmethod
    def parse(cls, vkey: str) -> "Verifier":
        if "PRIVATE KEY" in vkey:
            raise AuditError(
                "That is a private key, which must stay with its owner. Give its verifier key, "
                "which `suite-ledger keygen NAME --key FILE` prints."
            )
        found = re.fullmatch(rf"({_NAME})\+[0-9a-f]{{8}}\+([A-Za-z0-9+/]{{44}})", vkey.strip())
        verifier = cls(found[1], b64decode(found[2])[1:]) if found else None
        if verifier is None or str(verifier) != vkey.strip():
            raise AuditError(
                f'"{vkey.strip()[:200]}" is not a verifier key. It has three parts, '
                "name+1a2b3c4d+A...; check that it was copied whole, or that its file exists."
            )
        return verifier

    @property
    def key_id(self) -> bytes:
        return sha256(self.name.encode() + b"\n\1" + self.public_key).digest()[:4]

    @property
    def fingerprint(self) -> str:
        """Short enough to read out by telephone. It does not depend on the name."""
        digits = sha256(self.public_key).hexdigest()[:16].upper()
        return " ".join(digits[start : start + 4] for start in range(0, 16, 4))

    def __str__(self) -> str:
        encoded = b64encode(b"\1" + self.public_key).decode()
        return f"{self.name}+{self.key_id.hex()}+{encoded}"


class OpenedNote(NamedTuple):
    text: str
    signers: tuple[Verifier, ...]


def signature_line(text: str, name: str, key: Ed25519PrivateKey) -> str:
    signer = Verifier.of(name, key)
    return f"— {signer.name} {b64encode(signer.key_id + key.sign(text.encode())).decode()}\n"


def sign_note(text: str, name: str, key: Ed25519PrivateKey) -> str:
    return f"{text}\n{signature_line(text, name, key)}"


def open_note(note: str | bytes, verifiers: Iterable[Verifier]) -> OpenedNote:
    """Hand back the text once a known key has signed it. Unknown keys are ignored."""
    text, signatures = _split(note)
    known = {(verifier.name, verifier.key_id): verifier for verifier in verifiers}
    signers = []
    for name, signature in signatures:
        if verifier := known.get((name, signature[:4])):
            public_key = Ed25519PublicKey.from_public_bytes(verifier.public_key)
            try:
                public_key.verify(signature[4:], text.encode())
            except InvalidSignature:
                raise BadSignature(f"it was changed after {name} signed it") from None
            signers.append(verifier)
    if not signers:
        names = ", ".join(name for name, _ in signatures)
        raise UnknownSigner(f"it is signed by another key (named {names})")
    return OpenedNote(text, tuple(dict.fromkeys(signers)))


def as_signed(saved: str) -> str:
    """Undo what an editor or a mail program does to a note: a BOM, CRLF, spaces at line ends."""
    lines = re.split(r"\r\n|\r|\n", saved.lstrip("\ufeff").strip())
    return "".join(line.rstrip(" \t") + "\n" for line in lines)


def _split(note: str | bytes) -> tuple[str, list[tuple[str, bytes]]]:
    with suppress(ValueError):
        whole = note if isinstance(note, str) else note.decode()
        text, gap, block = whole.rpartition("\n\n")
        *lines, last = block.split("\n")
        clean = not re.search(r"[\x00-\x09\x0b-\x1f]", whole)
        if gap and clean and not last and 0 < len(lines) <= _MOST_SIGNATURES:
            return text + "\n", [_signature(line) for line in lines]
    raise MalformedNote("it is not a signed note (text, an empty line, then signature lines)")


def _signature(line: str) -> tuple[str, bytes]:
    found = re.fullmatch(f"— ({_NAME}) ({_BASE64})", line)
    signature = b64decode(found[2], validate=True) if found else b""
    # Base64 has spare bits; without this, a changed last character could go unnoticed.
    if not found or len(signature) < 5 or b64encode(signature).decode() != found[2]:
        raise ValueError(line)
    return found[1], signature
