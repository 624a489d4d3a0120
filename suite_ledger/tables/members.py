"""The files of an export, whether it is one file, a folder, a zip, or zips inside a zip.

Large zips and documents stay on disk, and a `Member` is made only when it is asked for.
"""

import hashlib
import os
import re
import stat
import weakref
from array import array
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from suite_ledger.errors import AuditError
from suite_ledger.tables import archive, sizes
from suite_ledger.tables.text import glimpse, read_source
from suite_ledger.tables.workbook import is_archive
from suite_ledger.tables.zip_index import ReadAt, ZipIndex, blocks_of

# What operating systems and spreadsheet programs leave in folders.
_LITTER = re.compile(r"/(?:(?:__macosx|thumbs\.db|desktop\.ini)/|~\$|\.(?!\.?/))")
_IN_WORKBOOKS = ("xl/", "content.xml")
_HASH = 32
_TO_READ = os.O_RDONLY | getattr(os, "O_BINARY", 0)
_MOST_SIZED = 10_000


class Member(NamedTuple):
    name: str
    read: Callable[[], bytes]
    # The innermost zip's name without its ending, if the file is in one.
    archive: str = ""
    # Whether the user named this very file, which must then be records.
    named: bool = False
    # The bytes a block at a time, if the file is large and is not yet in memory.
    stream: Callable[[], Iterator[bytes]] | None = None

    def blocks(self) -> Iterator[bytes]:
        if self.stream:
            return self.stream()
        data = self.read()
        return blocks_of(partial(_slice, data), 0, len(data))

    def head(self) -> bytes:
        """The first bytes, by which to tell its format."""
        return next(self.blocks(), b"")


class _Run(NamedTuple):
    """Files that follow one another in a folder or a zip: the names of all, and which these are."""

    names: Sequence[str]
    places: Sequence[int]
    member: Callable[[int], Member]


class Members:
    def __init__(self, runs: Sequence[_Run]) -> None:
        self._runs = runs

    def __len__(self) -> int:
        return sum(len(run.places) for run in self._runs)

    def __iter__(self) -> Iterator[Member]:
        return (member for run in self._runs for member in map(run.member, run.places))

    def __getitem__(self, index: int) -> Member:
        return next(islice(self, range(len(self))[index], None))

    def let_go(self) -> None:
        """Forget them. A county's files, or only their names, take hundreds of megabytes."""
        self._runs = ()

    def ending(self, ending: str) -> Iterator[Member]:
        """Those whose names, in lower case, have this ending."""
        for names, places, member in self._runs:
            yield from (member(n) for n in places if names[n].lower().endswith(ending))


class Export(NamedTuple):
    """One entry of `cvrs`."""

    name: str
    # Gives its SHA-256, most quickly once the members have been read.
    digest: Callable[[], str]
    members: Members


def open_export(path: Path, name: str) -> Export:
    unpacker = _Unpacker(name)
    if is_folder(path):
        folder = _Folder(path)
        return Export(name, folder.digest, Members(list(unpacker.folder(folder))))
    disk = _OnDisk.if_large(path, name)
    if disk and (head := disk.read_at(0, 4096)).startswith(archive.ZIP_MARK):
        index = ZipIndex(name, disk.read_at, disk.size)
        if not _may_be_workbook(index):
            return Export(name, disk.digest, Members(list(unpacker.outermost(index, disk.size))))
    elif disk and glimpse(head).startswith(("<", "{")):
        whole = Member(name, disk.read, named=True, stream=disk.blocks)
        return Export(name, disk.digest, Members([_Run([name], [0], lambda _: whole)]))
    source = read_source(path, name)
    whole = Member(name, lambda: source.data, named=True)
    runs = [_Run([name], [0], lambda _: whole)]
    if source.data.startswith(archive.ZIP_MARK):
        index = ZipIndex(name, partial(_slice, source.data), len(source.data))
        if not _may_be_workbook(index) or is_archive(source):
            runs = list(unpacker.outermost(index, len(source.data)))
    return Export(name, _hashed_meanwhile(source.data), Members(runs))


def _hashed_meanwhile(data: bytes) -> Callable[[], str]:
    """Hashing lets go of the interpreter's lock."""
    pool = ThreadPoolExecutor(1)
    hashed = pool.submit(hashlib.sha256, data)
    pool.shutdown(wait=False)
    return lambda: hashed.result().hexdigest()


def _may_be_workbook(index: ZipIndex) -> bool:
    return any(name.startswith(_IN_WORKBOOKS) for name in index.names)


def _slice(data: bytes, offset: int, length: int) -> bytes:
    return data[offset : offset + length]


