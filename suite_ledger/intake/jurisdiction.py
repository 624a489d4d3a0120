"""Reading the files of one jurisdiction in one stratum, as far as can be done without the rest."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from suite_ledger.election.ballots import ABSENT, Vote
from suite_ledger.election.inputs import InputFile, Role
from suite_ledger.election.names import suggestion
from suite_ledger.errors import AuditError
from suite_ledger.formats.cvr.cards import Cards, Coded, join, overlaid
from suite_ledger.formats.cvr.detect import read_records
from suite_ledger.formats.listings import Listing
from suite_ledger.formats.manifest import Entry, check_batches, read_manifest
from suite_ledger.formats.results.tabular import read_results
from suite_ledger.formats.results.tallies import Tally, county_key
from suite_ledger.formats.settings import JurisdictionSettings, StratumSettings
from suite_ledger.intake.naming import ContestNames
from suite_ledger.intake.placement import Placed, place_records
from suite_ledger.tables.members import open_export
from suite_ledger.tables.problems import Problems, quoted
from suite_ledger.tables.rows import TableFile
from suite_ledger.tables.text import read_source


def locate(folder: Path, written: str) -> Path:
    """A path of audit.toml, which may have been written on another system."""
    return folder / written.replace("\\", "/")


@dataclass
class Reading:
    """What a jurisdiction's files hold. What could not be read is missing, and in `problems`."""

    stratum: StratumSettings
    place: JurisdictionSettings
    # The audited contests that the stratum holds.
    contests: list[str]
    problems: Problems = field(default_factory=Problems)
    warnings: list[str] = field(default_factory=list)
    files: list[InputFile] = field(default_factory=list)
    # The stratum's batches, and those that a hybrid manifest gives to another stratum.
    entries: list[Entry] = field(default_factory=list)
    other_entries: list[Entry] = field(default_factory=list)
    # Every contest of each file of records, and of each unit of each results file.
    in_records: list[list[Listing]] = field(default_factory=list)
    in_results: list[list[Listing]] = field(default_factory=list)
    # By results file.
    tallies: dict[str, list[Tally]] = field(default_factory=dict)
    counties: set[str] = field(default_factory=set)
    # The other counties of its results files, with the audited contests that have votes there.
    other_counties: dict[str, tuple[str, set[str]]] = field(default_factory=dict)
    placed: Placed | None = None
    aggregated: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    # Audited contests that are on some card.
    on_cards: set[Listing] = field(default_factory=set)

    @property
    def listings(self) -> Iterator[Listing]:
        return (listing for group in self.in_records + self.in_results for listing in group)


class JurisdictionReader:
    def __init__(self, reading: Reading, folder: Path, names: ContestNames) -> None:
        self._reading, self._place = reading, reading.place
        self._folder, self._names = folder, names

    def read(self) -> None:
        reading, problems = self._reading, self._reading.problems
        for name in self._place.manifest:
            with problems.gathering():
                self._manifest(name)
        if len(self._place.manifest) > 1:
            check_batches(reading.entries, problems)
        manifest_is_sound = not problems
        for name in self._place.results:
            with problems.gathering():
                self._results(name)
        if self._place.cvrs:
            with problems.gathering():
                files, votes = self._records()
                if manifest_is_sound:
                    reading.placed = place_records(files, votes, reading.entries, self._place)
                    reading.warnings += reading.placed.warnings

    def _table(self, role: Role, name: str) -> TableFile:
        source = read_source(locate(self._folder, name), name)
        digest = hashlib.sha256(source.data).hexdigest()
        self._reading.files.append(InputFile(role, name, digest, source.data))
        return TableFile(source)

    def _manifest(self, name: str) -> None:
        manifest, reading = read_manifest(self._table("manifest", name)), self._reading
        reading.warnings += [f"{self._place.name}: {warning}" for warning in manifest.warnings]
        for entry in manifest.entries:
            ours = entry.has_records in (None, reading.stratum.kind == "comparison")
            (reading.entries if ours else reading.other_entries).append(entry)

    def _results(self, name: str) -> None:
        reading = self._reading
        only = reading.contests[0] if len(reading.contests) == 1 else ""
        table = self._table("results", name)
        tallies = read_results(table, self._names.wanted, only, self._names.declared)
        reading.tallies[name] = tallies = self._of_our_counties(name, tallies)
        units = defaultdict(list)
        for tally in tallies:
            units[tally.unit.key].append(tally.listing)
        reading.in_results += units.values()

    def _of_our_counties(self, file: str, tallies: list[Tally]) -> list[Tally]:
        """A statewide file serves each county with its own rows."""
        in_file = {county_key(tally.unit.county): tally.unit.county for tally in tallies}
        ours = self._place.counties or [self._place.name]
        if in_file.keys() == {""}:
            return tallies
        if "" in in_file:
            where = next(tally.listing.where for tally in tallies if not tally.unit.county)
            raise AuditError(f"{where}: the county is empty. Fill it in, or delete a total row.")
        if ours == ["*"] or (len(in_file) == 1 and not self._place.counties):
            if len(in_file) == 1 and county_key(self._place.name) not in in_file:
                self._reading.warnings.append(
                    f"{self._place.name}: its results are those of {quoted(in_file.values())}."
                )
            ours = list(in_file.values())
        if missing := [name for name in ours if county_key(name) not in in_file]:
            raise AuditError(
                f"{file}: there are results by county, and none for {quoted(missing)}."
                f"{suggestion(missing[0], in_file.values())} Say whose rows to use with "
                'counties = ["NAME"] in audit.toml, or counties = ["*"] for all of them.'
            )
        keys = set(map(county_key, ours))
        self._reading.counties |= keys
        for tally in tallies:
            county, contest = tally.unit.county, self._names.audited(tally.listing.name)
            if contest and tally.votes.total() and county_key(county) not in keys:
                others = self._reading.other_counties
                others.setdefault(county_key(county), (county, set()))[1].add(contest)
        return [tally for tally in tallies if county_key(tally.unit.county) in keys]

    def _records(self) -> tuple[list[Cards], dict[str, Coded[Vote]]]:
        reading, problems, exports = self._reading, Problems(), []
        for name in self._place.cvrs:
            with problems.gathering():
                exports.append(open_export(locate(self._folder, name), name))
        problems.refuse()
        reading.files += [InputFile("cvrs", e.name, e.sha256, None) for e in exports]
        files = read_records(exports, self._names.wanted)
        if not any(cards.contests for cards in files):
            raise AuditError(
                f"{files[0].name}: it lists ballots but no contest. Add the file of votes to cvrs."
            )
        for cards in files:
            reading.in_records.append(cards.contests)
            reading.warnings += cards.warnings
            for listing, column in cards.votes.items():
                if column.counts().keys() - {ABSENT}:
                    reading.on_cards.add(listing)
            for listing, sums in cards.aggregate_votes.items():
                reading.aggregated[self._names.audited(listing.name) or ""].update(sums)
        return files, {
            c: join([self._votes(cards, c) for cards in files]) for c in reading.contests
        }

    def _votes(self, cards: Cards, contest: str) -> Coded[Vote]:
        same = [found for found in cards.votes if self._names.audited(found.name) == contest]
        if not same:
            return Coded([ABSENT], np.zeros(len(cards), np.int8))
        if column := overlaid([cards.votes[listing] for listing in same]):
            return column
        raise AuditError(
            f"{cards.name}: {quoted(found.name for found in same)} are on the same cards, so they "
            f'are separate contests, and each would be "{contest}". Give them distinct names.'
        )
