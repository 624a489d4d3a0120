"""Stratified risk-limiting audits on a signed event log.

The names below are the whole public API; docs/python-api.md describes them. Each is imported
when first used, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from suite_ledger.startup import defer_slow_modules

if TYPE_CHECKING:
    from suite_ledger.audit.events import Tally
    from suite_ledger.audit.steps.readings import Reading
    from suite_ledger.election.ballots import Place
    from suite_ledger.errors import AuditError
    from suite_ledger.planning.workloads import Plan
    from suite_ledger.services.auditor import verify_history
    from suite_ledger.services.county import make_key, sign_sheet
    from suite_ledger.services.observer import cosign, restore, write_report
    from suite_ledger.services.official import Audit
    from suite_ledger.services.publishing import publish
    from suite_ledger.views.checklist import Verification
    from suite_ledger.views.status import Status
    from suite_ledger.views.tasks import Task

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
    "publish",
    "restore",
    "sign_sheet",
    "verify_history",
    "write_report",
]

_HOMES = {
    "audit.events": ["Tally"],
    "planning.workloads": ["Plan"],
    "audit.steps.readings": ["Reading"],
    "views.status": ["Status"],
    "views.tasks": ["Task"],
    "services.county": ["make_key", "sign_sheet"],
    "election.ballots": ["Place"],
    "errors": ["AuditError"],
    "services.observer": ["cosign", "restore", "write_report"],
    "views.checklist": ["Verification"],
    "services.publishing": ["publish"],
    "services.official": ["Audit"],
    "services.auditor": ["verify_history"],
}

defer_slow_modules()

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
