"""A first audit.toml for a folder of files, for the official to check and finish."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from pydantic import ValidationError

from suite_ledger.election.names import fold, suggestion
from suite_ledger.errors import AuditError, refuse_any
from suite_ledger.formats.settings import ContestSettings, Settings
from suite_ledger.formats.toml_lines import as_toml
from suite_ledger.intake.contest_names import Claims, Listed
from suite_ledger.intake.contest_settings import ContestMaker, Defined
from suite_ledger.intake.draft_contests import Proposal, propose
from suite_ledger.intake.draft_files import Part, Survey, survey
from suite_ledger.intake.draft_rankings import RULES_TO_CHOOSE, ask_for_rules, with_any_rules
from suite_ledger.intake.remarks import Remarks
from suite_ledger.intake.seats import ContestList


@dataclass(frozen=True)
class Draft:
    text: str
    contests: list[str]
    # Each file that the draft does not use, and each contest that it could not settle, and why.
    left_out: list[str]
    set_aside: list[str]
    # What it assumed.
    to_check: list[str]


def draft_settings(
    folder: Path, home: Path, contests: Sequence[str] = (), risk_limit: float = 0.05
) -> Draft:
    """`home` is the folder that audit.toml will be in, which its paths start from.

    With `contests`, it has only those, and only the jurisdictions that they are in.
    """
    if not 1e-12 <= risk_limit < 1:
        raise AuditError("--risk-limit must be between 0 and 1: write 0.05 for 5%.")
    found = survey(folder)
    places, listed = [part.listed() for part in found.parts], ContestList(found.seats)
    proposals = propose(places, listed)
    proposals = _chosen(proposals, contests) if contests else proposals
    _set_aside_the_refused(proposals, found, places, listed, risk_limit)
    ask_for_rules(proposals, bool(contests))
    kept = [proposal for proposal in proposals if not proposal.obstacle]
    parts = [p for p in found.parts if not (contests and kept) or any(_holds(p, k) for k in kept)]
    prefix = _way_to(folder, home)
    lines = [
        "# A draft. Check every line, and delete the contests that are not to be audited.",
        *(_comment(f"Not used: {reason}") for reason in found.left_out),
        f"name = {as_toml(found.title)}",
        f"risk_limit = {risk_limit!r}",
        "signers = 1  # How many different names each reading needs.",
        *([f"contest_list = {_paths(found.lists, prefix)}"] if found.lists else []),
        *(line for proposal in proposals for line in _contest(proposal)),
        *([] if proposals else ["", "# No contest that can be audited was found."]),
        *_strata(parts, prefix),
    ]
    return Draft(
        "\n".join(lines) + "\n",
        [proposal.name for proposal in kept],
        found.left_out,
        [f'"{p.name}": {p.obstacle}' for p in proposals if p.obstacle],
        # An alias moves votes, and so does the lack of one, so those come first.
        [
            f'"{p.name}": {note}'
            for p in sorted(kept, key=lambda p: not p.moves_votes)
            for note in p.check
        ],
    )


def _chosen(proposals: Sequence[Proposal], names: Sequence[str]) -> list[Proposal]:
    """A title that several contests have picks them all."""
    known = {
        p: {fold(p.name), *(key for c in p.contests for key in (c.key, fold(c.first.name)))}
        for p in proposals
    }
    refuse_any(
        [
            f'--contest: the files have no contest "{name}" with votes.'
            f"{suggestion(name, (p.name for p in proposals))} `inspect` lists a file's contests."
            for name in names
            if not any(fold(name) in keys for keys in known.values())
        ]
    )
    return [p for p, keys in known.items() if not keys.isdisjoint(map(fold, names))]


def _holds(part: Part, proposal: Proposal) -> bool:
    places = proposal.keys.get("jurisdictions", "*")
    in_stratum = part.kind in proposal.keys.get("strata", [part.kind])
    return in_stratum and (places == "*" or part.name in places)


def _set_aside_the_refused(
    proposals: Sequence[Proposal],
    found: Survey,
    places: Sequence[Listed],
    listed: ContestList,
    risk_limit: float,
) -> None:
    """Asks what `init` would, until the contests that are left pass together."""
    wishes = {}
    for proposal in (proposal for proposal in proposals if not proposal.obstacle):
        try:
            wishes[proposal] = ContestSettings.model_validate(with_any_rules(proposal))
        except ValidationError as error:
            proposal.obstacle = f"audit.toml cannot hold it ({error.errors()[0]['msg']})."
    strata: dict[str, list[dict[str, Any]]] = {}
    for part in found.parts:
        strata.setdefault(part.kind, []).append({"name": part.name, "manifest": part.manifest.file})
    tables = [{"name": kind, "kind": kind, "jurisdictions": each} for kind, each in strata.items()]
    ballots = {place: part.ballots for place, part in zip(places, found.parts, strict=True)}
    while wishes:
        document = {"contests": list(wishes.values()), "strata": tables, "risk_limit": risk_limit}
        audit = Settings.model_validate({"name": "draft", **document})
        maker = ContestMaker(audit, Claims(audit, places), listed)
        for proposal, wish in wishes.items():
            remarks = Remarks()
            defined = maker.define(wish, "audit.toml", remarks)
            try:
                remarks.problems.add(*_too_many_votes(proposal, defined, ballots))
                remarks.problems.refuse()
            except AuditError as error:
                proposal.obstacle = error.problems[0]
        if not any(proposal.obstacle for proposal in wishes):
            return
        wishes = {proposal: wish for proposal, wish in wishes.items() if not proposal.obstacle}


def _too_many_votes(
    proposal: Proposal, defined: Defined | None, ballots: dict[Listed, int]
) -> Iterator[str]:
    for place, _, contest in proposal.sightings if defined else ():
        votes = sum(tally.votes.total() for tally in contest.tallies)
        if (
            defined
            and not place.has_records
            and votes > ballots[place] * defined.contest.votes_allowed
        ):
            yield (
                f"{place.name} has {votes:,} votes in it, on {ballots[place]:,} ballots. If it "
                "has several seats, set winners. If not, check the manifest and the results."
            )


def _contest(proposal: Proposal) -> Iterator[str]:
    table = ["[[contests]]", *(f"{key} = {as_toml(value)}" for key, value in proposal.keys.items())]
    yield ""
    yield from (_comment(f"Check: {note}") for note in proposal.check)
    yield from map(_comment, proposal.comments)
    if proposal.obstacle:
        yield _comment(f"Set aside: {proposal.obstacle}")
    yield from map(_comment, table) if proposal.obstacle else table
    yield from map(_comment, RULES_TO_CHOOSE if proposal.is_ranked else ())


def _strata(parts: Sequence[Part], prefix: PurePosixPath) -> Iterator[str]:
    for kind in dict.fromkeys(part.kind for part in parts):
        yield from ("", "[[strata]]", f'name = "{kind}"', f'kind = "{kind}"')
        if kind == "comparison":
            yield '# To draw contests from their own cards, add sampling = "style": see styles.md.'
        for part in (part for part in parts if part.kind == kind):
            yield from ("", "[[strata.jurisdictions]]", f"name = {as_toml(part.name)}")
            files = {"manifest": [part.manifest], "cvrs": part.cvrs, "results": part.results}
            for key, summaries in files.items():
                if summaries:
                    yield f"{key} = {_paths([summary.file for summary in summaries], prefix)}"
            if not (part.cvrs or part.results):
                yield '# No records or results were found for it. Add results = "FILE".'


def _paths(files: Sequence[str], prefix: PurePosixPath) -> str:
    names = [str(prefix / file) for file in files]
    return as_toml(names if names[1:] else names[0])


def _way_to(folder: Path, home: Path) -> PurePosixPath:
    try:
        return PurePosixPath(Path(os.path.relpath(folder.resolve(), home.resolve())).as_posix())
    except ValueError:  # Windows has no relative path to another drive.
        return PurePosixPath(folder.resolve().as_posix())


def _comment(text: str) -> str:
    return "# " + "".join(c if c.isprintable() else " " for c in text)
