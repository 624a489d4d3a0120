"""`init` on a county's ES&S and Dominion JSON records, beside the standard library's parsers.

    python -m benchmarks.vendor_records [CARDS] [--audited N] [--only NAME ...]

The target, at a million cards on two cores, is to take no longer than `csv.reader`, or `zipfile`
and `json`, takes merely to parse the same files on one, and to stay under 1 GB. An ES&S workbook
has no target, and is timed only if it is named.
"""

import argparse
import csv
import json
import os
import random
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import xlsxwriter

from benchmarks.timing import PROGRAM, compile_bytecode, print_table, run

BATCH = 200
TABULATORS = 8
DISTRICTS = 6
# Electionware exports at most so many ballots at a time.
BALLOTS_IN_A_TABLE = 20_000

PARSE_CSV = """
import csv, pathlib
for path in pathlib.Path().glob("ess-*.csv"):
    with path.open(newline="", encoding="utf-8") as file:
        for row in csv.reader(file):
            pass
"""
# One file of gigabytes would not fit in memory as objects, so each is let go once it is made.
PARSE_JSON = """
import json, zipfile
with zipfile.ZipFile("cvrs.zip") as archive:
    for name in archive.namelist():
        json.loads(archive.read(name), object_hook=None if {many} else len)
"""


class Contest(NamedTuple):
    id: int
    name: str
    seats: int
    choices: list[str]
    # None if it is on every card.
    district: int | None = None


class Card(NamedTuple):
    tabulator: int
    batch: int
    position: int
    district: int
    # The choices marked in each contest that is on the card, by their places in its list.
    marks: dict[int, list[int]]


def _contests() -> list[Contest]:
    people = ["DEM Maria T. Alder", "REP John Birchwood", "LIB Sam Cedar", "GRN Lee Dogwood"]
    offices = [("President", 1), ("County Council At Large", 2), ("U.S. Senator", 1)]
    offices += [("Governor", 1), ("Attorney General", 1), ("Sheriff", 1)]
    found = [(name, seats, None) for name, seats in offices]
    found += [(f"Amendment {letter}", 1, None) for letter in "ABCD"]
    for office in ("State Senator", "State Representative"):
        found += [(f"{office}, District No. {n + 1}", 1, n) for n in range(DISTRICTS)]
    contests = []
    for n, (name, seats, district) in enumerate(found, 1):
        candidates = [f"{person} ({10 * n + i})" for i, person in enumerate(people)]
        choices = ["Yes", "No"] if name.startswith("Amendment") else [*candidates, "Write-in"]
        contests.append(Contest(n, name, seats, choices, district))
    return contests


CONTESTS = _contests()


def _cards(count: int) -> Iterator[Card]:
    dice = random.Random(1)

    def marks(contest: Contest) -> list[int]:
        """About 5 in 100 are blank and 1 is overvoted."""
        number = dice.choices([0, contest.seats, contest.seats + 1], [5, 94, 1])[0]
        weights = [50, 38, 7, 4, 1][: len(contest.choices)]
        return sorted(set(dice.choices(range(len(weights)), weights, k=number)))

    pools = {contest.id: [marks(contest) for _ in range(2000)] for contest in CONTESTS}
    for n in range(count):
        district, batch = dice.randrange(DISTRICTS), n // BATCH
        here = (c.id for c in CONTESTS if c.district in (None, district))
        marked = {key: pools[key][int(2000 * dice.random())] for key in here}
        yield Card(batch % TABULATORS + 1, batch + 1, n % BATCH + 1, district, marked)


def _ess_votes(count: int) -> Iterator[list[object]]:
    names = [name for c in CONTESTS for name in [c.name] + [""] * (c.seats - 1)]
    yield ["Cast Vote Record", "Precinct", "Ballot Style", *names]
    for n, card in enumerate(_cards(count), 1):
        precinct = 100 * card.district + n % 90
        row: list[object] = [n, f"Precinct {precinct}", f"Style {card.district + 1}"]
        for contest in CONTESTS:
            marks = card.marks.get(contest.id)
            if marks is None or len(marks) > contest.seats:
                row += ["" if marks is None else "overvote"] * contest.seats
            else:
                row += [contest.choices[mark] for mark in marks]
                row += ["undervote"] * (contest.seats - len(marks))
        yield row


