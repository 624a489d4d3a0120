"""The party of a primary, in exports that give only the parties of the candidates."""

from collections.abc import Iterable, Mapping

from suite_ledger.election.names import fold
from suite_ledger.formats.listings import Listing, is_candidate
from suite_ledger.tables.rows import header_key

_NO_PARTY = {"", "np", "non", "nop", "npa", "npt", "na", "none", "nonpartisan", "noparty", "wi"}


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
        elif parties:
            sole[listing] = parties[0]
            # A ranked contest's candidates may be given once for each rank.
            contested += not listing.ranked and len(parties) > (listing.votes_allowed or 1)
    says_primary = "primary" in election.casefold()
    if "general" in election.casefold() and not says_primary:
        return
    if contested > mixed or (says_primary and not mixed):
        for listing, party in sole.items():
            listing.party = party


def _is_party(label: str) -> bool:
    return header_key(label) not in _NO_PARTY
