"""Signs of several seats in a table that does not state them."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from suite_ledger.election.names import fold
from suite_ledger.formats.listings import people_among, split_vote_for
from suite_ledger.formats.meeting import meeting
from suite_ledger.formats.results.lines import Doubts, Line, Title
from suite_ledger.formats.results.tallies import BEYOND_CHANCE, Tally, Unit
from suite_ledger.formats.results.wording import Role, count_in, party_key, role_of
from suite_ledger.tables.headers import says_total

# Votes may exceed the ballots by this share without meaning another vote a ballot.
_SLACK = 0.05


class Turnout:
    """The ballots of each precinct, which OpenElections gives as an office of their own."""

    def __init__(self) -> None:
        self._ballots: dict[tuple[str, ...], Counter[str]] = defaultdict(Counter)

    def add(self, unit: Unit, party: str, cell: str) -> None:
        # The largest, since a row for the blank ballots may stand under the same office.
        if not says_total(*unit.names):
            self._ballots[unit.key] |= Counter({party_key(party): count_in(cell) or 0})

    def note_several_votes(self, lines: Sequence[Line], doubts: Doubts) -> None:
        """Only a warning: a district may take in part of a precinct, so no number follows."""
        contests: dict[Title, list[Line]] = defaultdict(list)
        for line in lines if self._ballots else ():
            if role_of(line.choice) is Role.CHOICE and self._of(line):
                contests[line.title].append(line)
        for title, same in contests.items():
            ballots = sum({line.unit.key: self._of(line) for line in same}.values())
            by_choice: Counter[str] = Counter()
            for line in same:
                by_choice[line.choice] += count_in(line.cell) or 0
            # A count of ballots that one choice exceeds is not this contest's.
            votes = by_choice.total() if max(by_choice.values()) <= ballots else 0
            stated = same[0].votes_allowed or same[0].seats or split_vote_for(title.name)[1]
            is_over = votes - ballots >= max(BEYOND_CHANCE, _SLACK * ballots)
            if is_over and not stated and not _winners(same)[1:]:
                message = (
                    f'"{title}" has {votes:,} votes on {ballots:,} ballots. If it fills several '
                    'seats, check "winners" in audit.toml. If it is several contests, tell them '
                    'apart in a column "district".'
                )
                doubts.warn(same[0], "more votes than ballots", message)

    def _of(self, line: Line) -> int:
        found = self._ballots.get(line.unit.key, Counter())
        party = party_key(line.title.party)
        return (found[party] if party else 0) or max(found[""], found.total() - found[""])


def seat_the_winners(tallies: Sequence[Tally], lines: Sequence[Line]) -> None:
    """A column that marks several winners gives the seats. Each county may have its own number."""
    if not (winners := _winners(lines))[1:]:
        return
    for same in meeting(tallies, lambda tally: people_among(tally.votes)):
        # Only those side by side, since one winner's name may be spelt in two ways.
        seats = max(len(set(map(fold, tally.votes)).intersection(winners)) for tally in same)
        if seats > 1 and not same[0].listing.seats:
            message = (
                f'{same[0].listing.where}: "{same[0].listing.name}" has {seats} candidates marked '
                'as winners, and so as many seats. Set "winners" in audit.toml if that is wrong.'
            )
            for tally in same:
                tally.listing.seats = seats
                tally.warnings.append(message)


def _winners(lines: Sequence[Line]) -> list[str]:
    """Those marked wherever they ran. Some files mark who led in each county instead."""
    marked = {(line.unit, fold(line.choice)) for line in lines if line.won}
    ran = {(line.unit, fold(line.choice)) for line in lines if marked}
    always = {name for _, name in marked} - {name for _, name in ran - marked}
    return [name for name in always if people_among([name])]
