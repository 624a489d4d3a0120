"""Small elections written as real input files, with the paper that a board would read."""

import csv
import json
import os
import random
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from typer.testing import CliRunner

from suite_ledger import Audit, Place, Reading, Tally
from suite_ledger.cli.main import app

SEED = "01234567890123456789"
COMMAND = [sys.executable, "-m", "suite_ledger"]
CHECKER = Path(__file__).parents[1] / "examples" / "check_export.py"
MAYOR = {"name": "Mayor"}
TOWN = {"Alder": 300, "Birch": 150, "Cedar": 30, "": 20}
TWO_STRATA = {
    "records": ("comparison", {"North": TOWN}),
    "polled": ("polling", {"South": TOWN}),
}
THREE_STRATA = {**TWO_STRATA, "batches": ("batch", {"East": TOWN})}


def cli(*arguments, status=0, typed=None):
    """Run a command in this process. It must end with `status`, and never with a traceback."""
    result = CliRunner().invoke(app, list(map(str, arguments)), typed, catch_exceptions=False)
    assert status in (result.exit_code, None), result.output
    return result


def cli_json(*arguments, status=0):
    return json.loads(cli(*arguments, "--json", status=status).stdout)


def start(*arguments, **options):
    """Start a command as a process of its own."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], **(pipes | options))


def check_standalone(*arguments):
    command = [sys.executable, "-I", CHECKER, *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8")


def read_rows(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def write_rows(path, rows):
    rows = list(rows)
    if isinstance(rows[0], dict):
        rows = [list(rows[0]), *(row.values() for row in rows)]
    with Path(path).open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    return Path(path)


@dataclass
class Election:
    folder: Path
    choices: dict
    allowed: dict
    # What each ballot shows, by contest. Change it to make the paper differ from the records.
    paper: dict

    @property
    def settings(self):
        return self.folder / "audit.toml"

    @property
    def ledger(self):
        return self.folder / "audit.db"

    @property
    def key(self):
        return self.folder / "key.pem"

    @property
    def environment(self):
        return os.environ | {"SUITE_LEDGER": str(self.ledger), "SUITE_LEDGER_KEY": str(self.key)}

    def audit(self):
        return Audit(self.ledger, self.key)

    def begin(self, sizes=None, seed=SEED):
        """Commit the inputs and the seed and, given sizes, draw a round."""
        audit = self.audit()
        audit.init(self.settings)
        audit.seed(seed)
        if sizes:
            audit.draw(sizes)
        return audit

    def cli(self, *arguments, **options):
        return cli("--ledger", self.ledger, "--key", self.key, *arguments, **options)

    def json(self, *arguments, **options):
        return json.loads(self.cli(*arguments, "--json", **options).stdout)

    def tally(self, place, contest):
        depth = 4 if place.batch else 2
        ballots = [votes for at, votes in self.paper.items() if at[:depth] == place[:depth]]
        valid = [v[contest] for v in ballots if len(v[contest]) <= self.allowed[contest]]
        marks = Counter(choice for vote in valid for choice in vote)
        votes = {choice: marks[choice] for choice in self.choices[contest]}
        return Tally(ballots_found=len(ballots), no_consensus=0, votes=votes)

    def reading(self, task):
        if task.place.position:
            return Reading(task.place, {c: self.paper[task.place][c] for c in task.contests})
        return Reading(task.place, {c: self.tally(task.place, c) for c in task.contests})

    def read_all(self, audit, by="Board 1"):
        return audit.record(map(self.reading, audit.tasks()), by)

    def finish_round(self, audit):
        self.read_all(audit)
        return audit.decide()

    def fill(self, sheet):
        """Fill in a CSV sheet from the paper, as a board would."""
        rows = read_rows(sheet)
        for row in rows:
            at = [row[name] for name in ("stratum", "jurisdiction", "tabulator", "batch")]
            if "position" in row:
                for contest, vote in self.paper[Place(*at, int(row["position"]))].items():
                    if contest in row:
                        row[contest] = vote if isinstance(vote, str) else "|".join(vote) or "blank"
                continue
            tally = self.tally(Place(*at), row["contest"] or next(iter(self.choices)))
            special = {"ballots found": tally.ballots_found, "no consensus": 0}
            row["votes"] = ({"Write-in": 0} | special | tally.votes)[row["choice"]]
        return write_rows(sheet, rows)


def election(folder, strata=TWO_STRATA, contests=(MAYOR,), batch=25, **settings):
    """Write an election's files.

    `strata` maps a name to (kind, jurisdictions), or (kind, jurisdictions, settings). A
    jurisdiction counts its ballots by pattern: marks joined by "|", and contests by ";".
    """
    folder.mkdir(parents=True, exist_ok=True)
    made = Election(folder, {c["name"]: {} for c in contests}, {}, {})
    made.allowed = {c["name"]: c.get("votes_allowed", c.get("winners", 1)) for c in contests}
    text = _toml({"name": "Test election", "risk_limit": 0.05} | settings)
    text += "".join(f"[[contests]]\n{_toml(contest)}" for contest in contests)
    for name, (_, jurisdictions, *_) in strata.items():
        for county, patterns in jurisdictions.items():
            _cast(made, Place(name, county), _held(contests, name), patterns, batch)
    for name, (kind, jurisdictions, *extra) in strata.items():
        text += "[[strata]]\n" + _toml({"name": name, "kind": kind} | dict(*extra))
        for county in jurisdictions:
            files = _write_files(made, Place(name, county), kind, _held(contests, name))
            text += "[[strata.jurisdictions]]\n" + _toml({"name": county} | files)
    made.settings.write_text(text, encoding="utf-8")
    return made


def _toml(table):
    return "".join(f"{key} = {json.dumps(value)}\n" for key, value in table.items())


def _held(contests, stratum):
    return [c["name"] for c in contests if stratum in c.get("strata", [stratum])]


def _cast(made, where, contests, patterns, batch):
    ballots = []
    for pattern, times in patterns.items():
        parts = pattern.split(";") if isinstance(pattern, str) else pattern
        marks = (tuple(filter(None, p.split("|"))) if isinstance(p, str) else p for p in parts)
        votes = dict(zip(contests, marks, strict=True))
        for contest, vote in votes.items():
            made.choices[contest] |= dict.fromkeys(vote)
        ballots += [votes] * times
    shuffler = random.Random(where.jurisdiction)
    for index, votes in enumerate(sorted(ballots, key=lambda _: shuffler.random())):
        place = Place(*where[:2], "1", str(index // batch + 1), index % batch + 1)
        made.paper[place] = dict(votes)


def _write_files(made, where, kind, contests):
    stem = f"{len(list(made.folder.glob('*-manifest.csv'))) + 1}"
    own = {place: votes for place, votes in made.paper.items() if place[:2] == where[:2]}
    sizes = Counter(place.batch for place in own)
    rows = [(f"Box {(int(name) + 1) // 2}", 1, name, n) for name, n in sizes.items()]
    tables = {"manifest": [("Container", "Tabulator", "Batch Name", "Number of Ballots"), *rows]}
    columns = [(contest, choice) for contest in contests for choice in made.choices[contest]]
    if kind == "comparison":
        tables["cvrs"] = _dominion(made, own, columns)
    elif kind == "polling":
        tallies = {contest: made.tally(where, contest).votes for contest in contests}
        rows = [(contest, choice, tallies[contest][choice]) for contest, choice in columns]
        tables["results"] = [("contest", "choice", "votes"), *rows]
    else:
        tables["results"] = [("Batch Name", *map(" - ".join, columns))]
        for name in sizes:
            tallies = {c: made.tally(Place(*where[:2], "1", name), c).votes for c in contests}
            tables["results"].append((name, *(tallies[c][choice] for c, choice in columns)))
    return {r: write_rows(made.folder / f"{stem}-{r}.csv", t).name for r, t in tables.items()}


def _dominion(made, ballots, columns):
    ids = ["CvrNumber", "TabulatorNum", "BatchId", "RecordId", "ImprintedId", "BallotType"]
    gap = [""] * len(ids)
    yield ["Test election", "5.17"]
    yield gap + [f"{contest} (Vote For={made.allowed[contest]})" for contest, _ in columns]
    yield gap + [choice for _, choice in columns]
    yield ids + [""] * len(columns)
    for number, (place, votes) in enumerate(ballots.items(), 1):
        marks = [int(choice in votes[contest]) for contest, choice in columns]
        yield [number, 1, place.batch, place.position, place.label, 1, *marks]
