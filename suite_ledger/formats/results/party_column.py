"""A column of parties, which parts the contests of a primary and not of a general election."""

import re
from collections import Counter, defaultdict
from pathlib import PurePosixPath

from suite_ledger.election.names import fold
from suite_ledger.formats.listings import is_candidate, is_no, is_pooled, is_yes, split_vote_for
from suite_ledger.formats.results.lines import Doubts, Line
from suite_ledger.formats.results.wording import (
    Role,
    count_in,
    is_main_party,
    names_write_in,
    party_key,
    role_of,
)
from suite_ledger.tables.rows import header_key

_ONE_SEAT = re.compile(
    r"(us|unitedstates)(senat(e|or)|house|representative|congress).*|president(ofthe.*)?|mayor"
    r"|(lieutenant|lt)?governor|attorneygeneral|secretaryofstate|(state|county)?treasurer"
    r"|districtattorney|(county)?(sheriff|coroner|assessor)"
)
_LEGISLATURE = re.compile("(state|general)(house|senat(e|or)|assembly|representative)")
# OpenElections' names for the primaries in which all parties share one ballot.
_ALL_PARTIES = re.compile(
    r"(20(1[1-9]|[2-9]\d)\d{4}__ca|20(0[89]|[1-9]\d)\d{4}__wa|20(2[2-9]|[3-9]\d)\d{4}__ak|__la)__"
)
_GENERAL = re.compile("(?<!attorney.)general(?!.?primary|.assembly)")
# A rival has at least this share of the leader's votes. One with fewer may be a write-in.
_RIVAL = 0.05
_LABEL = re.compile(r"([A-Z]{3})\b[ :-]+\S.*|.*\S(?: ?\(([^()]+)\)| - (\w+))")
_REMEDY = 'Put "primary" in the name of the file, or "general" if all parties shared one ballot.'


def says_primary(*texts: str) -> bool | None:
    """By the first of the texts that speaks of one kind of election and not the other."""
    for text in map(str.casefold, texts):
        if ("primary" in text) != bool(_GENERAL.search(text)):
            return "primary" in text
    return None


def file_name(file: str) -> str:
    return PurePosixPath(file.replace("\\", "/")).name


def is_primary(said: bool | None, doubts: Doubts) -> bool | None:
    """The file's own word, or else its name's."""
    return says_primary(file_name(doubts.file)) if said is None else said


def is_party_primary(doubts: Doubts) -> bool:
    """Whether the file says that it is of a primary, in which each party has its own ballot."""
    said = is_primary(says_primary(*doubts.headings), doubts)
    return bool(said) and not _ALL_PARTIES.search(file_name(doubts.file))


def part_by_labels(lines: list[Line], said: bool | None, doubts: Doubts) -> None:
    """With no column of parties, the choices may carry them: "DEM Ann" or "Ann (D)"."""
    said, contests = is_primary(said, doubts), defaultdict(list)
    for line in lines if said is not False else ():
        contests[line.title].append(line)
    for title, same in contests.items():
        labels = {choice: _label(choice) for choice in {line.choice for line in same}}
        parties = {party_key(label) for label in labels.values() if is_main_party(label)}
        if len(parties) < 2 or title.party or _parties(same):
            continue
        for line in same:
            line.party = labels[line.choice]
        if said and not _ALL_PARTIES.search(file_name(doubts.file)):
            _part(same, doubts)
            message = (
                f'"{title.name}" is read as a primary for each party that its choices name. If '
                'all shared one ballot, write "general" for "primary" in the file and its name.'
            )
            doubts.warn(same[0], "a primary", message)
        elif not said and _has_rivals(same):
            message = (
                f'"{title}" has several candidates of one party beside those of another, and is '
                f"read as one contest. {_REMEDY}"
            )
            doubts.warn(same[0], "parties that may be primaries", message)


def _label(choice: str) -> str:
    found = _LABEL.fullmatch(choice)
    if not found or names_write_in(choice):
        return ""
    label = found[1] or found[2] or found[3]
    # In "ANN ALDER" the first three capitals are no party.
    return label if is_main_party(label) or (found[1] and not choice.isupper()) else ""


def part_primaries(lines: list[Line], said: bool | None, doubts: Doubts) -> None:
    """Give each line's title its party, if this is a primary. `said` is the file's own word."""
    contests = defaultdict(list)
    for line in lines:
        contests[line.title.key].append(line)
    name = file_name(doubts.file)
    said = is_primary(said, doubts)
    mixed = [same for same in contests.values() if len(_parties(same)) > 1]
    if said is None:
        said = _by_its_votes(mixed, doubts)
    elif said and mixed:
        doubts.of_the_file.append(
            f"{doubts.file}: it is read as a primary, with a contest for each party. If all "
            'parties shared one ballot, head the column of parties "candidate party", or clear '
            "the row of parties."
        )
    for same in () if said or _ALL_PARTIES.search(name) else mixed:
        if _LEGISLATURE.fullmatch(header_key(same[0].title.name)) or _votes_allowed(same[0]):
            _note_rivals(same, doubts)
    for same in contests.values() if said else ():
        if not _ALL_PARTIES.search(name) or "president" in header_key(same[0].title.name):
            _part(same, doubts)


