"""Results that may be misread are refused, and each remedy works."""

import io

import openpyxl
import pytest

from suite_ledger.intake.pipeline import load_inputs
from suite_ledger.intake.summary import summarise
from tests.formats.elections import refusal, save, settings, stratum, totals
from tests.formats.published import workbook
from tests.formats.ranked_vendors import ballots_of, dominion_csv
from tests.support import cli_json

PLAIN, BY_PRECINCT = "contest,choice,votes\n", "precinct,contest,choice,votes\n"
FOUR = {"Ann": 40, "Bob": 25, "Cy": 12, "Di": 14}
ALL = 'choices = ["Ann", "Bob", "Cy", "Di"]'


def audit(folder, results, keys="", file="results.csv", name="Governor"):
    save(folder / "manifest.csv", "Batch,Ballots\nA,900")
    save(folder / file, results)
    contest = f'[[contests]]\nname = "{name}"\n{keys}\n'
    return settings(folder, stratum("polling", results=file), contests=contest)


def rows(*cells, title="Governor"):
    return "".join(f"{title},{cell}\n" for cell in cells)


@pytest.mark.parametrize(
    "cells",
    [
        "Ann,40 Bob,25 Undervotes,3 Cy,12 Di,14 Undervotes,1",
        "Ann,40 Bob,25 Total,65 Cy,12 Di,14 Total,26",
        "Ballots,70 Ann,40 Bob,25 Ballots,30 Cy,12 Di,14",
    ],
)
def test_primaries_with_their_own_undervotes_or_totals_are_two_contests(tmp_path, cells):
    text = PLAIN + rows(*cells.split())
    assert 'with_choice = "Cy"' in refusal(totals, audit(tmp_path, text))
    assert totals(audit(tmp_path, text, 'with_choice = "Cy"')) == {"Governor": {"Cy": 12, "Di": 14}}


def test_columns_with_their_own_undervotes_are_two_contests(tmp_path):
    text = "Governor,,,,,,\nPrecinct,Ann,Bob,Undervotes,Cy,Di,Undervotes\n1,40,25,1,12,14,2\n"
    assert totals(audit(tmp_path, text, 'with_choice = "Cy"')) == {"Governor": {"Cy": 12, "Di": 14}}


def precincts(*cells):
    return BY_PRECINCT + "".join(f"{cell[0]},Governor,{cell[1:]}\n" for cell in cells)


def with_column(heading, cells):
    pairs = zip(FOUR.items(), cells.split(), strict=True)
    return f"contest,choice,votes,{heading}\n" + rows(*(f"{c},{n},{x}" for (c, n), x in pairs))


@pytest.mark.parametrize(
    ("text", "file", "sign"),
    [
        (
            precincts(
                "1Ann,30", "1Bob,5", "2Ann,10", "2Bob,20", "1Cy,2", "1Di,9", "2Cy,10", "2Di,5"
            ),
            "r.csv",
            "start again",
        ),
        (
            precincts(
                "1Ann,30", "1Bob,20", "2Ann,10", "2Bob,5", "2Cy,1", "2Di,2", "3Cy,11", "3Di,12"
            ),
            "r.csv",
            "has only others",
        ),
        (with_column("ballot", "X X Y Y"), "r.csv", '"ballot" differs'),
        (with_column("undervotes", "3 3 1 1"), "r.csv", '"undervotes" differs'),
        (with_column("percent", "61.5 38.5 46.2 53.8"), "r.csv", "100 more than once"),
    ],
    ids=range(5),
)
def test_a_weaker_sign_of_two_contests_is_refused_until_they_are_said_to_be_one(
    tmp_path, text, file, sign
):
    assert sign in refusal(totals, audit(tmp_path, text, file=file))
    assert sign in summarise(tmp_path / file).warnings[0]
    assert totals(audit(tmp_path, text, ALL, file)) == {"Governor": FOUR}


def test_each_list_with_its_own_write_ins_is_a_sign_too(tmp_path):
    text = PLAIN + rows("Ann,40", "Bob,25", "Write-in,1", "Cy,12", "Di,14", "Write-in,0")
    assert "its own line for write-ins" in refusal(totals, audit(tmp_path, text))


def test_candidate_by_candidate_is_one_contest(tmp_path):
    text = precincts(*(f"{p}{choice},{n}" for choice, n in FOUR.items() for p in "12"))
    assert totals(audit(tmp_path, text)) == {"Governor": {c: 2 * n for c, n in FOUR.items()}}


THREE = "Ann,40", "Bob,25", "Cy,20"


