"""Which batch of the manifest a records file or a results file means."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from suite_ledger.election.names import fold, suggestion
from suite_ledger.formats.manifest import Entry, batch_in_words
from suite_ledger.formats.settings import JurisdictionSettings
from suite_ledger.formats.toml_lines import as_toml
from suite_ledger.tables.altered_ids import KnownIds
from suite_ledger.tables.problems import SHOWN, Problems

Key = tuple[str, str]


def match_batches(
    named: Mapping[Key, str],
    entries: Sequence[Entry],
    place: JurisdictionSettings,
    problems: Problems,
) -> dict[Key, int]:
    """The index in `entries` of each (tabulator, batch) that has one.

    Two have the same only if aliases, or case and spacing, make them one name. `named` gives the
    file and line on which each is first named.
    """
    tabulators, batches = _aliases(place.tabulator_aliases), _aliases(place.batch_aliases)
    meant = {k: (tabulators.get(fold(k[0]), k[0]), batches.get(fold(k[1]), k[1])) for k in named}
    candidates = _candidates(set(meant.values()), entries)
    claimed: dict[int, Key] = {}
    matched = {}
    for key, where in named.items():
        found = candidates[meant[key]]
        if len(found) > 1:
            options = " or ".join(_described(entries[index]) for index in found[:4])
            problems.add(
                f"{where}: {batch_in_words(*key)} could be {options}. Use files that name "
                "the tabulator and that no spreadsheet has altered, or add batch_aliases in "
                "audit.toml."
            )
        elif found and _folded(meant[claimed.setdefault(found[0], key)]) == _folded(meant[key]):
            matched[key] = found[0]
        elif found:
            problems.add(
                f"{where}: {batch_in_words(*key)} and {batch_in_words(*claimed[found[0]])} would "
                f"both be {_described(entries[found[0]])}. Give each batch one name everywhere, "
                'and the manifest a "Tabulator" column if batch names repeat.'
            )
    return matched


def find_batches(
    names: Sequence[str], entries: Sequence[Entry], key: str, problems: Problems
) -> list[int]:
    """The index of each batch that a key of audit.toml names, as "batch" or "tabulator-batch"."""
    found: list[int] = []
    labels = [label(entry) for entry in entries] if names else []
    for name in names:
        rows = [row for row, entry in enumerate(entries) if fold(entry.batch.name) == fold(name)]
        rows = [row for row, text in enumerate(labels) if fold(text) == fold(name)] or rows
        if not rows:
            hint = suggestion(name, labels[:5000])
            problems.add(f'{key}: the manifest has no batch "{name}" in this stratum.{hint}')
        elif rows[1:]:
            options = " or ".join(f'"{labels[row]}"' for row in rows[:4])
            problems.add(f'{key}: several tabulators have a batch "{name}". Write {options}.')
        elif rows[0] in found:
            problems.add(f'{key}: the batch "{name}" is named twice. Name it once.')
        else:
            found += rows
    return found


def label(entry: Entry) -> str:
    return "-".join(filter(None, entry.batch[:2]))


def pending_remedy(entries: Sequence[Entry]) -> str:
    """For batches of the manifest that have no records or results."""
    line = f"pending_batches = {as_toml([label(entry) for entry in entries[:3]])}"
    return f"If a batch is not yet tabulated, declare it for the jurisdiction: {line}."


def _folded(key: Key) -> Key:
    return fold(key[0]), fold(key[1])


def _aliases(aliases: Mapping[str, str]) -> dict[str, str]:
    return {fold(alias): name for alias, name in aliases.items()}


def _described(entry: Entry) -> str:
    return f"{batch_in_words(*entry.batch[:2])} ({entry.where})"


def _candidates(keys: Collection[Key], entries: Sequence[Entry]) -> dict[Key, list[int]]:
    by_tabulator: dict[str, list[int]] = defaultdict(list)
    spelling: dict[str, str] = {}
    for index, entry in enumerate(entries):
        tabulator = entry.batch.tabulator
        by_tabulator[spelling.setdefault(fold(tabulator), tabulator)].append(index)
    names: dict[str, list[str]] = defaultdict(list)
    for tabulator, name in keys:
        names[tabulator].append(name)
    found = {}
    for tabulator, same in _pair(names, by_tabulator).items():
        # Where either side names no tabulator, the batch's name alone decides.
        searched = (same or [""]) if tabulator else list(by_tabulator)
        rows: dict[str, list[int]] = defaultdict(list)
        for index in (index for one in searched for index in by_tabulator.get(one, [])):
            rows[entries[index].batch.name].append(index)
        for name, matches in _pair(names[tabulator], rows).items():
            found[tabulator, name] = [index for match in matches for index in rows[match]]
    return found


def _pair(names: Iterable[str], known: Collection[str]) -> dict[str, list[str]]:
    """Either file may be the one that went through a spreadsheet."""
    forward = KnownIds(known)
    pairs = {name: forward.matching(name) for name in names}
    if unmatched := [name for name, matches in pairs.items() if not matches]:
        backward, taken = KnownIds(unmatched), {m for matches in pairs.values() for m in matches}
        for other in (other for other in known if other not in taken):
            for name in backward.matching(other):
                pairs[name].append(other)
    return pairs


def hints(unknown: Sequence[Key], spare: Sequence[Entry]) -> dict[Key, str]:
    """For the first few unknown batches, the nearest of the batches that nothing has claimed."""
    found = dict.fromkeys(unknown, "")
    for key in unknown[:SHOWN]:
        if same := [entry for entry in spare if fold(entry.batch.name) == fold(key[1])]:
            found[key] = f' Is its tabulator "{same[0].batch.tabulator}"?'
        else:
            found[key] = suggestion(key[1], (entry.batch.name for entry in spare[:5000]))
    return found


ALIAS_REMEDY = (
    'If the names differ, add batch_aliases = { "name in the file" = "name in the manifest" } '
    "or tabulator_aliases to the jurisdiction in audit.toml."
)
