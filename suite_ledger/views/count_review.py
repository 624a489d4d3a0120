"""Counts that the next decision would use, beside what was reported, so that a slip is seen."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from suite_ledger.audit.committed import add_votes
from suite_ledger.audit.count_book import added
from suite_ledger.audit.counts import counted_outcome, full_count, hand_count
from suite_ledger.audit.events import Tally
from suite_ledger.audit.state import AuditState
from suite_ledger.election.ballots import Place
from suite_ledger.election.contests import Contest
from suite_ledger.election.preferences import Preferences
from suite_ledger.views.ranked_cautions import by_choice

# A jurisdiction is flagged if this much more of its votes go unused than were reported to.
_ODD_SHARE = 0.15


class CountReview(NamedTuple):
    contest: str
    stratum: str
    # Each line of the tally: its name, as reported, and as counted.
    lines: list[tuple[str, int, int]]


def _to_adopt(state: AuditState) -> Iterator[tuple[Contest, str]]:
    for contest in state.awaiting_decision:
        final = () if contest.name in state.corrected else state.final_counts(contest)
        yield from ((contest, name) for name in state.counted_strata(contest) if name not in final)


def _unused(contest: Contest, ballots: int, votes: Mapping[str, int]) -> int:
    return ballots * contest.votes_allowed - sum(votes.values())


def _unused_in(contest: Contest, tally: Tally) -> int:
    return _unused(contest, tally.ballots_found - tally.no_consensus, tally.votes)


def _no_vote(contest: Contest) -> str:
    return "ballots with no vote" if contest.votes_allowed == 1 else "votes not used"


def _expected(state: AuditState, contest: Contest, place: Place) -> int:
    """The ballots that a jurisdiction's count should find."""
    election = state.election
    if election.has_bounds(contest, place.stratum) and contest.name not in state.counts.of(place):
        return election.jurisdictions[place[:2]].listed.get(contest.name, 0)
    return election.listed(place)


def _sides(state: AuditState, contest: Contest, stratum: str) -> tuple[Tally, dict[str, Tally]]:
    """The stratum as reported, and each jurisdiction's count."""
    places = state.election.places_of(contest, stratum)
    ballots = sum(_expected(state, contest, place) for place in places)
    votes = state.election.strata[stratum].totals[contest.name]
    counts = {p.jurisdiction: t for p in places if (t := state.jurisdiction_count(contest, p))}
    if contest.ranked:
        first = {name: {"votes": by_choice(contest, each.votes)} for name, each in counts.items()}
        counts = {name: each.model_copy(update=first[name]) for name, each in counts.items()}
    return Tally(ballots_found=ballots, no_consensus=0, votes=votes), counts


def _last_round(state: AuditState, contest: Contest, stratum: str) -> list[tuple[str, int, int]]:
    """First choices alone would not show a slip in the later ranks."""
    reported = state.election.strata[stratum].ranked[contest.name].rounds[-1]
    ballots = Preferences.of_tally(contest, hand_count(state, contest, [stratum]).votes)
    borda = contest.ranked == "borda"
    counted, what = (
        (ballots.points(), "points")
        if borda
        else (ballots.tally(reported), "of the reported finalists")
    )
    return [(f"{name}, {what}", votes, counted[name]) for name, votes in reported.items()]


def count_reviews(state: AuditState) -> list[CountReview]:
    reviews = []
    for contest, stratum in _to_adopt(state):
        reported, counts = _sides(state, contest, stratum)
        pair = reported, added(counts.values())
        choices = add_votes(each.votes for each in pair)
        lines = [
            (choice, pair[0].votes.get(choice, 0), pair[1].votes.get(choice, 0))
            for choice in choices
        ]
        if contest.ranked:
            lines = [(f"{name}, first choice", then, now) for name, then, now in lines]
            lines += _last_round(state, contest, stratum)
        lines += [
            (_no_vote(contest), _unused_in(contest, pair[0]), _unused_in(contest, pair[1])),
            ("no consensus", 0, pair[1].no_consensus),
            ("ballots", pair[0].ballots_found, pair[1].ballots_found),
        ]
        if (cards := state.election.carrying(contest, stratum)) and pair[
            0
        ].ballots_found == cards.listed:
            unseen = max(0, cards.bound - pair[1].ballots_found)
            lines += [("further cards that may carry it", cards.bound - cards.listed, unseen)]
        reviews.append(CountReview(contest.name, stratum, lines))
    return reviews


