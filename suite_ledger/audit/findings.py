"""What the boards have found so far, and what they have still to read."""

from collections.abc import Mapping

from suite_ledger.audit.events import Tally
from suite_ledger.audit.state import AuditState
from suite_ledger.election.ballots import Place, Vote

Finding = Vote | Tally


def findings(state: AuditState, place: Place) -> Mapping[str, Finding]:
    return state.readings.get(place, {}) if place.position else state.tallies.get(place, {})


def sampled_by_stratum(state: AuditState) -> dict[str, tuple[str, ...]]:
    sampled = state.sampled_contests
    return {
        stratum: tuple(contest.name for contest in sampled if stratum in contest.strata)
        for stratum in state.election.strata
    }


def unread(state: AuditState) -> list[Place]:
    """The ballots and batches that keep the open round from being decided."""
    contests = sampled_by_stratum(state)
    return [
        place
        for place in state.drawn
        if place not in state.readings and place not in state.tallies and contests[place.stratum]
    ]
