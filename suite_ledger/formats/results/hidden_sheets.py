"""A hidden sheet is not counted. That is safe only where it shows no votes of its own."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from suite_ledger.election.names import fold
from suite_ledger.formats.listings import people_among, split_vote_for
from suite_ledger.formats.results.tallies import Suspicion, Tally
from suite_ledger.tables.workbook import Sheet


def note_hidden_sheet(
    file: str, name: str, sheet: Sheet, hidden: Sequence[Tally] | None, shown: Sequence[Tally]
) -> None:
    """`hidden` is what the sheet gives as results, or None if it cannot be read so."""
    cells = {fold(cell.partition("\n")[0]) for row in sheet for cell in row}
    others = _by_title(hidden or ())
    for title, same in _by_title(shown).items():
        names = {fold(c) for tally in same for c in tally.votes if people_among([c])}
        if title in others:
            is_safe = _is_copy(others[title], same)
        else:
            strays = [t for t in hidden or () if not names.isdisjoint(map(fold, t.votes))]
            is_safe = (
                cells.isdisjoint({title, *names}) if hidden is None else _is_copy(strays, same)
            )
        message = (
            f'{file}: the hidden sheet "{name}" has figures for "{same[0].listing.name}" that the '
            "other sheets do not show. Unhide it if its votes count. If it is an old or a working "
            "copy, save the workbook without it."
        )
        for tally in () if is_safe else same:
            tally.suspicions.setdefault(Suspicion.LEFT_OUT, message)


def _by_title(tallies: Iterable[Tally]) -> dict[str, list[Tally]]:
    titles = defaultdict(list)
    for tally in tallies:
        titles[fold(split_vote_for(tally.listing.name)[0])].append(tally)
    return titles


def _is_copy(hidden: Sequence[Tally], shown: Sequence[Tally]) -> bool:
    """The same totals in other units, or some of the same units."""
    if _votes(hidden) == _votes(shown):
        return True
    units = {(tally.unit.key, frozenset(_votes([tally]).items())) for tally in shown}
    return all((t.unit.key, frozenset(_votes([t]).items())) in units for t in hidden if _votes([t]))


def _votes(tallies: Iterable[Tally]) -> Counter[str]:
    votes: Counter[str] = Counter()
    for choice, count in (pair for tally in tallies for pair in tally.votes.items()):
        votes[fold(choice)] += count
    return +votes
