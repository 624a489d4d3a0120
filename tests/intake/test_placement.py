"""Records in tables, and how any records are reconciled with the manifest and the results."""

import pytest

from suite_ledger.election.ballots import Batch
from suite_ledger.intake.pipeline import load_inputs
from suite_ledger.intake.summary import summarise
from tests.formats.elections import (
    as_text,
    landslide,
    only_place,
    refusal,
    save,
    settings,
    stratum,
    votes_read,
)
from tests.formats.vendors import clear_ballot, dominion_csv, dominion_rows, ess, write_audit

ALLOW = "allow_mismatch = true"
HEAD = (
    "Test,5.17\n,,,,,Mayor (Vote For=1),Mayor (Vote For=1)\n,,,,,Alder,Birch\n"
    "CvrNumber,TabulatorNum,BatchId,RecordId,ImprintedId,,\n"
)
THREE = HEAD + "1,5,1,1,5-1-1,1,0\n2,5,1,2,5-1-2,1,0\n3,5,1,3,5-1-3,0,1\n"
ALDER, BIRCH, NOTHING = {"Mayor": ("Alder",)}, {"Mayor": ("Birch",)}, {"Mayor": "absent"}


@pytest.fixture
def audit(tmp_path):
    def write(records, batches="5,1,3", contest="", **keys):
        save(tmp_path / "manifest.csv", "Tabulator,Batch,Ballots\n" + batches)
        save(tmp_path / "cvrs.csv", records)
        contests = f'[[contests]]\nname = "Mayor"\n{contest}\n'
        return settings(tmp_path, stratum("comparison", cvrs="cvrs.csv", **keys), contests=contests)

    return write


@pytest.mark.parametrize(
    "records",
    [
        THREE.replace("5-1-1,1,0", "5/1/2001,1 (97),0 (3)"),
        THREE.replace("5-1-2", "01-May-02"),
        THREE.replace("1,5,1,1,5-1-1", '="1",="5",="1",="1",="5-1-1"'),
        THREE.replace("2,5,1,2,5-1-2,1,0", '2,5,1,2.0,"=""5-1-2""", 1,0.0'),
        THREE.replace("\n2,5", "\n,,,,,,\n\n2,5") + ",,,,,,\n",
        THREE.replace("\n", "\r"),
        THREE.replace("(Vote For=1)", "\uff08Vote For=1\uff09"),
    ],
    ids=range(7),
)
def test_respelled_dominion_cells_mean_the_same(audit, records):
    place = only_place(audit(records))
    assert votes_read(place) == [ALDER, ALDER, BIRCH]
    assert list(place.records.imprinted_ids) == ["5-1-1", "5-1-2", "5-1-3"]


@pytest.mark.parametrize(
    ("records", "message"),
    [
        (THREE.replace("5-1-2,1", "5-1-2,2"), 'line 6: the cell of "Alder" holds "2"'),
        (THREE.replace("5-1-2,1", "5-1-2,x"), 'line 6: the cell of "Alder" holds "x"'),
        (THREE.replace("5-1-2,1,0", "5-1-2,1"), "line 6: the row has 6 cells"),
        (THREE.replace("5-1-2,1,0", "5-1-2,0,1,1"), "line 6: the row has 8 cells"),
        (THREE.replace("5-1-2,1,0", "5-1-2,,1,"), "line 6: the row has 8 cells and others have 7"),
        (THREE.replace("2,5,1,2", "2,5,1,1"), 'line 6: record 1 of batch "1" of tabulator "5" is'),
        (THREE.replace("2,5,1,2", "2,5,1,two"), 'line 6: the record\'s number "two"'),
        (THREE[:-2], "line 7: the file ends in the middle of this row"),
        (THREE + "Total,,,,,2,1", "line 8: this is a total row"),
        (THREE + "End of report,,,,,,", 'line 8: "End of report" does not begin a record'),
        (THREE.split("\n", 2)[2], "with all four header rows"),
        (THREE.replace("RecordId", "Other"), "line 4: there is no RecordId column"),
        (HEAD, "no cast vote records here"),
    ],
    ids=range(13),
)
def test_a_faulty_table_is_refused_by_init_and_by_inspect(audit, records, message):
    path = audit(records)
    assert message in refusal(load_inputs, path)
    assert message in refusal(summarise, path.with_name("cvrs.csv"))


def test_two_contests_of_one_name_side_by_side_are_not_taken_for_one(audit):
    records = HEAD + "1,5,1,1,a,1,\n2,5,1,2,b,0,\n3,5,1,3,c,,1\n"
    assert "separate contests" in refusal(load_inputs, audit(records))


def test_a_half_filled_contest_is_mentioned(audit):
    [warning] = load_inputs(audit(THREE.replace("5-1-2,1,0", "5-1-2,1,"))).warnings
    assert 'in 1 row, only some cells of "Mayor" are filled' in warning


