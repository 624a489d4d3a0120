"""The product method's bets, chosen so that no stratum is a better place to hide an error."""

from collections.abc import Sequence

from suite_ledger.risk.bets import largest_bet
from suite_ledger.risk.evidence import Evidence


def steepest_slope(strata: Sequence[Evidence], sizes: Sequence[int]) -> float:
    """The largest slope n b / N that every sampled stratum can match."""
    slopes = (
        size * min(largest_bet(stratum), 1.0) / stratum.scale
        for stratum, size in zip(strata, sizes, strict=True)
        if size and stratum.scale > 0
    )
    return min(slopes, default=0.0)


def equal_slope_bets(
    strata: Sequence[Evidence], sizes: Sequence[int], slope: float
) -> tuple[float, ...]:
    """The bets b for which n b / N (for batches, n b / (V U)) is `slope` in every stratum."""
    return tuple(
        min(max(0.0, slope * stratum.scale / size), largest_bet(stratum)) if size else 0.0
        for stratum, size in zip(strata, sizes, strict=True)
    )


def score_variance(stratum: Evidence) -> float:
    """The variance of a ballot's score if the report is right; with overlap, the most it can be."""
    if not stratum.ballots:
        return 0.0
    both = max(0, stratum.winner + stratum.loser - stratum.ballots)
    winner, loser = stratum.winner - both, stratum.loser - both
    squares = winner * stratum.highest**2 + loser * stratum.lowest**2
    return max(0.0, squares / stratum.ballots - stratum.mean_score**2)


def one_round_bets(strata: Sequence[Evidence]) -> tuple[float, ...]:
    """Equal-slope bets that depend only on the report and on how many ballots were drawn.

    The slope maximises  slope V - slope^2 sum(N^2 variance / n) / 2,  the expected evidence if
    the report is right. The bets are valid only if the sizes were fixed before the seed.
    """
    sizes = [stratum.drawn for stratum in strata]
    noise = sum(s.ballots**2 * score_variance(s) / s.drawn for s in strata if s.polling and s.drawn)
    slope = steepest_slope(strata, sizes)
    if noise > 0:
        slope = min(slope, sum(stratum.margin for stratum in strata) / noise)
    return equal_slope_bets(strata, sizes, slope)
