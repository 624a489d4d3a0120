"""A whole state, and one a tenth of its size, through the command line.

Quick commands are timed several times, in turn with what they are compared to, and the best counts.
"""

import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import islice
from pathlib import Path

import pexpect

from benchmarks import peers
from benchmarks.state_files import iterate_with_csv_reader, write_state
from benchmarks.timing import PROGRAM, Cost, compile_bytecode, print_table, run, seconds
from suite_ledger import Audit, Reading
from suite_ledger.audit import sampler
from suite_ledger.audit.commitment import proofs
from suite_ledger.audit.committed import Election
from suite_ledger.services.journal import Journal

BALLOTS, ROUNDS = 3_300_000, (3_000, 3_000, 4_000)
SEED = "20261103000000000001"
REPEATS, TYPED = 7, 40


class State:
    """Runs the audit until its last round has a few ballots left to read."""

    def __init__(self, folder: Path, fraction: int, unread: int = TYPED + REPEATS) -> None:
        self.folder, self.costs = folder, dict[str, Cost]()
        settings = write_state(folder, BALLOTS // fraction)
        self.csv_reader = seconds(lambda: iterate_with_csv_reader(folder))
        self.costs["init"] = self.run("init", settings)
        self.audit = Audit(folder / "audit.db", folder / "key.pem")
        self.audit.seed(SEED)
        self.costs["plan"] = self.run("plan")
        for number, size in enumerate(ROUNDS, 1):
            self.costs["draw"] = self.run("draw", "--size", f"state={size // fraction}")
            self.left = self._readings()
            if number < len(ROUNDS):
                self.audit.record(self.left, "Board 1")
                self.run("decide")
        self.audit.record(self.left[unread:], "Board 1")

    def run(self, *command: object) -> Cost:
        return run(PROGRAM, *command, folder=self.folder)

    def _readings(self) -> list[Reading]:
        """The paper agrees with the records."""
        state, found, held = Journal(self.folder / "audit.db").current(), [], {}
        for task in self.audit.tasks():
            key = task.place[:2]
            if key not in held:
                held = {key: proofs.load_records(state.election, state.election.jurisdictions[key])}
            index = proofs.index_of(state.election, *key, state.drawn[task.place].number)
            found.append(Reading(task.place, held[key].patterns[held[key].pattern_of[index]]))
        return found

    def record_one(self) -> float:
        place, votes = (reading := self.left.pop(0)).place, reading.findings
        cells = (v if isinstance(v, str) else "|".join(v) or "blank" for v in votes.values())
        rows = [(*place._fields, *votes), (*map(str, place), *cells)]
        (self.folder / "one.txt").write_text("\n".join(map(",".join, rows)), encoding="utf-8")
        return self.run("record", "one.txt", "--by", "Board 1").seconds

    def enter(self) -> float:
        """The median wait, in a terminal, from confirming one ballot to seeing the next."""
        options = ["enter", "--by", "Board 1", "--ledger", "audit.db", "--key", "key.pem"]
        screen = pexpect.spawn(PROGRAM, options, cwd=self.folder, env=os.environ)
        screen.delaybeforesend, waits = None, []
        # A contest that is confirmed is no longer asked.
        asked = {task.place: task.contests for task in self.audit.tasks()}
        for reading in self.left[: TYPED - 1]:
            for vote in map(reading.findings.__getitem__, asked[reading.place]):
                screen.expect_exact("> ")
                screen.sendline(vote[0] if isinstance(vote, str) else vote[0][-1] if vote else "b")
            screen.expect_exact("Enter for yes")
            start = time.perf_counter()
            screen.sendline()
            screen.expect(r"Saved\.\s+--- Ballot")
            waits.append(time.perf_counter() - start)
        screen.close()
        return statistics.median(waits)

    def finish(self) -> None:
        self.audit.record(self.left[:TYPED], "Board 1")
        self.costs["decide"] = self.run("decide")
        self.costs["status"] = min(self.run("status") for _ in range(3))
        self.costs["export"] = self.run("export", "-o", "audit.zip")
        self.costs["verify"] = min(self.run("verify", "audit.zip") for _ in range(3))
        self.costs["report"] = self.run("report", "audit.zip", "-o", "report.html")
        self.run("export", "-o", "full.zip", "--with-cvrs")
        self.costs["verify, with all records"] = self.run("verify", "full.zip")


def best(*works: Callable[[], float]) -> list[float]:
    rounds = [[work() for work in works] for _ in range(REPEATS)]
    return [min(times) for times in zip(*rounds, strict=True)]


def draw(election: Election) -> object:
    tickets = islice(sampler.with_replacement(SEED, BALLOTS), sum(ROUNDS))
    return [election.locate("state", number) for _, number in tickets]


def measure(small: State, state: State) -> list[tuple[str, str, float, float, float]]:
    """Rows of: the work, what it is beside, the two times, and the largest ratio allowed."""
    imports = 'python -c "import typer, sqlmodel"'
    baseline, status, record, usage = best(
        lambda: run(sys.executable, "-c", "import typer, sqlmodel").seconds,
        lambda: state.run("status").seconds,
        state.record_one,
        lambda: state.run("--help").seconds,
    )
    for _ in range(REPEATS):
        small.record_one()
    entering = state.enter(), small.enter()
    for each in (small, state):
        each.finish()
    ledger, events = state.folder / "audit.db", [event.data for event in state.audit.log()]
    replay = peers.replay_with_eventsourcing(state.folder / "peer.db", events)
    projecting = best(lambda: seconds(Journal(ledger).read), lambda: seconds(replay))
    election = Journal(ledger).current().election
    (drawing,) = best(lambda: seconds(lambda: draw(election)))
    peer = seconds(peers.draw_with_consistent_sampler(BALLOTS, sum(ROUNDS), SEED))
    verifying = state.costs["verify"].seconds, small.costs["verify"].seconds
    return [
        ("drawing and locating 10,000 ballots", "`consistent-sampler`", drawing, peer, 0.01),
        ("`init`", "`csv.reader`", state.costs["init"].seconds, state.csv_reader, 1),
        (f"projecting {len(events):,} events", "`eventsourcing`", projecting[0], projecting[1], 1),
        ("`status`", f"`{imports}`", status, baseline, 2),
        ("`record` of one ballot", "the same", record, baseline, 2),
        ("`--help`", "the same", usage, baseline, 0.5),
        ("one ballot in `enter`", "the tenth-size state", *entering, 1.5),
        ("`verify`, default export", "the tenth-size state", *verifying, 11),
    ]


def main() -> None:
    compile_bytecode()
    with tempfile.TemporaryDirectory() as folder:
        small, state = State(Path(folder, "tenth"), 10), State(Path(folder, "whole"), 1)
        rows = measure(small, state)
    print_table(
        ("Work", "Beside", "Ours (s)", "Beside (s)", "Ratio", "Target", "Met"),
        (
            (
                work,
                other,
                *(f"{x:.3g}" for x in (a, b, a / b, most)),
                "yes" if a <= most * b else "no",
            )
            for work, other, a, b, most in rows
        ),
    )
    print_table(
        ("Command", "Tenth (s)", "State (s)", "Tenth (MB)", "State (MB)"),
        (
            (name, f"{a.seconds:.2f}", f"{b.seconds:.2f}", round(a.megabytes), round(b.megabytes))
            for name, b in state.costs.items()
            for a in [small.costs[name]]
        ),
    )


if __name__ == "__main__":
    main()
