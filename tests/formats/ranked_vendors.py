"""Ranked ballots as each vendor exports them. A ballot is a list of ranks, each a list of names."""

import json

from tests.formats.elections import as_text, save, settings, stratum
from tests.formats.vendors import as_xml, zipped

NAMES = ("Alder", "Birch", "Cedar", "Write-in")
RANKS = (1, 2, 3, 4)
RULES = 'ranked = "irv"\novervote = "exhaust"\nskips = 1\nrepeat = "ignore"\n'
MAYOR = f'[[contests]]\nname = "Mayor"\n{RULES}'


def ballots_of(*rankings):
    """None is a card without the contest."""
    return [
        text and [[] if rank == "-" else rank.split("|") for rank in text.split(" > ")]
        for text in rankings
    ]


def marks(ballot):
    return [(rank, name) for rank, names in enumerate(ballot, 1) for name in names]


def _cells(ballot, columns):
    return ["" if ballot is None else int(column in marks(ballot)) for column in columns]


def dominion_rows(ballots, title="Mayor (Number of positions=1, Number of ranks=4)"):
    columns = [(rank, name) for rank in RANKS for name in NAMES]
    return [
        ["Test", "5.17"],
        [""] * 5 + [title] * len(columns),
        [""] * 5 + [f"{name}({rank})" for rank, name in columns],
        ["CvrNumber", "TabulatorNum", "BatchId", "RecordId", "ImprintedId"] + [""] * len(columns),
        *([n, 1, 1, n, f"1-1-{n}", *_cells(b, columns)] for n, b in enumerate(ballots, 1)),
    ]


def dominion_csv(ballots):
    return {"cvrs.csv": as_text(dominion_rows(ballots))}


def clear_ballot(ballots, header="Choice_1_1:Mayor:{0}:Number of Winners 1:{1}:NON"):
    columns = [(rank, name) for name in NAMES for rank in RANKS]
    names = [header.format(*column) for column in columns]
    rows = [[n, 1, n, *_cells(b, columns)] for n, b in enumerate(ballots, 1)]
    return {"cvrs.csv": as_text([["RowNumber", "BoxID", "BoxPosition", *names], *rows])}


def contest_for_each_rank(ballots):
    columns = [(rank, name) for rank in RANKS for name in NAMES]
    rows = dominion_rows(ballots)
    rows[1][5:] = [f"Mayor - Choice {rank} (Vote For=1)" for rank, _ in columns]
    rows[2][5:] = [name for _, name in columns]
    return {"cvrs.csv": as_text(rows)}


def ess_cells(ballot):
    ranks = [*ballot, *[[]] * len(RANKS)][: len(RANKS)] if ballot is not None else []
    return [("undervote", *r[:1], "overvote")[min(len(r), 2)] for r in ranks] or [""] * len(RANKS)


def ess(ballots, headers=None):
    headers = headers or [f"Mayor Choice {rank} ({40 + rank})" for rank in RANKS]
    rows = [[n, 1, f"0001{n:06}", *ess_cells(b)] for n, b in enumerate(ballots, 1)]
    return {"cvrs.csv": as_text([["Cast Vote Record", "Batch", "Tabulator CVR", *headers], *rows])}


def dominion_mark(rank, name, **facts):
    return {"CandidateId": NAMES.index(name), "Rank": rank, "IsVote": True} | facts


def dominion_export(contests):
    sessions = [
        {
            **{"TabulatorId": 1, "BatchId": 1, "RecordId": n},
            "Original": {"IsCurrent": True, "Cards": [{"Contests": [{"Id": 7} | c] if c else []}]},
        }
        for n, c in enumerate(contests, 1)
    ]
    candidates = [{"Id": n, "Description": name, "ContestId": 7} for n, name in enumerate(NAMES)]
    mayor = {"Id": 7, "Description": "Mayor", "VoteFor": 1, "NumOfRanks": 4}
    files = {
        "ContestManifest.json": {"List": [mayor]},
        "CandidateManifest.json": {"List": candidates},
        "CvrExport.json": {"Sessions": sessions},
    }
    return {"cvrs.zip": zipped({name: json.dumps(value) for name, value in files.items()})}


def dominion_json(ballots):
    return dominion_export(
        None if b is None else {"Marks": [dominion_mark(*mark) for mark in marks(b)]}
        for b in ballots
    )


def hart_export(contests):
    sheets = {
        f"{n}.xml": as_xml(
            "Cvr",
            {
                "Contests": {"Contest": [{"Name": "Mayor"} | c] if c else []},
                **{"BatchSequence": n, "BatchNumber": 1},
            },
        )
        for n, c in enumerate(contests, 1)
    }
    return {"cvrs.zip": zipped(sheets)}


def hart(ballots):
    def options(ballot):
        for name in NAMES:
            value = "".join(str(int((rank, name) in marks(ballot))) for rank in RANKS)
            who = {"WriteInData": ""} if name == "Write-in" else {"Name": name}
            yield from [who | {"Value": value}] if "1" in value else []

    return hart_export(
        None if b is None else {"Options": {"Option": [*options(b)]}} for b in ballots
    )


def nist_mark(rank, name, **facts):
    position = {"HasIndication": "yes", "IsAllocable": "unknown", "NumberVotes": 1, "Rank": rank}
    position = {key: value for key, value in (position | facts).items() if value is not None}
    return {"ContestSelectionId": f"s{NAMES.index(name)}", "SelectionPosition": [position]}


def nist_report(selections):
    records = [
        {
            **{"BatchId": "1", "BatchSequenceId": n, "CurrentSnapshotId": f"c{n}"},
            "CVRSnapshot": [
                {
                    "@id": f"c{n}",
                    "CVRContest": [{"ContestId": "k", "CVRContestSelection": s}] * (s is not None),
                }
            ],
        }
        for n, s in enumerate(selections, 1)
    ]
    choices = [{"@id": f"s{n}", "CandidateIds": [f"p{n}"]} for n in range(len(NAMES))]
    election = {
        "Candidate": [{"@id": f"p{n}", "Name": name} for n, name in enumerate(NAMES)],
        "Contest": [{"@id": "k", "Name": "Mayor", "ContestSelection": choices}],
    }
    return {"CVR": records, "Election": [election]}


def _nist(ballots):
    return nist_report(None if b is None else [nist_mark(*m) for m in marks(b)] for b in ballots)


def nist_json(ballots):
    return {"cvrs.json": json.dumps(_nist(ballots))}


def nist_xml(ballots):
    return {"cvrs.xml": as_xml("CastVoteRecordReport", _nist(ballots))}


VENDORS = [
    *(dominion_csv, dominion_json, clear_ballot, ess, hart, nist_json, nist_xml),
    contest_for_each_rank,
]


def ranked_audit(folder, files, ballots, kind="comparison", contests=MAYOR, **keys):
    """One batch of this many ballots."""
    save(folder / "manifest.csv", f"Batch Name,Number of Ballots\n1,{ballots}\n")
    for name, content in files.items():
        save(folder / name, content)
    return settings(folder, stratum(kind, cvrs=list(files), **keys), contests=contests)
