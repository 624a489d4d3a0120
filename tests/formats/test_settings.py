"""audit.toml, and the rules that span its strata."""

import re
from pathlib import Path

import pytest

from suite_ledger.formats import settings as schema
from suite_ledger.intake.pipeline import load_inputs
from suite_ledger.tables.text import Source
from tests.formats.elections import jurisdiction, landslide, refusal, save, settings, stratum
from tests.formats.vendors import dominion_csv

SOUND = """name = "Test"
risk_limit = 0.05
[[contests]]
name = "Mayor"
[[strata]]
name = "all"
kind = "polling"
[[strata.jurisdictions]]
name = "Place"
manifest = "manifest.csv"
results = "results.csv"
"""
MANUAL = Path(__file__).parents[2] / "docs/audit-toml.md"


def read(text):
    return schema.read_settings(Source("audit.toml", text.encode("utf-8")))[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("risk_limit", "risk_limt", 'line 2: unknown key "risk_limt". Did you mean "risk_limit"?'),
        ("results =", "result =", 'line 11: unknown key "result". Did you mean "results"?'),
        ('"Mayor"', '"Mayor"\nmethod = "fisher"', "It belongs in the top of the file"),
        ("0.05", "5", 'line 2: "risk_limit" must be between 0 and 1'),
        ("0.05", "nan", "must be between 0 and 1"),
        ("0.05", "0,05", "line 2: this is not valid TOML"),
        ("0.05", '"5%"', "must be a number such as 0.05"),
        ("risk_limit = 0.05", "", "there is no risk_limit"),
        ('"Test"', "\u201cTest\u201d", "straight quotation marks"),
        ("manifest.csv", "C:\\Users\\m.csv", "with / in place of"),
        ("manifest.csv", "files\\new.csv", "must have / in place of"),
        ('"polling"', '"poling"', "line 7: \"kind\" must be 'comparison', 'polling' or 'batch'"),
        ('"polling"', '"comparison"', 'needs cvrs = "FILE"'),
        ('"polling"', '"polling"\ntest = "kaplan-wald"', 'cannot use "kaplan-wald"'),
        ('"polling"', '"batch"\ngamma = 0.9', "gamma must be at least 1"),
        ('"Mayor"', '"Mayor"\nstrata = ["al"]', 'no stratum "al". Did you mean "all"?'),
        ('"Mayor"', '"Mayor"\njurisdictions = "Plaice"', 'Did you mean "Place"?'),
        ('"Mayor"', '"Mayor"\naliases_in = { Other = "M" }', 'no jurisdiction "Other"'),
        ('"results.csv"', '"r.csv"\nmerged_batches = [[1, 7]]', "only a batch stratum merges"),
        ('"results.csv"', '"r.csv"\npending = -1', '"pending" must be greater than or equal to 0'),
        ('"Mayor"', '"Mayor"\nwinners = true', "must be a whole number"),
        ('"Mayor"', '"Mayor"\nthreshold = 55', "must be a share"),
        ('"Mayor"', '"Mayor"\n[[contests]]\nname = "MAYOR"', "names two contests"),
        ("[[contests]]", "[contests]", "a table headed [[contests]]"),
    ],
)
def test_a_mistake_is_told_with_its_remedy(old, new, message):
    assert message in refusal(read, SOUND.replace(old, new))


def test_defaults_and_keywords_in_any_case():
    found = read(SOUND.replace('"polling"', '"Batch"'))
    [only] = found.strata
    assert (found.method, found.signers) == ("fisher", 1)
    assert (only.kind, only.chosen_test, only.chosen_gamma) == ("batch", "kaplan-markov", 1.03905)


def test_the_manual_names_every_key_and_its_example_is_sound():
    manual = MANUAL.read_text(encoding="utf-8")
    tables = (schema.ContestSettings, schema.StratumSettings, schema.JurisdictionSettings)
    keys = {key for table in (schema.Settings, *tables) for key in table.model_fields}
    assert keys - {"contests"} == set(re.findall(r"(?m)^\| `(\w+)` \|", manual))
    assert len(read(re.search(r"(?s)```toml\n(.*?)```", manual)[1]).strata) == 2


@pytest.fixture
def hybrid(tmp_path):
    """A folder whose one manifest has batches with records, and one without."""
    election = landslide()
    head, *rows = election.manifest()
    save(
        tmp_path / "manifest.csv",
        [[*head, "CVR"], *([*row, "Y"] for row in rows), [9, "Polls", 40, "No"]],
    )
    save(tmp_path / "cvrs.csv", dominion_csv(election)["cvrs.csv"])
    save(tmp_path / "results.csv", election.results())
    return tmp_path


RECORDS = stratum("comparison", cvrs="cvrs.csv")
POLLED = stratum("polling", results="results.csv")


def test_the_cvr_column_splits_a_jurisdiction_between_strata(hybrid):
    strata = load_inputs(settings(hybrid, RECORDS, POLLED)).strata
    sizes = [[batch.ballots for batch in each.jurisdictions[0].batches] for each in strata]
    assert sizes == [[12, 9, 14], [40]]


def test_no_part_of_a_hybrid_manifest_may_be_left_out(hybrid):
    message = refusal(load_inputs, settings(hybrid, RECORDS))
    assert "line 5: the batches with N under CVR (40 ballots) are in no stratum" in message


def test_a_file_is_not_used_twice(hybrid):
    again = jurisdiction("Other", results="./results.csv")
    assert "counted twice" in refusal(load_inputs, settings(hybrid, RECORDS, POLLED, again))


@pytest.mark.parametrize(("kept", "other"), [("polling", "comparison"), ("comparison", "polling")])
def test_a_stratum_with_votes_cannot_be_left_out_of_the_contest(hybrid, kept, other):
    contests = f'[[contests]]\nname = "Mayor"\nstrata = ["{kept}"]\n'
    contests += '[[contests]]\nname = "Council - At Large"\n'
    message = refusal(load_inputs, settings(hybrid, RECORDS, POLLED, contests=contests))
    assert f'the stratum "{other}" is not among its strata' in message


def test_the_problems_of_all_files_come_together(hybrid):
    save(hybrid / "results.csv", "contest,choice,votes\nMayor,Alder,x")
    missing = stratum("comparison", cvrs="lost.csv")
    message = refusal(load_inputs, settings(hybrid, missing, POLLED))
    assert "results.csv, line 2" in message
    assert "lost.csv: there is no such file" in message


def test_progress_ends_at_the_size_of_the_files(hybrid):
    seen = []
    load_inputs(settings(hybrid, RECORDS, POLLED), lambda *figures: seen.append(figures))
    names = ("manifest.csv", "cvrs.csv", "manifest.csv", "results.csv")
    size = sum((hybrid / name).stat().st_size for name in names)
    assert (seen[0], seen[-1]) == ((0, size), (size, size))
