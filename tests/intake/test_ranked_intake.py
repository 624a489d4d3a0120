"""Ranked and proportional contests in audit.toml, and records that are not tied to paper."""

import pytest

from suite_ledger.intake.pipeline import load_inputs
from tests.formats import ranked_vendors as write
from tests.formats.elections import jurisdiction, only_place, refusal, save, settings, stratum
from tests.formats.ranked_vendors import MAYOR, RULES, ballots_of, ranked_audit
from tests.support import cli, cli_json

CAST = ballots_of(*["Alder > Birch"] * 4, *["Birch"] * 3, *["- > Cedar > Birch"] * 2)
FILES = write.dominion_csv(CAST)
PLAIN = '[[contests]]\nname = "Mayor"\n'


@pytest.mark.parametrize(
    ("keys", "problem"),
    [
        ('ranked = "irv"\nskips = 0', 'needs "overvote", "repeat". There is no default'),
        (f"{RULES}winners = 2", "(STV) cannot be audited by a sample: surplus"),
        (f"{RULES}seats = 2", "(STV) cannot be audited"),
        ('ranked = "STV"', "(STV) cannot be audited"),
        (RULES.replace("= 1", "= true"), 'must be a whole number, such as 1, or "any"'),
        ("skips = 1", '"skips" is for a ranked contest'),
        ("seats = 3", "needs allocation"),
        ('allocation = "dhondt"', 'needs "seats"'),
        (f"{RULES}runoff = true", "has no threshold, runoff"),
    ],
)
def test_a_rule_that_is_not_whole_is_refused(tmp_path, keys, problem):
    path = ranked_audit(tmp_path, FILES, 9, contests=f"{PLAIN}{keys}\n")
    assert problem in refusal(load_inputs, path)


def test_records_of_several_seats_are_refused_unless_they_are_a_borda_count(tmp_path):
    rows = write.dominion_rows(CAST, "Mayor (Number of positions=2, Number of ranks=4)")
    path = ranked_audit(tmp_path, {"cvrs.csv": rows}, 9, contests=f"{MAYOR}winners = 1\n")
    assert "fills 2 seats. A ranked contest for several seats" in refusal(load_inputs, path)
    borda = MAYOR.replace("irv", "borda")
    assert (
        load_inputs(ranked_audit(tmp_path, {"cvrs.csv": rows}, 9, contests=borda))
        .contests[0]
        .winners
        == 2
    )
    path = ranked_audit(tmp_path, FILES, 9, "polling", borda)
    assert "only in comparison strata" in refusal(load_inputs, path)


def test_totals_cannot_serve_a_ranked_contest(tmp_path):
    path = settings(tmp_path, stratum("polling", results="results.csv"), contests=MAYOR)
    assert 'Give "Place" in "polling" cvrs = "FILE"' in refusal(load_inputs, path)


def test_an_alias_mends_a_name_that_the_notation_cannot_hold(tmp_path):
    files = {"cvrs.csv": FILES["cvrs.csv"].replace("Birch", "Birch|Bay")}
    problem = refusal(load_inputs, ranked_audit(tmp_path, files, 9))
    assert 'choice_aliases = { "Birch|Bay" = "name to use" }' in problem
    aliased = MAYOR + 'choice_aliases = { "Birch|Bay" = "Birch" }\n'
    found = only_place(ranked_audit(tmp_path, files, 9, contests=aliased)).rankings["Mayor"]
    assert found == {("Alder", "Birch"): 4, ("Birch",): 3, ("-", "Cedar", "Birch"): 2}


@pytest.mark.parametrize(("name", "rank"), [("Alder", "Alder"), ("Write-in", "Write-in|Write-in")])
def test_two_names_in_one_rank_are_one_mark_only_for_a_listed_candidate(tmp_path, name, rank):
    aliased = MAYOR + f'choice_aliases = {{ Alder = "{name}", Birch = "{name}" }}\n'
    path = ranked_audit(
        tmp_path, write.dominion_csv(ballots_of("Alder|Birch")), 1, contests=aliased
    )
    assert only_place(path).rankings["Mayor"] == {(rank,): 1}


def test_uwi_is_a_candidate_only_if_it_is_listed(tmp_path):
    files = {"cvrs.csv": FILES["cvrs.csv"].replace("Cedar", "UWI")}
    assert only_place(ranked_audit(tmp_path, files, 9)).totals["Mayor"]["Write-in"] == 2
    listed = ranked_audit(tmp_path, files, 9, contests=f'{MAYOR}choices = "UWI"\n')
    assert only_place(listed).totals["Mayor"]["UWI"] == 2


