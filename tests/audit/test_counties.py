"""Boards, and counties that sign their own sheets with no ledger at hand."""

import shutil
from collections import Counter, defaultdict

import pytest

from suite_ledger import Reading, verify_history
from tests.audit.helpers import refused
from tests.support import THREE_STRATA, TOWN, cli, cli_json, election, read_rows, write_rows

COUNTIES = ("North", "South", "East")
BOARD = ("--by", "Member 1", "--by", "Member 2")


class Apart:
    """Three counties, each in a folder of its own."""

    def __init__(self, folder, keys=None):
        self.made = election(folder / "office", THREE_STRATA, signers=2, risk_limit=1e-6)
        self.folder, self.keys = folder, keys or folder
        self.audit = self.made.begin()
        for county in COUNTIES:
            vkey = cli_json("keygen", county, "--key", self.key(county))["vkey"]
            self.made.cli("register-key", county, vkey)
        self.audit.draw({"records": 6, "polled": 6, "batches": 2})

    def key(self, county):
        return self.keys / f"{county}.pem"

    def sheet(self, county, *options):
        name = f"{county}-{self.audit.status().events}.csv"
        output = ("-o", self.made.folder / name, "--jurisdiction", county)
        (self.folder / county).mkdir(exist_ok=True)
        for path in self.made.json("sheet", *output, *options)["files"]:
            shutil.move(path, self.folder / county)
        return self.made.fill(self.folder / county / name)

    def sign(self, county, sheet=None, *options):
        sheet = sheet or self.sheet(county)
        cli("sign", sheet, *BOARD, "--key", self.key(county), *options)
        return sheet.with_suffix(".signed")

    def refuses(self, signed, cause):
        refused(self.made, lambda: self.audit.record_sheet(signed), cause)


@pytest.fixture
def apart(tmp_path):
    return Apart(tmp_path)


def county_check(path):
    return next(c for c in verify_history(path).checks if c.name == "county signatures")


def test_three_counties_sign_their_sheets_and_the_export_verifies(apart):
    rounds = 0
    while not apart.audit.status().finished:
        if rounds:
            apart.audit.draw()
        for county in COUNTIES:
            if apart.audit.tasks(county):
                apart.made.cli("record", apart.sign(county))
        apart.audit.decide()
        rounds += 1
    apart.audit.export(apart.folder / "audit.zip")
    assert rounds > 1 and verify_history(apart.folder / "audit.zip").finished
    sheets = apart.audit.log(types="sheet_received")
    assert {event.data["jurisdiction"] for event in sheets} == set(COUNTIES)
    assert f"all {len(sheets)} signed sheets" in county_check(apart.folder / "audit.zip").detail
    assert {e.by for e in apart.audit.log(types="batch_counted")} == {("Member 1", "Member 2")}


