"""Slips with files and sheets, and a state's many counties."""

import re
import shlex

import pytest

from suite_ledger import (
    Audit,
    AuditError,
    Place,
    Reading,
    Tally,
    make_key,
    sign_sheet,
    verify_history,
)
from tests.audit.helpers import refused
from tests.support import SEED, THREE_STRATA, TOWN, election, read_rows, write_rows


@pytest.fixture
def begun(tmp_path):
    made = election(tmp_path)
    audit = made.begin({"records": 4, "polled": 4})
    return made, audit, made.fill(audit.write_sheet(tmp_path / "sheet.csv")[0])


def edited(sheet, row, name, **cells):
    rows = read_rows(sheet)
    rows[row] |= cells
    return write_rows(sheet.with_name(name), rows)


def test_an_old_sheet_does_not_undo_a_correction_unless_its_ballot_is_named(begun):
    made, audit, sheet = begun
    old = edited(sheet, 0, "old.csv", Mayor="overvote")
    audit.record_sheet(old, "B")
    told = made.cli("record", sheet, "--by", "B", "--reason", "Misread.").stdout
    assert f"Mayor: was overvote; now {read_rows(sheet)[0]['Mayor']}" in told
    again = edited(old, 1, "old.csv", Mayor="absent")
    refused(
        made, lambda: audit.record_sheet(again, "B", reason="Other."), "back to overvote.*Misread"
    )
    label = audit.tasks(done=True)[0].place.label
    changes = made.json("record", again, "--by", "B", "--reason", "R", "--restore", label)[
        "changes"
    ]
    assert [change["now"] for change in changes] == ["overvote", "absent"]


@pytest.mark.parametrize("full_first", [False, True])
def test_a_public_export_and_a_full_one_never_replace_each_other(begun, full_first):
    made, audit, _ = begun
    path = made.folder / "audit.zip"
    audit.export(path, with_cvrs=full_first)
    before = path.read_bytes()
    with pytest.raises(AuditError, match="stays"):
        audit.export(path, with_cvrs=not full_first)
    assert path.read_bytes() == before
    audit.export(path, with_cvrs=full_first)


@pytest.mark.parametrize("cell", ["undervote", "Under-vote", "invalid write-in"])
def test_words_for_no_vote(begun, cell):
    _, audit, sheet = begun
    audit.record_sheet(edited(sheet, 0, "sheet.csv", Mayor=cell), "B")
    assert audit.log(types="ballot_interpreted")[0].data["votes"] == {"Mayor": []}


@pytest.mark.parametrize("column", ["comment", "location", "no."])
def test_a_vote_in_the_wrong_column_gets_its_line(begun, column):
    made, audit, sheet = begun
    slipped = edited(sheet, 2, "sheet.csv", Mayor="", **{column: "Birch"})
    refused(made, lambda: audit.record_sheet(slipped, "B"), f'line 4: "Birch" is under "{column}"')


def test_a_ballot_has_one_number_on_papers_sheets_and_at_the_prompt(begun):
    made, audit, sheet = begun
    row = read_rows(sheet)[2]
    papers = audit.write_sheet(made.folder / "papers.html", "North")[0].read_text("utf-8")
    heading = re.search(rf"(?s)No\. {row['no.']}</span> &nbsp; Tab.*?</p>", papers)[0]
    assert f"batch <b>{row['batch']}</b>, ballot <b>{row['position']}</b>" in heading
    audit.record_sheet(sheet, "B")
    arguments = "enter", "--by", "B", "--jurisdiction", "North", "--correct", f"No. {row['no.']}"
    told = made.cli(*arguments, typed="o\n\nAgain.\n").stdout
    (corrected,) = audit.log(types="ballot_corrected")
    assert f"No. {row['no.']} " in told and corrected.data["position"] == int(row["position"])


def test_changing_boards_in_mid_round_voids_the_papers(begun):
    made, audit, _ = begun
    assert "void" in made.cli("boards", "North", 2).stdout
    made.finish_round(audit)
    assert "void" not in made.cli("boards", "North", 3).stdout


def test_no_control_character_reaches_a_table(begun):
    made, audit, sheet = begun
    audit.record_sheet(sheet, "B")
    slip = Reading(audit.tasks(done=True)[0].place, {"Mayor": "absent"})
    audit.record([slip], "A\x1b[2J", reason="x\x00\x07\u202e")
    made.cli("report", "-o", made.folder / "report.html", "--tables", made.folder / "tables")
    text = (made.folder / "tables" / "corrections.csv").read_text("utf-8-sig")
    assert "\\x1b" in text and text.replace("\n", "").isprintable()


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda a: a.export("x.zip", with_cvrs="no"), "with_cvrs"),
        (lambda a: a.log(round="1"), "round"),
        (lambda a: a.seed(123), "digits"),
        (lambda a: a.draw({"records": 2.5}), "sizes"),
        (lambda a: a.plan(chance=90), "chance"),
        (lambda a: a.status(at=True), "at"),
        (lambda a: a.record([("s", "J")], "B"), "readings"),
        (lambda a: a.record([Reading(Place("s", "J", "1", "1", "1"), {})], "B"), "readings"),
        (lambda a: a.record([], by=None), "by"),
        (lambda a: a.set_boards("North", "2"), "boards"),
        (lambda a: Audit(None), "ledger"),
        (lambda a: verify_history("x.zip", vkey=b"key"), "vkey"),
    ],
)
def test_the_api_checks_its_arguments(begun, call, name):
    made, audit, _ = begun
    refused(made, lambda: call(audit), f"^`{name}` must be")


