"""Keeping readers out of the boards' way: one copy serves them all, and they take turns."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from typing import Generic, TypeVar

from fastapi import HTTPException

from suite_ledger.services.serving.public_copies import Moment

T = TypeVar("T")
_LONGEST_QUEUE_SECONDS = 20


class Pacer:
    """Lets through so much in a second, and makes the rest wait."""

    def __init__(self, each_second: float) -> None:
        self._each_second, self._free_at = each_second, 0.0

    def require_room(self) -> None:
        if self._free_at - time.monotonic() > _LONGEST_QUEUE_SECONDS:
            said = "Many people are reading this just now. Try again shortly."
            raise HTTPException(503, said, {"Retry-After": str(_LONGEST_QUEUE_SECONDS)})

    async def take(self, amount: float) -> None:
        now = time.monotonic()
        turn = max(now, self._free_at)
        self._free_at = turn + amount / self._each_second
        await asyncio.sleep(turn - now)


class Latest(Generic[T]):
    """The latest copy of something. It is made when it is asked for, by one task at a time."""

    def __init__(
        self, make: Callable[[Moment], Awaitable[tuple[Moment, T]]], events_a_second: int
    ) -> None:
        self._make, self._pace = make, events_a_second
        self._held: tuple[Moment, T] | None = None
        self._making: asyncio.Task[None] | None = None

    async def as_of(self, now: Moment) -> T:
        while not (self._held and self._held[0].serves_for(now, self._pace)):
            if not self._making or self._making.done():
                self._making = asyncio.create_task(self._renew(now))
            # It goes on for the others if this reader leaves.
            await asyncio.shield(self._making)
        return self._held[1]

    async def _renew(self, now: Moment) -> None:
        self._held = await self._make(now)
