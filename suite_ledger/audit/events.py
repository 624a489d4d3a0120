"""Everything that can happen in an audit. docs/log-format.md specifies each event."""

from typing import TYPE_CHECKING, Annotated, ClassVar, Literal

from pydantic import Field, ValidationError

from suite_ledger.election.assertions import Outcome, OutcomeKind
from suite_ledger.election.ballots import Place, Vote
from suite_ledger.election.claims import Claims, Tabulated
from suite_ledger.election.contests import Contest
from suite_ledger.election.inputs import Kind, Method, Role, Sampling, Test
from suite_ledger.election.values import Count, Name, Real, Sha256, Value, is_unset
from suite_ledger.errors import AuditError

FORMAT = 2

# Taking the first form that fits is quicker than trying both.
LoggedVotes = dict[str, Annotated[Vote, Field(union_mode="left_to_right")]]
# Draws, by contest and then by stratum.
Runs = dict[str, dict[str, Count]]


class Event(Value):
    TYPE: ClassVar[str]


class AuditOpened(Event):
    TYPE = "audit_opened"
    format: int
    vkey: Name


class FormatRaised(Event):
    """From here on, a log that began in format 1 follows the rules of a later format."""

    TYPE = "format_raised"
    format: int
    # By stratum, the cards that the imprinted ids already committed may keep from the boards.
    hidden_cards: dict[str, Count]
    # The confirmed contests that must be judged again.
    reopened: tuple[str, ...]


class CommittedFile(Value):
    """An original file. For cast vote records the hash is salted, and the file is not attached."""

    role: Role
    name: str
    sha256: Sha256


class Commitment(Value):
    """The Merkle root over a jurisdiction's salted records, and their private attachment."""

    root: Sha256
    attachment: Sha256


class Jurisdiction(Value):
    name: Name
    ballots: Count
    manifest: Sha256
    records: Commitment | None
    files: tuple[CommittedFile, ...]
    # By contest, the votes that its files show and that no draw can reach.
    unplaced: dict[str, Count] = Field(default_factory=dict, exclude_if=is_unset)
    # Ballots that were not yet tabulated, and are in no batch.
    pending: Count = Field(default=0, exclude_if=lambda ballots: not ballots)
    # Where the stratum is sampled by style: the attachment that gives each card's. Then, by
    # contest, the cards that list it, and the most that can carry it.
    styles: Sha256 | None = Field(default=None, exclude_if=is_unset)
    listed: dict[str, Count] = Field(default_factory=dict, exclude_if=is_unset)
    cards: dict[str, Count] = Field(default_factory=dict, exclude_if=is_unset)


class Stratum(Value):
    name: Name
    kind: Kind
    test: Test
    gamma: Real
    totals: dict[str, dict[str, Count]]
    jurisdictions: tuple[Jurisdiction, ...] = Field(min_length=1)
    sampling: Sampling = Field(default="uniform", exclude_if=lambda way: way == "uniform")
    trust_styles: bool = Field(default=False, exclude_if=lambda trusted: not trusted)
    # By ranked contest. Its `totals` are first choices.
    ranked: dict[str, Tabulated] = Field(default_factory=dict, exclude_if=is_unset)

    @property
    def by_style(self) -> bool:
        return self.sampling == "style"

    @property
    def ballots(self) -> int:
        return sum(jurisdiction.ballots for jurisdiction in self.jurisdictions)


class InputsCommitted(Event):
    TYPE = "inputs_committed"
    name: Name
    method: Method
    signers: Annotated[int, Field(ge=1, le=100)]
    contests: tuple[Contest, ...] = Field(min_length=1)
    strata: tuple[Stratum, ...] = Field(min_length=1)
    files: tuple[CommittedFile, ...]
    warnings: tuple[str, ...]
    # By instant runoff: its outcome, and the assertions that were chosen to test it.
    runoffs: dict[str, Claims] = Field(default_factory=dict, exclude_if=is_unset)


class Block(Value):
    sizes: dict[str, Count]
    # By contest, then for each assertion in order, then by stratum.
    bets: dict[str, tuple[dict[str, Real], ...]]
    # In place of `sizes`, if any stratum is sampled by style: each contest's own, by stratum.
    runs: Runs = Field(default_factory=dict, exclude_if=is_unset)

    def size(self, contest: str, stratum: str) -> int:
        return (self.runs[contest] if self.runs else self.sizes)[stratum]


class BlocksPlanned(Event):
    TYPE = "blocks_planned"
    first: Block
    step: Block


class SeedRecorded(Event):
    TYPE = "seed_recorded"
    seed: Name


class RoundOpened(Event):
    TYPE = "round_opened"
    round: Count
    sizes: dict[str, Count]
    steps: Count | None
    # Each contest's further draws where they are by style; and, under the product method, the
    # number of its own blocks that these make up.
    runs: Runs = Field(default_factory=dict, exclude_if=is_unset)
    blocks: dict[str, Count] = Field(default_factory=dict, exclude_if=is_unset)


class BatchEvent(Event):
    """About a batch or, with an empty tabulator and batch, a whole jurisdiction."""

    round: Count
    stratum: str
    jurisdiction: str
    tabulator: str
    batch: str

    @property
    def place(self) -> Place:
        return Place(self.stratum, self.jurisdiction, self.tabulator, self.batch)


