"""The public report: one page that needs no script and no network."""

from collections.abc import Mapping
from dataclasses import dataclass

from suite_ledger.audit.replay import Replay
from suite_ledger.report import charts, runoff_chart
from suite_ledger.report.allocations import Allocation
from suite_ledger.report.charts import Chart, percent
from suite_ledger.report.figures import Cell, Table
from suite_ledger.report.rendering import render
from suite_ledger.report.rule_words import rule_in_words
from suite_ledger.views.checklist import Verification
from suite_ledger.views.status import ContestStatus, status_of
from suite_ledger.views.story import risk_text

_METHODS = {
    "fisher": "SUITE, with Fisher's combining function",
    "tippett": "SUITE, with Tippett's combining function",
    "product": "the product method, which has not been peer reviewed",
    "providence": "Providence, a ballot-polling test (Broadrick and others, 2023)",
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


def report_page(
    run: Replay,
    verification: Verification,
    tables: Mapping[str, Table],
    allocations: Mapping[str, Allocation],
) -> str:
    status = status_of(run.state)
    return render(
        "report.html",
        status=status,
        method=_METHODS[status.method],
        as_of=run.entries[-1].at.replace("T", " ").replace("Z", " UTC"),
        sections=[_section(run, each, allocations.get(each.name)) for each in status.contests],
        late=sum(correction.late for correction in run.state.corrections),
        verification=verification,
        tables=tables,
        cell_text=_cell_text,
        frame=charts,
        row_height=runoff_chart.ROW_HEIGHT,
    )


def _section(run: Replay, contest: ContestStatus, allocation: Allocation | None) -> Section:
    risks = [
        (f"Round {decision.round}", float(verdict.risk))
        for decision in run.state.decisions
        for verdict in decision.contests
        if verdict.name == contest.name and verdict.risk is not None and not verdict.result
    ]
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
    waiting = any(each.name == contest.name for each in run.state.awaiting_decision)
    if waiting and contest.state != "hand count":
        news = "correction" if contest.name in run.state.corrected else "hand count"
        settled = False
        headline = f"To be decided again. Before a {news}: {headline}"
        explanation += f" That risk does not count a later {news}."
    by_round = charts.risk_by_round(risks, limit) if risks else None
    rule = rule_in_words(run.state.election.contests[contest.name])
    runoff = (
        runoff_chart.runoff(contest.rounds, contest.winners) if contest.ranked == "irv" else None
    )
    return Section(
        contest, settled, headline, explanation, by_round, allocation, by_allocation, rule, runoff
    )


def _in_words(contest: ContestStatus) -> tuple[str, str]:
    limit, reported = percent(contest.risk_limit), f"The reported outcome is: {contest.reported}."
    risk = "could not be measured" if contest.risk is None else f"is {percent(contest.risk)}"
    changed = "differs from" if contest.outcome != contest.reported else "is the same as"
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
            f"This {changed} the reported outcome ({contest.reported}). The count replaces it.",
        ),
        "uncontested": (f"Uncontested: {contest.outcome}.", "It needs no audit."),
    }[contest.state]


def _cell_text(column: str, cell: Cell) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ("not measured" if column == "risk" else "")
    if column.startswith("risk"):
        return risk_text(cell)
    return f"{cell:.1%}" if column.startswith("share") else f"{cell + 0:,.12g}"
