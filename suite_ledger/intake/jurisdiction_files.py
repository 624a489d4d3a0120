"""The first step: reading each jurisdiction's files, which keep their own words."""

import hashlib
import os
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from threading import Lock
from typing import NamedTuple

import pyarrow as pa

from suite_ledger.election.inputs import InputFile, Role
from suite_ledger.election.names import suggestion
from suite_ledger.errors import AuditError
from suite_ledger.formats.contest_list import ListedSeats, read_contest_list
from suite_ledger.formats.cvr.cards import Cards
from suite_ledger.formats.cvr.detect import read_records
from suite_ledger.formats.cvr.rank_columns import UNTITLED
from suite_ledger.formats.manifest import Entry, check_batches, read_manifest
from suite_ledger.formats.results.results_file import read_results
from suite_ledger.formats.results.tallies import Tally, county_key
from suite_ledger.formats.settings import JurisdictionSettings, Settings, StratumSettings
from suite_ledger.intake.batches import find_batches
from suite_ledger.intake.contest_names import ContestNames
from suite_ledger.intake.file_kinds import FileKind, expecting
from suite_ledger.intake.remarks import Remarks, Topic
from suite_ledger.tables import sizes
from suite_ledger.tables.members import Export, folder_bytes, is_folder, open_export
from suite_ledger.tables.problems import Problems, quoted
from suite_ledger.tables.rows import TableFile
from suite_ledger.tables.text import Source, read_source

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
    # The batches that are not yet tabulated.
    pending_entries: Sequence[Entry]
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
    results = _ResultsFiles(folder, names)
    for stratum in audit.strata:
        held = [c for c in audit.contests if stratum.name in audit.strata_of(c)]
        confined = {c.name: audit.jurisdictions_of(c) for c in held}
        for place in stratum.jurisdictions:
            here = [name for name, places in confined.items() if not places or place.name in places]
            only = here[0] if len(here) == 1 else ""
            ranked = [c.name for c in held if c.ranked and c.name in here]
            meant = _Meant(only, ranked[0] if len(ranked) == 1 else only)
            readers.append(_Reader(stratum, place, list(confined), meant, folder, names, results))
            files = place.manifest + place.results + place.cvrs
            needs.append(sum(_size(locate(folder, file)) for file in files))
    done, total, found = 0, sum(needs), []
    progress(done, total)
    # Hashing and Arrow's parsing let go of the interpreter's lock.
    pool = ThreadPoolExecutor(THREADS)
    try:
        for (read, said), size in zip(_as_room_allows(pool, readers, needs), needs, strict=True):
            found.append(read)
            remarks.include(said)
            progress(done := done + size, total)
    finally:
        pool.shutdown(cancel_futures=True)
    pa.default_memory_pool().release_unused()
    return found


def _as_room_allows(
    pool: ThreadPoolExecutor, readers: Sequence["_Reader"], needs: Sequence[int]
) -> Iterator[tuple[Read, Remarks]]:
    """Each reader holds its files whole, so a large county is read alone and small ones at once."""
    begun: deque[Future[tuple[Read, Remarks]]] = deque()
    for at, reader in enumerate(readers):
        while begun and sum(needs[at - len(begun) : at + 1]) > _HELD_BYTES:
            yield begun.popleft().result()
        begun.append(pool.submit(reader.read))
    while begun:
        yield begun.popleft().result()


def read_contest_lists(
    audit: Settings, folder: Path, remarks: Remarks
) -> tuple[list[ListedSeats], list[InputFile]]:
    rows, files = [], []
    for name in audit.contest_list:
        path = locate(folder, name)
        with remarks.problems.gathering(), expecting(FileKind.CONTEST_LIST, [(path, name)]):
            source = read_source(path, name)
            rows += read_contest_list(TableFile(source))
            files.append(input_file("settings", source))
    return rows, files


def input_file(role: Role, source: Source) -> InputFile:
    return InputFile(role, source.name, hashlib.sha256(source.data).hexdigest(), source.data)


def _size(path: Path) -> int:
    try:
        return folder_bytes(path) if is_folder(path) else path.stat().st_size
    except (OSError, ValueError, AuditError):  # The reader says what is wrong.
        return 0


class _ResultsFiles:
    """A statewide file serves every county, and is read once."""

    def __init__(self, folder: Path, names: ContestNames) -> None:
        self._folder, self._names, self._lock = folder, names, Lock()
        self._read: dict[tuple[str, str], tuple[InputFile, list[Tally]] | AuditError] = {}

    def read(self, name: str, only: str) -> tuple[InputFile, list[Tally]]:
        with self._lock:
            if (name, only) not in self._read:
                try:
                    self._read[name, only] = self._file(name, only)
                except AuditError as error:
                    self._read[name, only] = error
        if isinstance(found := self._read[name, only], AuditError):
            raise found
        return found

    def _file(self, name: str, only: str) -> tuple[InputFile, list[Tally]]:
        path, names = locate(self._folder, name), self._names
        with expecting(FileKind.RESULTS, [(path, name)]):
            source = read_source(path, name)
            tallies = read_results(source, names.wanted, only, names.declared)
        return input_file("results", source), tallies


class _Meant(NamedTuple):
    """The contest that is meant by files that name none. Empty if it could be several."""

    by_results: str
    by_rankings: str


