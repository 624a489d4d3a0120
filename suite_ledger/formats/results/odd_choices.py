"""Choices that may not be what they seem: one candidate's several lines, or no candidate."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from suite_ledger.election.names import fold
from suite_ledger.formats.listings import people_among
from suite_ledger.formats.results.lines import Doubts, Line
from suite_ledger.formats.results.tallies import Suspicion
from suite_ledger.formats.results.wording import (
    Role,
    count_in,
    is_known_party,
    names_write_in,
    role_of,
)
from suite_ledger.tables.problems import quoted
from suite_ledger.tables.rows import Row, header_key

_LABELS = [
    re.compile(pattern)
    for pattern in (
        r"(?P<name>.*\S) ?\((?P<label>[^()]+)\)",
        r"(?P<name>.*\S) - (?P<label>[\w ']+)",
        r"(?P<label>[A-Z]{3})[ :-]+(?P<name>\w.*)",
        r"(?P<name>.*\S) (?P<label>[A-Z]{3})",
    )
]
_OUT = re.compile(r"\b(withdrawn|withdrew|disqualified|deceased|ineligible)\b", re.IGNORECASE)
# Each heads a column of numbers in some tables, and some are surnames.
_NO_NAME = re.compile("ward|district|box|bin|bag|tray|seal|cart|page|row|line|machine|unit|style")
_OF_FIGURES = re.compile(
    r"\b(ballots|votes|voters|counted|absentees?|provisionals?|affidavits?|turnout)\b",
    re.IGNORECASE,
)


@lru_cache(maxsize=65536)
def _parted(choice: str) -> tuple[str, str]:
    """The name, and what may be a party or an id before or after it."""
    matches = [found for label in _LABELS if (found := label.fullmatch(choice))]
    known = [found for found in matches if is_known_party(found["label"])]
    found = next(iter(known or ([] if choice.isupper() and choice[-1] != ")" else matches)), None)
    return (found["name"], found["label"]) if found else (choice, "")


def bare_name(choice: str) -> str:
    return _parted(choice)[0]


def same_names(choices: Iterable[str]) -> list[list[str]]:
    """The groups of choices that differ only in a party or an id."""
    same: dict[str, dict[str, str]] = defaultdict(dict)
    for choice in choices:
        if people_among([bare := bare_name(choice)]) and not names_write_in(choice):
            same[fold(bare)].setdefault(fold(choice), choice)
    groups = (list(names.values()) for names in same.values() if len(names) > 1)
    return [names for names in groups if _are_labels(list(map(_parted, names)))]


def _are_labels(names: list[tuple[str, str]]) -> bool:
    """Those of "Plan (C)" and "Plan (D)" are not."""
    labels = [label for name, label in names if label[1:] or " " in name]
    are_ids = all(label.isdigit() and " " in name for name, label in names)
    return are_ids or any(map(is_known_party, labels))


def note_choices(lines: list[Line], doubts: Doubts) -> None:
    """Of one contest's lines."""
    choices = {line.choice: line for line in reversed(lines) if role_of(line.choice) is Role.CHOICE}
    for names in same_names(reversed(choices))[:1]:
        line = choices[names[1]]
        message = f'{quoted(names, 3)} in "{line.title}" may be one candidate, or several.'
        doubts.suspect(line, Suspicion.NAMESAKES, message)
    for line in lines if any(map(_OUT.search, choices)) else ():
        if (found := _OUT.search(line.choice)) and count_in(line.cell):
            message = (
                f'"{line.choice}" in "{line.title}" has votes, and is audited like any other '
                f'choice. If they do not count, write "{found[0]}" in place of each figure.'
            )
            doubts.warn(line, f"out {line.choice}", message)


def note_headings(lines: Iterable[Line], doubts: Doubts) -> None:
    """Where each choice heads a column."""
    for line in {(line.title, line.choice): line for line in lines}.values():
        if _NO_NAME.fullmatch(header_key(line.choice)):
            message = (
                f'the column "{line.choice}" is taken for a candidate in "{line.title}". If it '
                'holds no votes, head it "note".'
            )
            doubts.suspect(line, Suspicion.NO_CHOICE, message)


def note_figures(lines: list[Line], doubts: Doubts) -> None:
    """Where each choice has a row. No list has every office's name for its counts of ballots."""
    for line in {(line.title, line.choice): line for line in reversed(lines)}.values():
        choice = line.choice
        if _OF_FIGURES.search(choice) and role_of(choice) is Role.CHOICE and people_among([choice]):
            message = (
                f'"{choice}" is taken for a candidate in "{line.title}". If it counts ballots, or '
                'votes that other rows hold, write "Ballots cast:" before its name.'
            )
            doubts.suspect(line, Suspicion.NO_CHOICE, message)


def part_by_ids(read: list[tuple[Row, Line]], column: int) -> None:
    """Candidates of one name who stand side by side with two ids are named with them."""
    ids = defaultdict(set)
    for row, line in read:
        ids[line.title, line.unit, fold(line.choice)].add(row.cell(column))
    shared = {(title, choice) for (title, _, choice), found in ids.items() if len(found - {""}) > 1}
    for row, line in read if shared else ():
        is_person = role_of(line.choice) is Role.CHOICE and people_among([line.choice])
        if (line.title, fold(line.choice)) in shared and is_person and row.cell(column):
            line.choice = f"{line.choice} ({row.cell(column)})"
