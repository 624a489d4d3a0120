"""Each contest of the audit, from what audit.toml and the files say of it together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from pydantic import ValidationError

from suite_ledger.election.ballots import ABSENT, WRITE_IN
from suite_ledger.election.contests import MOST_CHOICES, Contest
from suite_ledger.election.names import fold, suggestion
from suite_ledger.errors import AuditError
from suite_ledger.formats.listings import (
    Listing,
    is_candidate,
    is_no,
    is_yes,
    looks_misspelt,
    split_vote_for,
)
from suite_ledger.formats.settings import ContestSettings, Settings
from suite_ledger.intake.choice_names import Choices, may_be
from suite_ledger.intake.contest_names import ContestNames
from suite_ledger.intake.jurisdiction_files import Read
from suite_ledger.tables.problems import Problems, quoted
from suite_ledger.tables.rows import header_key


class Listings:
    """Every contest of each file of a jurisdiction's records, and of each unit of its results."""

    def __init__(self, read: Read) -> None:
        self.read, self.jurisdiction = read, read.jurisdiction
        self.in_records = [cards.contests for cards in read.records]
        units = defaultdict(list)
        for file, tallies in read.results.items():
            for tally in tallies:
                units[file, tally.unit.key].append(tally.listing)
        self.in_results = list(units.values())
        self.listings = [found for group in self.in_records + self.in_results for found in group]
        self.on_cards = {
            listing
            for cards in read.records
            for listing, column in cards.votes.items()
            if column.counts().keys() - {ABSENT}
        }


