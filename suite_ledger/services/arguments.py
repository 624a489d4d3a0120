"""What the Python API allows in its arguments. A parameter's name means the same everywhere."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import wraps
from numbers import Integral, Real
from os import PathLike
from typing import Any, NamedTuple, ParamSpec, TypeVar, cast

from suite_ledger.audit.events import Tally
from suite_ledger.audit.steps.readings import Reading
from suite_ledger.election.ballots import Place
from suite_ledger.errors import AuditError

Item = TypeVar("Item", bound=str | PathLike[str])
P = ParamSpec("P")
R = TypeVar("R")


def one_or_many(given: Item | Iterable[Item]) -> tuple[Item, ...]:
    """A name or a path on its own is one item, and not a sequence of letters."""
    return cast(tuple[Item, ...], (given,) if isinstance(given, str | PathLike) else tuple(given))


class _Kind(NamedTuple):
    words: str
    fits: Callable[[Any], bool]


def _is_text(value: object) -> bool:
    return isinstance(value, str)


def _is_whole(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _is_path(value: object) -> bool:
    return isinstance(value, str | PathLike) and "\0" not in str(value)


def _all(fits: Callable[[Any], bool], values: object) -> bool:
    return isinstance(values, Iterable) and not isinstance(values, bytes) and all(map(fits, values))


def _is_place(value: object) -> bool:
    return isinstance(value, Place) and _all(_is_text, value[:4]) and _is_whole(value.position)


def _is_finding(value: object) -> bool:
    is_marks = isinstance(value, tuple | list | set | frozenset) and _all(_is_text, value)
    return is_marks or isinstance(value, str | Tally)


def _is_reading(value: object) -> bool:
    return (
        isinstance(value, Reading)
        and _is_place(value.place)
        and isinstance(value.findings, Mapping)
        and _all(_is_text, [*value.findings, value.comment, value.source])
        and _all(_is_finding, value.findings.values())
        and _is_whole(value.part)
        and isinstance(value.mixed_with, tuple | list)
        and all(_is_text(each) or _is_place(each) for each in value.mixed_with)
    )


_KINDS = {
    "contest jurisdiction stratum ballot name reason vkey format": _Kind("text", _is_text),
    "digits": _Kind("text, so that leading zeros are kept", _is_text),
    "ledger key settings path source export sheet output packet tables before_dice checkpoint "
    "folder": _Kind("a path", _is_path),
    "by strata types cosigners restore batches contests": _Kind(
        "text, or a list of texts", lambda value: _is_text(value) or _all(_is_text, value)
    ),
    "checkpoints inputs": _Kind(
        "a path, or a list of paths", lambda value: _is_path(value) or _all(_is_path, value)
    ),
    "steps board boards at round at_least budget": _Kind("a whole number", _is_whole),
    "replace done with_cvrs": _Kind(
        "True or False", lambda value: not _is_text(value) and value in (True, False)
    ),
    "chance": _Kind(
        "a number between 0 and 1, such as 0.9",
        lambda value: isinstance(value, Real) and 0 < float(value) < 1,
    ),
    "error_rate": _Kind(
        "a number from 0 to below 0.5, such as 0.001",
        lambda value: isinstance(value, Real) and 0 <= float(value) < 0.5,
    ),
    "missing_rate": _Kind(
        "a number from 0 to below 0.5, such as 0.002",
        lambda value: isinstance(value, Real) and 0 <= float(value) < 0.5,
    ),
    "progress": _Kind("a function", callable),
    "passphrase": _Kind("text, or a function", lambda value: _is_text(value) or callable(value)),
    "sizes": _Kind(
        "a mapping from each stratum's name to a whole number",
        lambda v: isinstance(v, Mapping) and _all(_is_text, v) and _all(_is_whole, v.values()),
    ),
    "readings": _Kind(
        "a list of Reading, each with a Place and, by contest, a tuple of choices, a word such as "
        '"not found", or a Tally',
        lambda value: _all(_is_reading, value),
    ),
}
_KIND_OF = {name: kind for names, kind in _KINDS.items() for name in names.split()}


def checked(function: Callable[P, R]) -> Callable[P, R]:
    """Refuse an argument of the wrong kind, before anything is read or written."""
    signature = inspect.signature(function)
    kinds = {name: _KIND_OF[name] for name in signature.parameters if name != "self"}

    @wraps(function)
    def run(*arguments: P.args, **keywords: P.kwargs) -> R:
        bound = signature.bind(*arguments, **keywords)
        for name, value in bound.arguments.items():
            if name not in kinds or value is signature.parameters[name].default:
                continue
            if isinstance(value, Iterator):
                value = bound.arguments[name] = list(value)
            if not kinds[name].fits(value):
                # A reading may hold a vote, and a passphrase is a secret.
                shown = (
                    type(value).__name__ if name in ("readings", "passphrase") else f"{value!r:.60}"
                )
                but = "" if shown == "list" else f", not {shown}"
                raise AuditError(f"`{name}` must be {kinds[name].words}{but}.")
            if _is_whole(value) and kinds[name].fits is _is_whole:
                bound.arguments[name] = int(value)
        return function(*bound.args, **bound.kwargs)

    return run
