"""A static site for the office's web page. All of it is made from the public export."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from suite_ledger.audit import events as ev
from suite_ledger.errors import AuditError
from suite_ledger.ledger.checkpoints import open_checkpoint
from suite_ledger.ledger.merkle import Tree
from suite_ledger.ledger.store import Store
from suite_ledger.report import publication
from suite_ledger.report.rendering import render
from suite_ledger.services.arguments import checked
from suite_ledger.services.auditor import Examination, Given
from suite_ledger.services.diagnostics import logged
from suite_ledger.services.observer import require_verified
from suite_ledger.services.official import Audit
from suite_ledger.services.output_files import StrPath, write_file
from suite_ledger.verifier.assembly import verifier_page

_OURS = re.compile(
    r"index\.html|verify\.html|audit\.zip|audit\.vkey|README\.txt"
    r"|tables/[a-z]+\.csv|checkpoints/(before-dice|latest|event-[0-9]+)\.checkpoint"
)
_LEFT_BY_SYSTEMS = (".DS_Store", "Thumbs.db", "desktop.ini")


@logged
@checked
def publish(source: StrPath, folder: StrPath) -> list[Path]:
    """Write the report, the export and the verifier into a new folder, or over an earlier site."""
    earlier = _earlier_site(Path(folder))
    with TemporaryDirectory() as temporary:
        Audit(source).export(export := Path(temporary, "audit.zip"))
        examined = require_verified(Examination(export, Given()), source)
        verification = examined.verification()
        checkpoints = dict(_checkpoints(Path(source), examined))
        page, tables = publication.page_and_tables(examined.run, verification, checkpoints)
        readme = render("readme.txt", audit=verification, checkpoints=checkpoints)
        files = {
            "audit.zip": export.read_bytes(),
            "audit.vkey": f"{verification.vkey}\n".encode(),
            "verify.html": verifier_page(),
            **{f"tables/{name}.csv": table for name, table in tables.items()},
            **{f"checkpoints/{name}.checkpoint": note for name, note in checkpoints.items()},
            "README.txt": readme.encode(),
            "index.html": page,
        }
    _require_same_audit(Path(folder), verification.vkey)
    for name, content in files.items():
        write_file(Path(folder, name), content)
    # A checkpoint that was once published stays true.
    for name in (n for n in earlier if n not in files and n.startswith("tables/")):
        Path(folder, name).unlink()
    return [Path(folder, name) for name in files]


def _earlier_site(folder: Path) -> list[str]:
    """Whatever else the folder held would be published with it, and could be a ledger."""
    if folder.exists() and not folder.is_dir():
        raise AuditError(f"{folder} is a file. Name a new or empty folder.")
    paths = (p for p in folder.rglob("*") if not p.is_dir() and p.name not in _LEFT_BY_SYSTEMS)
    names = []
    for name in (path.relative_to(folder).as_posix() for path in paths):
        if not _OURS.fullmatch(name):
            raise AuditError(
                f"{folder} holds {name}, which would be published too. Name a new or empty folder."
            )
        names.append(name)
    if names and "audit.vkey" not in names and "audit.zip" in names:
        raise AuditError(f"{folder} holds another audit.zip. Name a new or empty folder.")
    return names


def _require_same_audit(folder: Path, vkey: str) -> None:
    if (path := folder / "audit.vkey").is_file() and path.read_bytes().strip() != vkey.encode():
        raise AuditError(f"{folder} is the site of another audit. Name a new or empty folder.")


def _checkpoints(source: Path, examined: Examination) -> Iterator[tuple[str, bytes]]:
    """The last before the seed, and each decision's. An export has only its latest."""
    sizes = {}
    for entry in examined.entries:
        if isinstance(entry.data, ev.SeedRecorded):
            sizes["before-dice"] = entry.seq - 1
        elif isinstance(entry.data, ev.RoundDecided):
            sizes[f"event-{entry.seq}"] = entry.seq
    notes = {}
    with suppress(AuditError), Store(source).reading() as ledger:
        notes = {name: ledger.checkpoint_at(size) for name, size in sizes.items()}
    for name, note in notes.items():
        if note:
            root = Tree(examined.history.events[: sizes[name]]).root
            if open_checkpoint(note, examined.key).root != root:
                raise AuditError(
                    f"{source}: its checkpoint of event {sizes[name]} is of another log."
                )
            yield name, note
    yield "latest", examined.history.checkpoint
