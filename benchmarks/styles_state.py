"""Every contest of a state, sampled by style: python -m benchmarks.styles_state [--help]

The contests, their cards, counties and votes are Colorado's of November 2024. The records are
generated, as a Dominion CSV file for each county, and the paper agrees with them.
"""

import argparse
import csv
import json
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.timing import PROGRAM, VECTORS, Cost, compile_bytecode, print_table, run
from suite_ledger import Audit, Reading
from suite_ledger.audit.commitment import proofs
from suite_ledger.formats.manifest import read_manifest
from suite_ledger.services.journal import Journal
from suite_ledger.tables.rows import TableFile
from suite_ledger.tables.text import read_source

BATCH, _AT_ONCE = 250, 50_000
IDS = ["CvrNumber", "TabulatorNum", "BatchId", "RecordId", "ImprintedId"]
TARGETS = {"plan": 30, "verify": 30}
MOST_MEGABYTES = 2000


class Local(NamedTuple):
    """A contest in one county."""

    number: int
    seats: int
    cards: int
    votes: list[int]


def _table(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def read_state(source: Path) -> tuple[dict[str, int], dict[str, dict[str, Local]]]:
    """Each county's cards and contests. A contest's cards are shared out by its votes."""
    ballots = {}
    for path in source.glob("*BallotManifest.csv"):
        entries = read_manifest(TableFile(read_source(path))).entries
        ballots[path.name.removesuffix("BallotManifest.csv")] = sum(
            e.batch.ballots for e in entries
        )
    votes: dict[str, dict[str, dict[str, int]]] = defaultdict(lambda: defaultdict(dict))
    for row in _table(source / "tabulateCounty.csv"):
        county = row["county_name"].replace(" ", "")
        votes[row["contest_name"].strip()][county][row["choice"]] = int(row["votes"])
    counties: dict[str, dict[str, Local]] = defaultdict(dict)
    for number, row in enumerate(_table(source / "contest.csv")):
        name, seats = row["contest_name"].strip(), int(row["winners_allowed"])
        choices = list({choice: None for each in votes[name].values() for choice in each})
        total = sum(sum(each.values()) for each in votes[name].values())
        for county, own in votes[name].items() if total and len(choices) >= seats else ():
            share = round(int(row["contest_ballot_card_count"]) * sum(own.values()) / total)
            cards = max(share, *own.values(), -(-sum(own.values()) // seats))
            if 0 < cards <= ballots[county]:
                counties[county][name] = Local(
                    number, seats, cards, [own.get(c, 0) for c in choices]
                )
    return dict(sorted(ballots.items())), counties


def _records(ballots: int, contests: dict[str, Local]) -> Iterator[bytes]:
    random, gap = np.random.default_rng(ballots), [""] * len(IDS)
    columns = [(name, each, n) for name, each in contests.items() for n in range(len(each.votes))]
    rows = [
        ["A generated state", "5.17", *gap[2:], *[""] * len(columns)],
        [*gap, *(f'"{name} (Vote For={each.seats})"' for name, each, _ in columns)],
        [*gap, *(f"Option {each.number}-{n + 1}" for _, each, n in columns)],
        [*IDS, *[""] * len(columns)],
    ]
    yield "".join(",".join(row) + "\r\n" for row in rows).encode()
    cells, column, order = (
        np.zeros((len(columns), ballots), np.uint8),
        0,
        random.permutation(ballots),
    )
    for each in contests.values():
        # Districts overlap, and large contests are all on a ballot's first card.
        start = 0 if 4 * each.cards > ballots else random.integers(20) * ballots // 20
        own = random.permutation(order[(start + np.arange(each.cards)) % ballots])
        cells[column : column + len(each.votes), own] = ord("0")
        choices = np.repeat(np.arange(len(each.votes)), each.votes)
        cells[column + choices, own[np.arange(len(choices)) % each.cards]] = ord("1")
        column += len(each.votes)
    for start in range(0, ballots, _AT_ONCE):
        part = cells[:, start : start + _AT_ONCE].T
        text = np.full((len(part), 2 * len(columns)), ord(","), np.uint8)
        text[:, 1::2] = part
        for number, row in enumerate(text, start):
            batch, record = number // BATCH + 1, number % BATCH + 1
            ids = f"{number + 1},1,{batch},{record},1-{batch}-{record}".encode()
            yield ids + row.tobytes().replace(b"\0", b"") + b"\r\n"


def write_files(
    folder: Path, ballots: dict[str, int], counties: dict[str, dict[str, Local]]
) -> None:
    for county, cards in ballots.items():
        with (folder / f"{county}-cvrs.csv").open("wb") as file:
            file.writelines(_records(cards, counties[county]))
        sizes = (min(BATCH, cards - start) for start in range(0, cards, BATCH))
        rows = "".join(f"1,{n},{size}\n" for n, size in enumerate(sizes, 1))
        (folder / f"{county}.csv").write_text(f"Tabulator,Batch,Ballots\n{rows}", "utf-8")


def settings(counties: dict[str, dict[str, Local]], by_county: bool, method: str) -> str:
    lines = ['name = "A generated state"', "risk_limit = 0.03", f'method = "{method}"']
    for name, each in {n: e for own in counties.values() for n, e in own.items()}.items():
        homes = json.dumps([county for county, own in counties.items() if name in own])
        lines += ["[[contests]]", f"name = {json.dumps(name)}", f"winners = {each.seats}"]
        lines += [f"jurisdictions = {homes}", "write_ins = false" * (len(each.votes) == each.seats)]
    for index, (county, own) in enumerate(counties.items()):
        if by_county or not index:
            lines += ["[[strata]]", f'name = "{county if by_county else "state"}"']
            lines += ['kind = "comparison"', 'sampling = "style"']
        lines += ["[[strata.jurisdictions]]", f'name = "{county}"', f'manifest = "{county}.csv"']
        lines += [f'cvrs = "{county}-cvrs.csv"', "[strata.jurisdictions.cards]"]
        lines += (f"{json.dumps(name)} = {each.cards}" for name, each in own.items())
    return "\n".join(lines) + "\n"


def read_as_recorded(folder: Path) -> int:
    """Returns the cards pulled."""
    audit = Audit(folder / "audit.db", folder / "key.pem")
    election, readings, held = Journal(folder / "audit.db").current().election, [], {}
    for task in audit.tasks():
        if (key := task.place[:2]) not in held:
            held = {key: proofs.load_records(election, election.jurisdictions[key])}
        votes = held[key].votes(proofs.index_of(election, *key, election.number_of(task.place)))
        readings.append(Reading(task.place, {name: votes[name] for name in task.contests}))
    audit.record(readings, "Board 1")
    return len(readings)


def measure(folder: Path) -> None:
    def command(*words: object) -> Cost:
        return run(PROGRAM, *words, folder=folder)

    (folder / "audit.db").unlink(missing_ok=True)
    costs = {"init": command("init", "audit.toml"), "plan": command("plan")}
    command("seed", "20241105000000000001")
    plan = Audit(folder / "audit.db").plan()
    # A contest so close that it would pull most of its cards is left for a count.
    costs["draw"] = command("draw", "--budget", 20_000)
    cards = read_as_recorded(folder)
    costs["decide"] = command("decide")
    costs["status"] = command("status")
    command("export", "-o", "audit.zip")
    costs["verify"] = command("verify", "audit.zip")
    costs["verify, with every record"] = command("verify", "audit.db")
    costs["report"] = command("report", "-o", "report.html", "--ledger", "audit.zip")
    status = Audit(folder / "audit.db").status()
    states = [contest.state for contest in status.contests]
    print(f"{sum(s.ballots for s in status.strata):,} cards, {len(states)} contests.", end=" ")
    print(f"All would take {plan.ballots:,.0f} cards. {cards:,} are pulled:", end=" ")
    print(", ".join(f"{states.count(state)} {state}" for state in sorted(set(states))), end=".\n\n")
    rows = []
    for name, (seconds, megabytes) in costs.items():
        met = "yes" if seconds <= TARGETS.get(name, 0) and megabytes < MOST_MEGABYTES else "no"
        target = (TARGETS[name], met) if name in TARGETS else ("", "")
        rows.append((f"`{name}`", f"{seconds:.1f}", round(megabytes), *target))
    print_table(("Command", "Time (s)", "Peak (MB)", "Target (s)", "Met"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--source", type=Path, default=VECTORS.parent / "audits" / "colorado-2024")
    parser.add_argument("--keep", type=Path, help="a folder for the files, to be used again")
    parser.add_argument("--strata", choices=("one", "counties"), action="append")
    parser.add_argument("--method", default="product")
    options = parser.parse_args()
    compile_bytecode()
    with tempfile.TemporaryDirectory() as temporary:
        folder, (ballots, counties) = options.keep or Path(temporary), read_state(options.source)
        if not (folder / "audit.toml").exists():
            write_files(folder, ballots, counties)
        for strata in options.strata or ("one", "counties"):
            method = "fisher" if strata == "one" else options.method
            text = settings(counties, strata == "counties", method)
            (folder / "audit.toml").write_text(text, "utf-8")
            print(f"Strata: {strata}. Method: {method}.")
            measure(folder)


if __name__ == "__main__":
    main()
