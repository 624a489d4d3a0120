"""Opening a round of an audit in which some stratum is sampled by style.

There each open contest has its own number of draws. An untargeted one takes what the others pull.
"""

from collections.abc import Iterator, Mapping

from suite_ledger.audit import contest_runs, decks
from suite_ledger.audit.events import BallotDrawn, Drawn, Event, RoundOpened, Runs
from suite_ledger.audit.state import AuditState
from suite_ledger.audit.steps import rounds
from suite_ledger.audit.work import check_work, work_to_draw
from suite_ledger.election.contests import Contest
from suite_ledger.errors import AuditError, refuse_any

# Of one round: its draws, each counted once for each contest that takes it.
MOST_TAKEN = 5_000_000


def open_runs(
    state: AuditState, sizes: Mapping[str, int], runs: Runs, imprint: rounds.Imprint
) -> Iterator[Event]:
    """`sizes` is for the strata that are not sampled by style."""
    rounds.require_ready_to_draw(state)
    shared = {n: size for n, size in sizes.items() if not state.election.is_by_style(n)}
    return _open(state, rounds.by_stratum(state, shared), runs, {}, imprint)


def open_blocks(
    state: AuditState, blocks: Mapping[str, int], imprint: rounds.Imprint
) -> Iterator[Event]:
    """Under the product method each contest goes on by whole blocks of its own."""
    rounds.require_ready_to_draw(state)
    sizes, runs = sizes_of_blocks(state, blocks)
    return _open(state, sizes, runs, {name: n for name, n in blocks.items() if n}, imprint)


def sizes_of_blocks(state: AuditState, blocks: Mapping[str, int]) -> tuple[dict[str, int], Runs]:
    """A stratum that the contests share is drawn as far as any of them needs."""
    sizes, runs = dict.fromkeys(state.election.strata, 0), Runs()
    for name, more in blocks.items():
        contest = open_contest(state, name)
        if not 0 <= more <= rounds.MOST_DRAWS:
            raise AuditError(f"--steps must be from 0 to {rounds.MOST_DRAWS:,}.")
        have = lengths(state, contest)
        whole = contest_runs.whole_blocks(state, contest, have)
        for stratum, end in contest_runs.block_ends(state, contest, whole + more).items():
            if not state.election.is_by_style(stratum):
                sizes[stratum] = max(sizes[stratum], end - have[stratum])
            elif end > have[stratum]:
                runs.setdefault(name, {})[stratum] = end - have[stratum]
    return sizes, runs


def lengths(state: AuditState, contest: Contest) -> dict[str, int]:
    """Its runs, once it has read whatever it skipped."""
    return {name: len(_run(state, contest.name, name)) for name in contest.strata}


def _run(state: AuditState, contest: str, stratum: str) -> list[Drawn]:
    if state.election.is_by_style(stratum):
        return state.runs.get((contest, stratum), [])
    return state.draws_in(stratum)


def open_contest(state: AuditState, name: str) -> Contest:
    contest = state.election.contests.get(name) or state.election.contest_named(name)
    if contest.name != name or state.standing(contest) != "open":
        raise AuditError(f'"{name}" takes no draws: it is not open. See `suite-ledger status`.')
    return contest


def _open(
    state: AuditState,
    sizes: Mapping[str, int],
    runs: Runs,
    blocks: dict[str, int],
    imprint: rounds.Imprint,
) -> Iterator[Event]:
    refuse_any([*rounds.size_problems(state, sizes), *_run_problems(state, runs)])
    runs = {name: {s: n for s, n in own.items() if n} for name, own in runs.items()}
    runs = {name: own for name, own in runs.items() if own}
    check_work(state, scan := work_to_draw(state, runs), share=rounds.SHARE_OF_WORK)
    taken = _taken(state, runs)
    sizes = {name: len(taken[name]) if name in taken else size for name, size in sizes.items()}
    further: dict[tuple[str, str], int] = {}
    for stratum, tickets in taken.items():
        for key in ((contest, stratum) for each in tickets for contest in each.contests):
            further[key] = further.get(key, 0) + 1
    rounds.require_room(state, sizes, further, scan)
    opened = RoundOpened(round=state.round + 1, sizes=sizes, steps=None, runs=runs, blocks=blocks)

    def draws(stratum: str) -> Iterator[Drawn]:
        if stratum not in taken:
            return rounds.draws_from(state, stratum, sizes[stratum], imprint)
        return (_drawn(state, stratum, each, imprint) for each in taken[stratum])

    return rounds.round_events(state, opened, (d for name in sizes for d in draws(name)))


def _run_problems(state: AuditState, runs: Runs) -> Iterator[str]:
    election = state.election
    for name, own in runs.items():
        contest = open_contest(state, name)
        for stratum, size in own.items():
            if stratum not in contest.strata or not election.is_by_style(stratum):
                yield f'"{name}" is not sampled by style in stratum "{stratum}".'
            elif size < 0:
                yield f'Stratum "{stratum}" cannot have {size} draws. Give 0 or more.'
            elif size and not election.population(contest, stratum):
                yield f'No card of stratum "{stratum}" lists "{name}". Draw none for it there.'
    if sum(sum(own.values()) for own in runs.values()) > MOST_TAKEN:
        yield _too_many()


def _too_many() -> str:
    return f"The contests of a round take at most {MOST_TAKEN:,} draws. Count by hand instead."


def _taken(state: AuditState, runs: Runs) -> dict[str, list["decks.Taken"]]:
    election, room = state.election, MOST_TAKEN
    following = {c.name for c in state.contests_to_read_next if not c.targeted}
    found: dict[str, list[decks.Taken]] = {}
    for stratum in filter(election.is_by_style, election.strata):
        wishes, found[stratum] = {}, []
        for name in (contest.name for contest in election.contests_in(stratum)):
            if (draws := runs.get(name, {}).get(stratum)) or name in following:
                run = _run(state, name, stratum)
                wishes[name] = decks.Wish(run[-1].draw if run else 0, draws)
        if not any(wish.draws for wish in wishes.values()):
            continue
        for each in election.deck(stratum).take(rounds.stream(state, stratum), wishes):
            if (room := room - len(each.contests)) < 0:
                raise AuditError(_too_many())
            found[stratum].append(each)
    return found


def _drawn(
    state: AuditState, stratum: str, taken: "decks.Taken", imprint: rounds.Imprint
) -> BallotDrawn:
    place, batch = state.election.locate(stratum, taken.number)
    return BallotDrawn(
        round=state.round + 1,
        **place._asdict(),
        draw=taken.draw,
        number=taken.number,
        location=batch.location,
        imprinted_id=imprint(place, taken.number),
        phantom=batch.phantom,
        contests=taken.contests,
    )
