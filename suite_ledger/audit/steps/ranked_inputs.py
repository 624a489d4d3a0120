"""Whether what is logged of a ranked contest agrees with itself, and rules out other winners."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from suite_ledger.audit.committed import Election
from suite_ledger.audit.events import Stratum
from suite_ledger.election.ballots import WRITE_IN
from suite_ledger.election.claims import MOST_CHECK_STEPS, Claim, Claims, LoggedSides
from suite_ledger.election.contests import Contest
from suite_ledger.election.preferences import Round, leader, next_out
from suite_ledger.election.sufficiency import check_assertions
from suite_ledger.errors import AuditError

# Over all the instant runoffs of an audit.
MOST_STEPS_IN_ALL = 10 * MOST_CHECK_STEPS


def check_ranked(election: Election) -> None:
    """The strata's totals are already known to fit."""
    ranked = [contest for contest in election.inputs.contests if contest.ranked]
    if election.inputs.runoffs.keys() != {c.name for c in ranked if c.ranked == "irv"}:
        raise AuditError("each instant runoff, and no other contest, must have its assertions")
    for stratum in election.inputs.strata:
        here = [contest for contest in election.contests_in(stratum.name) if contest.ranked]
        runoffs = {contest.name for contest in here if contest.ranked == "irv"}
        rows = election.rows(stratum.name) if stratum.kind == "batch" else ()
        if stratum.ranked.keys() != {c.name for c in here} or any(
            row.sides.keys() != runoffs for row in rows
        ):
            raise AuditError(f'stratum "{stratum.name}" must tabulate just its ranked contests')
    steps = 0
    for contest in ranked:
        problems = _runoff_problems if contest.ranked == "irv" else _borda_problems
        if problem := next(problems(election, contest), None):
            raise AuditError(f'"{contest.name}": {problem}')
        steps += _prove_sufficient(election, contest)
        if steps > MOST_STEPS_IN_ALL:
            raise AuditError(
                "The instant runoffs' assertions would take too long to check. Share the contests "
                "between several audits."
            )


def _prove_sufficient(election: Election, contest: Contest) -> int:
    """Gives the steps that it took."""
    found, runners = election.outcomes[contest.name], contest.runners
    if contest.ranked != "irv" or not found.assertions:
        return 0
    most = MOST_CHECK_STEPS // len(runners)
    walk = check_assertions(runners, found.winners[0], found.assertions, most)
    if walk.order:
        raise AuditError(
            f'the assertions of "{contest.name}" do not rule out a win by {walk.order[-1]}, with '
            f"the others eliminated in the order {', '.join(walk.order[:-1])}"
        )
    if not walk.sufficient:
        raise AuditError(
            f'the assertions of "{contest.name}" leave more than {most:,} sets of candidates to '
            "check, which is the limit"
        )
    return walk.sets * len(runners)


def _borda_problems(election: Election, contest: Contest) -> Iterator[str]:
    top = contest.top_points
    for stratum in map(election.strata.__getitem__, contest.strata):
        if stratum.kind != "comparison":
            yield (
                f'a Borda count can be audited only in comparison strata, and "{stratum.name}" is '
                "not one. Give its records, tied to paper, or leave the contest out."
            )
        logged, first = stratum.ranked[contest.name], stratum.totals[contest.name]
        points, voters = logged.rounds[0], sum(first.values())
        if len(logged.rounds) > 1 or logged.sides or points.keys() != set(contest.runners):
            yield f'stratum "{stratum.name}" must give one round, of points for each runner'
        if any(not first.get(name, 0) * top <= n <= voters * top for name, n in points.items()):
            yield f'the points of stratum "{stratum.name}" do not fit its first choices'


