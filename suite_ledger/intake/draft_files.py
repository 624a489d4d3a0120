"""The files of a folder, sorted among jurisdictions for a draft.

Each manifest makes a jurisdiction. Records and results go with the manifest whose path has the
same words, or else the same batches.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from suite_ledger.election.names import fold
from suite_ledger.errors import AuditError
from suite_ledger.formats.contest_list import ListedSeats, read_contest_list
from suite_ledger.formats.cvr.detect import TABLES_AND_DOCUMENTS, is_part_of_export
from suite_ledger.formats.results.tallies import Tally, county_key
from suite_ledger.intake.contest_names import Listed
from suite_ledger.intake.file_contests import in_results
from suite_ledger.intake.file_kinds import FileKind, sure_kind
from suite_ledger.intake.summary import Summary, sound_results, summarise
from suite_ledger.tables.members import folder_files, is_folder
from suite_ledger.tables.rows import TableFile
from suite_ledger.tables.text import read_source

_GENERIC = re.compile(
    r"(ballots?|manifests?|cvrs?|cast|votes?|records?|exports?|results?|tall(y|ies)|totals|summary"
    r"|county|batch(es)?|files|final|official)"
)
_KINDS = ("comparison", "polling", "batch")


@dataclass
class Part:
    """A jurisdiction's files in the stratum of one kind."""

    name: str
    manifest: Summary
    cvrs: list[Summary] = field(default_factory=list)
    results: list[Summary] = field(default_factory=list)
    kind: str = ""

    @property
    def is_hybrid(self) -> bool:
        return bool(self.manifest.cvr_ballots and self.manifest.no_cvr_ballots)

    @property
    def ballots(self) -> int:
        parts = self.manifest.no_cvr_ballots, self.manifest.cvr_ballots
        return (parts[self.kind == "comparison"] if self.is_hybrid else self.manifest.ballots) or 0

    def by_kind(self) -> Iterator["Part"]:
        if self.cvrs and not self.is_hybrid and not any(each.batches for each in self.cvrs):
            yield replace(self, kind="polling")
            return
        if self.cvrs:
            yield replace(self, kind="comparison", results=[] if self.is_hybrid else self.results)
        recorded = sum(summary.ballots or 0 for summary in self.cvrs)
        if self.is_hybrid and not self.results and recorded == self.manifest.ballots:
            yield replace(self, kind="batch")
        elif self.is_hybrid or not self.cvrs:
            by_batch = any(_shared_batches(found, self.manifest) for found in self.results)
            yield replace(self, kind="batch" if by_batch else "polling", cvrs=[])

    def listed(self) -> Listed:
        records = [export for summary in self.cvrs for export in summary.exports]
        results = [in_results(summary.tallies) for summary in self.results]
        return Listed(self.kind, self.name, records, results, bool(self.cvrs))


@dataclass
class Survey:
    title: str
    parts: list[Part] = field(default_factory=list)
    # Lists of contests, and the seats that they give.
    lists: list[str] = field(default_factory=list)
    seats: list[ListedSeats] = field(default_factory=list)
    # Each file that is not used, and why.
    left_out: list[str] = field(default_factory=list)


def survey(folder: Path) -> Survey:
    if not is_folder(folder):
        raise AuditError(f"{folder}: this is not a folder. Name the folder that holds the files.")
    found = Survey(folder.resolve().name or "Election")
    summaries = _read_folder(folder, found)
    manifests = [summary for summary in summaries if summary.kind == "manifest"]
    if not manifests:
        raise AuditError(
            *found.left_out,
            *(f"{each.file}: it was read as {each.kind}." for each in summaries),
            f"{folder}: there is no ballot manifest that can be read. Put one here.",
        )
    names = _names(manifests, found.title, [c for summary in summaries for c in summary.counties])
    places = [Part(name, manifest) for name, manifest in zip(names, manifests, strict=True)]
    # Results by batch come before any that add them up.
    for summary in sorted(summaries, key=lambda each: each.kind == "results" and not each.batches):
        if summary.kind != "manifest":
            found.left_out += _give(summary, places)
    parts = [part for place in places for part in place.by_kind()]
    found.parts = sorted(parts, key=lambda part: _KINDS.index(part.kind))
    return found


