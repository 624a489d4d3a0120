"""How often a wrong outcome is confirmed: python -m benchmarks.risk_limit [AUDITS]

Exits with status 1 if a share is significantly above the risk limit, or if the deliberately
lenient scenario is not.
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from typing import get_args

from benchmarks.wrong_audits import RISK_LIMIT, Scenario, confidence_interval, wrongly_confirmed
from benchmarks.wrong_elections import ERRORS, RULES
from suite_ledger.risk.evidence import Method

MARKOV, WALD, SPRT = "kaplan-markov", "kaplan-wald", "sprt"
HYBRID, BATCHES = (MARKOV, SPRT), (f"batch {MARKOV}", f"batch {WALD}")
COUNTIES, MIXED_COUNTIES = (MARKOV,) * 63, (MARKOV,) * 60 + (SPRT,) * 3
# Providence draws with replacement, and is played in `benchmarks.adversary`.
METHODS = tuple(method for method in get_args(Method) if method != "providence")
LENIENT = Scenario("product", (MARKOV,) * 10, insider="freezes", steps=20)


def scenarios() -> list[Scenario]:
    # One stratum leaves no slack in the combination, so it tries each test hardest.
    alone = [
        Scenario(method, (kind,), errors)
        for method in ("fisher", "product")
        for kind in (MARKOV, WALD, SPRT, *BATCHES)
        for errors in ("spread", "one-vote")
    ]
    patterns = [
        Scenario(method, kinds, errors)
        for method in METHODS
        for kinds in (HYBRID, (WALD, MARKOV), BATCHES)
        for errors in ERRORS
    ]
    polled = [Scenario(method, (SPRT, SPRT), "offset") for method in METHODS]
    rules = [
        Scenario(method, kinds, rule=rule)
        for rule in list(RULES)[1:]
        for method, kinds in [("fisher", (SPRT,)), *((m, HYBRID) for m in METHODS)]
    ]
    rules += [Scenario("product", BATCHES, "missing", rule) for rule in list(RULES)[1:]]
    counties = [Scenario("product", COUNTIES, errors) for errors in ("in the first", "offset")]
    insiders = [
        Scenario("product", kinds, errors, insider="counts", steps=20)
        for kinds, errors in [
            ((MARKOV, MARKOV), "spread"),
            (HYBRID, "offset"),
            (COUNTIES, "spread"),
            (MIXED_COUNTIES, "spread"),
        ]
    ]
    insiders += [Scenario(method, HYBRID, insider="counts") for method in ("fisher", "tippett")]
    return [*alone, *counties, *insiders, *patterns, *polled, *rules]


def report(scenario: Scenario, hits: int, audits: int) -> bool:
    """Print the scenario's row. Returns whether its share is significantly above the limit."""
    low, high = confidence_interval(hits, audits)
    strata = " + ".join(f"{n} {kind}" for kind, n in Counter(scenario.kinds).items())
    cells = [scenario.method, strata, scenario.rule, scenario.errors, scenario.insider or "stops"]
    print("|", " | ".join(cells), f"| {hits / audits:.2%} | {low:.2%} to {high:.2%} |", flush=True)
    return confidence_interval(hits, audits, 0.999)[0] > RISK_LIMIT


def main(audits: int) -> int:
    print(f"{audits:,} audits of an exact tie in each row, at a risk limit of {RISK_LIMIT:.0%}.\n")
    print("| Method | Strata | Rule | Errors | Official | Confirmed | 95% interval |")
    print("|---" * 7 + "|")
    rows = [LENIENT, *scenarios()]
    with ProcessPoolExecutor() as pool:
        hits = pool.map(wrongly_confirmed, rows, repeat(audits))
        caught, *above = map(report, rows, hits, repeat(audits))
    print(f"\nThe first row breaks the rules on purpose, and is {'' if caught else 'NOT '}caught.")
    print(f"Other rows above the limit: {sum(above)} of {len(above)}.")
    return int(any(above) or not caught)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 10_000))
