"""The commands of the official who holds the ledger."""

import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from suite_ledger.errors import AuditError
from suite_ledger.planning.workloads import CHANCE
from suite_ledger.services.previews import Preview
from suite_ledger.tables.problems import counted, quoted
from suite_ledger.views.next_step import hand_count_command

from .options import (
    Budget,
    Chance,
    Common,
    Contests,
    ErrorRate,
    Jurisdiction,
    MissingRate,
    Reason,
    check_assumptions,
    vkey_text,
)
from .output import print_json
from .plans import show_plan
from .questions import asks, confirm, tell
from .show import (
    checkpoint_to_publish,
    done,
    line,
    plain,
    show_count_reviews,
    show_next,
    show_status,
)

County = Annotated[str, typer.Argument(metavar="JURISDICTION")]


def init(
    common: Common,
    settings: Annotated[Path, typer.Argument(metavar="AUDIT.TOML")] = Path("audit.toml"),
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace the inputs even if the audit's name differs.")
    ] = False,
    chance: Chance = None,
    error_rate: ErrorRate = None,
    missing_rate: MissingRate = 0.0,
) -> None:
    """Before the seed, run it again to replace them. The assumptions size the blocks of
    the product method or Providence.
    """
    check_assumptions(chance, error_rate, missing_rate)
    audit, existed = common.audit(), common.ledger_path.exists()
    with _progress_bar() as progress:
        audit.init(
            settings,
            replace=replace,
            chance=chance,
            error_rate=error_rate,
            missing_rate=missing_rate,
            progress=progress,
        )
    status = audit.status()
    if common.as_json:
        print_json({**plain(status), "checkpoint": audit.checkpoint(), "vkey": audit.vkey()})
        return
    show_status(status)
    line(f"{'Replaced the inputs in' if existed else 'Created'} {common.ledger_path}.")
    line(f"Its key is {audit.key_path}. Back the key up: nothing can be added without it.")
    checkpoint_to_publish(audit)
    show_next(common, status.next_step)


