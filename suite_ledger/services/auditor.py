"""Check a ledger or an export from end to end, and say exactly what that did and did not prove."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from suite_ledger.audit import events as ev
from suite_ledger.audit import format_1
from suite_ledger.audit.commitment.commit import check_records, what_is
from suite_ledger.audit.commitment.retrieval import check_committed_ids, check_drawn_ids
from suite_ledger.audit.entries import BadEvent, Entry, decode, decode_opening, encode
from suite_ledger.audit.replay import MOST_EFFECTS, Replay, replay
from suite_ledger.audit.steps.recheck import REMEDY, unsound_confirmations
from suite_ledger.election.ballots import WRITE_IN
from suite_ledger.election.risk_words import risk_text
from suite_ledger.errors import AuditError, refuse_any
from suite_ledger.ledger.checkpoints import Checkpoint, open_checkpoint
from suite_ledger.ledger.history import History
from suite_ledger.ledger.merkle import Tree
from suite_ledger.ledger.notes import UnknownSigner, Verifier, as_signed, open_note
from suite_ledger.ledger.source import read_history
from suite_ledger.services import diagnostics
from suite_ledger.services.arguments import checked, one_or_many
from suite_ledger.services.originals import Originals
from suite_ledger.services.output_files import StrPath
from suite_ledger.tables.problems import counted, quoted
from suite_ledger.tables.text import read_text
from suite_ledger.views.cautions import doubts, input_warnings
from suite_ledger.views.checklist import Check, Finding, Verification
from suite_ledger.views.status import contest_status
from suite_ledger.views.style_cautions import trusting

# The check that answers for each type of event. The rest belong to "order".
_CHECK_OF: Mapping[type[ev.Event], str] = {
    ev.RoundOpened: "draws",
    ev.BallotDrawn: "draws",
    ev.BatchDrawn: "draws",
    ev.RecordRevealed: "records",
    ev.SheetReceived: "county signatures",
    ev.CountyKeyRegistered: "county signatures",
    ev.RoundDecided: "decisions",
}

# The one failure that a later decision can mend.
CONFIRMATIONS = "format 1 confirmations"
_SHOWN = 20


@diagnostics.logged
@checked
def verify_history(
    path: StrPath,
    *,
    vkey: str | None = None,
    before_dice: StrPath | None = None,
    checkpoints: StrPath | Sequence[StrPath] = (),
    cosigners: Sequence[str] = (),
    inputs: StrPath | Sequence[StrPath] = (),
) -> Verification:
    """Replay a ledger or an export. It needs no private key; see `ok` in the result."""
    given = Given(
        None if vkey is None else Verifier.parse(vkey),
        Path(before_dice) if before_dice else None,
        tuple(map(Path, one_or_many(checkpoints))),
        tuple(map(Verifier.parse, one_or_many(cosigners))),
        tuple(map(Path, one_or_many(inputs))),
    )
    return Examination(Path(path), given).verification()


@dataclass(frozen=True)
class Given:
    """What the observer brings from outside the file."""

    vkey: Verifier | None = None
    before_dice: Path | None = None
    checkpoints: tuple[Path, ...] = ()
    cosigners: tuple[Verifier, ...] = ()
    inputs: tuple[Path, ...] = ()


class Examination:
    """Runs the checklist. Its input is hostile, so whatever goes wrong is a failed check."""

    history: History
    key: Verifier
    run: Replay
    originals: Originals

    def __init__(self, path: Path, given: Given) -> None:
        self.path, self.given = path, given
        self.checks: list[Check] = []
        self.bad_event: int | None = None
        self.entries: list[Entry[ev.Event]] = []
        self.replayed = False
        if not self._check("file", self._file):
            return
        if self._check("signature", self._signature):
            self._check("tree", self._tree)
        self._check("key", self._key)
        self._check("checkpoints", self._checkpoints)
        self.replayed = self._check("order", self._order)
        if self.replayed:
            self.counts = Counter(type(entry.data) for entry in self.entries)
            self._check("inputs before the dice", self._before_dice)
            self._check("attachments", self._attachments)
            self.originals = Originals(self.run.state, given.inputs, self.has_records)
            self._check("original files", self.originals.check)
            if self.run.state.election.inputs.runoffs:
                self._check("assertions", self._assertions)
            if self.run.state.election.has_styles:
                self._check("styles", self._styles)
            self._check("draws", self._draws)
            self._check("records", self._records)
            self._check("totals", self._totals)
            self._check("county signatures", self._counties)
            self._check("decisions", self._decisions)
            if self.run.state.inputs_format == 1:
                self._check(CONFIRMATIONS, self._confirmations)
            if any(input_warnings(self.run.state)):
                self._check("warnings at init", self._warnings)
            self._check("late corrections", self._corrections)
            self._check("finished", self._finished)

    def verification(self) -> Verification:
        ok = all(check.result != "failed" for check in self.checks)
        if not ok:
            return Verification(False, tuple(self.checks), self.bad_event)
        state = self.run.state
        return Verification(
            True,
            tuple(self.checks),
            None,
            state.finished,
            state.election.inputs.name,
            tuple(contest_status(state, contest) for contest in state.election.inputs.contests),
            self.history.checkpoint.decode(),
            state.vkey,
        )

    def _check(self, name: str, check: Callable[[], Finding]) -> bool:
        try:
            result, detail = check()
        except BadEvent as error:
            self.bad_event, (result, detail) = error.seq, ("failed", str(error))
            if error.seq <= len(self.entries):
                name = _CHECK_OF.get(type(self.entries[error.seq - 1].data), name)
        except AuditError as error:
            result, detail = "failed", " ".join(error.problems)
        except Exception as error:
            result, detail = "failed", f"this could not be checked ({error!r:.200})"
        self.checks.append(Check(name, result, detail))
        return result != "failed"

    def _file(self) -> Finding:
        self.history = read_history(self.path)
        opening = decode_opening(self.history.events)
        self.key = Verifier.parse(opening.vkey)
        diagnostics.note(self.key.name, len(self.history.events))
        if opening.vkey != str(self.key):
            raise AuditError("the first event's verifier key is not in its canonical form")
        if self.history.vkey is not None and self.history.vkey != f"{self.key}\n".encode():
            raise AuditError("log.vkey is not the key that the first event names")
        kind = "a ledger" if self.history.vkey is None else "an export"
        return (
            "passed",
            f"{kind} of {len(self.history.events):,} events, begun in format {opening.format}",
        )

    def _name(self, member: str) -> str:
        """Of an export's file, or of what a ledger has in its place."""
        in_ledger = {"checkpoint": "the checkpoint", "events.jsonl": "the log"}
        return in_ledger[member] if self.history.vkey is None else f"the file {member}"

    def _signature(self) -> Finding:
        try:
            self.latest = open_checkpoint(self.history.checkpoint, self.key)
        except AuditError as error:
            raise AuditError(f"{self._name('checkpoint')} is not valid: {error}") from None
        return "passed", "the checkpoint is signed by the key that the first event names"

    def _tree(self) -> Finding:
        if self.latest.size != (size := len(self.history.events)):
            raise AuditError(
                f"the checkpoint covers {self.latest.size:,} events, not the {size:,} of "
                f"{self._name('events.jsonl')}"
            )
        if self.latest.root != Tree(self.history.events).root:
            raise AuditError(
                f"{self._name('events.jsonl')} was changed after the checkpoint was signed"
            )
        return "passed", "the events are exactly those that the checkpoint covers"

    def _key(self) -> Finding:
        if self.given.vkey not in (None, self.key):
            raise AuditError(f"the log is signed by {self.key}, which is not the key you gave")
        if self.given.vkey:
            return "passed", "the log is signed by the key you gave"
        if self.given.checkpoints or self.given.before_dice:
            for path in filter(None, (*self.given.checkpoints, self.given.before_dice)):
                self._open(path)
            return "passed", "the log is signed by the key that signed your checkpoint"
        return "not proved", (
            "the key came from the file itself, so anyone could have made it. Give --vkey or "
            "--checkpoint, from a source that you trust"
        )

    def _open(self, path: Path) -> Checkpoint:
        note = as_signed(read_text(path))
        try:
            return open_checkpoint(note, self.key)
        except AuditError as error:
            raise AuditError(f"{path.name} is not a checkpoint of this log: {error}") from None

    def _extended(self, path: Path) -> int:
        kept, events = self._open(path), self.history.events
        if kept.size > len(events):
            raise AuditError(
                f"{path.name} covers {kept.size:,} events and this log has {len(events):,}: it "
                "was rolled back, or is an older copy"
            )
        if Tree(events[: kept.size]).root != kept.root:
            raise AuditError(
                f"the first {kept.size:,} events are not those that {path.name} covers: the "
                "history was rewritten"
            )
        return kept.size

    def _checkpoints(self) -> Finding:
        paths = [*self.given.checkpoints, *filter(None, [self.given.before_dice])]
        sizes = {path: self._extended(path) for path in paths}
        cosigned = [self._cosigned(cosigner, sizes) for cosigner in self.given.cosigners]
        if not sizes:
            return "not proved", (
                "the key's holder could have signed another history. Give --checkpoint, one that "
                "you kept from earlier"
            )
        detail = f"the log extends your checkpoints, up to event {max(sizes.values()):,}"
        return "passed", "; ".join([detail, *cosigned])

    def _cosigned(self, cosigner: Verifier, sizes: Mapping[Path, int]) -> str:
        for path in sorted(sizes, key=lambda path: -sizes[path]):
            try:
                open_note(as_signed(read_text(path)), [cosigner])
            except UnknownSigner:
                continue
            return f"{cosigner.name} signed it up to event {sizes[path]:,}"
        raise AuditError(
            f"none of the checkpoints that you gave is signed by that key under the name "
            f"{cosigner.name}. Give the cosigned one with --checkpoint"
        )

    def _order(self) -> Finding:
        lines, malformed = self.history.events, None
        try:
            for seq, line in enumerate(lines, 1):
                entry = decode(seq, line)
                if encode(seq, entry.at, entry.by, entry.data) != line:
                    raise BadEvent(seq, "it is not canonical JSON, or lacks a field")
                self.entries.append(entry)
        except BadEvent as error:
            malformed = error
        try:
            self.run = replay(self.entries, self._fetch)
        except BadEvent as error:
            raise (malformed if malformed and malformed.seq <= error.seq else error) from None
        if malformed:
            raise malformed
        return "passed", "each event is one that the rules allow or call for at that point"

    def _fetch(self, name: str) -> bytes:
        try:
            return self.history.fetch(name)
        except AuditError as error:
            inputs = (e.data for e in self.entries if isinstance(e.data, ev.InputsCommitted))
            what = next(filter(None, (what_is(each, name) for each in inputs)), "")
            where = f" It is {what}" + ("" if self.history.vkey is None else f", in inputs/{name}")
            raise AuditError(f"{error}.{where}" if what else str(error)) from None

    def _before_dice(self) -> Finding:
        state, path = self.run.state, self.given.before_dice
        if path is None:
            return "not proved", (
                "the log has its inputs before its seed, but that they were fixed before the dice "
                "were rolled is not proved. Give --before-dice, the checkpoint published then"
            )
        size = self._extended(path)
        late = (
            e
            for e in self.entries[size:]
            if isinstance(e.data, ev.InputsCommitted | ev.BlocksPlanned)
        )
        if entry := next(late, None):
            raise BadEvent(entry.seq, f"{entry.type} comes after {path.name}, so after the dice")
        if entry := next(
            (e for e in self.entries[:size] if isinstance(e.data, ev.SeedRecorded)), None
        ):
            raise BadEvent(entry.seq, f"the seed is already in {path.name}, so before the dice")
        seed = f"; check that the dice showed {state.seed}" if state.seed else ""
        return "passed", f"every input and setting is in {path.name}{seed}"

    def _attachments(self) -> Finding:
        state, held = self.run.state, self.history.attachments
        private = state.private_attachments if held & state.private_attachments else set()
        if self.history.vkey is None:
            private = state.private_attachments
        if extra := held - state.public_attachments - private:
            raise AuditError(f"no event names the attachment {min(extra)}")
        for name in sorted(state.public_attachments | private):
            self._fetch(name)
        return "passed", f"all {len(held):,} attached inputs match their committed hashes"

    @property
    def has_records(self) -> bool:
        return self.run.state.private_attachments <= self.history.attachments

    def _assertions(self) -> Finding:
        """The replay has proved this, when it came to the inputs."""
        runoffs = self.run.state.election.inputs.runoffs.values()
        if not (logged := sum(len(each.assertions) for each in runoffs)):
            return "passed", "no instant runoff has assertions, so no sample can confirm one"
        return "passed", (
            f"the {logged:,} assertions of the instant runoffs rule out every order of elimination "
            "with another winner"
        )

    def _styles(self) -> Finding:
        detail = "each card's style was committed before the seed, and each revealed record has it"
        if trusted := next(trusting(self.run.state), None):
            return "notice", f"{detail}. But {trusted.removesuffix('.')}"
        return "passed", (
            f"{detail}. Check the bounds on each contest's cards, which the report gives, against "
            "a source other than the voting system"
        )

    def _draws(self) -> Finding:
        draws = self.counts[ev.BallotDrawn] + self.counts[ev.BatchDrawn]
        check_drawn_ids(self.run.state)
        blocks = ", in the blocks fixed before it" if self.run.state.blocks else ""
        return "passed", f"all {draws:,} draws follow from the seed{blocks}"

    def _records(self) -> Finding:
        revealed = self.counts[ev.RecordRevealed]
        return "passed", f"all {revealed:,} revealed records are those committed before the seed"

    def _totals(self) -> Finding:
        if not self.has_records:
            return "not proved", (
                "the outcome is confirmed only if the cast vote records add up to the declared "
                "totals, which could not be checked. That needs `export --with-cvrs`"
            )
        check_records(self.run.state.election)
        check_committed_ids(self.run.state.election)
        return "passed", "any cast vote records and batch results add up to the declared totals"

    def _counties(self) -> Finding:
        keys = [
            entry.data for entry in self.entries if isinstance(entry.data, ev.CountyKeyRegistered)
        ]
        detail = f"all {self.counts[ev.SheetReceived]:,} signed sheets bear their county's key"
        if not keys:
            return "passed", "no county has its own key"
        holders = Counter(key.jurisdiction for key in keys)
        latest = {key.jurisdiction: key for key in keys if holders[key.jurisdiction] > 1}
        replaced = [f"{name}'s key was replaced ({key.reason})" for name, key in latest.items()]
        return "notice" if replaced else "passed", "; ".join([detail, *replaced])

    def _decisions(self) -> Finding:
        decisions = counted(self.counts[ev.RoundDecided], "decision")
        detail = f"every risk and verdict of {decisions} follows from the readings"
        contests = self.run.state.election.inputs.contests
        if untested := [contest.name for contest in contests if contest.write_ins is False]:
            detail += f"; write-ins are not tested in {quoted(untested)}"
        found = " ".join(doubts(self.run.state))
        return ("notice", f"{detail}. {found}") if found else ("passed", detail)

    def _confirmations(self) -> Finding:
        state = self.run.state
        hidden = format_1.hidden_by_records(state.election) if self.has_records else {}
        if unsound := unsound_confirmations(state, hidden):
            self.bad_event = next(
                entry.seq
                for entry in reversed(self.entries)
                if isinstance(entry.data, ev.RoundDecided)
                and any(verdict.name == unsound[0].contest for verdict in entry.data.contests)
            )
            raise AuditError(*(f"{each} {REMEDY}" for each in unsound))
        remedy = "Only the original files show this. Audit it anew."
        refuse_any([f"{each} {remedy}" for each in self.originals.unsound(hidden)])
        pooled = [c.name for c in state.election.inputs.contests if WRITE_IN not in c.choices]
        outcomes = state.election.outcomes.items()
        won = [name for name, declared in outcomes if WRITE_IN in declared.winners]
        gaps = {
            f"that the write-ins reported to have won {quoted(won)} are for one person": won,
            f"that no write-in won {quoted(pooled)}": pooled,
            "that the votes in aggregated rows are within the margin, which needs --input": (
                format_1.left_out_sums(state.election) and not self.originals.were_read
            ),
            "that every card had an id of its own, which needs `export --with-cvrs`": (
                not self.has_records
            ),
        }
        detail = "no confirmation rests on a fault of format 1 that this log shows"
        if unknown := [gap for gap, applies in gaps.items() if applies]:
            return "not proved", f"{detail}. It cannot show {'; or '.join(unknown)}"
        return "passed", detail

    def _warnings(self) -> Finding:
        return "notice", _first_few(list(input_warnings(self.run.state)), " ").removesuffix(".")

    def _corrections(self) -> Finding:
        if not (late := [each for each in self.run.state.corrections if each.late]):
            return "passed", "no reading was changed after a decision had used it"
        told = [
            f"event {each.seq} corrected {each.event.place} after its round was decided "
            f"({each.event.reason})"
            + "".join(
                f', taking the risk of "{e.contest}" from {risk_text(e.before)} '
                f"to {risk_text(e.after)}"
                for e in self.run.effects
                if e.correction is each and e.before != e.after
            )
            for each in late[:MOST_EFFECTS]
        ]
        if more := len(late[MOST_EFFECTS:]):
            told.append(f"and {more:,} more, which the report lists")
        return "notice", "; ".join(told)

    def _finished(self) -> Finding:
        if self.run.state.finished and (left := self.run.state.unresolved):
            return "notice", f"the audit is finished, but leaves {quoted(left)} UNRESOLVED"
        if self.run.state.finished:
            return "passed", "every targeted contest is confirmed, counted by hand or uncontested"
        stale = "".join(
            f'; "{contest.name}" has a correction or a hand count that its state does not count yet'
            for contest in self.run.state.awaiting_decision
        )
        return "notice", f"the audit is NOT finished: a targeted contest still needs work{stale}"


def _first_few(texts: Sequence[str], between: str) -> str:
    more = [f"{len(texts) - _SHOWN:,} more are in `suite-ledger status`"] if texts[_SHOWN:] else []
    return between.join([*texts[:_SHOWN], *more])
