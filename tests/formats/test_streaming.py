"""Records that are read in pieces, or from disk, give what they give when read whole."""

import hashlib
import io
import json
import random
import re
import zipfile
from functools import partial

import pytest

from suite_ledger.errors import AuditError
from suite_ledger.formats.cvr import hart, nist
from suite_ledger.formats.cvr.detect import read_records
from suite_ledger.tables import sizes, xml_shapes
from suite_ledger.tables.members import Member, open_export
from suite_ledger.tables.text import Source
from tests.formats.elections import landslide, only_place, refusal, save, votes_read
from tests.formats.vendors import (
    VENDORS,
    hart_sheet,
    nist_json,
    nist_report,
    nist_xml,
    write_audit,
    zipped,
)

ELECTION = landslide((3, 2, 4))
XML, JSON = nist_xml(ELECTION)["cvrs.xml"], nist_json(ELECTION)["cvrs.json"]
READERS = {"<": nist.read_xml, "{": nist.read_json}


def outcome(read):
    try:
        cards = read()
    except AuditError:
        return "refused"
    votes = [[c.values[code] for code in c.codes] for c in (cards.batches, *cards.votes.values())]
    contests = [vars(contest) for contest in cards.contests]
    return votes, contests, cards.order.tolist(), cards.imprinted.to_pylist(), cards.warnings


def in_blocks(text, size, whole=None):
    data = text.encode()
    blocks = [data[at : at + size] for at in range(0, len(data), size)]
    return Member("a", whole or (lambda: data), stream=lambda: iter(blocks))


def read_whole(text):
    """With no blocks to be had, the reader must parse the document in one piece."""
    return Member("a", text.encode, stream=lambda: iter(()))


def with_extensions():
    report = nist_report(ELECTION)
    for n, record in enumerate(report["CVR"]):
        record |= {"Note": "} { ] \\" + '"{' * n, "BatchSequenceId": str(record["BatchSequenceId"])}
    return json.dumps(dict(reversed(report.items())))


@pytest.mark.parametrize("size", [7, 300, 5000])
@pytest.mark.parametrize(
    "text",
    [
        XML,
        "\ufeff" + re.sub(r'="(\w+)"', r"='\1'", XML).replace("\n", "\r\n  "),
        re.sub(r"<(/?)(?=[A-Z])", r"<\1cdf:", XML),
        XML.replace("<CVR>", "<!-- next --><CVR>").replace(">VBM 7<", ">VBM&#32;7 <"),
        JSON,
        with_extensions(),
    ],
    ids=range(6),
)
def test_a_report_is_read_in_blocks_of_any_size_and_never_whole(text, size):
    read = READERS[text.lstrip("\ufeff")[0]]
    found = outcome(partial(read, in_blocks(text, size, whole=pytest.fail), bool))
    assert found == outcome(partial(read, read_whole(text), bool))
    assert found[0] == outcome(partial(nist.read_json, read_whole(JSON), bool))[0]


def mutants(text, rng, count):
    """With spans deleted, doubled, moved or commented out, at the edges of tags and objects."""
    edges = [found.start() for found in re.finditer(r'<|(?<=>)|[{\["]|(?<=[}\],])', text)]
    for _ in range(count):
        first = rng.randrange(len(edges))
        a, b = edges[first], edges[min(first + rng.randrange(1, 40), len(edges) - 1)]
        if (tag := re.match(r"<(\w+)", text[a:])) and rng.random() < 0.8:
            b = max(text.find(f"</{tag[1]}>", a) + len(tag[1]) + 3, a)
        span, rest, to = text[a:b], text[:a] + text[b:], rng.choice(edges)
        forms = ["", span * 2, f"<!--{span}-->", f"<![CDATA[{span}]]>", f"<x>{span}</x>"]
        yield rng.choice(
            [text[:a] + form + text[b:] for form in forms] + [rest[:to] + span + rest[to:]]
        )


@pytest.mark.parametrize("text", [XML, JSON], ids=["xml", "json"])
def test_an_altered_report_gives_the_same_in_pieces_as_whole(monkeypatch, text):
    monkeypatch.setattr(xml_shapes, "_SAMPLE", 5)
    read, accepted = READERS[text[0]], 0
    for mutant in mutants(text, random.Random(1), 150):
        found = outcome(partial(read, in_blocks(mutant, 2000), bool))
        assert found == outcome(partial(read, read_whole(mutant), bool))
        accepted += found != "refused"
    assert 0 < accepted < 150


