"""`verify --input` on audits whose files the first release read in another way."""

import shutil
from dataclasses import replace
from hashlib import sha256

import pytest

from suite_ledger import Audit, restore, verify_history
from suite_ledger.audit.rereading import Comparison
from suite_ledger.intake.pipeline import load_inputs
from suite_ledger.services.auditor import Examination, Given
from tests.forging import Forger, failures
from tests.scenario import FORMAT_1, known_key
from tests.support import cli

pytestmark = pytest.mark.usefixtures("in_both_verifiers")

READINGS = FORMAT_1.with_name("format-1-readings")
FILES, OUTCOMES = "original files", "format 1 confirmations"
# The figures are those of the cards in tests/misread_audits.py.
SOUND = {
    "hart-invalid-votes": ("notice", '"Ash" has 40 by the files and has 43 in the log'),
    "ess-statuses": ("notice", '"N/A" is no choice by the files and has 2 in the log'),
    "nist-ruled-out": ("notice", '"Ash" has 40 by the files and has 49 in the log'),
    "nist-unknown-status": ("not proved", '"smudged" is not understood'),
}
UNSOUND = {
    "hart-invalid-votes-won": "by the log Ash won, but by the files Bay won",
    "hart-primaries": "has 2 contests of that name",
    "ess-primaries": "has 2 contests of that name",
    "nist-two-seats": "winners is 2 by the files and 1 in the log",
}


def copied(name, tmp_path):
    return shutil.copytree(READINGS / name, tmp_path / name)


def sources(folder):
    """The full export, the ledger and the public export."""
    restore(folder / "full.zip", folder / "audit.db")
    Audit(folder / "audit.db").export(folder / "public.zip")
    return folder / "full.zip", folder / "audit.db", folder / "public.zip"


def verified(source, given="audit.toml"):
    return verify_history(source, inputs=source.with_name(given))


def told(verification):
    return next(check for check in verification.checks if check.name == FILES)


def edit(path, old, new):
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))


def pass_off(folder, name, old, new):
    """Change a file, and forge a log that names the changed file but keeps its own figures."""
    before = sha256((folder / name).read_bytes()).hexdigest()
    edit(folder / name, old, new)
    content = (folder / name).read_bytes()
    forger, after = Forger(folder / "full.zip", known_key("key")), sha256(content).hexdigest()
    inputs = forger.data(forger.seq("inputs_committed"))
    for file in inputs["files"] + inputs["strata"][0]["jurisdictions"][0]["files"]:
        file["sha256"] = file["sha256"].replace(before, after)
    del forger.members[f"inputs/{before}"]
    forger.members[f"inputs/{after}"] = content
    forged = forger.sign(folder / "forged.zip")
    assert verify_history(forged).finished
    return verified(forged)


@pytest.mark.parametrize("name", SOUND)
def test_an_honest_audit_verifies_and_the_difference_is_named(name, tmp_path):
    (result, words), folder = SOUND[name], copied(name, tmp_path)
    (records,) = (path.name for path in folder.glob("cvrs.*"))
    for source in sources(folder):
        public, found = source.name == "public.zip", verified(source)
        assert found.finished and verify_history(source).finished, failures(found)
        assert told(found).result == ("not proved" if public else result)
        assert words in told(found).detail
        assert told(verified(source, records)).result == ("not proved" if public else "passed")


def test_the_command_tells_the_difference_and_ends_well():
    folder = READINGS / "hart-invalid-votes"
    shown = cli("verify", folder / "full.zip", "--input", folder / "audit.toml").stdout
    assert "other figures than format 1 logged" in " ".join(shown.split())


@pytest.mark.parametrize("name", UNSOUND)
def test_an_outcome_that_rests_on_a_misreading_fails_only_with_the_files(name, tmp_path):
    for source in sources(copied(name, tmp_path)):
        assert verify_history(source).finished
        failed = failures(verified(source))
        assert list(failed) == [OUTCOMES] and UNSOUND[name] in failed[OUTCOMES]


@pytest.mark.parametrize("name", UNSOUND)
def test_a_misreading_that_has_confirmed_nothing_does_not_fail(name, tmp_path):
    folder = copied(name, tmp_path)
    forger = Forger(folder / "full.zip", known_key("key"))
    del forger.events[forger.seq("seed_recorded") :]
    found = verified(forger.sign(folder / "begun.zip"))
    assert found.ok and told(found).result != "passed"


def test_files_that_are_read_as_they_were_pass():
    assert told(verified(READINGS / "polled" / "full.zip")).result == "passed"


@pytest.mark.parametrize(
    ("file", "old", "new"), [("cvrs.csv", "Bay", "Bey"), ("manifest.csv", "56", "57")]
)
def test_a_file_that_was_changed_is_no_other_reading(file, old, new, tmp_path):
    folder = copied("ess-statuses", tmp_path)
    edit(folder / file, old, new)
    assert file in failures(verified(folder / "full.zip"))[FILES]


def test_a_log_that_departs_from_its_settings_fails_though_the_files_are_refused(tmp_path):
    found = pass_off(copied("nist-unknown-status", tmp_path), "audit.toml", "0.1", "0.01")
    assert 'risk_limit of "Mayor"' in failures(found)[FILES]


def test_ballots_that_the_log_left_out_count_against_the_winner(tmp_path):
    found = pass_off(copied("polled", tmp_path), "manifest.csv", "1,52\n", "1,52\n2,40\n")
    assert "92 ballots in 2 batches by the files" in told(found).detail
    assert "Its risk is 100%," in failures(found)[OUTCOMES]


def test_a_runner_up_that_the_log_left_out_fails_and_a_lesser_choice_is_not_proved(tmp_path):
    strong = pass_off(copied("polled", tmp_path / "a"), "results.csv", "46", "30\nMayor,Cob,16")
    assert 'the runner-up "Cob" is not in the log' in failures(strong)[OUTCOMES]
    weak = pass_off(copied("polled", tmp_path / "b"), "results.csv", "46", "45\nMayor,Cob,1")
    assert weak.ok and told(weak).result == "not proved"
    assert 'No sample tested "Cob"' in told(weak).detail


@pytest.mark.parametrize(("name", "sound"), [("Ash (DEM)", True), ("Nash", False)])
def test_a_winner_may_be_spelt_more_fully_but_not_be_another(name, sound, tmp_path):
    assert pass_off(copied("polled", tmp_path), "results.csv", "Ash", name).ok == sound


def test_a_batch_with_a_new_name_is_not_left_out():
    folder = READINGS / "polled"
    election = Examination(folder / "full.zip", Given()).run.state.election
    today = load_inputs(folder / "audit.toml")
    (stratum,) = today.strata
    (north,) = stratum.jurisdictions
    north = replace(north, batches=(north.batches[0]._replace(name="01"),))
    renamed = replace(today, strata=(replace(stratum, jurisdictions=(north,)),))
    assert Comparison(election, renamed).beyond_reach() == {"s": {"Mayor": 0}}
