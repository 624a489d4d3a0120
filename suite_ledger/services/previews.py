"""What a command would do, so that the person at the terminal can be asked first.

Each runs the command's own rule on the state, so nobody is asked about what would be refused.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from suite_ledger.audit import events as ev
from suite_ledger.audit.state import AuditState
from suite_ledger.audit.steps import counties, setup, verdicts
from suite_ledger.election.names import fold
from suite_ledger.errors import NeedsNewerFormat
from suite_ledger.ledger.notes import Verifier
from suite_ledger.services import recording
from suite_ledger.services.official import Audit
from suite_ledger.views.count_review import CountReview, count_flags, count_reviews
from suite_ledger.views.next_step import by_names
from suite_ledger.views.tasks import all_tasks


class Preview:
    def __init__(self, audit: Audit) -> None:
        # The state is kept out of the public API, but not from the rest of the package.
        self._state: AuditState = audit._state()

    def seed(self, digits: str) -> None:
        setup.record_seed(self._state, digits.strip())

    def hand_count(self, contest: str, strata: Sequence[str]) -> int:
        """The ballots that would be counted."""
        election = self._state.election
        (order,) = verdicts.order_hand_count(self._state, contest, strata, "")
        assert isinstance(order, ev.HandCountOrdered)
        places = (
            p for s in order.strata for p in election.places_of(election.contests[order.contest], s)
        )
        return sum(map(election.listed, places))

    def sheet(
        self, path: Path, by: Sequence[str], reason: str, restore: Sequence[str]
    ) -> recording.Recorded:
        try:
            return recording.of_sheet(self._state, path, tuple(by), reason, restore).recorded
        except NeedsNewerFormat:
            raised = replace(self._state, format=ev.FORMAT)
            return recording.of_sheet(raised, path, tuple(by), reason, restore).recorded

    def is_logged(self, path: Path) -> bool:
        return recording.is_logged(self._state, path)

    def counts(self) -> tuple[list[CountReview], list[str]]:
        """The hand counts that `decide` would adopt, and any reasons to look at a count again."""
        if self._state.round_open or self._state.corrected:
            verdicts.require_decidable(self._state)
        return count_reviews(self._state), list(count_flags(self._state))

    def voids_papers(self, jurisdiction: str, boards: int) -> bool:
        """Whether that many boards would share out, and number anew, work that is in hand."""
        events = counties.set_boards(self._state, jurisdiction, boards)
        name = self._state.election.jurisdiction_named(jurisdiction)
        busy = any(not t.done for t in all_tasks(self._state) if t.place.jurisdiction == name)
        return bool(events) and busy

    def has_begun(self, jurisdiction: str) -> bool:
        """Whether it has boards already, or has read anything in this round."""
        state, name = self._state, self._state.election.jurisdiction_named(jurisdiction)
        read = (task for task in all_tasks(state, state.round) if task.done)
        return name in state.boards or any(task.place.jurisdiction == name for task in read)

    def key(self, jurisdiction: str, vkey: str, reason: str) -> tuple[str, str]:
        """The key's fingerprint, and the other jurisdiction that it is named for, if any."""
        counties.register_key(self._state, jurisdiction, vkey, reason)
        election, key = self._state.election, Verifier.parse(vkey)
        own = election.jurisdiction_named(jurisdiction)
        names = [name for _, name in election.jurisdictions if _words(name) <= _words(key.name)]
        best = max(names, key=lambda name: (len(_words(name)), name == own), default=own)
        return key.fingerprint, "" if best == own else best

    @property
    def by_names(self) -> str:
        return by_names(self._state.election.inputs.signers)

    @property
    def signing(self) -> list[str]:
        """The counties with work in hand that sign their own sheets."""
        busy = {task.place.jurisdiction for task in all_tasks(self._state) if not task.done}
        return [name for name in self._state.county_keys if name in busy]


def _words(name: str) -> set[str]:
    return {fold(word) for word in name.replace("-", " ").split()} - {"county"} or {fold(name)}
