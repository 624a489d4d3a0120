"""The adversary's best chance in a tiny election, with nothing sampled.

It knows the order of the draws, so it wins an order if any play does. A play is where to stop in
each stratum, which cards to lose or dispute, and which strata to count, with which cards lost. A
decision uses every draw so far and the latest readings, so one round stands for all the ways to
divide it into several, and a ledger is asked about each set of readings once.
"""

from contextlib import ExitStack
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import chain, combinations, count, product
from math import prod
from typing import NamedTuple

from suite_ledger import Place
from tests.adversary.boards import LOST, reading
from tests.adversary.elections import Election
from tests.adversary.game import BY_STEPS, Stop, committed
from tests.adversary.orders import orders, repeats


@dataclass(frozen=True)
class Tiny:
    name: str
    election: Election
    # The most draws from any stratum.
    draws: int
    # What may be said of a card instead of its vote.
    doubts: tuple = (LOST,)
    # Whether the truth is recorded and decided on first, and the doubts come as corrections.
    late: bool = False
    # Whether some strata may be counted while others are sampled.
    counts: bool = True


class Best(NamedTuple):
    # Of a confirmation by a sample, with or without counts of some strata.
    chance: Fraction
    wins_a_full_count: bool
    plays: int


def best_play(tiny):
    with ExitStack() as stack:
        start = stack.enter_context(committed(tiny.election))
        search = _Search(tiny, start, stack)
        return Best(search.chance(), search.wins_by_counting_all(), len(search.results))


class _Search:
    def __init__(self, tiny, start, stack):
        self.tiny, self.start, self.stack = tiny, start, stack
        self.strata, self.contest = tiny.election.strata, tiny.election.contest
        self.results, self._seeds, self._dice = {}, {}, count()
        self._drawn = cache(self._draw)
        if tiny.election.method in BY_STEPS:
            self.stops = [s for s in start.steps(tiny.draws) if max(s.sizes.values()) <= tiny.draws]
            if not self.stops:
                raise ValueError(f"the first block has more than {tiny.draws} draws in a stratum")
        else:
            sizes = product(*(range(self._most(each) + 1) for each in self.strata.values()))
            self.stops = [Stop(dict(zip(self.strata, each, strict=True))) for each in sizes][1:]

    def _most(self, stratum):
        polled = stratum.kind == "polling"
        return min(self.tiny.draws, len(stratum.cards)) if polled else self.tiny.draws

    def chance(self):
        sizes, runs_out = self.stops[-1].sizes.items(), self.tiny.election.can_run_out
        each = [orders(self.strata[s], n, runs_out(s)).items() for s, n in sizes]
        return sum(
            prod(chance for _, chance in together)
            for together in product(*each)
            if any(self._wins(*play) for play in self._plays([order for order, _ in together]))
        )

    def wins_by_counting_all(self):
        for counts in self._counts(self.strata):
            with self.start.copy() as game:
                self._count(game, counts)
                if self.results.setdefault(counts, game.won):
                    return True
        return False

    def _plays(self, order):
        names = list(self.strata)
        partial = [some for n in range(len(names)) for some in combinations(names, n)]
        for stop, counted in product(range(len(self.stops)), partial if self.tiny.counts else [()]):
            sizes, steps = self.stops[stop]
            # Without steps, a count takes the place of its stratum's draws.
            if steps is None and any(sizes[name] for name in counted):
                continue
            pattern = tuple(order[n][0][:size] for n, size in enumerate(sizes.values()))
            reached = (order[n][1][: len(set(draws))] for n, draws in enumerate(pattern))
            truth = tuple(chain(*reached))
            for told in product(*map(self._accounts, truth)):
                for counts in self._counts(counted):
                    yield stop, pattern, (truth, told) if self.tiny.late else (told,), counts

    def _accounts(self, votes):
        """All that can be said of some cards that are counted together, the truth first."""
        said = product(*((vote, *self.tiny.doubts) for vote in votes))
        return list(dict.fromkeys(tuple(sorted(each, key=str)) for each in said))

    def _counts(self, names):
        votes = {name: [card.vote for card in self.strata[name].cards] for name in names}
        return product(*([(name, said) for said in self._accounts(votes[name])] for name in names))

    def _wins(self, stop, pattern, tellings, counts):
        if (play := (stop, pattern, tellings, counts)) not in self.results:
            drawn, places = self._drawn(stop, pattern)
            with drawn.copy() as game:
                for told in tellings:
                    if game.state == "open":
                        pairs = zip(places, told, strict=True)
                        game.tell([reading(self.contest, *pair) for pair in pairs])
                if counts and not game.won:
                    self._count(game, counts)
                self.results[play] = game.won
        return self.results[play]

    def _count(self, game, counts):
        said = dict(counts)
        game.order_count(list(said))
        game.tell([reading(self.contest, Place(name, name), said[name]) for name in said])

    def _draw(self, stop, pattern):
        """A ledger with a round open whose draws repeat in this pattern, and their places."""
        game = self.stack.enter_context(self.start.copy())
        game.audit.seed(self._seed(pattern))
        game.draw_to(self.stops[stop])
        return game, [place for places in game.draws().values() for place in dict.fromkeys(places)]

    def _seed(self, pattern):
        while pattern not in self._seeds:
            with self.start.copy() as game:
                game.audit.seed(seed := str(next(self._dice)))
                if not game.draw_to(self.stops[-1]):
                    raise ValueError("the contest is not open to a sample")
                drawn = list(map(repeats, game.draws().values()))
            for stop in self.stops:
                pairs = zip(drawn, stop.sizes.values(), strict=True)
                self._seeds.setdefault(tuple(each[:size] for each, size in pairs), seed)
        return self._seeds[pattern]
