"""The questions that `enter` asks. It is never given the machine's reading, so cannot show it."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace

from suite_ledger.audit.events import Tally
from suite_ledger.audit.findings import Finding
from suite_ledger.audit.steps.readings import Reading, describe_finding, tidy
from suite_ledger.election.ballots import (
    INVALID_WRITE_IN,
    NO_CONSENSUS,
    NOT_FOUND,
    WRITE_IN,
    Place,
    Vote,
    describe,
)
from suite_ledger.election.contests import Contest
from suite_ledger.election.names import fold
from suite_ledger.errors import AuditError
from suite_ledger.formats.sheets.cells import VOTE_KEYS, is_vote, parse_vote
from suite_ledger.formats.sheets.typed_rankings import oddities, parse_typed
from suite_ledger.services.board import Desk
from suite_ledger.tables.rows import parse_count
from suite_ledger.views.tasks import Task

from .output import harmless
from .ranking_prompt import RankedCount, show_keys
from .show import line

_MOVES = "p previous   s skip   q quit"


class Stop(Exception):
    """The board is leaving."""


class _Back(Exception):
    pass


class _Skip(Exception):
    pass


_MOVE_KEYS = {"p": _Back, "back": _Back, "s": _Skip, "skip": _Skip, "q": Stop, "quit": Stop}


def _at_terminal() -> bool:
    """A script's answers come in a fixed order, so only people are asked anything more."""
    return sys.stdin.isatty()


