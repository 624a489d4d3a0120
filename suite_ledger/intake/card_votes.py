"""A jurisdiction's `Records` and their totals, in the audit's own names for the choices."""

from collections.abc import Mapping, Sequence
from typing import Any

from suite_ledger.election.ballots import OVERVOTE, WRITE_IN, Totals, Vote
from suite_ledger.election.contests import Contest
from suite_ledger.election.records import Column, Records, View
from suite_ledger.formats.cvr.cards import Coded, join, votes_for
from suite_ledger.intake.naming import Choices
from suite_ledger.intake.placement import Placed


def make_records(
    placed: Placed, contests: Sequence[Contest], choices: Mapping[str, Choices]
) -> tuple[Records, Totals]:
    columns, totals = {}, {}
    for contest in contests:
        column = placed.votes[contest.name]
        votes = [_settled(vote, contest, choices[contest.name]) for vote in column.values]
        settled = join([Coded(votes, column.codes)])
        columns[contest.name] = Column(settled.values, settled.codes)
        counted = votes_for(settled.counts(), contest.votes_allowed)
        totals[contest.name] = {choice: counted[choice] for choice in contest.choices}
    return Records(columns, _Texts(placed.imprinted)), totals


def _settled(vote: Vote, contest: Contest, choices: Choices) -> Vote:
    if isinstance(vote, str):
        return vote
    names = [choices.name_of(choice) for choice in vote]
    # Each write-in line uses a vote. A candidate marked on two party lines uses one.
    if len(set(names) - {WRITE_IN}) + names.count(WRITE_IN) > contest.votes_allowed:
        return OVERVOTE
    return tuple(choice for choice in contest.choices if choice in names)


class _Texts(View[str]):
    def __init__(self, texts: Any) -> None:
        self._texts = texts

    def __len__(self) -> int:
        return len(self._texts)

    def _items(self, start: int, stop: int) -> list[str]:
        texts: list[str] = self._texts[start:stop].to_pylist()
        return texts