def _note_rivals(lines: list[Line], doubts: Doubts) -> None:
    """In a general election, they may be of two districts or two terms."""
    if not lines[0].title.district and _has_rivals(lines):
        message = (
            f'"{lines[0].title}" has several candidates of one party, and is read as one contest. '
            'If it is several, tell them apart in a column "district".'
        )
        doubts.warn(lines[0], "rivals", message)


def names_candidate(line: Line) -> bool:
    return (
        role_of(line.choice) is Role.CHOICE
        and is_candidate(line.choice)
        and not is_pooled(line.choice)
        and not (line.written_in or names_write_in(line.choice))
    )


def _parties(lines: list[Line]) -> set[str]:
    """Each party may put its own questions too, or have only write-ins where nobody filed."""
    return _named_parties(lines) or _written_parties(lines)


def _written_parties(lines: list[Line]) -> set[str]:
    choices = (line for line in lines if role_of(line.choice) is Role.CHOICE)
    parties = {party_key(line.party) for line in choices if not _is_answer(line.choice)} - {""}
    return parties if len(parties) > 1 else set()


def _named_parties(lines: list[Line]) -> set[str]:
    return {
        party_key(line.party)
        for line in lines
        if names_candidate(line) or (_is_answer(line.choice) and is_main_party(line.party))
    } - {""}


def _is_answer(choice: str) -> bool:
    return is_yes(choice) or is_no(choice)


def _by_its_votes(mixed: list[list[Line]], doubts: Doubts) -> bool:
    """In a general election a party has no more candidates than there are seats."""
    crowded = [same for same in mixed if _has_rivals(same)]
    sure = [same for same in crowded if _votes_allowed(same[0])]
    if shown := sure or [same for same in mixed if _has_undervotes_by_party(same)]:
        doubts.of_the_file.append(
            f'{doubts.file}: it is read as a primary, with a contest for each party, since "'
            f'{shown[0][0].title}" looks like one. {_REMEDY}'
        )
        return True
    for same in crowded:
        message = (
            f'"{same[0].title}" has several candidates of one party beside those of another. It '
            f"may be two primaries, or one contest for several seats. {_REMEDY}"
        )
        doubts.refuse(same[0], "parties that may be primaries", message)
    return False


def _votes_allowed(line: Line) -> int | None:
    stated = line.votes_allowed or line.seats or split_vote_for(line.title.name)[1]
    return stated or (1 if _ONE_SEAT.fullmatch(header_key(line.title.name)) else None)


def _has_rivals(lines: list[Line]) -> bool:
    votes: Counter[str] = Counter()
    together = defaultdict(set)
    for line in filter(names_candidate, lines):
        votes[fold(line.choice)] += count_in(line.cell) or 0
        # Any number may run with no party's nomination.
        if not re.fullmatch("|u|i|una.*|ind.*|npp|noparty.*|other|oth", party_key(line.party)):
            together[line.unit.key, party_key(line.party)].add(fold(line.choice))
    allowed = _votes_allowed(lines[0]) or 1
    ranks = (sorted(map(votes.__getitem__, same), reverse=True) for same in together.values())
    return any(len(rank) > allowed and rank[allowed] > _RIVAL * rank[0] for rank in ranks)


def _has_undervotes_by_party(lines: list[Line]) -> bool:
    parties = {party_key(line.party) for line in lines if role_of(line.choice) is Role.UNDERVOTES}
    return len(parties - {""}) > 1


def _part(lines: list[Line], doubts: Doubts) -> None:
    spelling: dict[str, str] = {}
    of_candidate = {}
    for line in lines:
        if key := party_key(line.party):
            spelling.setdefault(key, line.party)
            if names_candidate(line):
                of_candidate[fold(line.choice)] = key
    if not (parties := _parties(lines)):
        return
    title, last, strays = lines[0].title, "", []
    all_parties = _sums_of_all_parties(lines) if len(parties) > 1 else set()
    for line in lines:
        party = party_key(line.party) or of_candidate.get(fold(line.choice), "")
        if not party and names_candidate(line):
            strays.append(line)
        elif not party and line not in all_parties:
            party = last or min(parties)
            if len(parties) > 1 and role_of(line.choice) is Role.CHOICE and count_in(line.cell):
                line.title = title._replace(party=spelling[party])
                message = f'"{line.choice}" has no party, and goes with "{line.title}" above it.'
                doubts.warn(line, "no party", message)
        last = party or last
        line.title = title._replace(party=spelling.get(party, ""))
        if line in all_parties:
            line.cell = ""
    for line in lines if strays else ():
        reason = f'"{strays[0].choice}" has no party, so may be in any primary ({strays[0].where})'
        doubts.set_aside(line, reason)


def _sums_of_all_parties(lines: list[Line]) -> set[Line]:
    """The totals and other figures that are of no one party's primary."""
    votes: Counter[tuple[str, ...]] = Counter()
    loose = defaultdict(list)
    for line in lines:
        if role_of(line.choice) is Role.CHOICE:
            votes[line.unit.key] += count_in(line.cell) or 0
        elif not party_key(line.party):
            loose[line.unit.key, fold(line.choice)].append(line)
    return {
        line
        for line, *more in loose.values()
        if not more
        and (role_of(line.choice) is not Role.TOTAL or count_in(line.cell) == votes[line.unit.key])
    }