def _give(summary: Summary, places: list[Part]) -> Iterator[str]:
    """Gives a file to its jurisdictions, and says why if none takes it."""
    owners, repeated = _owners(summary, places), []
    by_county: dict[str, list[Tally]] = defaultdict(list)
    for tally in summary.tallies if len(summary.counties) > 1 else ():
        by_county[county_key(tally.unit.county)].append(tally)
    for place in owners:
        own = replace(summary, tallies=by_county.get(county_key(place.name), summary.tallies))
        if summary.kind != "results":
            place.cvrs.append(summary)
        elif same := [f.file for f in place.results if not _totals(f).isdisjoint(_totals(own))]:
            repeated.append(same[0])
        else:
            place.results.append(own)
    if not owners:
        yield f"{summary.file}: it is not clear which manifest it goes with."
    elif len(repeated) == len(owners):
        yield f"{summary.file}: it repeats results that are in {repeated[0]}."


def _totals(results: Summary) -> set[tuple[str, tuple[int, ...]]]:
    return {
        (contest.key, tuple(sorted(sum((t.votes for t in contest.tallies), Counter()).values())))
        for contest in in_results(results.tallies)
        if contest.has_votes
    }


def _read_folder(folder: Path, found: Survey) -> list[Summary]:
    exports: dict[str, Path] = {}
    for name, path in folder_files(folder).items():
        if not name.lower().endswith((*TABLES_AND_DOCUMENTS, ".zip")):
            continue
        if is_part_of_export(path):
            exports[str(PurePosixPath(name).parent)] = path.parent
        else:
            exports[name] = path
    folders = [path for path in exports.values() if is_folder(path)]
    summaries = []
    for name, path in exports.items():
        try:
            summary = _read(path, name, found)
        except AuditError as error:
            found.left_out.append(error.problems[0])
            continue
        if summary is None:
            continue
        if not (summary.kind.startswith("cvr") and any(f in path.parents for f in folders)):
            summaries.append(summary)
    return summaries


def _read(path: Path, name: str, found: Survey) -> Summary | None:
    """A list of contests has no summary, and goes straight into the survey."""
    try:
        return summarise(path, name, rules=None)
    except AuditError:
        kind = sure_kind(path, name)
        if kind is FileKind.RESULTS:  # One contest's fault need not keep the others out.
            return sound_results(read_source(path, name))
        if kind is not FileKind.CONTEST_LIST:
            raise
    found.seats += read_contest_list(TableFile(read_source(path, name)))
    found.lists.append(name)
    return None


def _words(file: str) -> list[str]:
    spaced = re.sub(
        r"(?<=[a-z])(?=(Ballot|Manifest|CVR|Cvr|Result))", " ", re.sub(r"\.\w+$", "", file)
    )
    words = re.findall(r"[^\W_]+", spaced.casefold())
    return list(dict.fromkeys(word for word in words if not _GENERIC.fullmatch(word)))


def _names(manifests: Sequence[Summary], title: str, counties: Sequence[str]) -> list[str]:
    spelling = {county_key(name): name.title() if name.isupper() else name for name in counties}
    if len(manifests) == len(spelling) == 1:
        title = next(iter(spelling.values()))
    # What every file's name has, such as the year, is no part of a jurisdiction's.
    common = set.intersection(*(set(_words(manifest.file)) for manifest in manifests))
    seen: Counter[str] = Counter()
    names = []
    for manifest in manifests:
        words = _words(manifest.file)
        own = " ".join(word for word in words if word not in common)
        name = (own if re.search(r"[^\W\d]{2}", own) else " ".join(words)).title() or title
        name = spelling.get(county_key(name), name)
        seen[fold(name)] += 1
        names.append(f"{name} ({seen[fold(name)]})" if seen[fold(name)] > 1 else name)
    return names


def _shared_batches(summary: Summary, manifest: Summary) -> int:
    return len({fold(b) for _, b in summary.batches} & {fold(b) for _, b in manifest.batches})


def _owners(summary: Summary, places: list[Part]) -> list[Part]:
    counties = set(map(county_key, summary.counties))
    if len(counties) > 1 and (named := [p for p in places if county_key(p.name) in counties]):
        return named
    words = set(_words(summary.file))

    def likeness(place: Part) -> tuple[float, int, bool]:
        theirs = set(_words(place.manifest.file))
        alike = len(words & theirs) / len(words | theirs) if words | theirs else 1
        same_size = summary.ballots == place.manifest.ballots
        return alike, _shared_batches(summary, place.manifest), same_size

    scores = [likeness(place) for place in places]
    best = max(scores)
    owner = places[scores.index(best)]
    # The only manifest left is not the owner of another county's file.
    strangers = words and _words(owner.manifest.file) and not any(best)
    if scores.count(best) == 1 and not strangers:
        return [owner]
    # The file's name does not tell, but its rows may name their county.
    return [place for place in places if county_key(place.name) in counties]
