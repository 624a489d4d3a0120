"""Each vendor's files, and re-saved files, carry an audit from init to verify."""

import csv
import io

import pytest

from suite_ledger import Audit, Reading
from suite_ledger.services.auditor import verify_history
from tests.formats.elections import as_text, as_xlsx, landslide, save, settings, stratum
from tests.formats.vendors import VENDORS, dominion_csv, write_audit

ELECTION = landslide()
PAPER = {card[:3]: votes for card, votes in zip(ELECTION.cards, ELECTION.votes(), strict=True)}


def run(path, sizes):
    audit = Audit(path.with_name("audit.db"), path.with_name("key.pem"))
    audit.init(path)
    audit.seed("01234567890123456789")
    audit.draw(sizes)
    tasks = audit.tasks()
    audit.record([Reading(task.place, PAPER[task.place[2:]]) for task in tasks], "Board 1")
    return audit, [task.place for task in tasks], audit.decide().contests


@pytest.mark.parametrize("vendor", VENDORS)
def test_each_vendors_records_carry_a_comparison_audit(tmp_path, vendor):
    path = write_audit(tmp_path, ELECTION, files := vendor(ELECTION))
    audit, _, contests = run(path, {"comparison": 25})
    # Kaplan-Markov with no discrepancy, where each margin is 31 - 1 votes in 35 ballots.
    risks = [(1 - 30 / (2 * 1.03905 * 35)) ** 25] * 2
    assert [contest.risk for contest in contests] == pytest.approx(risks, rel=1e-5)
    assert {contest.state for contest in contests} == {"confirmed"}
    audit.export(tmp_path / "export.zip", with_cvrs=True)
    originals = [path, *(tmp_path / name for name in files)]
    assert verify_history(tmp_path / "export.zip", inputs=originals).ok


def write_two_strata(folder):
    write_audit(folder, ELECTION, dominion_csv(ELECTION))
    save(folder / "polled.csv", ELECTION.manifest())
    save(folder / "results.csv", ELECTION.results())
    polled = stratum("polling", name="Café", manifest="polled.csv", results="results.csv")
    records = stratum("comparison", cvrs="cvrs.csv")
    return settings(folder, records, polled, contests=ELECTION.contests())


def draws_and_risks(path):
    _, places, contests = run(path, {"comparison": 6, "polling": 8})
    return places, [contest.risk for contest in contests]


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    places, risks = draws_and_risks(write_two_strata(tmp_path_factory.mktemp("clean")))
    assert all(0 < risk < 1 for risk in risks)
    return places, risks


def respelled(rows):
    """A title, other case and spacing in the header, padded cells and filler rows."""
    head = next(n for n, row in enumerate(rows) if row[0] in ("Tabulator", "contest", "CvrNumber"))
    rows[head] = [cell.upper().replace(" ", "_") for cell in rows[head]]
    rows = [[f" {cell}\xa0" if cell else "" for cell in row] + [""] for row in rows]
    return as_text([["General election"], [], *rows[:-1], ["", ""], rows[-1], []])


def wrapped(rows):
    return as_text([[f'="{cell}"' if cell.isdigit() else cell for cell in row] for row in rows])


def as_numbers(rows):
    return as_xlsx([[float(c) if c.isdigit() and c != "0300" else c for c in r] for r in rows])


FORMS = {
    "utf-16 tabs": (lambda rows: as_text(rows, delimiter="\t").encode("utf-16"), "utf-16"),
    "1252 semicolons": (lambda rows: as_text(rows, delimiter=";").encode("cp1252"), "cp1252"),
    "bom and cr": (
        lambda rows: as_text(rows, lineterminator="\r").encode("utf-8-sig"),
        "utf-8-sig",
    ),
    "workbook": (as_numbers, "utf-16-be"),
    "respelled": (respelled, "utf-8"),
    "wrapped": (wrapped, "utf-8"),
}


def rows_of(path):
    return list(csv.reader(io.StringIO(path.read_text("utf-8"))))


@pytest.mark.parametrize("form", FORMS)
def test_resaved_files_give_the_same_draws_and_risk(tmp_path, clean, form):
    path, (resave, encoding) = write_two_strata(tmp_path), FORMS[form]
    for table in tmp_path.glob("*.csv"):
        save(table, resave(rows_of(table)))
    text = path.read_text("utf-8").replace('"cvrs.csv"', "'.\\cvrs.csv'")
    save(path, text.replace("\n", "\r\n").encode(encoding))
    assert draws_and_risks(path) == clean


def test_records_whose_ids_became_numbers_and_dates_give_the_same_draws_and_risk(tmp_path, clean):
    path = write_two_strata(tmp_path)
    altered = {"0300": "300", "3-4": "4-Mar"}
    rows = rows_of(tmp_path / "cvrs.csv")
    save(tmp_path / "cvrs.csv", [[altered.get(cell, cell) for cell in row] for row in rows])
    assert draws_and_risks(path) == clean
