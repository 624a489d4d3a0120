"""A line that any contest may have does not join two contests."""

import pytest

from suite_ledger.intake.pipeline import load_inputs
from tests.formats.elections import counties, refusal, save, totals
from tests.support import cli_json

POOLED = [
    "Scatter",
    "All Others",
    "Write-In (Miscellaneous)",
    "Total number of write-ins",
    "Not Assigned",
    "Scattered Votes",
    "Personal Choice",
]


@pytest.mark.parametrize("name", POOLED)
def test_two_counties_districts_in_one_file_stay_apart(tmp_path, name):
    rows = {"Ash": ("Ann", "Bob", name), "Bay": ("Cy", "Di", name)}
    text = "county,contest,choice,votes\n" + "".join(
        f"{county},House 1,{choice},{count}\n"
        for county, choices in rows.items()
        for choice, count in zip(choices, (60, 41, 2), strict=True)
    )
    found = cli_json("inspect", save(tmp_path / "results.csv", text))["contests"]
    assert {contest["name"]: contest["votes"] for contest in found} == {
        "House 1 - Ash": {"Ann": 60, "Bob": 41, name: 2},
        "House 1 - Bay": {"Cy": 60, "Di": 41, name: 2},
    }


@pytest.mark.parametrize("name", POOLED)
def test_two_counties_files_are_not_added_up(tmp_path, name):
    rows = "Sheriff,{},60\nSheriff,{},41\nSheriff," + name + ",2\n"
    north, south = rows.format("Ann", "Bob"), rows.format("Cy", "Di")
    path = counties(tmp_path, ['name = "Sheriff"'], North=north, South=south)
    assert "no candidate in common" in refusal(load_inputs, path)


def test_a_file_goes_to_the_county_that_its_rows_name(tmp_path):
    save(tmp_path / "ash manifest.csv", "Batch,Ballots\n1,200")
    rows = "county,contest,choice,votes\nAsh,Sheriff,Ann,60\nAsh,Sheriff,Bob,41\n"
    save(tmp_path / "20181106__xx__precinct.csv", rows)
    cli_json("draft", tmp_path)
    assert totals(tmp_path / "audit.toml") == {"Sheriff": {"Ann": 60, "Bob": 41}}


def test_a_stray_write_in_does_not_join_two_districts(tmp_path):
    rows = "Sheriff,{},600\nSheriff,{},410\nSheriff,Mickey Mouse,2\n"
    north, south = rows.format("Ann", "Bob"), rows.format("Cy", "Di")
    path = counties(tmp_path, ['name = "Sheriff"'], North=north, South=south)
    assert "no candidate in common" in refusal(load_inputs, path)
    lines = [f"{c},{row}" for c, own in (("Ash", north), ("Bay", south)) for row in own.split("\n")]
    text = "\n".join(["county,contest,choice,votes", *lines[:3], *lines[4:7]])
    found = cli_json("inspect", save(tmp_path / "both.csv", text))["contests"]
    assert [sum(contest["votes"].values()) for contest in found] == [1012, 1012]
