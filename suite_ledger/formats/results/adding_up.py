"""From the lines of any results file to its tallies."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from suite_ledger.election.names import fold
from suite_ledger.errors import AuditError
from suite_ledger.formats.listings import Listing, is_write_in, is_yes, people_among, split_vote_for
from suite_ledger.formats.results import wording
from suite_ledger.formats.results.hidden_totals import note_hidden_totals
from suite_ledger.formats.results.lines import Doubts, Line, Title
from suite_ledger.formats.results.odd_choices import note_choices
from suite_ledger.formats.results.ranked_signs import note_ranked
from suite_ledger.formats.results.run_together import part_contests
from suite_ledger.formats.results.seat_signs import seat_the_winners
from suite_ledger.formats.results.stated_cards import add_from_totals, stated_cards
from suite_ledger.formats.results.stated_totals import Figure, settle_totals
from suite_ledger.formats.results.tallies import Tally, Unit, is_half_of, votes_of
from suite_ledger.formats.results.wording import Declared, Role
from suite_ledger.tables.headers import says_total
from suite_ledger.tables.rows import SPREADSHEET_ERROR, header_key, parse_count
from suite_ledger.tables.sums import without_mark

# A candidate with a larger share of the votes is hardly a write-in.
_WRITTEN_IN = 0.1


def add_up(lines: Iterable[Line], doubts: Doubts, declared: Declared) -> list[Tally]:
    titles: dict[Title, list[Line]] = {}
    contests: dict[tuple[str, ...], list[Line]] = defaultdict(list)
    lines = list(lines)
    no_sums = _take_marks(lines)
    for line in lines:
        if line.title not in titles:
            titles[line.title] = contests[line.title.key]
        titles[line.title].append(line)
    parts = (part for same in contests.values() for part in part_contests(same, doubts))
    contests = {part[0].title.key: part for part in parts}
    tallies = [t for same in contests.values() for t in _contest(same, doubts, declared, no_sums)]
    _refuse_copies(tallies, contests, doubts)
    doubts.problems.refuse()
    if not tallies:
        raise AuditError(f"{doubts.file}: there are no results in it. Export it again.")
    for tally in tallies:
        tally.is_no_sum = tally.unit.key in no_sums
    note_hidden_totals(tallies)
    return tallies


def _take_marks(lines: list[Line]) -> set[tuple[str, ...]]:
    """The units that are said to be no sums. The mark is no part of their names."""
    plain = {u: Unit.of(list(map(without_mark, u.names))) for u in {line.unit for line in lines}}
    marked = {unit: bare for unit, bare in plain.items() if unit != bare}
    for line in lines if marked else ():
        line.unit = marked.get(line.unit, line.unit)
    return {unit.key for unit in marked.values()}


def _refuse_copies(
    tallies: list[Tally], contests: dict[tuple[str, ...], list[Line]], doubts: Doubts
) -> None:
    """A workbook may show a contest twice, by precinct and by district."""
    namesakes: dict[tuple[str, ...], dict[str, list[Tally]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for tally in (tally for tally in tallies if tally.listing.id):
        name, number, *signs = tally.contest
        namesakes[name, *signs][number].append(tally)
    for parts in (list(found.values()) for found in namesakes.values() if len(found) > 1):
        whole = votes_of(tally for part in parts for tally in part)
        for part in reversed(parts):
            if is_half_of(votes_of(part), whole):
                line = contests[part[0].contest][0]
                message = (
                    f'"{line.title}" has the same votes as the rest of that title together. If it '
                    "shows them again, hide its sheet. If not, give it a name of its own."
                )
                doubts.refuse(line, "a contest shown twice", message)
                for tally in (tally for each in parts for tally in each):
                    tally.listing.fault = doubts.faults[line.title.key]
                break


def _contest(
    lines: list[Line], doubts: Doubts, declared: Declared, no_sums: set[tuple[str, ...]]
) -> list[Tally]:
    note_ranked(lines, doubts)
    note_choices(lines, doubts)
    units, stated = defaultdict(list), list(_figures(lines, doubts, declared))
    for figure in settle_totals(stated, no_sums, doubts):
        units[figure.line.unit.key].append(figure)
    title = lines[0].title
    limits = {line.votes_allowed for line in lines} - {None}
    allowed = limits.pop() if limits else split_vote_for(title.name)[1]
    if limits:
        message = f'"{title}" has two numbers of votes allowed. Give each contest its own name.'
        doubts.refuse(lines[0], "two numbers of votes allowed", message)
    seats = {line.seats for line in lines if line.seats}
    if len(seats) > 1:
        message = f'"{title}" has two numbers of seats. Give each contest its own name.'
        doubts.refuse(lines[0], "two numbers of seats", message)
    tallies = [
        tally for figures in units.values() if (tally := _tally(title, allowed, figures, doubts))
    ]
    _join_county_lines(tallies)
    add_from_totals(tallies, stated)
    counties = set()
    for tally in tallies:
        tally.listing.fault = doubts.faults.get(title.key, "")
        tally.suspicions |= doubts.suspicions.get(title.key, {})
        tally.listing.seats = max(seats, default=None)
        tally.listing.doubtful = doubts.choices.get(title.key, [])
        if (county := tally.unit.key[0]) not in counties:
            counties.add(county)
            tally.warnings += doubts.of_the_file
            tally.warnings += doubts.warnings.pop((title.key, county), {}).values()
    seat_the_winners(tallies, lines)
    for county in {line.unit.key[0] for line in lines} - counties if tallies else ():
        tallies[0].warnings += doubts.warnings.pop((title.key, county), {}).values()
    return tallies


def _join_county_lines(tallies: list[Tally]) -> None:
    """Write-in candidates may be given only for the county. They ran against its candidates."""
    lists: dict[str, dict[frozenset[str], list[str]]] = defaultdict(dict)
    votes: Counter[str] = Counter()
    for tally in (tally for tally in tallies if tally.unit.batch):
        votes[tally.unit.key[0]] += tally.votes.total()
        lists[tally.unit.key[0]][people_among(tally.votes)] = tally.listing.choices
    for tally in (tally for tally in tallies if not tally.unit.batch):
        found = list(lists[county := tally.unit.key[0]].values())
        if len(found) == 1 and tally.votes.total() <= _WRITTEN_IN * votes[county]:
            tally.votes.update(dict.fromkeys(found[0], 0))
            tally.listing.choices = list(tally.votes)


def _figures(lines: list[Line], doubts: Doubts, declared: Declared) -> Iterator[Figure]:
    is_measure = any(map(is_yes, {line.choice for line in lines}))
    for order, line in enumerate(lines):
        role = wording.role_of(line.choice, declared)
        if not is_measure and wording.is_no_vote(line.choice) and fold(line.choice) not in declared:
            role = Role.BLANKS
        _refuse_errors(line, doubts)
        try:
            yield Figure(line, order, role, parse_count(line.cell))
        except ValueError as reason:
            if role is not Role.CHOICE or wording.is_withheld(line.cell):
                yield Figure(line, order, role, None)
            elif line.may_be_empty and wording.is_nothing(line.cell):
                yield Figure(line, order, role, 0, assumed=True)
            elif wording.is_withdrawn(line.cell):
                message = f'"{line.choice}" in "{line.title}" is "{line.cell}", and is left out.'
                doubts.warn(line, f"withdrawn {line.choice}", message)
            else:
                message = f'the votes for "{line.choice}" cannot be read: {reason}.'
                doubts.refuse(line, "a bad count", f"{message} Write a whole number, 0 for none.")


def _refuse_errors(line: Line, doubts: Doubts) -> None:
    """Whichever contests are wanted, since the name that was lost may be one of them."""
    for name in (*line.title, line.choice, *line.unit.names):
        if name[:1] == "#" and SPREADSHEET_ERROR.fullmatch(name):
            message = f'{line.where}: "{name}" is a spreadsheet\'s error. Type the name again.'
            doubts.problems.repeated(doubts.file, "an error", message)
            return


def _tally(
    title: Title, allowed: int | None, figures: list[Figure], doubts: Doubts
) -> Tally | None:
    choices = [figure for figure in figures if figure.role is Role.CHOICE]
    if all(figure.line.may_be_empty and wording.is_nothing(figure.line.cell) for figure in choices):
        if empty := next((figure.line for figure in choices if figure.assumed), None):
            message = f'"{title}" has no figures in "{empty.unit}". Check that it had no votes.'
            doubts.warn(empty, "an empty unit", message)
        return None
    first = choices[0].line
    listing = Listing(first.where, title.name, votes_allowed=allowed)
    listing.id, listing.district, listing.party = title.id, title.district, title.party
    tally = Tally(listing, first.unit)
    same = defaultdict(list)
    for figure in choices:
        same[fold(figure.line.choice)].append(figure)
        _account_for_cell(figure, doubts)
    for found in same.values():
        tally.votes[found[0].line.choice] = sum(figure.count or 0 for figure in found)
        if sum(figure.count != 0 for figure in found) > 1:
            _account_for_repeats(tally, found, choices, doubts)
    _part_write_ins(tally, choices, doubts)
    listing.choices = list(tally.votes)
    if others := [figure for figure in figures if figure.role is not Role.CHOICE]:
        _note_figures(listing, others)
        tally.cards = stated_cards(others)
    return tally


def _account_for_cell(figure: Figure, doubts: Doubts) -> None:
    line = figure.line
    if figure.count is None:
        message = (
            f'the votes for "{line.choice}" in "{line.title}" are withheld ("{line.cell}"), and no '
            "total shows them. Ask for the results unredacted, or for the whole county."
        )
        doubts.refuse(line, "a withheld count", message)
    elif figure.assumed:
        message = f'"{line.choice}" in "{line.title}" has an empty count, which is taken as 0.'
        doubts.warn(line, "an empty count", message)


def _account_for_repeats(
    tally: Tally, found: list[Figure], choices: list[Figure], doubts: Doubts
) -> None:
    """A choice may have a line for each party that names it, and for each spelling of a contest."""
    line, first = found[1].line, found[0].line
    rows = Counter((f.line.spelling, wording.party_key(f.line.party), f.line.column) for f in found)
    most, parties = max(rows.values()), {party for _, party, _ in rows}
    if len(parties) > 1 and any(not party or party.startswith("tot") for party in parties):
        most = most if is_write_in(line.choice) else len(found)  # It may be the sum of the others.
    # A contest has a write-in line for each vote allowed.
    if is_write_in(line.choice) and tally.listing.votes_allowed != 1 and not line.column:
        if most > 1 and says_total(line.choice):
            message = f'"{line.choice}" in "{line.title}" has {most} rows, which are added up.'
            doubts.warn(line, "repeated write-ins", message)
        tally.write_in_rows, most = max(tally.write_in_rows, most), 1
    spellings = defaultdict(list)
    for figure in choices:
        spellings[figure.line.spelling].append((fold(figure.line.choice), figure.count))
    copies = Counter(frozenset(counts) for counts in spellings.values())
    is_copy = any(times > 1 and any(n for _, n in counts) for counts, times in copies.items())
    if most > 1 or is_copy:
        message = (
            f'"{line.choice}" in "{line.title}" is also on {first.where.rpartition(", ")[2]}. If '
            "both hold real votes, add them up in one row, or give each contest or precinct its "
            "own name. If one is a copy, keep the other."
        )
        doubts.refuse(line, "a repeat", message)
    elif line.spelling != first.spelling:
        message = f'"{line.title}" is spelt in two ways. The votes of both are added up.'
        doubts.warn(line, "two spellings", message)


def _part_write_ins(tally: Tally, choices: list[Figure], doubts: Doubts) -> None:
    """Some reports give the sum of the write-ins, and then its parts. The sum keeps the rest."""
    names = list(tally.votes)
    rest = [name for name in names if header_key(name) in ("notassigned", "unassigned")]
    sums = [figure.line.choice for figure in choices if _sums_write_ins(figure.line)]
    sums = sums or [name for name in names if rest and is_write_in(name) and name not in rest]
    if not sums:
        return
    parts = {
        figure.line.choice
        for figure in choices
        if figure.line.written_in
        or ((rest or says_total(sums[0])) and wording.names_write_in(figure.line.choice))
    }
    # The parts may be unmarked, between the sum and what is left of it.
    between = names[names.index(sums[0]) + 1 : names.index(rest[0]) + 1] if rest else []
    if between and sum(tally.votes[name] for name in between) == tally.votes[sums[0]]:
        parts = set(between[:-1])
    elif rest and not _sums_write_ins(next(f.line for f in choices if f.line.choice == sums[0])):
        return
    for name in rest:
        del tally.votes[name]
    tally.votes[sums[0]] -= sum(tally.votes[name] for name in parts - {sums[0]})
    if tally.votes[sums[0]] < 0:
        tally.votes[sums[0]] = 0
        message = (
            f'"{sums[0]}" in "{choices[0].line.title}" is less than the write-ins that it sums. '
            "Check the file against the official canvass."
        )
        doubts.refuse(choices[0].line, "a total that does not agree", message)


def _sums_write_ins(line: Line) -> bool:
    return line.sums_write_ins or ("writein" in header_key(line.choice) and says_total(line.choice))


def _note_figures(listing: Listing, figures: list[Figure]) -> None:
    counts = defaultdict(list)
    for figure in figures:
        listing.figures.append(figure.line.choice)
        if figure.count is not None:
            counts[figure.role].append(figure.count)
    # Dominion gives cards beside ballots. Clarity writes 0 where it does not know.
    listing.ballots = min(filter(None, counts[Role.BALLOTS]), default=None)
    if under := counts[Role.UNDERVOTES] or counts[Role.BLANKS]:
        listing.unused_votes = sum(under) + sum(counts[Role.OVERVOTES])
