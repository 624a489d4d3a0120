"""Ballot manifests."""

import pytest

from suite_ledger.errors import AuditError
from suite_ledger.formats.manifest import read_manifest
from suite_ledger.intake.summary import summarise
from suite_ledger.tables.rows import TableFile
from suite_ledger.tables.text import Source
from tests.formats.elections import refusal, save

ARLO = "Batch Name,Number of Ballots\n"
COLORADO = "County,Tabulator ID,Batch,# of Ballot Cards,Location\n"


def read(text):
    return read_manifest(TableFile(Source("m.csv", text.encode("utf-8"))))


def batches(text):
    return [entry.batch[:3] for entry in read(text).entries]


@pytest.mark.parametrize(
    "text",
    [
        'NUMBER_OF_BALLOTS,batch name,Tabulator,Container\n"1,200",0300,1,Box\n0,B,2,Box',
        COLORADO + "Place,1,0300,1200,Box\nPlace,,,,\nPlace,2,B,0,Box",
        "Place,Device,TrackingId,BatchCount,Where,\nPlace,1,0300,1200,Box,note\nPlace,2,B,0,,",
        ",ICC,Batch,Paper,Where\nPlace,1,0300,1200,Box\nPlace,2,B,0,Box",
        "County,ICC,Box #,Count,Location\nPlace,1,0300,1200,Box\nPlace,2,B,0,Box",
        "Batch ID, Scanner ID, Number of Ballots\n0300, 1, 1:1200\nB, 2, 0",
        "Tray #,Tabulator Number,Batch Number,Total Ballots,VBMCart.Cart number\n"
        "7,1,0300,1200,3\n8,2,B,0,3",
        "Ballot manifest\nDate:,2026\n\nTabulator,Batch,Ballots\n1.0,0300,1200\n"
        "Tabulator,Batch,Ballots\n2.0,B,0",
        "Tabulator,Batch,Ballots,cum_cards\n1,0300,1200,1200,\n2,B,0,1200,",
    ],
    ids=range(9),
)
def test_each_style_gives_its_batches_in_order(text):
    assert batches(text) == [("1", "0300", 1200), ("2", "B", 0)]


def test_a_list_of_ids_is_counted_and_kept_for_the_board():
    [entry] = read(ARLO + "A,(996 998 1000)").entries
    assert entry.batch[2:4] == (3, "ballot ids (996 998 1000)")


def test_every_problem_is_told_at_once_with_its_line():
    rows = ["A,5", "a ,6", "B,-1", "C,2.5", "D", "E,1,234", ",4", "#REF!,3", "Grand Total,99"]
    lines = refusal(read, ARLO + "\n".join(rows)).split("\n")
    causes = {
        3: "is also on line 2",
        4: "negative",
        5: "not a whole number",
        6: "has 1 cell and",
        7: "has 3 cells",
        8: "no name",
        9: "spreadsheet's error",
    }
    assert len(lines) == len(causes)
    for number, cause in causes.items():
        assert any(line.startswith(f"m.csv, line {number}:") and cause in line for line in lines)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ARLO + "A,5\nB,6\nEverything,11", "line 4: .Everything. has as many ballots"),
        (ARLO + "Place,15\nA,1\nB,2\nC,3\nD,4\nE,5", "line 2: .Place. has as many ballots"),
        (COLORADO + "P,1,1,50,\nP,1,2,1,234,", "line 3: .* wrong columns"),
        (COLORADO + "P,1,1,1,234,", "line 2: .* wrong columns"),
        (ARLO.strip() + ",Container\nA,9,\nWard 1,2,50,", "line 3: .* wrong columns"),
        ("A,5\n" + ARLO + "B,6", "line 1: this row has figures but stands above"),
        ("A,5\nB,6", "no header of a ballot manifest"),
        (ARLO + "A,5\nB;6", "line 3: the row has 1 cell"),
        ("Batch,Ballots,Cards\nA,5,10", "could each be the count"),
        (ARLO, "no batch is listed"),
        (ARLO + "A,9:3", "runs backwards"),
        ("Batch,Ballots,CVR\nA,5,maybe", "Write Y or N"),
    ],
)
def test_what_could_be_miscounted_is_refused(text, message):
    with pytest.raises(AuditError, match=message):
        read(text)


def test_a_lone_batch_may_be_called_all():
    assert batches(ARLO + "All,500") == [("", "All", 500)]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (ARLO + "1,50\n2,50\n3,100", "check that it is not a total"),
        (ARLO + "4-Mar,50", "turned ids into dates"),
        (COLORADO + "North,1,1,5,\nSouth,1,2,6,", 'several counties ("North", "South")'),
    ],
)
def test_what_may_be_right_is_read_with_a_warning(text, warning):
    [found] = read(text).warnings
    assert warning in found


def test_a_fault_that_repeats_is_listed_twenty_times_and_then_counted():
    message = refusal(read, ARLO + "".join(f"B{n},x\n" for n in range(50)))
    assert message.count("is not a number") == 20
    assert "and 30 more with a bad count" in message


def test_seal_numbers_do_not_make_a_manifest_look_like_results(tmp_path):
    seals = save(tmp_path / "a.csv", "Batch,Ballots,Seal A,Seal B\n1,50,90001,90002")
    votes = save(tmp_path / "b.csv", "Batch,Ballots,Choice A,Choice B\n1,50,30,20")
    assert (summarise(seals).kind, summarise(votes).kind) == ("manifest", "results")


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("county_id,county_name,contest_name,contest_id\n1,Place,Mayor,5278", "list of contests"),
        ("County,Contest,Vote For,Lowest Winner\nPlace,Mayor,1,900", "list of contests"),
        ("county_name,contest_name,choice,votes\nPlace,Mayor,Alder,900", "table of choices"),
        ("Precinct,Contest,Choice,Total Ballots,Votes\n1,Mayor,Alder,90,9", "table of choices"),
        ("county,imprinted_id,status,number\nPlace,1-1-1,done,7", "table of single ballots"),
    ],
)
def test_another_table_that_starts_with_a_county_is_named_for_what_it_is(text, kind):
    assert f"m.csv, line 1: this is a {kind}" in refusal(read, text)


def test_position_does_not_decide_where_no_header_speaks_of_paper():
    assert "no header of a ballot manifest" in refusal(read, "County,Clerk,Town,Zip\nA,B,C,80001")
