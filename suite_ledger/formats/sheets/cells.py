"""A vote as a cell of a sheet, and back.

A cell holds the marked choices joined by `|`, or a reserved word. Where a choice is itself named
like a reserved word, the bare word is refused: `choice: Blank` is the choice, `(blank)` the word.

In a ranked contest it holds the ranks, joined by `>`; see `election/rankings.py`.
"""

import re
from collections.abc import Mapping
from typing import TypeVar

from suite_ledger.election.ballots import (
    ABSENT,
    INVALID_WRITE_IN,
    NO_CONSENSUS,
    NOT_FOUND,
    OVERVOTE,
    WRITE_IN,
    Vote,
)
from suite_ledger.election.contests import Contest
from suite_ledger.election.names import fold, harmless, suggestion
from suite_ledger.election.rankings import (
    EMPTY,
    Ranking,
    ranking_problems,
    tidy_ranking,
    write_ranking,
)
from suite_ledger.errors import AuditError
from suite_ledger.formats.listings import means_undeclared
from suite_ledger.tables.altered_ids import matching_ids

T = TypeVar("T")

BALLOTS_FOUND = "ballots found"
VOTE_WORDS: dict[str, Vote] = {
    "blank": (),
    OVERVOTE: OVERVOTE,
    ABSENT: ABSENT,
    NOT_FOUND: NOT_FOUND,
    NO_CONSENSUS: NO_CONSENSUS,
    INVALID_WRITE_IN: (INVALID_WRITE_IN,),
}
# Read, and never written.
_SYNONYMS: dict[str, Vote] = {"undervote": (), "under-vote": ()}
# What is typed at the prompt, beside the numbers of the choices.
VOTE_KEYS: dict[str, Vote] = {
    "w": (WRITE_IN,),
    "i": (INVALID_WRITE_IN,),
    "b": (),
    "o": OVERVOTE,
    "a": ABSENT,
    "c": NO_CONSENSUS,
    "f": NOT_FOUND,
}
TALLY_WORDS = {BALLOTS_FOUND: BALLOTS_FOUND, NO_CONSENSUS: NO_CONSENSUS}
# A spreadsheet takes a cell that starts with "-" for a formula, so an empty rank has words too.
_EMPTY_RANK = (EMPTY, "skip", "skipped", "empty", "blank", "undervote")

_CHOICE = re.compile(r"\s*choice\s*:", re.IGNORECASE)
_RESERVED = {fold(form) for word in (*VOTE_WORDS, BALLOTS_FOUND) for form in (word, f"({word})")}


def inert(text: str) -> str:
    """Text that no spreadsheet runs as a formula, and that holds no control character."""
    text = harmless(re.sub(r"[\t\r\n]", " ", text))
    return f"'{text}" if fold(text).startswith(("=", "+", "-", "@")) else text


def as_typed(cell: str) -> str:
    """Without the apostrophe that `inert` adds."""
    return cell[1:] if cell.startswith("'") and inert(cell[1:]) == cell else cell


def choice_cell(contest: Contest, choice: str) -> str:
    awkward = fold(choice) in _RESERVED or any("|" in each for each in contest.choices)
    return f"choice: {choice}" if awkward or _CHOICE.match(choice) else inert(choice)


def word_cell(contest: Contest, word: str) -> str:
    return f"({word})" if any(fold(each) == fold(word) for each in contest.choices) else word


def vote_cell(contest: Contest, vote: Vote) -> str:
    if isinstance(vote, str) or not vote:
        return word_cell(contest, str(vote or "blank"))
    if contest.ranked:
        return inert(write_ranking(vote))
    if vote == (INVALID_WRITE_IN,) and INVALID_WRITE_IN not in contest.choices:
        return INVALID_WRITE_IN
    return "|".join(choice_cell(contest, choice) for choice in vote)


def reserved_word(contest: Contest | None, cell: str, words: Mapping[str, T]) -> T | None:
    for word, meaning in words.items():
        if fold(cell) == fold(word) and contest and word_cell(contest, word) != word:
            raise AuditError(
                f'"{cell}" is both a choice and a reserved word. Write "choice: {cell}" for the '
                f'choice, or "({word})" for the word.'
            )
        if fold(cell) in (fold(word), fold(f"({word})")):
            return meaning
    return None


