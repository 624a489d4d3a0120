"""One contest on one Hart card.

It has a Name, an Id and the marked Options only. An option's Value is 1, or a digit for each rank.
A write-in has WriteInData, and is no vote if that says Rejected. Overvoted and InvalidVote (marks
in two parties' contests of an open primary) rule all the marks out. InvalidStraightPartyVote rules
out only the straight ticket, and Rules marks an option that the ticket chose.
"""

from collections.abc import Iterable, Sequence

from suite_ledger.election.ballots import WRITE_IN
from suite_ledger.election.rankings import MOST_RANKS
from suite_ledger.formats.cvr.markings import Marking, Strangers, hides_overvote
from suite_ledger.formats.cvr.ranks import UNPLACED_OVERVOTE
from suite_ledger.formats.listings import Listing, is_write_in
from suite_ledger.tables.documents import Node, ShapeError, nodes, number, text, unknown
from suite_ledger.tables.problems import quoted

_FLAGS = ("Overvoted", "InvalidVote", "NoVote", "InvalidStraightPartyVote")
_CONTEST = {"Name", "Id", "Options", "Undervotes", "WriteInData", *_FLAGS}
_OPTION = {"Name", "Id", "Value", "WriteInData", "Rules"}
_WRITE_IN = {"Text", "ImageId", "ImageID", "WriteInDataStatus"}

_INVALID = (
    "InvalidVote, which the voting system did not count. They are taken as blank, and boards "
    "should read such a card in the same way"
)
_OUTSIDE = (
    "write-in data outside Options, which is taken as a write-in unless it was rejected. Compare "
    "the totals with the results"
)


def read_marking(contest: Node) -> Marking:
    blank = Marking(text(contest, "Id"), text(contest, "Name"))
    if not blank.title:
        raise ShapeError("a contest has no Name")
    try:
        return _marked(contest, blank)
    except ShapeError as error:
        return blank._replace(fault=str(error))


def is_set(node: Node, key: str) -> bool:
    """A flag is set by being there, unless it says otherwise."""
    found = text(node, key).lower()
    if found not in ("", "true", "false") and not found.isdigit():
        raise ShapeError(f'{key} is "{found[:40]}", not true or false')
    return key in node and found not in ("false", "0") and not isinstance(node[key][0], dict)


def _marked(contest: Node, blank: Marking) -> Marking:
    strangers = Strangers()
    strangers.look(contest, _CONTEST)
    outside = nodes(contest, "WriteInData")
    notes = [_OUTSIDE] if outside else []
    marks, shown, ranks, digits = [], [], [], set()
    for option in _options(contest):
        strangers.look(option, _OPTION)
        name, value, data = (
            text(option, "Name"),
            text(option, "Value"),
            nodes(option, "WriteInData"),
        )
        if outside and not data and (not name or is_write_in(name)):
            data = [outside.pop(0)]
        if not (value.isascii() and value.isdigit() and (name or data)):
            raise ShapeError("an option has no Name, or a Value that is not a number")
        digits.add(len(value))
        if value.strip("01"):
            raise ShapeError("a ballot gives several votes to one choice")
        if value != "0" and all(_stands(one, strangers) for one in data):
            name = name or WRITE_IN
            shown.append((name, "" if data or is_write_in(name) else text(option, "Id")))
            marks += [name] if is_write_in(name) or name not in marks else []
            ranks += [(rank, name) for rank, digit in enumerate(value, 1) if digit == "1"]
    for one in outside:
        if _stands(one, strangers):
            marks.append(WRITE_IN)
            shown.append((WRITE_IN, ""))
            ranks.append((0, WRITE_IN))
    overvoted, invalid, unvoted, _ = (is_set(contest, flag) for flag in _FLAGS)
    if unvoted and marks:
        raise ShapeError("a card has both NoVote and a marked option")
    notes += [_INVALID] if invalid else []
    ranked = max(digits, default=0) > 1
    notes += [UNPLACED_OVERVOTE] if ranked and overvoted and hides_overvote(ranks) else []
    notes += strangers.notes(blank=not shown)
    ruled_out = overvoted or invalid
    return blank._replace(
        marks=() if ruled_out else tuple(marks),
        overvoted=overvoted,
        ranked=ranked,
        allows=0 if ruled_out else len(marks) + (number(contest, "Undervotes") or 0),
        shown=tuple(shown),
        notes=tuple(notes),
        ranks=() if invalid else tuple(ranks),
        digits=frozenset(digits),
    )


def describe_ranks(listing: Listing, markings: Sequence[Marking]) -> None:
    """What all the markings of a ranked contest show together."""
    digits = {length for marking in markings for length in marking.digits}
    ranks = {rank for marking in markings for rank, _ in marking.ranks}
    listing.ranks, listing.most_counted = max(digits), 0
    if 0 in ranks or listing.ranks > MOST_RANKS:
        listing.fault = listing.fault or f"a mark has no rank from 1 to {MOST_RANKS}"
    elif len(digits) > 1 and ranks == {1}:
        listing.fault = listing.fault or "its Values have lost the zeros that give their ranks"


def may_be_cumulative(cards: Iterable[tuple[Marking, int]]) -> bool:
    """Hart writes a cumulative contest's marks in the same way, and there most voters pile them."""
    marked = [(marking.ranks, number) for marking, number in cards if marking.ranks]
    piled = sum(n for ranks, n in marked if any(map(_repeats, zip(*ranks, strict=True))))
    return 2 * piled > sum(number for _, number in marked)


def _repeats(values: Sequence[object]) -> bool:
    return len(set(values)) < len(values)


def _options(contest: Node) -> list[Node]:
    groups = nodes(contest, "Options")
    if others := [key[:40] for group in groups for key in unknown(group, ("Option",))]:
        raise ShapeError(f"{quoted(others)} in Options is not understood, and may hold votes")
    return [option for group in groups for option in nodes(group, "Option")]


def _stands(write_in: Node, strangers: Strangers) -> bool:
    strangers.look(write_in, _WRITE_IN)
    status = text(write_in, "WriteInDataStatus")
    if status.lower() not in ("", "unresolved", "resolved", "rejected"):
        raise ShapeError(f'the WriteInDataStatus "{status[:40]}" is not understood')
    return status.lower() != "rejected"
