"""Telling the vendor of each file by its content, and reading a jurisdiction's files together."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import filterfalse
from pathlib import Path

from suite_ledger.errors import AuditError
from suite_ledger.formats.cvr import clearballot, dominion_csv, dominion_json, ess, hart, nist
from suite_ledger.formats.cvr.cards import Cards
from suite_ledger.formats.cvr.rank_columns import join_ranks, with_ranks
from suite_ledger.formats.listings import Wanted
from suite_ledger.tables.members import Export, Member
from suite_ledger.tables.problems import Problems, quoted
from suite_ledger.tables.rows import TableFile
from suite_ledger.tables.text import Source, glimpse

TABLES_AND_DOCUMENTS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".xml", ".json")
_ROOT = re.compile(r"<(?:[\w.-]+:)?(Cvr|CastVoteRecordReport)[\s>/]")
_NIST_JSON = re.compile(r'"CVR[".]|CastVoteRecordReport|"(Election|GpUnit)"\s*:\s*\[')
_FORMATS = "Dominion, Clear Ballot, ES&S, Hart Verity or NIST SP 1500-103"


def is_document(data: bytes) -> bool:
    return glimpse(data).startswith(("<", "{"))


def is_part_of_export(path: Path) -> bool:
    """Whether a file is one of the many in a folder that Dominion or Hart exported."""
    if path.suffix.lower() != ".xml":
        return bool(re.fullmatch(r"(?i)(CvrExport.*|\w*Manifest)\.json", path.name))
    try:
        with path.open("rb") as file:
            root = _ROOT.search(glimpse(file.read(4096)))
    except OSError:
        return False
    return bool(root and root[1] == "Cvr")


def is_records(table: TableFile) -> bool:
    return any(vendor.find_header(table) for vendor in (dominion_csv, clearballot, ess, hart))


def read_records(exports: Sequence[Export], wanted: Wanted) -> list[Cards]:
    """The records in some files, with the votes of the contests that are wanted.

    The exports have no members afterwards.
    """
    name = ", ".join(export.name for export in exports)
    reader, problems = _Reader(name, cache(with_ranks(wanted))), Problems()
    strays = _add_all(reader, name, _in_order(exports), problems)
    for export in exports:
        export.members.let_go()
    found = reader.finish(problems)
    problems.refuse()
    if not any(len(cards) or cards.aggregate_lines for cards in found):
        raise AuditError(
            f"{name}: there are no cast vote records here. Name the export of a {_FORMATS} system."
        )
    if strays:
        found[0].warnings.append(
            f"Not read, because they are not cast vote records: {quoted(strays)}."
        )
    return found


def _add_all(
    reader: "_Reader", name: str, members: Iterable[Member], problems: Problems
) -> list[str]:
    """The names of those that are not records."""
    strays = []
    for member in members:
        try:
            if _may_hold_records(member) and not reader.add(member):
                if member.named:
                    problems.add(_not_records(member.name))
                strays.append(member.name)
        except AuditError as error:
            if member.named:
                problems.add(*error.problems)
            for problem in () if member.named else error.problems:
                problems.repeated(name, "problems", problem)
    return strays


def _in_order(exports: Sequence[Export]) -> Iterator[Member]:
    """Dominion's look-up tables first, since its sessions cannot be read without them."""

    def is_lookup(member: Member) -> bool:
        return member.name[-5:].lower() == ".json" and (
            dominion_json.lookup_table(member.name) is not None
        )

    for export in exports:
        yield from filter(is_lookup, export.members.ending(".json"))
    for export in exports:
        yield from filterfalse(is_lookup, export.members)


def _may_hold_records(member: Member) -> bool:
    name = member.name.lower()
    # Hart may put a signature beside each record.
    return member.named or (name.endswith(TABLES_AND_DOCUMENTS) and not name.endswith(".sig.xml"))


def _not_records(name: str) -> str:
    return (
        f"{name}: these are not cast vote records of {_FORMATS}. Name the file as it was "
        "exported, with its header rows."
    )


