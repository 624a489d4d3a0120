"""The third step: each record is given its ballot, and each result its batch."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from suite_ledger.audit.commitment.retrieval import by_position
from suite_ledger.election.ballots import Batch, Totals, Vote
from suite_ledger.election.contests import Contest
from suite_ledger.election.rankings import Rankings
from suite_ledger.election.records import Column, Records, View
from suite_ledger.formats.cvr.cards import Coded
from suite_ledger.formats.manifest import batch_in_words
from suite_ledger.formats.results.tallies import Tally
from suite_ledger.intake.batch_totals import (
    BatchTotals,
    add_up,
    check_pending,
    from_records,
    from_results,
    merge_batches,
)
from suite_ledger.intake.jurisdiction_files import THREADS, Jurisdiction
from suite_ledger.intake.naming import Named
from suite_ledger.intake.ranked_votes import rankings_of, totals_of
from suite_ledger.intake.record_order import order_records
from suite_ledger.intake.remarks import Remarks, Topic
from suite_ledger.intake.untied_records import Untied, pool_records
from suite_ledger.tables.problems import Problems, counted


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
    rankings: Mapping[str, Rankings] = field(default_factory=dict)
    # The kind of each file of records.
    exports: Sequence[str] = ()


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


def _place(named: Named) -> tuple[Placed | None, Remarks]:
    placed, remarks = None, Remarks()
    with remarks.problems.gathering():
        remarks.problems.add(*check_pending(named))
        if named.records and named.jurisdiction.manifest_is_sound:
            placed = _place_records(named, remarks)
        elif named.is_whole:
            placed = _place_results(named, remarks.problems)
    return placed if named.is_whole else None, remarks


def _place_records(named: Named, remarks: Remarks) -> Placed:
    home = named.jurisdiction
    if home.stratum.kind == "polling" and (untied := pool_records(named, remarks)):
        return _place_untied(named, untied)
    ordered = order_records(named.records, named.votes, home, home.other_entries, remarks)
    columns = {name: Column(votes.values, votes.codes) for name, votes in ordered.votes.items()}
    totals, rankings = _count(named.contests, ordered.votes)
    batches, records, by_batch = ordered.batches, None, []
    if home.stratum.kind == "comparison":
        ids, withheld = _usable_ids(home.name, batches, ordered.imprinted)
        remarks.warn(Topic.PAPER, *withheld)
        records = Records(columns, _Texts(ids))
    elif home.stratum.kind == "batch":
        batches, groups = merge_batches(home, remarks.problems)
        by_batch = from_records(named, ordered.votes, groups)
    common = home, named.contests, named.results, named.aggregated
    kinds = [cards.kind for cards in named.records]
    return Placed(*common, batches, totals, records, ordered.unrecorded, by_batch, rankings, kinds)


def _place_untied(named: Named, untied: Untied) -> Placed:
    home, aggregated = named.jurisdiction, dict(named.aggregated)
    totals, rankings = _count(named.contests, untied.votes)
    for contest, sums in untied.sums.items():
        totals[contest] = {choice: n + sums[choice] for choice, n in totals[contest].items()}
        aggregated[contest] = Counter()
    common = home, named.contests, named.results, aggregated
    batches = tuple(entry.batch for entry in home.entries)
    return Placed(*common, batches, totals, unrecorded=untied.unrecorded, rankings=rankings)


def _count(
    contests: Sequence[Contest], votes: Mapping[str, Coded[Vote]]
) -> tuple[dict[str, dict[str, int]], dict[str, Rankings]]:
    totals, rankings = {}, dict[str, Rankings]()
    for contest in contests:
        cards = votes[contest.name].counts() if contest.name in votes else Counter[Vote]()
        totals[contest.name] = totals_of(contest, cards)
        if contest.ranked:
            rankings[contest.name] = rankings_of(cards)
    return totals, rankings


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
        'order in which it was scanned, put this jurisdiction in a stratum with kind = "polling".'
    )
    return pc.if_else(pa.array(rows), "", ids), [warning]


class _Texts(View[str]):
    def __init__(self, texts: Any) -> None:
        self._texts = texts

    def __len__(self) -> int:
        return len(self._texts)

    def __arrow_array__(self, type: object = None) -> Any:
        return self._texts

    def _items(self, start: int, stop: int) -> list[str]:
        texts: list[str] = self._texts[start:stop].to_pylist()
        return texts


def _place_results(named: Named, problems: Problems) -> Placed:
    home = named.jurisdiction
    batches, groups = merge_batches(home, problems)
    by_batch = from_results(named, groups, problems) if home.stratum.kind == "batch" else []
    totals = add_up(named.contests, named.tallies)
    common = home, named.contests, named.results, named.aggregated
    return Placed(*common, batches, totals, by_batch=by_batch)
