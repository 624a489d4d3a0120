"""The totals among a manifest's rows. One that was taken for a batch would add ballots twice."""

import math
import re
from collections.abc import Iterator, Sequence

from suite_ledger.election.ballots import Batch
from suite_ledger.election.names import fold
from suite_ledger.tables.headers import Header
from suite_ledger.tables.problems import Problems
from suite_ledger.tables.rows import Row, parse_count
from suite_ledger.tables.sums import NO_SUM, Sum, find_sums, parts_in_words, without_mark

Batches = Sequence[tuple[Row, Batch]]

# A row that sums others is remarked on if luck would give fewer such rows than this.
_UNLIKELY = 0.1
_GRAND = re.compile("grand ?total|overall", re.IGNORECASE)
_MARK = f'write "{NO_SUM}" after its name'


def is_sum(cell: str, cells: Sequence[str]) -> bool:
    try:
        return parse_count(cell) == sum(map(parse_count, cells))
    except ValueError:
        return False


def check_stated(
    totals: Sequence[Row], batches: Batches, header: Header, problems: Problems
) -> list[str]:
    """Rows that say that they are totals are left out, if the batches bear them out."""
    whole, is_sound = sum(batch.ballots for _, batch in batches), not problems
    count = header.column("count")
    for row in totals:
        cell = row.cell(count)
        try:
            if cell and is_sound and parse_count(cell) not in _sums(row, totals, batches, count):
                raise ValueError
        except ValueError:
            message = (
                f'this total row gives "{cell}", which is not the sum of its batches. All of them '
                f"add up to {whole:,}. Look for a batch that is missing or miscounted. If the row "
                f"is a batch, {_MARK}."
            )
            problems.at(header.file, row.line, "a total", message)
    if not totals:
        return []
    lines = ", ".join(str(row.line) for row in totals[:5]) + (" and others" if totals[5:] else "")
    return [f"Total rows agree with the batches, and are left out (line {lines})."]


def _sums(total: Row, totals: Sequence[Row], batches: Batches, count: int | None) -> Iterator[int]:
    """Of all the batches, of those up to another total, or of those of its tabulator or box."""
    yield sum(batch.ballots for _, batch in batches)
    text = " ".join(total.cells)
    if re.search(r"\bbatches\b", text, re.IGNORECASE):
        yield len(batches)
    if not batches or _GRAND.search(text):
        return
    for other in (0, math.inf, *(row.line for row in totals if row is not total)):
        first, last = sorted((other, total.line))
        if between := [batch.ballots for row, batch in batches if first < row.line < last]:
            yield sum(between)
    words = {*map(fold, total.cells), *map(fold, text.split())}
    for n in set(range(max(len(row.cells) for row, _ in batches))) - {count}:
        for word in words & {fold(row.cell(n)) for row, _ in batches} - {""}:
            yield sum(batch.ballots for row, batch in batches if fold(row.cell(n)) == word)


def check_unlabelled(batches: Batches, file: str, problems: Problems) -> list[str]:
    """One count often equals a sum by chance, so its name matters too."""
    batches = [(row, batch) for row, batch in batches if batch.ballots]
    names, counts = [batch.name for _, batch in batches], [batch.ballots for _, batch in batches]
    warnings = []
    for found in find_sums(names, [[count] for count in counts]):
        row = batches[found.row][0]
        is_sure = _is_sure(found, names, counts)
        if is_sure is None or any(without_mark(cell) != cell for cell in row.cells):
            continue
        text = (
            f'"{names[found.row]}" has {"" if found.is_exact else "almost "}as many ballots as '
            f"{parts_in_words(found, names)} together."
        )
        if is_sure:
            remedy = f'If it is their total, call it "Total". If not, {_MARK}.'
            problems.at(file, row.line, "a total", f"{text} {remedy}")
        else:
            warnings.append(f"{text} It is taken as a batch; check that it is not a total.")
    return warnings


def _is_sure(found: Sum, names: Sequence[str], counts: Sequence[int]) -> bool | None:
    """None if it is not even worth a warning."""
    parts = [counts[part] for part in found.parts]
    if found.of_all:
        is_last = found.row == len(names) - 1 and not re.search(r"\d", names[-1])
        if found.is_exact:
            return len(counts) > 5 or is_last
        return False if is_last or len(counts) > 5 else None
    if found.chance * (1 if found.stands_out else math.gcd(*parts)) >= _UNLIKELY:
        return None
    is_plain = found.is_namesake or (found.is_exact and found.is_beside)
    if not (is_plain or found.stands_out):
        return None
    return is_plain and found.stands_out and len(set(parts)) > 1
