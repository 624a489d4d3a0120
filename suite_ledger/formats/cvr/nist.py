"""NIST SP 1500-103, in XML or JSON: a CastVoteRecordReport with CVRs and an Election.

A CVR's CurrentSnapshotId names the CVRSnapshot that counts. Below it are CVRContest,
CVRContestSelection and SelectionPosition. A position is a vote if HasIndication is yes, unless
IsAllocable is no. Some systems leave IsAllocable unknown, so the overvote rule is applied later.
CreatingDeviceId, BatchId, BatchSequenceId and BallotAuditId, all optional, tie a CVR to paper.
"""

from collections.abc import Callable, Iterable, Iterator

from suite_ledger.election.ballots import OVERVOTE, WRITE_IN, Vote
from suite_ledger.formats.cvr.cards import NO_ORDER, Cards, CardStack
from suite_ledger.formats.listings import Listing, Wanted, is_write_in
from suite_ledger.tables.documents import (
    Node,
    ShapeError,
    flag,
    json_document,
    nodes,
    number,
    reading,
    text,
    texts,
    xml_items,
)
from suite_ledger.tables.text import Source

KIND = "cvr-nist"


def read_xml(source: Source, wanted: Wanted) -> Cards:
    def children(name: str) -> Iterator[Node]:
        for tag, item in xml_items(source):
            if tag == name:
                yield from nodes({tag: item}, tag)

    with reading(source.name):
        return _Report(source.name, wanted).read(children)


def read_json(source: Source, wanted: Wanted) -> Cards:
    with reading(source.name):
        report = json_document(source)
        return _Report(source.name, wanted).read(lambda name: nodes(report, name))


def _id(node: Node) -> str:
    return text(node, "@id") or text(node, "ObjectId")


class _Report:
    def __init__(self, name: str, wanted: Wanted) -> None:
        self._name, self._wanted = name, wanted
        self._contests: dict[str, Listing] = {}
        self._selections: dict[Listing, dict[str, str]] = {}

    def read(self, children: Callable[[str], Iterable[Node]]) -> Cards:
        # The Election may come last, so the document is gone through twice.
        for election in children("Election"):
            names = {_id(c): text(c, "Name") or _id(c) for c in nodes(election, "Candidate")}
            for contest in nodes(election, "Contest"):
                self._add_contest(contest, names)
        stack = CardStack()
        for record in children("CVR"):
            try:
                order = number(record, "BatchSequenceId")
                stack.add(
                    (text(record, "CreatingDeviceId"), text(record, "BatchId")),
                    NO_ORDER if order is None else order,
                    text(record, "BallotAuditId") or text(record, "BallotPrePrintedId"),
                    self._votes(_current(record)),
                )
            except ShapeError as error:
                raise ShapeError(f"in CVR {len(stack) + 1}, {error}") from None
        contests = list(self._contests.values())
        return stack.finish(
            self._name, KIND, contests, [c for c in contests if self._wanted(c.name)]
        )

    def _add_contest(self, contest: Node, candidates: dict[str, str]) -> None:
        listing = Listing(self._name, text(contest, "Name") or _id(contest))
        listing.votes_allowed = number(contest, "VotesAllowed") or None
        listing.ranked = text(contest, "VoteVariation") in ("rcv", "borda")
        if self._contests.setdefault(_id(contest), listing) is not listing:
            raise ShapeError(f'two contests have the id "{_id(contest)}"')
        selections = nodes(contest, "ContestSelection")
        self._selections[listing] = {_id(s): _choice(s, candidates) for s in selections}
        listing.choices = list(self._selections[listing].values())
        named = [choice for choice in listing.choices if not is_write_in(choice)]
        if len(set(named)) < len(named) or not all(named):
            listing.fault = "two of its choices have the same name, or one has none"

    def _votes(self, snapshot: Node) -> Iterator[tuple[Listing, Vote]]:
        for contest in nodes(snapshot, "CVRContest"):
            listing = self._contests.get(text(contest, "ContestId"))
            if listing is None:
                raise ShapeError(f'contest "{text(contest, "ContestId")}" is not in the Election')
            if self._wanted(listing.name):
                yield listing, self._vote(contest, listing)

    def _vote(self, contest: Node, listing: Listing) -> Vote:
        status = texts(contest, "Status")
        overvoted = "overvoted" in status or bool(number(contest, "Overvotes"))
        set_aside = overvoted or "invalidated-rules" in status
        marked: list[str] = []
        allocated = 0
        for selection in nodes(contest, "CVRContestSelection"):
            positions = nodes(selection, "SelectionPosition")
            listing.ranked |= any((number(n, "Rank") or 0) > 1 for n in [selection, *positions])
            votes = sum(_votes_in(position, set_aside) for position in positions)
            if votes:
                allocated += any(text(position, "IsAllocable") == "yes" for position in positions)
                choice = self._named(text(selection, "ContestSelectionId"), listing)
                if (votes > 1 or choice in marked) and not is_write_in(choice):
                    listing.fault = "a ballot gives several votes to one choice"
                marked += [choice] * min(votes, 500)
        if listing.votes_allowed is None and not overvoted:
            listing.most_counted = max(listing.most_counted, allocated)
        return OVERVOTE if overvoted and not marked else tuple(marked)

    def _named(self, selection: str, listing: Listing) -> str:
        if selection in self._selections[listing]:
            return self._selections[listing][selection]
        if selection:
            raise ShapeError(f'"{selection}" is not a selection of "{listing.name}"')
        if WRITE_IN not in listing.choices:
            listing.choices.append(WRITE_IN)
        return WRITE_IN


def _choice(selection: Node, candidates: dict[str, str]) -> str:
    ids = [one for several in texts(selection, "CandidateIds") for one in several.split()]
    names = " / ".join(candidates.get(one, one) for one in ids)
    unnamed = WRITE_IN if flag(selection, "IsWriteIn") else _id(selection)
    return names or text(selection, "Selection") or unnamed


def _current(record: Node) -> Node:
    snapshots, name = nodes(record, "CVRSnapshot"), text(record, "CurrentSnapshotId")
    current = [snapshot for snapshot in snapshots if not name or _id(snapshot) == name]
    if len(current) != 1:
        raise ShapeError("CurrentSnapshotId does not name exactly one CVRSnapshot")
    return current[0]


def _votes_in(position: Node, set_aside: bool) -> int:
    indicated, allocable = text(position, "HasIndication"), text(position, "IsAllocable")
    if {indicated, allocable or "unknown"} - {"yes", "no", "unknown"}:
        raise ShapeError("HasIndication and IsAllocable must be yes, no or unknown")
    if allocable == "yes":
        counts = indicated != "no"
    else:
        counts = indicated == "yes" and allocable != "no" and not set_aside
    votes = number(position, "NumberVotes")
    return (1 if votes is None else votes) if counts else 0
