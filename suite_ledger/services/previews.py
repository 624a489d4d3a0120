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
from suite_ledger.errors import AuditError, NeedsNewerFormat
from suite_ledger.ledger.notes import Verifier
from suite_ledger.services import recording
from suite_ledger.services.official import Audit
from suite_ledger.views.count_review import CountReview, count_flags, count_reviews
from suite_ledger.views.next_step import by_names
from suite_ledger.views.tasks import all_tasks, ballots_in, ballots_to_count, sample_tasks


class Preview:
    def __init__(self, audit: Audit) -> None:
        # The state is kept out of the public API, but not from the rest of the package.
        self._state: AuditState = audit._state()

    def seed(self, digits: str) -> None:
        setup.record_seed(self._state, digits.strip())

    def hand_counts(self, contests: Sequence[str], strata: Sequence[str]) -> int:
        """The ballots that would be counted, once for each contest."""
        state, ballots = self._state, {}
        for name in contests:
            (order,) = verdicts.order_hand_count(state, name, strata, "")
            assert isinstance(order, ev.HandCountOrdered)
            if order.contest in ballots:
                raise AuditError(f'"{order.contest}" is named twice. Name it once.')
            contest = state.election.contests[order.contest]
            ballots[order.contest] = ballots_to_count(state, contest, order.strata)
        return sum(ballots.values())

    @property
    def round(self) -> int:
        return self._state.round

    def read_again(self) -> int:
        """The ballots of earlier rounds that the latest one needs again."""
        state = self._state
        draws = (state.drawn.get(t.place) for t in sample_tasks(state, state.round) if not t.done)
        return sum(ballots_in(state, each) for each in draws if each and each.round < state.round)

    def round_by_style(self) -> tuple[int, list[str]] | None:
        """The cards that the latest round pulls, and the open contests that it leaves out."""
        state = self._state
        if not state.election.has_styles:
            return None
        tasks = [task for task in sample_tasks(state, state.round) if not task.done]
        asked = {name for task in tasks for name in task.contests}
        runs = (name for (name, _), run in state.runs.items() if run[-1].round == state.round)
        left_out = {c.name: None for c in state.contests_standing("open")}.keys() - asked.union(
            runs
        )
        cards = sum(
            1 if task.place.position else state.election.listed(task.place) for task in tasks
        )
        return cards, sorted(left_out)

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
    def has_rankings(self) -> bool:
        return any(contest.ranked for contest in self._state.election.inputs.contests)

    @property
    def signing(self) -> list[str]:
        """The counties with work in hand that sign their own sheets."""
        busy = {task.place.jurisdiction for task in all_tasks(self._state) if not task.done}
        return [name for name in self._state.county_keys if name in busy]


def _words(name: str) -> set[str]:
    return {fold(word) for word in name.replace("-", " ").split()} - {"county"} or {fold(name)}