def test_a_ranked_contest_is_skipped_unless_it_is_audited(tmp_path):
    rows = dominion_rows(landslide())
    rows[1][9:] = ["Council - At Large (Number of positions=1, Number of ranks=3)"] * 3
    path = write_audit(tmp_path, landslide(), {"cvrs.csv": as_text(rows)})
    assert '"Council - At Large" is a ranked contest' in refusal(load_inputs, path)
    mayor = settings(tmp_path, stratum("comparison", cvrs="cvrs.csv"))
    assert only_place(mayor).totals == {"Mayor": landslide().totals()["Mayor"]}


def test_each_batch_that_disagrees_is_listed(audit):
    message = refusal(load_inputs, audit(THREE + "4,5,11,1,d,1,0", "5,1,4\n5,111,2"))
    assert 'line 2: batch "1" of tabulator "5" has 4 ballots and 3 records' in message
    assert 'line 3: batch "111" of tabulator "5" has 2 ballots and 0 records' in message
    assert 'has 1 record and is not in the manifest. Did you mean "111"?' in message


def test_with_leave_a_ballot_with_no_record_has_no_votes(audit):
    place = only_place(audit(THREE.replace("3,5,1,3", "3,5,1,4"), "5,1,4", extra=ALLOW))
    assert votes_read(place) == [ALDER, ALDER, NOTHING, BIRCH]


def test_with_leave_a_record_with_no_ballot_comes_after_the_manifests(audit):
    place = only_place(
        audit(THREE + "4,5,2,1,d,1,0\nRedacted,,,,,0,1", "5,1,2\n5,2,1", extra=ALLOW)
    )
    assert place.batches[2:] == (
        Batch("5", "1", 1, first_position=3, phantom=True),
        Batch("", "(no batch)", 1, phantom=True),
    )
    assert votes_read(place) == [ALDER, ALDER, ALDER, BIRCH, BIRCH]


def test_aggregated_rows_are_reported_and_may_not_hide_another_winner(audit):
    few, many = (THREE + f"Redacted and Aggregated,,,,,5,{n}" for n in (2, 20))
    assert "line 8: 1 row of sums cannot be tied to paper" in refusal(load_inputs, audit(few))
    assert "1 aggregated row" in load_inputs(audit(few, extra=ALLOW)).warnings[0]
    assert "with the aggregated rows Birch won" in refusal(load_inputs, audit(many, extra=ALLOW))


def test_gaps_in_record_numbers_keep_the_order_and_are_mentioned(audit):
    path = audit(THREE.replace("1,5,1,1", "1,5,1,10"))
    assert votes_read(only_place(path)) == [ALDER, BIRCH, ALDER]
    assert "record numbers skip in 1 batch" in load_inputs(path).warnings[0]


@pytest.mark.parametrize(
    "third",
    ["5-1-1", "05-1-001", "5.1.1", "5-1\u200b-1", "5-l-I", "", "***", "\u202e3-1-5", "5-1-\u0417"],
)
def test_a_batch_shows_no_ids_unless_each_card_has_its_own(audit, third):
    path = audit(THREE.replace("5-1-3", third) + "4,5,2,1,5-2-1,1,0\n", "5,1,3\n5,2,1")
    assert only_place(path).records.imprinted_ids == ["", "", "", "5-2-1"]
    [warning] = load_inputs(path).warnings
    assert 'in 1 batch, such as batch "1" of tabulator "5"' in warning and "by position" in warning


def test_only_a_short_number_may_be_the_id_of_a_card_in_each_batch(audit):
    apart = THREE.replace("3,5,1,3,5-1-3", "3,5,2,1,5-1-1")
    assert only_place(audit(apart, "5,1,2\n5,2,1")).records.imprinted_ids == ["", "", ""]
    path = audit(apart.replace("5-1-", "000"), "5,1,2\n5,2,1")
    assert only_place(path).records.imprinted_ids == ["0001", "0002", "0001"]
    assert load_inputs(path).warnings == ()


def test_an_id_that_could_be_two_batches_is_never_guessed(audit):
    assert "could be" in refusal(load_inputs, audit(THREE, "5,01,3\n5,001,0"))


def test_a_tabulator_may_be_respelled_or_aliased(audit):
    records = THREE.replace("3,5,1,3", "3,5,2,1")
    assert len(only_place(audit(records, "5,1,2\n\uff15,2,1")).batches) == 2
    assert 'Is its tabulator "ICC"?' in refusal(load_inputs, audit(THREE, "ICC,1,3"))
    place = only_place(audit(THREE, "ICC,1,3", extra='tabulator_aliases = { 5 = "ICC" }'))
    assert votes_read(place) == [ALDER, ALDER, BIRCH]


