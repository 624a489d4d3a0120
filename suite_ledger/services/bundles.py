"""A folder for each county, with all that it needs for the work in hand."""

import re
from collections.abc import Callable
from pathlib import Path

from suite_ledger.audit.state import AuditState
from suite_ledger.errors import AuditError
from suite_ledger.report import papers
from suite_ledger.services.output_files import write_file
from suite_ledger.services.sheet_files import write_sheets
from suite_ledger.views.next_step import next_step
from suite_ledger.views.tasks import all_tasks
from suite_ledger.views.worklist import assigned, recordable

_DEVICES = re.compile(r"(?i)con|prn|aux|nul|(com|lpt)[0-9]")


def write_bundles(
    state: AuditState, folder: Path, format: str, is_logged: Callable[[Path], bool]
) -> dict[str, list[Path]]:
    if format not in ("xlsx", "csv"):
        raise AuditError(f'A sheet\'s format is "xlsx" or "csv", not "{format}".')
    busy = {task.place.jurisdiction for task in all_tasks(state) if not task.done}
    if not busy:
        raise AuditError(f"There is nothing to read now. Next: {next_step(state)}")
    written = {}
    for county, name in _folder_names(state).items():
        if county in busy:
            work, tasks = assigned(state, county, None, False)
            tasks, stem = (
                recordable(state, work, tasks),
                folder / name / f"{name}-round-{state.round}",
            )
            files = write_sheets(Path(f"{stem}.{format}"), work, tasks, is_logged, packet=True)
            sheets = [
                f.name
                for f in files
                if f.suffix == f".{format}" and "-earlier-" not in f.stem[len(name) :]
            ]
            files += write_sheets(Path(f"{stem}-papers.html"), work, tasks, is_logged)
            page = papers.instructions_page(work, tasks, sheets, files[-1].name)
            write_file(instructions := folder / name / "instructions.html", page.encode())
            written[county] = [*files, instructions]
    return written


def _folder_names(state: AuditState) -> dict[str, str]:
    """Names that any system allows, and that stay apart where case does not count."""
    names: dict[str, str] = {}
    for _, county in state.election.jurisdictions:
        if county not in names:
            name = "-".join(re.findall(r"\w+", county))[:60] or "county"
            while _DEVICES.fullmatch(name) or name.casefold() in map(str.casefold, names.values()):
                name += f"-{len(names) + 1}"
            names[county] = name
    return names
