"""Batches counted besides the sample, as when the law has every county count one."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress

from suite_ledger.audit import sampler
from suite_ledger.audit.events import Event, ExtraBatchChosen
from suite_ledger.audit.state import AuditState
from suite_ledger.audit.steps.mixed_batches import batch_named
from suite_ledger.election.ballots import Place
from suite_ledger.errors import AuditError, NeedsNewerFormat


def choose(state: AuditState, batches: Iterable[Place]) -> list[Event]:
    election, chosen = state.election, []
    _require_round(state)
    for batch in dict.fromkeys(batches):
        if batch.stratum not in election.strata or batch not in election.batches(batch.stratum):
            raise AuditError(f"{batch} is not in a batch stratum.")
        if not state.to_read(batch):
            raise AuditError(
                f"{batch} has no contest that is being sampled. See `suite-ledger status`."
            )
        if not _is_taken(state, batch):
            chosen.append(batch)
    if chosen and state.format == 1:
        raise NeedsNewerFormat
    return [
        ExtraBatchChosen(
            round=state.round,
            stratum=batch.stratum,
            jurisdiction=batch.jurisdiction,
            tabulator=batch.tabulator,
            batch=batch.batch,
            location=election.row_of(batch).batch.location,
        )
        for batch in chosen
    ]


def _require_round(state: AuditState) -> None:
    if not state.round:
        raise AuditError("Extra batches are besides a sample. Run `suite-ledger draw` first.")


def _is_taken(state: AuditState, batch: Place) -> bool:
    return batch in state.drawn or batch in state.extra_batches or bool(state.counts.of(batch))


def _jurisdictions(state: AuditState, name: str | None) -> list[Place]:
    election = state.election
    name = name and election.jurisdiction_named(name)
    places = [
        Place(*key)
        for key in election.jurisdictions
        if election.strata[key[0]].kind == "batch" and name in (None, key[1])
    ]
    if not places:
        raise AuditError(
            f"{name or 'This audit'} is in no batch stratum, so there are no results by batch to "
            "compare a count with."
        )
    return places


def named(state: AuditState, jurisdiction: str | None, names: Sequence[str]) -> list[Place]:
    places = _jurisdictions(state, jurisdiction)
    if len({place.jurisdiction for place in places}) > 1:
        raise AuditError(
            "Batches of several jurisdictions may share a name. Name the jurisdiction."
        )

    def find(name: str) -> Place:
        for place in places[:-1]:
            with suppress(AuditError):
                return batch_named(state.election, place, name)
        return batch_named(state.election, places[-1], name)

    return list(map(find, names))


def by_the_seed(state: AuditState, jurisdiction: str | None, at_least: int) -> list[Place]:
    """Enough for each jurisdiction to count `at_least` batches, those with the least tickets."""
    _require_round(state)
    batches = [
        batch
        for place in _jurisdictions(state, jurisdiction)
        if state.to_read(place)
        for batch in state.election.batches_of(place)
    ]
    has = Counter(batch.jurisdiction for batch in batches if _is_taken(state, batch))

    def ticket(batch: Place) -> int:
        number = state.election.batches(batch.stratum)[batch]
        return sampler.ticket(f"{state.seed},{batch.stratum},extra", number)

    chosen = []
    for batch in sorted(batches, key=ticket):
        if has[batch.jurisdiction] < at_least and not _is_taken(state, batch):
            has[batch.jurisdiction] += 1
            chosen.append(batch)
    return chosen
