"""Dominion's CSV export: four header rows, then a row for each card.

1. The election and the software's version.
2. Over each choice, its contest: "Name (Vote For=k)", or if it is ranked
   "Name (Number of positions=1, Number of ranks=4)".
3. The choices, or if it is ranked each choice at each rank: "Name(2)".
4. CvrNumber, TabulatorNum, BatchId, RecordId, ImprintedId and other ids; then the parties.

A precinct scanner imprints nothing, and draws each RecordId at random so as to hide the order of
voting. That number is then all that leads to the ballot.
"""

import re
from collections import Counter
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from suite_ledger.errors import AuditError
from suite_ledger.formats.cvr.cards import NO_ORDER, Cards, sort_records
from suite_ledger.formats.cvr.grid import Layout, read_grid
from suite_ledger.formats.cvr.runs import ChoiceColumn
from suite_ledger.formats.listings import Wanted, split_vote_for
from suite_ledger.tables import headers
from suite_ledger.tables.altered_ids import matching_ids
from suite_ledger.tables.headers import Header
from suite_ledger.tables.problems import counted
from suite_ledger.tables.rows import Row, TableFile, header_key

KIND = "cvr-dominion-csv"

_SYNONYMS = {
    "CvrNumber": (f"cvr{headers.ID}",),
    "TabulatorNum": (headers.TABULATOR,),
    "BatchId": (headers.BATCH,),
    "RecordId": (f"record{headers.ID}",),
    "ImprintedId": ("imprintedid",),
    "UniqueVotingIdentifier": ("uniquevotingidentifier",),
}
_RANKED = re.compile(
    r"\s*[(\uff08]number of positions\s*=\s*([0-9]{0,3}).*ranks\s*=\s*([0-9]{1,3})\s*[)\uff09]$",
    re.IGNORECASE,
)
_AT_RANK = re.compile(r"(.*?)\s*[(\uff08]([0-9]{1,3})[)\uff09]", re.DOTALL)
# Record numbers up to this may be positions, however few of the batch's records a file has.
_LARGE_BATCH = 300
_MAYBE_A_DATE = (
    r"^([0-9]+[/.][0-9]+[/.][0-9]+.*|(19|20)[0-9]{2}-[0-9]{2}-.*|[1-4][0-9]{4}"
    r"|[0-9]{1,2}-[0-9]{1,2}-(19|20)[0-9]{2}|[0-9]{1,2}[- ][A-Za-z]{3}[- ][0-9]+)$"
)


def find_header(table: TableFile) -> Header | None:
    ids = (Row(row.line, row.cells[:20]) for row in table.head)
    for header in headers.headers_in(table.name, ids, _SYNONYMS):
        if len(header.found.keys() & {"CvrNumber", "RecordId", "ImprintedId"}) > 1:
            return header
    return None


def read(table: TableFile, header: Header, wanted: Wanted) -> Cards:
    above = [row for row in table.head if row.line < header.row.line][-2:]
    last_id = max(columns[-1] for columns in header.found.values())
    if len(above) < 2 or any(above[0].cells[1 : last_id + 1]) or above[0].width <= last_id:
        raise AuditError(
            f"{table.name}, line {header.row.line}: the rows of contests and of choices are not "
            "just above this one. Export the records again, with all four header rows."
        )
    if "BatchId" in header and "RecordId" not in header:
        raise AuditError(
            f"{table.name}, line {header.row.line}: there is no RecordId column to give each "
            "record its place in the batch. Export the records again."
        )
    contests, choices = above
    start = next(n for n in range(last_id + 1, contests.width + 1) if contests.cell(n))
    width = max(contests.width, choices.width)
    # The row of choices is empty over the ids, so a name there is a choice that lost its contest.
    start = next((n for n in range(last_id + 1, start) if choices.cell(n)), start)
    # `header` has only the first cells of its row.
    parties = next(row for row in table.head if row.line == header.row.line)
    imprinted = map(header.column, ("ImprintedId", "UniqueVotingIdentifier"))
    layout = Layout(
        KIND,
        header.row,
        _choice_columns(table.name, contests, choices, parties, range(start, width)),
        width,
        header.column("TabulatorNum"),
        header.column("BatchId"),
        header.column("RecordId"),
        [column for column in imprinted if column is not None],
        [n for n in range(start) if header_key(parties.cell(n)) == "iscurrent"],
        partial(_check_current, table.name),
        table.head[0].cell(0),
    )
    cards = read_grid(table, layout, wanted)
    cards.imprinted = _undo_dates(cards)
    cards.imprinted = _with_random_numbers(cards)
    return cards


