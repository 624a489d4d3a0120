"""Telling by its content what kind of input a file is."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from enum import Enum
from pathlib import Path

from suite_ledger.errors import AuditError
from suite_ledger.formats.contest_list import contest_list_header
from suite_ledger.formats.cvr.detect import is_document, is_records, read_records
from suite_ledger.formats.manifest import manifest_header
from suite_ledger.formats.results.results_file import looks_like_results
from suite_ledger.tables.headers import no_header
from suite_ledger.tables.members import is_folder, open_export
from suite_ledger.tables.rows import TableFile, header_key
from suite_ledger.tables.text import Source, read_source
from suite_ledger.tables.workbook import is_archive


class FileKind(Enum):
    """Each in words, and what to do with it."""

    MANIFEST = "a ballot manifest", 'Name it under "manifest" in audit.toml.'
    RESULTS = "reported results", 'Name it under "results" in audit.toml.'
    RECORDS = "cast vote records", 'Name it under "cvrs" in audit.toml.'
    CONTEST_LIST = (
        "a list of contests",
        'If it gives their seats, name it under "contest_list" at the top of audit.toml.',
    )
    SHEET = "an audit board's sheet", "Log it with `record`."

    def __init__(self, words: str, remedy: str) -> None:
        self.words, self.remedy = words, remedy


def kind_of(source: Source) -> FileKind:
    """A document or a zip that is not results is taken for records, whose reader will know."""
    if is_archive(source) or is_document(source.data):
        return FileKind.RESULTS if looks_like_results(source) else FileKind.RECORDS
    try:
        table = TableFile(source)
    except AuditError:  # Only results may have a table on each of several sheets.
        if looks_like_results(source):
            return FileKind.RESULTS
        raise
    if is_records(table):
        return FileKind.RECORDS
    sheet_columns = {"stratum", "jurisdiction", "batch"}
    if any(sheet_columns <= set(map(header_key, row.cells)) for row in table.head):
        return FileKind.SHEET
    if looks_like_results(source):
        return FileKind.RESULTS
    if contest_list_header(table):
        return FileKind.CONTEST_LIST
    if manifest_header(table):
        return FileKind.MANIFEST
    raise no_header(
        table,
        "a manifest, results or cast vote records",
        'A manifest needs "Batch Name" and "Number of Ballots", and results need "contest", '
        '"choice" and "votes". Check the header row.',
    )


@contextmanager
def expecting(kind: FileKind, files: Sequence[tuple[Path, str]]) -> Iterator[None]:
    """If reading is refused and a file is of another kind, say that instead of its symptoms."""
    try:
        yield
    except AuditError:
        wrong = [
            f"{name}: this is {found.words}, not {kind.words}. {found.remedy}"
            for path, name in files
            if (found := sure_kind(path, name)) and found is not kind
        ]
        if wrong:
            raise AuditError(*wrong) from None
        raise


def sure_kind(path: Path, name: str) -> FileKind | None:
    """None for a file of no known kind."""
    try:
        kind = FileKind.RECORDS if is_folder(path) else kind_of(read_source(path, name))
        if kind is FileKind.RECORDS:
            read_records([open_export(path, name)], lambda contest: False)
    except AuditError:
        return None
    return kind
