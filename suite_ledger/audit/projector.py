"""Rebuild the state from the events. The projector checks nothing: that is replay's job."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

from suite_ledger.audit import events as ev
from suite_ledger.audit.committed import Fetch
from suite_ledger.audit.entries import Entry
from suite_ledger.audit.state import AuditState, Correction
from suite_ledger.audit.work import work_to_draw, work_to_judge
from suite_ledger.election.ballots import ABSENT, NOT_FOUND, Place


def project(entries: Iterable[Entry[ev.Event]], fetch: Fetch) -> AuditState:
    state = AuditState(fetch)
    for entry in entries:
        apply(state, entry.data, entry.by)
    return state


def apply(state: AuditState, event: ev.Event, by: tuple[str, ...]) -> None:
    """Move the state on by one event, in place: a copy for each of 30,000 would be slow."""
    state.size += 1
    _APPLY[type(event)](state, event)
    if type(event) in (ev.BallotCorrected, ev.CountCorrected):
        _note_correction(state, event, by)


def _opened(state: AuditState, event: ev.AuditOpened) -> None:
    state.vkey, state.format = event.vkey, event.format


def _format_raised(state: AuditState, event: ev.FormatRaised) -> None:
    state.format = event.format
    state.hidden_cards = dict(Counter(state.hidden_cards) | Counter(event.hidden_cards))
    state.corrected.update(event.reopened)


def _inputs_committed(state: AuditState, event: ev.InputsCommitted) -> None:
    state.inputs, state.blocks = event, None
    state.inputs_format, state.hidden_cards = state.format, {}
    state.commitments += 1
    state.card_counts.clear()
    state.standings_changed()
    jurisdictions = [each for stratum in event.strata for each in stratum.jurisdictions]
    files = [*event.files, *(file for each in jurisdictions for file in each.files)]
    state.public_attachments |= {file.sha256 for file in files if file.role != "cvrs"}
    state.public_attachments |= {each.manifest for each in jurisdictions}
    state.public_attachments |= {each.styles for each in jurisdictions if each.styles}
    state.private_attachments |= {each.records.attachment for each in jurisdictions if each.records}


def _blocks_planned(state: AuditState, event: ev.BlocksPlanned) -> None:
    state.blocks = event


def _seed_recorded(state: AuditState, event: ev.SeedRecorded) -> None:
    state.seed = event.seed


def _round_opened(state: AuditState, event: ev.RoundOpened) -> None:
    state.work += work_to_draw(state, event.runs)
    state.round = event.round
    for contest in state.contests_to_read_next:
        state.rounds_read.setdefault(contest.name, []).append(event.round)
    state.standings_changed()


def _drawn(state: AuditState, event: ev.Drawn) -> None:
    state.draws[event.stratum].append(event)
    state.drawn.setdefault(place := event.place, event)
    for contest in event.contests if type(event) is ev.BallotDrawn else ():
        state.runs.setdefault((contest, event.stratum), []).append(event)
        state.drawn_for.setdefault(place, {}).setdefault(contest, event.round)


def _read(state: AuditState, event: ev.BallotInterpreted) -> None:
    if (earlier := state.readings.get(place := event.place)) is not None:
        state.read_again.setdefault(place, []).append(tuple(event.votes))
    state.readings[place] = earlier | event.votes if earlier else event.votes
    _forget_card_counts(state, event)
    if state.election.has_styles and state.election.is_by_style(event.stratum):
        for contest in event.votes:
            state.read_for.setdefault((contest, event.stratum, event.jurisdiction), []).append(
                place
            )
        _note_unlisted(state, event)


def _note_unlisted(state: AuditState, event: ev.BallotInterpreted | ev.BallotCorrected) -> None:
    election, card = state.election, event.place
    home = Place(*card[:2])
    for name in event.votes.keys() - state.drawn_for.get(card, {}).keys():
        contest = election.contests[name]
        if not (contest.covers(card) and election.has_bounds(contest, card.stratum)):
            continue
        if election.lists(contest, card):
            continue
        before = state.beyond_bound(contest, home)
        found = state.unlisted.setdefault((name, *card[:2]), set())
        (found.discard if event.votes[name] in (ABSENT, NOT_FOUND) else found.add)(card)
        is_settled = state.standing(contest) in ("confirmed", "counted")
        if is_settled and state.beyond_bound(contest, home) != before:
            state.corrected.add(name)


def _reread(state: AuditState, event: ev.BallotCorrected) -> None:
    state.readings[event.place] = state.readings.get(event.place, {}) | event.votes
    _forget_card_counts(state, event)
    if state.election.is_by_style(event.stratum):
        _note_unlisted(state, event)


def _forget_card_counts(
    state: AuditState, event: ev.BallotInterpreted | ev.BallotCorrected
) -> None:
    for contest in event.votes if state.card_counts else ():
        state.card_counts.pop((contest, event.stratum, event.jurisdiction), None)


def _extra_batch_chosen(state: AuditState, event: ev.ExtraBatchChosen) -> None:
    state.extra_batches[event.place] = event


def _counted(state: AuditState, event: ev.Counted) -> None:
    state.counts.add(event)


def _note_correction(state: AuditState, event: Any, by: tuple[str, ...]) -> None:
    # Mixing changes what every contest's tally of the batch means.
    mixed = isinstance(event, ev.Counted) and event.mixed_with
    relying = state.relying_on(event.place, state.tallies[event.place] if mixed else event.was)
    for batch in state.counts.freed if mixed else ():
        relying |= state.relying_on(batch, state.tallies[event.place])
    late = bool(relying) or state.is_settled(event.place)
    state.corrections.append(Correction(state.size, by, event, late))
    state.corrected |= relying


def _revealed(state: AuditState, event: ev.RecordRevealed) -> None:
    state.records[event.place] = event.votes


def _decided(state: AuditState, event: ev.RoundDecided) -> None:
    state.work += work_to_judge(state, (verdict.name for verdict in event.contests))
    state.decided_round = event.round
    state.decisions.append(event)
    state.verdicts |= {verdict.name: verdict for verdict in event.contests}
    state.judged_at |= {verdict.name: len(state.counts.history) for verdict in event.contests}
    state.judged_in |= {verdict.name: state.format for verdict in event.contests}
    state.corrected.clear()
    state.standings_changed()


def _hand_count_ordered(state: AuditState, event: ev.HandCountOrdered) -> None:
    ordered = state.hand_counts.get(event.contest, frozenset())
    state.hand_counts[event.contest] = ordered.union(event.strata)
    state.standings_changed()


def _boards_set(state: AuditState, event: ev.BoardsSet) -> None:
    state.boards[event.jurisdiction] = event.boards


def _county_key_registered(state: AuditState, event: ev.CountyKeyRegistered) -> None:
    state.county_keys[event.jurisdiction] = event.vkey


def _sheet_received(state: AuditState, event: ev.SheetReceived) -> None:
    state.signed_sheets.add(event.note.rpartition("\n\n")[0])


_APPLY: dict[type[ev.Event], Callable[[AuditState, Any], None]] = {
    ev.AuditOpened: _opened,
    ev.FormatRaised: _format_raised,
    ev.InputsCommitted: _inputs_committed,
    ev.BlocksPlanned: _blocks_planned,
    ev.SeedRecorded: _seed_recorded,
    ev.RoundOpened: _round_opened,
    ev.BallotDrawn: _drawn,
    ev.BatchDrawn: _drawn,
    ev.BallotInterpreted: _read,
    ev.BallotCorrected: _reread,
    ev.ExtraBatchChosen: _extra_batch_chosen,
    ev.BatchCounted: _counted,
    ev.HandCountRecorded: _counted,
    ev.CountCorrected: _counted,
    ev.RecordRevealed: _revealed,
    ev.RoundDecided: _decided,
    ev.HandCountOrdered: _hand_count_ordered,
    ev.BoardsSet: _boards_set,
    ev.CountyKeyRegistered: _county_key_registered,
    ev.SheetReceived: _sheet_received,
}
