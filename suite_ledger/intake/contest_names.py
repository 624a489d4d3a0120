"""Which audited contest a file means by a name."""

from collections.abc import Sequence
from functools import cache

from suite_ledger.election.names import fold
from suite_ledger.formats.listings import split_vote_for
from suite_ledger.formats.settings import ContestSettings


class ContestNames:
    def __init__(self, contests: Sequence[ContestSettings]) -> None:
        names = [(name, c.name) for c in contests for name in (c.name, *c.aliases)]
        self._exact = {fold(name): contest for name, contest in names}
        self._bare = {fold(split_vote_for(name)[0]): contest for name, contest in names}
        self.declared = {fold(n) for c in contests for n in (*c.choices, *c.choice_aliases)}
        self.audited = cache(self._audited)

    def _audited(self, name: str) -> str | None:
        """The contest of audit.toml that a file calls `name`, if there is one."""
        bare = fold(split_vote_for(name)[0])
        return self._exact.get(fold(name)) or self._exact.get(bare) or self._bare.get(fold(name))

    def wanted(self, name: str) -> bool:
        return self.audited(name) is not None
