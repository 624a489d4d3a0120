"""Audits of a wrong outcome, with a look after every round.

An audit counts as wrongly confirmed if the false assertion meets the risk limit at any look,
whatever the contest's other assertions show. So the official always stops at the best moment.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import special

from benchmarks.wrong_elections import WrongStratum, wrong_election
from suite_ledger.planning.planner import Frame, Goal, plan_blocks
from suite_ledger.risk.combine import measure, p_value_at
from suite_ledger.risk.evidence import Draws, Evidence, Method

RISK_LIMIT = 0.05


@dataclass(frozen=True)
class Scenario:
    """`insider` is what an official who foresees the draws does besides stopping.

    counts:  orders hand counts of all strata but one. Under the product method no other choice
             or timing of counts gives a lower risk, since every quota is then at its true value.
    freezes: the same, but a stratum's draws end at its own best look. The product method forbids
             this, and the scenario shows why.
    """

    method: Method
    kinds: tuple[str, ...]
    errors: str = "spread"
    rule: str = "plurality"
    insider: Literal["", "counts", "freezes"] = ""
    # The product method's rounds after the first, of one step each.
    steps: int = 4


def confidence_interval(hits: int, audits: int, level: float = 0.95) -> tuple[float, float]:
    """Clopper and Pearson's interval for a share."""
    tail = (1 - level) / 2
    low = special.betaincinv(hits, audits - hits + 1, tail) if hits else 0.0
    high = special.betaincinv(hits + 1, audits - hits, 1 - tail) if hits < audits else 1.0
    return float(low), float(high)


def wrongly_confirmed(scenario: Scenario, audits: int) -> int:
    """How many of `audits` seeded audits confirm the wrong outcome."""
    strata = wrong_election(scenario.rule, scenario.kinds, scenario.errors)
    rounds = _rounds(strata, scenario.method, scenario.steps)
    generator = np.random.default_rng(list(repr(scenario).encode()))
    known: dict[tuple[Evidence, float], int] = {}
    by_stratum = [
        _looks(stratum, [r[i] for r in rounds], scenario, audits, generator, known)
        for i, stratum in enumerate(strata)
    ]
    found = list(known)
    # The order of the strata does not affect the risk, so sorting lets audits share one answer.
    looks = np.sort(np.stack(by_stratum, axis=-1), axis=-1)
    confirmed = np.zeros(audits, bool)
    for look in looks:
        cases, which = np.unique(look[~confirmed], axis=0, return_inverse=True)
        verdicts = [_confirms([found[i] for i in case], scenario) for case in cases]
        confirmed[~confirmed] = np.array(verdicts, bool)[which]
    return int(confirmed.sum())


def _confirms(found: Sequence[tuple[Evidence, float]], scenario: Scenario) -> bool:
    strata, quotas = zip(*found, strict=True)
    # The risk is a maximum over quotas, the true ones among them. Relying on that saves hours
    # with many strata; with few, the maximiser is put to the test instead.
    if len(strata) > 2 and p_value_at(strata, scenario.method, quotas) > RISK_LIMIT:
        return False
    if scenario.insider:
        strata = (strata[0], *(replace(s, counted=quota) for s, quota in found[1:]))
    return measure(strata, scenario.method).value <= RISK_LIMIT


def _rounds(
    strata: Sequence[WrongStratum], method: Method, steps: int
) -> list[list[tuple[int, float]]]:
    """Each round's further draws and bet, by stratum."""
    reports = [stratum.report for stratum in strata]
    if method != "product":
        return [[(size * (1 + 2 * r.polling), 0.0) for r in reports] for size in (20, 15, 25, 40)]
    goals = [Goal(RISK_LIMIT, dict(enumerate(reports)))]
    first, step = plan_blocks(goals, [Frame(r.ballots, r.polling) for r in reports], 0.5, 0.001)
    return [list(zip(b.sizes, b.bets[0], strict=True)) for b in (first, *[step] * steps)]


def _looks(
    stratum: WrongStratum,
    rounds: Sequence[tuple[int, float]],
    scenario: Scenario,
    audits: int,
    generator: np.random.Generator,
    known: dict[tuple[Evidence, float], int],
) -> np.ndarray:
    """By look and audit, the number in `known` of the stratum's evidence."""
    sizes, bets = zip(*rounds, strict=True)
    bets, polling = np.repeat(bets, sizes), stratum.report.polling
    if polling:
        drawn = generator.permuted(np.tile(stratum.values, (audits, 1)), axis=1)[:, : len(bets)]
    else:
        drawn = generator.choice(stratum.values, (audits, len(bets)), p=stratum.chances)
    # Every pairing of a value and a bet gets a number, and a sample is a row of numbers.
    values, stakes = np.unique(stratum.values), np.unique(bets)
    kinds = [Draws(value, 1, bet) for value in values.tolist() for bet in stakes.tolist()]
    codes = np.searchsorted(values, drawn) * len(stakes) + np.searchsorted(stakes, bets)
    ordered = polling and scenario.method == "product"
    looks = []
    for size in np.cumsum(sizes):
        rows = codes[:, :size]
        if not ordered:
            rows = np.stack([(rows == code).sum(1) for code in range(len(kinds))], axis=1)
        samples, which = np.unique(rows, axis=0, return_inverse=True)
        numbers = []
        for sample in samples.tolist():
            draws = [kinds[code] for code in sample] if ordered else _runs(kinds, sample)
            evidence = replace(stratum.report, draws=tuple(draws))
            numbers.append(known.setdefault((evidence, stratum.overstatement), len(known)))
        looks.append(np.array(numbers)[which])
    if scenario.insider == "freezes":
        mean = stratum.overstatement / stratum.report.scale
        gains = np.cumsum(np.log((1 - bets * drawn) / (1 - bets * mean)), axis=1)
        best = gains[:, np.cumsum(sizes) - 1].argmax(1)
        return np.array(looks)[best, np.arange(audits)][None]
    return np.array(looks)


def _runs(kinds: Sequence[Draws], counts: Sequence[int]) -> list[Draws]:
    return [kind._replace(times=n) for kind, n in zip(kinds, counts, strict=True) if n]
