"""The one error that the product raises on purpose."""


class AuditError(Exception):
    """A refusal. Each problem names its place and its remedy, and nothing was changed."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


def refuse_any(problems: list[str]) -> None:
    """Raise every problem at once, if there is one."""
    if problems:
        raise AuditError(*dict.fromkeys(problems))
