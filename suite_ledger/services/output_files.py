"""Writing the files that commands produce: whole or not at all, and never over another kind."""

import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO

from suite_ledger.errors import AuditError
from suite_ledger.ledger import disk

StrPath = str | os.PathLike[str]

# How each kind of file begins.
_KINDS = {
    "a ledger": rb"SQLite format 3",
    "a private key": rb"-----BEGIN",
    "an export": rb"(?s)PK\x03\x04.{26}events\.jsonl",
    "a page": rb"\s*<!DOCTYPE html>",
    "a checkpoint": rb"suite-ledger/\S+\r?\n[0-9]",
    "a verifier key": rb'[^\s"]+\+[0-9a-f]{8}\+',
    "a signed sheet": rb"suite-ledger sheet ",
}


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is complete and on the disk."""
    draft = path.parent / f".{path.name}.{secrets.token_hex(4)}"
    try:
        disk.make_folder(path.parent)
        with draft.open("xb") as file:
            yield file
            file.flush()
            disk.sync(file.fileno())
        require_replaceable(path, _kind(draft))
        draft.replace(path)
        disk.sync_folder(path.parent)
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


def require_replaceable(path: Path, kind: str | None = None) -> None:
    if not path.exists():
        return
    if not path.is_file():
        raise AuditError(f"{path} is not an ordinary file. Give the name of a file to write.")
    if path.stat().st_size and (found := _kind(path)) != kind:
        raise AuditError(f"{path} is {found or f'not {kind}'}, and stays. Choose another name.")


def keep_aside(path: Path, content: bytes) -> Path:
    """Save what `path` held, and may exist nowhere else, under a name that is free."""
    names = (path.with_stem(f"{path.stem}-earlier-{number}") for number in count(1))
    write_file(kept := next(name for name in names if not name.exists()), content)
    return kept


def _kind(path: Path) -> str | None:
    with path.open("rb") as file:
        start = file.read(1024)
    return next((kind for kind, pattern in _KINDS.items() if re.match(pattern, start)), None)