@pytest.mark.parametrize(
    ("title", "text", "file"),
    [
        ("Mayor (RCV)", PLAIN + rows(*THREE, title="Mayor (RCV)"), "r.csv"),
        ("Mayor 1st Choice", PLAIN + rows(*THREE, title="Mayor 1st Choice"), "r.csv"),
        ("Governor", PLAIN + rows(*THREE, "Exhausted Ballots,4"), "r.csv"),
        ("Governor", "Ranked-choice results\n" + PLAIN + rows(*THREE), "r.csv"),
        ("Governor", PLAIN + rows(*THREE), "first_round.csv"),
        ("Mayor", PLAIN + rows(*THREE, title="Mayor"), "Minneapolis.csv"),
        (
            "Governor",
            "contest,choice,votes,round\n"
            + rows(*(f"{c},1" for c in THREE), "Ann,41,2", "Bob,44,2"),
            "r.csv",
        ),
    ],
    ids=range(7),
)
def test_first_choices_are_not_audited_as_a_plurality_unless_that_is_said(
    tmp_path, title, text, file
):
    assert "may be a ranked contest" in refusal(totals, audit(tmp_path, text, "", file, title))
    path = audit(tmp_path, text, "plurality = true", file, title)
    assert totals(path) == {title: {"Ann": 40, "Bob": 25, "Cy": 20}}


@pytest.mark.parametrize(
    ("title", "cells"), [("Ranked voting", ("Yes,9", "No,8")), ("Round Rock Mayor", THREE)]
)
def test_other_titles_are_no_sign_of_ranking(tmp_path, title, cells):
    assert title in totals(audit(tmp_path, PLAIN + rows(*cells, title=title), name=title))


def test_draft_sets_san_franciscos_ranked_offices_aside(shared, tmp_path):
    report = shared / "files/more-results/san-francisco-2024-dominion-summary.xml"
    save(tmp_path / "summary.xml", report.read_bytes())
    save(tmp_path / "manifest.csv", "Batch,Ballots\nA,1641744")
    aside = cli_json("draft", tmp_path)["set_aside"]
    ranked = [reason.split('"')[1] for reason in aside if "ranked" in reason]
    districts = [f"MEMBER, BOARD OF SUPERVISORS, DISTRICT {n}" for n in (1, 3, 5, 7, 9, 11)]
    assert ranked[:7] == ["MAYOR", *districts]
    assert not any("BOARD OF EDUCATION" in name or "PRESIDENT" in name for name in ranked)


def test_a_column_that_sums_the_choices_is_no_candidate(tmp_path):
    text = "Precinct,Ann,Bob,Both\n1,40,25,65\n2,12,31,44\n3,57,19,76\n4,8,30,38\n"
    assert '"Both" in "Governor" has almost as many' in refusal(totals, audit(tmp_path, text))
    path = audit(tmp_path, text.replace("Both", "Total"))
    assert totals(path) == {"Governor": {"Ann": 117, "Bob": 105}}


@pytest.mark.parametrize("heading", ["hand counted", "late mail"])
def test_a_column_that_may_hold_more_votes_is_refused(tmp_path, heading):
    text = with_column(heading, "1 20 3 0")
    assert f'"{heading}" may hold votes' in refusal(totals, audit(tmp_path, text))
    for mended in (text.replace("votes", "total votes"), text.replace(heading, "note")):
        assert totals(audit(tmp_path, mended)) == {"Governor": FOUR}


def test_two_towns_questions_are_added_up_only_if_that_is_said(tmp_path):
    text = f"town,{PLAIN}Ash,Q1,Yes,9\nAsh,Q1,No,8\nElm,Q1,Yes,1\nElm,Q1,No,7\n"
    assert 'added up over "Ash", "Elm"' in refusal(totals, audit(tmp_path, text, name="Q1"))
    path = audit(tmp_path, text, 'jurisdictions = "*"', name="Q1")
    assert totals(path) == {"Q1": {"Yes": 10, "No": 15}}
    path = audit(tmp_path, text.replace("town", "district"), name="Q1 - Ash")
    assert totals(path) == {"Q1 - Ash": {"Yes": 9, "No": 8}}


def hiding(shown, hidden):
    book, data = openpyxl.load_workbook(io.BytesIO(workbook(A=shown, B=hidden))), io.BytesIO()
    book["B"].sheet_state = "hidden"
    book.save(data)
    return data.getvalue()


def test_a_hidden_sheet_is_refused_only_if_it_has_votes_of_its_own(tmp_path):
    header = BY_PRECINCT.strip().split(",")
    shown = [header, [1, "Governor", "Ann", 9], [1, "Governor", "Bob", 8]]
    late = [[2, "Governor", "Ann", 1], [2, "Governor", "Bob", 7]]
    for hidden in ([header, *late], late):
        path = audit(tmp_path, hiding(shown, hidden), file="r.xlsx")
        assert 'the hidden sheet "B" has figures for "Governor"' in refusal(totals, path)
    for hidden in (shown, [header, [1, "Clerk", "Cy", 3]]):
        path = audit(tmp_path, hiding(shown, hidden), file="r.xlsx")
        assert "hidden sheets are not read" in load_inputs(path).warnings[0]


def test_a_hidden_sheet_of_further_batches_is_refused(tmp_path):
    header = ["Batch", "Ballots"]
    path = save(tmp_path / "m.xlsx", hiding([header, ["A", 5]], [header, ["A", 5], ["Late", 3]]))
    assert 'has batches that the manifest lacks ("Late")' in refusal(summarise, path)


