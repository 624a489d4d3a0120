"""Contest rules, tabulated here without the package, and for each a way to report it wrongly."""

from collections import Counter
from dataclasses import dataclass, field, replace
from fractions import Fraction

CONTEST = "Mayor"
WRITE_IN = "Write-in"


@dataclass(frozen=True)
class Contest:
    # The cards of one stratum, counted by "marks on paper" or "marks on paper > marks reported".
    cards: dict
    # What each mark adds to a claim that the report makes and the paper refutes.
    false_claim: dict
    # Its keys in audit.toml.
    settings: dict = field(default_factory=dict)

    @property
    def choices(self):
        """Those that the files list: any that a card is reported to have, and any named loser."""
        reported = (choice for pattern in self.cards for choice in votes_of(pattern)[1])
        return sorted({*reported, *self.false_claim} - {WRITE_IN})

    @property
    def votes_allowed(self):
        return self.settings.get("votes_allowed", self.settings.get("winners", 1))

    def count(self, votes):
        return Counter(mark for vote in votes if len(vote) <= self.votes_allowed for mark in vote)

    def score(self, vote):
        return sum(self.false_claim.get(mark, 0) for mark in self.count([vote]))

    def outcome(self, votes):
        """The kind of outcome, and who wins or goes on."""
        totals = self.count(votes)
        if "threshold" in self.settings:
            met = totals["Yes"] > Fraction(self.settings["threshold"]) * totals.total()
            return ("won", {"Yes"}) if met else ("threshold missed", set())
        if self.settings.get("runoff") and 2 * max(totals.values()) <= totals.total():
            return _top("runoff", totals, 2)
        return _top("won", totals, self.settings.get("winners", 1))


def _top(kind, totals, seats):
    ranked = [*totals.most_common(), (None, 0)]
    if ranked[seats - 1][1] == ranked[seats][1]:
        return "tie", set()
    return kind, {choice for choice, _ in ranked[:seats]}


def votes_of(pattern):
    """The vote on paper and the vote reported."""
    sides = [tuple(side.split()) for side in pattern.split(">")]
    return sides[0], sides[-1]


ALDER_BEAT_BIRCH = {"Alder": 1, "Birch": -1}
TWO_THIRDS, RUNOFF = {"threshold": "2/3"}, {"runoff": True}

# A measure has no write-ins, so its one assertion is all that stands in the adversary's way.
MEASURE = Contest({"Yes": 50, "No > Yes": 20, "No": 30}, {"Yes": 1, "No": -1})
PLURALITY = Contest(
    {"Alder": 45, "Birch > Alder": 20, "Birch": 25, "Cedar": 5, "": 3, "Alder Birch": 2},
    ALDER_BEAT_BIRCH,
)

# Each is wrong by as little as it can be, which is when an audit is likeliest to confirm it.
CONTESTS = {
    "measure": MEASURE,
    "plurality": PLURALITY,
    "one-vote errors": replace(
        PLURALITY, cards={"Alder": 35, "> Alder": 20, "Birch >": 20, "Birch": 15, "": 10}
    ),
    "vote for two": Contest(
        {"Alder Cedar": 40, "Birch Cedar > Alder Cedar": 20, "Birch Cedar": 20}
        | {"Alder Birch": 5, "Cedar": 10, "": 5},
        ALDER_BEAT_BIRCH,
        {"winners": 2},
    ),
    "approval": Contest(
        {"Alder": 30, "Alder Birch > Alder": 20, "Birch > Alder Birch": 20, "Birch Cedar": 10}
        | {"Alder Birch Cedar": 10, "": 10},
        ALDER_BEAT_BIRCH,
        {"winners": 1, "votes_allowed": 3},
    ),
    "threshold met": Contest(
        {"Yes": 60, "No > Yes": 20, "No": 10, "": 10}, {"Yes": 1, "No": -2}, TWO_THIRDS
    ),
    "threshold missed": Contest(
        {"No": 30, "Yes > No": 20, "Yes": 41, "": 9}, {"Yes": -1, "No": 2}, TWO_THIRDS
    ),
    "majority": Contest(
        {"Alder": 50, "Birch > Alder": 20, "Birch": 15, "Cedar": 15},
        {"Alder": 1, "Birch": -1, "Cedar": -1},
        RUNOFF,
    ),
    "runoff hides a majority": Contest(
        {"Birch": 25, "Alder > Birch": 10, "Alder > Dogwood": 10, "Alder": 31}
        | {"Cedar": 8, "Dogwood": 1, "Elm": 8, "Fir": 7},
        {"Alder": -1} | dict.fromkeys(["Birch", "Cedar", "Dogwood", "Elm", "Fir"], 1),
        RUNOFF,
    ),
    "runoff with the wrong second": Contest(
        {"Alder": 36, "Birch": 22, "Cedar > Birch": 14, "Cedar": 8, "Dogwood": 10, "Elm": 10},
        {"Birch": 1, "Cedar": -1},
        RUNOFF,
    ),
    "unlisted write-in": Contest(
        {"Alder": 45, f"{WRITE_IN} >": 46, "Birch": 5, "": 4}, {"Alder": 1, WRITE_IN: -1}
    ),
}
