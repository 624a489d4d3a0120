"""Dominion's JSON: every field and condition is understood or mentioned, wherever it is cut."""

import json

import pytest

from suite_ledger.formats.cvr import dominion_json
from suite_ledger.formats.cvr.detect import read_records
from suite_ledger.tables import sizes
from suite_ledger.tables.members import open_export
from tests.formats.elections import refusal, save

CONTEST = {"Id": 1, "Description": "Mayor", "VoteFor": 1, "DistrictId": 4}
CANDIDATES = [
    {"Id": 10, "Description": "Ash", "ContestId": 1, "Type": "Regular"},
    {"Id": 11, "Description": "Bay", "ContestId": 1, "Type": "Regular"},
    {"Id": 12, "Description": "Write-in", "ContestId": 1, "Type": "WriteIn"},
]


def mark(candidate=10, vote=True, **more):
    return {"CandidateId": candidate, "IsVote": vote, **more}


def session(*marks, number=1, card=(), **more):
    contest = {"Id": 1, "Marks": list(marks), **more}
    reading = {"IsCurrent": True, "Cards": [{"Contests": [contest], **dict(card)}]}
    return {"TabulatorId": 1, "BatchId": 2, "RecordId": number, "Original": reading}


@pytest.fixture
def read(tmp_path):
    def records(*sessions, contests=(CONTEST,), candidates=CANDIDATES, write=json.dumps):
        tables = {
            "Contest": contests,
            "Candidate": candidates,
            "District": [{"Id": 4, "Description": "North"}],
            "Party": [{"Id": 1, "Description": "Whig"}, {"Id": 2, "Description": "Tory"}],
            "OutstackCondition": [{"Id": 3, "Description": "Misread"}],
        }
        for name, entries in tables.items():
            save(tmp_path / f"{name}Manifest.json", json.dumps({"List": entries}))
        save(tmp_path / "CvrExport.json", write({"Version": "5.17", "Sessions": sessions}))
        [cards] = read_records([open_export(tmp_path, "export")], lambda name: True)
        return cards

    return records


def votes(cards):
    return [column.values[code] for column in cards.votes.values() for code in column.codes]


@pytest.mark.parametrize(
    ("given", "vote", "message"),
    [
        (session(mark(vote=False), OutstackConditionIds=[7]), (), "was ruled invalid"),
        (session(mark(vote=False), Overvotes=0), (), "did not count"),
        (session(mark(), Overvotes=1), ("Ash",), "overvoted and also has votes"),
        (session(Overvotes=0, Undervotes=0), (), "neither Marks nor Undervotes"),
        (session(mark(Rank=2)), ("Ash",), "has ranks"),
        (session(mark(OutstackConditionIds=[3])), ("Ash",), 'condition "Misread"'),
        (session(mark(), card={"OutstackConditionIds": [40]}), ("Ash",), 'condition "number 40"'),
        (session(mark(IsSpoiled=True)), ("Ash",), 'not read: "IsSpoiled"'),
        (session(mark()) | {"SessionType": "Remote"}, ("Ash",), '1 session is "Remote"'),
    ],
)
def test_what_is_in_doubt_is_mentioned_without_the_vote(read, given, vote, message):
    cards = read(given)
    [warning] = cards.warnings
    assert votes(cards) == [vote]
    assert message in warning and "Ash" not in warning


@pytest.mark.parametrize("others", [{}, {"Rank": None}, {"Unheard": 1}], ids=str)
@pytest.mark.parametrize(
    "earlier",
    [
        *('"IsVote": false', '"CandidateId": 11', '"Marks": []', '"Contests": []', '"Cards": []'),
        *('"IsCurrent": false', '"Original": {}', '"RecordId": 9', '"Version": "4"'),
    ],
)
def test_a_key_that_hides_another_is_refused(read, earlier, others):
    key, given = earlier.partition(":")[0], session(mark(**others)) | {"ImageMask": "D:\\1*.*"}
    assert votes(read(given)) == [("Ash",)]
    twice = refusal(
        lambda: read(given, write=lambda d: json.dumps(d).replace(key, f"{earlier}, {key}"))
    )
    assert f"{key[1:-1]} is given more than once" in twice


def test_a_key_that_is_only_repeated_hides_nothing(read):
    once, twice = '"IsVote": true', '"IsVote": true, "IsVote": true'
    cards = read(session(mark()), write=lambda document: json.dumps(document).replace(once, twice))
    assert votes(cards) == [("Ash",)]


def test_a_look_up_table_with_a_key_twice_is_refused(read, tmp_path):
    read(session(mark()))
    save(tmp_path / "ContestManifest.json", '{"List": [{"Id": 1, "VoteFor": 2, "VoteFor": 1}]}')
    assert "VoteFor is given more" in refusal(read_records, [open_export(tmp_path, "a")], bool)


def test_candidates_have_the_types_that_the_vendor_lists(read):
    line = CANDIDATES[2] | {"Description": "Other", "Type": "Writein"}
    cards = read(session(mark(12)), candidates=[CANDIDATES[0] | {"Type": "NoPreference"}, line])
    assert (votes(cards), cards.warnings) == ([("Write-in",)], [])


