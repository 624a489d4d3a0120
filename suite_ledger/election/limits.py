"""How large an audit may be, so that checking one always ends in reasonable time."""

from collections.abc import Mapping, Sequence

from suite_ledger.election.claims import Claims
from suite_ledger.election.contest_rules.outcomes import most_assertions
from suite_ledger.election.contests import Contest
from suite_ledger.errors import AuditError

MOST_CONTESTS = 5_000
MOST_ASSERTIONS = 100_000
# An assertion is tested once in each of its contest's strata.
MOST_TESTS = 500_000
MOST_SEATS_IN_ALL = 20_000


def assertions_of(contest: Contest, logged: Mapping[str, Claims]) -> int:
    """At least as many as it has. `logged` holds those of the instant runoffs."""
    claims = logged.get(contest.name)
    return most_assertions(contest) + len(claims.assertions if claims else ())


def check_size(contests: Sequence[Contest], logged: Mapping[str, Claims] | None = None) -> None:
    sizes = [assertions_of(contest, logged or {}) for contest in contests]
    tests = sum(size * len(contest.strata) for size, contest in zip(sizes, contests, strict=True))
    for found, most, what in (
        (len(contests), MOST_CONTESTS, "contests"),
        (sum(contest.seats or 0 for contest in contests), MOST_SEATS_IN_ALL, "seats to share out"),
        (sum(sizes), MOST_ASSERTIONS, "assertions (pairs of a winner and a loser)"),
        (tests, MOST_TESTS, "assertions when each is counted once for each of its strata"),
    ):
        if found > most:
            largest = contests[sizes.index(max(sizes))].name
            raise AuditError(
                f"The audit has {found:,} {what}, and the limit is {most:,}. Its largest contest "
                f'is "{largest}". Share the contests between several audits.'
            )
