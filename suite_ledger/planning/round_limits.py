"""The rounds that `draw` would refuse, so that no plan recommends one."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache

from suite_ledger.audit import events as ev
from suite_ledger.audit.state import AuditState
from suite_ledger.audit.steps import rounds
from suite_ledger.election.contests import Contest
from suite_ledger.errors import AuditError
from suite_ledger.ledger import capacity


def require_log_room(state: AuditState, events: Sequence[ev.Event], used: int) -> None:
    """Boards must not read a round that the log, of `used` bytes, could not then hold."""
    election = state.election

    @cache
    def size(stratum: str, takers: tuple[str, ...]) -> int:
        contests = map(election.contests.__getitem__, takers)
        return _bytes_for(contests if takers else election.contests_in(stratum))

    new = {e.place: e for e in events if isinstance(e, ev.Drawn) and e.place not in state.drawn}
    _require_bytes(used, sum(size(e.stratum, getattr(e, "contests", ())) for e in new.values()))


def _bytes_for(contests: Iterable[Contest]) -> int:
    """A reading and a record of one ballot, each naming these contests, with a draw and a proof."""
    each = (len(c.name) + _marks(c) * max(map(len, c.choices)) + 8 for c in contests)
    return 2000 + 2 * sum(each)


def _require_bytes(used: int, more: int) -> None:
    # One that is past the limit already loses nothing more by being finished.
    if used <= capacity.LARGEST_PART:
        remedy = "Draw fewer, or count by hand."
        capacity.require_part("With this round read, the log", used + more, remedy)


def refusal(state: AuditState, sizes: Mapping[str, int], log_bytes: int) -> str:
    """Why `draw` might find these sizes too large, whatever the seed; empty if it would not."""
    election = state.election
    more = sum(
        min(size, len(election.batches(name)) or election.strata[name].ballots)
        * _bytes_for(election.contests_in(name))
        for name, size in sizes.items()
    )
    try:
        if any(sizes.values()):
            rounds.require_room(state, sizes)
        _require_bytes(log_bytes, more)
    except AuditError as error:
        return error.problems[0]
    return ""


def _marks(contest: Contest) -> int:
    return len(contest.choices) if contest.ranked else contest.votes_allowed
