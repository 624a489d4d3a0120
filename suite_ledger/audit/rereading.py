"""How the original files, as they are read today, differ from the inputs that a log committed.

The paper tests whatever figures were committed, so other figures alone leave a confirmation sound.
It is unsound if the files give another contest or outcome, or ballots that no draw could reach.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from suite_ledger.audit.committed import Election, add_votes, level_as_tie
from suite_ledger.election.assertions import Outcome
from suite_ledger.election.ballots import WRITE_IN, Batch
from suite_ledger.election.contest_rules.outcomes import outcome
from suite_ledger.election.contests import Contest
from suite_ledger.election.inputs import Inputs, JurisdictionInputs, StratumInputs
from suite_ledger.election.names import fold

Votes = Mapping[str, int]


class Comparison:
    """`today` must have the log's contests, strata and jurisdictions."""

    def __init__(self, election: Election, today: Inputs) -> None:
        self._election, self._strata = election, today.strata
        self._contests = {contest.name: contest for contest in today.contests}
        self._totals = {
            name: add_votes(_votes_in(stratum, name) for stratum in today.strata)
            for name in self._contests
        }
        # By contest, the log's name for each of today's choices.
        self._names = {
            name: _matched(votes, election.totals[name]) for name, votes in self._totals.items()
        }

    def differences(self) -> Iterator[str]:
        """In words that say nothing of any one ballot."""
        for name in self._contests:
            yield from self._other_rule(name)
            for new, old in self._names[name].items():
                if new != old:
                    yield f'in "{name}", "{old}" is now called "{new}"'
        for stratum in self._strata:
            for name, then in self._election.strata[stratum.name].totals.items():
                now = self._renamed(name, _votes_in(stratum, name))
                if figures := ", ".join(_other_figures(now, then)):
                    yield f'in "{name}", stratum "{stratum.name}", {figures}'
            for place in stratum.jurisdictions:
                yield from self._other_batches(stratum.name, place)

    def against(self, name: str, counted: bool) -> Iterator[str]:
        """Why a contest's outcome could be wrong. A count by hand owes nothing to the figures."""
        if rules := list(self._other_rule(name)):
            yield from rules
        elif not counted:
            then, now = self._election.outcomes[name], self._outcome(name)
            if _decided(then) != _decided(now):
                yield f'in "{name}", by the log {then}, but by the files {now}'
                return
            votes, tested = self._totals[name], self._election.totals[name]
            losers = [tested[choice] for choice in tested if choice not in then.winners]
            for choice in self.untested(name):
                if choice != WRITE_IN and votes[choice] > max(losers, default=0):
                    yield f'in "{name}", the runner-up "{choice}" is not in the log'

    def untested(self, name: str) -> list[str]:
        """The choices that have votes today, and that the log lacks."""
        known, votes = self._election.totals[name], self._renamed(name, self._totals[name])
        return [choice for choice in votes if votes[choice] and choice not in known]

    def beyond_reach(self) -> dict[str, dict[str, int]]:
        """By stratum and contest, the votes and ballots of the files that no draw could reach."""
        found: dict[str, dict[str, int]] = {}
        for stratum in self._strata:
            logged, places = self._election.strata[stratum.name], stratum.jurisdictions
            unlisted = sum(_unlisted(p.batches, self._batches(stratum.name, p)) for p in places)
            same_paper = logged.ballots == sum(b.ballots for p in places for b in p.batches)
            found[stratum.name] = {}
            for name, then in logged.totals.items():
                unplaced = sum(place.unplaced.get(name, 0) for place in places)
                # Marks that are no votes today were votes in the log, where a draw could find them.
                now = self._renamed(name, _votes_in(stratum, name))
                placed_then = sum(then.get(choice, 0) - votes for choice, votes in now.items())
                if same_paper and placed_then > 0:
                    unplaced = max(0, unplaced - placed_then)
                found[stratum.name][name] = unplaced + unlisted
        return found

    def _renamed(self, contest: str, votes: Votes) -> dict[str, int]:
        return {self._names[contest][choice]: count for choice, count in votes.items()}

    def _outcome(self, name: str) -> Outcome:
        votes = self._renamed(name, self._totals[name])
        contest = self._election.contests[name].model_copy(update={"choices": tuple(votes)})
        return level_as_tie(outcome(contest, votes))

    def _other_rule(self, name: str) -> Iterator[str]:
        def rule(contest: Contest, names: Mapping[str, str]) -> dict[str, object]:
            return {
                "winners": contest.winners,
                "votes_allowed": contest.votes_allowed,
                "threshold_for": names.get(contest.threshold_for or "", contest.threshold_for),
            }

        then = rule(self._election.contests[name], {})
        for key, now in rule(self._contests[name], self._names[name]).items():
            if now != then[key]:
                yield f'in "{name}", {key} is {now} by the files and {then[key]} in the log'

    def _batches(self, stratum: str, place: JurisdictionInputs) -> tuple[Batch, ...]:
        return self._election.manifest(self._election.jurisdictions[stratum, place.name]).batches

    def _other_batches(self, stratum: str, place: JurisdictionInputs) -> Iterator[str]:
        then = self._batches(stratum, place)
        if then != place.batches:
            sizes = [
                f"{sum(batch.ballots for batch in batches):,} ballots in {len(batches):,}"
                for batches in (place.batches, then)
            ]
            yield (
                f"the batches of {place.name} have other names, sizes or locations"
                if sizes[0] == sizes[1]
                else f"{place.name} has {sizes[0]} batches by the files, and {sizes[1]} in the log"
            )


def _votes_in(stratum: StratumInputs, contest: str) -> dict[str, int]:
    return add_votes(place.totals.get(contest, {}) for place in stratum.jurisdictions)


def _decided(found: Outcome) -> tuple[str, set[str]]:
    return "won" if found.kind == "uncontested" else found.kind, set(found.winners)


def _other_figures(now: Votes, then: Votes) -> Iterator[str]:
    for choice in {**then, **now}:
        if now.get(choice) != then.get(choice):
            ours, theirs = (
                f"has {votes[choice]:,}" if choice in votes else "is no choice"
                for votes in (now, then)
            )
            yield f'"{choice}" {ours} by the files and {theirs} in the log'


def _matched(now: Votes, then: Votes) -> dict[str, str]:
    """A choice that the log lacks may be one of its own, spelt with more or fewer words."""
    names, gone = {choice: choice for choice in now}, [name for name in then if name not in now]
    for new in (choice for choice in now if choice not in then):
        like = [old for old in gone if _words(old) <= _words(new) or _words(new) <= _words(old)]
        if len(like) == 1:
            names[new] = like[0]
            gone.remove(like[0])
    return names


def _words(name: str) -> set[str]:
    return set(map(fold, re.findall(r"\w+", name) or [name]))


def _unlisted(now: Iterable[Batch], then: Iterable[Batch]) -> int:
    """The ballots of today's manifest that the log's lacks. A batch may have a new name."""
    ours, theirs = Counter[tuple[str, str]](), Counter[tuple[str, str]]()
    for sizes, batches in ((ours, (b for b in now if not b.phantom)), (theirs, then)):
        for batch in batches:
            sizes[batch.tabulator, batch.name] += batch.ballots
    spare = Counter(ballots for key, ballots in theirs.items() if key not in ours)
    new = Counter(ballots for key, ballots in ours.items() if key not in theirs)
    grown = sum(max(0, ours[key] - theirs[key]) for key in ours.keys() & theirs.keys())
    return grown + sum((new - spare).elements())
