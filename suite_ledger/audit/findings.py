"""What the boards have found so far, and what they have still to read."""

from collections.abc import Mapping

from suite_ledger.audit.events import Tally
from suite_ledger.audit.state import AuditState
from suite_ledger.election.ballots import Place, Vote

Finding = Vote | Tally


def findings(state: AuditState, place: Place) -> Mapping[str, Finding]:
    return state.readings.get(place, {}) if place.position else state.counts.of(place)


def unread(state: AuditState) -> list[Place]:
    """The ballots and batches that keep the open round from being decided."""
    return [
        place
        for place in state.drawn
        # It may have been read before, for other contests.
        if not findings(state, place).keys() >= set(state.to_read(place))
    ]


def to_count(state: AuditState, place: Place) -> tuple[str, ...]:
    """The contests that are ordered counted by hand here. On one card, those that it lists."""
    election = state.election
    here = (c for c in election.contests_in(place.stratum) if c.covers(place))
    counted = (c for c in here if place.stratum in state.strata_to_count(c))
    return tuple(c.name for c in counted if not place.position or election.lists(c, place))
