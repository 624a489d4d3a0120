"""What Hart's records say of a mark, of which contest it is in, and of their batch."""

import pytest

from suite_ledger.formats.cvr.detect import read_records
from suite_ledger.intake.pipeline import load_inputs
from suite_ledger.tables.members import open_export
from tests.formats.elections import landslide, only_place, refusal, save, votes_read
from tests.formats.vendors import as_xml, hart_sheet, write_audit, zipped

ELECTION = landslide()


def option(name):
    return {"Name": name, "Id": name.lower(), "Value": 1}


def write_in(status):
    return {"WriteInData": {"Text": "A Neighbour", "ImageId": "i", "WriteInDataStatus": status}}


def contest(*options, title="Mayor", id="k", **more):
    marked = [option(o) if isinstance(o, str) else {"Id": "w", "Value": 1} | o for o in options]
    return {"Name": title, "Id": id, "Options": {"Option": marked}} | more


def sheet(*contests, party=None, **more):
    of_party = {"Party": {"Name": party, "Id": "p"}} if party else {}
    return {"Contests": {"Contest": list(contests)}, "BatchNumber": 1} | of_party | more


def read(folder, *sheets, wanted=lambda name: True):
    files = {
        f"{n:03}.xml": as_xml("Cvr", found | {"BatchSequence": n, "CvrGuid": f"g{n}"})
        for n, found in enumerate(sheets, 1)
    }
    [cards] = read_records([open_export(save(folder / "a.zip", zipped(files)), "a.zip")], wanted)
    return cards


def votes(cards, at=0):
    column = cards.votes[cards.contests[at]]
    return [column.values[code] for code in column.codes]


@pytest.mark.parametrize(
    ("marked", "vote", "warning"),
    [
        (contest("Bay", InvalidVote=""), (), "InvalidVote"),
        (contest("Bay", InvalidVote="false"), ("Bay",), None),
        (contest("Bay", InvalidStraightPartyVote=""), ("Bay",), None),
        (contest(option("Bay") | {"Rules": ""}), ("Bay",), None),
        (contest(option("Bay") | {"Value": 0}), (), None),
        (contest("Ash", "Bay", Overvoted=""), "overvote", None),
        (contest(NoVote=""), (), None),
        (contest(write_in("Rejected")), (), None),
        (contest("Bay", write_in("Rejected")), ("Bay",), None),
        (contest(write_in("Resolved")), ("Write-in",), None),
        (contest(**write_in("Unresolved")), ("Write-in",), "outside Options"),
        (contest({}, **write_in("Unresolved")), ("Write-in",), "outside Options"),
        (contest({}, **write_in("Rejected")), (), "outside Options"),
        (contest("Bay", Spoiled=""), ("Bay",), '"Spoiled"'),
        (contest(option("Bay") | {"Marginal": "Bay"}), ("Bay",), '"Marginal"'),
    ],
)
def test_a_mark_counts_as_the_system_counted_it(tmp_path, marked, vote, warning):
    cards = read(tmp_path, sheet(contest("Ash")), sheet(marked))
    assert votes(cards) == [("Ash",), vote]
    assert not cards.contests[0].fault
    assert [warning in found for found in cards.warnings] == ([True] if warning else [])
    assert not any(word in "".join(cards.warnings) for word in ("Bay", "Neighbour", "002"))


@pytest.mark.parametrize(
    ("marked", "fault"),
    [
        (contest(write_in("Pending")), '"Pending" is not understood'),
        (contest(Options={"Choice": option("Bay")}), '"Choice" in Options'),
        (contest(Option=option("Bay")), '"Option" is not understood'),
        (contest("Bay", NoVote=""), "both NoVote and"),
        (contest("Bay", Overvoted="perhaps"), "not true or false"),
        (contest(option("Bay") | {"Value": "X"}), "not a number"),
        (contest(option("Bay") | {"Value": 2}), "several votes"),
        (contest("Bay", Undervotes=-1), "not a whole number"),
    ],
)
def test_what_is_not_understood_stops_its_own_contest_and_no_other(tmp_path, marked, fault):
    clerk = contest("Cob", title="Clerk", id="c")
    mayor, other = read(tmp_path, sheet(contest("Ash"), clerk), sheet(marked, clerk)).contests
    assert fault in mayor.fault and "a.zip/002.xml" in mayor.fault
    assert not other.fault


