"""Honest audits of files that format 1 read in another way than later versions do.

Run with that release, `python tests/misread_audits.py FOLDER` wrote the files and the full exports
that are kept in tests/fixtures/format-1-readings. They are never written again.
"""

import io
import json
import sys
import tempfile
import zipfile
from hashlib import sha256
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from suite_ledger import Audit, Reading
from suite_ledger.ledger.keys import save_key

SETTINGS = """name = "Town"
risk_limit = 0.1
[[contests]]
name = "Mayor"
[[strata]]
name = "s"
kind = "{kind}"
[[strata.jurisdictions]]
name = "North"
manifest = "manifest.csv"
"""


def town(ballots, cvrs=None, results=None):
    """`cvrs` and `results` are a file's name and content."""
    text = SETTINGS.format(kind="comparison" if cvrs else "polling")
    files = {"manifest.csv": f"Batch Name,Number of Ballots\n1,{ballots}\n"}
    for key, file in {"cvrs": cvrs, "results": results}.items():
        if file:
            text += f'{key} = "{file[0]}"\n'
            files[file[0]] = file[1]
    return files | {"audit.toml": text}


def zipped(name, files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for inner, content in files.items():
            archive.writestr(inner, content)
    return name, data.getvalue()


def by_choice(**votes):
    return "results.csv", "contest,choice,votes\n" + "".join(
        f"Mayor,{choice},{count}\n" for choice, count in votes.items()
    )


def hart(cards):
    """A card is its choice, its party, and what follows its options."""
    sheets = {
        f"{n}.xml": '<Cvr xmlns="http://tempuri.org/CVRDesign.xsd"><Contests><Contest>'
        f"<Name>Mayor</Name><Id>{party}</Id><Options><Option><Name>{choice}</Name><Id>{choice}</Id>"
        f"<Value>1</Value></Option></Options>{tail}</Contest></Contests>"
        f"<BatchSequence>{n}</BatchSequence><BatchNumber>1</BatchNumber>"
        f"<Party><Name>{party}</Name><Id>{party}</Id></Party><CvrGuid>g{n}</CvrGuid></Cvr>"
        for n, (choice, party, tail) in enumerate(cards, 1)
    }
    return town(len(cards), zipped("cvrs.zip", sheets)), [(card[0],) for card in cards]


def hart_invalid(ash, bay, invalid):
    valid = [("Ash", "Lake", "")] * ash + [("Bay", "Lake", "")] * bay
    return hart(valid + [("Ash", "Lake", "<InvalidVote />")] * invalid)


PRIMARIES = (
    [("Ash", "DEM")] * 40 + [("Bay", "DEM")] * 6 + [("Cob", "REP")] * 8 + [("Dun", "REP")] * 6
)


def ess(cards):
    """A card is its cell and its style."""
    head = "Cast Vote Record,Batch,Tabulator CVR,Ballot Style,Mayor\n"
    rows = (f"{n},1,0207{n:06},{style},{cell}\n" for n, (cell, style) in enumerate(cards, 1))
    paper = [() if cell in ("Invalid", "N/A") else (cell,) for cell, _ in cards]
    return town(len(cards), ("cvrs.csv", head + "".join(rows))), paper


def nist(cards, results=None, **contest):
    """A card is its choice and the status of its mark."""

    def record(n, choice, status):
        mark = {"HasIndication": "yes", "NumberVotes": 1} | ({"Status": [status]} if status else {})
        selection = {"ContestSelectionId": f"s{choice}", "SelectionPosition": [mark]}
        marked = [{"ContestId": "m", "CVRContestSelection": [selection]}]
        place = {"BatchId": "1", "BatchSequenceId": n, "CurrentSnapshotId": f"n{n}"}
        return place | {"CVRSnapshot": [{"@id": f"n{n}", "CVRContest": marked}]}

    names = sorted({choice for choice, _ in cards})
    selections = [{"@id": f"s{name}", "CandidateIds": [name]} for name in names]
    election = {
        "Candidate": [{"@id": name, "Name": name} for name in names],
        "Contest": [{"@id": "m", "Name": "Mayor", "ContestSelection": selections} | contest],
    }
    report = {"CVR": [record(n, *card) for n, card in enumerate(cards, 1)], "Election": [election]}
    files = town(len(cards), zipped("cvrs.zip", {"cvrs.json": json.dumps(report)}), results)
    return files, [(choice,) for choice, _ in cards]


PLAIN = [("Ash", "")] * 40 + [("Bay", "")] * 12
AUDITS = {
    "hart-invalid-votes": hart_invalid(40, 12, 3),
    "hart-invalid-votes-won": hart_invalid(10, 12, 30),
    "hart-primaries": hart([(choice, party, "") for choice, party in PRIMARIES]),
    "ess-statuses": ess([(c, "1") for c, _ in PLAIN] + [("Invalid", "1"), ("N/A", "1")] * 2),
    "ess-primaries": ess([(choice, f"{party} 1") for choice, party in PRIMARIES]),
    "nist-ruled-out": nist(PLAIN + [("Ash", "invalidated-rules")] * 9, by_choice(Ash=49, Bay=12)),
    "nist-unknown-status": nist([*PLAIN, ("Bay", "smudged")]),
    "nist-two-seats": nist([*PLAIN, ("Cob", "")], NumberElected=2),
    "polled": (town(52, results=by_choice(Ash=46, Bay=6)), [("Ash",)] * 46 + [("Bay",)] * 6),
}


def play(folder, paper, scratch):
    """Boards read the paper as it was recorded, until the contest is confirmed."""
    save_key(Ed25519PrivateKey.from_private_bytes(sha256(b"key").digest()), scratch / "key.pem")
    audit = Audit(scratch / "audit.db", scratch / "key.pem")
    audit.init(folder / "audit.toml")
    audit.seed("01234567890123456789")
    while not audit.status().finished:
        audit.draw({"s": 1 if audit.status().round else 8})
        places = [task.place for task in audit.tasks()]
        audit.record([Reading(p, {"Mayor": paper[p.position - 1]}) for p in places], "Board")
        audit.decide()
    audit.export(folder / "full.zip", with_cvrs=True)
    return audit.status().contests[0]


if __name__ == "__main__":
    for name, (files, paper) in AUDITS.items():
        (folder := Path(sys.argv[1], name)).mkdir(parents=True)
        for file, content in files.items():
            (folder / file).write_bytes(content.encode() if isinstance(content, str) else content)
        with tempfile.TemporaryDirectory() as scratch:
            contest = play(folder, paper, Path(scratch))
        print(name, contest.state, contest.risk, contest.votes)
