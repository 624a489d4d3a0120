"""The ranked contests of a draft. No file gives their rules, so the official must."""

from collections.abc import Sequence
from typing import Any

from suite_ledger.formats.cvr.rank_columns import UNTITLED
from suite_ledger.intake.draft_contests import Proposal
from suite_ledger.tables.problems import quoted

# Lines of audit.toml, which are not valid until a value is written.
RULES_TO_CHOOSE = (
    'overvote = ?  # A rank with several marks: "exhaust" ends the ballot, "skip" passes over it.',
    'skips = ?  # The empty ranks in a row that are passed over, such as 1, or "any".',
    'repeat = ?  # A candidate who is ranked again: "ignore", or "exhaust" to end the ballot.',
)
_CHOOSE = (
    "It is ranked. Fill in overvote, skips and repeat from its law, and remove the # before them"
)


def with_any_rules(proposal: Proposal) -> dict[str, Any]:
    """Its keys, so that all else about it can be checked."""
    rules = {"overvote": "exhaust", "skips": 1, "repeat": "ignore"}
    return proposal.keys | rules if proposal.is_ranked else proposal.keys


def ask_for_rules(proposals: Sequence[Proposal], are_named: bool) -> None:
    """Beside other contests, one that was not asked for waits, so that those can be audited."""
    kept = [proposal for proposal in proposals if not proposal.obstacle]
    waits = not are_named and not all(proposal.is_ranked for proposal in kept)
    for proposal in (proposal for proposal in kept if proposal.is_ranked):
        bare = [each.place.name for each in proposal.sightings if not each.place.has_records]
        if bare:
            proposal.obstacle = (
                f"It is a ranked contest, and needs the cast vote records of {quoted(bare)}. "
                "They need not be tied to paper."
            )
        elif waits:
            proposal.obstacle = (
                "It is a ranked contest. To audit it, remove the # before its lines, and fill in "
                "overvote, skips and repeat from its law."
            )
        else:
            proposal.check.insert(0, f"{_CHOOSE}. Until then, `init` refuses.")
        if proposal.name == UNTITLED:
            proposal.check.append("The records name no contest. Write its name here.")
