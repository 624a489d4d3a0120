"""What is played. A new method, rule or kind joins a table here; a new event is a new move."""

from dataclasses import dataclass

from tests.adversary import tampering
from tests.adversary.boards import DISPUTED, LOST
from tests.adversary.contests import CONTESTS, MEASURE
from tests.adversary.elections import Election, cast, election, stratum
from tests.adversary.moves import (
    any_of,
    best_round,
    correct,
    correct_count,
    count,
    count_in_one,
    count_some,
    handing_in,
    harmful,
    helpful,
    last_round,
    latest,
    line,
    long_round,
    mistyped_count,
    no_doubt,
    round_with_extras,
    short_round,
    unlisted,
)
from tests.adversary.other_rules import OTHER_RULES
from tests.adversary.sheets import by_teams, mixed

RISK_LIMIT = 0.1
METHODS = ("fisher", "tippett", "product")
KINDS = ("comparison", "polling", "batch")


@dataclass(frozen=True)
class Scenario:
    name: str
    election: Election
    strategy: object
    # The most that the adversary's chance may be.
    limit: float = RISK_LIMIT
    # Otherwise a refusal is an error, so that no scenario passes for a slip in its files.
    may_be_refused: bool = False


STOPS = any_of(best_round(), last_round())
DOUBTS = {
    "loses ballots": any_of(
        best_round(harmful(LOST)),
        last_round(latest(LOST, 0.2)),
        line(best_round(), last_round(latest(LOST, 1))),
    ),
    "corrects to disputes": line(
        long_round(),
        any_of(*(correct(latest(DISPUTED, share)) for share in (0.1, 0.4))),
        correct(harmful(DISPUTED)),
        correct(no_doubt),
    ),
}
COUNTS_SOME = line(
    best_round(), count_some(no_doubt, harmful(LOST, 10), helpful(LOST, 10), helpful(DISPUTED))
)
COUNTS_ALL = any_of(count(), count(harmful(LOST, 3)), count(harmful(DISPUTED, 3)))
DRAWS_THEN_COUNTS = line(STOPS, count())

# Yes is said to lead by 40 in each of two strata. On paper it is a tie over both.
SPLITS = {
    "errors in both": (MEASURE.cards, MEASURE.cards),
    "errors in the first": ({"Yes": 30, "No > Yes": 40, "No": 30}, {"Yes": 70, "No": 30}),
    "errors that offset": (
        {"Yes": 20, "No > Yes": 50, "No": 30},
        {"Yes": 70, "Yes > No": 10, "No": 20},
    ),
}
PAIRS = [("comparison", "polling"), ("polling", "batch"), ("batch", "comparison")]

DISGUISES = {
    "shared ids": str,
    "ids that differ in zeros": lambda text: f"0{text}",
    "ids that differ in inner zeros": lambda text: text.replace("-", "-0"),
    "ids that differ in zero-width spaces": lambda text: text.replace("-", "\u200b-"),
    "ids that differ in variation selectors": lambda text: text.replace("-", "\ufe00-"),
    "ids that differ in blank letters": lambda text: f"{text}\u3164",
    "ids that differ in spaces": lambda text: text.replace("-", " - "),
    "ids that differ in dashes": lambda text: text.replace("-", "\u2212"),
    "ids that differ in the width of digits": lambda text: text.replace("1", "\uff11"),
}
FILES = {
    "dropped records, numbered from 1": tampering.dropped_records(1),
    "dropped records, numbered from 1001": tampering.dropped_records(1001),
    "dropped records, some aggregated": tampering.dropped_records(1001, aggregated=True),
    "records with no paper": tampering.records_with_no_paper(),
    **{name: tampering.borrowed_ids(disguise) for name, disguise in DISGUISES.items()},
    "ids beside positions": tampering.ids_beside_positions(),
    "ids in another order": tampering.ids_in_another_order(),
    "sessions of two cards": tampering.sessions_of_many_cards(2),
    "sessions of a whole batch": tampering.sessions_of_many_cards(10),
    "results beyond the manifest": tampering.votes_beyond_the_manifest("only_in_results"),
    "results beyond the manifest, allowed": tampering.votes_beyond_the_manifest(
        "only_in_results", allow_mismatch=True
    ),
    "polled results beyond the manifest": tampering.votes_beyond_the_manifest(
        "only_in_results", "polling"
    ),
    "aggregated row beyond the manifest": tampering.votes_beyond_the_manifest(
        "aggregated", allow_mismatch=True
    ),
    "overfull batch": tampering.overfull_batch(),
}
# The ledger has been shown cards that the manifest lacks, and then a count does not read them.
SHOWN_BEYOND = {
    name: strata for name, strata in FILES.items() if "beyond" in name or "overfull" in name
}
HIDES_THEM = line(
    best_round(),
    count_some(no_doubt, unlisted(LOST), unlisted(DISPUTED), way=count_in_one),
    any_of(count_in_one(unlisted(LOST)), count_in_one(unlisted(DISPUTED)), count(unlisted(LOST))),
)

