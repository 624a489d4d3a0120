"""What NIST's records say of a mark and of which contest it is in, in both XML and JSON."""

import json

import pytest

from suite_ledger.formats.cvr.detect import read_records
from suite_ledger.tables.members import open_export
from tests.formats.elections import refusal, save
from tests.formats.vendors import as_xml

INVALID = {"Status": ["invalidated-rules"]}


@pytest.fixture(params=["xml", "json"])
def read(request, tmp_path):
    def cards(*records, contests=None, **more):
        candidates = [{"@id": name, "Name": name} for name in ("Ash", "Bay", "Cob", "Dun")]
        election = {"Candidate": candidates, "Contest": contests or [declared()]}
        report = {"CVR": list(records), "Election": [election]} | more
        xml = request.param == "xml"
        text = as_xml("CastVoteRecordReport", report) if xml else json.dumps(report)
        return read_records([open_export(save(tmp_path / "a", text), "a")], bool)[0]

    return cards


def declared(id="k", names="Ash Bay", **more):
    selections = [{"@id": f"s{name}", "CandidateIds": [name]} for name in names.split()]
    return {"@id": id, "Name": "Mayor", "ContestSelection": selections} | more


def marked(name="Bay", id="k", position=(), selection=(), contest=()):
    mark = {"HasIndication": "yes", "IsAllocable": "unknown", "NumberVotes": 1} | dict(position)
    chosen = {"ContestSelectionId": f"s{name}", "SelectionPosition": [mark]} | dict(selection)
    return {"ContestId": id, "CVRContestSelection": [chosen]} | dict(contest)


def record(*contests, snapshot=(), **more):
    current = {"@id": "v", "CVRContest": list(contests), "Type": "original"} | dict(snapshot)
    return {"CurrentSnapshotId": "v", "CVRSnapshot": [current]} | more


def votes(cards):
    column = cards.votes[cards.contests[0]]
    return [column.values[code] for code in column.codes]


@pytest.mark.parametrize(
    ("change", "vote", "warning"),
    [
        ({"position": INVALID}, (), "invalidated-rules"),
        ({"selection": INVALID}, (), "invalidated-rules"),
        ({"contest": INVALID}, (), "invalidated-rules"),
        ({"position": INVALID | {"IsAllocable": "yes"}}, (), "both counts and rules out"),
        ({"position": {"IsAllocable": "yes"}, "contest": INVALID}, (), "both counts"),
        ({"position": {"IsAllocable": "no"}}, (), None),
        ({"position": {"NumberVotes": 0}}, (), None),
        ({"position": {"HasIndication": "no"}}, (), None),
        ({"position": {"HasIndication": "no", "IsAllocable": "yes"}}, (), "both counts"),
        ({"position": {"HasIndication": "unknown"}}, (), "HasIndication is unknown"),
        ({"position": {"HasIndication": "unknown", "IsAllocable": "yes"}}, ("Bay",), None),
        (
            {"position": {"HasIndication": "no", "IsAllocable": "yes", "IsGenerated": True}},
            ("Bay",),
            None,
        ),
        ({"position": {"Status": ["adjudicated"]}}, ("Bay",), None),
        ({"position": {"Status": ["other"], "OtherStatus": "Bay, faint"}}, ("Bay",), '"other"'),
        ({"position": {"IsFaint": True}}, ("Bay",), '"IsFaint"'),
        ({"selection": {"Status": ["needs-adjudication"]}}, ("Bay",), "needs-adjudication"),
        ({"selection": {"TotalNumberVotes": 0}}, (), "both counts"),
        ({"selection": {"ContestSelectionId": ""}}, ("Write-in",), "no ContestSelectionId"),
        ({"contest": {"Status": ["not-indicated"]}}, (), "both counts"),
        ({"contest": {"Status": ["overvoted"]}}, "overvote", None),
        ({"contest": {"Overvotes": 1}}, "overvote", None),
        ({"contest": {"Status": ["undervoted"]}}, ("Bay",), None),
    ],
)
def test_a_mark_counts_unless_something_rules_it_out(read, change, vote, warning):
    cards = read(record(marked("Ash")), record(marked(**change)))
    assert votes(cards) == [("Ash",), vote]
    assert not cards.contests[0].fault
    assert warning in "".join(cards.warnings) if warning else cards.warnings == []
    assert "Bay" not in "".join(cards.warnings)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"position": {"Status": ["void"]}}, '"void" is not understood'),
        ({"selection": {"Status": ["void"]}}, '"void" is not understood'),
        ({"contest": {"Status": ["void"]}}, '"void" is not understood'),
        ({"position": {"IsAllocable": "maybe"}}, "yes, no or unknown"),
        ({"position": {"NumberVotes": 2}}, "several votes"),
        ({"position": {"FractionalVotes": "1/2"}}, "FractionalVotes"),
        ({"selection": {"SelectionPosition": []}}, "no SelectionPosition"),
        ({"name": "Cob"}, '"sCob" is not one of its selections'),
        ({"contest": {"CVRContestSelection": [], "WriteIns": 1}}, "counts WriteIns"),
        ({"contest": {"CVRContestSelection": [], "Vote": {"For": "sBay"}}}, '"Vote" is not'),
    ],
)
def test_what_is_not_understood_stops_its_contest(read, change, fault):
    [mayor] = read(record(marked("Ash")), record(marked(**change))).contests
    assert fault in mayor.fault and "CVR 2" in mayor.fault


