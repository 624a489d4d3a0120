"""The search for assertions on real instant runoffs: python -m benchmarks.ranked [FOLDER]

The folder holds a JSON file for each contest. Exits with status 1 if a winner or a margin is not
the listed one, if the assertions do not suffice, or if a search takes over the target.
"""

import sys
import time
from pathlib import Path

from benchmarks.timing import VECTORS, print_table
from suite_ledger.election.claims import MOST_CHECK_STEPS
from suite_ledger.election.sufficiency import check_assertions
from suite_ledger.planning.assertion_search import find_claims
from tests.ranked_support import ballots, published

TARGET_SECONDS = 3


def searched(path: Path) -> tuple[list[str], bool]:
    data, names, rankings, keys = published(path)
    start = time.process_time()
    cast = ballots(names, rankings, write_ins=True, **keys)
    cast.rounds()
    tabulated = time.process_time()
    claims = find_claims(cast)
    found = time.process_time()
    runners, outcome = cast.contest.runners, claims.outcome(cast.contest)
    most = MOST_CHECK_STEPS // len(runners)
    suffice = all(
        check_assertions(runners, winner, outcome.assertions, most).sufficient
        for winner in outcome.winners * bool(outcome.assertions)
    )
    checked = time.process_time()
    margin = min((helping - hurting for helping, hurting in claims.sides(cast)), default=0)
    # The files of raw marks list no margin, and have no target.
    right = "min_margin" not in data or (
        margin == data["min_margin"]
        and claims.winners == (() if data["winner"] is None else (names[data["winner"]],))
        and found - start < TARGET_SECONDS
    )
    times = (f"{t:.3f}" for t in (tabulated - start, found - start, checked - found))
    result = f"{margin:,}" if margin else "limit" if claims.winners else claims.kind
    row = [path.stem, str(len(names)), result, str(len(claims.assertions)), *times]
    return row, right and suffice


def main() -> int:
    folder = Path(sys.argv[1]) if sys.argv[1:] else VECTORS.parent / "ranked"
    found = [searched(path) for path in sorted(folder.glob("*.json"))]
    if not found:
        sys.exit(f"{folder} has no contests. Give the folder as an argument.")
    heading = ["Contest", "Candidates", "Least margin", "Assertions"]
    heading += ["Tabulating (s)", "With the search (s)", "Check (s)", ""]
    print_table(heading, [[*row, "" if right else "WRONG"] for row, right in found])
    return int(not all(right for _, right in found))


if __name__ == "__main__":
    sys.exit(main())
