"""Plays a scenario with many seeds, and judges the wins by exact binomial bounds."""

import random
from typing import NamedTuple

from scipy.stats import binom, binomtest

from tests.adversary.boards import Boards
from tests.adversary.foresight import Foresight
from tests.adversary.game import Refused, committed
from tests.adversary.moves import Player


class Score(NamedTuple):
    wins: int
    audits: int
    refused: bool = False

    @property
    def interval(self):
        """Clopper and Pearson's, at 95%."""
        return binomtest(self.wins, self.audits).proportion_ci()

    def exceeds(self, limit, false_alarm):
        """Whether a chance of `limit` gives this many wins less often than `false_alarm`."""
        return bool(binom.sf(self.wins - 1, self.audits, limit) < false_alarm)


def play(scenario, audits, boards=Boards, false_alarm=None):
    """With `false_alarm`, stops once winning all the rest would not exceed the limit."""
    # Scenarios have seeds of their own, so their scores are independent and may be added.
    dice, wins = random.Random(scenario.name), 0
    try:
        with committed(scenario.election) as start:
            board = boards(scenario.election)
            player = Player(board, Foresight(start, board))
            for played in range(1, audits + 1):
                with start.copy() as game:
                    game.audit.seed(f"{dice.randrange(10**20):020}")
                    scenario.strategy(game, player)
                    wins += game.won
                at_best = Score(wins + audits - played, audits)
                if false_alarm and not at_best.exceeds(scenario.limit, false_alarm):
                    break
    except Refused:
        if not scenario.may_be_refused:
            raise
        return Score(0, audits, refused=True)
    return Score(wins, played)
