"""Where to stop. The adversary sees the draws coming, and knows what is on each card."""

from collections import Counter
from functools import cached_property
from itertools import accumulate
from math import log

from tests.adversary.game import BY_STEPS, Stop

MOST_DRAWS = 100
# How likely the report makes something that it does not mention.
_UNREPORTED = 0.01


class Foresight:
    """Guesses the best stop by a likelihood ratio. A poor guess only weakens the adversary."""

    def __init__(self, game, boards):
        self.boards, self.strata = boards, game.election.strata
        self.score = game.election.contest.score
        by_steps = game.election.method in BY_STEPS and game.state == "open"
        self.steps = game.steps(MOST_DRAWS) if by_steps else None

    @cached_property
    def last(self):
        if self.steps:
            return self.steps[-1]
        ballots = {name: sum(each.manifest.values()) for name, each in self.strata.items()}
        polled = {name: n for name, n in ballots.items() if self.strata[name].kind == "polling"}
        return Stop(dict.fromkeys(ballots, MOST_DRAWS // 2) | polled)

    @cached_property
    def last_but_one(self):
        if self.steps:
            return self.steps[-2:][0]
        return Stop({name: n - 1 for name, n in self.last.sizes.items()})

    def first_with(self, draws):
        if self.steps:
            return next(stop for stop in self.steps if min(stop.sizes.values()) >= draws)
        return Stop(dict.fromkeys(self.strata, draws))

    def best(self, game):
        """Every stratum gives at least one draw, so that none is left wholly unseen."""
        with game.copy() as ahead:
            if not ahead.draw_to(self.last):
                return self.last
            cards = {task.place: self.boards.fetch(task) for task in ahead.audit.tasks(done=True)}
            luck = {
                name: [0, *accumulate(self._luck(name, cards.get(at, [])) for at in places)]
                for name, places in ahead.draws().items()
            }
        if self.steps:
            stops = [stop for stop in self.steps if all(stop.sizes.values())] or self.steps
            return max(stops, key=lambda stop: sum(luck[s][n] for s, n in stop.sizes.items()))
        return Stop({name: path.index(max(path[1:]), 1) for name, path in luck.items()})

    def _luck(self, name, cards):
        reported, true = self._chances[name]
        seen = self._sight(name, cards)
        return log(reported.get(seen, _UNREPORTED) / true.get(seen, 1))

    def _sight(self, name, cards):
        """A polled card's score. Elsewhere, whether the cards were overstated."""
        found = sum(self.score(self.boards.see(card)) for card in cards)
        if self.strata[name].kind == "polling":
            return found
        return not cards or found < sum(self.score(card.reported) for card in cards)

    @cached_property
    def _chances(self):
        """By stratum, the chance of each sight as reported, and on paper."""
        chances = {}
        for name, stratum in self.strata.items():
            if stratum.kind == "polling":
                reported = [self.score(card.reported) for card in stratum.cards]
                true = [self.score(card.vote) for card in stratum.cards]
            else:
                whole = stratum.kind == "batch"
                units = stratum.paper.values() if whole else [[card] for card in stratum.cards]
                reported = [False]
                true = [
                    any(self.score(card.vote) < self.score(card.reported) for card in unit)
                    for unit in units
                ]
                # Where no card is misread, more clean draws are still better.
                true.append(True)
            chances[name] = _shares(reported), _shares(true)
        return chances


def _shares(sights):
    return {sight: n / len(sights) for sight, n in Counter(sights).items()}