def test_a_tally_checks_its_counts():
    with pytest.raises(AuditError, match=r"votes\.Alder"):
        Tally(ballots_found=3, no_consensus=0, votes={"Alder": "2"})


@pytest.fixture
def state(tmp_path):
    counties = {"North": TOWN, "El Paso": TOWN, "../Con": TOWN}
    batches = {"North": {name: count + 1 for name, count in TOWN.items()}}
    made = election(tmp_path, {"s": ("comparison", counties), "b": ("batch", batches)}, signers=2)
    audit = made.begin({"s": 12, "b": 2})
    for index, name in enumerate(list(counties)[:2]):
        audit.register_key(name, make_key(name, tmp_path / f"{index}.pem"))
    return made, audit


def test_bundles_go_out_and_a_folder_of_signed_sheets_comes_back(state):
    made, audit = state
    bundles = made.json("bundles", "-o", made.folder / "out", "--format", "csv")["bundles"]
    assert sorted(path.name for path in (made.folder / "out").iterdir()) == [
        "Con-3",
        "El-Paso",
        "North",
    ]
    page = (made.folder / "out" / "North" / "instructions.html").read_text("utf-8")
    assert "sign North-round-1-batches.csv --by NAME1 --by NAME2" in page
    for index, name in enumerate(["North", "El Paso"]):
        for sheet in (file for file in bundles[name] if file.endswith(".csv")):
            signed = sign_sheet(made.fill(sheet), ["A", "B"], made.folder / f"{index}.pem")
    made.fill(bundles["../Con"][0])
    whole = signed.read_bytes()
    signed.write_bytes(whole.replace(b'"Alder"', b'"Birch"', 1))
    told = made.json("record", made.folder / "out", status=1)
    assert (len(told["recorded"]), list(told["refused"])) == (2, [str(signed)])
    assert [path.endswith("Con-3-round-1.csv") for path in told["unsigned"]] == [True]
    signed.write_bytes(whole)
    assert list(made.json("record", made.folder / "out")["recorded"]) == [str(signed)]
    assert {task.place.jurisdiction for task in audit.tasks()} == {"../Con"}


def test_a_sheet_lists_only_what_record_takes_and_each_next_step_is_allowed(state):
    made, audit = state
    sheet = made.fill(audit.write_sheet(made.folder / "sheet.csv")[0])
    assert {row["jurisdiction"] for row in read_rows(sheet)} == {"../Con"}
    command = re.search("`suite-ledger (record sheet.csv .*?)`", audit.next_step())[1]
    made.cli(*[sheet if word == "sheet.csv" else word for word in shlex.split(command)])
    assert "suite-ledger enter" not in audit.next_step() and "bundles" in audit.next_step()


def test_a_stale_packet_is_named_as_such(tmp_path):
    made = election(tmp_path, THREE_STRATA)
    audit, key = made.begin({"polled": 3}), tmp_path / "south.pem"
    audit.register_key("South", make_key("South", key))
    first, packet = audit.write_sheet(tmp_path / "first.csv", "South")
    audit.record_sheet(sign_sheet(made.fill(first), "B", key))
    audit.decide()
    audit.draw({"polled": 3})
    second = made.fill(audit.write_sheet(tmp_path / "second.csv", "South")[0])
    with pytest.raises(AuditError, match=r"first\.packet is a stale packet, from round 1"):
        sign_sheet(second, "B", key, packet=packet)


def test_next_does_not_say_to_draw_when_no_sample_can_finish(tmp_path):
    made = election(tmp_path, {"s": ("comparison", {"J": TOWN})})
    for votes in made.paper.values():
        votes["Mayor"] = ("Birch",)
    step = made.finish_round(made.begin({"s": 60}, SEED)).next_step
    assert "draw" not in step
    made.cli(*shlex.split(re.search("`suite-ledger (.*?)`", step)[1]))


def test_a_number_that_two_boards_share_opens_neither_ballot(begun):
    made, _, _ = begun
    made.cli("boards", "North", 2)
    told = made.cli("enter", "--by", "B", "--jurisdiction", "North", "--correct", "1", status=1)
    assert "--board" in told.stderr


def test_a_seed_may_be_typed_in_groups(tmp_path):
    made = election(tmp_path)
    made.audit().init(tmp_path / "audit.toml")
    assert made.json("seed", "01415", "92653")["seed"] == "0141592653"