@pytest.mark.parametrize(
    ("rule", "figures", "differs", "unplaced"),
    [
        ("irv", (4, 3, 2), False, {}),
        ("irv", (4, 3, 0), False, {}),
        ("irv", (4, 5, 0), False, {}),
        ("irv", (3, 4, 0), True, {}),
        # As marked, 3 + 2 more than the records; by the cleaned first choices, only 3.
        ("irv", (4, 6, 2), True, {"Mayor": 5}),
        ("irv", (4, 5, 1), True, {"Mayor": 3}),
        ("borda", (8, 12, 4), False, {}),
        ("borda", (8, 13, 4), True, {"Mayor": 1}),
        # Thirty first choices for Birch, which add up to more than the points do.
        ("borda", (4, 30, 2), True, {"Mayor": 29}),
    ],
)
def test_results_are_first_choices_or_points(tmp_path, rule, figures, differs, unplaced):
    rows = [["Mayor", *pair] for pair in zip(write.NAMES, figures, strict=False)]
    save(tmp_path / "results.csv", [["contest", "choice", "votes"], *rows])
    keys = {"results": "results.csv", "allow_mismatch": True}
    inputs = load_inputs(
        ranked_audit(tmp_path, FILES, 9, contests=MAYOR.replace("irv", rule), **keys)
    )
    assert ("in the results" in str(inputs.warnings)) == differs
    assert inputs.strata[0].jurisdictions[0].unplaced == unplaced


@pytest.mark.parametrize(
    ("rule", "figures", "words"),
    [("irv", (5, 2, 2), "Alder has a majority"), ("borda", (12, 8, 4), "Alder won")],
)
def test_results_that_name_another_winner_are_refused(tmp_path, rule, figures, words):
    rows = [["Mayor", *pair] for pair in zip(write.NAMES, figures, strict=False)]
    save(tmp_path / "results.csv", [["contest", "choice", "votes"], *rows])
    contests = MAYOR.replace("irv", rule)
    path = ranked_audit(tmp_path, FILES, 9, contests=contests, results="results.csv")
    assert f"records Birch won, but by the results {words}" in refusal(load_inputs, path)


def test_a_row_of_sums_has_as_many_ballots_as_its_fullest_rank(tmp_path):
    sums = ["Redacted and Aggregated", "", "", "", "", 3, 0, 0, 0, 0, 20, *[0] * 10]
    files = {"cvrs.csv": [*write.dominion_rows(CAST), sums]}
    assert only_place(ranked_audit(tmp_path, files, 9, allow_mismatch=True)).unplaced == {
        "Mayor": 20
    }


def test_jurisdictions_of_two_vendors_and_the_batches_of_a_batch_stratum(tmp_path):
    rows = write.dominion_rows(CAST)
    for row in rows[-3:]:
        row[2] = 2
    save(tmp_path / "north.csv", rows)
    save(tmp_path / "boxes.csv", "Batch Name,Number of Ballots\n1,6\n2,3\n")
    ranked_audit(tmp_path, write.hart(CAST), 9)
    north = stratum("batch", name="North", manifest="boxes.csv", cvrs="north.csv")
    path = settings(tmp_path, north, jurisdiction("South", cvrs="cvrs.zip"), contests=MAYOR)
    north, south = load_inputs(path).strata[0].jurisdictions
    assert north.rankings == south.rankings
    assert [batch["Mayor"] for batch in north.batch_rankings] == [
        {("Alder", "Birch"): 4, ("Birch",): 2},
        {("Birch",): 1, ("-", "Cedar", "Birch"): 2},
    ]
    assert north.batch_totals[1]["Mayor"] == {"Alder": 0, "Birch": 1, "Cedar": 2, "Write-in": 0}


def test_an_allocation_keeps_one_vote_a_ballot(tmp_path):
    save(tmp_path / "manifest.csv", "Batch Name,Number of Ballots\n1,90\n")
    keys = PLAIN + 'seats = 5\nallocation = "Sainte-Lague"\n'
    path = settings(tmp_path, stratum("polling", results="results.csv"), contests=keys)
    save(tmp_path / "results.csv", "contest,choice,votes\nMayor,Red,50\nMayor,Blue,30\n")
    [contest] = load_inputs(path).contests
    assert (contest.allocation, contest.seats, contest.winners) == ("sainte-lague", 5, 1)
    save(tmp_path / "results.csv", "contest,choice,votes\nMayor (Vote For 2),Red,50\n")
    assert "one vote for one party" in refusal(load_inputs, path)


