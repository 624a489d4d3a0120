"""`init` on Hart and NIST records, beside the standard library merely parsing the same files.

    python -m benchmarks.xml_records [CARDS] [--only NAME ...] [--contests N]

Cards are marked at random, with blanks, overvotes and write-ins. Every contest is audited, and
the votes that are read must be those that were counted as the cards were made.
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import uuid
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.timing import PROGRAM, Cost, compile_bytecode, print_table, run

BATCH, PRECINCTS, SCANNERS, CANDIDATES = 200, 400, 8, 4
WRITE_IN = CANDIDATES

# Each keeps nothing that it need not, which makes it quicker.
PARSE_ZIP = """
import sys, zipfile, xml.etree.ElementTree as tree
with zipfile.ZipFile(sys.argv[1]) as archive:
    for entry in archive.infolist():
        tree.fromstring(archive.read(entry))
"""
PARSE_SCANNED = f"""{PARSE_ZIP}
import csv
with open("scanned.csv", newline="", encoding="utf-8") as file:
    for row in csv.reader(file):
        pass
"""
PARSE_FOLDER = """
import os, sys, xml.etree.ElementTree as tree
for entry in os.scandir(sys.argv[1]):
    with open(entry.path, "rb") as file:
        tree.fromstring(file.read())
"""
PARSE_XML = """
import sys, xml.etree.ElementTree as tree
for _, element in tree.iterparse(sys.argv[1]):
    if element.tag.endswith("}CVR"):
        element.clear()
"""
PARSE_JSON = """
import json, sys
with open(sys.argv[1], encoding="utf-8") as file:
    json.load(file)
