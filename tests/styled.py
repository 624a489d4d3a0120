"""Small elections whose cards carry different contests, written as real input files."""

import json
import random
from collections import Counter
from hashlib import sha256
from itertools import count, islice

from suite_ledger import Place, Reading, Tally
from tests.support import SEED, Election, write_rows

CHOICES = ("Yes", "No")
# State is on every card, City on a fifth, and Ward on half of those.
COUNTY = {
    "State=Yes": 520,
    "State=No": 270,
    "State=": 10,
    "State=Yes City=Yes": 70,
    "State=No City=No": 30,
    "State=Yes City=Yes Ward=Yes": 80,
    "State=No City=No Ward=No": 20,
}


def votes_of(text):
    pairs = (each.split("=") for each in text.split())
    return {contest: (choice,) if choice else () for contest, choice in pairs}


class Styled(Election):
    """`records` and `paper` have, for each place, only the contests that are there."""

    def reading(self, task):
        if task.place.position:
            card = self.paper.get(task.place)
            found = {
                c: "not found" if card is None else card.get(c, "absent") for c in task.contests
            }
            return Reading(task.place, found)
        return Reading(task.place, {c: self.tally(task.place, c) for c in task.contests})

    def tally(self, place, contest, cards=None):
        depth = 4 if place.batch else 2
        here = [v for at, v in (cards or self.paper).items() if at[:depth] == place[:depth]]
        marks = Counter(choice for votes in here for choice in votes.get(contest, ()))
        return Tally(ballots_found=len(here), no_consensus=0, votes={c: marks[c] for c in CHOICES})

    def tickets(self, stratum, seed=SEED):
        """Every ticket and the card that it lands on, by the format page's rule."""
        cards = [place for place in self.records if place.stratum == stratum]
        stream = seed if len({p.stratum for p in self.records}) == 1 else f"{seed},{stratum}"
        for draw in count(1):
            yield draw, cards[int(sha256(f"{stream},{draw}".encode()).hexdigest(), 16) % len(cards)]

    def run_of(self, contest, stratum, draws, seed=SEED):
        own = (each for each in self.tickets(stratum, seed) if contest in self.records[each[1]])
        return list(islice(own, draws))


def styled(folder, strata=None, contests=None, bounds=None, batch=50, **settings):
    """`strata` maps a name to (its settings, its jurisdictions' cards by pattern).

    A pattern is "RECORD", or "RECORD / PAPER" where they differ. Each bound is the true number of
    cards, unless `bounds` has another, or None, for a jurisdiction and a contest.
    """
    strata = strata or {"county": ({}, {"North": COUNTY})}
    folder.mkdir(parents=True, exist_ok=True)
    made = Styled(folder, {}, {}, {})
    made.records = {}
    for name, (_, counties) in strata.items():
        for county, patterns in counties.items():
            cards = [pattern for pattern, times in patterns.items() for _ in range(times)]
            random.Random(county).shuffle(cards)
            for index, pattern in enumerate(cards):
                place = Place(name, county, "1", str(index // batch + 1), index % batch + 1)
                record, _, paper = pattern.partition("/")
                made.records[place] = votes_of(record)
                made.paper[place] = votes_of(paper if "/" in pattern else record)
    names = list(dict.fromkeys(name for votes in made.records.values() for name in votes))
    text = _toml({"name": "Styles", "risk_limit": 0.05} | settings)
    for name in names:
        text += "[[contests]]\n" + _toml({"name": name} | (contests or {}).get(name, {}))
    for name, (extra, counties) in strata.items():
        keys = {"name": name, "kind": "comparison"} | extra
        keys = {"sampling": "style"} | keys if keys["kind"] == "comparison" else keys
        text += "[[strata]]\n" + _toml(keys)
        for county in counties:
            where = Place(name, county)
            held = [n for n in names if name in (contests or {}).get(n, {}).get("strata", [name])]
            files = _files(made, where, keys["kind"], held)
            text += "[[strata.jurisdictions]]\n" + _toml({"name": county} | files)
            if keys.get("sampling") == "style" and not keys.get("trust_styles"):
                true = Counter(n for at, v in made.paper.items() if at[:2] == where[:2] for n in v)
                cards = {n: (bounds or {}).get((county, n), true[n]) for n in held}
                text += "[strata.jurisdictions.cards]\n"
                text += _toml({n: most for n, most in cards.items() if most is not None})
    made.settings.write_text(text, encoding="utf-8")
    return made


def _toml(table):
    return "".join(f"{key} = {json.dumps(value)}\n" for key, value in table.items())


def _files(made, where, kind, contests):
    own = {place: votes for place, votes in made.records.items() if place[:2] == where[:2]}
    sizes = Counter(place.batch for place in own)
    columns = [(contest, choice) for contest in contests for choice in CHOICES]
    rows = [(1, name, cards) for name, cards in sizes.items()]
    tables = {"manifest": [("Tabulator", "Batch Name", "Number of Ballots"), *rows]}
    if kind == "comparison":
        ids = ["CvrNumber", "TabulatorNum", "BatchId", "RecordId", "ImprintedId"]
        tables["cvrs"] = [
            ["Styles", "5.17"],
            [""] * 5 + [f"{contest} (Vote For=1)" for contest, _ in columns],
            [""] * 5 + [choice for _, choice in columns],
            ids + [""] * len(columns),
            *(
                [n, 1, at.batch, at.position, at.label]
                + [int(choice in v[contest]) if contest in v else "" for contest, choice in columns]
                for n, (at, v) in enumerate(own.items(), 1)
            ),
        ]
    elif kind == "polling":
        rows = [(c, k, made.tally(where, c, own).votes[k]) for c, k in columns]
        tables["results"] = [("contest", "choice", "votes"), *rows]
    else:
        tables["results"] = [("Batch Name", *map(" - ".join, columns))] + [
            (b, *(made.tally(Place(*where[:2], "1", b), c, own).votes[k] for c, k in columns))
            for b in sizes
        ]
    stem = f"{where.stratum}-{where.jurisdiction}"
    return {r: write_rows(made.folder / f"{stem}-{r}.csv", t).name for r, t in tables.items()}


def standing(status):
    return {contest.name: contest.state for contest in status.contests}


def risks(status):
    return {contest.name: contest.risk for contest in status.contests}
