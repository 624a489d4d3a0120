"""A file's own totals. They are never added in; each must agree with the figures that it sums.

Offices edit their reports by hand, to join small precincts. A slip of a few votes that changes no
choice's place in the contest is a warning, and the rows are used.
"""

import re
from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import NamedTuple

from suite_ledger.election.names import fold
from suite_ledger.formats.listings import is_pooled, is_write_in
from suite_ledger.formats.results.lines import Doubts, Line
from suite_ledger.formats.results.odd_choices import bare_name
from suite_ledger.formats.results.tallies import Unit
from suite_ledger.formats.results.wording import Role, is_withheld, names_write_in
from suite_ledger.tables.headers import says_total
from suite_ledger.tables.rows import header_key
from suite_ledger.tables.sums import NO_SUM

WITHHELD = "(withheld)"

_TABULATOR, _PRECINCT = 1, 2
_CODE = re.compile(r"-?\d+|z+")
# A total of everything, as "Ward 1 Total" is not.
_GRAND = re.compile(r"(grand|(county|state|election)(wide)?|overall|all.*)?(totals?|sum)?(votes)?")
# What cannot be the name of a choice, as "Total ban" can.
_OF_VOTES = re.compile(
    "(grand|contest|race|office)?(totals?)?(votes?)?(cast|counted|total)?|cast.*|.*valid.*|whole.*"
)
_UNUSED = (Role.UNDERVOTES, Role.OVERVOTES, Role.BLANKS)
_SLIP_VOTES, _SLIP_SHARE = 5, 0.01
_DISAGREES = "a total that does not agree"
_CHECK = "Check the file against the official canvass, and correct the figure that is wrong."


@dataclass(eq=False, slots=True)
class Figure:
    """A line once its cell is read."""

    line: Line
    order: int
    role: Role
    # None if the count is withheld.
    count: int | None
    # True for an empty cell, until a total shows that it hides no votes.
    assumed: bool = False


# The places among a unit's names that a total sums over.
Span = frozenset[int]


class _Shape(NamedTuple):
    named: Span
    totals: Span


@lru_cache(maxsize=65536)
def _shape(unit: Unit) -> _Shape:
    totals = frozenset(n for n, name in enumerate(unit.names) if says_total(name))
    return _Shape(frozenset(n for n, name in enumerate(unit.names) if name) - totals, totals)


@lru_cache(maxsize=65536)
def _scope(unit: Unit, span: Span) -> tuple[tuple[int, str], ...]:
    return tuple((n, name) for n, name in enumerate(unit.key) if name and n not in span)


def _is_grand(total: Figure, span: Span) -> bool:
    names = (name for n, name in enumerate(total.line.unit.names) if n in span)
    return all(_GRAND.fullmatch(header_key(name)) for name in names)


def _is_near(total: Figure, rows: int) -> bool:
    """Whether a row with no name is so near the sum of the others that it is meant as that."""
    return abs((total.count or 0) - rows) <= _SLIP_SHARE * rows


def settle_totals(
    figures: Sequence[Figure], no_sums: Container[tuple[str, ...]], doubts: Doubts
) -> list[Figure]:
    """One contest's figures without their totals, and with what only the totals show."""
    figures = _without_candidates_totals(figures, doubts)
    shapes = {unit: _shape(unit) for unit in {figure.line.unit for figure in figures}}
    shapes |= {u: _Shape(s.named | s.totals, Span()) for u, s in shapes.items() if u.key in no_sums}
    named = frozenset[int]().union(*(shape.named for shape in shapes.values()))
    spans: dict[Unit, Span] = {}
    for unit, shape in shapes.items():
        # Among rows that name a precinct, one that names none is likely their sum.
        span = shape.totals | (named - shape.named) | _own_codes(unit, shape, shapes)
        spans[unit] = span if shape.totals or span - {_TABULATOR} else frozenset()
    by_span: dict[Span, list[Figure]] = defaultdict(list)
    of_choices: dict[Span, list[Figure]] = defaultdict(list)
    for figure in figures:
        (of_choices if figure.role is Role.TOTAL else by_span)[spans[figure.line.unit]].append(
            figure
        )
    contest = _Contest(by_span.pop(frozenset(), []), doubts)
    for span in sorted(by_span, key=len):
        contest.settle_units(by_span[span], span)
    for span, totals in of_choices.items():
        contest.check_choices([total for total in totals if total.count], span)
    return sorted(contest.kept, key=lambda figure: figure.order)


