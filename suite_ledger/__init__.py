"""Stratified risk-limiting audits on a signed event log.

The names below are the whole public API; docs/python-api.md describes them. Each is imported
when first used, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from suite_ledger.audit.events import Tally
    from suite_ledger.audit.planning import Plan
    from suite_ledger.audit.readings import Reading
    from suite_ledger.audit.status import Status
    from suite_ledger.audit.tasks import Task
    from suite_ledger.county import make_key, sign_sheet
    from suite_ledger.election.ballots import Place
    from suite_ledger.errors import AuditError
    from suite_ledger.observer import cosign, restore, write_report
    from suite_ledger.report.checklist import Verification
    from suite_ledger.service import Audit
    from suite_ledger.verify import verify_history

__all__ = [
    "Audit",
    "AuditError",
    "Place",
    "Plan",
    "Reading",
    "Status",
    "Tally",
    "Task",
    "Verification",
    "cosign",
    "make_key",
    "restore",
    "sign_sheet",
    "verify_history",
    "write_report",
]

_HOMES = {
    "audit.events": ["Tally"],
    "audit.planning": ["Plan"],
    "audit.readings": ["Reading"],
    "audit.status": ["Status"],
    "audit.tasks": ["Task"],
    "county": ["make_key", "sign_sheet"],
    "election.ballots": ["Place"],
    "errors": ["AuditError"],
    "observer": ["cosign", "restore", "write_report"],
    "report.checklist": ["Verification"],
    "service": ["Audit"],
    "verify": ["verify_history"],
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