def test_inspect_shows_the_seats_that_a_title_gives(tmp_path):
    text = PLAIN + rows(*THREE, title="Council (Elect 2)") + rows(*THREE, title="Board - Pick two")
    found = summarise(save(tmp_path / "r.csv", text)).contests
    assert [(each.seats, each.votes_allowed) for each in found] == [(2, None), (None, 2)]


def test_two_candidates_of_one_name_are_not_added_up(tmp_path):
    text = "contest,candidate id,choice,party,votes\n"
    text += rows("11,Jo Lee,DEM,40", "12,Jo Lee,IND,15", "13,Bob,REP,50")
    assert "may be one candidate, or several" in refusal(totals, audit(tmp_path, text))
    path = audit(tmp_path, text, 'choices = ["Jo Lee (11)", "Jo Lee (12)", "Bob"]')
    assert totals(path) == {"Governor": {"Jo Lee (11)": 40, "Jo Lee (12)": 15, "Bob": 50}}


def test_a_candidates_party_lines_are_refused_apart_and_drafted_together(tmp_path):
    text = PLAIN + rows("Ann Ash (DEM),40", "Bob Bay (REP),45", "Ann Ash (WOR),9")
    path = audit(tmp_path, text)
    assert "may be one candidate, or several" in refusal(totals, path)
    path.unlink()
    assert '"Ann Ash (WOR)" is taken to be' in cli_json("draft", tmp_path)["to_check"][0]
    assert totals(path) == {"Governor": {"Ann Ash (DEM)": 49, "Bob Bay (REP)": 45}}


@pytest.mark.parametrize("heading", ["Box", "Ward"])
def test_a_column_of_numbers_is_a_candidate_only_if_that_is_said(tmp_path, heading):
    text = f"Precinct,Ann,{heading},Margin\nNorth,40,101,61\nSouth,35,102,67\n"
    assert f'the column "{heading}" is taken for' in refusal(totals, audit(tmp_path, text))
    path = audit(tmp_path, text, f'choices = ["Ann", "{heading}"]')
    assert totals(path) == {"Governor": {"Ann": 75, heading: 203}}
    assert totals(audit(tmp_path, text.replace(heading, "note"))) == {"Governor": {"Ann": 75}}


def test_two_terms_with_the_same_candidates_are_not_added_up(tmp_path):
    text = "contest,term,choice,votes\n"
    text += rows("Full,Ann,50", "Full,Bob,40", "Unexpired,Ann,30", "Unexpired,Bob,62")
    assert "another district or term" in refusal(totals, audit(tmp_path, text))
    assert totals(audit(tmp_path, text, "occurrence = 2")) == {"Governor": {"Ann": 30, "Bob": 62}}


def test_a_primary_with_no_sign_of_party_gives_a_warning(tmp_path):
    path = audit(tmp_path, PLAIN + rows(*THREE), file="primary.csv")
    assert "is in a primary and has no party" in load_inputs(path).warnings[0]


@pytest.mark.parametrize("names", [("Plan (C)", "Plan (D)"), ("Lee (Ann)", "Lee (Bob)")])
def test_other_words_in_brackets_make_other_choices(tmp_path, names):
    path = audit(tmp_path, PLAIN + rows(f"{names[0]},9", f"{names[1]},8"))
    assert totals(path) == {"Governor": dict(zip(names, (9, 8), strict=True))}


def test_round_figures_that_add_up_are_not_refused(tmp_path):
    counts = [(400, 200), (300, 100), (500, 300), (700, 300), (100, 50)]
    text = "Precinct,Ann,Bob\n" + "".join(f"{n},{a},{b}\n" for n, (a, b) in enumerate(counts, 1))
    path = audit(tmp_path, text)
    save(tmp_path / "manifest.csv", "Batch,Ballots\nA,3000")
    assert totals(path) == {"Governor": {"Ann": 2000, "Bob": 950}}


def test_hidden_rows_and_columns_are_counted_with_a_warning(tmp_path):
    sheet = [["Precinct", "Ann", "Bob"], ["P1", 9, 8], ["TEST", 500, 2]]
    book = openpyxl.load_workbook(io.BytesIO(workbook(A=sheet)))
    book["A"].row_dimensions[3].hidden = book["A"].column_dimensions["C"].hidden = True
    book.save(data := io.BytesIO())
    [warning] = load_inputs(audit(tmp_path, data.getvalue(), file="r.xlsx")).warnings
    assert 'counted like the others: row 3 of "A", column C of "A"' in warning


def test_records_that_rank_the_candidates_under_another_title_are_a_sign(tmp_path):
    save(tmp_path / "cvrs.csv", dominion_csv(ballots_of("Alder > Birch", "Cedar"))["cvrs.csv"])
    save(tmp_path / "mail.csv", "Batch,Ballots\n1,2")
    path = audit(tmp_path, PLAIN + rows("Alder,9", "Birch,8", "Cedar,7"))
    mail = stratum("comparison", manifest="mail.csv", cvrs="cvrs.csv")
    save(path, path.read_text("utf-8") + mail)
    assert 'is a ranked contest with the candidates of "Governor"' in refusal(totals, path)
