"""What tells a contest from another of its title, in exports that give a contest no id."""

from collections import Counter
from collections.abc import Iterable, Mapping

from suite_ledger.election.names import fold
from suite_ledger.formats.listings import Listing, is_candidate
from suite_ledger.tables.rows import header_key

_NO_PARTY = {"", "np", "non", "nop", "npa", "npt", "na", "none", "nonpartisan", "noparty", "wi"}


def number_twins(first_columns: Mapping[Listing, int]) -> None:
    """Contests that share a title are known by where they begin, counted from 1."""
    titles = Counter(fold(listing.name) for listing in first_columns)
    for listing, column in first_columns.items():
        if titles[fold(listing.name)] > 1:
            listing.id = f"column {column + 1}"


def note_primaries(election: str, candidates: Mapping[Listing, Iterable[tuple[str, str]]]) -> None:
    """Give each contest of a primary its party, from the names and parties of its candidates.

    In a general election too a contest may have one party's candidates alone, so the export as a
    whole must look like a primary: parties' own candidates meet more often than rival parties do.
    """
    sole, contested, mixed = {}, 0, 0
    for listing, choices in candidates.items():
        parties = [p for name, p in choices if is_candidate(name) and _is_party(p)]
        if len(set(map(fold, parties))) > 1:
            mixed += 1
        elif parties and not listing.ranked:
            sole[listing] = parties[0]
            contested += len(parties) > (listing.votes_allowed or 1)
    says_primary = "primary" in election.casefold()
    if "general" in election.casefold() and not says_primary:
        return
    if contested > mixed or (says_primary and not mixed):
        for listing, party in sole.items():
            listing.party = party


def _is_party(label: str) -> bool:
    return header_key(label) not in _NO_PARTY
