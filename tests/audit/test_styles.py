"""Sampling by style. Expected draws come from `tests.styled`, which hashes for itself."""

import math

import pytest
from scipy.stats import chi2

from suite_ledger import Audit, AuditError, Place, Reading, verify_history
from suite_ledger.ledger.keys import load_key
from tests.audit.helpers import GAMMA, drawn, kaplan_markov, refused
from tests.forging import Forger, failures, members_of
from tests.styled import COUNTY, risks, standing, styled
from tests.support import check_standalone, read_rows, write_rows

pytestmark = pytest.mark.usefixtures("in_both_verifiers")

CITY = {"State=Yes City=Yes": 70, "State=No City=No": 30, "State=Yes": 300, "State=": 10}


def runs(audit, contest, stratum="county"):
    own = [d for d in drawn(audit) if contest in d.get("contests", ()) and d["stratum"] == stratum]
    return [(d["draw"], Place(*(d[field] for field in Place._fields))) for d in own]


def verifies(made, audit):
    audit.export(made.folder / "audit.zip")
    return all(not failures(verify_history(p)) for p in (made.folder / "audit.zip", made.ledger))


def test_a_contest_takes_the_first_tickets_that_land_on_its_cards(tmp_path):
    made = styled(tmp_path)
    audit = made.begin({"county": 12})
    expected = {name: made.run_of(name, "county", 12) for name in ("State", "City", "Ward")}
    assert {name: runs(audit, name) for name in expected} == expected
    assert [d["draw"] for d in drawn(audit)] == sorted({d for r in expected.values() for d, _ in r})
    asked = {task.place: task.contests for task in audit.tasks()}
    for place, contests in asked.items():
        assert contests == tuple(n for n, run in expected.items() if place in dict(run).values())
    assert risks(made.finish_round(audit)) == {
        "State": kaplan_markov(12, 350, 1000),
        "City": kaplan_markov(12, 100, 200),
        "Ward": kaplan_markov(12, 60, 100),
    }
    assert verifies(made, audit)


def test_a_contest_that_escalates_pulls_cards_again_and_the_others_stop(tmp_path):
    made = styled(tmp_path)
    audit = made.begin({"county": 12})
    assert standing(made.finish_round(audit)) == {
        "State": "open",
        "City": "confirmed",
        "Ward": "confirmed",
    }
    before = {task.place: task.contests for task in audit.tasks(done=True)}
    audit.draw({"county": 40})
    assert runs(audit, "State") == made.run_of("State", "county", 52)
    again = [task for task in audit.tasks() if task.place in before]
    assert again and {task.contests for task in audit.tasks()} == {("State",)}
    assert all((task.read_before, task.round) == (before[task.place], 2) for task in again)
    assert risks(made.finish_round(audit))["State"] == kaplan_markov(52, 350, 1000)
    assert verifies(made, audit)
    assert check_standalone(tmp_path / "audit.zip").stdout.startswith("OK")


def test_a_card_that_is_lost_between_rounds_is_lost_only_for_the_later_contest(tmp_path):
    made = styled(tmp_path)
    audit = made.begin({"county": 12})
    made.finish_round(audit)
    audit.draw({"county": 40})
    times = [place for _, place in made.run_of("State", "county", 52)].count
    lost = next(t.place for t in audit.tasks() if t.read_before and times(t.place) == 1)
    error = 2 if made.paper.pop(lost)["State"] == ("Yes",) else 0
    status = made.finish_round(audit)
    assert risks(status)["State"] == kaplan_markov(52, 350, 1000, [error])
    assert [(each.contest, each.round) for each in status.discrepancies] == [("State", 2)]
    assert verifies(made, audit)


