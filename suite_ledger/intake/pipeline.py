"""From audit.toml to `Inputs`: read every file, reconcile them, or refuse with every problem."""

import hashlib
import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pyarrow as pa

from suite_ledger.election.contests import Contest
from suite_ledger.election.inputs import InputFile, Inputs, JurisdictionInputs, StratumInputs
from suite_ledger.errors import AuditError
from suite_ledger.formats.settings import Settings, read_settings
from suite_ledger.formats.toml_lines import Lines
from suite_ledger.intake.card_votes import make_records
from suite_ledger.intake.contest_settings import ContestReconciler
from suite_ledger.intake.jurisdiction import JurisdictionReader, Reading, locate
from suite_ledger.intake.naming import Choices, ContestNames
from suite_ledger.intake.overlap import check_overlap
from suite_ledger.intake.reported import Reported
from suite_ledger.tables import sizes
from suite_ledger.tables.members import file_digest, folder_files, is_folder
from suite_ledger.tables.problems import Problems
from suite_ledger.tables.text import read_source

__all__ = ["file_digest", "load_inputs"]

Progress = Callable[[int, int], None]

# Of files read at the same time. Reading one takes about twice its size in memory.
_HELD_BYTES = 256 * sizes.MIB


def load_inputs(
    settings: Path, progress: Progress | None = None, *, lenient: bool = False
) -> Inputs:
    """`progress` is told the bytes read so far, and the bytes in all.

    `lenient` is for reading a format 1 audit's files again: it lets pass what that format did.
    """
    source = read_source(settings, limit=sizes.TEXT_BYTES)
    audit, lines = read_settings(source)
    names, problems = ContestNames(audit.contests), Problems()
    readings = _read_all(audit, settings.parent, names, progress or (lambda done, total: None))
    for reading in readings:
        with problems.gathering():
            reading.problems.refuse()
    warnings = [warning for reading in readings for warning in reading.warnings]
    warnings += check_overlap(readings, settings.parent, problems)
    contests, choices = _contests(audit, lines, readings, names, problems, warnings)
    reported, made = Reported(contests, choices, names, lenient), []
    for reading in readings:
        held = [contest for contest in contests if contest.name in reading.contests]
        if not reading.problems and len(held) == len(reading.contests):
            with problems.gathering():
                made.append((reading, _assemble(reading, held, choices, reported, problems)))
    _check_sizes(audit, lines, readings, problems)
    problems.refuse()
    warnings += reported.compare(made, problems)
    problems.refuse()
    own = InputFile("settings", source.name, hashlib.sha256(source.data).hexdigest(), source.data)
    strata = tuple(
        StratumInputs(
            stratum.name,
            stratum.kind,
            stratum.chosen_test,
            stratum.chosen_gamma,
            tuple(inputs for reading, inputs in made if reading.stratum is stratum),
        )
        for stratum in audit.strata
    )
    unique = tuple(dict.fromkeys(warnings))
    return Inputs(audit.name, audit.method, audit.signers, tuple(contests), strata, (own,), unique)


def _read_all(
    audit: Settings, folder: Path, names: ContestNames, progress: Progress
) -> list[Reading]:
    readings = [
        Reading(
            stratum, place, [c.name for c in audit.contests if stratum.name in audit.strata_of(c)]
        )
        for stratum in audit.strata
        for place in stratum.jurisdictions
    ]
    places = (reading.place for reading in readings)
    needs = [sum(_size(locate(folder, f)) for f in p.manifest + p.results + p.cvrs) for p in places]
    done, total = 0, sum(needs)
    progress(done, total)
    # Hashing and Arrow's parsing let go of the interpreter's lock. Each thread holds a whole file.
    pool = ThreadPoolExecutor(max(min(os.cpu_count() or 1, 4, _HELD_BYTES // (max(needs) + 1)), 1))
    try:
        jobs = [pool.submit(JurisdictionReader(r, folder, names).read) for r in readings]
        for job, size in zip(jobs, needs, strict=True):
            job.result()
            progress(done := done + size, total)
    finally:
        pool.shutdown(cancel_futures=True)
    pa.default_memory_pool().release_unused()
    return readings


def _size(path: Path) -> int:
    try:
        files = folder_files(path).values() if is_folder(path) else [path]
        return sum(file.stat().st_size for file in files)
    except (OSError, ValueError, AuditError):  # The reader says what is wrong.
        return 0


def _contests(
    audit: Settings,
    lines: Lines,
    readings: Sequence[Reading],
    names: ContestNames,
    problems: Problems,
    warnings: list[str],
) -> tuple[list[Contest], dict[str, Choices]]:
    contests, choices = [], {}
    for index, wish in enumerate(audit.contests):
        reconciler = ContestReconciler(
            wish, lines.where("contests", index, "name"), readings, names
        )
        if contest := reconciler.reconcile(audit, problems):
            contests.append(contest)
            choices[contest.name] = reconciler.choices
        warnings += reconciler.warnings
    return contests, choices


def _assemble(
    reading: Reading,
    contests: Sequence[Contest],
    choices: Mapping[str, Choices],
    reported: Reported,
    problems: Problems,
) -> JurisdictionInputs:
    name, files = reading.place.name, tuple(reading.files)
    totals = reported.totals(reading, problems)
    if placed := reading.placed:
        records, totals = make_records(placed, contests, choices)
        unplaced = reported.unplaced(reading, totals, problems)
        return JurisdictionInputs(name, placed.batches, totals, files, records, unplaced=unplaced)
    batches = tuple(entry.batch for entry in reading.entries)
    by_batch = reported.by_batch(reading, problems) if reading.stratum.kind == "batch" else ()
    return JurisdictionInputs(name, batches, totals, files, batch_totals=by_batch)


def _check_sizes(
    audit: Settings, lines: Lines, readings: Sequence[Reading], problems: Problems
) -> None:
    for index, stratum in enumerate(audit.strata):
        ours = [reading for reading in readings if reading.stratum is stratum]
        ballots = sum(entry.batch.ballots for reading in ours for entry in reading.entries)
        if not 0 < ballots <= sizes.COUNT and not any(reading.problems for reading in ours):
            problems.add(
                f'{lines.where("strata", index)}: the manifests of "{stratum.name}" hold '
                f"{ballots:,} ballots, and a stratum needs from 1 to {sizes.COUNT:,}. Check "
                "them, or remove the stratum."
            )