def count_flags(state: AuditState) -> Iterator[str]:
    """Why a count should be looked at again before a decision uses it."""
    for contest, stratum in _to_adopt(state):
        yield from _flags(state, contest, stratum)
        if contest.ranked and _lacks_later_ranks(state, contest, stratum):
            yield (
                f'the hand count of "{contest.name}" in stratum "{stratum}" has first choices '
                "only, and needs each ballot's whole ranking"
            )
        if votes := hand_count(state, contest, [stratum]).contradicted:
            yield f'the hand count of "{contest.name}" is {votes:,} votes off its batches\' counts'
    for contest in state.awaiting_decision:
        if state.counted_strata(contest) == contest.strata:
            verdict, found = state.verdicts.get(contest.name), counted_outcome(state, contest)
            before = state.election.outcomes[contest.name]
            if verdict and verdict.result:
                before = verdict.result.outcome
            if not found.same_as(before):
                yield f'the hand count changes "{contest.name}" from "{before}" to "{found}"'
                if contest.ranked == "irv" and found.winners:
                    last = Preferences.of_tally(contest, full_count(state, contest).votes).rounds()[
                        -1
                    ]
                    said = ", ".join(f"{name} {n:,}" for name, n in last.items())
                    yield f'the last round of "{contest.name}" is then {said}'
    for batch, drawn in state.drawn.items():
        if drawn.round > state.decided_round and batch in state.tallies:
            listed = sum(map(state.election.listed, state.counts.group(batch)))
            for n in sorted({t.ballots_found for t in state.tallies[batch].values()} - {listed}):
                why = "is a team's part still to come" if n < listed else "is it mixed with another"
                yield f"{batch} has {n:,} ballots counted, and {listed:,} listed ({why}?)"


def _lacks_later_ranks(state: AuditState, contest: Contest, stratum: str) -> bool:
    reported = state.election.strata[stratum]
    first, last = reported.totals[contest.name], reported.ranked[contest.name].rounds[-1]
    worth = contest.top_points if contest.ranked == "borda" else 1
    matter = any(votes > worth * first.get(name, 0) for name, votes in last.items())
    return matter and not any(">" in text for text in hand_count(state, contest, [stratum]).votes)


def _flags(state: AuditState, contest: Contest, stratum: str) -> Iterator[str]:
    reported, counts = _sides(state, contest, stratum)
    start, total = f'the hand count of "{contest.name}"', added(counts.values())
    places = {place.jurisdiction: place for place in state.election.places_of(contest, stratum)}
    expected = _unused_in(contest, reported)
    for name, tally in counts.items():
        if tally.ballots_found != (listed := _expected(state, contest, places[name])):
            found = tally.ballots_found
            yield f"{start} in {name} has {found:,} ballots, not the {listed:,} listed"
        usual = expected * tally.ballots_found / (reported.ballots_found or 1)
        odd = _unused_in(contest, tally) - usual > 2 + _ODD_SHARE * tally.ballots_found
        if odd and len(counts) > 1:
            yield f"{start} in {name} leaves {_unused_in(contest, tally):,} {_no_vote(contest)}"
    # Honest counts differ by a few, and by more where there are more ballots.
    if (unused := _unused_in(contest, total)) - expected > 2 + math.isqrt(total.ballots_found) / 5:
        yield (
            f'{start} leaves {unused:,} {_no_vote(contest)} in stratum "{stratum}", where '
            f"{expected:,} were reported"
        )
