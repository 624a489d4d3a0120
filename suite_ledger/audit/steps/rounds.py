"""Opening a round: its sizes, and the draws that follow from the seed."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice

from suite_ledger.audit import contest_runs, looks, sampler
from suite_ledger.audit.events import (
    BallotDrawn,
    BallotInterpreted,
    BatchDrawn,
    Drawn,
    Event,
    RoundOpened,
    Stratum,
)
from suite_ledger.audit.state import AuditState
from suite_ledger.audit.work import check_work, work_to_judge
from suite_ledger.election.ballots import NOT_FOUND, Place
from suite_ledger.errors import AuditError, refuse_any

MOST_DRAWS = 1_000_000
# The rest of the limit on work is kept for corrections and hand counts.
SHARE_OF_WORK = 0.8
_TOO_MANY = f"A round has at most {MOST_DRAWS:,} draws. Count by hand instead."

# Gives the id imprinted on the ballot at this place, which has this number in its stratum.
Imprint = Callable[[Place, int], str]


def require_between_rounds(state: AuditState) -> None:
    if state.round_open:
        raise AuditError(
            f"Round {state.round} is still open. Record its readings, then run "
            "`suite-ledger decide`."
        )


def require_ready_to_draw(state: AuditState) -> None:
    require_between_rounds(state)
    if not state.contests_standing("open"):
        raise AuditError("No contest needs more ballots drawn. See `suite-ledger status`.")
    if state.seed is None:
        raise AuditError(
            "There is no seed yet. Roll the dice, then run `suite-ledger seed DIGITS`."
        )


def open_round(
    state: AuditState, sizes: Mapping[str, int] | None, steps: int | None, imprint: Imprint
) -> Iterator[Event]:
    """Open a round of the sizes given or, under a method with blocks, of whole steps."""
    require_ready_to_draw(state)
    require_its_kind_of_size(state, sizes, steps)
    chosen = by_stratum(state, sizes or {}) if steps is None else sizes_of_steps(state, steps)
    refuse_any(size_problems(state, chosen))
    require_room(state, chosen)
    opened = RoundOpened(round=state.round + 1, sizes=chosen, steps=steps)
    draws = (d for name, size in chosen.items() for d in draws_from(state, name, size, imprint))
    return round_events(state, opened, draws)


def require_its_kind_of_size(
    state: AuditState, sizes: Mapping[str, int] | None, steps: int | None
) -> None:
    if state.blocks and (sizes is not None or steps is None):
        raise AuditError(
            "This method's sizes were fixed before the seed: whoever could choose them now could "
            "stop just short of a bad ballot. Leave out --size; choose only how far to go, with "
            "--steps."
        )
    if not state.blocks and (sizes is None or steps is not None):
        raise AuditError(
            "--steps is for the product method and Providence. Use --size STRATUM=N, or neither."
        )


def require_room(
    state: AuditState,
    sizes: Mapping[str, int],
    further: Mapping[tuple[str, str], int] | None = None,
    work: int = 0,
) -> None:
    """A round must give the boards something to read, and the verifier not too much."""
    if not (any(sizes.values()) or has_skipped(state)):
        raise AuditError(
            "This round would draw nothing. Ask for more, or go to `suite-ledger hand-count`."
        )
    if sum(sizes.values()) > MOST_DRAWS:
        raise AuditError(_TOO_MANY)
    judged = (contest.name for contest in state.contests_standing("open", "measured"))
    check_work(state, work + work_to_judge(state, judged, sizes, further), SHARE_OF_WORK)


def has_skipped(state: AuditState) -> bool:
    """Whether a contest that has reopened has earlier draws to read."""
    return any(contest_runs.skipped(state, each) for each in state.contests_standing("open"))


def by_stratum(state: AuditState, sizes: Mapping[str, int]) -> dict[str, int]:
    named = {state.election.stratum_named(name).name: size for name, size in sizes.items()}
    if len(named) < len(sizes):
        raise AuditError("A stratum is given two sizes. Give each one once.")
    return dict.fromkeys(state.election.strata, 0) | named


def sizes_of_steps(state: AuditState, steps: int) -> dict[str, int]:
    """Round 1 is the first block and any steps. A step takes what is left of a polling stratum."""
    least = 1 if state.round and not has_skipped(state) else 0
    if state.blocks is None or not least <= steps <= MOST_DRAWS:
        raise AuditError(f"--steps must be from {least} to {MOST_DRAWS:,}.")
    sizes = {}
    for name, stratum in state.election.strata.items():
        first = 0 if state.round else state.blocks.first.sizes[name]
        sizes[name] = first + steps * state.blocks.step.sizes[name]
        if looks.can_run_out(state.election, stratum):
            sizes[name] = min(sizes[name], undrawn(state, stratum))
    return sizes


def undrawn(state: AuditState, stratum: Stratum) -> int:
    return stratum.ballots - len(state.draws_in(stratum.name))


def size_problems(state: AuditState, sizes: Mapping[str, int]) -> list[str]:
    problems = []
    for name, size in sizes.items():
        stratum = state.election.strata[name]
        if size < 0:
            problems.append(f'Stratum "{name}" cannot have {size} draws. Give 0 or more.')
        elif looks.can_run_out(state.election, stratum) and size > (
            left := undrawn(state, stratum)
        ):
            problems.append(f'Stratum "{name}" has only {left:,} ballots left. Ask for no more.')
        elif size and stratum.kind == "batch" and not state.election.bounds(name).total:
            problems.append(f'No batch of stratum "{name}" can hide an error. Draw none from it.')
    if sum(sizes.values()) > MOST_DRAWS:
        problems.append(_TOO_MANY)
    return problems


def draws_from(state: AuditState, name: str, size: int, imprint: Imprint) -> Iterator[Drawn]:
    stratum = state.election.strata[name]
    tickets = islice(_tickets(state, stratum), size) if size else ()
    return (_drawn(state, stratum, draw, number, imprint) for draw, number in tickets)


def round_events(state: AuditState, opened: RoundOpened, draws: Iterable[Drawn]) -> Iterator[Event]:
    yield opened
    earlier = (d for d in state.drawn.values() if isinstance(d, BallotDrawn) and d.phantom)
    # With the contests that take each by style.
    phantoms: dict[Place, set[str]] = {drawn.place: set() for drawn in earlier}
    for drawn in draws:
        if isinstance(drawn, BallotDrawn) and drawn.phantom:
            phantoms.setdefault(drawn.place, set()).update(drawn.contests)
        yield drawn
    # A phantom has no paper, so it is not found, and nobody need look for it.
    what = "A record with no ballot in the manifest."
    if looks.is_providence(state.election):
        what = "A ballot that is not yet tabulated."
    reading = state.contests_to_read_next if phantoms else []
    for place, takers in phantoms.items():
        shared, read = not state.election.is_by_style(place.stratum), state.readings.get(place, {})
        wanted = (c.name for c in reading if (shared or c.name in takers) and c.covers(place))
        if contests := [name for name in wanted if name not in read]:
            yield BallotInterpreted(
                round=opened.round,
                **place._asdict(),
                votes=dict.fromkeys(contests, NOT_FOUND),
                comment=what,
            )


def stream(state: AuditState, stratum: str) -> str:
    return sampler.stream_of(state.seed or "", stratum, len(state.election.strata))


def _tickets(state: AuditState, stratum: Stratum) -> Iterator[tuple[int, int]]:
    earlier = state.draws_in(stratum.name)
    after, hashes = earlier[-1].draw if earlier else 0, stream(state, stratum.name)
    if stratum.kind == "batch":
        return sampler.in_proportion(hashes, state.election.bounds(stratum.name).weights, after)
    if looks.can_run_out(state.election, stratum):
        taken = [drawn.number for drawn in earlier]
        return sampler.without_replacement(hashes, stratum.ballots, after, taken)
    return sampler.with_replacement(hashes, looks.drawn_from(state.election, stratum), after)


def _drawn(state: AuditState, stratum: Stratum, draw: int, number: int, imprint: Imprint) -> Drawn:
    if stratum.kind == "batch":
        jurisdiction, batch = state.election.rows(stratum.name)[number - 1][:2]
        return BatchDrawn(
            round=state.round + 1,
            stratum=stratum.name,
            jurisdiction=jurisdiction,
            tabulator=batch.tabulator,
            batch=batch.name,
            draw=draw,
            number=number,
            location=batch.location,
        )
    if stratum.kind == "polling" and number > stratum.ballots:
        place, batch = looks.locate_pending(state.election, stratum, number)
    else:
        place, batch = state.election.locate(stratum.name, number)
    return BallotDrawn(
        round=state.round + 1,
        **place._asdict(),
        draw=draw,
        number=number,
        location=batch.location,
        imprinted_id=imprint(place, number) if stratum.kind == "comparison" else "",
        phantom=batch.phantom,
    )
