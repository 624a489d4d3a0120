"""The public files and audits of the reference folder, against their recorded answers."""

import json

import pytest

from suite_ledger.errors import AuditError
from suite_ledger.intake.pipeline import load_inputs
from suite_ledger.intake.summary import summarise
from tests.formats.elections import only_place, refusal, settings, stratum, toml

CONTEST_KEYS = {
    "vote_for": "votes_allowed",
    "cards_containing": "ballots",
    "overvoted_cards": "overvotes",
    "votes_in_aggregate_rows": "aggregated_votes",
}


@pytest.fixture(scope="module")
def entries(shared):
    files = json.loads((shared / "files/index.json").read_text(encoding="utf-8"))["files"]
    by_path = {entry["path"]: entry for entry in files}
    # The index counts this file's footnote on active voters as a 33rd contest.
    by_path["results/boulder-2025-summary.csv"]["answer"]["contests_in_file"] = 32
    return by_path


def differences(entry, found):
    answer = entry["answer"]
    expected = {
        "kind": entry["kind"],
        "ballots": answer.get("total_ballots", answer.get("cards")),
        "batches": answer.get("batches", len(answer.get("cards_by_batch", ())) or None),
        **{key: answer.get(key) for key in ("cvr_ballots", "no_cvr_ballots", "aggregate_rows")},
    }
    pairs = [(key, value, found.get(key)) for key, value in expected.items()]
    pairs.append(("sessions", answer.get("sessions"), found.get("sessions", found.get("ballots"))))
    contests = found.get("contests", [])
    total = answer.get("plurality_contests", answer.get("contests_in_file"))
    pairs.append(("contests", answer.get("contests_in_header", total), len(contests)))
    pairs.append(("ranked", answer.get("ranked_contests"), len(found.get("ranked_contests", []))))
    for want in answer.get("contests", []):
        [got] = [contest for contest in contests if contest["name"] == want["name"]]
        pairs += [(want["name"], want.get(key), got.get(k)) for key, k in CONTEST_KEYS.items()]
        # The answers for some formats list only the choices that have votes.
        votes = {c: n for c, n in got["votes"].items() if n or c in want["votes"]}
        pairs.append((want["name"], want["votes"], votes))
    return [(entry["path"], *pair) for pair in pairs if pair[1] is not None and pair[1] != pair[2]]


def test_every_public_file_gives_its_answer_or_its_refusal(shared, entries):
    wrong = []
    for name, entry in entries.items():
        path, answer = shared / "files" / name, entry["answer"]
        if "duplicate_keys" in answer:
            with pytest.raises(AuditError, match=r'line 94: batch "92" .* is also on line 93'):
                summarise(path)
        else:
            wrong += differences(entry, summarise(path).as_json())
    assert len(entries) == 40
    assert wrong == []


def audit_of(folder, contest, manifest, *cvrs):
    files = stratum("comparison", manifest=str(manifest), cvrs=list(map(str, cvrs)))
    return settings(folder, files, contests=f"[[contests]]\nname = {toml(contest)}\n")


@pytest.mark.parametrize("county", ["arapahoe-2016", "denver-2018-lat", "arlo-kendall-park"])
def test_public_records_load_beside_their_manifest(shared, entries, tmp_path, county):
    folder = shared / "files/cvr-dominion-csv" / county
    answer = entries[f"cvr-dominion-csv/{county}/cvr.csv"]["answer"]
    for contest in answer["contests"]:
        path = audit_of(tmp_path, contest["name"], folder / "manifest.csv", folder / "cvr.csv")
        place = only_place(path)
        assert len(place.records.pattern_of) == answer["cards"]
        totals = place.totals[contest["name"]]
        assert sorted(totals.values()) == sorted(contest["votes"].values())


def test_every_batch_that_disagrees_with_the_manifest_is_listed(shared, tmp_path):
    folder = shared / "files/cvr-dominion-csv/boulder-2023"
    contest = "City of Boulder Council Candidates"
    path = audit_of(tmp_path, contest, folder / "manifest.csv", folder / "cvr.csv")
    assert refusal(load_inputs, path).count("manifest.csv, line") == 820


def test_the_two_tables_of_travis_are_joined(shared, entries, tmp_path):
    folder = shared / "files/cvr-ess/travis-2021-pilot"
    batches = entries["cvr-ess/travis-2021-pilot/ballots.xlsx"]["answer"]["cards_by_batch"]
    manifest = tmp_path / "manifest.csv"
    manifest.write_text("Batch,Ballots\n" + "".join(f"{b},60\n" for b in batches), "utf-8")
    files = folder / "ballots.xlsx", folder / "cvr.xlsx"
    place = only_place(audit_of(tmp_path, "PROPOSITION 1 (35)", manifest, *files))
    assert place.totals == {"PROPOSITION 1 (35)": {"No (11)": 175, "Yes (10)": 75}}


def test_kalamazoo_keeps_the_manifests_lack_of_a_tabulator(shared):
    inputs = load_inputs(shared / "audits/kalamazoo-2018/audit.toml")
    absentee, election_day = (stratum.jurisdictions[0] for stratum in inputs.strata)
    assert absentee.batches[0][:3] == ("", "Absentee 1", 171)
    assert absentee.totals["Governor"]["Whitmer"] == 3765
    assert election_day.totals["Governor"]["Whitmer"] == 16934
    assert inputs.warnings == ()


def test_boulder_has_its_published_totals(shared):
    boulder = only_place(shared / "audits/boulder-2020/audit.toml")
    assert len(boulder.records.pattern_of) == 118_976
    assert [list(votes.values()) for votes in boulder.totals.values()] == [[47_495, 43_735]]


def test_georgia_has_its_published_batches_and_totals(shared):
    counties = load_inputs(shared / "audits/georgia-2026/audit.toml").strata[0].jurisdictions
    batches = [batch for county in counties for batch in county.batches]
    tallies = [totals["Governor - Dem"] for county in counties for totals in county.batch_totals]
    assert (len(counties), len(batches), len(tallies)) == (159, 5640, 5640)
    assert sum(batch.ballots for batch in batches) == 2_081_564
    assert sum(votes["Keisha Lance Bottoms"] for votes in tallies) == 608_051


def test_results_as_offices_publish_them_give_their_answers(shared):
    folder = shared / "files/more-results"
    listed = json.loads((folder / "index.json").read_text(encoding="utf-8"))
    wrong = []
    for entry in listed:
        if entry["answer"].get("refused"):
            cause = "list of contests" if "contests" in entry["path"] else "count other rows again"
            assert cause in refusal(summarise, folder / entry["path"])
        else:
            found = summarise(folder / entry["path"]).as_json()
            wrong += differences(entry | {"kind": "results"}, found)
    assert (len(listed), wrong) == (10, [])


@pytest.mark.parametrize(
    ("name", "contests", "leader", "votes"),
    [
        ("files/more-results/larimer-2020-statement-of-votes.xlsx", 50, "Joseph R.", 126_120),
        ("files/more-results/san-francisco-2024-dominion-summary.xml", 53, "KAMALA", 323_719),
        ("audits/boulder-2024/statement-of-votes.csv", 65, "Kamala", 150_149),
    ],
)
def test_a_countys_own_report_has_its_presidential_total(shared, name, contests, leader, votes):
    found = summarise(shared / name).contests
    assert len(found) == contests
    assert [n for choice, n in found[0].votes.items() if choice.startswith(leader)] == [votes]
