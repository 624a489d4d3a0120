"""What Dominion's JSON says of one contest on one card, and which of that is in doubt.

Only a mark with IsVote is a vote. Outstack conditions say why a mark, a contest or a card was set
aside for people to look at; OutstackConditionManifest.json names them.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any, NamedTuple

from suite_ledger.election.ballots import OVERVOTE, Vote
from suite_ledger.formats.cvr.cards import is_hidden
from suite_ledger.formats.cvr.dominion_sessions import Conditions, Key
from suite_ledger.formats.listings import Listing, is_write_in
from suite_ledger.tables.documents import ShapeError

# By their ids, for an export that does not name them.
CONDITIONS = {
    "0": "Ambiguous",
    "1": "Writein",
    "2": "BlankBallot",
    "4": "Undervote",
    "5": "Overvote",
    "6": "BlankContest",
    "7": "InvalidContest",
    "9": "OvervotedRanking",
    "10": "InconsistentRcvOrdering",
    "11": "SkippedRanking",
    "12": "DuplicatedRcvCandidate",
    "13": "UnvotedRcvContest",
    "14": "UnusedRanking",
}
RULED_INVALID = (
    "was ruled invalid, as when a voter may not vote in it. Marks count as IsVote says; tell "
    "boards how to read such ballots."
)


class MarkFacts(NamedTuple):
    CandidateId: Key | None
    IsVote: bool | None
    IsAmbiguous: bool | None
    OutstackConditionIds: Conditions
    Rank: Key | None
    WriteinIndex: Key | None


facts_of_mark = attrgetter(*MarkFacts._fields)


@dataclass
class Race:
    """A contest whose votes are wanted."""

    listing: Listing
    # By id.
    candidates: dict[str, str] = field(default_factory=dict)


class Outcome(NamedTuple):
    vote: Vote
    # Each ends a warning.
    doubts: tuple[str, ...] = ()
    is_hidden: bool = False


def condition_names(conditions: Conditions, names: Mapping[str, str]) -> set[str]:
    ids = map(str, conditions if isinstance(conditions, tuple) else ())
    return {names.get(key, f"number {key[:20]}") for key in ids}


def unknown_conditions(conditions: set[str]) -> Iterator[str]:
    for name in sorted(conditions.difference(CONDITIONS.values())):
        yield (
            f'has the outstack condition "{name}", whose meaning is not known. Marks count as '
            "IsVote says; check that the results count them so."
        )


def judge(race: Race, facts: tuple[Any, ...], names: Mapping[str, str]) -> Outcome:
    """`facts` are Overvotes, Undervotes and OutstackConditionIds, and then each mark's."""
    overvotes, undervotes, conditions, *rest = facts
    if hidden := hidden_marks(race, rest):
        return hidden
    marks = list(map(MarkFacts._make, rest))
    reasons = condition_names(conditions, names).union(
        *(condition_names(mark.OutstackConditionIds, names) for mark in marks)
    )
    counted, allowed = _counted(race, marks), race.listing.votes_allowed or 1
    refused = {(m.CandidateId, m.WriteinIndex) for m in marks if not (m.IsVote or m.IsAmbiguous)}
    over, under = whole_number("Overvotes", overvotes), whole_number("Undervotes", undervotes)
    # Early versions do not say.
    is_over = len(refused) > allowed or "Overvote" in reasons if over is None else over > 0
    doubts = list(unknown_conditions(reasons))
    if "InvalidContest" in reasons:
        doubts.append(RULED_INVALID)
    elif (counted and is_over) or (race.listing.votes_allowed and len(counted) > allowed):
        doubts.append(
            "is overvoted and also has votes that were counted. They count if there are no more "
            "than VoteFor; check that the results count them so."
        )
    elif refused and not is_over:
        doubts.append(
            "has a mark that the voting system did not count, though it is neither ambiguous nor "
            "an overvote. It is taken as no vote; adjudication may have ruled it out."
        )
    elif under is not None and not is_over and len(counted) + under < allowed:
        doubts.append(
            "has votes that neither Marks nor Undervotes account for. They are taken as no vote; "
            "check that the export was not edited or redacted."
        )
    if any(str(mark.Rank) not in ("None", "0", "1") for mark in marks):
        doubts.append("has ranks, which are not read. Check that it is not a ranked contest.")
    return Outcome(OVERVOTE if is_over and not counted else counted, tuple(doubts))


def hidden_marks(race: Race, marks: Sequence[Any]) -> Outcome | None:
    """Where marks are redacted, there is text in the place of their list."""
    if not (marks and isinstance(marks[0], str)):
        return None
    if not marks[0] or not is_hidden(marks[0]):
        raise ShapeError(f'"{race.listing.name}" has no list of Marks')
    return Outcome((), is_hidden=True)


def _counted(race: Race, marks: list[MarkFacts]) -> tuple[str, ...]:
    counted = {}
    for mark in marks:
        name = race.candidates.get(str(mark.CandidateId), "")
        if mark.IsVote is None or (mark.IsVote and str(mark.CandidateId) not in race.candidates):
            raise ShapeError(
                f'a mark in "{race.listing.name}" has no IsVote, or an unknown candidate'
            )
        if mark.IsVote:  # The lines for write-ins share an id, and each uses a vote.
            counted[str(mark.CandidateId), is_write_in(name) and mark.WriteinIndex] = name
    return tuple(counted.values())


def whole_number(key: str, value: Key | None) -> int | None:
    text = "" if value is None else str(value).strip()
    if is_hidden(text):
        return None
    if not (text.isascii() and text.isdigit() and len(text) < 10):
        raise ShapeError(f'{key} is "{text[:40]}", not a whole number')
    return int(text)
