"""A batch is retrieved wholly by id or wholly by position.

Ids come from the voting system. If one card lacked an id of its own, two records could lead to the
same card, and another card could never be drawn.
"""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from suite_ledger.audit.commitment.proofs import load_records
from suite_ledger.audit.committed import Election
from suite_ledger.audit.events import BallotDrawn
from suite_ledger.audit.state import AuditState
from suite_ledger.election.imprints import PLAIN, SHORT, id_key
from suite_ledger.errors import AuditError

# That 64 bits hold.
_MOST_DIGITS = 18


def lacks_own_id(ids: Any, batch_of: NDArray[Any]) -> NDArray[np.bool_]:
    """Of a jurisdiction's ids, in an Arrow array, those that are empty or like another."""
    # ES&S's ids are digits with leading zeros, and their keys need no loop.
    if pc.any(digits := pc.ascii_is_decimal(ids)).as_py():
        if pc.all(digits).as_py() and _are_other_numbers(ids):
            return np.zeros(len(ids), bool)
        ids = pc.if_else(digits, pc.ascii_lpad(pc.ascii_ltrim(ids, "0"), 1, "0"), ids)
    odd = pc.invert(pc.or_(pc.equal(ids, ""), pc.match_substring_regex(ids, PLAIN)))
    if pc.any(odd).as_py():
        ids = _keyed(ids, pc.invert(pc.ascii_is_printable(ids)))
        ids = _keyed(ids, pc.and_(odd, pa.array(_may_share_a_key(ids))))
    coded = ids.dictionary_encode()
    codes, lengths = coded.indices.to_numpy(), pc.binary_length(coded.dictionary).to_numpy()
    empty = (lengths == 0)[codes]
    if len(lengths) == len(codes):
        return np.asarray(empty)
    scope = np.where((lengths <= SHORT)[codes], batch_of + 1, 0).astype(np.int64)
    _, same, times = np.unique(scope << 32 | codes, return_inverse=True, return_counts=True)
    return np.asarray(empty | (times[same] > 1))


def _are_other_numbers(ids: Any) -> bool:
    if pc.max(pc.binary_length(ids)).as_py() > _MOST_DIGITS:
        return False
    return bool(np.diff(np.sort(ids.cast(pa.int64()).to_numpy())).all())


def _keyed(ids: Any, which: Any) -> Any:
    keys = [id_key(text) for text in ids.filter(which).to_pylist()]
    return pc.replace_with_mask(ids, which, pa.array(keys, ids.type))


def _may_share_a_key(ids: Any) -> NDArray[np.bool_]:
    """A key takes longer than reading its card. Ids with one key also agree in this quick part."""
    part = pc.replace_substring_regex(pc.ascii_lower(ids), "[^2-9a-hjkmnp-z]+", "")
    codes = part.dictionary_encode().indices.to_numpy()
    return np.asarray((np.bincount(codes)[codes] > 1) | (pc.binary_length(part).to_numpy() == 0))


def by_position(ids: Any, sizes: NDArray[Any]) -> NDArray[np.bool_]:
    """Which batches, of these sizes and with these ids end to end, must show no ids."""
    batch_of = np.repeat(np.arange(len(sizes)), sizes)
    return np.bincount(batch_of[lacks_own_id(ids, batch_of)], minlength=len(sizes)) > 0


def _check_ids(name: str, ids: Any, batch_of: NDArray[Any]) -> None:
    listed = pc.binary_length(ids).to_numpy() > 0
    if np.isin(batch_of[listed], batch_of[lacks_own_id(ids, batch_of)]).any():
        raise AuditError(
            f"{name} lists imprinted ids for a batch in which a card has no id of its own, so "
            "its boards could not reach every card"
        )


def check_drawn_ids(state: AuditState) -> None:
    """The rule, as far as the sample shows it. Format 1 had no such rule; see `recheck`."""
    cards: dict[tuple[str, str], list[BallotDrawn]] = {}
    for place, drawn in state.drawn.items() if state.inputs_format > 1 else ():
        if isinstance(drawn, BallotDrawn) and not drawn.phantom:
            cards.setdefault(place[:2], []).append(drawn)
    for (_, name), draws in cards.items():
        batches: dict[tuple[str, str], int] = {}
        batch_of = [batches.setdefault(drawn.place[2:4], len(batches)) for drawn in draws]
        _check_ids(name, pa.array([drawn.imprinted_id for drawn in draws]), np.array(batch_of))


def check_committed_ids(election: Election) -> None:
    """The rule, on every record."""
    for jurisdiction in election.jurisdictions.values() if election.format > 1 else ():
        if jurisdiction.records:
            batches = election.manifest(jurisdiction).batches
            sizes = [batch.ballots for batch in batches]
            real = np.repeat([not batch.phantom for batch in batches], sizes)
            ids = pa.array(load_records(election, jurisdiction).imprinted_ids, pa.string())
            batch_of = np.repeat(np.arange(len(sizes)), sizes)
            _check_ids(jurisdiction.name, ids.filter(pa.array(real)), batch_of[real])
