"""The checker in examples/ agrees with the product, so the format page is enough to write one."""

import ast
import sys

import pytest

from tests.forging import Forger, members_of, write_zip
from tests.scenario import FORMAT_1, METHODS, known_key
from tests.support import CHECKER, check_standalone, election

BALLOTS = {"A": 210, "B": 150, "C": 90, "": 50}


@pytest.fixture
def forger():
    return Forger(FORMAT_1 / "fisher.zip", known_key("key"))


def test_it_imports_nothing_of_ours():
    nodes = list(ast.walk(ast.parse(CHECKER.read_text(encoding="utf-8"))))
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [name.name for node in nodes if isinstance(node, ast.Import) for name in node.names]
    assert {name.split(".")[0] for name in modules} - sys.stdlib_module_names == {"cryptography"}


@pytest.mark.parametrize("method", METHODS)
def test_it_confirms_every_draw_and_proof_of_the_released_exports(method):
    log = members_of(FORMAT_1 / f"{method}.zip")["events.jsonl"]
    draws, proofs = log.count(b'_drawn"}'), log.count(b'"record_revealed"}')
    assert draws and proofs
    assert f"{draws} draws, {proofs} record" in check_standalone(FORMAT_1 / f"{method}.zip").stdout


@pytest.mark.parametrize(
    "rule",
    [
        {"winners": 2},
        {"runoff": True},
        {"threshold": "2/5"},
        {"threshold": "2/3"},
        {"threshold": "1/4", "threshold_for": "B"},
    ],
    ids=str,
)
def test_it_draws_the_same_batches_under_every_rule(tmp_path, rule):
    strata = {"b": ("batch", {"East": BALLOTS, "West": BALLOTS})}
    made = election(tmp_path, strata, [{"name": "Mayor"} | rule], batch=12)
    made.begin({"b": 60}).export(tmp_path / "audit.zip")
    assert "60 draws" in check_standalone(tmp_path / "audit.zip").stdout


@pytest.mark.parametrize(
    ("kind", "change", "complaint"),
    [
        ("ballot_drawn", {"position": 99}, "is a false draw"),
        ("ballot_drawn", {"draw": 2}, "is a false draw"),
        ("batch_drawn", {"batch": "99"}, "is a false draw"),
        ("record_revealed", {"votes": {"Mayor": "overvote"}}, "is not the committed record"),
        ("record_revealed", {"salt": "A" * 22 + "=="}, "is not the committed record"),
        ("record_revealed", {"proof": ""}, "is not the committed record"),
    ],
)
def test_it_names_an_event_that_the_keys_holder_changed(forger, tmp_path, kind, change, complaint):
    seq = forger.seq(kind)
    forger.data(seq).update(change)
    assert f"event {seq} {complaint}" in check_standalone(forger.sign(tmp_path / "a.zip")).stderr


def test_it_notices_a_round_that_ends_early(forger, tmp_path):
    del forger.events[forger.seq("ballot_interpreted") - 2]
    assert "breaks its round's sizes" in check_standalone(forger.sign(tmp_path / "a.zip")).stderr


def test_it_notices_a_changed_log_and_another_key(forger, tmp_path):
    log = forger.members["events.jsonl"].replace(b"Mayor", b"Major")
    changed = check_standalone(
        write_zip(tmp_path / "a.zip", forger.members | {"events.jsonl": log})
    )
    assert changed.returncode == 1 and "not the signed tree" in changed.stderr
    other = members_of(FORMAT_1 / "product.zip")["log.vkey"].decode().strip()
    assert "not signed by this key" in check_standalone(FORMAT_1 / "fisher.zip", other).stderr