def _check_current(file: str, cards: Counter[tuple[str, ...]]) -> list[str]:
    stale = sum(n for cells, n in cards.items() if cells[0].lower() not in ("", "1", "true", "yes"))
    if stale:
        raise AuditError(
            f"{file}: IsCurrent is not true in {counted(stale, 'row')}, so adjudication may have "
            "replaced their votes. Export the current records alone."
        )
    return []


def _choice_columns(
    file: str, contests: Row, choices: Row, parties: Row, span: range
) -> list[ChoiceColumn]:
    if nameless := [n + 1 for n in span if not contests.cell(n)]:
        raise AuditError(
            f"{file}, line {contests.line}: column {nameless[0]} names no contest. Every choice "
            "needs its contest above it; export the records again."
        )
    columns = []
    for title, numbers in groupby(span, contests.cell):
        contest = split_vote_for(title)
        run = [ChoiceColumn(n, *contest, False, choices.cell(n), parties.cell(n)) for n in numbers]
        columns += _with_ranks(title, run)
    return columns


def _with_ranks(title: str, run: list[ChoiceColumn]) -> list[ChoiceColumn]:
    """A contest is ranked if its title says so, or it has its candidates at ranks 1 and 2."""
    parts = [_AT_RANK.fullmatch(column.choice) for column in run]
    first, second = ({p[1] for p in parts if p and p[2] == rank} for rank in "12")
    stated = _RANKED.search(title)
    if not (stated or (all(parts) and first & second)):
        return run
    ranked = []
    for column, found in zip(run, parts, strict=True):
        if found:
            column = column._replace(choice=found[1], rank=int(found[2]))
        if stated:
            name, seats = split_vote_for(title[: stated.start()])[0], int(stated[1] or 0) or None
            column = column._replace(contest=name, votes_allowed=seats, ranks=int(stated[2]))
        ranked.append(column._replace(ranked=True))
    return ranked


def _undo_dates(cards: Cards) -> Any:
    """An imprinted id is tabulator-batch-record, and a spreadsheet takes 5-1-7 for a date."""
    suspect = pc.match_substring_regex(cards.imprinted, _MAYBE_A_DATE)
    rows = np.flatnonzero(suspect.to_numpy(zero_copy_only=False))
    if not rows.size:
        return cards.imprinted
    mended = []
    for row, cell in zip(rows, cards.imprinted.take(rows).to_pylist(), strict=True):
        tabulator, batch = cards.batches.values[cards.batches.codes[row]]
        mended += matching_ids(cell, [f"{tabulator}-{batch}-{cards.order[row]}"]) or [cell]
    return pc.replace_with_mask(cards.imprinted, suspect, pa.array(mended, pa.string()))


def _with_random_numbers(cards: Cards) -> Any:
    """Ids for the batches that have none, and whose record numbers cannot be positions."""
    codes, size = cards.batches.codes, len(cards.batches.values)
    has_id = pc.binary_length(cards.imprinted).to_numpy() > 0
    bare = np.bincount(codes[has_id], minlength=size) == 0
    bare &= np.array([bool(batch) for _, batch in cards.batches.values])
    rows = np.flatnonzero(bare[codes] & (cards.order != NO_ORDER))
    rows = rows[sort_records(codes[rows], cards.order[rows], np.zeros(len(rows), np.int8))]
    batches, numbers = codes[rows], cards.order[rows]
    records, highest = np.bincount(batches, minlength=size), np.zeros(size, np.int64)
    np.maximum.at(highest, batches, numbers)
    follows = (np.diff(batches) == 0) & (np.diff(numbers) == 1)
    in_sequence = np.bincount(batches[1:][follows], minlength=size)
    # A count with gaps, or one that runs on from the batch before, still gives the paper's order.
    is_random = (highest > np.maximum(4 * records, _LARGE_BATCH)) & (
        2 * in_sequence < np.maximum(records - 1, 1)
    )
    chosen = np.zeros(len(cards), bool)
    chosen[rows] = is_random[batches]
    if not chosen.any():
        return cards.imprinted
    # In the form of an ImprintedId, since another batch may have drawn the same number.
    prefixes = pa.array(["".join(f"{p}-" for p in key if p) for key in cards.batches.values])
    digits = pa.array(cards.order[chosen]).cast(pa.string())
    ids = pc.binary_join_element_wise(prefixes.take(codes[chosen]), digits, "")
    return pc.replace_with_mask(cards.imprinted, pa.array(chosen), ids)
