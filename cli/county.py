"""The commands of a county that works away from the ledger."""

from pathlib import Path
from typing import Annotated

import typer

from suite_ledger.ledger.keys import default_key_path
from suite_ledger.ledger.notes import Verifier
from suite_ledger.services import county
from suite_ledger.services.output_files import write_file

from .options import Common, Packet, Reason, SaveVkey, passphrase
from .output import print_json
from .questions import confirm, tell
from .show import line


def keygen(
    common: Common,
    name: Annotated[str, typer.Argument(metavar="NAME", help="The county's or observer's name.")],
    protect: Annotated[bool, typer.Option("--passphrase", help="Ask for a passphrase.")] = False,
    save_vkey: SaveVkey = None,
) -> None:
    """A key that exists is kept, and its verifier key is printed again."""
    path, phrase = common.key_path or default_key_path(), passphrase()
    existed = path.exists()
    if not existed and not isinstance(phrase, str):
        phrase = None
        if protect:
            phrase = typer.prompt("Passphrase", hide_input=True, confirmation_prompt=True, err=True)
    vkey = county.make_key(name, path, passphrase=phrase)
    fingerprint = Verifier.parse(vkey).fingerprint
    if save_vkey:
        write_file(save_vkey, f"{vkey}\n".encode())
    if common.as_json:
        print_json({"key": str(path), "vkey": vkey, "fingerprint": fingerprint})
        return
    line(f"{'Kept the existing' if existed else 'Made the'} private key {path}. Never share it.")
    line("Its verifier key, which is public, is:")
    line(vkey)
    line(f"Its fingerprint, to read out by telephone, is {fingerprint}.")
    line("Next: a county sends that line to the official, for `suite-ledger register-key`.")


def sign(
    common: Common,
    sheet: Annotated[Path, typer.Argument(metavar="SHEET")],
    reason: Reason = "",
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="[default: SHEET.signed]", metavar="FILE")
    ] = None,
    packet: Packet = None,
) -> None:
    """Give --reason if the sheet corrects readings that were sent before."""
    filled = county.CountySheet(sheet, packet)
    if filled.queries:
        tell(*(f"Warning: {query}" for query in filled.queries))
        confirm(common, "Sign it like that?")
    signed = county.sign_sheet(
        sheet,
        common.by or (),
        common.key_path,
        output=output,
        packet=packet,
        passphrase=passphrase(),
        reason=reason,
    )
    if common.as_json:
        print_json({"file": str(signed), "read": filled.read, "total": len(filled.listed)})
        return
    line(f"Signed {filled.read:,} readings of {len(filled.listed):,} into {signed}.")
    line(f"Next: send it to the official, who runs `suite-ledger record {signed.name}`.")