def _runoff_problems(election: Election, contest: Contest) -> Iterator[str]:
    """Each check may rely on those before it."""
    claims = election.inputs.runoffs[contest.name]
    strata = [election.strata[name] for name in contest.strata]
    lefts = {tuple(map(frozenset, s.ranked[contest.name].rounds)) for s in strata}
    if len(lefts) > 1 or not _follow_the_rule(election.rounds[contest.name], contest):
        yield "its rounds do not drop the last candidate, one at a time, in every stratum"
    alone = len(contest.runners) == 1
    winners = (leader(election.rounds[contest.name], contest),)
    if (
        (claims.kind == "uncontested") != alone
        or claims.winners != (winners if claims.kind in ("won", "uncontested") else ())
        or (claims.assertions and claims.kind != "won")
    ):
        yield "its outcome is not that of its rounds"
    order = {name: index for index, name in enumerate(contest.runners)}
    if len(set(claims.assertions)) < len(claims.assertions) or not all(
        _is_well_formed(claim, order) for claim in claims.assertions
    ):
        yield "an assertion is repeated, or is not one that the contest can have"
    for stratum in strata:
        yield from _stratum_problems(election, contest, claims, stratum)
    for assertion in election.outcomes[contest.name].assertions:
        if election.margin(contest, assertion) <= 0:
            yield f'the reported totals do not show that "{assertion}"'


def _follow_the_rule(rounds: Sequence[Round], contest: Contest) -> bool:
    def goes_on(votes: Round) -> bool:
        return len(votes) > 2 or WRITE_IN in votes

    return (
        rounds[0].keys() in (set(contest.runners), set(contest.candidates))
        and not goes_on(rounds[-1])
        and all(
            goes_on(votes) and after.keys() == votes.keys() - {next_out(votes, contest)}
            for votes, after in pairwise(rounds)
        )
    )


def _is_well_formed(claim: Claim, order: Mapping[str, int]) -> bool:
    named = {claim.winner, claim.loser}
    if len(named) < 2 or claim.winner == WRITE_IN or not order.keys() >= {*named, *claim.among}:
        return False
    in_order = all(order[one] < order[following] for one, following in pairwise(claim.among))
    return not claim.among or (in_order and named <= set(claim.among))


def _stratum_problems(
    election: Election, contest: Contest, claims: Claims, stratum: Stratum
) -> Iterator[str]:
    logged, first = stratum.ranked[contest.name], stratum.totals[contest.name]
    start, rounds = f'in stratum "{stratum.name}",', logged.rounds
    if any(first.get(name, 0) != rounds[0].get(name, 0) for name in {*first, *rounds[0]}) or any(
        sum(after.values()) > sum(votes.values()) or any(n < votes[c] for c, n in after.items())
        for votes, after in pairwise(rounds)
    ):
        yield f"{start} its rounds do not follow from its first choices"
    if not _fit(logged.sides, claims, first):
        yield f"{start} its assertions' totals do not fit its first choices"
    by_left = {frozenset(votes): votes for votes in rounds if WRITE_IN not in votes}
    for claim, sides in zip(claims.assertions, logged.sides, strict=True):
        votes = by_left.get(frozenset(claim.among))
        if votes and sides != (votes[claim.winner], votes[claim.loser]):
            yield f"{start} an assertion's totals differ from those of the same round"
    if stratum.kind == "batch":
        rows = election.rows(stratum.name)
        if not all(_fit(r.sides[contest.name], claims, r.totals[contest.name]) for r in rows):
            yield f"{start} a batch's totals for the assertions do not fit its first choices"
        by_assertion = zip(*(row.sides[contest.name] for row in rows), strict=True)
        sums = tuple(tuple(map(sum, zip(*each, strict=True))) for each in by_assertion)
        if sums != logged.sides:
            yield f"{start} the batches' totals for the assertions do not add up"


def _fit(sides: LoggedSides, claims: Claims, first: Mapping[str, int]) -> bool:
    voters = sum(first.values())
    return len(sides) == len(claims.assertions) and all(
        first[claim.winner] <= helping <= (voters if claim.among else first[claim.winner])
        and first.get(claim.loser, 0) <= hurting <= voters - helping
        for claim, (helping, hurting) in zip(claims.assertions, sides, strict=True)
    )
