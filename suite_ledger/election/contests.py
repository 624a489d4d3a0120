"""A contest and the rule that decides it."""

from collections.abc import Collection, Mapping
from fractions import Fraction
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from suite_ledger.election.ballots import WRITE_IN, Place
from suite_ledger.election.rankings import Cleaning, is_ambiguous
from suite_ledger.election.values import Count, Name, Real, Value, is_unset

MOST_CHOICES = 500
MOST_SEATS = 1000

Share = Annotated[str, Field(pattern=r"^[1-9][0-9]{0,17}/[1-9][0-9]{0,17}$")]


class Contest(Value):
    """Plurality, vote-for-k or approval, unless it has a key that gives another rule."""

    name: Name
    choices: tuple[Name, ...] = Field(min_length=1, max_length=MOST_CHOICES)
    winners: Count = 1
    votes_allowed: Count = 1
    threshold: Share | None = None
    # The choice that must pass the threshold, as Yes must in a measure. None: any choice may.
    threshold_for: Name | None = None
    runoff: bool = False
    risk_limit: Real
    strata: tuple[Name, ...] = Field(min_length=1)
    targeted: bool = True
    # Whether the unnamed write-ins are tested, as one more loser. Format 1 has None: it took them
    # for a candidate if they were among the choices, and otherwise ignored them.
    write_ins: bool | None = Field(default=None, exclude_if=is_unset)
    # The only jurisdictions of its strata whose ballots have it. Empty: all of them.
    jurisdictions: tuple[Name, ...] = Field(default=(), exclude_if=is_unset)
    ranked: Literal["irv", "borda"] | None = Field(default=None, exclude_if=is_unset)
    # How a ranking is cleaned. A ranked contest needs all three; see `Cleaning`.
    overvote: Literal["exhaust", "skip"] | None = Field(default=None, exclude_if=is_unset)
    skips: Count | Literal["any"] | None = Field(default=None, exclude_if=is_unset)
    repeat: Literal["ignore", "exhaust"] | None = Field(default=None, exclude_if=is_unset)
    # The ranks on the ballot, if the records state them. It guides boards, and decides nothing.
    ranks: Annotated[int, Field(ge=1)] | None = Field(default=None, exclude_if=is_unset)
    # The choices are parties that share these seats. `winners` stays 1.
    allocation: Literal["dhondt", "sainte-lague"] | None = Field(default=None, exclude_if=is_unset)
    seats: Count | None = Field(default=None, exclude_if=is_unset)

    def covers(self, place: Place) -> bool:
        """Whether the ballots of this place's stratum and jurisdiction may have the contest."""
        here = not self.jurisdictions or place.jurisdiction in self.jurisdictions
        return here and place.stratum in self.strata

    @property
    def candidates(self) -> tuple[str, ...]:
        """The choices that can win."""
        if self.write_ins is None:
            return self.choices
        return tuple(choice for choice in self.choices if choice != WRITE_IN)

    @property
    def runners(self) -> tuple[str, ...]:
        """The candidates, and last the unlisted write-ins if they are tested."""
        return (*self.candidates, WRITE_IN) if self.write_ins else self.candidates

    @property
    def cleaning(self) -> Cleaning:
        """Of a ranked contest."""
        assert self.overvote and self.skips is not None and self.repeat
        return Cleaning(self.overvote, self.skips, self.repeat, bool(self.write_ins))

    @property
    def top_points(self) -> int:
        """What a first choice earns in a Borda count."""
        return max(1, len(self.candidates) - 1)

    @property
    def tallied(self) -> tuple[str, ...]:
        """The lines of a tally sheet."""
        return self.markable if self.write_ins else self.choices

    @property
    def markable(self) -> tuple[str, ...]:
        """The choices, and a write-in if they have none: a board may find one all the same."""
        return self.choices if WRITE_IN in self.choices else (*self.choices, WRITE_IN)

    def could_have(self, votes: Mapping[str, int], ballots: int) -> bool:
        """Whether this many ballots could carry these votes."""
        most = max(votes.values(), default=0)
        return most <= ballots and sum(votes.values()) <= ballots * self.votes_allowed

    def beyond(self, votes: Collection[int], ballots: int) -> int:
        """How many of these votes, net of any that are negative, that many ballots cannot carry."""
        for_one = min(max(votes, default=0), sum(votes)) - ballots
        return max(0, for_one, sum(votes) - ballots * self.votes_allowed)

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
        if self.threshold_for and not (self.threshold and self.threshold_for in self.candidates):
            raise ValueError("threshold_for needs a threshold, and must name one of the choices")
        if self.write_ins and len(self.candidates) < self.winners:
            raise ValueError(
                "a write-in would take a seat with one vote, which no sample can test. List the "
                'write-in candidates by name under "choices", or set write_ins = false'
            )
        return self

    @model_validator(mode="after")
    def _ranking_makes_sense(self) -> Self:
        rules = {"overvote": self.overvote, "skips": self.skips, "repeat": self.repeat}
        if not self.ranked:
            if given := [key for key, rule in rules.items() if rule is not None]:
                raise ValueError(f'{given[0]} is for a ranked contest. Set ranked = "irv" too')
            return self
        if self.ranked == "irv" and (self.winners > 1 or self.seats):
            raise ValueError(
                "a ranked contest for several seats (STV) cannot be audited by a sample: its "
                "surpluses move at values that depend on all the other ballots, so no fixed score "
                "for each ballot can test it. Count it by hand, outside this audit"
            )
        if self.threshold or self.runoff or self.allocation or self.votes_allowed != 1:
            raise ValueError(
                "a ranked contest has no threshold, runoff, allocation or votes_allowed"
            )
        if missing := [key for key, rule in rules.items() if rule is None]:
            raise ValueError(
                f"a ranked contest needs {', '.join(missing)}. There is no default, since laws "
                'differ and a wrong rule can change the winner. Set overvote = "exhaust" or '
                '"skip"; skips = the empty ranks in a row that are passed over, or "any"; and '
                'repeat = "ignore" or "exhaust"'
            )
        if self.write_ins is None or not self.candidates:
            raise ValueError("a ranked contest needs a listed candidate, and write_ins")
        if unclear := next(filter(is_ambiguous, self.choices), None):
            raise ValueError(
                f'the name "{unclear}" could be misread in a ranking, where >, |, - and words '
                'such as "overvote" have a meaning. Give the choice another name, with this one '
                "as its alias"
            )
        return self

    @model_validator(mode="after")
    def _allocation_makes_sense(self) -> Self:
        if (self.allocation is None) != (self.seats is None):
            raise ValueError(
                'seats and allocation ("dhondt" or "sainte-lague") go together. For candidates '
                "who each take one seat, set winners"
            )
        if self.seats is None:
            return self
        if not 1 <= self.seats <= MOST_SEATS:
            raise ValueError(f"seats must be from 1 to {MOST_SEATS:,}")
        if self.threshold or self.runoff or (self.winners, self.votes_allowed) != (1, 1):
            raise ValueError("an allocation has no threshold, runoff, winners or votes_allowed")
        if self.write_ins is None:
            raise ValueError("an allocation needs write_ins")
        return self
