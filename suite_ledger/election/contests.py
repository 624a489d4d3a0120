"""A contest and the rule that decides it."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Annotated, Self

from pydantic import Field, model_validator

from suite_ledger.election.ballots import WRITE_IN
from suite_ledger.election.values import Count, Name, Real, Value

Share = Annotated[str, Field(pattern=r"^[1-9][0-9]{0,17}/[1-9][0-9]{0,17}$")]


class Contest(Value):
    """Plurality, vote-for-k or approval, unless it has a threshold or a runoff."""

    name: Name
    choices: tuple[Name, ...] = Field(min_length=1, max_length=500)
    winners: Count = 1
    votes_allowed: Count = 1
    threshold: Share | None = None
    # The choice that must pass the threshold, as Yes must in a measure. None: any choice may.
    threshold_for: Name | None = None
    runoff: bool = False
    risk_limit: Real
    strata: tuple[Name, ...] = Field(min_length=1)
    targeted: bool = True

    @property
    def markable(self) -> tuple[str, ...]:
        """The choices, and a write-in if they have none: a board may find one all the same."""
        return self.choices if WRITE_IN in self.choices else (*self.choices, WRITE_IN)

    def could_have(self, votes: Mapping[str, int], ballots: int) -> bool:
        """Whether this many ballots could carry these votes."""
        most = max(votes.values(), default=0)
        return most <= ballots and sum(votes.values()) <= ballots * self.votes_allowed

    @model_validator(mode="after")
    def _rule_makes_sense(self) -> Self:
        if not 0 < float(self.risk_limit) < 1:
            raise ValueError("risk_limit must be between 0 and 1, such as 0.05")
        if self.winners < 1 or self.votes_allowed < 1:
            raise ValueError("winners and votes_allowed must be at least 1")
        if len(set(self.choices)) < len(self.choices) or len(set(self.strata)) < len(self.strata):
            raise ValueError("each choice and each stratum must be named once")
        if self.threshold and self.runoff:
            raise ValueError("a contest has a threshold or a runoff, not both")
        if (self.threshold or self.runoff) and (self.winners, self.votes_allowed) != (1, 1):
            raise ValueError("a threshold or a runoff needs winners = 1 and votes_allowed = 1")
        if self.threshold and Fraction(self.threshold) >= 1:
            raise ValueError('threshold must be between 0 and 1, such as 0.55 or "2/3"')
        if self.threshold_for and not (self.threshold and self.threshold_for in self.choices):
            raise ValueError("threshold_for needs a threshold, and must name one of the choices")
        return self
