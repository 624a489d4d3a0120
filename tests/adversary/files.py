"""Writes what the voting system says as the files that an election office would have."""

import csv
import json
from itertools import groupby

from tests.adversary.contests import CONTEST


def write_election(folder, election):
    """Returns the path of audit.toml."""
    contest = election.contest
    text = _toml({"name": "Rigged", "risk_limit": election.risk_limit, "method": election.method})
    text += "[[contests]]\n" + _toml({"name": CONTEST} | contest.settings)
    for name, stratum in election.strata.items():
        text += "[[strata]]\n" + _toml({"name": name, "kind": stratum.kind} | stratum.settings)
        files = {
            role: write(folder / f"{name}-{role}", contest, stratum).name
            for role, write in _writers(contest, stratum).items()
        }
        text += "[[strata.jurisdictions]]\n"
        pending = {"pending": len(stratum.pending)} if stratum.pending else {}
        text += _toml({"name": name} | files | pending | stratum.jurisdiction_settings)
    (folder / "audit.toml").write_text(text, encoding="utf-8")
    return folder / "audit.toml"


def _writers(contest, stratum):
    writers = {"manifest": _manifest}
    if "ranked" in contest.settings:
        return writers | {"cvrs": _ranked_csv}
    if stratum.kind == "comparison":
        writers["cvrs"] = {"csv": _dominion_csv, "json": _dominion_json}[stratum.export]
    if stratum.kind == "batch":
        writers["results"] = _batch_results
    elif stratum.kind == "polling" or stratum.only_in_results:
        writers["results"] = _results
    return writers


def _toml(table):
    return "".join(f"{key} = {json.dumps(value)}\n" for key, value in table.items())


def _table(stem, rows):
    with stem.with_suffix(".csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    return stem.with_suffix(".csv")


def _totals(contest, votes):
    totals = contest.count(votes)
    return [totals[choice] for choice in contest.choices]


def _manifest(stem, contest, stratum):
    rows = [(1, batch, cards) for batch, cards in stratum.manifest.items()]
    return _table(stem, [("Tabulator", "Batch Name", "Number of Ballots"), *rows])


def _results(stem, contest, stratum):
    totals = zip(contest.choices, _totals(contest, stratum.reported), strict=True)
    return _table(stem, [("contest", "choice", "votes"), *((CONTEST, *row) for row in totals)])


def _batch_results(stem, contest, stratum):
    rows = [("Tabulator", "Batch Name", *(f"{CONTEST} - {c}" for c in contest.choices))]
    for batch, records in groupby(stratum.records, lambda record: record.batch):
        rows.append((1, batch, *_totals(contest, (record.vote for record in records))))
    return _table(stem, rows)


def _dominion_csv(stem, contest, stratum):
    ids = ["CvrNumber", "TabulatorNum", "BatchId", "RecordId", "ImprintedId", "BallotType"]
    gap, choices = [""] * len(ids), contest.choices
    rows = [
        ["Rigged", "5.17"],
        gap + [f"{CONTEST} (Vote For={contest.votes_allowed})"] * len(choices),
        gap + choices,
        ids + [""] * len(choices),
    ]
    for n, record in enumerate(stratum.records, 1):
        marks = [int(choice in record.vote) for choice in choices]
        rows.append([n, 1, record.batch, record.number, record.imprinted_id, 1, *marks])
    if stratum.aggregated:
        rows.append(["Redacted and Aggregated", *gap[2:], 1, *_totals(contest, stratum.aggregated)])
    return _table(stem, rows)


def _ranked_csv(stem, contest, stratum):
    ids = ["CvrNumber", "TabulatorNum", "BatchId", "RecordId", "ImprintedId", "BallotType"]
    gap, ovals = [""] * len(ids), [(name, rank) for rank in range(4) for name in contest.choices]
    rows = [
        ["Rigged", "5.17"],
        gap + [f"{CONTEST} (Number of positions=1, Number of ranks=4)"] * len(ovals),
        gap + [f"{name}({rank + 1})" for name, rank in ovals],
        ids + [""] * len(ovals),
    ]
    for n, record in enumerate(stratum.records, 1):
        marked = {(name, at) for at, rank in enumerate(record.vote) for name in rank.split("|")}
        marks = [int(oval in marked) for oval in ovals]
        rows.append([n, 1, record.batch, record.number, record.imprinted_id, 1, *marks])
    return _table(stem, rows)


def _dominion_json(folder, contest, stratum):
    """Neighbouring records with one number are the cards of one session."""

    def card(record):
        marks = [{"CandidateId": contest.choices.index(c), "IsVote": True} for c in record.vote]
        return {"Contests": [{"Id": 1, "Overvotes": 0, "Marks": marks}]}

    sessions = [
        {"TabulatorId": 1, "BatchId": batch, "RecordId": number}
        | {"Original": {"IsCurrent": True, "Cards": list(map(card, records))}}
        for (batch, number), records in groupby(stratum.records, lambda r: (r.batch, r.number))
    ]
    contests = [{"Description": CONTEST, "Id": 1, "VoteFor": contest.votes_allowed}]
    choices = [{"Description": c, "Id": n, "ContestId": 1} for n, c in enumerate(contest.choices)]
    documents = {
        "ContestManifest": {"List": contests},
        "CandidateManifest": {"List": choices},
        "CvrExport": {"Sessions": sessions},
    }
    folder.mkdir()
    for name, document in documents.items():
        (folder / f"{name}.json").write_text(json.dumps(document), encoding="utf-8")
    return folder
