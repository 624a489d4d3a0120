"""Records in JSON and XML, in folders and archives, and the limits on all of them."""

import hashlib
import json
import zipfile

import pytest

from suite_ledger.intake.pipeline import file_digest, load_inputs
from suite_ledger.intake.summary import summarise
from suite_ledger.tables import sizes
from tests.formats.elections import landslide, only_place, refusal, save, votes_read
from tests.formats.vendors import (
    dominion_csv,
    dominion_documents,
    hart_sheet,
    nist_json,
    nist_xml,
    write_audit,
    zipped,
)

ELECTION = landslide()


def in_folder(documents):
    return {f"export/{name}": json.dumps(value) for name, value in documents.items()}


def sessions(documents):
    return documents["CvrExport_0.json"]["Sessions"] + documents["CvrExport_1.json"]["Sessions"]


def readings(session):
    return [session[key] for key in ("Original", "Modified") if key in session]


def hide_record_id(session):
    session["ImageMask"] = f"D:\\Images\\00001_00002_{session['RecordId']:06}*.*"
    session["RecordId"] = "X"


def as_version_4(session):
    for reading in readings(session):
        reading["Contests"] = reading.pop("Cards")[0]["Contests"]
        for contest in reading["Contests"]:
            del contest["Overvotes"]


def one_card_for_each_contest(session):
    for reading in readings(session):
        reading["Cards"] = [{"Contests": [c]} for c in reading["Cards"][0]["Contests"]]


def add_a_mark_that_is_no_vote(session):
    mark = {"CandidateId": 101, "IsVote": False, "IsAmbiguous": True}
    readings(session)[-1]["Cards"][0]["Contests"][0]["Marks"].append(mark)


@pytest.mark.parametrize(
    "change", [hide_record_id, as_version_4, one_card_for_each_contest, add_a_mark_that_is_no_vote]
)
def test_each_form_of_dominion_session_gives_the_same_votes(tmp_path, change):
    documents = dominion_documents(ELECTION) | {"Configuration.json": {}}
    for session in sessions(documents):
        change(session)
    path = write_audit(tmp_path, ELECTION, in_folder(documents))
    assert votes_read(only_place(path)) == ELECTION.votes()
    assert load_inputs(path).warnings == ()


def test_a_manifest_may_count_the_cards_of_sessions(tmp_path):
    documents = dominion_documents(ELECTION)
    for session in sessions(documents):
        one_card_for_each_contest(session)
    manifest = ELECTION.manifest()
    for row, cards in zip(manifest[1:], (23, 18, 28), strict=True):
        row[2] = cards
    place = only_place(write_audit(tmp_path, ELECTION, in_folder(documents), manifest))
    assert place.totals == ELECTION.totals()
    assert votes_read(place)[0] == {"Mayor": ("Candidate Á",), "Council - At Large": "absent"}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"IsCurrent": false', '"IsCurrent": true', "2 readings have IsCurrent"),
        ('"CandidateId": 100', '"CandidateId": 999', "an unknown candidate"),
        ('"Id": 1,', '"Id": 7,', 'contest "7" is not in ContestManifest.json'),
        ("}]}]}}]}", "}]}]}}", "damaged or unfinished JSON"),
    ],
)
def test_a_faulty_dominion_export_is_refused(tmp_path, old, new, message):
    files = in_folder(dominion_documents(ELECTION))
    files["export/CvrExport_0.json"] = files["export/CvrExport_0.json"].replace(old, new)
    assert message in refusal(load_inputs, write_audit(tmp_path, ELECTION, files))


def hart_sheets():
    return {f"x/{n}.xml": hart_sheet(ELECTION, card) for n, card in enumerate(ELECTION.cards)}


def test_a_hart_batch_may_be_split_between_zips(tmp_path):
    sheets = list(hart_sheets().items())
    files = {"a.zip": zipped(dict(sheets[:5])), "b.zip": zipped(dict(sheets[5:]))}
    assert votes_read(only_place(write_audit(tmp_path, ELECTION, files))) == ELECTION.votes()


def test_the_table_of_scanned_ballots_parts_hart_batches_of_one_name(tmp_path):
    files = {name: text.replace(">VBM 7<", ">0300<") for name, text in hart_sheets().items()}
    manifest = [*ELECTION.manifest()[:3], [2, "0300", 14]]
    assert "could be" in refusal(load_inputs, write_audit(tmp_path, ELECTION, files, manifest))
    assert "table of scanned ballots" in summarise(tmp_path / "x").warnings[0]
    rows = [
        ["-".join(map(str, c[:3])), c.tabulator, f"id{n}"] for n, c in enumerate(ELECTION.cards)
    ]
    files["scan.csv"] = [["#FormatVersion 1"], ["#CvrId", "Workstation", "UniqueIdentifier"], *rows]
    place = only_place(write_audit(tmp_path, ELECTION, files, manifest))
    assert votes_read(place) == ELECTION.votes()
    assert list(place.records.imprinted_ids) == [f"id{n}" for n in range(35)]


def test_a_hart_contest_may_be_spaced_otherwise_on_some_cards_but_not_spelled_otherwise(tmp_path):
    files = hart_sheets()
    files["x/0.xml"] = files["x/0.xml"].replace("At Large", "At\n Large")
    files["x/1.xml"] = files["x/1.xml"].replace(" - At", " \u2013 At")
    assert votes_read(only_place(write_audit(tmp_path, ELECTION, files))) == ELECTION.votes()
    files["x/2.xml"] = files["x/2.xml"].replace(" - At", ", At")
    assert "looks like the audited" in refusal(load_inputs, write_audit(tmp_path, ELECTION, files))


