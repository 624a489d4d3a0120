"""A ranked contest in a grid, which has a column for each choice at each rank."""

from collections.abc import Iterator

from suite_ledger.election.names import fold
from suite_ledger.formats.cvr.rank_columns import missing_rank
from suite_ledger.formats.cvr.runs import Run
from suite_ledger.formats.listings import Listing, is_write_in


def by_rank(run: Run) -> list[Run]:
    return [[c for c in run if c.rank == rank] for rank in sorted({c.rank for c in run})]


def describe_ranks(listing: Listing, run: Run) -> None:
    """The header's number of votes is the number of seats."""
    ranks = sorted({column.rank for column in run})
    listing.choices = list(dict.fromkeys(listing.choices))
    listing.ranks, listing.seats, listing.votes_allowed = ranks[-1], run[0].votes_allowed, None
    listing.fault = missing_rank(ranks, run[0].ranks) or listing.fault


def uneven_ranks(file: str, run: Run) -> Iterator[str]:
    lists = ({fold(c.choice) for c in rank if not is_write_in(c.choice)} for rank in by_rank(run))
    if len(set(map(frozenset, lists))) > 1:
        yield (
            f'{file}: the ranks of "{run[0].contest}" do not all have a column for every choice. '
            "Check that no column was deleted."
        )