class ContestReconciler:
    """Compares the files' listings of one contest with each other and with audit.toml."""

    def __init__(
        self, wish: ContestSettings, where: str, readings: Sequence[Listings], names: ContestNames
    ) -> None:
        self._wish, self._where, self._names = wish, where, names
        self._inside = [
            reading for reading in readings if wish.name in reading.jurisdiction.contests
        ]
        self._outside = [
            reading for reading in readings if wish.name not in reading.jurisdiction.contests
        ]
        self._listings = [found for r in self._inside for found in self._among(list(r.listings))]
        self.choices = Choices(wish, [found for found in self._listings if not found.ranked])
        self.warnings: list[str] = []

    def _among(self, listings: Sequence[Listing]) -> list[Listing]:
        return [found for found in listings if self._names.audited(found.name) == self._wish.name]

    def reconcile(self, settings: Settings, problems: Problems) -> Contest | None:
        """The contest, unless there is too little to make one of."""
        if (size := len(self.choices.names)) > MOST_CHOICES:
            problems.add(
                f"{self._listings[0].where if self._listings else self._where}: "
                f'"{self._wish.name}" has {size:,} choices, and the limit is {MOST_CHOICES}. Check '
                "that the file holds one contest under this name. Join minor write-ins as one, "
                'with choice_aliases = { "name in the file" = "Write-in" }.'
            )
            return None
        for reading in self._inside:
            for problem in self._unusable(reading):
                problems.repeated(
                    reading.jurisdiction.name, f'"{self._wish.name}" in doubt', problem
                )
        problems.add(*self._missing(), *self._misplaced(), *self.choices.problems())
        if self._listings and not any(found.ranked or found.fault for found in self._listings):
            with problems.gathering():
                return self._contest(settings)
        return None

    def _unusable(self, reading: Listings) -> Iterator[str]:
        for listing in self._among(list(reading.listings)):
            if listing.ranked:
                yield (
                    f'{listing.where}: "{listing.name}" is a ranked contest, which cannot be '
                    "audited here. Remove it from audit.toml."
                )
            elif listing.fault:
                yield (
                    f'{listing.where}: "{listing.name}" cannot be audited, since {listing.fault}. '
                    "Export it with distinct names, or remove it from audit.toml."
                )
        told: set[str] = set()
        for index, group in enumerate(reading.in_records + reading.in_results):
            yield from self._doubled(self._among(group), index < len(reading.in_records))
            for stray in self._look_alikes(group):
                if stray.name not in told:
                    told.add(stray.name)
                    yield (
                        f'{stray.where}: "{stray.name}" looks like the audited contest '
                        f'"{self._wish.name}". If it is, add aliases = ["{stray.name}"] to that '
                        "contest in audit.toml. If not, add it as a contest with targeted = false."
                    )

    def _doubled(self, same: list[Listing], in_records: bool) -> Iterator[str]:
        if len(same) < 2:
            return
        if in_records:  # Two towns' contests may share a name. Only aliases make them one.
            names = [fold(found.name) for found in same if not found.per_card]
        else:
            names = [
                n for found in same for n in {self.choices.find(c) or c for c in found.choices}
            ]
        if len(set(names)) < len(names):
            yield (
                f"{same[1].where}: {quoted(found.name for found in same)} are separate contests "
                f'here, and each would be "{self._wish.name}". Give them distinct names.'
            )

    def _look_alikes(self, group: list[Listing]) -> Iterator[Listing]:
        """Other contests that may hold this one's votes, or the votes of one of its choices."""
        shown = {self.choices.find(c) for found in self._among(group) for c in found.choices}
        for stray in (found for found in group if not self._names.wanted(found.name)):
            if not shown:
                suspect = may_be(stray, self._wish.name, self.choices)
            elif stray.per_card:
                suspect = looks_misspelt(stray.name, self._wish.name)
            else:
                suspect = self._may_be_part(stray, shown)
            if suspect:
                yield stray

    def _may_be_part(self, stray: Listing, shown: set[str | None]) -> bool:
        """Whether some rows or columns of the contest, beside the rest, have a slip in its name."""
        if not shown.isdisjoint(filter(None, map(self.choices.find, stray.choices))):
            return False
        if header_key(split_vote_for(stray.name)[0]) == header_key(self._wish.name):
            return looks_misspelt(split_vote_for(stray.name)[0], self._wish.name)
        is_fragment = stray.complete and not len(stray.choices) >= len(shown) > 1
        return is_fragment and may_be(stray, self._wish.name, self.choices)

    def _missing(self) -> Iterator[str]:
        by_stratum = defaultdict(list)
        for reading in self._inside:
            by_stratum[reading.jurisdiction.stratum.name].append(reading)
        for stratum, readings in by_stratum.items():
            lacking = [
                r
                for r in readings
                if (self._deciding(r) or r.read.is_whole) and not self._has_it(r)
            ]
            if len(lacking) == len(readings):
                seen = dict.fromkeys(found.name for r in lacking for found in self._deciding(r))
                hint = suggestion(self._wish.name, seen) or f" They have {quoted(seen)}."
                yield (
                    f'{self._where}: no file of the stratum "{stratum}" has the contest '
                    f'"{self._wish.name}".{hint} Correct the name, add the files\' name under '
                    '"aliases", or list the strata that have the contest under "strata".'
                )
            for reading in readings:
                self._note_gaps(reading)

    def _deciding(self, reading: Listings) -> list[Listing]:
        """The listings of the files that a jurisdiction's totals come from."""
        groups = reading.in_records if reading.jurisdiction.settings.cvrs else reading.in_results
        return [listing for group in groups for listing in group]

    def _has_it(self, reading: Listings) -> bool:
        return bool(self._among(self._deciding(reading)))

    def _note_gaps(self, reading: Listings) -> None:
        place, contest = reading.jurisdiction.name, self._wish.name
        listings = self._deciding(reading)
        if not self._has_it(reading):
            hint = suggestion(contest, {found.name: None for found in listings})
            self.warnings.append(
                f'{place}: its files lack "{contest}", so it has no votes.{hint} If they call it '
                'something else, add that name under "aliases" in audit.toml.'
            )
        elif left_out := self.choices.left_out_by(self._among(listings)):
            self.warnings.append(
                f'{place}: its files do not list {quoted(left_out)} in "{contest}", which is '
                "taken as no votes."
            )
        if any(fold(name) == "blank" for found in self._among(listings) for name in found.figures):
            self.warnings.append(
                f'"Blank" in the results of "{contest}" is taken as ballots with no vote. If it '
                'is a candidate, list it under "choices" in audit.toml.'
            )
        if reading.jurisdiction.settings.cvrs and reading.read.results:
            official = [listing for group in reading.in_results for listing in group]
            if self._has_it(reading) and not self._among(official):
                self.warnings.append(
                    f'{place}: its results lack "{contest}", so none are compared.'
                )

    def _misplaced(self) -> Iterator[str]:
        """Votes in a stratum that the contest leaves out would go unaudited."""
        for reading in self._outside:
            results = reading.read.results.values()
            tallied = [t.listing for ts in results for t in ts if t.votes.total()]
            carded = [found for found in reading.listings if found in reading.on_cards]
            for listing in self._among(carded + tallied)[:1]:
                yield (
                    f'{listing.where}: there are votes or records for "{self._wish.name}", but '
                    f'the stratum "{reading.jurisdiction.stratum.name}" is not among its strata. '
                    f'Add it to "strata" ({self._where}).'
                )

    def _contest(self, settings: Settings) -> Contest:
        wish = self._wish
        winners, allowed = self._seats()
        if not self.choices.names:
            raise AuditError(
                f'{self._where}: no file shows a choice of "{wish.name}". Add "choices" to it.'
            )
        try:
            contest = Contest(
                name=wish.name,
                choices=self.choices.names,
                winners=winners,
                votes_allowed=allowed,
                threshold=wish.threshold,
                threshold_for=self._threshold_for(),
                runoff=wish.runoff,
                risk_limit=repr(wish.risk_limit or settings.risk_limit),
                strata=settings.strata_of(wish),
                targeted=wish.targeted,
                write_ins=self._write_ins(winners),
            )
        except ValidationError as error:
            reasons = (found["msg"].removeprefix("Value error, ") for found in error.errors())
            raise AuditError(*(f'{self._where}: in "{wish.name}", {r}.' for r in reasons)) from None
        named = len(set(contest.choices) - {WRITE_IN})
        if named <= winners and not wish.choices and not any(f.complete for f in self._listings):
            self.warnings.append(
                f'"{wish.name}" looks uncontested, but its files show only the choices that were '
                'marked. List any others under "choices" in audit.toml.'
            )
        return contest

    def _write_ins(self, winners: int) -> bool:
        """Tested unless the contest is a measure or is unopposed, and no file shows a write-in."""
        if self._wish.write_ins is not None:
            return self._wish.write_ins
        named = [name for name in self.choices.names if name != WRITE_IN]
        if WRITE_IN in self.choices.names:
            return len(named) >= winners
        return len(named) > winners and any(map(is_candidate, named))

    def _seats(self) -> tuple[int, int]:
        """The number of winners, and of votes allowed."""
        wish = self._wish
        stated = {f.votes_allowed: f for f in reversed(self._listings) if f.votes_allowed}
        allowed = wish.votes_allowed or next(iter(stated), None) or wish.winners or 1
        if others := [found for k, found in stated.items() if k != allowed]:
            source = self._where if wish.votes_allowed else stated[allowed].where
            raise AuditError(
                f'{others[0].where}: "{wish.name}" is vote for {others[0].votes_allowed} here and '
                f"vote for {allowed} in {source}. Correct the one that is wrong."
            )
        most = max(self._listings, key=lambda found: found.most_counted)
        if most.most_counted > allowed and not wish.votes_allowed:
            raise AuditError(
                f'{most.where}: the records allow {most.most_counted} votes in "{wish.name}", '
                f"not {allowed}. Set winners and votes_allowed for the contest ({self._where})."
            )
        if most.most_counted > allowed:
            self.warnings.append(
                f'"{wish.name}": the records suggest more than {allowed} as votes_allowed. Ballots '
                "with more marks are taken as overvotes."
            )
        winners = wish.winners or (1 if wish.votes_allowed else allowed)
        if winners > allowed and not wish.votes_allowed:
            self.warnings.append(
                f'"{wish.name}" has {winners} winners, but the files allow only {allowed} on a '
                'ballot. Check "winners" in audit.toml.'
            )
        if wish.winners is None and allowed > 1:
            self.warnings.append(
                f'"{wish.name}" is vote for {allowed}, and is audited with winners = {winners}. '
                'Set "winners" in audit.toml if that is wrong.'
            )
        return winners, allowed

    def _threshold_for(self) -> str | None:
        wish, names = self._wish, self.choices.names
        if wish.threshold_for:
            if found := self.choices.find(wish.threshold_for):
                return found
            raise AuditError(
                f'{self._where}: threshold_for is "{wish.threshold_for}", which is not one of '
                f"{quoted(names)}.{suggestion(wish.threshold_for, names)}"
            )
        yes, no = list(filter(is_yes, names)), list(filter(is_no, names))
        return yes[0] if wish.threshold and len(names) == 2 and len(yes) == len(no) == 1 else None
