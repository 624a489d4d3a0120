"""Recognising an id after a spreadsheet has had its way with it.

A spreadsheet drops the zeros of 0300, writes 12 as 12.0 and 100000 as 1E+05, and takes 5-1-7
or 3-4 for a date. The order of day and month depends on the computer, so both are tried.
"""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Hashable, Iterable
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property

from suite_ledger.election.names import fold

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = f"({'|'.join(_MONTHS)})[a-z]*"
_NUMBER = re.compile(r"[0-9]{1,40}(\.[0-9]{1,20})?(e[-+]?[0-9]{1,3})?")
_ROUNDED = re.compile(r"[1-9](?:\.([0-9]{1,20}))?e\+[0-9]{1,3}")
_MIDNIGHT = re.compile(r"[ t](00?:00(:00)?|12:00(:00)? ?am)$")
_PARTS = re.compile(r"([0-9]{1,4})([-/.])([0-9]{1,4})(?:\2([0-9]{1,4}))?")
_ALTERED = re.compile(
    rf"[0-9]{{1,2}}-{_MONTH}|{_MONTH}-[0-9]{{2}}|[0-9]{{1,2}}/[0-9]{{1,2}}/[0-9]{{4}}"
    rf"|[0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}}|{_ROUNDED.pattern}",
    re.IGNORECASE,
)

# Year, month and day. A part that was not written is None.
Day = tuple[int | None, int, int | None]


def matching_ids(cell: str, known: Iterable[str]) -> list[str]:
    """The known ids that a cell may stand for. More than one means that it is ambiguous."""
    return KnownIds(known).matching(cell)


def looks_altered(cell: str) -> bool:
    """Whether an id is written as a spreadsheet writes a date or a rounded number."""
    return bool(_ALTERED.fullmatch(cell))


class KnownIds:
    """`matching_ids` for many cells."""

    def __init__(self, known: Iterable[str]) -> None:
        self._known = {name: place for place, name in enumerate(dict.fromkeys(known))}

    def matching(self, cell: str) -> list[str]:
        if cell in self._known:
            return [cell]
        return list(self._by_fold.get(fold(cell), ())) or self._before_a_spreadsheet(cell)

    @cached_property
    def _by_fold(self) -> dict[str, list[str]]:
        index = defaultdict(list)
        for name in self._known:
            index[fold(name)].append(name)
        return index

    @cached_property
    def _by_value(self) -> dict[Hashable, list[str]]:
        index = defaultdict(list)
        for name in self._known:
            for value in _taken_for(name):
                index[value].append(name)
        return index

    @cached_property
    def _numbers(self) -> list[Decimal]:
        return sorted(value for value in self._by_value if isinstance(value, Decimal))

    def _before_a_spreadsheet(self, cell: str) -> list[str]:
        values = [*_shown_by(cell), *self._rounding_to(cell)]
        found = {name for value in values for name in self._by_value.get(value, ())}
        return sorted(found, key=self._known.__getitem__)

    def _rounding_to(self, cell: str) -> list[Decimal]:
        if not (rounded := _ROUNDED.fullmatch(fold(cell))):
            return []
        # Spreadsheets show two decimals at least, unless they are zeros.
        shown, places = Decimal(rounded[0]), max(len(rounded[1] or ""), 2)
        half, numbers = Decimal(10) ** (shown.adjusted() - places) / 2, self._numbers
        return numbers[bisect_left(numbers, shown - half) : bisect_right(numbers, shown + half)]


def _number(text: str) -> list[Hashable]:
    text = fold(text)
    if re.fullmatch(r"[1-9][0-9]{0,2}(,[0-9]{3})+(\.0+)?", text):
        text = text.replace(",", "")
    text = re.sub(r",(?=0{1,2}$)", ".", text)
    return [Decimal(text)] if _NUMBER.fullmatch(text) else []


def _taken_for(name: str) -> list[Hashable]:
    """The values that a spreadsheet may make of an id."""
    values = [*_number(name), *_clock(name), *_named_month(name), ("text", fold(name))]
    if re.fullmatch(r"[1-9][0-9]{15,39}", name):  # It keeps 15 digits.
        values.append(Decimal(name[:15].ljust(len(name), "0")))
    if parts := _PARTS.fullmatch(name):
        a, b = int(parts[1]), int(parts[3])
        if parts[4]:
            c = int(parts[4])
            values += _days((c, a, b), (c, b, a), (a, b, c))
        elif parts[2] != ".":
            values += _days((None, a, b), (None, b, a)) or _days((b, a, None), (a, b, None))
    return values


def _shown_by(cell: str) -> list[Hashable]:
    """The values that a cell written by a spreadsheet may show."""
    text = _MIDNIGHT.sub("", cell.strip().casefold())
    days = _named_month(text)
    if (parts := _PARTS.fullmatch(text)) and parts[4]:
        a, b, c = int(parts[1]), int(parts[3]), int(parts[4])
        if len(parts[1]) == 4:
            days += _days((a, b, c))
        elif len(parts[4]) == 4 or (len(parts[4]) == 2 and parts[2] != "-"):
            days += _days((c, a, b), (c, b, a))
    # A date typed with no year gets this year, and one with no day gets the first.
    days += [(None, m, d) for _, m, d in days if d] + [(y, m, None) for y, m, d in days if d == 1]
    if re.fullmatch(r"[1-4][0-9]{4}", text):  # A date shown as its serial number.
        day = date(1899, 12, 30) + timedelta(int(text))
        days += _days((day.year, day.month, day.day))
    kept_as_text = [("text", fold(text[1:]))] if text.startswith("'") else []
    return [*_number(text), *_clock(text), *days, *kept_as_text]


def _named_month(text: str) -> list[Day]:
    text = re.sub(r"[-/., ]+", " ", text.casefold())
    if found := re.fullmatch(rf"([0-9]{{1,2}}) ?{_MONTH}(?: ([0-9]{{2,4}}))?", text):
        day, month, year = found.groups()
    elif found := re.fullmatch(rf"{_MONTH} ?([0-9]{{1,4}})(?: ([0-9]{{4}}))?", text):
        month, day, year = found.groups()
    else:
        return []
    number = _MONTHS.index(month) + 1
    days = _days((int(year) if year else None, number, int(day)))
    return days or _days((int(day), number, None))


def _days(*days: Day) -> list[Day]:
    """Those that could be dates, with the year in two digits."""
    return [
        (year and year % 100, month, day)
        for year, month, day in days
        if 1 <= month <= 12
        and (day is None or 1 <= day <= 31)
        and (year is None or year < 100 or 1900 <= year < 2100)
    ]


def _clock(text: str) -> list[Hashable]:
    found = re.fullmatch(r"([0-9]{1,2}):([0-9]{1,2})(?::00)?(?: ?am)?", text)
    return [("time", int(found[1]), int(found[2]))] if found else []
