"""What the checks of an audited contest share: its claim, and the wording of their remedies."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from suite_ledger.formats.settings import ContestSettings
from suite_ledger.formats.toml_lines import as_toml
from suite_ledger.intake.choice_names import Choices
from suite_ledger.intake.contest_names import Claims, Sighting
from suite_ledger.intake.file_contests import (
    SIGNS,
    FileContest,
    Keys,
)
from suite_ledger.intake.remarks import Remarks
from suite_ledger.tables.problems import quoted


class ContestCheck:
    def __init__(
        self, wish: ContestSettings, where: str, claims: Claims, choices: Choices, remarks: Remarks
    ) -> None:
        self._wish, self._name, self._where = wish, wish.name, where
        self._claims, self._claim = claims, claims.by_contest[wish.name]
        self._choices, self._remarks = choices, remarks
        files: dict[int, list[Sighting]] = defaultdict(list)
        for each in self._claim.taken:
            files[id(each.file)].append(each)
        self._by_file = files

    def _refuse(self, problems: Iterable[str]) -> None:
        for problem in problems:
            self._remarks.problems.repeated(self._where, f'"{self._name}" in doubt', problem)


def all_but(one: FileContest, contests: Sequence[FileContest]) -> list[FileContest]:
    return [other for other in contests if other is not one]


def as_lines(keys: Keys) -> str:
    return " and ".join(f"{key} = {as_toml(value)}" for key, value in keys.items())


def listing_both(parts: Sequence[FileContest]) -> list[str]:
    """The advice that takes the parts of one contest, whatever their ids, districts or parties."""
    values = {sign: sorted({getattr(each.first, sign) for each in parts} - {""}) for sign in SIGNS}
    return [f"set {sign} = {as_toml(found)}" for sign, found in values.items() if found[1:]]


def option(keys: Keys, choices: Sequence[str]) -> str:
    return f"{as_lines(keys)} (for {quoted(choices, 2) or 'no votes'})"


def either(options: Sequence[str]) -> str:
    more = f", or the like for {len(options) - 6:,} more" if options[6:] else ""
    return ", or ".join(options[:6]) + more
