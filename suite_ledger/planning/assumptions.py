"""What the planner assumes the unread paper shows.

It believes the report, less the errors that the inputs show and the assumed error rate. A later
round follows an unlucky sample, so believing every sample outright would ask for far too many
ballots. It discounts the first few errors found, and believes a polled margin only as far as it is
more than two standard errors short.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from suite_ledger.planning.equal_slopes import score_variance
from suite_ledger.planning.goals import Errors, Goal
from suite_ledger.risk.evidence import Draws, Evidence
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
    # Comparison: the part of each chance that is a rate, and not cards known to have the error.
    rates: Errors = field(default_factory=dict)

    @property
    def random(self) -> bool:
        return self.stratum.polling or any(chance < 1 for _, chance in self.errors)


def outlooks(goal: Goal, error_rate: float) -> list[Outlook]:
    """The outlook of each stratum of one assertion."""
    strata = goal.strata
    compared = {
        index: (s, _with_missing(s, goal.known_errors.get(index, {}), goal.missing_rate))
        for index, s in strata.items()
        if not s.polling and s.batch_bound is None
    }
    polled = [s for s in strata.values() if s.polling]
    doubt, missing = _doubt(list(map(_read, polled))), max(goal.missing_rate, _missing_rate(polled))
    rates = _error_rates(list(compared.values()))

    def outlook(index: int, stratum: Evidence) -> Outlook:
        if stratum.polling:
            own = max(doubt, _doubt([_read(stratum)])), max(missing, _missing_rate([stratum]))
            return Outlook(stratum, _unread(stratum, *own, error_rate))
        assumed: Errors = {}
        if stratum.batch_bound is not None:
            errors = _taints(stratum, goal.batches.get(index, 0.0), error_rate, goal.missing_rate)
        elif stratum.counted is not None:
            errors = {2.0: stratum.counted / (2 * stratum.ballots or 1)}
        else:
            small, large = map(max, rates, _error_rates([compared[index]]))
            errors = _with_known(*compared[index], max(error_rate, small), large)
            if error_rate or goal.missing_rate:
                assumed = beyond_known(stratum, errors, goal.known_errors.get(index, {}))
        chances = tuple((e, p) for e, p in errors.items() if e and p > 0)
        return Outlook(stratum, errors=chances, rates=assumed)

    return [outlook(*item) for item in strata.items()]


def chances_with_replacement(
    stratum: Evidence, numbers: int, error_rate: float, missing_rate: float
) -> tuple[float, float]:
    """Providence: the chances of the highest and the lowest score, in a draw from `numbers`."""
    unreachable = stratum.off_margin / -stratum.lowest
    everything = max(numbers, stratum.ballots + stratum.phantoms) + unreachable - stratum.phantoms
    expected = stratum.drawn * stratum.phantoms / (everything or 1)
    missing = max(0.0, _persisting(stratum.doubtful_draws) - expected) / (stratum.drawn or 1)
    missing, read = max(missing, missing_rate), _read(stratum)
    reported = _reported_unread(replace(stratum, draws=()))
    winner, loser, _ = _believed(read, reported, _doubt([read]), missing, error_rate)
    reached = stratum.ballots / (everything or 1)
    return winner * reached, loser * reached + unreachable / (everything or 1)


def _one_vote(stratum: Evidence) -> float:
    return max(stratum.highest, -stratum.lowest)


def _persisting(found: float) -> float:
    """How many of the errors found are taken to show a rate: none of one, and all but 3 of many."""
    return max(0.0, found - 1) ** 2 / (max(0.0, found) + 1)


def _error_rates(strata: Sequence[tuple[Evidence, Errors]]) -> tuple[float, float]:
    """The rates of net one- and two-vote overstatements that the samples show beyond the known."""
    if not (drawn := sum(stratum.drawn for stratum, _ in strata if stratum.draws)):
        return 0.0, 0.0
    found, expected = [0.0, 0.0], [0.0, 0.0]
    for stratum, known in strata:
        each = stratum.drawn / (stratum.ballots or 1)
        seen = ((run.value, float(run.times)) for run in stratum.draws)
        for net, errors in (found, seen), (expected, ((e, n * each) for e, n in known.items())):
            for value, times in errors:
                net[abs(value) > 2 - 1e-9] += math.copysign(times, value) if value else 0
    small, large = (
        max(0.0, _persisting(net) - max(0.0, known)) / drawn
        for net, known in zip(found, expected, strict=True)
    )
    return small, large


def _with_missing(stratum: Evidence, known: Errors, missing_rate: float) -> Errors:
    """A missing card is overstated by all that its record scores above the lowest."""
    if not missing_rate:
        return known
    both = allowed_overlaps(stratum).start
    winner, other = (
        stratum.winner - both,
        stratum.ballots - stratum.winner - stratum.loser + 2 * both,
    )
    lost = {2.0: missing_rate * winner, -stratum.lowest: missing_rate * other}
    return {value: known.get(value, 0) + lost.get(value, 0) for value in (*known, *lost)}


def _with_known(stratum: Evidence, known: Errors, small: float, large: float) -> dict[float, float]:
    """The chance of each overstatement. Together they are at most 1."""
    chances: dict[float, float] = {}
    left = 1.0
    shown = ((value, cards / (stratum.ballots or 1)) for value, cards in known.items())
    for value, chance in (*shown, (2.0, large), (_one_vote(stratum), small)):
        chances[value] = chances.get(value, 0.0) + min(chance, left)
        left -= min(chance, left)
    return dict(sorted(chances.items()))


def beyond_known(stratum: Evidence, chances: Errors, known: Errors) -> Errors:
    rates = {e: p - known.get(e, 0) / (stratum.ballots or 1) for e, p in chances.items()}
    return {value: rate for value, rate in rates.items() if value and rate > 1e-12}


def _taints(
    stratum: Evidence, batches: float, error_rate: float, missing_rate: float
) -> dict[float, float]:
    """One taint and its chance, with the mean and variance of errors that fall at random.

    With no number of `batches`, they are taken to be so large that all have the same taint.
    """
    if stratum.scale <= 0:
        return {}
    if stratum.counted is not None:
        return {min(1.0, max(0.0, stratum.counted / stratum.scale)): 1.0}
    misread = error_rate * _one_vote(stratum) * stratum.ballots
    lost = missing_rate * (stratum.margin - stratum.lowest * stratum.ballots)
    mean = (misread + lost) / stratum.scale
    lump = (
        (misread * _one_vote(stratum) + 2 * lost) / (misread + lost or 1) * batches / stratum.scale
    )
    if (drawn := stratum.drawn) > 1:
        found = sum(run.value * run.times for run in stratum.draws) / drawn
        variance = sum((run.value - found) ** 2 * run.times for run in stratum.draws) / drawn
        # As many equal taints would have this mean and variance.
        tainted = drawn * found**2 / (found**2 + variance) if found > 0 else 0.0
        if tainted and (shown := found * _persisting(tainted) / tainted) > mean:
            mean, lump = shown, variance / found
    taint = min(1.0, mean + lump)
    return {taint: min(1.0, mean / taint)} if mean > 0 else {}


def _read(stratum: Evidence) -> Evidence:
    """A polling sample without its missing and disputed ballots."""
    if not stratum.doubtful_draws:
        return stratum
    winner, loser, other = stratum.tally
    loser -= stratum.doubtful_draws
    draws = Draws(stratum.highest, winner), Draws(stratum.lowest, loser), Draws(0.0, other)
    return replace(stratum, draws=draws, doubtful_draws=0)


def _missing_rate(strata: Sequence[Evidence]) -> float:
    doubtful = sum(stratum.doubtful_draws for stratum in strata)
    return _persisting(doubtful) / sum(stratum.drawn for stratum in strata) if doubtful else 0.0


def _doubt(strata: Sequence[Evidence]) -> float:
    """How far to move from the report (0) to the samples (1)."""
    shortfall = variance = 0.0
    for stratum in strata:
        if drawn := stratum.drawn:
            found = sum(run.value * run.times for run in stratum.draws) / drawn
            shortfall += stratum.margin - stratum.ballots * found
            unread = stratum.ballots - (0 if stratum.looks else drawn)
            variance += stratum.ballots * unread * score_variance(stratum) / drawn
    allowed = _STANDARD_ERRORS * math.sqrt(max(variance, 0.0))
    return 1 - allowed / shortfall if shortfall > allowed else 0.0


def _believed(
    read: Evidence, reported: Sequence[int], doubt: float, missing: float, error_rate: float
) -> tuple[float, float, float]:
    """The shares of further polled ballots that will score highest, lowest and 0."""
    winner, loser, other = (
        (1 - doubt) * count / (sum(reported) or 1) + doubt * seen / (read.drawn or 1)
        for count, seen in zip(reported, read.tally, strict=True)
    )
    lost = error_rate * _one_vote(read)
    # Without floors, a kind of ballot that was not reported would end the SPRT.
    if read.loser or read.floors[0]:
        moved = min(winner, lost / 2)
        winner, loser = winner - moved, loser + moved
    elif other:
        moved = min(winner, lost / read.highest)
        winner, other = winner - moved, other + moved
    return winner * (1 - missing), loser * (1 - missing) + missing, other * (1 - missing)


def _unread(
    stratum: Evidence, doubt: float, missing: float, error_rate: float
) -> tuple[int, int, int]:
    left = stratum.ballots - stratum.drawn
    if left <= 0:
        return 0, 0, 0
    read = _read(stratum)
    shares = _believed(read, _reported_unread(read), doubt, missing, error_rate)
    winner, loser, _ = (left * share for share in shares)
    if stratum.counted is not None:
        found = sum(run.value * run.times for run in stratum.draws)
        expected = found + winner * stratum.highest + loser * stratum.lowest
        moved = min(winner, max(-loser, (expected - (stratum.margin - stratum.counted)) / 2))
        winner, loser = winner - moved, loser + moved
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
