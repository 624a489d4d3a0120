"""Ledgers and exports of format 2 must open, verify and go on in every later version."""

import shutil

import pytest

from suite_ledger import Audit, restore, verify_history
from suite_ledger.audit.events import EVENT_TYPES
from suite_ledger.ledger.keys import save_key
from tests.forging import failures, members_of
from tests.format_2 import FORMAT_2, RANDOM
from tests.scenario import known_key

NAMES = ("eventful", "raised", "mishaps", "styles", *RANDOM)


def test_the_fixtures_hold_every_event_type_and_field():
    held = set()
    for event in (each for name in NAMES for each in Audit(FORMAT_2 / f"{name}.zip").log()):
        held |= {event.type, *event.data}
    assert held >= {
        name for kind in EVENT_TYPES.values() for name in (kind.TYPE, *kind.model_fields)
    }


@pytest.mark.parametrize("name", NAMES)
def test_it_verifies_and_exports_the_same_bytes(name, tmp_path):
    for ending in (".db", ".zip", "-full.zip"):
        assert not failures(verify_history(FORMAT_2 / f"{name}{ending}"))
    for ending, full in ((".zip", False), ("-full.zip", True)):
        Audit(FORMAT_2 / f"{name}.db").export(again := tmp_path / f"again{ending}", with_cvrs=full)
        assert again.read_bytes() == (FORMAT_2 / f"{name}{ending}").read_bytes()


@pytest.mark.parametrize("name", NAMES)
def test_it_goes_on_from_a_ledger_or_a_full_export(name, tmp_path):
    save_key(known_key("key"), key := tmp_path / "key.pem")
    kept = tmp_path / "kept.checkpoint"
    kept.write_bytes(members_of(FORMAT_2 / f"{name}.zip")["checkpoint"])
    shutil.copyfile(FORMAT_2 / f"{name}.db", tmp_path / "copied.db")
    restore(FORMAT_2 / f"{name}-full.zip", tmp_path / "restored.db")
    for ledger in (tmp_path / "copied.db", tmp_path / "restored.db"):
        audit = Audit(ledger, key)
        before = audit.status().events
        audit.set_boards(audit.tasks(done=True)[0].place.jurisdiction, 7)
        assert audit.status().events == before + 1
        assert verify_history(ledger, checkpoints=[kept]).ok
