"""The look-up tables of Dominion's JSON export, each a file named <what>Manifest.json."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from suite_ledger.election.ballots import WRITE_IN
from suite_ledger.formats.cvr.dominion_marks import CONDITIONS, Race
from suite_ledger.formats.cvr.primaries import note_primaries
from suite_ledger.formats.listings import Listing, Wanted, is_write_in
from suite_ledger.tables.documents import Node, ShapeError, flag, number, text, texts

NEEDED = ("contest", "candidate")
USED = (*NEEDED, "district", "party", "outstackcondition")

_CONTEST_TYPES = ("", "candidacy", "measure")
_CANDIDATE_TYPES = ("", "regular", "writein", "qualifiedwritein", "nopreference")
# The filters of Configuration.json, as early and late versions name them, and what each picks.
_FILTERS = {
    "IncludeTabulatorFilter": "tabulator",
    "IncludeResultContainerFilter": "batch",
    "IncludeBallotTypeFilter": "ballot type",
    "IncludePrecinctPortionFilter": "precinct",
    "PrecinctPortionFilter": "precinct",
    "IncludeContestFilter": "contest",
    "ContestFilter": "contest",
    "OutstackConditions": "outstack condition",
}


class Lookups:
    def __init__(self, name: str, tables: Mapping[str, list[Node]], wanted: Wanted) -> None:
        self._name = name
        self.conditions = CONDITIONS | _names(tables.get("outstackcondition", []))
        self._parties = _names(tables.get("party", []))
        self._candidates: dict[Listing, list[Node]] = defaultdict(list)
        # Both by id.
        self.contests: dict[str, Listing] = {}
        self.races: dict[str, Race] = {}
        self.warnings: list[str] = []
        districts = _names(tables.get("district", []))
        for contest in tables["contest"]:
            self._add_contest(contest, districts, wanted)
        for candidate in tables["candidate"]:
            if listing := self.contests.get(text(candidate, "ContestId")):
                self._add_candidate(listing, candidate)

    def _add_contest(self, contest: Node, districts: dict[str, str], wanted: Wanted) -> None:
        listing = Listing(self._name, text(contest, "Description"), id=text(contest, "Id"))
        listing.votes_allowed = number(contest, "VoteFor") or None
        if ranks := number(contest, "NumOfRanks"):
            listing.ranked, listing.ranks = True, ranks
            listing.seats, listing.votes_allowed = listing.votes_allowed, None
        listing.district = districts.get(text(contest, "DistrictId"), "")
        if self.contests.setdefault(listing.id, listing) is not listing:
            raise ShapeError(f"two contests have the Id {listing.id}")
        if wanted(listing.name):
            self.races[listing.id] = Race(listing)
            self.warnings += self._doubts(contest, f'"{listing.name}"', _CONTEST_TYPES)

    def _add_candidate(self, listing: Listing, candidate: Node) -> None:
        name, key = _choice(candidate), text(candidate, "Id")
        if not name or (name in listing.choices and not is_write_in(name)):
            listing.fault = "two of its candidates have the same name, or one has none"
        listing.choices.append(name)
        self._candidates[listing].append(candidate)
        if race := self.races.get(listing.id):
            if race.candidates.setdefault(key, name) != name:
                raise ShapeError(f'two candidates in "{listing.name}" have the Id {key}')
            what = f'"{name}" in "{listing.name}"'
            self.warnings += self._doubts(candidate, what, _CANDIDATE_TYPES)

    def _doubts(self, entry: Node, what: str, types: tuple[str, ...]) -> Iterator[str]:
        if flag(entry, "Disabled"):
            yield (
                f"{self._name}: {what} is disabled, so the results may leave out votes that the "
                "records have. Marks count as IsVote says; check who is reported to have won."
            )
        if (kind := text(entry, "Type")).lower() not in types:
            yield (
                f'{self._name}: {what} has the Type "{kind}", whose meaning is not known. It is '
                "read like any other; check its votes against the results."
            )

    def note_parties(self, election: str, marked: Mapping[str, str]) -> None:
        """`marked` has the PartyId that marks give each candidate, for want of Affiliations."""

        def party(candidate: Node) -> str:
            ids = texts(candidate, "Affiliations") or [marked.get(text(candidate, "Id"), "")]
            return "/".join(self._parties.get(key, "") for key in ids)

        found = self._candidates.items()
        note_primaries(election, {c: [(_choice(n), party(n)) for n in each] for c, each in found})


def warn_of_filters(name: str, configuration: Node) -> Iterator[str]:
    if picked := dict.fromkeys(what for key, what in _FILTERS.items() if configuration.get(key)):
        yield (
            f"{name}: the export was filtered by {' and '.join(picked)}, so it may lack some "
            "ballots or contests. Check it against the results, or export again with no filter."
        )


def _names(table: list[Node]) -> dict[str, str]:
    return {text(entry, "Id"): text(entry, "Description") for entry in table}


def _choice(candidate: Node) -> str:
    name = text(candidate, "Description")
    is_line = text(candidate, "Type").lower() == "writein"
    return WRITE_IN if is_line and not is_write_in(name) else name
