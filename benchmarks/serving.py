"""200 boards on the whole state's last round: their waits, a killed server, and `decide`.

    python -m benchmarks.serving [--keep FOLDER] [--fraction N] [--prepare]

`--keep` holds the prepared state from one run to the next, and `--prepare` only makes it.
"""

import argparse
import asyncio
import json
import multiprocessing
import pickle
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event, Thread
from urllib.parse import urlencode

import numpy as np

from benchmarks.loopback import Connection, command, read_in_public, start_server
from benchmarks.state import ROUNDS, State
from benchmarks.timing import compile_bytecode, print_table
from suite_ledger import Audit, Reading, verify_history
from suite_ledger.election.contests import Contest
from suite_ledger.services.journal import Journal
from suite_ledger.services.serving.invitations import Invitations
from suite_ledger.services.serving.office import Saved
from suite_ledger.views.as_json import plain
from suite_ledger.web.board_pages import key_of
from suite_ledger.web.entry_form import WORDS

BOARDS, EVERY_SECONDS, TARGET_MS = 200, 5.0, 250
# Ballots that each board sends by its pages, and then by the API.
BY_PAGES, BY_API, KILLS = 12, 3, 10
READERS = {"/": 20, "/api/status": 20, "/checkpoint": 8, "/audit.zip": 2}


@dataclass
class Board:
    token: str
    home: str
    left: list[Reading]
    acknowledged: list[Reading] = field(default_factory=list)
    cookies: str = ""
    connection: Connection | None = None

    async def ask(self, status: int, method: str, path: str, body: str = "") -> dict[str, str]:
        headers = {"Authorization": f"Bearer {self.token}", "Cookie": self.cookies}
        answer = await self.connection.ask(method, path, headers | {"X-Tell-Location": "1"}, body)
        if answer.status != status:
            raise RuntimeError(f"{method} {path} gave {answer.status}")
        return answer.headers

    async def join(self) -> None:
        self.cookies = f"token={self.token}"
        named = await self.ask(204, "POST", f"{self.home}/names", "by=Member")
        self.cookies += f"; {named['set-cookie'].partition(';')[0]}"

    async def by_pages(self, contests: Sequence[Contest]) -> float:
        """Every request that a browser makes for one ballot. Returns how long the save took."""
        reading = self.left.pop()
        here, fields = f"{self.home}/read/{key_of(reading.place)}", _fields(contests, reading)
        await self.ask(200, "HEAD", "/static/icon.svg")
        await self.ask(200, "GET", f"{here}/review?{fields}")
        start, more = time.perf_counter(), f"by=Member&seen={Saved({}).version(1)}"
        onward = (await self.ask(204, "POST", f"{here}/save", f"{fields}&{more}"))["location"]
        saving = time.perf_counter() - start
        self.acknowledged.append(reading)
        await self.ask(200, "GET", onward)
        return saving

    async def by_api(self, reading: Reading, reason: str = "") -> None:
        sent = {"by": ["Member"], "reason": reason, "readings": [plain(reading)]}
        await self.ask(200, "POST", "/api/readings", json.dumps(sent))
        self.acknowledged.append(reading)


def _fields(contests: Sequence[Contest], reading: Reading) -> str:
    pairs = []
    for number, contest in enumerate(contests):
        if (vote := reading.findings.get(contest.name)) is not None:
            words = [key for key, word in WORDS.items() if word == vote]
            marks = words or map(contest.markable.index, vote)
            pairs += [("ask", f"c{number}"), *((f"c{number}", mark) for mark in marks)]
    return urlencode(pairs)


