"""A contest that is all in Kaplan-Markov strata sampled by style, in closed form.

A state has hundreds, too many to simulate. If each stratum has at least r draws a card, the clean
draws give at least as much evidence as rN draws from one stratum of all N cards, and an error
costs the same wherever it is found. Under Tippett's function each stratum must reach the level by
itself, and the draws go by the square root of its cards.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count

import numpy as np
from scipy.special import pdtr

from suite_ledger.election.inputs import Method
from suite_ledger.planning.arrays import Array
from suite_ledger.planning.assumptions import beyond_known, outlooks
from suite_ledger.planning.goals import Goal
from suite_ledger.planning.simulation import level_to_reach
from suite_ledger.risk.combine import margin_to_overturn
from suite_ledger.risk.curves import log_one_minus

# Rounding must never promise a finish that the exact risk denies.
_CAUTION = 1e-6
_MOST_SUMS = 2000
_TOO_RARE = 1e-6


def can_be_pooled(goals: Sequence[Goal]) -> bool:
    strata = [stratum for goal in goals for stratum in goal.strata.values()]
    plain = all(each.test == "kaplan-markov" and each.counted is None for each in strata)
    return plain and len({each.gamma for each in strata}) == 1 and strata[0].gamma > 1


class Pooled:
    """One assertion. Arrays have an item for each of its strata that has cards."""

    def __init__(self, goal: Goal, method: Method, error_rate: float) -> None:
        every = list(goal.strata.values())
        pairs = [
            (outlook, goal.known_errors.get(index, {}))
            for index, outlook in zip(goal.strata, outlooks(goal, error_rate), strict=True)
            if outlook.stratum.ballots
        ]
        self._strata = [outlook.stratum for outlook, _ in pairs]
        self.method = method if len(every) > 1 or method == "product" else "fisher"
        self.margin = margin_to_overturn(every)
        self.cards = np.array([each.ballots for each in self._strata], float)
        self.drawn = np.array([each.drawn for each in self._strata], float)
        self.largest_bet = 1 / (2 * every[0].gamma)
        self._level = _CAUTION - level_to_reach(goal.risk_limit, len(every), self.method)
        self._lost = np.array([self._lost_so_far(index) for index in range(len(pairs))])
        self._rates: dict[float, Array] = defaultdict(lambda: np.zeros(len(pairs)))
        # How many cards are expected to have each error, beyond those that are known to.
        self._misread: dict[float, Array] = defaultdict(lambda: np.zeros(len(pairs)))
        for index, (outlook, known) in enumerate(pairs):
            unknown = beyond_known(outlook.stratum, dict(outlook.errors), known)
            for value, chance in (error for error in outlook.errors if error[0] > 0):
                self._rates[value][index] = -log_one_minus(min(chance, 0.999))
                self._misread[value][index] = unknown.get(value, 0.0) * self.cards[index]

    def _lost_so_far(self, index: int) -> float:
        bets = self.method == "product"
        lost = -sum(
            run.times * log_one_minus((run.bet if bets else self.largest_bet) * run.value)
            for run in self._strata[index].draws
        )
        # One stratum's good luck is worth nothing to another where P is capped at 1.
        return lost if bets or len(self._strata) == 1 else max(0.0, lost)

    @property
    def usual_loss(self) -> float:
        """What the commonest error costs, of ln P. It is 0 if none is expected."""
        usual = max(self._rates, key=lambda value: self._rates[value] @ self.cards, default=0.0)
        return -log_one_minus(self.largest_bet * usual)

    def needed(self, spare: float) -> Array:
        """Each stratum's draws in all, at the largest bet, to finish with ln P to `spare`."""
        if self.method == "tippett":
            levels = self._level + self._lost
            shares = np.sqrt(self.cards * levels)
            hidden = shares.sum() + spare * np.sqrt(self.cards / levels).max()
            return np.asarray(np.ceil(shares * hidden / (self.largest_bet * self.margin)))
        gain = self._clean(np.array([self.largest_bet]), np.ones((1, len(self.cards))) * self.cards)
        rate = max(0.0, self._level + float(self._lost.sum()) + spare) / gain
        return np.asarray(np.ceil(self.cards * rate))

    def steps_needed(self, spare: float, first: "Wager | None", step: "Wager") -> float:
        """Under the product method: after what is drawn, and the first block if it is not."""
        short = spare - self._slack_of_bets([first] if first else [])
        gain = self._clean(step[1][None], step[0][None])
        return max(0, math.ceil(short / gain)) if gain > 0 else math.inf if short > 0 else 0

    def _clean(self, bets: Array, draws: Array) -> float:
        """The least that clean draws take off ln P. The arrays have a row for each group."""
        cards = self.cards.sum()
        bets = np.broadcast_to(bets.reshape(len(bets), -1), draws.shape)
        if self.method == "product" and len(self.cards) > 1:
            return float(((bets * draws).sum(0) / self.cards).min() * self.margin)
        rates = (draws / self.cards).min(1)
        return float(-cards * rates @ np.log1p(-bets[:, 0] * self.margin / cards))

    def _slack_of_bets(self, wagers: Sequence["Wager"]) -> float:
        groups = list(wagers)
        for index, stratum in enumerate(self._strata):
            by_bet: dict[float, int] = defaultdict(int)
            for run in stratum.draws:
                by_bet[run.bet] += run.times
            only = np.arange(len(self.cards)) == index
            groups += ((only * float(times), only * bet) for bet, times in by_bet.items())
        draws, bets = map(np.array, zip(*groups, strict=True)) if groups else (None, None)
        gained = 0.0 if draws is None or bets is None else self._clean(bets, draws)
        return gained - self._level - float(self._lost.sum())

    def failure(self, further: Array) -> float:
        """The chance that it is still open after these further draws, at the largest bet."""
        draws = self.drawn + further
        if self.method == "product":
            bets = (
                self.largest_bet
                * (further / self.cards).min()
                * self.cards
                / np.maximum(further, 1)
            )
            return self.failure_of_bets([(further, bets)])
        if self.method == "tippett":
            each = self.cards / np.maximum(draws, 1e-9) / self.largest_bet
            slack = (self.margin - each @ (self._level + self._lost)) / each.max()
        else:
            gained = self._clean(np.array([self.largest_bet]), draws[None])
            slack = gained - self._level - self._lost.sum()
        return self._failure(float(slack), further, self.largest_bet)

    def failure_of_bets(self, wagers: Sequence["Wager"]) -> float:
        further = sum((draws for draws, _ in wagers), np.zeros(len(self.cards)))
        bet = max((float(bets.max()) for _, bets in wagers), default=0.0)
        return self._failure(self._slack_of_bets(wagers), further, bet)

    def _failure(self, slack: float, further: Array, bet: float) -> float:
        expected: dict[float, float] = defaultdict(float)
        for value, rates in self._rates.items():
            loss, draws = -log_one_minus(bet * value), float(rates @ further)
            for times, cards in _drawn_again(self._misread[value], further / self.cards):
                expected[times * loss] += cards
                draws -= times * cards
            expected[loss] += max(0.0, draws)
        return chance_of_losing_more(slack + _CAUTION / 2, expected)


