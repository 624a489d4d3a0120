"""What the steps have to say of the files: problems, which refuse them, and warnings."""

from suite_ledger.tables.problems import Problems


class Remarks:
    def __init__(self) -> None:
        self.problems = Problems()
        self._warnings: list[str] = []

    def warn(self, *warnings: str) -> None:
        self._warnings += warnings

    def include(self, other: "Remarks") -> None:
        with self.problems.gathering():
            other.problems.refuse()
        self._warnings += other._warnings

    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self._warnings))