def test_an_edited_sheet_is_refused(apart):
    signed = apart.sign("North")
    signed.write_bytes(signed.read_bytes().replace(b"Alder", b"Birch", 1))
    apart.refuses(signed, "changed after North signed it")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_signed_sheet_survives_a_windows_editor_and_counts_once(apart, encoding):
    signed = apart.sign("North")
    signed.write_text(signed.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    assert [apart.audit.record_sheet(signed).new for _ in range(2)] == [6, 0]


def test_another_countys_key_is_refused_when_signing_and_when_recording(apart):
    sheet = apart.sheet("North")
    result = cli("sign", sheet, *BOARD, "--key", apart.key("South"), status=1)
    assert "not the key registered for North" in result.stderr
    packet = sheet.with_suffix(".packet")
    own, other = (cli_json("keygen", c, "--key", apart.key(c))["vkey"] for c in COUNTIES[:2])
    packet.write_bytes(packet.read_bytes().replace(own.encode(), other.encode()))
    apart.refuses(apart.sign("South", sheet), "North's sheet, but the key of South signed it")


def test_a_sheet_from_another_audit_is_refused(apart, tmp_path):
    apart.refuses(Apart(tmp_path / "other", keys=tmp_path).sign("North"), "another audit")


def test_a_sheet_from_another_round_is_refused(apart):
    sheets = [apart.sign(county) for county in COUNTIES]
    for signed in sheets:
        apart.audit.record_sheet(signed)
    apart.audit.decide()
    apart.audit.draw({"records": 5})
    apart.refuses(sheets[0], "for round 1, but this is round 2")


def test_nobody_else_can_enter_the_readings_of_a_county_with_a_key(apart):
    assert (
        "has its own key" in apart.made.cli("record", apart.sheet("North"), *BOARD, status=1).stderr
    )
    assert "own sheet" in apart.made.cli("enter", *BOARD, status=1).stderr


def test_a_lost_key_is_replaced_with_a_reason_that_verify_shows(apart):
    old = apart.sign("North")
    apart.key("North").unlink()
    vkey = cli_json("keygen", "North", "--key", apart.key("North"))["vkey"]
    refused(apart.made, lambda: apart.audit.register_key("North", vkey), "--reason")
    refused(apart.made, lambda: apart.audit.register_key("South", apart.audit.vkey()), "belongs to")
    apart.audit.register_key("North", vkey, reason="The laptop was lost.")
    apart.refuses(old, "signed by another key")
    assert apart.audit.record_sheet(apart.sign("North")).new == 6
    found = county_check(apart.made.ledger)
    assert found.result == "notice" and "The laptop was lost." in found.detail


def test_a_county_corrects_its_reading_and_an_old_sheet_cannot_undo_that(apart):
    sheet = apart.sheet("North")
    right = read_rows(sheet)
    write_rows(sheet, [right[0] | {"Mayor": "overvote"}, *right[1:]])
    first = shutil.copy(apart.sign("North", sheet, "--reason", "First."), apart.folder / "first")
    apart.audit.record_sheet(first)
    write_rows(sheet, right)
    apart.refuses(apart.sign("North", sheet), "--reason")
    assert apart.audit.record_sheet(apart.sign("North", sheet, "--reason", "Typo.")).corrected == 1
    assert apart.audit.record_sheet(first).corrected == 0
    assert verify_history(apart.made.ledger).ok


def test_a_county_learns_of_its_mistakes_before_it_signs(apart):
    sheet = apart.sheet("North")
    rows = read_rows(sheet)
    write_rows(sheet, [rows[0] | {"Mayor": "Aldr"}, rows[1] | {"batch": "99"}, *rows[2:]])
    problems = cli("sign", sheet, *BOARD, "--key", apart.key("North"), status=1).stderr
    assert "line 2" in problems and "line 3" in problems
    assert not sheet.with_suffix(".signed").exists()


def test_boards_share_the_work_evenly_and_never_split_a_container(tmp_path):
    made = election(tmp_path, {"p": ("polling", {"North": TOWN, "South": TOWN})}, batch=5)
    audit = made.begin({"p": 200})
    made.cli("boards", "north", "3")
    tasks = audit.tasks("North")
    boards_of = defaultdict(set)
    for task in tasks:
        boards_of[task.location].add(task.board)
    assert {len(boards) for boards in boards_of.values()} == {1}
    loads = Counter(task.board for task in tasks)
    assert loads.keys() == {1, 2, 3} and max(loads.values()) - min(loads.values()) <= 1

    own = audit.tasks("North", 2)
    order = [(int(task.place.batch), task.place.position) for task in own]
    assert order == sorted(order) and [t.number for t in own] == list(range(1, len(own) + 1))
    audit.record([Reading(own[0].place, {"Mayor": ()})], "Board 2")
    assert audit.tasks("North", 2) == own[1:]
    progress = {(p.jurisdiction, p.board): (p.read, p.total) for p in audit.status().progress}
    assert progress["North", 2] == (1, loads[2]) and progress["South", None] == (
        0,
        200 - len(tasks),
    )
    refused(made, lambda: audit.tasks("North", 4), "no board 4")
