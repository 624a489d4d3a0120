"""What a released version wrote must open, verify and go on in every later one."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from hashlib import sha256
from pathlib import Path

import pytest

from suite_ledger import Audit, Reading, restore, verify_history, write_report
from suite_ledger.audit.events import EVENT_TYPES
from suite_ledger.ledger import store
from tests.forging import Forger, failures, members_of
from tests.scenario import BOARD, FORMAT_1, METHODS, eventful_election, known_key, read_round

pytestmark = pytest.mark.usefixtures("in_both_verifiers")

LATER_MIGRATION = """
import sqlalchemy as sa
from alembic import op

revision, down_revision = "later", "{head}"

def upgrade():
    op.create_table("added_later", sa.Column("id", sa.Integer, primary_key=True))
"""


@pytest.fixture(params=METHODS)
def method(request):
    return request.param


@pytest.fixture
def made(method, tmp_path):
    made = eventful_election(tmp_path, method)
    shutil.copyfile(FORMAT_1 / f"{method}.db", made.ledger)
    return made


def query(ledger, sql):
    with closing(sqlite3.connect(ledger)) as connection:
        return [row[0] for row in connection.execute(sql)]


def released_events(method):
    return members_of(FORMAT_1 / f"{method}.zip")["events.jsonl"].splitlines()


def test_the_fixtures_hold_every_event_type():
    held = {event.type for event in Audit(FORMAT_1 / "product.zip").log()}
    assert held == EVENT_TYPES.keys() - {"format_raised", "extra_batch_chosen"}


@pytest.mark.parametrize("ending", [".db", ".zip", "-full.zip"])
def test_it_verifies_and_reading_changes_nothing(method, ending, tmp_path):
    path = FORMAT_1 / f"{method}{ending}"
    before = sha256(path.read_bytes()).digest()
    found = verify_history(path, before_dice=FORMAT_1 / f"{method}.checkpoint")
    assert found.ok, failures(found)
    states = {contest.name: contest.state for contest in Audit(path).status().contests}
    assert states.items() >= {"Mayor": "open", "Measure": "counted", "Clerk": "uncontested"}.items()
    write_report(path, tmp_path / "report.html")
    assert sha256(path.read_bytes()).digest() == before


def test_it_exports_the_same_bytes(made, method):
    for name, full in ((f"{method}.zip", False), (f"{method}-full.zip", True)):
        made.audit().export(made.folder / name, with_cvrs=full)
        assert (made.folder / name).read_bytes() == (FORMAT_1 / name).read_bytes()


@pytest.mark.parametrize("restored", [False, True])
def test_it_goes_on_to_a_confirmation(made, method, restored):
    if restored:
        made.ledger.unlink()
        restore(FORMAT_1 / f"{method}-full.zip", made.ledger)
    audit, kept = made.audit(), made.folder / "kept.checkpoint"
    kept.write_bytes(members_of(FORMAT_1 / f"{method}.zip")["checkpoint"])
    read_round(made, audit)
    while not audit.decide().finished:
        audit.draw()
        read_round(made, audit)
    assert audit.status().contests[0].state == "confirmed"
    assert verify_history(made.ledger, checkpoints=[kept]).finished


def test_upgrading_to_the_latest_schema_keeps_every_events_bytes(made, method):
    upgrade = [sys.executable, "-m", "alembic", "-x", f"ledger={made.ledger}", "upgrade", "head"]
    subprocess.run(upgrade, cwd=Path(__file__).parents[1], check=True)
    assert query(made.ledger, "SELECT version_num FROM alembic_version") == [store.REVISIONS[-1]]
    assert query(made.ledger, "SELECT body FROM events ORDER BY seq") == released_events(method)


def test_a_later_schema_is_reached_by_writing_and_never_by_reading(made, method, monkeypatch):
    scripts = shutil.copytree(store._scripts(), made.folder / "migrations")
    later = LATER_MIGRATION.format(head=store.REVISIONS[-1])
    (scripts / "versions" / "later.py").write_text(later, encoding="utf-8")
    monkeypatch.setattr(store, "REVISIONS", (*store.REVISIONS, "later"))
    monkeypatch.setattr(store, "_scripts", lambda: str(scripts))
    before = made.ledger.read_bytes()
    assert made.json("verify")["ok"] and made.json("status")["round_open"]
    made.cli("seed", "1", status=1)
    assert made.ledger.read_bytes() == before
    made.cli("boards", "South", "2")
    assert query(made.ledger, "SELECT version_num FROM alembic_version") == ["later"]
    bodies = query(made.ledger, "SELECT body FROM events ORDER BY seq")
    assert bodies[:-1] == released_events(method)
    assert made.json("verify")["ok"]


def test_news_for_a_confirmation_of_format_2_is_not_blamed_on_format_1(tmp_path):
    made = eventful_election(tmp_path, "tippett")
    shutil.copyfile(FORMAT_1.with_name("format-2") / "raised.db", made.ledger)
    audit = made.audit()
    while not audit.status().finished:
        audit.draw()
        read_round(made, audit)
        audit.decide()
    audit.order_hand_count("Senate", ["polled"])
    (task,) = (each for each in audit.tasks() if each.place.jurisdiction == "South")
    tally = made.tally(task.place, "Senate")
    beyond = tally.model_copy(update={"ballots_found": tally.ballots_found + 150})
    audit.record([Reading(task.place, {"Senate": beyond})], BOARD)
    audit.export(tmp_path / "audit.zip")
    found = verify_history(tmp_path / "audit.zip")
    assert (found.ok, found.finished, found.contests[0].awaits_decision) == (True, False, True)
    assert "TO BE DECIDED AGAIN" in made.cli("verify").stdout
    assert audit.decide().contests[0].state == "open"


def test_a_first_event_with_a_key_in_another_form_fails(tmp_path):
    forger = Forger(FORMAT_1 / "fisher.zip", known_key("key"))
    forger.data(1)["vkey"] += " "
    assert "canonical" in failures(verify_history(forger.sign(tmp_path / "forged.zip")))["file"]


def test_a_log_of_a_newer_format_is_refused_by_name(tmp_path):
    forger = Forger(FORMAT_1 / "fisher.zip", known_key("key"))
    forger.data(1).update(format=99, unheard_of=True)
    found = verify_history(forger.sign(tmp_path / "newer.zip"))
    assert "format 99, from a newer version" in failures(found)["file"]
