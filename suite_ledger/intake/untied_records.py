"""The records of a polling stratum, which give its totals and need not be tied to paper.

Polling reads the paper alone, so wrong totals can cost draws and cannot hide a wrong outcome. The
records must still be as many as the ballots, or one export may be missing or doubled.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from suite_ledger.election.ballots import ABSENT, Vote
from suite_ledger.errors import AuditError
from suite_ledger.formats.cvr.cards import (
    NO_BATCH,
    BatchKey,
    Coded,
    Numbers,
    join,
    same_as_next,
    sort_records,
)
from suite_ledger.formats.manifest import batch_in_words
from suite_ledger.intake.batches import match_batches
from suite_ledger.intake.naming import Named
from suite_ledger.intake.remarks import Remarks, Topic
from suite_ledger.tables.problems import Problems, counted

_UNKNOWN = -1


@dataclass(frozen=True)
class Untied:
    votes: Mapping[str, Coded[Vote]]
    # The votes in rows of sums that count in the totals, by contest.
    sums: Mapping[str, Counter[str]]
    # The ballots of the manifest that have no record.
    unrecorded: int


def pool_records(named: Named, remarks: Remarks) -> Untied | None:
    """None if the records are the manifest's, batch by batch, and can be checked as such."""
    home, batches = named.jurisdiction, join([cards.batches for cards in named.records])
    slots = _slots(named, batches)
    kept = slots < len(home.entries)
    sheets = np.concatenate([cards.sheet_numbers for cards in named.records])
    # A manifest may count the cards of a Dominion session as one ballot.
    cards, sessions = int(kept.sum()), int((kept & (sheets == 0)).sum())
    summed = sum(len(each.aggregate_lines) for each in named.records)
    if not summed and _UNKNOWN not in slots:
        found = np.bincount(slots[kept], minlength=len(home.entries)).tolist()
        if found == [entry.batch.ballots for entry in home.entries] or cards != home.ballots:
            return None
    votes = {contest: column.take(kept) for contest, column in named.votes.items()}
    fullest = max((_cards_with(column) for column in votes.values()), default=0)
    records = cards if cards <= home.ballots else max(sessions, fullest)
    if records > home.ballots or (
        records < home.ballots and not (summed or home.settings.allow_mismatch)
    ):
        raise AuditError(_mismatch(named, records))
    # In a hybrid manifest, the sums could be the other stratum's.
    added = [] if home.other_entries else [c.name for c in named.contests if not c.ranked]
    remarks.warn(Topic.PAPER, *_notes(named, batches.take(kept), kept))
    if summed:
        others = len(added) < len(named.contests)
        remarks.warn(
            Topic.UNPLACED,
            f"{home.name}: the votes in {counted(summed, 'aggregated row')} count in the totals"
            f"{', except in ranked contests and under a hybrid manifest' * others}.",
        )
    elif missing := home.ballots - records:
        remarks.warn(
            Topic.UNPLACED,
            f"{home.name}: no record for {counted(missing, 'ballot')}, taken as no votes.",
        )
    return Untied(votes, {name: named.aggregated[name] for name in added}, home.ballots - records)


def _cards_with(column: Coded[Vote]) -> int:
    return len(column.codes) - column.counts()[ABSENT]


def _slots(named: Named, batches: Coded[BatchKey]) -> Numbers:
    """The row of the manifest that each record names: this stratum's first, and then the rest."""
    home, doubts = named.jurisdiction, Problems()
    files = ", ".join(home.settings.cvrs)
    keys = {key: files for key in batches.counts() if key != NO_BATCH}
    entries = [*home.entries, *home.other_entries, *home.pending_entries]
    rows = match_batches(keys, entries, home.settings, doubts)
    # Which batch a name means matters only if some are not this stratum's.
    problems = doubts if entries[len(home.entries) :] else Problems()
    for key in (k for k, row in rows.items() if row >= len(entries) - len(home.pending_entries)):
        problems.add(
            f"{files}: {batch_in_words(*key)} has records, so it is tabulated. Remove it from the "
            f"pending_batches of {home.name}."
        )
    problems.refuse()
    return np.array([rows.get(key, _UNKNOWN) for key in batches.values], np.int32)[batches.codes]


def _mismatch(named: Named, records: int) -> str:
    home = named.jurisdiction
    remedy = (
        "Name each export once, and check that the manifest lists every batch."
        if records > home.ballots
        else "Name every export under cvrs, and check the manifest. If they cannot be reconciled, "
        "set allow_mismatch = true for the jurisdiction."
    )
    return (
        f"{', '.join(home.settings.cvrs)}: the records and the manifest disagree. {home.name} has "
        f'{counted(records, "record")} and {counted(home.ballots, "ballot")} in "'
        f'{home.stratum.name}". {remedy}'
    )


def _notes(named: Named, batches: Coded[BatchKey], kept: np.ndarray) -> Iterator[str]:
    name = named.jurisdiction.name
    yield (
        f"{name}: the records are not tied to the manifest's batches, and give only the totals "
        "that polling tests. Any marks that were redacted count as no votes in them."
    )
    if left_out := int((~kept).sum()):
        yield (
            f"{name}: the records of the batches with Y under CVR ({counted(left_out, 'record')}) "
            "are not used here. Another stratum has them."
        )
    order = np.concatenate([cards.order for cards in named.records])[kept]
    sheets = np.concatenate([cards.sheet_numbers for cards in named.records])[kept]
    in_batch = np.array([key != NO_BATCH for key in batches.values], bool)[batches.codes]
    columns = [column[in_batch] for column in (batches.codes, order, sheets)]
    rows = sort_records(*columns)
    if repeats := int(same_as_next(*(column[rows] for column in columns)).sum()):
        yield (
            f"{name}: the batch and number of {counted(repeats, 'record')} are another's too. All "
            "of them count. Check that no export is named twice."
        )
