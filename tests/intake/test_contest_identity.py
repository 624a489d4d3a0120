"""A contest is more than its title."""

import re

import pytest

from suite_ledger.intake.pipeline import load_inputs
from suite_ledger.intake.summary import summarise
from tests.formats.elections import counties, only_place, refusal, save, settings, stratum, totals
from tests.formats.vendors import as_xml

GOVERNOR = "Governor,Ash,60\nGovernor,Bay,30\n"
NORTH = GOVERNOR + "Issue 1A,Yes,90\nIssue 1A,No,10\nSheriff,Elm,50\nSheriff,Fir,40\n"
SOUTH = GOVERNOR + "Issue 1A,Yes,45\nIssue 1A,No,55\nSheriff,Oak,70\nSheriff,Yew,20\n"
ISSUE, SHERIFF = 'name = "Issue 1A"\n', 'name = "Sheriff"\n'


def test_a_measure_in_two_counties_is_not_added_up_in_silence(tmp_path):
    problem = refusal(load_inputs, counties(tmp_path, [ISSUE], North=NORTH, South=SOUTH))
    of_the_state = {"North": NORTH.replace("1A", "7"), "South": SOUTH.replace("1A", "7")}
    [warning] = load_inputs(counties(tmp_path, ['name = "Issue 7"'], **of_the_state)).warnings
    for said in (problem, warning):
        assert 'added up over "North", "South" on its name alone' in said
        assert 'jurisdictions = ["North"]' in said
    path = counties(tmp_path, [ISSUE + 'jurisdictions = "*"'], North=NORTH, South=SOUTH)
    assert load_inputs(path).warnings == ()
    assert totals(path) == {"Issue 1A": {"Yes": 135, "No": 65}}


def test_one_countys_measure_is_audited_alone_and_the_others_is_mentioned(tmp_path):
    path = counties(tmp_path, [ISSUE + 'jurisdictions = "north"'], North=NORTH, South=SOUTH)
    assert totals(path) == {"Issue 1A": {"Yes": 90, "No": 10}}
    assert load_inputs(path).contests[0].jurisdictions == ("North",)
    [warning] = load_inputs(path).warnings
    assert 'also in the files of "South"' in warning


def test_each_county_can_have_its_own_measure_audited(tmp_path):
    contests = [
        f'name = "{name} 1A"\naliases = "Issue 1A"\njurisdictions = "{name}"'
        for name in ("North", "South")
    ]
    path = counties(tmp_path, contests, North=NORTH, South=SOUTH)
    assert totals(path) == {"North 1A": {"Yes": 90, "No": 10}, "South 1A": {"Yes": 45, "No": 55}}
    assert load_inputs(path).warnings == ()


def test_the_same_votes_are_never_in_two_contests(tmp_path):
    contests = [ISSUE, 'name = "Ours"\naliases = "Issue 1A"\njurisdictions = "North"']
    path = counties(tmp_path, contests, North=NORTH, South=SOUTH)
    assert 'would be counted in "Issue 1A", "Ours"' in refusal(load_inputs, path)


@pytest.mark.parametrize("title", ["Governor", "Chief Executive"])
def test_a_county_with_the_same_candidates_cannot_be_left_out(tmp_path, title):
    contest = 'name = "Governor"\njurisdictions = "North"'
    path = counties(tmp_path, [contest], North=NORTH, South=SOUTH.replace("Governor", title))
    assert re.search('"South" .* its jurisdictions', refusal(load_inputs, path))


@pytest.mark.parametrize("more", ["", 'choices = ["Elm", "Fir", "Oak", "Yew"]'])
def test_candidates_who_never_meet_are_in_two_contests(tmp_path, more):
    message = refusal(load_inputs, counties(tmp_path, [SHERIFF + more], North=NORTH, South=SOUTH))
    assert "separate contests" in message and '"choices"' not in message
    line = re.search(r'(jurisdictions = \S+) \(for "Oak", "Yew"\)', message)[1]
    path = counties(tmp_path, [SHERIFF + line], North=NORTH, South=SOUTH)
    assert totals(path) == {"Sheriff": {"Oak": 70, "Yew": 20}}


def test_choice_aliases_show_that_candidates_do_meet(tmp_path):
    contest = SHERIFF + 'choice_aliases = { Oak = "Elm", Yew = "Fir" }'
    path = counties(tmp_path, [contest], North=NORTH, South=SOUTH)
    assert totals(path) == {"Sheriff": {"Elm": 120, "Fir": 60}}


