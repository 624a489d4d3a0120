"""Where a ballot is, and what it shows."""

from collections.abc import Mapping
from typing import Final, Literal, NamedTuple

OVERVOTE: Final = "overvote"
ABSENT: Final = "absent"
NOT_FOUND: Final = "not found"
NO_CONSENSUS: Final = "no consensus"
WRITE_IN: Final = "Write-in"
# A write-in for nobody who can be elected. It is logged as no mark, with a comment.
INVALID_WRITE_IN: Final = "invalid write-in"

# What one ballot shows in one contest: the marked choices (none for a blank), or a special case.
# In a ranked contest the tuple has an item for each rank; see `rankings`.
Vote = tuple[str, ...] | Literal["overvote", "absent", "not found", "no consensus"]
Votes = Mapping[str, Vote]

# Votes by contest, then by choice.
Totals = Mapping[str, Mapping[str, int]]


class Place(NamedTuple):
    """One ballot; with no position, its whole batch; with no batch, its whole jurisdiction."""

    stratum: str
    jurisdiction: str
    tabulator: str = ""
    batch: str = ""
    position: int = 0

    @property
    def label(self) -> str:
        """The short form that people type: tabulator-batch-position."""
        return "-".join(str(part) for part in self[2:] if part)

    def __str__(self) -> str:
        parts = [self.jurisdiction]
        if self.tabulator:
            parts.append(f'tabulator "{self.tabulator}"')
        parts.append(f'batch "{self.batch}"' if self.batch else f'stratum "{self.stratum}"')
        if self.position:
            parts.append(f"ballot {self.position}")
        return ", ".join(parts)


class Batch(NamedTuple):
    """A row of a manifest.

    A phantom batch holds records that have no paper. It comes after the real batches, and its
    positions go on from those of the real batch of the same name, if there is one.
    """

    tabulator: str
    name: str
    ballots: int
    location: str = ""
    first_position: int = 1
    phantom: bool = False


def describe(vote: Vote, ranked: bool = False) -> str:
    """A vote in words."""
    return vote if isinstance(vote, str) else (" > " if ranked else " and ").join(vote) or "blank"
