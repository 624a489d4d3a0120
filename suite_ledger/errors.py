"""The one error that the product raises on purpose."""


class AuditError(Exception):
    """A refusal. Each problem names its place and its remedy, and nothing was changed."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class NeedsNewerFormat(AuditError):
    """What was asked for has no event in the log's format, which must be raised first."""

    def __init__(self) -> None:
        super().__init__("format 1 does not allow this")


def refuse_any(problems: list[str]) -> None:
    """Raise every problem at once, if there is one."""
    if problems:
        raise AuditError(*dict.fromkeys(problems))