def _own_codes(unit: Unit, shape: _Shape, shapes: dict[Unit, _Shape]) -> Span:
    """A total may have a precinct's code that no precinct has, such as -1."""
    if _PRECINCT not in shape.totals:
        return Span()
    codes = (n for n in shape.named if n > _PRECINCT and _CODE.fullmatch(unit.key[n]))
    rows = [other.key for other, found in shapes.items() if not found.totals]
    return Span(n for n in codes if all(key[n : n + 1] != (unit.key[n],) for key in rows))


def _without_candidates_totals(figures: Sequence[Figure], doubts: Doubts) -> list[Figure]:
    """A row "Ann Ash Total" sums the lines of the parties that named her."""
    votes: Counter[tuple[Unit, str]] = Counter()
    if any(_whose(figure) for figure in figures):
        for figure in (figure for figure in figures if figure.role is Role.CHOICE):
            votes[figure.line.unit, header_key(bare_name(figure.line.choice))] += figure.count or 0
    kept = []
    for figure in figures:
        line = figure.line
        if not votes or (key := (line.unit, _whose(figure))) not in votes or not key[1]:
            kept.append(figure)
        elif figure.count not in (None, votes[key]):
            said = f'"{line.choice}" is {line.cell}, but its lines add up to {votes[key]:,}.'
            doubts.refuse(line, _DISAGREES, f"{said} {_CHECK}")
    return kept


def _whose(total: Figure) -> str:
    if total.role is not Role.TOTAL:
        return ""
    return header_key(re.sub(r"(?i)\b(sub)?totals?( votes)?( for)?\b", "", total.line.choice))


