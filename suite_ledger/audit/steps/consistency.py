"""Whether committed inputs agree with themselves. The readers never make others; a forger might."""

from collections.abc import Iterator, Sequence

from suite_ledger.audit.committed import Election, add_votes
from suite_ledger.audit.events import Jurisdiction, Stratum
from suite_ledger.audit.steps.ranked_inputs import check_ranked
from suite_ledger.election.ballots import Batch, Place, Totals
from suite_ledger.election.contests import Contest
from suite_ledger.election.values import MOST_BALLOTS
from suite_ledger.errors import AuditError, refuse_any

MOST_STYLE_CELLS = 1 << 28


def check_inputs(election: Election) -> None:
    inputs = election.inputs
    named = len(election.contests) + len(election.strata) + len(election.jurisdictions)
    if named != len(inputs.contests) + sum(1 + len(s.jurisdictions) for s in inputs.strata):
        raise AuditError("a contest, stratum or jurisdiction is named twice")
    if any(name not in election.strata for contest in inputs.contests for name in contest.strata):
        raise AuditError("a contest covers a stratum that does not exist")
    if any((contest.write_ins is None) != (election.format == 1) for contest in inputs.contests):
        raise AuditError("a contest has write_ins in format 2, and only there")
    names = {name for _, name in election.jurisdictions} if election.format > 1 else set()
    if any(not names.issuperset(contest.jurisdictions) for contest in inputs.contests):
        raise AuditError("a contest names a jurisdiction that it cannot have")
    kinds = [stratum.kind for stratum in inputs.strata]
    if inputs.method == "providence" and (kinds != ["polling"] or election.format == 1):
        raise AuditError("Providence is for one polling stratum, in format 2")
    if not any(contest.targeted for contest in inputs.contests):
        raise AuditError("No contest is targeted. Remove `targeted = false` from at least one.")
    refuse_any(
        [
            f'stratum "{stratum.name}": {problem}'
            for stratum in inputs.strata
            for problem in _stratum_problems(election, stratum)
        ]
    )
    check_ranked(election)
    for stratum in inputs.strata:
        refuse_any([f'stratum "{stratum.name}": {p}' for p in _style_problems(election, stratum)])


def _stratum_problems(election: Election, stratum: Stratum) -> Iterator[str]:
    contests = election.contests_in(stratum.name)
    gamma = float(stratum.gamma)
    if (stratum.kind == "polling") != (stratum.test == "sprt"):
        yield f"{stratum.test} is not a test for a {stratum.kind} stratum"
    if not (0 < gamma <= 1 if stratum.test == "kaplan-wald" else 1 <= gamma <= 1e6):
        yield f"gamma {stratum.gamma} is outside what {stratum.test} allows"
    if not 0 < stratum.ballots <= MOST_BALLOTS or not _fit(
        stratum.totals, stratum.ballots, contests
    ):
        yield "its totals do not fit its contests and ballots"
    batch_totals: list[Totals] = []
    for jurisdiction in stratum.jurisdictions:
        manifest = election.manifest(jurisdiction)
        batch_totals += manifest.totals
        if (jurisdiction.records is not None) != (stratum.kind == "comparison"):
            yield f"{jurisdiction.name} must have records if, and only if, they are compared"
        may_have = stratum.totals if jurisdiction.records and election.format > 1 else {}
        if jurisdiction.unplaced.keys() - may_have or (
            jurisdiction.pending and election.format == 1
        ):
            yield f"{jurisdiction.name} cannot have those unplaced votes or pending ballots"
        elsewhere = [
            c.name for c in contests if not c.covers(Place(stratum.name, jurisdiction.name))
        ]
        if any(any(each.get(name, {}).values()) for each in manifest.totals for name in elsewhere):
            yield f"{jurisdiction.name} has votes in a contest that it does not have"
        if not _lists_each_ballot_once(manifest.batches, jurisdiction):
            yield f"{jurisdiction.name}'s manifest does not list each of its ballots once"
        if len(manifest.sides) not in (0, len(manifest.totals)):
            yield f"{jurisdiction.name}'s batches do not each have their assertions' totals"
        if len(manifest.totals) != (len(manifest.batches) if stratum.kind == "batch" else 0) or any(
            not _fit(totals, batch.ballots, contests)
            for batch, totals in zip(manifest.batches, manifest.totals, strict=False)
        ):
            yield f"{jurisdiction.name}'s batch results do not fit its manifest"
            return
    if stratum.kind == "batch" and stratum.totals != {
        contest.name: add_votes(totals[contest.name] for totals in batch_totals)
        for contest in contests
    }:
        yield "its batch results do not add up to its totals"


def _style_problems(election: Election, stratum: Stratum) -> Iterator[str]:
    places, contests = stratum.jurisdictions, election.contests_in(stratum.name)
    if not stratum.by_style:
        if stratum.trust_styles or any(each.styles or each.listed or each.cards for each in places):
            yield "it has styles, and is not sampled by them"
        return
    if stratum.kind != "comparison" or election.format == 1 or not all(j.styles for j in places):
        yield "sampling by style needs format 2, records, and each jurisdiction's styles"
        return
    deck = election.deck(stratum.name)
    if len(deck.cards) * len(contests) > MOST_STYLE_CELLS:
        yield f"its styles times its contests are over {MOST_STYLE_CELLS:,}. Divide the stratum"
        return
    for each in places:
        held = {c.name for c in contests if c.covers(Place(stratum.name, each.name))}
        listed = deck.piles[each.name].styles.listed
        if not held.issuperset((*listed, *each.cards)):
            yield f"{each.name} has styles or bounds for a contest that it does not have"
        if each.listed != {name: cards for name, cards in listed.items() if cards}:
            yield f"{each.name}'s styles do not give the cards said to list each contest"
        if any(listed.get(name, 0) > bound for name, bound in each.cards.items()):
            yield f"{each.name} has more cards that list a contest than its bound allows"
    for contest in contests:
        cards = sum(each.listed.get(contest.name, 0) for each in places)
        if not contest.could_have(stratum.totals[contest.name], cards):
            yield f'"{contest.name}" has more votes than the cards that list it could carry'


def _fit(totals: Totals, ballots: int, contests: Sequence[Contest]) -> bool:
    return totals.keys() == {contest.name for contest in contests} and all(
        totals[contest.name].keys() == set(contest.choices)
        and contest.could_have(totals[contest.name], ballots)
        for contest in contests
    )


def _lists_each_ballot_once(batches: Sequence[Batch], jurisdiction: Jurisdiction) -> bool:
    next_position: dict[tuple[str, str], int] = {}
    for batch in batches:
        key = batch.tabulator, batch.name
        if not batch.name or batch.ballots < 0 or (batch.phantom and not jurisdiction.records):
            return False
        if key in next_position and not batch.phantom:
            return False
        if not next_position.get(key, 1) <= batch.first_position <= MOST_BALLOTS:
            return False
        next_position[key] = batch.first_position + batch.ballots
    return sum(batch.ballots for batch in batches) == jurisdiction.ballots
