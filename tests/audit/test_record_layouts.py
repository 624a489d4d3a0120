"""The records attachment, against a plain reading of its specification."""

import json
import random
import sys
from hashlib import sha256, shake_256

import numpy as np
import pyarrow as pa
import pytest
import rfc8785

from benchmarks.many_contests import CHOICES, write_county
from suite_ledger import Audit, AuditError, verify_history
from suite_ledger.audit.commitment import layouts, proofs
from suite_ledger.audit.commitment.layouts import pack, unpack
from suite_ledger.audit.commitment.proofs import SaltedRecords
from suite_ledger.election.records import Column
from suite_ledger.ledger import capacity, merkle, subtrees
from tests.audit.helpers import RECORDS
from tests.forging import members_of
from tests.support import election

SECRET = "ab" * 32
MAYOR = {"name": "Mayor", "votes": [["Ann"], "absent"]}


def attachment(body, contests=(MAYOR,)):
    heading = rfc8785.dumps({"contests": list(contests), "secret": SECRET})
    return b"suite-ledger records 2\n" + heading + b"\n" + body


def varied(ballots, contests):
    dice = random.Random(ballots)
    # UTF-16 puts the second name before the first, and code points do not.
    names = ["\uff21", "\U0001f5f3", 'a "b"\n', *(f"Question {n}" for n in range(contests - 3))]
    columns = {}
    for name in names:
        votes = ["absent", "overvote", (), ("Sí",), ("Sí", "No")][: dice.randint(1, 5)]
        columns[name] = Column(votes, np.array(dice.choices(range(len(votes)), k=ballots), int))
    return SaltedRecords(columns, dice.choices(["", "1-2-3", "ÿ\n"], k=ballots), SECRET)


@pytest.mark.parametrize("contests", [3, 70])
@pytest.mark.parametrize("ballots", [0, 1, 8, 9, 37])
def test_both_layouts_give_the_specified_root_and_proofs(monkeypatch, ballots, contests):
    monkeypatch.setattr(proofs, "_AT_ONCE", 8)
    made = varied(ballots, contests)
    rows = [{name: c.votes[c.codes[n]] for name, c in made.columns.items()} for n in range(ballots)]
    salts = shake_256(bytes.fromhex(SECRET)).digest(16 * ballots)
    leaves = merkle.leaf_hashes(
        salts[16 * n : 16 * n + 16]
        + (n + 1).to_bytes(8, "big")
        + sha256(rfc8785.dumps(rows[n])).digest()
        + made.imprinted_ids[n].encode()
        for n in range(ballots)
    )
    by_row = {"secret": SECRET, "patterns": rows[::-1], "imprinted_ids": made.imprinted_ids}
    by_row["pattern_of"] = list(range(ballots))[::-1]
    for packed in (pack(made, SECRET), json.dumps(by_row).encode()):
        read, secret = unpack(packed, ballots)
        salted = SaltedRecords(read.columns, read.imprinted_ids, secret)
        assert [salted.votes(n) for n in range(ballots)] == rows
        assert pa.array(read.imprinted_ids, pa.string()).to_pylist() == made.imprinted_ids
        assert salted.root() == merkle.root(leaves).hex()
        assert salted.proofs(range(ballots)) == merkle.prove(leaves, range(ballots))


@pytest.mark.parametrize(
    ("votes", "code"), [(256, b"\xff"), (257, b"\0\1"), (65536, b"\xff\xff"), (65537, b"\0\0\1\0")]
)
def test_a_code_takes_as_few_bytes_as_its_contest_allows(votes, code):
    listed = [(str(n),) for n in range(votes)]
    made = SaltedRecords({"Mayor": Column(listed, np.array([votes - 1]))}, ["é"], SECRET)
    expected = attachment(code + b"\xc3\xa9\xff", [{"name": "Mayor", "votes": listed}])
    assert pack(made, SECRET) == expected
    assert unpack(expected, 1)[0].votes(0) == {"Mayor": listed[-1]}


