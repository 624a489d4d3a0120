"""The speed of measuring and planning: python -m benchmarks.risk_speed [FOLDER]

The folder holds risk.json and designs.json.
"""

import json
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import mean

from benchmarks import reference
from benchmarks.timing import PROGRAM, VECTORS, compile_bytecode, print_table, run, seconds
from suite_ledger.formats.calculator import read_cases
from suite_ledger.risk.combine import measure
from suite_ledger.risk.evidence import Evidence

REPEATS = 5


def least(work: Callable[[], object]) -> float:
    return min(seconds(work) for _ in range(REPEATS))


def on_grid(strata: Sequence[Evidence]) -> float:
    reference.forget()
    return reference.TwoStrata(strata, "fisher").refining_grid()


def measuring(folder: Path) -> list[list[str]]:
    cases = [c.strata for c in read_cases(folder / "risk.json", "risk") if len(c.strata) == 2]
    # Case by case and in turn, so that a slow spell of the machine falls on both alike.
    pairs = [(least(partial(measure, s, "fisher")), least(partial(on_grid, s))) for s in cases]
    ours, grid = map(mean, zip(*pairs, strict=True))
    hybrids = [s for s in cases if s[0].polling != s[1].polling and measure(s, "fisher").value < 1]
    two = mean(least(partial(measure, strata, "fisher")) for strata in hybrids)
    # Each pair 32 times over, with no two alike.
    states = [
        [replace(s, ballots=s.ballots + i) for i in range(32) for s in pair] for pair in hybrids
    ]
    many = mean(least(partial(measure, strata, "fisher")) for strata in states)
    return [
        [f"risk, {len(cases)} two-stratum cases", f"{ours * 1e3:.2f} ms",
         f"the paper's refining grid, {grid * 1e3:.0f} ms", f"{grid / ours:.0f} times faster"],
        ["risk, 64 strata, half of them polling", f"{many * 1e3:.0f} ms",
         f"two such strata, {two * 1e3:.2f} ms", f"{many / two:.0f} times"],
    ]  # fmt: skip


def estimating(folder: Path, scratch: Path) -> list[list[str]]:
    def process(command: str, case: object, *options: str) -> float:
        path = scratch / "case.json"
        path.write_text(json.dumps(case), encoding="utf-8")
        return min(run(PROGRAM, command, path, *options).seconds for _ in range(REPEATS))

    risk = process("risk", json.loads((folder / "risk.json").read_bytes())[0])
    rows = []
    for design in json.loads((folder / "designs.json").read_bytes()):
        for method in ("fisher", "product"):
            taken = process("estimate", design, "--method", method)
            name, beside = f"`estimate`, {design['name']}, {method}", f"`risk`, {risk:.2f} s"
            rows.append([name, f"{taken:.2f} s", beside, f"{taken / risk:.1f} times"])
    return rows


if __name__ == "__main__":
    vectors = Path(sys.argv[1]) if sys.argv[1:] else VECTORS
    compile_bytecode()
    with tempfile.TemporaryDirectory() as temporary:
        table = measuring(vectors) + estimating(vectors, Path(temporary))
    print_table(["Work", "Time", "Beside", "Ratio"], table)
