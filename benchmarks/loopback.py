"""A server as a process, and clients light enough to share two cores with it."""

import asyncio
import json
import os
import subprocess
import time
from collections import Counter
from collections.abc import Mapping
from multiprocessing.connection import Connection as Pipe
from pathlib import Path
from typing import NamedTuple

from benchmarks.timing import PROGRAM


def command(folder: Path, *words: str, **options: object) -> subprocess.Popen[str]:
    environment = os.environ | {"SUITE_LEDGER": "audit.db", "SUITE_LEDGER_KEY": "key.pem"}
    return subprocess.Popen([PROGRAM, *words], cwd=folder, env=environment, text=True, **options)


def start_server(folder: Path) -> tuple[subprocess.Popen[str], int]:
    """The process, and its port."""
    server = command(folder, "serve", "--port", "0", "--json", stdout=subprocess.PIPE)
    said = "".join(server.stdout.readline() for _ in range(4))
    return server, int(json.loads(said)["url"].rpartition(":")[2])


class Answer(NamedTuple):
    status: int
    headers: dict[str, str]
    size: int


class Connection:
    """Kept open between requests, as a browser's is."""

    def __init__(self, port: int) -> None:
        self._port = port
        self._streams: tuple[asyncio.StreamReader, asyncio.StreamWriter] | None = None

    async def ask(
        self, method: str, path: str, headers: Mapping[str, str] | None = None, body: str = ""
    ) -> Answer:
        self._streams = self._streams or await asyncio.open_connection("127.0.0.1", self._port)
        reader, writer = self._streams
        sent = {"Host": f"127.0.0.1:{self._port}", "Content-Length": len(body), **(headers or {})}
        lines = (f"{method} {path} HTTP/1.1", *(f"{k}: {v}" for k, v in sent.items()), "", body)
        writer.write("\r\n".join(lines).encode("ascii"))
        first, *rest = (await reader.readuntil(b"\r\n\r\n")).decode().strip().split("\r\n")
        got = dict(line.split(": ", 1) for line in rest)
        left = size = 0 if method == "HEAD" else int(got.get("content-length", 0))
        while left:
            left -= len(await reader.readexactly(min(left, 1 << 16)))
        return Answer(int(first.split()[1]), got, size)


def read_in_public(port: int, readers: Mapping[str, int], seconds: float, pipe: Pipe) -> None:
    """Each reader asks again at once, and keeps no copy. Sends the answers by status, and bytes."""
    answers, sizes = Counter[int](), []

    async def read(path: str) -> None:
        connection, end = Connection(port), time.monotonic() + seconds
        while time.monotonic() < end:
            answer = await connection.ask("GET", path)
            answers[answer.status] += 1
            sizes.append(answer.size)

    async def together() -> None:
        await asyncio.gather(*(read(path) for path, many in readers.items() for _ in range(many)))

    asyncio.run(together())
    pipe.send((answers, sum(sizes)))
