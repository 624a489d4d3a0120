"""Elections with every kind of work that a board can be given."""

from tests.support import THREE_STRATA, election, write_rows

CHOICES = ("Alder", "Birch", "Cedar", "Dogwood")
_RANKED = """\
name = "Ranked election"
risk_limit = 0.05
[[contests]]
name = "Mayor"
ranked = "irv"
overvote = "exhaust"
skips = "any"
repeat = "ignore"
[[strata]]
name = "records"
kind = "comparison"
[[strata.jurisdictions]]
name = "North"
manifest = "manifest.csv"
cvrs = "cvrs.csv"
"""


def three_strata(folder, **settings):
    """North has two boards, South polls, and East counts batches."""
    made = election(folder, THREE_STRATA, **settings)
    audit = made.begin({"records": 8, "polled": 4, "batches": 3})
    audit.set_boards("North", 2)
    return made, audit


def two_contests(folder):
    ballots = {"Alder;Elm|Fir": 50, "Birch;Elm|Gum": 20, "Alder;Fir": 30}
    strata = {
        "records": ("comparison", {"North": ballots}),
        "batches": ("batch", {"East": ballots}),
    }
    made = election(folder, strata, [{"name": "Mayor"}, {"name": "Council", "winners": 2}])
    return made, made.begin({"records": 5, "batches": 2})


def ranked(folder):
    made = election(folder)
    made.settings.write_text(_RANKED, encoding="utf-8")
    write_rows(folder / "manifest.csv", [("Tabulator", "Batch", "Ballots"), (1, 1, 100)])
    columns = [(choice, rank) for rank in (1, 2, 3) for choice in CHOICES]
    ids = ["CvrNumber", "TabulatorNum", "BatchId", "RecordId", "ImprintedId", "BallotType"]
    title = "Mayor (Number of positions=1, Number of ranks=3)"
    orders = [CHOICES[:3]] * 60 + [CHOICES[1:]] * 25 + [CHOICES[2:]] * 15
    rows = [
        [n, 1, 1, n, f"1-1-{n}", 1, *(int(order[r - 1 : r] == (c,)) for c, r in columns)]
        for n, order in enumerate(orders, 1)
    ]
    head = [
        ["Ranked election", "5.17"],
        [""] * len(ids) + [title] * len(columns),
        [""] * len(ids) + [f"{choice}({rank})" for choice, rank in columns],
        ids + [""] * len(columns),
    ]
    write_rows(folder / "cvrs.csv", head + rows)
    return made, made.begin({"records": 4})
