"""Sharing a round's chance, and its cards, between the contests."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from suite_ledger.planning.styled.ladders import Rung
from suite_ledger.planning.styled.pulls import Demand, Pulls, cover

# Reading one more contest on a card in hand, beside fetching a card.
_ANSWER = 0.05
_PRICE_STEP = 1.15


class Offer(NamedTuple):
    rung: Rung
    demand: Demand

    @property
    def log_chance(self) -> float:
        return math.log(max(1 - self.rung.failure, 1e-30))

    @property
    def draws(self) -> int:
        return sum(self.rung.sizes.values())


def allot(ladders: Mapping[str, Sequence[Offer]], pulls: Pulls, chance: float) -> dict[str, Offer]:
    """Each contest starts on its lowest rung, and those climb first that buy chance most cheaply.

    It ends when all finish together with this `chance`. Errors that fall on several contests at
    once only make that likelier than the product of their own chances.
    """
    at, rates = dict.fromkeys(ladders, 0), pulls.so_far.copy()
    for ladder in ladders.values():
        cover(rates, ladder[0].demand)
    short = math.log(chance) - sum(ladder[0].log_chance for ladder in ladders.values())
    # In cards, for each unit of the logarithm of the chance.
    price = _ANSWER
    while short > 0 and price < 1e12:
        for name, ladder in ladders.items():
            now = ladder[at[name]]
            for index in range(at[name] + 1, len(ladder)):
                offer = ladder[index]
                # Chance beyond what was asked for is worth nothing.
                worth = price * min(short, gain := offer.log_chance - now.log_chance)
                if short <= 0 or (answers := _ANSWER * (offer.draws - now.draws)) > worth:
                    continue
                if pulls.added(rates, offer.demand) <= worth - answers:
                    cover(rates, offer.demand)
                    at[name], short = index, short - gain
                    break
        price *= _PRICE_STEP
    return {name: ladder[at[name]] for name, ladder in ladders.items()}


def within(budget: float, chosen: Mapping[str, Offer], pulls: Pulls) -> set[str]:
    """As many of the contests as fit, taking each time the one that adds the fewest cards."""
    fitting = set()
    for name, cards in in_order(chosen, pulls, dearest=False):
        if (budget := budget - cards) < 0:
            break
        fitting.add(name)
    return fitting


def in_order(
    chosen: Mapping[str, Offer], pulls: Pulls, dearest: bool
) -> Iterator[tuple[str, float]]:
    """Each contest with the cards that it adds to those before it, the most or the fewest first."""
    if not (names := list(chosen)):
        return
    demands = [offer.demand for offer in chosen.values()]
    owners = np.repeat(np.arange(len(names)), [len(each.lots) for each in demands])
    lots = np.concatenate([each.lots for each in demands])
    missed = np.exp(-np.concatenate([each.after for each in demands]))
    unpulled, left = np.exp(-pulls.so_far), np.ones(len(names), bool)
    for _ in names:
        more = np.maximum(unpulled[lots] - missed, 0)
        cards = np.bincount(owners, more * pulls.papers[lots], len(names))
        best = int(np.where(left, -cards if dearest else cards, np.inf).argmin())
        yield names[best], float(cards[best])
        own, left[best] = owners == best, False
        unpulled[lots[own]] = np.minimum(unpulled[lots[own]], missed[own])
        keep = ~own & (more > 0)
        owners, lots, missed = owners[keep], lots[keep], missed[keep]
