"""The commands that anyone can run on a ledger or an export."""

from pathlib import Path
from typing import Annotated

import typer

from .options import (
    Json,
    Jurisdiction,
    Key,
    Ledger,
    Output,
    SaveVkey,
    Vkey,
    key_path,
    ledger_path,
    open_audit,
    passphrase,
    vkey_text,
)
from .output import harmless, print_json, say
from .show import done, line, plain, show_events, show_status, show_story, show_verification

Source = Annotated[
    Path | None, typer.Argument(metavar="FILE", help="A ledger or an export; or use --ledger.")
]
_BALLOT = "An imprinted id, or TABULATOR-BATCH-POSITION."


def status(
    file: Source = None,
    at: Annotated[
        int | None, typer.Option(help="As it stood after this event.", metavar="SEQ")
    ] = None,
    ledger: Ledger = None,
    as_json: Json = False,
) -> None:
    """Show the state and the next step."""
    found = open_audit(file or ledger).status(at)
    if as_json:
        print_json(plain(found))
    else:
        show_status(found)


def log(
    file: Source = None,
    types: Annotated[
        list[str] | None, typer.Option("--type", help="This type; repeatable.", metavar="TYPE")
    ] = None,
    number: Annotated[int | None, typer.Option("--round", help="This round.", metavar="N")] = None,
    jurisdiction: Jurisdiction = None,
    ballot: Annotated[str | None, typer.Option(help=_BALLOT, metavar="ID")] = None,
    ledger: Ledger = None,
    as_json: Json = False,
) -> None:
    """Show the history, or part of it."""
    audit = open_audit(file or ledger)
    events = audit.log(types=types or (), round=number, jurisdiction=jurisdiction, ballot=ballot)
    if as_json:
        print_json(plain(events))
        return
    show_events(events)
    done(audit, False, *([] if events else ["No event matches."]))


def story(
    ballot: Annotated[str, typer.Argument(metavar="ID", help=_BALLOT)],
    jurisdiction: Jurisdiction = None,
    stratum: Annotated[str | None, typer.Option(help="In this stratum.", metavar="NAME")] = None,
    ledger: Ledger = None,
    as_json: Json = False,
) -> None:
    """Follow one ballot from its draw to the risk."""
    audit = open_audit(ledger)
    found = audit.story(ballot, jurisdiction, stratum)
    if as_json:
        print_json(plain(found))
        return
    show_story(found)
    done(audit, False)


def checkpoint(
    file: Source = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Save it here too.", metavar="FILE")
    ] = None,
    save_vkey: SaveVkey = None,
    ledger: Ledger = None,
    as_json: Json = False,
) -> None:
    """Print the latest signed checkpoint."""
    from suite_ledger.files import keep_aside, require_replaceable, write_file
    from suite_ledger.formats.text import read_source

    audit = open_audit(file or ledger)
    note, vkey = audit.checkpoint(), audit.vkey()
    if output:
        require_replaceable(output, "a checkpoint")
    if save_vkey:
        write_file(save_vkey, f"{vkey}\n".encode())
    if output:
        if output.exists() and (old := read_source(output).data) not in (b"", note.encode()):
            say(f"Kept the earlier checkpoint as {keep_aside(output, old)}.", error=True)
        write_file(output, note.encode())
    if as_json:
        print_json({"checkpoint": note, "vkey": vkey})
        return
    say(note.removesuffix("\n"))
    # Standard output is the checkpoint alone, so that it can be sent to a file.
    say(f"Verifier key: {vkey}", error=True)
    if not (found := audit.status()).seed:
        for warning in found.warnings:
            say(harmless(f"Warning: {warning}"), error=True)
    say("Next: publish or keep it, for `suite-ledger verify --checkpoint`.", error=True)


