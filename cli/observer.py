"""The commands that anyone can run on a ledger or an export."""

from pathlib import Path
from typing import Annotated

import typer

from suite_ledger.services import auditor, observer, publishing
from suite_ledger.services.output_files import keep_aside, require_replaceable, write_file
from suite_ledger.tables.text import read_source

from .options import (
    Common,
    Jurisdiction,
    Output,
    SaveVkey,
    Vkey,
    passphrase,
    vkey_text,
)
from .output import harmless, print_json, say
from .show import (
    done,
    line,
    plain,
    show_events,
    show_next,
    show_status,
    show_story,
    show_verification,
)

Source = Annotated[
    Path | None,
    typer.Argument(metavar="FILE", help="A ledger or an export, unzipped or not; or use --ledger."),
]
_BALLOT = "An imprinted id, or TABULATOR-BATCH-POSITION."


def status(
    common: Common,
    file: Source = None,
    at: Annotated[
        int | None, typer.Option(help="As it stood after this event.", metavar="SEQ")
    ] = None,
) -> None:
    common = common.reading(file)
    found = common.audit().status(at)
    if common.as_json:
        print_json(plain(found))
    else:
        show_status(found)
        show_next(common, found.next_step)


def log(
    common: Common,
    file: Source = None,
    types: Annotated[
        list[str] | None, typer.Option("--type", help="This type; repeatable.", metavar="TYPE")
    ] = None,
    number: Annotated[int | None, typer.Option("--round", help="This round.", metavar="N")] = None,
    jurisdiction: Jurisdiction = None,
    ballot: Annotated[str | None, typer.Option(help=_BALLOT, metavar="ID")] = None,
) -> None:
    common = common.reading(file)
    audit = common.audit()
    events = audit.log(types=types or (), round=number, jurisdiction=jurisdiction, ballot=ballot)
    if common.as_json:
        print_json(plain(events))
        return
    show_events(events)
    done(common, audit, *([] if events else ["No event matches."]))


def story(
    common: Common,
    ballot: Annotated[str, typer.Argument(metavar="ID", help=_BALLOT)],
    jurisdiction: Jurisdiction = None,
    stratum: Annotated[str | None, typer.Option(help="In this stratum.", metavar="NAME")] = None,
) -> None:
    audit = common.audit()
    found = audit.story(ballot, jurisdiction, stratum)
    if common.as_json:
        print_json(plain(found))
        return
    show_story(found)
    done(common, audit)


def checkpoint(
    common: Common,
    file: Source = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Save it here too.", metavar="FILE")
    ] = None,
    save_vkey: SaveVkey = None,
) -> None:
    common = common.reading(file)
    audit = common.audit()
    note, vkey = audit.checkpoint(), audit.vkey()
    if output:
        require_replaceable(output, "a checkpoint")
    if save_vkey:
        write_file(save_vkey, f"{vkey}\n".encode())
    if output:
        if output.exists() and (old := read_source(output).data) not in (b"", note.encode()):
            say(f"Kept the earlier checkpoint as {keep_aside(output, old)}.", error=True)
        write_file(output, note.encode())
    if common.as_json:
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
    common: Common,
    output: Output,
    with_cvrs: Annotated[
        bool, typer.Option("--with-cvrs", help="Add every cast vote record.")
    ] = False,
) -> None:
    complete = common.audit().export(output, with_cvrs=with_cvrs)
    if common.as_json:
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
    common: Common,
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
) -> None:
    common = common.reading(file)
    found = auditor.verify_history(
        common.ledger_path,
        vkey=None if vkey is None else vkey_text(vkey),
        before_dice=before_dice,
        checkpoints=checkpoints or (),
        cosigners=[vkey_text(each) for each in cosigners or ()],
        inputs=inputs or (),
    )
    if common.as_json:
        print_json(plain(found))
    else:
        show_verification(found)
    if not found.ok:
        raise typer.Exit(1)


def cosign(
    common: Common,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A ledger or an export.")],
    name: Annotated[str, typer.Option(help="Your name, as given to keygen.")],
    output: Output,
    kept: Annotated[
        Path | None,
        typer.Option("--checkpoint", help="Sign this one, not the latest.", metavar="FILE"),
    ] = None,
    vkey: Vkey = None,
) -> None:
    trusted = None if vkey is None else vkey_text(vkey)
    note, signer = observer.cosign(
        file, name, common.key_path, vkey=trusted, checkpoint=kept, passphrase=passphrase()
    )
    write_file(output, note.encode())
    if common.as_json:
        print_json({"checkpoint": note, "vkey": signer})
        return
    line(f"{file} verifies. Wrote {output}, with your signature.")
    line(f"Next: publish it. Others add `--checkpoint {output} --cosigner {signer}` to verify.")


def report(
    common: Common,
    output: Output,
    file: Source = None,
    tables: Annotated[
        Path | None, typer.Option(help="Write the tables as CSV here too.", metavar="FOLDER")
    ] = None,
) -> None:
    common = common.reading(file)
    written = observer.write_report(common.ledger_path, output, tables=tables)
    if common.as_json:
        print_json({"files": list(map(str, written))})
        return
    for path in written:
        line(f"Wrote {path}.")
    line("Next: open it in a browser, and publish it beside the export.")


def publish(
    common: Common,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="A new or empty folder.", metavar="FOLDER")
    ],
    file: Source = None,
) -> None:
    """It never holds a record that was not sampled. Run it again to bring the site up to date."""
    written = publishing.publish(common.reading(file).ledger_path, output)
    if common.as_json:
        print_json({"files": list(map(str, written))})
        return
    line(f"Wrote {len(written)} files in {output}.")
    line(f"Next: look at {output / 'index.html'}, then put the whole folder on the office's site.")


def restore(
    common: Common,
    file: Annotated[Path, typer.Argument(metavar="FILE.ZIP", help="An export made --with-cvrs.")],
) -> None:
    observer.restore(file, common.ledger_path)
    done(common, common.audit(), f"Restored {common.ledger_path}.")
