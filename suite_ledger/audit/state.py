"""Where an audit stands. Only the projector changes it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from suite_ledger.audit.committed import Election, Fetch
from suite_ledger.audit.count_book import CountBook, added, tally_of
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
    # The format in force at each contest's latest verdict.
    judged_in: dict[str, int] = field(default_factory=dict)
    inputs: InputsCommitted | None = None
    blocks: BlocksPlanned | None = None
    seed: str | None = None
    round: int = 0
    decided_round: int = 0
    # By stratum and with repeats; then the first draw of each ballot or batch.
    draws: dict[str, list[Drawn]] = field(default_factory=lambda: defaultdict(list))
    drawn: dict[Place, Drawn] = field(default_factory=dict)
    # The rounds in which boards read each contest on all that had been drawn, other than by style.
    rounds_read: dict[str, list[int]] = field(default_factory=dict)
    # By style: each contest's draws in each stratum; and the round in which it first took a card.
    runs: dict[tuple[str, str], list[Drawn]] = field(default_factory=dict)
    drawn_for: dict[Place, dict[str, int]] = field(default_factory=dict)
    readings: dict[Place, dict[str, Vote]] = field(default_factory=dict)
    # The contests of each of a ballot's readings after its first.
    read_again: dict[Place, list[tuple[str, ...]]] = field(default_factory=dict)
    # By style: the cards read, by contest, stratum and jurisdiction.
    read_for: dict[tuple[str, str, str], list[Place]] = field(default_factory=dict)
    # Those of them whose paper carries the contest, and whose records do not list it.
    unlisted: dict[tuple[str, str, str], set[Place]] = field(default_factory=dict)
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
    # The sums of `read_for`. The projector drops one when any of its readings changes.
    card_counts: dict[tuple[str, str, str], Tally | None] = field(
        default_factory=dict, compare=False, repr=False
    )
    _election: Election | None = field(default=None, compare=False, repr=False)
    # By stratum, jurisdiction and round; the projector clears it when a standing may change.
    _to_read: dict[tuple[str, str, int], dict[str, int]] = field(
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

    def round_for(self, place: Place, contest: str) -> int | None:
        """The round in which this ballot or batch joined the contest's sample, if it has."""
        if place not in self.drawn or self.election.is_by_style(place.stratum):
            return self.drawn_for.get(place, {}).get(contest)
        first = self.drawn[place].round
        return next((n for n in self.rounds_read.get(contest, ()) if n >= first), None)

    def is_settled_for(self, place: Place, contest: str) -> bool:
        return 0 < (self.round_for(place, contest) or 0) <= self.decided_round

    def relying_on(self, place: Place, contests: Iterable[str]) -> set[str]:
        """Which of these contests have a decision that used what was found here."""
        group = self.counts.group(place)
        counted = self.format > 1 and (
            not place.position or self.election.is_by_style(place.stratum)
        )
        return {
            contest.name
            for contest in map(self.election.contests.__getitem__, contests)
            if (
                any(self.is_settled_for(p, contest.name) for p in group)
                and self.is_sampled(contest)
            )
            or (counted and self.is_adopted(contest, place))
        }

    def is_adopted(self, contest: Contest, place: Place) -> bool:
        return place.stratum in self.final_counts(contest)

    def jurisdiction_count(self, contest: Contest, place: Place) -> Tally | None:
        """A jurisdiction's own tally or else, once its batches or cards are all read, their sum."""
        if (whole := self.tallies.get(place, {}).get(contest.name)) or self.format == 1:
            return whole
        if self.election.has_bounds(contest, place.stratum):
            return self._card_count(contest, place)
        if self.election.strata[place.stratum].kind != "batch":
            return None
        firsts = dict.fromkeys(self.counts.group(b)[0] for b in self.election.batches_of(place))
        if any(contest.name not in self.tallies.get(first, {}) for first in firsts):
            return None
        return added(self.tallies[first][contest.name] for first in firsts)

    def _card_count(self, contest: Contest, place: Place) -> Tally | None:
        if (key := (contest.name, *place[:2])) not in self.card_counts:
            self.card_counts[key] = self._add_up_cards(contest, place)
        return self.card_counts[key]

    def _add_up_cards(self, contest: Contest, place: Place) -> Tally | None:
        election, read = self.election, self.read_for.get((contest.name, *place[:2]), [])
        papers = election.papers_listing(contest, place)
        # Where it may be on cards and is on no record, only a count of all the paper can find it.
        if len(read) < papers or (not papers and election.bound(contest, place)):
            return None
        votes = [
            self.readings[card][contest.name] for card in read if election.lists(contest, card)
        ]
        return tally_of(contest, votes) if len(votes) == papers else None

    def beyond_bound(self, contest: Contest, place: Place) -> int:
        """The cards that boards found to carry it, and that the jurisdiction's bound leaves out."""
        if not (found := self.unlisted.get((contest.name, *place[:2]))):
            return 0
        has_tally = contest.name in self.tallies.get(place, {})
        if has_tally and place.stratum in self.counted_strata(contest):
            return 0
        listed = self.election.jurisdictions[place[:2]].listed.get(contest.name, 0)
        return max(0, listed + len(found) - self.election.bound(contest, place))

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
        """Whether its risk rests on draws. A confirmed one's does, and a correction moves it."""
        read = self.standing(contest) in ("open", "confirmed", "measured")
        return read and not self.election.outcomes[contest.name].needs_count

    @property
    def sampled_contests(self) -> list[Contest]:
        return list(filter(self.is_sampled, self.election.inputs.contests))

    @property
    def contests_to_read_next(self) -> list[Contest]:
        """Those that the next round is read for. Format 1 went on reading a confirmed one."""
        sampled = self.sampled_contests
        return [c for c in sampled if self.format == 1 or self.standing(c) != "confirmed"]

    def to_read(self, place: Place) -> tuple[str, ...]:
        """The contests whose samples hold this ballot or batch. An extra batch is for them all."""
        if self.election.is_by_style(place.stratum):
            order = self._sampled_at(place, 0)
            drawn_for = filter(order.__contains__, self.drawn_for.get(place, ()))
            return tuple(sorted(drawn_for, key=order.__getitem__))
        group = (place,) if place.position else self.counts.group(place)
        rounds = [self.drawn[each].round for each in group if each in self.drawn]
        extra = not place.position and any(map(self.extra_batches.__contains__, group))
        return tuple(self._sampled_at(place, 0 if extra else min(rounds, default=0)))

    def _sampled_at(self, place: Place, since: int) -> dict[str, int]:
        """The jurisdiction's contests that were read in round `since` or later, numbered."""
        if (key := (place.stratum, place.jurisdiction, since)) not in self._to_read:
            self._to_read[key] = {
                contest.name: number
                for number, contest in enumerate(self.election.contests_in(place.stratum))
                if contest.covers(place) and self.is_sampled(contest)
                if self.rounds_read.get(contest.name, [0])[-1] >= since
            }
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

    def has_news(self, contest: Contest) -> bool:
        """Whether it has a late correction, or a count, that no decision has used."""
        counted = self.counted_strata(contest)
        usable = counted == contest.strata or self.standing(contest) != "hand count"
        has_new_count = usable and counted != self.final_counts(contest)
        return contest.name in self.corrected or has_new_count or self._excess_changed(contest)

    @property
    def awaiting_decision(self) -> list[Contest]:
        return list(filter(self.has_news, self.election.inputs.contests))

    @property
    def unresolved(self) -> list[str]:
        """The contests that even a full count did not settle."""
        results = ((name, verdict.result) for name, verdict in self.verdicts.items())
        return [name for name, result in results if result and result.kind == "unresolved"]

    @property
    def inputs_locked(self) -> bool:
        """A tie's count by card needs neither a seed nor an order, and has no tally."""
        counting = self.hand_counts or self.tallies or self.readings or self.decisions
        return self.seed is not None or bool(counting)

    @property
    def finished(self) -> bool:
        pending = self.contests_standing("open", "hand count") + self.awaiting_decision
        return not any(contest.targeted for contest in pending)
