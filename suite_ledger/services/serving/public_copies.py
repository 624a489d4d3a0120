"""What the public reads. It is made from the public export, by processes that give way to boards.

Those processes never open the ledger. So they hold no lock on it while they wait for a processor,
and can show no record that the export lacks.
"""

import json
import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import count
from pathlib import Path
from threading import Lock, Thread
from typing import TypeVar

from suite_ledger.errors import AuditError
from suite_ledger.ledger import export
from suite_ledger.services import observer, official
from suite_ledger.services.serving.ledger_office import LedgerOffice
from suite_ledger.views.as_json import plain
from suite_ledger.views.status import Status

# A log this short is copied whenever it has changed.
SHORT_LOG = 2_000
_MOST_LAG_SECONDS = 60.0

T = TypeVar("T")


@dataclass(frozen=True)
class Moment:
    """Where the log stood, and when."""

    size: int
    stage: int
    at: float

    def serves_for(self, now: "Moment", events_a_second: int) -> bool:
        """A copy of a long log may lack the last few seconds' readings, but nothing else."""
        lag = 0 if now.size <= SHORT_LOG else min(now.size / events_a_second, _MOST_LAG_SECONDS)
        is_recent = self.stage == now.stage and now.at - self.at < lag
        return is_recent or (self.stage, self.size) >= (now.stage, now.size)


@dataclass(frozen=True)
class Export:
    moment: Moment
    path: Path
    checkpoint: bytes


class PublicCopies:
    """Each method may take seconds, and is for one thread at a time."""

    def __init__(self, office: LedgerOffice) -> None:
        self.office, self._numbers = office, count(1)
        self._folder = Path(tempfile.mkdtemp(prefix="suite-ledger-"))
        self._attachment = cache(office.journal.store.read_attachment)
        self._workers: dict[object, Executor] = {}
        # The latest export, and those that a worker is reading.
        self._needed: dict[object, Path] = {}
        self._lock = Lock()

    def now(self) -> Moment:
        with self.office.looking() as state:
            return Moment(state.size, self.office.journal.stage, time.monotonic())

    def export(self) -> Export:
        with self.office.looking() as state:
            history = replace(self.office.journal.history(), read_attachment=self._attachment)
            moment = Moment(len(history.events), self.office.journal.stage, time.monotonic())
            vkey, public = state.vkey, set(state.public_attachments)
        path = self._folder / f"{next(self._numbers)}.zip"
        self._folder.mkdir(mode=0o700, exist_ok=True)
        with self._lock:
            self._needed |= {"earlier": self._needed.get("latest", path), "latest": path}
            for old in set(self._folder.glob("*.zip")) - set(self._needed.values()):
                with suppress(OSError):  # On Windows, not until its last download ends.
                    old.unlink()
        with path.open("wb") as file:
            export.write_export(file, history, vkey, public)
        return Export(moment, path, history.checkpoint)

    def status(self, source: Export) -> bytes:
        """As `status --json` gives it."""
        return self._ask(_status, source)

    def report(self, source: Export) -> tuple[str, Status]:
        return self._ask(_report, source)

    def close(self) -> None:
        for worker in self._workers.values():
            worker.shutdown(cancel_futures=True)
        shutil.rmtree(self._folder, ignore_errors=True)

    def _ask(self, work: Callable[[Path], T], source: Export) -> T:
        with self._lock:
            self._needed[work] = source.path
            if work not in self._workers:
                self._workers[work] = start_worker(self._folder)
        try:
            return self._workers[work].submit(work, source.path).result()
        except BrokenExecutor:
            del self._workers[work]
            raise AuditError("The process that makes the public pages was stopped.") from None


def start_worker(folder: Path) -> Executor:
    # A forked process would share the server's locks and sockets.
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _give_way, (folder,))


def _give_way(folder: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        os.nice(10)
    Thread(target=_end_with_server, args=(folder,), daemon=True).start()


def _end_with_server(folder: Path) -> None:
    if server := multiprocessing.parent_process():
        server.join()
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)


def _status(source: Path) -> bytes:
    return json.dumps(plain(official.Audit(source).status())).encode()


def _report(source: Path) -> tuple[str, Status]:
    (page,) = observer.write_report(source, source.with_name("report.html"))
    return page.read_text("utf-8"), official.Audit(source).status()
