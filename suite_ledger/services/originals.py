"""Compare the original files that an auditor holds with the inputs that a log committed.

Format 1 was written by readers that have since been corrected. So its very files may now be read
in another way, or refused, and that alone does not make it dishonest.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path, PureWindowsPath

from suite_ledger.audit.commitment.commit import gives_committed, unknown_files
from suite_ledger.audit.rereading import Comparison
from suite_ledger.audit.state import AuditState
from suite_ledger.audit.steps.recheck import unsound_confirmations, with_unplaced
from suite_ledger.errors import AuditError, refuse_any
from suite_ledger.intake import departures, pipeline
from suite_ledger.tables.problems import quoted
from suite_ledger.views.checklist import Finding

_SALTED = "Files of records are hashed with a secret, which only `export --with-cvrs` has"
_SHOWN = 5


class Originals:
    """`has_records` says whether the log came with its records, and so with their salts."""

    def __init__(self, state: AuditState, paths: Sequence[Path], has_records: bool) -> None:
        self._state, self._election = state, state.election
        self._paths, self._has_records = paths, has_records
        # What `check` finds when it reads the files of format 1 again.
        self._today: Comparison | None = None
        self._merged: Mapping[str, str] = {}

    @property
    def were_read(self) -> bool:
        return self._today is not None

    def check(self) -> Finding:
        if not self._paths:
            return "not proved", "no original files were given to compare (--input)"
        unchecked = self._unchecked(self._paths)
        # All that match the committed hash are the same settings, but perhaps beside other files.
        settings = [path for path in self._paths if path.suffix.lower() == ".toml"]
        if doubts := list(filter(None, map(self._read_again, settings))):
            return doubts[0]
        if unchecked:
            return "not proved", f"{', '.join(unchecked)} could not be compared. {_SALTED}"
        also = ", and the files that the settings name give the committed figures" * bool(settings)
        return "passed", f"each file given matches its committed hash{also}"

    def unsound(self, hidden_cards: Mapping[str, int]) -> Iterator[str]:
        """The outcomes of format 1 that the files, as they are read today, put in doubt."""
        state, today = self._state, self._today
        for contest in state.contests_standing("confirmed", "counted", "uncontested"):
            name, counted = contest.name, state.standing(contest) == "counted"
            reasons = (
                [f"{self._merged[name]}, and they were added up"] if name in self._merged else []
            )
            if reasons := reasons or (list(today.against(name, counted)) if today else []):
                yield f'The outcome of "{name}" rests on a misreading: {"; ".join(reasons)}.'
        if today:
            wider = with_unplaced(state, today.beyond_reach())
            yield from map(str, unsound_confirmations(wider, hidden_cards))

    def _unchecked(self, paths: Iterable[Path]) -> list[str]:
        """The files that may be records, if those cannot be compared. All others must match."""
        digests = {pipeline.file_digest(path): str(path) for path in paths}
        unknown = unknown_files(self._election, digests, self._has_records)
        wrong = [name for name in unknown if self._has_records or not self._may_be_records(name)]
        if wrong:
            raise AuditError(f"not among the committed inputs: {', '.join(wrong)}.")
        return unknown

    def _may_be_records(self, given: str) -> bool:
        places, path = self._election.jurisdictions.values(), Path(given)
        files = [*self._election.inputs.files, *(file for each in places for file in each.files)]
        roles = {file.role for file in files if PureWindowsPath(file.name).name == path.name}
        if not (roles or path.suffix.lower() == ".toml"):
            return any(file.role == "cvrs" for file in files)
        return "cvrs" in roles

    def _read_again(self, settings: Path) -> Finding | None:
        """None if the files that the settings name give the committed inputs."""
        election, old = self._election, self._election.format == 1
        read = pipeline.read_again(settings, lenient=old)
        same = bool(read.inputs and gives_committed(election, read.inputs, self._has_records))
        unchecked = [] if same else self._unchecked(read.files)
        if not (same or old):
            refuse_any(list(read.refusals))
            raise AuditError(
                f"the files that {settings} names do not give the committed manifests, totals or "
                "records"
            )
        if not old:
            return None
        if read.settings and (keys := departures.from_settings(read.settings, election.inputs)):
            raise AuditError(f"the log does not follow {settings}, in {', '.join(keys)}")
        self._today = Comparison(election, read.inputs) if read.inputs else None
        self._merged = read.merged
        return None if same and not read.refusals else self._told(read.refusals, same, unchecked)

    def _told(self, refusals: Sequence[str], same: bool, unchecked: Sequence[str]) -> Finding:
        today, untested = self._today, False
        said = [
            "the files give the committed figures"
            if same
            else f"{', '.join(unchecked)} may not be what was committed. {_SALTED}"
            if unchecked
            else "the files are those that were committed"
        ]
        if today and not same:
            found = list(today.differences()) or ["some ballots have other marks, ids or places"]
            said.append(f"This version reads other figures than format 1 logged: {_few(found)}")
            for name in self._election.contests:
                if choices := today.untested(name):
                    said.append(f'No sample tested {quoted(choices)} in "{name}"')
                    untested = True
        if refusals:
            also = "" if today else ", so their figures were not compared"
            said.append(f"This version's `init` would refuse them{also}: {_few(refusals)}")
        return "not proved" if unchecked or untested or refusals else "notice", ". ".join(said)


def _few(texts: Sequence[str]) -> str:
    more = [f"and {len(texts) - _SHOWN:,} more"] if texts[_SHOWN:] else []
    return "; ".join([*(text.removesuffix(".") for text in texts[:_SHOWN]), *more])
