"""The public page and its tables, from a history that has verified."""

from collections.abc import Collection

from suite_ledger.audit.replay import Replay
from suite_ledger.report.allocations import worst_allocations
from suite_ledger.report.figures import report_tables
from suite_ledger.report.page import report_page
from suite_ledger.views.checklist import Verification


def page_and_tables(
    run: Replay, verification: Verification, published: Collection[str] = ()
) -> tuple[bytes, dict[str, bytes]]:
    """The page, and each table as CSV by its name.

    On a site, `published` names the checkpoints, and the page links to the files beside it.
    """
    allocations = worst_allocations(run)
    tables = report_tables(run, allocations)
    page = report_page(run, verification, tables, allocations, published)
    return page.encode(), {name: table.as_csv() for name, table in tables.items()}
