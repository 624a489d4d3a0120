"""A plan in words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from suite_ledger.tables.problems import counted, quoted

from .output import print_table
from .show import line

if TYPE_CHECKING:
    from suite_ledger.planning.next_round import Plan, Workload


def show_plan(plan: "Plan") -> None:
    if plan.sizes is None:
        line(f"No sample is likely to finish this audit. {plan.too_large}".strip())
    elif any(plan.sizes.values()):
        missing = f"{plan.missing_rate * 100:g}%" if plan.missing_rate else "none"
        steps = f" ({counted(plan.steps, 'escalation step')})" if plan.steps else ""
        line(
            f"{sum(plan.sizes.values()):,} draws{steps} have a {plan.chance:.1%} chance of "
            f"finishing, if {plan.error_rate * 100:g}% of ballots were misread and {missing} "
            "go missing."
        )
        line()
        print_table(("Stratum", "Draws"), ((s, f"{n:,}") for s, n in plan.sizes.items()))
        line()
        pulls = ((name, f"{n:,.0f}") for name, n in plan.jurisdictions.items())
        print_table(("Jurisdiction", "Ballots to pull, about"), pulls)
    elif plan.read_again:
        line(f"No new draws are needed for a {plan.chance:.1%} chance of finishing.")
    else:
        line("No more ballots need to be drawn.")
        return
    line()
    header = ("For comparison", "Draws", "Ballots", "Chance", "Peer reviewed")
    print_table(header, _costs(plan))
    line()
    for remark in _remarks(plan):
        line(remark)


def _costs(plan: "Plan") -> Iterator[tuple[str, ...]]:
    for each in (plan, *plan.alternatives):
        name = f"method {each.method}{' (this audit)' if each is plan else ''}"
        yield name, *_work(each), "yes" if each.peer_reviewed else "no"
    pure = {"polling stratum (SPRT)": plan.pure_polling, "comparison stratum": plan.pure_comparison}
    for name, cost in pure.items():
        yield f"all one {name}", "cannot finish" if cost is None else f"{cost:,}", "", "", ""
    yield "full hand count", "", f"{plan.hand_count:,}", "", ""


def _work(each: "Workload") -> tuple[str, str, str]:
    if each.sizes is None:
        return "too many" if each.too_large else "cannot finish", "", ""
    return f"{sum(each.sizes.values()):,}", f"{each.ballots:,.0f}", f"{each.chance:.1%}"


def _remarks(plan: "Plan") -> Iterator[str]:
    if plan.read_again:
        yield f"The round reads {counted(plan.read_again, 'earlier draw')} for what has reopened."
    known = {
        "with no paper": counted(plan.records_without_paper, "record"),
        "with no record": counted(plan.ballots_without_records, "ballot"),
    }
    if said := " and ".join(f"{n} {what}" for what, n in known.items() if not n.startswith("0")):
        yield f"The plan allows for the {said}."
    able = [each for each in plan.alternatives if each.sizes]
    best = min(able, key=lambda each: (each.ballots, not each.peer_reviewed), default=None)
    if best and (plan.sizes is None or best.ballots < plan.ballots):
        unreviewed = "" if best.peer_reviewed else " That method has not been peer reviewed."
        yield (
            f'To pull the fewest ballots, set method = "{best.method}" in audit.toml and run '
            f"`suite-ledger init` again, before the seed.{unreviewed}"
        )
    if plan.without_them and plan.without_them.sizes:
        draws, ballots, chance = _work(plan.without_them)
        yield (
            f"Counting {quoted(plan.better_counted)} by hand would be no more work than sampling: "
            f"see `suite-ledger hand-count`. The other contests then take {draws} draws (about "
            f"{ballots} ballots), for a {chance} chance."
        )
    elif plan.hand_count_is_cheaper and plan.sizes:
        yield "A full hand count would be no more work: see `suite-ledger hand-count`."