@pytest.mark.parametrize(
    ("packed", "fault"),
    [
        (attachment(b"\0"), "not one for each"),
        (attachment(b"\0\1a\xff"), "not one for each"),
        (attachment(b"\0\1a\xffb\xffc"), "not one for each"),
        (attachment(b"\0\1a\xffb\xff\xff"), "not one for each"),
        (attachment(b"\0\2a\xffb\xff"), "stands for no vote"),
        (attachment(b"\0\1\xc3\xff\xa9\xff"), "not UTF-8"),
        (attachment(b"\0\1\0\1a\xffb\xff", [MAYOR, MAYOR]), "twice"),
        (attachment(b"\0\1a\xffb\xff", [{"name": "Mayor", "votes": [[], []]}]), "twice"),
        (attachment(b"\0\0a\xffb\xff", [{"name": "Mayor", "votes": ["Ann"]}]), "malformed"),
        (attachment(b"")[:-1], "malformed"),
        (attachment(b"\0\1a\xffb\xff").replace(b"records 2", b"records 3"), "malformed"),
    ],
)
def test_a_malformed_attachment_is_refused(packed, fault):
    with pytest.raises(AuditError, match=fault):
        unpack(packed, 2)


def test_the_work_of_hashing_is_bounded_before_it_is_done(monkeypatch):
    packed = attachment(b"\0\1a\xffb\xff")
    written_out = len('{"Mayor":["Ann"]}{"Mayor":"absent"}')
    monkeypatch.setattr(layouts, "MOST_HASHED", written_out)
    read, _ = unpack(packed, 2)
    monkeypatch.setattr(layouts, "MOST_HASHED", written_out - 1)
    for work in (lambda: unpack(packed, 2), lambda: pack(read, SECRET)):
        with pytest.raises(AuditError, match=f"come to {written_out} bytes"):
            work()


@pytest.mark.parametrize(
    ("limit", "remedy"),
    [(3000, "North: its records would take .* Divide it"), (8000, r"audit\.toml would take")],
)
def test_init_refuses_what_could_not_be_read_back(tmp_path, monkeypatch, limit, remedy):
    made = election(tmp_path, RECORDS)
    with made.settings.open("a", encoding="utf-8") as file:
        file.write("\n#" + " " * 8000)
    monkeypatch.setattr(capacity, "LARGEST_PART", limit)
    with pytest.raises(AuditError, match=remedy):
        made.audit().init(made.settings)
    assert not made.ledger.exists() and not made.key.exists()


def test_a_long_ballot_takes_about_a_byte_a_contest(tmp_path):
    write_county(tmp_path, cards := 2000)
    audit = Audit(tmp_path / "audit.db", tmp_path / "key.pem")
    audit.init(tmp_path / "audit.toml")
    audit.export(tmp_path / "full.zip", with_cvrs=True)
    members = members_of(tmp_path / "full.zip").values()
    (packed,) = (each for each in members if each.startswith(b"suite-ledger records"))
    assert len(packed) < cards * (len(CHOICES) + 20)
    assert verify_history(tmp_path / "full.zip").ok


@pytest.mark.parametrize("trouble", [None, "no python", "missing", "stops", "stops later"])
def test_other_processes_give_the_same_root_or_leave_it_to_this_one(monkeypatch, trouble):
    monkeypatch.setattr(proofs, "_AT_ONCE", 8)
    made = varied(37, 3)
    alone = made.root()
    monkeypatch.setattr(subtrees, "MANY_LEAVES", 1)
    monkeypatch.setattr(subtrees, "PROCESSES", 2)
    owner, name, value = {
        None: (subtrees, "_root", pytest.fail),
        "no python": (sys, "executable", "uwsgi"),
        "missing": (sys, "executable", "/no/such/python"),
        "stops": (subtrees, "_PROGRAM", ""),
        "stops later": (subtrees, "_PROGRAM", subtrees._PROGRAM + "    break"),
    }[trouble]
    monkeypatch.setattr(owner, name, value)
    assert made.root() == alone
