import zipfile

import pytest

from suite_ledger import AuditError, publish, verify_history
from suite_ledger.verifier.assembly import verifier_page
from tests.forging import failures, members_of
from tests.support import cli, election


@pytest.fixture
def finished(tmp_path):
    made = election(tmp_path / "audit")
    audit = made.audit()
    audit.init(made.settings)
    made.before_dice = audit.checkpoint()
    audit.seed("1")
    audit.draw({"records": 30, "polled": 60})
    made.finish_round(audit)
    return made


def files_of(site):
    return {p.relative_to(site).as_posix(): p.read_bytes() for p in site.rglob("*") if p.is_file()}


def test_the_site_has_all_that_an_observer_needs_and_no_other_record(finished, tmp_path):
    finished.cli("publish", "-o", site := tmp_path / "site")
    files = files_of(site)
    assert {"index.html", "README.txt", "tables/sample.csv"} <= files.keys()
    assert files["verify.html"] == verifier_page()
    assert files["checkpoints/before-dice.checkpoint"].decode() == finished.before_dice
    unpacked = [*files.values(), *members_of(site / "audit.zip").values()]
    assert not any(content.startswith(b"suite-ledger records") for content in unpacked)
    assert len(files["tables/sample.csv"].splitlines()) == 1 + len(
        finished.audit().tasks(done=True)
    )
    found = verify_history(
        site,
        vkey=files["audit.vkey"].decode().strip(),
        before_dice=site / "checkpoints" / "before-dice.checkpoint",
        checkpoints=list(site.glob("checkpoints/*")),
    )
    assert found.ok and found.finished
    for link in files["index.html"].decode().split('href="')[1:]:
        target = link.partition('"')[0]
        assert target.startswith(("#", "data:")) or target in files


def test_a_full_export_gives_the_same_public_site(finished, tmp_path):
    finished.audit().export(tmp_path / "full.zip", with_cvrs=True)
    publish(tmp_path / "full.zip", tmp_path / "one")
    publish(finished.ledger, tmp_path / "other")
    assert files_of(tmp_path / "one")["audit.zip"] == files_of(tmp_path / "other")["audit.zip"]


def test_a_site_is_replaced_only_by_its_own_audit(finished, tmp_path):
    publish(finished.ledger, site := tmp_path / "site")
    before = files_of(site)
    publish(finished.ledger, site)
    other = election(tmp_path / "other")
    other.begin()
    with pytest.raises(AuditError, match="the site of another audit"):
        publish(other.ledger, site)
    assert files_of(site) == before


def test_a_folder_with_anything_else_is_refused(finished):
    before = files_of(finished.folder)
    with pytest.raises(AuditError, match="which would be published too"):
        publish(finished.ledger, finished.folder)
    assert files_of(finished.folder) == before


@pytest.fixture
def unzipped(finished, tmp_path):
    finished.audit().export(tmp_path / "audit.zip")
    with zipfile.ZipFile(tmp_path / "audit.zip") as archive:
        archive.extractall(tmp_path / "unzipped")
    (tmp_path / "unzipped" / "inputs" / ".DS_Store").write_bytes(b"left by the system")
    return tmp_path / "unzipped"


def test_verify_takes_an_unzipped_export_and_leads_with_its_verdict(unzipped):
    assert cli("verify", unzipped).stdout.startswith("Test election verifies.\n  Mayor: confirmed")


def test_verify_names_the_file_that_changed(finished, unzipped, tmp_path):
    settings = finished.settings.read_bytes()
    copy = next(n for n, c in members_of(tmp_path / "audit.zip").items() if c == settings)
    (unzipped / copy).write_bytes(settings + b"#")
    assert f"the copy of audit.toml, in {copy}" in failures(verify_history(unzipped))["attachments"]
    log = unzipped / "events.jsonl"
    log.write_bytes(log.read_bytes().replace(b"Board 1", b"Board 2"))
    first, second = cli("verify", unzipped, status=1).stdout.splitlines()[:2]
    assert first == "Verification FAILED." and "events.jsonl was changed" in second
