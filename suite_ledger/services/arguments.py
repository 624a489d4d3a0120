"""What the Python API allows in its arguments."""

from collections.abc import Iterable
from os import PathLike
from typing import TypeVar, cast

Item = TypeVar("Item", bound=str | PathLike[str])


def one_or_many(given: Item | Iterable[Item]) -> tuple[Item, ...]:
    """A name or a path on its own is one item, and not a sequence of letters."""
    return cast(tuple[Item, ...], (given,) if isinstance(given, str | PathLike) else tuple(given))
