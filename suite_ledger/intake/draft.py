"""A first audit.toml for a folder of files, for the official to check and finish.

Each manifest makes a jurisdiction. Records and results go with the manifest whose path has the
same words, or else the same batches. What cannot be placed is listed in a comment.
"""

import json
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from suite_ledger.election.names import fold
from suite_ledger.errors import AuditError
from suite_ledger.formats.cvr.detect import TABLES_AND_DOCUMENTS, is_part_of_export
from suite_ledger.formats.listings import is_write_in, split_vote_for
from suite_ledger.formats.results.tabular import UNNAMED
from suite_ledger.intake.summary import ContestSummary, Summary, summarise
from suite_ledger.tables.members import folder_files, is_folder

_GENERIC = re.compile(
    r"(ballots?|manifests?|cvrs?|cast|votes?|records?|exports?|results?|tall(y|ies)|totals|summary"
    r"|county|batch(es)?|files|final|official)"
)
_KINDS = ("comparison", "polling", "batch")


@dataclass(frozen=True)
class Draft:
    text: str
    # Each file that the draft does not use, and why.
    left_out: list[str]


@dataclass
class _Place:
    name: str
    manifest: Summary
    cvrs: list[Summary] = field(default_factory=list)
    results: list[Summary] = field(default_factory=list)

    def parts(self) -> Iterator[tuple[str, "_Place"]]:
        """The kind of each stratum that the place is in, with the files that it has there."""
        hybrid = bool(self.manifest.cvr_ballots and self.manifest.no_cvr_ballots)
        if self.cvrs:
            yield (
                "comparison",
                _Place(self.name, self.manifest, self.cvrs, [] if hybrid else self.results),
            )
        if hybrid or not self.cvrs:
            by_batch = any(_shared_batches(found, self.manifest) for found in self.results)
            yield (
                "batch" if by_batch else "polling",
                _Place(self.name, self.manifest, [], self.results),
            )


def draft_settings(folder: Path, home: Path) -> Draft:
    """`home` is the folder that audit.toml will be in, which its paths start from."""
    if not is_folder(folder):
        raise AuditError(f"{folder}: this is not a folder. Name the folder that holds the files.")
    summaries, left_out = _read_folder(folder)
    manifests = [summary for summary in summaries if summary.kind == "manifest"]
    if not manifests:
        raise AuditError(
            *left_out,
            *(f"{each.file}: it was read as {each.kind}." for each in summaries),
            f"{folder}: there is no ballot manifest that can be read. Put one here.",
        )
    title = folder.resolve().name or "Election"
    places = [_Place(name, m) for name, m in zip(_names(manifests, title), manifests, strict=True)]
    for summary in (summary for summary in summaries if summary.kind != "manifest"):
        owners = _owners(summary, places)
        for place in owners:
            (place.results if summary.kind == "results" else place.cvrs).append(summary)
        if not owners:
            left_out.append(f"{summary.file}: it is not clear which manifest it goes with.")
    strata: dict[str, list[_Place]] = {kind: [] for kind in _KINDS}
    for kind, part in (part for place in places for part in place.parts()):
        strata[kind].append(part)
    strata = {kind: parts for kind, parts in strata.items() if parts}
    lines = [
        "# A draft. Check every line, and delete the contests that are not to be audited.",
        *(f"# Not used: {_one_line(reason)}" for reason in left_out),
        f"name = {_string(title)}",
        "risk_limit = 0.05",
        "signers = 1  # How many different names each reading needs.",
        *(list(_contests(strata)) or ["", "# No contest that can be audited was found."]),
        *_strata(strata, _way_to(folder, home)),
    ]
    return Draft("\n".join(lines) + "\n", left_out)


def _read_folder(folder: Path) -> tuple[list[Summary], list[str]]:
    exports: dict[str, Path] = {}
    for name, path in folder_files(folder).items():
        if not name.lower().endswith((*TABLES_AND_DOCUMENTS, ".zip")):
            continue
        if is_part_of_export(path):
            exports[str(PurePosixPath(name).parent)] = path.parent
        else:
            exports[name] = path
    folders = [path for path in exports.values() if is_folder(path)]
    summaries, left_out = [], []
    for name, path in exports.items():
        try:
            summary = summarise(path, name)
        except AuditError as error:
            left_out.append(error.problems[0])
            continue
        if not (summary.kind.startswith("cvr") and any(f in path.parents for f in folders)):
            summaries.append(summary)
    return summaries, left_out


