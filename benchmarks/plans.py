"""Whole audits against their plans: python -m benchmarks.plans [--help]

Varied elections are written as files and audited to the end through the public API. The paper is
misread and lost at random, at the rates that the plan is told. Exits with status 1 if any group of
rounds finishes over 3 points less often than stated, or any one election significantly so.
"""

import argparse
import random
import re
import shutil
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from scipy.stats import binom

from benchmarks.timing import print_table
from suite_ledger import Audit, Reading, Tally, Task
from tests.support import Election, election, read_rows, write_rows

POINTS, FALSE_ALARM, MOST_ROUNDS, BATCH = 0.03, 0.01, 4, 40
LAYOUTS = {
    "fisher": ["comparison", "polling", "batch", "comparison polling", "comparison polling batch"],
    "tippett": ["comparison polling", "comparison batch"],
    "product": ["comparison", "polling", "comparison polling", "comparison polling batch"],
    "providence": ["polling"] * 3,
}
FAULTS = ("misread ballots", "missing ballots", "known gaps")


@dataclass(frozen=True)
class Design:
    number: int
    method: str
    kinds: tuple[str, ...]
    fault: str

    def __str__(self) -> str:
        return f"{self.number}: {self.method}, {' + '.join(self.kinds)}, {self.fault}"


class Round(NamedTuple):
    number: int
    draws: int
    stated: float
    finished: bool


def designs() -> Iterator[Design]:
    pairs = [(method, kinds) for method, layouts in LAYOUTS.items() for kinds in layouts]
    for number, ((method, kinds), fault) in enumerate(product(pairs, FAULTS), 1):
        yield Design(number, method, tuple(kinds.split()), fault)


def contest(name: str, least: float, dice: random.Random) -> tuple[dict, dict[str, float]]:
    """Its settings, and the share of each way to mark it. Ann or Yes wins."""
    margin, blank = dice.uniform(least, 2 * least), dice.uniform(0, 0.15)
    rule = dice.choice(["plurality", "plurality", "two seats", "threshold"])
    if rule == "threshold":
        yes = (1 - blank) * 0.6 + margin / 2
        return {"name": name, "threshold": "3/5"}, {"Yes": yes, "No": 1 - blank - yes, "": blank}
    minor = {"Cy": dice.choice([0.0005, 0.01, 0.05]), "Di": 0.0005, "Write-in": 0.001}
    half = (1 - blank - sum(minor.values())) / 2
    if rule == "two seats":
        marks = {"Ann|Eve": half, "Ann": margin / 2, "Bob|Eve": half - margin / 2}
        return {"name": name, "winners": 2}, marks | minor | {"": blank}
    return {"name": name}, {"Ann": half + margin / 2, "Bob": half - margin / 2, "": blank} | minor


def write(folder: Path, design: Design, dice: random.Random) -> Election:
    least = 0.2 if "polling" in design.kinds else 0.07
    contests = [contest(f"Contest {n}", least, dice) for n in range(1, dice.randint(1, 3) + 1)]
    strata = {}
    for index, kind in enumerate(design.kinds):
        ballots = 2000 if index else 8000
        columns = [dice.choices(list(s), list(s.values()), k=ballots) for _, s in contests]
        # Every choice is listed in every file.
        for column, (_, shares) in zip(columns, contests, strict=True):
            column[: len(shares)] = shares
        strata[kind] = kind, {kind.title(): Counter(map(";".join, zip(*columns, strict=True)))}
    made = election(folder, strata, [each for each, _ in contests], BATCH, method=design.method)
    if design.fault == "known gaps":
        key = "pending = 80"
        if design.kinds[0] == "comparison":
            # A batch that the manifest lacks leaves its records with no paper.
            write_rows(folder / "1-manifest.csv", read_rows(folder / "1-manifest.csv")[:-1])
            key = "pending = 20\nallow_mismatch = true"
        text = made.settings.read_text(encoding="utf-8")
        made.settings.write_text(text.replace("manifest =", f"{key}\nmanifest =", 1), "utf-8")
    return made