def test_a_hart_record_that_comes_twice_is_refused(tmp_path):
    files = hart_sheets() | {"x/copy.xml": hart_sheets()["x/0.xml"]}
    assert "the same record is in" in refusal(load_inputs, write_audit(tmp_path, ELECTION, files))


def test_the_sheets_of_one_hart_ballot_follow_their_numbers(tmp_path):
    files = hart_sheets()
    for name, sheet in (("x/0.xml", 2), ("x/1.xml", 1)):
        ids = "<BatchSequence>1</BatchSequence><BatchNumber>0300</BatchNumber><CvrGuid>g</CvrGuid>"
        head = files[name].partition("<BatchSequence>")[0]
        files[name] = f"{head}{ids}<SheetNumber>{sheet}</SheetNumber></Cvr>"
    first, second, *rest = ELECTION.votes()
    assert votes_read(only_place(write_audit(tmp_path, ELECTION, files))) == [second, first, *rest]


def test_votes_that_the_system_counted_are_not_quietly_made_overvotes(tmp_path):
    report = nist_json(ELECTION)["cvrs.json"].replace('"VotesAllowed"', '"Other"')
    for files in (hart_sheets(), {"cvrs.json": report.replace('"unknown"', '"yes"')}):
        path = write_audit(tmp_path, ELECTION, files)
        save(path, path.read_text("utf-8").replace("winners = 2", ""))
        assert "Set winners and votes_allowed" in refusal(load_inputs, path)


def test_a_nist_mark_that_is_not_allocable_is_no_vote(tmp_path):
    report = nist_json(ELECTION)["cvrs.json"].replace('"unknown"', '"no"')
    inputs = load_inputs(write_audit(tmp_path, ELECTION, {"cvrs.json": report}))
    assert '"Mayor" has no votes at all. Check the files.' in inputs.warnings


def test_xml_is_read_in_the_code_page_that_it_declares(tmp_path):
    text = nist_xml(ELECTION)["cvrs.xml"].replace("UTF-8", "windows-1250").replace("Á", "Ř")
    for encoding in ("cp1250", "utf-8"):
        mayor = summarise(save(tmp_path / "c.xml", text.encode(encoding))).contests[0]
        assert mayor.votes["Candidate Ř"] == 31


def nested(depth):
    data = zipped(dominion_csv(ELECTION))
    for _ in range(depth - 1):
        data = zipped({"inner.zip": data})
    return data


@pytest.mark.parametrize(
    ("name", "make", "message"),
    [
        ("a.xml", lambda: '<!DOCTYPE Cvr [<!ENTITY a "b">]><Cvr>&a;</Cvr>', "DTD or entities"),
        ("a.xml", lambda: '<!DOCTYPE x [<!ENTITY a SYSTEM "a.txt">]><x>&a;</x>', "DTD or entities"),
        ("a.xml", lambda: "<Cvr>" + "<a>" * 100_000, "nested more than 64 deep"),
        ("a.json", lambda: '{"CVR":' + "[" * 100_000, "nested too deeply"),
        ("a.zip", lambda: nested(4), "nested more than 3 deep"),
        ("a.zip", lambda: zipped({"a.csv": bytes(20 << 20)}), "700 times its size"),
        ("a.zip", lambda: zipped({f"{n}.csv": bytes(5 << 20) for n in range(4)}), "700 times"),
        ("a.zip", lambda: zipped(dominion_csv(ELECTION), zipfile.ZIP_BZIP2), "other than Deflate"),
        ("a.zip", lambda: nested(1)[:-30], "damaged, cut short"),
        ("a.csv", lambda: "," * 60_000 + "1", "limit of 50,000 columns"),
    ],
    ids=range(10),
)
def test_what_is_past_a_limit_is_refused(tmp_path, name, make, message):
    assert message in refusal(summarise, save(tmp_path / name, make()))


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ("MEMBERS", "holds more than the limit"),
        ("EXPANDED_BYTES", "without images"),
        ("FILE_BYTES", "archives inside it are larger"),
    ],
)
def test_an_archives_members_and_size_are_limited(tmp_path, monkeypatch, limit, message):
    path = save(tmp_path / "a.zip", nested(3))
    assert summarise(path).ballots == 35
    monkeypatch.setattr(sizes, limit, 2)
    assert message in refusal(summarise, path)


def test_a_file_that_is_too_large_is_refused_unread(tmp_path):
    with (tmp_path / "audit.toml").open("wb") as file:
        file.truncate(sizes.TEXT_BYTES + 1)
    assert "limit of 64 MiB" in refusal(load_inputs, tmp_path / "audit.toml")


def test_nothing_is_unpacked_and_strays_are_named(tmp_path, monkeypatch):
    files = {"../cvrs.csv": dominion_csv(ELECTION)["cvrs.csv"], "notes.txt": "Hello", ".junk": ""}
    path = save(tmp_path / "inside/a.zip", zipped(files))
    monkeypatch.chdir(path.parent)
    summary = summarise(path, "a.zip")
    assert summary.ballots == 35
    assert summary.warnings == [
        'Not read, because they are not cast vote records: "a.zip/notes.txt".'
    ]
    assert sorted(tmp_path.rglob("*")) == [path.parent, path]


def test_a_folders_digest_is_that_of_its_files_digests_and_names(tmp_path):
    for name in ("b/2.xml", "a.xml", "Thumbs.db"):
        save(tmp_path / name, name)
    lines = [f"{hashlib.sha256(n.encode()).hexdigest()}  {n}\n" for n in ("a.xml", "b/2.xml")]
    assert file_digest(tmp_path) == hashlib.sha256("".join(lines).encode()).hexdigest()
