"""One contest in two spellings is never audited as two in silence."""

import pytest

from suite_ledger.intake.pipeline import load_inputs
from tests.formats.elections import counties, totals
from tests.intake.test_draft import drafted

PEOPLE, MEASURE = ("Ann Lee", "Bob Ray"), ("Yes", "No")


def rows(title, choices):
    return "".join(f'"{title}","{choice}",{60 - 20 * n}\n' for n, choice in enumerate(choices))


def doubts(path):
    return [warning for warning in load_inputs(path).warnings if "kept apart" in warning]


def apart(folder, north, south, audited=2):
    tables = [
        f'name = "{title}"\njurisdictions = "{place}"'
        for place, (title, _) in (("North", north), ("South", south))
    ]
    return counties(folder, tables[:audited], North=rows(*north), South=rows(*south))


@pytest.mark.parametrize("audited", [1, 2])
@pytest.mark.parametrize(
    ("north", "south"),
    [
        (("US Senate", PEOPLE), ("Senator in Congress", ("LEE, ANN B.", "Ray, Bob (R)"))),
        (("US Senate", PEOPLE), ("Senator in Congress", ("Lee, Ann", "Ray, Robert"))),
        (("U.S. Senate", ["Ann Lee"]), ("United States Senator", ["Lee, Ann"])),
        (("Amendment 3", MEASURE), ("Const. Amend. No. 3", MEASURE)),
        (("Prop 1-A", MEASURE), ("Proposition #01A: Parks", ("For", "Against"))),
        (("Question 2", MEASURE), ("State Ballot Question Two", MEASURE)),
    ],
)
def test_two_spellings_give_the_first_warning(tmp_path, north, south, audited):
    first = load_inputs(apart(tmp_path, north, south, audited)).warnings[0]
    assert "kept apart" in first and f'aliases = ["{south[0]}"], add "South"' in first


@pytest.mark.parametrize(
    ("north", "south"),
    [
        (("Amendment 3", MEASURE), ("Amendment No. 4", MEASURE)),
        (("Amendment 3", MEASURE), ("Proposition 3", MEASURE)),
        (("Issue 1 - Parks", MEASURE), ("Issue 1 - Roads", MEASURE)),
        (("Clerk", ["Ann Lee"]), ("Treasurer", ["Ann Lee"])),
        (("Clerk", PEOPLE), ("Treasurer", ("Ann Lee", "Cy Fox"))),
    ],
)
def test_other_contests_give_none(tmp_path, north, south):
    assert doubts(apart(tmp_path, north, south)) == []


def test_draft_tells_of_two_spellings_in_one_file_and_the_remedy_joins_them(tmp_path):
    north = rows("U.S. Senate", PEOPLE) + "US Senator,Ann Lee,1\nUS Senator,Bob Ray,30\n"
    said, path = drafted(tmp_path, North=north)
    assert 'aliases = ["US Senator"]' in said["to_check"][0] and len(doubts(path)) == 1
    path = counties(tmp_path, ['name = "U.S. Senate"\naliases = ["US Senator"]'], North=north)
    assert totals(path) == {"U.S. Senate": {"Ann Lee": 61, "Bob Ray": 70}} and not doubts(path)


def test_draft_tells_of_a_spelling_that_a_picked_contest_leaves_out(tmp_path):
    files = {"North": rows("Amendment 3", MEASURE), "South": rows("Amend. No. 3", MEASURE)}
    said, _ = drafted(tmp_path, "--contest", "Amendment 3", **files)
    assert '"Amend. No. 3"' in said["to_check"][0]


@pytest.mark.parametrize("audited", [1, 2])
def test_contests_that_are_said_to_be_apart_give_no_warning(tmp_path, audited):
    path = apart(tmp_path, ("Amendment 3", MEASURE), ("Amend. No. 3", MEASURE), audited)
    [warning] = doubts(path)
    key = 'apart_from = ["Amend. No. 3"]'
    assert key in warning
    text = path.read_text("utf-8").replace("jurisdictions =", f"{key}\njurisdictions =", 1)
    path.write_text(text, "utf-8")
    assert doubts(path) == []