class Paper:
    """Each ballot is misread or lost by its own throw of the dice, the same whenever it is read."""

    def __init__(self, made: Election, error_rate: float, missing_rate: float) -> None:
        self.made, self.missing_rate, self.batches = made, missing_rate, defaultdict(list)
        for place in made.paper:
            self.batches[place[:4]].append(place)
        # A misread ballot is one of the winner's that is really blank.
        self.misread = {
            name: error_rate * len(made.paper) / sum(map(self.helps, ballots))
            for name in made.choices
            for ballots in [[votes[name] for votes in made.paper.values()]]
        }

    @staticmethod
    def helps(vote: tuple[str, ...]) -> bool:
        return vote[:1] in (("Ann",), ("Yes",))

    def vote(self, seed: str, place: tuple, name: str) -> tuple[str, ...] | str:
        if random.Random(f"{seed}{place}").random() < self.missing_rate:
            return "not found"
        vote = self.made.paper[place][name]
        wrong = random.Random(f"{seed}{place}{name}").random() < self.misread[name]
        return vote[1:] if wrong and self.helps(vote) else vote

    def read(self, seed: str, task: Task) -> Reading:
        if task.place.position:
            return Reading(task.place, {c: self.vote(seed, task.place, c) for c in task.contests})
        tallies = {}
        for name in task.contests:
            votes = (self.vote(seed, place, name) for place in self.batches[task.place[:4]])
            found = [vote for vote in votes if vote != "not found"]
            marks = dict.fromkeys(self.made.choices[name], 0) | Counter(sum(found, ()))
            tallies[name] = Tally(ballots_found=len(found), no_consensus=0, votes=marks)
        return Reading(task.place, tallies)


def play(design: Design, audits: int, told: bool) -> list[Round]:
    dice, rounds = random.Random(str(design)), []
    true = {
        "error_rate": dice.choice([0.002, 0.005]) if design.fault == "misread ballots" else 0.001,
        "missing_rate": dice.choice([0.002, 0.005]) if design.fault == "missing ballots" else 0.0,
    }
    rates = true if told else {}
    with TemporaryDirectory() as folder:
        made = write(Path(folder), design, dice)
        made.audit().init(made.settings, **rates)
        paper, first = Paper(made, **true), None
        for _ in range(audits):
            audit = Audit(shutil.copy(made.ledger, made.folder / "copy.db"), made.key)
            audit.seed(seed := f"{dice.randrange(10**20):020}")
            plan = first = first or audit.plan(**rates)
            for number in range(1, MOST_ROUNDS + 1):
                if plan.sizes is None or (number > 1 and plan.hand_count_is_cheaper):
                    break
                audit.draw(plan.sizes if plan.steps is None else None, steps=plan.steps)
                if readings := [paper.read(seed, task) for task in audit.tasks()]:
                    audit.record(readings, "Board")
                finished = audit.decide().finished
                rounds.append(Round(number, sum(plan.sizes.values()), plan.chance, finished))
                if finished:
                    break
                plan = audit.plan(**rates)
    return rounds


def chances(rounds: list[Round]) -> tuple[float, float]:
    """As stated, and as found."""
    stated, found = (sum(each[field] for each in rounds) / len(rounds) for field in (2, 3))
    return stated, found


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--audits", type=int, default=100, help="for each election (default: 100)")
    parser.add_argument("--only", default="", metavar="REGEX", help="the rows whose names match")
    parser.add_argument("--untold", action="store_true", help="plan with the default rates")
    options = parser.parse_args()
    chosen = [design for design in designs() if re.search(options.only, str(design))]
    groups: dict[str, list[Round]] = defaultdict(list)
    failed = 0
    print("| Election | Draws | Stated | Finished in round 1 | |\n|---|---|---|---|---|")
    for design in chosen:
        rounds = play(design, options.audits, not options.untold)
        if not (first := [each for each in rounds if each.number == 1]):
            print(f"| {design} | no sample can finish | | | |", flush=True)
            continue
        stated, found = chances(first)
        luck = binom.cdf(round(found * len(first)), len(first), max(0.0, stated - POINTS))
        failed += (short := luck < FALSE_ALARM / len(chosen))
        cells = design, first[0].draws, f"{stated:.1%}", f"{found:.1%}", "SHORT" * bool(short)
        print("|", " | ".join(map(str, cells)), "|", flush=True)
        for name in (design.method, design.fault, "All first rounds"):
            groups[name] += first
        groups["All later rounds"] += [each for each in rounds if each.number > 1]
    rows = []
    for name, rounds in sorted(groups.items()):
        if rounds:
            stated, found = chances(rounds)
            failed += (short := found < stated - POINTS)
            rows.append(
                (name, f"{len(rounds):,}", f"{stated:.1%}", f"{found:.1%}", "SHORT" * short)
            )
    print()
    print_table(("Group", "Rounds", "Stated", "Finished", ""), rows)
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
