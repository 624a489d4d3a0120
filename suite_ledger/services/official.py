"""The Python API for a ledger: load, decide, append."""

import re
import secrets
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import TypeVar

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from suite_ledger.audit import events as ev
from suite_ledger.audit import looks
from suite_ledger.audit.commitment import commit
from suite_ledger.audit.commitment.ranked_totals import all_ballots
from suite_ledger.audit.projector import project
from suite_ledger.audit.state import AuditState
from suite_ledger.audit.steps import closing, counties, extra_batches, setup, verdicts
from suite_ledger.audit.steps.readings import Reading
from suite_ledger.election.ballots import Place
from suite_ledger.election.inputs import Inputs
from suite_ledger.errors import AuditError, NeedsNewerFormat
from suite_ledger.intake import pipeline
from suite_ledger.ledger import capacity, export, keys
from suite_ledger.ledger.history import digest
from suite_ledger.ledger.notes import Verifier
from suite_ledger.planning import next_round
from suite_ledger.planning.assertion_search import find_claims
from suite_ledger.planning.workloads import Plan
from suite_ledger.services import bundles, recording, sheet_files
from suite_ledger.services.arguments import checked, one_or_many
from suite_ledger.services.diagnostics import logged
from suite_ledger.services.drawing import Drawing
from suite_ledger.services.journal import Journal, Writer, entries_of
from suite_ledger.services.output_files import StrPath, replacing, require_replaceable
from suite_ledger.services.recording import Recorded
from suite_ledger.views import story
from suite_ledger.views.next_step import next_step
from suite_ledger.views.status import Status, status_of
from suite_ledger.views.tasks import Task
from suite_ledger.views.worklist import assigned, recordable

# How an attachment of records begins, in each format.
_RECORDS_BEGIN = (b"suite-ledger records ", b'{"secret":')
T = TypeVar("T")
Names = str | Sequence[str]


