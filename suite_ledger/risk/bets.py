"""The limit on the product method's bets."""

import math

from suite_ledger.risk.evidence import GAMMA, Evidence


def largest_bet(stratum: Evidence) -> float:
    """1 / (gamma e_max): no draw can then take more than 1 / gamma of the stake.

    It is infinite in a polling stratum reported wholly for the loser, where no draw can lose.
    """
    gamma = stratum.gamma if stratum.test == "kaplan-markov" else GAMMA
    return 1 / (gamma * stratum.worst_draw) if stratum.worst_draw > 0 else math.inf
