"""Writing the files that commands produce: whole or not at all, and never over a ledger or key."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from suite_ledger.errors import AuditError

StrPath = str | os.PathLike[str]


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is complete and on the disk."""
    draft = path.parent / f".{path.name}.{secrets.token_hex(4)}"
    try:
        require_replaceable(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise AuditError(
            f"{path} could not be written ({error.strerror}). Close any program that has it "
            "open, check the disk, or choose another name."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_file(path: Path, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)


def require_replaceable(path: Path) -> None:
    if not path.exists():
        return
    if not path.is_file():
        raise AuditError(f"{path} is not an ordinary file. Give the name of a file to write.")
    with path.open("rb") as file:
        if file.read(16).startswith((b"SQLite format 3", b"-----BEGIN")):
            raise AuditError(f"{path} is a ledger or a key, and stays. Choose another name.")
