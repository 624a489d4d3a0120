"""Gathering every problem with the inputs, so that they are all told at once."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from suite_ledger.errors import AuditError, refuse_any

SHOWN = 20


class Problems:
    """Messages in the order found. A fault that repeats down a file is listed only so often."""

    def __init__(self) -> None:
        self._messages: list[str] = []
        self._repeats: Counter[tuple[str, str]] = Counter()

    def __bool__(self) -> bool:
        return bool(self._messages)

    def add(self, *messages: str) -> None:
        self._messages += messages

    def at(self, file: str, line: int, fault: str, message: str) -> None:
        """A problem with one row. `fault` names its kind, as in "and 9 more rows with <fault>"."""
        self.repeated(file, fault, f"{file}, line {line}: {message}")

    def repeated(self, file: str, fault: str, message: str) -> None:
        self._repeats[file, fault] += 1
        if self._repeats[file, fault] <= SHOWN:
            self.add(message)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Keep the problems of a step that is refused, and go on to the next step."""
        try:
            yield
        except AuditError as error:
            self.add(*error.problems)

    def refuse(self) -> None:
        """Raise them all, if there is one."""
        more = [
            f"{file}: and {count - SHOWN:,} more with {fault}."
            for (file, fault), count in self._repeats.items()
            if count > SHOWN
        ]
        refuse_any(self._messages + more)


def quoted(names: Iterable[str], most: int = 8) -> str:
    """Names for a message."""
    shown = [f'"{name}"' for name in names]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most:,} more" if shown[most:] else "")


def counted(number: int, noun: str) -> str:
    """Such as "1 ballot" or "1,200 batches"."""
    ending = "" if number == 1 else "es" if noun.endswith("ch") else "s"
    return f"{number:,} {noun}{ending}"
