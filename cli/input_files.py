"""Commands that look at input files, before there is a ledger."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from suite_ledger.errors import AuditError
from suite_ledger.intake.draft import draft_settings
from suite_ledger.intake.summary import ContestSummary, Summary, summarise
from suite_ledger.tables.problems import Problems

from .options import Common
from .output import harmless, print_json, say

_KINDS = {
    "manifest": "a ballot manifest",
    "settings": "an audit's settings, whose files agree with one another",
    "results": "reported results",
    "cvr-dominion-csv": "cast vote records (Dominion CSV)",
    "cvr-dominion-json": "cast vote records (Dominion JSON)",
    "cvr-clearballot": "cast vote records (Clear Ballot)",
    "cvr-ess": "cast vote records (ES&S)",
    "cvr-hart": "cast vote records (Hart Verity)",
    "cvr-nist": "cast vote records (NIST SP 1500-103)",
}


def inspect(
    common: Common,
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE",
            readable=False,
            help="Manifests, results, cast vote records (a file, zip or folder) or audit.toml.",
        ),
    ],
) -> None:
    problems, found = Problems(), []
    for path in files:
        with problems.gathering():
            found.append(summarise(path))
            if not common.as_json:
                say("\n".join(map(harmless, _describe(found[-1]))) + "\n")
    problems.refuse()
    if common.as_json:
        print_json([s.as_json() for s in found] if len(found) > 1 else found[0].as_json())
    elif found[-1].kind == "settings":
        say(
            f'Next: check these figures, then run `suite-ledger init "{harmless(found[-1].file)}"`.'
        )
    else:
        say(
            "Next: check these figures against your own. Then name the files in audit.toml, "
            "or run `suite-ledger draft FOLDER` to have it drafted."
        )


def draft(
    common: Common,
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="FOLDER", help="The folder of manifests, cast vote records and results."
        ),
    ] = Path(),
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            help="Where to write it. [default: audit.toml in FOLDER]",
            metavar="FILE",
        ),
    ] = None,
) -> None:
    target = output or folder / "audit.toml"
    drafted = draft_settings(folder, target.parent)
    try:
        with target.open("x", encoding="utf-8", errors="replace") as file:
            file.write(drafted.text)
    except FileExistsError:
        raise AuditError(f"{target} exists and was left as it is. Name another with -o.") from None
    except OSError as error:
        raise AuditError(
            f"{target} cannot be written ({error.strerror}). Name another place with -o."
        ) from None
    if common.as_json:
        print_json({"file": str(target), "not_used": drafted.left_out})
        return
    for reason in drafted.left_out:
        say(f"Not used: {harmless(reason)}")
    say(f"Wrote {target}.")
    say(
        "Next: open it, check the names, the contests and the risk limit, and then run "
        f'`suite-ledger init "{target}"`.'
    )


def _describe(summary: Summary) -> Iterator[str]:
    yield f"{summary.file}: {_KINDS[summary.kind]}"
    figures = {
        "Ballots": summary.ballots,
        "  with cast vote records": summary.cvr_ballots,
        "  without": summary.no_cvr_ballots,
        "  with no batch to tie them to paper": summary.ballots_with_no_batch,
        "Sessions, some of several ballots": summary.sessions,
        "Rows of sums, not counted here": summary.aggregate_rows,
        "Batches": len(summary.batches) or None,
        "Counties": len(summary.counties) or None,
    }
    yield from (f"  {label}: {value:,}" for label, value in figures.items() if value is not None)
    for contest in summary.contests or ():
        yield from _describe_contest(contest)
    yield from (f"  {name}: ranked, so it cannot be audited" for name in summary.ranked_contests)
    yield from (f"  Warning: {warning}" for warning in summary.warnings)


def _describe_contest(contest: ContestSummary) -> Iterator[str]:
    facts = {
        "vote for": contest.votes_allowed,
        "ballots": contest.ballots,
        "overvotes": contest.overvotes or None,
    }
    known = ", ".join(f"{label} {value:,}" for label, value in facts.items() if value is not None)
    yield "  " + " ".join(contest.name.split()) + (f" ({known})" if known else "")
    yield from (
        f"    {votes:>11,}  {' '.join(choice.split())}" for choice, votes in contest.votes.items()
    )
    if contest.fault:
        yield f"    It cannot be audited, since {contest.fault}."
