"""What the input files of an audit say, once they are read and reconciled."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from suite_ledger.election.ballots import Batch, Totals
from suite_ledger.election.contests import Contest
from suite_ledger.election.rankings import Rankings
from suite_ledger.election.records import Records

Method = Literal["fisher", "tippett", "product", "providence"]
Kind = Literal["comparison", "polling", "batch"]
Sampling = Literal["uniform", "style"]
Test = Literal["kaplan-markov", "kaplan-wald", "sprt"]
Role = Literal["settings", "manifest", "results", "cvrs"]


@dataclass(frozen=True)
class InputFile:
    """An original file. Those of cast vote records are only hashed, and have no `content`."""

    role: Role
    name: str
    sha256: str
    content: bytes | None


@dataclass(frozen=True)
class JurisdictionInputs:
    name: str
    batches: tuple[Batch, ...]
    # For every contest of the stratum and every choice, zeros included.
    totals: Totals
    files: tuple[InputFile, ...] = ()
    # Comparison strata only.
    records: Records | None = None
    # Batch strata only: one for each batch, shaped like `totals`.
    batch_totals: tuple[Totals, ...] = ()
    # By contest, the votes that its files show and that no ballot of its manifest accounts for.
    unplaced: Mapping[str, int] = field(default_factory=dict)
    # Ballots that are not yet tabulated. They are in none of `batches`.
    pending: int = 0
    # Where sampling is by style: the most cards that can carry each contest that has a bound.
    cards: Mapping[str, int] = field(default_factory=dict)
    # For each ranked contest, ballots by their raw ranking. Its `totals` are the first choices.
    rankings: Mapping[str, Rankings] = field(default_factory=dict)
    # Batch strata only: the same for each batch, or empty if no contest is ranked.
    batch_rankings: tuple[Mapping[str, Rankings], ...] = ()


@dataclass(frozen=True)
class StratumInputs:
    name: str
    kind: Kind
    test: Test
    # Kaplan-Markov's gamma, or Kaplan-Wald's g.
    gamma: float
    jurisdictions: tuple[JurisdictionInputs, ...]
    sampling: Sampling = "uniform"
    trust_styles: bool = False


@dataclass(frozen=True)
class Inputs:
    name: str
    method: Method
    signers: int
    contests: tuple[Contest, ...]
    strata: tuple[StratumInputs, ...]
    files: tuple[InputFile, ...] = ()
    # What the official should know but need not mend. These are logged, so they are public: they
    # never say how a ballot was marked.
    warnings: tuple[str, ...] = ()
