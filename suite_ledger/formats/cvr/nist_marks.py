"""One CVRContest of NIST SP 1500-103: its CVRContestSelections, and their SelectionPositions.

A position is a vote if it has an indication or is allocable, and nothing rules it out. Some systems
leave IsAllocable unknown, so the overvote rule is applied later. Where a record both counts a mark
and rules it out, it is ruled out, with a warning.

In a ranked contest, a mark that is not allocable may be a later choice, a repeat or an overvote. So
every indication is kept for the contest's own rules, unless adjudication ruled it out.
"""

from collections.abc import Collection, Iterable

from suite_ledger.formats.cvr.markings import Marking, Strangers, hides_overvote
from suite_ledger.formats.cvr.ranks import UNPLACED_OVERVOTE
from suite_ledger.tables.documents import Node, ShapeError, flag, nodes, number, text, texts

_STATUS = ("Status", "OtherStatus")
_CONTEST = {
    *_STATUS,
    *("ContestId", "CVRContestSelection", "Overvotes", "Undervotes", "WriteIns", "Selections"),
}
_SELECTION = {
    *_STATUS,
    *("ContestSelectionId", "OptionPosition", "Rank", "SelectionPosition"),
    *("TotalNumberVotes", "TotalFractionalVotes"),
}
_POSITION = {
    *_STATUS,
    *("HasIndication", "IsAllocable", "IsGenerated", "NumberVotes", "FractionalVotes", "Rank"),
    *("CVRWriteIn", "Code", "MarkMetricValue", "Position"),
}
_INVALID, _GENERATED, PENDING = "invalidated-rules", "generated-rules", "needs-adjudication"
_OF_CONTEST = {_INVALID, "not-indicated", "overvoted", "undervoted"}
_OF_SELECTION = {_INVALID, _GENERATED, PENDING}
_OF_POSITION = {_INVALID, _GENERATED, "adjudicated"}

_CHECK = "Compare the totals with the results"
_NOTES = {
    "other": f'the status "other", which is taken to rule no mark out. {_CHECK}',
    PENDING: f"the status {PENDING}. They are read as they stand. Export again after adjudication",
}
_RULED_OUT = (
    f"the status {_INVALID}. What the voting system ruled out is no vote, and boards should read "
    "such a card in the same way"
)
_CONTRADICTION = f"a mark that the record both counts and rules out. It is no vote here. {_CHECK}"
_UNDECIDED = f"a mark whose HasIndication is unknown. It is no vote here. {_CHECK}"
_NAMELESS = f"a selection that has no ContestSelectionId, which is taken as a write-in. {_CHECK}"
_NOT_ALLOCATED = (
    "a ranked mark that the voting system did not allocate. It is read as it was marked, and the "
    f"contest's rules decide whether it counts. {_CHECK}"
)
_MOST_VOTES = 500


def statuses(given: Iterable[str], known: Collection[str]) -> set[str]:
    found = {word for several in given for word in several.lower().split()}
    if strange := sorted(found - {*known, "other"}):
        raise ShapeError(f'the status "{strange[0][:40]}" is not understood')
    return found


def status_notes(found: Iterable[str]) -> list[str]:
    return [_NOTES[status] for status in sorted(found) if status in _NOTES]


def read_marking(contest: Node) -> Marking:
    blank = Marking(text(contest, "ContestId"))
    try:
        return _Contest(contest).marking(blank)
    except ShapeError as error:
        return blank._replace(fault=str(error))


