"""What can be done with a history once it has verified: report, cosign and restore."""

from pathlib import Path

from suite_ledger.errors import AuditError
from suite_ledger.ledger import keys
from suite_ledger.ledger.checkpoints import open_checkpoint
from suite_ledger.ledger.notes import Verifier, as_signed, signature_line
from suite_ledger.ledger.store import Store
from suite_ledger.report import publication
from suite_ledger.services.arguments import checked
from suite_ledger.services.auditor import CONFIRMATIONS, Examination, Given
from suite_ledger.services.diagnostics import logged
from suite_ledger.services.output_files import StrPath, write_file
from suite_ledger.tables.text import read_text


def _verified(path: StrPath, given: Given, but_for: str = "") -> Examination:
    return require_verified(Examination(Path(path), given), path, but_for)


def require_verified(examined: Examination, path: StrPath, but_for: str = "") -> Examination:
    checks = (check for check in examined.checks if check.name != but_for)
    if failed := [check.detail.removesuffix(".") for check in checks if check.result == "failed"]:
        raise AuditError(f"{path} does not verify: {failed[0]}. See `suite-ledger verify`.")
    return examined


@logged
@checked
def write_report(source: StrPath, path: StrPath, *, tables: StrPath | None = None) -> list[Path]:
    """Write the public page of a ledger or an export and, in the folder `tables`, its CSV files."""
    examined = _verified(source, Given())
    page, made = publication.page_and_tables(examined.run, examined.verification())
    files = {Path(path): page}
    if tables is not None:
        files |= {Path(tables, f"{name}.csv"): table for name, table in made.items()}
    for target, content in files.items():
        write_file(target, content)
    return list(files)


@logged
@checked
def cosign(
    source: StrPath,
    name: str,
    key: StrPath | None = None,
    *,
    vkey: str | None = None,
    checkpoint: StrPath | None = None,
    passphrase: keys.Passphrase = None,
) -> tuple[str, str]:
    """Verify, then add a signature to the latest checkpoint, or to one that the log extends.

    Returns the signed checkpoint and the verifier key with which others check it.
    """
    private = keys.load_key(Path(key or keys.default_key_path()), passphrase)
    kept = (Path(checkpoint),) if checkpoint else ()
    trusted = None if vkey is None else Verifier.parse(vkey)
    examined = _verified(source, Given(trusted, checkpoints=kept))
    note = as_signed(read_text(kept[0])) if kept else examined.history.checkpoint.decode()
    signer = Verifier.of(name, private)
    if signer.public_key == examined.key.public_key:
        raise AuditError(
            "This is the ledger's own key. Make yours with "
            "`suite-ledger keygen NAME --key NEW-FILE`."
        )
    line = signature_line(open_checkpoint(note, examined.key).text, name, private)
    return note if line in note else note + line, str(signer)


@logged
@checked
def restore(export: StrPath, ledger: StrPath) -> None:
    """Make a new ledger from a full export. Its own key can then go on signing it."""
    examined = _verified(export, Given(), but_for=CONFIRMATIONS)
    if not examined.has_records:
        raise AuditError(
            f"{export} has no cast vote records, so the audit could not go on from it. Use an "
            "export made with --with-cvrs."
        )
    history = examined.history
    attachments = {name: history.fetch(name) for name in history.attachments}
    with Store(Path(ledger)).creating() as transaction:
        transaction.append(len(history.events), history.events, history.checkpoint, attachments)
