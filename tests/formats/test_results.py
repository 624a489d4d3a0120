"""Reported results, and matching names between files."""

import pytest

from suite_ledger.intake.pipeline import load_inputs
from tests.formats.elections import jurisdiction, only_place, refusal, save, settings, stratum

PLAIN = "contest,choice,votes\n"
SOUND = PLAIN + "Mayor,Alder,1200\nMayor,Birch,30\n"
PRECINCTS = "Precinct,contest,choice,votes\n" + "".join(
    f"{precinct},Mayor,Alder,600\n{precinct},Mayor,Birch,15\n" for precinct in "12"
)
COUNTIES = "county_name,contest_name,choice,votes\nPlace,Mayor,Alder,1200\nPlace,Mayor,Birch,30\n"
WIDE = "Batch Name,Mayor - Alder,Mayor - Birch\n"
TOTALS = {"Mayor": {"Alder": 1200, "Birch": 30}}


@pytest.fixture
def audit(tmp_path):
    def write(*results, kind="polling", contest="", extra=""):
        save(tmp_path / "manifest.csv", "Batch,Ballots\n01,2000\nB,1000")
        names = [save(tmp_path / f"r{n}.csv", text).name for n, text in enumerate(results)]
        contests = f'[[contests]]\nname = "Mayor"\n{contest}\n'
        return settings(tmp_path, stratum(kind, results=names, extra=extra), contests=contests)

    return write


@pytest.fixture
def two_places(tmp_path):
    def write(north, south, contest=""):
        for name, text in (("n", north), ("s", south)):
            save(tmp_path / f"{name}-m.csv", f"Batch,Ballots\n{name},3000")
            save(tmp_path / f"{name}.csv", text)
        first = stratum("polling", name="North", manifest="n-m.csv", results="n.csv")
        second = jurisdiction("South", manifest="s-m.csv", results="s.csv")
        contests = f'[[contests]]\nname = "Mayor"\n{contest}\n'
        return settings(tmp_path, first, second, contests=contests)

    return write


@pytest.mark.parametrize(
    "text",
    [
        SOUND + "Mayor,Undervotes,7\nSheriff,Cedar,n/a\n* A footnote,,",
        PRECINCTS,
        "Precinct,contest,choice,votes\nAll,Mayor,Alder,1200\nAll,Mayor,Birch,30",
        COUNTIES + "Other,Mayor,Alder,5",
        '"line number","contest name","choice name","total votes","ballots cast"\n'
        '1,"MAYOR (Vote For 1)",Alder,1200,0\n2,"MAYOR (Vote For 1)",Birch,30,0',
        "Contest Title,Choice Name,Total Ballots,Total Votes,Total Undervotes\n"
        'Mayor,Alder,"1,300","1,200",70\nMayor,Birch,"1,300",30,70',
        WIDE.strip() + ",Mayor - Total Votes,Remarks\n01,700,10,710,late\nB,500,20,520,",
        "Batch Name,Alder,Birch,Overvotes\n01,700,10,1\nB,500,20,0",
        SOUND + "Mayor,Total,1230",
        PRECINCTS + ",Mayor,Alder,1200\nCountywide,Mayor,Birch,30\nTotal,,,1230",
        WIDE + "01,700,10\nB,500,20\nTotals,1200,30",
        PLAIN + "Mayor,Alder,1000\nMayor,Birch,30\nMayor ,Alder,200\nMayor,Cedar,WITHDRAWN",
    ],
    ids=range(12),
)
def test_each_style_gives_the_same_totals(audit, text):
    assert only_place(audit(text)).totals == TOTALS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SOUND + "Mayor,Total,1000", "total of 1,000, but its choices add up to 1,230"),
        (SOUND + "Mayor,ALDER,1", 'line 4: "ALDER" in "Mayor" is also on line 2'),
        (SOUND + "Mayor,Cedar,-1", 'line 4: the votes for "Cedar" cannot be read'),
        (SOUND + "Mayor,Cedar,1,000", "line 4: the row has 4 cells"),
        (SOUND + "Mayor,Cedar,3001", "only 3,000 ballots"),
        (SOUND + "Mayor,Cedar,1771", "has 3,001 votes"),
        (SOUND + "Mayor,Write-in,2\nMayor,Write-in,2", "2 rows for write-ins"),
        (SOUND + "Mayor,Write-In Totals,2\nMayor,Write-In: Elm,3", "less than the write-ins"),
        (SOUND + "Mayor.,Cedar,2\nMayor.,Elm,2", '"Mayor." looks like the audited contest'),
        (SOUND + "Mayorr,Cedar,2", '"Mayorr" looks like the audited contest'),
        (
            PRECINCTS + ",Mayor,Alder,900",
            "line 6: the county, batch, precinct or way of voting is",
        ),
        (PRECINCTS + "Z,Mayor,Alder,1200\nZ,Mayor,Birch,30", "as all the others together"),
        (PRECINCTS + "Countywide,Mayor,Alder,1800", "but the rows add up to 1,200"),
        ("contest,choice,votes,note\nMayor,Alder,1,200,\nMayor,Birch,30,", "wrong columns"),
        (COUNTIES.replace("Place", "Plaice") + "Other,Mayor,Alder,5", 'Did you mean "Plaice"?'),
        (SOUND.replace("Mayor", "Major"), 'Did you mean "Major"?'),
        ("Batch,Mayor - Dem - Alder,Mayor - Dem - Birch\n01,1,2", "contest with a longer name"),
    ],
    ids=range(17),
)
def test_what_could_be_miscounted_is_refused(audit, text, message):
    assert message in refusal(load_inputs, audit(text))