def _words(file: str) -> list[str]:
    spaced = re.sub(
        r"(?<=[a-z])(?=(Ballot|Manifest|CVR|Cvr|Result))", " ", re.sub(r"\.\w+$", "", file)
    )
    words = re.findall(r"[^\W_]+", spaced.casefold())
    return list(dict.fromkeys(word for word in words if not _GENERIC.fullmatch(word)))


def _names(manifests: Sequence[Summary], title: str) -> list[str]:
    seen: Counter[str] = Counter()
    names = []
    for manifest in manifests:
        name = " ".join(_words(manifest.file)).title() or title
        seen[fold(name)] += 1
        names.append(f"{name} ({seen[fold(name)]})" if seen[fold(name)] > 1 else name)
    return names


def _shared_batches(summary: Summary, manifest: Summary) -> int:
    return len({fold(b) for _, b in summary.batches} & {fold(b) for _, b in manifest.batches})


def _owners(summary: Summary, places: list[_Place]) -> list[_Place]:
    counties = set(map(fold, summary.counties))
    if len(counties) > 1 and (named := [p for p in places if fold(p.name) in counties]):
        return named
    words = set(_words(summary.file))

    def likeness(place: _Place) -> tuple[float, int, bool]:
        theirs = set(_words(place.manifest.file))
        alike = len(words & theirs) / len(words | theirs) if words | theirs else 1
        same_size = summary.ballots == place.manifest.ballots
        return alike, _shared_batches(summary, place.manifest), same_size

    scores = [likeness(place) for place in places]
    best = max(scores)
    owner = places[scores.index(best)]
    # The only manifest left is not the owner of another county's file.
    strangers = words and _words(owner.manifest.file) and not any(best)
    return [owner] if scores.count(best) == 1 and not strangers else []


def _contests(strata: dict[str, list[_Place]]) -> Iterator[str]:
    found: dict[str, list[tuple[str, ContestSummary]]] = defaultdict(list)
    for kind, places in strata.items():
        for summary in (s for place in places for s in place.cvrs or place.results):
            for contest in summary.contests or ():
                if any(contest.votes.values()):
                    found[fold(split_vote_for(contest.name)[0])].append((kind, contest))
    for sightings in found.values():
        kinds = list(dict.fromkeys(kind for kind, _ in sightings))
        yield ""
        yield from _contest([c for _, c in sightings], kinds if len(kinds) < len(strata) else [])


def _contest(sightings: list[ContestSummary], strata: list[str]) -> list[str]:
    name = " ".join(split_vote_for(sightings[0].name)[0].split())
    seats = max(contest.votes_allowed or 0 for contest in sightings)
    lines = ["[[contests]]", f"name = {_string(name)}"]
    if name == UNNAMED:
        lines[-1] += "  # The results name no contest. Write its name here."
    if seats > 1:
        lines += [f"winners = {seats}", f"votes_allowed = {seats}"]
    if strata:
        lines.append(f"strata = {_strings(strata)}")
    choices = {fold(c) for contest in sightings for c in contest.votes if not is_write_in(c)}
    if fault := next((contest.fault for contest in sightings if contest.fault), None):
        return [f"# This cannot be audited, since {fault}.", *(f"# {line}" for line in lines)]
    return lines if len(choices) > max(seats, 1) else ["# This looks uncontested.", *lines]


def _strata(strata: dict[str, list[_Place]], prefix: PurePosixPath) -> Iterator[str]:
    def paths(summaries: list[Summary]) -> str:
        names = [str(prefix / summary.file) for summary in summaries]
        return _string(names[0]) if len(names) == 1 else _strings(names)

    for kind, places in strata.items():
        yield from ("", "[[strata]]", f'name = "{kind}"', f'kind = "{kind}"')
        for place in places:
            yield from ("", "[[strata.jurisdictions]]", f"name = {_string(place.name)}")
            yield f"manifest = {paths([place.manifest])}"
            if place.cvrs:
                yield f"cvrs = {paths(place.cvrs)}"
            if place.results:
                yield f"results = {paths(place.results)}"
            elif not place.cvrs:
                yield '# No records or results were found for it. Add results = "FILE".'


def _way_to(folder: Path, home: Path) -> PurePosixPath:
    try:
        return PurePosixPath(Path(os.path.relpath(folder.resolve(), home.resolve())).as_posix())
    except ValueError:  # Windows has no relative path to another drive.
        return PurePosixPath(folder.resolve().as_posix())


def _string(text: str) -> str:
    """JSON's escapes are all TOML's too."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _strings(texts: list[str]) -> str:
    return f"[{', '.join(map(_string, texts))}]"


def _one_line(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)
