"""The next round of an audit that samples by style."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from suite_ledger.audit import contest_runs
from suite_ledger.audit import events as ev
from suite_ledger.audit.state import AuditState
from suite_ledger.audit.steps import style_rounds
from suite_ledger.election.contests import Contest
from suite_ledger.election.inputs import Method
from suite_ledger.planning import targets
from suite_ledger.planning.arrays import Array
from suite_ledger.planning.styled.allotment import Offer, allot, in_order, within
from suite_ledger.planning.styled.ladders import Climb, OwnBlock, Rung
from suite_ledger.planning.styled.pulls import Pulls, cover
from suite_ledger.planning.workloads import (
    CHANCE,
    ERROR_RATE,
    REVIEWED,
    ContestWork,
    Plan,
    Workload,
)
from suite_ledger.views.tasks import ballots_to_count

# Of the chance of failing: for the hardest contest that must be simulated, and for all the others.
_HARDEST_SHARE, _OTHERS_SHARE = 0.6, 0.25
# A sample that pulls this much of a contest's cards is hardly less work than reading them all.
_NEARLY_ALL = 0.8


class Request(NamedTuple):
    """What the official asked of the plan."""

    chance: float | None = None
    error_rate: float | None = None
    missing_rate: float = 0.0
    # Only these contests, and no more than this many cards.
    contests: Collection[str] = ()
    budget: int | None = None


class Round(NamedTuple):
    """What `style_rounds` opens: `blocks` under the product method, and otherwise the others."""

    sizes: dict[str, int]
    runs: ev.Runs
    blocks: dict[str, int]


class StylePlanner:
    def __init__(self, state: AuditState, request: Request) -> None:
        self._state, self._election, self._request = state, state.election, request
        self._chance = request.chance or CHANCE
        self._error_rate = ERROR_RATE if request.error_rate is None else request.error_rate
        self._method = state.election.inputs.method
        self._frames = targets.frames_of(state, self._method)
        self._pulls = Pulls(state, self._frames)
        self._climbs: dict[str, Climb] = {}
        wanted = request.contests
        self._open = [c for c in state.contests_standing("open") if not wanted or c.name in wanted]

    def _climb(self, contest: Contest) -> Climb:
        if contest.name not in self._climbs:
            climb = Climb(
                self._state, contest, self._frames, self._error_rate, self._request.missing_rate
            )
            self._climbs[contest.name] = climb
        return self._climbs[contest.name]

    @cached_property
    def _logged(self) -> ev.BlocksPlanned | None:
        """Until the seed, blocks can be made again for other assumptions."""
        asked = self._request[:3] != (None, None, 0)
        return None if asked and self._state.seed is None else self._state.blocks

    def _ladders(self, method: Method, logged: ev.BlocksPlanned | None) -> dict[str, list[Offer]]:
        """Of the contests that a sample can finish."""
        climbs = list(map(self._climb, self._open))
        found = {c.contest.name: c.ladder(method, logged) for c in climbs if c.is_pooled}
        found = {
            name: rungs
            for name, rungs in found.items()
            if rungs and rungs[-1].failure < 1 - self._chance
        }
        others = sorted((c for c in climbs if not c.is_pooled), key=lambda c: -c.hardness)
        shares = [_HARDEST_SHARE if found or others[1:] else 1.0]
        for number, climb in enumerate(others):
            share = shares[0] if shares else _OTHERS_SHARE / max(1, len(others) - 1)
            # One that cannot have its share may still have the chance by itself.
            for chance in dict.fromkeys((self._chance**share, self._chance)):
                if rungs := climb.simulated(method, logged, chance):
                    found[others[number].contest.name], shares = rungs, []
                    break
        return {
            c.name: [Offer(rung, self._pulls.demand(c, rung.sizes)) for rung in found[c.name]]
            for c in self._open
            if c.name in found
        }

    def _choose(
        self, method: Method, logged: ev.BlocksPlanned | None
    ) -> tuple[dict[str, Offer], dict[str, Offer]]:
        """The contests that are drawn for, and those that the budget leaves out."""
        chosen = allot(self._ladders(method, logged), self._pulls, self._chance)
        budget = self._request.budget
        fitting = chosen.keys() if budget is None else within(budget, chosen, self._pulls)
        return (
            {name: offer for name, offer in chosen.items() if name in fitting},
            {name: offer for name, offer in chosen.items() if name not in fitting},
        )

    def round(self) -> Round | None:
        """None if nothing that is open can be finished, or fits."""
        chosen, _ = self._choose(self._method, self._logged)
        if not chosen:
            return None
        rungs = {name: offer.rung for name, offer in chosen.items()}
        if self._method != "product":
            by_style = self._election.is_by_style
            runs = {n: {s: d for s, d in r.sizes.items() if by_style(s)} for n, r in rungs.items()}
            return Round(self._shared_sizes(rungs), runs, {})
        return Round({}, {}, {name: self._further_blocks(name, rungs[name]) for name in rungs})

    def _further_blocks(self, name: str, rung: Rung) -> int:
        contest = self._election.contests[name]
        have = style_rounds.lengths(self._state, contest)
        return max(0, rung.blocks - contest_runs.whole_blocks(self._state, contest, have))

    def _shared_sizes(self, rungs: Mapping[str, Rung]) -> dict[str, int]:
        if self._state.round and self._state.blocks:
            blocks = {name: self._further_blocks(name, rung) for name, rung in rungs.items()}
            return style_rounds.sizes_of_blocks(self._state, blocks)[0]
        sizes = dict.fromkeys(self._election.strata, 0)
        for name, draws in (item for rung in rungs.values() for item in rung.sizes.items()):
            sizes[name] = 0 if self._election.is_by_style(name) else max(sizes[name], draws)
        return sizes

    def plan(self) -> Plan:
        own = self.workload(self._method, self._logged)
        others = tuple(self._others(own)) if self._open and self._state.seed is None else ()
        usual = "fisher" if own.method == "product" else "product"
        known = targets.known_errors(self._election).values()
        dear = (
            c for c in own.contests if c.plan == "no sample" or c.cards > _NEARLY_ALL * c.hand_count
        )
        return Plan(
            **vars(own),
            error_rate=self._error_rate,
            hand_count=targets.ballots_to_count(self._state, self._open),
            pure_polling=None,
            pure_comparison=self._uniform(own),
            alternative=next((each for each in others if each.method == usual), None),
            alternatives=others,
            better_counted=tuple(each.name for each in dear),
            missing_rate=self._request.missing_rate,
            records_without_paper=sum(each.phantoms for each in known),
            ballots_without_records=sum(each.unrecorded for each in known),
        )

    def _others(self, own: Workload) -> Iterator[Workload]:
        methods: list[Method] = ["fisher", "tippett", "product"]
        # With one stratum, Tippett's function is Fisher's.
        if len(self._election.strata) == 1:
            methods = ["fisher" if own.method == "product" else "product"]
        return (self.workload(method, None) for method in methods if method != own.method)

    def _uniform(self, own: Workload) -> int | None:
        """The draws of one sample of all ballots that gives every contest as many."""
        rates = (
            each.draws / self._election.ballots_in[each.name]
            for each in own.contests
            if each.plan == "sample"
        )
        return math.ceil(max(rates, default=0) * sum(self._election.sizes.values())) or None

    def workload(self, method: Method, logged: ev.BlocksPlanned | None) -> Workload:
        chosen, left_out = self._choose(method, logged)
        contests, reviewed = tuple(self._contests(chosen, left_out)), REVIEWED[method]
        if self._open and not chosen:
            counted = not left_out
            return Workload(
                method, None, 0.0, None, 0.0, {}, counted, peer_reviewed=reviewed, contests=contests
            )
        shared = self._shared_sizes({name: offer.rung for name, offer in chosen.items()})
        pulled = self._by_jurisdiction(chosen, shared)
        to_count = sum(each.hand_count for each in contests if each.plan == "sample")
        skipped = (contest_runs.skipped(self._state, contest) for contest in self._open)
        return Workload(
            method,
            shared | self._pulls.tickets([offer.demand for offer in chosen.values()]),
            math.exp(sum(offer.log_chance for offer in chosen.values())),
            None,
            round(sum(pulled.values()), 1),
            {name: round(cards, 1) for name, cards in pulled.items()},
            bool(chosen) and sum(offer.draws for offer in chosen.values()) >= to_count,
            peer_reviewed=reviewed,
            read_again=max((sum(each.values()) for each in skipped), default=0),
            contests=contests,
        )

    def _by_jurisdiction(
        self, chosen: Mapping[str, Offer], shared: Mapping[str, int]
    ) -> dict[str, float]:
        pulled = targets.expected_pulls(self._state, self._frames, shared)
        rates = self._pulls.so_far.copy()
        for offer in chosen.values():
            cover(rates, offer.demand)
        cards = self._pulls.by_lot(rates)
        for stratum in filter(self._election.is_by_style, self._election.strata):
            deck = self._election.deck(stratum)
            sums = np.bincount(deck.pile_of, cards[self._pulls.spans[stratum]], len(deck.piles))
            for name, more in zip(deck.piles, sums.tolist(), strict=True):
                pulled[name] += more
        return pulled

    def _contests(
        self, chosen: Mapping[str, Offer], left_out: Mapping[str, Offer]
    ) -> Iterator[ContestWork]:
        def counted(name: str) -> int:
            contest = self._election.contests[name]
            return ballots_to_count(self._state, contest, contest.strata)

        def figures(offer: Offer) -> tuple[int, dict[str, int], float, float]:
            alone = round(self._pulls.alone(offer.demand), 1)
            return offer.draws, offer.rung.sizes, 1 - offer.rung.failure, alone

        rates = self._pulls.so_far.copy()
        for name, adds in in_order(chosen, self._pulls, dearest=True):
            cover(rates, chosen[name].demand)
            yield ContestWork(name, "sample", *figures(chosen[name]), round(adds, 1), counted(name))
        beyond = {name: self._pulls.added(rates, offer.demand) for name, offer in left_out.items()}
        for name in sorted(beyond, key=beyond.__getitem__):
            adds = round(beyond[name], 1)
            yield ContestWork(name, "over budget", *figures(left_out[name]), adds, counted(name))
        for name in (c.name for c in self._open if c.name not in chosen and c.name not in left_out):
            yield ContestWork(name, "no sample", 0, {}, 0.0, 0.0, 0.0, counted(name))

    def blocks(self) -> ev.BlocksPlanned:
        """Each sampled contest's own first block and step."""
        chosen = allot(self._ladders("product", None), self._pulls, self._chance)
        rates = self._pulls.so_far.copy()
        for offer in chosen.values():
            cover(rates, offer.demand)
        pairs = {}
        for contest in self._state.sampled_contests:
            climb = self._climb(contest)
            if contest.name in chosen:
                offer = chosen[contest.name]
                first = offer.rung.sizes
                parts = 8 if len(first) == 1 else 4
                step = {name: math.ceil(draws / parts) for name, draws in first.items()}
                pairs[contest.name] = offer.rung.planned or (
                    climb.block_of(first),
                    climb.block_of(step),
                )
            else:
                step = self._small_step(climb, rates)
                pairs[contest.name] = climb.block_of({}), climb.block_of(step)
        first_block, step_block = (_as_logged({n: p[i] for n, p in pairs.items()}) for i in (0, 1))
        return ev.BlocksPlanned(first=first_block, step=step_block)

    def _small_step(self, climb: Climb, rates: Array) -> dict[str, int]:
        """For a contest that sizes nothing: a few such steps fit in what the others pull."""
        frames = dict(zip(self._election.strata, self._frames, strict=True))
        scales = {
            name: 0 if frames[name].closed else cards / frames[name].ballots_per_draw
            for name, cards in climb.cards.items()
        }
        lots = self._pulls.demand(climb.contest, dict.fromkeys(scales, 0)).lots
        papers = self._pulls.papers[lots]
        rate = float(papers @ rates[lots] / (papers.sum() or 1)) / 8
        if climb.contest.targeted:
            rate = 0.1
        elif len(scales) == 1 and climb.is_pooled:
            rate = 0
        return {
            n: min(max(1, int(rate * s)), climb.cards[n]) if s else 0 for n, s in scales.items()
        }


def _as_logged(blocks: Mapping[str, OwnBlock]) -> ev.Block:
    def bets(rows: Sequence[Mapping[str, float]]) -> tuple[dict[str, str], ...]:
        return tuple({name: repr(float(bet)) for name, bet in row.items()} for row in rows)

    return ev.Block(
        sizes={},
        bets={name: bets(block.bets) for name, block in blocks.items()},
        runs={name: block.sizes for name, block in blocks.items()},
    )