def parse_vote(contest: Contest, cell: str) -> Vote:
    if (vote := reserved_word(contest, cell, VOTE_WORDS)) is not None:
        return (OVERVOTE,) if contest.ranked and vote == OVERVOTE else vote
    if contest.ranked:
        ranks = re.sub(r"^'(?=[-=+@])", "", cell.strip()).replace("\uff1e", ">").split(">")
        return checked_ranking(contest, tuple(_parse_rank(contest, rank) for rank in ranks))
    if not _matches(contest, cell) and (vote := reserved_word(None, cell, _SYNONYMS)) is not None:
        return vote
    parts, marked = cell.split("|"), []
    longest = 1 + max(choice.count("|") for choice in contest.choices)
    while parts:
        # A name may hold a bar, so the longest run of parts that names a choice is taken.
        runs = range(min(longest, len(parts)), 1, -1)
        size = next((n for n in runs if _matches(contest, "|".join(parts[:n]))), 1)
        text = "|".join(parts[:size])
        invalid = fold(text) == fold(INVALID_WRITE_IN) and not _matches(contest, text)
        marked.append(INVALID_WRITE_IN if invalid else parse_choice(contest, text, VOTE_WORDS))
        parts = parts[size:]
    return tuple(marked)


def _parse_rank(contest: Contest, text: str) -> str:
    if not all(map(fold, names := text.split("|"))):
        raise AuditError(f'a rank has no name. Write "{EMPTY}" for an empty rank.')
    if not _matches(contest, text) and fold(text) in (*_EMPTY_RANK, OVERVOTE):
        return OVERVOTE if fold(text) == OVERVOTE else EMPTY
    return "|".join(_parse_mark(contest, name.strip()) for name in names)


def _parse_mark(contest: Contest, name: str) -> str:
    if fold(name) == fold(INVALID_WRITE_IN):
        return INVALID_WRITE_IN
    if means_undeclared(name) and not _matches(contest, name):
        return WRITE_IN
    return parse_choice(contest, name, {})


def checked_ranking(contest: Contest, ranking: Ranking) -> Ranking:
    """In the one form that it is written in."""
    marks = (*contest.markable, INVALID_WRITE_IN)
    if problem := next(ranking_problems(_with_write_ins(ranking), marks), None):
        raise AuditError(problem)
    return tidy_ranking(ranking, marks)


def _with_write_ins(ranking: Ranking) -> Ranking:
    ranks = (rank.split("|") for rank in ranking)
    return tuple("|".join(WRITE_IN if n == INVALID_WRITE_IN else n for n in r) for r in ranks)


def tally_key(contest: Contest, ranking: Ranking) -> str:
    """An invalid write-in fills its rank as any other does."""
    return write_ranking(tidy_ranking(_with_write_ins(ranking), contest.markable))


def is_vote(contest: Contest, cell: str) -> bool:
    try:
        parse_vote(contest, cell)
    except AuditError:
        return False
    return True


def parse_choice(contest: Contest, cell: str, words: Mapping[str, object]) -> str:
    matches = _matches(contest, cell)
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise AuditError(f'"{cell}" could be {" or ".join(matches)}. Write the name exactly.')
    if sum(bool(_matches(contest, part)) for part in re.split(r"[,;/&+]| and ", cell)) > 1:
        remedy = "Put > between ranks, and | between marks in one" if contest.ranked else ""
        raise AuditError(
            f'"{cell.strip()}" names several choices. {remedy or "Join marks with |"}.'
        )
    known = [*contest.markable, *words]
    # The nearest word to "undervotes" is its opposite, and to "invalid" a valid write-in.
    misleading = any(word in fold(cell) for word in ("undervot", "invalid"))
    near = "" if misleading else suggestion(cell, known)
    hint = near or f" Write one of: {', '.join(known)}."
    raise AuditError(f'"{cell.strip()}" is not a choice in "{contest.name}".{hint}')


def _matches(contest: Contest, cell: str) -> list[str]:
    text = _CHOICE.sub("", cell, count=1) if _CHOICE.match(cell) else cell
    found = matching_ids(text.strip(), contest.choices) or matching_ids(cell, contest.choices)
    return found or ([WRITE_IN] if fold(text).replace("-", "") == "writein" else [])
