"""The byte formats, against the vectors that their authors publish."""

import json
from base64 import b64decode
from itertools import islice

import pytest
import rfc8785
from hypothesis import example, given
from hypothesis import strategies as st

from suite_ledger.audit.entries import canonical, encode
from suite_ledger.audit.events import BallotInterpreted
from suite_ledger.audit.sampler import with_replacement
from suite_ledger.ledger import merkle, notes

REJECTIONS = {
    "no-known-signature": notes.UnknownSigner,
    "invalid-signature": notes.BadSignature,
    "malformed": notes.MalformedNote,
}


@pytest.fixture
def vectors(shared):
    return lambda name: json.loads((shared / "vectors" / f"{name}.json").read_bytes())


def test_sampler(vectors):
    cases = vectors("sampler")["cases"]
    drawn = [islice(with_replacement(case["seed"], case["total"]), case["count"]) for case in cases]
    assert [[n for _, n in each] for each in drawn] == [case["expected"] for case in cases]


def test_merkle_roots(vectors):
    vector = vectors("merkle-roots")
    leaves, growing = list(map(bytes.fromhex, vector["leaves"])), merkle.Tree()
    for size, expected in enumerate(vector["roots_by_size"]):
        assert merkle.root(merkle.leaf_hashes(leaves[:size])).hex() == expected
        assert merkle.Tree(leaves[:size]).root.hex() == growing.root.hex() == expected
        growing.extend(leaves[size : size + 1])


def test_merkle_inclusion(vectors):
    for case in vectors("merkle-inclusion")["cases"]:
        leaf, root = (b64decode(case[key] or "") for key in ("leafHash", "root"))
        proof = [b64decode(part or "") for part in case["proof"] or ()]
        included = merkle.is_included(leaf, case["leafIdx"], case["treeSize"], proof, root)
        assert included is not case["wantErr"], case["file"]


@pytest.mark.parametrize("size", [1, 2, 3, 7, 8, 13, 100])
def test_every_leaf_has_a_proof_that_fits_no_other_place(size):
    hashes = merkle.leaf_hashes(bytes([n]) for n in range(size))
    root = merkle.root(hashes)
    for index, proof in merkle.prove(hashes, range(size)).items():
        fits = [n for n in range(size) if merkle.is_included(hashes[index], n, size, proof, root)]
        assert fits == [index]


def test_signed_notes(vectors):
    for case in vectors("signed-note")["open"]:
        note, keys = b64decode(case["note_base64"]), map(notes.Verifier.parse, case["vkeys"])
        if isinstance(case["expect"], list):
            assert [key.name for key in notes.open_note(note, keys).signers] == case["expect"]
        else:
            with pytest.raises(REJECTIONS[case["expect"]]):
                notes.open_note(note, keys)


def test_canonical_json(vectors):
    for case in vectors("jcs")["cases"]:
        assert canonical(json.loads(case["input"])).hex() == case["output_hex"], case["name"]


TEXT = st.text('a\0\n\x1f\x7f"\\/\xe9\u2028\ufb33\U0001f602', max_size=3)


@given(st.dictionaries(TEXT, st.tuples(TEXT), max_size=4), TEXT)
@example({"\ufb33": (), "\U0001f602": ()}, "")
def test_events_are_written_as_the_reference_library_would(votes, text):
    place = {"stratum": text, "jurisdiction": "", "tabulator": "", "batch": "", "position": 1}
    data = {"round": 1, **place, "votes": votes, "comment": text}
    fields = {"seq": 1, "type": "ballot_interpreted", "at": "", "by": ["x"], "data": data}
    assert encode(1, "", ("x",), BallotInterpreted(**data)) == rfc8785.dumps(fields)