class Audit:
    """An audit's ledger. A method either does all of its work or raises AuditError and does none.

    Reading needs no key, and works on an export too. One object is for one thread; any number of
    objects and processes may share a ledger.
    """

    @checked
    def __init__(
        self,
        ledger: StrPath = "audit.db",
        key: StrPath | None = None,
        *,
        passphrase: keys.Passphrase = None,
        by: Names = "official",
    ) -> None:
        self._journal = Journal(Path(ledger))
        self._key_path = key
        self._passphrase = passphrase
        self._by = one_or_many(by)

    @property
    def key_path(self) -> Path:
        return Path(self._key_path or keys.default_key_path())

    @cached_property
    def _key(self) -> Ed25519PrivateKey:
        return keys.load_key(self.key_path, self._passphrase)

    @logged
    @checked
    def init(
        self,
        settings: StrPath,
        *,
        replace: bool = False,
        chance: float | None = None,
        error_rate: float | None = None,
        missing_rate: float = 0.0,
        progress: Callable[[float], None] | None = None,
    ) -> None:
        """Commit the inputs that audit.toml names. Before the seed, changed ones replace them.

        `progress` is told the share of the work that is done.
        """
        exists = self._journal.store.exists()
        if exists:
            setup.require_inputs_unlocked(self._state())
        tell = progress or (lambda share: None)
        # Reading the records and hashing them take about as long as each other.
        inputs = pipeline.load_inputs(
            Path(settings), lambda done, total: tell(done / (total or 1) / 2)
        )
        if exists and not replace:
            _require_new_inputs(self._state(), inputs)
        attachments: dict[str, bytes] = {}

        def attach(content: bytes) -> str:
            attachments[name := digest(content)] = content
            return name

        runoffs = {
            contest.name: find_claims(all_ballots(inputs, contest))
            for contest in inputs.contests
            if contest.ranked == "irv"
        }
        committed = commit.commit(
            inputs,
            lambda: secrets.token_hex(32),
            attach,
            lambda share: tell((1 + share) / 2),
            runoffs,
        )
        new_key = not exists and not self.key_path.exists()
        key = Ed25519PrivateKey.generate() if new_key else self._key
        with (self._journal.writing if exists else self._journal.creating)(key) as log:
            held = self._journal.store.attachment_sizes() if exists else {}
            capacity.require_room_for_inputs(held, {n: len(a) for n, a in attachments.items()})
            log.attachments.update(attachments)
            if not exists:
                vkey = str(Verifier.of(_origin(inputs.name), key))
                log.emit([ev.AuditOpened(format=ev.FORMAT, vkey=vkey)], self._by)
            else:
                log.emit(setup.raise_format(log.state, {}), self._by)
            log.emit(setup.commit_inputs(log.state, committed), self._by)
            if looks.has_blocks(log.state.election):
                self._plan_blocks(log, chance, error_rate, missing_rate)
            if new_key:
                phrase = self._passphrase
                keys.save_key(key, self.key_path, phrase if isinstance(phrase, str) else None)

    @logged
    @checked
    def plan(
        self,
        chance: float | None = None,
        error_rate: float | None = None,
        *,
        missing_rate: float = 0.0,
        contests: Names = (),
        budget: int | None = None,
    ) -> Plan:
        """The cheapest next round with this chance of finishing (0.9; error rate 0.001).

        By style, it can be for some `contests` only, or for as many as fit a `budget` of cards.
        """
        assumed, names = (chance, error_rate, missing_rate), one_or_many(contests)
        return Drawing(self._state(), self._journal.log_bytes, *assumed, names, budget).plan()

    @logged
    @checked
    def adopt_plan(
        self,
        chance: float | None = None,
        error_rate: float | None = None,
        *,
        missing_rate: float = 0.0,
    ) -> None:
        """Before the seed, plan and log the blocks of the product method or Providence afresh."""
        with self._journal.writing(self._signing_key()) as log:
            setup.require_blocks_unlocked(log.state)
            self._plan_blocks(log, chance, error_rate, missing_rate)

    def _plan_blocks(
        self, log: Writer, chance: float | None, error_rate: float | None, missing_rate: float
    ) -> None:
        drawing = Drawing(log.state, self._journal.log_bytes, chance, error_rate, missing_rate)
        log.emit(setup.plan_blocks(log.state, drawing.blocks()), self._by)

    @logged
    @checked
    def seed(self, digits: str) -> None:
        """Record the dice roll. The inputs are locked from here."""
        self._do(lambda state: setup.record_seed(state, digits.strip()))

    @logged
    @checked
    def draw(
        self,
        sizes: Mapping[str, int] | None = None,
        *,
        steps: int | None = None,
        chance: float | None = None,
        error_rate: float | None = None,
        missing_rate: float = 0.0,
        contests: Names = (),
        budget: int | None = None,
    ) -> dict[str, int]:
        """Open a round, of the plan's size unless one is given. Returns the draws by stratum."""
        assumed, names = (chance, error_rate, missing_rate), one_or_many(contests)
        given = None if sizes is None else {name: int(n) for name, n in sizes.items()}

        def decide(state: AuditState) -> Iterable[ev.Event]:
            drawing = Drawing(state, self._journal.log_bytes, *assumed, names, budget)
            return drawing.round(given, steps)

        return next(e.sizes for e in self._do(decide) if isinstance(e, ev.RoundOpened))

    @logged
    @checked
    def tasks(
        self, jurisdiction: str | None = None, board: int | None = None, *, done: bool = False
    ) -> list[Task]:
        """What is still to read, in retrieval order; with `done`, what has been read as well."""
        return assigned(self._state(), jurisdiction, board, done)[1]

    @logged
    @checked
    def write_sheet(
        self,
        path: StrPath,
        jurisdiction: str | None = None,
        board: int | None = None,
        *,
        done: bool = False,
    ) -> list[Path]:
        """Write `tasks` as .csv, .xlsx or printable .html. Returns every file written."""
        state, target = self._state(), Path(path)
        work, tasks = assigned(state, jurisdiction, board, done)
        if target.suffix.lower() not in (".html", ".htm"):
            tasks = recordable(state, work, tasks)
        return sheet_files.write_sheets(target, work, tasks, partial(recording.is_logged, state))

    @logged
    @checked
    def write_bundles(self, folder: StrPath, format: str = "xlsx") -> dict[str, list[Path]]:
        """Write each county's sheet, packet, papers and instructions. Returns them by county."""
        state = self._state()
        return bundles.write_bundles(
            state, Path(folder), format, partial(recording.is_logged, state)
        )

    @logged
    @checked
    def record(self, readings: Iterable[Reading], by: Names, *, reason: str = "") -> Recorded:
        """Log readings. One that differs from the log is a correction, and needs a `reason`."""
        return self._add(
            lambda state: recording.of_readings(state, readings, one_or_many(by), reason)
        )

    @logged
    @checked
    def record_sheet(
        self, path: StrPath, by: Names = (), *, reason: str = "", restore: Names = ()
    ) -> Recorded:
        """Log a filled sheet, whole or not at all. A signed one gives its own names and reason.

        A row that undoes an earlier correction is refused, unless `restore` names its ballot.
        """
        names, named = one_or_many(by), one_or_many(restore)
        return self._add(lambda state: recording.of_sheet(state, Path(path), names, reason, named))

    def _add(self, prepare: Callable[[AuditState], recording.Addition]) -> Recorded:
        with self._journal.writing(self._signing_key()) as log:
            events, by, recorded = self._in_its_format(log, prepare)
            log.emit(events, by)
        return recorded

    @logged
    @checked
    def choose_extra_batches(
        self, jurisdiction: str | None = None, batches: Names = (), *, at_least: int = 1
    ) -> list[Place]:
        """Have batches counted besides the sample: those named, or enough for `at_least` each."""

        def choose(state: AuditState) -> list[ev.Event]:
            if names := one_or_many(batches):
                return extra_batches.choose(state, extra_batches.named(state, jurisdiction, names))
            return extra_batches.choose(
                state, extra_batches.by_the_seed(state, jurisdiction, at_least)
            )

        return [event.place for event in self._do(choose) if isinstance(event, ev.ExtraBatchChosen)]

    @logged
    @checked
    def decide(self) -> Status:
        """Close the open round, or count a late correction or a finished hand count."""
        with self._journal.writing(self._signing_key()) as log:
            for events in closing.close_round(log.state):
                log.emit(events, self._by)
        return _status(log.state)

    @logged
    @checked
    def order_hand_count(self, contest: str, strata: Names = (), *, reason: str = "") -> None:
        """Count a contest by hand: in the strata named, or in full.

        Before the seed, any blocks that it made larger are planned again without it.
        """
        with self._journal.writing(self._signing_key()) as log:
            before = next_round.default_blocks(log.state) if log.state.blocks else None
            order = partial(verdicts.order_hand_count, contest_name=contest, reason=reason)
            log.emit(self._in_its_format(log, partial(order, strata=one_or_many(strata))), self._by)
            if before and (blocks := next_round.smaller_blocks(log.state, before)):
                log.emit(setup.plan_blocks(log.state, blocks), self._by)

    @logged
    @checked
    def set_boards(self, jurisdiction: str, boards: int) -> None:
        """Share a jurisdiction's work between this many boards."""
        self._do(lambda state: counties.set_boards(state, jurisdiction, boards))

    @logged
    @checked
    def register_key(self, jurisdiction: str, vkey: str, *, reason: str = "") -> None:
        """From now on, take this jurisdiction's readings only on sheets that this key signed."""
        self._do(lambda state: counties.register_key(state, jurisdiction, vkey, reason))

    @logged
    @checked
    def status(self, at: int | None = None) -> Status:
        """Where the audit stands, or stood just after event number `at`."""
        if at is None:
            return _status(self._state(), self._edited_settings())
        history, state = self._journal.read(), self._journal.state
        if not 1 <= at <= state.size:
            raise AuditError(f"There is no event {at}. They run from 1 to {state.size}.")
        # The first command writes two events, and nothing can be said between them.
        return status_of(project(islice(entries_of(history), max(at, 2)), state.fetch))

    def _edited_settings(self) -> list[str]:
        """Until the seed, an edit to the audit.toml beside the ledger can still be committed."""
        state, edited = self._journal.state, []
        for file in () if state.seed else state.election.inputs.files:
            path = self._journal.path.parent / Path(file.name).name
            with suppress(OSError):
                if path.is_file() and digest(path.read_bytes()) != file.sha256:
                    edited.append(
                        f"{path} is not the {file.role} file that was committed. If you changed "
                        "it, run `suite-ledger init` again before the dice are rolled."
                    )
        return edited

    def next_step(self) -> str:
        """What to do now, in words."""
        return Drawing(self._state()).advice()

    @logged
    @checked
    def log(
        self,
        *,
        types: Names = (),
        round: int | None = None,
        jurisdiction: str | None = None,
        ballot: str | None = None,
    ) -> list[story.LoggedEvent]:
        """The events that pass every filter given."""
        entries = entries_of(self._journal.read())
        return story.select(
            self._journal.state, entries, one_or_many(types), round, jurisdiction, ballot
        )

    @logged
    @checked
    def story(
        self, ballot: str, jurisdiction: str | None = None, stratum: str | None = None
    ) -> story.Story:
        """One ballot or batch, from the hash that drew it to its effect on the risk."""
        entries = entries_of(self._journal.read())
        return story.story_of(self._journal.state, entries, ballot, jurisdiction, stratum)

    @logged
    @checked
    def checkpoint(self) -> str:
        """The latest signed checkpoint."""
        return self._journal.read().checkpoint.decode()

    def vkey(self) -> str:
        """The verifier key, which observers need from a source that they trust."""
        return self._state().vkey

    @logged
    @checked
    def export(self, path: StrPath, *, with_cvrs: bool = False) -> bool:
        """Write the signed history. Returns whether it holds all that the ledger does."""
        history, state = self._journal.read(), self._journal.state
        if with_cvrs and not state.private_attachments <= history.attachments:
            raise AuditError(
                f"{self._journal.path} has no cast vote records. Leave out --with-cvrs."
            )
        private = state.private_attachments if with_cvrs else set()
        _require_same_secrecy(Path(path), bool(private))
        with replacing(Path(path)) as file:
            export.write_export(file, history, state.vkey, state.public_attachments | private)
        return private == state.private_attachments

    def _state(self) -> AuditState:
        return self._journal.current()

    def _signing_key(self) -> Ed25519PrivateKey:
        # A missing ledger is the likelier mistake, so it is the one to report.
        self._journal.store.require_file()
        return self._key

    def _do(
        self, decide: Callable[[AuditState], Iterable[ev.Event]], by: Names = ()
    ) -> list[ev.Event]:
        with self._journal.writing(self._signing_key()) as log:
            log.emit(self._in_its_format(log, decide), one_or_many(by) or self._by)
        return log.events

    def _in_its_format(self, log: Writer, rule: Callable[[AuditState], T]) -> T:
        """What a rule gives, once the log's format has been raised if the rule needs that."""
        try:
            return rule(log.state)
        except NeedsNewerFormat:
            log.emit(closing.raise_format(log.state), self._by)
            return rule(log.state)


