"""The files of an export, whether it is one file, a folder, a zip, or zips inside a zip."""

import hashlib
import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path, PurePosixPath
from typing import NamedTuple
from zipfile import ZipInfo

from suite_ledger.errors import AuditError
from suite_ledger.tables import archive, sizes
from suite_ledger.tables.text import Source, read_source
from suite_ledger.tables.workbook import is_archive

_LITTER = {"__macosx", "thumbs.db", "desktop.ini"}


class Member(NamedTuple):
    name: str
    read: Callable[[], bytes]
    # The innermost zip's name without its ending, if the file is in one.
    archive: str = ""
    # Whether the user named this very file, which must then be records.
    named: bool = False


class Export(NamedTuple):
    """One entry of `cvrs`."""

    name: str
    sha256: str
    members: list[Member]


def open_export(path: Path, name: str) -> Export:
    unpacker = _Unpacker(name)
    if is_folder(path):
        members: list[Member] = []
        for inner, file in folder_files(path).items():
            label = f"{name.rstrip('/')}/{inner}"
            members += unpacker.expand(Member(label, partial(_read, file, label)), 0)
        return Export(name, file_digest(path), members)
    source = read_source(path, name)
    whole = Member(name, lambda: source.data, named=True)
    members = list(unpacker.unzip(source, 1)) if is_archive(source) else [whole]
    return Export(name, hashlib.sha256(source.data).hexdigest(), members)


def _read(path: Path, name: str) -> bytes:
    return read_source(path, name).data


class _Unpacker:
    def __init__(self, name: str) -> None:
        self._name, self._members, self._bytes = name, 0, 0
        # The size of the outermost zips, and of those inside them, which are held in memory.
        self._packed = self._nested = 0

    def expand(self, member: Member, depth: int) -> Iterator[Member]:
        if member.name.lower().endswith(".zip"):
            yield from self.unzip(Source(member.name, member.read()), depth + 1)
        else:
            yield member

    def unzip(self, source: Source, depth: int) -> Iterator[Member]:
        if depth > sizes.ARCHIVE_DEPTH:
            raise AuditError(
                f"{source.name}: archives are nested more than {sizes.ARCHIVE_DEPTH} deep. "
                "Unpack the outer one and name the folder."
            )
        opened = archive.open_zip(source)
        entries = sorted(opened.infolist(), key=lambda entry: entry.filename)
        self._packed += len(source.data) if depth == 1 else 0
        self._count(entries)
        stem = PurePosixPath(source.name.replace("\\", "/")).stem
        for entry in entries:
            inner = entry.filename.replace("\\", "/")
            if not inner.endswith("/") and not _is_litter(inner):
                name = f"{source.name}/{inner}"
                archive.check_member(entry, name)
                read = partial(archive.read_member, opened, entry, name)
                yield from self.expand(Member(name, read, stem), depth)

    def _count(self, entries: list[ZipInfo]) -> None:
        self._members += len(entries)
        self._bytes += sum(entry.file_size for entry in entries)
        self._nested += sum(e.file_size for e in entries if e.filename.lower().endswith(".zip"))
        archive.check_expansion(self._name, self._packed, self._bytes)
        if self._nested > sizes.FILE_BYTES:
            raise AuditError(
                f"{self._name}: the archives inside it are larger than the limit of "
                f"{sizes.in_words(sizes.FILE_BYTES)}. Unpack the outer one and name the folder."
            )
        if self._members > sizes.MEMBERS:
            raise archive.too_many_members(self._name)
        if self._bytes > sizes.EXPANDED_BYTES:
            raise AuditError(
                f"{self._name}: unpacked, it is larger than the limit of "
                f"{sizes.in_words(sizes.EXPANDED_BYTES)}. Export the records without images."
            )


def _is_litter(name: str) -> bool:
    """What operating systems and spreadsheet programs leave in folders."""
    parts = [part for part in name.lower().split("/") if part not in (".", "..")]
    return any(part in _LITTER or part.startswith((".", "~$")) for part in parts)


def is_folder(path: Path) -> bool:
    """Unlike `Path.is_dir`, this leaves a path that cannot be read for the reader to explain."""
    return os.path.isdir(path)  # noqa: PTH112


def folder_files(folder: Path) -> dict[str, Path]:
    """The files at any depth, by their relative names, in an order that is the same everywhere."""

    def refuse(error: OSError) -> None:
        raise AuditError(f"{error.filename}: the folder cannot be read ({error.strerror}).")

    files = {}
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not _is_litter(name)]
        for path in (Path(parent, name) for name in names if not _is_litter(name)):
            files[path.relative_to(folder).as_posix()] = path
        if len(files) > sizes.MEMBERS:
            raise archive.too_many_members(str(folder))
    return dict(sorted(files.items()))


def file_digest(path: Path) -> str:
    """The SHA-256 of a file. For a folder, that of the lines "<digest>  <relative name>\\n"."""
    if not is_folder(path):
        return hashlib.sha256(read_source(path).data).hexdigest()
    lines = (f"{file_digest(file)}  {name}\n" for name, file in folder_files(path).items())
    return hashlib.sha256("".join(lines).encode("utf-8", "replace")).hexdigest()
