"""The ledger: one SQLite file, with a rollback journal so that it can be copied as it is."""

import sqlite3
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib.resources import files
from pathlib import Path

from sqlalchemy import Connection, Engine, NullPool
from sqlalchemy.exc import DBAPIError
from sqlmodel import SQLModel, create_engine

from suite_ledger.errors import AuditError
from suite_ledger.ledger import capacity, disk, migration
from suite_ledger.ledger.history import History
from suite_ledger.ledger.schema import REVISIONS, AttachmentRow, CheckpointRow, EventRow

BUSY_SECONDS = 20.0

_EVENTS, _CHECKPOINTS, _ATTACHMENTS = (
    SQLModel.metadata.tables[str(row.__tablename__)]
    for row in (EventRow, CheckpointRow, AttachmentRow)
)
_TROUBLE = {
    "BUSY": "is locked by another program. Close that program, or wait, and try again.",
    "FULL": "cannot grow because the disk is full. Free some space and try again.",
    "IOERR": "could not be read or written. Check that the disk is connected and not full.",
    "READONLY": "is read-only. Copy it, with any -journal file, to a folder that you can write to.",
    "CANTOPEN": "cannot be opened. Check that its folder exists and that you may write there.",
    "TOOBIG": "cannot hold so large an input. Divide the largest jurisdiction or file.",
}
_FULL = (
    "If this command was to draw, draw fewer, or order a hand count. Otherwise keep this ledger, "
    "and audit what is left in a new one."
)


class NotALedger(AuditError):
    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} is not a ledger. Check the name, --ledger or SUITE_LEDGER.")


class Locked(AuditError):
    """Another program held the ledger for too long. Trying again may work."""


class Store:
    """Opens a connection for each transaction, so threads may share it, and it needs no closing."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._engines: dict[str, Engine] = {}

    def exists(self) -> bool:
        # SQLite leaves an empty file when a first transaction does not commit.
        if Path(f"{self.path}-journal").exists():
            self._roll_back_interrupted_write()
        return self.path.exists() and self.path.stat().st_size > 0

    def stamp(self) -> tuple[int, int, int]:
        """Changes whenever the file does."""
        stat = self.path.stat()
        return stat.st_ino, stat.st_size, stat.st_mtime_ns

    @contextmanager
    def reading(self) -> Iterator["Transaction"]:
        self.require_file()
        with self._transaction("ro", "BEGIN") as connection:
            self._revision(connection)
            yield Transaction(self, connection)

    @contextmanager
    def writing(self) -> Iterator["Transaction"]:
        """Take the write lock first, so that what is read stays true until the commit."""
        self.require_file()
        if not self.path.stat().st_mode & 0o222:
            raise AuditError(f"{self.path} {_TROUBLE['READONLY']}")
        with self._transaction("rw", "BEGIN IMMEDIATE") as connection:
            if self._revision(connection) != REVISIONS[-1]:
                migration.upgrade(connection, _scripts())
            yield Transaction(self, connection)

    @contextmanager
    def creating(self) -> Iterator["Transaction"]:
        """The schema and the first events commit together, or there is no ledger."""
        try:
            with self._transaction("rwc", "BEGIN IMMEDIATE") as connection:
                if connection.exec_driver_sql("SELECT 1 FROM sqlite_master").first():
                    raise AuditError(f"{self.path} already exists. Name another with --ledger.")
                migration.upgrade(connection, _scripts())
                yield Transaction(self, connection)
        finally:
            with suppress(OSError):
                if not self.path.stat().st_size:
                    self.path.unlink()

    def read_attachment(self, name: str) -> bytes:
        with self.reading() as transaction:
            return transaction.attachment(name)

    def attachment_sizes(self) -> dict[str, int]:
        with self.reading() as transaction:
            return {name: len(transaction.attachment(name)) for name in transaction.attachments()}

    def require_file(self) -> None:
        if not self.exists():
            raise AuditError(
                f"There is no ledger at {self.path}. "
                "Start one with `suite-ledger init audit.toml`, or name it with --ledger."
            )
        if not self.path.is_file() or self.path.stat().st_size > capacity.LARGEST_FILE:
            raise NotALedger(self.path)

    def _connect(self, mode: str) -> sqlite3.Connection:
        # "file://" and a path that may itself begin with "//", as a network share's does.
        address = self.path.resolve().as_uri().removeprefix("file://")
        uri = f"file://{'' if address.startswith('/') else '//'}{address}?mode={mode}"
        connection = sqlite3.connect(uri, uri=True, timeout=BUSY_SECONDS, isolation_level=None)
        connection.execute("PRAGMA trusted_schema=OFF")
        # On macOS a plain sync leaves the data in the drive's cache.
        connection.execute("PRAGMA fullfsync=ON")
        return connection

    def _roll_back_interrupted_write(self) -> None:
        """A read-only connection cannot undo what a killed writer left half done."""
        with suppress(sqlite3.Error):
            connection = self._connect("rw")
            try:
                connection.execute("PRAGMA busy_timeout=0")
                connection.execute("SELECT 1 FROM sqlite_master").fetchone()
            finally:
                connection.close()

    @contextmanager
    def _transaction(self, mode: str, begin: str) -> Iterator[Connection]:
        if mode not in self._engines:
            self._engines[mode] = create_engine(
                "sqlite://", creator=lambda: self._connect(mode), poolclass=NullPool
            )
        try:
            with self._engines[mode].connect() as connection:
                # Deleting the journal is what commits, and only EXTRA syncs that.
                connection.exec_driver_sql("PRAGMA synchronous=EXTRA")
                connection.exec_driver_sql(begin)
                yield connection
                connection.commit()
        except (DBAPIError, sqlite3.Error) as error:
            cause = error.orig if isinstance(error, DBAPIError) else error
            code = getattr(cause, "sqlite_errorname", "_").split("_")[1]
            if code == "NOTADB":
                raise NotALedger(self.path) from None
            damaged = f"is damaged ({cause}). Use a copy, or restore it from a full export."
            kind = Locked if code == "BUSY" else AuditError
            raise kind(f"{self.path} {_TROUBLE.get(code, damaged)}") from None
        if mode != "ro":
            self._sync_folder()

    def _sync_folder(self) -> None:
        """SQLite's own sync of the folder is never the full one that macOS needs."""
        try:
            disk.sync_folder(self.path.resolve().parent)
        except OSError as error:
            raise AuditError(
                f"{self.path} was written, but may not be on the disk ({error.strerror}). Check "
                "the disk, then see with `suite-ledger log` whether the command was kept."
            ) from None

    def _revision(self, connection: Connection) -> str:
        # Real tables only: reading a view would run whatever its author wrote.
        tables = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
        needed = {"alembic_version", _EVENTS.name, _CHECKPOINTS.name, _ATTACHMENTS.name}
        if not needed <= set(connection.exec_driver_sql(tables).scalars()):
            raise NotALedger(self.path)
        revision = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
        if revision not in REVISIONS:
            raise AuditError(
                f"{self.path} was written by a newer version of suite-ledger. Upgrade to open it."
            )
        return str(revision)