def export(
    output: Output,
    with_cvrs: Annotated[
        bool, typer.Option("--with-cvrs", help="Add every cast vote record.")
    ] = False,
    ledger: Ledger = None,
    as_json: Json = False,
) -> None:
    """Write the signed history; needs no key."""
    complete = open_audit(ledger).export(output, with_cvrs=with_cvrs)
    if as_json:
        print_json({"file": str(output), "complete": complete})
        return
    line(f"Wrote {output}.")
    if with_cvrs:
        line("It has every cast vote record. Those can expose voters: do not publish it unless the")
        line("law allows, and keep it from the boards until their round is decided.")
    elif not complete:
        line("It leaves out the unsampled cast vote records. The outcome is confirmed only if the")
        line("records add up to the declared totals, which only `export --with-cvrs` can show.")
    line(f"Next: check it with `suite-ledger verify {output}`.")


def verify(
    file: Source = None,
    vkey: Vkey = None,
    before_dice: Annotated[
        Path | None, typer.Option(help="The checkpoint published before the roll.", metavar="FILE")
    ] = None,
    checkpoints: Annotated[
        list[Path] | None,
        typer.Option(
            "--checkpoint", help="One that the log must extend; repeatable.", metavar="FILE"
        ),
    ] = None,
    cosigners: Annotated[
        list[str] | None,
        typer.Option("--cosigner", help="A key that must have signed one of them.", metavar="KEY"),
    ] = None,
    inputs: Annotated[
        list[Path] | None,
        typer.Option("--input", help="An original file, or audit.toml for all.", metavar="FILE"),
    ] = None,
    ledger: Ledger = None,
    as_json: Json = False,
) -> None:
    """Replay an export or a ledger; needs no key."""
    from suite_ledger.verify import verify_history

    found = verify_history(
        file or ledger_path(ledger),
        vkey=None if vkey is None else vkey_text(vkey),
        before_dice=before_dice,
        checkpoints=checkpoints or (),
        cosigners=[vkey_text(each) for each in cosigners or ()],
        inputs=inputs or (),
    )
    if as_json:
        print_json(plain(found))
    else:
        show_verification(found)
    if not found.ok:
        raise typer.Exit(1)


def cosign(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A ledger or an export.")],
    name: Annotated[str, typer.Option(help="Your name, as given to keygen.")],
    output: Output,
    kept: Annotated[
        Path | None,
        typer.Option("--checkpoint", help="Sign this one, not the latest.", metavar="FILE"),
    ] = None,
    vkey: Vkey = None,
    key: Key = None,
    as_json: Json = False,
) -> None:
    """Verify, then add your signature to a checkpoint."""
    from suite_ledger import observer
    from suite_ledger.files import write_file

    trusted = None if vkey is None else vkey_text(vkey)
    note, signer = observer.cosign(
        file, name, key_path(key), vkey=trusted, checkpoint=kept, passphrase=passphrase()
    )
    write_file(output, note.encode())
    if as_json:
        print_json({"checkpoint": note, "vkey": signer})
        return
    line(f"{file} verifies. Wrote {output}, with your signature.")
    line(f"Next: publish it. Others add `--checkpoint {output} --cosigner {signer}` to verify.")


def report(
    output: Output,
    file: Source = None,
    tables: Annotated[
        Path | None, typer.Option(help="Write the tables as CSV here too.", metavar="FOLDER")
    ] = None,
    ledger: Ledger = None,
    as_json: Json = False,
) -> None:
    """Write the public report, as one HTML page."""
    from suite_ledger.observer import write_report

    written = write_report(file or ledger_path(ledger), output, tables=tables)
    if as_json:
        print_json({"files": list(map(str, written))})
        return
    for path in written:
        line(f"Wrote {path}.")
    line("Next: open it in a browser, and publish it beside the export.")


def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE.ZIP", help="An export made --with-cvrs.")],
    ledger: Ledger = None,
    as_json: Json = False,
) -> None:
    """Rebuild a lost ledger from a full export."""
    from suite_ledger import observer

    observer.restore(file, ledger_path(ledger))
    done(open_audit(ledger), as_json, f"Restored {ledger_path(ledger)}.")
