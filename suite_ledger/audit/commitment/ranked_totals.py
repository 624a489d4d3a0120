"""From the rankings of each jurisdiction to the sums that are logged, and the check of those."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from suite_ledger.audit.committed import Election
from suite_ledger.election.claims import Claims, LoggedSides, Tabulated
from suite_ledger.election.contests import Contest
from suite_ledger.election.inputs import Inputs, JurisdictionInputs, StratumInputs
from suite_ledger.election.preferences import Preferences, Round
from suite_ledger.election.rankings import Ranking, Rankings
from suite_ledger.errors import AuditError

# Over all strata: the ranks of their different rankings, times their rounds and assertions.
MOST_RANKS_SCORED = 1_000_000_000


def pooled(contest: Contest, parts: Iterable[Rankings]) -> Preferences:
    rankings: Counter[Ranking] = Counter()
    for part in parts:
        rankings.update(part)
    return Preferences(contest, rankings)


def all_ballots(inputs: Inputs, contest: Contest) -> Preferences:
    places = (j for s in inputs.strata if s.name in contest.strata for j in s.jurisdictions)
    return pooled(contest, (place.rankings.get(contest.name, {}) for place in places))


class _Tabulator:
    def __init__(
        self, rounds: Mapping[str, Sequence[Round]], runoffs: Mapping[str, Claims]
    ) -> None:
        self._rounds, self._runoffs, self._scored = rounds, runoffs, 0

    def tabulated(self, ballots: Preferences) -> Tabulated:
        """The whole contest's rounds say who is left in each of a stratum's."""
        rounds, claims = self._rounds[ballots.contest.name], self._runoffs.get(ballots.contest.name)
        self._scored += ballots.size * (len(rounds) + len(claims.assertions if claims else ()))
        if self._scored > MOST_RANKS_SCORED:
            raise AuditError(
                "The ranked contests have too many different rankings and assertions to be checked "
                "in reasonable time. Share the contests between several audits."
            )
        if claims is None:
            return Tabulated(rounds=(ballots.points(),))
        return Tabulated(rounds=tuple(map(ballots.tally, rounds)), sides=claims.sides(ballots))


class RankedTotals(_Tabulator):
    """Of inputs that are being committed, with the assertions chosen for them."""

    def __init__(self, inputs: Inputs, runoffs: Mapping[str, Claims]) -> None:
        self._contests = [contest for contest in inputs.contests if contest.ranked]
        super().__init__({c.name: all_ballots(inputs, c).rounds() for c in self._contests}, runoffs)

    def of_stratum(self, stratum: StratumInputs) -> dict[str, Tabulated]:
        places = stratum.jurisdictions
        return {
            c.name: self.tabulated(pooled(c, (each.rankings.get(c.name, {}) for each in places)))
            for c in self._contests
            if stratum.name in c.strata
        }

    def of_batches(self, given: JurisdictionInputs) -> tuple[dict[str, LoggedSides], ...]:
        """Empty outside a batch stratum, and in one that has no instant runoff."""
        totals = given.batch_totals[0] if given.batch_totals else {}
        here = [c for c in self._contests if c.name in self._runoffs and c.name in totals]
        return tuple(
            {c.name: self._runoffs[c.name].sides(Preferences(c, own.get(c.name, {}))) for c in here}
            for own in (given.batch_rankings or ({},) * len(given.batches))
            if here
        )


class RecordsCheck(_Tabulator):
    """Whether the records of comparison strata give what was logged for them."""

    def __init__(self, election: Election) -> None:
        super().__init__(election.rounds, election.inputs.runoffs)
        self._election = election

    def require(self, stratum: str, contest: Contest, parts: Iterable[Rankings]) -> None:
        ballots, logged = pooled(contest, parts), self._election.strata[stratum]
        if (ballots.first_choices(), self.tabulated(ballots)) != (
            logged.totals[contest.name],
            logged.ranked[contest.name],
        ):
            raise AuditError(
                f'the records of stratum "{stratum}" do not add up to the declared first choices, '
                f'rounds and assertions\' totals of "{contest.name}"'
            )