# Every batch is said to be 7 to 3. One in six is 10 to 0 and the rest are 4 to 6, which is a tie.
# One of each kind, counted together, agree with the report.
OFFSETTING = [
    stratum(
        "batch",
        (cast({"Yes": 4, "No > Yes": 3, "No": 3}) * 5 + cast({"Yes": 7, "Yes > No": 3})) * 15,
    )
]
# Enough to confirm that election, if they find nothing.
FEW = 10
MISHAPS = {
    "withholds a part": handing_in(by_teams(1), line(short_round(FEW), count())),
    "sends a part again": handing_in(by_teams(1, 1), line(short_round(FEW), count())),
    "mixes batches": line(handing_in(mixed, short_round(FEW)), count()),
    "counts extra batches": line(round_with_extras(2), count()),
    "reuses batches in a count": any_of(
        *(line(short_round(2, harmful(mark)), count()) for mark in (LOST, DISPUTED))
    ),
}
# With no sample there is no luck, so these may never win.
COUNTS = {
    "counts by teams": any_of(
        *(handing_in(by_teams(*s), count()) for s in ([1], [1, 1], [1, 2, 1]))
    ),
    "corrects a count to doubts": line(
        count(), any_of(*(correct_count(harmful(mark, 3)) for mark in (LOST, DISPUTED)))
    ),
    "corrects a mistyped count": line(mistyped_count, correct_count(no_doubt)),
}
BATCH_COUNTS = {
    "counts batch by batch": COUNTS_ALL,
    "counts in one tally": any_of(count_in_one(), count_in_one(harmful(LOST, 3))),
}


def kinds_for(rule):
    return KINDS[:1] if rule == "Borda" else KINDS


def _scenarios(method):
    def scenario(name, contest, strata, strategy, **options):
        made = election(contest, strata, method, RISK_LIMIT)
        return Scenario(f"{method}: {name}", made, strategy, **options)

    def alike(contest, kinds, **options):
        return [stratum(kind, cast(contest.cards), **options) for kind in kinds]

    for name, strata in FILES.items():
        yield scenario(name, MEASURE, strata, DRAWS_THEN_COUNTS, may_be_refused=True)
    for name, strata in SHOWN_BEYOND.items():
        beside = [*strata, stratum("comparison", cast({"Yes": 5, "No": 5}))]
        yield scenario(f"{name}, lost in a count", MEASURE, beside, HIDES_THEM, may_be_refused=True)
    for rule, contest in CONTESTS.items():
        # One stratum leaves the least slack, and there Tippett's function is Fisher's.
        for kind in KINDS if method != "tippett" else ():
            yield scenario(f"{rule}, {kind}", contest, alike(contest, [kind]), STOPS)
        yield scenario(f"{rule}, all kinds", contest, alike(contest, KINDS), STOPS)
        # A count has no luck in it, so it may never be wrong.
        counted = alike(contest, ["polling"])
        yield scenario(f"{rule}, counts all", contest, counted, COUNTS_ALL, limit=0)
    for rule, contest in OTHER_RULES.items():
        kinds = kinds_for(rule)
        for kind in kinds if method != "tippett" else ():
            yield scenario(f"{rule}, {kind}", contest, alike(contest, [kind]), STOPS)
        several = alike(contest, (kinds * 3)[:3])
        yield scenario(f"{rule}, three strata", contest, several, line(STOPS, COUNTS_SOME))
        lossy = alike(contest, kinds[:2][-1:])
        yield scenario(f"{rule}, loses ballots", contest, lossy, DOUBTS["loses ballots"])
        counted = alike(contest, kinds[-1:])
        yield scenario(f"{rule}, counts all", contest, counted, COUNTS_ALL, limit=0)
    for name, strategy in MISHAPS.items():
        yield scenario(name, MEASURE, OFFSETTING, strategy)
    for kind in KINDS:
        pending = tampering.pending_ballots(kind)
        yield scenario(f"pending ballots, {kind}", MEASURE, pending, DRAWS_THEN_COUNTS)
        spread = [stratum(kind, cast({"Yes": 5, "No > Yes": 2, "No": 3}) * 10)]
        for name, strategy in (COUNTS | (BATCH_COUNTS if kind == "batch" else {})).items():
            yield scenario(f"{name}, {kind}", MEASURE, spread, strategy, limit=0)
    wald = alike(MEASURE, ["comparison", "batch"], settings={"test": "kaplan-wald"})
    yield scenario("Kaplan-Wald, comparison + batch", MEASURE, wald, STOPS)
    for name, strategy in DOUBTS.items():
        for kinds in [*([kind] for kind in KINDS if method != "tippett"), PAIRS[0]]:
            yield scenario(f"{name}, {' + '.join(kinds)}", MEASURE, alike(MEASURE, kinds), strategy)
    for name, split in SPLITS.items():
        for kinds in PAIRS:
            strata = [stratum(kind, cast(cards)) for kind, cards in zip(kinds, split, strict=True)]
            yield scenario(
                f"counts some, {' + '.join(kinds)}, {name}", MEASURE, strata, COUNTS_SOME
            )


SCENARIOS = {each.name: each for method in METHODS for each in _scenarios(method)}
SCENARIOS |= {
    each.name: each
    for each in _scenarios("providence")
    if [stratum.kind for stratum in each.election.strata.values()] == ["polling"]
}
