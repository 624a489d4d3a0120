"""Score the sample. Readings become numbers only here and, for counts of paper, in `counts`.

Doubt never helps the winner. A doubtful ballot's lowest score is used as evidence and never as
knowledge, and what no draw can reach comes off the margin at its worst. Format 1 did neither in
full, so its own decisions are replayed with `state.format` at 1, which leaves those parts out.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import groupby
from typing import TypeVar

from suite_ledger.audit import contest_runs, format_1, looks
from suite_ledger.audit.committed import Election
from suite_ledger.audit.counts import hand_count, pending, tainted, unplaced
from suite_ledger.audit.events import Drawn
from suite_ledger.audit.state import AuditState
from suite_ledger.election.assertions import Assertion
from suite_ledger.election.ballots import ABSENT, NO_CONSENSUS, NOT_FOUND, WRITE_IN, Place, Vote
from suite_ledger.election.contests import Contest
from suite_ledger.risk.evidence import Draws, Evidence

T = TypeVar("T")


def reported(election: Election, contest: Contest, assertion: Assertion, name: str) -> Evidence:
    """A stratum's reported votes, with no sample and nothing yet off the margin."""
    stratum = election.strata[name]
    winner, loser = election.sides(contest, assertion, name)
    batch_bound = None
    if stratum.kind == "batch":
        reach = election.reach(name, contest, assertion)
        factor = reach.factor if reach else election.margin(contest, assertion)
        batch_bound = float(factor * election.bounds(name).total)
    floored = stratum.kind == "polling" and election.format > 1
    return Evidence(
        stratum.test,
        election.population(contest, name),
        winner // assertion.unit,
        loser // assertion.unit,
        remainder=(winner % assertion.unit - loser % assertion.unit) / assertion.unit,
        highest=float(assertion.highest),
        lowest=float(assertion.lowest),
        overlapping=contest.votes_allowed > 1 or contest.ranked == "borda",
        gamma=float(stratum.gamma),
        batch_bound=batch_bound,
        floors=_floors(election, contest, assertion, stratum.ballots) if floored else (0, 0),
    )


