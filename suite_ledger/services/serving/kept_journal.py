"""A journal that a server keeps for days, and that its threads share."""

import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from threading import RLock

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from suite_ledger.audit import events as ev
from suite_ledger.audit.entries import decode
from suite_ledger.audit.projector import apply
from suite_ledger.audit.state import AuditState
from suite_ledger.errors import AuditError
from suite_ledger.ledger.checkpoints import open_checkpoint
from suite_ledger.ledger.history import History
from suite_ledger.ledger.notes import Verifier
from suite_ledger.ledger.store import Transaction
from suite_ledger.services.journal import Journal, Writer

# Two writes in one tick of the clock can leave a file's stamp as it was.
_STAMP_TRUSTED_SECONDS = 0.2


class KeptJournal(Journal):
    """Reads only the events that are new. No thread sees an event before it is on the disk."""

    def __init__(self, path: Path, key: Ed25519PrivateKey) -> None:
        # Goes up with every event but a plain reading, which changes nobody's list of work.
        self.stage = 0
        self._key, self._lock, self._followed_at = key, RLock(), 0.0
        super().__init__(path)
        with self.looking():
            self._require_key(key)

    @contextmanager
    def looking(self) -> Iterator[AuditState]:
        """The state, which stays as it is meanwhile."""
        with self._lock:
            recent = time.monotonic() - self._followed_at < _STAMP_TRUSTED_SECONDS
            if not (recent and self.path.exists() and self.store.stamp() == self._stamp):
                with self.store.reading() as transaction:
                    self._follow(transaction)
            yield self.state

    @contextmanager
    def appending(self) -> Iterator[Writer]:
        """While this waits for another program to finish writing, others can go on looking."""
        with ExitStack() as until_committed:
            with self.store.writing() as transaction:
                until_committed.enter_context(self._lock)
                until_committed.enter_context(self._forgetting_on_failure())
                self._follow(transaction)
                self._require_key(self._key)
                writer = yield from self._command(transaction, self._key)
            self._stamp = self.store.stamp()
            self._keep(writer.lines, writer.events)

    def history(self) -> History:
        """The log as it stands, to be read at leisure."""
        with self.looking():
            assert self._history is not None
            events = list(self._history.events)
            return replace(self._history, events=events, checkpoint=self.checkpoint)

    def _follow(self, transaction: Transaction) -> None:
        if not (self._is_unchanged(transaction) or self._extend(transaction)):
            self.stage += 1
            self._catch_up(transaction.history())
        self._stamp, self._followed_at = self.store.stamp(), time.monotonic()

    def _extend(self, transaction: Transaction) -> bool:
        """Whether the change was only to add events, which the new checkpoint covers."""
        if not (self._history and (lines := transaction.events_after(self.state.size))):
            return False
        tree, note = deepcopy(self._tree), transaction.checkpoint()
        tree.extend(lines)
        try:
            signed = open_checkpoint(note, Verifier.parse(self.state.vkey))
            entries = [decode(seq, line) for seq, line in enumerate(lines, self.state.size + 1)]
        except AuditError:
            return False
        if (signed.size, signed.root) != (tree.size, tree.root):
            return False
        self._history = replace(self._history, attachments=transaction.attachments())
        with self._forgetting_on_failure():
            for entry in entries:
                apply(self.state, entry.data, entry.by)
        self._tree, self.checkpoint = tree, note
        self.log_bytes += sum(map(len, lines))
        self._keep(lines, (entry.data for entry in entries))
        return True

    def _keep(self, lines: list[bytes], events: Iterable[ev.Event]) -> None:
        assert self._history is not None
        self._history.events.extend(lines)
        self.stage += not all(map(_is_plain_reading, events))


def _is_plain_reading(event: ev.Event) -> bool:
    if isinstance(event, ev.Counted):
        return bool(event.batch) and not event.mixed_with
    return isinstance(event, ev.BallotInterpreted | ev.BallotCorrected)
