"""An export that has been unzipped, as some browsers do on their own."""

import re
from pathlib import Path

from suite_ledger.errors import AuditError
from suite_ledger.ledger import capacity
from suite_ledger.ledger.history import History


def read_unzipped(folder: Path) -> History:
    """Other files are passed over: systems leave their own, and nothing is read from them."""
    log, checkpoint, vkey = (_read(folder / name) for name in capacity.OWN_MEMBERS)
    if not log.endswith(b"\n") or log.count(b"\n") > capacity.MOST_EVENTS:
        raise AuditError(f"{folder}: events.jsonl is cut off, or too long to be an audit's log.")
    names = (path.name for path in (folder / "inputs").glob("*"))
    attachments = frozenset(name for name in names if re.fullmatch("[0-9a-f]{64}", name))
    return History(
        log[:-1].split(b"\n"), checkpoint, attachments, lambda n: _read(folder / "inputs" / n), vkey
    )


def _read(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise AuditError(f"{path.parent} is not a whole export: it has no file {path.name}.")
        if path.stat().st_size > capacity.LARGEST_PART:
            raise AuditError(f"{path} is larger than any part of an export.")
        return path.read_bytes()
    except OSError as error:
        raise AuditError(f"{path} is unreadable ({error.strerror}). Get a new copy.") from None
