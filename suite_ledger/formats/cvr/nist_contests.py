"""The contests of a NIST report: what its Elections declare, and what its cards show of each."""

from collections import defaultdict
from collections.abc import Hashable, Mapping

from suite_ledger.election.ballots import OVERVOTE, WRITE_IN, Vote
from suite_ledger.election.names import fold
from suite_ledger.formats.cvr.markings import MarkedCards, Marking, Use, ranking_of
from suite_ledger.formats.cvr.namesakes import Namesake, distinct_contests, party_name
from suite_ledger.formats.listings import Listing, is_write_in
from suite_ledger.tables.documents import (
    Node,
    ShapeError,
    flag,
    nodes,
    number,
    text,
    texts,
    unknown,
)
from suite_ledger.tables.problems import quoted
from suite_ledger.tables.rows import header_key

_CONTEST = {
    *("@id", "ObjectId", "Name", "Abbreviation", "Code", "ContestSelection", "CandidateId"),
    *("VoteVariation", "OtherVoteVariation", "VotesAllowed", "NumberElected", "PrimaryPartyId"),
    "ElectoralDistrictId",
}
_SELECTION = {"@id", "ObjectId", "Code", "CandidateIds", "IsWriteIn", "Selection", "PartyIds"}
_BY_MOST_VOTES = ("", "plurality", "n-of-m", "one-of-m", "1-of-m", "approval")
_RANKED = ("rcv", "borda")
_NOT_AUDITABLE = ("cumulative", "range", "proportional")


def id_of(node: Node) -> str:
    return text(node, "@id") or text(node, "ObjectId")


def _names(objects: list[Node]) -> dict[str, str]:
    return {id_of(o): text(o, "Name") or text(o, "Abbreviation") or id_of(o) for o in objects}


def _named(node: Node, key: str, names: Mapping[str, str]) -> str:
    return _joined(" ".join(texts(node, key)), names)


def _joined(ids: str, names: Mapping[str, str]) -> str:
    return " / ".join(names.get(one, one) for one in ids.split())


def _figure(choice: str) -> str:
    """Ranked reports that were made from ES&S's have selections named for its words."""
    key = header_key(choice)
    return key if key in (OVERVOTE, "undervote", "skipped") else ""


def _ranking(marking: Marking, selections: Mapping[str, str]) -> Vote:
    ranks = (pair for pair in marking.ranks if _figure(selections[pair[1]]) in ("", OVERVOTE))
    return ranking_of(
        marking._replace(ranks=tuple(ranks)),
        lambda mark: "" if _figure(selections[mark]) else selections[mark],
    )