def test_an_untargeted_contest_is_read_only_while_its_run_is_unbroken(tmp_path):
    untargeted = {"State": {"targeted": False}, "Ward": {"targeted": False}}
    made = styled(tmp_path, contests=untargeted)
    audit = made.begin({"county": 20})
    pulled = {draw for draw, _ in made.run_of("City", "county", 20)}
    assert {d["draw"] for d in drawn(audit)} == pulled
    lengths = {}
    for name in untargeted:
        own = made.run_of(name, "county", 21)
        lengths[name] = next(n for n, (draw, _) in enumerate(own) if draw not in pulled)
        assert runs(audit, name) == own[: lengths[name]]
    assert lengths["Ward"] > 3 > lengths["State"]
    assert risks(made.finish_round(audit))["Ward"] == kaplan_markov(lengths["Ward"], 60, 100)
    assert verifies(made, audit)
    assert check_standalone(tmp_path / "audit.zip").stdout.startswith("OK")


def test_the_bound_less_the_listed_cards_comes_off_the_margin(tmp_path):
    made = styled(tmp_path, bounds={("North", "City"): 230})
    status = made.finish_round(made.begin({"county": 12}))
    assert risks(status)["City"] == kaplan_markov(12, 70, 200)
    assert any("30 by which its bound exceeds" in warning for warning in status.warnings)


def test_a_listed_card_whose_paper_lacks_the_contest_gets_the_lowest_score(tmp_path):
    made = styled(tmp_path)
    run = [place for _, place in made.run_of("City", "county", 30)]
    card = next(p for p in run if run.count(p) == 1 and made.paper[p]["City"] == ("Yes",))
    del made.paper[card]["City"]
    status = made.finish_round(made.begin({"county": 30}))
    assert risks(status)["City"] == kaplan_markov(30, 100, 200, [2])
    assert [(each.paper, each.overstatement) for each in status.discrepancies] == [("absent", 2)]


def test_a_contest_with_a_bound_missing_is_drawn_from_every_card(tmp_path):
    strata = {"county": ({}, {"North": CITY, "South": {"State=Yes": 90}})}
    made = styled(tmp_path, strata, bounds={("South", "City"): None})
    audit = made.begin({"county": 25})
    assert runs(audit, "City") == made.run_of("State", "county", 25)
    status = made.finish_round(audit)
    assert risks(status)["City"] == kaplan_markov(25, 40, 500)
    assert any('no bound on the cards in "South"' in warning for warning in status.warnings)
    assert verifies(made, audit)


def test_fishers_function_joins_strata_with_their_own_cards(tmp_path):
    made = styled(tmp_path, {name: ({}, {name: CITY}) for name in ("North", "South")})
    audit = made.begin({"North": 20, "South": 20})
    assert runs(audit, "City", "South") == made.run_of("City", "South", 20)
    log_p = 40 * math.log(1 - 40 / (2 * GAMMA * 100))
    assert risks(made.finish_round(audit))["City"] == pytest.approx(chi2.sf(-2 * log_p, 4), 1e-5)


MIXED = {
    "North": ({}, {"North": COUNTY}),
    "South": ({}, {"South": COUNTY}),
    "polled": ({"kind": "polling"}, {"East": CITY}),
    "batches": ({"kind": "batch"}, {"West": CITY}),
}
WARD = {"Ward": {"strata": ["North", "South"]}}


@pytest.mark.parametrize("method", ["fisher", "tippett", "product"])
def test_styles_mix_with_polling_and_batches(tmp_path, method):
    made = styled(tmp_path, MIXED, WARD, batch=10, method=method)
    audit = made.begin()
    while not audit.status().finished:
        audit.draw()
        made.finish_round(audit)
    assert set(standing(audit.status()).values()) == {"confirmed"}
    assert audit.status().round <= 3 and verifies(made, audit)


def test_under_the_product_method_a_contest_uses_only_its_own_whole_blocks(tmp_path):
    """Polling for City goes past State's first block. Those ballots must not count for State."""
    made = styled(tmp_path, MIXED, WARD, batch=10, method="product")
    audit = made.begin()
    first = audit.log(types="blocks_planned")[-1].data["first"]["runs"]
    audit.draw(steps=0, contests="State")
    alone = risks(made.finish_round(audit))
    assert alone["City"] == alone["Ward"] == 1

    made = styled(tmp_path / "beside", MIXED, WARD, batch=10, method="product")
    audit = made.begin()
    assert audit.draw(steps=0)["polled"] == first["City"]["polled"] > first["State"]["polled"]
    assert risks(made.finish_round(audit))["State"] == alone["State"]


