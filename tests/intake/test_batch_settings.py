"""Batches that are in another stratum, not yet tabulated, mixed, or known only by their records."""

import zipfile

import pytest

from suite_ledger import Audit
from suite_ledger.election.ballots import Batch
from suite_ledger.intake.pipeline import load_inputs
from suite_ledger.services.auditor import verify_history
from tests.formats.elections import landslide, only_place, refusal, save, settings, stratum
from tests.formats.vendors import VENDORS, dominion_csv

ELECTION = landslide()
FIRST, SECOND, THIRD = ([c for c in ELECTION.cards if c[:2] == key] for key in ELECTION.batches)
LATE = ["2", "Late", 40]


@pytest.fixture
def audit(tmp_path):
    save(tmp_path / "cvrs.csv", dominion_csv(ELECTION)["cvrs.csv"])
    save(tmp_path / "results.csv", ELECTION.batch_results())

    def write(kind, *rows, extra="", **keys):
        save(tmp_path / "manifest.csv", [*ELECTION.manifest(), *rows])
        keys = keys or (
            {"cvrs": "cvrs.csv"} if kind == "comparison" else {"results": "results.csv"}
        )
        return settings(tmp_path, stratum(kind, extra=extra, **keys), contests=ELECTION.contests())

    return write


@pytest.mark.parametrize("extra", ["", "allow_mismatch = true"])
@pytest.mark.parametrize("rest", [{"results": "third.csv"}, {"cvrs": "cvrs.csv"}])
def test_the_records_of_another_stratums_batches_are_counted_once(tmp_path, audit, extra, rest):
    rows = zip(ELECTION.manifest(), ["CVR", "Y", "Y", "N"], strict=True)
    save(tmp_path / "manifest.csv", [[*row, flag] for row, flag in rows])
    save(tmp_path / "third.csv", ELECTION.batch_results()[::3])
    strata = stratum("comparison", cvrs="cvrs.csv", extra=extra), stratum("batch", **rest)
    inputs = load_inputs(settings(tmp_path, *strata, contests=ELECTION.contests()))
    compared, counted = (each.jurisdictions[0] for each in inputs.strata)
    assert (compared.records.ballots, compared.totals) == (21, ELECTION.totals(FIRST + SECOND))
    assert counted.totals == ELECTION.totals(THIRD)
    assert "N under CVR (14 records) are not used here" in inputs.warnings[0]


@pytest.mark.parametrize("vendor", VENDORS)
def test_records_are_added_up_by_batch(tmp_path, audit, vendor):
    files = [save(tmp_path / "in" / name, content) for name, content in vendor(ELECTION).items()]
    place = only_place(audit("batch", cvrs=[f"in/{file.name}" for file in files]))
    assert list(place.batch_totals) == [ELECTION.totals(cards) for cards in (FIRST, SECOND, THIRD)]
    assert place.records is None


@pytest.mark.parametrize("kind", ["batch", "polling"])
@pytest.mark.parametrize("name", ["in", "in/cvrs.csv"])
def test_records_that_only_give_totals_are_committed_and_stay_private(tmp_path, audit, kind, name):
    content = dominion_csv(ELECTION)["cvrs.csv"]
    save(tmp_path / "in/cvrs.csv", content)
    path, official = audit(kind, cvrs=name), Audit(tmp_path / "audit.db", tmp_path / "key.pem")
    official.init(path)
    official.export(tmp_path / "export.zip")
    assert verify_history(tmp_path / "export.zip", inputs=[path, tmp_path / name]).ok
    with zipfile.ZipFile(tmp_path / "export.zip") as export:
        assert not any(b"CvrNumber" in export.read(member) for member in export.namelist())


def test_a_batch_stratum_cannot_take_records_that_have_no_paper(tmp_path, audit):
    save(tmp_path / "cvrs.csv", dominion_csv(landslide((12, 9, 15)))["cvrs.csv"])
    path = audit("batch", cvrs="cvrs.csv", extra="allow_mismatch = true")
    assert "14 ballots and 15 records" in refusal(load_inputs, path)


def test_a_batch_stratum_cannot_take_results_beyond_its_records(tmp_path, audit):
    save(tmp_path / "more.csv", landslide((12, 9, 15)).results())
    path = audit("batch", cvrs="cvrs.csv", results="more.csv")
    assert "1 vote more than the records" in refusal(load_inputs, path)


@pytest.mark.parametrize("kind", ["comparison", "batch"])
def test_a_batch_with_no_votes_is_refused_with_the_key_for_pending_ballots(audit, kind):
    assert 'pending_batches = ["2-Late"]' in refusal(load_inputs, audit(kind, LATE))


@pytest.mark.parametrize("kind", ["comparison", "batch", "polling"])
def test_pending_ballots_leave_the_batches_and_are_mentioned(audit, kind):
    path = audit(kind, LATE, extra='pending_batches = "late"\npending = 2')
    place = only_place(path)
    assert ([batch.ballots for batch in place.batches], place.pending) == ([12, 9, 14], 42)
    [warning] = load_inputs(path).warnings
    assert "42 ballots not yet tabulated" in warning and "against the winner" in warning


@pytest.mark.parametrize("kind", ["comparison", "batch", "polling"])
def test_a_batch_that_has_votes_is_not_pending(audit, kind):
    path = audit(kind, extra='pending_batches = "VBM 7"\nallow_mismatch = true')
    assert "so it is tabulated" in refusal(load_inputs, path)


def test_a_batch_is_named_once_and_without_doubt(audit):
    def message(names):
        return refusal(load_inputs, audit("batch", LATE, ["1", "Late", 5], extra=names))

    assert 'Write "2-Late" or "1-Late"' in message('pending_batches = "Late"')
    assert 'no batch "Lost"' in message('pending_batches = "Lost"')
    assert "named twice" in message('merged_batches = [["0300", "3-4"], ["VBM 7", "1-0300"]]')
    assert 'such as [["1", "7"]]' in message('merged_batches = ["0300", "3-4"]')


@pytest.mark.parametrize("files", [{"results": "results.csv"}, {"cvrs": "cvrs.csv"}])
def test_merged_batches_are_one_with_the_sum_of_their_votes(audit, files):
    place = only_place(audit("batch", extra='merged_batches = [["VBM 7", "0300"]]', **files))
    assert place.batches == (Batch("", "1-0300 and 2-VBM 7", 26), Batch("1", "3-4", 9))
    assert list(place.batch_totals) == [ELECTION.totals(FIRST + THIRD), ELECTION.totals(SECOND)]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"results": "cvrs.csv"}, "this is cast vote records, not reported results"),
        ({"results": "manifest.csv"}, "this is a ballot manifest, not reported results"),
        ({"cvrs": "results.csv"}, "this is reported results, not cast vote records"),
        ({"manifest": "cvrs.csv", "results": "results.csv"}, "not a ballot manifest"),
        ({"manifest": "list.csv", "results": "results.csv"}, "this is a list of contests"),
    ],
)
def test_a_file_of_the_wrong_kind_is_named_for_what_it_is(tmp_path, audit, keys, message):
    save(tmp_path / "list.csv", "county_id,county_name,contest_name,contest_id\n1,Place,Mayor,52")
    assert message in refusal(load_inputs, audit("polling", **keys))