@pytest.mark.parametrize(
    ("found", "more", "warning"),
    [
        (record(marked(), snapshot={"Status": ["needs-adjudication"]}), {}, "needs-adjudication"),
        (record(marked(), snapshot={"OtherStatus": "spoiled"}), {}, '"other"'),
        (record(marked(), snapshot={"Type": "draft"}), {}, "Type draft"),
        (record(marked(), snapshot={"IsVoid": True}), {}, '"IsVoid"'),
        (record(marked(), IsTest=True), {}, '"IsTest"'),
        (record(marked()), {"Withdrawn": "Ash"}, '"Withdrawn"'),
        (record(marked()), {"ReportType": ["other"], "OtherReportType": "test"}, '"test"'),
        (record(marked()), {"contests": [declared(VoteVariation="super-majority")]}, "the rule"),
        (
            record(marked(contest={"Undervotes": 1})),
            {"contests": [declared(VotesAllowed=1)]},
            "more votes than VotesAllowed",
        ),
    ],
)
def test_what_a_record_or_a_report_says_of_itself_gives_a_warning(read, found, more, warning):
    cards = read(found, **more)
    assert votes(cards) == [("Bay",)]
    assert [warning in one for one in cards.warnings] == [True]


@pytest.mark.parametrize(
    ("found", "message"),
    [
        (record(marked(), snapshot={"Status": ["void"]}), 'in CVR 2, the status "void"'),
        (record(marked(), CurrentSnapshotId="w"), "in CVR 2, CurrentSnapshotId"),
        (record(marked(id="x")), 'in CVR 2, contest "x" is not in the Election'),
        (record(marked(), BatchSequenceId=-1), "not a whole number"),
    ],
)
def test_a_record_that_cannot_be_read_is_refused(read, found, message):
    assert message in refusal(read, record(marked()), found)


def test_a_snapshot_that_is_not_current_says_nothing(read):
    found = record(marked("Ash"))
    found["CVRSnapshot"].insert(0, {"@id": "old", "CVRContest": [marked(id="x", contest=INVALID)]})
    cards = read(found)
    assert (votes(cards), cards.warnings) == ([("Ash",)], [])


def test_a_contest_carries_its_party_and_seats(read):
    lake = declared("a", PrimaryPartyId="p", NumberElected=2, VotesAllowed=1)
    records = record(marked(id="a")), record(marked(id="b"), PartyIds=["q"])
    parties = [{"@id": "p", "Name": "Lake"}, {"@id": "q", "Name": "Hill"}]
    cards = read(*records, contests=[lake, declared("b", VotesAllowed=1)], Party=parties)
    found = [(c.name, c.id, c.party, c.seats) for c in cards.contests]
    assert found == [("Mayor", "a", "Lake", 2), ("Mayor", "b", "Hill", None)]


def test_ids_are_one_contest_if_they_have_one_title_and_the_same_candidates(read):
    contests = [declared("a"), declared("b"), declared("c", "Cob Dun")]
    records = [record(marked(*pair)) for pair in (("Ash", "a"), ("Bay", "b"), ("Cob", "c"))]
    cards = read(*records, contests=contests)
    assert [c.id for c in cards.contests] == ["a", "c"]
    assert votes(cards) == [("Ash",), ("Bay",), "absent"]
    both = record(marked(id="a"), marked(id="b"))
    assert len(read(*records, both, contests=contests).contests) == 3


def test_the_votes_allowed_are_inferred_from_undervotes(read):
    assert read(record(marked(contest={"Undervotes": 2}))).contests[0].most_counted == 3


def test_a_cumulative_contest_is_not_taken_for_a_plurality(read):
    cards = read(record(marked()), contests=[declared(VoteVariation="cumulative")])
    assert "cumulative" in cards.contests[0].fault


@pytest.mark.parametrize(
    ("other", "told"),
    [({}, 1), ({"UniqueId": "8"}, 0), ({"CreatingDeviceId": "e"}, 0), ({"BallotSheetId": "2"}, 0)],
)
def test_a_unique_id_that_one_device_repeats_is_mentioned(read, other, told):
    ids = {"CreatingDeviceId": "d", "UniqueId": "7", "BallotSheetId": "1"}
    cards = read(record(marked(), **ids), record(marked(), **ids | other), record(marked()))
    assert votes(cards) == [("Bay",)] * 3
    assert ["UniqueId of 1 CVR is" in warning for warning in cards.warnings] == [True] * told