def test_results_may_differ_from_records_but_not_in_the_winner(audit, tmp_path):
    path = audit(THREE, results="results.csv")
    save(tmp_path / "results.csv", "contest,choice,votes\nMayor,Alder,3\nMayor,Birch,0")
    assert only_place(path).totals == {"Mayor": {"Alder": 2, "Birch": 1}}
    assert "Alder has 2 in the records and 3 in the results" in load_inputs(path).warnings[0]
    assert only_place(path).unplaced == {}
    save(tmp_path / "results.csv", "contest,choice,votes\nMayor,Alder,1\nMayor,Birch,2")
    assert "but by the results Birch won" in refusal(load_inputs, path)


def test_several_files_make_one_export(tmp_path):
    rows = dominion_rows(landslide())
    files = {"a.csv": as_text(rows[:20]), "b.csv": as_text(rows[:4] + rows[20:])}
    assert votes_read(only_place(write_audit(tmp_path, landslide(), files))) == landslide().votes()
    files["b.csv"] = dominion_csv(landslide())["cvrs.csv"]
    assert "is also in a.csv" in refusal(load_inputs, write_audit(tmp_path, landslide(), files))


def test_a_damaged_clear_ballot_header_does_not_drop_a_choice(tmp_path):
    text = clear_ballot(landslide())["cvrs.csv"].replace("Choice_2_1:Mayor", "hoice_2_1:Mayor")
    assert 'line 1: "hoice_2_1:Mayor' in refusal(summarise, save(tmp_path / "cvrs.csv", text))


def ess_audit(folder, file="votes.csv", old="", new="", extra=""):
    files = ess(landslide())
    assert old in files[file]
    files[file] = files[file].replace(old, new, 1)
    return write_audit(folder, landslide(), files, extra=extra)


@pytest.mark.parametrize(
    "header", ["{0},{0}", "{0} 1,{0} 2", "{0},{0}.1", "{0},Unnamed: 5", "{0},Column1"]
)
def test_the_columns_of_a_vote_for_two_contest_are_found_under_any_header(tmp_path, header):
    name = "Council - At Large"
    path = ess_audit(tmp_path, old=f"{name},", new=header.format(name))
    assert votes_read(only_place(path)) == landslide().votes()


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("ballots.csv", "Total : 35", "Total : 36", "the total is 36, but 35 rows"),
        ("ballots.csv", "0207000501", "2.07E+08", "has rounded the Tabulator CVR"),
        ("votes.csv", "\n2,", "\n1,", "record 1 is also in votes.csv, line 2"),
        ("votes.csv", "\n2,", "\n99,", "lack 1 record listed here, such as record 2"),
        ("votes.csv", "Style,Mayor", "Style,", "column 4 has no name"),
        ("votes.csv", "Mayor", "Mayor 1st Choice", "is a ranked contest"),
        ("votes.csv", "Candidate Á", "REDACTED", "1 record cannot be tied to paper"),
        ("votes.csv", "Candidate Á", "DEM Candidate Á (12)", "may be the same choice"),
    ],
)
def test_faulty_ess_tables_are_refused(tmp_path, file, old, new, message):
    assert message in refusal(load_inputs, ess_audit(tmp_path, file, old, new))


def test_a_table_of_ballots_alone_is_not_an_export(tmp_path):
    path = write_audit(tmp_path, landslide(), {"ballots.csv": ess(landslide())["ballots.csv"]})
    assert "lists ballots but no contest" in refusal(load_inputs, path)


ESS = "Cast Vote Record,Batch,Tabulator CVR,{},{}\n1,1,0005000001,Alder,\n2,1,0005000002,,Birch\n"


def test_columns_of_one_name_on_different_cards_are_two_contests(audit):
    records = ESS.format("Mayor", "Mayor")
    assert "separate contests" in refusal(load_inputs, audit(records, "5,1,2"))


def test_aliases_join_the_columns_of_one_contest_unless_a_card_has_both(audit):
    records = ESS.format("Mayor (1)", "Mayor (2)")
    contest = 'aliases = ["Mayor (1)", "Mayor (2)"]\nchoices = ["Alder", "Birch"]'
    assert votes_read(only_place(audit(records, "5,1,2", contest))) == [ALDER, BIRCH]
    both = audit(records.replace("Alder,", "Alder,Birch"), "5,1,2", contest)
    assert "are on the same cards" in refusal(load_inputs, both)


def test_one_choice_cannot_have_more_votes_than_there_are_ballots(audit, tmp_path):
    records = (
        THREE.replace("For=1", "For=2").replace("5-1-1,1,0", "5-1-1,1,1").replace("3,0,1", "3,1,1")
    )
    save(tmp_path / "results.csv", "contest,choice,votes\nMayor,Alder,5\nMayor,Birch,0")
    path = audit(records, contest="votes_allowed = 2", results="results.csv", extra=ALLOW)
    assert only_place(path).unplaced == {"Mayor": 5 - 3}
