"""The report's tables of contests, decisions, discrepancies and work."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from suite_ledger.audit import events as ev
from suite_ledger.audit.contest_runs import runs_read
from suite_ledger.audit.findings import Finding, to_count
from suite_ledger.audit.replay import Replay
from suite_ledger.audit.state import AuditState
from suite_ledger.audit.steps.readings import describe_finding
from suite_ledger.election.ballots import Place
from suite_ledger.election.preferences import condensed
from suite_ledger.report.allocations import Allocation
from suite_ledger.report.sample_list import polling_tallies, sample_table
from suite_ledger.report.table import PLACE, Row, Table
from suite_ledger.views.discrepancies import discrepancies
from suite_ledger.views.status import ContestStatus, contest_status
from suite_ledger.views.tasks import ballots_in


def report_tables(run: Replay, allocations: Mapping[str, Allocation]) -> dict[str, Table]:
    state = run.state
    contests = [contest_status(state, contest) for contest in state.election.inputs.contests]
    return {
        "contests": Table(
            ("contest", "state", "reported", "outcome", "risk", "risk limit"),
            [(c.name, c.state, c.reported, c.outcome, c.risk, c.risk_limit) for c in contests],
        ),
        "votes": Table(
            ("contest", "choice", "reported votes", "votes counted by hand"),
            [
                (c.name, choice, state.election.totals[c.name].get(choice, 0), counted)
                for c in contests
                for choice, votes in c.votes.items()
                for counted in [votes if c.state == "counted" else None]
            ],
        ),
        **_rule_tables(state, contests),
        **({"cards": _cards(state)} if state.election.has_styles else {}),
        "assertions": Table(
            ("contest", "assertion", "reported margin", "risk", "margin at worst"),
            [
                (
                    c.name,
                    a.claim,
                    a.reported_margin,
                    a.risk,
                    None if a.margin == a.reported_margin else a.margin,
                )
                for c in contests
                for a in c.assertions
            ],
        ),
        "rounds": Table(
            ("contest", "round", "draws so far", "risk", "decision", "event"), list(_rounds(run))
        ),
        "allocations": Table(
            ("contest", "stratum", "overstatement in votes", "share of the margin"),
            [
                (name, stratum, round(quota, 1), round(quota / each.margin, 4))
                for name, each in allocations.items()
                for stratum, quota in each.quotas.items()
            ],
        ),
        "sample": sample_table(run),
        "polling": polling_tallies(state),
        "discrepancies": Table(
            ("round", *PLACE, "contest", "machine record", "paper", "overstatement"),
            [
                (
                    d.round,
                    *d.place[:2],
                    d.place.label,
                    d.contest,
                    d.record,
                    d.paper + (" (besides the sample)" if d.extra else ""),
                    d.overstatement,
                )
                for d in discrepancies(state)
            ],
        ),
        "corrections": Table(
            (
                "event",
                *PLACE,
                "contest",
                "was",
                "now",
                "reason",
                "by",
                "risk before",
                "risk after",
            ),
            list(_corrections(run)),
        ),
        "workload": Table(
            (
                "jurisdiction",
                "stratum",
                "ballots",
                "draws",
                "ballots pulled",
                "counted in full",
                "extra batches",
            ),
            list(_workload(state)),
        ),
    }


def _cards(state: AuditState) -> Table:
    """The bounds that a sample by style rests on, to be checked against other sources."""
    rows: list[Row] = [
        (name, stratum, jurisdiction.name, jurisdiction.listed.get(name, 0), most)
        for (stratum, _), jurisdiction in state.election.jurisdictions.items()
        for name, most in jurisdiction.cards.items()
    ]
    return Table(("contest", "stratum", "jurisdiction", "cards listing it", "most cards"), rows)


def _rule_tables(state: AuditState, contests: Sequence[ContestStatus]) -> dict[str, Table]:
    """Those that some contest's rule calls for."""
    election = state.election
    runoffs: list[Row] = []
    points: list[Row] = []
    seats: list[Row] = []
    for c in contests:
        counted, reported = c.state == "counted", election.rounds.get(c.name, ())
        if c.ranked == "irv":
            runoffs += (
                (c.name, source, number, *each)
                for source, rounds in [("reported", reported), ("by hand", c.rounds)][: 1 + counted]
                for number, votes in enumerate(condensed(rounds), 1)
                for each in votes.items()
            )
        elif c.ranked:
            points += (
                (c.name, name, reported[0][name], n if counted else None)
                for name, n in c.rounds[0].items()
            )
        declared = election.outcomes[c.name].seats_by_party
        seats += (
            (c.name, name, declared.get(name, 0), c.seats.get(name, 0) if counted else None)
            for name in c.seats | declared
            if c.seats or not counted
        )
    tables = {
        "runoffs": Table(("contest", "count", "round", "choice", "votes"), runoffs),
        "points": Table(("contest", "choice", "reported points", "points by hand"), points),
        "seats": Table(("contest", "party", "reported seats", "seats by hand"), seats),
    }
    return {name: table for name, table in tables.items() if table.rows}


def _rounds(run: Replay) -> Iterator[Row]:
    state = run.state
    for entry in run.entries:
        if isinstance(event := entry.data, ev.RoundDecided):
            for verdict in event.contests:
                runs = runs_read(state, state.election.contests[verdict.name], event.round)
                risk = None if verdict.risk is None else float(verdict.risk)
                drawn = sum(map(len, runs.values()))
                yield verdict.name, event.round, drawn, risk, verdict.decision, entry.seq


def _corrections(run: Replay) -> Iterator[Row]:
    risks = {(e.correction.seq, e.contest): (e.before, e.after) for e in run.effects}
    for correction in run.state.corrections:
        event, place = correction.event, correction.event.place
        now: Mapping[str, Finding]
        now = event.votes if isinstance(event, ev.BallotCorrected) else event.tallies
        for contest, found in now.items():
            rule = run.state.election.contests[contest]
            yield (
                *(correction.seq, *place[:2], place.label or "hand count", contest),
                *(describe_finding(event.was[contest], rule), describe_finding(found, rule)),
                *(event.reason, ", ".join(correction.by)),
                *risks.get((correction.seq, contest), (None, None)),
            )


def _workload(state: AuditState) -> Iterator[Row]:
    draws = Counter(drawn.place[:2] for each in state.draws.values() for drawn in each)
    pulled: Counter[tuple[str, str]] = Counter()
    for place, drawn in state.drawn.items():
        pulled[place[:2]] += ballots_in(state, drawn)
    extra = Counter(batch[:2] for batch in state.extra_batches if batch not in state.drawn)
    for key, jurisdiction in state.election.jurisdictions.items():
        place, contests = Place(*key), state.election.contests
        counted = [
            n for n in to_count(state, place) if state.jurisdiction_count(contests[n], place)
        ]
        work = draws[key], pulled[key], ", ".join(counted) or None, extra[key] or None
        yield jurisdiction.name, key[0], jurisdiction.ballots, *work
