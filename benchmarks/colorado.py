"""A state's published files, from `draft` to `init`: python -m benchmarks.colorado [FOLDER]

The folder holds Colorado's manifests, results by county and list of contests for November 2024.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.timing import PROGRAM, VECTORS, compile_bytecode, print_table, run

COMMANDS = (["draft", "."], ["init", "audit.toml"])


def copy_of(source: Path, folder: Path) -> Path:
    folder.mkdir()
    for file in source.glob("*.csv"):
        shutil.copyfile(file, folder / file.name)
    return folder


def lines_printed(command: list[str], folder: Path) -> int:
    environment = os.environ | {"SUITE_LEDGER": "audit.db", "SUITE_LEDGER_KEY": "key.pem"}
    output = subprocess.check_output(
        [PROGRAM, *command], cwd=folder, env=environment, stderr=subprocess.STDOUT
    )
    return len(output.splitlines())


if __name__ == "__main__":
    files = Path(sys.argv[1]) if sys.argv[1:] else VECTORS.parent / "audits" / "colorado-2024"
    compile_bytecode()
    with tempfile.TemporaryDirectory() as temporary:
        timed, read = (copy_of(files, Path(temporary, name)) for name in ("timed", "read"))
        costs = [run(PROGRAM, *command, folder=timed) for command in COMMANDS]
        lines = [lines_printed(command, read) for command in COMMANDS]
    rows = [
        [f"`{command[0]}`", f"{cost.seconds:.1f} s", f"{cost.megabytes:.0f} MB", count]
        for command, cost, count in zip(COMMANDS, costs, lines, strict=True)
    ]
    rows.append(["both", f"{sum(cost.seconds for cost in costs):.1f} s", "", sum(lines)])
    rows.append(["target", "15 s", "", "under 300"])
    print_table(["Command", "Time", "Memory", "Lines printed"], rows)
