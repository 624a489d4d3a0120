"""What the planner assumes the unread paper shows.

It believes the report, less the assumed error rate, until the sample disagrees by more than two
standard errors. Then it believes the nearest truth that the sample allows. A later round follows
an unlucky sample, so believing every sample outright would ask for far too many ballots.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from suite_ledger.planning.equal_slopes import score_variance
from suite_ledger.risk.evidence import Evidence
from suite_ledger.risk.stratum_tests.alternative import Alternative
from suite_ledger.risk.stratum_tests.overlaps import allowed_overlaps, possible_overlaps

_STANDARD_ERRORS = 2.0


@dataclass(frozen=True)
class Outlook:
    """A stratum's evidence, and what further draws will find."""

    stratum: Evidence
    # Polling: the unread ballots that score highest, lowest and 0.
    unread: tuple[int, int, int] = (0, 0, 0)
    # Otherwise: each overstatement or taint other than 0, with its chance.
    errors: tuple[tuple[float, float], ...] = ()

    @property
    def random(self) -> bool:
        return self.stratum.polling or any(chance < 1 for _, chance in self.errors)


def outlooks(strata: Sequence[Evidence], error_rate: float) -> list[Outlook]:
    """The outlook of each stratum of one assertion."""
    polled = [s for s in strata if s.polling]
    compared = [s for s in strata if not s.polling and s.batch_bound is None]
    doubt, rates = _doubt(polled), _error_rates(compared)

    def outlook(stratum: Evidence) -> Outlook:
        if stratum.polling:
            return Outlook(stratum, _unread(stratum, max(doubt, _doubt([stratum])), error_rate))
        if stratum.batch_bound is not None:
            errors = [(_taint(stratum, error_rate), 1.0)]
        elif stratum.counted is not None:
            errors = [(2.0, stratum.counted / (2 * stratum.ballots or 1))]
        else:
            small, large = map(max, rates, _error_rates([stratum]))
            errors = [(_one_vote(stratum), min(max(error_rate, small), 1 - large)), (2.0, large)]
        return Outlook(stratum, errors=tuple(error for error in errors if min(error) > 0))

    return [outlook(stratum) for stratum in strata]


def _one_vote(stratum: Evidence) -> float:
    return max(stratum.highest, -stratum.lowest)


def _error_rates(strata: Sequence[Evidence]) -> tuple[float, float]:
    """The least rates of net one- and two-vote overstatements that the samples allow.

    The square root of a Poisson count has a standard error of 1/2.
    """
    draws = [run for stratum in strata for run in stratum.draws if run.times]
    drawn = sum(run.times for run in draws) or 1

    def least_rate(two_vote: bool) -> float:
        runs = [run for run in draws if run.value and (abs(run.value) > 2 - 1e-9) == two_vote]
        net = max(0.0, sum(math.copysign(run.times, run.value) for run in runs))
        return max(0.0, math.sqrt(net) - _STANDARD_ERRORS / 2) ** 2 / drawn

    return least_rate(False), least_rate(True)


def _taint(stratum: Evidence, error_rate: float) -> float:
    """Errors spread evenly over large batches give every batch about the same taint."""
    if stratum.scale <= 0:
        return 0.0
    if stratum.counted is not None:
        return min(1.0, stratum.counted / stratum.scale)
    taint = error_rate * _one_vote(stratum) * stratum.ballots / stratum.scale
    if (drawn := stratum.drawn) > 1:
        mean = sum(run.value * run.times for run in stratum.draws) / drawn
        squares = sum((run.value - mean) ** 2 * run.times for run in stratum.draws)
        taint = max(taint, mean - _STANDARD_ERRORS * math.sqrt(squares / drawn / (drawn - 1)))
    return min(1.0, taint)


def _doubt(strata: Sequence[Evidence]) -> float:
    """How far to move from the report (0) to the samples (1)."""
    shortfall = variance = 0.0
    for stratum in strata:
        if drawn := stratum.drawn:
            found = sum(run.value * run.times for run in stratum.draws) / drawn
            shortfall += stratum.margin - stratum.ballots * found
            unread = stratum.ballots - drawn
            variance += stratum.ballots * unread * score_variance(stratum) / drawn
    allowed = _STANDARD_ERRORS * math.sqrt(max(variance, 0.0))
    return 1 - allowed / shortfall if shortfall > allowed else 0.0


def _unread(stratum: Evidence, doubt: float, error_rate: float) -> tuple[int, int, int]:
    left = stratum.ballots - stratum.drawn
    if left <= 0:
        return 0, 0, 0
    reported = _reported_unread(stratum)
    winner, loser, other = (
        left * ((1 - doubt) * count / sum(reported) + doubt * seen / (stratum.drawn or 1))
        for count, seen in zip(reported, stratum.tally, strict=True)
    )
    lost = error_rate * _one_vote(stratum) * left
    if stratum.counted is not None:
        found = sum(run.value * run.times for run in stratum.draws)
        expected = found + winner * stratum.highest + loser * stratum.lowest
        lost = expected - (stratum.margin - stratum.counted)
    # A kind of ballot that was not reported would end the SPRT, so errors go to one that was.
    if stratum.loser or stratum.counted is not None:
        moved = min(winner, max(-loser, lost / 2))
        winner, loser = winner - moved, loser + moved
    elif other:
        winner -= min(winner, lost / stratum.highest)
    whole_winner = round(winner)
    whole_loser = min(round(loser), left - whole_winner)
    return whole_winner, whole_loser, left - whole_winner - whole_loser


def _reported_unread(stratum: Evidence) -> list[int]:
    """The report less the sample. The least overlap has the noisiest samples, so it is assumed."""
    both = allowed_overlaps(stratum).start
    if stratum.overlapping and stratum.drawn and possible_overlaps(stratum):
        both = Alternative(stratum).likeliest_overlap()
    winner, loser = stratum.winner - both, stratum.loser - both
    counts = winner, loser, stratum.ballots - winner - loser
    return [max(0, count - seen) for count, seen in zip(counts, stratum.tally, strict=True)]