def prepare(folder: Path, fraction: int) -> None:
    """Each further board goes to the county whose boards would have the most to read."""
    state = State(folder, fraction, unread=sum(ROUNDS))
    tasks = state.audit.tasks()
    sizes, boards = Counter(task.place.jurisdiction for task in tasks), Counter[str]()
    for _ in range(BOARDS // fraction):
        boards[max(sizes, key=lambda name: sizes[name] / (boards[name] + 1))] += 1
    for name, number in boards.items():
        state.audit.set_boards(name, number)
    asked = {task.place: task.contests for task in tasks}
    paper = {
        each.place: Reading(
            each.place, {c: each.findings.get(c, "absent") for c in asked[each.place]}
        )
        for each in state.left
    }
    (folder / "paper.pickle").write_bytes(pickle.dumps(paper))
    for path in folder.glob("*.csv"):
        path.unlink()


class Day:
    def __init__(self, folder: Path) -> None:
        self.folder, self.chance = folder, random.Random(1)
        self.audit = Audit(folder / "audit.db", folder / "key.pem")
        self.paper = pickle.loads((folder / "paper.pickle").read_bytes())
        state, lists = Journal(folder / "audit.db").current(), defaultdict(list)
        self.contests, self.boards = state.election.inputs.contests, []
        for task in self.audit.tasks():
            lists[task.place.jurisdiction, task.board].append(self.paper[task.place])
        for (name, number), own in lists.items():
            if number:
                token, made = Invitations(folder / "audit.db").issue(state.origin, name, number)
                self.boards.append(Board(token, f"/board/{made.id}", own))
        self.restart()

    def restart(self) -> None:
        self.server, self.port = start_server(self.folder)
        for board in self.boards:
            board.connection = Connection(self.port)

    async def paced(self, turns: int, work: Callable[[Board], Awaitable[object]]) -> list[float]:
        """Each wait runs from when the board was due, so falling behind is counted."""
        start, waits = time.perf_counter(), []

        async def one(board: Board, offset: float) -> None:
            for turn in range(turns):
                due = start + offset + turn * EVERY_SECONDS
                await asyncio.sleep(due - time.perf_counter())
                await work(board)
                waits.append(time.perf_counter() - due)

        offsets = (self.chance.uniform(0, EVERY_SECONDS) for _ in self.boards)
        await asyncio.gather(*map(one, self.boards, offsets))
        return waits

    async def under_load(self) -> tuple[dict[str, list[float]], str]:
        for board in self.boards:
            await board.join()
        context, seconds = multiprocessing.get_context("spawn"), (BY_PAGES + BY_API) * EVERY_SECONDS
        ours, theirs = context.Pipe(duplex=False)
        context.Process(target=read_in_public, args=(self.port, READERS, seconds, theirs)).start()
        theirs.close()
        over, statuses, saves = Event(), [], []

        def keep_running_status() -> None:
            while not over.is_set():
                statuses.append(command(self.folder, "status", stdout=subprocess.DEVNULL).wait())

        async def by_pages(board: Board) -> None:
            saves.append(await board.by_pages(self.contests))

        async def by_api(board: Board) -> None:
            await board.by_api(board.left.pop() if board.left else self.changed(board), "Again")

        (thread := Thread(target=keep_running_status, daemon=True)).start()
        waits = {
            "A ballot's four requests, from review to next page": await self.paced(
                BY_PAGES, by_pages
            ),
            "Its save alone": saves,
            "`POST /api/readings`": await self.paced(BY_API, by_api),
        }
        over.set()
        thread.join()
        answers, size = ours.recv()
        if any(statuses) or set(answers) != {200}:
            raise RuntimeError(f"`status` gave {set(statuses)}, and the public got {answers}")
        return waits, (
            f"Meanwhile the public read {answers[200]:,} answers, of {size / 1e6:,.0f} MB, and "
            f"`status` ran {len(statuses)} times."
        )

    def changed(self, board: Board) -> Reading:
        """A correction of the board's last ballot, or back again, so that it is always news."""
        last = board.acknowledged[-1]
        true = self.paper[last.place]
        return (
            Reading(last.place, dict.fromkeys(true.findings, "no consensus"))
            if last == true
            else true
        )

    async def kill(self) -> int:
        """Boards send as fast as they can. Returns how many acknowledged readings were lost."""
        sent: list[str] = []

        async def send(board: Board) -> None:
            with suppress(OSError, asyncio.IncompleteReadError):
                while True:
                    reading = board.left[-1] if board.left else self.changed(board)
                    mark = f"{board.home} {len(board.acknowledged)}"
                    await board.by_api(Reading(reading.place, reading.findings, mark), "Again")
                    board.acknowledged[-1] = reading
                    sent.append(mark)
                    del board.left[-1:]

        async def killer() -> None:
            while not sent:
                await asyncio.sleep(0.01)
            await asyncio.sleep(self.chance.uniform(0, 0.3))
            self.server.kill()

        await asyncio.gather(killer(), *map(send, self.boards))
        self.server.wait()
        self.restart()
        events = self.audit.log(types=("ballot_interpreted", "ballot_corrected"))
        logged = Counter(event.data["comment"] for event in events)
        return sum(logged[mark] != 1 for mark in sent)

    async def decide(self) -> tuple[float, list[float]]:
        """Half of the boards correct a ballot at each turn, and half send one again."""
        self.audit.record([self.paper[task.place] for task in self.audit.tasks()], "Member")
        correcting = {board.token for board in self.boards[::2]}

        async def send(board: Board) -> None:
            reading = self.changed(board) if board.token in correcting else board.acknowledged[-1]
            await board.by_api(reading, "Again")

        start, waits = time.perf_counter(), []
        deciding = command(self.folder, "decide", "--yes", stdout=subprocess.DEVNULL)
        ended = asyncio.create_task(
            asyncio.to_thread(lambda: (deciding.wait(), time.perf_counter()))
        )
        while not ended.done():
            waits += await self.paced(3, send)
        if (await ended)[0]:
            raise RuntimeError("`decide` failed")
        return (await ended)[1] - start, waits


async def measure(day: Day) -> bool:
    waits, meanwhile = await day.under_load()
    rows = {name: np.percentile(each, (50, 99, 100)) * 1000 for name, each in waits.items()}
    print_table(
        (
            f"{len(day.boards)} boards",
            "Times",
            "Median (ms)",
            "99th percentile (ms)",
            "Longest (ms)",
        ),
        ((name, f"{len(waits[name]):,}", *map(round, row)) for name, row in rows.items()),
    )
    print(meanwhile, flush=True)
    before = sum(len(board.acknowledged) for board in day.boards)
    lost = sum([await day.kill() for _ in range(KILLS)])
    told = sum(len(board.acknowledged) for board in day.boards) - before
    print(f"Killed {KILLS} times: of {told:,} acknowledged, {lost} were lost or doubled.")
    seconds, delays = await day.decide()
    print(
        f"`decide` took {seconds:.1f} s. All {len(delays):,} readings around it succeeded; the "
        f"longest wait was {max(delays):.1f} s."
    )
    verified = verify_history(day.folder / "audit.db").ok
    print(f"The ledger {'verifies' if verified else 'DOES NOT verify'}.")
    return verified and not lost and all(row[1] < TARGET_MS for row in rows.values())


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--keep", type=Path)
    parser.add_argument("--fraction", type=int, default=1)
    parser.add_argument("--prepare", action="store_true")
    given = parser.parse_args()
    compile_bytecode()
    with tempfile.TemporaryDirectory() as scratch:
        prepared = (given.keep or Path(scratch, "prepared")).resolve()
        if not (prepared / "paper.pickle").exists():
            prepare(prepared, given.fraction)
        if given.prepare:
            return
        day = Day(shutil.copytree(prepared, Path(scratch, "day")))
        try:
            met = asyncio.run(measure(day))
        finally:
            day.server.terminate()
            day.server.wait()
    sys.exit(0 if met else "A target was missed.")


if __name__ == "__main__":
    main()
