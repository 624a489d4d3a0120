"""Sending work out on sheets, and recording what comes back."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from suite_ledger.errors import AuditError
from suite_ledger.services.official import Audit
from suite_ledger.services.previews import Preview
from suite_ledger.services.recording import Recorded

from .options import Board, Common, Jurisdiction, Output
from .output import print_json
from .questions import asks, confirm, tell
from .show import done, line, plain, show_next

_SHEETS = (".csv", ".xlsx")


def sheet(
    common: Common,
    output: Output,
    jurisdiction: Jurisdiction = None,
    board: Board = None,
    everything: Annotated[
        bool, typer.Option("--all", help="List what has been read too, to correct it.")
    ] = False,
) -> None:
    """A .csv or .xlsx file is for filling in; a .html file has the retrieval list, placeholder
    slips and tally sheets to print.
    """
    audit = common.audit()
    written = audit.write_sheet(output, jurisdiction, board, done=everything)
    if common.as_json:
        print_json({"files": list(map(str, written))})
        return
    kept = [path for path in written if "-earlier-" in path.stem.removeprefix(output.stem)]
    for path in written:
        line(
            f"Kept what was there, and not yet recorded, as {path}."
            if path in kept
            else f"Wrote {path}."
        )
    preview = Preview(audit)
    if output.suffix.lower().startswith(".htm"):
        show_next(common, f"print it from a browser. Then {audit.next_step()}")
    elif any(path.suffix == ".packet" for path in written):
        line("Next: send these to the county, which fills the sheet and runs `suite-ledger sign`.")
    else:
        if not jurisdiction and (signing := preview.signing):
            line(f"It leaves out {', '.join(signing)}: `suite-ledger bundles` has theirs.")
        line(
            "A ballot's cell takes its choices joined by |, or one of: Write-in, invalid write-in,"
        )
        line(
            "blank, overvote, absent, not found, no consensus. A batch takes a count on every row."
        )
        if preview.has_rankings:
            line(
                "A ranking is Alder > Birch, with - for an empty rank and Alder|Birch for two marks"
            )
            line("in one. In a count, give each ranking a row, and leave spare rows empty.")
        steps = (f"`suite-ledger record {p} {preview.by_names}`" for p in written if p not in kept)
        show_next(common, f"fill it in, then run {' and '.join(steps)}.")


def bundles(
    common: Common,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The folder to write in.", metavar="FOLDER")
    ],
    format: Annotated[Literal["xlsx", "csv"], typer.Option(help="Of the sheets.")] = "xlsx",
) -> None:
    """Each holds the county's sheet and packet, its papers to print, and a page of instructions."""
    written = common.audit().write_bundles(output, format)
    if common.as_json:
        print_json({"bundles": {name: list(map(str, files)) for name, files in written.items()}})
        return
    for name, files in written.items():
        line(f"{name}: {files[0].parent}")
        for path in (
            path for path in files if "-earlier-" in path.stem.removeprefix(path.parent.name)
        ):
            line(f"  Kept what was there, and not yet recorded, as {path.name}.")
    step = "send each county its folder. Put the signed sheets that come back in one folder, and "
    show_next(common, f"{step}run `suite-ledger record FOLDER`.")


def record(
    common: Common,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Or a folder of signed sheets.")],
    reason: Annotated[
        str,
        typer.Option(
            help="Log readings that differ as corrections, for this reason.", metavar="TEXT"
        ),
    ] = "",
    restore: Annotated[
        list[str] | None,
        typer.Option(
            help="Let this ballot go back to a corrected reading; repeatable.", metavar="ID"
        ),
    ] = None,
) -> None:
    """Each sheet is logged whole or not at all."""
    audit = common.audit()
    if file.is_dir():
        _record_folder(common, audit, file, restore or [])
        return
    added = _record(common, audit, file, reason, restore or [])
    done(common, audit, *_in_words(file, added), **plain(added))


def _record(common: Common, audit: Audit, file: Path, reason: str, restore: list[str]) -> Recorded:
    if asks(common):
        would = Preview(audit).sheet(file, common.by or (), reason, restore)
        if would.changes or (would.warnings and would.new):
            tell(*(f"Correction: {change}" for change in would.changes), *would.warnings)
            confirm(common, f"Record {file.name} like that?")
    return audit.record_sheet(file, common.by or (), reason=reason, restore=restore)


def _in_words(file: Path, added: Recorded) -> list[str]:
    parts = {
        "new": added.new,
        "corrected": added.corrected,
        "already in the log": added.unchanged,
        "not filled in": added.empty,
    }
    counts = ", ".join(f"{n:,} {what}" for what, n in parts.items() if n or what == "new")
    return [
        f"Recorded {file}: {counts}.",
        *(f"  Corrected {change}" for change in added.changes),
        *(f"Warning: {warning}" for warning in added.warnings),
    ]


def _record_folder(common: Common, audit: Audit, folder: Path, restore: list[str]) -> None:
    """One county's faulty sheet does not hold up the others."""
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    signed = [path for path in files if path.suffix.lower() == ".signed"]
    if not signed:
        raise AuditError(f"{folder} holds no .signed sheet. Record an unsigned one by its name.")
    lines: list[str] = []
    recorded, refused = {}, {}
    for path in signed:
        try:
            if Preview(audit).is_logged(path):
                lines.append(f"{path} is already in the log.")
                continue
            recorded[str(path)] = added = _record(common, audit, path, "", restore)
            lines += _in_words(path, added)
        except AuditError as error:
            refused[str(path)] = error.problems
            tell(f"NOT recorded: {path}", *(f"  {problem}" for problem in error.problems))
    # A sheet may have been filled further since it was signed.
    sheets = (p for p in files if p.suffix.lower() in _SHEETS)
    unsigned = (p for p in sheets if str(p.with_suffix(".signed")) not in refused)
    left = [str(path) for path in unsigned if not Preview(audit).is_logged(path)]
    lines += (f"Warning: {path} has readings that are not signed, so not logged." for path in left)
    lines.append(f"Signed sheets: {len(signed):,}. Refused: {len(refused):,}.")
    done(common, audit, *lines, recorded=recorded, refused=refused, unsigned=left)
    if refused:
        raise typer.Exit(1)
