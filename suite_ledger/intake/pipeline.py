"""From audit.toml to `Inputs`, or a refusal with every problem. There are five steps.

read       each jurisdiction's files, in their own words        jurisdiction_files.py
name       contests and choices, in the audit's names, once     naming.py
place      each record on a ballot, each result in a batch      placement.py
reconcile  the totals, with the paper and with one another      reconciling.py
bound      each contest's cards, where sampling is by style     card_bounds.py

A step passes on what is sound, so that one fault does not hide the next.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple, TypeVar

from suite_ledger.election.inputs import Inputs
from suite_ledger.errors import AuditError
from suite_ledger.formats.settings import Settings, read_settings
from suite_ledger.intake.card_bounds import with_bounds
from suite_ledger.intake.jurisdiction_files import (
    Progress,
    input_file,
    locate,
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

__all__ = ["file_digest", "load_inputs", "read_again"]

T = TypeVar("T")


class Rereading(NamedTuple):
    """What is made of an audit's files. What was refused is None."""

    settings: Settings | None
    # Those that the settings name.
    files: list[Path]
    inputs: Inputs | None
    refusals: tuple[str, ...]
    # As in `Remarks`.
    merged: Mapping[str, str]


def load_inputs(
    settings: Path, progress: Progress | None = None, *, every_warning: bool = False
) -> Inputs:
    """`progress` is told the bytes read so far, and the bytes in all."""
    return _load(settings, Remarks(), progress, every_warning)


def read_again(settings: Path, lenient: bool) -> Rereading:
    """For comparing with a log. If `lenient`, there may be inputs in spite of refusals."""
    audit, files, inputs, remarks = None, [], None, Remarks(lenient)
    try:
        audit, _ = read_settings(read_source(settings, limit=sizes.TEXT_BYTES))
        places = (place for stratum in audit.strata for place in stratum.jurisdictions)
        names = [n for p in places for n in p.manifest + p.card_counts + p.results + p.cvrs]
        files = [
            locate(settings.parent, name) for name in dict.fromkeys(audit.contest_list + names)
        ]
        inputs = _load(settings, remarks)
    except AuditError as error:
        remarks.waived += error.problems
    return Rereading(audit, files, inputs, tuple(remarks.waived), remarks.merged)


def _load(
    settings: Path, remarks: Remarks, progress: Progress | None = None, every_warning: bool = False
) -> Inputs:
    source = read_source(settings, limit=sizes.TEXT_BYTES)
    audit, lines = read_settings(source)
    folder = settings.parent

    read = read_all(audit, folder, progress or (lambda done, total: None), remarks)
    seats, lists = read_contest_lists(audit, folder, remarks)
    check_overlap(read, folder, remarks)
    contests, named = name_all(audit, lines, list(_handed_over(read)), seats, remarks)
    placed = place_all(_handed_over(named), remarks)
    strata = reconcile(audit, lines, contests, placed, remarks)
    strata = with_bounds(audit, lines, folder, strata, placed, remarks)

    files, warnings = (input_file("settings", source), *lists), remarks.warnings(every_warning)
    return Inputs(audit.name, audit.method, audit.signers, contests, strata, files, warnings)


def _handed_over(values: list[T]) -> Iterator[T]:
    """Empties the list, so that a state's records are never held in two forms at once."""
    while values:
        yield values.pop(0)
