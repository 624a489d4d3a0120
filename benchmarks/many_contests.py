"""One county with a long ballot, on which nearly every card differs, through the command line.

    python -m benchmarks.many_contests [CARDS ...]

Its records are one Dominion CSV file. The default is 200,000 cards, and then ten times as many.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.timing import PROGRAM, Cost, compile_bytecode, print_table, run
from suite_ledger import Audit, Reading
from suite_ledger.audit.commitment import proofs
from suite_ledger.services.journal import Journal

# The number of choices in each of 62 contests.
CHOICES = [22, 7, 5, 5, 4, 4, *[3] * 10, *[2] * 46]
# Contests after these are local, and each is on about a fifth of the ballot styles.
COUNTYWIDE = 36
STYLES, BATCH, DRAWS = 40, 200, 1000
# Cards, and the most megabytes that `init` may take for them.
TARGETS = {200_000: 500, 2_000_000: 2000}
NAMES = [f"Question {n} of the Generated County Service District" for n in range(len(CHOICES))]
IDS = ["CvrNumber", "TabulatorNum", "BatchId", "RecordId", "ImprintedId"]
_AT_ONCE = 50_000


def write_county(folder: Path, cards: int) -> None:
    """The first choice wins each contest."""
    with (folder / "cvrs.csv").open("wb") as file:
        file.write(_header())
        file.writelines(_rows(cards, np.random.default_rng(1)))
    sizes = (min(BATCH, cards - start) for start in range(0, cards, BATCH))
    manifest = ["Tabulator,Batch,Ballots", *(f"1,{n},{size}" for n, size in enumerate(sizes, 1))]
    settings = ['name = "A generated county"', "risk_limit = 0.05"]
    settings += [f'[[contests]]\nname = "{name}"' for name in NAMES]
    settings += ["[[strata]]", 'name = "county"', 'kind = "comparison"', "[[strata.jurisdictions]]"]
    settings += ['name = "County"', 'manifest = "manifest.csv"', 'cvrs = "cvrs.csv"']
    for name, lines in (("manifest.csv", manifest), ("audit.toml", settings)):
        (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")


def _header() -> bytes:
    columns = [(name, n) for name, size in zip(NAMES, CHOICES, strict=True) for n in range(size)]
    gap = [""] * len(IDS)
    rows = [
        ["A generated county", "5.17", *gap[2:], *[""] * len(columns)],
        [*gap, *(f"{name} (Vote For=1)" for name, _ in columns)],
        [*gap, *(f"Choice number {n + 1}" for _, n in columns)],
        [*IDS, *[""] * len(columns)],
    ]
    return "".join(",".join(row) + "\r\n" for row in rows).encode()


def _rows(cards: int, random: np.random.Generator) -> Iterator[bytes]:
    on_style = random.random((len(CHOICES), STYLES)) < 0.2
    on_style[:COUNTYWIDE] = on_style[:, 0] = True
    for start in range(0, cards, _AT_ONCE):
        styles = random.integers(0, STYLES, size := min(_AT_ONCE, cards - start))
        cells = []
        for choices, shown in zip(CHOICES, on_style, strict=True):
            # The last vote is a blank.
            votes = random.integers(0, choices + 1, size) * (random.random(size) < 0.7)
            cells += [((votes == n) + np.uint8(ord("0"))) * shown[styles] for n in range(choices)]
        text = np.full((size, 2 * len(cells)), ord(","), np.uint8)
        text[:, 1::2] = np.array(cells).T
        for number, row in enumerate(text, start):
            batch, record = number // BATCH + 1, number % BATCH + 1
            ids = f"{number + 1},1,{batch},{record},1-{batch}-{record}".encode()
            yield ids + row.tobytes().replace(b"\0", b"") + b"\r\n"


def read_as_recorded(folder: Path) -> None:
    """The paper agrees with the records."""
    audit, state = Audit(folder / "audit.db", folder / "key.pem"), Journal(folder / "audit.db")
    election, drawn = state.current().election, state.state.drawn
    (county,) = election.jurisdictions.values()
    held = proofs.load_records(election, county)
    readings = []
    for task in audit.tasks():
        votes = held.votes(drawn[task.place].number - 1)
        readings.append(Reading(task.place, {name: votes[name] for name in task.contests}))
    audit.record(readings, "Board 1")


def measure(folder: Path) -> dict[str, Cost]:
    def command(*words: object) -> Cost:
        return run(PROGRAM, *words, folder=folder)

    costs = {"init": command("init", "audit.toml")}
    command("seed", "20261103000000000001")
    costs["draw"] = command("draw", "--size", f"county={DRAWS}")
    read_as_recorded(folder)
    costs["decide"] = command("decide")
    costs["export --with-cvrs"] = command("export", "-o", "full.zip", "--with-cvrs")
    costs["verify"] = command("verify", "full.zip")
    return costs


def main(sizes: list[int]) -> None:
    compile_bytecode()
    rows = []
    for cards in sizes:
        with tempfile.TemporaryDirectory() as folder:
            write_county(Path(folder), cards)
            for name, (seconds, megabytes) in measure(Path(folder)).items():
                most = TARGETS.get(cards) if name == "init" else None
                target = (most, "yes" if megabytes < most else "no") if most else ("", "")
                rows.append((f"{cards:,}", name, f"{seconds:.1f}", round(megabytes), *target))
    print_table(("Cards", "Command", "Time (s)", "Peak (MB)", "Under (MB)", "Met"), rows)


if __name__ == "__main__":
    main(list(map(int, sys.argv[1:])) or list(TARGETS))
