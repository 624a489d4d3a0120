"""What some totals decide under a contest's own rule, ties and write-ins included."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from suite_ledger.election.assertions import Assertion, Outcome
from suite_ledger.election.ballots import WRITE_IN
from suite_ledger.election.contest_rules import (
    borda,
    highest_averages,
    plurality,
    runoff,
    threshold,
)
from suite_ledger.election.contests import Contest


def outcome(contest: Contest, votes: Mapping[str, int]) -> Outcome:
    """Apply the contest's rule to vote totals, or to a Borda count's points."""
    if contest.ranked == "irv":
        raise TypeError("totals by choice do not decide an instant runoff")
    ranked = sorted(contest.runners, key=lambda choice: -votes.get(choice, 0))
    if len(ranked) <= contest.winners:
        return Outcome("uncontested", tuple(ranked), ())
    if contest.ranked:
        found = borda.decide(contest, ranked)
    elif contest.allocation:
        found = highest_averages.decide(contest, ranked, votes)
    elif contest.threshold:
        found = threshold.decide(contest, ranked, votes, Fraction(contest.threshold))
    elif contest.runoff:
        found = runoff.decide(contest, ranked, votes)
    else:
        found = plurality.decide(contest, ranked)
    # Points by choice give a Borda count's sides just as votes give any other's.
    margins = ((each, each.total(Assertion.sides(each, votes))) for each in found.assertions)
    level = [(each, margin) for each, margin in margins if margin <= 0]
    failed = [each for each, margin in level if not each.holds(margin)]
    # Together the write-ins only bound what one of them has. They can lose, and never win.
    rivals = [*found.winners, *(each.loser for each in failed if votes.get(WRITE_IN))]
    if contest.write_ins and WRITE_IN in rivals:
        return Outcome("unresolved", (), found.assertions, True)
    if failed:
        return Outcome("tie", (), found.assertions, True)
    return replace(found, needs_count=bool(level))


def most_assertions(contest: Contest) -> int:
    """At least as many as `outcome` gives, without making them. An instant runoff logs its own."""
    ranked = len(contest.runners)
    if contest.ranked == "irv":
        return 0
    if contest.seats:
        return min(contest.seats, ranked) * (ranked - 1)
    top = 2 if contest.runoff else contest.winners
    return max(0, top * (ranked - top)) + (2 if contest.runoff else bool(contest.threshold))
