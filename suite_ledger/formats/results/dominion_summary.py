"""Dominion's Election Summary Report as XML, whose names are those of the report's text boxes.

Each ContestIdGroup holds ContestStatistics and CandidateResults. A chGroup is a choice, with its
votes in each counting group (vot7) and in all (vot8). A writeinGroup2 is a write-in candidate,
whose votes are also in those of the choice "Write-in".
"""

from collections.abc import Iterator
from dataclasses import replace

from suite_ledger.formats.listings import is_write_in
from suite_ledger.formats.results.lines import Doubts, Line, Title, tell_apart
from suite_ledger.formats.results.tallies import Unit
from suite_ledger.formats.results.wording import count_in
from suite_ledger.tables.documents import Node, ShapeError, reading, xml_document
from suite_ledger.tables.rows import clean
from suite_ledger.tables.text import Source

ROOT = "Report"
MARK = "Election Summary Report|ElectionSummary"

_FIGURES = {"ballots2": "Times Cast", "undervotes3": "Undervotes", "overvotes2": "Overvotes"}


def read_lines(source: Source, doubts: Doubts) -> list[Line]:
    with reading(source.name):
        report = xml_document(source)
        for title in _below(report, "Title"):
            doubts.headings += (text for n in (2, 3, 8) for text in _texts(title, f"Textbox{n}"))
        parts = list(_below(report, "TabBatchGroup")) or [report]
        return [line for part in parts for line in _part(source.name, part, doubts)]


def _part(file: str, part: Node, doubts: Doubts) -> list[Line]:
    """A report by tabulator or batch has a part for each."""
    unit = Unit(batch=_own(part, "contestId"))
    contests = [list(_contest(file, unit, c, doubts)) for c in _below(part, "ContestIdGroup")]
    tell_apart(contests)
    return [line for lines in contests for line in lines]


def _contest(file: str, unit: Unit, contest: Node, doubts: Doubts) -> Iterator[Line]:
    if not (name := _own(contest, "contestId")):
        raise ShapeError("a contest has no name")
    base = Line(f'{file}, contest "{name}"', Title(name), unit, "", "")
    choices = list(_below(contest, "candidateNameTextBox4"))
    if not choices or len(choices) != len(list(_below(contest, "chGroup"))):
        raise ShapeError(
            f'the choices of "{name}" are not laid out as in an Election Summary Report'
        )
    for choice in choices:
        label = _own(choice, "candidateNameTextBox4")
        line = replace(base, choice=label, cell=_first(choice, "vot8"))
        line.party, line.sums_write_ins = _first(choice, "Textbox14"), is_write_in(label)
        groups = [count_in(cell) or 0 for cell in _texts(choice, "vot7")]
        if groups and count_in(line.cell) not in (None, sum(groups)):
            message = f'"{label}" has {line.cell} votes, but {sum(groups):,} by counting group.'
            doubts.refuse(line, "a total that does not agree", f"{message} Export it again.")
        yield line
    for choice in _below(contest, "writeinGroup2"):
        label, cell = _own(choice, "name"), _first(choice, "votes2")
        yield replace(base, choice=label, cell=cell, written_in=True)
    if (unresolved := _first(contest, "remainingUnresolved1")) not in ("", "0"):
        yield replace(base, choice="Unresolved Write-In", cell=unresolved)
    yield replace(base, choice="Total Votes", cell=_first(contest, "votes3"))
    for key, figure in _FIGURES.items():
        # The ballots stand as "412121 / 522265", over the registered voters.
        yield replace(base, choice=figure, cell=_first(contest, key).partition("/")[0].strip())


def _everything(node: Node, key: str) -> Iterator[object]:
    """What has this name at any depth, since the wrappers vary with the report's options."""
    for name, values in node.items():
        for value in values:
            if name == key:
                yield value
            elif isinstance(value, dict):
                yield from _everything(value, key)


def _below(node: Node, key: str) -> Iterator[Node]:
    return (value for value in _everything(node, key) if isinstance(value, dict))


def _texts(node: Node, key: str) -> Iterator[str]:
    return (clean(value) for value in _everything(node, key) if isinstance(value, str))


def _first(node: Node, key: str) -> str:
    return next(_texts(node, key), "")


def _own(node: Node, key: str) -> str:
    return " ".join(_first({key: node.get(key, [])}, key).split())
