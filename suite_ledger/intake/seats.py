"""How many seats a contest fills and how many votes a ballot has, from whatever says so."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from suite_ledger.election.names import fold
from suite_ledger.errors import AuditError
from suite_ledger.formats.contest_list import ListedSeats
from suite_ledger.formats.listings import split_vote_for
from suite_ledger.formats.results.tallies import county_key
from suite_ledger.formats.settings import ContestSettings
from suite_ledger.intake.contest_names import Sighting
from suite_ledger.intake.remarks import Remarks, Topic
from suite_ledger.intake.seat_titles import is_sole_office, seats_in_title, votes_in_title

# Offices that often have several seats, so that two candidates may both have won.
_BODIES = (
    "council",
    "trustee",
    "board",
    "commission",
    "alder",
    "director",
    "committee",
    "atlarge",
    "delegate",
)
# Ballots and votes in results may differ by this share without meaning another vote a ballot.
_SLACK = 0.05


class ContestList:
    def __init__(self, rows: Iterable[ListedSeats] = ()) -> None:
        self._rows: dict[str, list[ListedSeats]] = defaultdict(list)
        for row in rows:
            self._rows[fold(split_vote_for(row.contest)[0])].append(row)

    def rows_for(self, taken: Sequence[Sighting]) -> list[ListedSeats]:
        """A county's own row stands before those of its namesakes elsewhere."""
        rows: dict[ListedSeats, None] = {}
        for place, _, contest in taken:
            names = (*map(fold, contest.longer_names), contest.key)
            named = next((self._rows[name] for name in names if name in self._rows), [])
            own = [row for row in named if county_key(row.county) == county_key(place.name)]
            rows |= dict.fromkeys(own or named)
        return list(rows)


