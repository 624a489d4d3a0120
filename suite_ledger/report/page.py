"""The public report: one page that needs no script and no network."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from suite_ledger.audit.replay import Replay
from suite_ledger.election.risk_words import limit_text, risk_text
from suite_ledger.report import charts, runoff_chart
from suite_ledger.report.allocations import Allocation
from suite_ledger.report.charts import Chart
from suite_ledger.report.rendering import render
from suite_ledger.report.rule_words import rule_in_words
from suite_ledger.report.sample_list import by_ballot, examined
from suite_ledger.report.table import Cell, Row, Table
from suite_ledger.views.cautions import input_warnings
from suite_ledger.views.checklist import Verification
from suite_ledger.views.status import (
    MANY_CONTESTS,
    ContestStatus,
    needs_attention,
    status_of,
    urgency,
)
from suite_ledger.views.style_cautions import doubted_bounds

_METHODS = {
    "fisher": "SUITE, with Fisher's combining function",
    "tippett": "SUITE, with Tippett's combining function",
    "product": "the product method, which has not been peer reviewed",
    "providence": "Providence, a ballot-polling test (Broadrick and others, 2023)",
}
_STANDINGS = {
    "confirmed": "confirmed",
    "open": "not confirmed yet",
    "measured": "not targeted, and not confirmed",
    "hand count": "to be counted by hand",
    "counted": "counted by hand",
    "uncontested": "uncontested",
}


@dataclass(frozen=True)
class Section:
    contest: ContestStatus
    settled: bool
    headline: str
    explanation: str
    by_round: Chart | None
    allocation: Allocation | None
    by_allocation: Chart | None
    rule: str
    runoff: runoff_chart.Runoff | None
    doubted: bool = False


def report_page(
    run: Replay,
    verification: Verification,
    tables: Mapping[str, Table],
    allocations: Mapping[str, Allocation],
    published: Collection[str],
) -> str:
    status, at_init = status_of(run.state), list(input_warnings(run.state))
    doubted = {name for name, *_ in doubted_bounds(run.state)}
    sections = [_section(run, each, allocations.get(each.name)) for each in status.contests]
    sections = [_in_doubt(each) if each.contest.name in doubted else each for each in sections]
    votes = tables["votes"]
    foremost, others = _foremost(sections)
    return render(
        "report.html",
        status=status,
        method=_METHODS[status.method],
        as_of=run.entries[-1].at.replace("T", " ").replace("Z", " UTC"),
        foremost=foremost,
        others=others,
        standings=Counter(map(_standing, sorted(sections, key=_order))),
        overview=_overview(sections),
        published=published,
        at_init=at_init,
        notes=[warning for warning in status.warnings if warning not in at_init],
        examined=examined(run.state),
        sample=by_ballot(tables["sample"]),
        technical=[each for each in foremost if each.allocation],
        differing=len({each.place for each in status.discrepancies}),
        recounted=Table(votes.header, [row for row in votes.rows if row[3] not in (None, row[2])]),
        late=sum(correction.late for correction in run.state.corrections),
        verification=verification,
        tables=tables,
        cell_text=_cell_text,
        frame=charts,
        row_height=runoff_chart.ROW_HEIGHT,
    )


def _in_doubt(section: Section) -> Section:
    more = " But it was found on cards that were said to lack it: see the note below."
    return replace(section, doubted=True, explanation=section.explanation + more)


def _foremost(sections: list[Section]) -> tuple[list[Section], list[Section]]:
    """Of many contests, only those that need attention are given in full."""
    if len(sections) <= MANY_CONTESTS:
        return sections, []
    pressing = sorted(filter(_is_pressing, sections), key=_order)[:MANY_CONTESTS]
    shown = {each.contest.name for each in pressing}
    others = (each for each in sections if each.contest.name not in shown)
    return pressing, [replace(each, by_round=None, by_allocation=None) for each in others]


def _is_pressing(section: Section) -> bool:
    waiting = not section.settled and section.contest.state != "measured"
    return waiting or section.doubted or needs_attention(section.contest)


def _order(section: Section) -> tuple[object, ...]:
    return not _is_pressing(section), *urgency(section.contest)


def _standing(section: Section) -> str:
    contest = section.contest
    if contest.overturned:
        return "overturned by a hand count"
    if contest.state == "counted" and contest.outcome == "unresolved":
        return "counted by hand, and unresolved"
    if contest.state in ("confirmed", "counted") and not section.settled:
        return "to be decided again"
    return _STANDINGS[contest.state]


def _overview(sections: list[Section]) -> Table:
    rows: list[Row] = [
        (
            c.name,
            _standing(each),
            c.outcome,
            c.draws,
            c.listed_cards,
            c.most_cards,
            c.risk,
            limit_text(c.risk_limit),
        )
        for each in sections
        for c in [each.contest]
    ]
    header = "contest", "standing", "outcome", "draws", "cards listing it", "cards at most", "risk"
    return Table((*header, "limit"), rows)


def _section(run: Replay, contest: ContestStatus, allocation: Allocation | None) -> Section:
    risks = [
        (f"Round {decision.round}", float(verdict.risk))
        for decision in run.state.decisions
        for verdict in decision.contests
        if verdict.name == contest.name and verdict.risk is not None and not verdict.result
    ]
    names = [name for name, _ in risks]
    risks = [("Again" if name in names[:n] else name, risk) for n, (name, risk) in enumerate(risks)]
    limit, by_allocation = contest.risk_limit, None
    if allocation and allocation.curve:
        by_allocation = charts.p_value_by_allocation(allocation.curve, allocation.risk, limit)
    headline, explanation = _in_words(contest)
    settled = contest.state in ("confirmed", "counted", "uncontested")
    if contest.state == "counted" and contest.outcome == "unresolved":
        settled, headline = False, "Counted in full by hand, and unresolved."
        explanation = (
            f"The reported outcome is: {contest.reported}. Ballots that are missing, disputed or "
            "beyond the manifest, or write-ins that were not counted by name, could change it."
        )
    if contest.state == "open" and any(each.margin <= 0 for each in contest.assertions):
        explanation = (
            f"The reported outcome is: {contest.reported}. Ballots that no sample can reach could "
            "change it, so it must be counted by hand."
        )
    if not contest.write_ins_tested:
        explanation += " The outcome is not tested against write-ins."
    if contest.awaits_decision and contest.state != "hand count":
        news = "correction" if contest.name in run.state.corrected else "hand count"
        settled = False
        headline = f"To be decided again. Before a {news}: {headline}"
        explanation += f" That risk does not count a later {news}."
    by_round = charts.risk_by_round(risks, limit) if risks else None
    cards = run.state.election.ballots_in[contest.name]
    rule = rule_in_words(run.state.election.contests[contest.name])
    runoff = (
        runoff_chart.runoff(contest.rounds, contest.winners, cards)
        if contest.ranked == "irv"
        else None
    )
    return Section(
        contest, settled, headline, explanation, by_round, allocation, by_allocation, rule, runoff
    )


def _in_words(contest: ContestStatus) -> tuple[str, str]:
    limit, reported = (
        limit_text(contest.risk_limit),
        f"The reported outcome is: {contest.reported}.",
    )
    risk = "could not be measured" if contest.risk is None else f"is {risk_text(contest.risk)}"
    if contest.overturned:
        return (
            f"Overturned by a full hand count: {contest.outcome}.",
            f"The reported outcome ({contest.reported}) was wrong. The count replaces it.",
        )
    return {
        "confirmed": (
            f"Confirmed: {contest.outcome}.",
            f"If that outcome were wrong, this audit had at most a {limit} chance of confirming "
            f"it. The measured risk {risk}.",
        ),
        "open": (
            "Not confirmed yet.",
            f"{reported} The measured risk {risk}, and must be {limit} or less. More ballots "
            "must be read. This does not mean that the outcome is wrong.",
        ),
        "measured": (
            "Measured, but not confirmed.",
            f"{reported} This contest was not a target of the audit, so no ballots were drawn "
            f"for its sake. Its risk {risk}, against a limit of {limit}.",
        ),
        "hand count": ("To be counted in full by hand.", reported),
        "counted": (
            f"Counted in full by hand: {contest.outcome}.",
            f"As reported: {contest.reported}. The count replaces the reported votes.",
        ),
        "uncontested": (f"Uncontested: {contest.outcome}.", "It needs no audit."),
    }[contest.state]


def _cell_text(column: str, cell: Cell) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ("not measured" if column == "risk" else "")
    if column.startswith("risk"):
        return risk_text(cell)
    return f"{cell:z.1%}" if column.startswith("share") else f"{cell + 0:,.12g}"