def test_an_altered_hart_sheet_gives_the_same_in_pieces_as_whole(monkeypatch):
    monkeypatch.setattr(xml_shapes, "_SAMPLE", 1)
    first, second = (hart_sheet(ELECTION, card) for card in ELECTION.cards[:2])

    def read(text, encoding):
        export = hart.Export("a", bool)
        for name, sheet in (("1", first), ("2", text)):
            export.add_sheet(Source(name, sheet.lstrip("\ufeff").encode(encoding)), "")
        return export.finish()[0]

    # UTF-16 is never read in pieces.
    for mutant in mutants(second, random.Random(1), 150):
        whole = outcome(partial(read, mutant, "utf-16"))
        assert outcome(partial(read, mutant, "utf-8")) == whole


@pytest.mark.parametrize("key", ["CVRContest", "CVRContestSelection", "HasIndication", "CVR"])
def test_a_json_key_that_hides_another_is_refused(key):
    text = json.dumps(nist_report(ELECTION))
    hidden = '[{"ContestId": "k0"}]' if key == "CVRContest" else "[]"
    text = text.replace(f'"{key}":', f'"{key}": {hidden}, "{key}":', 1)
    assert "more than once" in refusal(nist.read_json, in_blocks(text, 5000), bool)


@pytest.mark.parametrize("key", ["BatchId", "CreatingDeviceId", "CurrentSnapshotId", "@id"])
@pytest.mark.parametrize("first", ['"other"', "null"])
def test_a_key_of_a_record_or_a_snapshot_that_is_given_twice_is_refused(key, first):
    text = json.dumps(nist_report(ELECTION)).replace(f'"{key}":', f'"{key}": {first}, "{key}":', 1)
    assert f"{key} is given more than once" in refusal(nist.read_json, in_blocks(text, 5000), bool)


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("vendor", VENDORS)
def test_large_files_stay_on_disk_and_give_the_same_votes(tmp_path, monkeypatch, vendor, packed):
    monkeypatch.setattr(sizes, "SMALL_BYTES", 100)
    election = landslide()
    files = {"all.zip": zipped(vendor(election))} if packed else vendor(election)
    place = only_place(write_audit(tmp_path, election, files))
    assert votes_read(place) == election.votes()
    digests = {hashlib.sha256((tmp_path / name).read_bytes()).hexdigest() for name in files}
    assert {file.sha256 for file in place.files if file.role == "cvrs"} == digests


def test_a_file_that_changes_after_it_was_hashed_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(sizes, "SMALL_BYTES", 100)
    export = open_export(save(tmp_path / "a.xml", XML), "a.xml")
    save(tmp_path / "a.xml", XML + " ")
    assert "changed while it was being read" in refusal(read_records, [export], bool)


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
@pytest.mark.parametrize("zip64", [False, True])
def test_a_zip_gives_the_bytes_that_were_put_in_it(tmp_path, monkeypatch, method, zip64):
    if zip64:
        monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 5)
    files = {"a/é.xml": b"one" * sizes.MIB, "b" * 300: b"two" * 9, "c": b""}
    data = io.BytesIO(zipped(files, method))
    with zipfile.ZipFile(data, "a") as archive:
        archive.comment = b"Exported today"
    monkeypatch.setattr(sizes, "EXPANSION", 2000)
    monkeypatch.setattr(sizes, "SMALL_BYTES", 10)
    members = open_export(save(tmp_path / "z.zip", data.getvalue()), "z").members
    assert {m.name[2:]: m.read() for m in members} == files
    assert {m.name[2:]: b"".join(m.blocks()) for m in members} == files


def test_a_damaged_zip_is_refused_or_gives_the_same_bytes(tmp_path, monkeypatch):
    monkeypatch.setattr(sizes, "SMALL_BYTES", 10)
    content = b"A record. " * 9
    data, refused = zipped({"a": content}), 0
    for at in range(4, len(data)):
        path = save(tmp_path / f"{at}.zip", data[:at] + bytes([data[at] ^ 0xFF]) + data[at + 1 :])
        for read in (Member.blocks, lambda member: [member.read()]):
            try:
                assert [b"".join(read(m)) for m in open_export(path, "z").members] == [content]
            except AuditError:
                refused += 1
    assert refused > len(data) // 2
