"""Elections whose paper does not bear out the report, in ways that format 1 confirmed.

Run with that release, `python -m tests.wrong_outcomes FOLDER` wrote the ledgers that are kept in
tests/fixtures/format-1/doubts. They are never written again.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from suite_ledger import Place, Reading, Tally
from suite_ledger.ledger.keys import save_key
from tests.scenario import FORMAT_1, known_key
from tests.support import election, write_rows

DOUBTS = FORMAT_1 / "doubts"
ALDER, BIRCH = ("Alder",), ("Birch",)
HEADER_ROWS = 4


def town(folder, strata, **settings):
    made = election(folder, strata, **settings)
    save_key(known_key("key"), made.key)
    return made


def set_for_last_jurisdiction(made, line):
    made.settings.write_text(made.settings.read_text("utf-8") + line + "\n", encoding="utf-8")


def edit_records(made, change):
    """`change` maps the rows of the records, as lists, to new ones."""
    path = made.folder / "1-cvrs.csv"
    lines = [line.split(",") for line in path.read_text("utf-8").splitlines()]
    write_rows(path, lines[:HEADER_ROWS] + change(lines[HEADER_ROWS:]))


def misread(made, ballots):
    for votes in [votes for votes in made.paper.values() if votes["Mayor"] == ALDER][:ballots]:
        votes["Mayor"] = BIRCH


def lost_ballots(folder, late=False):
    """A tie of 200. The last of them are lost or, `late`, read and then disputed."""
    lead = 16 if late else 20
    reported = {"Alder": 100 + lead, "Birch": 100 - lead}
    made = town(folder, {"s": ("polling", {"J": reported})}, method="product")
    misread(made, lead)
    audit = made.begin()
    audit.draw(steps=1)
    made.finish_round(audit)
    if late:
        draws = [event.data for event in audit.log(types="ballot_drawn")][-70:]
        last = [Place(*(draw[field] for field in Place._fields)) for draw in draws]
    else:
        audit.draw(steps=9)
        last = [task.place for task in audit.tasks()]
    doubt = {"Mayor": "no consensus" if late else "not found"}
    audit.record([Reading(place, doubt) for place in last], "Board", reason="Looked again.")
    audit.decide()
    return made


def overfull_batch(folder, method="fisher"):
    """The one batch of a small stratum holds 450 more ballots than its manifest, all Birch's."""
    strata = {
        "mail": ("comparison", {"M": {"Alder": 600, "Birch": 400}}),
        "poll": ("batch", {"P": {"Alder": 25, "Birch": 24, "": 1}}),
    }
    made = town(folder, strata, batch=50, method=method)
    made.paper |= {Place("poll", "P", "1", "1", n): {"Mayor": BIRCH} for n in range(51, 501)}
    audit = made.begin()
    audit.draw(steps=3) if method == "product" else audit.draw({"mail": 150, "poll": 1})
    made.finish_round(audit)
    return made


def _mail(folder):
    return town(folder, {"s": ("comparison", {"J": {"Alder": 600, "Birch": 400}})}, batch=100)


def _sampled(made, draws=40):
    made.finish_round(made.begin({"s": draws}))
    return made


def more_in_results(folder, birch=590, allow=True):
    made = _mail(folder)
    rows = [("contest", "choice", "votes"), ("Mayor", "Alder", 600), ("Mayor", "Birch", birch)]
    write_rows(folder / "results.csv", rows)
    set_for_last_jurisdiction(made, f'results = "results.csv"\nallow_mismatch = {allow}'.lower())
    return _sampled(made)


def aggregated_row(folder):
    made = _mail(folder)
    edit_records(made, lambda rows: [*rows, ["Redacted and Aggregated", *[""] * 4, 1, 0, 190]])
    set_for_last_jurisdiction(made, "allow_mismatch = true")
    return _sampled(made)


