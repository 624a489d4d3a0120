"""Opening a round: its sizes, and the draws that follow from the seed."""

from collections.abc import Callable, Iterator, Mapping
from itertools import islice

from suite_ledger.audit import looks, sampler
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
    if state.blocks:
        if sizes is not None or steps is None:
            raise AuditError(
                "This method's sizes were fixed before the seed: whoever could choose them now "
                "could stop just short of a bad ballot. Leave out --size; choose only how far to "
                "go, with --steps."
            )
        chosen = sizes_of_steps(state, steps)
    elif sizes is None or steps is not None:
        raise AuditError(
            "--steps is for the product method and Providence. Use --size STRATUM=N, or neither."
        )
    else:
        chosen = _by_stratum(state, sizes)
    refuse_any(size_problems(state, chosen))
    if not any(chosen.values()):
        raise AuditError(
            "This round would draw nothing. Ask for more, or go to `suite-ledger hand-count`."
        )
    # The rest of the limit is kept for corrections and hand counts.
    judged = (contest.name for contest in state.contests_standing("open", "measured"))
    check_work(state, work_to_judge(state, judged, chosen), share=0.8)
    return _draws(state, RoundOpened(round=state.round + 1, sizes=chosen, steps=steps), imprint)


def _by_stratum(state: AuditState, sizes: Mapping[str, int]) -> dict[str, int]:
    named = {state.election.stratum_named(name).name: size for name, size in sizes.items()}
    if len(named) < len(sizes):
        raise AuditError("A stratum is given two sizes. Give each one once.")
    return dict.fromkeys(state.election.strata, 0) | named


def sizes_of_steps(state: AuditState, steps: int) -> dict[str, int]:
    """Round 1 is the first block and any steps. A step takes what is left of a polling stratum."""
    least = 1 if state.round else 0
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
        problems.append(f"A round has at most {MOST_DRAWS:,} draws. Count by hand instead.")
    return problems


def _draws(state: AuditState, opened: RoundOpened, imprint: Imprint) -> Iterator[Event]:
    yield opened
    phantoms: dict[Place, None] = {}
    for stratum in state.election.inputs.strata:
        if size := opened.sizes[stratum.name]:
            for draw, number in islice(_tickets(state, stratum), size):
                drawn = _drawn(state, stratum, draw, number, imprint)
                if isinstance(drawn, BallotDrawn) and drawn.phantom:
                    phantoms[drawn.place] = None
                yield drawn
    # A phantom has no paper, so it is not found, and nobody need look for it.
    what = "A record with no ballot in the manifest."
    if looks.is_providence(state.election):
        what = "A ballot that is not yet tabulated."
    for place in phantoms:
        contests = state.to_read(place)
        if contests and place not in state.readings:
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
        jurisdiction, batch, _ = state.election.rows(stratum.name)[number - 1]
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
