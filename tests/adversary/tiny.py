"""Elections of a few cards, with limits high enough that a few draws can confirm them."""

from dataclasses import replace

from tests.adversary.boards import DISPUTED, LOST
from tests.adversary.contests import MEASURE
from tests.adversary.elections import cast, election, stratum
from tests.adversary.exact import Tiny
from tests.adversary.scenarios import METHODS, PAIRS

HALVES = {"Yes": 1, "No > Yes": 1}
FOUR = {"Yes": 2, "No > Yes": 2}
SIX = {"Yes": 3, "No > Yes": 2, "No": 1}
EIGHT = {"Yes": 4, "No > Yes": 4}
THIRDS = {"Yes": 2, "No > Yes": 1}
WITH_A_BLANK = {"Yes": 1, "No > Yes": 1, "> Yes": 1}
TWO_THIRDS = replace(MEASURE, false_claim={"Yes": 1, "No": -2}, settings={"threshold": "2/3"})
BOTH = (LOST, DISPUTED)


def _tiny(method):
    def tiny(name, strata, limit, draws, contest=MEASURE, **options):
        made = [stratum(kind, cast(cards), batch_size=size) for kind, cards, size in strata]
        return Tiny(f"{method}: {name}", election(contest, made, method, limit), draws, **options)

    late = {"doubts": BOTH, "late": True}
    if method == "providence":
        yield tiny("2 polled", [("polling", HALVES, 2)], 0.3, 5, doubts=BOTH)
        yield tiny("4 polled", [("polling", FOUR, 4)], 0.3, 4)
        yield tiny("4 polled, corrected late", [("polling", FOUR, 4)], 0.3, 3, **late)
        yield tiny("3 polled, one blank", [("polling", WITH_A_BLANK, 3)], 0.3, 5, doubts=BOTH)
        yield tiny("3 polled, threshold", [("polling", THIRDS, 3)], 0.4, 5, TWO_THIRDS)
        return
    if method == "product":
        yield tiny("4 polled", [("polling", FOUR, 4)], 0.3, 4)
        yield tiny("4 polled, corrected late", [("polling", FOUR, 4)], 0.3, 4, **late)
        yield tiny("4 + 4 polled", [("polling", FOUR, 4)] * 2, 0.4, 3, counts=False)
    # The SPRT needs more cards before it can confirm anything.
    if method == "fisher":
        yield tiny("8 polled", [("polling", EIGHT, 8)], 0.3, 4)
        yield tiny("8 polled, corrected late", [("polling", EIGHT, 8)], 0.3, 3, **late)
    # With one stratum, Tippett's function is Fisher's.
    if method != "tippett":
        yield tiny("6 polled", [("polling", SIX, 6)], 0.3, 6)
        yield tiny("4 compared", [("comparison", FOUR, 4)], 0.3, 3)
        yield tiny("3 compared, one blank", [("comparison", WITH_A_BLANK, 3)], 0.3, 4, doubts=BOTH)
        yield tiny("3 compared, threshold", [("comparison", THIRDS, 3)], 0.4, 4, TWO_THIRDS)
        yield tiny("2 batches", [("batch", FOUR, 2)], 0.3, 3)
    for kinds in PAIRS:
        # Repeats in both strata, beside counts of either, are too many plays.
        counts = "polling" in kinds or method != "product"
        strata = [(kind, HALVES, 1) for kind in kinds]
        yield tiny(f"2 + 2, {' + '.join(kinds)}", strata, 0.4, 3, counts=counts)


TINY = {each.name: each for method in (*METHODS, "providence") for each in _tiny(method)}
