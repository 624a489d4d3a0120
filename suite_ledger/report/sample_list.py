"""The evidence: each sampled ballot and batch, with its record and its reading."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from suite_ledger.audit import events as ev
from suite_ledger.audit.contest_runs import runs_read
from suite_ledger.audit.findings import findings
from suite_ledger.audit.replay import Replay
from suite_ledger.audit.state import AuditState
from suite_ledger.audit.steps.readings import describe_finding
from suite_ledger.election.ballots import ABSENT, NOT_FOUND, Place, Vote
from suite_ledger.election.contests import Contest
from suite_ledger.report.table import PLACE, Cell, Row, Table
from suite_ledger.views.discrepancies import reported_tally
from suite_ledger.views.ranked_cautions import by_choice

_WAITING = "not decided yet"


class Examined(NamedTuple):
    """Pieces of paper. Each is counted once, in the first of these that holds it."""

    by_hand: int
    in_batches: int
    batches: int
    one_by_one: int
    out_of: int

    @property
    def ballots(self) -> int:
        return self.by_hand + self.in_batches + self.one_by_one


def examined(state: AuditState) -> Examined:
    found = {at: max(t.ballots_found for t in each.values()) for at, each in state.tallies.items()}
    whole = {place[:2]: ballots for place, ballots in found.items() if not place.batch}
    batches = [place for place in found if place[:2] not in whole]
    read = (votes for place, votes in state.readings.items() if place[:2] not in whole)
    return Examined(
        sum(whole.values()),
        sum(found[place] for place in batches),
        sum(len(state.counts.group(place)) for place in batches),
        sum(set(votes.values()) != {NOT_FOUND} for votes in read),
        sum(state.election.sizes.values()),
    )


def sample_table(run: Replay) -> Table:
    """A row for each contest of each ballot or batch, in the order first drawn."""
    comments: dict[Place, dict[str, None]] = defaultdict(dict)
    readers: dict[Place, dict[str, None]] = defaultdict(dict)
    for entry in run.entries:
        if isinstance(event := entry.data, ev.BallotInterpreted | ev.BallotCorrected | ev.Counted):
            comments[event.place][event.comment] = None
            readers[event.place] |= dict.fromkeys(entry.by)
    state, rows = run.state, list[Row]()
    times = Counter(
        place for place, _ in {(d.place, d.draw) for s in state.draws.values() for d in s}
    )
    for place, event in (state.extra_batches | state.drawn).items():
        first = state.counts.group(place)[0]
        where = *place[:2], place.label, getattr(event, "imprinted_id", "") or None, times[place]
        said = " ".join(filter(None, comments[first])) or None, ", ".join(readers[first]) or None
        rows += (
            (number, *where, *found, *said)
            for number, *found in _findings(state, place, event.round)
        )
    header = "round", *PLACE, "imprinted id", "times drawn", "contest", "machine record", "paper"
    return Table((*header, "comment", "read by"), rows)


def _findings(state: AuditState, place: Place, drawn_in: int) -> Iterator[Row]:
    """Nothing is shown of a reading, or of its record, until its round is decided."""
    found = findings(state, place)
    for name in dict.fromkeys((*state.to_read(place), *found)) or [""]:
        number = state.round_for(place, name) or drawn_in
        waiting = place in state.drawn and number > state.decided_round
        if waiting or name not in found:
            yield number, name or None, None, _WAITING if name else "not needed"
        else:
            contest = state.election.contests[name]
            yield (
                number,
                name,
                _record(state, place, contest),
                describe_finding(found[name], contest),
            )


def _record(state: AuditState, place: Place, contest: Contest) -> str | None:
    if not place.position:
        group = state.counts.group(place)
        together = f", with {', '.join(b.label for b in group if b != place)}" if group[1:] else ""
        first = "first choices " if contest.ranked else ""
        return first + describe_finding(reported_tally(state, contest, group)) + together
    if (record := state.records.get(place)) is None:
        return None
    return describe_finding(record.get(contest.name, ABSENT), contest)


class Listed(NamedTuple):
    """One ballot or batch, as the page lists it."""

    label: Cell
    imprinted_id: Cell
    times: Cell
    # Each contest's round, name, record and reading.
    lines: list[Row]
    comment: Cell
    by: Cell


def by_ballot(sample: Table) -> dict[tuple[Cell, ...], list[Listed]]:
    """By stratum and jurisdiction."""
    found: dict[tuple[Cell, ...], list[Listed]] = defaultdict(list)
    for _, same in groupby(sample.rows, lambda row: row[1:5]):
        first, *rest = same
        lines = [(row[0], *row[6:9]) for row in (first, *rest)]
        found[first[1:3]].append(Listed(first[3], first[4], first[5], lines, first[9], first[10]))
    return dict(sorted(found.items(), key=lambda item: str(item[0])))


def polling_tallies(state: AuditState) -> Table:
    """What each polled sample showed, beside the share that was reported."""
    election, rows = state.election, list[Row]()
    for contest in election.inputs.contests:
        for name, run in runs_read(state, contest, state.decided_round).items():
            if election.strata[name].kind != "polling":
                continue
            readings = (
                state.readings.get(drawn.place, {}).get(contest.name, ABSENT) for drawn in run
            )
            seen = Counter(line for vote in readings for line in _lines_of(contest, vote))
            reported, ballots = election.strata[name].totals[contest.name], election.sizes[name]
            for line in dict.fromkeys((*reported, *seen)) if run else ():
                share = round(reported[line] / ballots, 4) if line in reported else None
                rows.append(
                    (contest.name, name, line, seen[line], round(seen[line] / len(run), 4), share)
                )
    header = (
        "contest",
        "stratum",
        "choice",
        "in the sample",
        "share of the sample",
        "share as reported",
    )
    return Table(header, rows)


def _lines_of(contest: Contest, vote: Vote) -> tuple[str, ...]:
    """Of a ranking, its first choice."""
    if isinstance(vote, str):
        return (f"({vote})",)
    if contest.ranked:
        return tuple(
            name for name, n in by_choice(contest, {" > ".join(vote): 1}).items() if n
        ) or ("(blank)",)
    return ("(overvote)",) if len(vote) > contest.votes_allowed else vote or ("(blank)",)