def _ess_ballots(start: int, stop: int) -> Iterator[list[object]]:
    header = ["Cast Vote Record", "Batch", "Ballot Status", "Original Ballot Exception"]
    header += ["Remaining Ballot Exception", "Write-in Type", "Results Report", "Reporting Group"]
    header += ["Tabulator CVR", "Precinct ID"]
    padding = [""] * (len(header) - 1)
    yield from ([title, *padding] for title in ("Ballots", "General", "County", "November 3", ""))
    yield [*header]
    for n in range(start, stop):
        batch = n // BATCH
        serial = f"{batch % TABULATORS + 1:04}{batch // TABULATORS * BATCH + n % BATCH + 1:06}"
        yield [n + 1, batch + 1, "Not Reviewed", "", "", "", "N", "Election Day", serial, n % 90]
    yield [f"Total : {stop - start}", *padding]


def _write_csv(path: Path, rows: Iterator[list[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)


def write_ess(folder: Path, count: int, workbook: bool = False) -> list[str]:
    names = ["ess-votes.csv"]
    _write_csv(folder / names[0], _ess_votes(count))
    if workbook:
        names = ["ess-votes.xlsx"]
        with xlsxwriter.Workbook(folder / names[0]) as book:
            sheet = book.add_worksheet()
            for n, row in enumerate(_ess_votes(count)):
                sheet.write_row(n, 0, row)
    for start in range(0, count, BALLOTS_IN_A_TABLE):
        names.append(f"ess-ballots-{start}.csv")
        _write_csv(folder / names[-1], _ess_ballots(start, min(start + BALLOTS_IN_A_TABLE, count)))
    return names


def _session(card: Card, dice: random.Random) -> str:
    contests = []
    for key, marks in card.marks.items():
        unused = CONTESTS[key - 1].seats - len(marks)
        why = "5" if unused < 0 else ""
        made = ",".join(
            f'{{"CandidateId":{10 * key + mark},"ManifestationId":{900 * card.district + mark},'
            f'"PartyId":{mark + 1},"Rank":1,"MarkDensity":{60 + dice.getrandbits(5)},'
            f'"IsAmbiguous":false,"IsVote":{"false" if why else "true"},'
            f'"OutstackConditionIds":[{why}]}}'
            for mark in marks
        )
        contests.append(
            f'{{"Id":{key},"ManifestationId":{100 * card.district + key},'
            f'"Undervotes":{max(unused, 0)},"Overvotes":{int(unused < 0)},'
            f'"OutstackConditionIds":[{"4" if unused > 0 else why}],"Marks":[{made}]}}'
        )

    def reading(current: str) -> str:
        return (
            f'{{"PrecinctPortionId":{dice.getrandbits(8)},"BallotTypeId":{card.district + 1},'
            f'"IsCurrent":{current},"Cards":[{{"Id":{card.district},"KeyInId":{card.district},'
            f'"PaperIndex":0,"Contests":[{",".join(contests)}],"OutstackConditionIds":[]}}]}}'
        )

    adjudicated = dice.random() < 0.03
    readings = (
        f'{reading("false")},"Modified":{reading("true")}' if adjudicated else reading("true")
    )
    mask = f"D:\\NAS\\General\\Images\\{card.tabulator:05}_{card.batch:05}_{card.position:06}*.*"
    return (
        f'{{"TabulatorId":{card.tabulator},"BatchId":{card.batch},"RecordId":{card.position},'
        f'"CountingGroupId":2,"ImageMask":{json.dumps(mask)},"SessionType":"ScannedVote",'
        f'"VotingSessionIdentifier":"","UniqueVotingIdentifier":"","Original":{readings}}}'
    )


def write_dominion(folder: Path, count: int, many: bool) -> list[str]:
    contests = [{"Description": c.name, "Id": c.id, "VoteFor": c.seats} for c in CONTESTS]
    candidates = [
        {"Description": name, "Id": 10 * c.id + n, "ContestId": c.id, "Type": "Regular"}
        for c in CONTESTS
        for n, name in enumerate(c.choices)
    ]
    cards, dice, size = _cards(count), random.Random(2), BATCH if many else count
    with zipfile.ZipFile(
        folder / "cvrs.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=3
    ) as archive:
        archive.writestr("ContestManifest.json", json.dumps({"List": contests}))
        archive.writestr("CandidateManifest.json", json.dumps({"List": candidates}))
        for start in range(0, count, size):
            with archive.open(f"CvrExport_{start // size}.json", "w", force_zip64=True) as file:
                file.write(b'{"Version":"5.17.17.1","ElectionId":"General","Sessions":[')
                for n, card in enumerate(islice(cards, size)):
                    file.write((("," if n else "") + _session(card, dice)).encode())
                file.write(b"]}")
    return ["cvrs.zip"]


def write_audit(folder: Path, count: int, audited: int, files: list[str], digits: int) -> None:
    batches = [
        [f"{n % TABULATORS + 1:0{digits}}", n + 1, min(BATCH, count - start)]
        for n, start in enumerate(range(0, count, BATCH))
    ]
    header: list[object] = ["Tabulator", "Batch Name", "Number of Ballots"]
    _write_csv(folder / "manifest.csv", iter([header, *batches]))
    lines = ['name = "Benchmark"', "risk_limit = 0.05"]
    for contest in CONTESTS[:audited]:
        lines += ["[[contests]]", f'name = "{contest.name}"', f"winners = {contest.seats}"]
    lines += ["[[strata]]", 'name = "all"', 'kind = "comparison"', "[[strata.jurisdictions]]"]
    lines += ['name = "County"', 'manifest = "manifest.csv"', f"cvrs = {json.dumps(files)}"]
    (folder / "audit.toml").write_text("\n".join(lines), "utf-8")


# How each is written, how it is merely parsed, and the digits of a tabulator.
EXPORTS: dict[str, tuple[Callable[[Path, int], list[str]], str, int]] = {
    "ess-csv": (write_ess, PARSE_CSV, 4),
    "dominion-many": (partial(write_dominion, many=True), PARSE_JSON.format(many=True), 1),
    "dominion-one": (partial(write_dominion, many=False), PARSE_JSON.format(many=False), 1),
    "ess-xlsx": (partial(write_ess, workbook=True), PARSE_CSV, 4),
}


def measure(folder: Path, *command: object) -> tuple[float, float, float]:
    """Seconds on the clock, seconds of processor time, and megabytes."""
    before = os.times()
    cost, after = run(*command, folder=folder), os.times()
    return cost.seconds, sum(after[2:4]) - sum(before[2:4]), cost.megabytes


def compare(name: str, count: int, audited: int) -> list[object]:
    write, parse, digits = EXPORTS[name]
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        write_audit(folder, count, audited, write(folder, count), digits)
        theirs = measure(folder, sys.executable, "-c", parse)
        ours = measure(folder, PROGRAM, "init", "audit.toml")
    met = "yes" if ours[0] <= theirs[0] and ours[2] < 1000 else "no"
    costs = (f"{s:.1f} s ({cpu:.1f} s of CPU), {mb:,.0f} MB" for s, cpu, mb in (ours, theirs))
    return [name, *costs, "no target" if name == "ess-xlsx" else met]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cards", nargs="?", type=int, default=1_000_000)
    parser.add_argument("--audited", type=int, default=3, help=f"of {len(CONTESTS)} contests")
    parser.add_argument("--only", nargs="+", choices=EXPORTS, default=list(EXPORTS)[:3])
    given = parser.parse_args()
    compile_bytecode()
    print(f"{given.cards:,} cards, with {given.audited} of {len(CONTESTS)} contests audited\n")
    rows = (compare(name, given.cards, given.audited) for name in given.only)
    print_table(["Export", "`init`", "Standard library, parsing only", "Target met"], rows)


if __name__ == "__main__":
    main()
