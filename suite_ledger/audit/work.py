"""How much work a log may ask of whoever checks it. Each limit is tested before that work.

A real audit is far inside them: five contests and 10,000 draws use under a hundredth of the work.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import accumulate

from suite_ledger.audit.committed import Election
from suite_ledger.audit.events import Runs
from suite_ledger.audit.state import AuditState
from suite_ledger.election.contest_rules.instant_runoff import most_sets
from suite_ledger.election.contests import Contest
from suite_ledger.election.limits import assertions_of
from suite_ledger.election.rankings import write_ranking
from suite_ledger.errors import AuditError

MOST_COMMITMENTS = 100
# Of one commitment: its jurisdictions in all strata, and their manifests together.
MOST_JURISDICTIONS = 20_000
MOST_MANIFEST_BYTES = 128 << 20
# One for each batch and each assertion that is tested on it.
MOST_BOUNDS = 20_000_000
# The unit is scoring one draw for one assertion.
MOST_WORK = 1_000_000_000
_TEST_WORK = 500
_POLLING_WORK = {"fisher": 2_500, "tippett": 15_000, "product": 2_500, "providence": 2_500}
# A drawn batch is scored in exact arithmetic.
_BATCH_WORK = 50
# Providence keeps its draws in order, and sums two binomial tails at the end of each step.
_IN_ORDER_WORK, _LOOK_WORK = 3, 30
# So that a first block, of four steps, costs the same before the blocks are logged as after.
_FEWEST_LOOKS = 4
_SEAT_WORK = 20
_TICKET_WORK = 5
# Any decision may have to add up a count by card again.
_CARD_WORK = 20


def check_manifests(election: Election) -> None:
    """Many jurisdictions could name one large attachment, so each use of it counts."""
    jurisdictions = [each for stratum in election.inputs.strata for each in stratum.jurisdictions]
    public = (name for each in jurisdictions for name in (each.manifest, each.styles) if name)
    sizes = accumulate(len(election.fetch(name)) for name in public)
    if len(jurisdictions) > MOST_JURISDICTIONS or any(n > MOST_MANIFEST_BYTES for n in sizes):
        raise AuditError(
            f"An audit has at most {MOST_JURISDICTIONS:,} jurisdictions, whose batches, results "
            f"and styles take at most {MOST_MANIFEST_BYTES:,} bytes. Divide this one."
        )
    records = [each.records.attachment for each in jurisdictions if each.records]
    if len(set(records)) < len(records):
        raise AuditError("two jurisdictions have the same records, salts and all")


def check_bounds(election: Election) -> None:
    bounds = sum(
        len(election.rows(name))
        * sum(assertions_of(c, election.inputs.runoffs) for c in election.contests_in(name))
        for name, stratum in election.strata.items()
        if stratum.kind == "batch"
    )
    if bounds > MOST_BOUNDS:
        raise AuditError(
            f"The batches times their assertions come to {bounds:,}, and the limit is "
            f"{MOST_BOUNDS:,}. Share the contests between several audits."
        )


def work_to_draw(state: AuditState, runs: Runs) -> int:
    """By style, the tickets that the contest with the rarest cards is expected to look through."""
    election, tickets = state.election, Counter[str]()
    for name, own in runs.items():
        for stratum, more in own.items():
            draws = len(state.runs.get((name, stratum), ())) + more
            cards = election.population(election.contests[name], stratum)
            tickets[stratum] = max(tickets[stratum], draws * election.sizes[stratum] // cards)
    return sum(n * (_TICKET_WORK + len(election.contests_in(s)) // 100) for s, n in tickets.items())


def work_to_judge(
    state: AuditState,
    contests: Iterable[str],
    more: Mapping[str, int] | None = None,
    further: Mapping[tuple[str, str], int] | None = None,
) -> int:
    """The work of one decision on these contests, after `more` draws.

    `further` has, by contest and stratum, those of them that are taken by style.
    """
    election = state.election
    each = {
        name: (_POLLING_WORK[election.inputs.method] if stratum.kind == "polling" else _TEST_WORK)
        + (len(state.draws_in(name)) + (more or {}).get(name, 0))
        * (_BATCH_WORK if stratum.kind == "batch" else 1)
        for name, stratum in election.strata.items()
    }

    if election.inputs.method == "providence":
        for name in each:
            draws = len(state.draws_in(name)) + (more or {}).get(name, 0)
            step = state.blocks.step.sizes[name] if state.blocks else 0
            looks = max(_FEWEST_LOOKS, draws // step if step else 0)
            each[name] += _IN_ORDER_WORK * draws + _LOOK_WORK * looks

    def cost(contest: Contest, stratum: str) -> int:
        if not election.is_by_style(stratum):
            return each[stratum]
        key, places = (contest.name, stratum), election.strata[stratum].jurisdictions
        read = sum(len(state.read_for.get((*key, place.name), ())) for place in places)
        return _TEST_WORK + len(state.runs.get(key, ())) + (further or {}).get(key, 0) + read

    judged = [election.contests[name] for name in contests if name in election.contests]
    # Every decision also looks over all the draws and contests, and each draw of those it judges.
    tests = sum(
        (assertions_of(c, election.inputs.runoffs) + 5) * sum(cost(c, s) for s in c.strata)
        for c in judged
    )
    return (
        tests
        + sum(_ranked_work(state, contest) for contest in judged if contest.ranked)
        + sum(_SEAT_WORK * (contest.seats or 0) for contest in judged)
        + 5 * sum(each.values())
        + 100 * len(election.contests)
        + 20 * len(state.counts.history)
        + _CARD_WORK * _cards_counted(state)
    )


def _marks(ranking: str) -> int:
    return 1 + ranking.count(">") + ranking.count("|") + len(ranking) // 100


def _ranked_work(state: AuditState, contest: Contest) -> int:
    """Each mark that was read is read again for every assertion, and in a full count's walks."""
    election, name = state.election, contest.name
    tallied = {
        place: sum(map(_marks, tallies[name].votes))
        for place, tallies in state.tallies.items()
        if name in tallies
    }
    on_cards = (each.get(name) for each in (*state.readings.values(), *state.records.values()))
    ranks = sum(tallied.values()) + sum(
        _marks(write_ranking(vote)) for vote in on_cards if isinstance(vote, tuple)
    )
    draws = (drawn for stratum in contest.strata for drawn in state.draws_in(stratum))
    again = sum(tallied.get(state.counts.group(drawn.place)[0], 0) for drawn in draws)
    runners = len(contest.runners)
    work = (ranks + again) * (assertions_of(contest, election.inputs.runoffs) + runners)
    if contest.ranked == "irv" and state.counted_strata(contest) == contest.strata:
        work += most_sets(runners, ranks + runners) * (ranks + runners + runners**2)
    return work + 5 * (len(state.readings) + len(state.tallies))


def _cards_counted(state: AuditState) -> int:
    counted = (
        (name, stratum, place.name)
        for name, contest in (state.election.contests if state.read_for else {}).items()
        for stratum in state.strata_to_count(contest)
        for place in state.election.strata[stratum].jurisdictions
    )
    return sum(len(state.read_for.get(key, ())) for key in counted)


def check_work(state: AuditState, work: int, share: float = 1.0) -> None:
    if state.work + work > share * MOST_WORK:
        raise AuditError(
            "This would make the log too slow for anyone to verify: its decisions, times their "
            "assertions, strata and draws, are past the limit. Draw fewer ballots, or count by "
            "hand."
        )
