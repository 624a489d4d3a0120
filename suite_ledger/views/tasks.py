"""The work on paper: which ballots, batches and hand counts to read, by whom, in what order."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from suite_ledger.audit.events import BallotDrawn, Drawn
from suite_ledger.audit.findings import findings, to_count
from suite_ledger.audit.state import AuditState
from suite_ledger.election.ballots import Place
from suite_ledger.election.contests import Contest
from suite_ledger.election.names import fold, natural
from suite_ledger.errors import AuditError

# Beyond this, sorting and stacking all the paper is quicker than a list.
MOST_READ_BY_CARD = 100_000
_COUNTED_FROM = 10_000


class Task(NamedTuple):
    """Something to read. It never carries the machine's reading."""

    place: Place
    contests: tuple[str, ...]
    location: str = ""
    imprinted_id: str = ""
    # From 1; 0 where the jurisdiction has no boards set, and for a whole jurisdiction.
    board: int = 0
    done: bool = False
    # The round that first drew it, or that last needed it again for another contest. It is 0 for a
    # hand count or an extra batch.
    round: int = 0
    # Its place in its board's list for that round, the same on paper and at the prompt.
    number: int = 0
    # The batches that were found mixed with this one, and are counted with it.
    mixed_with: tuple[str, ...] = ()
    # Of a ballot that is pulled again: the contests that were read on it before.
    read_before: tuple[str, ...] = ()
    # Of a ballot that is done: the contests that have a reading, besides those that are asked.
    also_read: tuple[str, ...] = ()

    def goes_by(self, name: str) -> bool:
        """Its label or imprinted id; for a whole hand count, its jurisdiction."""
        own = fold(self.place.label or self.place.jurisdiction), fold(self.imprinted_id) or None
        return fold(name) in own


def all_tasks(state: AuditState, since_round: int = 1) -> list[Task]:
    """Each piece of paper once, though it may be wanted for the sample and for a hand count."""
    tasks = {task.place: task for task in (*_extra_tasks(state), *sample_tasks(state, since_round))}
    for task in hand_count_tasks(state):
        if other := tasks.get(task.place):
            task = _task(state, other, (*state.to_read(task.place), *task.contests))
        tasks[task.place] = task
    return list(tasks.values())


def as_read(state: AuditState, task: Task) -> Task:
    """With the contests that are left to read or, once it is done, with all of them."""
    found, wanted = findings(state, task.place), task.contests
    left = tuple(name for name in wanted if name not in found)
    if not task.place.position:
        return task._replace(contests=left or wanted, done=not left)
    before = tuple(found) if left else ()
    also = () if left else tuple(name for name in found if name not in wanted)
    return task._replace(contests=left or wanted, done=not left, read_before=before, also_read=also)


def _task(state: AuditState, blank: Task, contests: Sequence[str]) -> Task:
    task = as_read(state, blank._replace(contests=tuple(dict.fromkeys(contests))))
    if task.place.position:
        return task
    mixed = tuple(batch.label for batch in state.counts.group(task.place)[1:])
    return task._replace(mixed_with=mixed)


def _batch_task(state: AuditState, batch: Place, contests: Sequence[str]) -> Task:
    election, boards = state.election, state.boards.get(batch.jurisdiction)
    board = 1 + (election.batches(batch.stratum)[batch] - 1) % boards if boards else 0
    blank = Task(batch, (), election.row_of(batch).batch.location, board=board)
    return _task(state, blank, contests)


def _extra_tasks(state: AuditState) -> list[Task]:
    batches = dict.fromkeys(state.counts.group(batch)[0] for batch in state.extra_batches)
    return [_batch_task(state, b, state.to_read(b)) for b in batches if state.to_read(b)]


def whole_counts(state: AuditState) -> list[Task]:
    """Each jurisdiction's hand count as one piece of work."""
    places = (Place(*key) for key in state.election.jurisdictions)
    return [_task(state, Task(p, ()), wanted) for p in places if (wanted := to_count(state, p))]


def hand_count_tasks(state: AuditState) -> list[Task]:
    """A batch stratum is counted batch by batch, so that those already counted are not again."""
    tasks: list[Task] = []
    for whole in whole_counts(state):
        if state.election.is_by_style(whole.place.stratum):
            tasks += _count_by_style(state, whole.place)
        elif (
            state.format == 1
            or state.election.strata[whole.place.stratum].kind != "batch"
            or whole.done
        ):
            tasks.append(whole)
        else:
            batches = state.election.batches_of(whole.place)
            firsts = dict.fromkeys(state.counts.group(batch)[0] for batch in batches)
            tasks += (_batch_task(state, batch, whole.contests) for batch in firsts)
    return tasks


def _count_by_style(state: AuditState, place: Place) -> Iterator[Task]:
    """Only the cards that list a contest are read, unless counting all the paper is called for."""
    election, boards = state.election, state.boards.get(place.jurisdiction)
    cards: dict[int, list[str]] = defaultdict(list)
    whole = []
    for name in to_count(state, place):
        contest = election.contests[name]
        if is_read_by_card(state, contest, place):
            for number in election.numbers_listing(contest, place):
                cards[number].append(name)
        if not is_read_by_card(state, contest, place) or _leaves_doubt(state, contest, place):
            whole.append(name)
    batches: dict[tuple[str, str], int] = {}
    for number in sorted(cards):
        card, batch = election.locate(place.stratum, number)
        board = 1 + batches.setdefault(batch[:2], len(batches)) % boards if boards else 0
        yield _task(state, Task(card, (), batch.location, board=board), cards[number])
    if whole:
        yield _task(state, Task(place, ()), whole)


