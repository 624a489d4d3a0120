"""Signs that rows of one title in a table are of several contests."""

from collections import defaultdict

from suite_ledger.election.names import fold
from suite_ledger.formats.results.lines import Doubts, Line
from suite_ledger.formats.results.several_signs import are_apart, people_in
from suite_ledger.formats.results.tallies import Suspicion
from suite_ledger.formats.results.wording import TRUE, Role, is_way_of_voting, role_of
from suite_ledger.tables.problems import quoted
from suite_ledger.tables.rows import Row

_MANY_TOWNS, _NEARLY_ALL = 5, 0.8


def check_elections(read: list[tuple[Row, Line]], column: int, doubts: Doubts) -> None:
    """`column` names or dates the election. Two elections are never added up."""
    for elections in _by_cell(read, column):
        names = [name for name in elections if not is_way_of_voting(name)]
        if names[1:]:
            line = elections[names[1]][0]
            message = (
                f'"{line.title}" has rows of more than one election ({quoted(names, 3)}). Save '
                "each election's rows as a file of its own. If all are of one election, give them "
                "one name and date."
            )
            doubts.refuse(line, "rows of several elections", message)


def part_specials(read: list[tuple[Row, Line]], column: int) -> None:
    """A special election may be held beside the regular one, with the same candidates."""
    regular = {line.title for row, line in read if row.cell(column).casefold() not in TRUE}
    for row, line in read:
        if line.title in regular and row.cell(column).casefold() in TRUE:
            line.title = line.title._replace(name=f"{line.title.name} (special)")


def check_towns(read: list[tuple[Row, Line]], column: int, heading: str, doubts: Doubts) -> None:
    """Only a candidate whom they share shows that towns voted in one contest."""
    everywhere = len({fold(row.cell(column)) for row, _ in read} - {""})
    for towns in (towns for towns in _by_cell(read, column) if len(towns) > 1):
        people = list(map(people_in, towns.values()))
        if are_apart(people):
            line = next(iter(towns.values()))[0]
            message = (
                f'"{line.title}" is added up over {quoted(towns, 3)}. If each has its own contest '
                f'of that name, head the column "district" in place of "{heading}".'
            )
            # So many towns do not all happen to give their own measures one name.
            if any(people) or len(towns) >= max(_MANY_TOWNS, _NEARLY_ALL * everywhere):
                doubts.warn(line, "several towns", message)
            else:
                doubts.suspect(line, Suspicion.TOWNS, message)


def _by_cell(read: list[tuple[Row, Line]], column: int) -> list[dict[str, list[Line]]]:
    """Each contest's choices, by what their rows have in the column."""
    contests: dict[object, dict[str, list[Line]]] = defaultdict(lambda: defaultdict(list))
    spellings: dict[str, str] = {}
    for row, line in read:
        if (cell := row.cell(column)) and role_of(line.choice) is Role.CHOICE:
            contests[line.title.key][spellings.setdefault(fold(cell), cell)].append(line)
    return list(contests.values())
