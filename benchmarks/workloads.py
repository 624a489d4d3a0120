"""Ballots needed by each method: python -m benchmarks.workloads [DESIGNS.json [AUDITS]]

Each plan's stated chance is checked by drawing real samples and measuring their exact risk, which
shares nothing with the planner's forecasts. Exits with status 1 if one is off by over 2 points.
"""

import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.timing import VECTORS, print_table
from suite_ledger.formats.calculator import Case, read_cases
from suite_ledger.planning.planner import Goal, plan_blocks, plan_round, pure_costs
from suite_ledger.risk.combine import measure
from suite_ledger.risk.evidence import Draws, Evidence

CHANCE = 0.9


def goals(case: Case) -> list[Goal]:
    return [Goal(case.risk_limit, dict(enumerate(case.strata)))]


def share_finished(
    case: Case, sizes: Sequence[int], audits: int, error_rate: float = 0, chance: float = CHANCE
) -> float:
    """The share of seeded first rounds that meet the risk limit.

    Under the product method, the sizes are those of the first block planned for `chance`.
    """
    bets: Sequence[float] = [0.0] * len(sizes)
    if case.method == "product":
        first, _ = plan_blocks(goals(case), case.frames, chance, error_rate)
        if first.sizes != tuple(sizes):
            raise ValueError(f"{case.name}: the first block is {first.sizes}")
        bets = first.bets[0]
    generator = np.random.default_rng(1)

    def sample(stratum: Evidence, size: int, bet: float) -> Evidence:
        if not stratum.polling:
            wrong = int(generator.binomial(size, error_rate))
            return replace(stratum, draws=(Draws(1.0, wrong, bet), Draws(0.0, size - wrong, bet)))
        switched = round(error_rate * stratum.ballots / 2)
        edges = [stratum.winner - switched, stratum.winner + stratum.loser]
        drawn = generator.choice(stratum.ballots, size, replace=False)
        scores = np.array([1.0, -1.0, 0.0])[np.searchsorted(edges, drawn, side="right")].tolist()
        if case.method == "product":
            return replace(stratum, draws=tuple(Draws(score, 1, bet) for score in scores))
        return replace(stratum, draws=tuple(Draws(s, scores.count(s)) for s in (1.0, -1.0, 0.0)))

    @cache
    def finishes(strata: tuple[Evidence, ...]) -> bool:
        return measure(strata, case.method).value <= case.risk_limit

    rounds = (tuple(map(sample, case.strata, sizes, bets)) for _ in range(audits))
    return sum(map(finishes, rounds)) / audits


def main(designs: Path, audits: int) -> int:
    rows, worst = [], 0.0
    by_method = [read_cases(designs, "estimate", method) for method in ("fisher", "product")]
    for cases in zip(*by_method, strict=True):
        row = [cases[0].name, len(cases[0].strata), pure_costs(goals(cases[0]), CHANCE, 0)[1]]
        for case in cases:
            plan = plan_round(goals(case), case.frames, case.method, CHANCE, 0)
            found = share_finished(case, plan.sizes, audits)
            worst = max(worst, abs(found - plan.chance))
            split = f" ({' + '.join(map('{:,}'.format, plan.sizes))})" * (len(plan.sizes) == 2)
            row += [f"{sum(plan.sizes):,}{split}", f"{plan.chance:.1%}", f"{found:.1%}"]
        rows.append(row)
    chances = ["Stated", f"In {audits:,} audits"]
    print_table(["Design", "Strata", "Floor", "fisher", *chances, "product", *chances], rows)
    print(f"The largest gap between a stated and a simulated chance is {worst:.1%}.")
    return int(worst > 0.02)


if __name__ == "__main__":
    path = Path(sys.argv[1]) if sys.argv[1:] else VECTORS / "designs.json"
    sys.exit(main(path, int(sys.argv[2]) if sys.argv[2:] else 10_000))
