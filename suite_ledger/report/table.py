"""A table of the report, which the page shows and `--tables` writes as CSV."""

from dataclasses import dataclass

from suite_ledger.formats.sheets.cells import inert
from suite_ledger.formats.sheets.sheet_writer import as_csv

Cell = str | int | float | None
Row = tuple[Cell, ...]

PLACE = ("stratum", "jurisdiction", "ballot or batch")


@dataclass(frozen=True)
class Table:
    header: tuple[str, ...]
    rows: list[Row]

    def as_csv(self) -> bytes:
        rows = ([inert(c) if isinstance(c, str) else c for c in row] for row in self.rows)
        return as_csv([self.header, *rows])

    def of(self, contest: str) -> "Table":
        """One contest's rows, in a table whose first column names the contest."""
        return Table(self.header[1:], [row[1:] for row in self.rows if row[0] == contest])
