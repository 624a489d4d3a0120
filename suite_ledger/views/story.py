"""The log in words: each event, a selection of events, and one ballot from draw to risk."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from suite_ledger.audit import events as ev
from suite_ledger.audit import looks, sampler
from suite_ledger.audit.entries import Entry
from suite_ledger.audit.findings import Finding
from suite_ledger.audit.state import AuditState
from suite_ledger.audit.steps import rounds, verdicts
from suite_ledger.audit.steps.readings import describe_finding
from suite_ledger.election.ballots import Place
from suite_ledger.election.contests import Contest
from suite_ledger.election.names import fold, suggestion
from suite_ledger.election.risk_words import limit_text, risk_text
from suite_ledger.errors import AuditError
from suite_ledger.views.discrepancies import Discrepancy, discrepancies
from suite_ledger.views.status import ContestStatus


@dataclass(frozen=True)
class LoggedEvent:
    seq: int
    type: str
    at: str
    by: tuple[str, ...]
    data: dict[str, object]
    summary: str


@dataclass(frozen=True)
class Draw:
    round: int
    # The text that was hashed, its SHA-256, and the ballot or batch number that this gave.
    text: str
    sha256: str
    number: int
    out_of: int


@dataclass(frozen=True)
class RiskEffect:
    contest: str
    risk: float | None
    risk_without: float | None


@dataclass(frozen=True)
class Story:
    place: Place
    draws: tuple[Draw, ...]
    events: tuple[LoggedEvent, ...]
    # Both are empty until its round is decided.
    discrepancies: tuple[Discrepancy, ...]
    effects: tuple[RiskEffect, ...]


def select(
    state: AuditState,
    entries: Iterable[Entry[ev.Event]],
    types: Sequence[str] = (),
    round: int | None = None,
    jurisdiction: str | None = None,
    ballot: str | None = None,
) -> list[LoggedEvent]:
    for name in types:
        if name not in ev.EVENT_TYPES:
            hint = suggestion(name, ev.EVENT_TYPES) or f" There are: {', '.join(ev.EVENT_TYPES)}."
            raise AuditError(f'There is no event type "{name}".{hint}')
    county = jurisdiction and state.election.jurisdiction_named(jurisdiction)
    places = set(_places(state, ballot, county)) if ballot else None
    return [
        _logged(state, entry)
        for entry in entries
        if (not types or entry.type in types)
        and (round is None or getattr(entry.data, "round", None) == round)
        and (not county or getattr(entry.data, "jurisdiction", None) == county)
        and (places is None or getattr(entry.data, "place", None) in places)
    ]


def _logged(state: AuditState, entry: Entry[ev.Event]) -> LoggedEvent:
    data, contests = entry.data.model_dump(mode="json"), state.election.contests
    event, words = entry.data, summary(entry.data, contests)
    if isinstance(event, ev.Counted) and len(state.counts.parts[event.place]) > 1:
        words += f". All its parts now give {findings_text(state.tallies[event.place], contests)}"
    return LoggedEvent(entry.seq, entry.type, entry.at, entry.by, data, words)


def _places(state: AuditState, ballot: str, jurisdiction: str | None) -> list[Place]:
    found = [
        place
        for place, drawn in state.drawn.items()
        if fold(ballot) in (fold(place.label), fold(getattr(drawn, "imprinted_id", "")) or None)
        and jurisdiction in (None, place.jurisdiction)
    ]
    counted = (place for place in state.readings if place not in state.drawn)
    found += (p for p in counted if fold(ballot) == fold(p.label) and jurisdiction in (None, p[1]))
    if not found:
        example = next((f", as in {place.label}" for place in state.drawn), "")
        raise AuditError(
            f'No ballot "{ballot}" was drawn. Give its imprinted id, or its tabulator, batch and '
            f"position joined by hyphens{example}."
        )
    return found


def story_of(
    state: AuditState,
    entries: Iterable[Entry[ev.Event]],
    ballot: str,
    jurisdiction: str | None,
    stratum: str | None,
) -> Story:
    election = state.election
    places = _places(state, ballot, jurisdiction and election.jurisdiction_named(jurisdiction))
    if stratum:
        places = [
            place for place in places if place.stratum == election.stratum_named(stratum).name
        ]
    if len(places) != 1:
        raise AuditError(
            f'{len(places)} ballots drawn are named "{ballot}". Pick one with --jurisdiction and '
            f"--stratum. {'; '.join(f'{p.jurisdiction} in {p.stratum}' for p in places)}"
        )
    place = places[0]
    stream = rounds.stream(state, place.stratum)
    size = (
        looks.drawn_from(election, election.strata[place.stratum])
        if place.position
        else len(election.rows(place.stratum))
    )
    return Story(
        place,
        tuple(
            Draw(
                d.round,
                f"{stream},{d.draw}",
                f"{sampler.ticket(stream, d.draw):064x}",
                d.number,
                size,
            )
            for d in state.draws_in(place.stratum)
            if d.place == place
        ),
        tuple(
            _logged(state, entry)
            for entry in entries
            if getattr(entry.data, "place", None) == place
        ),
        tuple(each for each in discrepancies(state) if each.place == place),
        _effects(state, place) if state.is_settled(place) else (),
    )


def _effects(state: AuditState, place: Place) -> tuple[RiskEffect, ...]:
    return tuple(
        RiskEffect(c.name, verdicts.settled_risk(state, c), verdicts.settled_risk(state, c, place))
        for c in state.sampled_contests
        if place.stratum in c.strata and state.is_settled_for(place, c.name)
    )


def standing_text(contest: ContestStatus) -> str:
    risk = f"risk {risk_text(contest.risk)}, limit {limit_text(contest.risk_limit)}"
    reported = f"Reported: {contest.reported}."
    if contest.awaits_decision and contest.state in ("confirmed", "counted"):
        reported += " TO BE DECIDED AGAIN, after a later correction or count."
    return {
        "confirmed": f"confirmed ({risk}). {reported}",
        "open": f"open, not yet confirmed ({risk}). {reported}",
        "measured": f"measured only, as it is not targeted ({risk}). {reported}",
        "hand count": f"needs a full hand count. {reported}",
        "counted": f"{'OVERTURNED, ' if contest.overturned else ''}counted by hand: "
        f"{contest.outcome}. {reported}",
        "uncontested": f"uncontested, so it needs no audit: {contest.outcome}.",
    }[contest.state]


def findings_text(findings: Mapping[str, Finding], contests: Mapping[str, Contest]) -> str:
    return "; ".join(f"{n}: {describe_finding(f, contests.get(n))}" for n, f in findings.items())


def summary(event: ev.Event, contests: Mapping[str, Contest]) -> str:
    comment = getattr(event, "comment", "") or getattr(event, "reason", "")
    if isinstance(event, ev.Corrected):
        comment = " ".join(filter(None, (event.reason, event.comment)))
    where = f"{event.place}: " if isinstance(event, ev.BatchEvent) else ""
    if isinstance(event, ev.Counted):
        where += f"part {event.part}: " if event.part > 1 else ""
        mixed = ", ".join("-".join(filter(None, name)) for name in event.mixed_with)
        where += f"mixed with {mixed}: " if mixed else ""
    return where + _what_happened(event, contests) + (f" ({comment})" if comment else "")


def _what_happened(event: ev.Event, contests: Mapping[str, Contest]) -> str:
    text = partial(findings_text, contests=contests)
    match event:
        case ev.AuditOpened():
            return f"format {event.format}, key {event.vkey}"
        case ev.FormatRaised():
            return f"the rules of format {event.format} apply from here"
        case ev.InputsCommitted():
            ballots = sum(stratum.ballots for stratum in event.strata)
            return f"{event.name}: {ballots:,} ballots, method {event.method}"
        case ev.BlocksPlanned() if event.first.runs:
            return f"a first block and a step for each of {len(event.first.runs):,} contests"
        case ev.BlocksPlanned():
            first, step = (sum(block.sizes.values()) for block in (event.first, event.step))
            return f"{first:,} draws, then steps of {step:,}"
        case ev.SeedRecorded():
            return event.seed
        case ev.RoundOpened():
            return f"round {event.round}: {sum(event.sizes.values()):,} draws"
        case ev.BallotDrawn() if event.contests:
            return (
                f'draw {event.draw} of stratum "{event.stratum}", for {"; ".join(event.contests)}'
            )
        case ev.BallotDrawn() | ev.BatchDrawn():
            return f'draw {event.draw} of stratum "{event.stratum}"'
        case ev.ExtraBatchChosen():
            return "to be counted besides the sample"
        case ev.BallotCorrected():
            return f"was {text(event.was)}; now {text(event.votes)}"
        case ev.CountCorrected():
            return f"was {text(event.was)}; now {text(event.tallies)}"
        case ev.BallotInterpreted() | ev.RecordRevealed():
            return text(event.votes)
        case ev.BatchCounted() | ev.HandCountRecorded():
            return text(event.tallies)
        case ev.RoundDecided():
            each = (f"{v.name}: {v.decision}, risk {risk_text(v.risk)}" for v in event.contests)
            return f"round {event.round}: {'; '.join(each)}"
        case ev.HandCountOrdered():
            return f"{event.contest}, in {', '.join(event.strata)}"
        case ev.BoardsSet():
            return f"{event.jurisdiction}: {event.boards} boards"
        case ev.CountyKeyRegistered():
            return f"{event.jurisdiction}: {event.vkey}"
        case ev.SheetReceived():
            return f"signed by {event.jurisdiction}"
    raise AssertionError(event.TYPE)
