"""The draws that a contest may use: in each stratum, an unbroken run from the first.

A contest is not read once it is confirmed, and by style it takes only the tickets of its own cards.
So its runs may be shorter than the strata's.
"""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from operator import attrgetter

from suite_ledger.audit.events import Drawn
from suite_ledger.audit.state import AuditState
from suite_ledger.election.contests import Contest


def last_read(state: AuditState, contest: Contest, through_round: int) -> int:
    """The latest round, up to this one, that was read for the contest."""
    rounds = state.rounds_read.get(contest.name, ())
    return max((number for number in rounds if number <= through_round), default=0)


def runs_read(
    state: AuditState, contest: Contest, through_round: int
) -> dict[str, Sequence[Drawn]]:
    last, found = last_read(state, contest, through_round), {}
    for name in contest.strata:
        by_style = state.election.is_by_style(name)
        draws = state.runs.get((contest.name, name), []) if by_style else state.draws_in(name)
        found[name] = draws[: bisect_right(draws, last, key=attrgetter("round"))]
    return dict(found)


def runs_used(
    state: AuditState, contest: Contest, through_round: int
) -> dict[str, Sequence[Drawn]]:
    """With blocks of its own, a contest uses only those that are whole in all its strata."""
    runs = runs_read(state, contest, through_round)
    if not (state.blocks and state.election.has_styles):
        return runs
    whole = whole_blocks(state, contest, {name: len(run) for name, run in runs.items()})
    return {name: runs[name][:size] for name, size in block_ends(state, contest, whole).items()}


def skipped(state: AuditState, contest: Contest) -> dict[str, int]:
    """The draws made while it stood confirmed. If it reopens, the next round reads them first."""
    last = last_read(state, contest, state.round)
    shared = {n: state.draws_in(n) for n in contest.strata if not state.election.is_by_style(n)}
    return {
        name: len(draws) - bisect_right(draws, last, key=attrgetter("round"))
        for name, draws in shared.items()
        if draws and draws[-1].round > last
    }


def block_ends(state: AuditState, contest: Contest, blocks: int) -> dict[str, int]:
    """The length of its runs after so many of its own blocks, of which the first is one."""
    return {
        name: min(first + (blocks - 1) * step, most) if blocks else 0
        for name, (first, step, most) in _block_sizes(state, contest).items()
    }


def whole_blocks(state: AuditState, contest: Contest, lengths: Mapping[str, int]) -> int:
    sizes = [(lengths[name], *each) for name, each in _block_sizes(state, contest).items()]
    if any(length < first for length, first, _, _ in sizes):
        return 0
    steps = [(n - first) // step for n, first, step, most in sizes if step and n < most]
    # A step takes what is left of a polling stratum, so one that has run out holds nothing back.
    last = max((-((first - n) // step) for n, first, step, _ in sizes if step), default=0)
    return 1 + min(steps, default=last)


def _block_sizes(state: AuditState, contest: Contest) -> dict[str, tuple[int, int, int]]:
    """By stratum: the first block, the step, and the most that can ever be drawn."""
    assert state.blocks
    first, step = (block.runs[contest.name] for block in (state.blocks.first, state.blocks.step))
    strata = (state.election.strata[name] for name in contest.strata)
    return {
        s.name: (first[s.name], step[s.name], s.ballots if s.kind == "polling" else 1 << 62)
        for s in strata
    }
