"""Private keys on disk: Ed25519 in PKCS#8 PEM, readable by their owner only."""

import os
from collections.abc import Callable
from pathlib import Path

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from platformdirs import user_config_path

from suite_ledger.errors import AuditError
from suite_ledger.ledger import disk

# A passphrase, or a function that asks for it when the key turns out to have one.
Passphrase = str | Callable[[], str] | None


def default_key_path() -> Path:
    """Away from the audit's folder, so that handing that over does not hand over the key."""
    return user_config_path("suite-ledger", appauthor=False) / "key.pem"


def save_key(key: Ed25519PrivateKey, path: Path, passphrase: str | None = None) -> None:
    """Write a new key file. An existing one is never overwritten."""
    encryption = (
        serialization.BestAvailableEncryption(passphrase.encode())
        if passphrase
        else serialization.NoEncryption()
    )
    pem = key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, encryption
    )
    try:
        disk.make_folder(path.parent)
        with open(path, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(pem)
            file.flush()
            disk.sync(file.fileno())
        disk.sync_folder(path.parent)
    except OSError as error:
        raise AuditError(
            f"{path}: cannot write a new key here ({error.strerror}). Name another with --key."
        ) from None


def load_key(path: Path, passphrase: Passphrase = None) -> Ed25519PrivateKey:
    try:
        with path.open("rb") as file:
            pem = file.read(65536)
    except OSError as error:
        raise AuditError(
            f"{path}: cannot read the private key ({error.strerror}). "
            "Name the key file with --key or SUITE_LEDGER_KEY."
        ) from None
    locked = b"ENCRYPTED" in pem.partition(b"PRIVATE KEY")[0]
    secret = (passphrase() if callable(passphrase) else passphrase) if locked else None
    try:
        key = serialization.load_pem_private_key(pem, secret.encode() if secret else None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if isinstance(key, Ed25519PrivateKey):
        return key
    if locked and key is None:
        raise AuditError(
            f"{path}: the key's passphrase is missing or wrong. "
            "Type it at the prompt, or set SUITE_LEDGER_PASSPHRASE."
        )
    raise AuditError(f"{path}: this is not an Ed25519 private key in PEM. Check --key.")