def test_a_candidate_named_like_a_figure_is_kept_or_mentioned(audit):
    inputs = load_inputs(audit(SOUND + "Mayor,Sheets,9\nMayor,Blank,8"))
    assert inputs.contests[0].choices == ("Alder", "Birch", "Sheets")
    assert '"Blank" in the results of "Mayor"' in inputs.warnings[0]


def test_several_files_are_added_up_unless_one_repeats_another(audit):
    more = PLAIN + "Mayor,Alder,1\nMayor,Birch,2"
    assert only_place(audit(SOUND, more)).totals == {"Mayor": {"Alder": 1201, "Birch": 32}}
    assert "counted twice" in refusal(load_inputs, audit(SOUND, PRECINCTS))


def test_a_county_that_no_jurisdiction_takes_is_mentioned(audit):
    text = COUNTIES + "Other,Mayor,Alder,5"
    [warning] = load_inputs(audit(text)).warnings
    assert 'for "Other", which no jurisdiction takes' in warning
    assert only_place(audit(text, extra='counties = "*"')).totals["Mayor"]["Alder"] == 1205


def test_a_countys_name_is_matched_whatever_its_punctuation(audit):
    assert only_place(audit(COUNTIES.replace("Place", "PLACE County.", 1))).totals == TOTALS


def test_batch_results_follow_the_manifests_order(audit):
    place = only_place(audit(WIDE + "b ,500,20\n1,700,10", kind="batch"))
    assert [totals["Mayor"]["Alder"] for totals in place.batch_totals] == [700, 500]


def test_batches_that_differ_are_listed_and_can_be_aliased(audit):
    text = WIDE + "01,700,10\nB1,400,15\nB2,100,5"
    message = refusal(load_inputs, audit(text, kind="batch"))
    assert 'manifest.csv, line 3: batch "B" has no results' in message
    assert 'r0.csv, line 3: batch "B1" is not in the manifest. Did you mean "B"?' in message
    place = only_place(audit(text, kind="batch", extra='batch_aliases = { B1 = "B", B2 = "B" }'))
    assert place.batch_totals[1] == {"Mayor": {"Alder": 500, "Birch": 20}}


def test_a_batch_cannot_have_more_votes_than_ballots(audit):
    message = refusal(load_inputs, audit(WIDE + "01,1,1\nB,999,2", kind="batch"))
    assert message.startswith('r0.csv, line 3: "Mayor" has 1,001 votes')


def test_a_batch_stratum_needs_results_by_batch(audit):
    assert "needs the results of each batch" in refusal(load_inputs, audit(SOUND, kind="batch"))


def test_case_spacing_and_unicode_form_are_set_aside(two_places):
    north = PLAIN + "Mayor,Café One,5\nMayor,Birch,3"
    south = PLAIN + " MAYOR ,CAFE\u0301  ONE,7\nmayor,birch,1"
    inputs = load_inputs(two_places(north, south))
    assert inputs.strata[0].jurisdictions[1].totals == {"Mayor": {"Café One": 7, "Birch": 1}}


def test_two_spellings_of_a_candidate_are_never_guessed(two_places):
    south = PLAIN + "Mayor,A. Alder,7\nMayor,Birch,1"
    message = refusal(load_inputs, two_places(SOUND, south))
    assert 'choice_aliases = { "A. Alder" = "Alder" }' in message
    one = load_inputs(two_places(SOUND, south, 'choice_aliases = { "A. Alder" = "Alder" }'))
    two = load_inputs(two_places(SOUND, south, 'choices = ["Alder", "A. Alder", "Birch"]'))
    assert one.strata[0].jurisdictions[1].totals == {"Mayor": {"Alder": 7, "Birch": 1}}
    assert sorted(two.contests[0].choices) == ["A. Alder", "Alder", "Birch"]


def test_a_contest_under_another_name_needs_an_alias(two_places):
    south = PLAIN + "Town Head,Alder,7\nTown Head,Birch,1"
    assert 'add aliases = ["Town Head"]' in refusal(load_inputs, two_places(SOUND, south))
    inputs = load_inputs(two_places(SOUND, south, 'aliases = ["Town Head"]'))
    assert inputs.strata[0].jurisdictions[1].totals == {"Mayor": {"Alder": 7, "Birch": 1}}


def test_a_jurisdiction_without_the_contest_has_no_votes_and_a_warning(two_places):
    inputs = load_inputs(two_places(SOUND, PLAIN + "Sheriff,Elm,7\nSheriff,Fir,1"))
    assert inputs.strata[0].jurisdictions[1].totals == {"Mayor": {"Alder": 0, "Birch": 0}}
    assert inputs.warnings[0].startswith('South: its files lack "Mayor"')


def test_votes_allowed_must_agree_with_the_files(audit):
    text = SOUND.replace("Mayor", "Mayor (Vote For 2)")
    assert load_inputs(audit(text)).contests[0].winners == 2
    assert "is vote for 2 here" in refusal(load_inputs, audit(text, contest="votes_allowed = 1"))


def test_a_measures_threshold_is_for_yes_unless_another_is_named(audit):
    text = PLAIN + "Mayor,No/Against,700\nMayor,Yes/For,300"
    [measure] = load_inputs(audit(text, contest="threshold = 0.55")).contests
    assert (measure.threshold, measure.threshold_for) == ("11/20", "Yes/For")
    named = audit(text, contest='threshold = "2/3"\nthreshold_for = "no/against"')
    assert load_inputs(named).contests[0].threshold_for == "No/Against"
