"""A ranking as a board types it, by the numbers of the choices: `3 1 - 2+4`.

Ranks are apart by spaces, first choice first. `-` is an empty rank, and `+` or `|` joins the marks
of an overvoted one. With fewer than ten choices, `312` is `3 1 2`. Names may be typed instead, as
in a sheet.
"""

import re

from suite_ledger.election.ballots import INVALID_WRITE_IN, OVERVOTE, WRITE_IN, Vote
from suite_ledger.election.contests import Contest
from suite_ledger.election.rankings import EMPTY, Ranking
from suite_ledger.errors import AuditError
from suite_ledger.formats.sheets.cells import VOTE_KEYS, checked_ranking, parse_vote

_KEYS = re.compile(r"[0-9wio\s,>|+-]+")
_HOW = (
    "Type the numbers in order, first choice first, with spaces between: 2 1 3. Type - for an "
    "empty rank, and 1+2 for two marks in one rank."
)


def parse_typed(contest: Contest, text: str) -> Vote:
    """A number is always a line's number, even if a choice is named like one."""
    typed = text.strip().casefold()
    if typed in VOTE_KEYS and typed != "o":
        return VOTE_KEYS[typed]
    if not typed:
        raise AuditError(f"{_HOW} For a ballot with no marks, type b.")
    if not _KEYS.fullmatch(typed) or re.search("[wio]{2}", typed):
        if not re.search(r"[^\W\d]{2}", typed) and re.search("[0-9]", typed):
            raise AuditError(_HOW)
        return parse_vote(contest, text)
    ranks = re.sub(r"\s*[|+]\s*", "+", typed).replace(",", " , ").replace(">", " , ")
    if re.search(r"(^|,)\s*(,|$)", ranks):
        raise AuditError(_HOW)
    words = ranks.replace(",", " ").split()
    if len(contest.choices) < 10:
        words = [rank for word in words for rank in _run_together(word)]
    return checked_ranking(contest, tuple(_rank(contest, word) for word in words))


def _run_together(word: str) -> list[str]:
    """A dash is never taken from between numbers, where it may be meant to part them."""
    return [word] if EMPTY in word else re.split(r"(?<=[^+])(?=[^+])", word)


def _rank(contest: Contest, word: str) -> str:
    if word in (EMPTY, "o"):
        return EMPTY if word == EMPTY else OVERVOTE
    keys = {str(number): choice for number, choice in enumerate(contest.choices, 1)}
    keys |= {"w": WRITE_IN, "i": INVALID_WRITE_IN}
    if unknown := [key for key in word.split("+") if key not in keys]:
        lacking = f"There is no choice {unknown[0][:20]}. " * unknown[0].isdigit()
        raise AuditError(lacking + _HOW)
    return "|".join(keys[key] for key in word.split("+"))


def ordinal(rank: int) -> str:
    ending = "th" if 10 < rank % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}.get(rank % 10, "th")
    return f"{rank}{ending}"


def excess_ranks(contest: Contest, vote: Vote) -> str:
    """Empty unless it has more ranks than the ballot. The paper decides, so it is no refusal."""
    if isinstance(vote, str) or len(vote) <= (contest.ranks or len(vote)):
        return ""
    return f"it has {len(vote)} ranks, and the ballot has only {contest.ranks}"


def oddities(ranking: Ranking, contest: Contest | None = None) -> list[str]:
    """What a read-back should point out, since a slip of the finger would give it too."""
    found = [excess] if contest and (excess := excess_ranks(contest, ranking)) else []
    for rank, marks in enumerate(ranking, 1):
        if marks == EMPTY:
            found.append(f"the {ordinal(rank)} rank is empty")
        elif marks == OVERVOTE or "|" in marks:
            found.append(f"the {ordinal(rank)} rank is overvoted")
        elif marks in ranking[: rank - 1] and marks not in (WRITE_IN, INVALID_WRITE_IN):
            found.append(f"{marks} is ranked again, {ordinal(rank)}")
    return found
