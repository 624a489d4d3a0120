"""Commands that look at input files, before there is a ledger."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Literal

import typer

from suite_ledger.election.preferences import Round
from suite_ledger.election.rankings import Cleaning
from suite_ledger.errors import AuditError
from suite_ledger.formats.toml_lines import as_toml
from suite_ledger.intake.draft import draft_settings
from suite_ledger.intake.rounds_summary import ASSUMED
from suite_ledger.intake.style_signs import RARE
from suite_ledger.intake.summary import ContestSummary, Summary, summarise
from suite_ledger.tables.problems import Problems, counted

from .options import Common
from .output import harmless, print_json, say

_MOST_NOTES = 15
_ROUNDS_ACROSS = 5
_RANKED = "For the rounds of ranked records: "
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
    overvote: Annotated[
        Literal["exhaust", "skip"], typer.Option(help=f"{_RANKED}what an overvoted rank does.")
    ] = ASSUMED.overvote,
    skips: Annotated[
        str,
        typer.Option(
            help=f'{_RANKED}the empty ranks in a row that are passed over, or "any".', metavar="N"
        ),
    ] = str(ASSUMED.skips),
    repeat: Annotated[
        Literal["ignore", "exhaust"],
        typer.Option(help=f"{_RANKED}what a candidate who is ranked again does."),
    ] = ASSUMED.repeat,
) -> None:
    if not re.fullmatch("any|[0-9]{1,3}", skips):
        raise AuditError('--skips must be a whole number, such as 1, or "any".')
    rules = Cleaning(overvote, "any" if skips == "any" else int(skips), repeat)
    problems, found = Problems(), []
    for path in files:
        with problems.gathering():
            found.append(summarise(path, rules=rules))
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
    contest: Annotated[
        list[str] | None,
        typer.Option(help="Draft only this contest. Repeat it for several.", metavar="NAME"),
    ] = None,
    risk_limit: Annotated[
        float, typer.Option(help="Between 0 and 1: 0.05 for 5%.", metavar="LIMIT")
    ] = 0.05,
) -> None:
    target = output or folder / "audit.toml"
    drafted = draft_settings(folder, target.parent, contest or (), risk_limit)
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
        print_json(
            {
                "file": str(target),
                "contests": drafted.contests,
                "not_used": drafted.left_out,
                "set_aside": drafted.set_aside,
                "to_check": drafted.to_check,
            }
        )
        return
    notes = {
        "Not used": drafted.left_out,
        "Set aside": drafted.set_aside,
        "Check": drafted.to_check,
    }
    for label, reasons in notes.items():
        for reason in reasons[:_MOST_NOTES]:
            say(f"{label}: {harmless(reason)}")
        if more := len(reasons[_MOST_NOTES:]):
            say(f'And {more:,} more, which the file marks "{label}".')
    say(f"Wrote {target}, with {counted(len(drafted.contests), 'contest')}.")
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
        "Styles": summary.styles or None,
        f"  with fewer than {RARE} cards": summary.rare_styles,
        "Batches": len(summary.batches) or None,
        "Counties": len(summary.counties) or None,
    }
    yield from (f"  {label}: {value:,}" for label, value in figures.items() if value is not None)
    for contest in (*(summary.contests or ()), *summary.rankings):
        yield from _describe_contest(contest)
    if rules := next((contest.rules for contest in summary.rankings if contest.rules), None):
        yield f"  Ranked contests are counted here with {_as_keys(rules)}."
        yield "  Laws differ: --overvote, --skips and --repeat give others, and audit.toml must."
    yield from (f"  Warning: {warning}" for warning in summary.warnings)


def _describe_contest(contest: ContestSummary) -> Iterator[str]:
    facts = {
        "vote for": contest.votes_allowed,
        "ranks": contest.ranks,
        "seats": contest.seats,
        "ballots": contest.ballots,
        "overvotes": contest.overvotes or None,
    }
    known = ", ".join(f"{label} {value:,}" for label, value in facts.items() if value is not None)
    yield "  " + " ".join(contest.name.split()) + (f" ({known})" if known else "")
    if contest.rounds:
        is_borda = (contest.rules or {}).get("ranked") == "borda"
        yield from _describe_rounds(contest.rounds, "Points" if is_borda else "Round {}")
    else:
        yield from (f"    {n:>11,}  {' '.join(name.split())}" for name, n in contest.votes.items())
    if contest.ranks and (contest.seats or 1) > 1:
        yield "    These are first choices. Ranking for several seats (STV) cannot be audited."
    if contest.settings:
        keys = _as_keys(contest.settings)
        yield f"    Another contest has its title. In audit.toml, pick it with: {keys}"
    if contest.fault:
        yield f"    It cannot be audited, since {contest.fault}."


def _as_keys(keys: Mapping[str, object]) -> str:
    return ", ".join(f"{key} = {as_toml(value)}" for key, value in keys.items())


def _describe_rounds(rounds: Sequence[Round], heading: str) -> Iterator[str]:
    """A few rounds across, with those who last longest at the top."""
    order = sorted(rounds[0], key=lambda name: [-r.get(name, -1) for r in reversed(rounds)])
    for start in range(0, len(rounds), _ROUNDS_ACROSS):
        some = rounds[start : start + _ROUNDS_ACROSS]
        yield "    " + "".join(f"{heading.format(start + n + 1):>11}" for n in range(len(some)))
        for name in (name for name in order if name in some[0]):
            cells = (f"{votes[name]:>11,}" if name in votes else " " * 11 for votes in some)
            yield f"    {''.join(cells)}  {' '.join(name.split())}"
