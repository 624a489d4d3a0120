"""Read a history from a ledger, an export, or a folder that holds an export."""

from pathlib import Path

from suite_ledger.errors import AuditError
from suite_ledger.ledger import export
from suite_ledger.ledger.history import History
from suite_ledger.ledger.store import NotALedger, Store
from suite_ledger.ledger.unzipped import read_unzipped


def read_history(path: Path) -> History:
    if path.is_dir() and (path / "events.jsonl").exists():
        return read_unzipped(path)
    # A published folder.
    if path.is_dir() and export.is_export(path / "audit.zip"):
        return export.read_export(path / "audit.zip")
    # SQLite goes first: opening a ledger any other way would drop this process's locks on it.
    try:
        with Store(path).reading() as transaction:
            return transaction.history()
    except NotALedger:
        if export.is_export(path):
            return export.read_export(path)
    raise AuditError(f"{path} is not a ledger or an export. Check the name of the file.")
