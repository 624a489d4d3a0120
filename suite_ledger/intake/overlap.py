"""Every piece of paper is in the audit once: no file is used twice, and no batch is left out."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from suite_ledger.election.inputs import InputFile
from suite_ledger.election.names import fold
from suite_ledger.formats.results.tallies import county_key
from suite_ledger.intake.jurisdiction import Reading, locate
from suite_ledger.tables.problems import Problems, counted, quoted


class _Use(NamedTuple):
    file: InputFile
    reading: Reading

    def __str__(self) -> str:
        return f'"{self.reading.place.name}" in the stratum "{self.reading.stratum.name}"'

    @property
    def is_hybrid(self) -> bool:
        entries = self.reading.entries + self.reading.other_entries
        return any(e.has_records is not None for e in entries if e.file == self.file.name)

    @property
    def takes_records(self) -> bool:
        return self.reading.stratum.kind == "comparison"


def check_overlap(readings: Sequence[Reading], folder: Path, problems: Problems) -> list[str]:
    """Adds the problems, and returns the warnings."""
    uses: dict[tuple[str, str], list[_Use]] = defaultdict(list)
    for reading in readings:
        for file in reading.files:
            uses[file.role, file.sha256].append(_Use(file, reading))
    warnings = list(_unused_counties(readings))
    for same in uses.values():
        problems.add(*_left_out(same))
        for first, second in combinations(same, 2):
            if _divide(first, second):
                continue
            if _same_paper(first, second, folder):
                problems.repeated(
                    first.file.name,
                    "the same file",
                    f"{second.file.name}: it is used for {second}, and the same file "
                    f"({first.file.name}) for {first}. Its ballots would be counted twice. Give "
                    "each its own file.",
                )
            elif first is same[0] and first.file.role == "cvrs":
                warnings.append(f"The records of {second} are identical to those of {first}.")
    return warnings


def _unused_counties(readings: Sequence[Reading]) -> Iterator[str]:
    """An audit may be of one county on purpose, but a county may also have been forgotten."""
    used = {key for r in readings for key in (county_key(r.place.name), *r.counties)}
    unused: dict[str, dict[str, None]] = defaultdict(dict)
    for reading in readings:
        for key, (county, contests) in reading.other_counties.items():
            for contest in sorted(contests) if key not in used else ():
                unused[contest][county] = None
    for contest, counties in unused.items():
        yield (
            f'The results have votes in "{contest}" for {quoted(counties)}, which no jurisdiction '
            "takes. The audit leaves them out, so it is not of the whole contest."
        )


def _divide(first: _Use, second: _Use) -> bool:
    """Whether two uses take different rows of a file."""
    if first.file.role == "manifest":
        return first.is_hybrid and first.takes_records != second.takes_records
    ours, theirs = first.reading.counties, second.reading.counties
    return first.file.role == "results" and bool(ours and theirs) and ours.isdisjoint(theirs)


def _same_paper(first: _Use, second: _Use, folder: Path) -> bool:
    """Two small places may have equal files by chance. One place may not."""
    paths = {os.path.realpath(locate(folder, use.file.name)) for use in (first, second)}
    return len(paths) == 1 or fold(first.reading.place.name) == fold(second.reading.place.name)


def _left_out(same: list[_Use]) -> Iterator[str]:
    for use in same:
        rest = [e for e in use.reading.other_entries if e.file == use.file.name and e.batch.ballots]
        if rest and all(other.takes_records == use.takes_records for other in same):
            flag, kind = ("N", "polling") if use.takes_records else ("Y", "comparison")
            ballots = counted(sum(entry.batch.ballots for entry in rest), "ballot")
            yield (
                f"{rest[0].where}: the batches with {flag} under CVR ({ballots}) are in no "
                f"stratum. Name this manifest in a {kind} stratum too, or delete its CVR column "
                "to audit every batch in one way."
            )
