"""Sheets as files: which are written for a piece of work, and telling a signed one."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from suite_ledger.audit.steps.counties import SHEET_TITLE
from suite_ledger.audit.steps.readings import Reading
from suite_ledger.errors import AuditError
from suite_ledger.formats.sheets import sheet_reader, sheet_workbook, sheet_writer
from suite_ledger.ledger.notes import as_signed
from suite_ledger.report import papers
from suite_ledger.services.output_files import keep_aside, require_replaceable, write_file
from suite_ledger.tables.text import decode, glimpse, read_source
from suite_ledger.views.tasks import Task
from suite_ledger.views.worklist import Worklist

PACKET = ".packet"


def write_sheets(
    path: Path,
    work: Worklist,
    tasks: Sequence[Task],
    is_logged: Callable[[Path], bool],
    packet: bool = False,
) -> list[Path]:
    """Ballots and batches have different columns, so work with both takes two sheets."""
    if path.suffix.lower() in (".html", ".htm"):
        write_file(path, papers.papers_page(work, tasks).encode())
        return [path]
    if path.suffix.lower() in (".xls", ".ods", ".pdf", PACKET):
        raise AuditError(f"{path}: a sheet is written as .csv, .xlsx or printable .html.")
    ballots = [task for task in tasks if task.place.position]
    batches = [task for task in tasks if not task.place.position]
    parts = {path: ballots or batches}
    if ballots and batches:
        parts[path.with_stem(f"{path.stem}-batches")] = batches
    for target in parts:
        require_replaceable(target)
        if target.exists() and target.stat().st_size and not sheet_reader.is_sheet(target):
            raise AuditError(f"{target} is not a sheet, and stays. Choose another name.")
    written = []
    for target, part in parts.items():
        if target.exists() and not is_logged(target):
            written.append(keep_aside(target, read_source(target).data))
        write_sheet(target, work, part, ())
        written.append(target)
        if work.county_key or packet:
            write_file(target.with_suffix(PACKET), work.model_dump_json().encode())
            written.append(target.with_suffix(PACKET))
    return written


def write_sheet(
    path: Path, work: Worklist, tasks: Sequence[Task], filled: Iterable[Reading]
) -> None:
    sheet = sheet_writer.grid(tasks, work.contests, filled)
    workbook = path.suffix.lower() == ".xlsx"
    write_file(
        path,
        sheet_workbook.as_workbook(sheet)
        if workbook
        else sheet_writer.as_csv([sheet.header, *sheet.rows]),
    )


def signed_note(path: Path) -> str | None:
    source = read_source(path)
    return as_signed(decode(source)) if glimpse(source.data).startswith(SHEET_TITLE) else None