class Contests:
    def __init__(self, name: str, report: Node) -> None:
        self._name = name
        self._parties, self._units = (_names(nodes(report, key)) for key in ("Party", "GpUnit"))
        # Each is by the contest's id.
        self._listings: dict[str, Listing] = {}
        self._selections: dict[str, dict[str, str]] = {}
        self._doubts: dict[str, list[str]] = defaultdict(list)
        elections = nodes(report, "Election")
        candidates = _names([c for election in elections for c in nodes(election, "Candidate")])
        scopes = [_named(election, "ElectionScopeId", self._units) for election in elections]
        for election, scope in zip(elections, scopes, strict=True):
            for contest in nodes(election, "Contest"):
                # The scope of a report's only election is the county, and no contest's district.
                self._declare(contest, candidates, scope if len(set(scopes)) > 1 else "")

    @property
    def listings(self) -> list[Listing]:
        return list(dict.fromkeys(self._listings.values()))

    def _declare(self, contest: Node, candidates: Mapping[str, str], scope: str) -> None:
        key, variation = id_of(contest), text(contest, "VoteVariation").lower()
        listing = Listing(self._name, text(contest, "Name") or key, id=key)
        if self._listings.setdefault(key, listing) is not listing:
            raise ShapeError(f'two contests have the id "{key}"')
        listing.votes_allowed = number(contest, "VotesAllowed") or None
        listing.seats = number(contest, "NumberElected") or None
        listing.party = party_name(_named(contest, "PrimaryPartyId", self._parties))
        listing.district = _named(contest, "ElectoralDistrictId", self._units) or scope
        listing.ranked, listing.states_ranks = variation in _RANKED, False
        selections = nodes(contest, "ContestSelection")
        self._selections[key] = {id_of(s): self._choice(s, candidates) for s in selections}
        listing.choices = list(self._selections[key].values())
        named = [choice for choice in listing.choices if not is_write_in(choice)]
        if len(set(named)) < len(named) or not all(named) or len(listing.choices) < len(selections):
            listing.fault = "two of its choices have the same name or id, or one has none"
        if variation == "approval" and not listing.votes_allowed:
            listing.most_counted = len(listing.choices)
        if variation in _NOT_AUDITABLE:
            listing.fault = f"its VoteVariation is {variation}"
        elif variation not in (*_BY_MOST_VOTES, "rcv"):
            self._doubts[key].append(
                f'the VoteVariation is "{variation[:40]}". Check that audit.toml gives the rule by '
                "which it is won"
            )
        strange = unknown(contest, _CONTEST) + [
            k for s in selections for k in unknown(s, _SELECTION)
        ]
        if strange:
            self._doubts[key].append(
                f"the Election has {quoted(sorted({k[:40] for k in strange}))}, which is not "
                "understood and was passed over. Ask the vendor whether it changes what counts"
            )

    def _choice(self, selection: Node, candidates: Mapping[str, str]) -> str:
        return (
            _named(selection, "CandidateIds", candidates)
            or text(selection, "Selection")
            or (WRITE_IN if flag(selection, "IsWriteIn") else "")
            or _named(selection, "PartyIds", self._parties)
            or id_of(selection)
        )

    def votes(self, cards: MarkedCards) -> dict[Use, tuple[Listing, Vote]]:
        """The contest and the vote of each use. Ids that are one contest become one listing."""
        parties = defaultdict(set)
        for use in cards.uses:
            if (key := use[0].id) not in self._listings:
                place = f"in CVR {cards.first_card(use) + 1}"
                raise ShapeError(f'{place}, contest "{key[:40]}" is not in the Election')
            parties[key].add(party_name(_joined(use[1], self._parties)))
        self._join(cards, parties)
        for marking, _ in cards.uses:
            listing = self._listings[marking.id]
            listing.ranked |= marking.ranked
            listing.ranks = max([listing.ranks, *(rank for rank, _ in marking.ranks)])
        for listing in (listing for listing in self.listings if listing.ranked):
            listing.votes_allowed = None
            listing.choices = [choice for choice in listing.choices if not _figure(choice)]
        votes: dict[Use, tuple[Listing, Vote]] = {}
        for use in cards.uses:
            listing = self._listings[use[0].id]
            try:
                votes[use] = listing, self._vote(use[0], listing)
            except ShapeError as error:
                listing.fault = listing.fault or f"{error} (CVR {cards.first_card(use) + 1})"
                votes[use] = listing, ()
        return votes

    def _join(self, cards: MarkedCards, parties: Mapping[str, set[str]]) -> None:
        declared = self._listings
        together = cards.together(lambda use: (fold(declared[use[0].id].name), use[0].id))
        titles = defaultdict(list)
        for key, c in declared.items():
            of_cards = {c.party} if c.party else parties.get(key, {""})
            stated: Hashable = c.district, c.votes_allowed, c.seats, c.ranked
            titles[fold(c.name)].append(Namesake([key], {key}, of_cards, set(c.choices), 0, stated))
            if (key, key) in together:
                c.fault = "one record holds two contests of this name"
        for contest in (c for same in titles.values() for c in distinct_contests(same, together)):
            first, *others = (declared[key] for key in sorted(contest.ids))
            first.party = contest.party
            for other in others:
                first.fault = first.fault or other.fault
                first.choices += [c for c in other.choices if c not in first.choices]
                declared[other.id] = first

    def _vote(self, marking: Marking, listing: Listing) -> Vote:
        if marking.fault:
            raise ShapeError(marking.fault)
        selections = {"": WRITE_IN} | self._selections[marking.id]
        marked = [mark for _, mark in marking.ranks] if listing.ranked else marking.marks
        if strange := [mark for mark in marked if mark not in selections]:
            raise ShapeError(f'"{strange[0][:40]}" is not one of its selections')
        marks = tuple(selections[mark] for mark in marked)
        if WRITE_IN in marks and WRITE_IN not in listing.choices:
            listing.choices.append(WRITE_IN)
        if listing.ranked:
            return _ranking(marking, selections)
        named = [mark for mark in marks if not is_write_in(mark)]
        if len(set(named)) < len(named):
            raise ShapeError("a ballot gives several votes to one choice")
        if listing.votes_allowed is None:
            listing.most_counted = max(listing.most_counted, marking.allows)
        elif marking.allows > listing.votes_allowed:
            self._doubts[marking.id].append(
                "the records account for more votes than VotesAllowed. Ballots with more marks "
                "are taken as overvotes. Compare the totals with the results"
            )
        return OVERVOTE if marking.overvoted else marks

    def warnings(self, audited: Mapping[Listing, object]) -> list[str]:
        names = defaultdict(set)
        for key, doubts in self._doubts.items():
            for doubt in doubts if self._listings[key] in audited else ():
                names[doubt].add(self._listings[key].name)
        return [f"{self._name}: in {quoted(sorted(n))}, {doubt}." for doubt, n in names.items()]