class _Reader:
    def __init__(self, name: str, wanted: Wanted) -> None:
        self._wanted = wanted
        self._cards: list[Cards] = []
        # These formats spread the records over files that refer to one another.
        self._ess = ess.Export(wanted)
        self._hart = hart.Export(name, wanted)
        self._has_sheets = False
        self._dominion: dict[str, dominion_json.Export] = {}

    def add(self, member: Member) -> bool:
        """Whether the file was understood."""
        if member.stream and self._add_large(member):
            return True
        data = member.read()
        sheet = self._has_sheets and member.name.endswith(".xml") and not member.stream
        if sheet and self._hart.add_if_regular(member.name, data, member.archive):
            return True
        source, member = Source(member.name, data), member._replace(read=lambda: data, stream=None)
        if dominion_json.lookup_table(member.name) is not None:
            self._folder_of(member).add_lookup(source)
            return True
        start = glimpse(source.data)
        if start.startswith("<"):
            return self._add_xml(source, start, member)
        if start.startswith("{"):
            return self._add_json(source, start, member)
        if not member.named and (not start or member.name.lower().endswith((".xml", ".json"))):
            if member.name.lower().endswith(".txt"):
                return False
            raise AuditError(f"{member.name}: the file is empty or damaged. Export it again.")
        return self._add_table(TableFile(source), source)

    def _add_large(self, member: Member) -> bool:
        """A document is not held whole, if its start shows what it is."""
        start = glimpse(head := member.head())
        if start.startswith("<") and (root := _ROOT.search(start)) and root[1] != "Cvr":
            self._cards.append(nist.read_xml(member, self._wanted))
        elif start.startswith("{") and _NIST_JSON.search(start) and '"Sessions"' not in start:
            self._cards.append(nist.read_json(member, self._wanted))
        elif start.startswith("{") and b'"Sessions"' in head:
            self._folder_of(member).stream_sessions(member.name, member.blocks())
        else:
            return False
        return True

    def _folder_of(self, member: Member) -> dominion_json.Export:
        folder = member.name.replace("\\", "/").rpartition("/")[0]
        if folder not in self._dominion:
            self._dominion[folder] = dominion_json.Export(folder or "CvrExport", self._wanted)
        return self._dominion[folder]

    def _add_xml(self, source: Source, start: str, member: Member) -> bool:
        root = _ROOT.search(start)
        if root and root[1] == "Cvr":
            self._has_sheets = True
            self._hart.add_sheet(source, member.archive)
        elif root or "<!DOCTYPE" in start:  # The reader explains why a DTD is refused.
            self._cards.append(nist.read_xml(member, self._wanted))
        else:
            return False
        return True

    def _add_json(self, source: Source, start: str, member: Member) -> bool:
        def has(key: str) -> bool:
            return f'"{key}"' in start or f'"{key}"'.encode("ascii") in source.data

        if has("Sessions"):
            self._folder_of(member).add_sessions(source)
        elif has("CVR") or "CastVoteRecordReport" in start:
            self._cards.append(nist.read_json(member, self._wanted))
        else:
            return False
        return True

    def _add_table(self, table: TableFile, source: Source) -> bool:
        if header := dominion_csv.find_header(table):
            self._cards.append(dominion_csv.read(table, header, self._wanted))
        elif header := clearballot.find_header(table):
            self._cards.append(clearballot.read(table, header, self._wanted))
        elif header := ess.find_header(table):
            self._ess.add(table, header, source)
        elif header := hart.find_header(table):
            self._hart.add_scanned(table, header)
        return header is not None

    def finish(self, problems: Problems) -> list[Cards]:
        folders = [export.finish for export in self._dominion.values()]
        for finish in (self._ess.finish, self._hart.finish, *folders):
            with problems.gathering():
                self._cards += finish()
        for cards in self._cards:
            join_ranks(cards)
        return self._cards
