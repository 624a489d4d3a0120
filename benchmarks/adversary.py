"""An adversary plays whole audits of wrong outcomes: python -m benchmarks.adversary [--help]

Exits with status 1 if it wins a scenario significantly more often than the limit allows, if its
exact chance in a tiny election is above the limit, or if boards that lie are not caught.

It uses only the public API. To play another version, install that version in an environment of its
own, and start from a folder where this checkout's package cannot be imported:

    mkdir -p FOLDER/benchmarks FOLDER/tests
    cp benchmarks/adversary.py FOLDER/benchmarks; cp -r tests/adversary tests/s*.py FOLDER/tests
    cd FOLDER; OTHER_VENV/bin/python -m benchmarks.adversary
"""

import argparse
import re
import sys
from collections import defaultdict
from concurrent.futures import Executor, ProcessPoolExecutor
from itertools import repeat
from pathlib import Path

import suite_ledger
from tests.adversary.boards import LyingBoards
from tests.adversary.by_style import STYLES, play_by_style
from tests.adversary.exact import Best, best_play
from tests.adversary.play import Score, play
from tests.adversary.scenarios import METHODS, RISK_LIMIT, SCENARIOS
from tests.adversary.tiny import TINY
from tests.adversary.two_contests import PAIRS, play_pair

# The chance that a sound version fails any row of a run.
FALSE_ALARM = 0.01
CONTROL = "fisher: measure, all kinds"


def played(name: str, audits: int) -> Score:
    if name in PAIRS:
        return play_pair(name, audits)
    # Where no win is allowed there is no luck either, and one audit tells all.
    audits = audits if limit_of(name) else 1
    if name in STYLES:
        return play_by_style(STYLES[name], audits, name)
    return play(SCENARIOS[name], audits)


def limit_of(name: str) -> float:
    return RISK_LIMIT if name in PAIRS else (SCENARIOS | STYLES)[name].limit


def solved(name: str) -> Best:
    return best_play(TINY[name])


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def report(name: str, score: Score, limit: float, false_alarm: float) -> bool:
    """Print a row. Returns whether it is above its limit."""
    above, (low, high) = score.exceeds(limit, false_alarm), score.interval
    if score.refused:
        row(name, 0, 0, "", f"{limit:.0%}", "refused")
    else:
        interval = f"{low:.1%} to {high:.1%}" if limit else ""
        row(name, score.audits, score.wins, interval, f"{limit:.0%}", "ABOVE" if above else "")
    return above


def simulate(pool: Executor, names: list[str], audits: int) -> list[bool]:
    """Returns, for each row, whether it failed."""
    false_alarm = FALSE_ALARM / (len(names) + len(METHODS) + 1)
    heading("Scenario", "Audits", "Wrongly confirmed", "95% interval", "Limit", "")
    control = play(SCENARIOS[CONTROL], 20, LyingBoards)
    failed = [not report("Control: boards that lie", control, RISK_LIMIT, false_alarm)]
    sampled: dict[str, list[Score]] = defaultdict(list)
    for name, score in zip(names, pool.map(played, names, repeat(audits)), strict=True):
        limit = limit_of(name)
        failed.append(report(name, score, limit, false_alarm))
        if limit and not score.refused:
            sampled[name.partition(":")[0]].append(score)
    for method, scores in sampled.items():
        if scores:
            total = Score(sum(s.wins for s in scores), sum(s.audits for s in scores))
            failed.append(report(f"{method}: all samples", total, RISK_LIMIT, false_alarm))
    return failed


def solve(pool: Executor, names: list[str]) -> list[bool]:
    heading("Tiny election", "Plays", "Best chance", "Limit", "Wins a full count", "")
    failed = []
    for name, best in zip(names, pool.map(solved, names), strict=True):
        limit = TINY[name].election.risk_limit
        failed.append(best.chance > limit or best.wins_a_full_count)
        chance = f"{best.chance} = {float(best.chance):.1%}"
        counted = "yes" if best.wins_a_full_count else "no"
        row(name, best.plays, chance, f"{limit:.0%}", counted, "ABOVE" if failed[-1] else "")
    return failed


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--audits", type=int, default=30, help="for each scenario (default: 30)")
    parser.add_argument("--only", default="", metavar="REGEX", help="the rows whose names match")
    parser.add_argument("--jobs", type=int, help="processes (default: one for each core)")
    options = parser.parse_args()
    scenarios, tiny = (
        [n for n in ns if re.search(options.only, n)] for ns in (SCENARIOS | PAIRS | STYLES, TINY)
    )
    if not (scenarios or tiny):
        parser.error(f'no scenario has "{options.only}" in its name')
    if options.audits < 1:
        parser.error("--audits must be at least 1")
    print(f"Playing against {Path(suite_ledger.__file__).parent}")
    with ProcessPoolExecutor(options.jobs) as pool:
        failed = simulate(pool, scenarios, options.audits) if scenarios else []
        failed += solve(pool, tiny) if tiny else []
    print(f"\nRows that fail: {sum(failed)} of {len(failed)}. Only the control should be above.")
    return int(any(failed))


if __name__ == "__main__":
    sys.exit(main())
