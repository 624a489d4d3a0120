"""Giving each ballot of the manifest its record.

The manifest, not the voting system, says how many ballots exist. Where the two disagree the
audit is refused, unless `allow_mismatch` is set. Then a ballot with no record has no votes, and a
record with no ballot goes in a phantom batch, where it is never found.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from suite_ledger.election.ballots import ABSENT, Batch, Vote
from suite_ledger.election.names import fold
from suite_ledger.errors import AuditError
from suite_ledger.formats.cvr.cards import (
    NO_BATCH,
    NO_ORDER,
    BatchKey,
    Cards,
    Coded,
    Numbers,
    join,
    same_as_next,
    sort_records,
)
from suite_ledger.formats.manifest import Entry, batch_in_words
from suite_ledger.formats.settings import JurisdictionSettings
from suite_ledger.intake.batches import ALIAS_REMEDY, hints, match_batches, pending_remedy
from suite_ledger.intake.jurisdiction_files import Jurisdiction
from suite_ledger.intake.remarks import Remarks, Topic
from suite_ledger.tables import sizes
from suite_ledger.tables.problems import SHOWN, Problems, counted

NO_RECORD = -1
_NAMELESS = "(no batch)"


@dataclass(frozen=True)
class Ordered:
    """Records in the order of the ballots."""

    batches: tuple[Batch, ...]
    votes: dict[str, Coded[Vote]]
    # An Arrow array of text.
    imprinted: Any
    # The ballots of the manifest that have no record.
    unrecorded: int


def order_records(
    files: Sequence[Cards],
    votes: Mapping[str, Coded[Vote]],
    home: Jurisdiction,
    others: Sequence[Entry],
    remarks: Remarks,
) -> Ordered:
    """`votes` has a row for each card of the files, end to end.

    The records of the `others`, which another stratum holds, are left out.
    """
    entries, place, compared = home.entries, home.settings, home.stratum.kind == "comparison"
    if sum(entry.batch.ballots for entry in entries) > sizes.RECORDS:
        raise AuditError(
            f"{entries[0].file}: the manifest is past the limit of {sizes.RECORDS:,} ballots "
            "for one jurisdiction of a comparison stratum. Check its counts, or split it."
        )
    deck = _Deck(files, entries, place, others, home.pending_entries)
    # Only a comparison stratum can hold records that have no paper.
    may_allow = compared or not deck.has_surplus()
    if (mismatches := deck.mismatches()) and not (may_allow and place.allow_mismatch):
        remedies = [f"{place.name}: the records and the manifest disagree."]
        remedies += ["Correct the file that is wrong."] + [ALIAS_REMEDY] * bool(deck.unknown)
        if empty := [entry for entry in deck.without_records() if entry.batch.ballots]:
            remedies.append(pending_remedy(empty))
        remedies.append(
            "If they cannot be reconciled, set allow_mismatch = true for the jurisdiction, and "
            "the audit assumes the worst of each ballot in question."
            if may_allow
            else "If they cannot be reconciled, give results in place of the records."
        )
        deck.problems.add(*mismatches, " ".join(remedies))
    deck.problems.refuse()
    batches, rows = deck.arrange()
    ids = pa.concat_arrays([*(cards.imprinted for cards in files), pa.array([""])])
    ids = ids.take(np.where(rows == NO_RECORD, len(ids) - 1, rows))
    remarks.warn(Topic.UNPLACED, *deck.doubts(batches, rows))
    remarks.warn(Topic.PAPER, *deck.notes(compared))
    return Ordered(
        batches,
        {contest: _gather(deck.merged(column), rows) for contest, column in votes.items()},
        ids,
        int((rows == NO_RECORD).sum()),
    )


def _gather(column: Coded[Vote], rows: Numbers) -> Coded[Vote]:
    # NO_RECORD, as an index, is the row that is added here.
    values = column.values if ABSENT in column.values else [*column.values, ABSENT]
    return Coded(values, np.append(column.codes, values.index(ABSENT))).take(rows)


class _Deck:
    """Records sorted into slots: the manifest's batches, then each batch that it does not have."""

    def __init__(
        self,
        files: Sequence[Cards],
        entries: Sequence[Entry],
        place: JurisdictionSettings,
        others: Sequence[Entry],
        pending: Sequence[Entry],
    ) -> None:
        self.files, self.entries, self.place, self.problems = files, entries, place, Problems()
        self.starts = np.cumsum([0, *map(len, files)])
        self.order = np.concatenate([cards.order for cards in files])
        self.sheets = np.concatenate([cards.sheet_numbers for cards in files])
        self.slots = self._slots(join([cards.batches for cards in files]), others, pending)
        # The slot after the last is that of the records which are left out.
        self.size = len(entries) + len(self.unknown)
        self.listed = np.array([e.batch.ballots for e in entries] + [0] * len(self.unknown))
        self.followers = self._followers()
        kept = np.flatnonzero(~self.followers & (self.slots < self.size))
        self.sorted = kept[sort_records(self.slots[kept], self.order[kept], self.sheets[kept])]
        self.found = np.bincount(self.slots[kept], minlength=self.size)
        self._refuse_repeats()

    def _slots(
        self, batches: Coded[BatchKey], others: Sequence[Entry], pending: Sequence[Entry]
    ) -> Numbers:
        runs = np.flatnonzero(np.diff(batches.codes, prepend=-1))
        codes, firsts = np.unique(batches.codes[runs], return_index=True)
        firsts = runs[firsts]
        self.named = {
            batches.values[code]: self._where(row)
            for row, code in sorted(zip(firsts.tolist(), codes.tolist(), strict=True))
        }
        real = {key: where for key, where in self.named.items() if key != NO_BATCH}
        slots = match_batches(real, [*self.entries, *others, *pending], self.place, self.problems)
        elsewhere = {key: slot - len(self.entries) for key, slot in slots.items()}
        for key in (key for key, index in elsewhere.items() if index >= len(others)):
            self.problems.add(
                f"{real[key]}: {batch_in_words(*key)} has records, so it is tabulated. Remove it "
                f"from the pending_batches of {self.place.name}."
            )
        self.unknown = sorted(self.named.keys() - slots.keys(), key=lambda k: (k == NO_BATCH, k))
        left_out = (key for key, index in elsewhere.items() if index >= 0)
        slots |= dict.fromkeys(left_out, len(self.entries) + len(self.unknown))
        slots |= {key: len(self.entries) + n for n, key in enumerate(self.unknown)}
        return np.array([slots.get(key, 0) for key in batches.values], np.int32)[batches.codes]

    def _where(self, row: int) -> str:
        file = int(self.starts.searchsorted(row, "right")) - 1
        return self.files[file].where(row - self.starts[file])

    def _followers(self) -> Any:
        """Later cards of a Dominion session, in batches whose count is nearer the sessions'."""
        cards = np.bincount(self.slots, minlength=self.size)[: self.size]
        sessions = np.bincount(self.slots[self.sheets == 0], minlength=self.size)[: self.size]
        by_session = np.append(abs(self.listed - sessions) < abs(self.listed - cards), False)
        return (self.sheets > 0) & by_session[self.slots]

    def merged(self, column: Coded[Vote]) -> Coded[Vote]:
        """Move the votes of followers to the first card of their session."""
        if not self.followers.any():
            return column
        shown = np.array([vote != ABSENT for vote in column.values], bool)[column.codes]
        rows = np.flatnonzero(self.followers & shown)
        leaders = rows - self.sheets[rows]
        if shown[leaders].any() or len(np.unique(leaders)) < len(leaders):
            raise AuditError(
                f"{self.files[0].name}: a session has an audited contest on two of its cards, and "
                "the manifest counts sessions. Count cards in the manifest."
            )
        codes = column.codes.copy()
        codes[leaders] = codes[rows]
        return Coded(column.values, codes)

    def _refuse_repeats(self) -> None:
        slots, order, sheets = (c[self.sorted] for c in (self.slots, self.order, self.sheets))
        same = same_as_next(slots, order, sheets)
        if NO_BATCH in self.named:
            same &= slots[1:] != self.size - 1
        for seen, at in enumerate(np.flatnonzero(same).tolist()):
            first, second = map(self._where, self.sorted[at : at + 2]) if seen < SHOWN else "??"
            self.problems.repeated(
                self.place.name,
                "a repeated record",
                f"{second}: record {order[at]} of {batch_in_words(*self._key(slots[at]))} is also "
                f"in {first}. Each ballot has one record; name each export once.",
            )

    def _key(self, slot: int) -> BatchKey:
        real = len(self.entries)
        return self.entries[slot].batch[:2] if slot < real else self.unknown[slot - real]

    def without_records(self) -> list[Entry]:
        return [entry for entry, n in zip(self.entries, self.found, strict=False) if not n]

    def has_surplus(self) -> bool:
        sums = any(cards.aggregate_lines for cards in self.files)
        return sums or bool((self.found > self.listed).any())

    def mismatches(self) -> list[str]:
        real, spare = len(self.entries), self.without_records()
        near = hints([key for key in self.unknown if key != NO_BATCH], spare)
        found = []
        for slot in np.flatnonzero(self.found != self.listed).tolist():
            key, records = self._key(slot), counted(int(self.found[slot]), "record")
            if slot < real:
                ballots = counted(int(self.listed[slot]), "ballot")
                text = f"{batch_in_words(*key)} has {ballots} and {records}."
            elif key == NO_BATCH:
                text = f"{records} cannot be tied to paper (redacted, or with no batch)."
            else:
                text = (
                    f"{batch_in_words(*key)} has {records} and is not in the manifest.{near[key]}"
                )
            found.append(f"{self.entries[slot].where if slot < real else self.named[key]}: {text}")
        return found + [
            f"{cards.name}, line {cards.aggregate_lines[0]}: "
            f"{counted(len(cards.aggregate_lines), 'row')} of sums cannot be tied to paper."
            for cards in self.files
            if cards.aggregate_lines
        ]

    def arrange(self) -> tuple[tuple[Batch, ...], Numbers]:
        """The batches, phantoms last, and the record of each of their ballots."""
        batches = [entry.batch for entry in self.entries]
        if (self.found == self.listed).all():
            return tuple(batches), self.sorted
        used = Counter({(fold(b.tabulator), fold(b.name)): b.ballots for b in batches})
        real, phantom = [], []
        for slot, rows in enumerate(np.split(self.sorted, np.cumsum(self.found)[:-1])):
            listed = int(self.listed[slot])
            real.append(self._positions(rows[:listed], listed))
            if extra := len(rows[listed:]):
                tabulator, name = self._key(slot)[0], self._key(slot)[1] or _NAMELESS
                first = used[fold(tabulator), fold(name)] + 1
                used[fold(tabulator), fold(name)] += extra
                batches.append(Batch(tabulator, name, extra, "", first, phantom=True))
                phantom.append(rows[listed:])
        return tuple(batches), np.concatenate(real + phantom)

    def _positions(self, rows: Numbers, ballots: int) -> Numbers:
        records, numbers = np.full(ballots, NO_RECORD, np.int64), self.order[rows]
        fit = ((numbers >= 1) & (numbers <= ballots)).all() and (np.diff(numbers) > 0).all()
        records[numbers - 1 if fit else np.arange(len(rows))] = rows
        return records

    def _with_gaps(self) -> list[int]:
        """The batches that have a record for each ballot, but not with consecutive numbers."""
        slots, order = self.slots[self.sorted], self.order[self.sorted]
        skipping = np.unique(slots[1:][(np.diff(slots) == 0) & (np.diff(order) > 1)])
        return [slot for slot in skipping.tolist() if self.found[slot] == self.listed[slot]]

    def doubts(self, batches: tuple[Batch, ...], rows: Numbers) -> list[str]:
        name, found = self.place.name, []
        if missing := int((rows == NO_RECORD).sum()):
            found.append(f"{name}: no record for {counted(missing, 'ballot')}, taken as no votes.")
        if extra := sum(batch.ballots for batch in batches if batch.phantom):
            found.append(
                f"{name}: no paper for {counted(extra, 'record')} (surplus, redacted, or in no "
                "batch of the manifest). Any that is drawn counts as not found."
            )
        if sums := sum(len(cards.aggregate_lines) for cards in self.files):
            found.append(
                f"{name}: the votes in {counted(sums, 'aggregated row')} cannot be tied to paper, "
                "so none of them counts for the winner."
            )
        return found

    def notes(self, compared: bool) -> list[str]:
        name, found = self.place.name, []
        if left_out := int((self.slots == self.size).sum()):
            found.append(
                f"{name}: the records of the batches with {'N' if compared else 'Y'} under CVR "
                f"({counted(left_out, 'record')}) are not used here. Another stratum has them."
            )
        if not compared:
            return found
        if unordered := int(((self.order == NO_ORDER) & (self.slots < len(self.entries))).sum()):
            found.append(
                f"{name}: the place in the batch is not stated for {counted(unordered, 'record')}, "
                "so the order of the files is used. Go by the imprinted id where one is listed."
            )
        if skipping := self._with_gaps():
            found.append(
                f"{name}: record numbers skip in {counted(len(skipping), 'batch')}, such as "
                f"{batch_in_words(*self._key(skipping[0]))}. Positions there follow the order of "
                "the numbers, and are not the numbers. Go by the imprinted id where one is listed."
            )
        return found
