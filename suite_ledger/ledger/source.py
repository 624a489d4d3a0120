"""Read a history from either kind of file that holds one."""

from pathlib import Path

from suite_ledger.errors import AuditError
from suite_ledger.ledger import export
from suite_ledger.ledger.history import History
from suite_ledger.ledger.store import NotALedger, Store


def read_history(path: Path) -> History:
    # SQLite goes first: opening a ledger any other way would drop this process's locks on it.
    try:
        with Store(path).reading() as transaction:
            return transaction.history()
    except NotALedger:
        if export.is_export(path):
            return export.read_export(path)
    raise AuditError(f"{path} is not a ledger or an export. Check the name of the file.")
