"""Timing commands and functions, and printing the results as Markdown."""

import compileall
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

PROGRAM = str(Path(sys.executable).with_name("suite-ledger"))
# Reference cases that are not part of the repository.
VECTORS = Path(__file__).resolve().parents[2] / "shared" / "vectors"

# A child starts with its parent's peak memory, so it is started by a parent that is small.
_METER = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
unit = 1 if sys.platform == "darwin" else 1024
print(time.perf_counter() - start, usage.ru_maxrss * unit / 1e6)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def run(*command: object, folder: Path | None = None) -> Cost:
    """A process from start to end. In a `folder`, it uses the ledger and the key there."""
    arguments = [sys.executable, "-c", _METER, *map(str, command)]
    environment = os.environ | {"SUITE_LEDGER": "audit.db", "SUITE_LEDGER_KEY": "key.pem"}
    return Cost(
        *map(float, subprocess.check_output(arguments, cwd=folder, env=environment).split())
    )


def compile_bytecode() -> None:
    """An installed copy is compiled, so processes are not timed compiling the checkout."""
    for package in ("suite_ledger", "cli"):
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |")
    print()