def test_a_contest_with_a_fault_is_not_audited(tmp_path):
    files = {f"x/{n}.xml": hart_sheet(ELECTION, card) for n, card in enumerate(ELECTION.cards)}
    files["x/0.xml"] = files["x/0.xml"].replace("Option>", "Choice>")
    assert '"Choice" in Options' in refusal(load_inputs, write_audit(tmp_path, ELECTION, files))


def test_only_audited_contests_give_warnings(tmp_path):
    found = sheet(contest("Ash"), contest("Cob", title="Clerk", id="c", Spoiled=""))
    assert read(tmp_path, found, wanted=lambda name: name == "Mayor").warnings == []


@pytest.mark.parametrize(
    "more", [{"IsElectronic": "True"}, {"ProvisionalCode": "12"}, {"IsVoid": "true"}]
)
def test_a_card_that_may_not_count_or_have_paper_gives_a_warning(tmp_path, more):
    plain = sheet(contest("Ash"), IsElectronic="False")
    [warning] = read(tmp_path, plain, sheet(contest("Ash"), **more)).warnings
    assert "1 card with" in warning and min(more) in warning


def test_something_else_among_the_contests_is_refused(tmp_path):
    found = {"Contests": {"Contest": contest("Ash"), "Measure": contest("Yes")}}
    assert '"Measure" in Contests' in refusal(read, tmp_path, found)


def race(names, id, party=None):
    return [sheet(contest(*name.split(), id=id), party=party) for name in names.split(",")]


@pytest.mark.parametrize(
    ("sheets", "expected"),
    [
        (
            race("Ash,Bay", "a", "Lake") + race("Cob,Dun", "b", "Hill"),
            [("a", "Lake", "Ash Bay"), ("b", "Hill", "Cob Dun")],
        ),
        (
            race("Ash,Bay", "a", "Lake") + race("Ash,Bay", "b", "Hill"),
            [("a", "Lake", "Ash Bay"), ("b", "Hill", "Ash Bay")],
        ),
        (
            race("Ash,Bay", "a", "Lake") + race("Cob,Dun", "a", "Hill"),
            [("a", "Lake", "Ash Bay"), ("a", "Hill", "Cob Dun")],
        ),
        (
            race("Ash,Uncommitted", "a") + race("Uncommitted", "b"),
            [("a", "", "Ash Uncommitted"), ("b", "", "Uncommitted")],
        ),
        (race("Yes,No", "a") + race("Yes,No", "b"), [("a", "", "No Yes"), ("b", "", "No Yes")]),
        (race("Yes,No", "a", "Lake") + race("Yes,No", "a", "Hill"), [("a", "", "No Yes")]),
        (race("Ash,Bay", "a", "Lake") + race("Cob", "a", "Hill"), [("a", "", "Ash Bay Cob")]),
        (race("Ash", "b") + race("Ash,Bay", "a") + race("", "c"), [("a", "", "Ash Bay")]),
        (
            [sheet(contest("Ash", id="a"), contest("Ash", id="b"))],
            [("a", "", "Ash"), ("b", "", "Ash")],
        ),
    ],
    ids=[
        "two primaries",
        "candidates in both primaries",
        "two primaries with one id",
        "no candidate in common",
        "two measures",
        "a measure on each party's cards",
        "a small party's cards",
        "one contest with several ids",
        "both on one card",
    ],
)
def test_contests_of_one_title_are_joined_only_on_evidence(tmp_path, sheets, expected):
    cards = read(tmp_path, *sheets)
    assert [(c.id, c.party, " ".join(c.choices)) for c in cards.contests] == expected
    assert {(c.name, c.fault) for c in cards.contests} == {("Mayor", "")}
    shown = sum(v != "absent" for at in range(len(expected)) for v in votes(cards, at))
    assert shown == sum(len(found["Contests"]["Contest"]) for found in sheets)


