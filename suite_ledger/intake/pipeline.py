"""From audit.toml to `Inputs`, or a refusal with every problem. There are four steps.

read       each jurisdiction's files, in their own words        jurisdiction_files.py
name       contests and choices, in the audit's names, once     naming.py
place      each record on a ballot, each result in a batch      placement.py
reconcile  the totals, with the paper and with one another      reconciling.py

A step passes on what is sound, so that one fault does not hide the next.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import TypeVar

from suite_ledger.election.inputs import Inputs
from suite_ledger.formats.settings import read_settings
from suite_ledger.intake.jurisdiction_files import (
    Progress,
    input_file,
    read_all,
    read_contest_lists,
)
from suite_ledger.intake.naming import name_all
from suite_ledger.intake.overlap import check_overlap
from suite_ledger.intake.placement import place_all
from suite_ledger.intake.reconciling import reconcile
from suite_ledger.intake.remarks import Remarks
from suite_ledger.tables import sizes
from suite_ledger.tables.members import file_digest
from suite_ledger.tables.text import read_source

__all__ = ["file_digest", "load_inputs"]

T = TypeVar("T")


def load_inputs(
    settings: Path,
    progress: Progress | None = None,
    *,
    lenient: bool = False,
    every_warning: bool = False,
) -> Inputs:
    """`progress` is told the bytes read so far, and the bytes in all.

    `lenient` is for reading a format 1 audit's files again: it lets pass what that format did.
    """
    source = read_source(settings, limit=sizes.TEXT_BYTES)
    audit, lines = read_settings(source)
    folder, remarks = settings.parent, Remarks()

    read = read_all(audit, folder, progress or (lambda done, total: None), remarks)
    seats, lists = read_contest_lists(audit, folder, remarks)
    check_overlap(read, folder, remarks)
    contests, named = name_all(audit, lines, list(_handed_over(read)), seats, remarks, lenient)
    placed = place_all(_handed_over(named), remarks, lenient)
    strata = reconcile(audit, lines, contests, placed, remarks, lenient)

    files, warnings = (input_file("settings", source), *lists), remarks.warnings(every_warning)
    return Inputs(audit.name, audit.method, audit.signers, contests, strata, files, warnings)


def _handed_over(values: list[T]) -> Iterator[T]:
    """Empties the list, so that a state's records are never held in two forms at once."""
    while values:
        yield values.pop(0)