class _OnDisk:
    """A file that is read more than once, and must be the same each time."""

    def __init__(self, path: Path, name: str, status: os.stat_result) -> None:
        self._path, self._name, self.size = path, name, status.st_size
        self._file = path.open("rb", buffering=0)
        weakref.finalize(self, self._file.close)
        self._stamp = self._stamped()

    @classmethod
    def if_large(cls, path: Path, name: str) -> "_OnDisk | None":
        try:
            status = path.stat()
            large = sizes.SMALL_BYTES < status.st_size <= sizes.EXPANDED_BYTES
            return cls(path, name, status) if large and stat.S_ISREG(status.st_mode) else None
        except (OSError, ValueError):  # `read_source` says what is wrong.
            return None

    def _stamped(self) -> tuple[int, int]:
        status = os.fstat(self._file.fileno())
        return status.st_size, status.st_mtime_ns

    def _check(self) -> None:
        if self._stamped() != self._stamp:
            raise AuditError(
                f"{self._name}: the file changed while it was being read. Wait until it has been "
                "exported or copied, and try again."
            )

    def read_at(self, offset: int, length: int) -> bytes:
        try:
            self._file.seek(offset)
            data = self._file.read(length)
            # Small reads are of a zip's members, which are checked against its directory.
            if length >= sizes.MIB or offset + length >= self.size:
                self._check()
        except OSError as error:
            raise AuditError(
                f"{self._name}: the file cannot be read ({error.strerror}). Copy it again."
            ) from None
        return data

    def blocks(self) -> Iterator[bytes]:
        return blocks_of(self.read_at, 0, self.size)

    def read(self) -> bytes:
        data = read_source(self._path, self._name).data
        self._check()
        return data

    def digest(self) -> str:
        digest = hashlib.sha256()
        for block in self.blocks():
            digest.update(block)
        return digest.hexdigest()


class _Unpacker:
    def __init__(self, name: str) -> None:
        self._name, self._members, self._bytes = name, 0, 0
        # The size of the outermost zips, and of those inside them.
        self._packed = self._nested = 0
        # By depth, the one zip that is held in memory, and what reads it.
        self._held: dict[int, tuple[object, bytes]] = {}

    def folder(self, folder: "_Folder") -> Iterator[_Run]:
        path, names = folder.path, folder.names
        member = partial(folder.member, self._name.rstrip("/"))
        places = array("q")
        for at, inner in enumerate(names):
            if not inner.lower().endswith(".zip"):
                places.append(at)
                continue
            yield _Run(names, places, member)
            places, zipped = array("q"), member(at)
            if disk := _OnDisk.if_large(path / inner, zipped.name):
                yield from self.outermost(ZipIndex(zipped.name, disk.read_at, disk.size), disk.size)
            else:
                size = len(self._bytes_of(zipped, 1))
                yield from self.outermost(
                    ZipIndex(zipped.name, self._reader(zipped, 1), size), size
                )
        yield _Run(names, places, member)

    def outermost(self, index: ZipIndex, size: int) -> Iterator[_Run]:
        self._packed += size
        return self._unzip(index, 1)

    def _bytes_of(self, zipped: Member, depth: int) -> bytes:
        if self._held.get(depth, (None,))[0] is not zipped.read:
            self._held.pop(depth, None)
            self._held[depth] = zipped.read, zipped.read()
        return self._held[depth][1]

    def _reader(self, zipped: Member, depth: int) -> ReadAt:
        return lambda offset, length: self._bytes_of(zipped, depth)[offset : offset + length]

    def _unzip(self, index: ZipIndex, depth: int) -> Iterator[_Run]:
        self._count(index)
        names, stem = index.names, PurePosixPath(index.name.replace("\\", "/")).stem

        label = f"{index.name}/"

        def member(at: int) -> Member:
            name = label + names[at].replace("\\", "/")
            large = index.sizes[at] > sizes.SMALL_BYTES
            stream = partial(index.blocks, at, name) if large else None
            return Member(name, partial(index.read, at, name), stem, False, stream)

        places = array("q")
        for at in sorted(range(len(names)), key=names.__getitem__):
            inner = names[at].replace("\\", "/")
            if inner.endswith("/") or _is_litter(inner):
                continue
            index.check(at, label + inner)
            if inner[-4:].lower() != ".zip":
                places.append(at)
                continue
            yield _Run(names, places, member)
            places, zipped = array("q"), member(at)
            if depth >= sizes.ARCHIVE_DEPTH:
                raise AuditError(
                    f"{zipped.name}: archives are nested more than {sizes.ARCHIVE_DEPTH} deep. "
                    "Unpack the outer one and name the folder."
                )
            inside = ZipIndex(zipped.name, self._reader(zipped, depth + 1), index.sizes[at])
            yield from self._unzip(inside, depth + 1)
        yield _Run(names, places, member)

    def _count(self, index: ZipIndex) -> None:
        self._members += len(index.names)
        self._bytes += sum(index.sizes)
        entries = zip(index.names, index.sizes, strict=True)
        self._nested += sum(size for name, size in entries if name[-4:].lower() == ".zip")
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