class Transaction:
    def __init__(self, store: Store, connection: Connection) -> None:
        self._store = store
        self._connection = connection

    def checkpoint(self) -> bytes:
        latest = "SELECT CAST(note AS BLOB) FROM checkpoints ORDER BY size DESC LIMIT 1"
        return bytes(self._connection.exec_driver_sql(latest).scalar() or b"")

    def checkpoint_at(self, size: int) -> bytes:
        """The one that the command which brought the log to this size signed, if any did."""
        note = "SELECT CAST(note AS BLOB) FROM checkpoints WHERE size = ?"
        return bytes(self._connection.exec_driver_sql(note, (size,)).scalar() or b"")

    def history(self) -> History:
        # The casts keep a row that was edited into text or a number from being a special case.
        bodies = "SELECT ifnull(CAST(body AS BLOB), x'') FROM events ORDER BY seq LIMIT ?"
        events = (
            self._connection.exec_driver_sql(bodies, (capacity.MOST_EVENTS + 1,)).scalars().all()
        )
        return History(
            list(events), self.checkpoint(), self.attachments(), self._store.read_attachment
        )

    def events_after(self, size: int) -> list[bytes]:
        bodies = "SELECT ifnull(CAST(body AS BLOB), x'') FROM events WHERE seq > ? ORDER BY seq"
        rows = self._connection.exec_driver_sql(f"{bodies} LIMIT ?", (size, capacity.MOST_EVENTS))
        return list(rows.scalars())

    def attachment(self, name: str) -> bytes:
        row = _ATTACHMENTS.select().where(_ATTACHMENTS.c.sha256 == name)
        found = self._connection.execute(row).first()
        try:
            # More than may be written: format 1 took records that no export can hold.
            inflate = zlib.decompressobj().decompress
            return inflate(found.deflated if found else b"", capacity.LARGEST_FILE)
        except (zlib.error, TypeError):
            raise AuditError(f"the committed input {name} has been changed") from None

    def append(
        self, size: int, events: Sequence[bytes], checkpoint: bytes, attach: Mapping[str, bytes]
    ) -> None:
        """Add the events that bring the log to `size`, with their checkpoint and attachments."""
        self._require_room_in_log(size, sum(map(len, events)) + len(events))
        for name in attach.keys() - (self.attachments() if attach else ()):
            capacity.require_part(f"The input {name}", len(attach[name]), "Divide it.")
            row = {"sha256": name, "deflated": zlib.compress(attach[name], 1)}
            self._connection.execute(_ATTACHMENTS.insert(), row)
        numbered = enumerate(events, size - len(events) + 1)
        self._connection.execute(_EVENTS.insert(), [{"seq": n, "body": e} for n, e in numbered])
        self._connection.execute(_CHECKPOINTS.insert(), {"size": size, "note": checkpoint})
        if self._file_size() > capacity.LARGEST_FILE:
            raise self._no_room(f"{capacity.LARGEST_FILE:,} bytes")

    def _require_room_in_log(self, size: int, added: int) -> None:
        if size > capacity.MOST_EVENTS:
            raise self._no_room(f"{capacity.MOST_EVENTS:,} events")
        # The log is smaller than the file, so it seldom needs adding up.
        if self._file_size() + added > capacity.LARGEST_PART:
            lines = "SELECT ifnull(sum(length(body) + 1), 0) FROM events"
            before = self._connection.exec_driver_sql(lines).scalar_one()
            # A format 1 log may be past the limit already. It can still be finished and verified.
            if before <= capacity.LARGEST_PART < before + added:
                raise self._no_room(f"{capacity.LARGEST_PART:,} bytes of events")

    def _file_size(self) -> int:
        """As it will be once this transaction commits."""
        ask = self._connection.exec_driver_sql
        return int(ask("PRAGMA page_count").scalar_one() * ask("PRAGMA page_size").scalar_one())

    def _no_room(self, limit: str) -> AuditError:
        return AuditError(
            f"{self._store.path} would pass the limit of {limit}, and could not then be exported "
            f"and verified. {_FULL}"
        )

    def attachments(self) -> frozenset[str]:
        names = "SELECT CAST(sha256 AS TEXT) FROM attachments WHERE sha256 IS NOT NULL"
        return frozenset(self._connection.exec_driver_sql(names).scalars())


def _scripts() -> str:
    return str(files("suite_ledger.migrations"))
