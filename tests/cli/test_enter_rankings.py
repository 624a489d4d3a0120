"""Boards enter rankings as they are marked: at the prompt, in sheets, and as counts."""

import openpyxl
import pytest

from suite_ledger import Place, make_key, sign_sheet
from suite_ledger.audit.events import Tally
from suite_ledger.election.contests import Contest
from suite_ledger.errors import AuditError
from suite_ledger.formats.sheets.cells import parse_vote, vote_cell
from suite_ledger.formats.sheets.typed_rankings import parse_typed
from tests.formats.ranked_vendors import ballots_of, dominion_csv, ranked_audit
from tests.support import Election, read_rows, write_rows

CAST = ["Alder > Birch"] * 20 + ["Birch"] * 6 + ["- > Cedar > Alder"] * 3 + [""]
ODD = ("-", "Birch|Cedar", "Alder", "Alder")


def mayor(*choices):
    rules = {"ranked": "irv", "overvote": "skip", "skips": 1, "repeat": "ignore"}
    common = {"name": "Mayor", "risk_limit": "0.05", "strata": ("all",), "write_ins": True}
    return Contest(choices=choices, **common, **rules)


FEW, MANY = mayor("Alder", "Birch", "Cedar"), mayor(*(f"Name {n}" for n in range(1, 13)))


@pytest.fixture
def made(tmp_path):
    ranked_audit(tmp_path, dominion_csv(ballots_of(*CAST)), len(CAST))
    return Election(tmp_path, {}, {}, {})


@pytest.fixture
def counting(made):
    made.cli("init", made.settings)
    made.cli("hand-count", "Mayor", "--reason", "Practice")
    return made


def logged(made):
    return [votes["Mayor"] for votes in made.audit()._state().readings.values()]


def counted(made):
    return made.audit()._state().counts.of(Place("comparison", "Place"))["Mayor"]


@pytest.mark.parametrize(
    ("contest", "typed", "vote"),
    [
        (FEW, "312", ("Cedar", "Alder", "Birch")),
        (FEW, "- 3+2 1 1 -", ODD),
        (FEW, "- > 2 | 3 > 1, 1", ODD),
        (FEW, "12+3w", ("Alder", "Birch|Cedar", "Write-in")),
        (FEW, "o 2", ("overvote", "Birch")),
        (FEW, "birch > ALDER", ("Birch", "Alder")),
        (FEW, "b", ()),
        (MANY, "12 1", ("Name 12", "Name 1")),
    ],
)
def test_what_is_typed(contest, typed, vote):
    assert parse_typed(contest, typed) == vote


@pytest.mark.parametrize("typed", ["", "1-2", "14", "0", "1+1", "1+", "1,,2", "1 b", "1+-", "Ash"])
def test_a_slip_of_the_finger_is_refused(typed):
    with pytest.raises(AuditError):
        parse_typed(FEW, typed)


def test_a_cell_holds_a_ranking_and_is_no_formula():
    assert vote_cell(FEW, ODD) == "'- > Birch|Cedar > Alder > Alder"
    for cell in (vote_cell(FEW, ODD), "skip>cedar | birch>Alder>Alder>\u2013"):
        assert parse_vote(FEW, cell) == ODD
    for cell in ("Alder > > Birch", "Alder >", "Alder, Birch", "Alder > absent", "Alder|-"):
        with pytest.raises(AuditError):
            parse_vote(FEW, cell)


def test_the_prompt_reads_a_ranking_back_and_logs_its_raw_marks(made):
    made.begin({"comparison": 3})
    typed = "- 3+2 1 1\n\n2 1\nn\n1 i 2\n\nq\n"
    said = made.cli("enter", "--by", "Member", typed=typed).stdout
    assert "Mayor: - > Birch|Cedar > Alder > Alder" in said
    assert "the 1st rank is empty; the 2nd rank is overvoted; Alder is ranked again, 4th" in said
    assert logged(made) == [ODD, ("Alder", "Write-in", "Birch")]


