"""Compare the original files that an auditor holds with the inputs that a log committed."""

from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

from suite_ledger.audit.commitment.commit import gives_committed, unknown_files
from suite_ledger.audit.committed import Election
from suite_ledger.election.inputs import Inputs
from suite_ledger.errors import AuditError
from suite_ledger.intake import pipeline
from suite_ledger.views.checklist import Finding

_SALTED = "Files of records are hashed with a secret, which only `export --with-cvrs` has"


class Originals:
    """`has_records` says whether the log came with its records, and so with their salts."""

    def __init__(self, election: Election, paths: Sequence[Path], has_records: bool) -> None:
        self._election, self._paths, self._has_records = election, paths, has_records
        # What the files give when they are read again, once `check` has done so.
        self.inputs: Inputs | None = None

    def check(self) -> Finding:
        if not self._paths:
            return "not proved", "no original files were given to compare (--input)"
        unchecked = self._unchecked()
        settings = [path for path in self._paths if path.suffix.lower() == ".toml"]
        for path in settings:
            self.inputs = pipeline.load_inputs(path, lenient=self._election.format == 1)
            if not gives_committed(self._election, self.inputs, self._has_records):
                raise AuditError(
                    f"the files that {path} names do not give the committed manifests, totals or "
                    "records"
                )
        also = (
            ", and the files that the settings name give the committed figures" if settings else ""
        )
        if unchecked:
            return "not proved", f"{', '.join(unchecked)} could not be compared. {_SALTED}"
        return "passed", f"each file given matches its committed hash{also}"

    def _unchecked(self) -> list[str]:
        """The files given that may be records, if those cannot be compared. Others must match."""
        election = self._election
        digests = {pipeline.file_digest(path): str(path) for path in self._paths}
        unknown = unknown_files(election, digests, self._has_records)
        wrong = [name for name in unknown if self._has_records or not self._may_be_records(name)]
        if wrong:
            raise AuditError(f"not among the committed inputs: {', '.join(wrong)}.")
        return unknown

    def _may_be_records(self, given: str) -> bool:
        places, path = self._election.jurisdictions.values(), Path(given)
        files = [*self._election.inputs.files, *(file for each in places for file in each.files)]
        roles = {file.role for file in files if PureWindowsPath(file.name).name == path.name}
        return path.suffix.lower() != ".toml" and (not roles or "cvrs" in roles)
