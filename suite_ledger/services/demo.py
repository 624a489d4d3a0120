"""A simulated audit of the SUITE paper's first example, through the real service."""

import csv
import random
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from suite_ledger.audit.steps.readings import Reading
from suite_ledger.election.ballots import NOT_FOUND, Place, Votes
from suite_ledger.election.risk_words import risk_text
from suite_ledger.errors import AuditError
from suite_ledger.formats.sheets.sheet_writer import as_csv
from suite_ledger.services.auditor import verify_history
from suite_ledger.services.observer import write_report
from suite_ledger.services.official import Audit
from suite_ledger.services.output_files import write_file
from suite_ledger.views.checklist import Verification
from suite_ledger.views.status import Status

CONTEST, CHOICES = "Measure 1", ("Yes", "No")
SEED = "04817263950182736459"
BATCH = 200
# Yes, No and blank in each county.
COUNTIES = {"Large County": (45_500, 49_500, 5_000), "Small County": (7_500, 1_500, 1_000)}
# A landslide, so that a newcomer who is one county's board has few ballots to read.
PRACTICE_COUNTY = "Large County"
LANDSLIDE = {PRACTICE_COUNTY: (1_650, 300, 50), "Small County": (150, 40, 10)}
SETTINGS = f"""\
# Written by `suite-ledger demo`, which replaces this folder's audit when it runs again.
name = "Demonstration election"
risk_limit = 0.10

[[contests]]
name = "{CONTEST}"
jurisdictions = "*"

[[strata]]
name = "with-records"
kind = "comparison"

[[strata.jurisdictions]]
name = "Large County"
manifest = "large-manifest.csv"
cvrs = "large-cvrs.csv"

[[strata]]
name = "without-records"
kind = "polling"

[[strata.jurisdictions]]
name = "Small County"
manifest = "small-manifest.csv"
results = "small-results.csv"
"""

Counties = dict[str, tuple[int, int, int]]
Paper = dict[str, list[str]]


def _begin(folder: Path, counties: Counties, tell: Callable[[str], None]) -> tuple[Audit, Paper]:
    _clear(folder)
    paper = _write_inputs(folder, counties)
    tell(
        f"Wrote the files of an election of {sum(map(len, paper.values())):,} ballots to {folder}."
    )
    # A real key is kept away from the audit's folder.
    audit = Audit(folder / "audit.db", folder / "demo-key.pem")
    audit.init(folder / "audit.toml")
    write_file(folder / "before-dice.checkpoint", audit.checkpoint().encode())
    audit.seed(SEED)
    tell(f"Committed the inputs, published a checkpoint, and rolled the seed {SEED}.")
    return audit, paper


def begin_practice(
    folder: Path, tell: Callable[[str], None]
) -> tuple[Audit, Callable[[Place], Votes]]:
    """An open round with a few ballots left for a newcomer, and what any ballot's paper shows."""
    audit, paper = _begin(folder, LANDSLIDE, tell)

    def shown(place: Place) -> Votes:
        mark = paper[place.jurisdiction][(int(place.batch) - 1) * BATCH + place.position - 1]
        return {CONTEST: (mark,) if mark in CHOICES else ()}

    audit.draw()
    own = audit.tasks(PRACTICE_COUNTY)
    others = [Reading(task.place, shown(task.place)) for task in audit.tasks() if task not in own]
    audit.record(others, "Simulated board")
    tell(f"Drew a round. You are {PRACTICE_COUNTY}'s board, with {len(own)} ballots to read.")
    return audit, shown