"""


class Card(NamedTuple):
    guid: str
    batch: int
    position: int
    precinct: int
    # The marked candidates of each contest.
    marks: list[tuple[int, ...]]


def allowed(contest: int) -> int:
    return 2 if contest % 4 == 3 else 1


def choice_name(contest: int, choice: int) -> str:
    return "Write-in" if choice == WRITE_IN else f"{'ABCD'[choice]}. Candidate {contest + 1}"


@cache
def guid_of(*key: object) -> str:
    return str(uuid.uuid5(uuid.NAMESPACE_OID, repr(key)))


def cards_of(count: int, contests: int, totals: Counter[tuple[int, int]]) -> Iterator[Card]:
    rng = random.Random(1)
    one = {(0,): 48, (1,): 30, (2,): 10, (3,): 5, (WRITE_IN,): 1, (): 5.5, (0, 1): 0.5}
    two = {(0, 1): 50, (0, 2): 15, (1, 3): 10, (2, 3): 9, (0,): 9, (1, WRITE_IN): 1, (): 5.5}
    ways = [(one, two | {(0, 1, 2): 0.5})[allowed(contest) - 1] for contest in range(contests)]
    for first in range(0, count, BATCH):
        size = min(BATCH, count - first)
        columns = [rng.choices(list(way), list(way.values()), k=size) for way in ways]
        for contest, column in enumerate(columns):
            totals.update((contest, c) for m in column if len(m) <= allowed(contest) for c in m)
        for at, marks in enumerate(zip(*columns, strict=True)):
            guid = str(uuid.UUID(int=rng.getrandbits(128)))
            yield Card(guid, first // BATCH + 1, at + 1, rng.randrange(PRECINCTS), list(marks))


def as_xml(tag: str, value: Any) -> str:
    if isinstance(value, list):
        return "".join(as_xml(tag, item) for item in value)
    if not isinstance(value, dict):
        return f"<{tag}>{str(value).lower() if value is True else value}</{tag}>"
    inside = "".join(as_xml(key, item) for key, item in value.items() if key[0] != "@")
    identity = f' ObjectId="{value["@id"]}"' if "@id" in value else ""
    return f"<{tag}{identity}>{inside}</{tag}>"


@cache
def hart_contest(contest: int, marks: tuple[int, ...]) -> str:
    image = {"Text": "", "ImageId": "IMAGE", "WriteInDataStatus": "Unresolved"}
    options = [
        {"Id": guid_of(contest, choice), "Value": 1, "WriteInData": image}
        if choice == WRITE_IN
        else {"Name": choice_name(contest, choice), "Id": guid_of(contest, choice), "Value": 1}
        for choice in marks
    ]
    unused = allowed(contest) - len(marks)
    found = {
        "Name": f"Office {contest + 1}",
        "Id": guid_of(contest),
        "Options": {"Option": options},
    }
    note = {"Overvoted": ""} if unused < 0 else {"Undervotes": unused} if unused else {}
    return as_xml("Contest", found | note)


def hart_sheets(cards: Iterable[Card], contests: int) -> Iterator[tuple[str, str]]:
    for card in cards:
        marked = "".join(map(hart_contest, range(contests), card.marks))
        yield (
            f"1_{card.guid}.xml",
            '\ufeff<?xml version="1.0" encoding="utf-8"?><Cvr '
            'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" '
            'xmlns="http://tempuri.org/CVRDesign.xsd">'
            f"<Contests>{marked.replace('IMAGE', card.guid)}</Contests>"
            f"<BatchSequence>{card.position}</BatchSequence><SheetNumber>1</SheetNumber>"
            f"<PrecinctSplit><Name>{card.precinct}</Name><Id>{guid_of('p', card.precinct)}</Id>"
            f"</PrecinctSplit><BatchNumber>{card.batch}</BatchNumber>"
            f"<CvrGuid>{card.guid}</CvrGuid></Cvr>",
        )


def write_hart(path: Path, cards: Iterable[Card], contests: int) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, sheet in hart_sheets(cards, contests):
            archive.writestr(name, sheet)


def write_hart_folder(path: Path, cards: Iterable[Card], contests: int) -> None:
    path.mkdir()
    for name, sheet in hart_sheets(cards, contests):
        (path / name).write_text(sheet, "utf-8")


def write_hart_scanned(path: Path, cards: Iterable[Card], contests: int) -> None:
    """With a table of scanned ballots, which has a row for each side of a sheet."""
    with path.with_name("scanned.csv").open("w", encoding="utf-8") as table:
        table.write("#FormatVersion 1\n#BatchId,Workstation,UserId,ScanSequence,Precinct,")
        table.write("PageNumber,UniqueIdentifier,VotingType,Status,CvrId\n")

        def scanned(card: Card) -> Card:
            start = f"{card.batch},C{card.batch % SCANNERS},clerk,{card.position},{card.precinct}"
            imprint = card.batch * BATCH + card.position
            table.writelines(
                f"{start},{n},{imprint},Absentee,Scanned,{card.guid}\n" for n in (1, 2)
            )
            return card

        write_hart(path, map(scanned, cards), contests)


def nist_contest(contest: int, marks: tuple[int, ...]) -> dict[str, Any]:
    unused = allowed(contest) - len(marks)
    position = {"@type": "CVR.SelectionPosition", "HasIndication": "yes", "NumberVotes": 1}
    position["IsAllocable"] = "no" if unused < 0 else "yes"
    written = {"CVRWriteIn": {"@type": "CVR.CVRWriteIn", "Text": "IMAGE"}}
    selections = [
        {
            "@type": "CVR.CVRContestSelection",
            "ContestSelectionId": f"s{contest}-{choice}",
            "SelectionPosition": [position | (written if choice == WRITE_IN else {})],
        }
        for choice in marks
    ]
    note = {"Overvotes": allowed(contest)} if unused < 0 else {"Undervotes": unused}
    found = {"@type": "CVR.CVRContest", "ContestId": f"k{contest}"}
    return found | {"CVRContestSelection": selections} | note


def nist_records(
    cards: Iterable[Card], spell: Callable[[str, Any], str], between: str
) -> Iterator[str]:
    spelled = cache(lambda contest, marks: spell("CVRContest", nist_contest(contest, marks)))
    snapshot = {"@type": "CVR.CVRSnapshot", "@id": "vGUID", "CVRContest": ["X"], "Type": "original"}
    record = {
        "@type": "CVR.CVR",
        "BallotAuditId": "GUID",
        "BallotStyleId": "PRECINCT",
        "BatchId": "BATCH",
        "BatchSequenceId": 987654321,
        "CreatingDeviceId": "dSCANNER",
        "CurrentSnapshotId": "vGUID",
        "CVRSnapshot": [snapshot],
        "ElectionId": "e",
    }
    before, after = spell("CVR", record).split(spell("CVRContest", "X"))
    for card in cards:
        head = before.replace("987654321", str(card.position)).replace("GUID", card.guid)
        head = head.replace("PRECINCT", str(card.precinct)).replace("BATCH", str(card.batch))
        marked = between.join(map(spelled, range(len(card.marks)), card.marks))
        marked = marked.replace("IMAGE", card.guid)
        yield head.replace("SCANNER", str(card.batch % SCANNERS)) + marked + after


def nist_election(contests: int) -> dict[str, Any]:
    named = [(contest, choice) for contest in range(contests) for choice in range(CANDIDATES)]
    declared = [
        {
            "@id": f"k{contest}",
            "Name": f"Office {contest + 1}",
            "VotesAllowed": allowed(contest),
            "ContestSelection": [
                {"@id": f"s{contest}-{choice}", "CandidateIds": [f"c{contest}-{choice}"]}
                for choice in range(CANDIDATES)
            ]
            + [{"@id": f"s{contest}-{WRITE_IN}", "IsWriteIn": True}],
        }
        for contest in range(contests)
    ]
    candidates = [{"@id": f"c{k}-{choice}", "Name": choice_name(k, choice)} for k, choice in named]
    return {"@id": "e", "Candidate": candidates, "Contest": declared}


def write_nist_xml(path: Path, cards: Iterable[Card], contests: int) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.write('<CastVoteRecordReport xmlns="http://itl.nist.gov/ns/voting/1500-103/v1">\n')
        file.writelines(f"{record}\n" for record in nist_records(cards, as_xml, ""))
        file.write(f"{as_xml('Election', nist_election(contests))}</CastVoteRecordReport>\n")


def write_nist_json(path: Path, cards: Iterable[Card], contests: int) -> None:
    records = nist_records(cards, lambda _, value: json.dumps(value, separators=(",", ":")), ",")
    with path.open("w", encoding="utf-8") as file:
        file.write(f'{{"@type":"CVR.CastVoteRecordReport","CVR":[{next(records)}')
        file.writelines(f",{record}" for record in records)
        file.write(f'],"Election":[{json.dumps(nist_election(contests))}]}}')


FORMATS = {
    "hart": ("cvrs.zip", write_hart, PARSE_ZIP),
    "hart-scanned": ("cvrs.zip", write_hart_scanned, PARSE_SCANNED),
    "hart-folder": ("cvrs", write_hart_folder, PARSE_FOLDER),
    "nist-xml": ("cvrs.xml", write_nist_xml, PARSE_XML),
    "nist-json": ("cvrs.json", write_nist_json, PARSE_JSON),
}


def write_audit(
    folder: Path, kind: str, count: int, contests: int
) -> tuple[Path, Counter[tuple[int, int]]]:
    name, write, _ = FORMATS[kind]
    totals: Counter[tuple[int, int]] = Counter()
    write(folder / name, cards_of(count, contests, totals), contests)
    batches = (f"{n // BATCH + 1},{min(BATCH, count - n)}\n" for n in range(0, count, BATCH))
    results = (f"Office {k + 1},{choice_name(k, c)},{n}\n" for (k, c), n in sorted(totals.items()))
    audited = (
        f'[[contests]]\nname = "Office {k + 1}"\nwinners = {allowed(k)}\n' for k in range(contests)
    )
    cvrs = [name, *(table.name for table in folder.glob("scanned.csv"))]
    files = {
        "manifest.csv": "Batch Name,Number of Ballots\n" + "".join(batches),
        "results.csv": "contest,choice,votes\n" + "".join(results),
        "audit.toml": f'name = "Benchmark"\nrisk_limit = 0.05\n{"".join(audited)}'
        '[[strata]]\nname = "all"\nkind = "comparison"\n[[strata.jurisdictions]]\nname = "County"\n'
        f'manifest = "manifest.csv"\nresults = "results.csv"\ncvrs = {json.dumps(cvrs)}\n',
    }
    for file, content in files.items():
        (folder / file).write_text(content, "utf-8")
    return folder / name, totals


def measure(*command: object, folder: Path) -> tuple[Cost, float]:
    """With the processor's time, which other work on the machine disturbs less."""
    before = os.times()
    cost = run(*command, folder=folder)
    after = os.times()
    return cost, sum(after[2:4]) - sum(before[2:4])