@contextmanager
def _progress_bar() -> Iterator[Callable[[float], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    label = "Reading and committing the inputs"
    with typer.progressbar(length=100, label=label, file=sys.stderr) as bar:
        yield lambda share: bar.update(round(100 * share) - bar.pos)


def seed(
    common: Common,
    rolled: Annotated[list[str], typer.Argument(metavar="DIGITS", help="Whole, or in groups.")],
) -> None:
    audit = common.audit()
    digits = "".join(map(str.strip, rolled))
    groups = " ".join(digits[start : start + 5] for start in range(0, len(digits), 5))
    if asks(common):
        Preview(audit).seed(digits)
        usual = "" if len(digits) == 20 else ", NOT the usual 20"
        tell(f"The seed would be  {groups}  ({len(digits)} digits{usual}). It cannot be changed.")
        confirm(common, "Is that what the dice show?")
    audit.seed(digits)
    lines = [f"The seed is {digits} ({len(digits)} digits: {groups}). The inputs are locked."]
    if len(digits) < 20:
        lines.append("Warning: it has fewer than 20 digits. A real audit rolls at least 20 dice.")
    done(common, audit, *lines, seed=digits)


def plan(
    common: Common,
    chance: Chance = None,
    error_rate: ErrorRate = None,
    missing_rate: MissingRate = 0.0,
    adopt: Annotated[
        bool,
        typer.Option("--adopt", help="Product or Providence, before the seed: log these blocks."),
    ] = False,
    contests: Contests = None,
    budget: Budget = None,
) -> None:
    check_assumptions(chance, error_rate, missing_rate)
    audit = common.audit()
    if adopt and (contests or budget is not None):
        raise AuditError(
            "--adopt logs blocks for every contest. Give `draw` --contest or --budget."
        )
    if adopt:
        audit.adopt_plan(chance, error_rate, missing_rate=missing_rate)
    found = audit.plan(
        chance, error_rate, missing_rate=missing_rate, contests=contests or (), budget=budget
    )
    if common.as_json:
        print_json({**plain(found), **({"checkpoint": audit.checkpoint()} if adopt else {})})
        return
    counts = ("hand_count_ordered", "hand_count_recorded", "batch_counted")
    show_plan(
        found, chance or CHANCE, locked=not found.alternatives or bool(audit.log(types=counts))
    )
    asked = {"--chance": chance, "--error-rate": error_rate, "--missing-rate": missing_rate or None}
    options = "".join(f" {name} {value:g}" for name, value in asked.items() if value is not None)
    if adopt:
        checkpoint_to_publish(audit)
    elif (
        options and found.alternative and found.sizes and found.method in ("product", "providence")
    ):
        line("These blocks are not logged, and after the seed they cannot be.")
        keep = audit.next_step()
        show_next(common, f"log them with `suite-ledger plan{options} --adopt`. Or else {keep}")
        return
    elif chance and found.steps == 0 and not (found.alternative or found.read_again):
        line("The first block was fixed before the seed, so no --chance makes this round smaller.")
    options += "".join(f" --contest {shlex.quote(name)}" for name in contests or ())
    options += "" if budget is None else f" --budget {budget}"
    if found.sizes is None and not found.hand_count_is_cheaper:
        show_next(common, "plan again with a larger --budget.")
    elif found.sizes is None:
        names = found.better_counted[: None if found.contests else 1] or ["CONTEST"]
        show_next(common, f"count by hand with {hand_count_command(names)}.")
    elif (any(found.sizes.values()) or found.read_again) and not found.alternative:
        show_next(common, f"draw this round with `suite-ledger draw{options}`.")
    else:
        show_next(common, audit.next_step())


def draw(
    common: Common,
    size: Annotated[
        list[str] | None,
        typer.Option(help="Further draws from a stratum; repeat for each.", metavar="STRATUM=N"),
    ] = None,
    steps: Annotated[
        int | None, typer.Option(help="Product or Providence: escalation steps.")
    ] = None,
    chance: Chance = None,
    error_rate: ErrorRate = None,
    missing_rate: MissingRate = 0.0,
    contests: Contests = None,
    budget: Budget = None,
) -> None:
    """Where sampling is by style, --size and --steps are for each open contest."""
    sizes = _sizes(size) if size else None
    check_assumptions(chance, error_rate, missing_rate)
    audit = common.audit()
    drawn = audit.draw(
        sizes,
        steps=steps,
        chance=chance,
        error_rate=error_rate,
        missing_rate=missing_rate,
        contests=contests or (),
        budget=budget,
    )
    preview = Preview(audit)
    lines = [f"  {name}: {draws:,}" for name, draws in drawn.items()]
    if by_style := preview.round_by_style():
        cards, left_out = by_style
        lines.append(f"The boards pull {counted(cards, 'card')}, and read only what each is for.")
        if left_out:
            lines.append(
                f"Nothing was drawn for {quoted(left_out)}. See `suite-ledger plan` later."
            )
    elif again := preview.read_again():
        lines.append(
            f"For what has reopened, the boards also pull {counted(again, 'earlier ballot')} again."
        )
    number = preview.round
    done(common, audit, f"Round {number} is open. Draws:", *lines, round=number, sizes=drawn)


def _sizes(given: list[str]) -> dict[str, int]:
    sizes = {}
    for each in given:
        name, _, number = each.rpartition("=")
        digits = number.strip().replace(",", "").removeprefix("-")
        if not (name and digits.isascii() and digits.isdigit() and len(digits) < 20):
            raise typer.BadParameter(f"{each!r} is not STRATUM=N.", param_hint="--size")
        if name in sizes:
            raise typer.BadParameter(f"{name!r} is given twice.", param_hint="--size")
        sizes[name] = int(number.replace(",", ""))
    return sizes


def decide(common: Common) -> None:
    """At a terminal, a hand count is first shown beside the reported one."""
    audit = common.audit()
    reviews, flags = Preview(audit).counts()
    if (reviews or flags) and (asks(common) or not common.as_json):
        show_count_reviews(reviews, flags)
        confirm(common, "Are these counts right, and complete?")
    status = audit.decide()
    if common.as_json:
        print_json(plain(status))
    else:
        show_status(status)
        show_next(common, status.next_step)


def hand_count(
    common: Common,
    contests: Annotated[list[str], typer.Argument(metavar="CONTEST", help="One, or several.")],
    stratum: Annotated[
        list[str] | None, typer.Option(help="Count this stratum only; repeatable.", metavar="NAME")
    ] = None,
    reason: Reason = "",
) -> None:
    audit = common.audit()
    where = f" in {', '.join(stratum)}" if stratum else ""
    ballots, named = Preview(audit).hand_counts(contests, stratum or ()), ", ".join(contests)
    if asks(common):
        tell(f"This orders {ballots:,} ballots counted by hand{where}, and cannot be undone.")
        confirm(common, f"Count {named} by hand?")
    for contest in contests:
        audit.order_hand_count(contest, stratum or (), reason=reason)
    lines = [f"{named} {'are' if contests[1:] else 'is'} to be counted by hand{where}."]
    if audit.status().seed is None and audit.log()[-1].type == "blocks_planned":
        lines.append(
            "Smaller blocks are logged for the rest, with the default assumptions. "
            "Publish the new checkpoint before the dice are rolled."
        )
    done(common, audit, *lines)


def boards(
    common: Common,
    jurisdiction: County,
    number: Annotated[int, typer.Argument(metavar="N")],
) -> None:
    audit = common.audit()
    lines = [f"{jurisdiction} has {number} boards. Give `sheet` and `enter` --board."]
    if void := Preview(audit).voids_papers(jurisdiction, number):
        lines.append(
            "Its work in hand is shared out and numbered anew, so any papers already printed are "
            "void. Print them again. What has been recorded stands."
        )
        if asks(common) and Preview(audit).has_begun(jurisdiction):
            tell(lines[1])
            confirm(common, "Change the boards in mid-round?")
    audit.set_boards(jurisdiction, number)
    done(common, audit, *lines, papers_void=void)


def extra_batches(
    common: Common,
    jurisdiction: Jurisdiction = None,
    batch: Annotated[
        list[str] | None, typer.Option(help="This batch of it; repeatable.", metavar="NAME")
    ] = None,
    at_least: Annotated[
        int, typer.Option(help="Batches for each jurisdiction, drawn ones included.", metavar="N")
    ] = 1,
) -> None:
    """Unless they are named, the seed picks them. They are logged, and are no part of the risk."""
    audit = common.audit()
    chosen = audit.choose_extra_batches(jurisdiction, batch or (), at_least=at_least)
    told = "They are on the next sheet." if chosen else "No further batch is needed."
    done(common, audit, *(f"  {place}" for place in chosen), told, batches=chosen)


def register_key(
    common: Common,
    jurisdiction: County,
    vkey: Annotated[str, typer.Argument(metavar="VKEY", help="The key, or a file with it.")],
    reason: Reason = "",
) -> None:
    audit = common.audit()
    key = vkey_text(vkey)
    fingerprint, other = Preview(audit).key(jurisdiction, key, reason)
    lines = [f"Its fingerprint is {fingerprint}. Have {jurisdiction} read you theirs by telephone."]
    if other:
        lines.append(f"Warning: this key is named for {other}, not for {jurisdiction}.")
        if asks(common):
            tell(*lines)
            confirm(common, f"Register it for {jurisdiction} all the same?")
    audit.register_key(jurisdiction, key, reason=reason)
    told = f"Only sheets that this key signs now count for {jurisdiction}."
    done(common, audit, told, *lines, fingerprint=fingerprint, named_for=other or None)