NEAR_TIE = {"State=Yes": 300, "State=": 5, "State=Yes City=Yes": 21, "State=No City=No": 19}


def counted(tmp_path, cards=NEAR_TIE, **options):
    made = styled(tmp_path, {"county": ({}, {"North": cards})}, **options)
    audit = made.begin()
    audit.order_hand_count("City")
    return made, audit


def test_a_near_tie_is_settled_by_reading_every_card_that_lists_it(tmp_path):
    made, audit = counted(tmp_path)
    cards = {place: place.label for place, votes in made.records.items() if "City" in votes}
    assert {task.place: task.imprinted_id for task in audit.tasks()} == cards
    _, city = made.finish_round(audit).contests
    assert (city.state, city.outcome, city.votes) == ("counted", "Yes won", {"Yes": 21, "No": 19})
    assert min(task.number for task in audit.tasks(done=True)) == 10_001
    assert len(audit.story(next(iter(cards.values()))).events) == 1
    assert not audit.log(types="record_revealed") and verifies(made, audit)


def test_a_public_export_cannot_list_a_counts_cards_without_their_ids(tmp_path):
    _, audit = counted(tmp_path)
    audit.export(tmp_path / "audit.zip")
    with pytest.raises(AuditError, match="cannot be listed without their ids"):
        Audit(tmp_path / "audit.zip").tasks()


def test_a_correction_to_a_counted_card_counts_again(tmp_path):
    made, audit = counted(tmp_path)
    made.finish_round(audit)
    cards = [p for p, votes in made.paper.items() if votes.get("City") == ("Yes",)][:2]
    audit.record([Reading(p, {"City": ("No",)}) for p in cards], "Board", reason="Looked again")
    assert audit.decide().contests[1].outcome == "No won"
    assert verifies(made, audit)


def test_cards_that_a_count_by_style_did_not_find_count_against_the_winner(tmp_path):
    """The system moved City from three cards for No to three cards that never had it."""
    moved = {"State=Yes / State=Yes City=No": 3, "State=Yes City= / State=Yes": 3}
    made, audit = counted(tmp_path, NEAR_TIE | moved)
    assert made.finish_round(audit).contests[1].outcome == "unresolved"
    (whole,) = audit.tasks()
    assert whole.place == Place("county", "North") and "--reason" in audit.next_step()
    audit.record([made.reading(whole)], "Board", reason="Every ballot was counted")
    assert audit.decide().contests[1].outcome == "No won"
    assert verifies(made, audit)


def test_a_whole_tally_is_held_to_the_manifest_and_not_to_the_bound(tmp_path):
    made, audit = counted(tmp_path)
    tally = made.tally(Place("county", "North"), "City")
    short = tally.model_copy(update={"ballots_found": tally.ballots_found - 2})
    audit.record([Reading(Place("county", "North"), {"City": short})], "Board")
    assert audit.decide().contests[1].outcome == "unresolved"


def test_a_county_whose_records_lack_the_contest_is_counted_whole(tmp_path):
    dropped = {"State=Yes": 50, "State=Yes / State=Yes City=No": 5}
    made = styled(tmp_path, {"county": ({}, {"North": NEAR_TIE, "South": dropped})})
    audit = made.begin()
    audit.order_hand_count("City")
    assert Place("county", "South") in [task.place for task in audit.tasks()]
    assert made.finish_round(audit).contests[1].outcome == "No won"


def test_a_card_that_was_neither_drawn_nor_listed_is_refused(tmp_path):
    made, audit = counted(tmp_path)
    other = next(place for place, votes in made.records.items() if "City" not in votes)
    refused(made, lambda: audit.record([Reading(other, {"City": ("Yes",)})], "B"), "not drawn")


