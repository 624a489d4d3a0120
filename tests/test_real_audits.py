"""Three real audits through the command line, against their published figures."""

import shutil

import pytest

from suite_ledger import verify_history
from suite_ledger.ledger.keys import load_key
from tests.forging import Forger, write_zip
from tests.support import Election, check_standalone, cli, cli_json, read_rows, write_rows

pytestmark = pytest.mark.usefixtures("in_both_verifiers")

PLACE = ("stratum", "jurisdiction", "tabulator", "batch", "position")
KALAMAZOO_RISKS = {
    "Schuette": 0.0374140,
    "Gelineau": 2.99665e-06,
    "Kurland": 1.89422e-07,
    "Schleiger": 1.43263e-07,
    "Butkovich": 1.30065e-07,
}


def published(risk):
    return pytest.approx(risk, rel=1e-5)


def begin(folder, settings, seed):
    office = Election(folder, {}, {}, {})
    office.cli("init", settings)
    office.cli("seed", seed)
    return office


def draws(office, *filters):
    events = office.json("log", "--type", "ballot_drawn", *filters)
    return [event["data"] for event in events]


def begin_kalamazoo(shared, folder):
    files = shared / "audits" / "kalamazoo-2018"
    office = begin(folder, files / "audit.toml", "59048535524622120046")
    office.cli("draw", "--size", "absentee=8", "--size", "election-day=32")
    return office, files / "findings-round-1.csv"


@pytest.fixture(scope="module")
def kalamazoo(shared, tmp_path_factory):
    office, findings = begin_kalamazoo(shared, tmp_path_factory.mktemp("kalamazoo"))
    office.cli("record", findings, "--by", "Board 1")
    office.cli("decide")
    office.cli("export", "-o", office.folder / "audit.zip")
    return office


@pytest.fixture(scope="module")
def boulder(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("boulder")
    files = shutil.copytree(
        shared / "audits" / "boulder-2020", folder / "files", copy_function=shutil.copyfile
    )
    files.chmod(0o755)
    office = begin(folder, files / "audit.toml", "11876677954665453986")
    # The ledger does not depend on the original files.
    (files / "cvrs.csv").unlink()
    (files / "manifest.csv").unlink()
    for number, size in ((1, 213), (2, 216)):
        office.cli("draw", "--size", f"county={size}")
        office.cli("record", files / f"findings-round-{number}.csv", "--by", "Board 1")
        office.cli("decide")
    office.cli("export", "-o", folder / "audit.zip")
    return office


def test_kalamazoo_gives_its_five_published_risks(kalamazoo):
    (contest,) = kalamazoo.json("status")["contests"]
    assert (contest["name"], contest["state"]) == ("Governor", "confirmed")
    assert contest["risk"] == published(0.0374140)
    risks = {(each["winner"], each["loser"]): each["risk"] for each in contest["assertions"]}
    assert risks.pop(("Whitmer", "Write-in")) < 1e-6
    assert risks == {("Whitmer", name): published(r) for name, r in KALAMAZOO_RISKS.items()}
    numbers = [draw["number"] for draw in draws(kalamazoo)]
    assert (numbers[:3], numbers[8:11]) == ([3200, 2825, 2264], [14486, 13673, 9715])


def test_kalamazoo_escalates_when_a_polled_whitmer_ballot_is_not_found(shared, tmp_path):
    office, findings = begin_kalamazoo(shared, tmp_path)
    rows = read_rows(findings)
    polled = next(r for r in rows if r["stratum"] == "election-day" and r["Governor"] == "Whitmer")
    polled["Governor"] = "not found"
    office.cli("record", write_rows(tmp_path / "sheet.csv", rows), "--by", "Board 1")
    (contest,) = office.json("decide")["contests"]
    assert (contest["state"], contest["risk"]) == ("open", published(0.132278))
    assert sum(office.json("plan")["sizes"].values()) > 0


@pytest.mark.parametrize("number", [1, 2])
def test_boulder_draws_the_states_ballots_in_the_states_order(boulder, number):
    theirs = read_rows(boulder.folder / "files" / f"findings-round-{number}.csv")
    ours = draws(boulder, "--round", number)
    assert len(ours) == (213, 216)[number - 1]
    assert [[str(d[key]) for key in PLACE] for d in ours] == [[r[k] for k in PLACE] for r in theirs]


def test_boulder_escalates_and_then_confirms(boulder):
    decisions = boulder.json("log", "--type", "round_decided")
    verdicts = [(v["decision"], float(v["risk"])) for d in decisions for v in d["data"]["contests"]]
    assert verdicts == [("escalate", 1), ("confirm", published(0.0371431))]
    story = boulder.json("story", "6-54-139")
    assert [each["overstatement"] for each in story["discrepancies"]] == [2]
    assert story["effects"][0]["risk_without"] < story["effects"][0]["risk"]


@pytest.fixture(params=["kalamazoo", "boulder"])
def forger(request):
    office = request.getfixturevalue(request.param)
    return Forger(office.folder / "audit.zip", load_key(office.key))


def test_an_export_verifies_with_no_key_and_no_files(forger, tmp_path):
    found = cli_json("verify", write_zip(tmp_path / "audit.zip", forger.members))
    assert found["ok"] and found["finished"]
    assert [path.name for path in tmp_path.iterdir()] == ["audit.zip"]


def test_the_standalone_checker_confirms_both_exports(kalamazoo, boulder):
    assert "40 draws, 8 record proofs" in check_standalone(kalamazoo.folder / "audit.zip").stdout
    findings = [read_rows(boulder.folder / "files" / f"findings-round-{n}.csv") for n in (1, 2)]
    ballots = {tuple(row[key] for key in PLACE) for rows in findings for row in rows}
    said = check_standalone(boulder.folder / "audit.zip").stdout
    assert f"429 draws, {len(ballots)} record proofs" in said


def test_an_export_fails_when_a_byte_of_any_member_is_changed(forger, tmp_path):
    for name, content in forger.members.items():
        middle = len(content) // 2
        changed = content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]
        export = write_zip(tmp_path / "audit.zip", forger.members | {name: changed})
        assert "FAILED" in cli("verify", export, status=1).stdout