def dropped_records(folder, first=1001):
    """A tie, with 10 of Birch's records left out of each batch. Boards go by any id listed."""
    made = town(folder, {"s": ("comparison", {"J": {"Alder": 500, "Birch": 500}})}, batch=100)

    def dropped(rows):
        kept, lost = [], dict.fromkeys((row[2] for row in rows), 0)
        for row in rows:
            if row[-1] == "1" and lost[row[2]] < 10:
                lost[row[2]] += 1
            else:
                number = int(row[3]) + first - 1
                kept.append([*row[:3], number, f"1-{row[2]}-{number}", *row[5:]])
        return kept

    edit_records(made, dropped)
    set_for_last_jurisdiction(made, "allow_mismatch = true")
    audit = made.begin({"s": 80})
    for task in audit.tasks():
        by_id = task.imprinted_id and int(task.imprinted_id.split("-")[2]) - first + 1
        card = task.place._replace(position=by_id or task.place.position)
        audit.record([Reading(task.place, made.paper[card])], "Board")
    audit.decide()
    return made


def one_card_for_all(folder, ids=lambda n: "1-1-1"):
    """Every record is Alder's, and leads to the one card. Birch won by 60 to 40."""
    made = town(folder, {"s": ("comparison", {"J": {"Alder": 99, "Birch": 1}})}, batch=100)
    misread(made, 59)
    edit_records(made, lambda rows: [[*r[:4], ids(n), *r[5:]] for n, r in enumerate(rows)])
    audit = made.begin({"s": 8})
    for task in audit.tasks():
        votes = {"Mayor": ALDER} if task.imprinted_id else made.paper[task.place]
        audit.record([Reading(task.place, votes)], "Board")
    audit.decide()
    return made


def padded(n):
    return f"{'0' * (n % 5)}1-{'0' * (n // 5 % 5)}1-{'0' * (n // 25)}1"


def cards_in_pairs(folder):
    """Each id is on two records, and the sample happens to hold no such pair."""
    made = town(folder, {"s": ("comparison", {"J": {"Alder": 600, "Birch": 400}})}, batch=1000)
    edit_records(
        made,
        lambda rows: [[*r[:4], f"{'0' * (n % 2)}{n // 2}x", *r[5:]] for n, r in enumerate(rows)],
    )
    return _sampled(made, 32)


def short_count(folder):
    """A full count that is ready to be adopted, and lacks more ballots than its margin."""
    made = _mail(folder)
    audit = made.begin()
    audit.order_hand_count("Mayor")
    tally = Tally(ballots_found=700, no_consensus=0, votes={"Alder": 400, "Birch": 300})
    audit.record([Reading(Place("s", "J"), {"Mayor": tally})], "Board")
    return made


WRONG = {
    "lost-ballots": lost_ballots,
    "disputed-late": lambda folder: lost_ballots(folder, late=True),
    "overfull-batch-fisher": overfull_batch,
    "overfull-batch-tippett": lambda folder: overfull_batch(folder, "tippett"),
    "overfull-batch-product": lambda folder: overfull_batch(folder, "product"),
    "more-in-results": more_in_results,
    "dropped-records": dropped_records,
    "shared-id": one_card_for_all,
    "padded-ids": lambda folder: one_card_for_all(folder, padded),
    "aggregated-row": aggregated_row,
}
OTHERS = {
    "cards-in-pairs": cards_in_pairs,
    "one-more-in-results": lambda folder: more_in_results(folder, birch=401),
    "one-more-unallowed": lambda folder: more_in_results(folder, birch=401, allow=False),
    "short-count": short_count,
}

if __name__ == "__main__":
    target = Path(sys.argv[1])
    target.mkdir(parents=True)
    for name, play in (WRONG | OTHERS).items():
        with tempfile.TemporaryDirectory() as scratch:
            played = play(Path(scratch))
            print(name, played.audit().status().contests[0].state)
            shutil.copy(played.ledger, target / f"{name}.db")