def _origin(name: str) -> str:
    words = re.findall("[a-z0-9]+", name.lower())
    return f"suite-ledger/{'-'.join(words)[:40].strip('-') or 'audit'}/{secrets.token_hex(8)}"


def _require_new_inputs(state: AuditState, inputs: Inputs) -> None:
    if (name := state.election.inputs.name) != inputs.name:
        raise AuditError(
            f'The ledger holds another audit, "{name}". Name a new one with --ledger, or add '
            "--replace to replace its inputs."
        )
    if state.inputs_format < ev.FORMAT:
        return
    given = [*inputs.files, *(f for s in inputs.strata for j in s.jurisdictions for f in j.files)]
    changed = commit.unknown_files(state.election, {file.sha256: file.name for file in given})
    # The same files may have changed places.
    if not changed and commit.gives_committed(state.election, inputs, records=True):
        raise AuditError(f"The ledger already holds these inputs. Next: {next_step(state)}")


def _require_same_secrecy(path: Path, with_records: bool) -> None:
    """A public export must not replace a backup, nor a backup a file that is being published."""
    require_replaceable(path, "an export")
    if export.is_export(path) and export.has_attachment(path, _RECORDS_BEGIN) != with_records:
        kind = (
            "a public export, which may be published"
            if with_records
            else "a full export, with every record"
        )
        raise AuditError(f"{path} is {kind}, and stays. Choose another name.")


def _status(state: AuditState, more_warnings: Sequence[str] = ()) -> Status:
    return status_of(state, more_warnings, Drawing(state).advice())
