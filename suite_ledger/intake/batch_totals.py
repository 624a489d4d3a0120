"""The totals of each batch of a batch stratum, from results or from records."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate

import numpy as np

from suite_ledger.election.ballots import Batch, Totals, Vote
from suite_ledger.election.contests import Contest
from suite_ledger.election.rankings import Rankings
from suite_ledger.errors import AuditError
from suite_ledger.formats.cvr.cards import Coded
from suite_ledger.formats.manifest import Entry, batch_in_words
from suite_ledger.formats.results.tallies import Tally
from suite_ledger.intake.batches import (
    ALIAS_REMEDY,
    Key,
    find_batches,
    hints,
    label,
    match_batches,
    pending_remedy,
)
from suite_ledger.intake.jurisdiction_files import Jurisdiction
from suite_ledger.intake.naming import Named
from suite_ledger.intake.ranked_votes import rankings_of, totals_of
from suite_ledger.tables.problems import Problems

# For each batch of the audit, the rows of the manifest that make it.
Groups = Sequence[Sequence[int]]


@dataclass(frozen=True)
class BatchTotals:
    # The line that gives them, and the batch as it is called there.
    where: str
    words: str
    totals: Totals
    rankings: Mapping[str, Rankings] = field(default_factory=dict)


def add_up(contests: Sequence[Contest], tallies: Iterable[Tally]) -> Totals:
    totals = {contest.name: dict.fromkeys(contest.choices, 0) for contest in contests}
    for tally in tallies:
        for choice, votes in tally.votes.items():
            totals[tally.listing.name][choice] += votes
    return totals


def merge_batches(home: Jurisdiction, problems: Problems) -> tuple[tuple[Batch, ...], Groups]:
    """Batches whose paper is mixed become one, which stands where the first of them stood."""
    merged, key = home.settings.merged_batches, f"{home.name}, merged_batches"
    names = [name for group in merged for name in group]
    rows = find_batches(names, home.entries, key, problems)
    groups = {row: [row] for row in range(len(home.entries))}
    for group in merged if len(rows) == len(names) else ():
        together, rows = sorted(rows[: len(group)]), rows[len(group) :]
        groups[together[0]] = together
        for row in together[1:]:
            del groups[row]
    batches = (_one_batch([home.entries[row] for row in group]) for group in groups.values())
    return tuple(batches), list(groups.values())


def _one_batch(entries: Sequence[Entry]) -> Batch:
    batches = [entry.batch for entry in entries]
    if len(batches) == 1:
        return batches[0]
    alike = len({batch.tabulator for batch in batches}) == 1
    return Batch(
        batches[0].tabulator if alike else "",
        " and ".join(entry.batch.name if alike else label(entry) for entry in entries),
        sum(batch.ballots for batch in batches),
        "; ".join(dict.fromkeys(batch.location for batch in batches if batch.location)),
    )


def from_records(
    named: Named, votes: Mapping[str, Coded[Vote]], groups: Groups
) -> list[BatchTotals]:
    """`votes` has a row for each ballot of the manifest."""
    entries, found = named.jurisdiction.entries, []
    starts = [0, *accumulate(entry.batch.ballots for entry in entries)]
    for group in groups:
        totals, rankings = {}, {}
        for contest in named.contests:
            cards = _cards(votes[contest.name], [slice(starts[n], starts[n + 1]) for n in group])
            totals[contest.name] = totals_of(contest, cards)
            if contest.ranked:
                rankings[contest.name] = rankings_of(cards)
        first = entries[group[0]]
        found.append(BatchTotals(first.where, batch_in_words(*first.batch[:2]), totals, rankings))
    return found


def _cards(column: Coded[Vote], spans: Sequence[slice]) -> Counter[Vote]:
    """A batch has few of a county's rankings, so it does not go through them all."""
    codes = np.concatenate([column.codes[span] for span in spans])
    used, times = (each.tolist() for each in np.unique(codes, return_counts=True))
    return Counter({column.values[code]: n for code, n in zip(used, times, strict=True)})


def from_results(named: Named, groups: Groups, problems: Problems) -> list[BatchTotals]:
    home, reported, tallies = named.jurisdiction, named.reported_batches, named.tallies
    if loose := next((tally for tally in tallies if not tally.unit.batch), None):
        raise AuditError(
            f"{loose.listing.where}: a batch stratum needs the results of each batch, and these "
            'name none. Use a file with a "Batch Name" column, or name the records under "cvrs".'
        )
    rows = match_batches(reported, [*home.entries, *home.pending_entries], home.settings, problems)
    problems.add(*_unmatched(home, reported, rows, groups))
    first = {row: (reported[key], batch_in_words(*key)) for key, row in reversed(rows.items())}
    in_row: dict[int | None, list[Tally]] = defaultdict(list)
    for tally in tallies:
        in_row[rows.get((tally.unit.tabulator, tally.unit.batch))].append(tally)
    return [
        BatchTotals(
            *next((first[row] for row in group if row in first), ("", "")),
            add_up(named.contests, (tally for row in group for tally in in_row[row])),
        )
        for group in groups
    ]


def _unmatched(
    home: Jurisdiction, reported: Mapping[Key, str], rows: Mapping[Key, int], groups: Groups
) -> list[str]:
    claimed = set(rows.values())
    # Batches that were mixed before they were tabulated have one row of results.
    unclaimed = (home.entries[row] for g in groups if claimed.isdisjoint(g) for row in g)
    spare = [entry for entry in unclaimed if entry.batch.ballots]
    unknown = hints([key for key in reported if key not in rows], spare)
    found = [f"{e.where}: {batch_in_words(*e.batch[:2])} has no results." for e in spare] + [
        f"{reported[key]}: {batch_in_words(*key)} is not in the manifest.{hint}"
        for key, hint in unknown.items()
    ]
    remedies = [f"{home.name}: the results and the manifest must list the same batches."]
    remedies += [pending_remedy(spare)] if spare else []
    return [*found, " ".join([*remedies, ALIAS_REMEDY])] if found else []


def check_pending(named: Named) -> Iterator[str]:
    """A batch that is not yet tabulated has no votes in the results."""
    home = named.jurisdiction
    if not home.pending_entries:
        return
    entries = [*home.entries, *home.pending_entries]
    # Outside a batch stratum, results need not name the manifest's batches at all.
    rows = match_batches(named.reported_batches, entries, home.settings, Problems())
    voted = {(t.unit.tabulator, t.unit.batch): t for t in named.tallies if t.votes.total()}
    for key, tally in voted.items():
        if rows.get(key, -1) >= len(home.entries):
            yield (
                f"{tally.listing.where}: {batch_in_words(*key)} has votes, so it is tabulated. "
                f"Remove it from the pending_batches of {home.name}."
            )
