"""The first step: reading each jurisdiction's files, which keep their own words."""

import hashlib
import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from suite_ledger.election.inputs import InputFile, Role
from suite_ledger.election.names import suggestion
from suite_ledger.errors import AuditError
from suite_ledger.formats.cvr.cards import Cards
from suite_ledger.formats.cvr.detect import read_records
from suite_ledger.formats.manifest import Entry, check_batches, read_manifest
from suite_ledger.formats.results.tabular import read_results
from suite_ledger.formats.results.tallies import Tally, county_key
from suite_ledger.formats.settings import JurisdictionSettings, Settings, StratumSettings
from suite_ledger.intake.contest_names import ContestNames
from suite_ledger.intake.remarks import Remarks
from suite_ledger.tables import sizes
from suite_ledger.tables.members import folder_files, is_folder, open_export
from suite_ledger.tables.problems import Problems, quoted
from suite_ledger.tables.rows import TableFile
from suite_ledger.tables.text import read_source

Progress = Callable[[int, int], None]

THREADS = min(os.cpu_count() or 1, 4)
# Of files read at the same time. Reading one takes about twice its size in memory.
_HELD_BYTES = 256 * sizes.MIB


@dataclass(frozen=True)
class Jurisdiction:
    """One jurisdiction in one stratum: its paper, which is the same at every step."""

    stratum: StratumSettings
    settings: JurisdictionSettings
    # The audited contests that the stratum holds.
    contests: Sequence[str]
    files: Sequence[InputFile]
    # The stratum's batches, and those that a hybrid manifest gives to another stratum.
    entries: Sequence[Entry]
    other_entries: Sequence[Entry]
    manifest_is_sound: bool

    @property
    def name(self) -> str:
        return self.settings.name

    @property
    def ballots(self) -> int:
        return sum(entry.batch.ballots for entry in self.entries)


@dataclass(frozen=True)
class Read:
    """What a jurisdiction's files hold. What could not be read is missing."""

    jurisdiction: Jurisdiction
    records: Sequence[Cards]
    # By file.
    results: Mapping[str, Sequence[Tally]]
    # The counties whose rows it takes from results that have several, and the other rows.
    counties: frozenset[str]
    other_results: Sequence[Tally]
    is_whole: bool


def locate(folder: Path, written: str) -> Path:
    """A path of audit.toml, which may have been written on another system."""
    return folder / written.replace("\\", "/")


def read_all(audit: Settings, folder: Path, progress: Progress, remarks: Remarks) -> list[Read]:
    names, readers, needs = ContestNames(audit.contests), [], []
    for stratum in audit.strata:
        contests = [c.name for c in audit.contests if stratum.name in audit.strata_of(c)]
        for place in stratum.jurisdictions:
            readers.append(_Reader(stratum, place, contests, folder, names))
            files = place.manifest + place.results + place.cvrs
            needs.append(sum(_size(locate(folder, file)) for file in files))
    done, total, found = 0, sum(needs), []
    progress(done, total)
    # Hashing and Arrow's parsing let go of the interpreter's lock. Each thread holds a whole file.
    pool = ThreadPoolExecutor(max(min(THREADS, _HELD_BYTES // (max(needs) + 1)), 1))
    try:
        for (read, said), size in zip(pool.map(_Reader.read, readers), needs, strict=True):
            found.append(read)
            remarks.include(said)
            progress(done := done + size, total)
    finally:
        pool.shutdown(cancel_futures=True)
    pa.default_memory_pool().release_unused()
    return found


def _size(path: Path) -> int:
    try:
        files = folder_files(path).values() if is_folder(path) else [path]
        return sum(file.stat().st_size for file in files)
    except (OSError, ValueError, AuditError):  # The reader says what is wrong.
        return 0


class _Reader:
    def __init__(
        self,
        stratum: StratumSettings,
        place: JurisdictionSettings,
        contests: Sequence[str],
        folder: Path,
        names: ContestNames,
    ) -> None:
        self._stratum, self._place, self._contests = stratum, place, contests
        self._folder, self._names, self._remarks = folder, names, Remarks()
        self._files: list[InputFile] = []
        self._entries: list[Entry] = []
        self._other_entries: list[Entry] = []
        self._counties: set[str] = set()
        self._other_results: list[Tally] = []

    def read(self) -> tuple[Read, Remarks]:
        place, problems = self._place, self._remarks.problems
        for name in place.manifest:
            with problems.gathering():
                self._manifest(name)
        if len(place.manifest) > 1:
            check_batches(self._entries, problems)
        sound, results, records = not problems, {}, []
        for name in place.results:
            with problems.gathering():
                results[name] = self._results(name)
        if place.cvrs:
            with problems.gathering():
                records = self._records()
        paper = self._files, self._entries, self._other_entries
        jurisdiction = Jurisdiction(self._stratum, place, self._contests, *paper, sound)
        counties = frozenset(self._counties)
        read = Read(jurisdiction, records, results, counties, self._other_results, not problems)
        return read, self._remarks

    def _table(self, role: Role, name: str) -> TableFile:
        source = read_source(locate(self._folder, name), name)
        digest = hashlib.sha256(source.data).hexdigest()
        self._files.append(InputFile(role, name, digest, source.data))
        return TableFile(source)

    def _manifest(self, name: str) -> None:
        manifest = read_manifest(self._table("manifest", name))
        self._remarks.warn(*(f"{self._place.name}: {warning}" for warning in manifest.warnings))
        for entry in manifest.entries:
            ours = entry.has_records in (None, self._stratum.kind == "comparison")
            (self._entries if ours else self._other_entries).append(entry)

    def _results(self, name: str) -> list[Tally]:
        only = self._contests[0] if len(self._contests) == 1 else ""
        table = self._table("results", name)
        tallies = read_results(table, self._names.wanted, only, self._names.declared)
        return self._of_our_counties(name, tallies)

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
                self._remarks.warn(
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
        self._counties |= keys
        self._other_results += [t for t in tallies if county_key(t.unit.county) not in keys]
        return [tally for tally in tallies if county_key(tally.unit.county) in keys]

    def _records(self) -> list[Cards]:
        problems, exports = Problems(), []
        for name in self._place.cvrs:
            with problems.gathering():
                exports.append(open_export(locate(self._folder, name), name))
        problems.refuse()
        self._files += [InputFile("cvrs", e.name, e.sha256, None) for e in exports]
        files = read_records(exports, self._names.wanted)
        if not any(cards.contests for cards in files):
            raise AuditError(
                f"{files[0].name}: it lists ballots but no contest. Add the file of votes to cvrs."
            )
        self._remarks.warn(*(warning for cards in files for warning in cards.warnings))
        return files
