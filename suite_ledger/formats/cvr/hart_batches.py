"""The batch and the place of each Hart record.

Records name no tabulator. Where batch numbers repeat, it is the Workstation in the table of
scanned ballots (CvrId, Workstation, UniqueIdentifier), or else the name of the record's zip. One
workstation may count from 1 twice, in two modes. Then the name of the table tells them apart.
"""

import re
from collections.abc import Sequence
from itertools import groupby, takewhile
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from suite_ledger.formats.cvr.cards import (
    NO_BATCH,
    NO_ORDER,
    BatchKey,
    Cards,
    Coded,
    Numbers,
    join,
    side_by_side,
)
from suite_ledger.formats.cvr.markings import TextRows
from suite_ledger.tables import headers
from suite_ledger.tables.headers import Header
from suite_ledger.tables.problems import counted, quoted
from suite_ledger.tables.rows import TableFile

MOST_SHEETS = 100
_SCANNED = {
    "CvrId": ("cvrid",),
    "Workstation": ("workstation",),
    "UniqueIdentifier": ("uniqueidentifier",),
}


def find_header(table: TableFile) -> Header | None:
    """The header of a table of scanned ballots."""
    for header in headers.headers_in(table.name, table.head, _SCANNED):
        if "CvrId" in header and len(header.found) > 1:
            return header
    return None


def as_coded(texts: Any) -> Coded[str]:
    encoded = texts.dictionary_encode()
    return Coded(encoded.dictionary.to_pylist(), encoded.indices.to_numpy())


class Scanned:
    """The tables of scanned ballots."""

    def __init__(self) -> None:
        self._tables: list[str] = []
        self._rows = TextRows(4)

    def add(self, table: TableFile, header: Header) -> None:
        columns, number = [header.column(role) for role in _SCANNED], str(len(self._tables))
        self._tables.append(table.name)
        rows = (tuple(map(r.cell, columns)) for r in table.rows() if r.line > header.row.line)
        # The pages of a sheet have a row each, and mostly say the same.
        for (guid, workstation, imprinted), _ in groupby(rows):
            if guid:
                self._rows.add(guid, workstation, imprinted, number)

    def place(self, cards: Cards, ballots: Numbers, sheets: Numbers) -> None:
        """Settle the batches, which so far have the names of their zips as tabulators.

        Records have the same number in `ballots` if they have the same CvrGuid.
        """
        if self._tables:
            self._use(cards, ballots)
        names = [name for _, name in cards.batches.counts()]
        by_name = join([Coded([("", n) for _, n in cards.batches.values], cards.batches.codes)])
        # An export in parts may split a batch between zips. Two batches would both count from 1.
        if len(set(names)) == len(names) or (
            not self._tables
            and NO_ORDER not in cards.order
            and not len(_clashes(by_name, cards.order, ballots))
        ):
            cards.batches = by_name
        # The sheets of one voter's ballot may share a BatchSequence.
        if len(_clashes(cards.batches, cards.order, np.arange(len(cards)))) and not len(
            _clashes(cards.batches, cards.order, ballots)
        ):
            finer = cards.order * MOST_SHEETS + sheets
            cards.order = np.where(cards.order == NO_ORDER, NO_ORDER, finer)

    def _use(self, cards: Cards, ballots: Numbers) -> None:
        listed, *columns = self._rows.columns()
        numbers = guid_numbers(pa.chunked_array([cards.imprinted, *listed.chunks]))
        guids, listed = numbers[: len(cards)], numbers[len(cards) :]
        workstations, imprinted, tables = (_looked_up(guids, listed, c) for c in columns)
        cards.imprinted = pc.if_else(pc.equal(imprinted, ""), cards.imprinted, imprinted)
        if lost := len(np.unique(listed[~np.isin(listed, guids, kind="table")])):
            cards.warnings.append(
                f"{quoted(self._tables)}: no record for {counted(lost, 'scanned ballot')}. Check "
                "that the export is whole."
            )
        if unlisted := pc.sum(pc.equal(tables, "")).as_py():
            cards.warnings.append(
                f"{quoted(self._tables)}: no row for {counted(unlisted, 'record')}. Check that "
                "every table of scanned ballots is in cvrs."
            )
        parts: list[Coded[Any]] = [cards.batches, as_coded(workstations), as_coded(tables)]
        rows = side_by_side(parts)
        keys = [
            (w or archive, batch) if batch else NO_BATCH for (archive, batch), w, _ in rows.values
        ]
        cards.batches = join([Coded(keys, rows.codes)])
        clashing = np.unique(rows.codes[_clashes(cards.batches, cards.order, ballots)]).tolist()
        twice = {keys[at][0] for at in clashing}
        labels = _labels(self._tables)
        by_table = [labels[int(table)] if table else "" for _, _, table in rows.values]
        for modes in (by_table, [archive for (archive, _), _, _ in rows.values]):
            if twice and self._part(cards, Coded(keys, rows.codes), twice, modes, ballots):
                return

    def _part(
        self,
        cards: Cards,
        batches: Coded[BatchKey],
        twice: set[str],
        modes: Sequence[str],
        ballots: Numbers,
    ) -> bool:
        """Whether the batches of the workstations that count twice are parted by these names."""
        keys, names = list(batches.values), set()
        for at, ((workstation, batch), mode) in enumerate(zip(batches.values, modes, strict=True)):
            if workstation in twice and batch and mode:
                keys[at] = (mode if len(twice) == 1 else f"{workstation} {mode}"), batch
                names.add(keys[at][0])
        parted = join([Coded(keys, batches.codes)])
        if len(_clashes(parted, cards.order, ballots)):
            return False
        cards.batches = parted
        cards.warnings.append(
            f"{cards.name}: batch numbers repeat on {quoted(sorted(twice))}, so the names of the "
            f"files stand for its tabulator: {quoted(sorted(names))}. If the manifest has other "
            "names for them, add tabulator_aliases in audit.toml."
        )
        return True


