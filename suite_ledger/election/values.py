"""The base of every value that is written to the log."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

MOST_BALLOTS = 1_000_000_000

Count = Annotated[int, Field(ge=0, le=MOST_BALLOTS)]
Name = Annotated[str, Field(min_length=1)]
Sha256 = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]
# Real numbers are logged as text, so that their bytes are the same everywhere.
Real = Annotated[str, Field(pattern=r"^-?[0-9]{1,20}(\.[0-9]{1,30})?(e[-+]?[0-9]{1,3})?$")]


class Value(BaseModel):
    """Frozen, and strict about types and unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, defer_build=True)


def is_unset(value: object) -> bool:
    """A field that format 1 lacks is left out while it is empty, so old events keep their bytes."""
    return value is None or value in ({}, ())
