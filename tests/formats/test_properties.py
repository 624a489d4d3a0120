"""Generated elections come back whole from every format, and damage is never misread."""

import contextlib
import os
import random

import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from suite_ledger.errors import AuditError
from suite_ledger.formats.cvr.columns import read_by_row, read_with_arrow
from suite_ledger.intake.pipeline import load_inputs
from suite_ledger.intake.summary import summarise
from suite_ledger.tables.problems import Problems
from suite_ledger.tables.rows import TableFile
from suite_ledger.tables.text import Source
from tests.formats.elections import (
    Card,
    Election,
    Race,
    as_text,
    as_xlsx,
    landslide,
    only_place,
    save,
    settings,
    stratum,
    votes_read,
)
from tests.formats.vendors import VENDORS, write_audit

MUTATIONS = int(os.environ.get("MUTATIONS", "40"))
CONTESTS = ["Mayor", "Council - Ward 2", 'Board, "East" & <West>', "Juge d'état"]
CHOICES = ["Alder", "Birch, Jr.", 'Cedar "C"', "Élm / Fir", "Oak - Pine", "None", "Write-in"]
BATCHES = ["1", "0300", "3-4", "VBM-0127", "In Person - 5", "Église, 2", "1E5"]


@st.composite
def elections(draw):
    def some(options, least=1, most=None):
        return draw(st.lists(st.sampled_from(options), min_size=least, max_size=most, unique=True))

    races = [
        Race(name, draw(st.integers(1, 2)), tuple(some(CHOICES, 3, 5)))
        for name in some(CONTESTS, most=3)
    ]
    cards = []
    for tabulator, batch in some([(t, b) for t in ("1", "ICC 2") for b in BATCHES], most=4):
        for position in range(1, draw(st.integers(1, 4)) + 1):
            shown = some(races) if cards else races
            marks = {race.name: tuple(some(race.choices, 0, 3)) for race in shown}
            cards.append(Card(tabulator, batch, position, marks))
    return Election(races, cards)


@pytest.mark.parametrize("vendor", VENDORS)
@hypothesis_settings(max_examples=25)
@given(election=elections())
def test_records_come_back_ballot_for_ballot(tmp_path_factory, vendor, election):
    place = only_place(write_audit(tmp_path_factory.mktemp("a"), election, vendor(election)))
    assert votes_read(place) == election.votes()
    assert place.totals == election.totals()
    assert [(batch[:2], batch.ballots) for batch in place.batches] == [*election.batches.items()]


def colorado(election):
    rows = [["Place", *row, "Box"] for row in election.manifest()[1:]]
    return [["County", "Device ID", "Batch", "# of Ballot Cards", "Location"], *rows]


def michigan(election):
    rows = [[batch, device, f"11:{10 + n}"] for device, batch, n in election.manifest()[1:]]
    return [["Batch ID", "Scanner ID", "Number of Ballots"], *rows]


def san_francisco(election):
    rows = [[1, *row, 2] for row in election.manifest()[1:]]
    return [["Tray #", "Tabulator Number", "Batch Number", "Total Ballots", "Cart number"], *rows]


def by_county(election):
    rows = [[county, *row] for county in ("Other", "Place") for row in election.results()[1:]]
    return [["county_name", "contest_name", "choice", "votes"], *rows]


def clarity(election):
    allowed = {race.name: race.allowed for race in election.races}
    rows = [[f"{c} (Vote For {allowed[c]})", *rest, 0] for c, *rest in election.results()[1:]]
    return [["contest name", "choice name", "total votes", "ballots cast"], *rows]


def by_precinct(election):
    rows = [["Precinct Code", "Contest Title", "Choice Name", "Total Votes", "Total Ballots"]]
    for n, key in enumerate(election.batches):
        part = Election(election.races, [card for card in election.cards if card[:2] == key])
        rows += [[2000 + n, *row, len(part.cards)] for row in part.results()[1:]]
    return rows


SAVED = st.sampled_from(
    [as_text, as_xlsx, lambda rows: as_text(rows, delimiter=";").encode("cp1252")]
)