def is_read_by_card(state: AuditState, contest: Contest, place: Place) -> bool:
    election = state.election
    if not election.has_bounds(contest, place.stratum) or contest.name in findings(state, place):
        return False
    papers = election.papers_listing(contest, place)
    few = 0 < papers < min(election.listed(place), MOST_READ_BY_CARD)
    return few or not election.bound(contest, place)


def ballots_to_count(state: AuditState, contest: Contest, strata: Iterable[str]) -> int:
    """What a hand count of the contest in these strata would handle."""
    election = state.election
    return sum(
        election.papers_listing(contest, place)
        if is_read_by_card(state, contest, place)
        else election.listed(place)
        for stratum in strata
        for place in election.places_of(contest, stratum)
    )


def _leaves_doubt(state: AuditState, contest: Contest, place: Place) -> bool:
    """Whether its cards have left it unresolved, and others here may carry it."""
    tally = contest.name in state.unresolved and state.jurisdiction_count(contest, place)
    short = bool(tally and tally.ballots_found < state.election.bound(contest, place))
    return short or bool(tally and state.beyond_bound(contest, place))


def sample_tasks(state: AuditState, since_round: int = 1) -> list[Task]:
    """Each ballot or batch once, under the last round that needed it."""
    wanted = {}
    for place, drawn in state.drawn.items():
        contests = state.to_read(place)
        last = _last_round(state, drawn, contests)
        if last >= since_round and (contests := contests or tuple(findings(state, place))):
            wanted[place] = (drawn if last == drawn.round else _in_round(drawn, last)), contests
    boards = _boards(state, (drawn for drawn, _ in wanted.values()))
    tasks = {}
    for place, (drawn, contests) in wanted.items():
        board = boards.get(_container(drawn), 0) if boards else 0
        imprinted_id = drawn.imprinted_id if isinstance(drawn, BallotDrawn) else ""
        if (first := state.counts.group(place)[0]) not in tasks:
            kept = drawn if first == place else state.election.row_of(first).batch
            blank = Task(first, (), kept.location, imprinted_id, board, round=drawn.round)
            tasks[first] = _task(state, blank, contests)
    return list(tasks.values())


def _last_round(state: AuditState, drawn: Drawn, contests: Sequence[str]) -> int:
    if drawn.round == state.round:
        return drawn.round
    place = drawn.place
    return max((state.round_for(place, name) or 0 for name in contests), default=0) or drawn.round


def _in_round(drawn: Drawn, number: int) -> Drawn:
    return drawn.model_copy(update={"round": number})


def retrieval_order(state: AuditState, tasks: Iterable[Task]) -> list[Task]:
    """Jurisdiction by jurisdiction and board by board, opening each container once, numbered."""
    names = dict.fromkeys(name for _, name in state.election.jurisdictions)
    rank = {name: index for index, name in enumerate(names)}
    strata = {name: index for index, name in enumerate(state.election.strata)}

    def key(task: Task) -> tuple[object, ...]:
        stratum, jurisdiction, tabulator, batch, position = task.place
        where = natural(task.location), strata[stratum], natural(tabulator), natural(batch)
        return rank[jurisdiction], task.board, *where, tabulator, batch, position

    ordered, numbers = sorted(tasks, key=key), Counter[tuple[str, int, int]]()
    lists = Counter(
        (task.place.jurisdiction, task.board, task.round) for task in ordered if task.round
    )
    # The cards of a hand count share a sheet with the round's, so their numbers come well after.
    counted_from = max(_COUNTED_FROM, 10 ** len(str(max(lists.values(), default=0))))
    for index, task in enumerate(ordered):
        numbers[own := (task.place.jurisdiction, task.board, task.round)] += 1
        start = counted_from if task.place.position and not task.round else 0
        ordered[index] = task._replace(number=start + numbers[own])
    return ordered


def tasks_named(tasks: Sequence[Task], name: str) -> list[Task]:
    """Those that go by this name and, if it is a number, the latest list's with that number."""
    found = [task for task in tasks if task.goes_by(name)]
    if number := re.fullmatch(r"(no\.?|#)?([0-9]{1,9})", fold(name)):
        same = [task for task in tasks if task.number == int(number[2]) and task not in found]
        latest = max((task.round for task in same), default=0)
        if number[1] or not found:
            if len(same := [task for task in same if task.round == latest]) > 1:
                raise AuditError(
                    f"Several lists have a No. {number[2]}. Add --jurisdiction and --board, or "
                    f"name it as one of: {', '.join(task.place.label for task in same[:5])}."
                )
            found = same + found
    if not found:
        raise AuditError(
            f'No ballot "{name}" is on this list. Give its number, as in "No. 7", its imprinted '
            "id, or its tabulator, batch and position joined by hyphens."
        )
    return found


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
