"""Totals that only arithmetic shows, in results and in manifests."""

import pytest

from suite_ledger.formats.manifest import read_manifest
from suite_ledger.formats.results.tallies import unlabelled_totals
from suite_ledger.tables.rows import TableFile
from tests.formats.elections import refusal
from tests.formats.published import source, tallies, votes, warnings

ASH = [("Ash 1", 40, 20), ("Ash 2", 30, 20)]
TOWN, OAK, ELM = ("Town of Ash", 70, 40), ("Oak", 10, 55), ("Elm", 3, 9)


def results(*units, header="precinct"):
    rows = (f"{name},Mayor,Ann,{ann}\n{name},Mayor,Bob,{bob}\n" for name, ann, bob in units)
    return f"{header},contest,choice,votes\n" + "".join(rows)


def totals(text):
    return list(unlabelled_totals(tallies(text)))


@pytest.mark.parametrize("units", [[*ASH, TOWN, OAK], [OAK, TOWN, *ASH, ELM], [OAK, *ASH, TOWN]])
def test_a_subtotal_is_found_before_or_after_its_precincts(units):
    [found] = totals(results(*units))
    assert '"Town of Ash" has the same votes in "Mayor" as "Ash 1" to "Ash 2" together' in found


def test_a_state_is_found_among_its_counties():
    [found] = totals(results(ELM, ("Maine", 13, 64), OAK, header="county"))
    assert 'line 4: "Maine"' in found and "all the others" in found


def test_a_subtotal_is_found_when_each_precinct_has_ways_of_voting():
    units = [(f"{n},{way}", a, b) for n, a, b in [*ASH, TOWN, OAK] for way in ("Mail", "Early")]
    [found] = totals(results(*units, header="precinct,vote type"))
    assert '"Town of Ash" has' in found


def test_a_real_precinct_can_be_marked_and_keeps_its_name_and_votes():
    text = results(*ASH, TOWN, OAK).replace("of Ash", "of Ash (not a sum)", 1)
    assert (totals(text), warnings(text)) == ([], "")
    assert votes(text) == {"Mayor": {"Ann": 150, "Bob": 135}}
    assert tallies(text)[2].unit.batch == "Town of Ash"


def test_small_counts_may_match_by_chance():
    text = results(("1", 1, 1), ("2", 1, 0), ("3", 2, 1), ("4", 9, 9))
    assert (totals(text), warnings(text)) == ([], "")
    text = results(("1", 8, 3), ("2", 9, 2), ("3", 17, 5), ("4", 9, 9))
    assert totals(text) == [] and '"3" has the same votes' in warnings(text)


def manifest(rows):
    return read_manifest(TableFile(source("Batch Name,Number of Ballots\n" + rows)))


def test_a_manifests_subtotal_is_refused_until_it_is_said_to_be_a_batch():
    rows = "A1,100\nA2,120\nAll of box A,220\nB1,50\nB2,75\n"
    assert 'line 4: "All of box A" has as many ballots as "A1" to "A2"' in refusal(manifest, rows)
    found = manifest(rows.replace("box A", "box A (not a sum)"))
    assert (found.entries[2].batch.name, found.warnings) == ("All of box A", [])


def test_round_batches_that_add_up_are_no_subtotals():
    assert manifest("1,100\n2,100\n3,200\n4,100\n5,50\n").warnings == []


@pytest.mark.parametrize(
    "units",
    [
        [("Ash 1", 4, 2), ("Ash 2", 3, 2), ("Town of Ash", 7, 4), OAK],
        [*ASH, ("Town of Ash", 71, 40), OAK],
        [*ASH, OAK, ELM, TOWN],
        [ASH[0], OAK, ASH[1], ELM, TOWN],
        [
            ("1", 400, 200),
            ("2", 300, 210),
            ("3", 90, 550),
            ("4", 31, 90),
            ("Town of Ash", 700, 410),
        ],
        [("1", 400, 200), ("2", 300, 210), ("3", 90, 550), ("Town of Ash", 791, 960)],
    ],
    ids=["small", "off by one", "far", "scattered", "far and unlike", "of all and off by one"],
)
def test_a_subtotal_need_not_be_large_exact_or_beside_its_precincts(units):
    [found] = totals(results(*units))
    assert '"Town of Ash" has' in found


def test_a_near_match_in_one_contest_of_two_is_chance():
    mayor = results(("1", 400, 200), ("2", 300, 210), ("North", 701, 410), ("3", 9, 50))
    clerk = "1,Clerk,Cy,500\n2,Clerk,Cy,450\nNorth,Clerk,Cy,800\n"
    assert totals(mayor)
    assert (totals(mayor + clerk), warnings(mayor + clerk)) == ([], "")


@pytest.mark.parametrize(
    "rows",
    [
        "A1,100\nA2,120\nB1,50\nTotal,270\n",
        "A1,100\nA2,120\nB1,50\n,270\n",
        "A1,100\nA2,120\nAll,220\nB1,50\nAll,50\n",
        "Grand total,270\nA1,100\nA2,120\nSubtotal,220\nB1,50\nSubtotal,50\n",
        "A1,100\nA2,120\nB1,50\nTotal batches,3\nTotals,\n",
    ],
)
def test_a_manifests_total_is_checked_and_left_out(rows):
    found = manifest(rows)
    assert [entry.batch.ballots for entry in found.entries] == [100, 120, 50]
    assert "are left out" in found.warnings[0]


def test_a_manifests_total_that_disagrees_shows_a_lost_batch():
    assert "add up to 220. Look for a batch" in refusal(manifest, "A1,100\nA2,120\nTotal,270\n")
    assert len(manifest("A1,100\nTotal Hall (not a sum),70\n").entries) == 2