@given(
    elections(),
    st.sampled_from([Election.manifest, colorado, michigan, san_francisco]),
    st.sampled_from([Election.results, Election.batch_results, by_county, clarity, by_precinct]),
    SAVED,
)
@hypothesis_settings(max_examples=80)
def test_manifests_and_results_come_back(tmp_path_factory, election, manifest, results, saved):
    folder = tmp_path_factory.mktemp("a")
    save(folder / "manifest.csv", saved(manifest(election)))
    save(folder / "results.csv", saved(results(election)))
    kind = "batch" if results is Election.batch_results else "polling"
    files = stratum(kind, results="results.csv")
    place = only_place(settings(folder, files, contests=election.contests()))
    assert place.totals == election.totals()
    assert [(batch[:2], batch.ballots) for batch in place.batches] == [*election.batches.items()]
    for key, totals in zip(election.batches, place.batch_totals, strict=kind == "batch"):
        assert totals == election.totals([card for card in election.cards if card[:2] == key])


CELLS = ["1", "0", "", " 1", '"1"', '="1"', '=" a "', '"=""1"""', '="a,b"', ' "a,b"', '"a\nb"', "é"]


@given(
    st.lists(st.lists(st.sampled_from(CELLS), min_size=3, max_size=3), min_size=1, max_size=3),
    st.sampled_from(["\n", "\r\n"]),
)
@hypothesis_settings(max_examples=300)
def test_the_quick_reader_agrees_with_the_plain_one(rows, end):
    text = end.join(["a,b,c", *map(",".join, rows)])
    table, problems = TableFile(Source("t.csv", text.encode("utf-8"))), Problems()
    if quick := read_with_arrow(table, table.head[0], 3, [0, 2]):
        plain = read_by_row(table, table.head[0], 3, [0, 2], problems)
        assert not problems
        assert quick.lines.tolist() == plain.lines.tolist()
        assert [quick.text(n).to_pylist() for n in (0, 2)] == [
            plain.text(n).to_pylist() for n in (0, 2)
        ]


def structural_damage(data, dice):
    """Rows or bytes are lost or doubled, and no vote is rewritten as another."""
    lines = data.splitlines(keepends=True)
    line, at = dice.randrange(len(lines)), dice.randrange(len(data))
    return dice.choice(
        [
            data[:at],
            b"".join(lines[: line + 1] + lines[line:]),
            b"".join(lines[:line] + lines[line + 1 :]),
            data[:at] + dice.choice([b",", b"\n", b"\0"]) + data[at:],
        ]
    )


def any_damage(data, dice):
    for _ in range(dice.randint(1, 3)):
        at = dice.randrange(len(data) + 1)
        junk = dice.choice([*b"\"',;\t\r\n<>&{}[]=-.09 \xff\x81", None])
        junk = b"9" * 30 if junk is None else bytes([junk])
        data = data[:at] + junk * dice.randint(0, 1) + data[at + dice.choice([0, 1, 1, 9]) :]
    return data


def damaged(folder, names, damage):
    dice = random.Random(1)
    for _ in range(MUTATIONS):
        path = folder / dice.choice(names)
        sound = path.read_bytes()
        yield save(path, damage(sound, dice))
        save(path, sound)


@pytest.mark.parametrize("vendor", VENDORS[:4])
def test_records_that_lose_or_gain_structure_are_refused_or_read_rightly(tmp_path, vendor):
    election, refused = landslide(), 0
    path = write_audit(tmp_path, election, files := vendor(election))
    for _ in damaged(tmp_path, [*files, "manifest.csv"], structural_damage):
        try:
            assert votes_read(only_place(path)) == election.votes()
        except AuditError:
            refused += 1
    assert refused > MUTATIONS / 2


@pytest.mark.parametrize("vendor", VENDORS)
def test_no_damage_ends_in_a_traceback_or_in_records_that_miss_a_ballot(tmp_path, vendor):
    election = landslide((3, 3, 3))
    files = vendor(election)
    write_audit(tmp_path, election, files)
    results = election.batch_results() if VENDORS.index(vendor) % 2 else by_precinct(election)
    save(tmp_path / "results.csv", results)
    comparison = stratum("comparison", cvrs=list(files), results="results.csv")
    path = settings(tmp_path, comparison, contests=election.contests())
    names = [*files, *files, "manifest.csv", "results.csv", "audit.toml"]
    for file in damaged(tmp_path, names, any_damage):
        with contextlib.suppress(AuditError):
            summarise(file)
        with contextlib.suppress(AuditError):
            [place] = load_inputs(path).strata[0].jurisdictions
            assert len(place.records.pattern_of) == sum(b.ballots for b in place.batches) == 9
