"""What inputs of format 1 left out of the margin, as far as their log shows it.

That format listed every imprinted id, and told of votes beyond the records only in its warnings.
The patterns here are those warnings' released words.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import islice

from suite_ledger.audit.commitment.proofs import load_records
from suite_ledger.audit.committed import Election
from suite_ledger.audit.events import BallotDrawn, Drawn
from suite_ledger.audit.state import AuditState
from suite_ledger.election.ballots import Batch, Place
from suite_ledger.election.contests import Contest
from suite_ledger.election.imprints import id_key
from suite_ledger.errors import AuditError

_COUNT = "([0-9][0-9,]{0,12})"
_DIFFERENCE = re.compile(f" has {_COUNT} in the records and {_COUNT} in the results[;.]")
_NO_RECORD = re.compile(f": no record for {_COUNT} ballots?, taken as no votes")
_REPEATS = re.compile(rf" is not the only one in its batch \({_COUNT} repeats? in ")
_AGGREGATED = re.compile(" aggregated rows? cannot be tied to paper and are left out")


def _number(text: str) -> int:
    return int(text.replace(",", ""))


def _told(election: Election, start: str) -> Iterator[str]:
    return (warning for warning in election.inputs.warnings if warning.startswith(start))


def unrecorded(election: Election, jurisdiction: str) -> int:
    """The ballots that have no record. Only a warning tells of them, in either format."""
    found = map(_NO_RECORD.search, _told(election, f"{jurisdiction}: "))
    return sum(_number(each[1]) for each in found if each)


def _compared(election: Election, stratum: str) -> list[str]:
    return [each.name for each in election.strata[stratum].jurisdictions if each.records]


def unplaced(election: Election, contest: Contest, stratum: str) -> int:
    """The votes by which results exceeded records, less those that ballots with none could hold."""
    total = 0
    for name in _compared(election, stratum):
        for warning in _told(election, f'{name}, "{contest.name}": '):
            # A choice's own name could hold the same words.
            for choice in sorted(
                (c for c in contest.choices if " in the re" in c), key=len, reverse=True
            ):
                warning = warning.replace(choice, "")
            gains = [_number(b) - _number(a) for a, b in _DIFFERENCE.findall(warning)]
            total += contest.beyond(gains, unrecorded(election, name))
    return total


def left_out_sums(election: Election) -> bool:
    """Whether aggregated rows were dropped. The log does not say how many votes they held."""
    return any(map(_AGGREGATED.search, election.inputs.warnings))


def _key(imprinted: str) -> str:
    return id_key(imprinted) or imprinted


def _leads_elsewhere(imprinted: str, position: int) -> bool:
    """An id that ends with its own position leads to the same card as the position does."""
    if not imprinted or imprinted.endswith(f"-{position}"):
        return False
    return id_key(imprinted).rpartition("-")[2] != str(position)


def _listed(draws: Iterable[Drawn]) -> Iterator[BallotDrawn]:
    return (d for d in draws if isinstance(d, BallotDrawn) and d.imprinted_id and not d.phantom)


def mixed_up(draws: Sequence[Drawn]) -> set[Place]:
    """The ballots drawn that were listed under the same id as another of their batch."""
    places = defaultdict(set)
    for drawn in _listed(draws):
        places[drawn.place[:4], _key(drawn.imprinted_id)].add(drawn.place)
    return {place for same in places.values() if len(same) > 1 for place in same}


def hidden_cards(state: AuditState, stratum: str) -> int:
    """The cards that boards who went by the listed ids may have had no way to reach."""
    election = state.election
    draws = _listed(state.draws_in(stratum))
    by_id = {d.jurisdiction for d in draws if _leads_elsewhere(d.imprinted_id, d.position)}
    names = _compared(election, stratum)
    repeats = sum(
        _number(found[1])
        for warning in election.inputs.warnings
        if (found := _REPEATS.search(warning))
        and any(warning.startswith(f"{name}). ", found.end()) for name in names)
    )
    told = repeats + sum(unrecorded(election, name) for name in by_id)
    return max(told, state.hidden_cards.get(stratum, 0))


@lru_cache(maxsize=1)
def hidden_by_records(election: Election) -> dict[str, int]:
    """The same by stratum, from every record. A public export does not hold them."""
    hidden: Counter[str] = Counter()
    for (stratum, _), jurisdiction in election.jurisdictions.items():
        if jurisdiction.records:
            ids = iter(load_records(election, jurisdiction).imprinted_ids)
            for batch in election.manifest(jurisdiction).batches:
                hidden[stratum] += _hidden_in(batch, list(islice(ids, batch.ballots)))
    return dict(+hidden)


def hidden_if_known(state: AuditState) -> dict[str, int]:
    """Empty where the records are not at hand, or could change nothing."""
    if state.inputs_format == 1 and state.contests_standing("confirmed"):
        with suppress(AuditError):
            return hidden_by_records(state.election)
    return {}


def _hidden_in(batch: Batch, ids: Sequence[str]) -> int:
    positions = range(batch.first_position, batch.first_position + batch.ballots)
    if batch.phantom or not any(map(_leads_elsewhere, ids, positions)):
        return 0
    return len(ids) - len({_key(each) for each in ids if each})
