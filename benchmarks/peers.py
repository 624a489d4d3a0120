"""The same work done by other libraries. The product does not depend on them."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import consistent_sampler
from eventsourcing.application import Application
from eventsourcing.domain import Aggregate, event


def draw_with_consistent_sampler(ballots: int, draws: int, seed: str) -> Callable[[], object]:
    ids = list(range(1, ballots + 1))
    return lambda: list(consistent_sampler.sampler(ids, seed, with_replacement=True, take=draws))


class Log(Aggregate):
    def __init__(self) -> None:
        self.held: list[dict[str, Any]] = []

    @event("Noted")
    def note(self, data: dict[str, Any]) -> None:
        self.held.append(data)


def replay_with_eventsourcing(path: Path, events: Sequence[dict[str, Any]]) -> Callable[[], object]:
    """Stores the same data, an event each. Its replay only keeps them, and checks no hash."""
    settings = {"PERSISTENCE_MODULE": "eventsourcing.sqlite", "SQLITE_DBNAME": str(path)}
    log = Log()
    for data in events[1:]:
        log.note(data)
    application = Application(env=settings)
    application.save(log)
    return lambda: application.repository.get(log.id)
