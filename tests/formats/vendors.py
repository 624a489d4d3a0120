"""An election as each vendor exports it. Each function returns its files by name."""

import io
import json
import zipfile
from xml.sax.saxutils import escape

from tests.formats.elections import as_text, save, settings, stratum


def zipped(files, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name, (2020, 1, 1, 0, 0, 0))
            archive.writestr(entry, content, method)
    return data.getvalue()


def _grid(election, card):
    return [
        int(choice in card.marks[race.name]) if race.name in card.marks else ""
        for race in election.races
        for choice in race.choices
    ]


def dominion_rows(election):
    ids = ["CvrNumber", "TabulatorNum", "BatchId", "RecordId", "ImprintedId", "BallotType"]
    columns = [(race, choice) for race in election.races for choice in race.choices]
    return [
        ["Test", "5.17"] + [""] * (4 + len(columns)),
        [""] * 6 + [f"{race.name} (Vote For={race.allowed})" for race, _ in columns],
        [""] * 6 + [choice for _, choice in columns],
        ids + [""] * len(columns),
        *(
            [n, *card[:3], "-".join(map(str, card[:3])), "Style 1", *_grid(election, card)]
            for n, card in enumerate(election.shuffled(), 1)
        ),
    ]


def dominion_csv(election):
    return {"cvrs.csv": as_text(dominion_rows(election))}


def clear_ballot(election):
    ids = ["RowNumber", "BoxID", "BoxPosition", "BallotID", "ScanComputerName", "Status"]
    names = [
        f"Choice_{n}_1:{race.name}:Vote For {race.allowed}:{choice}:NP"
        for race in election.races
        for n, choice in enumerate(race.choices)
    ]
    rows = [
        [n, c.batch, c.position, f"{c.batch}+{2 * c.position}", c.tabulator, 0, *_grid(election, c)]
        for n, c in enumerate(election.shuffled(), 1)
    ]
    return {"cvrs.csv": as_text([ids + names, *rows])}


def ess(election):
    names = [name for race in election.races for name in [race.name] + [""] * (race.allowed - 1)]
    votes = [["Cast Vote Record", "Precinct", "Ballot Style", *names]]
    ballots = [["Ballots"], [], ["Cast Vote Record", "Batch", "Tabulator CVR", "Machine"]]
    for n, card in enumerate(election.shuffled(), 1):
        cells = []
        for race in election.races:
            vote = election.vote(card, race)
            filler = {"absent": "", "overvote": "overvote"}.get(vote, "undervote")
            marks = [] if isinstance(vote, str) else list(vote)
            cells += marks + [filler] * (race.allowed - len(marks))
        votes.append([n, "P1", "Style 1", *cells])
        ballots.append([n, card.batch, f"0207{500 + card.position:06}", card.tabulator])
    ballots.append([f"Total : {len(election.cards)}"])
    return {"votes.csv": as_text(votes), "ballots.csv": as_text(ballots)}


def dominion_documents(election):
    races = list(enumerate(election.races, 1))
    ids = {(n, choice): 100 * n + i for n, race in races for i, choice in enumerate(race.choices)}

    def reading(card, current):
        contests = []
        for n, race in races:
            if (marks := card.marks.get(race.name)) is not None:
                over = len(marks) > race.allowed
                found = [{"CandidateId": ids[n, c], "Rank": 1, "IsVote": not over} for c in marks]
                contests.append({"Id": n, "Overvotes": int(over), "Marks": found})
        return {"IsCurrent": current, "Cards": [{"Contests": contests}]}

    sessions = []
    for card in election.shuffled():
        session = {"TabulatorId": card.tabulator, "BatchId": card.batch, "RecordId": card.position}
        if card.position % 3:
            sessions.append(session | {"Original": reading(card, True)})
        else:
            misread = reading(election.cards[0], False)
            sessions.append(session | {"Original": misread, "Modified": reading(card, True)})
    contests = [{"Id": n, "Description": r.name, "VoteFor": r.allowed} for n, r in races]
    candidates = [{"Id": i, "Description": c, "ContestId": n} for (n, c), i in ids.items()]
    return {
        "ContestManifest.json": {"List": contests},
        "CandidateManifest.json": {"List": candidates},
        "CvrExport_0.json": {"Version": "5.10", "Sessions": sessions[::2]},
        "CvrExport_1.json": {"Version": "5.10", "Sessions": sessions[1::2]},
    }


