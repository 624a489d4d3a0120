"""Batches that were found mixed together, and so have one count between them."""

from collections.abc import Collection, Sequence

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
        self._regrouped: set[Place] = set()

    def _first(self, batch: Place) -> Place:
        return self._counted_with.get(batch) or self._state.counts.group(batch)[0]

    def news(
        self, place: Place, names: Sequence[str | Place], part: int, contests: Collection[str]
    ) -> tuple[tuple[str, str], ...]:
        """The batches to log as mixed with this one. Naming only itself, or none, parts them."""
        if place.position:
            return ()
        if (first := self._first(place)) != place:
            raise AuditError(
                f'it is counted together with batch "{first.label}". Leave its rows empty, and '
                f"give the whole count there. If they were not mixed, first record that batch with "
                f'"{NONE}" under "mixed with".'
            )
        if place in self._regrouped:
            raise AuditError("another part changes its batches. Record that one alone, first.")
        again = place in self._groups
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
        if parted := set(old) - named:
            if again:
                raise AuditError("this part takes its batches apart. Record it alone.")
            self._check_parting(place, part, contests)
        # What a later part needs would then differ between this command and its replay.
        if parted or any(map(self._state.is_settled, named)):
            self._regrouped.add(place)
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

    def _check_parting(self, place: Place, part: int, contests: Collection[str]) -> None:
        """Nothing of the joint count may pass for one batch's, and none of its excess be lost."""
        counts = self._state.counts
        if place in counts.excess(self._state.election).batches:
            raise AuditError(
                "its joint count has more ballots than the manifest lists. Correct that count if "
                "it is wrong. Otherwise keep the batches together, and give their sum."
            )
        if left := [name for name in counts.tallies.get(place, {}) if name not in contests]:
            raise AuditError(
                f'its count of "{left[0]}" is a joint one too. Give that anew as well.'
            )
        for number, tallies in counts.parts.get(place, {}).items():
            if number != part and any(each.ballots_found for each in tallies.values()):
                raise AuditError(f"part {number} is of the joint count. Correct it to 0 first.")
