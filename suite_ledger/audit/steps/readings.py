"""Recording what boards found: readings of ballots, counts of batches, and corrections."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from suite_ledger.audit import events as ev
from suite_ledger.audit.events import Tally
from suite_ledger.audit.findings import Finding, findings
from suite_ledger.audit.state import AuditState
from suite_ledger.election.ballots import ABSENT, NO_CONSENSUS, NOT_FOUND, OVERVOTE, Place, describe
from suite_ledger.election.contests import Contest
from suite_ledger.election.names import fold, suggestion
from suite_ledger.errors import AuditError, refuse_any


@dataclass(frozen=True)
class Reading:
    """What a board found at one place: by contest, a ballot's vote or a hand count's tally."""

    place: Place
    findings: Mapping[str, Finding]
    comment: str = ""
    # Where it was written down, such as a file and line, for messages.
    source: str = ""

    def about(self, problem: str) -> str:
        return ": ".join(filter(None, (self.source, str(self.place), problem)))


def record(
    state: AuditState, readings: Iterable[Reading], by: Sequence[str], reason: str = ""
) -> list[ev.Event]:
    """Log readings made at this ledger, which a county with its own key does not allow."""
    readings = list(readings)
    refuse_any(
        [
            f"{name} has its own key, so only a sheet that it signed can be recorded. Leave its "
            "rows empty, and send it its own with `suite-ledger sheet --jurisdiction`. If the key "
            "is lost, replace it with `suite-ledger register-key --reason`."
            for reading in readings
            if (name := reading.place.jurisdiction) in state.county_keys
        ]
    )
    return reading_events(
        state, readings, reason, signer_problems(by, state.election.inputs.signers)
    )


def reading_events(
    state: AuditState, readings: Iterable[Reading], reason: str, known: Iterable[str] = ()
) -> list[ev.Event]:
    """Events for whatever is new. A repeat is harmless; a difference needs a reason."""
    problems = list(known)
    sampled = state.sampled_contests
    events: list[ev.Event] = []
    seen: dict[Place, Reading] = {}
    for reading in readings:
        try:
            given = _checked(state, reading, sampled)
            first = seen.setdefault(reading.place, replace(reading, findings=given))
            if first.findings != given:
                also = f" ({first.source})" if first.source else ""
                raise AuditError(f"it also has a different reading{also}. Keep the right one.")
            if first.findings is given:
                events += _news(state, first, reason.strip())
        except AuditError as error:
            problems += map(reading.about, error.problems)
    refuse_any(problems)
    return events


def signer_problems(by: Sequence[str], signers: int) -> list[str]:
    if len({fold(name) for name in by} - {""}) >= signers:
        return []
    names = "a name" if signers == 1 else f"{signers} different names"
    return [f"Each reading needs {names}. Give each with --by."]


def _checked(state: AuditState, reading: Reading, sampled: list[Contest]) -> dict[str, Finding]:
    place, contests = reading.place, state.election.contests
    if place.batch:
        if place not in state.drawn:
            raise AuditError("it was not drawn. Check it against the sheet.")
        allowed = {c.name: c for c in state.election.contests_in(place.stratum)}
        needed = [contest.name for contest in sampled if place.stratum in contest.strata]
    else:
        allowed = {n: c for n, c in contests.items() if place.stratum in state.strata_to_count(c)}
        needed = []
        if (
            not allowed
            or place != Place(*place[:2])
            or place[:2] not in state.election.jurisdictions
        ):
            raise AuditError("no hand count was ordered here. See `suite-ledger hand-count`.")
    merged = {**findings(state, place), **reading.findings}
    refuse_any(list(finding_problems(place, reading.findings, merged, allowed, needed)))
    return {name: tidy(contests[name], finding) for name, finding in reading.findings.items()}


def finding_problems(
    place: Place,
    given: Mapping[str, Finding],
    merged: Mapping[str, Finding],
    allowed: Mapping[str, Contest],
    needed: Iterable[str],
) -> Iterator[str]:
    """What is wrong with the findings `given`, which with earlier ones make `merged`."""
    if missing := [name for name in needed if name not in merged]:
        yield f'there is no reading of "{missing[0]}". Fill it in; an empty cell is not a blank.'
    elif not given:
        yield "there is no reading."
    for name, finding in given.items():
        if name not in allowed:
            yield f'"{name}" is not read here.{suggestion(name, allowed)}'
        elif isinstance(finding, Tally) == bool(place.position):
            yield "a ballot needs a vote, and a batch or hand count needs a tally."
        else:
            yield from (f'"{name}": {p}' for p in _problems_with(allowed[name], finding))
    votes = list(merged.values())
    if 0 < votes.count(NOT_FOUND) < len(votes):
        yield 'it is "not found" in one contest but read in another. Make them agree.'
    if place.batch and len({t.ballots_found for t in votes if isinstance(t, Tally)}) > 1:
        yield "its contests give different numbers of ballots found. Make them agree."


def _problems_with(contest: Contest, finding: Finding) -> Iterator[str]:
    if isinstance(finding, str):
        if finding not in (OVERVOTE, ABSENT, NOT_FOUND, NO_CONSENSUS):
            yield f'"{finding}" is not a vote. Give the marked choices as a tuple.'
        return
    named = list(finding.votes if isinstance(finding, Tally) else finding)
    for choice in named:
        if choice not in contest.markable:
            yield f'"{choice}" is not a choice.{suggestion(choice, contest.choices)}'
    if len(set(named)) < len(named):
        yield "a choice is named twice. Name each once."
    if isinstance(finding, Tally):
        if missing := [choice for choice in contest.choices if choice not in finding.votes]:
            yield f'there is no count for "{missing[0]}". Fill it in, even if it is 0.'
        if not contest.could_have(finding.votes, finding.ballots_found - finding.no_consensus):
            yield (
                f"there are more votes than {finding.ballots_found:,} ballots found, "
                f"{finding.no_consensus:,} of them with no consensus, can carry. Check the count."
            )


def tidy(contest: Contest, finding: Finding) -> Finding:
    """One form for each meaning, so that a repeat is seen to be the same."""
    if isinstance(finding, Tally):
        votes = {c: n for c, n in finding.votes.items() if n or c in contest.choices}
        return finding.model_copy(update={"votes": votes})
    if isinstance(finding, str):
        return finding
    return tuple(choice for choice in contest.markable if choice in finding)


def _news(state: AuditState, reading: Reading, reason: str) -> Iterator[ev.Event]:
    place, given = reading.place, reading.findings
    old = findings(state, place)
    changed: dict[str, Any] = {
        name: new for name, new in given.items() if old.get(name, new) != new
    }
    fields: dict[str, Any] = {"round": state.round, "comment": reading.comment, **place._asdict()}
    if not place.position:
        del fields["position"]
    if changed:
        _require_correctable(state, place, changed, reason)
        was: dict[str, Any] = {name: old[name] for name in changed}
        if place.position:
            yield ev.BallotCorrected(**fields, votes=changed, was=was, reason=reason)
        else:
            yield ev.CountCorrected(**fields, tallies=changed, was=was, reason=reason)
    fresh: dict[str, Any] = {name: new for name, new in given.items() if name not in old}
    if fresh and not place.batch:
        yield ev.HandCountRecorded(**fields, tallies=fresh)
    # A contest left out of a first reading was not needed then, and never will be.
    elif fresh and not old and not state.is_settled(place):
        if place.position:
            yield ev.BallotInterpreted(**fields, votes=fresh)
        else:
            yield ev.BatchCounted(**fields, tallies=fresh)


def _require_correctable(
    state: AuditState, place: Place, changed: Mapping[str, Finding], reason: str
) -> None:
    drawn = state.drawn.get(place)
    if isinstance(drawn, ev.BallotDrawn) and drawn.phantom:
        raise AuditError("it is a record with no ballot in the manifest, so it stays not found.")
    for name, new in changed.items():
        if not place.batch and place.stratum in state.final_counts(state.election.contests[name]):
            raise AuditError(f'the hand count of "{name}" has been adopted, and is final.')
        if not reason:
            signs = place.jurisdiction in state.county_keys
            remedy = "the county signs again with" if signs else "add"
            raise AuditError(
                f'"{name}" is already recorded as {describe_finding(findings(state, place)[name])}'
                f", not {describe_finding(new)}. To correct it, {remedy} --reason, to say why."
            )


def describe_finding(finding: Finding) -> str:
    if not isinstance(finding, Tally):
        return describe(finding)
    parts = [f"{choice} {votes:,}" for choice, votes in finding.votes.items()]
    parts += [f"no consensus {finding.no_consensus:,}"] if finding.no_consensus else []
    return f"{', '.join(parts)} on {finding.ballots_found:,} ballots"
