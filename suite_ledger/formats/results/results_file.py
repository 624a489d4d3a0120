"""Telling the kind of a results file by its content, and reading it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import PurePosixPath

from suite_ledger.errors import AuditError
from suite_ledger.formats.listings import Wanted
from suite_ledger.formats.results import (
    clarity_detail,
    dominion_summary,
    spreadsheet_xml,
    table_kinds,
)
from suite_ledger.formats.results.adding_up import add_up
from suite_ledger.formats.results.hidden_sheets import note_hidden_sheet
from suite_ledger.formats.results.lines import Doubts, Line
from suite_ledger.formats.results.tallies import Tally
from suite_ledger.formats.results.wording import Declared
from suite_ledger.tables import archive, sizes
from suite_ledger.tables.problems import quoted
from suite_ledger.tables.rows import TableFile
from suite_ledger.tables.text import Source, glimpse
from suite_ledger.tables.workbook import (
    Sheet,
    hidden_sheet_warnings,
    hidden_sheets,
    is_archive,
    is_workbook,
    read_sheets,
)

_ROOT = re.compile(
    r"(?:\s|<\?.*?\?>|<!--.*?-->|<![^[>]*(?:\[.*?\]\s*)?>)*+<(?:[\w.-]+:)?([\w.-]+)", re.DOTALL
)
_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".xml")
# An archive with more files, or a larger one, is taken for cast vote records without a look.
_MOST_FILES, _MOST_BYTES = 100, 256 * sizes.MIB


def looks_like_results(source: Source) -> bool:
    """Whether a table, workbook, XML file or zip is meant as results, sound or not.

    It never refuses. Ask it before a document or a zip is taken for cast vote records.
    """
    try:
        if not source.data.startswith(archive.ZIP_MARK):
            return _is_results(source)
        # Every workbook of many sheets has as many files.
        if b"xl/workbook.xml" not in source.data and source.data.count(b"PK\1\2") > _MOST_FILES:
            return False
        return any(map(_is_results, _members(source) if is_archive(source) else [source]))
    except AuditError:
        return False


def read_results(
    source: Source, wanted: Wanted | None = None, only: str = "", declared: Declared = ()
) -> list[Tally]:
    """A tally for each contest in each county, precinct or batch. No tally is a sum of others.

    Tallies are of one contest if their listings agree in title, id, district and party. A
    listing's `ballots` and `unused_votes` are those of its own tally. Show each tally's `warnings`,
    some of which stand on many.

    A fault is refused if its contest is wanted (default: all), and otherwise left in the listing's
    `fault`. `only` is the contest meant by columns that name no contest.
    """
    others: list[str] = []
    if is_archive(source):
        source, others = _only_member(source)
    doubts = Doubts(source.name, wanted)
    if others:
        doubts.of_the_file.append(f"Not read, because they are not results: {quoted(others)}.")
    tallies = add_up(_lines(source, doubts, only, declared), doubts, declared)
    for name, sheet in hidden_sheets(source).items():
        note_hidden_sheet(source.name, name, sheet, _on_sheet(source, sheet, only), tallies)
    return tallies


def _on_sheet(source: Source, sheet: Sheet, only: str) -> list[Tally] | None:
    doubts = Doubts(source.name, None)
    try:
        tables = [TableFile(Source(source.name, b""), sheet)]
        return add_up(table_kinds.read_lines(tables, doubts, only, ()), doubts, ())
    except AuditError:
        return None


def _root(source: Source) -> str:
    """The name of the root element, or nothing if this is no XML."""
    found = _ROOT.match(glimpse(source.data))
    return found[1] if found else ""


def _is_results(source: Source) -> bool:
    root, start = _root(source), glimpse(source.data)
    if root == dominion_summary.ROOT:
        return bool(re.search(dominion_summary.MARK, start)) or b"<ContestIdGroup" in source.data
    if root not in ("", spreadsheet_xml.ROOT) or start.startswith("{"):
        return root == clarity_detail.ROOT
    with suppress(AuditError):
        return table_kinds.holds_results(_tables(source))
    return False


def _lines(source: Source, doubts: Doubts, only: str, declared: Declared) -> list[Line]:
    root = _root(source)
    if root == clarity_detail.ROOT:
        return clarity_detail.read_lines(source, doubts)
    if root == dominion_summary.ROOT and _is_results(source):
        return dominion_summary.read_lines(source, doubts)
    if root not in ("", spreadsheet_xml.ROOT) or glimpse(source.data).startswith("{"):
        what = f'XML that starts with "{root}"' if root else "JSON"
        what = "a web page" if root.lower() == "html" else what
        is_records = root.startswith(("Cvr", "CastVote"))
        raise AuditError(
            f"{source.name}: this is {'a file of cast vote records' if is_records else what}, not "
            "results. Name a table, Clarity's detail.xml or Dominion's Election Summary Report."
        )
    tables = _tables(source)
    doubts.of_the_file += hidden_sheet_warnings(source)
    return table_kinds.read_lines(tables, doubts, only, declared)


def _tables(source: Source) -> list[TableFile]:
    sheets: dict[str, Sheet]
    if is_workbook(source.data):
        sheets = read_sheets(source)
    elif _root(source) == spreadsheet_xml.ROOT:
        sheets = spreadsheet_xml.read_sheets(source)
    else:
        return [TableFile(source)]
    sheets = {name: rows for name, rows in sheets.items() if any(map(any, rows))}
    if len(sheets) < 2:
        return [TableFile(source, next(iter(sheets.values()), []))]
    return [TableFile(Source(f'{source.name}, sheet "{n}"', b""), s) for n, s in sheets.items()]


def _members(source: Source) -> Iterator[Source]:
    opened = archive.open_zip(source)
    for entry in opened.infolist()[:_MOST_FILES]:
        path = PurePosixPath(entry.filename.replace("\\", "/").lower())
        is_litter = path.name.startswith((".", "~$"))
        if path.suffix in _ENDINGS and not is_litter and entry.file_size <= _MOST_BYTES:
            name = f"{source.name}/{entry.filename}"
            yield Source(name, archive.read_member(opened, entry, name))


def _only_member(source: Source) -> tuple[Source, list[str]]:
    """The results in a zip, and the names of its other tables and documents."""
    found, others = [], []
    for member in _members(source):
        if _is_results(member):
            found.append(member)
        else:
            others.append(member.name)
        if found[1:]:
            raise AuditError(
                f"{source.name}: {quoted(each.name for each in found)} each hold results, perhaps "
                "of the same votes. Unpack it, and name the files that the audit needs."
            )
    if len(archive.open_zip(source).infolist()) > _MOST_FILES or not found:
        raise AuditError(
            f"{source.name}: this zip archive does not hold one file of results. Unpack it, and "
            "name the file."
        )
    return found[0], others
