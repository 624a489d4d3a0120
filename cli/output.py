"""Printing. Text from files and people reaches the terminal only through here, as text."""

import json
import sys
from collections.abc import Iterable, Sequence

from suite_ledger.election.names import harmless

__all__ = ["harmless", "print_json", "print_table", "say"]


def say(text: str = "", *, error: bool = False) -> None:
    lines = "\n".join(harmless(line) for line in text.split("\n"))
    print(lines, file=sys.stderr if error else sys.stdout)


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2))


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], *, error: bool = False
) -> None:
    """Aligned columns that are never cut short, whatever the width of the window."""
    lines = [list(header), *([harmless(str(cell)) for cell in row] for row in rows)]
    widths = [max(len(cell) for cell in column) for column in zip(*lines, strict=True)]
    for line in lines:
        print(
            "  " + "  ".join(map(str.ljust, line, widths)).rstrip(),
            file=sys.stderr if error else sys.stdout,
        )