@pytest.mark.parametrize(
    "edit",
    [
        lambda lines: lines[:20] + lines[21:],
        lambda lines: [*lines[:20], lines[21], lines[20], *lines[22:]],
        lambda lines: lines[:-1],
        lambda lines: lines[:3],
        lambda lines: [*lines[:-1], lines[-1][:-9]],
    ],
    ids=["dropped", "reordered", "last cut off", "cut after the seed", "cut in a line"],
)
def test_an_export_fails_when_its_events_are_edited(forger, tmp_path, edit):
    log = b"".join(edit(forger.members["events.jsonl"].splitlines(keepends=True)))
    export = write_zip(tmp_path / "audit.zip", forger.members | {"events.jsonl": log})
    assert not cli_json("verify", export, status=1)["ok"]


def test_a_signed_draw_that_does_not_follow_from_the_seed_is_named(forger, tmp_path):
    forger.data(9)["position"] += 1
    output = cli("verify", forger.sign(tmp_path / "audit.zip"), status=1).stdout
    assert "draws: event 9:" in output
    assert "The first bad event is 9." in output


@pytest.mark.parametrize("change", [{"risk": "0.01"}, {"decision": "escalate"}])
def test_a_signed_verdict_that_does_not_follow_from_the_readings_is_named(forger, tmp_path, change):
    forger.events[-1]["data"]["contests"][0].update(change)
    assert verify_history(forger.sign(tmp_path / "a.zip")).first_bad_event == len(forger.events)


def test_georgia_gives_its_error_bound_and_runs_to_a_verified_export(shared, tmp_path):
    files = shared / "audits" / "georgia-2026"
    office = begin(tmp_path, files / "audit.toml", "06712221796172622814")
    (stratum,) = office.json("status")["strata"]
    assert stratum["ballots"] == 2_081_564
    assert stratum["error_bound"] == pytest.approx(6.178975643, abs=1e-9)
    assert office.json("draw")["sizes"] == {"state": 18}
    office.cli("sheet", "-o", tmp_path / "sheet.csv")
    rows = read_rows(tmp_path / "sheet.csv")
    for row in rows:
        county = row["jurisdiction"].lower().replace(" ", "-")
        kind = "manifests" if row["choice"] == "ballots found" else "results"
        table = read_rows(files / kind / f"{county}.csv")
        batch = next(each for each in table if each["Batch Name"].strip() == row["batch"])
        column = f"Governor - Dem - {row['choice']}" if row["contest"] else "Number of Ballots"
        row["votes"] = 0 if row["choice"] in ("no consensus", "Write-in") else batch[column]
    office.cli("record", write_rows(tmp_path / "sheet.csv", rows), "--by", "Board 1")
    (contest,) = office.json("decide")["contests"]
    assert (contest["state"], contest["risk"]) == ("confirmed", published(0.0416767))
    office.cli("export", "-o", tmp_path / "audit.zip")
    assert cli_json("verify", tmp_path / "audit.zip")["finished"]
    assert "18 draws" in check_standalone(tmp_path / "audit.zip").stdout


def test_georgias_runoff_gives_its_error_bound(shared, tmp_path):
    files = shared / "audits" / "georgia-2026"
    text = (files / "audit.toml").read_text(encoding="utf-8")
    text = text.replace('"Governor - Dem"', '"US Senate - Rep"\nrunoff = true')
    for folder in ("manifests", "results"):
        text = text.replace(f'"{folder}/', f'"{files.as_posix()}/{folder}/')
    (tmp_path / "audit.toml").write_text(text, encoding="utf-8")
    status = Election(tmp_path, {}, {}, {}).json("init", tmp_path / "audit.toml")
    assert status["strata"][0]["error_bound"] == pytest.approx(45.95283424, abs=1e-8)
    assert list(status["contests"][0]["votes"].values())[:3] == [369_638, 275_528, 229_221]
    assert status["contests"][0]["outcome"].endswith("go to a runoff")
