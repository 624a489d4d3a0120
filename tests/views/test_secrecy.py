"""Nothing public depends on the machine's record of a ballot until its round is decided."""

import hashlib
import json
import re

import pytest

from suite_ledger import Audit
from tests.audit.helpers import RECORDS, places
from tests.forging import members_of
from tests.support import election, write_rows


def public_output(made):
    """Everything that can be seen, less the parts that are random in every audit."""
    folder = made.folder
    texts = [made.cli(*command).stdout for command in (["status"], ["log"], ["log", "--json"])]
    texts.append(made.cli("story", made.audit().tasks(done=True)[0].place.label).stdout)
    texts.append(made.cli("enter", "--by", "Board 1", typed="q\n").stdout)
    for command, name in (("sheet", "s.csv"), ("sheet", "s.html"), ("report", "r.html")):
        made.cli(command, "-o", folder / name)
        texts.append((folder / name).read_text(encoding="utf-8"))
    made.cli("export", "-o", folder / "audit.zip")
    texts += (content.decode() for content in members_of(folder / "audit.zip").values())
    texts = [text.replace(str(folder), "") for text in texts]
    random = r"[0-9-]{10}[T ][0-9:]{8}|[0-9a-f]{8,}|[A-Za-z0-9+/]{40,}"
    return [re.sub(f"{random}", "", re.sub(r"[\w+/]{40,}", "", text)) for text in texts]


def test_two_audits_whose_sampled_records_differ_look_alike_while_the_round_is_open(tmp_path):
    def halfway(folder, reverse):
        made = election(folder, RECORDS)
        if reverse:
            lines = (folder / "1-cvrs.csv").read_text(encoding="utf-8").splitlines()
            rows = [line.split(",") for line in lines[4:]]
            marks = [row[:6] + other[6:] for row, other in zip(rows, rows[::-1], strict=True)]
            write_rows(folder / "1-cvrs.csv", [line.split(",") for line in lines[:4]] + marks)
        audit = made.begin({"records": 30})
        audit.record(map(made.reading, audit.tasks()[:20]), "Board 1")
        return made, audit

    (one, first), (other, second) = halfway(tmp_path / "a", False), halfway(tmp_path / "b", True)
    assert public_output(one) == public_output(other)
    assert one.finish_round(first).discrepancies == ()
    assert other.finish_round(second).discrepancies != ()


@pytest.fixture
def second_round(tmp_path):
    made = election(tmp_path, RECORDS, risk_limit=1e-6)
    audit = made.begin({"records": 10})
    made.finish_round(audit)
    audit.draw({"records": 10})
    made.read_all(audit)
    audit.export(tmp_path / "default.zip")
    audit.export(tmp_path / "full.zip", with_cvrs=True)
    return made, audit


def test_a_default_export_reveals_the_records_of_decided_rounds_only(second_round):
    made, audit = second_round
    revealed = Audit(made.folder / "default.zip").log(types="record_revealed")
    named = {(event.data["batch"], event.data["position"]) for event in revealed}
    assert named == {(place.batch, place.position) for place in places(audit)[:10]}


def test_a_default_export_holds_nothing_to_guess_against(second_round):
    made, _ = second_round
    default, full = (members_of(made.folder / name) for name in ("default.zip", "full.zip"))
    (private,) = (json.loads(full[name].split(b"\n")[1]) for name in full.keys() - default.keys())
    public = b"".join(default.values()).decode()
    assert private["secret"] not in public
    assert hashlib.sha256((made.folder / "1-cvrs.csv").read_bytes()).hexdigest() not in public
    salts = re.findall('"salt":"([^"]+)"', public)
    assert len(set(salts)) == len(salts) == 10


def test_the_same_records_are_salted_afresh_in_each_audit(tmp_path):
    def root(folder):
        (inputs,) = election(folder, RECORDS).begin().log(types="inputs_committed")
        return inputs.data["strata"][0]["jurisdictions"][0]["records"]["root"]

    assert root(tmp_path / "a") != root(tmp_path / "b")
