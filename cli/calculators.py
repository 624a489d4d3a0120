"""`risk` and `estimate`: the statistics alone, from a JSON file, with no ledger."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from suite_ledger.election.risk_words import limit_text, risk_text
from suite_ledger.errors import refuse_any
from suite_ledger.formats.calculator import Case, read_cases
from suite_ledger.planning import planner
from suite_ledger.risk import combine
from suite_ledger.risk.stratum_tests.overlaps import contradicts_report

from .options import Common, MissingRate
from .output import print_json, say

Answer = dict[str, Any]

File = Annotated[Path, typer.Argument(metavar="FILE.json", help="One case, or a list of cases.")]
MethodOption = Annotated[
    Literal["fisher", "tippett", "product", "providence"] | None,
    typer.Option(help="How to measure the risk. By default the file's method, or fisher."),
]

_LARGEST_SIZE = 1_000_000_000


def risk(common: Common, file: File, method: MethodOption = None) -> None:
    read = read_cases(file, "risk", method)
    cases = read if isinstance(read, list) else [read]
    answers = [_measured(case) for case in cases]
    if common.as_json:
        print_json(answers if isinstance(read, list) else answers[0])
        return
    for case, answer in zip(cases, answers, strict=True):
        say("\n".join(_risk_in_words(case, answer)) + "\n")
    say(
        "Next: a risk at or under the risk limit confirms the winner over this loser. "
        "If it is higher, draw more ballots; `suite-ledger estimate` says how many."
    )


def estimate(
    common: Common,
    file: File,
    chance: Annotated[float, typer.Option(help="The chance of finishing in this round.")] = 0.9,
    error_rate: Annotated[
        float,
        typer.Option(help="The share of ballots assumed to overstate the margin by one vote."),
    ] = 0.0,
    missing_rate: MissingRate = 0.0,
    method: MethodOption = None,
    size: Annotated[
        list[int] | None,
        typer.Option(help="The chance for these draws: once per stratum, in order.", metavar="N"),
    ] = None,
) -> None:
    read = read_cases(file, "estimate", method)
    cases = read if isinstance(read, list) else [read]
    problems = [problem for case in cases if size for problem in _size_problems(case, size)]
    if not 0 < chance < 1:
        problems.append("--chance must be between 0 and 1, such as 0.9.")
    if not 0 <= error_rate < 1:
        problems.append("--error-rate must be at least 0 and under 1, such as 0.001.")
    if not 0 <= missing_rate < 0.5:
        problems.append("--missing-rate must be from 0 to below 0.5, such as 0.002.")
    refuse_any(problems)
    answers = [_estimated(case, chance, error_rate, missing_rate, size) for case in cases]
    if common.as_json:
        print_json(answers if isinstance(read, list) else answers[0])
        return
    for case, answer in zip(cases, answers, strict=True):
        say("\n".join(_estimate_in_words(case, answer, chance)) + "\n")
    errors = f"{error_rate * 100:g}% of ballots overstate the margin by one vote"
    missing = f", and {missing_rate * 100:g}% go missing" if missing_rate else ""
    say(f"Assumed: {errors if error_rate else 'no errors (see --error-rate)'}{missing}.")
    say("Next: compare with another --method, then start the audit with `suite-ledger init`.")


def _measured(case: Case) -> Answer:
    measured = combine.measure(case.strata, case.method)
    notes = [
        f"The sample of stratum {number} is impossible under its reported counts, so its P-value "
        "is 1. The way out is to count that stratum by hand."
        for number, stratum in enumerate(case.strata, 1)
        if case.method in ("fisher", "tippett") and contradicts_report(stratum)
    ]
    if sum(stratum.margin for stratum in case.strata) <= 0:
        notes.append("The winner is not reported ahead, so no sample can confirm the win.")
    if case.assumed_bets:
        notes.append(
            "The bets follow from the sample sizes, so this risk holds only for a single round "
            "whose sizes were fixed before the seed."
        )
    if case.method == "product" and any(s.polling and s.drawn for s in case.strata):
        notes.append("Polled ballots are taken in the order that gives the largest risk.")
    if case.method == "providence":
        notes.append("This risk holds only if each block's size was fixed before the seed.")
    answer = {"risk": measured.value, "quotas": list(measured.quotas), "notes": notes}
    return {"name": case.name, "method": case.method, **answer}


def _risk_in_words(case: Case, answer: Answer) -> list[str]:
    line = f"{_title(case)}risk {risk_text(answer['risk'])} ({case.method})"
    if case.risk_limit:
        verdict = "meets" if answer["risk"] <= case.risk_limit else "does not meet"
        line += f", which {verdict} the limit of {limit_text(case.risk_limit)}"
    return [line, *(f"  {note}" for note in answer["notes"])]


def _size_problems(case: Case, sizes: list[int]) -> list[str]:
    if len(sizes) != len(case.frames):
        return [f"{_title(case)}give --size once for each of the {len(case.frames)} strata."]
    limits = [frame.allow(_LARGEST_SIZE) for frame in case.frames]
    return [
        f"{_title(case)}--size for stratum {number} must be from 0 to {limit:,}, not {size:,}."
        for number, (size, limit) in enumerate(zip(sizes, limits, strict=True), 1)
        if not 0 <= size <= limit
    ]


def _estimated(
    case: Case, chance: float, error_rate: float, missing_rate: float, sizes: list[int] | None
) -> Answer:
    strata, frames = dict(enumerate(case.strata)), case.frames
    batches = {index: frame.ballots / frame.ballots_per_draw for index, frame in enumerate(frames)}
    goals = [planner.Goal(case.risk_limit, strata, missing_rate=missing_rate, batches=batches)]
    plan: planner.Plan | None
    if sizes:
        reached = planner.finishing_chance(goals, frames, case.method, sizes, error_rate)
        plan = planner.Plan(tuple(sizes), reached)
    else:
        plan = planner.plan_round(goals, frames, case.method, chance, error_rate)
    polling, comparison = planner.pure_costs(goals, chance, error_rate)
    unread = sum(frame.room if frame.polling else frame.ballots for frame in frames)
    ballots = planner.cost(frames, plan.sizes) if plan else math.inf
    return {
        "name": case.name,
        "method": case.method,
        "sizes": list(plan.sizes) if plan else None,
        "chance": _rounded_down(plan.chance, 6) if plan else 0.0,
        "error_rate": error_rate,
        "missing_rate": missing_rate,
        "ballots": round(ballots) if plan else None,
        "distinct_ballots": plan and round(sum(map(planner.distinct_ballots, frames, plan.sizes))),
        "pure_polling": polling,
        "pure_comparison": comparison,
        "hand_count": unread,
        "hand_count_is_cheaper": ballots >= unread,
    }


def _estimate_in_words(case: Case, answer: Answer, chance: float) -> list[str]:
    wanted = f"a {chance * 100:g}% chance"
    if answer["sizes"] is None:
        lines = [f"{_title(case)}no sample has {wanted} of finishing ({case.method})."]
    elif not any(answer["sizes"]) and answer["chance"] == 1:
        lines = [f"{_title(case)}the sample so far meets the risk limit ({case.method})."]
    else:
        lines = [
            f"{_title(case)}{answer['ballots']:,} ballots (about {answer['distinct_ballots']:,} "
            f"different ones) finish with a chance of {_rounded_down(answer['chance'], 3):.1%} "
            f"({case.method}, risk limit {limit_text(case.risk_limit)})."
        ]
        for number, (stratum, size) in enumerate(zip(case.strata, answer["sizes"], strict=True), 1):
            unit = "ballots" if stratum.batch_bound is None else "batches"
            test = "with replacement" if case.method == "providence" else stratum.test
            lines.append(f"  Stratum {number} ({test}): draw {size:,} {unit}")
    for kind in ("polling", "comparison"):
        draws = answer[f"pure_{kind}"]
        needs = "cannot reach" if draws is None else f"needs {draws:,} ballots for"
        how = " under the SPRT" if (case.method, kind) == ("providence", "polling") else ""
        lines.append(f"  As one {kind} stratum{how}, the election {needs} {wanted}.")
    if answer["hand_count_is_cheaper"]:
        verdict = "is the way to finish" if answer["sizes"] is None else "is cheaper"
        lines.append(f"  A full hand count of {answer['hand_count']:,} ballots {verdict}.")
    return lines


def _rounded_down(chance: float, places: int) -> float:
    return float(math.floor(chance * 10**places + 1e-6) / 10**places)


def _title(case: Case) -> str:
    return f"{' '.join(case.name.split()) or 'This contest'}: "
