"""The questions that `enter` asks. It is never given the machine's reading, so cannot show it."""

import sys
from collections.abc import Sequence

from suite_ledger.audit.events import Tally
from suite_ledger.audit.findings import Finding
from suite_ledger.audit.steps.readings import Reading, describe_finding, tidy
from suite_ledger.election.ballots import NO_CONSENSUS, NOT_FOUND, WRITE_IN, Vote
from suite_ledger.election.contests import Contest
from suite_ledger.errors import AuditError
from suite_ledger.formats.sheets.cells import VOTE_KEYS
from suite_ledger.services.board import Desk
from suite_ledger.tables.rows import parse_count
from suite_ledger.views.tasks import Task

from .output import harmless
from .show import line

_MOVES = "p previous   s skip   q quit"


class Stop(Exception):
    """The board is leaving."""


class _Back(Exception):
    pass


class _Skip(Exception):
    pass


class Prompt:
    def names(self, signers: int) -> list[str]:
        return [self._text(f"Name of board member {n}: ") for n in range(1, signers + 1)]

    def walk(self, desk: Desk, tasks: Sequence[Task]) -> int:
        """Returns how many ballots and batches were saved."""
        saved, index = set(), 0
        while index < len(tasks):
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
        if known := [f"{name}: {text}" for name, text in where.items() if text]:
            line("   ".join(known))

    def _read_and_save(self, desk: Desk, task: Task) -> bool:
        contests = [desk.contests[name] for name in task.contests]
        if earlier := desk.saved(task):
            line("Already saved as:")
            self._read_back(dict(earlier))
            line("Enter it again to correct it, or s to leave it.")
        found = self._ballot(contests) if task.place.position else self._batch(contests)
        line("You entered:")
        self._read_back(found)
        if not self._confirmed():
            return False
        now = {name: tidy(desk.contests[name], new) for name, new in found.items()}
        changed = any(earlier.get(name, new) != new for name, new in now.items())
        reason = self._text("Reason for the correction: ") if changed and desk.logs_reasons else ""
        while True:
            try:
                desk.save(Reading(task.place, found), reason)
            except AuditError as error:
                for problem in error.problems:
                    line(f"NOT saved. {problem}")
                choices = "Enter to try saving again, r to read it again, s to skip: "
                if self._answer(choices) == "r":
                    return False
            else:
                line("Saved.")
                return True

    def _read_back(self, found: dict[str, Finding]) -> None:
        for name, finding in found.items():
            line(f"  {name}: {describe_finding(finding)}")

    def _confirmed(self) -> bool:
        while True:
            try:
                answer = self._answer("Is that right? Enter for yes, n for no: ")
            except _Back:
                return False
            if answer in ("", "y", "yes", "n", "no"):
                return not answer.startswith("n")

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
        several = f" (up to {contest.votes_allowed}, with spaces between)"
        line(contest.name + (several if contest.votes_allowed > 1 else ""))
        keys = {str(number): choice for number, choice in enumerate(contest.choices, 1)}
        for number, choice in keys.items():
            line(f"  {number:>2}  {choice}")
        line("  b blank   o overvote   w write-in   a absent from this ballot")
        line(f"  f ballot not found   c no consensus   {_MOVES}")
        keys["w"] = WRITE_IN
        while True:
            typed = self._answer("> ").replace(",", " ").split()
            if len(typed) == 1 and typed[0] in VOTE_KEYS:
                return VOTE_KEYS[typed[0]]
            marked = {keys.get(each) for each in typed}
            if not typed or None in marked or len(marked) < len(typed):
                line(f"Type a number from 1 to {len(contest.choices)}, or one of the letters.")
            elif len(marked) > contest.votes_allowed:
                line(f"More than {contest.votes_allowed} marked is an overvote: type o.")
            else:
                return tuple(choice for choice in contest.markable if choice in marked)

    def _batch(self, contests: Sequence[Contest]) -> dict[str, Finding]:
        line(f"Type each count.   {_MOVES}")
        # A script's answers come in a fixed order, so only people are asked for unlisted write-ins.
        rows = {c.name: c.tallied if sys.stdin.isatty() else c.choices for c in contests}
        questions = ["Ballots found"]
        for name, choices in rows.items():
            questions += (f"{name}: {row}" for row in (*choices, NO_CONSENSUS))
        counts: list[int] = []
        while len(counts) < len(questions):
            try:
                counts.append(parse_count(self._answer(f"  {questions[len(counts)]}: ")))
            except ValueError as error:
                line(f"  Type a whole number: {error}.")
            except _Back:
                if not counts:
                    raise
                counts.pop()
        typed = iter(counts[1:])
        return {
            contest.name: Tally(
                ballots_found=counts[0],
                votes={choice: next(typed) for choice in rows[contest.name]},
                no_consensus=next(typed),
            )
            for contest in contests
        }

    def _answer(self, question: str) -> str:
        answer = self._input(question).casefold()
        moves = {"p": _Back, "back": _Back, "s": _Skip, "skip": _Skip, "q": Stop, "quit": Stop}
        if answer in moves:
            raise moves[answer]
        return answer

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
