"""A plan in words."""

from collections.abc import Iterator, Sequence

from suite_ledger.planning.workloads import ContestWork, Plan, Workload
from suite_ledger.tables.problems import counted, quoted
from suite_ledger.views.next_step import hand_count_command

from .output import print_table
from .show import line

_MOST_CONTESTS = 25


def show_plan(plan: Plan, wanted: float, locked: bool) -> None:
    """`wanted` is the chance asked for. A count can have `locked` the method before the seed."""
    if plan.sizes is None and not plan.hand_count_is_cheaper:
        line("No contest fits that budget.")
    elif plan.sizes is None:
        line(f"No sample is likely to finish this audit. {plan.too_large}".strip())
    elif any(plan.sizes.values()):
        missing = f"{plan.missing_rate * 100:g}%" if plan.missing_rate else "none"
        sampled, every = sum(each.plan == "sample" for each in plan.contests), len(plan.contests)
        some = f" {sampled:,} of the {every:,} open contests" if sampled < every else ""
        steps = f" ({counted(plan.steps, 'escalation step')})" if plan.steps else ""
        line(
            f"{sum(plan.sizes.values()):,} draws{steps} have a {plan.chance:.1%} chance of "
            f"finishing{some}, if {plan.error_rate * 100:g}% of ballots were misread and {missing} "
            "go missing."
        )
        line()
        print_table(("Stratum", "Draws"), ((s, f"{n:,}") for s, n in plan.sizes.items()))
        line()
        pulls = ((name, f"{n:,.0f}") for name, n in plan.jurisdictions.items())
        print_table(("Jurisdiction", "Ballots to pull, about"), pulls)
    elif plan.read_again:
        line(
            f"Pulling {counted(round(plan.ballots), 'ballot')} again, with no new draws, has a "
            f"{plan.chance:.1%} chance of finishing."
        )
    else:
        line("No more ballots need to be drawn.")
        return
    _show_contests(plan.contests)
    line()
    header = ("For comparison", "Draws", "Ballots", "Chance", "Peer reviewed")
    print_table(header, _costs(plan, wanted))
    line()
    for remark in _remarks(plan, locked):
        line(remark)


def _show_contests(contests: Sequence[ContestWork]) -> None:
    sampled = [each for each in contests if each.plan == "sample"]
    cards = sum(each.adds for each in sampled) or 1
    rows = [
        (
            f"{c.draws:,}",
            f"{c.cards:,.0f}",
            f"{c.adds:,.0f}",
            f"{c.adds / cards:.0%}",
            f"{c.chance:.1%}",
            c.name,
        )
        for c in sampled
    ]
    header = ("Draws", "Cards alone", "Adds", "Of the work", "Chance", "Contest")
    if rest := sampled[_MOST_CONTESTS + 1 :] and sampled[_MOST_CONTESTS:]:
        adds = sum(each.adds for each in rest)
        more = f"{len(rest):,} more, which `plan --json` lists"
        rows[_MOST_CONTESTS:] = [("", "", f"{adds:,.0f}", f"{adds / cards:.0%}", "", more)]
    if rows:
        line()
        print_table(header, rows)
        line("Each adds its cards to those of the contests above it, since a card is pulled once.")
    if over := [each for each in contests if each.plan == "over budget"]:
        line()
        line(f"{len(sampled):,} of {len(sampled) + len(over):,} contests fit. These do not:")
        costs = ((f"{c.draws:,}", f"{c.adds:,.0f}", c.name) for c in over[:_MOST_CONTESTS])
        print_table(("Draws", "Would add", "Contest"), costs)
        if over[_MOST_CONTESTS:]:
            line(f"And {len(over) - _MOST_CONTESTS:,} that cost more, which `plan --json` lists.")
    if beyond := [each for each in contests if each.plan == "no sample"]:
        line()
        line("No sample is likely to finish these, so the round leaves them out:")
        print_table(("Cards to read", "Contest"), ((f"{c.hand_count:,}", c.name) for c in beyond))
        line(f"To read all their cards, run {hand_count_command(c.name for c in beyond)}.")


def _costs(plan: Plan, wanted: float) -> Iterator[tuple[str, ...]]:
    for each in (plan, *plan.alternatives):
        name = f"method {each.method}{' (this audit)' if each is plan else ''}"
        yield name, *_work(each), "yes" if each.peer_reviewed else "no"
    pure = {"polling stratum (SPRT)": plan.pure_polling, "comparison stratum": plan.pure_comparison}
    if plan.contests:
        pure = {"uniform sample": plan.pure_comparison} if plan.pure_comparison else {}
    for name, cost in pure.items():
        work = ("cannot finish", "", "") if cost is None else (f"{cost:,}", "", f"{wanted:.1%}")
        yield f"all one {name}", *work, ""
    yield "full hand count", "", f"{plan.hand_count:,}", "", ""


def _work(each: Workload) -> tuple[str, str, str]:
    if each.sizes is None:
        return "too many" if each.too_large else "cannot finish", "", ""
    return f"{sum(each.sizes.values()):,}", f"{each.ballots:,.0f}", f"{each.chance:.1%}"


def _remarks(plan: Plan, locked: bool) -> Iterator[str]:
    if plan.read_again:
        yield f"The round reads {counted(plan.read_again, 'earlier draw')} for what has reopened."
    known = {
        "with no paper": counted(plan.records_without_paper, "record"),
        "with no record": counted(plan.ballots_without_records, "ballot"),
    }
    if said := " and ".join(f"{n} {what}" for what, n in known.items() if not n.startswith("0")):
        yield f"The plan allows for the {said}."
    able = [each for each in plan.alternatives if each.sizes and not locked]
    best = min(able, key=lambda each: (each.ballots, not each.peer_reviewed), default=None)
    if best and (plan.sizes is None or best.ballots < plan.ballots):
        unreviewed = "" if best.peer_reviewed else " That method has not been peer reviewed."
        yield (
            f'To pull the fewest ballots, set method = "{best.method}" in audit.toml and run '
            f"`suite-ledger init` again, before the seed.{unreviewed}"
        )
    if plan.contests:
        sampled = {each.name for each in plan.contests if each.plan == "sample"}
        if dear := [name for name in plan.better_counted if name in sampled]:
            yield (
                f"The sample pulls nearly every card of {quoted(dear)}. Reading them all, with "
                "`suite-ledger hand-count`, needs no second round."
            )
    elif plan.without_them and plan.without_them.sizes:
        draws, ballots, chance = _work(plan.without_them)
        yield (
            f"Counting {quoted(plan.better_counted)} by hand would be no more work than sampling: "
            f"see `suite-ledger hand-count`. The other contests then take {draws} draws (about "
            f"{ballots} ballots), for a {chance} chance."
        )
    elif plan.hand_count_is_cheaper and plan.sizes:
        yield "A full hand count would be no more work: see `suite-ledger hand-count`."
