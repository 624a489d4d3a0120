"""Votes that may be an audited contest's are never left out in silence."""

import re

import pytest

from suite_ledger.intake.pipeline import load_inputs
from tests.formats.elections import refusal, save, settings, stratum, totals
from tests.styled import styled
from tests.support import cli_json

ASH = {"Lee / Kim": 600, "Ray / Fox": 400, "Cy Minor": 5}
BAY = {"Ann Lee": 300, "Bob Ray": 700, "Cy Minor": 4}
WHOLE = {"Lee / Kim": 900, "Ray / Fox": 1100, "Cy Minor": 9}
PICKED = 'name = "Governor"\nwith_choice = "Lee / Kim"\n'


def precincts(folder, **votes):
    rows = [[p, "Governor", *pair] for p, found in votes.items() for pair in found.items()]
    save(folder / "results.csv", [["precinct", "contest", "choice", "votes"], *rows])
    save(folder / "manifest.csv", "Batch,Ballots\n1,4000")


def audit_of(folder, contest):
    polled = stratum("polling", results="results.csv")
    return settings(folder, polled, contests=f"[[contests]]\n{contest}")


def advised_aliases(advice):
    assert '"with_choice"' in advice
    return re.search(r"choice_aliases = \{.*?\}", advice)[0]


@pytest.mark.parametrize("minor", [{"Cy Minor": 4}, {}])
def test_the_advice_of_a_draft_joins_two_spellings(tmp_path, minor):
    precincts(tmp_path, Ash=ASH, Bay={"Ann Lee": 300, "Bob Ray": 700} | minor)
    aliases = advised_aliases(cli_json("draft", tmp_path)["to_check"][0])
    path = tmp_path / "audit.toml"
    text = re.sub(r'(?s)\[\[contests]]\nname = "Governor \(Ann.*?(?=\[\[)', "", path.read_text())
    assert "Its votes are not audited" in load_inputs(save(path, text)).warnings[0]
    save(path, text.replace('with_choice = "Lee / Kim"', aliases))
    assert list(totals(path).values()) == [WHOLE | {"Cy Minor": 5 + sum(minor.values())}]


def test_the_advice_on_a_part_that_is_passed_over_joins_it(tmp_path):
    precincts(tmp_path, Ash=ASH, Bay=BAY)
    [warning] = load_inputs(audit_of(tmp_path, PICKED)).warnings
    path = audit_of(tmp_path, f'name = "Governor"\n{advised_aliases(warning)}\n')
    assert totals(path) == {"Governor": WHOLE} and not load_inputs(path).warnings


@pytest.mark.parametrize(
    ("bay", "sign"),
    [
        ({"Di": 300, "Ed": 700, "Cy Minor": 4}, "shares a candidate"),
        ({"Di": 300, "Ed": 700, "Minor, Cy": 4}, "shares a candidate"),
        ({"Ann Lee": 300, "Bob Ray": 700}, "much like"),
    ],
)
def test_a_namesake_in_doubt_is_neither_added_nor_dropped_in_silence(tmp_path, bay, sign):
    precincts(tmp_path, Ash=ASH, Bay=bay)
    assert "separate contests" in refusal(load_inputs, audit_of(tmp_path, 'name = "Governor"\n'))
    assert sign in load_inputs(audit_of(tmp_path, PICKED)).warnings[0]
    assert not load_inputs(audit_of(tmp_path, PICKED + 'apart_from = ["Governor"]\n')).warnings


def test_only_a_namesake_with_other_candidates_needs_no_warning(tmp_path):
    precincts(tmp_path, Ash=ASH, Bay={"Di": 300, "Ed": 700}, Cob={"Write-in": 3})
    [warning] = load_inputs(audit_of(tmp_path, PICKED)).warnings
    assert "line 7" in warning and "no candidate to tell it from" in warning


def test_aggregated_votes_outside_the_jurisdictions_are_told(tmp_path):
    counties = {"North": {"State=Yes City=Yes": 20}, "South": {"State=Yes": 20}}
    made = styled(tmp_path, {"all": ({}, counties)}, {"City": {"jurisdictions": ["North"]}})
    with (tmp_path / "all-South-cvrs.csv").open("a") as file:
        file.write("Redacted and Aggregated,,,,,,,0,30\n")
    text = made.settings.read_text().replace('"South"\n', '"South"\nallow_mismatch = true\n')
    warnings = load_inputs(save(made.settings, text)).warnings
    assert '"City" is also in the files of "South"' in warnings[0]
