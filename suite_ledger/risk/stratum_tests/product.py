"""One stratum's factor in the product method.

Each draw has a bet b, an overstatement e, and a mean overstatement m if the stratum's is q:

    ln P(q) = sum over draws of [ln(1 - b m) - ln(1 - b e)]

With replacement m = q / N, or q / (V U) for batches. In a polling stratum, e is the reported
mean score less the paper's, and m = (q - sum of earlier e) / ballots left.
"""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from suite_ledger.errors import AuditError
from suite_ledger.risk.bets import largest_bet
from suite_ledger.risk.curves import Curve, Flat, Smooth, log_one_minus
from suite_ledger.risk.evidence import Evidence, quota_range

Array = NDArray[np.float64]


class Betting(Smooth):
    """b m is `rate * q - offset` for each group of `times` draws."""

    def __init__(self, stratum: Evidence) -> None:
        super().__init__(*quota_range(stratum))
        self.times, self.rate, self.offset = null_terms(stratum)
        self.found = log_winnings(stratum)
        self._weights = self.times * self.rate

    def log_p(self, quota: float) -> float:
        staked = self.rate * quota - self.offset
        if staked.max() >= 1:
            return -math.inf
        return float(self.times @ np.log1p(-staked)) - self.found

    def run(self, quota: float) -> float:
        kept = 1 + self.offset - self.rate * quota
        return 1 / float((self._weights / kept).sum()) if kept.min() > 0 else 0.0


def null_terms(stratum: Evidence) -> tuple[Array, Array, Array]:
    """The `times`, `rate` and `offset` of the stratum's draws."""
    if not stratum.polling:
        by_bet: Counter[float] = Counter()
        for run in stratum.draws:
            by_bet[run.bet] += run.times
        rate = np.array(list(by_bet), float) / (stratum.scale or 1)
        return np.array(list(by_bet.values()), float), rate, np.zeros_like(rate)
    runs = np.array(stratum.draws, float).reshape(-1, 3)
    score, _, bet = np.repeat(runs, runs[:, 1].astype(int), axis=0).T
    overstatement = stratum.mean_score - score
    rate = bet / (stratum.ballots - np.arange(len(bet)))
    return np.ones_like(rate), rate, rate * (np.cumsum(overstatement) - overstatement)


def log_winnings(stratum: Evidence) -> float:
    """The sum of ln(1 - b e)."""
    mean, polling = stratum.mean_score, stratum.polling
    return math.fsum(
        run.times * log_one_minus(run.bet * (mean - run.value if polling else run.value))
        for run in stratum.draws
        if run.times
    )


def product_curve(stratum: Evidence) -> Curve:
    """The stratum's factor. It is not capped: one stratum's bad luck counts against the rest."""
    _check_bets(stratum)
    low, high = quota_range(stratum)
    if stratum.scale <= 0 or not any(run.bet and run.times for run in stratum.draws):
        return Flat(low, high)
    curve = Betting(replace(stratum, counted=None))
    if curve.found == -math.inf:
        return Flat(low, high, math.inf)
    if stratum.counted is None:
        return curve
    # A larger quota is easier to reject, so neither the worst assumed of doubtful ballots, nor a
    # count beyond what the sample allows, may pass for evidence.
    return Flat(low, high, curve.log_p(min(stratum.counted - 2 * stratum.doubtful, curve.high)))


def _check_bets(stratum: Evidence) -> None:
    largest = largest_bet(stratum)
    for bet in {run.bet for run in stratum.draws}:
        if not (0 <= bet <= largest * (1 + 1e-9) and math.isfinite(bet)):
            raise AuditError(f"A bet of {bet} is not between 0 and the largest, {largest:.9g}.")
