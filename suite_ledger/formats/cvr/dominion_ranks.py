"""A ranked contest on one card of Dominion's JSON export.

Each mark has a Rank. The marks of an overvoted rank, and a candidate's repeats, are what the voter
marked: they are kept even where IsVote is false, since the contest's own rules deal with them.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from suite_ledger.formats.cvr.dominion_marks import (
    RULED_INVALID,
    MarkFacts,
    Outcome,
    Race,
    condition_names,
    hidden_marks,
    unknown_conditions,
    whole_number,
)
from suite_ledger.formats.cvr.ranks import from_marks, is_overvoted
from suite_ledger.formats.listings import is_write_in
from suite_ledger.tables.documents import ShapeError

_OF_RANKING = {
    *("Overvote", "OvervotedRanking", "InconsistentRcvOrdering", "SkippedRanking"),
    "DuplicatedRcvCandidate",
}


def judge_ranks(race: Race, facts: tuple[Any, ...], names: Mapping[str, str]) -> Outcome:
    """As `judge` does for other contests."""
    overvotes, _, conditions, *rest = facts
    if hidden := hidden_marks(race, rest):
        return hidden
    marks = [(mark := MarkFacts._make(m), _conditions(mark, names)) for m in rest]
    reasons = condition_names(conditions, names).union(*(own for _, own in marks))
    is_invalid = "InvalidContest" in reasons
    ranks: dict[int, list[tuple[MarkFacts, set[str]]]] = defaultdict(list)
    for mark, own in marks:
        if mark.IsVote is None:
            raise ShapeError(f'a mark in "{race.listing.name}" has no IsVote')
        if mark.IsVote or not (mark.IsAmbiguous or is_invalid):
            ranks[whole_number("Rank", mark.Rank) or 0].append((mark, own))
    kept, is_short = {}, False
    for rank, found in ranks.items():
        # Early versions give an overvoted rank no condition.
        is_over = len(found) > 1 and not any(mark.IsVote for mark, _ in found)
        for mark, own in found:
            if mark.IsVote or is_over or own & _OF_RANKING:
                name = _candidate(race, mark)
                kept[rank, str(mark.CandidateId), is_write_in(name) and mark.WriteinIndex] = name
            else:
                is_short = True
    try:
        vote = from_marks((key[0], name) for key, name in kept.items())
    except ShapeError as error:
        raise ShapeError(f'in "{race.listing.name}", {error}') from None
    doubts = [*unknown_conditions(reasons), *[RULED_INVALID] * is_invalid]
    if is_short:
        doubts.append(
            "has a mark that the voting system did not count, though it is not ambiguous, an "
            "overvote or a repeat. It is taken as no mark; adjudication may have ruled it out."
        )
    says_over = whole_number("Overvotes", overvotes) or reasons & {"Overvote", "OvervotedRanking"}
    if says_over and not is_invalid and not any(map(is_overvoted, vote)):
        vote = vote or from_marks([(1, "")])
        doubts.append(
            "is overvoted, but no rank shows two marks. The ranks are read as they are marked, "
            "and with none the first is taken as overvoted; compare the totals with the results."
        )
    if len(vote) > race.listing.ranks:
        doubts.append("has a mark beyond NumOfRanks. It is read like any other.")
    return Outcome(vote, tuple(doubts))


def _conditions(mark: MarkFacts, names: Mapping[str, str]) -> set[str]:
    return condition_names(mark.OutstackConditionIds, names)


def _candidate(race: Race, mark: MarkFacts) -> str:
    if (name := race.candidates.get(str(mark.CandidateId))) is None:
        raise ShapeError(f'a mark in "{race.listing.name}" has an unknown candidate')
    return name
