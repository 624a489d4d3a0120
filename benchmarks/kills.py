"""Kill writers at random moments, and look at what the ledger holds afterwards.

A writer records sheet after sheet, and acknowledges each through a pipe once `record` returns.
"""

import multiprocessing
import random
import shutil
import tempfile
import time
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from pathlib import Path

from suite_ledger import verify_history
from tests.support import Election, election, read_rows, write_rows

SHEETS, ROWS = 40, 5


@dataclass
class Outcome:
    acknowledged: int = 0
    inside_a_write: int = 0
    faults: list[str] = field(default_factory=list)


def _write(made: Election, sheets: list[Path], pipe: Connection) -> None:
    audit = made.audit()
    for sheet in sheets:
        audit.record_sheet(sheet, sheet.stem)
        pipe.send(sheet.stem)
    time.sleep(60)


def kill_writers(folder: Path, kills: int) -> Outcome:
    made = election(folder)
    rows = read_rows(made.fill(made.begin({"polled": SHEETS * ROWS}).write_sheet(folder / "a")[0]))
    sheets = [write_rows(folder / f"{n}.csv", rows[n * ROWS :][:ROWS]) for n in range(SHEETS)]
    fresh, left = shutil.copy(made.ledger, folder / "fresh.db"), sheets
    # Writers are forked from a server that has done the importing, so that kills land in writes.
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "suite_ledger.formats.sheets.sheet_reader"])
    chance, outcome = random.Random(1), Outcome()
    for kill in range(1, kills + 1):
        if len(left) < 5:
            shutil.copy(fresh, made.ledger)
            left = sheets
        ours, theirs = context.Pipe(duplex=False)
        writer = context.Process(target=_write, args=(made, left, theirs))
        writer.start()
        acknowledged = [ours.recv()]
        time.sleep(chance.uniform(0, 0.05))
        writer.kill()
        writer.join()
        while ours.poll():
            acknowledged.append(ours.recv())
        outcome.acknowledged += len(acknowledged)
        outcome.inside_a_write += Path(f"{made.ledger}-journal").exists()
        if not verify_history(made.ledger).ok:
            outcome.faults.append(f"kill {kill}: the ledger does not verify")
            break
        held = [event.by[0] for event in made.audit().log(types="ballot_interpreted")]
        owed = {*acknowledged, *(sheet.stem for sheet in sheets if sheet not in left)}
        outcome.faults += (f"kill {kill}: sheet {name} is lost" for name in owed - set(held))
        halves = (name for name in set(held) if held.count(name) != ROWS)
        outcome.faults += (f"kill {kill}: sheet {name} is not whole" for name in halves)
        left = [sheet for sheet in left if sheet.stem not in held]
    return outcome


def main() -> None:
    kills = 500
    with tempfile.TemporaryDirectory() as folder:
        found = kill_writers(Path(folder), kills)
    print(
        "| Kills | With a journal left behind | Sheets acknowledged | Faults |\n|---|---|---|---|"
    )
    print(f"| {kills} | {found.inside_a_write} | {found.acknowledged:,} | {len(found.faults)} |")
    if found.faults:
        raise SystemExit("\n".join(found.faults))


if __name__ == "__main__":
    main()
