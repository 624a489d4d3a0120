"""What the steps have to say of the files: problems, which refuse them, and warnings."""

from collections import defaultdict
from collections.abc import Iterable
from enum import Enum

from suite_ledger.tables.problems import Problems


class Topic(Enum):
    """The kinds of warning, in the order shown. All but the last three could move a margin."""

    OTHER_NAME = "contests that a jurisdiction may call by another name"
    LEFT_OUT = "votes that the audit leaves out"
    UNPLACED = "votes and records that cannot be tied to paper"
    PENDING = "ballots that are not yet tabulated"
    DIFFERENCE = "records and results that differ"
    READING = "how a file was read"
    LACKING = "contests that a jurisdiction's files lack"
    ADDED_UP = "figures that were added up as one contest"
    SEATS = "the number of seats"
    STYLES = "the cards that can carry each contest"
    SECRECY = "styles that could expose a vote"
    CHOICES = "choices with no votes"
    PAPER = "finding the paper"

    @property
    def most_shown(self) -> int:
        return 5 if self in (Topic.SECRECY, Topic.CHOICES, Topic.PAPER) else 15


class Remarks:
    """To read a format 1 audit's files again, be `lenient`: some problems are then only noted."""

    def __init__(self, lenient: bool = False) -> None:
        self.problems = Problems()
        self._lenient = lenient
        self.waived: list[str] = []
        # The audited contests that the files show to be several, each with where they show it.
        self.merged: dict[str, str] = {}
        self._warnings: dict[Topic, dict[str, int]] = defaultdict(dict)

    def unless_waived(self, problems: Iterable[str]) -> list[str]:
        """For problems that leave the figures whole."""
        if not self._lenient:
            return list(problems)
        self.waived += problems
        return []

    def warn(self, topic: Topic, *warnings: str, rank: int = 0) -> None:
        """Within a topic, those of lower rank come first."""
        self._warnings[topic] |= dict.fromkeys(warnings, rank)

    def include(self, other: "Remarks") -> None:
        with self.problems.gathering():
            other.problems.refuse()
        for topic, warnings in other._warnings.items():
            self._warnings[topic] |= warnings

    def warnings(self, every: bool = False) -> tuple[str, ...]:
        """By topic. A topic with many is cut short, so that it cannot bury the others."""
        shown = []
        for topic in Topic:
            found = sorted(self._warnings[topic], key=self._warnings[topic].__getitem__)
            if every or len(found) <= topic.most_shown + 1:
                shown += found
                continue
            shown += found[: topic.most_shown]
            shown.append(
                f"There are {len(found) - topic.most_shown:,} more warnings about {topic.value}. "
                "`suite-ledger inspect audit.toml` lists them all."
            )
        return tuple(shown)
