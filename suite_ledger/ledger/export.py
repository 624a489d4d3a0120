"""The export: a zip of `events.jsonl`, `checkpoint`, `log.vkey` and `inputs/<sha256>`.

Members are stored uncompressed, in a fixed order and with a fixed date, so that the same log
gives the same bytes on every machine.
"""

import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from suite_ledger.errors import AuditError
from suite_ledger.ledger import capacity
from suite_ledger.ledger.history import History

# A real log deflates about 25 times at the most; a zip bomb, about 1,000 times.
_MOST_EXPANSION = 200
_SMALL = 1 << 24
_TOO_LARGE = (
    "Leave out --with-cvrs. To check the records, or a log that is itself too large, run "
    "`suite-ledger verify` on the ledger."
)


def write_export(file: BinaryIO, history: History, vkey: str, attachments: Iterable[str]) -> None:
    """Raises, perhaps part of the way through, if `read_export` would refuse the result."""
    names = sorted(attachments)
    _require(len(history.events), capacity.MOST_EVENTS, "events")
    _require(len(names) + len(capacity.OWN_MEMBERS), capacity.MOST_MEMBERS, "members")
    with zipfile.ZipFile(file, "w") as archive:
        _add(archive, "events.jsonl", b"\n".join([*history.events, b""]))
        _add(archive, "checkpoint", history.checkpoint)
        _add(archive, "log.vkey", f"{vkey}\n".encode())
        for name in names:
            _add(archive, f"inputs/{name}", history.fetch(name))
            _require(file.tell(), capacity.LARGEST_FILE, "bytes")
    _require(file.tell(), capacity.LARGEST_FILE, "bytes")


def _require(count: int, most: int, unit: str) -> None:
    if count > most:
        raise AuditError(f"The export would pass the limit of {most:,} {unit}. {_TOO_LARGE}")


def _add(archive: zipfile.ZipFile, name: str, content: bytes) -> None:
    capacity.require_part(f"The export's {name}", len(content), _TOO_LARGE)
    member = zipfile.ZipInfo(name, date_time=(1980, 1, 1, 0, 0, 0))
    member.create_system, member.external_attr = 3, 0o100644 << 16
    archive.writestr(member, content)


def is_export(path: Path) -> bool:
    if not path.is_file():
        return False
    with _readable(path), path.open("rb") as file:
        return file.read(2) == b"PK"


def has_attachment(path: Path, beginnings: tuple[bytes, ...]) -> bool:
    """Whether any attachment of an export begins in one of these ways."""
    with _readable(path), zipfile.ZipFile(path) as archive:
        for name in (name for name in archive.namelist() if name.startswith("inputs/")):
            with archive.open(name) as member:
                if member.read(max(map(len, beginnings))).startswith(beginnings):
                    return True
    return False


def read_export(path: Path) -> History:
    """Read in memory, within limits. Nothing is unpacked to disk."""
    with _readable(path):
        if path.stat().st_size > capacity.LARGEST_FILE:
            raise AuditError(f"{path} is larger than any export ({capacity.LARGEST_FILE:,} bytes).")
        with zipfile.ZipFile(path) as archive:
            names = _member_names(path, archive)
            log, checkpoint, vkey = (_read(archive, name) for name in capacity.OWN_MEMBERS)
    if not log.endswith(b"\n") or log.count(b"\n") > capacity.MOST_EVENTS:
        raise AuditError(f"{path}: events.jsonl is cut off, or too long to be an audit's log.")

    def read_attachment(name: str) -> bytes:
        with _readable(path), zipfile.ZipFile(path) as archive:
            return _read(archive, f"inputs/{name}")

    attachments = frozenset(
        name.removeprefix("inputs/") for name in names - set(capacity.OWN_MEMBERS)
    )
    return History(log[:-1].split(b"\n"), checkpoint, attachments, read_attachment, vkey)


def _read(archive: zipfile.ZipFile, name: str) -> bytes:
    # A bounded read: the size in the directory has been checked, but may be a lie.
    with archive.open(name) as member:
        return member.read(archive.getinfo(name).file_size + 1)


def _member_names(path: Path, archive: zipfile.ZipFile) -> set[str]:
    members = [member for member in archive.infolist() if member.filename != "inputs/"]
    names = {member.filename for member in members}
    allowed = max(_SMALL, min(capacity.LARGEST_FILE, _MOST_EXPANSION * path.stat().st_size))
    if (
        len(members) > capacity.MOST_MEMBERS
        or any(member.file_size > capacity.LARGEST_PART for member in members)
        or any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members)
        or sum(member.file_size for member in members) > allowed
    ):
        raise AuditError(f"{path} holds more, or is packed more tightly, than any export.")
    if missing := [name for name in capacity.OWN_MEMBERS if name not in names]:
        raise AuditError(f"{path} is not an export: it has no {', '.join(missing)}.")
    extra = [
        n for n in names - set(capacity.OWN_MEMBERS) if not re.fullmatch("inputs/[0-9a-f]{64}", n)
    ]
    if extra or len(names) < len(members):
        what = f'"{min(extra)}", which no export has' if extra else "two files of one name"
        raise AuditError(f"{path} holds {what}. Ask for the export as it was written.")
    return names


@contextmanager
def _readable(path: Path) -> Iterator[None]:
    try:
        yield
    except (
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        EOFError,
        KeyError,
        RuntimeError,
        ValueError,
    ) as error:
        raise AuditError(f"{path} is damaged or unreadable ({error}). Get a new copy.") from None
