"""A total need not say so. Arithmetic shows the precincts and the choices that sum others."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from suite_ledger.election.names import fold
from suite_ledger.formats.listings import people_among
from suite_ledger.formats.results.tallies import BEYOND_CHANCE, Suspicion, Tally, votes_of
from suite_ledger.tables.sums import NO_SUM, Sum, find_sums, parts_in_words, slip

# A sum is refused if luck would give fewer matches in the contest than the first, and is worth a
# warning below the second.
_UNLIKELY, _NOTABLE = 0.05, 0.5
# A contest with more choices has no column of sums that is worth looking for.
_MOST_CHOICES = 40


class _Place(NamedTuple):
    """A county, a precinct or a part of one, in one contest."""

    key: tuple[str, ...]
    name: str
    tallies: list[Tally]


def note_hidden_totals(tallies: Sequence[Tally]) -> None:
    contests: dict[object, list[Tally]] = defaultdict(list)
    sizes: dict[tuple[str, ...], Counter[object]] = defaultdict(Counter)
    for tally in (tally for tally in tallies if tally.votes.total()):
        contests[contest := tally.contest].append(tally)
        for key in {tally.unit.key[:depth] for depth in (1, 3, None)}:
            sizes[key][contest] += tally.votes.total()
    for same in contests.values():
        _note_choices(same)
        _note_places(same, sizes)


def _note_places(tallies: list[Tally], sizes: dict[tuple[str, ...], Counter[object]]) -> None:
    """`sizes` are the votes of each place in each contest of the file."""
    warned: dict[Tally, str] = {}
    settled: set[Tally] = set()
    for places in _levels(tallies):
        for found in _sums_among(places):
            key, _, own = places[found.row]
            of_parts = [sizes[places[part].key] for part in found.parts]
            if own[0] in settled or (not _is_plain(found) and _is_refuted(sizes[key], of_parts)):
                continue
            if _is_sure(found, votes_of(own).total()):
                own[0].suspicions[Suspicion.TOTAL] = _message(found, places)
                settled.update(own)
            elif _is_notable(found):
                warned.setdefault(own[0], _message(found, places))
    for tally in warned.keys() - settled:
        tally.warnings.append(warned[tally])


def _levels(tallies: list[Tally]) -> Iterator[list[_Place]]:
    """The counties, the precincts and their parts, in the whole file and in each county."""
    counties = defaultdict(list)
    for tally in tallies:
        counties[tally.unit.key[0]].append(tally)
    for scope in (tallies, *(counties.values() if len(counties) > 1 else ())):
        coarser = 2
        for depth in (1, 3, None):
            units = defaultdict(list)
            for tally in scope:
                units[tally.unit.key[:depth]].append(tally)
            if len(units) > coarser:
                coarser = len(units)
                yield [
                    _Place(key, ", ".join(filter(None, same[0].unit.names[:depth])), same)
                    for key, same in units.items()
                ]


def _sums_among(places: list[_Place]) -> Iterator[Sum]:
    votes = [votes_of(p.tallies) if p.tallies[1:] else p.tallies[0].votes for p in places]
    choices = list({choice: None for counts in votes for choice in counts})
    rows = [[counts.get(choice, 0) for choice in choices] for counts in votes]
    for found in find_sums([place.name for place in places], rows):
        if not any(tally.is_no_sum for tally in places[found.row].tallies):
            # Round figures, as in a trial election, add up by chance far more often.
            common = math.gcd(*(n for at in (found.row, *found.parts) for n in rows[at]))
            is_named = found.stands_out or found.is_namesake
            yield found._replace(chance=found.chance * (1 if is_named else min(common, 10) ** 2))


def _is_plain(found: Sum) -> bool:
    return found.is_exact and (found.of_all or found.is_beside or found.is_namesake)


def _is_refuted(own: Counter[object], parts: list[Counter[object]]) -> bool:
    """A real total sums the same places in the file's other contests too."""
    sums = {contest: sum(part[contest] for part in parts) for contest in own}
    agree = [abs(own[c] - sums[c]) <= slip(sums[c]) + 1 for c in own]
    return 2 * sum(agree) <= len(agree) > 1


def _is_sure(found: Sum, votes: int) -> bool:
    if votes < BEYOND_CHANCE:
        return (
            found.is_exact
            and (found.is_namesake or found.stands_out)
            and (found.chance < (_NOTABLE if found.is_namesake else _UNLIKELY))
        )
    if found.is_namesake or (found.of_all and (found.is_exact or found.stands_out)):
        return True
    is_hinted = _is_plain(found) or found.stands_out or found.of_all
    return found.chance < (_UNLIKELY if is_hinted else _UNLIKELY / 10)


def _is_notable(found: Sum) -> bool:
    if found.is_exact and (found.is_namesake or found.of_all) and found.stands_out:
        return True
    return found.chance < (_NOTABLE if _is_plain(found) else _NOTABLE / 2)


def _message(found: Sum, places: list[_Place]) -> str:
    _, name, [tally, *_] = places[found.row]
    return (
        f'{tally.listing.where}: "{name}" has {"" if found.is_exact else "almost "}the same votes '
        f'in "{tally.listing.name}" as {parts_in_words(found, [p.name for p in places])} together. '
        "If it is their total, take it out, since their rows hold its votes. If it has ballots of "
        f'its own, write "{NO_SUM}" after its name.'
    )


def _note_choices(tallies: list[Tally]) -> None:
    """A column of totals that is taken for a candidate would win."""
    whole = votes_of(tallies)
    names = [name for name, votes in whole.items() if votes]
    if not 2 < len(names) <= _MOST_CHOICES:
        return
    # Precincts that share out their votes alike are no more evidence than one.
    columns = {_shares([tally.votes[name] for name in names]): tally for tally in tallies}
    rows = [[tally.votes[name] for tally in columns.values()] for name in names]
    for found in find_sums([""] * len(names), rows):
        name, votes = names[found.row], rows[found.row]
        is_sure = sum(map(bool, votes)) > 2 and sum(votes) >= BEYOND_CHANCE > 1e4 * found.chance
        is_last = found.of_all and found.is_exact and name == names[-1]
        if not people_among([name]) or not (is_sure or (is_last and sum(votes) >= BEYOND_CHANCE)):
            continue
        # A trial election may well give its winner half of every precinct.
        is_sure = is_sure and found.row > 0 and (found.is_exact or found.of_all)
        listing = next(t.listing for t in tallies if fold(name) in map(fold, t.votes))
        almost = "" if found.is_exact else "almost "
        message = (
            f'{listing.where}: "{name}" in "{listing.name}" has {almost}'
            f"as many votes as {parts_in_words(found, names)} together. If it is their total, "
            + ('call it "Total".' if found.of_all else "take it out, since they hold its votes.")
            + ' If one of those is no candidate, head its column "note".'
        )
        for tally in tallies if is_sure else ():
            tally.suspicions[Suspicion.NO_CHOICE] = message
        tallies[0].warnings += [] if is_sure else [message]


def _shares(votes: list[int]) -> tuple[int, ...]:
    common = math.gcd(*votes)
    return tuple(count // common for count in votes)
