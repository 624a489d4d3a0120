"""What `draft` proposes, and what it sets aside."""

import csv
import shutil

from suite_ledger.intake.pipeline import load_inputs
from tests.formats.elections import counties, landslide, save, totals
from tests.formats.vendors import dominion_rows, write_audit
from tests.support import cli, cli_json

GOVERNOR = "Governor,Ann Ash,60\nGovernor,Bo Bay,30\n"
NORTH = GOVERNOR + "Issue 1A,Yes,90\nIssue 1A,No,10\nSheriff,Elm,50\nSheriff,Fir,40\n"
SOUTH = GOVERNOR + "Issue 1A,Yes,45\nIssue 1A,No,55\nSheriff,Oak,70\nSheriff,Yew,20\n"


def drafted(folder, *options, **files):
    path = counties(folder, [], **files)
    path.unlink()
    return cli_json("draft", folder, *options), path


def test_namesakes_are_drafted_apart_and_a_local_measure_is_set_aside(tmp_path):
    said, path = drafted(tmp_path, North=NORTH, South=SOUTH)
    assert totals(path) == {
        "Governor": {"Ann Ash": 120, "Bo Bay": 60},
        "Sheriff - North": {"Elm": 50, "Fir": 40},
        "Sheriff - South": {"Oak": 70, "Yew": 20},
    }
    [reason] = said["set_aside"]
    assert reason.startswith('"Issue 1A": "North", "South" may each have a measure of their own')
    assert '# jurisdictions = ["North"]' in path.read_text("utf-8")


def test_other_titles_and_spellings_are_aliased_and_told(tmp_path):
    measure = "Amendment 8{0},Yes,5\nAmendment 8{0},No,2\n"
    said, path = drafted(
        tmp_path,
        East=GOVERNOR.replace("Ann Ash", "Ann B. Ash") + measure.format(""),
        North=GOVERNOR + measure.format(""),
        South=GOVERNOR.replace("Governor", "Gov.") + measure.format(" - South"),
    )
    assert totals(path) == {
        "Governor": {"Ann B. Ash": 180, "Bo Bay": 90},
        "Amendment 8": {"Yes": 15, "No": 6},
    }
    for words in ('"Gov." in "South"', '"Ann Ash" is taken', '"Amendment 8 - South"', "name alone"):
        assert words in " ".join(said["to_check"])


def test_what_init_would_refuse_is_set_aside_with_its_reason(tmp_path):
    council = "Council,Ash,150\nCouncil,Bay,140\nCouncil,Cob,20\n"
    said, path = drafted(
        tmp_path,
        North=GOVERNOR + council + "Judge,Elm,5\nJudge,Fir,3\n",
        South=GOVERNOR + "Judge,Elm,5\nJudge,Oak,3\n",
    )
    assert list(totals(path)) == ["Governor"]
    seats, spelling = said["set_aside"]
    assert "310 votes in it, on 200 ballots" in seats and "may be the same choice" in spelling


def test_a_few_contests_are_picked_with_their_jurisdictions_and_a_risk_limit(tmp_path):
    options = "--contest", "sheriff - south", "--risk-limit", "0.03"
    inputs = load_inputs(drafted(tmp_path, *options, North=NORTH, South=SOUTH)[1])
    assert [(c.name, c.risk_limit) for c in inputs.contests] == [("Sheriff - South", "0.03")]
    assert [place.name for place in inputs.strata[0].jurisdictions] == ["South"]


def test_bad_options_write_nothing(tmp_path):
    counties(tmp_path, [], North=NORTH).unlink()
    assert 'mean "Sheriff"?' in cli("draft", tmp_path, "--contest", "Sherif", status=1).stderr
    assert "0.05 for 5%" in cli("draft", tmp_path, "--risk-limit", "5", status=1).stderr
    assert not (tmp_path / "audit.toml").exists()


def test_results_that_repeat_others_are_not_added_to_them(tmp_path):
    save(tmp_path / "north results.csv", "contest,choice,votes\n" + NORTH)
    said, path = drafted(tmp_path, North=NORTH)
    assert "it repeats results" in said["not_used"][0]
    assert totals(path)["Sheriff"] == {"Elm": 50, "Fir": 40}


def test_a_state_is_drafted_and_read_in_one_step(shared, tmp_path):
    source = shared / "audits/colorado-2024"
    for file in source.glob("*.csv"):
        shutil.copyfile(file, tmp_path / file.name)
    said, inputs = cli_json("draft", tmp_path), load_inputs(tmp_path / "audit.toml")
    [places] = [stratum.jurisdictions for stratum in inputs.strata]
    assert sum(batch.ballots for place in places for batch in place.batches) == 4_746_866
    assert said["set_aside"] == [] and len(inputs.warnings) < 20

    def rows(name):
        return list(csv.DictReader((source / name).read_text("utf-8").splitlines()))

    seats = {
        row["contest_name"].strip(): int(row["winners_allowed"]) for row in rows("contest.csv")
    }
    ours = {contest.name: contest.winners for contest in inputs.contests}
    assert {n: k for n, k in ours.items() if k > 1} == {n: k for n, k in seats.items() if k > 1}
    votes = sum(sum(each.values()) for place in places for each in place.totals.values())
    assert votes == sum(int(row["votes"]) for row in rows("tabulateCounty.csv"))
    [rio_blanco] = [place for place in places if place.name == "Rio Blanco"]
    amendment = rio_blanco.totals["Amendment 80 (CONSTITUTIONAL)"]
    assert amendment == {"Yes/For": 2013, "No/Against": 1539}


def test_a_fault_in_one_contest_sets_only_that_one_aside(tmp_path):
    said, path = drafted(tmp_path, North=GOVERNOR + "Judge,Elm,5\nJudge,Fir,3\nJudge,Oak,lots\n")
    assert list(totals(path)) == ["Governor"]
    assert '"Judge" cannot be audited' in said["set_aside"][0]


def test_a_ranked_contest_whose_choices_have_no_ranks_is_set_aside(tmp_path):
    rows = dominion_rows(landslide())
    rows[1][9:] = ["Council - At Large (Number of positions=1, Number of ranks=3)"] * 3
    write_audit(tmp_path, landslide(), {"cvrs.csv": rows}).unlink()
    said = cli_json("draft", tmp_path)
    assert said["contests"] == ["Mayor"] and "has no rank" in said["set_aside"][0]


def test_an_office_that_is_listed_by_district_is_not_named_for_one(tmp_path):
    save(tmp_path / "ash manifest.csv", "Batch,Ballots\n1,200")
    rows = "10,Senate,Ann,60\n10,Senate,Bob,41\n11,Senate,Ann,7\n11,Senate,Bob,30\n"
    save(tmp_path / "ash.csv", "district,office,candidate,votes\n" + rows)
    cli_json("draft", tmp_path)
    assert totals(tmp_path / "audit.toml") == {"Senate": {"Ann": 67, "Bob": 71}}
