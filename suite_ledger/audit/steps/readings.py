"""Recording what boards found: readings of ballots, counts of batches, and corrections."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from suite_ledger.audit import events as ev
from suite_ledger.audit.count_book import NOTHING
from suite_ledger.audit.events import Tally
from suite_ledger.audit.findings import Finding, findings, to_count
from suite_ledger.audit.state import AuditState
from suite_ledger.audit.steps.mixed_batches import Mixing
from suite_ledger.audit.steps.ranked_findings import (
    ranked_problems,
    tidy_ranked,
    with_valid_write_ins,
)
from suite_ledger.election.ballots import (
    ABSENT,
    INVALID_WRITE_IN,
    NO_CONSENSUS,
    NOT_FOUND,
    OVERVOTE,
    Place,
    describe,
)
from suite_ledger.election.contests import Contest
from suite_ledger.election.names import fold, suggestion
from suite_ledger.errors import AuditError, NeedsNewerFormat, refuse_any

NOT_DRAWN = (
    "it was not drawn. Check it against the sheet. To count a batch besides the sample, choose it "
    "first with `suite-ledger extra-batches`."
)
_RANKINGS_SHOWN = 12


@dataclass(frozen=True)
class Reading:
    """What a board found at one place: by contest, a ballot's vote or a hand count's tally."""

    place: Place
    findings: Mapping[str, Finding]
    comment: str = ""
    # Where it was written down, such as a file and line, for messages.
    source: str = ""
    # Of a count: which team's share this is, and the batches that were found mixed with this one.
    part: int = 1
    mixed_with: tuple[str | Place, ...] = ()

    def without_invalid_write_ins(self, contests: Mapping[str, Contest]) -> "Reading":
        """Such a mark is no vote, though it still counts towards an overvote."""
        found, notes = dict(self.findings), []
        for name, finding in self.findings.items():
            marks = (finding,) if isinstance(finding, str) else finding
            if name not in contests or isinstance(marks, Tally):
                continue
            if contests[name].ranked:
                found[name] = with_valid_write_ins(finding)
                notes += [f"{name}: {INVALID_WRITE_IN}."] * (found[name] is not finding)
            elif INVALID_WRITE_IN in marks and INVALID_WRITE_IN not in contests[name].choices:
                over = len(marks) > contests[name].votes_allowed
                found[name] = OVERVOTE if over else tuple(m for m in marks if m != INVALID_WRITE_IN)
                notes.append(f"{name}: {INVALID_WRITE_IN}.")
        comment = " ".join(filter(None, (self.comment, *notes)))
        return replace(self, findings=found, comment=comment) if notes else self

    def about(self, problem: str) -> str:
        return ": ".join(filter(None, (self.source, str(self.place), problem)))


def record(
    state: AuditState,
    readings: Iterable[Reading],
    by: Sequence[str],
    reason: str = "",
    whole: bool = True,
) -> list[ev.Event]:
    """Log readings made at this ledger, which a county with its own key does not allow.

    One count may be logged as several events, so replay does not ask that each is `whole`.
    """
    readings = list(readings)
    refuse_any(
        [
            f"{name} has its own key, so only a sheet that it signed can be recorded. Leave its "
            "rows empty, and send it its own with `suite-ledger bundles -o FOLDER`. If the key "
            "is lost, replace it with `suite-ledger register-key --reason`."
            for reading in readings
            if (name := reading.place.jurisdiction) in state.county_keys
        ]
    )
    unsigned = signer_problems(by, state.election.inputs.signers)
    return reading_events(state, readings, reason, unsigned, whole)


def reading_events(
    state: AuditState,
    readings: Iterable[Reading],
    reason: str,
    known: Iterable[str] = (),
    whole: bool = True,
) -> list[ev.Event]:
    """Events for whatever is new. A repeat is harmless; a difference needs a reason."""
    problems = list(known)
    events: list[ev.Event] = []
    seen: dict[tuple[Place, int], Reading] = {}
    mixing = Mixing(state)
    for reading in readings:
        try:
            given = _checked(state, reading, whole)
            first = seen.setdefault((reading.place, reading.part), replace(reading, findings=given))
            if first.findings != given:
                also = f" ({first.source})" if first.source else ""
                raise AuditError(f"it also has a different reading{also}. Keep the right one.")
            mixed_with = mixing.news(reading.place, reading.mixed_with, reading.part, given)
            if first.findings is given:
                events += _news(state, first, mixed_with, reason.strip())
            elif mixed_with:
                raise AuditError("it is given twice, mixed with different batches. Keep one.")
        except NeedsNewerFormat:
            raise
        except AuditError as error:
            problems += map(reading.about, error.problems)
    refuse_any(problems)
    return events


def signer_problems(by: Sequence[str], signers: int) -> list[str]:
    if len({fold(name) for name in by} - {""}) >= signers:
        return []
    names = "a name" if signers == 1 else f"{signers} different names"
    return [f"Each reading needs {names}. Give each with --by."]


def _checked(state: AuditState, reading: Reading, whole: bool) -> dict[str, Finding]:
    place, election = reading.place, state.election
    if place.position and (reading.part != 1 or reading.mixed_with):
        raise AuditError("only a count has parts or mixed batches. A ballot has one reading.")
    if not 1 <= reading.part <= ev.MOST_PARTS:
        raise AuditError(f"parts are numbered from 1 to {ev.MOST_PARTS:,}. Renumber this one.")
    if state.format == 1 and (reading.part != 1 or reading.mixed_with):
        raise NeedsNewerFormat
    listed = any(p in state.drawn or p in state.extra_batches for p in state.counts.group(place))
    if not listed:
        _require_hand_count(state, place)
    names = reading.findings.keys() & election.contests.keys()
    here = {n: election.contests[n] for n in names if election.contests[n].covers(place)}
    if here.keys() != reading.findings.keys():  # All of them, so that the nearest can be named.
        here = {c.name: c for c in election.contests_in(place.stratum) if c.covers(place)}
    allowed = {n: c for n, c in here.items() if listed or place.stratum in state.strata_to_count(c)}
    given, old = reading.findings, findings(state, place)
    merged = {**old, **given}
    needed = (
        state.to_read(place) if listed and (whole or place.position or state.format == 1) else ()
    )
    # A later count of the same batch, for another contest, may find another number of ballots.
    agreeing = [merged if state.format == 1 else given]
    if place.position and state.format > 1:
        agreeing = _sittings(state, place, merged)
        # It may only correct an earlier reading, or be for a hand count.
        for_sample = any(name in given and name not in old for name in needed)
        if not for_sample and (old or not given.keys().isdisjoint(to_count(state, place))):
            needed = ()
    refuse_any(list(finding_problems(place, given, merged, agreeing, allowed, needed)))
    return {name: tidy(allowed[name], finding) for name, finding in reading.findings.items()}


def _sittings(
    state: AuditState, ballot: Place, merged: Mapping[str, Finding]
) -> list[Mapping[str, Finding]]:
    """The findings of each time that a ballot was looked for. It may be lost between two."""
    later = state.read_again.get(ballot, [])
    old = state.readings.get(ballot, {}).keys()
    groups = [old - {name for names in later for name in names}, *later, merged.keys() - old]
    return [{name: merged[name] for name in names} for names in groups]


def _require_hand_count(state: AuditState, place: Place) -> None:
    known = place[:2] in state.election.jurisdictions
    if known and place.position and to_count(state, place):
        return
    if not place.batch:
        if not (known and place == Place(*place[:2]) and to_count(state, place)):
            raise AuditError("no hand count was ordered here. See `suite-ledger hand-count`.")
    elif not (known and place in state.election.batches(place.stratum)):
        raise AuditError("it was not drawn. Check it against the sheet.")
    elif not to_count(state, place):
        raise AuditError(NOT_DRAWN)
    elif state.format == 1:
        raise NeedsNewerFormat


def finding_problems(
    place: Place,
    given: Mapping[str, Finding],
    merged: Mapping[str, Finding],
    agreeing: Iterable[Mapping[str, Finding]],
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
    for votes in (list(together.values()) for together in agreeing):
        if 0 < votes.count(NOT_FOUND) < len(votes):
            yield 'it is "not found" in one contest but read in another. Make them agree.'
        if place.batch and len({t.ballots_found for t in votes if isinstance(t, Tally)}) > 1:
            yield "its contests give different numbers of ballots found. Make them agree."


def _problems_with(contest: Contest, finding: Finding) -> Iterator[str]:
    if contest.ranked:
        # Suggesting a name is slow, and a count may have any number of rankings.
        yield from islice(ranked_problems(contest, finding), _RANKINGS_SHOWN)
        return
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
    if contest.ranked:
        return tidy_ranked(contest, finding)
    if isinstance(finding, Tally):
        votes = {c: n for c, n in finding.votes.items() if n or c in contest.choices}
        return finding.model_copy(update={"votes": votes})
    if isinstance(finding, str):
        return finding
    return tuple(choice for choice in contest.markable if choice in finding)


def _news(
    state: AuditState, reading: Reading, mixed_with: tuple[tuple[str, str], ...], reason: str
) -> Iterator[ev.Event]:
    place, given = reading.place, reading.findings
    old = _logged(state, reading)
    changed: dict[str, Any] = {n: new for n, new in given.items() if old.get(n, new) != new}
    fresh: dict[str, Any] = {name: new for name, new in given.items() if name not in old}
    fields: dict[str, Any] = {"round": state.round, "comment": reading.comment, **place._asdict()}
    if not place.position:
        del fields["position"]
        fields["part"] = reading.part
    if mixed_with and len(fresh) < len(given):
        changed = dict(given)
    if changed or (mixed_with and state.relying_on(place, findings(state, place))):
        changed = changed or dict(given)
        _require_correctable(state, place, {n: (old.get(n), changed[n]) for n in changed}, reason)
        was: dict[str, Any] = {name: old.get(name, NOTHING) for name in changed}
        if place.position:
            yield ev.BallotCorrected(**fields, votes=changed, was=was, reason=reason)
        else:
            yield ev.CountCorrected(
                **fields, tallies=changed, was=was, reason=reason, mixed_with=mixed_with
            )
        fresh, mixed_with = {n: new for n, new in fresh.items() if n not in changed}, ()
    # In format 1, a contest that a first reading left out was not needed then, and never would be.
    once = place.batch and state.format == 1
    if not fresh or (once and (old or state.is_settled(place))):
        return
    if place.position:
        if any(vote != NOT_FOUND for vote in fresh.values()):
            _require_paper(state, place)
        yield ev.BallotInterpreted(**fields, votes=fresh)
    else:
        kind = ev.BatchCounted if place.batch else ev.HandCountRecorded
        yield kind(**fields, tallies=fresh, mixed_with=mixed_with)


def _logged(state: AuditState, reading: Reading) -> Mapping[str, Finding]:
    """What a reading would replace. Adding to a count that a decision has used is a correction."""
    place = reading.place
    if place.position:
        return state.readings.get(place, {})
    own = state.counts.parts.get(place, {}).get(reading.part, {})
    used = state.relying_on(place, reading.findings) if state.format > 1 else set()
    return dict.fromkeys(used, NOTHING) | own


def _require_paper(state: AuditState, place: Place) -> None:
    drawn = state.drawn.get(place)
    if isinstance(drawn, ev.BallotDrawn) and drawn.phantom:
        compared = state.election.strata[place.stratum].kind == "comparison"
        what = "a record with no ballot" if compared else "a pending ballot, which is not"
        raise AuditError(f"it is {what} in the manifest, so it stays not found.")


def _require_correctable(
    state: AuditState,
    place: Place,
    changes: Mapping[str, tuple[Finding | None, Finding]],
    reason: str,
) -> None:
    _require_paper(state, place)
    for name, (old, new) in changes.items():
        if not reason:
            remedy = "the county signs again with" if place[1] in state.county_keys else "add"
            was, now = (
                describe_finding(f, state.election.contests[name]) for f in (old or (), new)
            )
            what = f"is already recorded as {was}, not {now}"
            if old is NOTHING or old is None or old == new:
                what = "has a count here already, which this would change"
            team = "" if place.position else ' For another team\'s share, give it a new "part".'
            raise AuditError(
                f'"{name}" {what}. To correct it, {remedy} --reason, to say why.{team}'
            )
        adopted = not place.batch and state.is_adopted(state.election.contests[name], place)
        if adopted and state.format == 1:
            raise NeedsNewerFormat


def describe_finding(finding: Finding, contest: Contest | None = None) -> str:
    """Only the `contest` can tell a ranking from several marks."""
    ranked = bool(contest and contest.ranked)
    if not isinstance(finding, Tally):
        return describe(finding, ranked)
    parts = [f"{choice} {votes:,}" for choice, votes in finding.votes.items()]
    if ranked and len(parts) > _RANKINGS_SHOWN:
        parts[_RANKINGS_SHOWN:] = [f"{len(parts) - _RANKINGS_SHOWN:,} other rankings"]
    parts += [f"no consensus {finding.no_consensus:,}"] if finding.no_consensus else []
    return f"{', '.join(parts) or 'no votes'} on {finding.ballots_found:,} ballots"