def test_an_alias_for_one_county_stands_before_the_name_there(tmp_path):
    contest = ISSUE + 'jurisdictions = "*"\naliases_in = { South = "Question 7" }'
    seven = "Question 7,Yes,3\nQuestion 7,No,1\n"
    path = counties(tmp_path, [contest], North=NORTH + seven, South=SOUTH + seven)
    assert totals(path) == {"Issue 1A": {"Yes": 93, "No": 11}}
    [warning] = load_inputs(path).warnings
    assert 'south.csv, line 4: "Issue 1A"' in warning and "not audited" in warning


def test_a_countys_own_name_for_a_contest_is_the_first_warning(tmp_path):
    files = {f"Town {n}": "Dog Catcher,Elm,1\n" for n in range(40)}
    files |= {"North": NORTH, "South": SOUTH.replace("1A", "1A - South")}
    warnings = load_inputs(counties(tmp_path, [ISSUE], **files)).warnings
    assert 'aliases_in = { "South" = "Issue 1A - South" }' in warnings[0]
    assert len(warnings) == 2 and "and 32 more: their files lack" in warnings[1]


def test_many_warnings_of_a_kind_are_counted_and_inspect_lists_them(tmp_path):
    names = [f"Issue {n}" for n in range(40)]
    north = "".join(f"{name},Yes,2\n{name},No,1\n" for name in names)
    path = counties(tmp_path, [f'name = "{n}"' for n in names], North=north, South=GOVERNOR)
    *shown, last = load_inputs(path).warnings
    assert len(shown) == 15 and last.startswith("There are 25 more warnings")
    assert len(summarise(path).warnings) == 40


TWO_MAYORS = "Precinct,contest,choice,votes\n" + "".join(
    f"{precinct},Mayor,{choice},{votes}\n"
    for precinct, choice, votes in [(1, "Ash", 9), (1, "Bay", 4), (2, "Cob", 7), (2, "Dun", 6)]
)


def test_two_towns_contests_in_one_results_file_are_told_apart_by_a_choice(tmp_path):
    save(tmp_path / "manifest.csv", "Batch,Ballots\nA,30")
    found = summarise(save(tmp_path / "r.csv", TWO_MAYORS)).contests
    assert [(c.name, c.votes) for c in found] == [
        ("Mayor (Ash v. Bay)", {"Ash": 9, "Bay": 4}),
        ("Mayor (Cob v. Dun)", {"Cob": 7, "Dun": 6}),
    ]
    assert found[1].settings == {"aliases": ["Mayor"], "with_choice": "Cob"}
    polled = stratum("polling", results="r.csv")
    assert 'with_choice = "Cob"' in refusal(load_inputs, settings(tmp_path, polled))
    path = settings(
        tmp_path, polled, contests='[[contests]]\nname = "Mayor"\nwith_choice = "dun"\n'
    )
    assert only_place(path).totals == {"Mayor": {"Cob": 7, "Dun": 6}}


TWO_QUESTIONS = (
    "Test,5.17\n,,,,,Q (Vote For=1),Q (Vote For=1),M (Vote For=1),Q (Vote For=1),Q (Vote For=1)\n"
    ",,,,,Yes,No,Ash,Yes,No\nCvrNumber,TabulatorNum,BatchId,RecordId,ImprintedId,,,,,\n"
    "1,5,1,1,a,1,0,1,,\n2,5,1,2,b,,,1,0,1\n3,5,1,3,c,,,1,0,1\n"
)


def test_two_measures_of_one_title_in_one_export_are_told_apart_by_their_order(tmp_path):
    save(tmp_path / "manifest.csv", "Tabulator,Batch,Ballots\n5,1,3")
    found = summarise(save(tmp_path / "c.csv", TWO_QUESTIONS)).contests
    assert [contest.name for contest in found] == ["Q (1)", "M", "Q (2)"]

    def audit(key):
        contests = f'[[contests]]\nname = "Q"\n{key}\n'
        return settings(tmp_path, stratum("comparison", cvrs="c.csv"), contests=contests)

    message = refusal(load_inputs, audit(""))
    assert "2 separate contests" in message
    advised = re.search(r", or (.*?) \(for", message)[1]
    for key in (advised, "occurrence = 2"):
        assert only_place(audit(key)).totals == {"Q": {"Yes": 0, "No": 2}}
    assert advised in refusal(load_inputs, audit("occurrence = 3"))


def test_a_contest_in_two_spellings_is_added_up_and_no_vote_is_deleted(tmp_path):
    north = GOVERNOR + "Governor - East,Ash,5\nGovernor - East,Bay,7\n"
    path = counties(tmp_path, ['name = "Governor"\naliases = "Governor - East"'], North=north)
    assert totals(path) == {"Governor": {"Ash": 65, "Bay": 37}}
    assert "are added up as parts" in load_inputs(path).warnings[0]
    twice = GOVERNOR + GOVERNOR.replace("Governor", "Governor - East")
    path = counties(tmp_path, ['name = "Governor"\naliases = "Governor - East"'], North=twice)
    assert "has the same votes as" in refusal(load_inputs, path)