class _Reader:
    def __init__(
        self,
        stratum: StratumSettings,
        place: JurisdictionSettings,
        contests: Sequence[str],
        meant: _Meant,
        folder: Path,
        names: ContestNames,
        results: _ResultsFiles,
    ) -> None:
        self._meant, self._results_files = meant, results
        self._stratum, self._place, self._contests = stratum, place, contests
        self._folder, self._names, self._remarks = folder, names, Remarks()
        self._files: list[InputFile] = []
        self._entries: list[Entry] = []
        self._other_entries: list[Entry] = []
        self._counties: set[str] = set()
        self._other_results: list[Tally] = []

    def read(self) -> tuple[Read, Remarks]:
        # The records come from the disk while the manifest is read.
        with ThreadPoolExecutor(1) as pool:
            return self._read(pool.submit(self._exports))

    def _read(self, exports: "Future[list[Export]]") -> tuple[Read, Remarks]:
        place, problems = self._place, self._remarks.problems
        for name in place.manifest:
            with problems.gathering():
                self._manifest(name)
        if len(place.manifest) > 1:
            check_batches(self._entries, problems)
        pending = [] if problems else self._set_pending_apart()
        sound, results, records = not problems, {}, []
        for name in place.results:
            with problems.gathering():
                results[name] = self._results(name)
        if place.cvrs:
            with problems.gathering():
                records = self._records(exports.result())
        paper = self._files, self._entries, self._other_entries, pending
        jurisdiction = Jurisdiction(self._stratum, place, self._contests, *paper, sound)
        counties = frozenset(self._counties)
        read = Read(jurisdiction, records, results, counties, self._other_results, not problems)
        return read, self._remarks

    def _manifest(self, name: str) -> None:
        path = locate(self._folder, name)
        with expecting(FileKind.MANIFEST, [(path, name)]):
            source = read_source(path, name)
            self._files.append(input_file("manifest", source))
            manifest = read_manifest(TableFile(source))
        self._remarks.warn(Topic.READING, *(f"{self._place.name}: {w}" for w in manifest.warnings))
        for entry in manifest.entries:
            ours = entry.has_records in (None, self._stratum.kind == "comparison")
            (self._entries if ours else self._other_entries).append(entry)

    def _set_pending_apart(self) -> list[Entry]:
        key = f"{self._place.name}, pending_batches"
        rows = find_batches(self._place.pending_batches, self._entries, key, self._remarks.problems)
        pending = [self._entries[row] for row in rows]
        self._entries = [entry for row, entry in enumerate(self._entries) if row not in rows]
        return pending

    def _results(self, name: str) -> list[Tally]:
        file, tallies = self._results_files.read(name, self._meant.by_results)
        self._files.append(file)
        return self._of_our_counties(name, tallies)

    def _of_our_counties(self, file: str, tallies: list[Tally]) -> list[Tally]:
        """A statewide file serves each county with its own rows."""
        key_of = {county: county_key(county) for county in {t.unit.county: None for t in tallies}}
        in_file = {key: county for county, key in key_of.items()}
        ours = self._place.counties or [self._place.name]
        if in_file.keys() == {""}:
            return tallies
        if "" in in_file:
            where = next(tally.listing.where for tally in tallies if not tally.unit.county)
            raise AuditError(f"{where}: the county is empty, though others are named. Fill it in.")
        if ours == ["*"] or (len(in_file) == 1 and not self._place.counties):
            if len(in_file) == 1 and county_key(self._place.name) not in in_file:
                self._remarks.warn(
                    Topic.READING,
                    f"{self._place.name}: its results are those of {quoted(in_file.values())}.",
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
        self._other_results += [t for t in tallies if key_of[t.unit.county] not in keys]
        return [tally for tally in tallies if key_of[tally.unit.county] in keys]

    def _exports(self) -> list[Export]:
        problems, exports = Problems(), []
        for name in self._place.cvrs:
            with problems.gathering():
                exports.append(open_export(locate(self._folder, name), name))
        problems.refuse()
        return exports

    def _records(self, exports: list[Export]) -> list[Cards]:
        problems = Problems()
        named = [(locate(self._folder, name), name) for name in self._place.cvrs]
        with problems.gathering(), expecting(FileKind.RECORDS, named):
            files = read_records(exports, self._names.wanted_if_longer)
        # Even if they are refused, since the cause may be that one is named twice.
        with problems.gathering():
            self._files += [InputFile("cvrs", each.name, each.digest(), None) for each in exports]
        problems.refuse()
        if not any(cards.contests for cards in files):
            raise AuditError(
                f"{files[0].name}: it lists ballots but no contest. Add the file of votes to cvrs."
            )
        self._remarks.warn(Topic.READING, *(w for cards in files for w in cards.warnings))
        self._name_the_untitled(files)
        return files

    def _name_the_untitled(self, files: Sequence[Cards]) -> None:
        for listing in (each for cards in files for each in cards.contests):
            if listing.ranked and listing.name == UNTITLED and not self._names.wanted(UNTITLED):
                if not self._meant.by_rankings:
                    raise AuditError(
                        f"{listing.where}: its ranks name no contest, and could be of several. "
                        'Head its columns "CONTEST 1st Choice", "CONTEST 2nd Choice" and so on.'
                    )
                listing.name = self._meant.by_rankings
                self._remarks.warn(
                    Topic.READING,
                    f'{listing.where}: it names no contest, and is taken as "{listing.name}".',
                )