def _drawn_again(misread: Array, draws_a_card: Array) -> Iterator[tuple[int, float]]:
    """How many misread cards to expect twice, three times and so on. Each time costs again."""
    cards = misread * np.exp(-draws_a_card) * draws_a_card
    for times in count(2):
        cards = cards * draws_a_card / times
        if (mean := float(cards.sum())) < _TOO_RARE and times > draws_a_card.max():
            return
        yield times, mean


# Draws by stratum, with their bets.
Wager = tuple[Array, Array]


def chance_of_losing_more(slack: float, expected: Mapping[float, float]) -> float:
    """`expected` has the mean of a Poisson number of errors, by what each of them costs."""
    kinds = sorted(((mean, loss) for loss, mean in expected.items() if mean and loss), reverse=True)
    if slack < 0 or not kinds:
        return float(slack < 0)
    lost: Array = np.zeros(1)
    chances: Array = np.ones(1)
    for mean, loss in kinds[1:]:
        errors = np.arange(1 + int(min(slack / loss, mean + 8 * math.sqrt(mean) + 8)))
        lost = np.add.outer(lost, errors * loss).ravel()
        chances = np.outer(chances, np.diff(pdtr(errors, mean), prepend=0.0)).ravel()
        lost, chances = lost[lost <= slack], chances[lost <= slack]
        if len(lost) > _MOST_SUMS:
            bins = np.ceil(lost / slack * _MOST_SUMS).astype(int)
            chances = np.bincount(bins, chances).astype(float)
            lost = np.arange(len(chances), dtype=float) * (slack / _MOST_SUMS)
    mean, loss = kinds[0]
    return max(0.0, 1 - float(chances @ pdtr(np.maximum(slack - lost, 0) // loss, mean)))
