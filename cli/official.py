"""The commands of the official who holds the ledger."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from .options import (
    Board,
    Chance,
    Common,
    ErrorRate,
    Jurisdiction,
    Output,
    Reason,
    vkey_text,
)
from .output import print_json
from .show import checkpoint_to_publish, done, line, plain, show_next, show_plan, show_status

County = Annotated[str, typer.Argument(metavar="JURISDICTION")]


def init(
    common: Common,
    settings: Annotated[Path, typer.Argument(metavar="AUDIT.TOML")] = Path("audit.toml"),
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace the inputs even if the audit's name differs.")
    ] = False,
    chance: Chance = None,
    error_rate: ErrorRate = None,
) -> None:
    """Before the seed, run it again to replace them. --chance and --error-rate size the product
    method's blocks.
    """
    audit, existed = common.audit(), common.ledger_path.exists()
    with _progress_bar() as progress:
        audit.init(
            settings, replace=replace, chance=chance, error_rate=error_rate, progress=progress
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
    digits: Annotated[str, typer.Argument(metavar="DIGITS")],
) -> None:
    audit = common.audit()
    audit.seed(digits)
    lines = [f"The seed is {digits.strip()} ({len(digits.strip())} digits). The inputs are locked."]
    if len(digits.strip()) < 20:
        lines.append("Warning: it has fewer than 20 digits. A real audit rolls at least 20 dice.")
    done(common, audit, *lines, seed=digits.strip())


def plan(
    common: Common,
    chance: Chance = None,
    error_rate: ErrorRate = None,
    adopt: Annotated[
        bool, typer.Option("--adopt", help="Product method, before the seed: log these blocks.")
    ] = False,
) -> None:
    audit = common.audit()
    if adopt:
        audit.adopt_plan(chance, error_rate)
    found = audit.plan(chance, error_rate)
    if common.as_json:
        print_json({**plain(found), **({"checkpoint": audit.checkpoint()} if adopt else {})})
        return
    show_plan(found)
    asked = {"--chance": chance, "--error-rate": error_rate}
    options = "".join(f" {name} {value:g}" for name, value in asked.items() if value is not None)
    if adopt:
        checkpoint_to_publish(audit)
    elif options and found.alternative and found.method == "product":
        line(f"These blocks are not logged. Log them with `suite-ledger plan{options} --adopt`.")
    if found.sizes is None:
        show_next(common, "count by hand with `suite-ledger hand-count CONTEST`.")
    elif any(found.sizes.values()) and not found.alternative:
        show_next(common, f"draw this round with `suite-ledger draw{options}`.")
    else:
        show_next(common, audit.next_step())


def draw(
    common: Common,
    size: Annotated[
        list[str] | None,
        typer.Option(help="Further draws from a stratum; repeat for each.", metavar="STRATUM=N"),
    ] = None,
    steps: Annotated[int | None, typer.Option(help="Product method: escalation steps.")] = None,
    chance: Chance = None,
    error_rate: ErrorRate = None,
) -> None:
    sizes = _sizes(size) if size else None
    audit = common.audit()
    drawn = audit.draw(sizes, steps=steps, chance=chance, error_rate=error_rate)
    number = audit.status().round
    lines = (f"  {name}: {draws:,}" for name, draws in drawn.items())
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


def sheet(
    common: Common,
    output: Output,
    jurisdiction: Jurisdiction = None,
    board: Board = None,
    everything: Annotated[
        bool, typer.Option("--all", help="List what has been read too, to correct it.")
    ] = False,
) -> None:
    """A .csv or .xlsx file is for filling in; a .html file has the retrieval list, placeholder
    slips and tally sheets to print.
    """
    audit = common.audit()
    written = audit.write_sheet(output, jurisdiction, board, done=everything)
    if common.as_json:
        print_json({"files": list(map(str, written))})
        return
    for path in written:
        kept = "-earlier-" in path.stem.removeprefix(output.stem)
        line(f"Kept what was there, and not yet recorded, as {path}." if kept else f"Wrote {path}.")
    if output.suffix.lower().startswith(".htm"):
        show_next(
            common, "print it from a browser, then log each ballot with `suite-ledger enter`."
        )
    elif any(path.suffix == ".packet" for path in written):
        line("Next: send these to the county, which fills the sheet and runs `suite-ledger sign`.")
    else:
        line("A ballot's cell takes its choices joined by |, or one of: blank, overvote, absent,")
        line("not found, no consensus. A batch takes a count on every row, even if it is 0.")
        show_next(common, f"fill it in, then run `suite-ledger record {output} --by NAME`.")


def record(
    common: Common,
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    reason: Annotated[
        str,
        typer.Option(
            help="Log readings that differ as corrections, for this reason.", metavar="TEXT"
        ),
    ] = "",
) -> None:
    audit = common.audit()
    added = audit.record_sheet(file, common.by or (), reason=reason)
    parts = {
        "new": added.new,
        "corrected": added.corrected,
        "already in the log": added.unchanged,
        "not filled in": added.empty,
    }
    counts = ", ".join(f"{n:,} {what}" for what, n in parts.items() if n or what == "new")
    done(common, audit, f"Recorded {file}: {counts}.", **plain(added))


def decide(common: Common) -> None:
    status = common.audit().decide()
    if common.as_json:
        print_json(plain(status))
    else:
        show_status(status)
        show_next(common, status.next_step)


def hand_count(
    common: Common,
    contest: Annotated[str, typer.Argument(metavar="CONTEST")],
    stratum: Annotated[
        list[str] | None, typer.Option(help="Count this stratum only; repeatable.", metavar="NAME")
    ] = None,
    reason: Reason = "",
) -> None:
    audit = common.audit()
    audit.order_hand_count(contest, stratum or (), reason=reason)
    where = f" in {', '.join(stratum)}" if stratum else ""
    done(common, audit, f"{contest} is to be counted by hand{where}.")


def boards(
    common: Common,
    jurisdiction: County,
    number: Annotated[int, typer.Argument(metavar="N")],
) -> None:
    audit = common.audit()
    audit.set_boards(jurisdiction, number)
    done(common, audit, f"{jurisdiction} has {number} boards. Give `sheet` and `enter` --board.")


def register_key(
    common: Common,
    jurisdiction: County,
    vkey: Annotated[str, typer.Argument(metavar="VKEY", help="The key, or a file with it.")],
    reason: Reason = "",
) -> None:
    audit = common.audit()
    audit.register_key(jurisdiction, vkey_text(vkey), reason=reason)
    done(common, audit, f"Only sheets that this key signs now count for {jurisdiction}.")
