"""Rankings from each vendor's records: every mark is kept at its rank, or the file is refused."""

import json
from collections import Counter

import pytest

from suite_ledger.formats.cvr.detect import is_records
from suite_ledger.formats.cvr.rank_columns import rank_title
from suite_ledger.intake.pipeline import load_inputs
from suite_ledger.intake.summary import summarise
from suite_ledger.tables.rows import TableFile
from suite_ledger.tables.text import read_source
from tests.formats import ranked_vendors as write
from tests.formats.elections import as_text, only_place, refusal, save
from tests.formats.ranked_vendors import MAYOR, VENDORS, ballots_of, ranked_audit
from tests.support import cli, cli_json

CAST = [
    "Alder > Birch > Cedar",
    "Cedar > - > - > Alder",
    "- > Birch",
    "Alder|Cedar > Birch",
    "Birch > Birch > Write-in > Alder",
    "Alder > Birch|Write-in",
    "",
    None,
]
BALLOTS = ballots_of(*CAST)
PLAIN = '[[contests]]\nname = "Mayor"\n'


def read(folder, files, ballots):
    """Each record in the notation, and the warnings."""
    inputs = load_inputs(ranked_audit(folder, files, ballots))
    records = inputs.strata[0].jurisdictions[0].records
    votes = [records.votes(n)["Mayor"] for n in range(ballots)]
    return [None if v == "absent" else " > ".join(v) for v in votes], "\n".join(inputs.warnings)


@pytest.mark.parametrize("vendor", VENDORS)
def test_every_vendor_gives_the_marks_as_they_were_cast(tmp_path, vendor):
    expected = list(CAST)
    if vendor is write.ess:
        expected[3], expected[5] = "overvote > Birch", "Alder > overvote"
    assert read(tmp_path, vendor(BALLOTS), 8)[0] == expected
    place = only_place(tmp_path / "audit.toml")
    assert place.totals["Mayor"] == {"Alder": 2, "Birch": 2, "Cedar": 1, "Write-in": 0}
    assert Counter(map(" > ".join, place.rankings["Mayor"])) == Counter(expected[:7])


@pytest.mark.parametrize("vendor", VENDORS)
def test_a_ranked_contest_is_never_audited_as_plurality_nor_a_rank_as_a_contest(tmp_path, vendor):
    path = ranked_audit(tmp_path, vendor(BALLOTS), 8, contests=PLAIN)
    assert '"Mayor" is a ranked contest. Add ranked = "irv"' in refusal(load_inputs, path)
    found = summarise(tmp_path / next(iter(vendor(BALLOTS)))).as_json()
    assert (found["contests"], found["ranked_contests"]) == ([], ["Mayor"])


@pytest.mark.parametrize(
    ("title", "contest", "rank"),
    [
        ("Rep. to Congress 2nd Choice District 2", "Rep. to Congress District 2", 2),
        ("DEM Mayor Choice 3 of 5 Citywide (326916)", "DEM Mayor Citywide", 3),
        ("Mayor Choice 1 \uff0841\uff09", "Mayor", 1),
        ("Mayor_Rank12", "Mayor", 12),
        ("Mayor (Second Choice) (Vote For=1)", "Mayor", 2),
        ("Ward 1 - 1st choice", "Ward 1", 1),
    ],
)
def test_a_title_gives_its_contest_and_its_rank(title, contest, rank):
    assert rank_title(title)[:2] == (contest, rank)


def test_other_titles_with_those_words_are_no_ranks(tmp_path):
    assert not any(map(rank_title, ["School Choice 2024", "Frank 2", "Ranked Choice Voting"]))
    rows = write.dominion_rows(ballots_of("Alder"), "School Choice 2 (Vote For=1)")
    rows = [rows[0], *(row[:9] for row in rows[1:])]
    assert summarise(save(tmp_path / "cvrs.csv", rows)).ranked_contests == []
    measures = "Cast Vote Record,School Choice 1,School Choice 2\n1,Yes,No\n"
    assert len(summarise(save(tmp_path / "cvrs.csv", measures)).contests) == 2


@pytest.mark.parametrize(
    "files",
    [
        write.ess(BALLOTS, ["Mayor 1st Choice", "Mayor 2nd Choice", "Mayor 4th Choice", "Other"]),
        write.ess(BALLOTS, [f"Mayor Choice {n} of 5" for n in write.RANKS]),
        {
            "cvrs.csv": as_text(
                row[:-4] if n else row for n, row in enumerate(write.dominion_rows(BALLOTS))
            )
        },
    ],
)
def test_a_missing_rank_is_a_fault(tmp_path, files):
    assert "is not in the file" in refusal(read, tmp_path, files, 8)


