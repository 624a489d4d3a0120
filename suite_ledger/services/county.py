"""A county's side of the audit, with no ledger: its key, and filling and signing a sheet."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from pydantic import ValidationError

from suite_ledger.audit.entries import first_fault, now
from suite_ledger.audit.events import MOST_PARTS
from suite_ledger.audit.steps.counties import SheetHeading, sheet_text
from suite_ledger.audit.steps.readings import Reading, finding_problems, signer_problems
from suite_ledger.election.ballots import Place
from suite_ledger.errors import AuditError, refuse_any
from suite_ledger.formats.sheets.sheet_reader import read_sheet
from suite_ledger.ledger import keys
from suite_ledger.ledger.notes import Verifier, sign_note
from suite_ledger.services import sheet_files
from suite_ledger.services.arguments import checked, one_or_many
from suite_ledger.services.diagnostics import logged
from suite_ledger.services.output_files import StrPath, write_file
from suite_ledger.tables.text import read_text
from suite_ledger.views.worklist import Worklist

# By place and part.
Filled = Mapping[tuple[Place, int], Reading]


@logged
@checked
def make_key(name: str, key: StrPath | None = None, *, passphrase: keys.Passphrase = None) -> str:
    """The verifier key, under `name`, of a private key that is made if it does not exist."""
    path = Path(key or keys.default_key_path())
    if path.exists():
        return str(Verifier.of(name, keys.load_key(path, passphrase)))
    made = Ed25519PrivateKey.generate()
    keys.save_key(made, path, passphrase() if callable(passphrase) else passphrase)
    return str(Verifier.of(name, made))


class CountySheet:
    """A sheet with its packet, which says what the sheet may hold."""

    def __init__(self, sheet: StrPath, packet: StrPath | None = None) -> None:
        self.path = Path(sheet)
        packet = Path(packet or self.path.with_suffix(sheet_files.PACKET))
        self.work = _read_packet(packet)
        self._tasks = self.work.by_place()
        self._sheet = read_sheet(self.path, self.work)
        self.filled = {(each.place, each.part): each for each in self._sheet.readings}
        self.queries = self._sheet.queries
        self.listed = [self._tasks[place] for place in self._sheet.listed]
        for reading in self._sheet.readings:
            self._sheet.problems += self._problems(reading, self.filled)
        if self._sheet.has_strays:
            raise AuditError(
                f"{packet} is a stale packet, from round {self.work.round}, or the sheet was "
                f"edited: {self.path.name} has rows that the packet lacks. Use the packet that "
                "came with this sheet, or ask the official for both again.",
                *self._sheet.problems[:3],
            )
        refuse_any(self._sheet.problems)

    def _problems(self, reading: Reading, others: Filled) -> list[str]:
        place, found = reading.place, reading.findings
        allowed = {each.name: each for each in self.work.contests if each.covers(place)}
        needed = self._tasks[place].contests if place.batch else ()
        problems = list(finding_problems(place, found, found, [found], allowed, needed))
        if others.get((place, reading.part), reading).findings != found:
            problems.append("it also has a different reading. Keep the right one.")
        return [reading.about(problem) for problem in problems]

    @property
    def read(self) -> int:
        return len({place for place, _ in self.filled})

    def with_earlier(self, reading: Reading) -> Reading:
        """As on a ledger, what a correction leaves out stays as it was."""
        if reading.place.position and (reading.part != 1 or reading.mixed_with):
            raise AuditError(reading.about("only a count has parts or mixed batches."))
        if not 1 <= reading.part <= MOST_PARTS:
            raise AuditError(reading.about(f"parts are numbered from 1 to {MOST_PARTS:,}."))
        old = self._rows().get((reading.place, reading.part), Reading(reading.place, {}))
        names = tuple(n.label if isinstance(n, Place) else n for n in reading.mixed_with)
        return replace(
            reading,
            findings={**old.findings, **reading.findings},
            comment=" ".join(filter(None, dict.fromkeys((old.comment, reading.comment)))),
            mixed_with=names or old.mixed_with,
        )

    def _rows(self) -> dict[tuple[Place, int], Reading]:
        """With those that have only a comment, which writing the sheet again must keep."""
        noted = self._sheet.comments.items()
        return {(place, 1): Reading(place, {}, comment) for place, comment in noted} | self.filled

    def check(self, *readings: Reading) -> None:
        """Refuse what `fill` would."""
        given = {(each.place, each.part): each for each in readings}
        refuse_any([problem for each in readings for problem in self._problems(each, given)])

    def fill(self, *readings: Reading) -> None:
        """Save readings into the sheet, all or none. Each is a whole row: see `with_earlier`."""
        self.check(*readings)
        given = {(each.place, each.part): each for each in readings}
        sheet_files.write_sheet(self.path, self.work, self.listed, (self._rows() | given).values())
        self.filled = self.filled | given

    def sign(self, by: Sequence[str], key: Ed25519PrivateKey, reason: str) -> str:
        work = self.work
        refuse_any(self._sheet.all_problems(self.path.name) + signer_problems(by, work.signers))
        if not work.county_key:
            raise AuditError(
                f"The packet has no key for {work.jurisdiction}. Send the sheet back unsigned or, "
                "if a key has been registered since, ask for a new packet: this one is stale."
            )
        registered = Verifier.parse(work.county_key)
        if Verifier.of(registered.name, key) != registered:
            raise AuditError(
                f"This is not the key registered for {work.jurisdiction}. Name the right one with "
                "--key. If the key was replaced, the packet is stale: ask for a new one."
            )
        heading = SheetHeading(
            audit=work.audit,
            jurisdiction=work.jurisdiction or "",
            round=work.round,
            signed_at=now(),
            by=tuple(filter(None, map(str.strip, by))),
            reason=reason.strip(),
        )
        return sign_note(sheet_text(heading, self.filled.values()), registered.name, key)


@logged
@checked
def sign_sheet(
    sheet: StrPath,
    by: str | Sequence[str],
    key: StrPath | None = None,
    *,
    output: StrPath | None = None,
    packet: StrPath | None = None,
    passphrase: keys.Passphrase = None,
    reason: str = "",
) -> Path:
    """Check a filled sheet and sign its readings. Returns the file to send back."""
    filled = CountySheet(sheet, packet)
    private = keys.load_key(Path(key or keys.default_key_path()), passphrase)
    note = filled.sign(one_or_many(by), private, reason)
    target = Path(output or filled.path.with_suffix(".signed"))
    write_file(target, note.encode())
    return target


def _read_packet(path: Path) -> Worklist:
    if not path.exists():
        raise AuditError(
            f"{path}: the sheet's packet is missing. It comes with the sheet once the county's "
            "key is registered. Put it beside the sheet, or name it with --packet."
        )
    try:
        work = Worklist.model_validate_json(read_text(path))
    except ValidationError as error:
        raise AuditError(
            f"{path}: this is not a packet ({first_fault(error)}). Ask for it again."
        ) from None
    if not {name for task in work.tasks for name in task.contests} <= {
        c.name for c in work.contests
    }:
        raise AuditError(f"{path}: the packet is damaged. Ask for it again.")
    return work
