"""Ranked elections written as real input files, with the paper that a board would read."""

import random
from collections import Counter

from suite_ledger import Place, Tally
from tests.ranked_support import RULES
from tests.support import Election, _toml, write_rows

MAYOR = "Mayor"


def ranks_of(text):
    return tuple(text.split(" > ")) if text else ()


class RankedElection(Election):
    def tally(self, place, contest):
        depth = 4 if place.batch else 2
        cards = [votes[contest] for at, votes in self.paper.items() if at[:depth] == place[:depth]]
        votes = Counter(" > ".join(card) for card in cards if card and card != "absent")
        return Tally(ballots_found=len(cards), no_consensus=0, votes=dict(votes))


def ranked_election(folder, strata, keys=(), batch=25, **settings):
    """`strata` maps a name to its kind and its ballots by ranking, and may add their settings."""
    folder.mkdir(parents=True, exist_ok=True)
    rankings = [ranks_of(text) for _, counts, *_ in strata.values() for text in counts]
    names = sorted({n for ranks in rankings for rank in ranks for n in rank.split("|")} - {"-"})
    made = RankedElection(folder, {MAYOR: names}, {}, {})
    text = _toml({"name": "Test election", "risk_limit": 0.05} | settings)
    text += "[[contests]]\n" + _toml({"name": MAYOR} | RULES | dict(keys))
    for name, (kind, counts, *extra) in strata.items():
        cards = [ranks_of(text) for text in Counter(counts).elements()]
        random.Random(name).shuffle(cards)
        own = {
            Place(name, name, "1", str(index // batch + 1), index % batch + 1): card
            for index, card in enumerate(cards)
        }
        made.paper |= {place: {MAYOR: card} for place, card in own.items()}
        sizes = Counter(place.batch for place in own)
        manifest = [("Tabulator", "Batch Name", "Ballots"), *((1, *row) for row in sizes.items())]
        files = {
            "manifest": write_rows(folder / f"{name}-manifest.csv", manifest).name,
            "cvrs": write_rows(folder / f"{name}.csv", _dominion(own, names, rankings)).name,
        }
        of_stratum, of_county = (*extra, {}, {})[:2]
        text += "[[strata]]\n" + _toml({"name": name, "kind": kind} | of_stratum)
        text += "[[strata.jurisdictions]]\n" + _toml({"name": name} | files)
        text += "".join(f"{key} = {value}\n" for key, value in of_county.items())
    made.settings.write_text(text, encoding="utf-8")
    return made


def _dominion(cards, names, rankings):
    ranks = max(2, *map(len, rankings))
    ids = ["CvrNumber", "TabulatorNum", "BatchId", "RecordId", "ImprintedId", "BallotType"]
    gap, columns = [""] * len(ids), [(name, rank) for rank in range(ranks) for name in names]
    yield ["Test election", "5.17"]
    yield gap + [f"{MAYOR} (Number of positions=1, Number of ranks={ranks})"] * len(columns)
    yield gap + [f"{name}({rank + 1})" for name, rank in columns]
    yield ids + [""] * len(columns)
    for number, (place, card) in enumerate(cards.items(), 1):
        marks = [int(rank < len(card) and name in card[rank].split("|")) for name, rank in columns]
        yield [number, 1, place.batch, place.position, place.label, 1, *marks]
