"""Bytes from a file, and text from bytes.

Text is UTF-8, UTF-16 or UTF-32 by its byte-order mark. With no mark it is UTF-16 if every other
byte is zero, UTF-8 if the whole file is valid as that, and otherwise Windows-1252.
"""

import codecs
import io
import re
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from suite_ledger.election.names import suggestion
from suite_ledger.errors import AuditError
from suite_ledger.tables import sizes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]")
# No Western word has four of these in a row. Spaces, dashes and ellipses may repeat.
_OTHER_SCRIPT = re.compile(rb"[^\x00-\x7f\x85\x96\x97\xa0]{4}")
_NOT_1252 = re.compile(rb"[\x81\x8d\x8f\x90\x9d]")
_BLOCK = sizes.MIB
_RESAVE = 'Save it again as UTF-8 text (in a spreadsheet, "CSV UTF-8").'


class Source(NamedTuple):
    """A file's bytes, with the name that messages call it by."""

    name: str
    data: bytes


def read_source(path: Path, name: str = "", limit: int = sizes.FILE_BYTES) -> Source:
    name = name or path.name or str(path)
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise AuditError(f"{name}: this is a folder or a device. Name a file.")
        if status.st_size > limit:
            raise AuditError(
                f"{name}: the file is larger than the limit of {sizes.in_words(limit)}. "
                "Check that it is the right file, or export it in parts."
            )
        return Source(name, path.read_bytes())
    except FileNotFoundError:
        raise AuditError(f"{name}: there is no such file ({path}).{_near(path)}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise AuditError(
            f"{name}: the file cannot be read ({reason}). Check that you may read it and that no "
            "other program has it open."
        ) from None


def _near(path: Path) -> str:
    try:
        hint = suggestion(path.name, sorted(other.name for other in path.parent.iterdir()))
    except OSError:
        hint = ""
    return hint or " Check the name and the folder."


def read_text(path: Path) -> str:
    """A text file in any of the encodings, with its line ends as LF."""
    return decode(read_source(path, limit=sizes.TEXT_BYTES))


def decode(source: Source) -> str:
    return as_utf8(source).decode("utf-8").replace("\r\n", "\n").replace("\r", "\n")


def as_utf8(source: Source, marked: bool = False) -> bytes:
    """The text as valid UTF-8. If it may stay `marked` with a byte-order mark, it is not copied."""
    data = source.data
    if wide := _wide_encoding(data):
        try:
            data = _recoded(data, wide)
        except UnicodeError:
            raise AuditError(
                f"{source.name}: the {wide.upper()} text is damaged or cut short. {_RESAVE}"
            ) from None
    if data.endswith((b"\x1a", b"\0")):  # DOS's end-of-file mark, or padding
        data = data.rstrip(b"\x1a\0")
    if b"\0" in data or data.startswith(b"%PDF"):
        raise AuditError(
            f"{source.name}: this is not a text file or a workbook, or it is damaged. "
            "Export it again as CSV or xlsx."
        )
    if marked and not data.startswith(2 * codecs.BOM_UTF8) and _bad_utf8_at(data) is None:
        return data
    while data.startswith(codecs.BOM_UTF8):
        data = data[3:]
    return _narrow(source.name, data)


def glimpse(data: bytes) -> str:
    """The first text of a file, good enough to tell its format by."""
    return data[:4096].decode(_wide_encoding(data) or "utf-8", "replace").lstrip("\ufeff \t\r\n")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if min(even, odd) == 0 and max(even, odd) > len(head) // 4:
        return "utf-16-le" if odd else "utf-16-be"
    return None


def _blocks(data: bytes) -> Iterator[bytes]:
    """Decoded whole, a file would take up to four times its size."""
    return (data[at : at + _BLOCK] for at in range(0, len(data), _BLOCK))


def _recoded(data: bytes, encoding: str) -> bytes:
    recoded = io.BytesIO()
    recoded.writelines(text.encode() for text in codecs.iterdecode(_blocks(data), encoding))
    return recoded.getvalue()


def _bad_utf8_at(data: bytes) -> int | None:
    at = len(data) if data.isascii() else 0
    while at < len(data):
        try:
            at += codecs.utf_8_decode(data[at : at + _BLOCK], None, at + _BLOCK >= len(data))[1]
        except UnicodeDecodeError as error:
            return at + error.start
    return None


def _narrow(name: str, data: bytes) -> bytes:
    if (at := _bad_utf8_at(data)) is None:
        return data
    cause = "the file mixes UTF-8 with another encoding"
    if not _UTF8_LETTER.search(data):
        if not (foreign := _NOT_1252.search(data) or _OTHER_SCRIPT.search(data)):
            return _recoded(data, "cp1252")
        at, cause = foreign.start(), "the encoding is not UTF-8, UTF-16 or Windows-1252"
    line = len(data[: at + 1].splitlines())
    raise AuditError(f"{name}, line {line}: {cause} (byte 0x{data[at]:02X}). {_RESAVE}")
