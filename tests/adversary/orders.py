"""Every way in which the draws from a tiny stratum can fall, with its exact chance.

The voting system reports all the cards of a comparison stratum alike, and all the batches of a
batch stratum. So two seeds differ only in which draws repeat, and in what paper the others reach.
"""

from collections import Counter
from fractions import Fraction
from itertools import permutations, product


def units(stratum):
    """What one draw can reach, as tuples of cards."""
    if stratum.kind == "batch":
        return [tuple(batch) for batch in stratum.paper.values()]
    return [(card,) for card in stratum.cards]


def repeats(draws):
    """Numbers the draws by their first appearance: c, a, c is 0, 1, 0."""
    firsts = list(dict.fromkeys(draws))
    return tuple(map(firsts.index, draws))


def orders(stratum, draws, can_run_out):
    """The chance of each pair: the draws' `repeats`, and the votes of each unit that they reach."""
    found = units(stratum)
    if can_run_out:
        samples = list(permutations(found, draws))
    elif (
        stratum.kind == "polling"
        or len({tuple(card.reported for card in unit) for unit in found}) == 1
    ):
        samples = list(product(found, repeat=draws))
    else:
        raise ValueError("the units must all be reported alike")
    tally = Counter((repeats(sample), _votes(dict.fromkeys(sample))) for sample in samples)
    return {order: Fraction(n, len(samples)) for order, n in tally.items()}


def _votes(found):
    return tuple(tuple(card.vote for card in unit) for unit in found)