def check_totals(folder: Path, totals: Counter[tuple[int, int]]) -> None:
    inspected = subprocess.check_output([PROGRAM, "inspect", "audit.toml", "--json"], cwd=folder)
    contests = json.loads(inspected)["contests"]
    found = {(c["name"], name): n for c in contests for name, n in c["votes"].items() if n}
    if found != {(f"Office {k + 1}", choice_name(k, c)): n for (k, c), n in totals.items()}:
        sys.exit("The votes that were read are not those that were written.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cards", nargs="?", type=int, default=1_000_000)
    parser.add_argument("--only", nargs="+", choices=FORMATS, default=list(FORMATS))
    parser.add_argument("--contests", type=int, default=4)
    options, rows = parser.parse_args(), []
    compile_bytecode()
    for kind in options.only:
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            path, totals = write_audit(folder, kind, options.cards, options.contests)
            costs = [
                measure(PROGRAM, "init", "audit.toml", folder=folder),
                measure(sys.executable, "-c", FORMATS[kind][2], path, folder=folder),
            ]
            check_totals(folder, totals)
            shown = [f"{c.seconds:.1f} s ({cpu:.1f} s), {c.megabytes:,.0f} MB" for c, cpu in costs]
            ratio = costs[0][0].seconds / costs[1][0].seconds
            size = sum(
                file.stat().st_size for file in (path.iterdir() if path.is_dir() else [path])
            )
            rows.append([kind, f"{size / 1e6:,.0f} MB", *shown, f"{ratio:.2f}"])
    print(
        f"{options.cards:,} cards of {options.contests} contests. Processor time is in brackets.\n"
    )
    print_table(["Records", "Size", "`init`", "Standard library", "Ratio"], rows)


if __name__ == "__main__":
    main()
