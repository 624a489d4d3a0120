"""Joins the state machine to the ledger: check the log, project it, append to it and sign."""

import gc
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from suite_ledger.audit.entries import Entry, decode, decode_opening, encode, now
from suite_ledger.audit.events import Event
from suite_ledger.audit.projector import apply
from suite_ledger.audit.state import AuditState
from suite_ledger.errors import AuditError
from suite_ledger.ledger.checkpoints import Checkpoint, open_checkpoint, sign_checkpoint
from suite_ledger.ledger.history import History
from suite_ledger.ledger.merkle import Tree
from suite_ledger.ledger.notes import Verifier
from suite_ledger.ledger.source import read_history
from suite_ledger.ledger.store import Store, Transaction
from suite_ledger.services import diagnostics


@dataclass
class Writer:
    """One command's events. Each is applied at once, so the next decision sees it."""

    state: AuditState
    attachments: dict[str, bytes]
    lines: list[bytes] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)

    def emit(self, events: Iterable[Event], by: tuple[str, ...]) -> None:
        at = now()
        by = tuple(filter(None, map(str.strip, by)))
        if not by:
            raise AuditError("Every event needs a name. Give one with --by.")
        for event in list(events):
            self.lines.append(encode(self.state.size + 1, at, by, event))
            self.events.append(event)
            apply(self.state, event, by)


class Journal:
    """Keeps the projected state between commands, so that each costs only what is new."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.store = Store(path)
        self._forget()

    def _forget(self) -> None:
        self.state = AuditState(self._fetch)
        self.checkpoint = b""
        self.log_bytes = 0
        self._tree = Tree()
        self._history: History | None = None
        self._attachments: dict[str, bytes] = {}
        self._stamp: object = None

    def _fetch(self, name: str) -> bytes:
        if name in self._attachments:
            return self._attachments[name]
        try:
            return (self._history or read_history(self.path)).fetch(name)
        except AuditError as error:
            raise AuditError(f"{self.path}: {error}") from None

    def current(self) -> AuditState:
        """The state, read again only if another program has written since this one did."""
        if self._stamp is not None:
            with self.store.reading() as transaction:
                if self._is_unchanged(transaction):
                    diagnostics.note(self.state.origin, self.state.size)
                    return self.state
        self.read()
        return self.state

    def _is_unchanged(self, transaction: Transaction) -> bool:
        return (self.store.stamp(), transaction.checkpoint()) == (self._stamp, self.checkpoint)

    def read(self) -> History:
        """Bring `state` up to date, from a ledger or an export."""
        history = read_history(self.path)
        self._catch_up(history)
        return history

    @contextmanager
    def writing(self, key: Ed25519PrivateKey) -> Iterator[Writer]:
        with self._forgetting_on_failure(), self.store.writing() as transaction:
            if not self._is_unchanged(transaction):
                self._catch_up(transaction.history())
            self._require_key(key)
            writer = yield from self._command(transaction, key)
        self._stamp = self.store.stamp()
        self._note(writer)

    @contextmanager
    def creating(self, key: Ed25519PrivateKey) -> Iterator[Writer]:
        self._forget()
        with self._forgetting_on_failure(), self.store.creating() as transaction:
            writer = yield from self._command(transaction, key)
        self._note(writer)

    def _require_key(self, key: Ed25519PrivateKey) -> None:
        if str(Verifier.of(self.state.origin, key)) != self.state.vkey:
            raise AuditError(
                f"This is not the key that signs {self.path}. Name the right key file with "
                "--key or SUITE_LEDGER_KEY."
            )

    def _note(self, committed: Writer) -> None:
        diagnostics.note(
            self.state.origin, self.state.size, (event.TYPE for event in committed.events)
        )

    def _command(
        self, transaction: Transaction, key: Ed25519PrivateKey
    ) -> Generator[Writer, None, Writer]:
        writer = Writer(self.state, self._attachments)
        yield writer
        if writer.lines:
            self._tree.extend(writer.lines)
            self.log_bytes += sum(map(len, writer.lines))
            checkpoint = Checkpoint(self.state.origin, self._tree.size, self._tree.root)
            self.checkpoint = sign_checkpoint(checkpoint, key).encode()
            transaction.append(checkpoint.size, writer.lines, self.checkpoint, writer.attachments)
        if self._attachments:
            self._history = None
            self._attachments.clear()
        return writer

    @contextmanager
    def _forgetting_on_failure(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            # The state may hold events that were never committed.
            self._forget()
            raise

    def _catch_up(self, history: History) -> None:
        """Check every event against the checkpoint, then project those not seen before."""
        try:
            with _no_collection():
                tree = _checked_tree(history)
                seen = self.state.size
                if seen and Tree(history.events[:seen]).root != self._tree.root:
                    self._forget()
                    seen = 0
                self._history = history
                for entry in entries_of(history, seen):
                    apply(self.state, entry.data, entry.by)
        except AuditError as error:
            self._forget()
            raise AuditError(
                f"{self.path} cannot be used: {error}. `suite-ledger verify` says more."
            ) from None
        self._tree, self.checkpoint = tree, history.checkpoint
        self.log_bytes = sum(map(len, history.events))
        diagnostics.note(self.state.origin, tree.size)


def entries_of(history: History, after: int = 0) -> Iterator[Entry[Event]]:
    return (decode(seq, line) for seq, line in enumerate(history.events[after:], after + 1))


def _checked_tree(history: History) -> Tree:
    key = Verifier.parse(decode_opening(history.events).vkey)
    try:
        checkpoint = open_checkpoint(history.checkpoint, key)
    except AuditError as error:
        raise AuditError(f"its checkpoint is not valid ({error})") from None
    tree = Tree(history.events)
    if (tree.size, tree.root) != (checkpoint.size, checkpoint.root):
        raise AuditError(
            "its events do not match its signed checkpoint, so it was edited or damaged. Go back "
            "to a copy, or restore it from a full export"
        )
    return tree


@contextmanager
def _no_collection() -> Iterator[None]:
    """Projecting makes many objects and no cycles; looking for cycles would double its time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
