"""A whole ballot, sampled by style: python -m benchmarks.styles_county [AUDITS [FOLDER]]

The folder has Boulder County's statement of votes for 2024, and make.py, which makes its cards.
One audit runs through the command line. The others apply the rules to a state in memory, on paper
where one card in 1,000 of each contest lacks the vote for the last winner that its record has.
"""

import csv
import random
import runpy
import sys
import tempfile
from pathlib import Path

from scipy.stats import binomtest

from benchmarks.timing import PROGRAM, VECTORS, compile_bytecode, print_table, run
from suite_ledger import Audit
from suite_ledger.audit.projector import apply
from suite_ledger.audit.state import AuditState
from suite_ledger.audit.steps import style_rounds, verdicts
from suite_ledger.planning.styled.style_plan import Request, StylePlanner
from suite_ledger.services.journal import Journal

ERROR_RATE, BATCH, MOST_CARDS = 0.001, 150, 1230
Card = dict[str, list[str]]


def through_the_commands(folder: Path, deck: list[Card]) -> None:
    def command(*words: object) -> None:
        run(PROGRAM, *words, folder=folder)

    command("seed", "20241105000000000001")
    command("draw", "--error-rate", 0)
    command("sheet", "-o", "sheet.csv")
    with (folder / "sheet.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    answers = 0
    for row in rows:
        card = deck[(int(row["batch"]) - 1) * BATCH + int(row["position"]) - 1]
        asked = [name for name in card if row.get(name) == ""]
        row |= {name: "|".join(card[name]) or "blank" for name in asked}
        answers += len(asked)
    with (folder / "sheet.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([list(rows[0]), *(row.values() for row in rows)])
    command("record", "sheet.csv", "--by", "Board 1")
    command("decide")
    command("export", "-o", "audit.zip")
    command("verify", "audit.zip")
    contests = [each for each in Audit(folder / "audit.db").status().contests if each.targeted]
    confirmed = sum(each.state == "confirmed" for each in contests)
    print_table(
        ("Targeted", "Confirmed", "Cards", "At most", "Answers a card"),
        [(len(contests), confirmed, f"{len(rows):,}", MOST_CARDS, f"{answers / len(rows):.1f}")],
    )


def finishes(start: AuditState, runs: dict, deck: list[Card], dice: random.Random) -> bool:
    election, seed = start.election, f"{dice.randrange(10**20):020}"
    state = AuditState(start.fetch, inputs=election.inputs, seed=seed, _election=election)
    for event in list(style_rounds.open_runs(state, {}, runs, lambda place, number: "")):
        apply(state, event, ("official",))
    for place, drawn in state.drawn.items():
        record = {name: tuple(marks) for name, marks in deck[drawn.number - 1].items()}
        state.records[place], state.readings[place] = record, dict(record)
        for name in state.to_read(place):
            winner = election.outcomes[name].winners[-1]
            chance = ERROR_RATE * election.ballots_in[name] / election.totals[name][winner]
            if winner in record[name] and dice.random() < chance:
                state.readings[place][name] = tuple(set(record[name]) - {winner})
    (decided,) = verdicts.decide_round(state)
    return all(verdict.decision != "escalate" for verdict in decided.contests)


def simulate(ledger: Path, deck: list[Card], audits: int) -> None:
    start, rows = Journal(ledger).current(), []
    for chance in (0.9, 0.6):
        planner, dice = StylePlanner(start, Request(chance, ERROR_RATE)), random.Random(chance)
        plan, runs = planner.plan(), planner.round().runs
        finished = sum(finishes(start, runs, deck, dice) for _ in range(audits))
        low, high = binomtest(finished, audits).proportion_ci()
        seen = f"{finished} of {audits}", f"{low:.1%} to {high:.1%}"
        rows.append((f"{plan.ballots:,.0f}", f"{plan.chance:.1%}", *seen))
    print_table(("Cards", "Stated chance", "Finished", "95% interval"), rows)


if __name__ == "__main__":
    source = Path(sys.argv[2]) if sys.argv[2:] else VECTORS.parent / "audits" / "boulder-2024"
    compile_bytecode()
    with tempfile.TemporaryDirectory() as temporary:
        county = Path(temporary)
        make = runpy.run_path(str(source / "make.py"))["make"]
        cards = make(source / "statement-of-votes.csv", county)["deck"]
        run(PROGRAM, "init", folder=county)
        simulate(county / "audit.db", cards, int(sys.argv[1]) if sys.argv[1:] else 200)
        through_the_commands(county, cards)
