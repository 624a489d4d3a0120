"""Wrong outcomes beside a second contest, whose bounds or count change how the first is tested.

Mayor is tied on paper and Levy is as reported. The adversary tries each stop on a copy.
"""

import random
import shutil
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from suite_ledger import Audit, Reading
from tests.adversary.play import Score
from tests.support import election

RISK_LIMIT = 0.1


@dataclass(frozen=True)
class Pair:
    method: str
    kind: str
    ballots: dict
    # Sizes or steps.
    stops: tuple
    targeted: bool = True
    levy_is_counted: bool = False
    # Ballots for No that the manifest lacks, and that Levy's count finds.
    beyond: int = 0


LANDSLIDE = {"Yes;For": 215, "Yes;Against": 205, "No;For": 90, "No;Against": 90}
# Mayor's bounds are above u, which Levy sets.
UNTARGETED = {"Yes;For": 360, "Yes;Against": 20, "No;For": 200, "No;Against": 20}
PAIRS = {
    "fisher: landslide beside a close contest": Pair("fisher", "batch", LANDSLIDE, (30, 45, 90)),
    "fisher: landslide beside a counted contest": Pair(
        "fisher", "batch", LANDSLIDE, (30, 45, 90), levy_is_counted=True
    ),
    "product: landslide beside a counted contest": Pair(
        "product", "batch", LANDSLIDE, (0, 1, 5), levy_is_counted=True
    ),
    "fisher: untargeted beside a landslide": Pair(
        "fisher", "batch", UNTARGETED, (18, 25, 50), targeted=False
    ),
    "product: untargeted beside a landslide": Pair(
        "product", "batch", UNTARGETED, (18, 25, 50), targeted=False
    ),
    "providence: ballots that another count finds": Pair(
        "providence", "polling", LANDSLIDE, (0, 30), levy_is_counted=True, beyond=238
    ),
}


def _tie(made, beyond):
    """Whole batches go to No, so that as few draws as can be show anything."""
    batches = defaultdict(list)
    for place, votes in made.paper.items():
        if votes["Mayor"] == ("Yes",):
            batches[place.batch].append(votes)
    helping = [v for batch in sorted(batches.values(), key=len, reverse=True) for v in batch]
    for votes in helping[: len(helping) - (len(made.paper) + beyond) // 2]:
        votes["Mayor"] = ("No",)


def play_pair(name, audits, honest=True, until_lost=False):
    """Boards that are not `honest` repeat the report, and find no ballot beyond the manifest."""
    pair, dice, wins = PAIRS[name], random.Random(name), 0
    contests = [{"name": "Mayor", "targeted": pair.targeted}, {"name": "Levy"}]
    strata = {"s": (pair.kind, {"East": pair.ballots})}
    with TemporaryDirectory() as folder:
        made = election(
            Path(folder), strata, contests, 10, method=pair.method, risk_limit=RISK_LIMIT
        )
        if honest:
            _tie(made, pair.beyond)
        made.tally = cache(made.tally)
        made.audit().init(made.settings)
        if pair.levy_is_counted:
            made.audit().order_hand_count("Levy")
        for played in range(1, audits + 1):
            seed = f"{dice.randrange(10**20):020}"
            wins += any(_wins(made, pair, seed, stop, pair.beyond * honest) for stop in pair.stops)
            if until_lost and wins < played:
                break
    return Score(wins, played)


def _wins(made, pair, seed, stop, beyond):
    audit = Audit(shutil.copy(made.ledger, made.folder / "copy.db"), made.key)
    audit.seed(seed)
    if beyond:
        (task,) = audit.tasks()
        tally = made.tally(task.place, "Levy")
        fuller = tally.model_copy(update={"ballots_found": tally.ballots_found + beyond})
        audit.record([Reading(task.place, {"Levy": fuller})], "Board")
        audit.decide()
    audit.draw({"s": stop}) if pair.method == "fisher" else audit.draw(steps=stop)
    audit.record([made.reading(task) for task in audit.tasks() if task.round], "Board")
    return audit.decide().contests[0].state == "confirmed"
