"""Whom an audit, or a county's sheet, can invite."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from suite_ledger.audit.state import AuditState
from suite_ledger.election.names import fold, suggestion
from suite_ledger.errors import AuditError
from suite_ledger.services.county import CountySheet
from suite_ledger.services.serving.invitations import Invitation, Invitations


@dataclass(frozen=True)
class Host:
    name: str
    audit: str
    invitations: Invitations
    # Of each jurisdiction, how many there are; 0 if its work is not shared out.
    boards: Mapping[str, int]
    signing: frozenset[str] = frozenset()

    @classmethod
    def of_ledger(cls, path: Path, state: AuditState) -> Self:
        boards = {name: state.boards.get(name, 0) for _, name in state.election.jurisdictions}
        name = state.election.inputs.name
        return cls(name, state.origin, Invitations(path), boards, frozenset(state.county_keys))

    @classmethod
    def of_sheet(cls, sheet: CountySheet) -> Self:
        boards: dict[str, int] = {}
        for task in sheet.listed:
            name = task.place.jurisdiction
            boards[name] = max(boards.get(name, 0), task.board)
        return cls(sheet.work.name, sheet.work.audit, Invitations(sheet.path), boards)

    def invite(
        self, jurisdiction: str | None, board: int | None, hours: float
    ) -> tuple[str, Invitation]:
        """With no jurisdiction, the official."""
        name = None if jurisdiction is None else self._named(jurisdiction)
        if board is not None and not 1 <= board <= (most := self.boards.get(name or "", 0)):
            raise AuditError(
                f"{name} has {f'boards 1 to {most}' if most else 'no numbered boards'}, so no "
                f"board {board}. Leave out --board, or set how many with `suite-ledger boards`."
            )
        return self.invitations.issue(self.audit, name, board, hours)

    def revoke(self, jurisdiction: str | None, board: int | None) -> list[Invitation]:
        """Every link of that board or, with none, of the jurisdiction and all of its boards."""
        name = None if jurisdiction is None else self._named(jurisdiction)
        links = self.invitations.in_force(self.audit)
        own = [each for each in links if each.jurisdiction == name and board in (None, each.board)]
        if not own:
            raise AuditError("No such link is in force. See `suite-ledger invite --list`.")
        self.invitations.revoke(own)
        return own

    def _named(self, typed: str) -> str:
        found = [name for name in self.boards if name == typed]
        found = found or [name for name in self.boards if fold(name) == fold(typed)]
        if len(found) != 1:
            hint = suggestion(typed, self.boards) or f" There are: {', '.join(self.boards)}."
            raise AuditError(f'There is no jurisdiction "{typed}".{hint}')
        return found[0]
