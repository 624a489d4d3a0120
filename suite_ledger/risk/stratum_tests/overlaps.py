"""How many ballots may show both winner and loser, and whether any number fits a polling sample."""

from suite_ledger.risk.evidence import Evidence


def allowed_overlaps(stratum: Evidence) -> range:
    """Every k that the reported totals allow."""
    most = min(stratum.winner, stratum.loser) if stratum.overlapping else 0
    return range(max(0, stratum.winner + stratum.loser - stratum.ballots), most + 1)


def possible_overlaps(stratum: Evidence) -> range:
    """Every allowed k under which the sample could have been drawn."""
    winner, loser, other = stratum.tally
    allowed = allowed_overlaps(stratum)
    unexplained = other - (stratum.ballots - stratum.winner - stratum.loser)
    most = min(stratum.winner - winner, stratum.loser - loser, allowed.stop - 1)
    return range(max(allowed.start, -(-unexplained // 2)), most + 1)


def contradicts_report(stratum: Evidence) -> bool:
    """Whether this is a polling sample that is impossible under the counts that it expects."""
    return stratum.polling and stratum.drawn > 0 and not possible_overlaps(stratum.alternative)
