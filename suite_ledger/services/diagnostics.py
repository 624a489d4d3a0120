"""One structured line for each command: its name, the audit, the events, and how long it took.

A line holds only what this module puts there. It never holds an argument, an event's content or the
words of a refusal, so it cannot show a vote of an open round, a passphrase or a record's salt.
"""

import logging
import time
from collections import Counter
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import wraps
from typing import ParamSpec, TypeVar

from suite_ledger.errors import AuditError
from suite_ledger.services import log_output

LOGGER = logging.getLogger("suite_ledger")

P = ParamSpec("P")
R = TypeVar("R")


@dataclass
class _Facts:
    audit: str | None = None
    size: int | None = None
    events: Counter[str] = field(default_factory=Counter)


_running: ContextVar[_Facts | None] = ContextVar("running", default=None)


def note(audit: str, size: int, appended: Iterable[str] = ()) -> None:
    """Tell the running command which log it has read or written, and the types that it added."""
    if facts := _running.get():
        facts.audit, facts.size = audit, size
        facts.events.update(appended)


def logged(command: Callable[P, R]) -> Callable[P, R]:
    @wraps(command)
    def run(*arguments: P.args, **keywords: P.kwargs) -> R:
        if _running.get() or not LOGGER.isEnabledFor(logging.INFO):
            return command(*arguments, **keywords)
        facts, outcome, start = _Facts(), "failed", time.perf_counter()
        token = _running.set(facts)
        try:
            result = command(*arguments, **keywords)
            outcome = "done"
            return result
        except AuditError:
            outcome = "refused"
            raise
        finally:
            _running.reset(token)
            log_output.bound(LOGGER).info(
                outcome,
                command=command.__name__,
                audit=facts.audit,
                size=facts.size,
                events=dict(facts.events),
                duration=round(time.perf_counter() - start, 4),
            )

    return run