HEAD = (
    "Test,5.17\n,,,,,Mayor (Vote For=1),Mayor (Vote For=1)\n,,,,,Alder,Birch\n"
    "CvrNumber,TabulatorNum,BatchId,RecordId,ImprintedId,,\n"
)
SCANNER = HEAD + "1,9,0,7741,,1,0\n2,9,0,112,,1,0\n3,9,0,90210,,0,1\n"


def polled(folder, records, manifest, **keys):
    save(folder / "cvrs.csv", records)
    save(folder / "manifest.csv", manifest)
    return settings(folder, stratum("polling", cvrs="cvrs.csv", **keys))


@pytest.mark.parametrize("batches", ["Box A,2\nBox B,1", "0,2\n1,1"])
def test_polling_takes_totals_from_records_of_other_batches(tmp_path, batches):
    path = polled(tmp_path, SCANNER, f"Batch Name,Number of Ballots\n{batches}")
    place = only_place(path)
    assert place.totals == {"Mayor": {"Alder": 2, "Birch": 1}}
    assert [batch.ballots for batch in place.batches] == [2, 1] and place.records is None


def test_untied_records_must_be_as_many_as_the_ballots(tmp_path):
    def with_ballots(ballots, **keys):
        return polled(tmp_path, SCANNER, f"Batch Name,Number of Ballots\nA,{ballots}", **keys)

    assert "3 records and 2 ballots" in refusal(load_inputs, with_ballots(2, allow_mismatch=True))
    assert "3 records and 4 ballots" in refusal(load_inputs, with_ballots(4))
    allowed = load_inputs(with_ballots(4, allow_mismatch=True))
    assert "no record for 1 ballot" in str(allowed.warnings)


def test_rows_of_sums_count_once_in_polling_totals(tmp_path):
    records = SCANNER + "Redacted and Aggregated,,,,,2,5\n"
    place = only_place(polled(tmp_path, records, "Batch Name,Number of Ballots\nA,10"))
    assert (place.totals, place.unplaced) == ({"Mayor": {"Alder": 4, "Birch": 6}}, {})
    path = polled(tmp_path, records, "Batch Name,Number of Ballots\nA,9")
    assert "has 10 votes" in refusal(load_inputs, path)


def test_polling_leaves_out_the_records_that_are_compared(tmp_path):
    save(tmp_path / "whole.csv", SCANNER + "4,1,5,1,,0,1\n")
    save(tmp_path / "central.csv", HEAD + "4,1,5,1,,0,1\n")
    save(tmp_path / "manifest.csv", "Batch Name,Number of Ballots,CVR\nA,3,N\n5,1,Y\n")
    strata = stratum("polling", cvrs="whole.csv"), stratum("comparison", cvrs="central.csv")
    polling, _ = load_inputs(settings(tmp_path, *strata)).strata
    assert polling.jurisdictions[0].totals == {"Mayor": {"Alder": 2, "Birch": 1}}


def test_a_draft_makes_the_official_choose_the_rules(tmp_path):
    path = ranked_audit(tmp_path, FILES, 9)
    path.unlink()
    assert cli_json("draft", tmp_path)["contests"] == ["Mayor"]
    assert "There is no default" in cli("inspect", path, status=1).output
    text = path.read_text(encoding="utf-8")
    for key, value in (("overvote", '"skip"'), ("skips", '"any"'), ("repeat", '"exhaust"')):
        text = text.replace(f"# {key} = ?", f"{key} = {value}")
    [mayor] = cli_json("inspect", save(path, text))["contests"]
    assert mayor["rounds"][-1] == {"Alder": 4, "Birch": 5}


def test_beside_other_contests_a_draft_sets_a_ranked_one_aside_unless_it_is_named(tmp_path):
    rows = write.dominion_rows(CAST)
    extra = [[], ["Levy (Vote For=1)"] * 2, ["Yes", "No"], ["", ""], *[[1, 0]] * 9]
    files = {"cvrs.csv": [row + more for row, more in zip(rows, extra, strict=True)]}
    ranked_audit(tmp_path, files, 9).unlink()
    said = cli_json("draft", tmp_path)
    assert said["contests"] == ["Levy"] and "is a ranked contest" in said["set_aside"][0]
    assert [contest.name for contest in load_inputs(tmp_path / "audit.toml").contests] == ["Levy"]
    named = cli_json("draft", tmp_path, "--contest", "Mayor", "-o", tmp_path / "mayor.toml")
    assert named["contests"] == ["Mayor"]
