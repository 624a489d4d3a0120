"""Where an audit stands. Only the projector changes it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from suite_ledger.audit.committed import Election, Fetch
from suite_ledger.audit.count_book import CountBook, added
from suite_ledger.audit.events import (
    FORMAT,
    BlocksPlanned,
    Corrected,
    Drawn,
    ExtraBatchChosen,
    InputsCommitted,
    RoundDecided,
    Tally,
    Verdict,
)
from suite_ledger.election.ballots import Place, Vote, Votes
from suite_ledger.election.contests import Contest
from suite_ledger.errors import AuditError

Standing = Literal["open", "confirmed", "measured", "hand count", "counted", "uncontested"]


@dataclass(frozen=True)
class Correction:
    seq: int
    by: tuple[str, ...]
    event: Corrected
    # Made after the reading had counted in a decision, and its record was public.
    late: bool


@dataclass
class AuditState:
    fetch: Fetch = field(compare=False, repr=False)
    size: int = 0
    vkey: str = ""
    # The format whose rules are in force, and the one in which the inputs were committed.
    format: int = FORMAT
    inputs_format: int = FORMAT
    commitments: int = 0
    hidden_cards: dict[str, int] = field(default_factory=dict)
    inputs: InputsCommitted | None = None
    blocks: BlocksPlanned | None = None
    seed: str | None = None
    round: int = 0
    decided_round: int = 0
    # By stratum and with repeats; then the first draw of each ballot or batch.
    draws: dict[str, list[Drawn]] = field(default_factory=lambda: defaultdict(list))
    drawn: dict[Place, Drawn] = field(default_factory=dict)
    readings: dict[Place, dict[str, Vote]] = field(default_factory=dict)
    counts: CountBook = field(default_factory=CountBook)
    extra_batches: dict[Place, ExtraBatchChosen] = field(default_factory=dict)
    records: dict[Place, Votes] = field(default_factory=dict)
    corrections: list[Correction] = field(default_factory=list)
    # Contests with a late correction, or other news, that no decision has counted yet.
    corrected: set[str] = field(default_factory=set)
    decisions: list[RoundDecided] = field(default_factory=list)
    # What the decisions so far cost to check; see `limits`.
    work: int = 0
    verdicts: dict[str, Verdict] = field(default_factory=dict)
    # How long the history of `counts` was at each contest's last verdict.
    judged_at: dict[str, int] = field(default_factory=dict)
    # The strata of each contest that are to be counted by hand.
    hand_counts: dict[str, frozenset[str]] = field(default_factory=dict)
    boards: dict[str, int] = field(default_factory=dict)
    county_keys: dict[str, str] = field(default_factory=dict)
    signed_sheets: set[str] = field(default_factory=set)
    # Every attachment named so far; the private ones hold cast vote records.
    public_attachments: set[str] = field(default_factory=set)
    private_attachments: set[str] = field(default_factory=set)
    _election: Election | None = field(default=None, compare=False, repr=False)
    # By stratum and jurisdiction; the projector clears it whenever a contest's standing may change.
    _to_read: dict[tuple[str, str], tuple[str, ...]] = field(
        default_factory=dict, compare=False, repr=False
    )

    @property
    def tallies(self) -> dict[Place, dict[str, Tally]]:
        return self.counts.tallies

    @property
    def election(self) -> Election:
        if self.inputs is None:
            raise AuditError("No inputs have been committed at this point of the log.")
        if self._election is None or self._election.inputs is not self.inputs:
            self._election = Election(self.inputs, self.fetch, self.inputs_format)
        return self._election

    @property
    def origin(self) -> str:
        return self.vkey.partition("+")[0]

    @property
    def round_open(self) -> bool:
        return self.round > self.decided_round

    def draws_in(self, stratum: str) -> list[Drawn]:
        return self.draws.get(stratum, [])

    def is_settled(self, place: Place) -> bool:
        """Whether a decision has used this ballot or batch, so that it may be shown."""
        return place in self.drawn and self.drawn[place].round <= self.decided_round

    def strata_to_count(self, contest: Contest) -> frozenset[str]:
        tied = contest.targeted and self.election.outcomes[contest.name].needs_count
        verdict = self.verdicts.get(contest.name)
        if tied or (verdict and verdict.decision in ("hand count", "counted")):
            return frozenset(contest.strata)
        return self.hand_counts.get(contest.name, frozenset())

    def relying_on(self, place: Place, contests: Iterable[str]) -> set[str]:
        """Which of these contests have a decision that used what was found here."""
        settled = any(map(self.is_settled, self.counts.group(place)))
        return {
            contest.name
            for contest in map(self.election.contests.__getitem__, contests)
            if (settled and self.is_sampled(contest))
            or (not place.position and self.format > 1 and self.is_adopted(contest, place))
        }

    def is_adopted(self, contest: Contest, place: Place) -> bool:
        return place.stratum in self.final_counts(contest)

    def jurisdiction_count(self, contest: Contest, place: Place) -> Tally | None:
        """A jurisdiction's own tally or else, once each of its batches has one, their sum."""
        if (whole := self.tallies.get(place, {}).get(contest.name)) or self.format == 1:
            return whole
        if self.election.strata[place.stratum].kind != "batch":
            return None
        firsts = dict.fromkeys(self.counts.group(b)[0] for b in self.election.batches_of(place))
        if any(contest.name not in self.tallies.get(first, {}) for first in firsts):
            return None
        return added(self.tallies[first][contest.name] for first in firsts)

    def counted_strata(self, contest: Contest) -> tuple[str, ...]:
        """The strata in which every jurisdiction has reported its hand count."""
        ordered = self.strata_to_count(contest)
        return tuple(
            name
            for name in contest.strata
            if name in ordered
            and all(
                self.jurisdiction_count(contest, place)
                for place in self.election.places_of(contest, name)
            )
        )

    def final_counts(self, contest: Contest) -> tuple[str, ...]:
        """The strata whose hand count a decision has adopted."""
        verdict = self.verdicts.get(contest.name)
        return verdict.counted_strata if verdict else ()

    def standing(self, contest: Contest) -> Standing:
        verdict = self.verdicts.get(contest.name)
        if self.election.outcomes[contest.name].kind == "uncontested":
            return "uncontested"
        if verdict and verdict.decision == "counted":
            return "counted"
        if len(self.strata_to_count(contest)) == len(contest.strata):
            return "hand count"
        if verdict and verdict.decision == "confirm":
            return "confirmed"
        return "open" if contest.targeted else "measured"

    def contests_standing(self, *standings: Standing) -> list[Contest]:
        return [c for c in self.election.inputs.contests if self.standing(c) in standings]

    def is_sampled(self, contest: Contest) -> bool:
        """Whether boards read it. A confirmed contest stays, since a correction could reopen it."""
        read = self.standing(contest) in ("open", "confirmed", "measured")
        return read and not self.election.outcomes[contest.name].needs_count

    @property
    def sampled_contests(self) -> list[Contest]:
        return list(filter(self.is_sampled, self.election.inputs.contests))

    def to_read(self, place: Place) -> tuple[str, ...]:
        """The contests that a board reads on whatever is drawn from this place's jurisdiction."""
        if (key := place[:2]) not in self._to_read:
            here = filter(self.is_sampled, self.election.contests_in(place.stratum))
            self._to_read[key] = tuple(contest.name for contest in here if contest.covers(place))
        return self._to_read[key]

    def standings_changed(self) -> None:
        self._to_read = {}

    def _excess_changed(self, contest: Contest) -> bool:
        """Ballots beyond a manifest bear on every contest there, even one that is settled."""
        then = self.judged_at.get(contest.name)
        if self.format == 1 or then in (None, len(self.counts.history)):
            return False
        old, new = (self.counts.excess(self.election, n).by_jurisdiction() for n in (then, None))
        standing = self.standing(contest)
        changed = (old - new) + (new - old) if standing in ("confirmed", "counted") else old - new
        return standing != "hand count" and any(map(contest.covers, changed))

    @property
    def awaiting_decision(self) -> list[Contest]:
        """Contests with a late correction, or a count, that no decision has used."""

        def has_new_count(contest: Contest) -> bool:
            counted = self.counted_strata(contest)
            usable = counted == contest.strata or self.standing(contest) != "hand count"
            return usable and counted != self.final_counts(contest)

        contests = self.election.inputs.contests
        return [
            c
            for c in contests
            if c.name in self.corrected or has_new_count(c) or self._excess_changed(c)
        ]

    @property
    def unresolved(self) -> list[str]:
        """The contests that even a full count did not settle."""
        results = ((name, verdict.result) for name, verdict in self.verdicts.items())
        return [name for name, result in results if result and result.kind == "unresolved"]

    @property
    def finished(self) -> bool:
        pending = self.contests_standing("open", "hand count") + self.awaiting_decision
        return not any(contest.targeted for contest in pending)