def _floors(
    election: Election, contest: Contest, assertion: Assertion, ballots: int
) -> tuple[int, int]:
    """A floor of the share f costs about f of ln P a draw, where a margin m gains m^2 / 2."""
    diluted = election.margin(contest, assertion) / election.ballots_in[contest.name]
    least = max(1, math.floor(ballots * min(diluted**2 / 40, Fraction(1, 500))))
    # Every missing ballot counts as a write-in, and that assertion has evidence to spare.
    pooled = min(math.isqrt(ballots), ballots // 10) if assertion.loser == WRITE_IN else 0
    return least, max(least, pooled)


def as_scored(election: Election, contest: Contest, stratum: str, paper: Vote) -> Vote:
    """A card that was drawn for listing the contest, and that lacks it, is as bad as a lost one.

    Otherwise the system could hide the contest on some cards, and list it on as many others.
    """
    return NOT_FOUND if paper == ABSENT and election.has_bounds(contest, stratum) else paper


def gather(
    state: AuditState,
    contest: Contest,
    through_round: int,
    counted: Collection[str],
    without: Place | None = None,
) -> list[list[Evidence] | None]:
    """For each assertion, each stratum's evidence; None where the batch bounds do not cover it."""
    election = state.election
    runs = (
        contest_runs.runs_used(state, contest, through_round) if state.is_sampled(contest) else {}
    )
    if without:
        runs = {name: [d for d in run if d.place != without] for name, run in runs.items()}
    samples = [
        _Sample(state, contest, name, through_round, name in counted, runs.get(name, ()))
        for name in contest.strata
    ]
    batch_strata = [name for name in contest.strata if election.strata[name].kind == "batch"]
    return [
        [sample.evidence(index, assertion) for sample in samples]
        if len(counted) == len(contest.strata)
        or all(election.reach(name, contest, assertion) for name in batch_strata)
        else None
        for index, assertion in enumerate(election.outcomes[contest.name].assertions)
    ]


def net_margins(state: AuditState, contest: Contest) -> list[Fraction]:
    """Each assertion's V, less what has come off it so far."""
    election, counted = state.election, state.counted_strata(contest)
    samples = [_Sample(state, contest, name, 0, name in counted) for name in contest.strata]
    return [
        election.margin(contest, assertion)
        - sum(sample.off_margin(assertion) for sample in samples)
        for assertion in election.outcomes[contest.name].assertions
    ]


class _Sample:
    """What one stratum's paper has shown of one contest, ready for any of its assertions."""

    def __init__(
        self,
        state: AuditState,
        contest: Contest,
        name: str,
        through_round: int,
        counted: bool,
        draws: Sequence[Drawn] = (),
    ) -> None:
        self._state, self._contest, self._name, self._counted = state, contest, name, counted
        self._kind = state.election.strata[name].kind
        self._count = hand_count(state, contest, [name])
        self._absent = unplaced(state, contest, name) + pending(state, contest, name)
        self._draws = draws
        self._pairs = [] if self._kind == "batch" else self._runs(self._records_and_paper())
        self._overfull, self._unscored = self._excess(max(through_round, state.decided_round))
        self._hidden = (
            format_1.hidden_cards(state, name) if state.format > state.inputs_format else 0
        )

    def _excess(self, latest: int) -> tuple[list[Place], int]:
        """The batches whose own score accounts for ballots beyond the manifest, whichever round up
        to the `latest` drew them; and the number of such ballots that were seen in any other way.
        """
        state, contest = self._state, self._contest
        if state.format == 1 or not state.counts.history:
            return [], 0
        excess = state.counts.excess(state.election)
        here = (b for b in excess.batches if b.stratum == self._name and contest.covers(b))
        rounds = {batch: state.drawn[batch].round for batch in here if batch in state.drawn}
        last = contest_runs.last_read(state, contest, latest)
        scored = [
            batch
            for batch, number in rounds.items()
            if number <= last and state.is_sampled(contest) and batch not in state.counts.groups
        ]
        # A batch that the open round drew waits for that round's decision.
        known = excess.by_jurisdiction({batch for batch in rounds if rounds[batch] > latest})
        ballots = sum(known[place] for place in state.election.places_of(contest, self._name))
        return scored, ballots - sum(excess.batches[batch] for batch in scored)

    def _records_and_paper(self) -> Iterable[tuple[Vote | None, Vote]]:
        state, contest = self._state, self._contest.name
        mixed_up = format_1.mixed_up(self._draws) if state.format > state.inputs_format else ()
        lacking = as_scored(state.election, self._contest, self._name, ABSENT)
        for place in (drawn.place for drawn in self._draws):
            record = (
                state.records[place].get(contest, ABSENT) if self._kind == "comparison" else None
            )
            paper = state.readings[place][contest] if self._contest.covers(place) else ABSENT
            yield record, NOT_FOUND if place in mixed_up else lacking if paper == ABSENT else paper

    def _runs(self, found: Iterable[T]) -> list[tuple[T, bool, int]]:
        """Each finding, whether it is of the first block, and how often it came."""
        blocks = self._state.blocks
        first = blocks.first.size(self._contest.name, self._name) if blocks and self._draws else 0
        keys = ((each, index < first) for index, each in enumerate(found))
        # Only polling in blocks depends on the order of the draws.
        if blocks and self._kind == "polling":
            return [(*key, len(list(run))) for key, run in groupby(keys)]
        return [(*key, times) for key, times in Counter(keys).items()]

    def evidence(self, index: int, assertion: Assertion) -> Evidence:
        election, contest = self._state.election, self._contest
        if self._kind == "batch":
            runs = self._runs(self._taints(assertion, self._draws))
        else:
            runs = self._scores(assertion)
        bets = self._bets(index) if runs else (0.0, 0.0)
        found = replace(
            reported(election, contest, assertion, self._name),
            draws=tuple(Draws(1.0 if v is None else v, n, bets[first]) for v, first, n in runs),
            bound_broken=any(value is None for value, _, _ in runs),
            doubtful_draws=self._doubtful_draws(),
            off_margin=float(self.off_margin(assertion)),
        )
        if not self._counted and looks.is_providence(election):
            phantoms = pending(self._state, contest, self._name)
            return looks.with_looks(self._state, self._name, found, phantoms)
        if not self._counted:
            return found
        declared = election.margin(contest, assertion, self._name)
        # The count includes what the draws could not measure, and that is already off the margin.
        quota = declared - self._count.least_margin(assertion) - self._unmeasured(assertion)
        # A tally may count two write-ins on a ballot that a reading scores once.
        pooled = self._count.votes.get(WRITE_IN, 0) if assertion.loser == WRITE_IN else 0
        repeats = 0 if self._state.format == 1 else pooled * (1 - 1 / contest.votes_allowed)
        return replace(found, counted=float(quota), doubtful=self._count.doubtful + repeats / 2)

    def _taints(self, assertion: Assertion, draws: Sequence[Drawn]) -> Iterable[float | None]:
        taints = (tainted(self._state, self._contest, assertion, d.place).taint for d in draws)
        return (None if taint is None else float(taint) for taint in taints)

    def _scores(self, assertion: Assertion) -> list[tuple[float | None, bool, int]]:
        @cache
        def value(record: Vote | None, paper: Vote) -> float:
            if record == paper:
                return 0.0
            score = assertion.score(paper)
            return float(score if record is None else assertion.score(record) - score)

        return [(value(*pair), first, times) for pair, first, times in self._pairs]

    def _bets(self, index: int) -> tuple[float, ...]:
        """The step's bet, then the first block's."""
        if not (blocks := self._state.blocks) or looks.is_providence(self._state.election):
            return 0.0, 0.0
        rows = (block.bets[self._contest.name][index] for block in (blocks.step, blocks.first))
        return tuple(float(row[self._name]) for row in rows)

    def _doubtful_draws(self) -> int:
        if self._kind != "polling" or self._state.format == 1:
            return 0
        return sum(n for (_, paper), _, n in self._pairs if paper in (NOT_FOUND, NO_CONSENSUS))

    def off_margin(self, assertion: Assertion) -> Fraction:
        """The worst that the ballots and votes which no draw can reach could do."""
        # A count of the stratum has its own worst case for ballots beyond the manifest.
        ballots = self._absent + (0 if self._counted else self._unscored)
        return self._unmeasured(assertion) - ballots * assertion.lowest

    def _unmeasured(self, assertion: Assertion) -> Fraction:
        """What the stratum's own paper could overstate, beyond anything that its draws measure."""
        state, contest = self._state, self._contest
        if cards := state.election.carrying(contest, self._name):
            return (cards.listed - cards.bound) * assertion.lowest
        if self._kind != "batch":
            return Fraction(2 * self._hidden)
        if not (reach := state.election.reach(self._name, contest, assertion)):
            return Fraction(0)
        return reach.beyond + sum(
            tainted(state, contest, assertion, d).beyond for d in self._overfull
        )
