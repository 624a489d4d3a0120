"""A polling audit of California's size: 17.5 million ballots, with 58 counties as strata."""

import csv
import io
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.timing import PROGRAM, print_table, run
from suite_ledger import Audit, Reading, Task

BALLOTS, COUNTIES, BATCH = 17_500_000, 58, 500
SEED = "20261103000000000002"

Votes = dict[str, Counter[str]]


def write_inputs(folder: Path, method: str) -> Votes:
    """The largest county has a quarter of the ballots. The winner leads by 12 to 40 points."""
    weights = [1 / rank**1.1 for rank in range(1, COUNTIES + 1)]
    lines = [f'name = "A large state"\nrisk_limit = 0.05\nmethod = "{method}"']
    lines.append('[[contests]]\nname = "Governor"')
    votes = {}
    for index, weight in enumerate(weights):
        name, batches = f"county-{index + 1}", round(BALLOTS * weight / sum(weights) / BATCH)
        ballots, share = batches * BATCH, 0.54 + 0.14 * (index * 7 % 10) / 9
        winner, third, blank = round(ballots * share), ballots // 50, ballots // 50
        votes[name] = Counter(A=winner, B=ballots - winner - third - blank, C=third)
        tables = {
            "manifest": [("Batch", "Ballots"), *((n + 1, BATCH) for n in range(batches))],
            "results": [("contest", "choice", "votes")]
            + [("Governor", *row) for row in votes[name].items()],
        }
        lines.append(f'[[strata]]\nname = "{name}"\nkind = "polling"')
        lines.append(f'[[strata.jurisdictions]]\nname = "{name}"')
        for role, rows in tables.items():
            csv.writer(text := io.StringIO()).writerows(rows)
            (folder / f"{name}-{role}.csv").write_bytes(text.getvalue().encode())
            lines.append(f'{role} = "{name}-{role}.csv"')
    (folder / "audit.toml").write_text("\n".join(lines), encoding="utf-8")
    return votes


def read(task: Task, votes: Votes) -> Reading:
    """The ballots lie sorted by their vote, which a random sample cannot tell."""
    number = (int(task.place.batch) - 1) * BATCH + task.place.position
    for choice, count in votes[task.place.stratum].items():
        if (number := number - count) <= 0:
            return Reading(task.place, {"Governor": (choice,)})
    return Reading(task.place, {"Governor": ()})


def audit_with(method: str, folder: Path) -> list[object]:
    votes, audit = write_inputs(folder, method), Audit(folder / "audit.db", folder / "key.pem")
    spent = dict.fromkeys(("init", "plan", "draw", "decide", "export", "verify"), 0.0)

    def command(name: str, *arguments: str) -> None:
        spent[name] += run(PROGRAM, name, *arguments, folder=folder).seconds

    command("init", "audit.toml")
    audit.seed(SEED)
    command("plan")
    while not (status := audit.status()).finished:
        command("draw")
        audit.record([read(task, votes) for task in audit.tasks()], "Board 1")
        command("decide")
    command("export", "-o", "audit.zip")
    command("verify", "audit.zip")
    ballots, draws = (sum(getattr(s, n) for s in status.strata) for n in ("ballots", "draws"))
    figures = f"{ballots:,}", status.round, f"{draws:,}", f"{status.contests[0].risk:.3g}"
    return [method, *figures, *(f"{each:.1f}" for each in spent.values())]


def main() -> None:
    rows = []
    for method in ("fisher", "product"):
        with tempfile.TemporaryDirectory() as folder:
            rows.append(audit_with(method, Path(folder)))
    steps = (f"`{name}` (s)" for name in ("init", "plan", "draw", "decide", "export", "verify"))
    print_table(("Method", "Ballots", "Rounds", "Draws", "Risk", *steps), rows)


if __name__ == "__main__":
    main()