def dominion_json(election):
    documents = dominion_documents(election)
    return {"cvrs.zip": zipped({name: json.dumps(value) for name, value in documents.items()})}


def as_xml(tag, value):
    if isinstance(value, list):
        return "".join(as_xml(tag, item) for item in value)
    if not isinstance(value, dict):
        return f"<{tag}>{escape(str(value))}</{tag}>"
    inside = "".join(as_xml(key, item) for key, item in value.items() if key != "@id")
    identity = f' ObjectId="{value["@id"]}"' if "@id" in value else ""
    return f"<{tag}{identity}>{inside}</{tag}>\n"


def hart_sheet(election, card):
    contests = []
    for race in election.races:
        if (marks := card.marks.get(race.name)) is not None:
            options = [
                {"Value": 1} | ({"WriteInData": ""} if choice == "Write-in" else {"Name": choice})
                for choice in marks
            ]
            unused = race.allowed - len(marks)
            note = {"Overvoted": ""} if unused < 0 else {"Undervotes": unused}
            contests.append({"Name": race.name, "Options": {"Option": options}} | note)
    sheet = {
        "Contests": {"Contest": contests},
        "BatchSequence": card.position,
        "BatchNumber": card.batch,
        "CvrGuid": "-".join(map(str, card[:3])),
    }
    root = '<Cvr xmlns="http://tempuri.org/CVRDesign.xsd">'
    return '\ufeff<?xml version="1.0"?>\n' + as_xml("Cvr", sheet).replace("<Cvr>", root)


def hart(election):
    zips = {}
    for n, card in enumerate(election.shuffled()):
        zips.setdefault(f"{card.tabulator}.zip", {})[f"{n}.xml"] = hart_sheet(election, card)
    return {"cvrs.zip": zipped({name: zipped(files) for name, files in zips.items()})}


def nist_report(election):
    races = {f"k{n}": race for n, race in enumerate(election.races)}
    ids = {
        (k, choice): f"{k}c{n}"
        for k, race in races.items()
        for n, choice in enumerate(race.choices)
    }
    mark = [{"HasIndication": "yes", "IsAllocable": "unknown", "NumberVotes": 1}]

    def snapshot(name, card):
        contests = [
            {
                "ContestId": k,
                "CVRContestSelection": [
                    {"ContestSelectionId": f"s{ids[k, choice]}", "SelectionPosition": mark}
                    for choice in card.marks[race.name]
                ],
            }
            for k, race in races.items()
            if race.name in card.marks
        ]
        return {"@id": name, "CVRContest": contests}

    records = [
        {
            "CreatingDeviceId": card.tabulator,
            "BatchId": card.batch,
            "BatchSequenceId": card.position,
            "CurrentSnapshotId": f"new{n}",
            "CVRSnapshot": [snapshot(f"old{n}", election.cards[0]), snapshot(f"new{n}", card)],
        }
        for n, card in enumerate(election.shuffled())
    ]
    contests = [
        {
            "@id": k,
            "Name": race.name,
            "VotesAllowed": race.allowed,
            "ContestSelection": [
                {"@id": f"s{ids[k, choice]}", "CandidateIds": [ids[k, choice]]}
                for choice in race.choices
            ],
        }
        for k, race in races.items()
    ]
    candidates = [{"@id": name, "Name": choice} for (_, choice), name in ids.items()]
    return {"CVR": records, "Election": [{"Candidate": candidates, "Contest": contests}]}


def nist_json(election):
    return {"cvrs.json": json.dumps(nist_report(election), ensure_ascii=False, indent=1)}


def nist_xml(election):
    declaration = '<?xml version="1.0" encoding="UTF-8"?>\n'
    return {"cvrs.xml": declaration + as_xml("CastVoteRecordReport", nist_report(election))}


VENDORS = [dominion_csv, dominion_json, clear_ballot, ess, hart, nist_json, nist_xml]


def write_audit(folder, election, files, manifest=None, extra=""):
    """A comparison audit of the election on these files of records."""
    save(folder / "manifest.csv", manifest or election.manifest())
    for name, content in files.items():
        save(folder / name, content)
    named = list(dict.fromkeys(name.split("/")[0] for name in files))
    comparison = stratum("comparison", cvrs=named, extra=extra)
    return settings(folder, comparison, contests=election.contests())
