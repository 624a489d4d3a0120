"""Batches that were found mixed together, and so have one count between them."""

from collections.abc import Sequence

from suite_ledger.audit.committed import Election
from suite_ledger.audit.state import AuditState
from suite_ledger.election.ballots import Place
from suite_ledger.election.names import fold, suggestion
from suite_ledger.errors import AuditError

# Under "mixed with", it takes batches apart again.
NONE = "none"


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
        self._parted: set[Place] = set()

    def _first(self, batch: Place) -> Place:
        return self._counted_with.get(batch) or self._state.counts.group(batch)[0]

    def news(self, place: Place, names: Sequence[str | Place]) -> tuple[tuple[str, str], ...]:
        """The batches to log as mixed with this one. Naming only itself, or none, parts them."""
        if place.position:
            return ()
        if (first := self._first(place)) != place:
            raise AuditError(
                f'it is counted together with batch "{first.label}". Leave its rows empty, and '
                f"give the whole count there. If they were not mixed, first record that batch with "
                f'"{NONE}" under "mixed with".'
            )
        if place in self._parted:
            raise AuditError("another part takes its batches apart. Record that one alone, first.")
        old = self._groups.setdefault(place, self._state.counts.group(place)[1:])
        if not names:
            return ()
        if not place.batch:
            raise AuditError(
                'a whole jurisdiction is mixed with nothing. Leave "mixed with" empty.'
            )
        election = self._state.election
        if [fold(str(name)) for name in names] == [NONE]:
            names = [b for b in election.batches_of(Place(*place[:2])) if fold(b.batch) == NONE]
        named = {batch_named(election, place, name) for name in names} - {place}
        others = tuple(sorted(named, key=election.batches(place.stratum).__getitem__))
        if others == old:
            return ()
        self._check(place, old, others)
        self._groups[place] = others
        if set(old) - named:
            self._parted.add(place)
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
            if batch not in others and adopted:
                raise AuditError(
                    f'a hand count has adopted this count for batch "{batch.label}". Keep that '
                    'batch under "mixed with", and give the sum of their counts.'
                )
