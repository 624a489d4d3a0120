"""The third step: each record is given its ballot, and each result its batch."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from suite_ledger.audit.commitment.retrieval import by_position
from suite_ledger.election.ballots import Batch, Totals
from suite_ledger.election.contests import Contest
from suite_ledger.election.records import Column, Records, View
from suite_ledger.errors import AuditError
from suite_ledger.formats.cvr.cards import votes_for
from suite_ledger.formats.manifest import batch_in_words
from suite_ledger.formats.results.tallies import Tally
from suite_ledger.intake.batches import ALIAS_REMEDY, Key, hints, match_batches
from suite_ledger.intake.jurisdiction_files import THREADS, Jurisdiction
from suite_ledger.intake.naming import Named
from suite_ledger.intake.record_order import order_records
from suite_ledger.intake.remarks import Remarks
from suite_ledger.tables.problems import Problems, counted


@dataclass(frozen=True)
class BatchTotals:
    # The line that gives them, and the batch as it is called there.
    where: str
    words: str
    totals: Totals


@dataclass(frozen=True)
class Placed:
    """A jurisdiction's votes, on its paper."""

    jurisdiction: Jurisdiction
    contests: Sequence[Contest]
    results: Mapping[str, Sequence[Tally]]
    aggregated: Mapping[str, Counter[str]]
    batches: tuple[Batch, ...]
    # From the records, if there are any.
    totals: Totals
    records: Records | None = None
    # The ballots of the manifest that have no record.
    unrecorded: int = 0
    by_batch: Sequence[BatchTotals] = ()


def place_all(everything: Iterable[Named], remarks: Remarks) -> list[Placed]:
    """The jurisdictions whose files are sound."""
    found = []
    pool = ThreadPoolExecutor(THREADS)  # Sorting lets go of the interpreter's lock.
    try:
        for placed, said in pool.map(_place, everything):
            remarks.include(said)
            found += [placed] if placed else []
    finally:
        pool.shutdown(cancel_futures=True)
    pa.default_memory_pool().release_unused()
    return found


def add_up(contests: Sequence[Contest], tallies: Iterable[Tally]) -> Totals:
    totals = {contest.name: dict.fromkeys(contest.choices, 0) for contest in contests}
    for tally in tallies:
        for choice, votes in tally.votes.items():
            totals[tally.listing.name][choice] += votes
    return totals


def _place(named: Named) -> tuple[Placed | None, Remarks]:
    placed, remarks = None, Remarks()
    with remarks.problems.gathering():
        if named.records and named.jurisdiction.manifest_is_sound:
            placed = _place_records(named, remarks)
        elif named.is_whole:
            placed = _place_results(named, remarks.problems)
    return placed if named.is_whole else None, remarks


def _place_records(named: Named, remarks: Remarks) -> Placed:
    home = named.jurisdiction
    ordered = order_records(named.records, named.votes, home.entries, home.settings)
    ids, withheld = _usable_ids(home.name, ordered.batches, ordered.imprinted)
    remarks.warn(*ordered.warnings, *withheld)
    columns, totals = {}, {}
    for contest in named.contests:
        column = ordered.votes[contest.name]
        columns[contest.name] = Column(column.values, column.codes)
        votes = votes_for(column.counts(), contest.votes_allowed)
        totals[contest.name] = {choice: votes[choice] for choice in contest.choices}
    common = home, named.contests, named.results, named.aggregated
    records = Records(columns, _Texts(ids))
    return Placed(*common, ordered.batches, totals, records, ordered.unrecorded)


def _usable_ids(name: str, batches: Sequence[Batch], ids: Any) -> tuple[Any, list[str]]:
    """The ids that boards may see, and a warning if any are withheld."""
    real = [batch for batch in batches if not batch.phantom]
    cards = sum(batch.ballots for batch in real)
    hidden = by_position(ids[:cards], np.array([batch.ballots for batch in real]))
    names = [batch[:2] for batch in compress(real, hidden)]
    among = set(names)
    rows = np.repeat([b[:2] in among for b in batches], [b.ballots for b in batches])
    if not pc.binary_length(ids).to_numpy()[rows].any():
        return ids, []
    warning = (
        f"{name}: in {counted(len(names), 'batch')}, such as {batch_in_words(*names[0])}, some "
        "card has no record, no imprinted id, or an id like another card's. Boards find the "
        "ballots of those batches by position, and are shown no ids. If the paper is not in the "
        "order in which it was scanned, poll this jurisdiction."
    )
    return pc.if_else(pa.array(rows), "", ids), [warning]


class _Texts(View[str]):
    def __init__(self, texts: Any) -> None:
        self._texts = texts

    def __len__(self) -> int:
        return len(self._texts)

    def _items(self, start: int, stop: int) -> list[str]:
        texts: list[str] = self._texts[start:stop].to_pylist()
        return texts


def _place_results(named: Named, problems: Problems) -> Placed:
    home = named.jurisdiction
    tallies = [tally for found in named.results.values() for tally in found]
    by_batch = _by_batch(named, tallies, problems) if home.stratum.kind == "batch" else []
    common = home, named.contests, named.results, named.aggregated
    batches = tuple(entry.batch for entry in home.entries)
    return Placed(*common, batches, add_up(named.contests, tallies), by_batch=by_batch)


def _by_batch(named: Named, tallies: Sequence[Tally], problems: Problems) -> list[BatchTotals]:
    home, reported = named.jurisdiction, named.reported_batches
    if loose := next((tally for tally in tallies if not tally.unit.batch), None):
        raise AuditError(
            f"{loose.listing.where}: a batch stratum needs the results of each batch, and these "
            'name none. Use a file with a "Batch Name" column.'
        )
    rows = match_batches(reported, home.entries, home.settings, problems)
    problems.add(*_unmatched(home, reported, rows))
    first = {row: (reported[key], batch_in_words(*key)) for key, row in reversed(rows.items())}
    in_row: dict[int | None, list[Tally]] = defaultdict(list)
    for tally in tallies:
        in_row[rows.get((tally.unit.tabulator, tally.unit.batch))].append(tally)
    return [
        BatchTotals(*first.get(row, ("", "")), add_up(named.contests, in_row[row]))
        for row in range(len(home.entries))
    ]


def _unmatched(
    jurisdiction: Jurisdiction, named: Mapping[Key, str], rows: Mapping[Key, int]
) -> list[str]:
    claimed = set(rows.values())
    entries = enumerate(jurisdiction.entries)
    spare = [e for row, e in entries if row not in claimed and e.batch.ballots]
    unknown = hints([key for key in named if key not in rows], spare)
    found = [f"{e.where}: {batch_in_words(*e.batch[:2])} has no results." for e in spare] + [
        f"{named[key]}: {batch_in_words(*key)} is not in the manifest.{hint}"
        for key, hint in unknown.items()
    ]
    remedy = f"{jurisdiction.name}: the results and the manifest must list the same batches."
    return [*found, f"{remedy} {ALIAS_REMEDY}"] if found else []
