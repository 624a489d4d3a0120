"""What some totals decide under a contest's own rule, ties and write-ins included."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from suite_ledger.election.assertions import Outcome
from suite_ledger.election.ballots import WRITE_IN
from suite_ledger.election.contest_rules import plurality, runoff, threshold
from suite_ledger.election.contests import Contest


def outcome(contest: Contest, votes: Mapping[str, int]) -> Outcome:
    """Apply the contest's rule to vote totals."""
    pooled = (WRITE_IN,) if contest.write_ins else ()
    ranked = sorted(contest.candidates + pooled, key=lambda choice: -votes.get(choice, 0))
    if len(ranked) <= contest.winners:
        return Outcome("uncontested", tuple(ranked), ())
    if contest.threshold:
        found = threshold.decide(contest, ranked, votes, Fraction(contest.threshold))
    elif contest.runoff:
        found = runoff.decide(contest, ranked, votes)
    else:
        found = plurality.decide(contest, ranked)
    level = [each for each in found.assertions if each.margin(votes) <= 0]
    failed = [each for each in level if not each.holds(each.margin(votes))]
    # Together the write-ins only bound what one of them has. They can lose, and never win.
    rivals = [*found.winners, *(each.loser for each in failed if votes.get(WRITE_IN))]
    if pooled and WRITE_IN in rivals:
        return Outcome("unresolved", (), found.assertions, True)
    if failed:
        return Outcome("tie", (), found.assertions, True)
    return replace(found, needs_count=bool(level))


def most_assertions(contest: Contest) -> int:
    """At least as many as `outcome` gives, without making them."""
    ranked = len(contest.candidates) + bool(contest.write_ins)
    top = 2 if contest.runoff else contest.winners
    return max(0, top * (ranked - top)) + (2 if contest.runoff else bool(contest.threshold))
