"""The discrepancies that a comparison stratum's inputs already promise.

A record with no paper will be not found. A ballot with no record is taken to be like the rest.
"""

from collections import Counter, defaultdict
from itertools import accumulate

import numpy as np

from suite_ledger.audit import format_1
from suite_ledger.audit.commitment.proofs import load_records
from suite_ledger.audit.committed import Election
from suite_ledger.audit.events import Jurisdiction
from suite_ledger.election.assertions import Assertion
from suite_ledger.election.ballots import ABSENT, Place, Vote
from suite_ledger.election.contests import Contest
from suite_ledger.errors import AuditError
from suite_ledger.planning.goals import Errors
from suite_ledger.risk.evidence import Evidence

# A plan is public, so it rests on the votes of no fewer records than this.
_FEWEST_RECORDS = 10
# Each different overstatement costs the simulation time, so graded ones are rounded up.
_MOST_KINDS = 4


class KnownErrors:
    """Of one stratum. Where the records are not at hand, each phantom is the winner's."""

    def __init__(self, election: Election, stratum: str) -> None:
        self.phantoms = 0
        self._stratum = stratum
        self._unrecorded: dict[str, int] = {}
        # By contest; None stands for a record that is not looked at.
        self._votes: dict[str, Counter[Vote | None]] = defaultdict(Counter)
        for jurisdiction in election.strata[stratum].jurisdictions:
            if jurisdiction.records:
                self._add(election, jurisdiction)

    @property
    def unrecorded(self) -> int:
        return sum(self._unrecorded.values())

    def _add(self, election: Election, jurisdiction: Jurisdiction) -> None:
        if unrecorded := format_1.unrecorded(election, jurisdiction.name):
            self._unrecorded[jurisdiction.name] = unrecorded
        batches = election.manifest(jurisdiction).batches
        ends = zip(batches, accumulate(batch.ballots for batch in batches), strict=True)
        spans = [np.arange(end - batch.ballots, end) for batch, end in ends if batch.phantom]
        if not spans:
            return
        indexes, place = np.concatenate(spans), Place(self._stratum, jurisdiction.name)
        self.phantoms += len(indexes)
        try:
            columns = load_records(election, jurisdiction).columns
        except AuditError:
            columns = {}
        for contest in (c for c in election.contests_in(self._stratum) if c.covers(place)):
            if column := columns.get(contest.name):
                times = np.bincount(column.codes[indexes]).tolist()
                self._votes[contest.name].update(dict(zip(column.votes, times, strict=False)))
            else:
                self._votes[contest.name][None] += len(indexes)

    def of(
        self, contest: Contest, assertion: Assertion, reported: Evidence, listed_only: bool = False
    ) -> Errors:
        """With `listed_only`, a card whose record lacks the contest is never drawn for it."""
        errors: dict[float, float] = defaultdict(float)
        votes = +self._votes.get(contest.name, Counter())
        too_few = votes.total() - votes[ABSENT] < _FEWEST_RECORDS
        for vote, cards in votes.items():
            if vote is None or (too_few and vote != ABSENT):
                errors[2.0] += cards
            elif vote != ABSENT or not listed_only:
                errors[float(assertion.score(vote) - assertion.lowest)] += cards
        if len(errors) > _MOST_KINDS:
            graded, errors = errors, defaultdict(float)
            for value in graded:
                errors[float(np.ceil(value * 2) / 2)] += graded[value]
        here = (n for j, n in self._unrecorded.items() if contest.covers(Place(self._stratum, j)))
        if not listed_only and (share := sum(here) / (reported.ballots or 1)):
            errors[-reported.highest] += share * reported.winner
            errors[-reported.lowest] += share * reported.loser
        return {value: cards for value, cards in errors.items() if value and cards}