class Seats:
    """What the files say of one contest."""

    def __init__(self, taken: Sequence[Sighting], listed: ContestList) -> None:
        listings = [listing for each in taken for listing in each.contest.listings]
        # Each number that is stated, with the first place that states it.
        self.allowed = {f.votes_allowed: f.where for f in reversed(listings) if f.votes_allowed}
        self.seats = {f.seats: f.where for f in reversed(listings) if f.seats}
        self.seats |= {row.seats: row.where for row in reversed(listed.rows_for(taken))}
        # Titles speak where nothing else does. A measure's may mention seats that it does not fill.
        titled = [s.contest.first for s in reversed(taken) if s.contest.people]
        self._titled = {k: f.where for f in titled if (k := votes_in_title(f.name))}
        self.allowed = self.allowed or self._titled
        self.seats = self.seats or {k: f.where for f in titled if (k := seats_in_title(f.name))}
        self.most_counted = max(listings, key=lambda listing: listing.most_counted)
        self.per_ballot, self.is_exact = _votes_per_ballot(taken)
        self._people = len({person for each in taken for person in each.contest.people})

    def settle(self, wish: ContestSettings, where: str, remarks: Remarks) -> tuple[int, int]:
        """The number of winners, and of votes allowed."""
        seats = self.stated_seats(wish, where, remarks)
        stated = wish.votes_allowed or next(iter(self.allowed), None) or seats
        decides_one = wish.threshold or wish.runoff
        allowed = stated or (1 if decides_one else self.per_ballot) or 1
        self._check_allowed(wish, where, allowed, remarks)
        winners = seats or (1 if wish.votes_allowed else allowed)
        start, remedy = f'"{wish.name}"', 'Set "winners" in audit.toml if that is wrong.'
        if winners > allowed and not wish.votes_allowed:
            remarks.warn(
                Topic.SEATS,
                f"{start} has {winners} winners, but the files allow only {allowed} on a ballot. "
                'Check "winners" in audit.toml.',
            )
        elif not stated and allowed > 1:
            least = "" if self.is_exact else "at least "
            remarks.warn(
                Topic.SEATS,
                f"{start} has {least}{allowed} votes on a ballot, by the ballots and votes in its "
                f"results, and is audited with winners = {winners}. {remedy}",
            )
        elif not seats and allowed > 1:
            remarks.warn(
                Topic.SEATS,
                f"{start} is vote for {allowed}, and is audited with winners = {winners}. {remedy}",
                rank=1,
            )
        elif self.most_counted.most_counted >= winners > 1 and not (self.allowed or self.seats):
            remarks.warn(
                Topic.SEATS,
                f"{start} is audited with winners = {winners}. No file gives its seats, and the "
                f"most votes on one card are {self.most_counted.most_counted} "
                f"({self.most_counted.where}). Check the ballot. {remedy}",
                rank=1,
            )
        elif not (stated or decides_one) and self.is_open(wish.name):
            remarks.warn(
                Topic.SEATS,
                f"No file gives the seats of {start}, so one is assumed. Set winners in "
                'audit.toml, or name a list of contests under "contest_list".',
                rank=0 if _is_of_a_body(wish.name) else 2,
            )
        return winners, allowed

    def is_open(self, name: str) -> bool:
        """Whether nothing shows that there is one seat, and there could well be more."""
        if self.allowed or self.seats or self.most_counted.most_counted or self.is_exact:
            return False
        if _is_of_a_body(name):
            return self._people > 1
        return self._people > 2 and not is_sole_office(name)

    def stated_seats(self, wish: ContestSettings, where: str, remarks: Remarks) -> int | None:
        if wish.winners and self.seats and wish.winners not in self.seats:
            seats, source = next(iter(self.seats.items()))
            remarks.warn(
                Topic.SEATS,
                f'"{wish.name}" is audited with winners = {wish.winners}, but {source} gives it '
                f'{seats}. Check "winners" in audit.toml.',
            )
        if not wish.winners and len(self.seats) > 1:
            (one, here), (other, there), *_ = self.seats.items()
            raise AuditError(
                f'{here}: the seats of "{wish.name}" are {one} here and {other} in {there}. Set '
                f"winners for the contest ({where})."
            )
        return wish.winners or next(iter(self.seats), None)

    def _check_allowed(
        self, wish: ContestSettings, where: str, allowed: int, remarks: Remarks
    ) -> None:
        if others := [(k, place) for k, place in self.allowed.items() if k != allowed]:
            source = where if wish.votes_allowed else self.allowed[allowed]
            raise AuditError(
                f'{others[0][1]}: "{wish.name}" is vote for {others[0][0]} here and vote for '
                f"{allowed} in {source}. Correct the one that is wrong."
            )
        for k, place in self._titled.items():
            if k != allowed:
                remarks.warn(
                    Topic.SEATS,
                    f'{place}: the title of "{wish.name}" says vote for {k}, but the files allow '
                    f"{allowed}, as it is audited. Check that the export is whole.",
                )
        most = self.most_counted
        if most.most_counted > allowed and not wish.votes_allowed:
            raise AuditError(
                f'{most.where}: the records allow {most.most_counted} votes in "{wish.name}", '
                f"not {allowed}. Set winners and votes_allowed for the contest ({where})."
            )
        if most.most_counted > allowed:
            remarks.warn(
                Topic.SEATS,
                f'"{wish.name}": the records suggest more than {allowed} as votes_allowed. Ballots '
                "with more marks are taken as overvotes.",
            )
        elif self.per_ballot > allowed and not self.allowed:
            remarks.warn(
                Topic.SEATS,
                f'"{wish.name}": its results have {self.per_ballot} votes for each ballot, and '
                f"it is audited as vote for {allowed}. Check winners and votes_allowed.",
            )


def _is_of_a_body(name: str) -> bool:
    return any(word in fold(name).replace("-", "") for word in _BODIES)


def _votes_per_ballot(taken: Sequence[Sighting]) -> tuple[int, bool]:
    """The least that results allow, or 0, and whether their unused votes make it exact."""
    tallies = [
        tally
        for each in taken
        for tally in each.contest.tallies
        # A count of ballots that one choice exceeds is not this contest's.
        if 0 < (tally.listing.ballots or 0) >= max(tally.votes.values(), default=0)
    ]
    if not tallies:
        return 0, False
    marks = sum(tally.votes.total() + (tally.listing.unused_votes or 0) for tally in tallies)
    share = marks / sum(tally.listing.ballots or 0 for tally in tallies)
    least = max(math.ceil(share - _SLACK), 1)
    has_unused = all(tally.listing.unused_votes is not None for tally in tallies)
    return least, has_unused and abs(share - least) < _SLACK
