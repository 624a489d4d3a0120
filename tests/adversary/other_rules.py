"""Ranked and proportional rules, tabulated here without the package, and wrong reports of each.

In a ranked contest a card's marks are its ranks, in order.
"""

from collections import Counter
from fractions import Fraction

from tests.adversary.contests import ALDER_BEAT_BIRCH, WRITE_IN, Contest, votes_of

CLEANING = {"overvote": "exhaust", "skips": 1, "repeat": "exhaust"}
IRV, BORDA = {"ranked": "irv"} | CLEANING, {"ranked": "borda"} | CLEANING


def cleaned(vote):
    order = []
    for at, rank in enumerate(vote):
        if "|" in rank or rank in order or vote[at : at + 2] == ("-", "-"):
            break
        order += [rank] * (rank != "-")
    return order


class Ranked(Contest):
    @property
    def choices(self):
        ranks = (rank for pattern in self.cards for rank in votes_of(pattern)[1])
        return sorted({name for rank in ranks for name in rank.split("|")} - {"-", WRITE_IN})

    def count(self, votes):
        return Counter(" > ".join(vote) for vote in votes if vote)


class Runoff(Ranked):
    """The false claim names everyone who is left when it is made."""

    def score(self, vote):
        return next((self.false_claim[c] for c in cleaned(vote) if c in self.false_claim), 0)

    def outcome(self, votes):
        orders = list(map(cleaned, votes))

        def winners(left):
            if len(left) == 1:
                return left
            tally = Counter(next((c for c in order if c in left), None) for order in orders)
            fewest = min(tally[name] for name in left)
            return {w for out in left if tally[out] == fewest for w in winners(left - {out})}

        found = winners({name for order in orders for name in order})
        return ("won", found) if len(found) == 1 else ("tie", set())


class Borda(Ranked):
    def points(self, vote):
        return dict(zip(cleaned(vote), range(len(self.choices) - 1, 0, -1), strict=False))

    def score(self, vote):
        return sum(self.false_claim.get(name, 0) * n for name, n in self.points(vote).items())

    def outcome(self, votes):
        first, second = sum(map(Counter, map(self.points, votes)), Counter()).most_common(2)
        return ("won", {first[0]}) if first[1] > second[1] else ("tie", set())


class Seats(Contest):
    def outcome(self, votes):
        seats, step = self.settings["seats"], 1 if self.settings["allocation"] == "dhondt" else 2
        totals = self.count(votes).items()
        table = [(Fraction(n, 1 + step * k), p, k) for p, n in totals for k in range(seats + 1)]
        table.sort(reverse=True)
        if table[seats - 1][0] == table[seats][0]:
            return "tie", set()
        return "won", {seat[1:] for seat in table[:seats]}


OTHER_RULES = {
    "instant runoff, wrong second choices": Runoff(
        {"Alder": 50, "Birch": 30, "Cedar Birch > Cedar Alder": 20}, ALDER_BEAT_BIRCH, IRV
    ),
    "instant runoff, wrong elimination": Runoff(
        {"Alder": 34, "Birch Alder": 33, "Cedar Birch": 18, "Cedar Birch > Birch Alder": 15},
        {"Alder": 0, "Birch": 1, "Cedar": -1},
        IRV,
    ),
    "instant runoff, exhausted ballots counted": Runoff(
        {"Alder": 40, "Birch": 40, "Cedar - - Alder > Cedar - Alder": 10}
        | {"Cedar Alder|Birch Alder > Cedar Alder": 5, "Cedar Cedar Alder > Cedar Alder": 5},
        ALDER_BEAT_BIRCH,
        IRV,
    ),
    "instant runoff, unlisted write-in": Runoff(
        {"Alder": 45, f"{WRITE_IN} Alder > Alder": 30, f"Birch {WRITE_IN} > Birch": 16, "": 9},
        {"Alder": 1, WRITE_IN: -1},
        IRV,
    ),
    "Borda": Borda(
        {"Alder Cedar": 35, "Birch Alder > Alder Birch": 20, "Birch": 15}
        | {"Cedar Birch > Cedar Alder": 20, "": 10},
        ALDER_BEAT_BIRCH,
        BORDA,
    ),
    "D'Hondt": Seats(
        {"Red": 60, "Red > Blue": 15, "Blue": 25},
        {"Red": -1, "Blue": 3},
        {"seats": 3, "allocation": "dhondt"},
    ),
    "Sainte-Laguë": Seats(
        {"Red": 75, "Blue > Red": 17, "Blue": 8},
        {"Red": 1, "Blue": -3},
        {"seats": 2, "allocation": "sainte-lague"},
    ),
}
