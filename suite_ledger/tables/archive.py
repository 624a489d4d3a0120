"""Zip archives, read in memory. No member is ever written to disk."""

import io
import zipfile

from suite_ledger.errors import AuditError
from suite_ledger.tables import sizes
from suite_ledger.tables.text import Source

ZIP_MARK = b"PK\x03\x04"


def open_zip(source: Source) -> zipfile.ZipFile:
    # Counted in the raw bytes, since listing millions of members is itself slow.
    if source.data.count(b"PK\x01\x02") > sizes.MEMBERS:
        raise too_many_members(source.name)
    try:
        return zipfile.ZipFile(io.BytesIO(source.data))
    except Exception as error:  # Damage surfaces as errors of many unrelated types.
        raise _damaged(source.name, error) from None


def check_member(entry: zipfile.ZipInfo, name: str) -> None:
    """Refuse by the stated size, which is also the most that `read_member` unpacks."""
    if entry.file_size > sizes.FILE_BYTES:
        raise AuditError(
            f"{name}: unpacked, it is larger than the limit of "
            f"{sizes.in_words(sizes.FILE_BYTES)}. Export the records in parts."
        )
    check_expansion(name, entry.compress_size, entry.file_size)
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise AuditError(
            f"{name}: the archive uses a compression method other than Deflate. Unpack it and "
            "name the folder."
        )


def check_expansion(name: str, packed: int, unpacked: int) -> None:
    if unpacked > max(sizes.SMALL_BYTES, sizes.EXPANSION * packed):
        raise AuditError(
            f"{name}: it unpacks to more than the limit of {sizes.EXPANSION} times its size, "
            "which election files do not. Check where the archive came from."
        )


def read_member(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, name: str) -> bytes:
    check_member(entry, name)
    try:
        with archive.open(entry) as member:
            # Asking for one byte more reaches the end, where the checksum is compared.
            return member.read(entry.file_size + 1)
    except Exception as error:
        raise _damaged(name, error) from None


def too_many_members(name: str) -> AuditError:
    return AuditError(
        f"{name}: it holds more than the limit of {sizes.MEMBERS:,} files. Export the records "
        "in parts."
    )


def _damaged(name: str, error: Exception) -> AuditError:
    return AuditError(
        f"{name}: the archive or workbook is damaged, cut short or has a password ({error}). "
        "Copy or export it again."
    )