class _Contest:
    def __init__(self, kept: list[Figure], doubts: Doubts) -> None:
        self.kept, self._doubts = kept, doubts

    def settle_units(self, totals: list[Figure], span: Span) -> None:
        """Each choice's totals over precincts, counties or ways of voting."""
        lines = defaultdict(set)
        for total in totals:
            lines[fold(total.line.choice)].add((total.line.party, total.line.column))
        stated: dict[tuple[object, ...], list[Figure]] = defaultdict(list)
        parts: dict[tuple[object, ...], list[Figure]] = defaultdict(list)
        for figures, found in ((totals, stated), (self.kept, parts)):
            for figure in figures:
                line, choice = figure.line, fold(figure.line.choice)
                which = (line.party, line.column) if len(lines[choice]) > 1 else ()
                found[_scope(line.unit, span), choice, which].append(figure)
        detailed = {key[0] for key, found in parts.items() if found[0].role is Role.CHOICE}
        for key, same in stated.items():
            line, is_choice = same[0].line, same[0].role is Role.CHOICE
            shown = [total for total in same if total.count is not None and not total.assumed]
            if key not in parts:  # It sums nothing, so it is the only word on these votes.
                self.kept += same
                if key[0] in detailed and is_choice and same[0].count:
                    said = f'"{line.choice}" in "{line.title}" has a total and no rows. It is used.'
                    self._doubts.warn(line, "only a total", said)
            elif is_choice and shown:
                self.kept += list(self._compare(shown, parts[key], span))

    def _compare(self, totals: list[Figure], parts: list[Figure], span: Span) -> Iterator[Figure]:
        """Gives the votes that are withheld from the rows."""
        parts = sorted(parts, key=lambda part: part.order)
        sums = [0, *accumulate(part.count or 0 for part in parts)]
        whole, last = sums[-1], totals[-1]
        hidden = [part for part in parts if part.count is None]
        if hidden and (rest := (last.count or 0) - whole) >= 0:
            for part in hidden:
                part.count = 0
            names = enumerate(last.line.unit.names)
            unit = Unit.of([WITHHELD if name and n in span else name for n, name in names])
            if rest:
                yield replace(last, line=replace(last.line, unit=unit), count=rest)
            return
        if is_whole := any(total.count == whole for total in totals):
            for part in parts:
                part.assumed = False
        orders, start = [part.order for part in parts], 0
        for total in totals:
            end = bisect(orders, total.order)
            may_be_part = is_whole or not _is_grand(total, span)
            if total.count != whole and not (
                may_be_part and total.count == sums[end] - sums[start]
            ):
                self._disagrees(total, whole)
            start = end

    def _disagrees(self, total: Figure, whole: int) -> None:
        line = total.line
        votes = f'gives "{line.choice}" {total.count:,} votes in "{line.title}"'
        if _shape(line.unit).totals or _is_near(total, whole):
            said = f'the total "{line.unit}" {votes}, but the rows add up to {whole:,}.'
            if not _is_near(total, whole):
                said += f' If it has ballots of its own, write "{NO_SUM}" after its name.'
            self._slip_or_fault(total, whole, said, [line.choice])
        elif total.count:
            message = (
                f"the county, batch, precinct or way of voting is empty in a row that {votes}. It "
                f"is not the total of the other rows, which is {whole:,}. Fill in the name."
            )
            self._doubts.refuse(line, "an empty name", message)

    def check_choices(self, totals: list[Figure], span: Span) -> None:
        """The totals of all choices. Offices differ on whether those count write-ins."""
        scopes = defaultdict(list)
        for figure in self.kept:
            scopes[_scope(figure.line.unit, span)].append(figure)
        # An earlier total of several units may leave out the later ones.
        for total in {_scope(t.line.unit, span): t for t in totals}.values() if span else totals:
            parts = scopes[_scope(total.line.unit, span)]
            if _is_grand(total, span) and not any(is_withheld(part.line.cell) for part in parts):
                self._compare_choices(total, parts)

    def _compare_choices(self, total: Figure, parts: list[Figure]) -> None:
        stated, line = total.count or 0, total.line
        choices = [part for part in parts if part.role is Role.CHOICE]
        votes = sum(part.count or 0 for part in choices)
        written = sum(part.count or 0 for part in choices if _is_written_in(part.line))
        unused = sum(part.count or 0 for part in parts if part.role in _UNUSED)
        said = f'"{line.title}" has a total of {stated:,}, but its choices add up to {votes:,}.'
        if votes - written <= stated <= votes or stated == votes + unused:
            for part in choices:
                part.assumed = False
        elif not line.choice and not _is_near(total, votes):
            message = f"the choice is empty. If the row is a total, {said} Fill in the name."
            self._doubts.refuse(line, "an empty name", message)
        elif stated < votes or not _OF_VOTES.fullmatch(header_key(line.choice)):
            if not _OF_VOTES.fullmatch(header_key(line.choice)):
                said += f' If "{line.choice}" is a choice, list it under "choices" in audit.toml.'
            leaders = [choice for choice, _ in self._votes.most_common(2)]
            self._slip_or_fault(total, votes, said, leaders)
        else:  # It may count undervotes that are not listed.
            self._doubts.warn(line, "a larger total", f"{said} Check that no choice is missing.")

    def _slip_or_fault(self, total: Figure, rows: int, said: str, choices: list[str]) -> None:
        gap, votes = abs((total.count or 0) - rows), self._votes
        could_matter = any(
            abs(votes[choice] - votes[other]) <= gap
            for choice in map(fold, choices)
            for other in votes.keys() - {choice}
        )
        if could_matter or gap > max(_SLIP_VOTES, _SLIP_SHARE * rows):
            self._doubts.refuse(total.line, _DISAGREES, f"{said} {_CHECK}")
        else:
            self._doubts.warn(total.line, _DISAGREES, f"{said} The single figures are used.")

    @cached_property
    def _votes(self) -> Counter[str]:
        votes: Counter[str] = Counter()
        for figure in self.kept:
            if figure.role is Role.CHOICE:
                votes[fold(figure.line.choice)] += figure.count or 0
        return votes


def _is_written_in(line: Line) -> bool:
    choice = line.choice
    return line.written_in or is_write_in(choice) or names_write_in(choice) or is_pooled(choice)