@pytest.mark.parametrize(
    ("chosen", "told"),
    [
        ({"IncludeTabulatorFilter": False, "TabulatorFilterValue": 3, "ContestFilter": []}, []),
        ({"IncludeTabulatorFilter": True, "ContestFilter": [1]}, ["tabulator and contest"]),
    ],
)
def test_an_export_that_was_filtered_is_mentioned(read, tmp_path, chosen, told):
    save(tmp_path / "Configuration.json", json.dumps(chosen))
    warnings = read(session(mark())).warnings
    assert [w.partition("filtered by ")[2].partition(",")[0] for w in warnings] == told


def test_ambiguous_marks_and_overvotes_are_understood(read):
    faint = mark(vote=False, IsAmbiguous=True, OutstackConditionIds=[0])
    over = [mark(n, False, OutstackConditionIds=[5]) for n in (10, 11)]
    cards = read(session(faint, Undervotes=1), session(*over, Overvotes=1, Undervotes=0))
    assert (votes(cards), cards.warnings) == ([(), "overvote"], [])


def test_each_line_for_write_ins_uses_a_vote(read):
    marks = [mark(12, WriteinIndex=n) for n in (0, 1)]
    cards = read(session(*marks, Undervotes=0), contests=[CONTEST | {"VoteFor": 2}])
    assert (votes(cards), cards.warnings) == ([("Write-in", "Write-in")], [])


@pytest.mark.parametrize(
    ("change", "message"), [({"Disabled": 1}, "is disabled"), ({"Type": "Slate"}, 'Type "Slate"')]
)
def test_an_unusual_contest_or_candidate_is_mentioned(read, change, message):
    candidates = [CANDIDATES[0] | change]
    found = read(session(mark()), contests=[CONTEST | change], candidates=candidates).warnings
    assert [message in warning for warning in found] == [True, True]


def test_a_card_whose_marks_are_redacted_is_tied_to_no_paper(read):
    cards = read(session(mark()), session(Marks="*** REDACTED ***", number=2))
    assert [cards.batches.values[code] for code in cards.batches.codes] == [("1", "2"), ("", "")]


def test_contests_of_one_name_have_their_own_id_district_and_party(read):
    others = [{"Id": n, "Description": str(n), "ContestId": 2, "Affiliations": [2]} for n in (1, 2)]
    contests = [CONTEST, {"Id": 2, "Description": "Mayor", "VoteFor": 1}]
    sessions = session(mark(PartyId=1)), session(mark(1), Id=2)
    cards = read(*sessions, contests=contests, candidates=CANDIDATES + others)
    found = [(c.name, c.id, c.district, c.party, c.fault) for c in cards.contests]
    assert found == [("Mayor", "1", "North", "Whig", ""), ("Mayor", "2", "", "Tory", "")]
    assert votes(cards) == [("Ash",), "absent", "absent", ("1",)]


def test_a_contest_that_is_twice_on_a_card_cannot_be_audited(read):
    twice = session(mark())
    twice["Original"]["Cards"][0]["Contests"] *= 2
    assert read(twice).contests[0].fault == "one record holds it twice"


MANY = [session(mark(10 + n % 2), number=n) for n in range(1, 41)]


@pytest.mark.parametrize("block", [7, 100, 1000])
@pytest.mark.parametrize(
    "write",
    [
        json.dumps,
        lambda document: json.dumps(document, indent=2, sort_keys=True).encode("utf-8-sig"),
        lambda document: json.dumps(document, separators=(",", ":")).encode("utf-16"),
    ],
)
def test_the_edges_of_blocks_change_nothing(read, monkeypatch, block, write):
    monkeypatch.setattr(dominion_json, "_BLOCK_BYTES", block)
    cards = read(*MANY, write=write)
    assert votes(cards) == [("Bay",), ("Ash",)] * 20
    assert cards.order.tolist() == list(range(1, 41))


@pytest.mark.parametrize("block", [100, 100_000])
@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:-2], "damaged or unfinished JSON"),
        (lambda text: text + text, "Export the records again"),
        (lambda text: text[:-1] + ', "Sessions": []}', "more than one list"),
        (lambda text: text.replace('"RecordId": 30', '"RecordId": []'), "in session 30, RecordId"),
        (lambda text: text.replace('30, "Original"', '30, "Other"'), "in session 30, 0 readings"),
    ],
)
def test_damage_is_refused_wherever_the_blocks_end(read, monkeypatch, block, damage, message):
    monkeypatch.setattr(dominion_json, "_BLOCK_BYTES", block)
    assert message in refusal(lambda: read(*MANY, write=lambda d: damage(json.dumps(d))))


def test_a_file_too_large_to_hold_is_read_all_the_same(read, monkeypatch):
    monkeypatch.setattr(sizes, "SMALL_BYTES", 2000)
    monkeypatch.setattr(dominion_json.Export, "add_sessions", None)
    assert votes(read(*MANY)) == [("Bay",), ("Ash",)] * 20
