"""Every piece of paper is in the audit once: no file is used twice, and no batch is left out."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from suite_ledger.election.inputs import InputFile
from suite_ledger.election.names import fold
from suite_ledger.intake.jurisdiction_files import Jurisdiction, Read, locate
from suite_ledger.intake.remarks import Remarks, Topic
from suite_ledger.tables.problems import counted


class _Use(NamedTuple):
    file: InputFile
    jurisdiction: Jurisdiction
    counties: frozenset[str]

    def __str__(self) -> str:
        return f'"{self.jurisdiction.name}" in the stratum "{self.jurisdiction.stratum.name}"'

    @property
    def is_hybrid(self) -> bool:
        entries = *self.jurisdiction.entries, *self.jurisdiction.other_entries
        ours = (e for e in entries if self.file.role != "manifest" or e.file == self.file.name)
        return any(entry.has_records is not None for entry in ours)

    @property
    def takes_records(self) -> bool:
        return self.jurisdiction.stratum.kind == "comparison"


def check_overlap(everything: Sequence[Read], folder: Path, remarks: Remarks) -> None:
    uses: dict[tuple[str, str], list[_Use]] = defaultdict(list)
    for read in everything:
        for file in read.jurisdiction.files:
            uses[file.role, file.sha256].append(_Use(file, read.jurisdiction, read.counties))
    for same in uses.values():
        remarks.problems.add(*_left_out(same))
        for first, second in combinations(same, 2):
            if _divide(first, second):
                continue
            if _same_paper(first, second, folder):
                remarks.problems.repeated(
                    first.file.name,
                    "the same file",
                    f"{second.file.name}: it is used for {second}, and the same file "
                    f"({first.file.name}) for {first}. Its ballots would be counted twice. Give "
                    "each its own file.",
                )
            elif first is same[0] and first.file.role == "cvrs":
                remarks.warn(
                    Topic.READING, f"The records of {second} are identical to those of {first}."
                )


def _divide(first: _Use, second: _Use) -> bool:
    """Whether two uses take different rows of a file."""
    if first.file.role != "results":
        return first.is_hybrid and second.is_hybrid and first.takes_records != second.takes_records
    ours, theirs = first.counties, second.counties
    return bool(ours and theirs) and ours.isdisjoint(theirs)


def _same_paper(first: _Use, second: _Use, folder: Path) -> bool:
    """Two small places may have equal files by chance. One place may not."""
    paths = {os.path.realpath(locate(folder, use.file.name)) for use in (first, second)}
    return len(paths) == 1 or fold(first.jurisdiction.name) == fold(second.jurisdiction.name)


def _left_out(same: list[_Use]) -> Iterator[str]:
    for use in same:
        others = use.jurisdiction.other_entries
        rest = [e for e in others if e.file == use.file.name and e.batch.ballots]
        if rest and all(other.takes_records == use.takes_records for other in same):
            flag, kind = ("N", "polling") if use.takes_records else ("Y", "comparison")
            ballots = counted(sum(entry.batch.ballots for entry in rest), "ballot")
            yield (
                f"{rest[0].where}: the batches with {flag} under CVR ({ballots}) are in no "
                f"stratum. Name this manifest in a {kind} stratum too, or delete its CVR column "
                "to audit every batch in one way."
            )