class BallotEvent(BatchEvent):
    position: Annotated[int, Field(ge=1)]

    @property
    def place(self) -> Place:
        return Place(self.stratum, self.jurisdiction, self.tabulator, self.batch, self.position)


class BatchDrawn(BatchEvent):
    TYPE = "batch_drawn"
    # Which hash of the stratum's stream drew it, and its number in the stratum.
    draw: Count
    number: Count
    location: str


class BallotDrawn(BallotEvent):
    TYPE = "ballot_drawn"
    draw: Count
    number: Count
    location: str
    imprinted_id: str
    phantom: bool
    # Where draws are by style, the contests that take this one.
    contests: tuple[str, ...] = Field(default=(), exclude_if=is_unset)


class BallotInterpreted(BallotEvent):
    TYPE = "ballot_interpreted"
    votes: LoggedVotes
    comment: str


class BallotCorrected(BallotEvent):
    TYPE = "ballot_corrected"
    votes: LoggedVotes
    was: LoggedVotes
    reason: Name
    comment: str


class Tally(Value):
    """A hand count of one contest."""

    ballots_found: Count
    no_consensus: Count
    votes: dict[str, Count]

    if not TYPE_CHECKING:

        def __init__(self, **fields: object) -> None:
            try:
                super().__init__(**fields)
            except ValidationError as error:
                raise BadTally(error) from None

        # Parsing a log does not go through this, and keeps pydantic's own errors and speed.
        __init__.__pydantic_base_init__ = True


class BadTally(AuditError, ValueError):
    def __init__(self, error: ValidationError) -> None:
        fault = error.errors()[0]
        super().__init__(
            "A Tally takes ballots_found, no_consensus and votes by choice, each a whole number "
            f"from 0. {'.'.join(map(str, fault['loc']))}: {fault['msg']}."
        )


MOST_PARTS = 1000
# Which team's share of a count this is. The parts add up.
Part = Annotated[int, Field(ge=1, le=MOST_PARTS, exclude_if=lambda part: part == 1)]


class Counted(BatchEvent):
    tallies: dict[str, Tally]
    comment: str
    part: Part = 1
    # The tabulator and name of each batch that is counted with this one, if that is news.
    mixed_with: tuple[tuple[str, str], ...] = Field(default=(), exclude_if=is_unset)


class BatchCounted(Counted):
    TYPE = "batch_counted"


class HandCountRecorded(Counted):
    TYPE = "hand_count_recorded"


class CountCorrected(Counted):
    TYPE = "count_corrected"
    was: dict[str, Tally]
    reason: Name


class ExtraBatchChosen(BatchEvent):
    """A batch to be counted besides the sample. Its count is no part of any risk."""

    TYPE = "extra_batch_chosen"
    location: str


class RecordRevealed(BallotEvent):
    TYPE = "record_revealed"
    votes: LoggedVotes
    salt: str
    proof: str


class AssertionRisk(Value):
    winner: str
    loser: str
    risk: Real | None


class CountedResult(Value):
    """What the full hand count found. It replaces the reported result."""

    kind: OutcomeKind
    winners: tuple[str, ...]
    votes: dict[str, Count]
    unaccounted: Count
    # Of a ranked contest, whose `votes` are first choices; and of an allocation, for each winner.
    rounds: tuple[dict[str, int], ...] = Field(default=(), exclude_if=is_unset)
    seats: tuple[Count, ...] = Field(default=(), exclude_if=is_unset)

    @property
    def outcome(self) -> Outcome:
        return Outcome(self.kind, self.winners, (), seats=self.seats)


Decision = Literal["confirm", "escalate", "measure", "hand count", "counted"]


class Verdict(Value):
    name: str
    decision: Decision
    risk: Real | None
    assertions: tuple[AssertionRisk, ...]
    counted_strata: tuple[str, ...]
    result: CountedResult | None


class RoundDecided(Event):
    TYPE = "round_decided"
    round: Count
    contests: tuple[Verdict, ...]


class HandCountOrdered(Event):
    TYPE = "hand_count_ordered"
    contest: str
    strata: tuple[str, ...]
    reason: str


class BoardsSet(Event):
    TYPE = "boards_set"
    jurisdiction: str
    boards: Count


class CountyKeyRegistered(Event):
    TYPE = "county_key_registered"
    jurisdiction: str
    vkey: str
    reason: str


class SheetReceived(Event):
    TYPE = "sheet_received"
    jurisdiction: str
    note: str


Drawn = BallotDrawn | BatchDrawn
Corrected = BallotCorrected | CountCorrected

EVENT_TYPES: dict[str, type[Event]] = {
    kind.TYPE: kind
    for kind in (
        AuditOpened,
        FormatRaised,
        InputsCommitted,
        BlocksPlanned,
        SeedRecorded,
        RoundOpened,
        BallotDrawn,
        BatchDrawn,
        BallotInterpreted,
        BallotCorrected,
        ExtraBatchChosen,
        BatchCounted,
        HandCountRecorded,
        CountCorrected,
        RecordRevealed,
        RoundDecided,
        HandCountOrdered,
        BoardsSet,
        CountyKeyRegistered,
        SheetReceived,
    )
}