def test_ranks_are_found_under_a_title_that_does_not_number_them(tmp_path):
    rows = write.dominion_rows(BALLOTS, "Mayor (Vote For=1)")
    assert read(tmp_path, {"cvrs.csv": rows}, 8)[0] == CAST
    files = write.ess(BALLOTS[:3], ["Mayor (RCV)", "", "", ""])
    path = ranked_audit(tmp_path, files, 3, contests=f'{MAYOR}aliases = "Mayor (RCV)"\n')
    assert [" > ".join(ranking) for ranking in only_place(path).rankings["Mayor"]] == CAST[:3]


def test_votes_that_look_like_ranks_are_not_passed_in_silence(tmp_path):
    files = write.ess(BALLOTS[:3], ["Mayor", "", "", ""])
    assert "has no ranks in these records" in refusal(read, tmp_path, files, 3)
    assert "as when a rank is skipped" in str(summarise(tmp_path / "cvrs.csv").warnings)
    first = {"cvrs.csv": "Cast Vote Record,Batch,Mayor (RCV)\n1,1,Alder\n"}
    path = ranked_audit(tmp_path, first, 1, contests=PLAIN.replace("Mayor", "Mayor (RCV)"))
    assert "its title says that it is ranked" in refusal(load_inputs, path)


def test_an_empty_cell_among_ranks_is_an_empty_rank_with_a_warning(tmp_path):
    files = {"cvrs.csv": write.ess(BALLOTS[:1])["cvrs.csv"].replace("Birch", "")}
    votes, warnings = read(tmp_path, files, 1)
    assert votes == ["Alder > - > Cedar"] and "only some ranks" in warnings


def test_dominion_marks_that_are_no_votes(tmp_path):
    mark, no = write.dominion_mark, {"IsVote": False}
    cards = [
        {"Marks": [mark(1, "Alder", IsAmbiguous=True, **no), mark(2, "Birch")]},
        {"Marks": [mark(1, "Alder", **no), mark(1, "Birch", **no), mark(2, "Cedar")]},
        {"Marks": [mark(1, "Alder"), mark(2, "Alder", OutstackConditionIds=[12], **no)]},
        {"Marks": [mark(1, "Alder", **no), mark(1, "Birch")]},
        {"OutstackConditionIds": [7], "Marks": [mark(1, "Alder", **no), mark(1, "Birch", **no)]},
        {"Marks": [mark(1, "Write-in", WriteinIndex=n) for n in (0, 1)]},
        {"Overvotes": 1, "Marks": []},
    ]
    votes, warnings = read(tmp_path, write.dominion_export(cards), 7)
    assert votes == [
        *("- > Birch", "Alder|Birch > Cedar", "Alder > Alder", "Birch", ""),
        *("Write-in|Write-in", "overvote"),
    ]
    for words in ("has a mark that the voting system did not", "was ruled invalid", "is overvoted"):
        assert f'on 1 card, "Mayor" {words}' in warnings
    unranked = write.dominion_export([{"Marks": [mark(0, "Alder")]}])
    assert "a mark has no rank" in refusal(read, tmp_path, unranked, 1)


def test_nist_marks_that_are_not_allocated(tmp_path):
    def files(*cards):
        return {"cvrs.json": json.dumps(write.nist_report(cards))}

    mark = write.nist_mark
    later = [mark(1, "Alder"), mark(2, "Birch", IsAllocable="no", NumberVotes=0)]
    ruled_out = [mark(1, "Alder", IsAllocable="no", Status=["adjudicated"]), mark(2, "Cedar")]
    unmarked = [mark(1, "Alder", HasIndication="no")]
    votes, warnings = read(tmp_path, files(later, ruled_out, unmarked), 3)
    assert votes == ["Alder > Birch", "- > Cedar", ""]
    assert "1 card with a ranked mark that the voting system did not allocate" in warnings
    assert "a mark has no rank" in refusal(read, tmp_path, files(later, [mark(None, "Alder")]), 2)
    only_first = files([mark(1, "Alder")], [mark(1, "Alder"), mark(1, "Birch")])
    assert read(tmp_path, only_first, 2)[0] == ["Alder", "Alder|Birch"]