def guid_numbers(guids: Any) -> Numbers:
    """The same for the same CvrGuid. Ranking takes a fraction of the memory that hashing does."""
    return np.asarray(pc.rank(pc.utf8_lower(guids), tiebreaker="dense").to_numpy(), np.int64)


def _looked_up(guids: Numbers, listed: Numbers, column: Any) -> Any:
    """A sheet has a row for each page, and the imprint may be on only one."""
    given = np.flatnonzero(pc.binary_length(column).to_numpy())
    first = np.full(len(guids) + len(listed) + 1, len(listed))
    np.minimum.at(first, listed[given], given)
    return pa.concat_arrays([*column.chunks, pa.array([""])]).take(first[guids])


def _clashes(batches: Coded[BatchKey], order: Numbers, ballots: Numbers) -> Numbers:
    """Records that claim the place of another ballot's."""
    rows = np.lexsort((order, batches.codes))
    same = (np.diff(batches.codes[rows]) == 0) & (np.diff(order[rows]) == 0)
    same &= (np.diff(ballots[rows]) != 0) & (order[rows[1:]] != NO_ORDER)
    return np.compress(same, rows[1:])


def _shared(lists: Sequence[list[str]]) -> int:
    """How many items all the lists begin with."""
    return len(list(takewhile(lambda items: len(set(items)) == 1, zip(*lists, strict=False))))


def _labels(files: Sequence[str]) -> list[str]:
    """The names of some files, without the words that all of them begin or end with."""
    paths = [str(PurePosixPath(name.replace("\\", "/")).with_suffix("")) for name in files]
    words = [re.split(r"([\W_]+)", path) for path in paths]
    start, end = _shared(words), _shared([w[::-1] for w in words])
    labels = ["".join(w[start : len(w) - end]).strip(" -_./") for w in words]
    return labels if all(labels) else [path.rpartition("/")[2] for path in paths]
