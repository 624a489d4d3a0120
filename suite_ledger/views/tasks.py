"""The work on paper: which ballots, batches and hand counts to read, by whom, in what order."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

from suite_ledger.audit.events import BallotDrawn, Drawn
from suite_ledger.audit.findings import findings, sampled_by_stratum
from suite_ledger.audit.state import AuditState
from suite_ledger.election.ballots import Place
from suite_ledger.election.names import natural


class Task(NamedTuple):
    """Something to read. It never carries the machine's reading."""

    place: Place
    contests: tuple[str, ...]
    location: str = ""
    imprinted_id: str = ""
    # From 1; 0 where the jurisdiction has no boards set, and for hand counts.
    board: int = 0
    done: bool = False
    # The round that first drew it; 0 for a hand count.
    round: int = 0
    # Its place in its board's list for that round, the same on paper and at the prompt.
    number: int = 0


def hand_count_tasks(state: AuditState) -> list[Task]:
    ordered = [(c.name, state.strata_to_count(c)) for c in state.election.inputs.contests]
    tasks = []
    for stratum, jurisdiction in state.election.jurisdictions:
        place = Place(stratum, jurisdiction)
        if contests := tuple(name for name, strata in ordered if stratum in strata):
            left = tuple(name for name in contests if name not in findings(state, place))
            tasks.append(Task(place, left or contests, done=not left))
    return tasks


def sample_tasks(state: AuditState, since_round: int = 1) -> list[Task]:
    """Each ballot or batch once, under the round that first drew it."""
    contests = sampled_by_stratum(state)
    wanted = {
        place: drawn
        for place, drawn in state.drawn.items()
        if drawn.round >= since_round and (contests[place.stratum] or findings(state, place))
    }
    boards = _boards(state, wanted.values())
    return [
        Task(
            place,
            contests[place.stratum] or tuple(findings(state, place)),
            drawn.location,
            drawn.imprinted_id if isinstance(drawn, BallotDrawn) else "",
            boards.get(_container(drawn), 0) if boards else 0,
            bool(findings(state, place)),
            drawn.round,
        )
        for place, drawn in wanted.items()
    ]


def retrieval_order(state: AuditState, tasks: Iterable[Task]) -> list[Task]:
    """Jurisdiction by jurisdiction and board by board, opening each container once, numbered."""
    names = dict.fromkeys(name for _, name in state.election.jurisdictions)
    rank = {name: index for index, name in enumerate(names)}
    strata = {name: index for index, name in enumerate(state.election.strata)}

    def key(task: Task) -> tuple[object, ...]:
        stratum, jurisdiction, tabulator, batch, position = task.place
        where = natural(task.location), strata[stratum], natural(tabulator), natural(batch)
        return rank[jurisdiction], task.board, *where, tabulator, batch, position

    numbers: dict[tuple[str, int, int], Iterator[int]] = defaultdict(lambda: count(1))
    return [
        task._replace(number=next(numbers[task.place.jurisdiction, task.board, task.round]))
        for task in sorted(tasks, key=key)
    ]


Container = tuple[int, str, tuple[str, ...]]


def _container(drawn: Drawn) -> Container:
    """Where the manifest names no container, the batch is one."""
    name = (drawn.location,) if drawn.location else (drawn.stratum, drawn.tabulator, drawn.batch)
    return drawn.round, drawn.jurisdiction, name


def _boards(state: AuditState, draws: Iterable[Drawn]) -> dict[Container, int]:
    """Give each container, fullest first, to the board with the least to do in that round."""
    sizes: Counter[Container] = Counter()
    for drawn in draws:
        if drawn.jurisdiction in state.boards:
            sizes[_container(drawn)] += ballots_in(state, drawn)
    loads: dict[tuple[int, str], Counter[int]] = defaultdict(Counter)
    boards = {}
    for container, size in sizes.most_common():
        load = loads[container[:2]]
        boards[container] = min(range(1, state.boards[container[1]] + 1), key=load.__getitem__)
        load[boards[container]] += size
    return boards


def ballots_in(state: AuditState, drawn: Drawn) -> int:
    """How many pieces of paper a draw sends a board to fetch."""
    if isinstance(drawn, BallotDrawn):
        return 0 if drawn.phantom else 1
    return state.election.rows(drawn.stratum)[drawn.number - 1].batch.ballots