@pytest.mark.parametrize(
    ("values", "fault"), [(["1000", "100"], "lost the zeros"), (["0200"], "several votes")]
)
def test_hart_values_that_are_no_ranks(tmp_path, values, fault):
    cards = [{"Options": {"Option": [{"Name": "Alder", "Value": value}]}} for value in values]
    assert fault in refusal(read, tmp_path, write.hart_export(cards), len(values))


def test_hart_marks_that_may_be_cumulative_give_a_warning(tmp_path):
    piled = ballots_of("Alder > Alder > Alder", "Alder|Birch", "Birch > Alder")
    assert "cumulative" in read(tmp_path, write.hart(piled), 3)[1]
    assert "cumulative" not in read(tmp_path, write.hart(BALLOTS), 8)[1]


def test_a_row_of_the_minneapolis_table_stands_for_its_count(tmp_path):
    table = "Precinct,1st Choice,2nd Choice,Count\nP1,Alder,UWI,3\nP2,undervote,Birch,2\n"
    path = ranked_audit(tmp_path, {"cvrs.csv": table}, 5, "polling")
    assert only_place(path).rankings == {"Mayor": {("Alder", "Write-in"): 3, ("-", "Birch"): 2}}
    for row, problem in (("P3,Alder,Birch,1.5", "not a whole number"), ("Total,,,5", "total row")):
        save(tmp_path / "cvrs.csv", table + row)
        assert problem in refusal(load_inputs, path)


def test_a_table_of_ranks_may_have_other_columns_and_is_not_one_of_results(tmp_path):
    table = (
        "Ward,Precinct,1st Choice,2nd Choice,Count\nW1,P1,Alder (7),Birch,3\nW1,P2,Birch,Alder,2\n"
    )
    found = summarise(save(tmp_path / "cvrs.csv", table))
    assert (found.kind, found.ballots) == ("cvr-ess", 5)
    assert '"Alder", "Alder (7)" are counted apart' in found.warnings[-1]
    totals = save(
        tmp_path / "totals.csv", "Candidate,1st Choice,2nd Choice\nAlder,9,n/a\nBirch,4,5"
    )
    assert not is_records(TableFile(read_source(totals)))


def test_inspect_says_which_rules_it_used_and_takes_others(tmp_path):
    cast = ["Alder"] * 4 + ["Birch"] * 3 + ["Alder|Cedar > Birch"] * 2
    path = save(tmp_path / "cvrs.csv", write.dominion_rows(ballots_of(*cast)))
    assert 'overvote = "exhaust", skips = 1, repeat = "ignore"' in cli("inspect", path).stdout
    for rule, birch in (("exhaust", 3), ("skip", 5)):
        [mayor] = cli_json("inspect", path, "--overvote", rule)["rankings"]
        assert mayor["rounds"][-1] == {"Alder": 4, "Birch": birch}
    assert "--skips must be" in cli("inspect", path, "--skips", "-1", status=1).output


def test_portland_gives_rctabs_rounds_once_its_pictured_write_ins_are_out(shared):
    raw = json.loads((shared / "ranked/raw-portland-99.json").read_text(encoding="utf-8"))
    expected = [
        {name: n for name, n in zip(raw["candidates"], each["tally"], strict=True) if n is not None}
        for each in raw["rctab_rounds"]
    ]
    [mayor] = summarise(shared / "ranked/raw-portland-99.xlsx").rankings
    assert mayor.rounds[0]["Write-in"] == 1
    assert mayor.rounds[1:] == expected


@pytest.mark.parametrize("name", ["minneapolis-2013-mayor", "minneapolis-2017-mayor"])
def test_minneapolis_gives_rctabs_rounds(shared, tmp_path, name):
    raw = json.loads((shared / f"ranked/raw-{name}.json").read_text(encoding="utf-8"))
    cells = [*raw["candidates"], "overvote", "undervote"]
    rows = [[1, *(cells[mark] for mark in marks), count] for count, marks in raw["ballots"]]
    header = ["Precinct", "1st Choice", "2nd Choice", "3rd Choice", "Count"]
    rule = "skip" if "Skip" in raw["rules"]["overvoteRule"] else "exhaust"
    path = save(tmp_path / "cvrs.csv", [header, *rows])
    [mayor] = cli_json("inspect", path, "--overvote", rule)["rankings"]
    names = [name.replace("UWI", "Write-in") for name in raw["candidates"]]
    found = [[votes.get(name) for name in names] for votes in mayor["rounds"]]
    assert found == [each["tally"] for each in raw["rctab_rounds"]]
