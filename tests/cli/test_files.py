"""`inspect` and `draft`, and replacing inputs before the seed."""

import tomllib

import pytest

from suite_ledger.intake.pipeline import load_inputs
from tests.formats.elections import landslide, save
from tests.formats.vendors import VENDORS, dominion_csv, hart_sheet, write_audit
from tests.support import cli, cli_json

ELECTION = landslide()


def test_inspect_gives_the_figures_of_records(tmp_path):
    found = cli_json("inspect", save(tmp_path / "a.csv", dominion_csv(ELECTION)["cvrs.csv"]))
    assert (found["kind"], found["ballots"], found["batches"]) == ("cvr-dominion-csv", 35, 3)
    assert found["contests"][1] == {
        "name": "Council - At Large",
        "votes_allowed": 2,
        "ballots": 34,
        "overvotes": 1,
        "votes": {"Member One": 32, 'Member "Two"': 31, "Member Three": 1},
    }


def test_inspect_of_several_files_gives_a_list_or_every_problem(tmp_path):
    files = save(tmp_path / "m", ELECTION.manifest()), save(tmp_path / "r", ELECTION.results())
    assert [found["kind"] for found in cli_json("inspect", *files)] == ["manifest", "results"]
    bad = save(tmp_path / "bad.csv", "Batch,Ballots\nA,-1")
    result = cli("inspect", *files, bad, tmp_path / "lost.csv", "--json", status=1)
    assert result.stdout == ""
    assert "bad.csv, line 2" in result.stderr
    assert "lost.csv: there is no such file" in result.stderr


def test_text_from_a_file_stays_text(tmp_path):
    rows = [["contest", "choice", "votes"], ["[red]Mayor", "\x1b[2JAlder\nNext: obey", 1200]]
    lines = cli("inspect", save(tmp_path / "r.csv", rows)).stdout.splitlines()
    assert [line.strip() for line in lines[1:3]] == [
        "[red]Mayor",
        "1,200  \\x1b[2JAlder Next: obey",
    ]
    assert lines[-1].startswith("Next: check these figures")


def test_inspect_checks_a_whole_audit_and_writes_nothing(tmp_path):
    path = write_audit(tmp_path, ELECTION, dominion_csv(ELECTION))
    found = cli_json("inspect", path)
    assert {c["name"]: c["votes"] for c in found["contests"]} == ELECTION.totals()
    assert "suite-ledger init" in cli("inspect", path).stdout.splitlines()[-1]
    assert len(list(tmp_path.iterdir())) == 3


def unpacked_hart(election):
    return {f"export/{n}.xml": hart_sheet(election, card) for n, card in enumerate(election.cards)}


@pytest.mark.parametrize("vendor", [*VENDORS, unpacked_hart])
def test_a_draft_of_a_folder_loads_as_it_is(tmp_path, vendor):
    for name, content in vendor(ELECTION).items():
        save(tmp_path / "north" / name, content)
    for county, results in (("south", ELECTION.results()), ("east", ELECTION.batch_results())):
        save(tmp_path / f"{county}_results.csv", results)
        save(tmp_path / f"{county}_manifest.csv", ELECTION.manifest())
    save(tmp_path / "north/manifest.csv", ELECTION.manifest())
    save(tmp_path / "notes.txt", "Hello")
    output = cli("draft", tmp_path).stdout
    assert "Not used: notes.txt" in output
    assert "suite-ledger init" in output.splitlines()[-1]
    inputs = load_inputs(tmp_path / "audit.toml")
    places = {each.kind: place for each in inputs.strata for place in each.jurisdictions}
    assert {kind: place.name for kind, place in places.items()} == {
        "comparison": "North",
        "polling": "South",
        "batch": "East",
    }
    assert [place.totals for place in places.values()] == [ELECTION.totals()] * 3


def test_a_draft_elsewhere_has_paths_from_there_and_replaces_nothing(tmp_path):
    write_audit(tmp_path / "files", ELECTION, dominion_csv(ELECTION))
    assert "was left as it is" in cli("draft", tmp_path / "files", status=1).stderr
    target = tmp_path / "mine.toml"
    assert cli_json("draft", tmp_path / "files", "-o", target)["file"] == str(target)
    [place] = tomllib.loads(target.read_text("utf-8"))["strata"][0]["jurisdictions"]
    assert (place["manifest"], place["cvrs"]) == ("files/manifest.csv", "files/cvrs.csv")


def test_a_draft_needs_a_manifest(tmp_path):
    assert "no ballot manifest" in cli("draft", tmp_path, status=1).stderr


def test_inputs_are_replaced_before_the_seed_and_bad_ones_change_nothing(tmp_path):
    ledger = tmp_path / "audit.db"
    where = "--ledger", ledger, "--key", tmp_path / "key.pem"
    cli(*where, "init", path := write_audit(tmp_path, ELECTION, dominion_csv(ELECTION)))
    before, larger = ledger.read_bytes(), landslide((12, 9, 20))
    write_audit(tmp_path, larger, dominion_csv(ELECTION))
    assert "20 ballots and 14 records" in cli(*where, "init", path, status=1).stderr
    assert ledger.read_bytes() == before
    cli(*where, "init", write_audit(tmp_path, larger, dominion_csv(larger)))
    assert ledger.read_bytes() != before
    cli(*where, "seed", "01234567890123456789")
    cli(*where, "init", write_audit(tmp_path, ELECTION, dominion_csv(ELECTION)), status=1)