def test_a_sheet_asks_each_card_only_for_its_contests_and_an_old_one_still_corrects(tmp_path):
    made = styled(tmp_path)
    audit = made.begin({"county": 12})
    asked = {task.place.label: task.contests for task in audit.tasks()}
    (sheet,) = audit.write_sheet(tmp_path / "sheet.csv")
    rows = read_rows(sheet)
    for row in rows:
        place = Place("county", "North", "1", row["batch"], int(row["position"]))
        assert (
            tuple(name for name in ("State", "City", "Ward") if not row[name]) == asked[place.label]
        )
        row |= {name: "".join(made.paper[place][name]) or "blank" for name in asked[place.label]}
    audit.record_sheet(write_rows(sheet, rows), "Board")
    audit.decide()
    audit.draw({"county": 40})
    again = next(task for task in audit.tasks() if "City" in task.read_before)
    (row,) = (r for r in rows if f"1-{r['batch']}-{r['position']}" == again.place.label)
    row["City"] = "blank"
    done = audit.record_sheet(write_rows(sheet, rows), "Board", reason="Looked again")
    assert (done.new, done.corrected) == (0, 1) and again in audit.tasks()
    assert standing(made.finish_round(audit))["State"] == "confirmed" and verifies(made, audit)


@pytest.mark.parametrize("columns", ["State", "State City Ward"])
def test_a_sheet_with_a_returning_card_can_be_recorded_again(tmp_path, columns):
    made = styled(tmp_path)
    audit = made.begin({"county": 12})
    made.finish_round(audit)
    audit.draw({"county": 40})
    lost = next(task.place for task in audit.tasks() if task.read_before)
    (sheet,) = audit.write_sheet(tmp_path / "sheet.csv")
    rows = [row | dict.fromkeys(columns.split(), "(not asked)") for row in read_rows(sheet)]
    for row in rows:
        place = Place("county", "North", "1", row["batch"], int(row["position"]))
        row["State"] = "not found" if place == lost else "".join(made.paper[place]["State"])
    first = audit.record_sheet(write_rows(sheet, rows), "Board")
    again = audit.record_sheet(sheet, "Board", reason="Sent twice")
    assert (again.new, again.corrected, again.unchanged) == (0, 0, first.new)


def test_paper_beyond_a_bound_counts_against_the_winner(tmp_path):
    """City's bound allows two cards beyond the records, and thirty more have a No."""
    cards = CITY | {"State=Yes / State=Yes City=No": 30}
    made = styled(tmp_path, {"county": ({}, {"North": cards})}, bounds={("North", "City"): 102})
    audit = made.begin({"county": 200})
    assert standing(made.finish_round(audit))["City"] == "confirmed"
    read = [task.place for task in audit.tasks(done=True)]
    hiding = [at for at in read if "City" in made.paper[at].keys() - made.records[at].keys()][:3]
    audit.record([Reading(at, {"City": ("No",)}) for at in hiding[:2]], "Board")
    assert audit.status().finished
    audit.record([Reading(hiding[2], {"City": ("No",)})], "Board")
    assert audit.status().contests[1].awaits_decision and verifies(made, audit)
    city = audit.decide().contests[1]
    assert city.assertions[0].margin == 40 - 3 and verifies(made, audit)
    assert any("1 more than its bound allows" in each for each in audit.status().warnings)


def test_a_count_by_card_cannot_ignore_votes_read_on_other_cards(tmp_path):
    cards = NEAR_TIE | {"State=Yes / State=Yes City=No": 5}
    made, audit = counted(tmp_path, cards, bounds={("North", "City"): 40})
    audit.order_hand_count("State")
    others = [at for at, votes in made.paper.items() if votes.keys() != made.records[at].keys()]
    audit.record([Reading(at, made.paper[at]) for at in others], "Board")
    assert made.finish_round(audit).contests[1].outcome == "unresolved"
    assert verifies(made, audit)
    audit.record(map(made.reading, audit.tasks()), "Board", reason="Every ballot was counted")
    assert audit.decide().contests[1].outcome == "No won" and verifies(made, audit)