def run_demo(folder: Path, tell: Callable[[str], None]) -> tuple[Status, Verification]:
    audit, paper = _begin(folder, COUNTIES, tell)
    while not (status := audit.status()).finished:
        number, sizes = status.round + 1, audit.draw()
        sheet = folder / f"round-{number}.csv"
        audit.write_sheet(sheet)
        _read_ballots(sheet, paper, with_mishaps=number == 1)
        audit.record_sheet(sheet, by="Board 1")
        contest = audit.decide().contests[0]
        drawn = " and ".join(f"{size:,} from {name}" for name, size in sizes.items())
        verdict = "confirmed" if contest.state == "confirmed" else "escalate"
        tell(f"Round {number} drew {drawn}: risk {risk_text(contest.risk)}, {verdict}.")
    export = folder / "audit.zip"
    audit.export(export, with_cvrs=True)
    before_dice = folder / "before-dice.checkpoint"
    verification = verify_history(
        export, vkey=audit.vkey(), before_dice=before_dice, inputs=[folder / "audit.toml"]
    )
    write_report(export, folder / "report.html", tables=folder / "tables")
    tell(f"Exported the history to {export}, verified it, and wrote the report.")
    return status, verification


def _clear(folder: Path) -> None:
    """Remove an earlier demonstration's ledger, and nobody else's."""
    settings = folder / "audit.toml"
    try:
        if settings.is_file() and settings.read_bytes().startswith(
            SETTINGS.split("\n")[0].encode()
        ):
            for path in [folder / "audit.db", *folder.glob("round-[0-9].csv")]:
                path.unlink(missing_ok=True)
        elif folder.exists() and any(folder.iterdir()):
            raise AuditError(f"{folder} holds other files. Name an empty or new folder.")
    except OSError as error:
        raise AuditError(f"{folder} cannot be used ({error.strerror}). Name another.") from None


def _write_inputs(folder: Path, counties: Counties) -> Paper:
    def write(name: str, rows: Iterable[Sequence[object]]) -> None:
        write_file(folder / name, as_csv(rows))

    write_file(folder / "audit.toml", SETTINGS.encode())
    shuffler, paper = random.Random(2018), {}
    for county, counts in counties.items():
        votes = [
            vote for vote, n in zip((*CHOICES, "blank"), counts, strict=True) for _ in range(n)
        ]
        # Unlike `shuffle`, `random` is promised to be the same in every version of Python.
        paper[county] = sorted(votes, key=lambda _: shuffler.random())
        batches = ((f"Box {n // 20 + 1}", 1, n + 1, BATCH) for n in range(len(votes) // BATCH))
        header = ("Container", "Tabulator", "Batch Name", "Number of Ballots")
        write(f"{county.split()[0].lower()}-manifest.csv", [header, *batches])
    results = zip(CHOICES, counties["Small County"], strict=False)
    write("small-results.csv", [("contest", "choice", "votes"), *((CONTEST, *r) for r in results)])
    write("large-cvrs.csv", _dominion_rows(paper["Large County"]))
    return paper


def _dominion_rows(votes: list[str]) -> Iterable[Sequence[object]]:
    ids = ["CvrNumber", "TabulatorNum", "BatchId", "RecordId", "ImprintedId", "BallotType"]
    gap = [""] * len(ids)
    yield ["Demonstration election", "5.17", *gap]
    yield [*gap, *[f"{CONTEST} (Vote For=1)"] * len(CHOICES)]
    yield [*gap, *CHOICES]
    yield [*ids, "", ""]
    for index, vote in enumerate(votes):
        batch, position = index // BATCH + 1, index % BATCH + 1
        marks = (int(vote == choice) for choice in CHOICES)
        yield [index + 1, 1, batch, position, f"1-{batch}-{position}", 1, *marks]


def _read_ballots(sheet: Path, paper: Paper, with_mishaps: bool) -> None:
    """Play the board. The mishaps are a No that the machine took for a Yes, and a lost ballot."""
    with sheet.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    mishaps = {"Large County": "No", "Small County": NOT_FOUND} if with_mishaps else {}
    for row in rows:
        county, index = (
            row["jurisdiction"],
            (int(row["batch"]) - 1) * BATCH + int(row["position"]) - 1,
        )
        if paper[county][index] == "Yes" and county in mishaps:
            paper[county][index] = mishaps.pop(county)
        row[CONTEST] = paper[county][index]
    write_file(sheet, as_csv([list(rows[0]), *(list(row.values()) for row in rows)]))