class _Contest:
    def __init__(self, contest: Node) -> None:
        self._contest, self._strangers = contest, Strangers()
        self._notes: set[str] = set()
        self._status = self._look(contest, _CONTEST, _OF_CONTEST)
        self._overvoted = "overvoted" in self._status or bool(number(contest, "Overvotes"))
        self._ranked, self._allocated = False, 0
        # Each mark's rank, or 0, and its selection.
        self._ranks: list[tuple[int, str]] = []
        self._rank_notes: set[str] = set()

    def _look(self, node: Node, keys: Collection[str], known: Collection[str]) -> set[str]:
        self._strangers.look(node, keys)
        status = statuses(texts(node, "Status"), known)
        status |= {"other"} if text(node, "OtherStatus") else set()
        self._notes.update(status_notes(status), [_RULED_OUT] if _INVALID in status else [])
        return status

    def marking(self, blank: Marking) -> Marking:
        selections, marks = nodes(self._contest, "CVRContestSelection"), []
        for selection in selections:
            marks += [text(selection, "ContestSelectionId")] * self._votes(selection)
        self._notes.update(self._strangers.notes(blank=not marks))
        if self._overvoted and hides_overvote(self._ranks):
            self._rank_notes.add(UNPLACED_OVERVOTE)
        counted = not self._overvoted and _INVALID not in self._status
        if counted and not selections and number(self._contest, "WriteIns"):
            raise ShapeError("a record counts WriteIns and has no CVRContestSelection")
        unused = number(self._contest, "Undervotes") or 0
        return blank._replace(
            marks=tuple(marks),
            overvoted=self._overvoted,
            ranked=self._ranked,
            allows=(len(marks) + unused if unused else self._allocated) if counted else 0,
            notes=tuple(sorted(self._notes)),
            ranks=tuple(self._ranks),
            rank_notes=tuple(sorted(self._rank_notes | self._notes - {_RULED_OUT, _CONTRADICTION})),
        )

    def _votes(self, selection: Node) -> int:
        status = self._look(selection, _SELECTION, _OF_SELECTION)
        positions, total = (
            nodes(selection, "SelectionPosition"),
            number(selection, "TotalNumberVotes"),
        )
        ranks = [number(node, "Rank") or 0 for node in [selection, *positions]]
        self._ranked |= max(ranks) > 1
        set_aside = self._overvoted or _INVALID in status | self._status
        if not positions and total != 0 and not set_aside:
            raise ShapeError("a CVRContestSelection has no SelectionPosition")
        _refuse_fractions(selection, "TotalFractionalVotes")
        votes = [self._votes_in(position, status, set_aside) for position in positions]
        for position, rank, vote in zip(positions, ranks[1:], votes, strict=True):
            if self._is_ranked_mark(position, status) if any(ranks) else vote:
                self._ranks.append((rank or ranks[0], text(selection, "ContestSelectionId")))
        if not any(votes):
            return 0
        # A selection that awaits adjudication has no total yet.
        if "not-indicated" in self._status or (total == 0 and PENDING not in status):
            self._notes.add(_CONTRADICTION)
            return 0
        self._allocated += any(_answer(position, "IsAllocable") == "yes" for position in positions)
        if not text(selection, "ContestSelectionId") and all(
            "CVRWriteIn" not in p for p in positions
        ):
            self._notes.add(_NAMELESS)
        return min(max(sum(votes), total or 0), _MOST_VOTES)

    def _is_ranked_mark(self, position: Node, above: set[str]) -> bool:
        status = statuses(texts(position, "Status"), _OF_POSITION)
        indicated, allocable = _answer(position, "HasIndication"), _answer(position, "IsAllocable")
        if indicated != "yes" and (indicated, allocable) != ("unknown", "yes"):
            self._rank_notes.update([_CONTRADICTION] if allocable == "yes" else [])
            return False
        if "not-indicated" in self._status:
            self._rank_notes.add(_CONTRADICTION)
            return False
        if _INVALID in self._status and not self._overvoted:
            self._rank_notes.add(_RULED_OUT)
            return False
        if allocable == "no" or number(position, "NumberVotes") == 0 or _INVALID in status | above:
            if "adjudicated" in status:
                return False
            self._rank_notes.add(_NOT_ALLOCATED)
        return True

    def _votes_in(self, position: Node, above: set[str], set_aside: bool) -> int:
        status = self._look(position, _POSITION, _OF_POSITION)
        indicated, allocable = _answer(position, "HasIndication"), _answer(position, "IsAllocable")
        if not indicated:
            raise ShapeError("a SelectionPosition has no HasIndication")
        _refuse_fractions(position, "FractionalVotes")
        votes = number(position, "NumberVotes")
        # A straight ticket gives a vote where the voter made no mark.
        generated = flag(position, "IsGenerated") or _GENERATED in status | above
        if allocable == "no" or votes == 0:
            return 0
        if set_aside or _INVALID in status or (indicated == "no" and not generated):
            self._notes.update([_CONTRADICTION] if allocable == "yes" else [])
            return 0
        if indicated != "yes" and allocable != "yes":
            self._notes.add(_UNDECIDED)
            return 0
        return votes or 1


def _answer(position: Node, key: str) -> str:
    found = text(position, key).lower()
    if found not in ("", "yes", "no", "unknown"):
        raise ShapeError("HasIndication and IsAllocable must be yes, no or unknown")
    return found


def _refuse_fractions(node: Node, key: str) -> None:
    if text(node, key).strip("0."):
        raise ShapeError(f"a ballot has {key}")