class Prompt:
    def __init__(self) -> None:
        self._mixed_with: tuple[str, ...] = ()
        self._leaving = False
        # Counts by ranking that are not yet saved.
        self._counts: dict[tuple[Place, str], RankedCount] = {}

    def names(self, signers: int) -> list[str]:
        return [self._text(f"Name of board member {n}: ") for n in range(1, signers + 1)]

    def walk(self, desk: Desk, tasks: Sequence[Task]) -> int:
        """Returns how many ballots and batches were saved."""
        saved, index = set(), 0
        while index < len(tasks) and not self._leaving:
            task = tasks[index]
            try:
                self._introduce(task, index, len(tasks))
                if self._read_and_save(desk, task):
                    saved.add(task.place)
                    index += 1
            except _Back:
                index = max(0, index - 1)
            except _Skip:
                index += 1
            except (Stop, KeyboardInterrupt):
                break
        return len(saved)

    def _introduce(self, task: Task, index: int, total: int) -> None:
        kind = "Ballot" if task.place.position else "Batch" if task.place.batch else "Hand count"
        line()
        line(f"--- {kind} No. {task.number} ({total - index:,} to go) ---")
        line(f"{task.place}" + (f" (board {task.board})" if task.board else ""))
        where = {"Location": task.location, "Imprinted id": task.imprinted_id}
        where["Counted together with"] = ", ".join(task.mixed_with)
        if known := [f"{name}: {text}" for name, text in where.items() if text]:
            line("   ".join(known))

    def _read_and_save(self, desk: Desk, task: Task) -> bool:
        contests = [desk.contests[name] for name in task.contests]
        if earlier := desk.saved(task):
            line("Already saved as:")
            self._read_back(desk, earlier)
            line("Enter it again to correct it, or s to leave it.")
        self._mixed_with = ()
        found = self._ballot(contests) if task.place.position else self._batch(task, contests)
        part = 1 if task.place.position else desk.part
        reading = Reading(task.place, found, part=part, mixed_with=self._mixed_with)
        line("You entered:")
        self._read_back(desk, found)
        if self._mixed_with:
            line(f"  counted together with: {', '.join(self._mixed_with)}")
        if not self._confirmed():
            return False
        if _at_terminal() and {NOT_FOUND, NO_CONSENSUS} & {
            v for v in found.values() if isinstance(v, str)
        }:
            reading = replace(reading, comment=self._comment())
        reading = reading.without_invalid_write_ins(desk.contests)
        now = {name: tidy(desk.contests[name], new) for name, new in reading.findings.items()}
        changed = any(earlier.get(name, new) != new for name, new in now.items())
        changed |= bool(earlier and self._mixed_with) or (not earlier and desk.needs_reason(task))
        reason = self._text("Reason for the correction: ") if changed and desk.logs_reasons else ""
        while True:
            try:
                desk.save(reading, reason)
            except AuditError as error:
                for problem in error.problems:
                    line(f"NOT saved. {problem}")
                choices = "Enter to try saving again, r to read it again, s to skip: "
                if self._answer(choices) == "r":
                    return False
            else:
                line("Saved.")
                for name in found:
                    self._counts.pop((task.place, name), None)
                return True

    def _read_back(self, desk: Desk, found: Mapping[str, Finding]) -> None:
        for name, finding in found.items():
            contest = desk.contests[name]
            line(f"  {name}: {describe_finding(finding, contest)}")
            if (
                contest.ranked
                and isinstance(finding, tuple)
                and (odd := oddities(finding, contest))
            ):
                line(f"    ({'; '.join(odd)})")

    def _confirmed(self) -> bool:
        try:
            answer = self._answer("Is that right? Enter for yes, n for no: ")
        except _Back:
            return False
        # Asking again would let the next Enter save it.
        if answer not in ("", "y", "yes"):
            line("NOT saved. Enter it again.")
        return answer in ("", "y", "yes")

    def _comment(self) -> str:
        try:
            return self._input("A comment, which is public, or Enter for none: ")
        except Stop:  # It has been confirmed, so it is saved before leaving.
            self._leaving = True
            return ""

    def _ballot(self, contests: Sequence[Contest]) -> dict[str, Finding]:
        votes: list[Vote] = []
        while len(votes) < len(contests):
            try:
                votes.append(self._vote(contests[len(votes)]))
            except _Back:
                if not votes:
                    raise
                votes.pop()
            if NOT_FOUND in votes:
                votes = [NOT_FOUND] * len(contests)
        return {contest.name: vote for contest, vote in zip(contests, votes, strict=True)}

    def _vote(self, contest: Contest) -> Vote:
        if contest.ranked:
            return self._ranking(contest)
        several = f" (up to {contest.votes_allowed}, with spaces between)"
        line(contest.name + (several if contest.votes_allowed > 1 else ""))
        keys = {str(number): choice for number, choice in enumerate(contest.choices, 1)}
        for number, choice in keys.items():
            line(f"  {number:>2}  {choice}")
        line("  b blank   o overvote   w write-in   i invalid write-in   a absent from this ballot")
        line(f"  f ballot not found   c no consensus   {_MOVES}")
        keys |= {"w": WRITE_IN, "i": INVALID_WRITE_IN}
        while True:
            try:
                vote = self._typed_vote(contest, keys)
            except AuditError as error:
                line(str(error))
                continue
            if isinstance(vote, str) or len(vote) <= contest.votes_allowed:
                return vote
            line(f"More than {contest.votes_allowed} marked is an overvote: type o.")

    def _ranking(self, contest: Contest) -> Vote:
        show_keys(contest)
        line("  b blank   a absent from this ballot")
        line(f"  f ballot not found   c no consensus   {_MOVES}")
        while True:
            try:
                return parse_typed(contest, self._typed(contest))
            except AuditError as error:
                line(str(error))

    def _typed(self, contest: Contest) -> str:
        text, names = self._input("> "), map(fold, contest.choices)
        is_key = text.casefold() in (*VOTE_KEYS, *_MOVE_KEYS)
        if _at_terminal() and len(text) == 1 and is_key and fold(text) in names:
            raise AuditError(f'"{text}" is a choice and a key. Type its number, or the whole word.')
        self._move(text)
        return text

    def _typed_vote(self, contest: Contest, keys: Mapping[str, str]) -> Vote:
        text = self._typed(contest)
        typed = text.casefold().replace(",", " ").split()
        if len(typed) == 1 and typed[0] in VOTE_KEYS:
            key, meaning = typed[0], VOTE_KEYS[typed[0]]
            for number, choice in enumerate(contest.choices, 1):
                if choice.casefold().startswith(key) and meaning != (choice,):
                    line(f"  Note: {key} is {describe(meaning)}. For {choice}, type {number}.")
            return meaning
        marks = [keys[each] for each in typed if each in keys]
        if not typed or len(marks) < len(typed):
            # A number is always a line's number, even if a choice is named like one.
            if not text.strip("0123456789, ") or not is_vote(contest, text):
                raise AuditError(
                    f"Type a number from 1 to {len(contest.choices)}, a choice's whole name, or "
                    "one of the letters."
                )
            if isinstance(vote := parse_vote(contest, text), str):
                return vote
            marks = list(vote)
        if len(set(marks)) < len(marks):
            raise AuditError("Type each choice once.")
        return tuple(choice for choice in (*contest.markable, INVALID_WRITE_IN) if choice in marks)

    def _batch(self, task: Task, contests: Sequence[Contest]) -> dict[str, Finding]:
        mixed = "m mixed with other batches   " if task.place.batch else ""
        line(f"Type each count.   {mixed}{_MOVES}")
        rows = {
            c.name: c.tallied if _at_terminal() else c.choices for c in contests if not c.ranked
        }
        questions = ["Ballots found"]
        for name, choices in rows.items():
            questions += (f"{name}: {row}" for row in (*choices, NO_CONSENSUS))
        counts: list[int] = []
        while len(counts) < len(questions):
            try:
                answer = self._answer(f"  {questions[len(counts)]}: ")
                if answer == "m" and task.place.batch:
                    names = self._text("  The other batches, with | between them, or none: ").split(
                        "|"
                    )
                    self._mixed_with = tuple(filter(None, map(str.strip, names)))
                    line("  Count them all together, or with none this batch alone.")
                else:
                    counts.append(parse_count(answer))
            except ValueError as error:
                line(f"  Type a whole number: {error}.")
            except _Back:
                if not counts:
                    raise
                counts.pop()
        ranked = {
            c.name: self._counts.setdefault((task.place, c.name), RankedCount(c))
            for c in contests
            if c.ranked
        }
        found, typed = self._count_rankings([*ranked.values()], counts[0]), iter(counts[1:])
        return {
            contest.name: ranked[contest.name].tally(found)
            if contest.ranked
            else Tally(
                ballots_found=found,
                votes={choice: next(typed) for choice in rows[contest.name]},
                no_consensus=next(typed),
            )
            for contest in contests
        }

    def _count_rankings(self, counts: Sequence[RankedCount], found: int) -> int:
        """Returns the ballots found. If one count mends them, the others must agree again."""

        def answer(question: str) -> str:
            if _MOVE_KEYS.get((text := self._input(question)).casefold()) is not _Back:
                self._move(text)
            return text

        to_ask = counts
        while to_ask:
            for count in to_ask:
                found = count.ask(found, answer)
            to_ask = [count for count in counts if not count.fits(found)]
        return found

    def _answer(self, question: str) -> str:
        self._move(answer := self._input(question).casefold())
        return answer

    def _move(self, answer: str) -> None:
        if move := _MOVE_KEYS.get(answer.casefold()):
            raise move

    def _text(self, question: str) -> str:
        while not (text := self._input(question)):
            pass
        return text

    def _input(self, question: str) -> str:
        try:
            return input(harmless(question)).strip()
        except (EOFError, KeyboardInterrupt):
            raise Stop from None
        except UnicodeError:
            return "?"