def test_a_slip_in_one_precincts_title_is_noticed(tmp_path):
    save(tmp_path / "manifest.csv", "Batch,Ballots\nA,30")
    save(
        tmp_path / "r.csv", TWO_MAYORS.replace("Mayor,Cob", "Mayorr,Ash").replace("r,Dun", "rr,Bay")
    )
    path = settings(tmp_path, stratum("polling", results="r.csv"))
    assert '"Mayorr" looks like the audited contest' in refusal(load_inputs, path)


def primary(folder, contests):
    """Two parties' cards, which call both contests Governor."""
    cards = [("Lake", "Ash")] * 9 + [("Lake", "Bay")] * 2 + [("Hill", "Cob"), ("Hill", "Dun")] * 3
    for number, (party, choice) in enumerate([*cards, ("Hill", "Cob")], 1):
        option = {"Option": {"Name": choice, "Id": choice, "Value": 1}}
        sheet = {
            "Contests": {"Contest": {"Name": "Governor", "Id": f"{party}-1", "Options": option}},
            "BatchSequence": number,
            "BatchNumber": 1,
            "Party": {"Name": f"{party} Party"},
            "CvrGuid": f"card-{number}",
        }
        save(folder / f"cvrs/{number}.xml", as_xml("Cvr", sheet))
    save(folder / "manifest.csv", "Batch,Ballots\n1,18")
    tables = "".join(f"[[contests]]\n{contest}\n" for contest in contests)
    return settings(folder, stratum("comparison", cvrs="cvrs"), contests=tables)


def test_two_parties_primaries_are_never_one_contest(tmp_path):
    listed = 'name = "Governor"\nchoices = ["Ash", "Bay", "Cob", "Dun"]'
    assert 'party = "Hill Party" (for "Cob"' in refusal(load_inputs, primary(tmp_path, [listed]))
    names = {contest.name for contest in summarise(tmp_path / "cvrs").contests}
    assert names == {"Governor - Lake Party", "Governor - Hill Party"}
    assert totals(primary(tmp_path, [f'name = "{name}"' for name in names])) == {
        "Governor - Lake Party": {"Ash": 9, "Bay": 2},
        "Governor - Hill Party": {"Cob": 4, "Dun": 3},
    }


@pytest.mark.parametrize("key", ['party = "hill"', 'id = "hill-1"', 'with_choice = "Dun"'])
def test_each_sign_picks_one_primary(tmp_path, key):
    path = primary(tmp_path, [f'name = "Governor"\n{key}'])
    assert totals(path) == {"Governor": {"Cob": 4, "Dun": 3}}


HOUSE = "precinct,office,district,party,candidate,votes\n" + "".join(
    f"{row}\n"
    for row in (
        *("1,House,54,R,Ash,9", "1,House,54,D,Bay,4", "2,House,61,R,Cob,7", "2,House,61,D,Dun,6"),
        *("1,Senate,1,R,Elm,8", "1,Senate,1,D,Fir,5", "2,Senate,2,R,Elm,3", "2,Senate,2,D,Fir,2"),
    )
)


def districts(folder, contest, rows=HOUSE):
    save(folder / "manifest.csv", "Batch,Ballots\nA,30")
    save(folder / "r.csv", rows)
    polled = stratum("polling", results="r.csv")
    return settings(folder, polled, contests=f"[[contests]]\n{contest}\n")


@pytest.mark.parametrize("keys", ['name = "House - 61"', 'name = "House"\ndistrict = 61'])
def test_a_district_picks_its_own_seat(tmp_path, keys):
    assert 'district = "61"' in refusal(load_inputs, districts(tmp_path, 'name = "House"'))
    assert list(totals(districts(tmp_path, keys)).values()) == [{"Cob": 7, "Dun": 6}]
    damaged = districts(tmp_path, keys, HOUSE + "2,House,61,L,Oak,lots\n")
    assert "lots" in refusal(load_inputs, damaged)


def test_districts_with_the_same_candidates_are_one_contest(tmp_path):
    assert totals(districts(tmp_path, 'name = "Senate"')) == {"Senate": {"Elm": 11, "Fir": 7}}
    part = load_inputs(districts(tmp_path, 'name = "Senate"\ndistrict = 1'))
    assert "Its votes are not audited" in part.warnings[0]