def test_a_contest_that_is_twice_on_a_card_has_a_fault(tmp_path):
    [mayor] = read(tmp_path, sheet(contest("Ash"), contest("Bay"))).contests
    assert "two contests of this name" in mayor.fault


def test_two_options_of_one_name_give_a_warning(tmp_path):
    cards = read(tmp_path, sheet(contest("Ash")), sheet(contest(option("Ash") | {"Id": "other"})))
    assert "different ids have one name" in cards.warnings[0]


def test_the_votes_allowed_are_the_marks_and_undervotes_of_counted_cards(tmp_path):
    over = contest("Ash", "Bay", "Cob", "Dun", Overvoted="")
    cards = read(tmp_path, sheet(contest("Ash", Undervotes=2)), sheet(over))
    assert cards.contests[0].most_counted == 3


@pytest.mark.parametrize("by", ["table", "zip"])
def test_a_workstation_that_counts_twice_is_parted_by_the_names_of_its_files(tmp_path, by):
    files, tables = {}, {}
    for n, card in enumerate(ELECTION.cards):
        mode = {"1": "early", "2": "live"}[card.tabulator]
        text = hart_sheet(ELECTION, card).replace(">VBM 7<", ">0300<")
        files.setdefault(f"{mode}.zip" if by == "zip" else "a.zip", {})[f"{n}.xml"] = text
        name = f"scanned-{mode}.csv" if by == "table" else "scanned.csv"
        rows = tables.setdefault(name, [["CvrId", "Workstation"]])
        rows.append(["-".join(map(str, card[:3])), "W1"])
    manifest = [ELECTION.manifest()[0], ["early", "0300", 12], ["early", "3-4", 9]]
    files = {name: zipped(sheets) for name, sheets in files.items()} | tables
    path = write_audit(tmp_path, ELECTION, files, [*manifest, ["live", "0300", 14]])
    assert votes_read(only_place(path)) == ELECTION.votes()
    assert any('"early", "live"' in warning for warning in load_inputs(path).warnings)


def test_a_table_of_scanned_ballots_that_does_not_match_the_records_gives_warnings(tmp_path):
    files = {f"x/{n}.xml": hart_sheet(ELECTION, card) for n, card in enumerate(ELECTION.cards)}
    rows = [["-".join(map(str, card[:3])), card.tabulator] for card in ELECTION.cards[12:]]
    files["scan.csv"] = [["CvrId", "Workstation"], *rows, ["other", 1], ["other", 1]]
    warnings = " ".join(load_inputs(write_audit(tmp_path, ELECTION, files)).warnings)
    assert "no row for 12 records" in warnings and "no record for 1 scanned ballot" in warnings


def test_signatures_are_passed_over(tmp_path):
    files = {"1.xml": as_xml("Cvr", sheet(contest("Ash"))), "1.xml.sig.xml": "<Signature/>"}
    [cards] = read_records([open_export(save(tmp_path / "a.zip", zipped(files)), "a")], bool)
    assert (len(cards), cards.warnings) == (1, [])


def test_a_card_that_is_called_blank_and_has_a_vote_is_mentioned(tmp_path):
    marked, blank = contest("Ash"), contest(Undervotes=1)
    sheets = sheet(marked, IsBlank="true"), sheet(marked, IsBlank="false")
    cards = read(tmp_path, *sheets, sheet(blank, IsBlank="true"))
    assert votes(cards) == [("Ash",), ("Ash",), ()]
    [warning] = cards.warnings
    assert "1 card with IsBlank" in warning
