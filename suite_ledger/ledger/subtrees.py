"""The roots of a large tree's subtrees, on several cores.

Hashing short texts holds the interpreter's lock, so threads cannot share the work. Processes that
load nothing but `merkle` do. Whatever one of them fails to do is done here.
"""

import marshal
import os
import subprocess
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path

from suite_ledger.ledger import merkle
from suite_ledger.ledger.merkle import Leaves

# Fewer are hashed in about the time that it takes to start the processes.
MANY_LEAVES = 60_000
PROCESSES = min(os.cpu_count() or 1, 4)

_PROGRAM = """
import marshal, sys
merkle, given, answers = {}, sys.stdin.buffer, sys.stdout.buffer
with open(sys.argv[1], "rb") as source:
    exec(source.read(), merkle)
while size := int.from_bytes(given.read(8), "big"):
    answers.write(merkle["root"](merkle["packed_hashes"](*marshal.loads(given.read(size)))))
    answers.flush()
"""


def roots(parts: Iterable[Leaves], leaves: int) -> Iterator[bytes]:
    """The root over each part. They have so many `leaves` in all."""
    if leaves < MANY_LEAVES or PROCESSES < 2:
        yield from map(_root, parts)
        return
    with ExitStack() as stack:
        idle = [_Hasher(stack) for _ in range(PROCESSES)]
        busy: deque[_Hasher] = deque()
        for part in parts:
            if not idle:
                idle.append(busy.popleft())
                yield idle[0].finish()
            busy.append(idle.pop())
            busy[-1].begin(part)
        yield from (hasher.finish() for hasher in busy)


def _root(part: Leaves) -> bytes:
    return merkle.root(merkle.packed_hashes(*part))


class _Hasher:
    def __init__(self, stack: ExitStack) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        # In a program that has Python inside it, this is that program.
        if Path(sys.executable or "").name.lower().startswith("python"):
            with suppress(OSError):
                self._process = subprocess.Popen(
                    [sys.executable, "-I", "-S", "-c", _PROGRAM, merkle.__file__],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                )
        stack.callback(self._stop)

    def begin(self, part: Leaves) -> None:
        self._part, data = part, marshal.dumps(part)
        if self._process and (pipe := self._process.stdin):
            try:
                pipe.writelines([len(data).to_bytes(8, "big"), data])
                pipe.flush()
            except OSError:
                self._stop()

    def finish(self) -> bytes:
        root = self._process.stdout.read(32) if self._process and self._process.stdout else b""
        return root if len(root) == 32 else _root(self._part)

    def _stop(self) -> None:
        if process := self._process:
            self._process = None
            with suppress(OSError), process:
                process.kill()
