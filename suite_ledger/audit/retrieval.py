"""A batch is retrieved wholly by id or wholly by position.

Ids come from the voting system. If one card lacked an id of its own, two records could lead to the
same card, and another card could never be drawn.
"""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from suite_ledger.election.imprints import PLAIN, SHORT, id_key


def lacks_own_id(ids: Any, batch_of: NDArray[Any]) -> NDArray[np.bool_]:
    """Of a jurisdiction's ids, in an Arrow array, those that are empty or like another."""
    odd = pc.invert(pc.or_(pc.equal(ids, ""), pc.match_substring_regex(ids, PLAIN)))
    if pc.any(odd).as_py():
        keys = [id_key(text) for text in ids.filter(odd).to_pylist()]
        ids = pc.replace_with_mask(ids, odd, pa.array(keys, ids.type))
    coded = ids.dictionary_encode()
    codes, lengths = coded.indices.to_numpy(), pc.binary_length(coded.dictionary).to_numpy()
    empty = (lengths == 0)[codes]
    if len(lengths) == len(codes):
        return np.asarray(empty)
    scope = np.where((lengths <= SHORT)[codes], batch_of + 1, 0).astype(np.int64)
    _, same, times = np.unique(scope << 32 | codes, return_inverse=True, return_counts=True)
    return np.asarray(empty | (times[same] > 1))


def by_position(ids: Any, sizes: NDArray[Any]) -> NDArray[np.bool_]:
    """Which batches, of these sizes and with these ids end to end, must show no ids."""
    batch_of = np.repeat(np.arange(len(sizes)), sizes)
    return np.bincount(batch_of[lacks_own_id(ids, batch_of)], minlength=len(sizes)) > 0