def test_more_ranks_than_the_ballot_has_are_queried(made):
    made.begin({"comparison": 3})
    warning = "it has 5 ranks, and the ballot has only 4"
    assert warning in made.cli("enter", "--by", "Member", typed="12341\nn\nq\n").stdout
    made.cli("sheet", "-o", path := made.folder / "sheet.csv")
    write_rows(path, [row | {"Mayor": "Alder > - > - > - > Birch"} for row in read_rows(path)])
    assert warning in made.cli("record", path, "--by", "Member").output


def test_a_count_at_the_prompt_accounts_for_every_ballot(counting):
    lines = ["31", "12 x19", "3 x9", "p", "2=6", "- 3 1 *3", "12", "", "c", "", "found 30", ""]
    typed = "\n".join([*lines, "n", "30", "", "", ""])
    said = counting.cli("enter", "--by", "Member", typed=typed).stdout
    assert "That is 29 ballots, and 31 were found" in said
    votes = {"Alder > Birch": 20, "Birch": 6, "- > Cedar > Alder": 3}
    assert counted(counting) == Tally(ballots_found=30, no_consensus=1, votes=votes)


def count_sheet(made, lines, blank):
    made.cli("sheet", "-o", path := made.folder / "count.csv")
    rows, lines = read_rows(path), iter(lines)
    for row in rows:
        fixed = {"ballots found": 30, "no consensus": 0, "blank": blank}
        if row["choice"]:
            row["votes"] = fixed[row["choice"]]
        else:
            row["choice"], row["votes"] = next(lines, ("", ""))
    return write_rows(path, rows)


STACKS = [("Birch > Alder", 12), ("Alder", 11), ("birch>alder>-", 5), ("Alder|Cedar > Alder", 1)]


def test_a_hand_count_by_ranking_replaces_the_reported_winner(counting):
    counting.cli("record", count_sheet(counting, STACKS, 1), "--by", "Member")
    votes = {"Birch > Alder": 17, "Alder": 11, "Alder|Cedar > Alder": 1}
    assert counted(counting).votes == votes
    counting.audit().decide()
    assert counting.audit()._state().verdicts["Mayor"].result.winners == ("Birch",)


@pytest.mark.parametrize(
    ("lines", "problem"),
    [
        (STACKS[1:], "has lines for 18 of the 30 ballots found"),
        ([*STACKS, ("Cedar", "")], '"Cedar" has no count'),
        ([*STACKS, ("", 2)], "the count has no ranking"),
        ([*STACKS, ("not found", 2)], "Count the ballots that were found"),
    ],
)
def test_a_stack_that_is_left_out_of_a_sheet_is_noticed(counting, lines, problem):
    path = count_sheet(counting, lines, 1)
    assert problem in counting.cli("record", path, "--by", "Member", status=1).output


def test_a_blank_line_that_is_left_empty_does_not_take_up_the_rest(counting):
    path = count_sheet(counting, STACKS[1:], "")
    assert "must add up" in counting.cli("record", path, "--by", "Member", status=1).output
    write_rows(path, [row for row in read_rows(path) if row["choice"] != "blank"])
    assert "taken as blank" in counting.cli("record", path, "--by", "Member").output


@pytest.mark.parametrize("name", ["county.csv", "county.xlsx"])
def test_a_county_fills_and_signs_its_rankings(made, name):
    audit, sheet, key = made.begin(), made.folder / name, made.folder / "county.pem"
    audit.register_key("Place", make_key("Place", key))
    audit.draw({"comparison": 2})
    made.cli("sheet", "-o", sheet, "--jurisdiction", "Place")
    made.cli("enter", "--sheet", sheet, typed="- 3+2 1 1\n\no 2\n\n")
    made.cli("record", sign_sheet(sheet, "Member", key))
    assert logged(made) == [ODD, ("overvote", "Birch")]


def test_a_workbook_lets_a_ranking_be_typed_and_the_papers_have_a_box_for_each_rank(made):
    made.begin({"comparison": 1})
    made.cli("sheet", "-o", book := made.folder / "sheet.xlsx")
    [rule] = openpyxl.load_workbook(book).active.data_validations.dataValidation
    assert not rule.showErrorMessage and "Alder > - > Birch|Cedar" in rule.prompt
    made.cli("sheet", "-o", papers := made.folder / "papers.html")
    assert papers.read_text(encoding="utf-8").count('<span class="rank">') == 4
