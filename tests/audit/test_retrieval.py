"""The rule for imprinted ids, by columns, against the same rule one id at a time."""

import random
from collections import Counter

import numpy as np
import pyarrow as pa
import pytest

from suite_ledger.audit.commitment.retrieval import lacks_own_id
from suite_ledger.election.imprints import id_key

PIECES = [*"0012oOIlaAB7- +", "\uff21", "\u0410", "\t", "\u2013", "\u200b", "x9f3"]


def test_the_short_cuts_find_the_same_ids():
    dice, seen = random.Random(1), Counter()
    for _ in range(400):
        ids = ["".join(dice.choices(PIECES, k=dice.randrange(6))) for _ in range(30)]
        batches = sorted(dice.choices(range(3), k=len(ids)))
        keys = [id_key(text) for text in ids]
        scoped = [(key, len(key) > 4 or str(n)) for key, n in zip(keys, batches, strict=True)]
        expected = [not each[0] or scoped.count(each) > 1 for each in scoped]
        assert lacks_own_id(pa.array(ids), np.array(batches)).tolist() == expected, ids
        seen.update(expected)
    assert min(seen[True], seen[False]) > 1000


@pytest.mark.parametrize(
    ("ids", "expected"),
    [
        (["0207000501", "0207000502", "7"], [False, False, False]),
        (["0207000501", "207000501", "7"], [True, True, False]),
        (["9" * 30, "0" + "9" * 30, "7"], [True, True, False]),
        (["7", "8", "07"], [False, False, False]),
    ],
)
def test_ids_that_are_all_numbers_are_alike_if_their_values_are(ids, expected):
    assert lacks_own_id(pa.array(ids), np.array([0, 0, 1])).tolist() == expected
