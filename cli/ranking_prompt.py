"""The part of `enter` that is particular to ranked contests: its keys, and a count by ranking."""

import re
from collections import Counter
from collections.abc import Callable

from suite_ledger.audit.events import Tally
from suite_ledger.election.ballots import ABSENT, NO_CONSENSUS, NOT_FOUND, Vote, describe
from suite_ledger.election.contests import Contest
from suite_ledger.errors import AuditError
from suite_ledger.formats.sheets.cells import tally_key
from suite_ledger.formats.sheets.typed_rankings import excess_ranks, parse_typed
from suite_ledger.tables.problems import counted

from .show import line

# A vote, and how many ballots show it.
Stack = tuple[Vote, int]

_STACK = re.compile(r"(.*?)(?:(?:\s*[*=]|(?<![^\W\d])x)\s*([0-9]{1,9}))?", re.IGNORECASE)
_FOUND = re.compile(r"found\s*([0-9]{1,9})", re.IGNORECASE)


def show_keys(contest: Contest) -> None:
    ranks = f"up to {counted(contest.ranks, 'rank')}" if contest.ranks else "ranked"
    line(f"{contest.name} ({ranks}: type the numbers in order, first choice first)")
    for number, choice in enumerate(contest.choices, 1):
        line(f"  {number:>2}  {choice}")
    line("  - an empty rank   1+2 two marks in one rank   w write-in   i invalid write-in")


class RankedCount:
    """The stacks are kept, so that a count which is not confirmed need not be typed again."""

    def __init__(self, contest: Contest) -> None:
        self._contest = contest
        self._stacks: list[Stack] = []

    @property
    def _entered(self) -> int:
        return sum(ballots for _, ballots in self._stacks)

    def ask(self, found: int, answer: Callable[[str], str]) -> int:
        """Until every ballot is accounted for. Returns the ballots found, which may be mended."""
        show_keys(self._contest)
        line("  b blank or absent   c no consensus   p take back the last   l list   Enter done")
        line("  Type each ballot, or a stack of like ones: 2 1 x15 is fifteen ballots.")
        if self._stacks:
            line("  What you typed before is kept. To start again, type clear.")
        while True:
            text = answer(f"  [{self._entered:,} of {found:,}] > ")
            if mended := _FOUND.fullmatch(text):
                found = int(mended[1])
            elif text:
                self._take(text, found)
            elif self._entered == found:
                return found
            else:
                line(
                    f"  That is {counted(self._entered, 'ballot')}, and {found:,} were found. "
                    "Every ballot needs a line, blanks too. If the number found was wrong, type "
                    "found and the right one."
                )

    def _take(self, text: str, found: int) -> None:
        if text.casefold() in ("p", "back"):
            taken = _in_words(self._stacks.pop()) if self._stacks else "nothing"
            line(f"    Taken back: {taken}")
        elif text.casefold() == "clear":
            self._stacks.clear()
        elif text.casefold() in ("l", "list"):
            for stack in self._added().most_common():
                line(f"    {_in_words(stack)}")
        else:
            try:
                self._stacks.append(self._stack(text))
            except AuditError as error:
                line(f"  {error}")
                return
            line(f"    {_in_words(self._stacks[-1])}")
            if excess := excess_ranks(self._contest, self._stacks[-1][0]):
                line(f"    Check it: {excess}.")
            if self._entered > found:
                line("    That is more ballots than were found.")

    def _stack(self, text: str) -> Stack:
        parts = _STACK.fullmatch(text)
        ranking, times = (parts[1], parts[2]) if parts else (text, None)
        vote = parse_typed(self._contest, ranking)
        if vote == NOT_FOUND:
            raise AuditError("Count only the ballots that were found.")
        return () if vote == ABSENT else vote, int(times or 1)

    def _added(self) -> Counter[Vote]:
        ballots: Counter[Vote] = Counter()
        for vote, number in self._stacks:
            ballots[vote] += number
        return +ballots

    def tally(self, found: int) -> Tally:
        ballots, votes = self._added(), Counter[str]()
        for vote, number in ballots.most_common():
            if vote and not isinstance(vote, str):
                votes[tally_key(self._contest, vote)] += number
        return Tally(ballots_found=found, no_consensus=ballots[NO_CONSENSUS], votes=dict(votes))

    def fits(self, found: int) -> bool:
        return self._entered == found


def _in_words(stack: Stack) -> str:
    return f"{stack[1]:,} x {describe(stack[0], ranked=True)}"
