"""An election as the adversary knows it: the paper, and what the voting system says of it."""

from dataclasses import dataclass, field

from tests.adversary.contests import Contest, votes_of


@dataclass(frozen=True, eq=False)
class Card:
    vote: tuple
    reported: tuple
    imprinted_id: str


@dataclass(frozen=True)
class Record:
    batch: str
    number: int
    imprinted_id: str
    vote: tuple


@dataclass(frozen=True)
class Stratum:
    """One jurisdiction, with one tabulator."""

    kind: str
    # The cards of each batch, in order.
    paper: dict
    manifest: dict
    records: tuple
    # Votes that no record has, shown in a row of sums, or only in the results.
    aggregated: tuple = ()
    only_in_results: tuple = ()
    # The votes on ballots that are declared as not yet tabulated. No board sees them.
    pending: tuple = ()
    export: str = "csv"
    # Keys of audit.toml.
    settings: dict = field(default_factory=dict)
    jurisdiction_settings: dict = field(default_factory=dict)

    @property
    def cards(self):
        return [card for batch in self.paper.values() for card in batch]

    @property
    def votes(self):
        return [*(card.vote for card in self.cards), *self.pending]

    @property
    def reported(self):
        return [*(record.vote for record in self.records), *self.aggregated, *self.only_in_results]


@dataclass(frozen=True)
class Election:
    contest: Contest
    strata: dict
    method: str
    risk_limit: float

    def can_run_out(self, stratum):
        """Whether it is drawn without replacement."""
        return self.strata[stratum].kind == "polling" and self.method != "providence"

    @property
    def reported_outcome(self):
        return self.contest.outcome(v for each in self.strata.values() for v in each.reported)

    @property
    def true_outcome(self):
        return self.contest.outcome(v for each in self.strata.values() for v in each.votes)


def cast(patterns):
    """Each card's two votes. Like stays with like, so that errors fill whole batches."""
    return [votes_of(pattern) for pattern, times in patterns.items() for _ in range(times)]


def stratum(kind, votes, batch_size=10, first_number=1, **options):
    """A stratum whose files are in order but for the votes: a record and an id for every card."""
    paper, records = {}, []
    for index, (vote, reported) in enumerate(votes):
        batch, number = str(index // batch_size + 1), index % batch_size + first_number
        card = Card(vote, reported, f"1-{batch}-{number}")
        paper.setdefault(batch, []).append(card)
        records.append(Record(batch, number, card.imprinted_id, reported))
    manifest = {batch: len(cards) for batch, cards in paper.items()}
    return Stratum(kind, paper, manifest, tuple(records), **options)


def election(contest, strata, method, risk_limit):
    named = {f"{each.kind}-{n}": each for n, each in enumerate(strata, 1)}
    return Election(contest, named, method, risk_limit)
