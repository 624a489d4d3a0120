"""Where a log departs from what its audit.toml says outright. No misreading explains that."""

from collections.abc import Iterator

from suite_ledger.audit.events import InputsCommitted
from suite_ledger.election.contests import Contest
from suite_ledger.election.names import fold
from suite_ledger.formats.listings import is_write_in
from suite_ledger.formats.settings import ContestSettings, Settings


def from_settings(audit: Settings, logged: InputsCommitted) -> list[str]:
    """The keys of the settings that the log does not follow."""
    wished = [
        (s.name, s.kind, s.chosen_test, s.chosen_gamma, [j.name for j in s.jurisdictions])
        for s in audit.strata
    ]
    strata = [
        (s.name, s.kind, s.test, float(s.gamma), [j.name for j in s.jurisdictions])
        for s in logged.strata
    ]
    keys = [k for k in ("name", "method", "signers") if getattr(audit, k) != getattr(logged, k)]
    keys += ["strata"] * (wished != strata)
    if [wish.name for wish in audit.contests] != [contest.name for contest in logged.contests]:
        return [*keys, "contests"]
    pairs = zip(audit.contests, logged.contests, strict=True)
    return keys + [f'{key} of "{c.name}"' for wish, c in pairs for key in _keys(audit, wish, c)]


def _keys(audit: Settings, wish: ContestSettings, contest: Contest) -> Iterator[str]:
    stated = {
        "risk_limit": repr(wish.risk_limit or audit.risk_limit),
        "strata": audit.strata_of(wish),
        "threshold": wish.threshold,
        "runoff": wish.runoff,
        "targeted": wish.targeted,
        "winners": wish.winners or contest.winners,
        "votes_allowed": wish.votes_allowed or contest.votes_allowed,
    }
    yield from (key for key, value in stated.items() if value != getattr(contest, key))
    logged = set(map(fold, contest.choices))
    if any(fold(choice) not in logged and not is_write_in(choice) for choice in wish.choices):
        yield "choices"
