"""Telling the kind of a results file by its content, and reading it."""

from suite_ledger.errors import AuditError
from suite_ledger.formats.listings import Wanted
from suite_ledger.formats.manifest import manifest_header
from suite_ledger.formats.results import tabular
from suite_ledger.formats.results.tabular import Declared
from suite_ledger.formats.results.tallies import Tally
from suite_ledger.tables.rows import TableFile
from suite_ledger.tables.text import Source


def looks_like_results(source: Source) -> bool:
    """Whether a table, workbook, XML file or zip is meant as results, sound or not.

    It never refuses. Ask it before a document or a zip is taken for cast vote records.
    """
    try:
        table = TableFile(source)
        header = tabular.results_header(table)
        return bool(header and tabular.holds_votes(header, table, manifest_header(table)))
    except AuditError:
        return False


def read_results(
    source: Source, wanted: Wanted | None = None, only: str = "", declared: Declared = ()
) -> list[Tally]:
    """A tally for each contest in each county, precinct or batch. No tally is a sum of others.

    Tallies are of one contest if their listings agree in title, id, district and party. A
    listing's `ballots` and `unused_votes` are those of its own tally. Show each tally's `warnings`.

    Figures are checked only in the contests that are wanted (default: all). `only` is the contest
    meant by columns that name no contest.
    """
    return tabular.read_results(TableFile(source), wanted, only, declared)
