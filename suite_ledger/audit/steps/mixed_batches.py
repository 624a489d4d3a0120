"""Batches that were found mixed together, and so have one count between them."""

from collections.abc import Sequence

from suite_ledger.audit.committed import Election
from suite_ledger.audit.state import AuditState
from suite_ledger.election.ballots import Place
from suite_ledger.election.names import fold, suggestion
from suite_ledger.errors import AuditError


def batch_named(election: Election, jurisdiction: Place, name: str | Place) -> Place:
    """By its label, or by its name alone if no other tabulator has a batch of that name."""
    if isinstance(name, Place) and name[:2] == jurisdiction[:2]:
        if name in election.batches(name.stratum):
            return name
        name = name.label
    here = election.batches_of(Place(*jurisdiction[:2]))
    found = [batch for batch in here if fold(str(name)) in (fold(batch.label), fold(batch.batch))]
    if len(found) > 1:
        raise AuditError(f'"{name}" could be {" or ".join(b.label for b in found)}. Write one.')
    if not found:
        hint = suggestion(str(name), (batch.label for batch in here)) or " Check its manifest."
        raise AuditError(f'{jurisdiction.jurisdiction} has no batch "{name}" with ballots.{hint}')
    return found[0]


class Mixing:
    """Checks the readings of one command in turn, each as if the earlier ones were logged."""

    def __init__(self, state: AuditState) -> None:
        self._state = state
        self._groups: dict[Place, tuple[Place, ...]] = {}
        self._counted_with: dict[Place, Place] = {}

    def _first(self, batch: Place) -> Place:
        return self._counted_with.get(batch) or self._state.counts.group(batch)[0]

    def news(self, place: Place, names: Sequence[str | Place]) -> tuple[tuple[str, str], ...]:
        """The batches to log as mixed with this one. Naming only itself takes them apart again."""
        if place.position:
            return ()
        if (first := self._first(place)) != place:
            raise AuditError(
                f'it is counted together with batch "{first.label}". Leave its rows empty, and '
                "give the whole count there."
            )
        old = self._groups.setdefault(place, self._state.counts.group(place)[1:])
        if not names:
            return ()
        if not place.batch:
            raise AuditError(
                'a whole jurisdiction is mixed with nothing. Leave "mixed with" empty.'
            )
        election = self._state.election
        named = {batch_named(election, place, name) for name in names} - {place}
        others = tuple(sorted(named, key=election.batches(place.stratum).__getitem__))
        if others == old:
            return ()
        self._check(place, old, others)
        self._groups[place] = others
        self._counted_with |= dict.fromkeys(others, place)
        return tuple(batch[2:4] for batch in others or (place,))

    def _check(self, place: Place, old: Sequence[Place], others: Sequence[Place]) -> None:
        state = self._state
        for batch in others:
            if (
                batch in state.tallies
                or batch in self._groups
                or self._first(batch) not in (batch, place)
            ):
                raise AuditError(
                    f'batch "{batch.label}" has another count, so it cannot be in this one. Give '
                    "the mixed batches one count, under one of them."
                )
        adopted = any(state.is_adopted(c, place) for c in state.election.contests_in(place.stratum))
        for batch in old:
            if batch not in others and (adopted or state.is_settled(batch)):
                raise AuditError(
                    f'a decision has used this count for batch "{batch.label}", so keep that '
                    'batch under "mixed with".'
                )
