"""A zip's directory by column, and its members from wherever its bytes are (PKWARE's APPNOTE).

`zipfile` keeps an object of some 600 bytes for each member, and Hart exports one for each card.
"""

import struct
import zlib
from array import array
from collections.abc import Callable, Iterator

from suite_ledger.errors import AuditError
from suite_ledger.tables import archive, sizes

# So many bytes from an offset, or fewer at the end.
ReadAt = Callable[[int, int], bytes]

_END = struct.Struct("<4s8xLL2x")
_END_64 = struct.Struct("<4s36xQQ4s16x")  # With the locator that follows it.
_ENTRY = struct.Struct("<4s4xHH4xLLLHHH8xL")
_LOCAL = struct.Struct("<4s22xHH")
_IN_EXTRA = 0xFFFFFFFF
_ENCRYPTED, _UTF8 = 0x41, 0x800
_STORED, _DEFLATED = 0, 8
_DAMAGE = (ValueError, struct.error, zlib.error, OverflowError)
# Room for a member's own header, so that one read gets that and the data.
_HEADER_BYTES = 256


class ZipIndex:
    def __init__(self, name: str, read_at: ReadAt, size: int) -> None:
        self.name, self._read_at, self._size = name, read_at, size
        self.names: list[str] = []
        self.sizes = array("Q")
        # For each member: where it starts, its packed size, its CRC, its method and its flags.
        self._entries = array("Q")
        try:
            self._list(*self._directory())
        except _DAMAGE as error:
            raise _damaged(name, error) from None

    def _directory(self) -> tuple[int, int, int]:
        """Where the directory is, its length, and how many bytes were put before the archive."""
        start = max(self._size - 66_000, 0)
        tail = self._read_at(start, self._size - start)
        if (at := tail.rfind(b"PK\x05\x06", 0, len(tail) - _END.size + 4)) < 0:
            raise ValueError("it has no directory")
        _, length, offset = _END.unpack_from(tail, at)
        if at >= _END_64.size:
            mark, long_length, long_offset, locator = _END_64.unpack_from(tail, at - _END_64.size)
            if (mark, locator) == (b"PK\x06\x06", b"PK\x06\x07"):
                at, length, offset = at - _END_64.size, long_length, long_offset
        if (before := start + at - length - offset) < 0:
            raise ValueError("a part is missing")
        return before + offset, length, before

    def _list(self, start: int, length: int, before: int) -> None:
        data, at, end = b"", 0, start + length
        while start < end or at < len(data):
            if start < end and len(data) - at < sizes.MIB // 4:  # No entry is longer.
                data, at = data[at:] + self._read_at(start, min(sizes.MIB, end - start)), 0
                start += sizes.MIB
            mark, flags, method, crc, packed, size, n, extra, note, offset = _ENTRY.unpack_from(
                data, at
            )
            at += _ENTRY.size + n
            if mark != b"PK\x01\x02" or at + extra + note > len(data):
                raise ValueError("its directory is damaged")
            if _IN_EXTRA in (size, packed, offset):
                size, packed, offset = _long(data[at : at + extra], size, packed, offset)
            name = data[at - n : at]
            self.names.append(name.decode("utf-8" if flags & _UTF8 or name.isascii() else "cp437"))
            self.sizes.append(size)
            self._entries.extend((before + offset, packed, crc, method, flags))
            at += extra + note
            if len(self.names) > sizes.MEMBERS:
                raise archive.too_many_members(self.name)

    def check(self, member: int, name: str) -> None:
        """Refuse by the stated size, which is also the most that is unpacked."""
        archive.check_expansion(name, self._entries[5 * member + 1], self.sizes[member])
        if self._entries[5 * member + 3] not in (_STORED, _DEFLATED):
            raise AuditError(
                f"{name}: the archive uses a compression method other than Deflate. Unpack it "
                "and name the folder."
            )

    def read(self, member: int, name: str) -> bytes:
        offset, packed, crc, method, flags = self._entries[5 * member : 5 * member + 5]
        size = self.sizes[member]
        if size > sizes.FILE_BYTES:
            raise AuditError(
                f"{name}: unpacked, it is larger than the limit of "
                f"{sizes.in_words(sizes.FILE_BYTES)}. Export the records in parts."
            )
        try:
            if offset + packed > self._size:
                raise ValueError("a part is missing")
            data = self._read_at(offset, packed + _HEADER_BYTES)
            start = _header_length(data, flags)
            if start > _HEADER_BYTES:
                data, start = self._read_at(offset + start, packed), 0
            data = data[start : start + packed]
            if method == _DEFLATED:
                data = zlib.decompressobj(-15).decompress(data, size + 1)
            if len(data) != size or zlib.crc32(data) != crc:
                raise ValueError("its checksum is wrong")
        except _DAMAGE as error:
            raise _damaged(name, error) from None
        return data

    def blocks(self, member: int, name: str) -> Iterator[bytes]:
        offset, packed, crc, method, flags = self._entries[5 * member : 5 * member + 5]
        left, checksum = self.sizes[member], 0
        try:
            if offset + packed > self._size:
                raise ValueError("a part is missing")
            start = offset + _header_length(self._read_at(offset, _LOCAL.size), flags)
            blocks = blocks_of(self._read_at, start, start + packed)
            for block in _inflated(blocks) if method == _DEFLATED else blocks:
                left, checksum = left - len(block), zlib.crc32(block, checksum)
                if left < 0:
                    break
                yield block
            if left or checksum != crc:
                raise ValueError("its checksum is wrong")
        except _DAMAGE as error:
            raise _damaged(name, error) from None


def blocks_of(read_at: ReadAt, start: int, end: int) -> Iterator[bytes]:
    return (read_at(at, min(sizes.MIB, end - at)) for at in range(start, end, sizes.MIB))


def _inflated(blocks: Iterator[bytes]) -> Iterator[bytes]:
    inflater = zlib.decompressobj(-15)
    for block in blocks:
        while not inflater.eof and (data := inflater.decompress(block, sizes.MIB)):
            yield data
            block = inflater.unconsumed_tail


def _header_length(data: bytes, flags: int) -> int:
    mark, name, extra = _LOCAL.unpack_from(data)
    if mark != archive.ZIP_MARK or flags & _ENCRYPTED:
        raise ValueError(
            "it is encrypted" if flags & _ENCRYPTED else "a member is not in its place"
        )
    return int(_LOCAL.size + name + extra)


def _long(extra: bytes, *numbers: int) -> list[int]:
    """The numbers, with those that are too great for their fields taken from the Zip64 field."""
    while (field := struct.unpack_from("<HH", extra))[0] != 1:
        extra = extra[4 + field[1] :]
    found = iter(struct.unpack_from(f"<{numbers.count(_IN_EXTRA)}Q", extra, 4))
    return [next(found) if number == _IN_EXTRA else number for number in numbers]


def _damaged(name: str, error: Exception) -> AuditError:
    return AuditError(
        f"{name}: the archive or workbook is damaged, cut short or has a password ({error}). "
        "Copy or export it again."
    )