def test_a_ties_count_by_card_locks_the_inputs(tmp_path):
    made = styled(tmp_path, {"county": ({}, {"North": NEAR_TIE | {"State=No City=No": 21}})})
    audit = made.audit()
    audit.init(made.settings)
    audit.record([made.reading(audit.tasks()[0])], "Board")
    text = made.settings.read_text("utf-8")
    made.settings.write_text(text.replace('"City"\n', '"City"\nthreshold = "2/3"\n'), "utf-8")
    refused(made, lambda: audit.init(made.settings, replace=True), "a hand count has begun")


def test_votes_that_a_bound_has_no_room_for_count_against_the_winner(tmp_path):
    """The results show City on 50 cards that have no record, and its bound leaves them out."""
    made = styled(tmp_path, {"county": ({}, {"North": CITY})})
    with (tmp_path / "county-North-manifest.csv").open("a", encoding="utf-8") as file:
        file.write("1,99,50\n")
    votes = [("City", "Yes", 76), ("City", "No", 74), ("State", "Yes", 370), ("State", "No", 30)]
    write_rows(tmp_path / "results.csv", [("contest", "choice", "votes"), *votes])
    more = 'allow_mismatch = true\nresults = "results.csv"\ncvrs ='
    made.settings.write_text(made.settings.read_text("utf-8").replace("cvrs =", more), "utf-8")
    audit = made.begin({"county": 40})
    assert any("50 votes more than its bound of 100" in each for each in audit.status().warnings)
    assert risks(made.finish_round(audit))["City"] == 1


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    made = styled(tmp_path_factory.mktemp("styles"))
    audit = made.begin({"county": 20})
    made.finish_round(audit)
    audit.export(made.folder / "audit.zip")
    return made


def test_the_public_export_has_the_styles_and_no_unsampled_record(finished):
    members = members_of(finished.folder / "audit.zip").values()
    assert sum(each.startswith(b"suite-ledger styles ") for each in members) == 1
    assert not any(each.startswith(b"suite-ledger records ") for each in members)
    audit = finished.audit()
    shown = audit.log(types="record_revealed")
    assert len(shown) == len({d["number"] for d in drawn(audit)})
    for event in shown:
        card = finished.records[Place(*(event.data[field] for field in Place._fields))]
        assert event.data["votes"] == {name: list(vote) for name, vote in card.items()}


def _skip_a_ticket(forger):
    del forger.events[forger.seq("ballot_drawn") - 1]


def _give_a_card_to_another_contest(forger):
    forger.data(forger.seq("ballot_drawn", contests=["Ward"]))["contests"] = ["City", "Ward"]


def _listed_more(forger):
    place = forger.data(2)["strata"][0]["jurisdictions"][0]
    place["listed"]["City"] = place["cards"]["City"] = 230


def _bound_below_the_records(forger):
    forger.data(2)["strata"][0]["jurisdictions"][0]["cards"]["City"] = 150


def _claim_more_draws(forger):
    forger.data(forger.seq("round_opened"))["runs"]["Ward"]["county"] += 1


@pytest.mark.parametrize(
    "forge",
    [
        _skip_a_ticket,
        _give_a_card_to_another_contest,
        _listed_more,
        _bound_below_the_records,
        _claim_more_draws,
    ],
)
def test_a_signed_forgery_fails(finished, tmp_path, forge):
    forger = Forger(finished.folder / "audit.zip", load_key(finished.key, None))
    assert not failures(verify_history(forger.sign(tmp_path / "same.zip")))
    forge(forger)
    assert failures(verify_history(forger.sign(tmp_path / "forged.zip")))


def test_trusted_styles_are_named_by_status_verify_and_the_report(tmp_path):
    made = styled(tmp_path, {"county": ({"trust_styles": True}, {"North": COUNTY})})
    audit = made.begin({"county": 12})
    assert risks(made.finish_round(audit))["City"] == kaplan_markov(12, 100, 200)
    (check,) = (each for each in verify_history(made.ledger).checks if each.name == "styles")
    assert check.result == "notice" and "trust_styles" in check.detail
    assert "trust_styles" in made.cli("status").stdout
    made.cli("report", "-o", tmp_path / "report.html")
    assert "trust_styles is set" in (tmp_path / "report.html").read_text("utf-8")