# A `Path` for each of a million files would take longer than reading them.
def _size(file: str) -> int:
    """Of a regular file, and otherwise -1."""
    try:
        status = os.stat(file)  # noqa: PTH116
    except (OSError, ValueError):
        return -1
    return status.st_size if stat.S_ISREG(status.st_mode) else -1


class _Folder:
    """Its small files are hashed as they are read, so that a million are opened once each."""

    def __init__(self, path: Path) -> None:
        self.path, self._root, self.names = path, str(path), _folder_names(path)
        self._hashes = bytearray(_HASH * len(self.names))

    def member(self, label: str, at: int) -> Member:
        file, name = f"{self._root}/{self.names[at]}", f"{label}/{self.names[at]}"
        size = _size(file)
        stream = partial(_stream, file, name) if size > sizes.SMALL_BYTES else None
        return Member(name, partial(self._read, at, file, name, size), "", False, stream)

    def _read(self, at: int, file: str, name: str, size: int) -> bytes:
        if (data := _read_small(file, size)) is None:
            data = read_source(Path(file), name).data
        self._hashes[_HASH * at : _HASH * (at + 1)] = hashlib.sha256(data).digest()
        return data

    def digest(self) -> str:
        lines, unread = hashlib.sha256(), bytes(_HASH)
        for at, name in enumerate(self.names):
            found = self._hashes[_HASH * at : _HASH * (at + 1)]
            digest = self._unread_digest(name) if found == unread else found.hex()
            lines.update(f"{digest}  {name}\n".encode("utf-8", "replace"))
        return lines.hexdigest()

    def _unread_digest(self, name: str) -> str:
        data = _read_small(file := f"{self._root}/{name}", _size(file))
        return file_digest(self.path / name) if data is None else hashlib.sha256(data).hexdigest()


def _read_small(file: str, size: int) -> bytes | None:
    """In half the system calls that `open` makes. None unless it is of that size, and small."""
    if not 0 <= size <= sizes.SMALL_BYTES:
        return None
    try:
        opened = os.open(file, _TO_READ)
        try:
            data = os.read(opened, size + 1)
        finally:
            os.close(opened)
    except OSError:
        return None
    return data if len(data) == size else None


def _stream(file: str, name: str) -> Iterator[bytes]:
    disk = _OnDisk.if_large(Path(file), name)
    return disk.blocks() if disk else iter([read_source(Path(file), name).data])


def _is_litter(name: str) -> bool:
    return bool(_LITTER.search(f"/{name.lower()}/"))


def is_folder(path: Path) -> bool:
    """Unlike `Path.is_dir`, this leaves a path that cannot be read for the reader to explain."""
    return os.path.isdir(path)  # noqa: PTH112


def folder_files(folder: Path) -> dict[str, Path]:
    """The files at any depth, by their relative names, in an order that is the same everywhere."""
    return {name: folder / name for name in _folder_names(folder)}


def folder_bytes(folder: Path) -> int:
    """The size of all its files. Where there are very many, it is judged from some."""
    names = _folder_names(folder)
    step = len(names) // _MOST_SIZED + 1
    return step * sum(max(_size(f"{folder}/{name}"), 0) for name in names[::step])


def _folder_names(folder: Path) -> list[str]:
    def refuse(error: OSError) -> None:
        raise AuditError(f"{error.filename}: the folder cannot be read ({error.strerror}).")

    files: list[str] = []
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not _is_litter(name)]
        above = "".join(f"{part}/" for part in Path(parent).relative_to(folder).parts)
        files += (above + name for name in names if not _is_litter(name))
        if len(files) > sizes.MEMBERS:
            raise archive.too_many_members(str(folder))
    return sorted(files)


def file_digest(path: Path) -> str:
    """The SHA-256 of a file. For a folder, that of the lines "<digest>  <relative name>\\n"."""
    if not is_folder(path):
        disk = _OnDisk.if_large(path, path.name)
        return disk.digest() if disk else hashlib.sha256(read_source(path).data).hexdigest()
    return _Folder(path).digest()
