"""From audit.toml to `Inputs`, or a refusal with every problem. There are four steps.

read       each jurisdiction's files, in their own words        jurisdiction_files.py
name       contests and choices, in the audit's names, once     naming.py
place      each record on a ballot, each result in a batch      placement.py
reconcile  the totals, with the paper and with one another      reconciling.py

A step passes on what is sound, so that one fault does not hide the next.
"""

import hashlib
from collections.abc import Iterator
from pathlib import Path
from typing import TypeVar

from suite_ledger.election.inputs import InputFile, Inputs
from suite_ledger.formats.settings import read_settings
from suite_ledger.intake.jurisdiction_files import Progress, read_all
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
    settings: Path, progress: Progress | None = None, *, lenient: bool = False
) -> Inputs:
    """`progress` is told the bytes read so far, and the bytes in all.

    `lenient` is for reading a format 1 audit's files again: it lets pass what that format did.
    """
    source = read_source(settings, limit=sizes.TEXT_BYTES)
    audit, lines = read_settings(source)
    own = InputFile("settings", source.name, hashlib.sha256(source.data).hexdigest(), source.data)
    remarks = Remarks()

    read = read_all(audit, settings.parent, progress or (lambda done, total: None), remarks)
    check_overlap(read, settings.parent, remarks)
    contests, named = name_all(audit, lines, list(_handed_over(read)), remarks)
    placed = place_all(_handed_over(named), remarks)
    strata = reconcile(audit, lines, contests, placed, remarks, lenient)

    warnings = remarks.warnings()
    return Inputs(audit.name, audit.method, audit.signers, contests, strata, (own,), warnings)


def _handed_over(values: list[T]) -> Iterator[T]:
    """Empties the list, so that a state's records are never held in two forms at once."""
    while values:
        yield values.pop(0)
